"""The folders and files that builds and vendors really produce: read in full, or status 2."""

import hashlib
import lzma
import os
import shutil
import struct

import containers
import harness
import images
import packing
from apks import zip_bytes
from containers import BLOCK
from packing import BOOT_IMAGE, SAMPLE, compressed, folder_of, sparse
from tools import ROOT, tool, write

SYSTEM, VENDOR = SAMPLE / "system.img", SAMPLE / "vendor.img"
KIOSK = harness.SAMPLES / "updates/Kiosk.apk"
SEVEN_ZIP = b"7z\xbc\xaf\x27\x1c" + bytes(99)
NOISE = b"".join(containers.sha256(b"%d" % number) for number in range(256))


class Case(packing.SampleCase):
    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        cls.other_system = (harness.SAMPLES / "build-2/system.img").read_bytes()
        cls.properties = (cls.dump / "system/system/build.prop").read_bytes()

    def folder(self, files):
        return folder_of(harness.temp_dir(), files)


class Operands(Case):
    def test_an_operand_that_is_not_used_is_status_2_and_the_rest_is_reported(self):
        product = {"product/etc/build.prop": b"ro.product.build.id=A\n"}
        for name, content in (("userdata.img", self.parts["vendor"]), ("notes.txt", b"text"),
                              ("super_empty.img", containers.super_empty(["system"])),
                              ("super_odm.img", NOISE), ("addon.zip", zip_bytes(product))):
            with self.subTest(name):
                report = harness.run_json("scan", SAMPLE, write(self.tmp / name, content), status=2)
                self.assertEqual([name in line for line in report["errors"]], [True])
                self.assertEqual(report.package("com.acme.kiosk")["partition"], "product")

    def test_boot_images_are_used(self):
        folder = self.folder({"boot.img": BOOT_IMAGE, "patched.bin": BOOT_IMAGE})
        self.assertIsSample(SYSTEM, VENDOR, *folder.iterdir())
        self.assertIsSample(SYSTEM, VENDOR, folder)
        other = write(self.tmp / "boot.img", BOOT_IMAGE)
        self.assertIsSample(SAMPLE, folder, other)
        self.assertRefused(harness.run("ls", SAMPLE, folder / "boot.img", other), "both the boot")

    def test_a_partition_that_the_device_would_not_mount_is_a_warning(self):
        tree = self.folder({"etc/build.prop": b"ro.product.build.id=A\n"})
        folder = self.folder(self.files)
        images.pack_ext4(tree, folder / "product.img")
        [finding] = harness.run_json("scan", folder).findings("input-skipped", severity="warning")
        self.assertIn("product.img", finding["message"])

    def test_no_package(self):
        folder = self.folder({"system/build.prop": self.properties})
        report = harness.run_json("scan", folder, status=2)
        self.assertEqual(report["rom"]["api"], 34)
        self.assertIn("no package found", report["errors"][0])
        harness.run("diff", SAMPLE, folder, status=2)
        libraries = self.folder({"system/lib/liba.so": b"", "vendor.img": self.parts["vendor"]})
        self.assertRefused(harness.run("scan", libraries), "system", "no build.prop")
        harness.run("fingerprint", folder, status=0)

    def test_report_inside_an_input(self):
        folder = self.folder(self.files | {"sub/old.json": b"kept"})
        (self.tmp / "link").symlink_to(folder / "sub")
        for operand, output in ((folder, folder / "new.json"), (folder, folder / "sub/old.json"),
                                (f"vendor={folder}", self.tmp / "link/new.json")):
            self.assertRefused(harness.run("scan", operand, "-o", output), output, "input")
        self.assertRefused(harness.run("scan", SAMPLE, "--base", folder, "-o", folder / "new.json"),
                           "is an input")
        self.assertEqual([path.read_bytes() for path in folder.rglob("*.json")], [b"kept"])
        harness.run("scan", folder / "system.img", "-o", folder / "new.json", status=(0, 1))

    def test_report_does_not_replace_a_dangling_link(self):
        link = self.tmp / "report.json"
        link.symlink_to(self.tmp / "none/report.json")
        self.assertRefused(harness.run("scan", SAMPLE, "-o", link), link)
        self.assertTrue(link.is_symlink())

    def test_other_files_where_an_apk_is_expected(self):
        apk = KIOSK.read_bytes()
        for content, words in ((self.parts["vendor"], "an image"), (zip_bytes(self.files), "a ROM"),
                               (zip_bytes({"base.apk": apk}), "a set of APKs"),
                               (zip_bytes({"toc.pb": b"", "splits/a.apk": apk}), "extract-apks"),
                               (zip_bytes({"BundleConfig.pb": b""}), "an app bundle"),
                               (compressed("gzip", apk), "a compressed file")):
            with self.subTest(words):
                path = write(self.tmp / "file", content)
                self.assertRefused(harness.run("apk", path), path, words)
                self.assertRefused(harness.run("check-update", SAMPLE, path), path, words)
        self.assertRefused(harness.run("check-update", KIOSK, SAMPLE), SAMPLE, "the ROM comes first")
        harness.run("apk", write(self.tmp / "broken.apk", zip_bytes({"res/a": b""})), status=1)

    def test_check_update_takes_several_images(self):
        self.assertEqual(harness.run_json("check-update", SYSTEM, VENDOR, KIOSK)["updates"],
                         harness.run_json("check-update", SAMPLE, KIOSK)["updates"])


