"""What the HTML report says. tests/browser has how it behaves."""

import hashlib
import json
import unittest
from xml.etree import ElementTree

import avb
import harness
from apexes import Apex
from apks import manifest
from roms import SOURCES, Rom
from signing import Key
from tools import write

BUILD_1, BUILD_2 = harness.SAMPLES / "build-1", harness.SAMPLES / "build-2"
UPDATES = sorted((harness.SAMPLES / "updates").glob("*.apk"))
DEBUG_KEY = Key("debug", subject="/C=US/O=Android/CN=Android Debug")
MOST_BYTES = 1_000_000


def html(*arguments, status=(0, 1)):
    return harness.run(*arguments, "--format", "html", status=status).output


class Page:
    """Between the style sheet and the script, the page is well-formed XML too."""

    def __init__(self, *arguments, **options):
        text = html(*arguments, **options).decode()
        text = text.replace("<wbr/>", "")
        self.title = text[text.index("<title>") + len("<title>"):text.index("</title>")]
        self.main = ElementTree.fromstring(text[text.index("<main>"):text.rindex("<footer>")])
        for separator in self.main.iter("i"):
            separator.text = None

    def texts(self, path):
        return [" ".join(" ".join(each.itertext()).split()) for each in self.main.findall(path)]

    def text(self, path):
        [text] = self.texts(path)
        return text

    def rows(self, anchor):
        return [[" ".join("".join(cell.itertext()).split()) for cell in row]
                for row in self.main.findall(f".//*[@id='{anchor}']//tr")]

    def unfolded(self, element=None):
        """The text that shows without a click."""
        element = self.main if element is None else element
        if element.tag == "details" and element.get("open") is None:
            return "".join(element.find("summary").itertext())
        return (element.text or "") + "".join(self.unfolded(each) + (each.tail or "") for each in element)

    def section(self, anchor):
        return self.text(f".//*[@id='{anchor}']")


class Verdicts(harness.TestCase):
    def verdict(self, *arguments, status):
        return Page("scan", *arguments, status=status).text(".//h1")

    def policy(self, **members):
        return write(self.tmp / "policy.json", json.dumps(members))

    def test_the_title_and_the_banner_name_the_build_the_cause_and_the_files(self):
        page = Page("scan", BUILD_1, status=1)
        self.assertRegex(page.title, "^anvil, build 1001: Not ready to ship. com.acme.power is dropped")
        digest = hashlib.sha256((BUILD_1 / "vendor.img").read_bytes()).hexdigest()
        self.assertRegex(page.text("div[h1]"),
                         f"^anvil, build 1001 .* com.acme.power is dropped .* vendor.img {digest[:12]}$")

    def test_an_add_on_leads_with_what_is_new(self):
        page = Page("scan", BUILD_1, "--add", harness.SAMPLES / "module.zip", status=1)
        self.assertRegex(page.text("div[h1]"), "With these changes, the ROM will not boot "
                         r"com.acme.backup.* already in the ROM \(1 error\) .* module.zip")
        self.assertEqual(page.texts(".//*[@id='findings']/article/div/code"), ["privapp-permission-missing"])
        self.assertIn("com.acme.power", page.section("of-the-rom"))
        self.assertIn(["com.acme.backup", "added privileged", "/product/priv-app/Backup/Backup.apk"],
                      page.rows("add-ons"))

    def test_waivers_and_expectations(self):
        page = Page("scan", BUILD_1, "--policy", harness.SAMPLES / "policy.json", status=0)
        self.assertIn("1 accepted (1 error) 1 rule waived 4 expectations hold", page.text("div[h1]"))
        self.assertRegex(page.section("policy"), "Waived The rule persistent-update-blocked is turned off"
                         ".* Holds com.acme.kiosk is persistent")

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
        self.assertEqual(set(page.texts(".//*[@id='not-checked']//code")), set(rules))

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
        self.assertRegex(page.text("div[h1]"), "Passed, but .* com.example.a .* A fatal finding was accepted")
        self.assertIn("Accepted by the policy, with the severity fatal: for now", page.unfolded())

    def test_unread_input_gives_no_verdict(self):
        page = Page("check-update", BUILD_1, UPDATES[1], self.tmp / "absent.apk", status=2)
        self.assertRegex(page.text("div[h1]"), "No verdict.*absent.apk")


