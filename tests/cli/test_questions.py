"""Questions about one app or some rules: show, packages, --select, saved reports and explain.

What the sample ROM holds is taken from samples/src.
"""

import copy
import json
import random
import re
from typing import ClassVar

import harness
from harness import SAMPLES, corpus
from tools import ROOT, write

SAMPLE = SAMPLES / "build-1"
PERSISTENT = ["android", "com.acme.ims", "com.acme.kiosk", "com.android.phone", "com.android.se"]
FORMATS = ("text", "json", "html", "markdown", "sarif", "junit")


def names(report):
    return sorted(package["name"] for package in report["packages"])


def words(*arguments, **options):
    result = harness.run(*arguments, **options)
    return " ".join((result.stdout + result.stderr).split())


class Show(harness.TestCase):
    def test_one_package_and_only_its_findings(self):
        report = harness.run_json("show", "com.acme.power", SAMPLE, status=1)
        whole = harness.run_json("scan", SAMPLE)
        self.assertEqual(report["packages"], [whole.package("com.acme.power")])
        self.assertEqual(report.rules(), ["package-dropped", "persistent-ineffective"])
        self.assertEqual(report["result"]["left_out"], len(whole["findings"]) - 2)

    def test_the_text_answers_each_question(self):
        text = words("show", "com.acme.kiosk", SAMPLE, status=0)
        for answer in ("at boot loaded", "persistent yes", "8.0 to 8.1: no", "domain priv_app",
                       "updatable no", "CN=apps", "privileged yes", "allows android.permission.REBOOT",
                       "persistent-update-blocked", "left out (worst: error)"):
            self.assertIn(answer, text)
        self.assertIn("the platform key", words("show", "com.android.se", SAMPLE, status=0))

    def test_a_missing_allowlist_entry(self):
        tree = harness.sample_tree()
        for path in tree.rglob("product/etc/permissions/*.xml"):
            path.unlink()
        self.assertIn("lacks android.permission.REBOOT", words("show", "com.acme.kiosk", tree, status=1))

    def test_by_path(self):
        self.assertEqual(names(harness.run_json("show", "/vendor/app/Power/Power.apk", SAMPLE)),
                         ["com.acme.power"])

    def test_no_such_package_is_status_2_with_a_hint(self):
        for word in ("kiosk", "Kiosk.apk", "com.acme.kisok"):
            self.assertIn("did you mean com.acme.kiosk?", words("show", word, SAMPLE, status=2))
        self.assertIn("lacks vendor", words("show", "org.example.x", SAMPLE / "system.img", status=2))
        self.assertIn("the package comes first", words("show", SAMPLE, "com.acme.kiosk", status=2))

    def test_strict_counts_a_check_that_did_not_run_at_all(self):
        arguments = ("show", "com.acme.kiosk", SAMPLE / "system.img")
        harness.run(*arguments, status=0)
        self.assertIn("not-checked", harness.run_json(*arguments, "--strict", status=1).rules())


class Packages(harness.TestCase):
    def listed(self, *options):
        return names(harness.run_json("packages", SAMPLE, *options, status=0))

    def test_filters(self):
        self.assertEqual(self.listed(), names(harness.run_json("scan", SAMPLE)))
        self.assertEqual(self.listed("--persistent"), PERSISTENT)
        self.assertEqual(self.listed("--persistent", "--privileged"), PERSISTENT[:-1])
        self.assertEqual(self.listed("--persistent", "--signer", "platform"),
                         [name for name in PERSISTENT if name != "com.acme.kiosk"])

    def test_a_digest_as_keytool_prints_it_or_its_start(self):
        digest = harness.run_json("scan", SAMPLE).package("com.acme.power")["signature"]["signers"][0]
        for text in (digest, digest[:8], bytes.fromhex(digest).hex(":").upper()):
            self.assertEqual(self.listed("--signer", text), ["com.acme.power"])
        for text in ("", "ab", "vendor", digest + "00"):
            self.assertIn("--signer takes", words("packages", SAMPLE, "--signer", text, status=2))

    def test_without_the_framework_the_system_user_tells_the_platform_key(self):
        tree = harness.sample_tree()
        next(tree.rglob("framework-res.apk")).unlink()
        self.assertEqual(names(harness.run_json("packages", tree, "--signer", "platform", status=0)),
                         [name for name in self.listed("--signer", "platform") if name != "android"])

    def test_quiet_gives_only_the_names(self):
        self.assertEqual(harness.run("packages", "-q", "--persistent", SAMPLE).stdout.split(), PERSISTENT)

    def test_what_is_not_known_is_said(self):
        report = harness.run_json("packages", "--persistent", SAMPLE / "system.img", status=0)
        self.assertNotIn("com.android.phone", names(report))
        self.assertIn("com.android.phone", report["undecided"])
        self.assertIn("platform key is not known",
                      words("packages", "--signer", "platform", SAMPLE / "vendor.img", status=2))


