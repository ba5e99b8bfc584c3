"""What the package manager made of a ROM."""

from dataclasses import dataclass, field
from typing import Any

FLAG_SYSTEM, FLAG_PERSISTENT, FLAG_UPDATED, FLAG_INSTALLED = 1, 8, 0x80, 0x800000
PRIVATE_FLAG_PRIVILEGED = 8


@dataclass
class Package:
    path: str
    persistent: bool = False
    privileged: bool = False
    system: bool = True
    updated: bool = False
    installed: bool = True
    uid: int = 0
    seinfo: str | None = None
    version_code: int = 0
    version_name: str | None = None
    abi: str | None = None


@dataclass
class Verdict:
    api: int
    boots: bool = False
    death: list[str] | None = None  # The exception, and the calls that led to it.
    cache: str | None = None
    upgrade: bool = False
    packages: dict[str, Package] = field(default_factory=dict)
    installs: list[str] = field(default_factory=list)
    crash: list[str] | None = None  # What ended system_server in the first install with no result.
    after_installs: dict[str, Package] = field(default_factory=dict)
    log: list[str] = field(default_factory=list)


def from_json(values: dict[str, Any]) -> Verdict:
    lists: dict[str, Any] = {
        key: {name: Package(**each) for name, each in values.get(key, {}).items()}
        for key in ("packages", "after_installs")}
    return Verdict(**values | lists)


def optional(text: str) -> str | None:
    return None if text == "null" else text


def parse_package(fields: list[str]) -> Package:
    path, flag_text, private_flags, uid, seinfo, version_code, version_name, abi = fields
    flags = int(flag_text)
    return Package(path, bool(flags & FLAG_PERSISTENT),
                   bool(int(private_flags) & PRIVATE_FLAG_PRIVILEGED), bool(flags & FLAG_SYSTEM),
                   bool(flags & FLAG_UPDATED), bool(flags & FLAG_INSTALLED), int(uid),
                   optional(seinfo), int(version_code), optional(version_name), optional(abi))


def add_package(packages: dict[str, Package], name: str, fields: list[str]) -> None:
    """The versions of a static library have one name, so all but the first get a number."""
    packages[f"{name}#{len(packages)}" if name in packages else name] = parse_package(fields)


def parse(api: int, text: str) -> Verdict:
    """Reads the lines that Verdict.java writes."""
    verdict = Verdict(api)
    for line in text.split("\n"):
        match line.split("\t"):
            case ["boots"]:
                verdict.boots = True
            case ["dies", *death]:
                verdict.death = death
            case ["crash", *crash]:
                verdict.crash = crash
            case ["cache", folder]:
                verdict.cache = optional(folder)
            case ["upgrade", answer]:
                verdict.upgrade = answer == "true"
            case ["package", name, *fields]:
                add_package(verdict.packages, name, fields)
            case ["after", name, *fields]:
                add_package(verdict.after_installs, name, fields)
            case ["install", result]:
                verdict.installs.append(result)
            case ["log", entry]:
                verdict.log.append(entry)
    verdict.packages = dict(sorted(verdict.packages.items()))
    return verdict
