"""The same ROM, however it is packed, is the same ROM; and cut short, it never passes."""

import os
import shutil
import tarfile

import containers
import harness
import images
import packing
from apks import zip_bytes
from packing import BOOT_IMAGE, compressed, folder_of, sparse, tar_bytes
from tools import tool, write

METADATA = "META-INF/com/android/metadata"
PACKERS = {
    "ext4": images.pack_ext4,
    "sparse": lambda tree, out: images.pack_sparse(images.pack_ext4(tree, out.with_name("raw")),
                                                   out),
    "erofs": images.pack_erofs,
    "f2fs": images.pack_f2fs,
    "zip": images.pack_zip,
}


def verdicts(*inputs):
    report = harness.run_json("scan", *inputs)
    return report["packages"], report["findings"], report["cache"]


class Filesystems(harness.TestCase):
    def check_every_packing(self, dump):
        expected = verdicts(dump)
        self.assertTrue(expected[0] and expected[1])
        for form, pack in PACKERS.items():
            with self.subTest(form):
                folder = harness.temp_dir()
                # The names say nothing, so each partition must be known by its content.
                packed = [pack(tree, folder / f"{number}.bin")
                          for number, tree in enumerate(sorted(dump.iterdir()))]
                self.assertEqual(verdicts(*packed), expected)
                shutil.rmtree(folder)

    def test_sample_rom(self):
        self.check_every_packing(harness.sample_tree())

    def test_corpus_rom(self):
        self.check_every_packing(harness.corpus_rom("a11-lineage18-land"))

    def test_whole_dump_in_one_filesystem(self):
        dump = harness.sample_tree()
        image = images.pack_ext4(dump, self.tmp / "system.img", label="system")
        self.assertEqual(packing.hashes(packing.listing(image)), packing.host_hashes(dump))


