"""Packs the sample ROM in the forms in which ROMs are shipped, and reads `ls` back."""

import hashlib
import io
import os
import tarfile
from collections.abc import Mapping
from pathlib import Path

import containers
import harness
import images
from apks import zip_bytes
from tools import tool, write

SAMPLE = harness.SAMPLES / "build-1"
BOOT_IMAGE = b"ANDROID!" + bytes(4088)

Files = Mapping[str, bytes]
Listing = dict[str, tuple[str, str]]


def sample_images() -> dict[str, bytes]:
    return {name: (SAMPLE / f"{name}.img").read_bytes() for name in ("system", "vendor")}


def folder_of(root: Path, files: Files) -> Path:
    for name, content in files.items():
        write(root / name, content)
    return root


def tar_bytes(files: Files) -> bytes:
    out = io.BytesIO()
    with tarfile.open(fileobj=out, mode="w", format=tarfile.USTAR_FORMAT) as archive:
        for name, content in files.items():
            member = tarfile.TarInfo(name)
            member.size = len(content)
            archive.addfile(member, io.BytesIO(content))
    return out.getvalue()


def compressed(program: str, content: bytes) -> bytes:
    return tool(program, "-1", "-c", write(harness.temp_dir() / "content", content))


def sparse(image: bytes) -> bytes:
    folder = harness.temp_dir()
    raw = write(folder / "raw", containers.whole_blocks(image))
    return images.pack_sparse(raw, folder / "sparse").read_bytes()


def sparse_chunks(image: bytes, name: str, count: int) -> dict[str, bytes]:
    """At least `count` pieces."""
    folder = harness.temp_dir()
    whole = write(folder / "whole", sparse(image))
    tool("simg2simg", whole, folder / f"{name}_sparsechunk", whole.stat().st_size // count)
    return {path.name: path.read_bytes() for path in folder.glob(f"{name}_*")}


def gpt_disk(name: str, content: bytes) -> bytes:
    disk = write(harness.temp_dir() / "disk", bytes(len(content) + 20 * containers.BLOCK))
    tool("sgdisk", "-a", 8, "-n", f"1:40:+{len(content) // 512}", "-c", f"1:{name}", disk)
    with disk.open("r+b") as file:
        file.seek(40 * 512)
        file.write(content)
    return disk.read_bytes()


def block_ota_files(partitions: Files) -> dict[str, bytes]:
    files = {}
    for name, image in partitions.items():
        text, data = containers.block_ota(image)
        files |= {f"{name}.transfer.list": text.encode(), f"{name}.patch.dat": b"",
                  f"{name}.new.dat.br": compressed("brotli", data)}
    return files


def odin_tar(files: Files) -> bytes:
    archive = tar_bytes({f"{name}.lz4": compressed("lz4", data) for name, data in files.items()})
    return archive + f"{hashlib.md5(archive).hexdigest()}  AP.tar\n".encode()


def apex_bytes(name: str, files: Mapping[str, bytes | str | Path], *, version: int = 1) -> bytes:
    """An unsigned APEX with an ext4 payload."""
    folder = harness.temp_dir()
    manifest = containers.field(1, name.encode()) + containers.field(2, version)
    for path, content in {"apex_manifest.pb": manifest, **files}.items():
        write(folder / "tree" / path, content)
    payload = images.pack_ext4(folder / "tree", folder / "payload").read_bytes()
    return zip_bytes({"apex_manifest.pb": manifest, "apex_payload.img": payload}, stored=[".img"])


def capex_bytes(apex: bytes) -> bytes:
    return zip_bytes({"original_apex": apex})


def listing(*arguments: object, status: int = 0, **options: object) -> Listing:
    """For each path that `ls` shows, its type and its hash or target."""
    report = harness.run_json("ls", "--sha256", *arguments, status=status, **options)
    return {file["path"]: (file["type"], file["sha256"] or file["target"] or "-")
            for file in report["files"] if not file["path"].endswith("/lost+found")}


def hashes(files: Listing) -> dict[str, str]:
    return {path: value for path, (kind, value) in files.items() if kind == "file"}


def host_hashes(dump: Path) -> dict[str, str]:
    """What `hashes` must give for a dump of a system-as-root and a vendor partition."""
    found = {}
    for folder, _, names in os.walk(dump):
        for path in (Path(folder, name) for name in names):
            if path.is_file() and not path.is_symlink():
                device = "/" + str(path.relative_to(dump)).removeprefix("system/")
                if device.startswith(("/system/product/", "/system/system_ext/")):
                    device = device.removeprefix("/system")
                found[device] = hashlib.sha256(path.read_bytes()).hexdigest()
    return found


class SampleCase(harness.TestCase):
    """The sample ROM as a dump and as images, for tests that pack it in other ways."""

    @classmethod
    def setUpClass(cls) -> None:
        cls.dump = harness.sample_tree()
        cls.expected = host_hashes(cls.dump)
        cls.parts = sample_images()
        cls.files = {f"{name}.img": image for name, image in cls.parts.items()}
        cls.super = containers.super_image(cls.parts)

    def assertIsSample(self, *arguments: object, **options: object) -> None:
        self.assertEqual(hashes(listing(*arguments, **options)), self.expected)
