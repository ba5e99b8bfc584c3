#!/usr/bin/python3
"""Builds the sample images and updates from samples/src. `make deps samples` runs it.

The keys are made on the spot, under build/, so the signers differ from one checkout to the next.
"""

import sys
import tempfile
from pathlib import Path

SAMPLES = Path(__file__).resolve().parent
sys.dont_write_bytecode = True
sys.path.insert(0, str(SAMPLES.parent / "tests/cli/support"))

from apks import tamper, zip_bytes  # noqa: E402
from roms import FIRST_BUILD, FIRST_BUILD_TIME, SOURCES, Rom, apk_from_sources  # noqa: E402
from tools import write  # noqa: E402

# Every other app is signed with the platform key.
KEYS = {"Kiosk": "apps", "Store": "apps", "Weather": "apps", "Power": "vendor"}
FORTNIGHT = 14 * 24 * 60 * 60


def add_acme_apps(rom: Rom) -> None:
    rom.add_sources(SOURCES / "build-1", KEYS)
    weather = rom.path("/product/app/Weather/Weather.apk")
    write(weather, tamper(weather, "assets/server.conf", b"server=live.example.com\n"))


def build_module() -> None:
    source = SOURCES / "module"
    apk = "system/product/priv-app/Backup/Backup.apk"
    write(SAMPLES / "module.zip", zip_bytes({
        "module.prop": (source / "module.prop").read_bytes(),
        apk: apk_from_sources(source / apk, "apps").read_bytes()}))


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        first = Rom(Path(scratch, "1"))
        add_acme_apps(first)
        first.pack(SAMPLES / "build-1")

        # The OTA: a new build number and date under the old fingerprints.
        second = Rom(Path(scratch, "2"), incremental="1002",
                     build_time=FIRST_BUILD_TIME + FORTNIGHT, pinned=FIRST_BUILD)
        add_acme_apps(second)
        second.add_sources(SOURCES / "build-2", KEYS)
        second.pack(SAMPLES / "build-2")

    for source in (SOURCES / "updates").iterdir():
        write(SAMPLES / "updates" / source.name, apk_from_sources(source, KEYS[source.stem]))
    build_module()


if __name__ == "__main__":
    main()