class Containers(packing.SampleCase):
    def test_single_files(self):
        factory = zip_bytes({"super_empty.img": containers.super_empty(["system"]),
                             "boot.img": BOOT_IMAGE, **self.files})
        extra = images.pack_ext4(folder_of(self.tmp / "prism", {"etc/csc": b""}), self.tmp / "p")
        forms = {
            "super": self.super,
            "sparse super": sparse(self.super),
            "gpt": packing.gpt_disk("super", self.super),
            "payload": containers.payload({"boot": BOOT_IMAGE, **self.parts}),
            "ota": zip_bytes({"payload.bin": containers.payload(self.parts),
                              METADATA: "post-build=new\n"}, stored=[".bin"]),
            "block ota": zip_bytes({**packing.block_ota_files(self.parts),
                                    "system/build.prop": "ro.build.id=not this one\n"}),
            "factory": zip_bytes({"anvil-1/image-anvil-1.zip": factory, "anvil-1/radio.img": b"x"}),
            "fastboot": compressed("gzip", tar_bytes({"anvil/images/super.img": self.super})),
            "odin": packing.odin_tar({"boot.img": BOOT_IMAGE, "super.img": sparse(self.super)}),
            "two gzip members": b"".join(compressed("gzip", half) for half in
                                         (self.super[:99999], self.super[99999:])),
            **{program: compressed(program, self.super) for program in ("xz", "zstd", "lz4")},
            "bzip2": containers.ENCODERS[containers.REPLACE_BZ](self.super),
        }
        for form, content in forms.items():
            with self.subTest(form):
                self.assertIsSample(write(self.tmp / "rom", content))
        self.assertIsSample(write(self.tmp / "super.img.br", compressed("brotli", self.super)))

        csc = packing.odin_tar({"prism.img": extra.read_bytes()})
        samsung = zip_bytes({"AP_A.tar.md5": forms["odin"], "CSC_A.tar.md5": csc,
                             "HOME_CSC_A.tar.md5": csc, "BL_A.tar.md5": forms["odin"][:999]})
        files = packing.hashes(packing.listing(write(self.tmp / "samsung.zip", samsung)))
        self.assertEqual(files.keys(), self.expected.keys() | {"/prism/etc/csc"})

    def test_vendor_prefixes(self):
        for mark, size in ((b"MOTO", 131072), (b"\0\0\0\0ASUS", 1536)):
            with self.subTest(mark):
                image = sparse(mark.ljust(size, b"\1") + self.parts["system"])
                self.assertIsSample(write(self.tmp / "a", image), packing.SAMPLE / "vendor.img")

    def test_tar_dialects(self):
        dump = harness.sample_tree()
        with write(dump / "vendor/etc" / ("naïve-" + "n" * 150), b"start").open("r+b") as file:
            file.seek(300000)
            file.write(b"middle")
            file.truncate(900000)
        os.link(dump / "vendor/build.prop", dump / "vendor/etc/hard-link")
        for options in (["--format=gnu"], ["--format=gnu", "-S"], ["--format=pax", "-S"]):
            with self.subTest(options):
                tool("tar", *options, "-cf", self.tmp / "rom", "-C", dump.parent, dump.name)
                self.assertEqual(packing.hashes(packing.listing(self.tmp / "rom")),
                                 packing.host_hashes(dump))

    def test_zip64(self):
        self.assertIsSample(images.pack_zip(self.dump, self.tmp / "rom.zip", options=["-fz"]))

    def test_target_files(self):
        top = self.tmp / "target_files"
        for old, new in (("system", "ROOT"), ("vendor", "VENDOR")):
            shutil.copytree(self.dump / old, top / new, symlinks=True)
        (top / "ROOT/system").rename(top / "SYSTEM")
        (top / "VENDOR").rename(self.tmp / "vendor")
        folder_of(top, {"META/misc_info.txt": b"", "SYSTEM_OTHER/app/A/A.apk": b"",
                        "IMAGES/system.img": b"the folder counts",
                        "IMAGES/vendor.img": self.parts["vendor"]})
        self.assertIsSample(top)
        archive = images.pack_zip(top, self.tmp / "target_files.zip")
        self.assertIsSample(archive)
        self.assertEqual(packing.listing(archive)["/etc"], ("link", "/system/etc"))

    def test_build_output(self):
        other = {"system": (harness.SAMPLES / "build-2/system.img").read_bytes()}
        folder_of(self.tmp / "out/target/product/anvil", {
            "system.img": self.parts["system"], "system.map": b"text", "boot.img": BOOT_IMAGE,
            "super.img": containers.super_image(self.parts | other), "userdata.img": b"",
            "system/build.prop": b"", "vendor/app/Stale/Stale.apk": b"", "data/app/A/A.apk": b"",
            "obj/PACKAGING/product.img": b"", "symbols/product/app/A/A.apk": b"",
            "anvil-ota.zip": b"PK\3\4 still being written"})
        self.assertIsSample(self.tmp / "out/target/product/anvil")
        self.assertIsSample(self.tmp / "out")

    def test_sparse_chunks(self):
        chunks = packing.sparse_chunks(self.super, "super.img", 12)
        folder_of(self.tmp, chunks)
        self.assertIsSample(self.tmp)
        self.assertIsSample(self.tmp / "super.img_sparsechunk.10")
        self.assertIsSample(*self.tmp.iterdir())
        self.assertIsSample(write(harness.temp_dir() / "rom.zip", zip_bytes(chunks)))
        (self.tmp / "super.img_sparsechunk.4").unlink()
        self.assertRefused(harness.run("scan", self.tmp), "piece 4 is missing")

    def test_unpacked_block_ota(self):
        text, data = containers.block_ota(self.parts["vendor"])
        folder_of(self.tmp, {**packing.block_ota_files({"system": self.parts["system"]}),
                             "vendor.transfer.list": text.encode(),
                             "vendor.new.dat.0": data[:5000], "vendor.new.dat.1": data[5000:]})
        self.assertIsSample(self.tmp)
        self.assertIsSample(self.tmp / "system.new.dat.br", self.tmp / "vendor.transfer.list")
        (self.tmp / "system.transfer.list").unlink()
        self.assertRefused(harness.run("ls", self.tmp), "no system.transfer.list")

    def test_retrofit(self):
        devices = containers.super_devices(self.parts, ["system", "vendor"])
        folder_of(self.tmp, {f"super_{name}.img": sparse(data) for name, data in devices.items()})
        self.assertIsSample(self.tmp)
        self.assertIsSample(self.tmp / "super_system.img")
        self.assertIsSample(*self.tmp.iterdir())

    def test_slots(self):
        old = (harness.SAMPLES / "build-2/system.img").read_bytes()
        second = {f"{name}_b": image for name, image in self.parts.items()}
        both = write(self.tmp / "both", containers.super_image({"system_a": old},
                                                               second_slot=second))
        self.assertIsSample("--slot", "b", both)
        self.assertEqual(packing.listing(both), packing.listing(write(self.tmp / "old", old)))
        dead = write(self.tmp / "dead", containers.super_image({"system_a": b"overwritten" * 999},
                                                               second_slot=second))
        self.assertIsSample(dead)
        self.assertRefused(harness.run("ls", "--slot", "a", dead), "dead > system_a")

    def test_standard_input(self):
        self.assertIsSample("-", stdin=compressed("zstd", self.super))
        self.assertIsSample("system=-", packing.SAMPLE / "vendor.img", stdin=self.parts["system"])

    def test_incremental_ota_names_its_source(self):
        ota = zip_bytes({"payload.bin": containers.payload(self.parts, incremental=["system"]),
                         METADATA: "pre-build=acme/anvil:14/1000\n"})
        self.assertRefused(harness.run("scan", write(self.tmp / "ota.zip", ota)),
                           "incremental", "acme/anvil:14/1000", "full OTA")

    def test_cut_short(self):
        def cut(content, share=0.5):
            return content[:int(len(content) * share)]

        system = self.parts["system"]
        inside_apk = system[:system.rindex(b"APK Sig Block 42")]
        only = {"system": system}
        block = packing.block_ota_files(only)
        erofs = images.pack_erofs(self.dump / "system", self.tmp / "erofs").read_bytes()
        whole_tar = write(self.tmp / "whole.tar", tar_bytes(self.files))
        with tarfile.open(whole_tar) as archive:
            between_members = archive.getmember("vendor.img").offset
        cases = [
            (inside_apk, "rom"),
            (cut(erofs), "rom"),
            (cut(sparse(system)), "rom"),
            (cut(containers.super_image(only)), "rom > system"),
            (cut(packing.gpt_disk("system", system)), "rom > system"),
            (cut(containers.payload(only)), "rom > system"),
            (cut(zip_bytes(self.files)), "rom"),
            (cut(whole_tar.read_bytes()), "rom > system.img"),
            (whole_tar.read_bytes()[:between_members], "rom"),
            (zip_bytes({"payload.bin": cut(containers.payload(only))}),
             "rom > payload.bin > system"),
            (zip_bytes(block | {"system.new.dat.br": cut(block["system.new.dat.br"])}),
             "rom > system.new.dat.br"),
            (zip_bytes({"a/image.zip": cut(zip_bytes(self.files))}), "rom > a/image.zip"),
            (tar_bytes({"super.img.lz4": cut(compressed("lz4", self.super))}),
             "rom > super.img.lz4"),
            (cut(packing.apex_bytes("com.acme.a", {})), "rom"),
            *((cut(compressed(program, system), 0.9), "rom") for program in ("gzip", "xz", "zstd")),
        ]
        for number, (content, layers) in enumerate(cases):
            with self.subTest(number=number, layers=layers):
                result = harness.run("scan", write(self.tmp / "rom", content), status=2)
                self.assertRegex(result.stderr, f"/{layers}[: ].*(truncated|cut short)")

    def test_gzip_checksum_is_tested(self):
        stream = bytearray(compressed("gzip", self.super))
        stream[-6] ^= 1
        self.assertRefused(harness.run("ls", write(self.tmp / "a.gz", bytes(stream))), "gzip")
