"""The number of workers does not change a report. `make check-threads` runs this under TSan."""

import random

import harness
import images
from apks import make_apk, manifest, zip_bytes
from roms import Rom
from tools import write

LARGE_APP = "com.example.large"


class Workers(harness.TestCase):
    @classmethod
    def setUpClass(cls):
        cls.rom = Rom(harness.temp_dir())
        # Several of the 1 MiB chunks of a v2 digest, half of which a filesystem can compress.
        filler = random.Random(1).randbytes(2 << 20) + b"0123456789abcdef" * (2 << 16)
        large = make_apk(manifest(LARGE_APP), entries={"assets/filler.so": filler})
        cls.rom.write("/system/app/Large/Large.apk", large)
        for number in range(8):
            cls.rom.add_app(f"/product/app/App{number}/App{number}.apk",
                            manifest(f"com.example.app{number}"),
                            schemes=[("v1", "v2", "v3")[number % 3]])
        cls.system = cls.rom.root / "system"

    def check(self, *inputs):
        alone = harness.run_json("scan", "-j", 1, *inputs)
        self.assertTrue(alone.package(LARGE_APP)["signature"]["verified"])
        self.assertEqual(harness.run_json("scan", "-j", 8, *inputs), alone)

    def test_every_format(self):
        def reports(jobs):
            out = harness.temp_dir()
            harness.run("scan", "-v", "-j", jobs, self.rom.root,
                        *(f"-o{out}/r.{each}" for each in ("txt", "json", "html", "sarif", "xml")),
                        status=(0, 1))
            return {path.name: path.read_bytes() for path in out.iterdir()}

        alone = reports(1)
        self.assertEqual(len(alone), 5)
        self.assertEqual(reports(8), alone)

    def test_workers_that_wait_for_memory(self):
        apk = write(self.tmp / "0.apk", zip_bytes({"AndroidManifest.xml": bytes(3 << 20)}))
        apks = [write(self.tmp / f"{number}.apk", apk) for number in range(12)]
        self.assertEqual(harness.run_json("apk", "-j", 8, *apks), harness.run_json("apk", "-j", 1, *apks))

    def test_tree(self):
        self.check(self.rom.root)

    def test_ext4(self):
        self.check(self.rom.pack(self.tmp))

    def test_sparse(self):
        self.check(images.pack_sparse(self.rom.pack(self.tmp) / "system.img", self.tmp / "sparse"))

    def test_erofs(self):
        self.check(images.pack_erofs(self.system, self.tmp / "system.img"))

    def test_f2fs(self):
        self.check(images.pack_f2fs(self.system, self.tmp / "system.img"))

    def test_zip(self):
        self.check(images.pack_zip(self.rom.root, self.tmp / "rom.zip"))

    def test_compressed_tar(self):
        self.check(images.pack_tar(self.rom.root, self.tmp / "rom.tar.zst"))
