"""check-update: whether the user is asked, inputs that lack something, and the command itself."""

import json
import shutil
from xml.etree import ElementTree

import harness
from apks import make_apk, zip_bytes
from cases import PERSISTENT, allowlist, by_release, permissions, requests
from devices import DEBUGGABLE, PERSISTENT_FLAG, data_path, install, package, packages_xml, updated
from installs import SYSTEM_USER, Installs, overlay, permission, plain, provider
from roms import Rom
from signing import Key
from tools import write

SAMPLE = harness.SAMPLES / "build-1"
KIOSK = harness.SAMPLES / "updates/Kiosk.apk"
STORE = harness.SAMPLES / "updates/Store.apk"
UNATTENDED = "UPDATE_PACKAGES_WITHOUT_USER_ACTION"
STATIC_USE = '<uses-static-library android:name="case.lib" android:version="1" android:certDigest="ab"/>'
ADMIN = '<receiver android:name=".A" android:permission="android.permission.BIND_DEVICE_ADMIN"/>'


class Installers(Installs):
    @classmethod
    def installer(cls, name, wanted, *, at="/system/priv-app", tag="permission", key="store", **options):
        cls.preinstall(name, at=at, body=requests(wanted), signing={"key": key}, **options)
        if tag:
            cls.rom.write(f"/{at.split('/')[1]}/etc/permissions/{name}.xml",
                          allowlist(f"case.{name}", wanted, tag=tag))

    @classmethod
    def build(cls):
        store = {"key": "store"}
        cls.installer("store", "INSTALL_PACKAGES", attributes='android:sharedUserId="case.stores"')
        cls.preinstall("mate", attributes='android:sharedUserId="case.stores"', signing=store)
        cls.installer("denied", "INSTALL_PACKAGES", tag="deny-permission")
        cls.installer("ordinary", "INSTALL_PACKAGES", at="/system/app", tag=None)
        cls.installer("signed", "INSTALL_PACKAGES", at="/system/app", tag=None, key="platform")
        cls.installer("vendors", "INSTALL_PACKAGES", at="/vendor/priv-app")
        cls.installer("updater", "INSTALL_PACKAGE_UPDATES")
        cls.installer("self", "INSTALL_SELF_UPDATES")
        cls.installer("dpc", "INSTALL_DPC_PACKAGES", at="/system/app", tag=None, key="platform")
        cls.installer("small", UNATTENDED, at="/system/app", tag=None)
        cls.preinstall("system", attributes=SYSTEM_USER)
        cls.preinstall("app")
        cls.installer("asking", "REQUEST_INSTALL_PACKAGES", at="/system/app", tag=None)
        cls.preinstall("ancient", min_sdk=21, target_sdk=25)
        cls.preinstall("owner", components=ADMIN)
        cls.preinstall("owned")
        cls.rom.write("/system/etc/sysconfig/installers.xml", permissions(
            '<update-ownership package="case.owned" installer="case.small"/>'
            '<whitelisted-staged-installer package="case.store"/>'))
        cls.offer("app", target_sdk=34)
        cls.offer("owned", target_sdk=34)
        cls.offer("fresh", target_sdk=34)
        cls.offer("self", signing=store)
        cls.offer("admin", components=ADMIN)
        for target in (28, 29, 30, 31, 33):
            cls.offer("small", label=f"small-{target}", target_sdk=target, signing=store)

    def asks(self, label, installer, expected, *options):
        updates = self.updates(label, "--installer", f"case.{installer}", *options)
        self.assertEqual({api: each["user_action"] for api, each in updates.items()},
                         by_release(expected), f"{installer} installs {label}")
        return updates

    def test_adb_and_the_system_are_never_asked(self):
        self.assertEqual({each["user_action"] for each in self.updates("owned").values()}, {"silent"})
        self.asks("owned", "system", "silent")

    def test_install_packages(self):
        for installer in ("store", "mate", "signed"):
            self.asks("fresh", installer, "silent")
        self.assertIn("denies", self.asks("app", "denied", "ask")[30]["user_action_unmet"][0])
        self.assertIn("neither privilege", self.asks("app", "ordinary", "ask")[30]["user_action_unmet"][0])
        self.asks("app", "vendors", "26:unknown 28:ask")

    def test_the_narrower_permissions(self):
        self.asks("app", "updater", "26:ask 28:silent")
        self.asks("fresh", "updater", "ask")
        self.asks("self", "self", "26:ask 28:silent")
        self.asks("app", "self", "ask")
        self.asks("admin", "dpc", "26:ask 33:silent")
        self.asks("fresh", "dpc", "ask")

    def test_an_update_owner_overrides_install_packages(self):
        updates = self.asks("owned", "store", "26:silent 34:ask")
        self.assertEqual(updates[34]["user_action_unmet"], ["the update owner is case.small, not case.store"])
        self.asks("owned", "small", "26:ask 34:silent")

    def test_a_self_update_needs_a_target_that_rises_with_the_release(self):
        self.asks("small-28", "small", "ask")
        self.asks("small-29", "small", "26:ask 31:silent 33:ask")
        updates = self.asks("small-30", "small", "26:ask 31:silent 34:ask")
        self.asks("small-31", "small", "26:ask 31:silent 35:ask")
        self.asks("small-33", "small", "26:ask 31:silent 37:ask")
        self.assertIn("USER_ACTION_NOT_REQUIRED", updates[33]["user_action_requires"][0])
        self.assertIn("needs 31", updates[34]["user_action_unmet"][-1])

    def test_another_app_must_be_the_installer_of_record(self):
        self.assertIn("installer of record", self.asks("app", "small", "ask")[33]["user_action_unmet"][-1])
        self.asks("fresh", "small", "ask")
        data = write(self.tmp / "packages.xml", packages_xml(self.rom.fingerprint, 34, [
            updated("case.app", "/system/app/app", 1, installer="case.small"),
            updated("case.owned", "/system/app/owned", 1, installer="case.small", updateOwner="case.store")]))
        self.asks("app", "small", "26:ask 31:silent", "--data", data)
        self.asks("owned", "small", "26:ask 31:silent 34:ask", "--data", data)

    def test_who_can_show_the_prompt(self):
        self.check("app", "ABORTED", "--installer", "case.ordinary")
        self.assertIn("EXTRA_NOT_UNKNOWN_SOURCE", self.asks("app", "denied", "ask")[30]["user_action_requires"][0])
        for installer, expected in (("asking", "INSTALL_SUCCEEDED"), ("ancient", "INSTALL_SUCCEEDED"),
                                    ("owner", "unknown")):
            [update] = harness.run_json("check-update", self.rom.root, *self.files["app"], "--installer",
                                        f"case.{installer}")["updates"]
            self.assertEqual((update["result"], update["user_action"]), (expected, "ask"), installer)

    def test_an_installer_that_the_input_lacks(self):
        self.asks("app", "absent", "unknown")
        self.assertIn("update-refused", self.runs["--installer", "case.absent"][34].not_checked())

    def test_who_may_stage(self):
        for installer, expected in (("store", "29:OK"), ("system", "29:OK"),
                                    ("signed", "29:OK 30:SECURITY_EXCEPTION"),
                                    ("ordinary", "29:SECURITY_EXCEPTION")):
            self.check("app", f"26:STAGING_UNAVAILABLE {expected}", "--staged", "--installer",
                       f"case.{installer}")


