"""Hostile ROMs are refused by the name of a limit, or handled in little time and memory."""

import json
import lzma
import os
import resource
import struct
import unittest
from pathlib import Path

import avb
import harness
import images
import packing
from apks import make_apk, manifest, read_entries, zip_bytes
from cases import PERSISTENT, requests
from containers import BLOCK, REPLACE_XZ, extent, field
from dex import shared_container
from roms import Rom
from tools import make_folder, tool, write

MIB = 1 << 20
MOST_MEMORY = 128 * MIB
# Some ten times what the slowest case takes, and far less than its quadratic form would.
MOST_CPU_SECONDS = 10
SANITIZER_SLOWDOWN = 10
REPORTS = ("json", "html", "sarif", "xml")
NUMBERED = "com.example.a00000"
SHARED = 'android:sharedUserId="com.example.shared"'


def limited(limits):
    def apply():
        for kind, value in limits.items():
            resource.setrlimit(kind, (value, value))
    return apply


def repeated(template, count):
    return "".join(template.format(number) for number in range(count))


class Hostile(harness.TestCase):
    def setUp(self):
        self.rom = Rom(self.tmp / "rom")

    def scan(self, *inputs, status):
        """With many workers, a small stack and few descriptors, and into every format."""
        sanitized = harness.is_sanitized()
        limits = {resource.RLIMIT_CPU: MOST_CPU_SECONDS * (SANITIZER_SLOWDOWN if sanitized else 1),
                  resource.RLIMIT_NOFILE: 64, resource.RLIMIT_STACK: MIB * (8 if sanitized else 1)}
        result = harness.run("-qf", "%M", "-o", self.tmp / "usage", harness.binary(), "scan", "-j32",
                             *(inputs or [self.rom.root]), *(f"-o{self.tmp}/r.{each}" for each in REPORTS),
                             program=Path("/usr/bin/time"), status=status, preexec_fn=limited(limits))
        if not sanitized:
            self.assertLess(int((self.tmp / "usage").read_text()) * 1024, MOST_MEMORY)
        return result

    def report(self, *, status=(0, 1)):
        self.scan(status=status)
        return harness.Report(json.loads((self.tmp / "r.json").read_text()))

    def refused(self, words, *inputs):
        self.assertRegex(self.scan(*inputs, status=2).stderr, words)

    def add_copies(self, content, count):
        first = self.rom.write("/system/app/A0.apk", content)
        for number in range(1, count):
            os.link(first, first.with_name(f"A{number}.apk"))

    def add_numbered(self, count, **options):
        """The boot scan tests no digest, so these all load."""
        apk = make_apk(manifest(NUMBERED, **options), stored=("",)).read_bytes()
        for number in range(count):
            names = (name.encode("utf-16-le") for name in (NUMBERED, f"{NUMBERED[:-5]}{number:05}"))
            self.rom.write(f"/system/priv-app/A{number}.apk", apk.replace(*names))

    def changed_apk(self, entries, **options):
        apk = make_apk(manifest(NUMBERED, **options), key=None,
                       resources={"values/a.xml": '<resources><bool name="a">true</bool></resources>'})
        return zip_bytes(read_entries(apk) | entries)


class ManyPackages(Hostile):
    def test_with_one_name(self):
        self.add_copies(make_apk(manifest(NUMBERED, application=PERSISTENT)), 1500)
        self.assertEqual(len(self.report().findings("package-duplicate")), 1499)

    def test_in_one_shared_user(self):
        self.add_numbered(1500, attributes=SHARED, application=PERSISTENT, body=requests("REBOOT"))
        self.assertEqual(len(self.report().findings("privapp-permission-missing")), 1500)

    def test_in_one_process(self):
        self.add_numbered(600, attributes=SHARED, application=f'{PERSISTENT} android:process="a.b"')
        self.refused("limit of 100000000 steps")


