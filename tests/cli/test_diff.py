"""diff as a command: the samples, real OTAs, saved reports and the gate."""

import json
import os
import shutil
import threading

import harness
from apks import make_apk, manifest
from images import pack_tar
from otas import NAME, NEW_CLASS, OLD_CLASS, changes, diff, foo, with_app
from tools import write

ONE, TWO = (harness.SAMPLES / f"build-{number}" for number in (1, 2))
KIOSK = "com.acme.kiosk"


def saved(rom, *options):
    path = harness.temp_dir() / "report"
    return write(path, harness.run("scan", "--format", "json", rom, *options).output)


class Samples(harness.TestCase):
    def test_the_defining_case(self):
        report = diff(ONE, TWO, status=1)
        self.assertEqual([(each["rule"], each["package"]) for each in report["findings"]],
                         [("ota-stale-cache", KIOSK), ("cache-fingerprint-pinned", None)])
        self.assertIn("crashes at every start because the old class is gone", report["findings"][0]["message"])
        self.assertEqual(report["old"]["cache"]["directory"], report["new"]["cache"]["directory"])
        self.assertEqual(changes(report["stale"][0]["believes"]), [
            ("application-class", f"{KIOSK}.KioskApp", f"{KIOSK}.KioskApplication"),
            ("version", "10", "20"), ("component", None, "service .WatchdogService")])

    def test_a_new_fingerprint_mends_it(self):
        tree = harness.sample_tree(2)
        file = tree / "system/system/build.prop"
        write(file, file.read_text().replace("/1001:", "/1002:"))
        report = diff(ONE, tree, status=0)
        self.assertEqual((report["cache"]["survives"], report["findings"]), ("no", []))

    def test_a_build_against_itself(self):
        report = diff(ONE, harness.sample_tree(1), status=0)
        self.assertEqual([report[key] for key in ("changes", "stale", "findings", "not_checked")],
                         [[]] * 4)

    def test_the_text_answers_first_and_counts_what_is_routine(self):
        text = harness.run("diff", ONE, TWO, status=1).stdout
        self.assertTrue(text.startswith("The package cache SURVIVES"), text)
        self.assertIn("1 version change", text)
        self.assertNotIn("10 -> 20", text)
        self.assertIn("10 -> 20", harness.run("diff", "-v", ONE, TWO, status=1).stdout)

    def test_every_format_names_the_finding(self):
        for name in "sarif", "junit", "html":
            text = harness.run("diff", "--format", name, ONE, TWO, status=1).stdout
            self.assertIn("ota-stale-cache", text)
            self.assertIn(KIOSK, text)


class SavedReports(harness.TestCase):
    def test_reports_give_the_same_bytes_as_images(self):
        for name in "json", "text", "sarif":
            outputs = {harness.run("diff", "-v", "--format", name, old, new, status=1).output
                       for old in (ONE, saved(ONE)) for new in (TWO, saved(TWO))}
            self.assertEqual(len(outputs), 1)
            self.assertNotIn(os.fsencode(harness.SAMPLES), outputs.pop())

    def test_a_report_in_utf_16(self):
        report = write(self.tmp / "a", saved(ONE).read_text().encode("utf-16"))
        self.assertEqual(diff(report, TWO), diff(ONE, TWO))

    def test_either_kind_of_side_can_come_through_a_pipe(self):
        archive = pack_tar(harness.sample_tree(1), self.tmp / "rom.tar")
        for data in saved(ONE).read_bytes(), archive.read_bytes():
            self.assertEqual(diff("-", TWO, stdin=data).rules(), ["cache-fingerprint-pinned", "ota-stale-cache"])
            with self.subTest("a substituted process"):
                reader, writer = os.pipe()
                feeder = threading.Thread(target=self.feed, args=(writer, data), daemon=True)
                feeder.start()
                try:
                    report = diff(f"/dev/fd/{reader}", TWO, pass_fds=[reader])
                finally:
                    os.close(reader)
                self.assertEqual(report.rules(), ["cache-fingerprint-pinned", "ota-stale-cache"])
        self.assertRefused(harness.run("diff", "-", "-"), "standard input")

    @staticmethod
    def feed(descriptor, data):
        with os.fdopen(descriptor, "wb") as pipe:
            pipe.write(data)

    def edited(self, change):
        report = json.loads(saved(ONE).read_text())
        change(report)
        return write(self.tmp / "edited.json", json.dumps(report))

    def test_what_is_no_usable_report_is_refused(self):
        for change, words in (
                (lambda report: report.update(schema=2), ["schema 2", "later"]),
                (lambda report: report.pop("schema"), ["not a romaudit report"]),
                (lambda report: report.update(command="apk"), ['"apk"', '"scan"']),
                (lambda report: report.pop("packages"), ["packages must be a list"]),
                (lambda report: report.pop("errors"), ["errors"]),
                (lambda report: report["rom"].update(judged_api=99), ["rom.judged_api"]),
                (lambda report: report["cache"].update(properties={}), ["ro.build.fingerprint"]),
                (lambda report: report["packages"].append(7), ["packages[16]"]),
                (lambda report: report["packages"][2].pop("manifest_id"), ["packages[2].manifest_id"]),
                (lambda report: report["packages"][2]["boot"].update(status="fine"), ["boot.status"]),
                (lambda report: report["packages"][2]["signature"].update(signers=[1]), ["signers"])):
            with self.subTest(words[0]):
                self.assertRefused(harness.run("diff", self.edited(change), TWO), "edited.json", *words)
        self.assertRefused(harness.run("diff", ONE, write(self.tmp / "cut", "{\"a\":")), "not valid JSON")
        self.assertRefused(harness.run("diff", ONE, self.tmp / "absent"), "absent")
        self.assertRefused(harness.run("diff", ONE), "OLD NEW")

    def test_an_incomplete_report_stays_incomplete(self):
        def lose_an_app(report):
            report["errors"] = ["system.img: a block cannot be read"]
            report["packages"] = [each for each in report["packages"] if each["name"] != KIOSK]
        report = diff(ONE, self.edited(lose_an_app), "--fail-on", "never", status=2)
        self.assertEqual((report["result"]["status"], report["findings"], report["not_compared"]),
                         ("incomplete", [], [KIOSK]))

    def test_a_report_is_not_judged_again(self):
        self.assertRefused(harness.run("diff", "--api", 35, saved(ONE), TWO), "--api 35")
        self.assertRefused(harness.run("diff", saved(ONE, "--api", 35), TWO), "--api 35")
        self.assertEqual(diff(saved(ONE, "--api", 35), TWO, "--api", 35), diff(ONE, TWO, "--api", 35))
        given = ("--prop", "ro.boot.a=b")
        self.assertRefused(harness.run("diff", *given, saved(ONE), TWO), "--prop ro.boot.a=b")
        self.assertEqual(diff(saved(ONE, *given), TWO, *given), diff(ONE, TWO, *given))
        self.assertIn("given: ro.boot.a=b", harness.run("diff", saved(ONE, *given), TWO).stdout)


