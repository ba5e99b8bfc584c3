"""What is made of the inputs: names, refusals, faults, and what the host can do to them."""

import os
import resource
import unittest

import harness
import images
import packing
from apks import make_apk, manifest, zip_bytes
from packing import BOOT_IMAGE, SAMPLE, compressed, folder_of, tar_bytes
from tools import write

SYSTEM, VENDOR = SAMPLE / "system.img", SAMPLE / "vendor.img"


class Refusals(harness.TestCase):
    def test_files_that_hold_no_rom(self):
        nested = VENDOR.read_bytes()
        for _ in range(13):
            nested = tar_bytes({"a.tar": nested})
        cases = [
            (b"", "empty"),
            (bytes(1 << 20), "zeros"),
            (b"some text\n", "not an image or archive"),
            (SYSTEM.read_bytes()[:5000], "truncated"),
            (BOOT_IMAGE, "boot image"),
            (compressed("lz4", BOOT_IMAGE), "boot image"),
            (b"hsqs" + bytes(4092), "SquashFS"),
            (b"version https://git-lfs.github.com/spec/v1\n", "Git LFS"),
            (b"MOTO" + bytes(200000), "Motorola"),
            (make_apk(manifest("com.acme.app")).read_bytes(), "romaudit apk"),
            (zip_bytes({}), "no Android partition"),
            (zip_bytes({"boot.img": BOOT_IMAGE}), "boot.img"),
            (tar_bytes({"../system/build.prop": b""}), "leads out"),
            (nested, "limit of 12"),
        ]
        for content, words in cases:
            with self.subTest(words):
                path = write(self.tmp / "rom", content)
                self.assertRefused(harness.run("scan", path), path, words)

    def test_missing_path(self):
        self.assertRefused(harness.run("scan", SYSTEM, self.tmp / "none"), "none: No such file")

    def test_folders_that_hold_no_rom(self):
        self.assertRefused(harness.run("scan", self.tmp), "no Android partition")
        folder_of(self.tmp, {"vendor/lib/a.go": b"", "system/a.service": b"", "README": b"text"})
        self.assertRefused(harness.run("scan", self.tmp), "no Android partition")

    def test_linked_partition_is_named_in_the_refusal(self):
        (self.tmp / "system").symlink_to(harness.sample_tree() / "system")
        self.assertRefused(harness.run("scan", self.tmp), "system: a link")

    def test_an_input_that_gives_nothing_is_not_dropped(self):
        self.assertRefused(harness.run("ls", SYSTEM, self.tmp), self.tmp, "no Android partition")

    def test_one_partition_twice(self):
        other = harness.SAMPLES / "build-2/system.img"
        self.assertRefused(harness.run("scan", SYSTEM, other), SYSTEM, other, "both the system")
        folder_of(self.tmp, {name: zip_bytes({"system.img": SYSTEM.read_bytes()})
                             for name in ("monday.zip", "tuesday.zip")})
        self.assertRefused(harness.run("scan", self.tmp), "monday.zip", "tuesday.zip")