class LargeManifests(Hostile):
    def test_components_and_permissions(self):
        body = repeated('<permission android:name="p.p{0}"/><uses-permission android:name="p.p{0}"/>', 10000)
        components = repeated('<activity android:name=".A{0}"/>'
                              '<activity-alias android:name=".B{0}" android:targetActivity=".A{0}"/>', 10000)
        self.rom.add_app("/system/priv-app/A.apk", manifest(NUMBERED, body=body, components=components))
        self.assertEqual(self.report().package(NUMBERED)["boot"]["status"], "loaded")
        self.add_copies(self.rom.path("/system/priv-app/A.apk"), 100)
        self.refused("manifests of all APKs pass the limit")

    def test_links_to_one_count_each(self):
        target = self.rom.add_app("/system/A.apk", manifest(NUMBERED, components="<a/>" * 60000), key=None)
        for number in range(100):
            (make_folder(self.rom.path("/system/app")) / f"A{number}.apk").symlink_to(f"../{target.name}")
        self.refused("manifests of all APKs pass the limit")

    def test_a_long_name_that_each_class_repeats(self):
        self.rom.add_app("/system/app/A.apk", key=None, manifest=manifest(
            "a." + "b" * 30000, body='<permission android:name=".P"/>' * 20000))
        self.refused("analysis of the packages passes the limit of 32 MiB")

    def test_one_long_string_used_often(self):
        self.rom.add_app("/system/app/A.apk", key=None, manifest=manifest(
            NUMBERED, body=f'<uses-permission android:name="{"p" * 30000}"/>' * 1200))
        self.refused("A.apk.*its text passes the limit")

    def test_references(self):
        chain = "".join(f'<bool name="b{number}">@bool/b{(number + 1) % 4000}</bool>'
                        for number in range(4000))
        for count, words in ((16000, "limit of 100000000 steps"), (17000, "limit of 16384 references")):
            service = '<service android:name=".S" android:enabled="@bool/b0"/>'
            self.rom.add_app("/system/app/A.apk", manifest(NUMBERED, components=service * count),
                             key=None, resources={"values/a.xml": f"<resources>{chain}</resources>"})
            self.refused(words)


@unittest.skipIf(harness.is_sanitized(), "these measure memory, which a sanitizer multiplies")
class WorkersAtTheirLimits(Hostile):
    def test_zip_directories(self):
        self.add_copies(self.changed_apk({f"{number}{'n' * 60000}": b"" for number in range(380)}), 12)
        self.assertEqual(len(self.report().findings("package-dropped")), 12)

    def test_manifests(self):
        self.add_copies(self.changed_apk({"AndroidManifest.xml": bytes(8 * MIB)}), 64)
        self.assertEqual(len(self.report().findings("package-dropped")), 64)

    def test_resource_tables(self):
        self.add_copies(self.changed_apk({"resources.arsc": bytes(30 * MIB)},
                                         application='android:persistent="@bool/a"'), 12)
        self.assertEqual(len(self.report().findings("package-dropped")), 12)

    def test_v1_signatures(self):
        self.add_copies(self.changed_apk({f"META-INF/{name}": bytes(15 * MIB if "F" in name else 9)
                                          for name in ("MANIFEST.MF", "A.SF", "A.RSA")}), 12)
        self.assertEqual(len(self.report().findings("package-dropped")), 12)


