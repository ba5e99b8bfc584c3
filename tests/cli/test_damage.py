"""Seeded damage to the sample ROM in each of its forms, and a host that fails during a scan."""

import json
import os
import random
from functools import cache

import containers
import harness
import images
import packing
from apks import zip_bytes
from packing import compressed, sparse, tar_bytes
from tools import ROOT, cached, tool, write

ROUNDS = int(os.environ.get("DAMAGE_ROUNDS") or (2 if harness.is_sanitized() else 3))
PAYLOAD_HEADER = 24
VENDOR = packing.SAMPLE / "vendor.img"


@cache
def filesystems():
    tree, scratch = harness.sample_tree() / "system", harness.temp_dir() / "image"
    return {"ext4": packing.sample_images()["system"],
            "erofs": images.pack_erofs(tree, scratch).read_bytes(),
            "f2fs": sparse(images.pack_f2fs(tree, scratch).read_bytes())}


@cache
def unchecked_containers(system):
    """Nothing protects their content."""
    return {"sparse": sparse(system), "super": containers.super_image({"system": system}),
            "gpt": packing.gpt_disk("system", system), "tar": tar_bytes({"system.img": system}),
            "block ota": zip_bytes(packing.block_ota_files({"system": system}), stored=[""])}


@cache
def checked_containers(system):
    """Their content has a checksum."""
    return {"zip": zip_bytes({"system.img": system}),
            **{program: compressed(program, system) for program in ("gzip", "xz", "bzip2", "zstd", "lz4")}}


def verdicts(report):
    return [(each["path"], each["name"], each["boot"]["status"], each["persistent"]["verdict"],
             each["signature"]["verified"]) for each in report["packages"]]


def finding_keys(report):
    return {(each["rule"], each["package"], each["path"]) for each in report["findings"]}


def changed(image, chance):
    """A few bytes, each near one that is in use: most of an image is zeros."""
    data = bytearray(image)
    for _ in range(chance.choice((1, 4, 32))):
        while not image[at := chance.randrange(len(image))]:
            pass
        data[max(0, at - chance.randrange(4))] = chance.choice((0, 0xFF, chance.randrange(256)))
    return bytes(data)


def cut(image, chance):
    return image[:chance.randrange(len(image))]


class Damage(harness.TestCase):
    @classmethod
    def setUpClass(cls):
        cls.system = packing.sample_images()["system"]
        cls.image = harness.temp_dir() / "system.img"
        cls.sound_reports = {}

    def scan(self, image):
        result = harness.run("scan", "--format=json", "--fail-on=never",
                             write(self.image, image), VENDOR, status=(0, 2))
        self.assertEqual(result.status == 2, result.stderr != "")
        return json.loads(result.output) if result.status == 0 else None

    def survivors(self, forms, damage):
        """For each damaged image that passes: its name, the sound image's report and its own."""
        for form, image in forms.items():
            if form not in self.sound_reports:
                self.sound_reports[form] = self.scan(image)
            expected = self.sound_reports[form]
            self.assertGreater(len(expected["packages"]), 8, form)
            for seed in range(ROUNDS):
                damaged = damage(image, random.Random(f"{form} {seed}"))
                if report := self.scan(damaged):
                    yield f"{form}, seed {seed}", expected, report

    def test_a_cut_is_refused_unless_nothing_is_lost(self):
        forms = {**filesystems(), **unchecked_containers(self.system), **checked_containers(self.system),
                 "payload": containers.payload({"system": self.system})}
        for case, expected, report in self.survivors(forms, cut):
            self.assertEqual(report, expected, case)

    def test_a_change_under_a_checksum_is_refused_unless_nothing_is_lost(self):
        def behind_manifest(payload, chance):
            start = PAYLOAD_HEADER + int.from_bytes(payload[12:20], "big")
            return payload[:start] + changed(payload[start:], chance)

        payload = {"payload": containers.payload({"system": self.system})}
        for case, expected, report in (*self.survivors(checked_containers(self.system), changed),
                                          *self.survivors(payload, behind_manifest)):
            self.assertEqual(verdicts(report), verdicts(expected), case)

    def test_no_change_crashes_or_hides_an_apk_without_a_trace(self):
        """A changed name or type in a directory is just another ROM, to a device as well."""
        forms = {**filesystems(), **unchecked_containers(self.system)}
        for case, _, report in self.survivors(forms, changed):
            files = harness.run_json("ls", self.image, VENDOR, status=0)["files"]
            self.assertLessEqual({each["path"] for each in files
                                  if each["type"] == "file" and each["path"].endswith(".apk")},
                                 {each["path"] for each in report["packages"]}, case)

    def test_changed_ext4_is_judged_as_debugfs_unpacks_it(self):
        for case, expected, report in self.survivors({"ext4": self.system}, changed):
            if verdicts(report) != verdicts(expected):
                tree = harness.temp_dir()
                tool("debugfs", "-c", "-R", "rdump / .", self.image, cwd=tree)
                tool("chmod", "-R", "u+rwX", tree)
                self.assertEqual(verdicts(report),
                                 verdicts(harness.run_json("scan", f"system={tree}", VENDOR)), case)


