"""Packages that are sound by themselves, and that clash with others or are left unused.

The expected values are those of Android's own package manager in tests/judge. Those of the network
stack and the carrier apps, which it does not run, are from AOSP's source.
"""

import gzip
import shutil

import harness
from apks import make_apk
from cases import CaseTest, app, permissions, requests, scan_all
from roms import Rom

FOLDERS = ("/system/priv-app", "/system/app", "/vendor/app")


class Lineages(CaseTest):
    @classmethod
    def setUpClass(cls):
        rom = Rom(harness.temp_dir(), api=30, props={"ro.product.first_api_level": 28})
        revoking = {"capabilities": {"shared-uid": False}}
        users = {
            "chain": ({"key": "old"}, {"key": "new", "rotated_from": ["old"]},
                      {"key": "other", "rotated_from": ["new"]}),
            "fork": ({"key": "old"}, {"key": "new", "rotated_from": ["old"]},
                     {"key": "other", "rotated_from": ["old"]}),
            "roots": ({"key": "new", "rotated_from": ["old"]},
                      {"key": "other", "rotated_from": ["vendor", "new"]}),
            "long": ({"key": "other", "rotated_from": ["old", "new"]},),
            "revoked": ({"key": "old"}, {"key": "new", "rotated_from": ["old"], **revoking}),
        }
        for user, members in users.items():
            for number, (folder, signing) in enumerate(zip(FOLDERS, members)):
                rom.add_app(f"{folder}/{user}{number}/a.apk", app(
                    f"case.{user}{number}", attributes=f'android:sharedUserId="case.{user}"'), **signing)
        cls.reports = scan_all(rom.root)

    def test_a_later_member_may_continue_the_lineage(self):
        self.assertOutcomes(self.reports, "case.chain1", "P")
        self.assertOutcomes(self.reports, "case.chain2", "26:D 28:P")

    def test_a_fork_is_refused(self):
        self.assertOutcomes(self.reports, "case.fork2", "26:P 28:D")
        self.assertIn("lineages fork", self.reports[34].package("case.fork2")["boot"]["reason"])

    def test_lineages_with_other_roots(self):
        self.assertOutcomes(self.reports, "case.roots1", "26:D 28:P 30:D 33:P")

    def test_android_9_and_10_crash_on_three_keys(self):
        rule = "shared-user-lineage-fatal"
        self.assertSeverities(self.reports, rule, "case.long0", "26:none 28:fatal 30:none")
        self.assertSeverities(self.reports, rule, "case.chain2", "none")

    def test_a_former_key_without_the_capability(self):
        self.assertOutcomes(self.reports, "case.revoked1", "26:P 28:D 34:P")


class Races(CaseTest):
    def copies(self, text, keys, folder="/system/app", api=34):
        rom = Rom(harness.temp_dir(), api=api)
        for number, key in enumerate(keys):
            rom.add_app(f"{folder}/Copy{number}/a.apk", text, key=key)
        return rom

    def test_two_copies_never_meet_in_their_shared_user(self):
        shared = 'android:sharedUserId="case.user"'
        rom = self.copies(app("case.a", attributes=shared), ("old", "new"))
        report = harness.run_json("scan", rom.root, status=0)
        self.assertEqual(len(report.findings("package-duplicate")), 1)
        for key, status in (("old", "unknown"), ("new", "unknown"), ("other", "dropped")):
            rom.add_app("/vendor/app/B/b.apk", app("case.b", attributes=shared), key=key)
            report = harness.run_json("scan", rom.root)
            self.assertEqual((report.package("case.b")["boot"]["status"], bool(report.rules("fatal"))),
                             (status, status == "dropped"), key)

    def test_a_copy_with_the_wrong_key_stops_the_boot_only_if_it_is_parsed_first(self):
        text = app("case.a", attributes='android:sharedUserId="android.uid.system"')
        for keys, api, severities in ((("platform", "other"), 34, ["error"]),
                                      (("other", "platform"), 34, ["error"]),
                                      (("other", "platform"), 27, []), (("other",), 34, ["fatal"])):
            report = harness.run_json("scan", self.copies(text, keys, api=api).root)
            self.assertEqual([each["severity"] for each in report.findings("shared-user-signer-mismatch")],
                             severities, keys)
            self.assertEqual(len(report.findings("package-duplicate")), len(keys) - 1)

    def test_an_unlisted_permission_of_every_copy_stops_the_boot(self):
        rule = "privapp-permission-missing"
        rom = self.copies(app("case.a", body=requests("REBOOT")), ("apps", "apps"), "/system/priv-app")
        self.assertEqual([each["severity"] for each in harness.run_json("scan", rom.root).findings(rule)],
                         ["fatal"])
        rom.add_app("/system/priv-app/Plain/a.apk", app("case.a"), key="apps")
        report = harness.run_json("scan", rom.root)
        self.assertEqual((report.findings(rule), rule in report.not_checked()), ([], True))

    def test_later_members_depend_on_who_wins_a_directory(self):
        rom = Rom(self.tmp, props={"ro.product.first_api_level": 28})
        for folder, name, key in ((1, "a", "old"), (1, "b", "new"), (2, "c", "old"), (2, "d", "new"),
                                  (2, "e", "other")):
            rom.add_app(f"{FOLDERS[folder]}/{name}/a.apk",
                        app(f"case.{name}", attributes='android:sharedUserId="case.user"'), key=key)
        report = harness.run_json("scan", rom.root)
        self.assertEqual([report.package(f"case.{name}")["boot"]["status"] for name in "abcde"],
                         [*["unknown"] * 4, "dropped"])