class Sections(harness.TestCase):
    def test_scan(self):
        page = Page("scan", BUILD_1)
        self.assertIn("In com.android.phone com.acme.ims com.android.phone",
                      page.section("persistence"))
        self.assertIn(harness.run_json("scan", BUILD_1)["cache"]["directory"],
                      page.section("cache"))
        self.assertIn("android.uid.phone com.acme.ims com.android.phone", page.section("signers"))

    def test_the_matrix_leads_with_this_rom_and_merges_equal_runs(self):
        """Android scans /product from 9, and /system_ext from 11."""
        headings, *rows = Page("scan", BUILD_1).rows("persistence")
        self.assertEqual(headings[1:], ["Persistent on this ROM", "On Android 8.0 to 8.1", "9 to 10", "11 to 17"])
        self.assertIn(["com.acme.kiosk", "Yes Starts after unlock.", "No (not scanned)", "Yes"], rows)
        self.assertIn(["com.android.se", "Yes Starts before unlock.", "Yes"], rows)

    def test_two_copies_are_one_app(self):
        rom = Rom(self.tmp)
        for name in "A", "B":
            rom.add_app(f"/system/app/{name}/{name}.apk",
                        manifest("com.example.a", application='android:persistent="true"'))
        page = Page("scan", rom.root)
        self.assertEqual([row[0] for row in page.rows("persistence")[1:]], ["android", "com.example.a 2 copies"])
        self.assertIn("grants that to 2 apps", page.section("persistence"))

    def test_the_columns_of_a_package(self):
        rows = Page("scan", BUILD_1).texts(".//*[@id='rows']/details/summary")
        self.assertIn("com.acme.ims 5 (1.5) system_ext platform privileged radio Persistent", rows)

    def test_a_published_platform_key_is_never_folded(self):
        rom = Rom(self.tmp / "rom")
        rom.add_sources(SOURCES / "platform", {each.stem: DEBUG_KEY for each in SOURCES.rglob("*.apk")})
        report = harness.run_json("scan", rom.root)
        [key] = report.findings("public-signing-key")
        report["findings"] = [{**key, "subject": f"{number:064}", "items": ["com.example.a"], "message": "Another."}
                              for number in range(9)] + [key]
        saved = write(self.tmp / "saved.json", json.dumps(report))
        self.assertIn("This is the platform key", Page("scan", saved).unfolded())
        self.assertIn("This is the platform key", Page("scan", saved, "--baseline", saved).unfolded())
        self.assertIn("The platform key, sdk/debug, is not safe",
                      Page("scan", rom.root, "--ignore", "public-signing-key").text("div[h1]"))
        rom.path("/system/framework/framework-res.apk").unlink()
        self.assertIn("The platform key, sdk/debug, is not safe",
                      Page("scan", rom.root, "--ignore", "public-signing-key").text("div[h1]"))

    def test_the_key_of_a_cts_shim_raises_no_alarm(self):
        rom = Rom(self.tmp)
        for name, is_alarming in ("com.android.cts.ctsshim", False), ("com.example.a", True):
            rom.add_app(f"/system/app/{name}/A.apk", manifest(name), key=DEBUG_KEY)
            self.assertEqual("Publicly known key" in Page("scan", rom.root).section("signers"), is_alarming)

    def test_apexes_and_vbmeta(self):
        rom, root, other = Rom(self.tmp), avb.AvbKey("root"), avb.AvbKey("system")
        rom.write("/system/apex/module.apex", Apex("com.acme.module").build())
        write(rom.root / "vbmeta.img", avb.vbmeta([avb.chain_descriptor("vbmeta_system", 1, other.blob)], root))
        write(rom.root / "vbmeta_system.img", avb.vbmeta([], root))
        page = Page("scan", rom.root, status=1)
        self.assertEqual([row[:3] for row in page.rows("verified-boot")[1:]], [
            ["vbmeta", "Signed", root.sha1[:12]],
            ["vbmeta_system", "Wrong key", f"{root.sha1[:12]} The root expects {other.sha1[:12]}"]])
        self.assertEqual(page.rows("apexes")[1][:3], ["com.acme.module /system/apex/module.apex", "1", "Active"])

    def test_a_diff_that_passes_starts_with_what_changes(self):
        old, new = Rom(self.tmp / "old"), Rom(self.tmp / "new", incremental="1002")
        old.add_app("/system/app/A/A.apk", manifest("com.example.a"))
        old.add_app("/system/app/B/B.apk", manifest("com.example.b"))
        new.add_app("/system/app/A/A.apk", manifest(
            "com.example.a", body='<uses-permission android:name="android.permission.INTERNET"/>'))
        page = Page("diff", old.root, new.root, status=0)
        self.assertIn("0 added 1 removed 1 changed", page.text("div[@class='ota']"))
        self.assertEqual(page.texts("section/h2")[:2], ["What changes", "Findings"])
        self.assertIn("+\u00a0android.permission.INTERNET", page.unfolded())
        self.assertEqual(len(page.texts(".//*[@id='cache-change']//ins")), 2)

    def test_the_facts_of_a_package(self):
        self.assertRegex(Page("scan", BUILD_1).section("packages"), r"Application class com.acme.kiosk.KioskApp\b.* seinfo default:privapp")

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