class PartialInput(harness.TestCase):
    def setUp(self):
        self.rom = Rom(self.tmp / "rom")
        self.rom.add_app("/system/app/A/A.apk", plain("a", components=provider("case.a")))
        self.rom.add_app("/vendor/app/V/V.apk", plain("v", PERSISTENT))

    def judge(self, rom, text, *options, status=0):
        report = harness.run_json("check-update", rom, make_apk(text), *options, status=status)
        [update] = report["updates"]
        self.assertEqual("update-refused" in report.not_checked(), bool(update["unknown"]))
        return update

    def test_an_app_of_a_missing_partition_is_not_taken_for_a_new_one(self):
        update = self.judge(self.rom.root / "system", plain("v", PERSISTENT))
        self.assertEqual((update["result"], update["persistent_after"]), ("unknown", "unknown"))
        self.assertIn("vendor", update["reason"])

    def test_what_no_partition_can_change_is_answered(self):
        system = self.rom.root / "system"
        same = self.judge(system, plain("a", components=provider("case.a")))
        test = self.judge(system, plain("v", 'android:testOnly="true"'), status=1)
        self.assertEqual((same["result"], test["result"]), ("INSTALL_SUCCEEDED", "INSTALL_FAILED_TEST_ONLY"))

    def test_a_missing_partition_may_own_an_authority_or_provide_a_library(self):
        for components in (provider("case.b"), '<uses-library android:name="vendor.lib"/>'):
            update = self.judge(self.rom.root / "system", plain("a", components=components))
            self.assertEqual(update["result"], "unknown")

    def test_without_framework_res(self):
        self.rom.path("/system/framework/framework-res.apk").unlink()
        self.rom.path("/system/priv-app/SettingsProvider/SettingsProvider.apk").unlink()
        for options in ({"attributes": SYSTEM_USER},
                        {"target_sdk": 31, "body": permission("case.P", "android.permission-group.SMS")}):
            update = self.judge(self.rom.root, plain("new", **options))
            self.assertEqual(update["result"], "unknown")
            self.assertIn("framework-res.apk", update["reason"])

    def test_an_installed_copy_that_may_be_persistent(self):
        self.rom.add_app("/system/app/F/F.apk", plain(
            "f", f'{PERSISTENT} android:persistentWhenFeatureAvailable="vendor.feature"'))
        update = self.judge(self.rom.root / "system", plain("f"))
        self.assertEqual((update["result"], update["persistent_before"]), ("unknown", "unknown"))

    def assertUnknown(self, update, words, key="result"):
        reason = update["user_action_reason"] if key == "user_action" else " ".join(update["unknown"])
        self.assertEqual(update[key], "unknown", update["reason"])
        self.assertIn(words, reason)

    def test_a_missing_partition_may_hold_a_member_a_permission_or_an_overlays_target(self):
        for options, words in (({"attributes": 'android:sharedUserId="case.team"'}, "joins the shared user"),
                               ({"body": permission("case.P")}, "declares the permission case.P"),
                               ({"body": overlay('android:isStatic="true"')}, "static overlay")):
            self.assertUnknown(self.judge(self.rom.root / "system", plain("new", **options), "--api", 29), words)

    def test_a_missing_partition_may_hold_an_installers_entry(self):
        self.rom.add_app("/system/app/S/S.apk", plain("store", body=requests("INSTALL_PACKAGES")))
        self.rom.write("/system/build.prop", self.rom.path("/system/build.prop").read_text()
                       + "ro.product.first_api_level=27\n")
        update = self.judge(self.rom.root / "system", plain("a"), "--staged", "--installer", "case.store")
        self.assertUnknown(update, "whitelisted-staged-installer")
        self.assertUnknown(update, "update owner", "user_action")

    def test_an_installer_that_the_input_lacks_may_not_stage_test_or_downgrade(self):
        def judge(text, option):
            return self.judge(self.rom.root, text, option, "--installer", "case.absent", "--api", 33)

        self.assertUnknown(judge(plain("a"), "--staged"), "needs INSTALL_PACKAGES")
        self.assertUnknown(judge(plain("a", 'android:testOnly="true"'), "--allow-test"), "testOnly")
        self.assertUnknown(judge(plain("a", version=1), "--allow-downgrade"), "permits a downgrade")

    def test_a_flag_that_the_rom_does_not_define(self):
        update = self.judge(self.rom.root, plain("new", attributes=SYSTEM_USER), "--api", 35)
        self.assertUnknown(update, "restrict_nonpreloads_system_shareduids")
        report = harness.run_json("check-update", self.rom.root, make_apk(plain("new", body=requests("REBOOT"))),
                                  "--api", 35, status=0)
        self.assertEqual((report.rules(), report.not_checked()), ([], ["update-permission-withheld"]))

    def test_a_dependency_installer_may_download_a_library(self):
        self.rom.add_app("/system/app/S/S.apk", plain("store", components=(
            '<service android:name=".S"><intent-filter><action '
            'android:name="android.content.pm.action.INSTALL_DEPENDENCY"/></intent-filter></service>')))
        user = plain("new", components=STATIC_USE)
        self.assertUnknown(self.judge(self.rom.root, user, "--api", 36), "dependency installer")
        self.assertEqual(self.judge(self.rom.root, user, "--api", 35, status=1)["check"], "library")

    def test_two_copies_that_race(self):
        self.rom.add_app("/system/app/B/B.apk", plain("a", version=3))
        self.assertUnknown(self.judge(self.rom.root, plain("a")), "may not be the copy in use")

    def test_a_hash_of_an_apk_that_can_be_read_only_once(self):
        self.rom.add_app("/system/app/A/A.apk", plain("a", body=f'<restrict-update android:hash="{"ab" * 64}"/>'))
        report = harness.run_json("check-update", self.rom.root, "-", stdin=make_apk(plain("a")).read_bytes())
        self.assertUnknown(report["updates"][0], "SHA-512")


