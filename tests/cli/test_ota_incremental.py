"""Incremental A/B OTAs: reading the new build through one, and whether it fits the old images."""

import hashlib
import random
import shutil
import struct
import zlib

import harness
import ota_packages as ota
import otas
import packing
import patches
from containers import BLOCK, extent, field
from harness import run, run_json
from images import pack_erofs
from ota_packages import Update
from test_images_corpus import expected_files
from tools import write

PARTITIONS = ("system", "vendor")


def flipped(data, offset):
    return data[:offset] + bytes([data[offset] ^ 1]) + data[offset + 1:]


def zip_entry(content, *options):
    deflater = zlib.compressobj(*options)
    return (b"PK\3\4" + struct.pack("<4xH16xHH", 8, 0, 0) + deflater.compress(content)
            + deflater.flush())


class Builds(harness.TestCase):
    """Two builds that differ in an app, as images."""

    @classmethod
    def setUpClass(cls):
        cls.old_rom, cls.new_rom = otas.with_app(otas.OLD_CLASS, otas.NEW_CLASS)
        cls.new_rom.write("/system/lib64/libx.so", b"new library".ljust(BLOCK))
        cls.old, cls.new = (rom.pack(harness.temp_dir()) for rom in (cls.old_rom, cls.new_rom))
        cls.images = {name: [(side / f"{name}.img").read_bytes() for side in (cls.new, cls.old)]
                      for name in PARTITIONS}
        cls.body = ota.payload(cls.updates(step=16))

    @classmethod
    def updates(cls, **options):
        return [Update(name, *cls.images[name], **options) for name in PARTITIONS]

    def zipped(self, body, **options):
        return write(self.tmp / "ota.zip", ota.package(body, **options))

    def old_with(self, **images):
        for name, image in ({name: self.images[name][1] for name in PARTITIONS} | images).items():
            write(self.tmp / "old" / f"{name}.img", image)
        return self.tmp / "old"


class Reading(Builds):
    def test_each_kind_of_patch_gives_the_new_files(self):
        expected = packing.host_hashes(self.new_rom.root)
        for kind, step in ((ota.SOURCE_BSDIFF, 7), (ota.BROTLI_BSDIFF, 32), (ota.PUFFDIFF, 999)):
            with self.subTest(kind):
                body = write(self.tmp / "payload.bin",
                             ota.payload(self.updates(kind=kind, step=step), key=None))
                self.assertEqual(packing.hashes(packing.listing("--base", self.old, body)), expected)

    def test_the_base_may_be_several_images_or_a_full_ota(self):
        incremental = self.zipped(self.body)
        full = write(self.tmp / "full.bin", ota.payload(
            [Update(name, self.images[name][1]) for name in PARTITIONS], key=None))
        for base in (["--base", self.old / "system.img", "--base", self.old / "vendor.img"],
                     ["--base", full]):
            self.assertEqual(run("cat", *base, otas.FOO, incremental, status=0).output,
                             self.new_rom.path(otas.FOO).read_bytes())

    def test_scan_sees_the_new_build(self):
        report = run_json("scan", "--base", self.old, self.zipped(self.body))
        self.assertEqual(report["packages"], run_json("scan", self.new)["packages"])

    def test_a_base_that_is_missing_or_wrong_is_named(self):
        incremental = self.zipped(self.body, metadata={"pre-build": self.old_rom.fingerprint})
        self.assertRefused(run("scan", incremental), self.old_rom.fingerprint, "--base")
        self.assertRefused(run("ls", "--base", self.tmp / "typo", incremental), "typo")
        self.assertRefused(run("ls", "--base", self.old_rom.root, incremental), "no image")
        self.assertRefused(run("ls", "--base", self.new, incremental), "made from another image",
                           self.new / "system.img")

    def test_a_copy_is_not_read_from_a_wrong_base(self):
        new = self.images["vendor"][0]
        wrong = self.old_with(vendor=flipped(new, new.index(b"34.0\n")))
        for hashes in ((8, 9), (8,)):
            body = write(self.tmp / "payload.bin", ota.payload(
                [Update("vendor", new, new, step=1, hashes=hashes)], key=None))
            result = run("cat", "--base", wrong, "/vendor/etc/selinux/plat_sepolicy_vers.txt", body)
            self.assertRefused(result, "made from another image")
            self.assertEqual(result.output, b"")

    def test_files_behind_zucchini_and_lz4diff_are_named_as_unread(self):
        new = self.images["system"][0]
        old = self.old_with(system=new.replace(b"new library", b"old library"))
        for kind, name in ((ota.ZUCCHINI, "ZUCCHINI"), (ota.LZ4DIFF, "LZ4DIFF")):
            body = write(self.tmp / "payload.bin", ota.payload(
                [Update("system", new, (old / "system.img").read_bytes(), kind, step=1)], minor=9))
            report = run_json("ls", "--sha256", "--base", old, body, status=2)
            error, = report["errors"]
            self.assertRegex(error, f"/system/lib64/libx.so.*{name}")
            self.assertIn(hashlib.sha256(self.new_rom.path(otas.FOO).read_bytes()).hexdigest(),
                          [file["sha256"] for file in report["files"]])
            self.assertEqual(otas.diff(old, body, status=(0, 1, 2))["ota"]["partitions"][0]["fits"],
                             "yes")

    def test_an_app_behind_zucchini_is_named_and_not_judged(self):
        new = self.images["system"][0]
        apk = self.new_rom.path(otas.FOO).read_bytes()
        old = flipped(new, new.index(apk[:BLOCK]) + 100)
        body = write(self.tmp / "payload.bin", ota.payload(
            [Update("system", new, old, ota.ZUCCHINI, step=1), Update("vendor", self.images["vendor"][0])]))
        report = run_json("scan", "--base", self.old_with(system=old), body, status=2)
        error, = report["errors"]
        self.assertRegex(error, f"{otas.FOO}.*ZUCCHINI")
        self.assertEqual(report.rules("error", "fatal"), [])

    def test_a_partial_update_keeps_the_other_partitions(self):
        vendor = Update("vendor", self.images["vendor"][0], version=1800000000)
        for partial, has_system in ((True, True), (False, False)):
            body = write(self.tmp / "payload.bin", ota.payload([vendor], partial=partial, key=None))
            self.assertEqual(otas.FOO in packing.listing("--base", self.old, body), has_system)


