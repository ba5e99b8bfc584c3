"""Makes the images that tests/unit/test_block_formats.c reads, and prints their folder.

The folder is laid out like the corpus: index.tsv has a path, an outcome, "-" and PARTITION=LISTING
pairs. The further outcome "fails" is followed by part of the message instead. With the argument
"corpus", the folder is a view of $CORPUS/images with the outer zip and xz layers taken off.
"""

import hashlib
import os
import random
import re
import struct
import subprocess
import sys
import zipfile
from pathlib import Path

import containers
import images
from containers import BLOCK
from tools import cached, tool, write

CORPUS_FORMATS = re.compile(r"(block|erofs|ext4|f2fs|payload|sparse|super)/|bundles/emulator")


def make_tree(tree: Path) -> None:
    chance = random.Random(1)
    text = "".join(f"line {chance.randrange(300)} of some text\n" for _ in range(15000)).encode()
    files = {"empty": b"", "tiny": b"x", "app/noise": chance.randbytes(70001), "app/text": text,
             "app/deep/mixed": text[:30000] + chance.randbytes(20000) + text[:9000],
             "holes": b"start" + bytes(40 * BLOCK) + b"end", "mode-750": b"#!/bin/sh\n"}
    files |= {f"edge/{size}": text[:size] for size in (BLOCK - 1, BLOCK, BLOCK + 1)}
    files |= {f"many/entry-with-a-long-name-{number}": b"" for number in range(150)}
    for name, content in files.items():
        write(tree / name, content)
    (tree / "mode-750").chmod(0o750)
    (tree / "short-link").symlink_to("app/text")
    (tree / "long-link").symlink_to("/" + "far/" * 40)


def describe(tree: Path) -> str:
    lines = []
    for path in sorted(tree.rglob("*"), key=os.fsencode):
        if path.is_symlink():
            facts = f"l\t{path.lstat().st_size}\t{os.readlink(path)}"
        elif path.is_dir():
            facts = "d\t0\t-"
        else:
            facts = f"f\t{path.stat().st_size}\t{hashlib.sha256(path.read_bytes()).hexdigest()}"
        lines.append(f"{facts}\t{path.relative_to(tree)}\n")
    return "".join(lines)


def patched(image: bytes, offset: int, new: bytes) -> bytes:
    return image[:offset] + new + image[offset + len(new):]


def flipped(image: bytes, *offsets: int) -> bytes:
    for offset in offsets:
        image = patched(image, offset, bytes([image[offset] ^ 0xFF]))
    return image


class Samples:
    def __init__(self, out: Path) -> None:
        self.out = out
        self.tree = out.parent / "tree"
        self.scratch = out.parent / "scratch.img"
        self.rows: list[str] = []

    def add(self, name: str, content: bytes | dict[str, bytes], outcome: str = "ok",
            expected: str = "system=tree") -> None:
        for path, data in content.items() if isinstance(content, dict) else [("", content)]:
            write(self.out / name / path, data)
        self.rows.append(f"{name}\t{outcome}\t-\t{expected}\n")

    def fails(self, name: str, content: bytes | dict[str, bytes], message: str) -> None:
        self.add(name, content, "fails", message)

    def sparse(self, image: bytes) -> bytes:
        return images.pack_sparse(write(self.scratch, image), self.out.parent / "simg").read_bytes()

    def debugfs(self, image: bytes, command: str) -> bytes:
        tool("debugfs", "-w", "-R", command, write(self.scratch, image))
        return self.scratch.read_bytes()


