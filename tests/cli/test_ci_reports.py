"""SARIF and JUnit XML, as the services that take them would read them."""

import json
import os
import re
import shutil
import unittest
import urllib.parse

import harness
import junitparser
from apks import make_apk, manifest
from roms import Rom
from tools import ROOT, write

BUILD_1, BUILD_2 = harness.SAMPLES / "build-1", harness.SAMPLES / "build-2"
# RFC 3986: the characters of a path, less the colon, which a relative one may not begin with.
RELATIVE_URI = re.compile(r"(?!/)([\w.~!$&'()*+,;=@/-]|%[0-9A-F]{2})+", re.ASCII)
ODD_NAME = "a b#?%:<é>{0}[x](y)\x1b"


class Reports:
    """The three reports of one run."""

    def __init__(self, command, *arguments, status=(0, 1)):
        folder = harness.temp_dir()
        self.json = harness.run_json(command, *arguments, "-o", folder / "r.sarif",
                                     "-o", folder / "r.xml", status=status)
        [self.sarif] = json.loads((folder / "r.sarif").read_bytes())["runs"]
        self.junit = junitparser.JUnitXml.fromfile(str(folder / "r.xml"))
        [self.suite] = self.junit

    def results(self, rule):
        return [each for each in self.sarif["results"] if each["ruleId"] == rule]

    def notifications(self, level):
        return [each for each in self.sarif["invocations"][0]["toolExecutionNotifications"]
                if each["level"] == level]

    def cases(self, kind):
        """The cases with a result of this class; with None, those that pass."""
        return [case for case in self.suite
                if [type(result) for result in case.result] == ([kind] if kind else [])]

    def rules(self, kind):
        return sorted(case.classname.removeprefix("romaudit.") for case in self.cases(kind))


def artifact(result):
    return result["locations"][0]["physicalLocation"]["artifactLocation"]


def fingerprints(reports):
    return [each["partialFingerprints"]["primaryLocationLineHash"]
            for each in reports.sarif["results"]]


