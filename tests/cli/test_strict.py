"""A gate must not turn green by accident: --strict, waivers, and reports of a run that failed."""

import json
import random
import re
import shutil
import signal
import subprocess
import time
from xml.etree import ElementTree

import harness
from apks import manifest
from cases import allowlist, permissions, requests
from otas import builds, diff, set_properties
from roms import SOURCES, Rom
from tools import write

ONE, TWO = harness.SAMPLES / "build-1", harness.SAMPLES / "build-2"
FORMATS = ("txt", "json", "html", "sarif", "xml")


def unlisted(rom, partition="system"):
    """An app that makes the device boot-loop."""
    return rom.add_app(f"/{partition}/priv-app/A/A.apk", manifest("case.a", body=requests("REBOOT")), key="other")


class GateTest(harness.TestCase):
    def policy(self, content):
        return ["--policy", write(self.tmp / "policy.json",
                                  content if isinstance(content, str) else json.dumps(content))]

    def saved(self, *arguments, name="known.json"):
        return write(self.tmp / name, harness.run("scan", *arguments, "--format", "json").output)

    def outputs(self):
        return [word for ending in FORMATS for word in ("-o", self.tmp / f"r.{ending}")]

    def reports(self):
        return {ending: " ".join((self.tmp / f"r.{ending}").read_text().split()) for ending in FORMATS}


class Strict(GateTest):
    def test_what_was_not_checked_fails(self):
        system = ONE / "system.img"
        self.assertIn("as far as it could be checked", harness.run("scan", system, status=0).stdout.splitlines()[-1])
        for options in ["--strict"], self.policy({"strict": True}):
            report = harness.run_json("scan", system, *options, status=1)
            self.assertEqual(sorted(each["subject"] for each in report.findings("not-checked", severity="error")),
                             report.not_checked())

    def test_a_whole_rom_passes(self):
        last = harness.run("scan", Rom(self.tmp / "rom").root, "--strict", status=0).stdout.splitlines()[-1]
        self.assertNotIn("as far as", last)

    def test_it_can_be_accepted(self):
        system = ONE / "system.img"
        harness.run("scan", system, "--strict", *self.policy({"accept": [{"rule": "not-checked"}]}), status=0)
        harness.run("scan", system, "--strict", "--baseline", self.saved(system, "--strict"), status=0)

    def test_a_baseline_does_not_accept_the_loss_of_another_partition(self):
        rom = Rom(self.tmp / "rom")
        rom.path("/vendor/odm").symlink_to("/odm")
        known = self.saved(rom.root, "--strict")
        harness.run("scan", rom.root, "--strict", "--baseline", known, status=0)
        report = harness.run_json("scan", rom.root / "system", "--strict", "--baseline", known, status=1)
        self.assertFalse(any(each["accepted"] for each in report.findings("not-checked")))

    def test_expected_partitions(self):
        policy = self.policy({"expect": {"partitions": ["system", "vendor"]}})
        report = harness.run_json("scan", ONE / "system.img", *policy, status=1)
        self.assertEqual([each["path"] for each in report.findings("expectation-failed")], ["/vendor"])
        harness.run("scan", Rom(self.tmp / "rom").root, *policy, status=0)


class Removal(harness.TestCase):
    """Taking a file or a partition from a ROM that fails gives no pass, unless it is at fault."""

    @staticmethod
    def faults(rom, partition):
        """Each adds one fault, and returns the files that make it."""
        def dropped():
            return [rom.add_app(f"/{partition}/app/A/A.apk", manifest("case.a", min_sdk="S"))]

        def other_signer():
            return [rom.add_app(f"/{partition}/app/A/A.apk", manifest(
                "case.a", attributes='android:sharedUserId="android.uid.system"'), key="other")]

        def duplicate_installer():
            name = "priv-app/PackageInstaller/PackageInstaller.apk"
            text = (SOURCES / "platform/system" / name / "AndroidManifest.xml").read_text()
            second = rom.add_app(f"/{partition}/app/A/A.apk", re.sub('package="[^"]*"', 'package="case.a"', text))
            return [second, rom.path(f"/system/{name}")]

        def bad_configuration():
            return [rom.write(f"/{partition}/etc/permissions/a.xml", permissions('<feature a:name="b"/>'))]

        return [lambda: [unlisted(rom, partition)], dropped, other_signer, duplicate_installer, bad_configuration]

    def test_no_clean_pass(self):
        chance = random.Random(13)
        for number in range(3 if harness.is_sanitized() else 10):
            rom = Rom(self.tmp / str(number), api=chance.choice((30, 33, 34, 36)))
            at_fault = self.faults(rom, chance.choice(("system", "vendor", "product", "system_ext")))[number % 5]()
            for name in "product", "system_ext":
                rom.path(f"/{name}").rename(rom.root / name)
                rom.path(f"/{name}").symlink_to(f"/{name}")
                (rom.root / "system" / name).unlink()
                (rom.root / "system" / name).mkdir()
            at_fault = [path.name for path in at_fault]
            harness.run("scan", rom.root, "--strict", status=1)
            files = [path for path in sorted(rom.root.rglob("*")) if not path.is_dir() or path.is_symlink()]
            partitions = sorted(rom.root.iterdir())
            for victim in partitions + [path for path in files if path.name not in at_fault]:
                aside = shutil.move(victim, self.tmp / "aside")
                with self.subTest(number=number, without=str(victim.relative_to(rom.root))):
                    harness.run("scan", rom.root, "--strict", "-q", status=(1, 2))
                shutil.move(aside, victim)