class Libraries(CaseTest):
    @classmethod
    def setUpClass(cls):
        rom = Rom(harness.temp_dir(), api=30)

        def add(folder, name, library, number=None, *, version=1, package=None):
            tag = (f'<static-library android:name="{library}" android:version="{number}"/>' if number
                   else f'<library android:name="{library}"/>')
            rom.add_app(f"{FOLDERS[folder]}/{name}/a.apk",
                        app(f"case.{package or name}", components=tag, version=version, persistent=False))

        add(0, "first", "lib.a", 2, version=5)
        add(1, "ordered", "lib.a", 3, version=6, package="first")
        add(2, "unordered", "lib.a", 1, version=7, package="first")
        add(0, "dynamic", "lib.b", version=5)
        add(1, "below", "lib.b", 1, version=5)
        add(2, "above", "lib.b", 1, version=6)
        add(2, "racer", "lib.d", 1)
        add(2, "rival", "lib.d")
        add(1, "namesake", "lib.c", 1, package="dynamic")
        rom.add_app("/system/framework/Folder/Folder.apk", app("case.folder"))
        cls.reports = scan_all(rom.root)

    def test_version_codes_must_be_ordered_as_versions(self):
        self.assertOutcomes(self.reports, "/system/app/ordered/a.apk", "N")
        self.assertOutcomes(self.reports, "/vendor/app/unordered/a.apk", "D")

    def test_an_ordinary_library_counts_as_the_lowest_version(self):
        self.assertOutcomes(self.reports, "case.below", "D")
        self.assertOutcomes(self.reports, "case.above", "N")
        self.assertEqual(self.reports[34].package("case.racer")["boot"]["status"], "unknown")

    def test_a_static_library_with_the_name_of_a_package(self):
        self.assertOutcomes(self.reports, "/system/app/namesake/a.apk", "D")

    def test_android_13_parses_no_directory_beside_the_framework(self):
        self.assertOutcomes(self.reports, "case.folder", "26:P 33:- 34:P")


class Stubs(CaseTest):
    def test_a_doubt_about_the_compressed_apk_is_one_about_the_stub(self):
        extension = '><extension-sdk android:sdkVersion="30" android:minExtensionVersion="99"/></uses-sdk>'
        text = app("case.a", version=2).replace('targetSdkVersion="26"/>', f'targetSdkVersion="26"{extension}')
        rom = Rom(self.tmp)
        rom.add_app("/system/app/A-Stub/a.apk", app("case.a"))
        rom.write("/system/app/A/A.apk.gz", gzip.compress(make_apk(text).read_bytes()))
        boot = harness.run_json("scan", rom.root).package("case.a")["boot"]
        self.assertEqual(boot["status"], "unknown")
        self.assertIn("SDK extension 99", boot["reason"])


