"""seinfo and SELinux domains. The seinfo values are those that the judge gives for these ROMs."""

import harness
from apks import manifest
from cases import PERSISTENT, add_partition, by_release, scan_all
from roms import Rom, certificate_hex, mac_permissions
from signing import Key

PLAT = "/system/etc/selinux/plat_"
VENDOR = "/vendor/etc/selinux/vendor_"
CONTEXTS = """isSystemServer=true domain=system_server
user=system seinfo=platform domain=system_app
user=bluetooth seinfo=bluetooth domain=bluetooth
user=network_stack seinfo=platform domain=network_stack
user=shell seinfo=platform name=com.android.shell domain=shell
user=_app seinfo=platform name=case.own domain=own_app
user=_app seinfo=platform name=case.own:* domain=own_helper
user=_app seinfo=platform domain=platform_app
user=_app isPrivApp=true domain=priv_app
user=_app minTargetSdkVersion=28 domain=untrusted_app
user=_app domain=untrusted_app_27
"""


def stanza(key, body):
    return f'<signer signature="{certificate_hex(key)}">{body}</signer>'


def seinfo(value, package=None):
    element = f'<seinfo value="{value}"/>'
    return f'<package name="{package}">{element}</package>' if package else element


def policy(*stanzas):
    return "<policy>" + "\n".join(stanzas) + "</policy>"


class SelinuxCase(harness.TestCase):
    API = 34

    def setUp(self):
        self.rom = Rom(self.tmp, api=self.API)
        self.rom.write(f"{PLAT}seapp_contexts", CONTEXTS)
        self.rom.write(f"{PLAT}mac_permissions.xml", mac_permissions(platform="platform", bluetooth="apps"))

    def add(self, name, key, *, user=None, folder="/system/app", target=34, application="",
            components='<service android:name=".Work"/>', **options):
        self.rom.add_app(f"{folder}/{name}/{name}.apk", manifest(
            f"case.{name}", target_sdk=target, components=components, application=application,
            attributes=f'android:sharedUserId="{user}"' if user else ""), key=key, **options)

    def scan(self, *arguments):
        return harness.run_json("scan", self.rom.root, *arguments)


class Seinfo(SelinuxCase):
    def test_the_long_form_on_each_release(self):
        self.add("plain", "apps", folder="/vendor/app", target=27)
        self.add("low", "vendor", user="case.user", target=26)
        self.add("high", "vendor", user="case.user", folder="/system/priv-app")
        self.add("rotated", "vendor", rotated_from=["apps"], schemes=("v2", "v3"))
        reports = scan_all(self.rom.root)
        for name, expected in {
            "plain": "26:bluetooth,targetSdkVersion=27 35:bluetooth,targetSdkVersion=27,partition=vendor",
            "high": "26:default,privapp,targetSdkVersion=34 28:default,privapp,targetSdkVersion=26 "
                    "35:default,privapp,targetSdkVersion=26,partition=system",
            "low": "26:default,targetSdkVersion=26 28:default,privapp,targetSdkVersion=26 "
                   "35:default,privapp,targetSdkVersion=26,partition=system",
            "rotated": "26:bluetooth,targetSdkVersion=34 30:bluetooth,targetSdkVersion=30 "
                       "31:bluetooth,targetSdkVersion=31 33:bluetooth,targetSdkVersion=34 "
                       "35:bluetooth,targetSdkVersion=34,partition=system",
        }.items():
            found = {api: report.package(f"case.{name}")["seinfo"].replace(":", ",")
                     for api, report in reports.items()}
            self.assertEqual(found, by_release(expected), name)

    def test_the_target_follows_the_roms_compatibility_changes(self):
        self.add("old", "vendor", target=27)
        path = "/system/etc/compatconfig/services-platform-compat-config.xml"
        latest = '<compat-change id="143539591" name="SELINUX_LATEST_CHANGES" disabled="true"/>'
        for changes, target in (("", 10000), (latest, 30)):
            self.rom.write(path, f"<config>{changes}</config>")
            self.assertEqual(self.scan().package("case.old")["seinfo"], f"default:targetSdkVersion={target}")

    def test_a_stanza_for_the_package_comes_first_in_any_file(self):
        self.add("named", "apps")
        self.add("other", "apps")
        self.rom.write(f"{VENDOR}mac_permissions.xml", policy(stanza("apps", seinfo("special", "case.named"))))
        report = self.scan()
        self.assertEqual([report.package(f"case.{name}")["seinfo"].split(":")[0] for name in ("named", "other")],
                         ["special", "bluetooth"])

    def test_one_bad_file_loses_all(self):
        self.add("panel", "platform", user="android.uid.system", application=PERSISTENT)
        for text, cause in (("<policy><signer></policy>", "tag"), ("<other/>", "root element"), ("<policy>", "ends"),
                            (policy('<signer signature="@PLATFORM">' + seinfo("a") + "</signer>"), "hexadecimal"),
                            (policy(f"<signer>{seinfo('a')}</signer>"), "no certificate"),
                            (policy(stanza("vendor", "")), "neither"),
                            (policy(stanza("vendor", seinfo("a") + seinfo("b", "case.a"))), "both"),
                            (policy(stanza("vendor", seinfo("a-b"))), "not valid")):
            with self.subTest(cause):
                self.rom.write(f"{VENDOR}mac_permissions.xml", text)
                report = self.scan()
                [finding] = report.findings("selinux-signers-lost", severity="error")
                self.assertRegex(finding["message"], f"{cause}.*no domain for case.panel")
                self.assertEqual(report.findings("selinux-no-domain"), [])
                self.assertEqual(report.package("case.panel")["seinfo"], "default:privapp:targetSdkVersion=34")
        self.assertEqual(self.scan("--api", 37).findings("selinux-signers-lost")[0]["severity"], "fatal")

    def test_duplicates_count_only_if_the_sort_compares_them(self):
        twice = stanza("platform", seinfo("platform"))
        self.rom.write(f"{VENDOR}mac_permissions.xml", policy(twice) + "text after the root")
        self.assertEqual(self.scan().findings("selinux-signers-lost"), [])
        self.rom.write(f"{PLAT}mac_permissions.xml", policy(stanza("apps", seinfo("a")), twice))
        self.assertIn("repeats", self.scan().findings("selinux-signers-lost")[0]["message"])
        self.assertEqual(self.scan("--api", 37).findings("selinux-signers-lost"), [])

    def test_the_vendors_file_is_needed_up_to_12l(self):
        for prefix in ("vendor", "nonplat"):
            self.rom.path(f"/vendor/etc/selinux/{prefix}_mac_permissions.xml").unlink()
        for api, expected in ((27, "default"), (32, "default:privapp:targetSdkVersion=34"),
                              (33, "platform:privapp:targetSdkVersion=34")):
            report = self.scan("--api", api)
            self.assertEqual(report.package("android")["seinfo"], expected)
            self.assertEqual(len(report.findings("selinux-signers-lost", severity="warning")), api < 33)


