"""Which entries SystemConfig takes. The tables follow its readAllPermissions of each release."""

import harness
from apks import make_apk, manifest
from cases import (
    APIS,
    PERSISTENT,
    CaseTest,
    add_partition,
    allowlist,
    by_release,
    permissions,
    requests,
    scan_all,
)
from devices import packages_xml, updated
from installs import short
from otas import set_properties
from roms import SOURCES, Rom
from tools import write

FRAMEWORK = "/system/framework/framework-res.apk"
OEM_ENTRY = permissions('<oem-permissions package="case.oem">'
                        '<permission name="android.permission.INJECT_EVENTS"/></oem-permissions>')
STAGED_ENTRY = permissions('<whitelisted-staged-installer package="case.store"/>')


def rom_with(path, content, launch=34):
    rom = Rom(harness.temp_dir())
    for partition in ("odm", "oem"):
        add_partition(rom, partition)
    set_properties(rom, "/vendor/build.prop", {"ro.product.first_api_level": launch})
    rom.write(path, content)
    return rom


class OemPermissions(CaseTest):
    def test_who_may_declare_them(self):
        framework = (SOURCES / f"platform{FRAMEWORK}/AndroidManifest.xml").read_text()
        for partition, launch, expected in (("oem", 34, "none"), ("system", 34, "none"),
                                            ("vendor", 27, "26:none 28:fatal"),
                                            ("product", 30, "26:none 28:fatal 29:none"),
                                            ("product", 31, "26:none 28:fatal 29:none 31:fatal"),
                                            ("system_ext", 34, "26:none 28:fatal 30:none")):
            rom = rom_with(f"/{partition}/etc/permissions/a.xml", OEM_ENTRY, launch)
            rom.add_app(FRAMEWORK, framework.replace('"signature" />', '"signature|oem" />'))
            rom.add_app("/oem/app/A/A.apk", manifest("case.oem", body=requests("INJECT_EVENTS")), key="oem")
            with self.subTest(partition, launch=launch):
                self.assertSeverities(scan_all(rom.root), "oem-permission-missing", "case.oem", expected)


class StagedInstallers(harness.TestCase):
    def results(self, path, *options, launch=34):
        rom = rom_with(path, STAGED_ENTRY, launch)
        rom.add_app("/system/priv-app/S/S.apk", manifest("case.store", body=requests("INSTALL_PACKAGES")))
        rom.write("/system/etc/permissions/s.xml", allowlist("case.store", "INSTALL_PACKAGES"))
        update = make_apk(manifest("case.new"), key="other")
        return {api: short(harness.run_json("check-update", rom.root, update, "--staged", "--installer",
                                            "case.store", "--api", api, *options)["updates"][0])
                for api in harness.sweep(APIS)}

    def expect(self, from_29):
        return by_release(f"26:STAGING_UNAVAILABLE 29:OK {from_29}")

    def test_vendor_counts_only_on_a_device_that_launched_with_8_1(self):
        self.assertEqual(self.results("/vendor/etc/sysconfig/a.xml"), self.expect("30:SECURITY_EXCEPTION"))
        self.assertEqual(self.results("/vendor/etc/sysconfig/a.xml", launch=27), self.expect(""))

    def test_oem_never_counts(self):
        self.assertEqual(self.results("/oem/etc/sysconfig/a.xml", launch=27),
                         self.expect("30:SECURITY_EXCEPTION"))

    def test_a_sku(self):
        path = "/product/etc/sysconfig/sku_pro/a.xml"
        for options, from_35 in (((), "unknown"), (("--prop", "ro.boot.hardware.sku=pro"), "OK"),
                                 (("--prop", "ro.boot.hardware.sku=lite"), "SECURITY_EXCEPTION")):
            self.assertEqual(self.results(path, *options),
                             self.expect(f"30:SECURITY_EXCEPTION 35:{from_35}"))


