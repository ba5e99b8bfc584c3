"""Inputs that are large enough to go through a temporary file while other threads work."""

import resource

import containers
import harness
import images
import packing
from tools import write

VENDOR = packing.SAMPLE / "vendor.img"
FILLER = b"0123456789abcdef" * (images.MIB // 8)


def small_files_only():
    resource.setrlimit(resource.RLIMIT_FSIZE, (6 * images.MIB, 6 * images.MIB))


class TemporaryFiles(harness.TestCase):
    @classmethod
    def setUpClass(cls):
        """The filler keeps the sample's apps apart, and makes the image outgrow the block cache."""
        tree = harness.sample_tree() / "system"
        for apk in list(tree.rglob("*.apk")):
            write(apk.with_suffix(".filler"), FILLER)
        cls.image = images.pack_ext4(tree, harness.temp_dir() / "system.img", label="/")
        cls.expected = harness.run_json("scan", cls.image, VENDOR)["packages"]

    def check(self, rom, jobs, **options):
        report = harness.run_json("scan", "-j", jobs, rom, VENDOR, **options)
        self.assertEqual(report["packages"], self.expected)

    def test_an_ota_is_read_alike_with_and_without_one(self):
        payload = write(self.tmp / "payload.bin", containers.payload(
            {"system": self.image.read_bytes()}, kinds=[containers.REPLACE_XZ],
            operation_size=2 * images.MIB))
        self.check(payload, 1)
        self.check(payload, 4)
        self.check(payload, 4, env={"TMPDIR": str(self.tmp / "none")})
        self.check(payload, 4, preexec_fn=small_files_only)

    def test_a_long_stream(self):
        content = packing.compressed("zstd", self.image.read_bytes())
        stream = write(self.tmp / "system.img.zst", content)
        self.check(stream, 2)
        self.assertRefused(harness.run("ls", stream, preexec_fn=small_files_only), "temporary file")
        self.assertRefused(harness.run("ls", write(stream, content[:-2])), "truncated zstd stream")
