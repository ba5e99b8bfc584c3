"""Ways in which a run could pass on something that it did not read."""

import json

import harness
from apks import manifest
from cases import requests
from images import pack_ext4
from otas import builds, set_properties
from packing import folder_of
from roms import Rom
from tools import make_folder, write

PRIVAPP = "privapp-permission-missing"


class Case(harness.TestCase):
    """`good` passes. `bad` is the same ROM with a vendor's app that makes it boot-loop."""

    @classmethod
    def setUpClass(cls):
        root = harness.temp_dir()
        bad = Rom(root / "bad", incremental="1002")
        cls.apk = bad.add_app("/vendor/priv-app/A/A.apk", manifest("case.a", body=requests("REBOOT")), key="other")
        cls.good, cls.bad = Rom(root / "good").pack(root / "good-images"), bad.pack(root / "bad-images")

    def policy(self, content):
        return ["--policy", write(self.tmp / "policy.json", json.dumps(content))]

    def saved(self, *arguments):
        return write(self.tmp / "saved.json", harness.run("scan", *arguments, "--json").output)


class Options(Case):
    def test_a_selection_of_rules_that_do_not_run(self):
        for arguments in (["scan", self.bad, "--select", "ota-"], ["apk", self.apk, "--select", "privapp-"]):
            self.assertIn("as far as it could be checked", harness.run(*arguments, status=0).stdout)
            harness.run(*arguments, "--strict", status=1)
        harness.run("scan", self.good, "--select", "ota-,privapp-", "--strict", status=0)

    def test_builds_of_two_devices_are_not_compared_whatever_is_waived(self):
        old, new = builds()
        set_properties(new, "/system/build.prop", {"ro.product.device": "hammer"})
        for waiver in (["--ignore", "ota-other-device"], ["--select", "privapp-"],
                       self.policy({"severity": {"ota-other-device": "off"}})):
            report = harness.run_json("diff", old.root, new.root, *waiver, "--strict", status=1)
            self.assertIn("ota-other-device", report.not_checked())

    def test_a_lost_partition_fails_with_add_ons_and_in_show(self):
        expecting = self.policy({"expect": {"partitions": ["vendor"]}})
        for command in (["scan", "--add", f"/system/app/A/A.apk={self.apk}"], ["show", "android"]):
            for gate in ["--strict"], expecting:
                harness.run(*command, self.good, *gate, status=0)
                harness.run(*command, self.good / "system.img", *gate, status=1)


class SavedReports(Case):
    def test_the_new_side_cannot_be_verified(self):
        saved = self.saved(self.good)
        for option in (["--verify-images"], ["--all-code"], ["--base", self.good]):
            self.assertRefused(harness.run("diff", self.good, saved, *option), option[0], "saved report")
        harness.run("diff", saved, self.good, "--verify-images", status=0)

    def test_what_the_report_left_out_is_named(self):
        saved = self.saved(self.bad, "--ignore", PRIVAPP)
        for arguments in (["scan", saved], ["diff", self.good, saved]):
            [gap] = harness.run_json(*arguments)["not_checked"]
            self.assertEqual(gap["rule"], PRIVAPP)
            self.assertIn("worst: fatal", gap["reason"])

    def test_no_package(self):
        report = {**json.loads(self.saved(self.good).read_text()), "packages": []}
        for path in write(self.tmp / "a.json", json.dumps(report)), write(self.tmp / "packages.xml", "<packages/>"):
            self.assertRefused(harness.run("scan", path), "no package found")

    def test_a_report_of_another_command_is_named(self):
        listing = write(self.tmp / "list.json", harness.run("packages", self.good, "--json").output)
        self.assertRefused(harness.run("scan", listing), 'a report of "packages"')


class Inputs(Case):
    def test_a_stray_operand_hides_no_finding(self):
        for stray in self.apk, write(self.tmp / "notes.txt", "a line of text\n"):
            report = harness.run_json("scan", self.bad, stray, status=2)
            self.assertEqual((report.rules("fatal"), report.not_checked()), ([PRIVAPP], []))
            self.assertRefused(harness.run("cat", "/system/build.prop", self.bad, stray), stray)

    def test_an_operand_that_may_be_a_partition_leaves_doubt(self):
        for name, content in (("download", bytes(range(256)) * 32), ("odm.img", b"<html>Not found</html>")):
            report = harness.run_json("scan", self.bad, write(self.tmp / name, content), status=2)
            self.assertIn(PRIVAPP, report.not_checked())

    def test_the_right_vendor_image_is_found(self):
        system, vendor, other = self.bad / "system.img", self.bad / "vendor.img", self.good / "vendor.img"
        for index, files in enumerate((
                {"system.img": system, "vendor.img": vendor, "Vendor.img": other},
                {"system.img": system, "vendor.img": vendor, "backup/vendor.img": other},
                {"system.img": system, "images/vendor.img": vendor},
                {"system.img": system, "vendor/vendor.img": vendor},
                {"build.prop": "ro.build.id=A\n", "images/system.img": system, "images/vendor.img": vendor})):
            with self.subTest(files=list(files)):
                report = harness.run_json("scan", folder_of(self.tmp / str(index), files), status=1)
                self.assertEqual(report.rules("fatal"), [PRIVAPP])

    def test_an_empty_vendor_image_counts_as_missing(self):
        empty = pack_ext4(make_folder(self.tmp / "nothing"), self.tmp / "vendor.img")
        report = harness.run_json("scan", self.good / "system.img", empty, "--strict", status=1)
        self.assertEqual((report["rom"]["missing"], report.rules("warning")), (["vendor"], ["input-skipped"]))
