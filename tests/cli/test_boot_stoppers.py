"""Configuration and missing packages that make system_server throw.

The release boundaries are those that tests/judge finds in Android's own package manager. Those of
the default grants and the settings provider, which it does not run, are from AOSP's source.
"""

import shutil

import harness
from cases import CaseTest, allowlist, app, by_release, permissions, requests, scan_all
from roms import Rom

APK_TYPE = '<data android:mimeType="application/vnd.android.package-archive"/>'
DEFAULT = '<category android:name="android.intent.category.DEFAULT"/>'


def handler(kind, action, parts="", attributes=""):
    return (f'<{kind} android:name=".Handler" android:exported="true" {attributes}><intent-filter>'
            f'<action android:name="android.intent.action.{action}"/>{parts}</intent-filter></{kind}>')


class StopperTest(CaseTest):
    def assertFound(self, reports, rule, words, expected):
        """The severity of the one finding of that rule whose message has these words, or "none"."""
        found = {api: " ".join(each["severity"] for each in report.findings(rule)
                               if words in each["message"]) or "none"
                 for api, report in reports.items()}
        self.assertEqual(found, by_release(expected), words)


class Singletons(StopperTest):
    @classmethod
    def setUpClass(cls):
        rom = Rom(harness.temp_dir(), api=30)
        blocks = {"privapp": "privapp-permissions", "oem": "oem-permissions",
                  "signature": "signature-permissions", "types": "install-in-user-type"}
        actor = '<named-actor namespace="{}" name="{}" package="a.b"/>'.format
        first = "".join(f'<permission name="p.{name}"/>'
                        for name in ("system", "vendor", "named", *blocks))
        once = ('<overlay-config-signature package="a.b"/>' + actor("acme", "twice")
                + '<whitelisted-staged-installer package="a.b" isModulesInstaller="true"/>')
        rom.write("/system/etc/sysconfig/first.xml", permissions(first + once + actor("acme", "apart")))
        rom.write("/system/etc/permissions/second.xml", permissions(
            '<permission name="p.system"/>' + once + actor("other", "apart") + actor("Android", "own")
            + '<privapp-permissions package="a.b"><permission name="p.named"/></privapp-permissions>'
            + "".join(f'<{tag}><permission name="p.{name}"/></{tag}>' for name, tag in blocks.items())))
        rom.write("/vendor/etc/permissions/third.xml", permissions('<permission name="p.vendor"/>'))
        cls.reports = scan_all(rom.root)

    def check(self, words, expected):
        self.assertFound(self.reports, "config-conflict", words, expected)

    def test_a_permission_twice(self):
        self.check("p.system", "fatal")
        self.check("p.vendor", "26:fatal 28:none")
        self.check("p.named", "none")
        self.check("/system/etc/sysconfig/first.xml (logcat: Duplicate permission definition for "
                   "p.system)", "fatal")

    def test_the_children_of_a_block_without_a_package_are_entries(self):
        self.check("p.privapp", "fatal")
        self.check("p.oem", "26:none 28:fatal")
        self.check("p.types", "26:none 30:fatal")
        self.check("p.signature", "26:none 35:fatal")

    def test_actors(self):
        self.check("acme/twice", "26:none 30:fatal")
        self.check("namespace android", "26:none 30:fatal")
        self.check("apart", "none")

    def test_one_reference_signature_and_one_modules_installer(self):
        self.check("<overlay-config-signature>", "26:none 31:fatal")
        self.check("isModulesInstaller", "26:none 31:fatal")


class OddValues(StopperTest):
    @classmethod
    def setUpClass(cls):
        rom = Rom(harness.temp_dir(), api=30, props={"ro.build.version.known_codenames": "S,Tiramisu"})
        levels = {"number": "31", "future": "Zebra", "word": "x", "empty": "", "past": "Tiramisu"}
        rom.write("/system/etc/permissions/odd.xml", permissions(
            "".join(f'<library name="lib.{name}" file="/system/framework/framework.jar" '
                    f'on-bootclasspath-before="{level}"/>' for name, level in levels.items())
            + '<overlay-config-signature package=""/><overlay-config-signature package="a.b"/>'
            + '<whitelisted-staged-installer package="a.b" isModulesInstaller="true"/>'
            + '<whitelisted-staged-installer isModulesInstaller="true"/>'))
        rom.add_app("/system/app/A/A.apk", app("case.heir", body="<original-package/>"))
        cls.reports = scan_all(rom.root)

    def test_a_librarys_level_must_be_a_number_or_a_future_codename(self):
        for name in ("word", "empty", "past"):
            self.assertFound(self.reports, "config-library-fatal", f"lib.{name}", "26:none 33:fatal")
        for name in ("number", "future"):
            self.assertFound(self.reports, "config-library-fatal", f"lib.{name}", "none")

    def test_an_entry_without_a_package_clashes_only_if_it_comes_second(self):
        self.assertFound(self.reports, "config-conflict", "<overlay-config-signature>", "none")
        self.assertFound(self.reports, "config-conflict", "isModulesInstaller", "26:none 31:fatal")

    def test_an_original_package_without_a_name(self):
        self.assertSeverities(self.reports, "package-dropped", "case.heir", "26:fatal 33:none")