class Names(harness.TestCase):
    def test_partition_without_properties(self):
        tree = folder_of(self.tmp / "tree", {"app/A/A.apk": b""})
        plain = images.pack_ext4(tree, self.tmp / "plain.img")
        for path in (tree, plain):
            self.assertRefused(harness.run("ls", path), "cannot tell", "=PATH")
        wrapped = write(self.tmp / "a.tar", tar_bytes({"wrapper/app/A/A.apk": b""}))
        for argument in (f"odm={tree}", f"odm={plain}", f"odm={wrapped}",
                         images.pack_ext4(tree, self.tmp / "vendor.img", label="odm"),
                         write(self.tmp / "odm_a.img", plain)):
            with self.subTest(argument):
                self.assertEqual(list(packing.hashes(packing.listing(argument))),
                                 ["/odm/app/A/A.apk"])

    def test_option_outranks_content_and_content_the_file_name(self):
        self.assertIn("/oem/build.prop", packing.listing(f"oem={VENDOR}"))
        self.assertIn("/vendor/build.prop", packing.listing(write(self.tmp / "odm.img", VENDOR)))
        self.assertIn("/vendor/build.prop", packing.listing(write(self.tmp / "odm=a", VENDOR)))

    def test_swapped_options_are_refused(self):
        for system in (SYSTEM, harness.sample_tree() / "system"):
            self.assertRefused(harness.run("scan", f"system={VENDOR}", f"vendor={system}"),
                               system, "the system partition, and not vendor")

    def test_option_picks_from_a_bundle(self):
        self.assertEqual(packing.listing(f"vendor={SAMPLE}"), packing.listing(VENDOR))

    def test_order_of_inputs_and_boot_images_do_not_matter(self):
        boot = write(self.tmp / "boot.img", BOOT_IMAGE)
        self.assertEqual(packing.listing(VENDOR, boot, SYSTEM), packing.listing(SAMPLE))

    def test_extra_partition_is_listed_and_ignored(self):
        dump = harness.sample_tree()
        write(dump / "my_stock/app/A/A.apk", make_apk(manifest("com.acme.app")))
        package = harness.run_json("scan", dump).package("/my_stock/app/A/A.apk")
        self.assertEqual((package["partition"], package["boot"]["status"]), ("my_stock", "ignored"))


class Host(harness.TestCase):
    def test_unreadable_partition_leaves_the_rest(self):
        write(self.tmp / "system.img", SYSTEM)
        write(self.tmp / "vendor/build.prop", "ro.vendor.build.id=stale\n")
        broken = write(self.tmp / "vendor.img", VENDOR.read_bytes()[:3000])
        for inputs in ([self.tmp], [SYSTEM, broken]):
            self.assertEqual(packing.listing(*inputs, status=2), packing.listing(SYSTEM))
            self.assertRefused(harness.run("ls", *inputs), broken, "truncated")

    def test_links_and_pipes_are_not_followed(self):
        dump = harness.sample_tree()
        expected = packing.host_hashes(dump)
        (dump / "vendor/etc/link").symlink_to(write(self.tmp / "outside", "text"))
        (dump / "product.img").symlink_to(VENDOR)
        for path in ("other.img", "vendor/app/Pipe.apk", "vendor/default.prop"):
            os.mkfifo(dump / path)
        self.assertEqual(packing.hashes(packing.listing(dump)), expected)
        harness.run("scan", dump, status=(0, 1))
        self.assertRefused(harness.run("cat", "/vendor/etc/link", dump))
        self.assertRefused(harness.run("ls", dump / "other.img"), "pipe")

    @unittest.skipIf(os.geteuid() == 0, "root reads everything")
    def test_unreadable_directory(self):
        dump = harness.sample_tree()
        for path in (dump / "vendor", dump / "vendor/app", dump / "system/system/app"):
            path.chmod(0)
            result = harness.run("ls", dump)
            path.chmod(0o755)
            self.assertRefused(result, path, "Permission denied")

    def test_spool(self):
        stream = write(self.tmp / "system.img.gz", compressed("gzip", SYSTEM.read_bytes()))
        spool = harness.temp_dir()
        harness.run("ls", stream, env={"TMPDIR": str(spool)}, status=0)
        self.assertEqual(list(spool.iterdir()), [])
        nowhere = {"TMPDIR": str(spool / "none")}
        self.assertRefused(harness.run("ls", stream, env=nowhere), spool / "none", "TMPDIR")
        full = harness.run("ls", stream, preexec_fn=lambda: resource.setrlimit(
            resource.RLIMIT_FSIZE, (4096, 4096)))
        self.assertRefused(full, stream, "temporary file")

    def test_what_can_seek_or_is_skipped_is_not_spooled(self):
        image = SYSTEM.read_bytes()
        packed = {"userdata.img": image, "blob.bin.gz": compressed("gzip", b"x" * len(image))}
        for content in (tar_bytes({"system.img": image, **packed}),
                        zip_bytes({"system.img": image, **packed}, stored=["system.img"])):
            harness.run("ls", "--sha256", write(self.tmp / "rom", content), status=0,
                        env={"TMPDIR": str(self.tmp / "none")})