class Command(harness.TestCase):
    def test_the_document_is_scans_with_only_its_own_findings(self):
        report = harness.run_json("check-update", SAMPLE, KIOSK, STORE, status=1)
        self.assertEqual(report["packages"], harness.run_json("scan", SAMPLE)["packages"])
        self.assertEqual(report.rules(), ["update-refused"])
        self.assertEqual([(each["package"], each["result"], each["check"]) for each in report["updates"]],
                         [("com.acme.kiosk", "INSTALL_FAILED_INVALID_APK", "persistent"),
                          ("com.acme.store", "INSTALL_SUCCEEDED", None)])

    def test_the_text_opens_with_the_answer(self):
        self.assertTrue(harness.run("check-update", SAMPLE, KIOSK, status=1).stdout.startswith(
            "com.acme.kiosk: INSTALL_FAILED_INVALID_APK\n"))
        self.assertTrue(harness.run("check-update", SAMPLE, KIOSK, "--staged", status=0).stdout.startswith(
            "com.acme.kiosk: INSTALL_SUCCEEDED\n"))

    def test_the_text_tells_what_follows(self):
        def text(*arguments):
            output = harness.run("check-update", SAMPLE, *arguments).stdout
            self.assertLessEqual(max(len(line) for line in output.splitlines() if str(KIOSK) not in line), 80)
            return " ".join(output.split())

        staged = text(KIOSK, "--staged")
        self.assertIn("at the next boot", staged)
        self.assertIn("again whenever its process dies", staged)
        self.assertNotIn("User action", text(KIOSK, "--installer", "com.acme.store"))
        rom = Rom(self.tmp / "rom", api=27)
        rom.add_app("/system/app/A/A.apk", plain("a", PERSISTENT))
        [loss] = harness.run_json("check-update", rom.root, make_apk(plain("a", PERSISTENT)))["findings"]
        self.assertIn("old code until a reboot", loss["message"])

    def test_each_mistake_gets_a_hint(self):
        bundle = write(self.tmp / "app.apks", zip_bytes({"base.apk": KIOSK.read_bytes()}))
        report = write(self.tmp / "saved.json", "{}")
        for operands, hint in (((KIOSK, SAMPLE), f"did you mean: romaudit check-update {SAMPLE} {KIOSK}"),
                               ((KIOSK, STORE), "name the ROM first"),
                               ((SAMPLE / "system.img", SAMPLE / "vendor.img"), "add the APKs"),
                               ((SAMPLE, harness.SAMPLES / "build-2"), "romaudit diff"),
                               ((SAMPLE, bundle), "unpack it"), ((report, KIOSK), "own images")):
            self.assertRefused(harness.run("check-update", *operands), hint)

    def test_apk_gives_no_verdict_on_what_is_no_apk(self):
        for operand in (SAMPLE, SAMPLE / "system.img"):
            result = harness.run("apk", operand, status=2)
            self.assertIn("romaudit scan", result.stderr)
            self.assertNotIn("signature", result.stdout)

    def test_apk_and_check_update_quote_the_same_fault_of_the_parser(self):
        apk = make_apk(plain("a", components='<meta-data android:name="empty"/>'))
        [update] = harness.run_json("check-update", SAMPLE, apk, status=1)["updates"]
        [finding] = harness.run_json("apk", apk, "--api", 34, status=0).findings("package-dropped")
        self.assertIn("requires an android:value", update["reason"])
        self.assertIn(update["reason"], finding["message"])

    def test_every_format(self):
        files = [self.tmp / f"report.{ending}" for ending in ("sarif", "xml", "html")]
        harness.run("check-update", SAMPLE, KIOSK, *(word for file in files for word in ("-o", file)), status=1)
        self.assertEqual([each["ruleId"] for each in json.loads(files[0].read_text())["runs"][0]["results"]],
                         ["update-refused"])
        self.assertEqual(len(ElementTree.parse(files[1]).findall(".//failure")), 1)
        self.assertIn("INSTALL_FAILED_INVALID_APK", files[2].read_text())

    def test_a_file_that_cannot_be_opened(self):
        absent = self.tmp / "absent.apk"
        self.assertRefused(harness.run("check-update", SAMPLE, absent, "--fail-on", "never"), absent)
        self.assertRefused(harness.run("check-update", SAMPLE, self.tmp), self.tmp)
        self.assertRefused(harness.run("check-update", SAMPLE), "usage")
        self.assertRefused(harness.run("check-update", SAMPLE, write(self.tmp / "a.apex", STORE)), "APEX")
        report = harness.run_json("check-update", SAMPLE, absent, STORE, status=2)
        self.assertEqual([each["result"] for each in report["updates"]], ["unknown", "INSTALL_SUCCEEDED"])

    def test_policy(self):
        def run(policy, status, apk=KIOSK):
            return harness.run_json("check-update", SAMPLE, apk, "--policy",
                                    write(self.tmp / "policy.json", json.dumps(policy)), status=status)

        run({"accept": [{"rule": "update-refused", "package": "com.acme.*", "reason": "by OTA"}]}, 0)
        run({"severity": {"update-refused": "warning"}}, 0)
        self.assertEqual(run({"accept": [{"rule": "package-dropped"}]}, 1)["unmatched"], [])
        self.assertEqual(run({"expect": {"updatable": ["com.acme.kiosk"]}}, 1, STORE).rules(),
                         ["expectation-failed"])
        harness.run("check-update", SAMPLE, KIOSK, "--fail-on", "fatal", status=0)

    def test_a_baseline_accepts_the_same_cause_under_any_file_name_and_no_other(self):
        baseline = self.tmp / "baseline.json"
        harness.run("check-update", SAMPLE, KIOSK, "-o", baseline, status=1)
        harness.run("check-update", SAMPLE, shutil.copy(KIOSK, self.tmp), "--baseline", baseline, status=0)
        harness.run("check-update", SAMPLE, KIOSK, "--baseline", baseline, "--staged", "--installer",
                    "com.acme.store", status=1)


