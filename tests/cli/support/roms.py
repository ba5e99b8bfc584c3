"""Lays out a ROM as a tree: a small one that boots, to which a test adds its own case.

    rom = Rom(self.tmp, api=30, props={"ro.build.type": "userdebug"})
    rom.add_app("/vendor/app/Foo/Foo.apk", manifest("com.example.foo"), key="vendor")
    harness.run_json("scan", rom.root)
"""

import re
import ssl
import time
from collections.abc import Mapping
from pathlib import Path

from apks import make_apk, zip_bytes
from dex import class_path_file, make_dex
from images import pack_ext4
from signing import Key
from tools import ROOT, make_folder, write

SOURCES = ROOT / "samples/src"
RELEASES = {26: "8.0.0", 27: "8.1.0", 28: "9", 29: "10", 30: "11", 31: "12", 32: "12", 33: "13",
            34: "14", 35: "15", 36: "16", 37: "17"}
NESTED_PARTITIONS = ("product", "system_ext")
FIRST_BUILD = "1001"
FIRST_BUILD_TIME = 1709251200

Properties = Mapping[str, object]


def apk_from_sources(folder: Path, key: str) -> Path:
    """Builds a folder that holds AndroidManifest.xml, and perhaps classes.smali and res/. All else
    in it is stored as it is."""
    files = {str(path.relative_to(folder)): path.read_bytes()
             for path in sorted(folder.rglob("*")) if path.is_file()}
    text = files.pop("AndroidManifest.xml").decode()
    resources = {name.removeprefix("res/"): files.pop(name)
                 for name in list(files) if name.startswith("res/")}
    smali = files.pop("classes.smali", None)
    entries = {**files, "classes.dex": make_dex(smali.decode()) if smali else None}
    return make_apk(text, key=key, resources=resources, entries=entries, stored=(".arsc", *entries))


def certificate_hex(key: str) -> str:
    return ssl.PEM_cert_to_DER_cert(Key(key).certificate.read_text()).hex()


def mac_permissions(**keys: str) -> str:
    """A mac_permissions.xml that gives each seinfo to the key of that name."""
    return "<policy>\n" + "".join(
        f'<signer signature="{certificate_hex(key)}"><seinfo value="{seinfo}"/></signer>\n'
        for seinfo, key in keys.items()) + "</policy>\n"