class Android17(StopperTest):
    def test_the_full_sdk_version_must_agree(self):
        for api, full, rules in ((37, "37.1", []), (37, "36.1", ["property-sdk-mismatch"]),
                                 (36, "35.0", [])):
            rom = Rom(self.tmp / full, api=api, props={"ro.build.version.sdk_full": full})
            self.assertEqual(harness.run_json("scan", rom.root).rules("fatal"), rules, full)

    def test_the_signers_policy_must_exist(self):
        rom, rule = Rom(self.tmp, api=30), "selinux-signers-missing"
        rom.path("/system/etc/selinux/plat_mac_permissions.xml").unlink()
        self.assertSeverities(scan_all(rom.root), rule, None, "26:none 37:fatal")
        rom.path("/system/framework/framework-res.apk").unlink()
        report = harness.run_json("scan", rom.root, "--api", 37)
        self.assertEqual(report.findings(rule), [])
        self.assertIn(rule, report.not_checked())


class Permissions(StopperTest):
    @classmethod
    def setUpClass(cls):
        rom = Rom(harness.temp_dir(), api=30)
        split = ('<split-permission name="android.permission.{}" targetSdk="{}">'
                 '<new-permission name="android.permission.{}"/></split-permission>').format
        rom.write("/system/etc/permissions/splits.xml", permissions(
            split("INTERNET", 27, "ADDED") + split("INTERNET", 26, "TOO_OLD")
            + split("UNREQUESTED", 27, "UNUSED") + split("SOURCE", 27, "POST_NOTIFICATIONS")
            + split("STATELESS", 27, "RUNTIME") + split("BESIDE", 27, "SHARED")
            + split("POST_NOTIFICATIONS", 27, "SHARED")))
        rom.add_app("/system/app/B/B.apk", app("case.b", body=requests(
            "STATELESS", "BESIDE", "POST_NOTIFICATIONS") + "".join(
                f'<permission android:name="android.permission.{name}" android:protectionLevel="dangerous"/>'
                for name in ("RUNTIME", "SHARED"))))
        granted = ("INTERNET", "POST_NOTIFICATIONS", "UNDEFINED")
        rom.add_app("/system/app/A/A.apk", app("case.a", body=requests(*granted)))
        rom.write("/system/etc/default-permissions/a.xml", '<exceptions><exception package="case.a">'
                  + "".join(f'<permission name="android.permission.{name}"/>'
                            for name in (*granted, "UNREQUESTED")) + "</exception></exceptions>")
        rom.add_app("/vendor/overlay/Early.apk", app(
            "case.early", body='<permission android:name="android.permission.MANAGE_USERS"/>'))
        rom.add_app("/system/priv-app/Late/Late.apk", app("case.late", body=requests("MANAGE_USERS")))
        for name, listed in (("plain", "case.plain"), ("versioned", "case.versioned_3")):
            library = f'<static-library android:name="{name}" android:version="3"/>'
            rom.add_app(f"/system/priv-app/{name}/a.apk",
                        app(f"case.{name}", body=requests("REBOOT"), components=library))
            rom.write(f"/system/etc/permissions/{name}.xml", allowlist(listed, "REBOOT"))
        for name, key in (("foreign", "other"), ("platform", "platform")):
            rom.add_app(f"/vendor/priv-app/{name}/a.apk", app(f"case.{name}", body=requests("REBOOT")),
                        key=key)
            rom.write(f"/vendor/etc/permissions/{name}.xml", allowlist(f"case.{name}", "REBOOT"))
        cls.reports = scan_all(rom.root)

    def test_a_split_in_use_must_name_defined_permissions(self):
        for name, expected in (("ADDED", "26:none 35:fatal"), ("SOURCE", "26:none 35:fatal"),
                               ("STATELESS", "26:none 31:fatal"), ("BESIDE", "26:none 35:fatal"),
                               ("TOO_OLD", "none"), ("UNUSED", "none")):
            self.assertFound(self.reports, "split-permission-undefined", name, expected)

    def test_a_default_grant_must_be_a_runtime_permission(self):
        invalid = "26:error 28:fatal 29:none"
        for name, expected in (("INTERNET", invalid), ("UNDEFINED", invalid),
                               ("POST_NOTIFICATIONS", "none"), ("UNREQUESTED", "none")):
            self.assertFound(self.reports, "default-grant-invalid", name, expected)

    def test_privilege_gives_a_vendors_app_less(self):
        rule = "vendor-permission-withheld"
        self.assertSeverities(self.reports, rule, "case.foreign", "26:none 28:warning")
        self.assertSeverities(self.reports, rule, "case.platform", "none")

    def test_a_static_library_is_listed_with_its_version(self):
        rule = "privapp-permission-missing"
        self.assertSeverities(self.reports, rule, "case.plain", "26:error 28:fatal")
        self.assertSeverities(self.reports, rule, "case.versioned", "none")
        [finding] = self.reports[34].findings(rule, package="case.plain")
        self.assertIn('package="case.plain_3"', finding["snippet"])

    def test_a_permission_that_an_overlay_defines_first_needs_no_entry(self):
        self.assertSeverities(self.reports, "privapp-permission-missing", "case.late", "none")