def add_ext4(samples: Samples) -> bytes:
    def pack(*options: str) -> bytes:
        return images.pack_ext4(samples.tree, samples.scratch, label="vendor",
                                options=options).read_bytes()

    image = pack()
    samples.add("ext4/android", image)
    samples.add("ext4/block-maps", pack("-O", "^extent"))
    samples.add("ext4/checksums", pack("-O", "64bit,metadata_csum"))
    samples.fails("ext4/bad-inode", samples.debugfs(image, "sif tiny mode 0"), "invalid mode")
    samples.fails("ext4/far-extent", samples.debugfs(image, "sif tiny block[5] 9999999"),
                  "outside the filesystem")
    samples.fails("ext4/deep-extents", samples.debugfs(image, "sif tiny block[1] 0xffff0004"),
                  "Corrupt extent header")
    samples.fails("ext4/lost-directory", samples.debugfs(image, "sif app block[0] 0x10001"),
                  "directory corrupted")
    samples.fails("ext4/encrypted", samples.debugfs(image, "sif tiny flags 0x80800"), "encrypted")
    samples.fails("ext4/feature", patched(image, 1024 + 99, b"\x40"), "features 0x40000000")
    tiny_groups = patched(image, 1024 + 32, struct.pack("<I", 1))
    samples.fails("ext4/groups", patched(tiny_groups, 1024 + 4, b"\xff" * 4), "limit")
    return image


def add_erofs(samples: Samples) -> bytes:
    def pack(*options: str) -> bytes:
        return images.pack_erofs(samples.tree, samples.scratch, options=options).read_bytes()

    samples.add("erofs/plain", pack())
    samples.add("erofs/extended", pack("-Enoinline_data,force-inode-extended"))
    samples.add("erofs/chunks", pack("--chunksize=4096"))
    samples.add("erofs/chunk-indexes", pack("--chunksize=8192", "-Eforce-chunk-indexes"))
    samples.add("erofs/legacy", pack("-zlz4", "-Elegacy-compress"))
    samples.add("erofs/big", pack("-zlz4hc", "-C16384"))
    samples.add("erofs/inline-tails", pack("-zlz4hc", "-Eztailpacking"))
    image = pack("-zlz4hc")
    samples.add("erofs/lz4", image)
    samples.fails("erofs/checksum", flipped(image, 1024 + 48), "fails its checksum")
    unchecked = patched(image, 1024 + 8, b"\0")
    samples.fails("erofs/48bit", patched(unchecked, 1024 + 80, b"\x81"), "feature 48bit")
    samples.fails("erofs/metabox", patched(unchecked, 1024 + 81, b"\x01"), "feature metabox")
    samples.fails("erofs/future", patched(unchecked, 1024 + 82, b"\x01"), "feature 0x10000")
    samples.fails("erofs/block-size", patched(unchecked, 1024 + 12, b"\x40"), "block size")
    samples.fails("erofs/slash", unchecked.replace(b"long-link", b"long/link"), "invalid name")
    pcluster = image.index(b"of some text") // BLOCK * BLOCK
    samples.fails("erofs/pcluster", patched(unchecked, pcluster, b"\xff" * BLOCK), "LZ4 data")
    return image


