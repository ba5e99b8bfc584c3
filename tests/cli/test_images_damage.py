"""Damage that a library or a format lets pass for an empty place, and oddities of large ROMs."""

import struct
import zlib
from pathlib import Path

import containers
import harness
import images
import packing
from apks import zip_bytes
from containers import BLOCK
from packing import folder_of, tar_bytes
from tools import tool, write


class ErofsIndex(harness.TestCase):
    """Debian's mkfs.erofs writes the file, and each test then changes one field of its index."""

    SIZE = 40 * BLOCK

    def setUp(self):
        text = b"".join(b"line %d\n" % (number * number % 9973) for number in range(20000))
        tree = folder_of(self.tmp / "tree", {"etc/text": text[:self.SIZE]})
        self.images = {
            form: bytearray(images.pack_erofs(tree, self.tmp / form, options=options).read_bytes())
            for form, options in (("full", ["-zlz4", "-Elegacy-compress,force-inode-compact"]),
                                  ("compact", ["-zlz4", "-Eforce-inode-compact"]))}

    def assertDamage(self, words, changes, form="full"):
        """Offsets count from the inode: 32 bytes, then the header of 8, then in a full index a gap
        of 8 and records of 8 (type, offset, block)."""
        image = self.images[form][:] + bytes(8 * BLOCK)
        image[1024 + 8] = 0  # no checksum
        inode = image.index(struct.pack("<I", self.SIZE), 1024 + 128) - 8
        for offset, new in changes.items():
            image[inode + offset:inode + offset + len(new)] = new
        result = harness.run("cat", "/vendor/etc/text", f"vendor={write(self.tmp / 'a', bytes(image))}")
        self.assertRefused(result, self.tmp / "a", words)

    def test_records(self):
        self.assertDamage("has no first extent", {48: b"\2"})
        self.assertDamage("has no first extent", {50: b"\1"})
        self.assertDamage("starts an extent outside its block", {50: struct.pack("<H", BLOCK)})

    def test_pcluster_sizes(self):
        invalid = "has a pcluster of an invalid size"
        not_head = struct.pack("<HHI", 2, 0, 1)
        self.assertDamage(invalid, {48: b"\0", 56: not_head})
        for blocks in (0, 257):
            self.assertDamage(invalid, {36: b"\2", 56: struct.pack("<HHI", 2, 0, 0x800 + blocks)})

    def test_extent_over_the_limit(self):
        size, records = struct.pack("<I", 13 << 20), struct.pack("<HHI", 2, 0, 1) * 3400
        self.assertDamage("extent is over the limit", {8: size, 56: records})

    def test_header(self):
        self.assertDamage("lclusters of several blocks", {39: b"\1"})
        self.assertDamage("algorithm 9", {38: b"\x09"})
        self.assertDamage("packed inode", {39: b"\x80"})


class LostData(packing.SampleCase):
    def test_ext4_directory_without_blocks(self):
        for damage, header in (("bad magic", 0x1BAD), ("no extents", 0xF30A)):
            with self.subTest(damage):
                image = write(self.tmp / "system.img", self.parts["system"])
                tool("debugfs", "-w", "-R", f"sif /system/priv-app block[0] {header}", image)
                self.assertRefused(harness.run("scan", image), "system.img", "ext4 inode")

    def test_last_sparse_piece(self):
        app = self.dump / "vendor/zz/Last.apk"
        self.addCleanup(app.unlink)
        write(app, b"".join(containers.sha256(b"%d" % number) for number in range(20000)))
        image = images.pack_erofs(self.dump / "vendor", self.tmp / "erofs", options=())
        folder = folder_of(self.tmp / "rom", packing.sparse_chunks(image.read_bytes(), "vendor", 4))
        harness.run("ls", "--sha256", folder, status=0)
        max(folder.iterdir()).unlink()
        self.assertRefused(harness.run("ls", "--sha256", folder), "a later piece is missing")

    def test_tar_with_a_zeroed_header(self):
        first = tar_bytes({"system.img": self.parts["system"]})
        for lost in (b"small", bytes(2 << 20)):
            rest = bytes(1024) + lost.ljust(512, b"\0") + tar_bytes({"vendor.img": b"x"})
            self.assertRefused(harness.run("scan", write(self.tmp / "rom", first + rest)),
                               "goes on after an end mark")

    def test_unreadable_f2fs_checkpoint(self):
        """The other one may be older, so it cannot stand in."""
        image = images.pack_f2fs(self.dump / "vendor", self.tmp / "f2fs").read_bytes()
        second = (struct.unpack_from("<I", image, 1024 + 76)[0] + 512) * BLOCK
        self.assertRefused(harness.run("ls", write(self.tmp / "cut", image[:second + 100])),
                           f"4096 bytes are needed at offset {second}")

    def test_data_image_cut_inside_an_apk(self):
        kiosk = self.dump / "system/system/product/priv-app/Kiosk/Kiosk.apk"
        data = folder_of(self.tmp / "data", {"app/com.acme.kiosk-1/base.apk": kiosk.read_bytes()})
        image = images.pack_ext4(data, self.tmp / "userdata.img").read_bytes()
        cut = write(self.tmp / "cut", image[:image.rindex(b"APK Sig Block 42")])
        self.assertRefused(harness.run("scan", packing.SAMPLE, "--data", cut), "cut: truncated")

    def test_zip_whose_count_has_wrapped(self):
        archive = bytearray(zip_bytes(self.files))
        struct.pack_into("<HH", archive, len(archive) - 14, 1, 1)
        self.assertIsSample(write(self.tmp / "rom", bytes(archive)))