class Selection(harness.TestCase):
    def scan(self, *options, status):
        return harness.run_json("scan", SAMPLE, *options, status=status)

    def test_select_by_prefix_counts_the_rest(self):
        whole, report = self.scan(status=1), self.scan("--select", "persistent-,signature-invalid", status=0)
        kept = [rule for rule in whole.rules() if rule != "package-dropped"]
        self.assertEqual(report.rules(), kept)
        self.assertEqual((report["result"]["left_out"], report["result"]["left_out_worst"]), (1, "error"))
        self.assertEqual(report["waived"], [{"rule": "package-dropped", "severity": "off", "by": "--select",
                                             "count": 1, "worst": "error"}])

    def test_the_longer_word_wins(self):
        self.assertEqual(self.scan("--ignore", "p,s", "--select", "package-dropped", status=1).rules(),
                         ["package-dropped"])
        self.assertEqual(self.scan("--select", "p", "--ignore", "persistent", status=1).rules(),
                         ["package-dropped"])

    def test_every_format_names_the_rule_that_was_left_out(self):
        for name in FORMATS:
            text = words("scan", SAMPLE, "--ignore", "package-dropped", "--format", name, status=0)
            self.assertIn("--ignore", text.replace("\\", ""), name)

    def test_a_word_that_is_no_rule_is_refused(self):
        for value in ("package-droped", "", "persistent-,"):
            self.assertIn("no rule's id", words("scan", SAMPLE, "--select", value, status=2))

    def test_strict_holds_for_the_selected_rules(self):
        arguments = ("scan", SAMPLE / "system.img", "--strict", "--select")
        report = harness.run_json(*arguments, "privapp-", status=1)
        self.assertEqual([each["subject"] for each in report["findings"]], ["privapp-permission-missing"])
        harness.run(*arguments, "debuggable-app", status=0)


class SavedReport(harness.TestCase):
    def save(self, *arguments):
        harness.run("scan", *arguments, "-o", self.tmp / "saved.json")
        return self.tmp / "saved.json"

    def test_gives_what_the_images_give(self):
        saved = self.save(SAMPLE)
        for command in (["scan", "-v"], ["scan", "--format", "json"], ["show", "com.acme.kiosk"],
                        ["packages", "--signer", "platform"], ["scan", "--format", "sarif"],
                        ["scan", "--policy", SAMPLES / "policy.json"]):
            self.assertEqual(harness.run(*command, saved).stdout, harness.run(*command, SAMPLE).stdout)

    def test_is_judged_again_without_the_policy_that_it_was_made_with(self):
        policy = write(self.tmp / "p.json", json.dumps({"severity": {"package-dropped": "note"}}))
        harness.run("scan", self.save(SAMPLE, "--policy", policy), status=1)

    def test_a_rule_that_the_report_lacks_is_not_checked(self):
        saved = self.save(SAMPLE, "--ignore", "package-dropped")
        self.assertEqual(harness.run_json("scan", saved, status=0).not_checked(), ["package-dropped"])
        harness.run("scan", saved, "--strict", status=1)

    def test_an_incomplete_report_stays_incomplete(self):
        harness.run("scan", self.save(SAMPLE, write(self.tmp / "stray.txt", "text")), status=2)

    def test_a_finding_of_a_later_release_is_not_dropped(self):
        report = json.loads(self.save(SAMPLE).read_text())
        report["findings"][0]["rule"] = "rule-of-the-future"
        self.assertIn("rule-of-the-future",
                      words("scan", write(self.tmp / "later.json", json.dumps(report)), status=2))

    def test_options_that_need_the_images_are_refused(self):
        saved = self.save(SAMPLE)
        for options in (["--verify-images"], ["--remove", "com.acme.kiosk"], ["--data", saved]):
            self.assertIn("needs the images", words("scan", saved, *options, status=2))
        self.assertIn("judged by API 34", words("scan", saved, "--api", 30, status=2))

    def test_the_report_of_the_first_release_opens_in_every_format(self):
        stored = ROOT / "tests/data/stored/schema-1.json"
        for name in FORMATS:
            self.assertIn("power", words("scan", stored, "--format", name, status=1))
        self.assertIn("persistent yes", words("show", "com.acme.kiosk", stored, status=0))
        self.assertEqual(names(harness.run_json("packages", "--persistent", stored)), PERSISTENT)

    def test_no_change_by_hand_makes_a_renderer_crash(self):
        report, dice = json.loads(self.save(SAMPLE).read_text()), random.Random(1)
        # A report in which one of these is wrong is refused before any renderer sees it.
        readers = "".join(path.read_text() for path in ROOT.glob("cmd/report/document/*.c"))
        checked = {"schema", "findings", "rule", "severity",
                   *re.findall(r'(?:saved|read)_\w+\(\w+, "(\w+)"', readers)}

        def damage(value, is_checked=False):
            for key in list(value if isinstance(value, dict) else range(len(value)))[::-1]:
                if key in checked or is_checked or dice.random() > 0.3:
                    if isinstance(value[key], (dict, list)):
                        damage(value[key], key in ("properties", "sources", "components"))
                elif isinstance(value, dict):
                    value[key] = dice.choice([None, -7, 2**40, "", "x", [], [1], {}, {"a": None}])

        rendered = 0
        for _ in range(6):
            changed = copy.deepcopy(report)
            damage(changed)
            path = write(self.tmp / "changed.json", json.dumps(changed))
            outputs = [f"-o{self.tmp}/r.{ending}" for ending in ("html", "md", "sarif", "xml")]
            rendered += harness.run("scan", "-v", path, *outputs).status != 2
            harness.run("show", "-v", "com.acme.kiosk", path)
            harness.run("packages", "-v", path)
        self.assertGreater(rendered, 0)