class Gate(harness.TestCase):
    def policy(self, content):
        return "--policy", write(self.tmp / "policy.json", json.dumps(content))

    def test_fail_on(self):
        diff(ONE, TWO, "--fail-on", "fatal", status=0)
        sides = with_app(foo(), None)
        diff(*sides, status=0)
        diff(*sides, "--fail-on", "warning", status=1)

    def test_severity_and_acceptance(self):
        diff(ONE, TWO, *self.policy({"severity": {"ota-stale-cache": "warning"}}), status=0)
        for package, status in (KIOSK, 0), ("com.acme.store", 1):
            accept = [{"rule": "ota-stale-cache", "package": package, "reason": "wiped anyway"}]
            diff(ONE, TWO, *self.policy({"accept": accept}), status=status)

    def test_expectations_are_held_against_the_new_side(self):
        policy = self.policy({"expect": {"not_persistent": [NAME]}})
        old, new = with_app(foo(), None)
        self.assertIn("expectation-failed", diff(old, saved(new.root), *policy, status=1).rules())
        diff(new, saved(old.root), *policy, status=0)

    def test_a_baseline_accepts_only_what_it_holds(self):
        old, new = with_app(OLD_CLASS, NEW_CLASS, pinned=True)
        baseline = self.tmp / "baseline.json"
        diff(old, new, "-o", baseline, status=1)
        diff(old, new, "--baseline", baseline, status=0)
        diff(*with_app(OLD_CLASS, foo(version=2), pinned=True), "--baseline", baseline, status=1)


class RealOta(harness.TestCase):
    @classmethod
    def setUpClass(cls):
        cls.old, cls.new = (harness.corpus_rom(f"a13-lineage20-cupid-ota{number}", framework=True)
                            for number in (1, 2))

    def test_it_passes_and_its_report_is_short(self):
        report = diff(self.old, self.new, status=0)
        self.assertEqual(report["cache"]["survives"], "no")
        self.assertEqual(report, diff(saved(self.old), saved(self.new)))
        self.assertLess(len(harness.run("diff", self.old, self.new).stdout.splitlines()), 50)

    def test_each_rom_against_itself(self):
        for name in harness.CORPUS_ROMS:
            rom = harness.corpus_rom(name)
            report = diff(rom, rom, status=0)
            self.assertEqual((report["changes"], report["stale"], report["findings"]), ([], [], []))

    def test_it_fails_under_the_old_properties(self):
        pinned = shutil.copytree(self.new, self.tmp / "pinned", symlinks=True)
        for file in self.old.rglob("*.prop"):
            if not file.is_symlink():
                write(pinned / file.relative_to(self.old), file)
        victim = next(pinned.rglob("app/Stk/Stk.apk"))
        write(victim, make_apk(manifest("com.android.stk", application='android:name=".Renamed"',
                                        version=33, target_sdk=33)))
        report = diff(self.old, pinned, status=1)
        (finding,) = report.findings("ota-stale-cache", package="com.android.stk", severity="error")
        self.assertIn("com.android.stk.Renamed", finding["message"])