class BootFindingsInDiff(GateTest):
    def test_a_new_boot_loop_fails_and_its_repair_is_listed(self):
        old, new = builds()
        unlisted(old), unlisted(new)
        old.write("/system/etc/permissions/a.xml", allowlist("case.a", "REBOOT"))
        self.assertEqual(diff(old, new, status=1).rules("fatal"), ["privapp-permission-missing"])
        self.assertEqual([(each["rule"], each["package"]) for each in diff(new, old)["fixed"]],
                         [("privapp-permission-missing", "case.a")])
        self.assertIn("fatal privapp-permission-missing case.a", harness.run("diff", new.root, old.root).stdout)

    def test_a_finding_of_both_builds_is_left_out(self):
        self.assertEqual(diff(ONE, TWO).findings("package-dropped"), [])

    def test_a_lost_partition_fixes_nothing(self):
        report = diff(ONE, TWO / "system.img")
        self.assertEqual([each for each in report["fixed"] if (each["path"] or "").startswith("/vendor")], [])

    def test_the_policy_of_a_saved_report_hides_nothing(self):
        old, new = builds()
        unlisted(new)
        lowered = self.saved(new.root, *self.policy({"severity": {"privapp-permission-missing": "note"}}))
        self.assertEqual(diff(old, lowered, status=1).rules("fatal"), ["privapp-permission-missing"])
        off = self.saved(new.root, *self.policy({"severity": {"privapp-permission-missing": "off"}}))
        self.assertIn("privapp-permission-missing", diff(old, off, "--strict", status=1).not_checked())

    def test_sides_of_several_images(self):
        old, new = ([word for image in ("system.img", "vendor.img") for word in (option, build / image)]
                    for option, build in (("--old", ONE), ("--new", TWO)))
        expected = diff(ONE, TWO)["findings"]
        for arguments in old + new, [*old, TWO], [ONE, *new]:
            self.assertEqual(harness.run_json("diff", *arguments)["findings"], expected)
        for arguments in old, [*old, *new, ONE], [ONE, TWO, TWO]:
            self.assertRefused(harness.run("diff", *arguments), "--old")

    def test_an_entry_that_may_be_stale_is_a_warning(self):
        report = diff(ONE / "system.img", TWO / "system.img")
        self.assertEqual([each["package"] for each in report.findings("ota-stale-cache", severity="warning")],
                         ["com.acme.kiosk"])


class Baselines(GateTest):
    def test_a_warning_does_not_accept_an_error(self):
        rom = Rom(self.tmp / "rom", api=27, props={"ro.control_privapp_permissions": "log"})
        unlisted(rom)
        known = self.saved(rom.root)
        set_properties(rom, "/system/build.prop", {"ro.control_privapp_permissions": "enforce"})
        [finding] = harness.run_json("scan", rom.root, "--baseline", known, status=1).findings(new=True)
        self.assertIn("was warning", finding["message"])

    def test_what_was_not_read_is_not_gone(self):
        report = harness.run_json("scan", ONE / "system.img", "--baseline", self.saved(ONE))
        power = [each for each in report["unmatched"] if each["package"] == "com.acme.power"]
        self.assertEqual({(each["can_be_removed"], "vendor" in each["reason"]) for each in power}, {(False, True)})


class Waivers(GateTest):
    def setUp(self):
        self.rom = Rom(self.tmp / "rom")
        unlisted(self.rom)

    def test_every_report_shows_a_rule_that_is_off_and_what_holds(self):
        policy = self.policy({"severity": {"privapp-permission-missing": "off"}, "expect": {"persistent": ["android"]}})
        last = harness.run("scan", self.rom.root, "-q", *policy, *self.outputs(), status=0).stdout
        self.assertIn("1 rule waived", last)
        for ending, text in self.reports().items():
            self.assertIn("android is persistent", text, ending)
            self.assertRegex(text, '"worst": "fatal"' if ending == "json" else
                             "privapp-permission-missing is turned off. That waives 1 finding, of severity fatal")
        self.assertIn("Passed, but with serious findings", self.reports()["html"])

    def test_every_report_gives_the_severity_of_what_is_accepted(self):
        last = harness.run("scan", self.rom.root, "-q", "--baseline", self.saved(self.rom.root), *self.outputs(),
                           status=0).stdout
        self.assertIn("(1 fatal finding)", last)
        for ending, text in self.reports().items():
            self.assertRegex(text, "fatal privapp-permission-missing|with the severity fatal|\"severity\": \"fatal\"",
                             ending)

    def test_a_lenient_threshold_is_named(self):
        self.assertIn("only because of --fail-on never",
                      harness.run("scan", self.rom.root, "-q", "--fail-on", "never", status=0).stdout)