class UnreadParts(Case):
    def test_a_system_that_is_not_read_beside_a_vendor_that_is(self):
        empty = images.pack_ext4(harness.temp_dir(), self.tmp / "empty").read_bytes()
        for name, content in (("system.img.7z", SEVEN_ZIP), ("rom.7z", SEVEN_ZIP),
                              ("system.sfs", b"hsqs" + NOISE), ("system_new.img", NOISE),
                              ("system.bin", NOISE), ("system.img", empty),
                              ("system.img", b"../cache/system.img"), ("system/.keep", b"")):
            with self.subTest(name):
                folder = self.folder({name: content, "vendor.img": self.parts["vendor"]})
                self.assertRefused(harness.run("scan", folder), name.removesuffix("/.keep"))

    def test_such_files_do_not_matter_beside_the_real_one(self):
        self.assertIsSample(self.folder(self.files | {
            "system.img.7z": SEVEN_ZIP, "update.img": b"RKFW" + NOISE, "product.png": NOISE,
            "odm.img.sha256": b"0" * 64, "odm.img.sig": NOISE[:256]}))
        harness.run("ls", self.folder({"vendor.img": self.parts["vendor"], "system.map": b"a 1\n",
                                       "logo.bin": NOISE}), status=0)

    def test_linked_image(self):
        folder = self.folder({"system.img": self.parts["system"]})
        (folder / "vendor.img").symlink_to(VENDOR)
        self.assertRefused(harness.run("scan", folder), "vendor.img: a link")
        self.assertIsSample(folder, folder / "vendor.img")

    def test_containers_are_named(self):
        disk = bytes(446) + struct.pack("<4xB3xII48x", 0x83, 1, 8) + b"\x55\xaa" + NOISE
        for content, words in ((b"RKFW" + NOISE, "Rockchip"), (disk, "MBR"),
                               ("BP_R1.0.0".encode("utf-16le") + NOISE, "Unisoc"),
                               (NOISE[:8] + struct.pack("<I", 0x27B51956), "Amlogic"),
                               (bytes(92) + b"\x55\xaa\x5a\xa5", "Huawei"),
                               (b"IMAGEWTY", "Allwinner"), (bytes(32768) + b"\1CD001", "ISO"),
                               (disk.ljust(32768, b"\0") + b"\1CD001", "ISO")):
            with self.subTest(words):
                folder = self.folder({"rom.dat": content})
                self.assertRefused(harness.run("scan", folder), "rom.dat", words)


