"""What the HTML report says. tests/browser has how it behaves."""

import json
import unittest
import xml.etree.ElementTree as ElementTree

import harness
from apks import manifest
from roms import Rom
from tools import write

BUILD_1, BUILD_2 = harness.SAMPLES / "build-1", harness.SAMPLES / "build-2"
UPDATES = sorted((harness.SAMPLES / "updates").glob("*.apk"))
MOST_BYTES = 1_000_000


def html(*arguments, status=(0, 1)):
    return harness.run(*arguments, "--format", "html", status=status).output


class Page:
    """Between the style sheet and the script, the page is well-formed XML too."""

    def __init__(self, *arguments, **options):
        text = html(*arguments, **options).decode()
        self.main = ElementTree.fromstring(text[text.index("<main>"):text.rindex("<footer>")])
        for separator in self.main.iter("i"):
            separator.text = None

    def texts(self, path):
        return [" ".join(" ".join(each.itertext()).split()) for each in self.main.findall(path)]

    def text(self, path):
        [text] = self.texts(path)
        return text

    def section(self, anchor):
        return self.text(f".//*[@id='{anchor}']")


class Verdicts(harness.TestCase):
    def verdict(self, *arguments, status):
        return Page("scan", *arguments, status=status).text(".//h1")

    def policy(self, **members):
        return write(self.tmp / "policy.json", json.dumps(members))

    def test_a_sound_rom_passes(self):
        self.assertIn("Passed: nothing found", self.verdict(Rom(self.tmp).root, status=0))

    def test_what_was_not_checked_qualifies_a_pass(self):
        rom = Rom(self.tmp, platform=False)
        rom.add_app("/system/app/A/A.apk", manifest("com.example.a"))
        root = rom.root
        page = Page("scan", root, status=0)
        self.assertEqual(page.text(".//h1"), "Passed, as far as it could be checked")
        rules = harness.run_json("scan", root).not_checked()
        self.assertIn("required-package", rules)
        self.assertEqual(sorted(page.texts(".//*[@id='not-checked']//code")), rules)

    def test_a_lenient_gate_is_no_clean_pass(self):
        self.assertEqual(self.verdict(BUILD_1, "--fail-on", "never", status=0),
                         "Passed, but with serious findings")

    def test_only_what_stops_the_boot_is_said_to(self):
        raised = self.policy(severity={"signature-invalid": "fatal"})
        self.assertEqual(self.verdict(BUILD_1, "--policy", raised, status=1),
                         "Do not ship: there is a fatal finding")

        rom = Rom(self.tmp / "rom")
        rom.add_app("/product/priv-app/A/A.apk", manifest(
            "com.example.a",
            body='<uses-permission android:name="android.permission.INSTALL_PACKAGES"/>'))
        self.assertIn("will not boot", self.verdict(rom.root, status=1))
        accepted = self.policy(accept=[{"rule": "privapp-permission-missing",
                                        "package": "com.example.a", "reason": "for now"}])
        page = Page("scan", rom.root, "--policy", accepted, status=0)
        self.assertRegex(page.text("div[h1]"), "^Passed, but .* A fatal finding was accepted")
        self.assertIn("Accepted by the policy, with the severity fatal: for now", page.section("findings"))

    def test_unread_input_gives_no_verdict(self):
        page = Page("check-update", BUILD_1, UPDATES[1], self.tmp / "absent.apk", status=2)
        self.assertRegex(page.text("div[h1]"), "^No verdict.*absent.apk")


class Sections(harness.TestCase):
    def test_scan(self):
        page = Page("scan", BUILD_1)
        self.assertIn("before the first unlock com.acme.ims com.android.phone com.android.se "
                      "After the first unlock com.acme.kiosk", page.section("persistence"))
        self.assertIn("In com.android.phone com.acme.ims com.android.phone",
                      page.section("persistence"))
        self.assertIn(harness.run_json("scan", BUILD_1)["cache"]["directory"],
                      page.section("cache"))
        self.assertIn("android.uid.phone com.acme.ims com.android.phone", page.section("signers"))

    def test_the_facts_of_a_package(self):
        self.assertRegex(Page("scan", BUILD_1).section("packages"), r"Application class com.acme.kiosk.KioskApp\b")

    def test_diff_shows_the_stale_package(self):
        page = Page("diff", BUILD_1, BUILD_2, status=1)
        self.assertIn("Old cache is kept", page.section("cache-change"))
        self.assertRegex(page.text(".//*[@id='cache-change']/article"),
                         "^Stale com.acme.kiosk .* Application class ")

    def test_diff_marks_the_fields_that_change(self):
        old, new = Rom(self.tmp / "old"), Rom(self.tmp / "new", incremental="1002")
        page = Page("diff", old.root, new.root, status=0)
        self.assertIn("Old cache is not used", page.section("cache-change"))
        for mark, field in (("del", "1001"), ("ins", "1002")):
            _, *fields = page.texts(f".//*[@id='cache-change']//{mark}")
            self.assertEqual(set(fields), {field})

    def test_updates(self):
        self.assertEqual(Page("check-update", BUILD_1, *UPDATES).texts(".//*[@id='updates']//h3"),
                         ["Refused com.acme.kiosk", "Installs com.acme.store"])

    def test_device(self):
        record = write(self.tmp / "packages.xml", f"""<packages>
            <version sdkVersion="34" databaseVersion="3" fingerprint="{Rom(self.tmp).fingerprint}"/>
            <package name="com.acme.store" codePath="/data/app/s" version="99" publicFlags="129"/>
            <updated-package name="com.acme.store" codePath="/product/priv-app/Store" version="30"/>
            </packages>""")
        self.assertRegex(Page("scan", BUILD_1, "--data", record).section("device"),
                         "com.acme.store /data/app/s 99 on the device, 30 in the ROM The device's")

    def test_the_bytes_do_not_depend_on_the_run(self):
        self.assertEqual(html("scan", BUILD_1, "-j", 1), html("scan", BUILD_1, "-j", 8))

    def test_a_real_rom(self):
        root = harness.corpus_rom("a14-lineage21-salami", framework=True)
        self.assertLess(len(html("scan", root)), MOST_BYTES)
        self.assertEqual(len(Page("scan", root).texts(".//*[@id='rows']/details")),
                         len(harness.run_json("scan", root)["packages"]))


if __name__ == "__main__":
    unittest.main()
