"""Stands in for init and apexd: lays a ROM folder out as the device's root."""

import json
import os
import shutil
import subprocess
import zipfile
from contextlib import suppress
from functools import lru_cache
from pathlib import Path

from files import table

from android.toolchain import JudgeError, need

PARTITIONS = ("system", "system_ext", "vendor", "odm", "product", "oem")
PROPERTY_FILES = ("etc/prop.default", "default.prop", "build.prop", "etc/build.prop")
DEFAULT_PROPERTIES = {
    "ro.build.version.codename": "REL", "ro.build.version.all_codenames": "REL",
    "ro.sf.lcd_density": "160", "persist.sys.binary_xml": "false",
}
DEFAULT_ABIS = "arm64-v8a,armeabi-v7a,armeabi"
# The libraries that Android adds to old apps. A sketch need not declare them.
USUAL_LIBRARIES = ("android.test.base", "android.test.mock", "org.apache.http.legacy",
                   "android.hidl.base-V1.0-java", "android.hidl.manager-V1.0-java")
ITEM_END = "\x1f"


def find_partitions(rom: Path) -> dict[str, Path]:
    """The folder behind each mount point. A partition may lie inside another."""
    nested = (rom / "system/system/build.prop").exists()
    found = {"system": rom / "system/system" if nested else rom / "system"}
    for name in PARTITIONS[1:]:
        for folder in (rom / name, found["system"] / name, found.get("vendor", rom) / name):
            if folder.is_dir() and not folder.is_symlink():
                found.setdefault(name, folder)
    return found


def read_properties(partitions: dict[str, Path]) -> dict[str, str]:
    """Roughly what init does: before Android 10 the first value of ro.* wins, then the last."""
    files = [folder / name for folder in partitions.values() for name in PROPERTY_FILES]
    lines = [line.partition("=") for path in files if path.is_file() and not path.is_symlink()
             for line in path.read_text(errors="replace").splitlines()]
    pairs = [(key.strip(), value.strip()) for key, equals, value in lines
             if equals and not key.lstrip().startswith("#")]
    values = dict(pairs)
    if not values.get("ro.build.version.sdk", "").isdigit():
        raise JudgeError(f"{partitions['system']} has no ro.build.version.sdk")
    if int(values["ro.build.version.sdk"]) < 29:
        values |= {key: value for key, value in reversed(pairs) if key.startswith("ro.")}
    return values


def with_defaults(values: dict[str, str]) -> dict[str, str]:
    """Adds what init derives, and what Build needs of any device."""
    lists = (",".join(values.get(f"{owner}.product.cpu.abilist{bits}", "") for bits in widths)
             for owner in ("ro", "ro.product", "ro.odm", "ro.vendor", "ro.system")
             for widths in ([""], ["64", "32"]))
    abis = next((text for text in lists if text.strip(",")), DEFAULT_ABIS).strip(",").split(",")
    return DEFAULT_PROPERTIES | {
        "ro.product.cpu.abilist": ",".join(abis),
        "ro.product.cpu.abilist64": ",".join(abi for abi in abis if "64" in abi),
        "ro.product.cpu.abilist32": ",".join(abi for abi in abis if "64" not in abi),
        "ro.build.version.sdk_full": values["ro.build.version.sdk"] + ".0",
    } | values


@lru_cache(maxsize=4)
def config_values(resources: bytes) -> dict[str, str]:
    return {f"config:{name}": value if isinstance(value, str) else ITEM_END.join(value)
            for name, value in table.default_values(resources, "config_").items()}


def framework_config(system: Path) -> dict[str, str]:
    """The config_* values of the ROM's framework-res, without overlays. The jar gives the rest."""
    try:
        with zipfile.ZipFile(system / "framework/framework-res.apk") as apk:
            return config_values(apk.read("resources.arsc"))
    except (OSError, KeyError, zipfile.BadZipFile):
        return {}


def link_or_copy(source: str, target: str) -> None:
    try:
        os.link(source, target)
    except OSError:
        shutil.copy2(source, target)


def place(source: Path, target: Path) -> None:
    """Gives a folder's files a second name. Android writes to none of them."""
    shutil.copytree(source, target, symlinks=True, copy_function=link_or_copy)
    for folder, _, _ in os.walk(target):
        os.chmod(folder, 0o755)


def declare_usual_libraries(system: Path) -> None:
    named = "".join(path.read_text(errors="replace") for path in system.glob("etc/*/*.xml"))
    entries = "".join(f'<library name="{name}" file="/system/build.prop"/>'
                      for name in USUAL_LIBRARIES if f'"{name}"' not in named)
    (system / "etc/permissions").mkdir(parents=True, exist_ok=True)
    (system / "etc/permissions/usual.xml").write_text(f"<permissions>{entries}</permissions>")


def unpack_apex(apex: Path, payload: Path) -> None:
    """Leaves the folder empty if the container has no filesystem that the tools can read."""
    payload.mkdir()
    with suppress(KeyError, OSError, zipfile.BadZipFile):
        container = zipfile.ZipFile(apex)
        if apex.suffix == ".capex":
            container = zipfile.ZipFile(container.extract("original_apex", payload.parent))
        image = container.extract("apex_payload.img", payload.parent)
        for command in ([need("debugfs"), "-R", f"rdump / {payload}", image],
                        [need("fsck.erofs"), f"--extract={payload}", "--overwrite", image]):
            subprocess.run(command, capture_output=True, check=False)


def apex_name(payload: Path) -> str | None:
    if (payload / "apex_manifest.pb").is_file():
        manifest = (payload / "apex_manifest.pb").read_bytes()  # The name is its first field.
        return manifest[2:2 + manifest[1]].decode()
    if (payload / "apex_manifest.json").is_file():
        return str(json.loads((payload / "apex_manifest.json").read_text())["name"])
    return None


def activate_apexes(root: Path, scratch: Path) -> dict[str, str]:
    """Fills /apex, and returns each APEX's path by its name. None of apexd's checks is done."""
    active: dict[str, str] = {}
    paths = [path for partition in PARTITIONS for path in sorted(root.glob(f"{partition}/apex/*"))]
    for number, path in enumerate(paths):
        payload = path
        if path.is_file() and path.suffix in (".apex", ".capex"):
            payload = scratch / f"apex-{number}"
            unpack_apex(path, payload)
        name = apex_name(payload)
        if name and "/" not in name and name not in active:
            place(payload, root / "apex" / name)
            active[name] = f"/{path.relative_to(root)}"
    return active
