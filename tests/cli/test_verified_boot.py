"""The vbmeta chain, and the images that it signs.

The corpus has images that avbtool made and vendors shipped. The made-up ones follow libavb's source.
"""

import hashlib
import random
import re
import shutil

import avb
import containers
import harness
import packing
from apks import zip_bytes
from roms import Rom
from tools import write

ROOT_KEY = avb.AvbKey("root")
SYSTEM_KEY = avb.AvbKey("system")
BOOT = b"ANDROID!" + bytes(range(256)) * 40
FSTAB = "{} /vendor ext4 ro wait,logical,first_stage_mount,{}\n"


def has_blake2b_256():
    """By the OpenSSL that romaudit has, which need not be Python's."""
    version = re.search(r"OpenSSL +(\d+)\.(\d+)", harness.run("--version").stdout)
    return tuple(map(int, version.groups())) >= (3, 2)


def about_avb(report):
    return sorted(f"{each['rule']} {each['severity']} {each['subject']}"
                  for each in report["findings"] if each["rule"].startswith("avb-"))


def unchecked(report):
    return {(each["rule"], each["package"]): each["reason"] for each in report["not_checked"]
            if each["rule"].startswith("avb-")}


def footed(image, descriptor, key=None):
    """What the build makes of a partition: its descriptor in a footer of its own."""
    return avb.with_footer(image, avb.vbmeta([descriptor], key))


class ChainTest(harness.TestCase):
    """A tree that boots, and beside it the images of a test."""

    def setUp(self):
        self.rom = Rom(self.tmp / "rom")

    def scan(self, images, *options, status=(0, 1)):
        for old in self.rom.root.glob("*.img"):
            old.unlink()
        for name, content in images.items():
            write(self.rom.root / f"{name}.img", content)
        return harness.run_json("scan", self.rom.root, *options, status=status)

    def assertFinds(self, images, expected, *options):
        self.assertEqual(about_avb(self.scan(images, *options)), expected)