class StatusTwo(GateTest):
    def assertIncomplete(self, cause):
        reports = self.reports()
        for ending, text in reports.items():
            self.assertIn(cause, text, ending)
        self.assertEqual(json.loads(reports["json"])["result"]["status"], "incomplete")
        self.assertFalse(json.loads(reports["sarif"])["runs"][0]["invocations"][0]["executionSuccessful"])
        self.assertNotEqual(ElementTree.fromstring(reports["xml"]).get("errors"), "0")
        for ending in "txt", "html":
            self.assertIn("the audit did not complete", reports[ending])

    def test_no_earlier_report_stays(self):
        rom = Rom(self.tmp / "rom").root
        for arguments, cause in ((["scan", self.tmp / "absent.img"], "absent.img"),
                                 (["diff", rom, self.tmp / "gone.zip"], "gone.zip"),
                                 (["check-update", rom, self.tmp / "lost.apk"], "lost.apk"),
                                 (["scan", rom, "--policy", self.tmp / "none.json"], "none.json"),
                                 (["scan", rom, "--stricter"], "--stricter"),
                                 (["scan"], "usage"),
                                 (["scan", rom, "-o", self.tmp / "no/r.json"], "cannot write")):
            with self.subTest(cause):
                harness.run("scan", rom, *self.outputs(), status=0)
                harness.run(*arguments, *self.outputs(), status=2)
                self.assertIncomplete(cause)

    def test_a_run_that_is_killed(self):
        with subprocess.Popen([harness.binary(), "scan", "-", *self.outputs()], stdin=subprocess.PIPE) as process:
            deadline = time.monotonic() + 60
            while not (self.tmp / f"r.{FORMATS[-1]}").exists() and time.monotonic() < deadline:
                time.sleep(0.01)
            process.send_signal(signal.SIGKILL)
        self.assertIncomplete("stopped before it finished")

    def test_a_mistake_never_overwrites_an_input(self):
        known = self.saved(ONE)
        before = known.read_bytes()
        for command, option in ("scan", "--baseline"), ("scan", "--basline"), ("fingerprint", "--baseline"):
            harness.run(command, ONE, option, known, "-o", known, status=2)
        harness.run("diff", "--old", known, TWO, "-o", known, status=2)
        self.assertEqual(known.read_bytes(), before)

    def test_such_a_report_is_no_side_of_a_diff(self):
        harness.run("scan", self.tmp / "absent.img", *self.outputs(), status=2)
        self.assertRefused(harness.run("diff", self.tmp / "r.json", TWO), "did not complete")


class TextOfARom(GateTest):
    def test_it_is_no_command_to_a_ci(self):
        command = re.compile(r"^\s*::|##[a-z]*\[", re.MULTILINE)
        for padding in range(0, 90, 9):
            text = f"{'x' * padding} \u00a0::error::a ::error::b ##[error]c ##vso[task.complete] ##teamcity[d]"
            rom = Rom(self.tmp / str(padding), props={"ro.build.fingerprint": text, "ro.build.version.incremental": text})
            rom.write(f"/system/app/::error::{padding}/##[error].apk", b"")
            for form in "text", "json", "html", "sarif", "junit":
                result = harness.run("scan", rom.root, "-v", "--format", form)
                self.assertRegex(result.stdout, "error(::|%3A%3A)")
                self.assertNotRegex(result.stdout + result.stderr, command)
            self.assertEqual(harness.run_json("scan", rom.root)["rom"]["fingerprint"], text.strip(" "))


class PolicyFiles(GateTest):
    def test_comments_and_trailing_commas(self):
        report = harness.run_json("scan", ONE, *self.policy('''// The power app is a blob.
            { "accept": [ /* until "June" */ { "rule": "package-dropped", "reason": "see \\"http://a/*b*/,]", }, // ok
            ], # also as in YAML
            }'''), status=0)
        self.assertEqual(report.findings("package-dropped")[0]["accepted_reason"], 'see "http://a/*b*/,]')

    def test_a_mistake_keeps_its_line(self):
        for text in '/* a\nb */\n{"accept": [,]}', '{\n// a\n"accept": [] /* open }', '{\n\n"strict": true,, }':
            self.assertRefused(harness.run("scan", ONE, *self.policy(text)), "line 3")