class Others(CaseTest):
    def test_strict_signatures_of_a_sku(self):
        rom = Rom(self.tmp / "rom", api=35)
        rom.add_app("/system/app/A/A.apk", manifest("case.a"))
        rom.write("/product/etc/sysconfig/sku_pro/a.xml",
                  permissions('<require-strict-signature package="case.a"/>'))
        data = write(self.tmp / "packages.xml", packages_xml(
            rom.fingerprint, 35, [updated("case.a", "/system/app/A", 2, key="other")]))
        for options, active in ((["--prop", "ro.boot.hardware.sku=pro"], "rom"),
                                (["--prop", "ro.boot.hardware.sku=lite"], "data"), ([], "unknown")):
            report = harness.run_json("scan", rom.root, "--data", data, *options)
            self.assertEqual(report["device"]["packages"][0]["on_rom"]["active"], active)
        self.assertIn("data-update-shadows", report.not_checked())

    def test_apex_library_is_a_tag_from_13(self):
        rom = rom_with("/system/etc/permissions/a.xml",
                       permissions('<apex-library name="case.lib" file="/system/framework/a.jar"/>'))
        rom.write("/system/framework/a.jar", make_apk(manifest("case.jar")))
        rom.add_app("/system/app/A/A.apk",
                    manifest("case.a", components='<uses-library android:name="case.lib"/>'))
        for api, report in scan_all(rom.root).items():
            self.assertEqual(bool(report.findings("library-missing", package="case.a")), api < 33, api)


class UnknownAnswers(CaseTest):
    """An allowlist entry that Android may or may not take is not a finding, and not a pass."""

    def setUp(self):
        self.rom = Rom(self.tmp)
        self.rom.add_app("/vendor/priv-app/A/A.apk", manifest("case.a", body=requests("REBOOT")), key="other")

    def doubt(self, *options):
        report = harness.run_json("scan", self.rom.root, *options)
        self.assertEqual(report.findings("privapp-permission-missing"), [])
        [reason] = [each["reason"] for each in report["not_checked"]
                    if (each["rule"], each["package"]) == ("privapp-permission-missing", "case.a")]
        return reason

    def test_entry_of_an_unknown_sku(self):
        self.rom.write("/vendor/etc/permissions/sku_a/a.xml", allowlist("case.a", "REBOOT"))
        self.assertIn("ro.boot.product.vendor.sku", self.doubt())
        harness.run("scan", self.rom.root, "--prop", "ro.boot.product.vendor.sku=a", status=0)
        harness.run("scan", self.rom.root, "--prop", "ro.boot.product.vendor.sku=b", status=1)

    def test_list_in_a_missing_odm(self):
        (self.rom.root / "system/odm").mkdir()
        self.rom.path("/vendor/odm").symlink_to("/odm")
        self.assertIn("odm partition", self.doubt())

    def test_entry_cut_short(self):
        self.rom.write("/vendor/etc/permissions/a.xml", allowlist("case.a", "SHUTDOWN"))
        self.rom.write("/vendor/etc/permissions/b.xml",
                       allowlist("case.a", "REBOOT").replace("</privapp-permissions>", "</other>"))
        self.assertIn("cut short", self.doubt())

    def test_mode_in_a_missing_partition(self):
        self.rom.add_app("/system/priv-app/B/B.apk", manifest("case.b", body=requests("REBOOT")), key="other")
        set_properties(self.rom, "/system/build.prop", {"ro.control_privapp_permissions": None})
        report = harness.run_json("scan", self.rom.root / "system", status=0)
        self.assertTrue(any(each["package"] == "case.b" and "ro.control_privapp_permissions" in each["reason"]
                            for each in report["not_checked"]))

    def test_feature_in_a_missing_partition(self):
        self.rom.add_app("/system/app/B/B.apk", manifest(
            "case.b", application=f'{PERSISTENT} android:persistentWhenFeatureAvailable="a.b"'))
        persistent = harness.run_json("scan", self.rom.root / "system").package("case.b")["persistent"]
        self.assertEqual(persistent["verdict"], "unknown")
        self.assertIn("vendor partition", persistent["reason"])