class LostLinks(CaseTest):
    def test_a_library_behind_a_link_that_the_dump_lost_is_not_missing(self):
        rom = Rom(self.tmp)
        rom.path("/system/vendor").unlink()
        rom.write("/vendor/framework/there.jar", "")
        for name in ("there", "gone"):
            rom.write(f"/vendor/etc/permissions/{name}.xml", permissions(
                f'<library name="{name}" file="/system/vendor/framework/{name}.jar"/>'))
            rom.add_app(f"/system/app/{name}/a.apk",
                        app(f"case.{name}", components=f'<uses-library android:name="{name}"/>'))
        findings = harness.run_json("scan", rom.root).findings("library-missing")
        self.assertEqual([each["package"] for each in findings], ["case.gone"])


class Components(CaseTest):
    @classmethod
    def setUpClass(cls):
        # AOSP's mode: the list is enforced, and a package that it does not name is installed.
        rom = Rom(harness.temp_dir(), api=30, props={"persist.debug.user.package_whitelist_mode": 13})
        wizard = """<activity android:name=".W" android:exported="true" android:enabled="false">
            <intent-filter><action android:name="android.intent.action.MAIN"/>
            <category android:name="android.intent.category.SETUP_WIZARD"/></intent-filter></activity>"""
        for folder, name, authorities in zip(FOLDERS, ("first", "second", "third"), ("a;b", "c;b", "d")):
            provider = f'<provider android:name=".P" android:authorities="{authorities}"/>'
            rom.add_app(f"{folder}/{name}/a.apk",
                        app(f"case.{name}", components=provider + wizard * (name != "third")))
        types = '<install-in-user-type package="case.{}"><install-in user-type="{}"/></install-in-user-type>'
        rom.write("/system/etc/sysconfig/types.xml", permissions(
            types.format("first", "PROFILE") + types.format("second", "SYSTEM")
            + '<disabled-until-used-preinstalled-carrier-app package="case.third"/>'))
        cls.reports = scan_all(rom.root)

    def test_the_earlier_app_keeps_an_authority(self):
        for name, expected in (("first", "none"), ("second", "warning"), ("third", "none")):
            self.assertSeverities(self.reports, "provider-authority-taken", f"case.{name}", expected)

    def test_disabled_setup_wizards_count_too(self):
        [finding] = self.reports[34].findings("setup-wizard-ambiguous")
        self.assertEqual(finding["items"], ["case.first/case.first.W", "case.second/case.second.W"])

    def test_packages_that_user_0_does_not_get(self):
        for name, expected in (("first", "26:none 30:warning 33:none 34:warning"), ("second", "none"),
                               ("third", "26:none 28:note")):
            self.assertSeverities(self.reports, "package-not-installed", f"case.{name}", expected)


class NetworkStack(CaseTest):
    PERMISSION = "MAINLINE_NETWORK_STACK"

    def setUp(self):
        self.rom = Rom(self.tmp)
        shutil.rmtree(self.rom.path("/system/priv-app/NetworkStack"))

    def add_stack(self, name, user="networkstack", action="", body=""):
        self.rom.add_app(f"/system/priv-app/{name}/a.apk", app(
            f"case.{name}", attributes=f'android:sharedUserId="android.uid.{user}"', body=body,
            components='<service android:name=".S" android:exported="true"><intent-filter><action '
                       f'android:name="android.net.INetworkStackConnector{action}"/></intent-filter>'
                       "</service>"))

    def check(self, severity=None, words=""):
        findings = harness.run_json("scan", self.rom.root).findings("network-stack-unusable")
        self.assertEqual([each["severity"] for each in findings if words in each["message"]],
                         [severity] if severity else [])

    def test_there_must_be_one_in_its_shared_user(self):
        self.check("note")
        self.add_stack("one", user="phone")
        self.check("error", "not in the shared user android.uid.networkstack")
        self.add_stack("one")
        self.check()
        self.add_stack("two")
        self.check("error", "are all network stacks")
        self.add_stack("inside", user="system", action=".InProcess")
        self.check()

    def test_it_must_hold_the_permission_where_the_rom_defines_it(self):
        defines = (f'<permission android:name="android.permission.{self.PERMISSION}" '
                   'android:protectionLevel="signature"/>')
        self.add_stack("one", body=defines)
        self.check("error", self.PERMISSION)
        self.add_stack("one", body=defines + requests(self.PERMISSION))
        self.check()