class Bombs(Hostile):
    def test_entries_that_inflate_beyond_their_limit(self):
        self.add_copies(self.changed_apk({"AndroidManifest.xml": bytes(8 * MIB + 1)}), 1)
        self.refused("A0.apk.*over the limit of 8388608")

    def test_streams_within_streams(self):
        content = packing.sample_images()["vendor"]
        for _ in range(13):
            content = packing.compressed("gzip", content)
        self.refused("limit of 12", write(self.tmp / "rom.gz", content))

    def test_holed_files(self):
        for path, words in (("/system/etc/permissions/a.xml", "a.xml.*over the limit"),
                            ("/vendor/build.prop", "build.prop.*over the limit")):
            os.truncate(self.rom.write(path, b""), 1 << 40)
            self.refused(words)

    def test_a_holed_apk(self):
        os.truncate(self.rom.write("/system/app/A.apk", b"PK\3\4"), 1 << 40)
        self.assertEqual(self.report().package("/system/app/A.apk")["boot"]["status"], "dropped")

    def test_a_sparse_image_of_terabytes(self):
        blocks = (1 << 32) - 1
        image = struct.pack("<I4H4I", 0xED26FF3A, 1, 0, 28, 12, 4096, blocks, 1, 0)
        image += struct.pack("<2H3I", 0xCAC2, 0, blocks, 16, 0)
        self.refused("zeros", write(self.tmp / "system.img", image))

    def test_terabytes_whose_footer_differs_from_vbmeta(self):
        def vbmeta(content):
            digest = bytearray(avb.hashed("dtbo", content)[1])
            struct.pack_into(">Q", digest, 16, blocks * BLOCK)
            return avb.vbmeta([bytes(digest)], None)

        blocks = 1 << 31
        own = vbmeta(b"a")
        footer = struct.pack(">4sIIQQQ28x", b"AVBf", 1, 0, blocks * BLOCK, blocks * BLOCK, len(own))
        image = struct.pack("<I4H4I", 0xED26FF3A, 1, 0, 28, 12, BLOCK, blocks + 2, 2, 0)
        image += struct.pack("<2H2I2H2I", 0xCAC3, 0, blocks, 12, 0xCAC1, 0, 2, 12 + 2 * BLOCK)
        write(self.rom.root / "dtbo.img", image + avb.pad(own, BLOCK) + footer.rjust(BLOCK, b"\0"))
        write(self.rom.root / "vbmeta.img", vbmeta(b"b"))
        self.refused("dtbo.img.*limit of 64 GiB")

    def test_dex_files_that_share_their_code(self):
        self.rom.add_app("/system/app/A/A.apk", manifest("com.example.a", application=PERSISTENT),
                         entries={"classes.dex": shared_container(256, 4_000_000, 15)})
        self.assertEqual(self.report().package("com.example.a")["boot"]["status"], "loaded")

    def test_a_large_operation_that_fails_for_each_of_its_files(self):
        mark = "<permissions/><!--mark-->"
        for number in range(400):
            self.rom.write(f"/vendor/etc/permissions/{number}.xml", mark)
        image = (self.rom.pack(self.tmp / "images") / "vendor.img").read_bytes()
        blocks = [image[start:start + BLOCK] for start in range(0, len(image), BLOCK)]
        marked = [number for number, block in enumerate(blocks) if mark.encode() in block]
        others = sorted(set(range(len(blocks))) - set(marked))
        padding = 12_000
        sound = lzma.compress(b"".join(blocks[number] for number in others), preset=0)
        cut = lzma.compress(bytes((len(marked) + padding) * BLOCK), preset=0)[:-100]

        def operation(start, blob, numbers, more=b""):
            return field(8, field(1, REPLACE_XZ) + field(2, start) + field(3, len(blob))
                         + b"".join(field(6, extent(number, 1)) for number in numbers) + more)

        partitions = field(13, field(1, b"vendor") + field(7, field(1, len(image) + padding * BLOCK))
                           + operation(0, sound, others)
                           + operation(len(sound), cut, marked, field(6, extent(len(blocks), padding))))
        header = struct.pack(">4sQQI", b"CrAU", 2, len(partitions), 0)
        self.refused("xz data is cut short", write(self.tmp / "payload.bin", header + partitions + sound + cut))

    def test_deep_xml(self):
        self.rom.write("/system/etc/permissions/a.xml", "<config>" + "<a>" * 500000)
        self.refused("a.xml.*64")


class Loops(Hostile):
    def test_links_and_imports(self):
        apps = make_folder(self.rom.path("/system/app/Deep")).parent
        for name, target in (("A.apk", "B.apk"), ("B.apk", "A.apk"), ("Deep/again", ".")):
            (apps / name).symlink_to(target)
        with self.rom.path("/vendor/build.prop").open("a") as properties:
            properties.write("import /vendor/build.prop\n" * 50)
        self.assertEqual(self.report().package("/system/app/A.apk")["boot"]["status"], "dropped")

    def test_deep_directories(self):
        self.rom.write("/system/app/" + "a/" * 200 + "A.apk", b"")
        self.refused("limit of 128")

    def test_a_directory_that_holds_itself_twice(self):
        image = images.pack_ext4(self.rom.root / "system", self.tmp / "system.img", label="/")
        for name in ("a", "b"):
            tool("debugfs", "-w", "-R", f"ln /system/priv-app /system/priv-app/{name}", image)
        self.refused("priv-app contains itself", image)


class OutOfMemory(harness.TestCase):
    def test_gives_the_right_report_or_status_2(self):
        """From enough address space down to where the program can no longer be loaded."""
        if harness.is_sanitized():
            raise unittest.SkipTest("a sanitizer needs terabytes of address space")
        expected = harness.run("scan", "--format=json", packing.SAMPLE, status=1).output
        statuses = set()
        for size in range(80 * MIB, 0, -MIB):
            result = harness.run("scan", "--format=json", "-j", 1 + size // MIB % 4, packing.SAMPLE,
                                 status=(1, 2, 127), preexec_fn=limited({resource.RLIMIT_AS: size}))
            statuses.add(result.status)
            if result.status == 127:
                break
            if result.status == 2:
                self.assertRefused(result, "out of memory")
            else:
                self.assertEqual(result.output, expected)
        self.assertEqual(statuses, {1, 2, 127})