class Chain(ChainTest):
    def images(self, chained=None, location=1, key=ROOT_KEY, **options):
        chain = avb.chain_descriptor("vbmeta_system", location, SYSTEM_KEY.blob)
        return {"vbmeta": avb.vbmeta([chain], key, **options),
                "vbmeta_system": chained or avb.vbmeta([], SYSTEM_KEY, rollback=2**63 + 1)}

    def test_an_input_without_vbmeta_raises_nothing(self):
        report = self.scan({"boot": footed(*avb.hashed("boot", BOOT))})
        self.assertEqual((about_avb(report), unchecked(report), report["avb"]), ([], {}, None))
        self.assertTrue(unchecked(self.scan({}, "--verify-images")))

    def test_sound_chain(self):
        images = self.images(algorithm="sha512", rollback=5)
        report = self.scan(images)
        self.assertEqual((about_avb(report), unchecked(report)), ([], {}))
        self.assertEqual([(each["status"], each["key"]["sha1"], each["rollback_location"],
                           each["rollback_index"]) for each in report["avb"]["chain"]],
                         [("OK", ROOT_KEY.sha1, 0, "5"), ("OK", SYSTEM_KEY.sha1, 1, str(2**63 + 1))])
        self.assertEqual(report["avb"]["digest"], hashlib.sha256(b"".join(images.values())).hexdigest())
        self.assertIn(f"vbmeta: OK, key {ROOT_KEY.sha1[:8]}", harness.run("scan", self.rom.root).stdout)

    def test_faults_that_stop_a_locked_device(self):
        wrong_inverse = avb.flip(ROOT_KEY.blob, 7)
        wrong_square = avb.flip(ROOT_KEY.blob, -1)
        for partition, images in (
                ("vbmeta", self.images(key=None)), ("vbmeta", self.images(blob=wrong_inverse)),
                ("vbmeta", self.images(blob=wrong_square)), ("vbmeta", self.images(blob=SYSTEM_KEY.blob)),
                ("vbmeta_system", self.images(avb.vbmeta([], ROOT_KEY))),
                ("vbmeta_system", self.images(avb.vbmeta([], None)))):
            report = self.scan(images)
            self.assertEqual(about_avb(report), [f"avb-signature-invalid error {partition}"])
            self.assertIn("an unlocked one does", report.findings("avb-signature-invalid")[0]["message"])

    def test_faults_that_stop_every_device(self):
        further = avb.chain_descriptor("boot", 2, ROOT_KEY.blob)
        for partition, images in (
                ("vbmeta", self.images(location=0)), ("vbmeta", self.images(location=32)),
                ("vbmeta", {"vbmeta": avb.flip(self.images()["vbmeta"], 0)}),
                ("vbmeta", {"vbmeta": avb.vbmeta([avb.descriptor(2, b"short")], ROOT_KEY)}),
                ("vbmeta_system", self.images(avb.vbmeta([], SYSTEM_KEY, flags=1))),
                ("vbmeta_system", self.images(avb.vbmeta([further], SYSTEM_KEY))),
                ("boot", {"vbmeta": avb.vbmeta([further], ROOT_KEY), "boot": BOOT})):
            self.assertFinds(images, [f"avb-metadata-invalid fatal {partition}"])

    def test_flags(self):
        self.assertFinds(self.images(b"broken", flags=3), ["avb-disabled note verification"])
        self.assertFinds(self.images(key=None, flags=2),
                         ["avb-disabled note verification", "avb-signature-invalid warning vbmeta"])

    def test_what_cannot_be_judged_is_not_checked(self):
        root = self.images()["vbmeta"]
        for words, images in {
                "no image of vbmeta_system": {"vbmeta": root}, "version 1.9": self.images(minor=9),
                "algorithm 7": {"vbmeta": root[:31] + b"\7" + root[32:]}, "blank": {"vbmeta": bytes(4096)},
                "Git LFS": {"vbmeta": "version https://git-lfs.github.com/spec/v1\n"}}.items():
            report = self.scan(images)
            self.assertEqual(about_avb(report), [])
            self.assertIn(words, "".join(unchecked(report).values()))

    def test_boot_is_the_root_without_a_vbmeta_partition(self):
        chain = avb.chain_descriptor("vbmeta_system", 1, ROOT_KEY.blob)
        boot = avb.with_footer(BOOT, avb.vbmeta([avb.hashed("boot", BOOT)[1], chain], ROOT_KEY))
        self.assertFinds({"boot": boot, "vbmeta_system": avb.vbmeta([], SYSTEM_KEY)},
                         ["avb-signature-invalid error vbmeta_system"])

    def test_where_a_chained_partition_has_its_metadata(self):
        root = avb.vbmeta([avb.chain_descriptor("boot", 1, SYSTEM_KEY.blob)], ROOT_KEY)
        own = avb.vbmeta([], SYSTEM_KEY)
        image = avb.with_footer(BOOT, own)
        for boot in (image, image.rstrip(b"\0"), image + bytes(200000), own):
            report = self.scan({"vbmeta": root, "boot": boot})
            self.assertEqual((about_avb(report), report["avb"]["chain"][1]["status"]), ([], "OK"))

    def test_the_digest_completes_the_build_id(self):
        self.rom = Rom(self.tmp / "legacy", props={
            "ro.build.id": None, "ro.build.fingerprint": None, "ro.build.legacy.id": "AB1"})
        for algorithm in ("sha256", "sha512"):
            images = self.images(algorithm=algorithm)
            build = f"/AB1.{hashlib.new(algorithm, b''.join(images.values())).hexdigest()[:8]}/"
            self.assertIn(build, str(self.scan(images)["updater"]))
            self.assertIn(build, harness.run("fingerprint", self.rom.root).stdout)

    def test_fstab_needs_a_hash_tree(self):
        images = {"vbmeta": avb.vbmeta([avb.with_tree("odm", BOOT)[1]], ROOT_KEY)}
        for name, flags, expected in (("vendor", "avb=vbmeta", ["avb-descriptor-missing error vendor"]),
                                      ("vendor", "avb,avb_keys=/avb", []), ("odm", "avb", [])):
            self.rom.write("/vendor/etc/fstab.acme", FSTAB.format(name, flags))
            self.assertFinds(images, expected)
        self.rom.write("/vendor/etc/fstab.other", FSTAB.format("vendor", "avb"))
        self.assertFinds(images, [])

    def test_properties_agree_with_build_prop(self):
        key = "com.android.build.system.security_patch"
        for level, expected in (("2024-03-01", []), ("2023-01-01", [f"avb-property-mismatch warning {key}"])):
            self.assertFinds({"vbmeta": avb.vbmeta([avb.property_descriptor(key, level)], ROOT_KEY)},
                             expected)