class RequiredPackages(StopperTest):
    def setUp(self):
        self.rom = Rom(self.tmp, api=30)

    def check(self, expectations):
        reports = scan_all(self.rom.root)
        for words, expected in expectations.items():
            self.assertFound(reports, "required-package", words, expected)

    def add(self, name, components, **options):
        self.rom.add_app(f"/system/priv-app/{name}/a.apk",
                         app(f"case.{name}", components=components, **options))

    def test_absent_packages(self):
        for folder in ("app/ExtShared", "app/SdkSandbox", "priv-app/ExtServices",
                       "priv-app/SettingsProvider"):
            shutil.rmtree(self.rom.path(f"/system/{folder}"))
        self.check({"library android.ext.shared": "fatal", "authority settings": "fatal",
                    "library android.ext.services": "26:fatal 30:none",
                    "config_servicesExtensionPackage": "26:none 30:fatal",
                    "SDK sandbox": "26:none 33:fatal"})

    def test_too_many(self):
        for name in ("one", "two"):
            instant = handler("activity", "INSTALL_INSTANT_APP_PACKAGE", DEFAULT + APK_TYPE)
            self.add(name, handler("receiver", "PACKAGE_NEEDS_VERIFICATION", APK_TYPE)
                     + instant.replace(".Handler", ".Instant"), body=requests("INSTALL_PACKAGES"))
            self.rom.write(f"/system/etc/permissions/{name}.xml",
                           allowlist(f"case.{name}", "INSTALL_PACKAGES"))
        self.check({"verifier": "26:fatal 34:none", "instant app installer": "fatal"})

    def test_hosts_ports_and_paths_decide_who_is_an_installer(self):
        filters = {"glob": 'android:host="*" android:pathPattern=".*\\\\.apk"',
                   "case": 'android:host="COM.example"', "hostless": 'android:path="/x"',
                   "port": 'android:host="*" android:port="80"',
                   "prefix": 'android:host="*" android:pathPrefix="/x"'}
        for name, data in filters.items():
            self.add(name, handler("activity", "INSTALL_PACKAGE", DEFAULT + APK_TYPE
                                   + f'<data android:scheme="content" {data}/>'))
        [finding] = harness.run_json("scan", self.rom.root).findings("required-package")
        self.assertEqual([name for name in filters if f"case.{name}/" in finding["message"]],
                         ["glob", "case", "hostless"])

    def check_rival_is_enabled_by(self, *states):
        self.add("rival", handler("activity", "MANAGE_PERMISSIONS", DEFAULT, 'android:enabled="false"'))
        entries = "".join(f'<component class=".Handler" enabled="{state}"/>' for state in states)
        self.rom.write("/vendor/etc/sysconfig/a.xml", permissions(
            f'<component-override package="case.rival">{entries}</component-override>'))
        self.check({"permission controller": "26:none 30:fatal"})

    def test_an_override_enables_a_rival(self):
        self.check_rival_is_enabled_by("true")

    def test_the_last_override_of_a_file_counts(self):
        self.check_rival_is_enabled_by("false", "true")


class LogLines(harness.TestCase):
    def test_explain_knows_how_android_dies(self):
        deaths = {
            "privapp-permission-missing":
                "Signature|privileged permissions not in privileged permission allowlist: {a.b}",
            "overlay-config-fatal": "immutable overlays must precede mutable overlays: found in /a",
            "overlay-shared-user": 'java.lang.NullPointerException: Cannot read field "signatures" '
                                   'because "platformPkgSetting" is null',
        }
        for rule, line in deaths.items():
            self.assertIn(rule, harness.run("explain", line, status=0).stdout)