class Rom:
    """A user build as a dump: system/ is a system-as-root partition that holds product and
    system_ext, and vendor/ lies beside it.

    It has property files, otacerts.zip and, unless `platform` is false, what samples/src/platform
    holds, signed by "platform": what Android's package manager needs to boot on any release.
    `props` changes /system/build.prop, where None removes a key. The fingerprints name the build
    `incremental`, or the build `pinned` if that is given.
    """

    def __init__(self, root: Path, *, api: int = 34, props: Properties | None = None,
                 incremental: str = FIRST_BUILD, build_time: int = FIRST_BUILD_TIME,
                 pinned: str | None = None, platform: bool = True) -> None:
        self.root = root
        self.api = api
        self.fingerprint = (f"acme/anvil/anvil:{RELEASES[api]}/ACME.240301.001/"
                            f"{pinned or incremental}:user/release-keys")
        self._lay_out_root()
        self._write_properties(incremental, build_time, props or {})
        self.write("/vendor/etc/selinux/plat_sepolicy_vers.txt", f"{api}.0\n")
        self.write("/system/etc/security/otacerts.zip",
                   zip_bytes({"releasekey.x509.pem": Key("ota").certificate.read_bytes()}))
        if platform:
            self._add_platform()

    def path(self, device_path: str) -> Path:
        """Where a path of the device is on the host."""
        relative = device_path.lstrip("/")
        top = relative.partition("/")[0]
        if top in NESTED_PARTITIONS:
            return self.root / "system/system" / relative
        return self.root / ("system" if top == "system" else "") / relative

    def write(self, device_path: str, content: str | bytes | Path) -> Path:
        return write(self.path(device_path), content)

    def add_app(self, device_path: str, manifest: str, **options: object) -> Path:
        """Takes the options of apks.write_apk."""
        return self.write(device_path, make_apk(manifest, **options))

    def add_sources(self, folder: Path, keys: Mapping[str, str] | None = None) -> None:
        """Copies a tree of device paths. A folder NAME.apk is built, and signed with keys[NAME].
        A folder NAME.jar is built from its classes.smali."""
        for source in sorted(folder.rglob("*")):
            relative = source.relative_to(folder)
            if source.suffix == ".apk":
                key = (keys or {}).get(source.stem, "platform")
                self.write(str(relative), apk_from_sources(source, key))
            elif source.suffix == ".jar":
                code = make_dex((source / "classes.smali").read_text())
                self.write(str(relative), zip_bytes({"classes.dex": code}, stored=(".dex",)))
            elif source.is_file() and not re.search(r"\.(apk|jar)/", str(relative)):
                self.write(str(relative), source)

    def pack(self, folder: Path) -> Path:
        """Writes system.img and vendor.img, as ext4, into a folder and returns it."""
        make_folder(folder)
        for partition in self.root.iterdir():
            label = "/" if partition.name == "system" else partition.name
            pack_ext4(partition, folder / f"{partition.name}.img", label=label)
        return folder

    def set_boot_class_path(self, *jars: str) -> None:
        """Writes it in both forms, so that the ROM can be judged under any release."""
        self.write("/system/etc/classpaths/bootclasspath.pb", class_path_file(*jars))
        write(self.root / "system/init.environ.rc",
              f"on early-init\n    export BOOTCLASSPATH {':'.join(jars)}\n")

    def _add_platform(self) -> None:
        self.add_sources(SOURCES / "platform")
        self.set_boot_class_path("/system/framework/framework.jar")
        self.write("/system/etc/selinux/plat_mac_permissions.xml",
                   mac_permissions(platform="platform"))
        # Without this file every change counts as enabled, and apps get the newest SELinux rules.
        latest = f'enableAfterTargetSdk="{min(self.api, 31) - 1}"' if self.api <= 32 else 'disabled="true"'
        self.write("/system/etc/compatconfig/services-platform-compat-config.xml", f"""<config>
    <compat-change id="143539591" name="SELINUX_LATEST_CHANGES" {latest}/>
    <compat-change id="168782947" name="SELINUX_R_CHANGES" enableAfterTargetSdk="29"/>
</config>
""")
        self.write("/system/etc/compatconfig/framework-platform-compat-config.xml", """<config>
    <compat-change id="150776642" name="MISSING_APP_TAG" enableAfterTargetSdk="29"/>
    <compat-change id="151163173" name="EMPTY_INTENT_ACTION_CATEGORY" enableAfterTargetSdk="29"/>
    <compat-change id="132742131" name="RESOURCES_ARSC_COMPRESSED" enableAfterTargetSdk="29"/>
    <compat-change id="150232615" name="MISSING_EXPORTED_FLAG" enableAfterTargetSdk="30"/>
</config>
""")
        # Android 8 knows the vendor's files only under the second name.
        for prefix in ("vendor", "nonplat"):
            self.write(f"/vendor/etc/selinux/{prefix}_mac_permissions.xml", mac_permissions())
            self.write(f"/vendor/etc/selinux/{prefix}_seapp_contexts", "")

    def _lay_out_root(self) -> None:
        top = self.root / "system"
        for mount_point in ("apex", "data", "system", "vendor"):
            make_folder(top / mount_point)
        for name in NESTED_PARTITIONS:
            make_folder(top / "system" / name)
            (top / name).symlink_to(f"/system/{name}")
        (top / "etc").symlink_to("/system/etc")
        (top / "system/vendor").symlink_to("/vendor")

    def _write_properties(self, incremental: str, build_time: int, changes: Properties) -> None:
        release = RELEASES[self.api]
        build = {
            "build.date": time.strftime("%a %b %e %T UTC %Y", time.gmtime(build_time)),
            "build.date.utc": build_time, "build.fingerprint": self.fingerprint,
            "build.id": "ACME.240301.001", "build.tags": "release-keys", "build.type": "user",
            "build.version.incremental": incremental, "build.version.release": release,
            "build.version.release_or_codename": release, "build.version.sdk": self.api}
        product = {"brand": "acme", "device": "anvil", "manufacturer": "Acme", "model": "Anvil",
                   "name": "anvil"}

        def describe(prefix: str) -> dict[str, object]:
            return ({f"ro.product.{prefix}{key}": value for key, value in product.items()}
                    | {f"ro.{prefix}{key}": value for key, value in build.items()})

        files = {
            "/system/build.prop": {
                **describe("system."), **describe(""), "ro.build.version.codename": "REL",
                "ro.build.version.security_patch": "2024-03-01", "ro.debuggable": 0,
                "ro.control_privapp_permissions": "enforce", **changes},
            "/vendor/build.prop": {
                **describe("vendor."), "ro.product.first_api_level": self.api,
                "ro.product.cpu.abilist": "arm64-v8a", "ro.vndk.version": self.api}}
        for name in NESTED_PARTITIONS:
            files[f"/{name}/{'etc/' if self.api >= 31 else ''}build.prop"] = describe(f"{name}.")
        for path, values in files.items():
            # A changed key stands in one file only, so that the order of loading cannot undo it.
            self.write(path, "".join(
                f"{key}={value}\n" for key, value in values.items()
                if value is not None and (key not in changes or path == "/system/build.prop")))