class FailingHost(harness.TestCase):
    """One read or allocation after another is made to fail."""

    @classmethod
    def setUpClass(cls):
        parts, scratch = packing.sample_images(), harness.temp_dir()
        tree = harness.sample_tree()
        write(tree / "system/system/apex/a.apex", packing.apex_bytes("com.acme.a", {}))
        forms = {**filesystems(),
                 "tar": compressed("zstd", tar_bytes({"super.img": sparse(containers.super_image(parts))})),
                 "ota": zip_bytes({"payload.bin": containers.payload(parts)}, stored=[""]),
                 "block ota": zip_bytes(packing.block_ota_files(parts))}
        cls.roms = [tree, images.pack_zip(tree, scratch / "tree.zip"),
                    *(write(scratch / name, content) for name, content in forms.items())]

    def scan(self, rom, library, settings):
        out = self.tmp / "out"
        out.mkdir(exist_ok=True)
        (out / "r.json").unlink(missing_ok=True)
        result = harness.run("scan", "-j1", "--fail-on=never", rom, "-o", out / "r.json", status=(0, 2),
                             env={"LD_PRELOAD": str(library), "TMPDIR": str(out), **settings,
                                  "ASAN_OPTIONS": "verify_asan_link_order=0"})
        self.assertLessEqual(set(os.listdir(out)), {"r.json"})
        return result, json.loads((out / "r.json").read_text()) if os.listdir(out) else None

    def check(self, shim, variable, words):
        source = ROOT / f"tests/cli/preload/{shim}.c"
        library = cached(f"{shim}.so", source.read_bytes(), lambda out: tool(
            "cc", "-shared", "-fPIC", "-D_GNU_SOURCE", "-o", out, source))
        refused = 0
        for rom in self.roms:
            result, expected = self.scan(rom, library, {})
            calls = int(result.stderr)
            for number in random.Random(rom.name[:5] + variable).sample(range(calls), min(calls, ROUNDS)):
                with self.subTest(rom.name, number=number):
                    result, report = self.scan(rom, library, {variable: str(number)})
                    if result.status == 0:
                        # An allocation that the C library can do without, or a file with no name.
                        self.assertNotEqual(variable, "FAILING_READ")
                        self.assertTrue(report == expected, "another report, and status 0")
                        continue
                    refused += 1
                    self.assertRegex(result.stderr, words)
                    self.assertTrue(report in (None, expected) or report["result"]["status"] == "incomplete")
                    if report and variable == "FAILING_READ":
                        self.assertLessEqual(finding_keys(report), finding_keys(expected))
        self.assertGreater(refused, len(self.roms))

    def test_read_error(self):
        self.check("failing_read", "FAILING_READ", "Input/output error")

    def test_file_that_shrinks(self):
        self.check("failing_read", "EMPTY_READ", "shrank")

    def test_beside_another_allocator(self):
        if harness.is_sanitized():
            self.skipTest("a sanitizer has its own allocator")
        allocator = tool("gcc", "-print-file-name=liblsan.so").decode().strip()
        result = harness.run("scan", harness.SAMPLES / "build-1", status=1,
                             env={"LD_PRELOAD": allocator, "LSAN_OPTIONS": "detect_leaks=0"})
        self.assertEqual((result.stdout, result.stderr),
                         (harness.run("scan", harness.SAMPLES / "build-1").stdout, ""))

    def test_lack_of_memory(self):
        if harness.is_sanitized():
            self.skipTest("a sanitizer has its own allocator")
        self.check("failing_malloc", "FAILING_MALLOC", r"\Aromaudit: out of memory\n\Z")