class CiReports(harness.TestCase):
    def check(self, *arguments, **options):
        """Runs romaudit, and checks what must hold for every report."""
        reports = Reports(*arguments, **options)
        findings, rules = reports.json.findings(accepted=False), reports.sarif["tool"]["driver"]["rules"]

        self.assertEqual([(each["ruleId"], each["level"]) for each in reports.sarif["results"]],
                         [(each["rule"], each["severity"].replace("fatal", "error"))
                          for each in findings])
        for result, finding in zip(reports.sarif["results"], findings):
            self.assertIn(finding["package"] or "", result["message"]["text"].partition(". ")[0])
            self.assertEqual(rules[result["ruleIndex"]]["id"], result["ruleId"])
            uri = artifact(result)["uri"].removeprefix("file:///")
            self.assertTrue(RELATIVE_URI.fullmatch(uri), uri)
        self.assertEqual(len(set(fingerprints(reports))), len(findings))

        self.assertEqual(reports.rules(junitparser.Failure),
                         sorted(each["rule"] for each in findings if each["fails"]))
        self.assertLessEqual(set(reports.rules(None)), set(reports.json["result"]["rules"])
                             - set(reports.json.not_checked())
                             - set(reports.rules(junitparser.Failure)))
        counted = [len(reports.cases(kind)) for kind in
                   (junitparser.Failure, junitparser.Error, junitparser.Skipped)]
        for totals in (reports.junit, reports.suite):
            self.assertEqual([totals.failures, totals.errors, totals.skipped], counted)
            self.assertEqual(totals.tests, len({(c.classname, c.name) for c in reports.suite}))
        return reports

    def test_scan(self):
        reports = self.check("scan", BUILD_1, status=1)
        [dropped] = reports.results("package-dropped")
        path = reports.json.package("com.acme.power")["path"]
        self.assertEqual(artifact(dropped), {"uri": path[1:], "uriBaseId": "DEVICE"})
        self.assertEqual(dropped["suppressions"], [])
        self.assertNotIn("baselineState", dropped)
        self.assertIs(reports.sarif["invocations"][0]["executionSuccessful"], True)

        [failed] = reports.cases(junitparser.Failure)
        self.assertIn("com.acme.power", failed.name)
        self.assertIn("Fix: ", failed.result[0].text)
        passed = {case.name: case for case in reports.cases(None)}
        self.assertIn("required-package", passed)
        self.assertIn("com.acme.weather", passed["signature-invalid"].system_out)
        self.assertNotIn("ota-stale-cache", passed)

    def test_fail_on_decides_what_is_a_failure(self):
        self.assertIn("signature-invalid", self.check("scan", BUILD_1, "--fail-on", "warning")
                      .rules(junitparser.Failure))
        self.assertEqual(self.check("scan", BUILD_1, "--fail-on", "never").suite.failures, 0)

    def test_fingerprints_outlast_a_build(self):
        self.assertLessEqual(set(fingerprints(self.check("scan", BUILD_1))),
                             set(fingerprints(self.check("scan", BUILD_2))))

    def test_baseline(self):
        baseline = write(self.tmp / "old.json", json.dumps(harness.run_json("scan", BUILD_1)))
        reports = self.check("scan", BUILD_2, "--baseline", baseline)
        self.assertEqual([(each["ruleId"], each["baselineState"]) for each in reports.sarif["results"]],
                         [("cache-fingerprint-pinned", "new")])
        self.assertIn("package-dropped", reports.rules(junitparser.Skipped))

    def test_policy(self):
        write(self.tmp / "policy.json", json.dumps({
            "expect": {"persistent": ["com.acme.absent"]},
            "accept": [{"rule": "package-dropped", "package": "com.acme.*", "reason": "unused"},
                       {"rule": "debuggable-app", "package": "com.gone", "reason": "old"}]}))
        reports = self.check("scan", BUILD_1, "--policy", self.tmp / "policy.json", status=1)
        self.assertEqual(reports.results("package-dropped"), [])
        [accepted] = [each for each in reports.sarif["invocations"][0]["toolConfigurationNotifications"]
                      if each.get("associatedRule", {}).get("id") == "package-dropped"]
        self.assertRegex(accepted["message"]["text"], "severity error: unused. com.acme.power")
        self.assertEqual(artifact(reports.results("expectation-failed")[0]),
                         {"uri": (self.tmp / "policy.json").as_uri()})
        self.assertIn("com.gone", str(reports.sarif["invocations"][0]))

    def test_not_checked_neither_passes_nor_fails(self):
        rom = Rom(self.tmp, platform=False)
        rom.write("/system/app/Kiosk/Kiosk.apk", harness.SAMPLES / "updates/Kiosk.apk")
        reports = self.check("scan", rom.root)
        self.assertIn("required-package", reports.json.not_checked())
        self.assertEqual(reports.rules(junitparser.Skipped), reports.json.not_checked())
        self.assertEqual(sorted(each["associatedRule"]["id"]
                                for each in reports.notifications("warning")),
                         reports.json.not_checked())

    def test_unread_input_is_an_error_and_nothing_passes(self):
        reports = self.check("apk", harness.SAMPLES / "updates/Store.apk", self.tmp / "absent.apk",
                             status=2)
        self.assertIs(reports.sarif["invocations"][0]["executionSuccessful"], False)
        [notification], [case] = reports.notifications("error"), reports.cases(junitparser.Error)
        self.assertIn("absent.apk", notification["message"]["text"])
        self.assertIn("absent.apk", case.result[0].message)
        self.assertEqual(reports.cases(None), [])

    def test_odd_names_stay_text(self):
        rom = Rom(self.tmp)
        for name in (ODD_NAME, os.fsdecode(b"bad\xff")):
            rom.write(f"/system/app/{name}/{name}.apk", b"not a zip")
        reports = self.check("scan", rom.root, status=1)
        odd, _ = reports.results("package-dropped")
        self.assertEqual(urllib.parse.unquote(artifact(odd)["uri"]),
                         f"system/app/{ODD_NAME}/{ODD_NAME}.apk")
        names = [case.name for case in reports.cases(junitparser.Failure)]
        self.assertIn("<é>{0}[x](y)\\u001b", names[0].replace("001B", "001b"))
        self.assertIn("bad\\xff", names[1].lower())

    def test_a_message_names_its_package_even_if_the_finding_does_not(self):
        reports = self.check("scan", ROOT / "tests/data/stored/schema-1.json", status=1)
        [dropped], [failed] = reports.results("package-dropped"), reports.cases(junitparser.Failure)
        for message in dropped["message"]["text"], failed.result[0].message:
            self.assertTrue(message.startswith("com.acme.power: The boot scan drops it"), message)

    def test_a_result_is_at_the_line_that_its_message_names(self):
        rom = Rom(self.tmp)
        rom.write("/system/etc/permissions/a.xml", "<permissions>\n\n\n<feature name='a' <\n")
        [result] = self.check("scan", rom.root).results("config-lost")
        self.assertIn("line 4", result["message"]["text"])
        self.assertEqual(result["locations"][0]["physicalLocation"]["region"], {"startLine": 4})

    def test_each_command_and_device_has_a_category(self):
        self.assertEqual([self.check(*arguments).sarif["automationDetails"]["id"] for arguments in (
            ("scan", BUILD_1), ("diff", BUILD_1, BUILD_2), ("apk", harness.SAMPLES / "updates/Store.apk"))],
            ["romaudit/scan/anvil/", "romaudit/diff/anvil/", "romaudit/apk/"])

    def test_only_what_an_add_on_brings_is_an_alert(self):
        reports = self.check("scan", BUILD_1, "--add", harness.SAMPLES / "module.zip", status=1)
        self.assertEqual([each["ruleId"] for each in reports.sarif["results"]],
                         ["privapp-permission-missing"])
        self.assertEqual(reports.sarif["automationDetails"]["id"], "romaudit/scan-add-ons/anvil/")
        self.assertIn("package-dropped", reports.rules(junitparser.Skipped))
        self.assertIn("will not boot", {each.name: each.value for each in reports.suite.properties()}["verdict"])

    def test_apk_is_located_as_typed(self):
        unsigned = shutil.copy(make_apk(manifest("com.example.a"), key=None), self.tmp / "a b.apk")
        [result] = self.check("apk", unsigned, status=1).sarif["results"]
        self.assertEqual(artifact(result), {"uri": unsigned.as_uri()})

    def test_diff(self):
        reports = self.check("diff", BUILD_1, BUILD_2, status=1)
        self.assertEqual(reports.rules(junitparser.Failure), ["ota-stale-cache"])
        self.assertIn("ota-signer-changed", reports.rules(None))
        self.assertNotIn("update-refused", reports.rules(None))

    def test_check_update(self):
        update = harness.SAMPLES / "updates/Kiosk.apk"
        [result] = self.check("check-update", BUILD_1, update, status=1).results("update-refused")
        self.assertEqual(artifact(result), {"uri": update.as_uri()})


if __name__ == "__main__":
    unittest.main()