class Images(ChainTest):
    """dtbo stands for any partition here, so that the images need no filesystem."""

    DATA = random.Random(1).randbytes(300 * 512 + 100)

    def signed(self, image, descriptor, **options):
        return {"vbmeta": avb.vbmeta([descriptor], ROOT_KEY, **options), "dtbo": image}

    def content(self, images, *options):
        return self.scan(images, "--verify-images", *options)["avb"]["partitions"][0]["content"]

    def test_trees_of_every_depth_and_algorithm(self):
        for algorithm, block, size in (
                ("sha256", 512, 512), ("sha256", 512, 513), ("sha256", 512, 16 * 512),
                ("sha256", 512, 17 * 512), ("sha1", 512, None), ("sha512", 512, None),
                ("sha256", 4096, None)):
            with self.subTest(algorithm, block=block, size=size):
                image, tree = avb.with_tree("dtbo", self.DATA[:size], algorithm=algorithm, block=block)
                self.assertEqual(self.content(self.signed(image, tree)), "matches")

    def test_blake2b_is_hashed_or_named_as_not_checked(self):
        image, tree = avb.with_tree("dtbo", self.DATA, algorithm="blake2b-256")
        report = self.scan(self.signed(footed(image, tree), tree), "--verify-images")
        if has_blake2b_256():
            self.assertEqual(report["avb"]["partitions"][0]["content"], "matches")
        else:
            self.assertIn("OpenSSL 3.2", unchecked(report)["avb-image-mismatch", "dtbo"])

    def test_a_changed_byte_never_verifies(self):
        image, tree = avb.with_tree("dtbo", self.DATA, block=512)
        end = len(avb.pad(self.DATA, 512))
        for offset in (0, end - 1, end, end + 600, len(image) - 1):
            self.assertEqual(self.content(self.signed(avb.flip(image, offset), tree), "-j", 3),
                             "differs" if offset < end else "tree-differs")

    def test_damage_shows_only_when_hashed(self):
        for image, descriptor in (avb.with_tree("dtbo", self.DATA), avb.hashed("dtbo", self.DATA)):
            images = self.signed(footed(avb.flip(image, 9), descriptor), descriptor)
            self.assertFinds(images, [])
            self.assertFinds(images, ["avb-image-mismatch error dtbo"], "--verify-images")

    def test_a_stale_image_shows_by_its_footer(self):
        stale, tree = footed(*avb.with_tree("dtbo", self.DATA[::-1])), avb.with_tree("dtbo", self.DATA)[1]
        self.assertFinds(self.signed(stale, tree), ["avb-image-mismatch fatal dtbo"])
        self.assertFinds(self.signed(stale.rstrip(b"\0"), tree), ["avb-image-mismatch fatal dtbo"])
        self.assertFinds(self.signed(self.DATA, tree), ["avb-image-mismatch fatal dtbo"])
        self.assertFinds(self.signed(stale, tree, flags=1), ["avb-disabled note hash-trees"])

    def test_a_footer_with_another_salt_has_no_authority(self):
        image = footed(*avb.hashed("dtbo", self.DATA, salt=b"other"))
        self.assertFinds(self.signed(image, avb.hashed("dtbo", self.DATA)[1]), [])

    def test_without_a_footer_or_an_image_nothing_is_passed(self):
        images = self.signed(*avb.hashed("dtbo", self.DATA + bytes(50)))
        self.assertIn("no footer", unchecked(self.scan(images))["avb-image-mismatch", "dtbo"])
        self.assertEqual(self.content({**images, "dtbo": self.DATA}), "matches")
        del images["dtbo"]
        self.assertIn("dtbo", unchecked(self.scan(images))["avb-image-mismatch", None])


class Inputs(harness.TestCase):
    def test_mounted_images_in_a_zip_target_files_super_and_payload(self):
        folder = Rom(self.tmp / "rom").pack(self.tmp / "images")
        made = {name: avb.with_tree(name, (folder / f"{name}.img").read_bytes())
                for name in ("system", "vendor")}
        images = {"system.img": packing.sparse(footed(*made["system"])),
                  "vendor.img": footed(avb.flip(made["vendor"][0], 0), made["vendor"][1]),
                  "vbmeta.img": avb.vbmeta([tree for _, tree in made.values()], ROOT_KEY)}
        target_files = {"META/misc_info.txt": b"", **{f"IMAGES/{name}": content
                                                      for name, content in images.items()}}
        raw = {"system": footed(*made["system"]), "vendor": images["vendor.img"]}
        in_super = {"super.img": containers.super_image(raw), "vbmeta.img": images["vbmeta.img"]}
        ota = {"payload.bin": containers.payload({**raw, "vbmeta": avb.pad(images["vbmeta.img"], 4096)},
                                                 kinds=[containers.REPLACE])}
        for entries in (images, target_files, in_super, ota):
            report = harness.run_json("scan", write(self.tmp / "rom.zip", zip_bytes(entries)),
                                      "--verify-images")
            self.assertEqual({each["name"]: each["content"] for each in report["avb"]["partitions"]},
                             {"system": "matches", "vendor": "differs"})


