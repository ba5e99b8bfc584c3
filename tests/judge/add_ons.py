#!/usr/bin/python3
"""Checks --fixes and --uninstall with Android's own package manager.

A ROM that dies must boot with the fixes. They are copied into it as a build would, so that --add
plays no part in the verdict. A device must die without a package exactly if --uninstall says so.
"""

import argparse
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

from android.device import Question
from android.judge import Judge
from android.toolchain import JudgeError
from android.verdict import Verdict

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "cli/support"))

from apks import make_apk, manifest  # type: ignore[import-not-found, unused-ignore]
from roms import SOURCES, Rom  # type: ignore[import-not-found, unused-ignore]

ROOT = Path(__file__).resolve().parents[2]

REBOOT = '<uses-permission android:name="android.permission.REBOOT"/>'
MANAGE_USERS = '<uses-permission android:name="android.permission.MANAGE_USERS"/>'


def add_app(rom: Rom, folder: str, name: str, body: str) -> None:
    partition = folder.split("/")[1]
    if partition in ("odm", "oem"):
        rom.write(f"/{partition}/etc/build.prop", f"ro.{partition}.build.id=1\n")
    rom.add_app(f"{folder}/{name}/{name}.apk", manifest(f"case.{name}", target_sdk=26, body=body),
                key="apps")


def on_every_partition(rom: Rom) -> None:
    for partition in ("system", "system_ext", "product", "vendor", "odm"):
        add_app(rom, f"/{partition}/priv-app", partition, REBOOT + MANAGE_USERS)


def under_a_used_name(rom: Rom) -> None:
    """The file that the fix would be named after has an entry that is still needed."""
    add_app(rom, "/system/priv-app", "half", REBOOT + MANAGE_USERS)
    rom.write("/system/etc/permissions/privapp-permissions-case.half.xml",
              '<permissions><privapp-permissions package="case.half"><permission '
              'name="android.permission.REBOOT"/></privapp-permissions></permissions>')


def on_oem(rom: Rom) -> None:
    source = SOURCES / "platform/system/framework/framework-res.apk"
    text = (source / "AndroidManifest.xml").read_text().replace(
        "<application", '<permission android:name="android.permission.FOR_OEM" '
        'android:protectionLevel="signature|oem"/><application')
    rom.write("/system/framework/framework-res.apk", make_apk(text, key="platform", resources={
        "values/config.xml": (source / "res/values/config.xml").read_bytes()}))
    add_app(rom, "/oem/app", "oem", '<uses-permission android:name="android.permission.FOR_OEM"/>')


def installer_for_guests(rom: Rom) -> None:
    """The mode is AOSP's own, which the small framework-res.apk does not define."""
    with rom.path("/system/build.prop").open("a") as properties:
        properties.write("persist.debug.user.package_whitelist_mode=13\n")
    rom.write("/system/etc/sysconfig/users.xml",
              '<config><install-in-user-type package="com.android.packageinstaller"><install-in '
              'user-type="android.os.usertype.full.GUEST"/></install-in-user-type></config>')


@dataclass(frozen=True)
class Case:
    build: Callable[[Rom], None]
    first_api: int
    trouble: str
    spared_api: int = 0


CASES = (Case(on_every_partition, 28, "privileged permissions not in"),
         Case(under_a_used_name, 28, "privileged permissions not in"),
         Case(on_oem, 28, "must be explicitly declared"),
         # UserSystemPackageInstaller of Android 13 takes no package away.
         Case(installer_for_guests, 30, "user 0 lacks com.android.packageinstaller", 33))
UNINSTALLED = ("com.android.packageinstaller", "com.android.permissioncontroller",
               "com.android.sdksandbox", "android.ext.services", "android.ext.shared")


def trouble_of(verdict: Verdict) -> str:
    if not verdict.boots:
        return (verdict.death or ["it does not boot"])[0]
    return " ".join(f"user 0 lacks {name}" for name, each in verdict.packages.items()
                    if not each.installed)


def scan(program: Path, *arguments: str | Path) -> int:
    return subprocess.run([program, "scan", *arguments], stdout=subprocess.DEVNULL,
                          check=False).returncode


def check_fixes(judge: Judge, program: Path, rom: Rom, case: Case, fixes: Path) -> str | None:
    case.build(rom)
    before = trouble_of(judge.ask(Question(rom.root)))
    if case.trouble not in before:
        return f"without the fixes: {before or 'it boots'}"
    scan(program, rom.root, "--fixes", fixes)
    for path in fixes.rglob("*.xml"):
        target = rom.path(str(path.relative_to(fixes)))
        target.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(path, target)
    after = trouble_of(judge.ask(Question(rom.root)))
    return f"with the fixes: {after}" if after else None


def check_uninstall(judge: Judge, program: Path, rom: Rom, name: str, data: Path) -> str | None:
    """`data` has seen a first boot. pm uninstall --user 0 saves inst="false" there."""
    state = data / "system/users/0/package-restrictions.xml"
    text = re.sub(rf'<pkg name="{re.escape(name)}"[^>]*/>', "", state.read_text())
    state.write_text(text.replace("</package-restrictions>",
                                  f'<pkg name="{name}" inst="false"/></package-restrictions>'))
    verdict = judge.boot(Question(rom.root, data=data))
    status = scan(program, rom.root, "--uninstall", name, "--fail-on", "fatal")
    if status == int(not verdict.boots):
        return None
    return f"romaudit exits with {status}, and Android says: {trouble_of(verdict)}"


def check_release(judge: Judge, program: Path, api: int,
                  scratch: Path) -> Iterator[tuple[str, str | None]]:
    for case in CASES:
        name = case.build.__name__
        if api >= case.first_api and api != case.spared_api:
            yield name, check_fixes(judge, program, Rom(scratch / name, api=api), case,
                                    scratch / f"{name}.fixes")
    rom = Rom(scratch / "rom", api=api)
    judge.boot(Question(rom.root, data=scratch / "data"))
    for name in UNINSTALLED:
        shutil.copytree(scratch / "data", scratch / name, symlinks=True)
        yield f"uninstall {name}", check_uninstall(judge, program, rom, name, scratch / name)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("apis", nargs="*", type=int, default=range(26, 38), metavar="API")
    parser.add_argument("--romaudit", type=Path, default=ROOT / "build/romaudit")
    options = parser.parse_args()
    faults = 0
    try:
        with Judge() as judge:
            for api in options.apis:
                with tempfile.TemporaryDirectory() as scratch:
                    for name, fault in check_release(judge, options.romaudit, api, Path(scratch)):
                        print(f"API {api}, {name}: {fault or 'ok'}", flush=True)
                        faults += fault is not None
    except (JudgeError, OSError) as error:
        print(f"The judge failed: {error}", file=sys.stderr)
        return 2
    return int(faults > 0)


if __name__ == "__main__":
    sys.exit(main())
