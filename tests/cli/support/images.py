"""Packs a tree as a filesystem image or an archive, with Debian's tools.

Each function returns the file that it wrote. The filesystem packers first give everything in the
tree the time `stamp`, as a release build does; None leaves the tree's own times.
"""

import os
from collections.abc import Sequence
from pathlib import Path

from tools import STAMP, make_folder, tool

SECTOR = 512
BLOCK = 4096
MIB = 1 << 20
# What Android's mke2fs.conf asks for, without the journal that a read-only image does not need.
EXT4_FEATURES = ("none,sparse_super,large_file,filetype,dir_index,ext_attr,extent,huge_file,"
                 "dir_nlink,extra_isize,uninit_bg")
F2FS_OVERHEAD = 64 * MIB


def set_times(tree: Path, stamp: int | None = STAMP) -> None:
    if stamp is not None:
        for path in [tree, *tree.rglob("*")]:
            os.utime(path, (stamp, stamp), follow_symlinks=False)


def count_blocks(tree: Path) -> int:
    return sum(path.lstat().st_size // BLOCK + 1 for path in tree.rglob("*"))


def pack_ext4(tree: Path, image: Path, *, label: str = "", stamp: int | None = STAMP,
              options: Sequence[str] = ()) -> Path:
    """Android's label is the mount point: "/" for system-as-root, else "vendor" and so on."""
    set_times(tree, stamp)
    inodes = sum(1 for _ in tree.rglob("*")) + 32
    blocks = count_blocks(tree) * 102 // 100 + inodes // 16 + 24
    image.unlink(missing_ok=True)
    tool("mke2fs", "-q", "-t", "ext4", "-O", EXT4_FEATURES, "-b", BLOCK, "-I", 256, "-N", inodes,
         "-m", 0, "-L", label, "-M", label, "-E", "root_owner=0:0", *options, "-d", tree, image,
         max(blocks, 64), env={"E2FSPROGS_FAKE_TIME": str(STAMP)})
    return image


def unpack_ext4(image: Path, tree: Path) -> Path:
    tool("debugfs", "-R", "rdump / .", image.resolve(), cwd=make_folder(tree))
    # debugfs exits with 0 whatever happens; this fails if it wrote nothing.
    (tree / "lost+found").rmdir()
    return tree


def pack_sparse(raw_image: Path, image: Path) -> Path:
    """Turns a raw image into an Android sparse one."""
    tool("img2simg", raw_image, image)
    return image


def pack_erofs(tree: Path, image: Path, *, stamp: int | None = STAMP,
               options: Sequence[str] = ("-zlz4hc",)) -> Path:
    times = ["--preserve-mtime"] if stamp is None else [f"-T{stamp}"]
    tool("mkfs.erofs", "--quiet", "--all-root", *times, *options, image, tree)
    return image


def pack_f2fs(tree: Path, image: Path, *, label: str = "", stamp: int | None = STAMP,
              features: str = "") -> Path:
    set_times(tree, stamp)
    with image.open("wb") as empty:
        empty.truncate(count_blocks(tree) * BLOCK * 2 + F2FS_OVERHEAD)
    tool("mkfs.f2fs", "-q", "-f", "-l", label, *(["-O", features] if features else []), image)
    tool("sload.f2fs", "-f", tree, *([] if stamp is None else ["-T", stamp]), image)
    return image


def pack_gpt(name: str, content: bytes, disk: Path) -> Path:
    """A disk with one partition, whose content is whole sectors."""
    start, tables = 40 * SECTOR, 33 * SECTOR
    disk.write_bytes(bytes(start) + content + bytes(tables))
    tool("sgdisk", "-a", 1, "-n", f"1:{start // SECTOR}:+{len(content) // SECTOR}",
         "-c", f"1:{name}", disk)
    return disk


def pack_zip(tree: Path, archive: Path, *, options: Sequence[str] = ()) -> Path:
    """Keeps links as links. The option "-0" stores the entries instead of deflating them."""
    archive.unlink(missing_ok=True)
    tool("zip", "-qry", *options, archive.resolve(), ".", cwd=tree)
    return archive


def pack_tar(tree: Path, archive: Path) -> Path:
    """Compresses as the name says: .tar, .tar.gz, .tar.xz, .tar.zst."""
    tool("tar", "--sort=name", "-caf", archive, "-C", tree, ".")
    return archive