class Patches(harness.TestCase):
    """The patch makes one file of a vendor image, which starts a block and fills whole ones."""

    def apply(self, old, new, kind=ota.PUFFDIFF, status=0, **options):
        size = -(-max(len(old), len(new)) // BLOCK) * BLOCK
        mark = b"the file".ljust(size, b".")
        tree = packing.folder_of(harness.temp_dir() / "vendor", {
            "build.prop": b"ro.vendor.build.version.sdk=34\n", "file": mark})
        image = pack_erofs(tree, self.tmp / "image", options=[]).read_bytes()
        old_image, new_image = (image.replace(mark, data.ljust(size)) for data in (old, new))
        self.assertNotEqual(new_image, image)
        body = ota.payload([Update("vendor", new_image, old_image, kind, **options)], key=None)
        result = run("cat", "--base", write(self.tmp / "vendor.img", old_image), "/vendor/file",
                     write(self.tmp / "payload.bin", body), status=status)
        if status == 0:
            self.assertTrue(result.output == new.ljust(size))
        return result

    def test_puffdiff_with_every_kind_of_block(self):
        noise = random.Random(1)
        words = [noise.randbytes(noise.randrange(1, 300)) for _ in range(60)]
        text = b"".join(noise.choices(words, k=300)) + bytes(3000)
        # Literals of very unequal frequency have codes that are too long for the quick table.
        skewed = bytes(noise.choices(range(24), [1.6 ** -n for n in range(24)], k=9000))

        def entries(tail):
            return b"".join(zip_entry(content + tail, level, zlib.DEFLATED, -15, memory, strategy)
                            for content, level, memory, strategy in (
                                (text, 9, 1, zlib.Z_DEFAULT_STRATEGY), (text, 6, 8, zlib.Z_FIXED),
                                (text[:500], 0, 8, 0), (skewed, 6, 9, zlib.Z_HUFFMAN_ONLY)))

        self.apply(entries(b"old"), entries(b"newer"))

    def test_puffdiff_with_more_literals_than_one_run_holds(self):
        def entry(count):
            bits = "110" + "10010001" * count + "0000000"
            stream = int(bits[::-1], 2).to_bytes(-(-len(bits) // 8), "little")
            return zip_entry(b"")[:30] + stream

        self.apply(entry(patches.MOST_LITERALS + 200), entry(patches.MOST_LITERALS + 127))

    def test_an_operation_larger_than_the_cache_takes(self):
        size = 9 << 20
        control = struct.pack("<3Q", 0, 0, 0)

        def patcher(old, new):
            difference = int.from_bytes(new, "little") - int.from_bytes(old, "little")
            return patches.bsdf2([control + struct.pack("<3Q", len(new), 0, 0),
                                  difference.to_bytes(len(new), "little"), b""], len(new), b"\1\1\1")

        self.apply(b"1".rjust(size), b"2".rjust(size), ota.SOURCE_BSDIFF, patcher=patcher)

    def test_bsdiff_takes_zeros_outside_the_old_file(self):
        def patcher(old, new):
            back, half = 1 << 63 | 1 << 40, len(new) // 2
            steps = struct.pack("<9Q", 0, 0, back, half, 0, 1 << 41, len(new) - half, 0, 0)
            return patches.bsdf2([steps, new, b""], len(new))

        self.apply(b"old", b"new", ota.BROTLI_BSDIFF, patcher=patcher)

    def test_bad_patches_are_refused(self):
        def steps(*numbers, times=1):
            control = struct.pack("<3Q", *numbers) * times
            return lambda old, new: patches.bsdf2([control, b"", b""], len(new), b"\1\1\1")

        for kind, patcher, words in (
                (ota.SOURCE_BSDIFF, steps(1 << 63 | 1, 2, 0), "bsdiff patch is malformed"),
                (ota.SOURCE_BSDIFF, steps(0, 1 << 30, 0), "bsdiff patch is malformed"),
                (ota.SOURCE_BSDIFF, steps(0, 0, (1 << 63) - 1, times=2), "bsdiff patch is malformed"),
                (ota.SOURCE_BSDIFF, steps(1, 0, 0), "ends too soon"),
                (ota.SOURCE_BSDIFF, lambda old, new: patches.bsdiff(old, new + b"x"), "malformed"),
                (ota.PUFFDIFF, lambda old, new: patches.puffdiff(old, new, 1), "Zucchini"),
                (ota.PUFFDIFF, lambda old, new: patches.puffdiff(old[::-1] + zip_entry(
                    b"abc", 6, zlib.DEFLATED, -15), new), "does not fit the old data")):
            with self.subTest(words):
                self.assertRefused(self.apply(b"old", b"new", kind, 2, patcher=patcher), words)


class Fit(Builds):
    def test_diff_reads_the_new_build_through_the_old(self):
        pre_build = {"pre-build": f"other|{self.old_rom.fingerprint}",
                     "pre-build-incremental": "1001"}
        report = otas.diff(self.old, self.zipped(self.body, metadata=pre_build), status=0)
        self.assertEqual((report["ota"]["kind"], report["ota"]["accepted"]), ("incremental", "yes"))
        self.assertEqual([each["fits"] for each in report["ota"]["partitions"]], ["yes", "yes"])
        self.assertEqual(report["changes"], otas.diff(self.old, self.new)["changes"])
        self.assertIn(("application-class", "com.example.foo.Old", "com.example.foo.New"),
                      otas.changes(report["changes"]))

    def test_another_image_is_error_20(self):
        system = self.images["system"][1]
        incremental = self.zipped(self.body)
        old = self.old_with(system=flipped(system, system.index(b"ro.build.date=") + 20))
        report = otas.diff(old, incremental, "-o", self.tmp / "report.html", status=1)
        self.assertEqual(otas.verdicts(report), "base-mismatch/error")
        self.assertEqual((report["ota"]["error_code"], report["new"]), (20, None))
        self.assertEqual(report.findings()[0]["items"], ["system"])
        self.assertIn("DOES NOT FIT system", (self.tmp / "report.html").read_text())
        self.assertIn("error 20, kDownloadStateInitializationError",
                      " ".join(run("diff", old, incremental, status=1).stdout.split()))
        self.assertRefused(run("diff", old, incremental, "--fail-on", "never"), "cannot be read")

    def test_firmware_is_checked_too(self):
        old_boot, new_boot = b"a" * BLOCK + b"b" * BLOCK, b"a" * BLOCK
        incremental = self.zipped(ota.payload([*self.updates(), Update("boot", new_boot, old_boot)]))
        report = otas.diff(self.old, incremental, status=0)
        self.assertEqual(report["ota"]["accepted"], "unknown")
        self.assertIn("ota-base-mismatch", report.not_checked())
        for boot, verdict in ((old_boot, "none"), (old_boot + bytes(BLOCK), "none"),
                              (flipped(old_boot, BLOCK), "base-mismatch/warning"),
                              (flipped(old_boot, 0), "base-mismatch/error"),
                              (old_boot[:100], "base-mismatch/error")):
            report = otas.diff(self.old_with(boot=boot), incremental)
            self.assertEqual(otas.verdicts(report), verdict)
            self.assertTrue(report["changes"])

    def test_another_pre_build(self):
        for key in ("pre-build", "pre-build-incremental"):
            report = otas.diff(self.old, self.zipped(self.body, metadata={key: "100"}), status=1)
            self.assertEqual([each["items"] for each in report.findings("ota-base-mismatch")], [[key]])

    def test_without_old_images_the_package_is_still_judged(self):
        saved = self.tmp / "old.json"
        run("scan", self.old, "-o", saved)
        incremental = self.zipped(self.body)
        dump = shutil.copytree(self.old_rom.root, self.tmp / "dump", symlinks=True)
        write(dump / "boot.img", b"ANDROID!".ljust(BLOCK))
        for old in (saved, dump):
            report = otas.diff(old, incremental, status=2)
            self.assertEqual(report["ota"]["signatures"]["payload"]["verdict"], "yes")
            self.assertEqual(report["result"]["status"], "incomplete")
            self.assertEqual(otas.diff(old, incremental, "--base", self.old, status=0)["changes"],
                             otas.diff(self.old, self.new)["changes"])

    def test_a_full_payload_before_an_incremental_one(self):
        full = write(self.tmp / "full.bin", ota.payload([Update("vendor", self.images["vendor"][0])]))
        patch = write(self.tmp / "patch.bin", ota.payload([Update("system", *self.images["system"])]))
        self.assertEqual(run_json("diff", self.old, "--new", full, "--new", patch)["changes"],
                         otas.diff(self.old, self.new)["changes"])

    def test_minor_version_by_release(self):
        for minor, apis in ((3, {26, 27, 29, 30, 31, 33}), (5, {28, 29, 30, 31, 33}), (7, {31, 33}),
                            (9, {33}), (10, set())):
            body = write(self.tmp / "payload.bin", ota.payload(
                [Update("vendor", *self.images["vendor"])], minor=minor))
            accepted = {api for api in (26, 27, 28, 29, 30, 31, 33) if otas.diff(
                self.old, body, "--api", api, status=(0, 1, 2))["ota"]["error_code"] != 45}
            self.assertEqual(accepted, apis, minor)

    def test_the_hash_tree_is_computed(self):
        """The second OTA fits only if the first one's image comes out whole."""
        data = random.Random(2).randbytes(130 * BLOCK)
        for algorithm in ("sha1", "sha256"):
            tree, level = b"", data
            while len(level) > BLOCK:
                level = b"".join(
                    hashlib.new(algorithm, b"salt" + level[at:at + BLOCK]).digest().ljust(32, b"\0")
                    for at in range(0, len(level), BLOCK))
                level += bytes(-len(level) % BLOCK)
                tree = level + tree
            image = data + tree + b"f" * BLOCK
            fields = (field(10, extent(0, 130)) + field(11, extent(130, 3))
                      + field(12, algorithm.encode()) + field(13, b"salt"))
            first = write(self.tmp / "first.bin", ota.payload(
                [*self.updates(), Update("dtbo", image, computed=range(130, 133), fields=fields)]))
            second = write(self.tmp / "second.bin", ota.payload(
                [*(Update(name, *[self.images[name][0]] * 2) for name in PARTITIONS),
                 Update("dtbo", image, image)]))
            report = otas.diff(first, second, "--base", self.old, status=0)
            self.assertEqual(otas.verdicts(report), "none")
            self.assertEqual(report["ota"]["partitions"][2]["fits"], "yes")


class Corpus(harness.TestCase):
    def test_aosps_incrementals_give_their_listings(self):
        rows = [row for row in harness.corpus_table("images/index.tsv")
                if row["path"].startswith("payload/incremental")]
        self.assertEqual(len(rows), 3)
        for row in rows:
            with self.subTest(row["path"]):
                base, body = (harness.corpus("images", row[key]) for key in ("source", "path"))
                self.assertEqual(packing.listing("--base", base, body), expected_files(row["contents"]))
                self.assertEqual(otas.diff(base, body, "--verify-images", status=(0, 1, 2))["ota"]["partitions"],
                                 [{"name": "system", "version": None, "fits": "yes", "new_image": "matches"}])
