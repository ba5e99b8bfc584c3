"""--policy, --baseline and --fail-on."""

import json
from datetime import UTC, datetime, timedelta
from pathlib import Path

import harness
from apks import manifest
from cases import requests
from roms import Rom
from signing import Key

SAMPLE = harness.SAMPLES / "build-1"
POWER = {"rule": "package-dropped", "path": "/vendor/app/Power/*", "reason": "unused"}


class Policy(harness.TestCase):
    def save(self, policy, name="policy.json"):
        path = self.tmp / name
        path.write_bytes(policy if isinstance(policy, bytes) else json.dumps(policy).encode())
        return path

    def scan(self, policy, *, status, rom=SAMPLE):
        return harness.run_json("scan", rom, "--policy", self.save(policy), status=status)

    def test_fail_on(self):
        for level, status in (("fatal", 0), ("error", 1), ("warning", 1), ("note", 1), ("never", 0)):
            harness.run("scan", SAMPLE, "--fail-on", level, status=status)
        harness.run("scan", self.tmp, "--fail-on", "never", status=2)

    def test_the_sample_policy_passes_the_sample(self):
        report = harness.run_json("scan", SAMPLE, "--policy", harness.SAMPLES / "policy.json", status=0)
        [finding] = report.findings("package-dropped")
        self.assertEqual((finding["accepted"], finding["accepted_by"], report["unmatched"]),
                         (True, "policy", []))

    def test_an_acceptance_expires(self):
        self.scan({"accept": [{**POWER, "expires": "2999-01-01"}]}, status=0)
        report = self.scan({"accept": [{**POWER, "expires": "2020-02-29"}]}, status=1)
        self.assertEqual([each["reason"] for each in report["unmatched"]], ["it expired on 2020-02-29"])

    def test_an_acceptance_holds_on_its_last_day(self):
        # In the last minute of a day, the run may fall on the next one.
        today = (datetime.now(UTC) + timedelta(minutes=1)).date()
        self.scan({"accept": [{**POWER, "expires": str(today)}]}, status=0)
        self.scan({"accept": [{**POWER, "expires": str(datetime.now(UTC).date() - timedelta(days=1))}]}, status=1)

    def test_an_entry_that_matches_nothing_is_reported_if_its_rule_ran(self):
        report = self.scan({"accept": [{**POWER, "package": "org.*"}, {"rule": "ota-stale-cache"}]}, status=1)
        self.assertEqual([(each["source"], each["rule"]) for each in report["unmatched"]],
                         [("policy", "package-dropped")])

    def test_severities(self):
        self.assertEqual(self.scan({"severity": {"package-dropped": "off"}}, status=0)
                         .findings("package-dropped"), [])
        report = self.scan({"severity": {"package-dropped": "note", "signature-invalid": "fatal"}}, status=1)
        self.assertEqual(report.rules("fatal", "error"), ["signature-invalid"])

    def test_expectations_that_fail(self):
        report = self.scan({"expect": {
            "persistent": ["com.acme.kiosk", "com.android.nfc", "com.acme.absent"],
            "not_persistent": ["com.acme.store", "com.android.se", "com.acme.absent"],
            "updatable": ["com.acme.store", "com.acme.kiosk"]}}, status=1)
        self.assertCountEqual(
            [(each["subject"], each["package"]) for each in report.findings("expectation-failed")],
            [("persistent", "com.android.nfc"), ("persistent", "com.acme.absent"),
             ("not_persistent", "com.android.se"), ("not_persistent", "com.acme.absent"),
             ("updatable", "com.acme.kiosk")])

    def test_an_unknown_answer_fails_either_way(self):
        names = ["com.android.nfc"]
        report = self.scan({"expect": {"persistent": names, "not_persistent": names, "updatable": names}},
                           status=1, rom=SAMPLE / "system.img")
        self.assertEqual(len(report.findings("expectation-failed")), 3)

    def test_signers_as_apksigner_and_keytool_print_them(self):
        rom = Rom(self.tmp / "rom").root
        digest = Key("platform").digest
        for written, status in ((digest, 0), (bytes.fromhex(digest).hex(":").upper(), 0),
                                ([digest], 0), (Key("ota").digest, 1)):
            self.scan({"expect": {"signers": {"android": written}}}, status=status, rom=rom)

    def test_as_editors_save_it(self):
        text = json.dumps({"accept": [{**POWER, "reason": "ungenützt"}]}, indent=1, ensure_ascii=False)
        clean = self.scan(text.encode(), status=0)
        for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"):
            self.assertEqual(self.scan(text.replace("\n", "\r\n").encode(encoding), status=0), clean)

    def test_a_mistake_is_named_by_line_or_key(self):
        for policy, *words in (
                (b'{\n"accept": [\n{"rule": "package-dropped";}\n]}', "line 3"),
                (b'{"severity": {},\n"severity": {}}', "line 2", "duplicate"),
                ('{"accept": [\n{"reason": "ü"}]}'.encode("cp1252"), "line 2", "UTF-8"),
                (b"", "line 1"),
                ([], "must be an object"),
                ({"expects": {}}, '"expects"', "did you mean expect?"),
                ({"expect": {"persistant": []}}, '"persistant"', "did you mean persistent?"),
                ({"expect": {"persistent": "a.b"}}, "expect.persistent"),
                ({"expect": {"signers": {"a.b": "abc"}}}, "expect.signers.a.b"),
                ({"severity": {"package-droped": "off"}}, "did you mean package-dropped?"),
                ({"severity": {"package-dropped": "high"}}, "severity.package-dropped", "high"),
                ({"accept": [POWER, {"package": "a"}]}, "accept[1]", '"rule"'),
                ({"accept": [{**POWER, "expires": "2027-02-30"}]}, "accept[0].expires"),
                ({"accept": [{**POWER, "expires": "01/02/2027"}]}, "accept[0].expires")):
            self.assertRefused(harness.run("scan", SAMPLE, "--policy", self.save(policy)),
                               "policy.json", *words)