class Explain(harness.TestCase):
    """The lines are as AOSP's PackageManagerService, PermissionManagerService, libselinux and
    update_engine print them."""

    LINES: ClassVar = {
        "E AndroidRuntime: java.lang.IllegalStateException: Signature|privileged permissions not in "
        "privapp-permissions whitelist: {com.example: android.permission.REBOOT}": "privapp-permission-missing",
        "java.lang.RuntimeException: There must be exactly one permissions manager; found []":
            "required-package",
        "W PackageManager: Failed to parse /vendor/app/A: Requires development platform S but this is a "
        "release platform.": "package-dropped",
        "E SELinux : seapp_context_lookup:  No match for app with uid 1002, seinfo default, name "
        "com.android.bluetooth": "selinux-no-domain",
        "ErrorCode::kDownloadStateInitializationError (20)": "ota-base-mismatch",
        "Failure [INSTALL_FAILED_VERSION_DOWNGRADE]": "update-refused",
    }

    def rules(self, *arguments, **options):
        return [rule["id"] for rule in harness.run_json("explain", *arguments, status=0, **options)["rules"]]

    def test_by_log_line(self):
        for line, rule in self.LINES.items():
            self.assertEqual(self.rules(line), [rule])
            self.assertEqual(self.rules(*line.split()), [rule])

    def test_by_failure_code_or_a_few_words(self):
        for text, rule in (("INSTALL_FAILED_INVALID_APK", "persistent-update-blocked"),
                           ("51", "ota-build-older"), ("test keys", "public-signing-key"),
                           ("bootloop", "required-package"), ("privapp-permissions", "privapp-permission-missing")):
            self.assertIn(rule, self.rules(text))

    def test_a_whole_log_also_as_powershell_saves_it(self):
        noise = "I ActivityManager: Start proc 1234:com.example/u0a1 for service\n" + "x" * 20000
        log = "\r\n".join([noise, *self.LINES, noise])
        for encoding in ("utf-8", "utf-16"):
            self.assertCountEqual(self.rules("-", stdin=log.encode(encoding)), self.LINES.values())
        self.assertIn("no line", words("explain", "-", stdin=noise.encode(), status=2))

    def test_each_rules_own_line_finds_the_rule(self):
        rules = [rule for rule in harness.run_json("explain")["rules"] if rule["log"]]
        log = "\n".join(rule["log"].replace("...", "com.example") for rule in rules)
        self.assertLessEqual({rule["id"] for rule in rules}, set(self.rules("-", stdin=log.encode())))