class OnADevice(harness.TestCase):
    """The copy that an update meets is the active one."""

    def setUp(self):
        self.rom = Rom(self.tmp / "rom")
        self.rom.add_app("/system/app/A/A.apk", plain("a", version=5))
        self.data = self.tmp / "data"

    def record(self, *packages):
        write(self.data / "system/packages.xml", packages_xml(self.rom.fingerprint, 34, packages))

    def judge(self, name, *arguments, key="platform", **options):
        apk = make_apk(plain(name, **options), key=key)
        return harness.run_json("check-update", self.rom.root, apk, "--data", self.data, *arguments)["updates"][0]

    def test_the_version_and_the_signer_are_those_in_data(self):
        self.record(updated("case.a", "/system/app/A", 9, key="other"))
        self.assertEqual(self.judge("a", version=7, key="other")["check"], "version")
        self.assertEqual(self.judge("a", version=10)["check"], "signer")
        update = self.judge("a", version=10, key="other")
        self.assertEqual((update["result"], update["replaces"]["in_data"], update["replaces"]["version_code"]),
                         ("INSTALL_SUCCEEDED", True, 9))
        self.assertIn("not supplied", update["assumed"][0])

    def test_an_update_that_the_rom_has_overtaken_does_not_count(self):
        self.record(updated("case.a", "/system/app/A", 4, PERSISTENT_FLAG, rom_version=5))
        update = self.judge("a", version=5)
        self.assertEqual((update["result"], update["replaces"]["path"]),
                         ("INSTALL_SUCCEEDED", "/system/app/A/A.apk"))

    def test_an_update_that_added_the_flag_blocks_the_next(self):
        self.record(updated("case.a", "/system/app/A", 6, PERSISTENT_FLAG))
        self.assertEqual(self.judge("a", version=7)["check"], "persistent")

    def test_a_stale_cache_leaves_the_installed_copy_in_doubt(self):
        for record in (package("case.a", "/system/app/A", 3), updated("case.a", "/system/app/A", 4)):
            self.record(record)
            self.assertEqual(self.judge("a", version=4)["result"], "unknown")

    def test_an_installer_that_was_updated_may_request_more_than_the_roms_copy(self):
        self.record(updated("case.a", "/system/app/A", 6))
        self.assertEqual(self.judge("a", "--installer", "case.a", version=7, target_sdk=34)["user_action"],
                         "unknown")

    def test_a_downgrade_stops_at_the_roms_version(self):
        self.record(updated("case.a", "/system/app/A", 9, DEBUGGABLE))
        self.assertEqual(self.judge("a", "--allow-downgrade", version=5)["result"], "INSTALL_SUCCEEDED")
        self.assertIn("the ROM's copy", self.judge("a", "--allow-downgrade", version=4)["reason"])

    def test_the_users_apps_count(self):
        self.record(package("case.user", data_path("case.user"), 3, 0))
        self.assertEqual(self.judge("user", version=2)["check"], "version")
        self.assertTrue(self.judge("new", components=provider("case.u"))["assumed"])
        install(self.data, "case.user", make_apk(plain("user", version=3, components=provider("case.u"))))
        self.assertEqual(self.judge("new", components=provider("case.u"))["check"], "provider")
        update = self.judge("user", application=PERSISTENT, version=4)
        self.assertEqual((update["result"], update["persistent_after"], update["assumed"]),
                         ("INSTALL_SUCCEEDED", "no", []))

    def test_what_only_the_apks_in_data_could_tell(self):
        unsigned = '<package name="case.bare" codePath="/data/app/case.bare-1" version="1"/>'
        self.record(package("case.user", data_path("case.user"), 1, 0), unsigned)
        leaves = 'android:sharedUserId="case.team" android:sharedUserMaxSdkVersion="32"'
        for name, options, words in (
                ("bare", {}, "no signer"), ("user", {"attributes": leaves}, "may have left"),
                ("user", {"min_sdk": 21, "target_sdk": 22}, "below 23"),
                ("new", {"components": STATIC_USE}, "an APK in /data"),
                ("new", {"target_sdk": 31, "body": permission("case.P", "case.G")}, "not supplied")):
            update = self.judge(name, "--api", 33, **options)
            self.assertEqual(update["result"], "unknown", words)
            self.assertIn(words, update["reason"])

    def test_a_static_library_in_data_counts(self):
        self.record(package("case.lib_1", data_path("case.lib_1"), 2, 0))
        install(self.data, "case.lib_1", make_apk(plain(
            "lib", components='<static-library android:name="case.lib" android:version="1"/>')))
        use = ('<uses-static-library android:name="case.lib" android:version="1" '
               f'android:certDigest="{Key("platform").digest}"/>')
        self.assertEqual(self.judge("new", components=use)["result"], "INSTALL_SUCCEEDED")