class Baseline(harness.TestCase):
    def setUp(self):
        self.rom = Rom(self.tmp / "rom")
        self.baseline = self.tmp / "baseline.json"
        self.install("/system/priv-app/A/A.apk", "REBOOT")
        harness.run("scan", self.rom.root, "-o", self.baseline, status=1)

    def install(self, path, *permissions, name="acme.a"):
        self.rom.add_app(path, manifest(name, body=requests(*permissions)))

    def scan(self, status):
        return harness.run_json("scan", self.rom.root, "--baseline", self.baseline, status=status)

    def test_known_findings_pass_and_stay_in_the_report(self):
        [finding] = self.scan(0)["findings"]
        self.assertEqual((finding["accepted"], finding["new"]), (True, False))
        text = harness.run("scan", self.rom.root, "--baseline", self.baseline).stdout
        self.assertIn("Accepted\n  - fatal privapp-permission-missing acme.a", text)

    def test_another_permission_in_the_same_package_is_new(self):
        self.install("/system/priv-app/A/A.apk", "REBOOT", "MANAGE_USERS")
        [finding] = self.scan(1).findings(new=True)
        self.assertIn("New since the baseline: android.permission.MANAGE_USERS.", finding["message"])

    def test_another_package_is_new(self):
        self.install("/system/priv-app/B/B.apk", "REBOOT", name="acme.b")
        self.assertEqual([each["package"] for each in self.scan(1).findings(accepted=False)], ["acme.b"])

    def test_a_renamed_directory_is_not(self):
        self.rom.path("/system/priv-app/A").rename(self.rom.path("/system/priv-app/Renamed"))
        self.scan(0)

    def test_a_warning_that_now_stops_the_boot_is_new(self):
        harness.run("scan", self.rom.root, "-o", self.baseline, "--prop",
                    "ro.control_privapp_permissions=log", status=0)
        self.scan(1)

    def test_a_mended_finding_is_reported(self):
        self.install("/system/priv-app/A/A.apk")
        self.assertEqual([(each["source"], each["package"]) for each in self.scan(0)["unmatched"]],
                         [("baseline", "acme.a")])

    def test_what_is_no_report_is_refused(self):
        report = json.loads(self.baseline.read_text())
        for content, words in (({**report, "schema": 2}, "later romaudit"), ({}, "not a romaudit report"),
                               ({**report, "findings": [3]}, "findings[0]")):
            self.baseline.write_text(json.dumps(content))
            self.assertRefused(harness.run("scan", self.rom.root, "--baseline", self.baseline), words)

    def test_the_baseline_is_never_overwritten(self):
        self.assertRefused(harness.run("scan", self.rom.root, "--baseline", self.baseline,
                                       "-o", self.baseline), "is an input")


class StoredFiles(harness.TestCase):
    """What users saved with a released romaudit must go on working. These files never change."""

    FOLDER = Path(__file__).parents[1] / "data/stored"

    def test_schema_1_as_a_baseline(self):
        report = harness.run_json("scan", SAMPLE, "--baseline", self.FOLDER / "schema-1.json",
                                  "--fail-on", "warning", status=0)
        self.assertEqual(report["unmatched"], [])

    def test_schema_1_as_a_side_of_diff(self):
        report = harness.run_json("diff", self.FOLDER / "schema-1.json", harness.SAMPLES / "build-2", status=1)
        self.assertIn("com.acme.kiosk", [each["package"] for each in report.findings("ota-stale-cache")])

    def test_the_first_policy(self):
        report = harness.run_json("scan", SAMPLE, "--policy", self.FOLDER / "policy-1.json", status=0)
        self.assertEqual([each["rule"] for each in report.findings(accepted=True)], ["package-dropped"])