class Record(harness.TestCase):
    RECORD = """<?xml version='1.0' encoding='utf-8' standalone='yes' ?><packages>
        <version sdkVersion="30" databaseVersion="3" fingerprint="acme/anvil/anvil:11/A/1:user/release-keys"/>
        <package name="android" codePath="/system/framework/framework-res.apk" publicFlags="9"
                 privateFlags="8" version="30" userId="1000"/>
        <package name="com.example.app" codePath="/data/app/a" publicFlags="2" version="7" userId="10001"/>
        </packages>"""

    def test_shows_the_recorded_flags(self):
        path = write(self.tmp / "pulled", self.RECORD)
        packages = harness.run_json("scan", path, status=0)["device"]["packages"]
        self.assertEqual({each["name"]: each["flags"] for each in packages},
                         {"android": ["system", "persistent", "privileged"], "com.example.app": ["debuggable"]})
        self.assertIn("android system persistent privileged", words("scan", "-", stdin=path.read_bytes()))
        for name in FORMATS:
            harness.run("scan", path, "--format", name, status=0)

    def test_is_no_audit_of_a_rom(self):
        path = write(self.tmp / "packages.xml", self.RECORD)
        harness.run("scan", path, "--strict", status=1)
        self.assertIn("needs a ROM", words("scan", path, "--policy", SAMPLES / "policy.json", status=2))
        self.assertIn("--data", words("scan", SAMPLE, path, status=2))

    def test_a_real_one_in_binary_xml(self):
        packages = harness.run_json("scan", corpus("device/packages-api31.abx.gz"), status=0)["device"]["packages"]
        self.assertIn("com.android.systemui", [each["name"] for each in packages if "persistent" in each["flags"]])


class Mistakes(harness.TestCase):
    def test_each_gets_a_hint(self):
        report = self.tmp / "r.json"
        harness.run("scan", SAMPLE, "-o", report)
        for arguments, hint in (
                (["scna"], "did you mean scan?"), ([SAMPLE], "romaudit scan"),
                (["scan", SAMPLE, "--api", 14], "--android 14"), (["scan", SAMPLE, "--android", 34], "--api 34"),
                (["scan", SAMPLE, "--package", "x"], "romaudit show"), (["scan", SAMPLE, "--only", "x"], "--select"),
                (["scan", SAMPLE, "--strcit"], "did you mean --strict?"),
                (["scan", SAMPLE, "--persistent"], "romaudit packages"),
                (["scan", SAMPLE, "com.android.nfc"], "romaudit show com.android.nfc"),
                (["explain", "com.android.nfc"], "romaudit show com.android.nfc"),
                (["cat", SAMPLE, "/system/build.prop"], "romaudit cat /system/build.prop"),
                (["ls", SAMPLE, "/system/app"], "grep /system/app"), (["ls", report], "a saved report")):
            self.assertIn(hint, words(*arguments, status=2))

    def test_usual_spellings_work(self):
        page = self.tmp / "r.htm"
        result = harness.run("scan", SAMPLE, "--json", "--no-color", "--fail-on", "FATAL", "-o", page, status=0)
        self.assertEqual(json.loads(result.stdout)["result"]["fail_on"], "fatal")
        self.assertIn("<html", page.read_text())
        self.assertEqual(harness.run("-V").stdout, harness.run("--version", status=0).stdout)


class Terminal(harness.TestCase):
    def assertFits(self, *arguments):
        lines = harness.run(*arguments, cwd=ROOT, status=(0, 1)).stdout.splitlines()
        # What is pasted or searched for stays whole: XML, KEY=VALUE and the last line.
        self.assertEqual([line for line in lines[:-1]
                          if len(line) > 80 and not re.match(r" *<|[\w.]+=", line)], [])

    def test_fits_80_columns(self):
        sample, kiosk = "samples/build-1", "samples/updates/Kiosk.apk"
        for arguments in (["scan", "-v", sample], ["scan", f"{sample}/system.img"], ["explain"], ["--help"],
                          ["diff", "-v", sample, "samples/build-2"], ["show", "-v", "com.acme.kiosk", sample],
                          ["check-update", sample, kiosk], ["apk", kiosk], ["fingerprint", sample],
                          ["scan", "--help"], ["explain", "persistent-condition-lost"]):
            self.assertFits(*arguments)

    def test_a_real_rom_fits_80_columns(self):
        archive = corpus("roms/a14-lineage21-salami.tar.gz")
        harness.run("scan", archive, "-o", self.tmp / "saved.json")
        for command in (["scan", "-v"], ["packages", "-v"]):
            self.assertFits(*command, self.tmp / "saved.json")

    def test_a_rule_has_one_heading_and_one_fix(self):
        text = harness.run("scan", "-v", SAMPLE).stdout
        self.assertEqual((text.count("persistent-update-blocked"), text.count("Update it by OTA")), (1, 1))
        self.assertEqual(text.count("Rebuild the app against a released SDK"), 1)
        for folder in ("Kiosk", "SecureElement", "TeleService", "Ims"):
            self.assertIn(f"/{folder}.apk", text.partition("persistent-update-blocked")[2])

    def test_the_legend_explains_a_no(self):
        self.assertRegex(words("scan", SAMPLE), r"com.acme.kiosk yes after unlock no \(1\) .* \(1\) not scanned")
