"""Real dex files: the example apps in Debian's androguard package, which is not installed."""

import zipfile
from functools import cache
from pathlib import Path

from tools import cached, tool

EXAMPLES = "usr/share/doc/androguard/examples"
SMALLEST_DEX = 20 << 10


def _unpack(out: Path) -> None:
    tool("apt-get", "download", "androguard", cwd=out.parent)
    tool("dpkg-deb", "--extract", *out.parent.glob("*.deb"), out.parent / "package")
    (out.parent / "package" / EXAMPLES).rename(out)


def _distinct(files: list[bytes]) -> list[bytes]:
    """One of each size, largest first."""
    by_size = {len(each): each for each in files if len(each) >= SMALLEST_DEX}
    return sorted(by_size.values(), key=len, reverse=True)


def _examples(pattern: str) -> list[Path]:
    return [path for path in sorted(cached("androguard", EXAMPLES, _unpack).rglob(pattern))
            if path.stat().st_size >= SMALLEST_DEX and "signing" not in path.parts]


@cache
def library_code() -> list[bytes]:
    """Some 20 MiB, for the boot class path."""
    return _distinct([path.read_bytes() for path in _examples("*.dex")])


@cache
def app_code() -> list[bytes]:
    """From 20 KiB to 5 MiB each."""
    files = []
    for path in _examples("*.apk"):
        with zipfile.ZipFile(path) as apk:
            files += [apk.read(name) for name in apk.namelist() if name.endswith(".dex")]
    return _distinct(files)