class BuildOutput(Case):
    def test_build_prop_beside_images(self):
        self.assertIsSample(self.folder(self.files | {"build.prop": self.properties}))
        image_zip = zip_bytes(self.files, stored=[""])
        dist = {"build.prop": self.properties, "anvil-img-7.zip": image_zip,
                "anvil-target_files-7.zip": zip_bytes({"SYSTEM/build.prop": self.properties}),
                "anvil-ota-7.zip": b"PK\3\4 unread"}
        self.assertIsSample(self.folder(dist))
        self.assertRefused(harness.run("ls", self.folder(dist | {"anvil-img-8.zip": image_zip})),
                           "both the system")

    def test_the_plain_name_counts_before_copies(self):
        copies = dict.fromkeys(("system.bak.img", "system.20240101.img", "system.ext4.img",
                                "system.img.orig"), self.other_system)
        self.assertIsSample(self.folder(self.files | copies))
        self.assertIsSample(self.folder({
            "super.img": self.super, "system.bak.img": self.other_system,
            "super.raw.img": containers.super_image({"system": self.other_system}),
            "super.bak.img": containers.super_image({"system": self.other_system})}))
        numbered = dict.fromkeys(("system.1.img", "system.2.img"), sparse(self.other_system))
        self.assertRefused(harness.run("ls", self.folder(numbered)), "both the system")

    def test_staging_stub(self):
        stub = {"system.img": self.parts["system"], "vendor/build.prop": b"ro.vendor.build.id=A\n"}
        built = b"building_system_image=true\nbuilding_vendor_image=%s\n"
        for extra, missing in (({"misc_info.txt": built % b"", "vendor/etc/permissions/a": b""}, 1),
                               ({"installed-files.txt": b"", "vendor/etc/NOTICE.xml.gz": b""}, 1),
                               ({"misc_info.txt": built % b"true"}, 0), ({}, 0),
                               ({"installed-files-vendor.txt": b""}, 0)):
            with self.subTest(extra):
                report = harness.run_json("scan", self.folder(stub | extra))
                self.assertEqual(report["rom"]["missing"], ["vendor"] * missing)
        vendor_half = self.folder({"vendor.img": self.parts["vendor"],
                                   "system/build.prop": self.properties,
                                   "misc_info.txt": b"building_vendor_image=true\n"})
        self.assertIsSample(vendor_half, self.folder(stub | {"misc_info.txt": built % b""}))

    def test_stale_image(self):
        def warnings():
            return [each["message"]
                    for each in harness.run_json("scan", folder).findings("input-stale")]

        folder = self.folder(self.files)
        shutil.copytree(self.dump / "vendor", folder / "vendor", copy_function=shutil.copy)
        os.utime(folder / "vendor.img", (2000, 2000))
        self.assertEqual(warnings(), [])
        app = folder / "vendor/app/Power/Power.apk"
        write(app, app.read_bytes()[:-30] + bytes(30))
        self.assertRegex("".join(warnings()), "vendor.img.*Power.apk is newer")
        os.utime(app, (1000, 1000))
        self.assertEqual(warnings(), [])
        write(folder / "vendor/build.prop", b"ro.vendor.build.date.utc=4000000000\n")
        self.assertRegex("".join(warnings()), "build.prop is newer")


