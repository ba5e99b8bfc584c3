"""A case as data, which can be shrunk, and written out as files."""

import copy
import gzip
import os
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache, lru_cache
from pathlib import Path
from typing import Literal

from android import toolchain
from files import apk, axml, keys, table
from files.apk import Signing
from files.axml import Element, element
from files.table import Resource

STAMP = 1230768000  # 2009-01-01, the time of every file in a release build.
APP_PACKAGE = 0x7F
DEX = b"dex\n035\0"
PLATFORM = Signing(("platform",))

# What a manifest can refer to. An APK gets the table if its manifest does.
RESOURCES = {
    "string/process": Resource(":remote"), "string/bad": Resource("not a name"),
    "string/empty": Resource(""), "string/class": Resource(".Referred"),
    "string/varies": Resource("not a name", french="pas un nom"),
    "string/feature": Resource("com.acme.feature.absent"), "bool/yes": Resource(True),
    "bool/no": Resource(False), "integer/one": Resource(1), "array/none": Resource(()),
    "array/digests": Resource(("ab" * 32,)),
}
REFER = table.references(APP_PACKAGE, RESOURCES)


@cache
def app_table() -> bytes:
    return table.write(APP_PACKAGE, "com.acme.resources", RESOURCES)


@dataclass
class App:
    manifest: Element
    signing: Signing = field(default_factory=Signing)
    entries: dict[str, bytes] = field(default_factory=lambda: {"classes.dex": DEX})

    @property
    def name(self) -> str:
        return str(self.manifest.attributes.get("package"))

    @property
    def application(self) -> Element:
        return self.manifest.find("application")

    @property
    def sdk(self) -> Element:
        return self.manifest.find("uses-sdk")

    def copy(self) -> "App":
        return copy.deepcopy(self)

    def text(self) -> str:
        return f"{self.signing}\n{' '.join(self.entries)}\n{self.manifest.text()}"

    def encode(self) -> bytes:
        refers = any(value in REFER.values()
                     for each in self.manifest.walk() for value in each.attributes.values())
        entries = {"AndroidManifest.xml": axml.encode(self.manifest),
                   **({"resources.arsc": app_table()} if refers else {}), **self.entries}
        return signed(tuple(entries.items()), self.signing)


@lru_cache(maxsize=512)
def signed(entries: tuple[tuple[str, bytes], ...], signing: Signing) -> bytes:
    return apk.write(dict(entries), signing)


def new_app(name: str, target: int, *content: Element | None) -> App:
    return App(element("manifest", element("uses-sdk", minSdkVersion=21, targetSdkVersion=target),
                       element("application", *content), package=name, versionCode=10))


@dataclass(frozen=True)
class RealFramework:
    """A release's own framework-res, less its translations, signed with the platform key."""

    api: int

    def path(self) -> Path:
        def make(out: Path) -> None:
            with zipfile.ZipFile(toolchain.release_jar(self.api)) as jar:
                resources = table.default_configuration_only(jar.read("resources.arsc"))
                out.write_bytes(apk.write({"AndroidManifest.xml": jar.read("AndroidManifest.xml"),
                                           "resources.arsc": resources}, PLATFORM))
            finish(out)

        recipe = toolchain.digest([keys.certificate("platform")])
        return toolchain.cached(f"framework/{self.api}-{recipe}.apk", make)


Content = App | RealFramework | str


def finish(path: Path, time: int = STAMP) -> None:
    """Init would skip a property file that the group may write."""
    path.chmod(0o644)
    os.utime(path, (time, time))


def write_file(path: Path, content: Content, time: int = STAMP) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    if isinstance(content, RealFramework):
        source = content.path()
        try:
            os.link(source, path)
            return
        except OSError:
            data = source.read_bytes()
    else:
        data = content.encode()
    path.write_bytes(gzip.compress(data, mtime=0) if path.suffix == ".gz" else data)
    finish(path, time)


@dataclass
class Rom:
    api: int
    properties: dict[str, str]
    files: dict[str, Content] = field(default_factory=dict)
    times: dict[str, int] = field(default_factory=dict)  # For the files that are not of STAMP.

    def apps(self) -> Iterator[tuple[str, App]]:
        return ((path, each) for path, each in self.files.items() if isinstance(each, App))

    def all_files(self) -> dict[str, Content]:
        lines = "".join(f"{key}={value}\n" for key, value in self.properties.items())
        return {"system/build.prop": lines} | self.files

    def write(self, folder: Path) -> None:
        for path, content in self.all_files().items():
            write_file(folder / path, content, self.times.get(path, STAMP))
        for parent, _, _ in os.walk(folder):
            os.utime(parent, (STAMP, STAMP))


Kind = Literal["packages", "boot", "installs", "ota"]


@dataclass
class Case:
    """`rom` boots. Then each session is installed, or the device moves to `next_rom`."""

    name: str
    kind: Kind
    rom: Rom
    sessions: list[list[App]] = field(default_factory=list)
    next_rom: Rom | None = None

    def roms(self) -> dict[str, Rom]:
        return {"rom": self.rom} | ({"next": self.next_rom} if self.next_rom else {})

    def updates(self) -> dict[str, App]:
        return {f"installs/{number:02}/{index}.apk": each
                for number, session in enumerate(self.sessions) for index, each in enumerate(session)}

    def text(self) -> str:
        """Every file in readable form."""
        files = {f"{folder}/{path}": content for folder, rom in self.roms().items()
                 for path, content in rom.all_files().items()} | self.updates()
        times = [f"== {name}/{path} is dated {time}\n"
                 for name, rom in self.roms().items() for path, time in rom.times.items()]
        return "".join([*(f"== {path}\n{each.text() if isinstance(each, App) else each}\n"
                          for path, each in files.items()), *times])

    def write(self, folder: Path) -> None:
        for name, rom in self.roms().items():
            rom.write(folder / name)
        for path, each in self.updates().items():
            write_file(folder / path, each)
        (folder / "sources.txt").write_text(self.text())