class Oddities(packing.SampleCase):
    def test_zip64_that_the_end_record_does_not_announce(self):
        archive = bytearray(images.pack_zip(self.dump, self.tmp / "a.zip", options=["-fz"])
                            .read_bytes())
        struct.pack_into("<HHII", archive, len(archive) - 14, 1, 1, 100, 200)
        self.assertIsSample(write(self.tmp / "rom", bytes(archive)))

    def test_partition_table_beside_the_images(self):
        disk = packing.gpt_disk("super", containers.super_image(self.parts))
        table = disk[:34 * 512] + disk[-33 * 512:]
        self.assertIsSample(folder_of(self.tmp, {**self.files, "layout.img": table}))
        self.assertRefused(harness.run("scan", self.tmp / "layout.img"), "no Android partition")

    def test_gpt_with_large_sectors(self):
        content = containers.super_image(self.parts)
        small = packing.gpt_disk("super", content)
        header, entries = bytearray(small[512:512 + 92]), bytearray(small[1024:1024 + 4 * BLOCK])
        struct.pack_into("<QQ", entries, 32, 6, 5 + len(content) // BLOCK)
        struct.pack_into("<I", header, 88, zlib.crc32(entries))
        struct.pack_into("<I", header, 16, zlib.crc32(header[:16] + bytes(4) + header[20:]))
        disk = bytes(BLOCK) + header.ljust(BLOCK, b"\0") + entries + content
        self.assertIsSample(write(self.tmp / "disk", disk))

    def test_f2fs_inline_directory(self):
        """sload.f2fs makes none, but Linux does. This moves a directory's block into its inode."""
        tree = folder_of(self.tmp / "vendor", {"app/Inline/a-name-of-several-cells": b"1",
                                               "app/Inline/b": b"2"})
        packed = images.pack_f2fs(tree, self.tmp / "vendor.img", features="extra_attr").read_bytes()
        inode = packed.index(struct.pack("<I", 6) + b"Inline\0") - 88
        start = inode + 360 + struct.unpack_from("<H", packed, inode + 360)[0]
        block = packed[struct.unpack_from("<I", packed, start)[0] * BLOCK:][:BLOCK]
        for flexible_xattrs, xattr_slots in ((0, 50), (0x40, 120)):
            with self.subTest(xattr_slots):
                size = inode + 4052 - 4 * xattr_slots - start - 4
                slots = size * 8 // 153
                image = bytearray(packed)
                image[1024 + 2180] |= flexible_xattrs
                image[inode + 3] |= 0x05
                image[inode + 362] = xattr_slots if flexible_xattrs else 0
                image[start:start + 4 + size] = (
                    bytes(4) + block[:4].ljust(size - 19 * slots, b"\0")
                    + block[30:][:11 * slots] + block[2384:][:8 * slots])
                self.assertEqual(packing.listing(write(self.tmp / "vendor.img", bytes(image))),
                                 packing.listing(tree))

    def test_f2fs_features(self):
        vendor = self.dump / "vendor"
        expected = packing.hashes(packing.listing(vendor))
        for features in ("ro", "ro,extra_attr,compression", "casefold,project_quota,extra_attr"):
            with self.subTest(features):
                image = images.pack_f2fs(vendor, self.tmp / "f2fs", features=features)
                self.assertEqual(packing.hashes(packing.listing(image)), expected)

    def test_small_apps_of_an_ota_share_its_operations(self):
        """Linux adds what a child has read to its parent's count."""
        def bytes_read():
            return int(Path("/proc/self/io").read_text().split()[1])

        if not Path("/proc/self/io").exists():
            self.skipTest("the kernel does not count reads")
        tree = folder_of(self.tmp / "vendor", {f"app/{number:03}.apk": b"x" * (
            200000 + number * 67 % 300) for number in range(300)})
        image = images.pack_ext4(tree, self.tmp / "image").read_bytes()
        ota = write(self.tmp / "ota", containers.payload(
            {"vendor": image}, kinds=[containers.REPLACE], operation_size=2 << 20))
        before = bytes_read()
        self.assertEqual(len(harness.run_json("scan", "-j", 2, ota)["packages"]), 300)
        self.assertLess(bytes_read() - before, 2 * len(image))

    def test_openssl_configuration_of_the_host(self):
        config = write(self.tmp / "openssl.cnf", "openssl_conf = start\n[start]\nalg_section = a\n"
                       "[a]\ndefault_properties = fips=yes\n")
        rom = write(self.tmp / "super.img", containers.super_image(self.parts))
        self.assertEqual(harness.run_json("scan", rom, env={"OPENSSL_CONF": str(config)}),
                         harness.run_json("scan", rom))