class Vendors(Case):
    def test_sparse_pieces_under_any_name(self):
        chunks = packing.sparse_chunks(self.super, "super", 4)
        pieces = [chunks[f"super_sparsechunk.{number}"] for number in range(len(chunks))]
        for pattern in ("super.simg.{}", "super.{0}.f{0}{0}e.img", "rk3588_all_{}.img",
                        "SUPER.IMG.{}", "super.img.{}.lz4"):
            with self.subTest(pattern):
                folder = self.folder({
                    pattern.format(number): compressed("lz4", piece) if "lz4" in pattern else piece
                    for number, piece in enumerate(pieces)})
                self.assertIsSample(folder)
                self.assertIsSample(*sorted(folder.iterdir(), reverse=True))
                (folder / pattern.format(2)).unlink()
                self.assertRefused(harness.run("scan", folder), "piece 2 is missing")
        first = self.folder({"super.simg.0": pieces[0]})
        self.assertIn("later piece is missing", harness.run("scan", first, status=2).stderr)

    def test_files_cut_by_split(self):
        for content, options in ((self.super, ["super.img.part"]),
                                 (zip_bytes(self.files, stored=[""]),
                                  ["--numeric-suffixes=1", "-a3", "rom.zip."])):
            folder = harness.temp_dir()
            tool("split", "-n", 30, write(self.tmp / "whole", content), *options, cwd=folder)
            parts = sorted(folder.iterdir())
            self.assertIsSample(folder)
            self.assertIsSample(*reversed(parts))
            parts[2].unlink()
            self.assertIn("truncated", harness.run("scan", folder, status=2).stderr)

    def raw_pieces(self, label, image):
        """Cuts the image at its blocks of zeros, as Qualcomm's checksparse.py cuts at holes."""
        runs = []
        for start in range(0, len(image), BLOCK):
            if any(image[start:start + BLOCK]):
                follows = runs and runs[-1][1] == start and start % (16 * BLOCK)
                runs.append([runs.pop()[0] if follows else start, start + BLOCK])
        files = {f"{label}_{number}.img": image[start:end]
                 for number, (start, end) in enumerate(runs, 1)}
        return files, "".join(
            f'<program SECTOR_SIZE_IN_BYTES="4096" filename="{name}" label="{label}" sparse="false" '
            f'num_partition_sectors="{(end - start) // BLOCK}" start_sector="{70 + start // BLOCK}"/>'
            for name, (start, end) in zip(files, runs))

    def test_qualcomm_raw_pieces(self):
        for partitions in ({"super": self.super}, self.parts):
            files = {"persist_1.img": self.parts["vendor"][:BLOCK]}
            plan = '<program filename="persist_1.img" label="persist" start_sector="6"/>'
            for label, image in partitions.items():
                pieces, programs = self.raw_pieces(label, image)
                files, plan = files | pieces, plan + programs
            files["rawprogram_unsparse0.xml"] = f"<data>{plan}</data>".encode()
            folder = self.folder(files)
            self.assertIsSample(folder)
            self.assertIsSample(write(self.tmp / "qfil.zip", zip_bytes(files)))
        self.assertIsSample(folder / "system_2.img", *folder.glob("vendor_*"))
        os.truncate(folder / "system_1.img", BLOCK)
        self.assertIn("truncated", harness.run("scan", folder, status=2).stderr)
        (folder / "system_2.img").unlink()
        self.assertRefused(harness.run("scan", folder), "system_2.img is missing")

    def test_mediatek_signed_images(self):
        header = b"SSSS".ljust(64, b"\1")
        self.assertIsSample(self.folder({
            "system-sign.img": b"BFBF".ljust(16384, b"\0") + header + sparse(self.parts["system"]),
            "vendor-sign.img": header + self.parts["vendor"] + NOISE,
            "secro-sign.img": header + NOISE}))

    def test_wrapped_roms(self):
        inside = {f"Firmware/{name}": image for name, image in self.files.items()}
        self.assertIsSample(self.folder(inside | {"Driver/setup.exe": b"MZ", "How to.txt": b""}))
        self.assertIsSample(self.folder({"ota.zip": zip_bytes(self.files), "ota.zip.md5": b"0"}))
        self.assertIsSample(self.folder(self.files | {"firmware/system.img": b"unread"}))
        self.assertIsSample(self.folder({"images/system.img": self.parts["system"],
                                         "vendor.img": self.parts["vendor"]}))
        windows = {f"rom\\{name}": image for name, image in self.files.items()}
        self.assertIsSample(write(self.tmp / "windows.zip", zip_bytes(windows)))
        self.assertIsSample(images.pack_zip(SAMPLE, self.tmp / "one.zip", options=["-s", "1g"]))
        tree = self.folder({"system.img": self.parts["system"]})
        self.assertIsSample(images.pack_erofs(tree, self.tmp / "system.efs"), VENDOR)

    def test_bare_partition_table(self):
        table = packing.gpt_disk("super", self.super)[:34 * 512]
        for size in (40 * 512, 32768):
            self.assertIsSample(self.folder({"pgpt.img": table.ljust(size, b"\0"),
                                             "super.fex": self.super}))

    def test_streams(self):
        plain = write(self.tmp / "plain", self.super)
        skippable = struct.pack("<II", 0x184D2A5F, 3) + b"abc"
        for name, content in (
                ("long.zst", tool("sh", "-c", 'cat "$0" | zstd -1 --long=28', plain)),
                ("frames.zst", skippable + compressed("zstd", self.super[:999])
                 + compressed("zstd", self.super[999:])),
                ("skippable.lz4", skippable + compressed("lz4", self.super)),
                ("large.br", tool("brotli", "-c", "-q", 3, "--large_window=25", plain)),
                ("old.lzma", lzma.compress(self.super, lzma.FORMAT_ALONE, preset=0))):
            with self.subTest(name):
                self.assertIsSample(write(self.tmp / name, content))

    def test_rare_dialects(self):
        for option in ("--format=v7", "--label=ROM"):
            tool("tar", option, "-cf", self.tmp / "rom", "-C", SAMPLE, "system.img", "vendor.img")
            self.assertIsSample(self.tmp / "rom")
        tool("mke2fs", "-q", "-t", "ext4", "-O", "mmp", "-d", self.dump / "vendor",
             self.tmp / "mmp", "4M")
        self.assertIsSample(SYSTEM, self.tmp / "mmp")

    def test_f2fs_with_large_blocks(self):
        files = {"/vendor/build.prop": b"ro.vendor.build.id=A\n",
                 "/vendor/etc/text": b"some text\n" * 20000,
                 "/vendor/etc/large.bin": b"start" + bytes(66 << 20) + b"end"}
        self.assertEqual(
            packing.hashes(packing.listing(ROOT / "tests/data/images/f2fs-16k.simg.xz")),
            {path: hashlib.sha256(content).hexdigest() for path, content in files.items()})
