"""What a test of the binary needs: running it, scratch folders, the samples and the corpus.

    class Scan(harness.TestCase):
        def test_kiosk(self):
            report = harness.run_json("scan", harness.SAMPLES / "build-1", status=1)
            self.assertEqual(report.package("com.acme.kiosk")["partition"], "product")

Inputs are made by apks.py (APKs), roms.py (ROM trees) and images.py (filesystems and archives).
"""

import csv
import json
import os
import re
import signal
import subprocess
import tempfile
import unittest
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any
from unittest import mock

from images import unpack_ext4
from tools import ROOT, tool, write

SAMPLES = ROOT / "samples"
CORPUS_ROMS = ("a8.1-lineage15-hydrogen", "a11-lineage18-land", "a13-lineage20-cupid-ota1",
               "a13-lineage20-cupid-ota2", "a14-lineage21-salami")

RUN_SECONDS = 120
SANITIZED_APIS = (27, 30, 37)
# By default a sanitizer exits with 1, which is also romaudit's status for findings.
SANITIZER_STATUS = 99
SANITIZER_REPORT = re.compile(r"(ERROR|WARNING|FATAL): \w+Sanitizer|:\d+:\d+: runtime error: ")

_folders: list[tempfile.TemporaryDirectory[str]] = []


def sanitizer_environment() -> dict[str, str]:
    """Makes each sanitizer stop at its first report. Options that are already set still win."""
    ours = f"halt_on_error=1:exitcode={SANITIZER_STATUS}"
    return {name: f"{ours}{extra}:{os.environ.get(name, '')}" for name, extra in
            (("ASAN_OPTIONS", ""), ("TSAN_OPTIONS", ""), ("UBSAN_OPTIONS", ":print_stacktrace=1"))}


def describe_crash(status: int, output: str) -> str | None:
    if status == SANITIZER_STATUS or SANITIZER_REPORT.search(output):
        return "sanitizer report"
    return signal.strsignal(-status) if status < 0 else None


def sweep(apis: Iterable[int]) -> Iterator[int]:
    """Goes through releases. Starting a sanitized program costs several plain runs, so if
    $ROMAUDIT_PLAIN names a plain one, that judges all but SANITIZED_APIS."""
    plain = os.environ.get("ROMAUDIT_PLAIN")
    for api in apis:
        instead = {"ROMAUDIT": plain} if plain and api not in SANITIZED_APIS else {}
        with mock.patch.dict(os.environ, instead):
            yield api


def binary() -> Path:
    return Path(os.environ.get("ROMAUDIT") or ROOT / "build/romaudit").resolve()


def is_sanitized() -> bool:
    """Such a build has an allocator and an address space of its own."""
    return re.search(rb"__[at]san_init", binary().read_bytes()) is not None


@dataclass
class Result:
    status: int
    output: bytes
    stderr: str

    @property
    def stdout(self) -> str:
        return self.output.decode(errors="surrogateescape")


class Report(dict[str, Any]):
    """A JSON report, with look-ups."""

    def package(self, name_or_path: str) -> dict[str, Any]:
        """The one package with this name or path."""
        found = [each for each in self["packages"] if name_or_path in (each["name"], each["path"])]
        if len(found) != 1:
            raise AssertionError(f"{len(found)} packages are called {name_or_path}")
        return found[0]

    def findings(self, rule: str | None = None, **fields: object) -> list[dict[str, Any]]:
        """The findings of a rule, or all, whose fields (package=, severity=) have these values."""
        return [each for each in self["findings"] if rule in (None, each["rule"])
                and all(each[key] == value for key, value in fields.items())]

    def rules(self, *severities: str) -> list[str]:
        """The rule of each finding, sorted; with severities, of those findings only."""
        return sorted(each["rule"] for each in self["findings"]
                      if not severities or each["severity"] in severities)

    def not_checked(self) -> list[str]:
        return sorted(each["rule"] for each in self["not_checked"])


def run(*arguments: object, status: int | tuple[int, ...] = (0, 1, 2), stdin: bytes = b"",
        env: dict[str, str] | None = None, program: Path | None = None, **popen: Any) -> Result:
    """Runs romaudit. A crash, a hang, a sanitizer report or another status fails the test."""
    command = [str(word) for word in (program or binary(), *arguments)]
    popen = {"stdout": subprocess.PIPE, "timeout": RUN_SECONDS, **popen}
    done = subprocess.run(command, input=stdin, stderr=subprocess.PIPE, check=False,
                          env={**os.environ, **sanitizer_environment(), **(env or {})}, **popen)
    result = Result(done.returncode, done.stdout or b"", done.stderr.decode(errors="replace"))
    trouble = describe_crash(result.status, result.stderr)
    if not trouble and result.status not in (status if isinstance(status, tuple) else (status,)):
        trouble = f"status {result.status}, expected {status}"
    if trouble:
        shown = result.output[-4000:].decode(errors="replace")
        raise AssertionError(f"{' '.join(command)}: {trouble}\n{result.stderr}{shown}")
    return result


def run_json(command: str, *arguments: object, status: int | tuple[int, ...] = (0, 1),
             **options: Any) -> Report:
    """Runs a subcommand with --format json. The output must be valid UTF-8."""
    result = run(command, "--format", "json", *arguments, status=status, **options)
    return Report(json.loads(result.output.decode()))


def temp_dir() -> Path:
    """A new empty folder that lasts until the tests end."""
    _folders.append(tempfile.TemporaryDirectory(prefix="romaudit-"))
    return Path(_folders[-1].name)


def sample_tree(build: int = 1) -> Path:
    """A private copy of a sample ROM as a dump: a folder for each of its images."""
    root = temp_dir()
    for image in (SAMPLES / f"build-{build}").glob("*.img"):
        unpack_ext4(image, root / image.stem)
    return root


def corpus(*parts: str) -> Path:
    """A path in the corpus of outside test data. Skips the test unless $CORPUS names one."""
    if not os.environ.get("CORPUS"):
        raise unittest.SkipTest("CORPUS is not set")
    return Path(os.environ["CORPUS"], *parts).resolve(strict=True)


def corpus_table(*parts: str) -> list[dict[str, str]]:
    """The rows of a tab-separated table with a header."""
    with corpus(*parts).open(newline="", encoding="utf-8", errors="surrogateescape") as table:
        return list(csv.DictReader(table, delimiter="\t", quoting=csv.QUOTE_NONE))


def corpus_rom(name: str, *, framework: bool = False) -> Path:
    """A private unpacked copy of one of CORPUS_ROMS, with its stand-in framework-res if asked."""
    root = temp_dir() / name
    tool("tar", "-xpf", corpus("roms", f"{name}.tar.gz"), "-C", root.parent)
    if framework:
        system = root / "system/system" if (root / "system/system").is_dir() else root / "system"
        write(system / "framework/framework-res.apk", corpus("roms", f"{name}.framework-res.apk"))
    return root


class TestCase(unittest.TestCase):
    maxDiff = None

    @cached_property
    def tmp(self) -> Path:
        """An empty folder that is removed after this test."""
        return Path(self.enterContext(tempfile.TemporaryDirectory(prefix="romaudit-")))

    def assertRefused(self, result: Result, *words: object) -> None:
        """Checks for status 2 and one line on standard error that holds all these words."""
        self.assertEqual(result.status, 2, result.stderr)
        self.assertEqual(len(result.stderr.splitlines()), 1, result.stderr)
        for word in words:
            self.assertIn(str(word), result.stderr)