def compress_f2fs_file(image: bytearray, inode: int) -> None:
    """Debian's sload.f2fs has no LZ4. This compresses every other cluster of four blocks."""
    size = struct.unpack_from("<Q", image, inode + 16)[0]
    slots = inode + 360 + struct.unpack_from("<H", image, inode + 360)[0]
    image[inode + 80] |= 4
    image[inode + 392:inode + 394] = (1, 2)
    for slot in range(slots, slots + size // (4 * BLOCK) * 16, 32):
        blocks = struct.unpack_from("<4I", image, slot)
        content = b"".join(image[block * BLOCK:(block + 1) * BLOCK] for block in blocks)
        stream = subprocess.run(["lz4", "-lc"], input=content, capture_output=True,
                                check=True).stdout[8:]
        stored = struct.pack("<I20x", len(stream)) + stream
        assert len(stored) <= 2 * BLOCK
        for block, start in ((blocks[2], 0), (blocks[0], BLOCK)):
            piece = stored[start:start + BLOCK]
            image[block * BLOCK:(block + 1) * BLOCK] = piece.ljust(BLOCK, b"\0")
        struct.pack_into("<4I", image, slot, 0xFFFFFFFE, blocks[2], blocks[0], 0xFFFFFFFF)


def add_f2fs(samples: Samples) -> None:
    """These are mostly zeros, so they are kept as sparse images."""
    image = images.pack_f2fs(samples.tree, samples.scratch, label="vendor").read_bytes()
    checkpoint = struct.unpack_from("<I", image, 1024 + 76)[0] * BLOCK
    samples.add("f2fs/plain", samples.sparse(image))
    samples.fails("f2fs/checkpoints", flipped(image[:checkpoint + 520 * BLOCK], checkpoint,
                                              checkpoint + 512 * BLOCK), "checkpoint is damaged")
    samples.fails("f2fs/8k", patched(image[:BLOCK], 1024 + 16, b"\x0d"), "blocks of other than")
    os.truncate(write(samples.scratch, b""), images.F2FS_OVERHEAD)
    tool("mkfs.f2fs", "-q", "-f", "-O", "extra_attr,compression", samples.scratch)
    tool("sload.f2fs", "-f", samples.tree, samples.scratch)
    compressed = bytearray(samples.scratch.read_bytes())
    inode = compressed.index(struct.pack("<I", 4) + b"text\0") - 88
    compress_f2fs_file(compressed, inode)
    samples.add("f2fs/lz4", samples.sparse(bytes(compressed)))
    compressed[inode + 392] = 2
    samples.fails("f2fs/zstd", samples.sparse(bytes(compressed)), "Zstandard")


def add_sparse(samples: Samples, raw: bytes) -> None:
    image = samples.sparse(raw)
    samples.add("sparse/whole", image)
    split = samples.out.parent / "piece"
    tool("simg2simg", write(samples.scratch, image), split, 200000)
    pieces = {path.name: path.read_bytes() for path in split.parent.glob("piece.*")}
    samples.add("sparse/split", pieces)
    samples.fails("sparse/cut-piece", pieces | {"piece.1": pieces["piece.1"][:-BLOCK]},
                  "piece.1: truncated")
    stale = samples.sparse(b"\xab" * len(raw))
    samples.add("sparse/overwritten", {"piece.0": stale, "piece.1": image})
    samples.fails("sparse/version", patched(image, 4, b"\2"), "version 2")
    samples.fails("sparse/type", patched(image, 28, b"\xc9"), "unknown type")
    samples.fails("sparse/length", flipped(image, 36), "wrong length")
    samples.fails("sparse/overrun", patched(image, 16, struct.pack("<I", 3)), "after the image")
    samples.fails("sparse/chunks", patched(image, 20, b"\xff" * 4), "limit")


def add_super(samples: Samples, system: bytes, vendor: bytes) -> bytes:
    both = "system_a=tree vendor_a=tree"
    image = containers.super_image(
        {"system_a": system, "system_b": b"", "vendor_a": vendor + bytes(2 * len(vendor)),
         "old": system}, second_slot={"system_b": vendor}, disabled=["old"])
    primary = containers.SUPER_METADATA + 140
    backup = primary + containers.SUPER_SLOTS * containers.SUPER_SLOT_SIZE
    samples.add("super/ab", image, expected=both)
    samples.add("super/backups", flipped(image, BLOCK + 41, primary), expected=both)
    samples.fails("super/geometry", flipped(image, BLOCK + 41, 2 * BLOCK + 41), "geometry")
    samples.fails("super/metadata", flipped(image, primary, backup), "metadata")
    samples.add("super/empty", containers.super_empty(["system"]), "no-data", "-")
    devices = containers.super_devices({"system": system}, ["system", "vendor"])
    samples.add("super/retrofit", {f"super_{name}.img": data for name, data in devices.items()})
    samples.fails("super/one-device", devices["system"], "system: block device vendor")
    image = containers.super_image({"system": system})
    samples.fails("super/cut", image[:-2 * BLOCK], "super/cut > system: truncated")
    return image


def add_gpt(samples: Samples, content: bytes) -> None:
    image = images.pack_gpt("super", content, samples.scratch).read_bytes()
    samples.add("gpt/super", image)
    samples.fails("gpt/header", flipped(image, 512 + 56), "header fails its checksum")
    samples.fails("gpt/entries", flipped(image, 1024 + 56), "entries fail their checksum")


def add_otas(samples: Samples, system: bytes, vendor: bytes) -> None:
    partitions = {"system": system, "vendor": vendor}
    samples.add("payload/full", containers.payload(partitions, kinds=list(containers.ENCODERS)),
                expected="system=tree vendor=tree")
    mixed = containers.payload(partitions, incremental=["vendor"])
    samples.add("payload/partly-incremental", mixed)
    samples.add("payload/incremental", mixed, "unsupported", "vendor=tree")
    image = containers.payload({"system": system}, kinds=[containers.REPLACE])
    samples.fails("payload/hash", flipped(image, len(image) - 1), "does not match its SHA-256")
    samples.fails("payload/cut", image[:-1], "payload/cut > system: truncated")
    samples.fails("payload/version", patched(image, 11, b"\1"), "version 1")
    samples.fails("payload/manifest", patched(image, 24, b"\x07"), "manifest is malformed")
    samples.fails("payload/huge", patched(image, 12, b"\1"), "limit")
    samples.fails("payload/future", containers.payload({"system": system}, kinds=[99]),
                  "operation 99")

    def block(text: str, data: bytes) -> dict[str, bytes]:
        return {"system.transfer.list": text.encode(), "system.new.dat": data}

    text, data = containers.block_ota(vendor)
    samples.add("block/v4", block(text, data))
    samples.add("block/v1", block(*containers.block_ota(vendor, version=1)))
    samples.add("block/incremental", block(*containers.block_ota(vendor, incremental=True)),
                "unsupported")
    samples.fails("block/cut-data", block(text, data[:-1]), "new.dat: truncated")
    samples.fails("block/cut-list", block(text[:text.rindex("new")], data), "too long")
    samples.fails("block/overlap", block(text + "new 2,0,1\n", data + bytes(BLOCK)), "two extents")
    for number, line in enumerate(("new 2,5,5", "new 3,1,2,3", "new 2,1", "zero 2,0,99999999999",
                                   "new 2,1,2,3", "paint 2,1,2")):
        samples.fails(f"block/line-{number}", block(f"4\n1\n0\n0\n{line}\n", b""), "line 5")


def make_samples(out: Path) -> None:
    samples = Samples(out)
    make_tree(samples.tree)
    write(out / "listings/tree.tsv", describe(samples.tree))
    ext4, erofs = add_ext4(samples), add_erofs(samples)
    add_f2fs(samples)
    add_sparse(samples, ext4)
    add_gpt(samples, add_super(samples, erofs, ext4))
    add_otas(samples, erofs, ext4)
    write(out / "index.tsv", "".join(samples.rows))


def unwrap(original: Path, copy: Path) -> None:
    if original.suffix == ".xz":
        tool("img2simg", write(copy.with_suffix(""), tool("xz", "-dc", original)), copy)
        copy.with_suffix("").unlink()
    elif original.suffix != ".zip":
        copy.symlink_to(original)
    elif original.parent.name == "payload":
        write(copy, zipfile.ZipFile(original).read("payload.bin"))
    else:
        zipfile.ZipFile(original).extractall(copy)
        for stream in copy.glob("*.br"):
            tool("brotli", "-d", stream)


def make_corpus_view(corpus: Path, out: Path) -> None:
    rows = [row for row in (corpus / "index.tsv").read_text().splitlines(keepends=True)
            if CORPUS_FORMATS.match(row)]
    write(out / "index.tsv", "".join(rows))
    (out / "listings").symlink_to(corpus / "listings")
    for row in rows:
        name = row.split("\t")[0]
        (out / name).parent.mkdir(exist_ok=True)
        unwrap(corpus / name, out / name)


def main(arguments: list[str]) -> Path:
    recipe = [Path(name).read_bytes() for name in (__file__, containers.__file__, images.__file__)]
    if arguments != ["corpus"]:
        return cached("block-samples", recipe, make_samples)
    corpus = Path(os.environ["CORPUS"], "images").resolve()
    return cached("block-corpus", [recipe, corpus, (corpus / "SHA256SUMS").read_bytes()],
                  lambda out: make_corpus_view(corpus, out))


if __name__ == "__main__":
    print(main(sys.argv[1:]))
