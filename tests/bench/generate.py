"""Makes the ROMs that the benchmark scans, each form once, from fixed seeds."""

import os
import random
import tempfile
import zlib
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from pathlib import Path
from unittest import mock

import containers
import images
from apks import DEBIAN_FRAMEWORK, make_apk, manifest, read_entries, zip_bytes
from containers import field
from dex import make_dex, smali_class
from images import MIB
from real_code import app_code, library_code
from roms import Rom
from signing import Key, sign
from tools import make_folder, tool

# A few large apps hold this many parts in 843 of the bytes; the others share the rest.
LARGE_APPS = (180, 120, 90, 64, 48, 40)
ALL_PARTS = 843
OTA_OPERATION = 2 * MIB
PERSISTENT_SHARE = 20  # one app in so many
DEFLATED_SHARE = 4
MANIFEST_KINDS = 40
STAND_IN_NAME = "com.acme.app00000"
PERMISSIONS = (
    "INTERNET", "ACCESS_NETWORK_STATE", "WAKE_LOCK", "RECEIVE_BOOT_COMPLETED", "VIBRATE", "CAMERA",
    "FOREGROUND_SERVICE", "ACCESS_WIFI_STATE", "READ_CONTACTS", "READ_PHONE_STATE",
    "ACCESS_FINE_LOCATION", "ACCESS_COARSE_LOCATION", "READ_EXTERNAL_STORAGE",
    "WRITE_EXTERNAL_STORAGE", "GET_ACCOUNTS", "BLUETOOTH", "RECORD_AUDIO", "CHANGE_WIFI_STATE",
    "MODIFY_AUDIO_SETTINGS", "READ_CALENDAR", "NFC", "SET_WALLPAPER", "READ_SYNC_SETTINGS",
    "WRITE_SYNC_SETTINGS", "CALL_PHONE", "READ_SMS",
)
APP_FOLDERS = ("/system/app", "/system/priv-app", "/product/app", "/system_ext/priv-app")