class Domains(SelinuxCase):
    def test_a_fixed_uid_with_another_key_has_none(self):
        self.add("radio", "vendor", user="android.uid.bluetooth", application=PERSISTENT)
        report = self.scan()
        [finding] = report.findings("selinux-no-domain", severity="error", package="case.radio")
        self.assertRegex(finding["message"], f"user=bluetooth seinfo=default.*{Key('apps').digest[:12]}"
                                             f".*{Key('vendor').digest[:8]}")
        self.assertEqual(report.package("case.radio")["start"]["verdict"], "no")
        self.assertRegex(harness.run("scan", self.rom.root, status=1).stdout,
                         r"case.radio +yes +no: no SELinux domain\n")
        self.add("radio", "apps", user="android.uid.bluetooth", application=PERSISTENT)
        package = self.scan().package("case.radio")
        self.assertEqual((package["domain"], package["start"]["verdict"]), ("bluetooth", "yes"))

    def test_a_package_without_components_is_never_started(self):
        """As NetworkPermissionConfig, which OnePlus and Google ship with the platform's key."""
        self.add("idle", "vendor", user="android.uid.bluetooth", components="")
        self.add("resources", "vendor", components="", application='android:hasCode="false"')
        report = self.scan()
        self.assertEqual(report.findings("selinux-no-domain"), [])
        self.assertEqual([report.package(f"case.{name}")["domain"] for name in ("idle", "resources")],
                         [None, "untrusted_app"])

    def test_a_vendor_may_give_its_own_shared_user_a_fixed_uid(self):
        self.add("pay", "platform", user="android.uid.pay")
        self.add("bar", "platform", user="android.uid.systemui")
        self.assertEqual(self.scan().package("case.pay")["domain"], "platform_app")
        self.rom.write(f"{VENDOR}seapp_contexts", "user=vendor_pay seinfo=platform domain=pay_app")
        report = self.scan()
        self.assertEqual([report.package(f"case.{name}")["domain"] for name in ("pay", "bar")], [None, "platform_app"])
        self.assertIn("selinux-no-domain", report.not_checked())

    def test_a_git_lfs_pointer_in_a_dump_is_no_bad_file(self):
        for name in ("mac_permissions.xml", "seapp_contexts"):
            self.rom.write(VENDOR + name, "version https://git-lfs.github.com/spec/v1\noid sha256:00\nsize 9\n")
        report = self.scan()
        self.assertEqual([rule for rule in report.rules() if rule.startswith("selinux-")], [])
        self.assertIn("selinux-no-domain", report.not_checked())

    def test_a_debug_build_may_be_permissive(self):
        self.add("radio", "vendor", user="android.uid.bluetooth")
        debug = ("--prop", "ro.build.type=userdebug")
        self.assertIn("If SELinux is enforcing", self.scan(*debug).findings("selinux-no-domain")[0]["message"])
        report = self.scan(*debug, "--prop", "ro.boot.selinux=permissive")
        self.assertEqual(report.findings("selinux-no-domain")[0]["severity"], "warning")

    def test_each_process_is_looked_up_by_its_own_name(self):
        self.add("own", "platform", target=28, components=(
            '<service android:name=".A"/><service android:name=".B" android:process=":b"/>'
            '<service android:name=".C" android:process="case.c"/>'
            '<service android:name=".D" android:isolatedProcess="true"/>'))
        report = self.scan()
        self.assertEqual({each["name"]: each["domain"] for each in report.package("case.own")["start"]["processes"]},
                         {"case.own": "own_app", "case.own:b": "own_helper", "case.c": "platform_app",
                          "case.own:case.own.D": None})
        self.assertEqual(report.findings("selinux-no-domain")[0]["items"], ["case.own:case.own.D"])
        self.assertEqual(report.package("com.android.providers.settings")["domain"], "system_server")
        oldest = self.scan("--api", 28).package("case.own")
        self.assertEqual([each["domain"] for each in oldest["start"]["processes"] if each["name"] == "case.own"],
                         ["own_app", None])
        self.assertEqual(oldest["start"]["verdict"], "yes")

    def test_precedence(self):
        self.add("own", "vendor")
        self.add("old", "vendor", target=27)
        self.add("privileged", "vendor", folder="/system/priv-app")
        report = self.scan()
        self.assertEqual([report.package(f"case.{name}")["domain"] for name in ("own", "old", "privileged")],
                         ["untrusted_app", "untrusted_app_27", "priv_app"])
        [note] = report.findings("selinux-other-domain", severity="note")
        self.assertIn("runs as untrusted_app and not as own_app", note["message"])

    def test_every_partition_adds_lines(self):
        self.add("panel", "platform", user="android.uid.shell")
        self.assertIn("name=case.panel", self.scan().findings("selinux-no-domain")[0]["fix"])
        add_partition(self.rom, "odm")
        self.rom.write("/odm/etc/selinux/odm_seapp_contexts", "USER=Shell seinfo=PLATFORM name=case.* domain=panel")
        self.assertEqual(self.scan().package("case.panel")["domain"], "panel")

    def test_what_is_absent_is_not_checked(self):
        self.add("radio", "vendor", user="android.uid.bluetooth")
        alone = harness.run_json("scan", self.rom.root / "system")
        self.rom.path(f"{PLAT}seapp_contexts").unlink()
        for report in (alone, self.scan()):
            self.assertEqual(report.findings("selinux-no-domain"), [])
            self.assertEqual(report.not_checked().count("selinux-no-domain"), 1)
            self.assertEqual(report.package("case.radio")["start"]["verdict"], "unknown")

    def test_one_bad_line_empties_the_table(self):
        for line, is_bad in (("user=_app isOwner=true domain=a", True), ("user=_app domain", True),
                             ("user=a user=b", True), ("user=_app seinfo=a:b", True), ("isPrivApp=yes", True),
                             ("user=_app name=a domain=a", True), ("user=a levelFrom=all\r", True),
                             ("minTargetSdkVersion=-1", True), ("user=_app isPrivApp=true name=a domain=a", False),
                             ("user=other category=3 domain=a", False), ("  # user", False),
                             ("user=_app domain=untrusted_app_27", False)):
            with self.subTest(line):
                self.rom.write(f"{VENDOR}seapp_contexts", f"# A comment\n{line}\n")
                found = self.scan().findings("selinux-contexts-lost", severity="fatal")
                self.assertEqual([f"line 2 of {VENDOR}seapp_contexts" in each["message"] for each in found],
                                 [True] * is_bad)


class Android15(SelinuxCase):
    API = 35

    def test_an_oem_defined_uid_needs_a_line_of_its_own(self):
        self.rom.write("/vendor/etc/permissions/uids.xml",
                       '<permissions><oem-defined-uid name="android.uid.acme" uid="2901"/></permissions>')
        self.add("oem", "platform", user="android.uid.acme", folder="/system/priv-app")
        self.assertIn("user=oem_", self.scan("--api", 36).findings("selinux-no-domain")[0]["message"])
        self.rom.write(f"{VENDOR}seapp_contexts", "user=oem_2901 seinfo=platform domain=acme_app")
        self.assertEqual(self.scan("--api", 36).findings("selinux-no-domain"), [])

    def test_equal_lines_are_refused_only_on_one_side_of_the_vendor_border(self):
        line = "user=_app isPrivApp=true domain=other\n"
        self.add("privileged", "vendor", folder="/system/priv-app")
        self.rom.write(f"{VENDOR}seapp_contexts", line)
        self.assertEqual(self.scan().package("case.privileged")["domain"], "priv_app")
        self.rom.write("/product/etc/selinux/product_seapp_contexts", line)
        self.assertIn("repeat", self.scan().findings("selinux-contexts-lost")[0]["message"])
