"""Makes the ROMs that the benchmark scans, each form once, from fixed seeds."""

import os
import random
import tempfile
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from pathlib import Path
from unittest import mock

import containers
import images
from apks import manifest, write_apk
from images import MIB
from roms import Rom
from tools import make_folder, tool

# A few large apps hold this many parts in 843 of the bytes; the others share the rest.
LARGE_APPS = (180, 120, 90, 64, 48, 40)
ALL_PARTS = 843
PLATFORM_APPS = 8
OTA_OPERATION = 2 * MIB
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
def code_like_block() -> bytes:
    """A mebibyte that, like code, LZ4 shrinks even in the 4 KiB clusters of EROFS."""
    chance = random.Random(0)
    block = bytearray()
    while len(block) < MIB:
        words = [chance.randbytes(chance.randint(3, 14)) for _ in range(200)]
        block += b"".join(chance.choices(words, k=2000))
    return bytes(block[:MIB])


def code_like(size: int, chance: random.Random) -> bytes:
    """Each block has an alphabet of its own, so that no compressor finds it twice."""
    blocks = (code_like_block()[:size - start] for start in range(0, size, MIB))
    return b"".join(block.translate(bytes(chance.sample(range(256), 256))) for block in blocks)


def add_app(rom: Rom, number: int, size: int) -> None:
    """Half of an app is stored code, and half is media that does not compress."""
    chance = random.Random(number)
    entries = {"classes.dex": code_like(size // 2, chance)}
    pictures = min(size // (32 << 10) + 1, 2000)
    for picture in range(pictures):
        entries[f"res/drawable/picture{picture}.png"] = chance.randbytes(size // 2 // pictures)
    components = "".join(
        f'<activity android:name=".Activity{each}" android:exported="false"><intent-filter>'
        f'<action android:name="com.acme.action.SHOW_{each}"/></intent-filter></activity>'
        for each in range(chance.randint(2, 60)))
    text = manifest(f"com.acme.app{number}", components=components,
                    body='<uses-permission android:name="android.permission.INTERNET"/>',
                    application=f'android:persistent="{str(number % 20 == 0).lower()}"')
    with tempfile.TemporaryDirectory(dir=rom.root.parent) as scratch:
        apk = Path(scratch, "app.apk")
        write_apk(apk, text, key=("platform", "apps")[number % 2], entries=entries,
                  stored=(".arsc", ".dex", ".png"))
        folder = make_folder(rom.path(f"{APP_FOLDERS[number % len(APP_FOLDERS)]}/App{number}"))
        apk.rename(folder / f"App{number}.apk")


class BenchRom:
    """A ROM of `count` APKs that hold about `size` bytes, all in its system partition."""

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
        sizes = app_sizes(self.count - PLATFORM_APPS, self.size)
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
        encode = containers.ENCODERS[containers.REPLACE_XZ]
        with (make_folder(folder) / "operations.xz").open("wb") as operations:
            def encode_and_keep(data: bytes) -> bytes:
                stream = encode(data)
                operations.write(stream)
                return stream

            with mock.patch.dict(containers.ENCODERS, {containers.REPLACE_XZ: encode_and_keep}):
                (folder / "payload.bin").write_bytes(containers.payload(
                    {name: self.ext4(name).read_bytes() for name in ("system", "vendor")},
                    kinds=[containers.REPLACE_XZ], operation_size=OTA_OPERATION))

    def payload(self) -> Path:
        return self._once("ota", self._write_ota) / "payload.bin"

    def payload_streams(self) -> Path:
        """The payload's xz streams, end to end, which xz itself can decompress."""
        return self.payload().with_name("operations.xz")