class Corpus(ChainTest):
    def folder(self, *names):
        """Later folders replace the files of earlier ones."""
        return {path.stem: path for name in names
                for path in harness.corpus("trust/avb", name).glob("*.img")}

    def made(self, name, *options):
        """These hold no apps, so the status says nothing."""
        shutil.rmtree(self.tmp / "made", ignore_errors=True)
        for partition, path in self.folder("made/good", f"made/{name}").items():
            write(self.tmp / "made" / f"{partition}.img", path)
        return harness.run_json("scan", self.tmp / "made", *options, status=(0, 1, 2))

    def test_good_set(self):
        report = self.made("good", "--verify-images")
        self.assertEqual(about_avb(report), [])
        self.assertEqual(report["avb"]["digest"],
                         "71235148ff00712e6e913744794cad8ea9b62ddfb15debfb1152a79622ae6b67")
        keys = {name: hashlib.sha1(harness.corpus("trust/avb/made", f"{name}.avbpubkey").read_bytes())
                .hexdigest() for name in ("root", "chain-boot", "chain-system")}
        self.assertEqual({each["partition"]: (each["key"]["sha1"], each["rollback_location"],
                                              each["rollback_index"]) for each in report["avb"]["chain"]},
                         {"vbmeta": (keys["root"], 0, "5"), "boot": (keys["chain-boot"], 2, "3"),
                          "vbmeta_system": (keys["chain-system"], 1, "1709251200")})
        self.assertEqual(report["avb"]["chain"][0]["algorithm"], "SHA512_RSA4096")
        blake = "matches" if has_blake2b_256() else None
        self.assertEqual({each["name"]: (each["algorithm"], each["footer"], each["content"])
                          for each in report["avb"]["partitions"]},
                         {"boot": ("sha256", "matches", "matches"), "vendor": ("sha1", "matches", "matches"),
                          "system": ("sha256", "matches", "matches"),
                          "product": ("blake2b-256", "matches", blake)})

    def test_faulty_sets(self):
        root = "avb-signature-invalid error vbmeta"
        for name, needs_hashing, expected, words in (
                ("bad-signature", False, [root], "SIGNATURE_MISMATCH"),
                ("unsigned", False, [root], "OK_NOT_SIGNED"),
                ("flags-patched", False, ["avb-disabled note hash-trees", root], "HASH_MISMATCH"),
                ("disabled", False, ["avb-disabled note verification"], "verification off"),
                ("chained-flags", False, ["avb-metadata-invalid fatal vbmeta_system"], "Locked or not"),
                ("wrong-chain-key", False, [f"{root}_system"], "chain descriptor"),
                ("lower-rollback", False, [], ""),
                ("vendor-stale", False, ["avb-image-mismatch fatal vendor"], "another build"),
                ("boot-changed", True, ["avb-image-mismatch error boot"], "an unlocked one does"),
                ("vendor-data-changed", True, ["avb-image-mismatch error vendor"], "the data does not"),
                ("vendor-tree-changed", True, ["avb-image-mismatch error vendor"], "stored hash tree")):
            with self.subTest(name):
                report = self.made(name, "--verify-images")
                self.assertEqual(about_avb(report), expected)
                self.assertIn(words, str(report["findings"]))
                self.assertEqual(about_avb(self.made(name)), [] if needs_hashing else expected)

    def test_vendors_sets(self):
        mediatek = {"vbmeta": ("cdbb7717", "0"), "vbmeta_system": ("fa41159a", "0"),
                    "vbmeta_vendor": ("9577bc6c", "0"), "recovery": None, "boot": None}
        for name, expected, errors in (
                ("blu-g0310ww", mediatek, ["avb-public-key"]), ("lenovo-clock2", mediatek, ["avb-public-key"]),
                ("moto-milan", {"vbmeta": ("fd29248b", "18"), "vbmeta_system": ("fd29248b", "18")}, [])):
            with self.subTest(name):
                report = self.scan(self.folder(name))
                self.assertEqual(report.rules("error", "fatal"), errors)
                self.assertEqual({each["partition"]: (each["key"]["sha1"][:8], each["rollback_index"])
                                  if each["status"] == "OK" else None
                                  for each in report["avb"]["chain"]}, expected)

    def test_a_shipped_dtbo_has_the_hash_of_its_footer(self):
        image = harness.corpus("trust/avb/pixel-watch/dtbo.img").read_bytes()
        own = image[int.from_bytes(image[-44:-36], "big"):]
        descriptors = own[256:][:int.from_bytes(own[104:112], "big")]
        report = self.scan({"dtbo": image, "vbmeta": avb.vbmeta([descriptors], ROOT_KEY)}, "--verify-images")
        self.assertEqual([(each["footer"], each["content"]) for each in report["avb"]["partitions"]],
                         [("matches", "matches")])

    def test_published_keys_in_a_chain_descriptor(self):
        for bits, sha1 in ((2048, "cdbb7717"), (4096, "2597c218"), (8192, "5227b569")):
            blob = harness.corpus(f"trust/avb/testkey_rsa{bits}.avbpubkey").read_bytes()
            report = self.scan({"vbmeta": avb.vbmeta([avb.chain_descriptor("boot", 1, blob)], ROOT_KEY)})
            self.assertEqual(about_avb(report), ["avb-public-key error boot"])
            self.assertIn(f"testkey_rsa{bits} ({sha1})", report.findings("avb-public-key")[0]["message"])