def app_sizes(count: int, total: int) -> list[int]:
    large = [total * parts // ALL_PARTS for parts in LARGE_APPS]
    chance = random.Random(count)
    weights = [chance.lognormvariate(0, 1.3) for _ in range(count - len(large))]
    share = (total - sum(large)) / sum(weights)
    sizes = large + [int(weight * share) for weight in weights]
    chance.shuffle(sizes)
    return sizes


@cache
def start_classes() -> bytes:
    return make_dex(smali_class("com.acme.App", "android.app.Application"),
                    smali_class("com.acme.Provider", "android.content.ContentProvider"),
                    smali_class("com.acme.Receiver", "android.content.BroadcastReceiver"))


def component(tag: str, name: str, action: str) -> str:
    return (f'<{tag} android:name="{name}" android:exported="false"><intent-filter>'
            f'<action android:name="{action}"/>'
            f'<category android:name="android.intent.category.DEFAULT"/></intent-filter></{tag}>')


@cache
def binary_manifest(kind: int) -> bytes:
    """With 33 components and 13 permissions on average. The package is STAND_IN_NAME."""
    chance = random.Random(kind)
    components = [
        component(chance.choice(("activity", "activity", "service", "receiver")),
                  f".ui.settings.Component{each}", f"{STAND_IN_NAME}.action.SHOW_{each}")
        for each in range(chance.randint(2, 60))]
    components += [
        component("receiver", "com.acme.Receiver", "android.intent.action.BOOT_COMPLETED"),
        f'<provider android:name="com.acme.Provider" android:authorities="{STAND_IN_NAME}.files"/>']
    permissions = (f'<uses-permission android:name="android.permission.{name}"/>'
                   for name in chance.sample(PERMISSIONS, chance.randint(1, 25)))
    persistent = str(kind % PERSISTENT_SHARE == 0).lower()
    text = manifest(STAND_IN_NAME, components="".join(components), body="".join(permissions),
                    application=f'android:name="com.acme.App" android:persistent="{persistent}"')
    return read_entries(make_apk(text, key=None))["AndroidManifest.xml"]


def dex_entries(files: list[bytes]) -> dict[str, bytes]:
    return {f"classes{number if number > 1 else ''}.dex": content
            for number, content in enumerate(files, 1)}


def choose_code(size: int, chance: random.Random) -> list[bytes]:
    """Real dex files that nearly fill `size`. The start classes come last, behind them all."""
    files = []
    while fitting := [each for each in app_code() if size // 64 < len(each) <= size]:
        files.append(chance.choice(fitting[:6]))
        size -= len(files[-1])
    return [*files, start_classes()]


def write_signed(path: Path, unsigned: bytes, key: str) -> None:
    with tempfile.TemporaryDirectory(dir=make_folder(path.parent)) as scratch:
        packed, aligned = Path(scratch, "packed"), Path(scratch, "aligned")
        packed.write_bytes(unsigned)
        tool("zipalign", "-p", 4, packed, aligned)
        sign(aligned, path, [Key(key)], ("v2", "v3"))


def add_app(rom: Rom, number: int, size: int) -> None:
    """Up to half of an app is code, and the rest is media that does not compress."""
    chance = random.Random(number)
    name = f"{STAND_IN_NAME[:-5]}{number:05}"
    code = choose_code(size // 2, chance)
    entries = {"AndroidManifest.xml": binary_manifest(number % MANIFEST_KINDS).replace(
        STAND_IN_NAME.encode("utf-16-le"), name.encode("utf-16-le")), **dex_entries(code)}
    media = max(size - sum(map(len, code)), 0)
    pictures = min(size // (32 << 10) + 1, 2000)
    for picture in range(pictures):
        entries[f"res/drawable/picture{picture}.png"] = chance.randbytes(media // pictures)
    is_deflated = number % DEFLATED_SHARE == 2
    folder = APP_FOLDERS[number % len(APP_FOLDERS)]
    write_signed(rom.path(f"{folder}/App{number}/App{number}.apk"),
                 zip_bytes(entries, (".png",) if is_deflated else (".png", ".dex")),
                 ("platform", "apps")[number % 2])


def add_framework(rom: Rom) -> None:
    """Debian's framework-res, and real code on the boot class path."""
    write_signed(rom.path("/system/framework/framework-res.apk"), DEBIAN_FRAMEWORK.read_bytes(),
                 "platform")
    # It is Android 10's, and loads only if its target level spares it a later rule.
    rom.write("/system/etc/compatconfig/framework-platform-compat-config.xml",
              '<config><compat-change id="150232615" name="MISSING_EXPORTED_FLAG" '
              'enableSinceTargetSdk="31"/></config>')
    jars = ["/system/framework/framework.jar"]
    code = library_code()
    for number, files in enumerate((code[:3], code[3:5], code[5:])):
        jars.append(f"/system/framework/library{number}.jar")
        rom.write(jars[-1], zip_bytes(dex_entries(files), (".dex",)))
    rom.set_boot_class_path(*jars)


def is_compressible(data: bytes) -> bool:
    """By samples, since xz is slowest on what it cannot shrink."""
    samples = b"".join(data[start:start + 1024] for start in range(0, len(data), 64 << 10))
    return len(zlib.compress(samples)) < 0.98 * len(samples)


class BenchRom:
    """A ROM of `count` APKs in its system partition. Its apps hold about `size` bytes."""

    def __init__(self, parent: Path, count: int, size: int) -> None:
        self.folder = parent / f"{count}-apks-{size >> 10}-kib"
        self.count = count
        self.size = size

    def _once(self, name: str, make: Callable[[Path], object]) -> Path:
        result = self.folder / name
        if not result.exists():
            print(f"Generating {result}", flush=True)
            with tempfile.TemporaryDirectory(dir=make_folder(self.folder)) as scratch:
                make(Path(scratch, name))
                Path(scratch, name).rename(result)
        return result

    def _write_tree(self, root: Path) -> None:
        rom = Rom(root)
        for folder in APP_FOLDERS:
            make_folder(rom.path(folder))
        add_framework(rom)
        sizes = app_sizes(self.count - len(list(root.rglob("*.apk"))), self.size)
        with ThreadPoolExecutor(min(len(os.sched_getaffinity(0)), 8)) as pool:
            list(pool.map(lambda app: add_app(rom, *app), enumerate(sizes)))

    def tree(self) -> Path:
        return self._once("tree", self._write_tree)

    def ext4(self, partition: str = "system") -> Path:
        label = "/" if partition == "system" else partition
        return self._once(f"{partition}.ext4.img",
                          lambda out: images.pack_ext4(self.tree() / partition, out, label=label))

    def sparse(self) -> Path:
        return self._once("system.sparse.img", lambda out: images.pack_sparse(self.ext4(), out))

    def erofs(self) -> Path:
        return self._once("system.erofs.img",
                          lambda out: images.pack_erofs(self.tree() / "system", out))

    def stream(self) -> Path:
        return self._once("system.img.zst",
                          lambda out: tool("zstd", "-qT0", self.ext4(), "-o", out))

    def _write_ota(self, folder: Path) -> None:
        streams = make_folder(folder / "operations")

        def operation(kind: int, data: bytes, first: int, blobs: bytearray) -> bytes:
            """As in a real full OTA: one extent, and xz only where it gains something."""
            target = field(6, containers.extent(first, len(data) // containers.BLOCK))
            if data.count(0) == len(data):
                return field(1, containers.ZERO) + target
            if is_compressible(data):
                data = containers.ENCODERS[kind](data)
                (streams / f"{len(blobs)}.xz").write_bytes(data)
            else:
                kind = containers.REPLACE
            place = field(2, len(blobs)) + field(3, len(data))
            blobs += data
            return field(1, kind) + place + target + field(8, containers.sha256(data))

        with mock.patch.object(containers, "payload_operation", operation):
            (folder / "payload.bin").write_bytes(containers.payload(
                {name: self.ext4(name).read_bytes() for name in ("system", "vendor")},
                kinds=[containers.REPLACE_XZ], operation_size=OTA_OPERATION))

    def payload(self) -> Path:
        return self._once("ota", self._write_ota) / "payload.bin"

    def payload_operations(self) -> list[Path]:
        """The payload's xz streams, each in a file, which xz itself can decompress."""
        return sorted(self.payload().parent.glob("operations/*.xz"))
