"""The rules that stop boot loops and unsafe releases: each fires, and each has a near miss."""

import csv
import re
import struct

import harness
from apks import make_apk, manifest, read_entries, zip_bytes
from cases import CaseTest, add_partition, allowlist, apex, app, permissions, requests, scan_all
from roms import SOURCES, Rom
from signing import Key
from tools import ROOT

PRIVAPP = "privapp-permission-missing"
MISMATCH = "shared-user-signer-mismatch"
FATAL_FROM_9 = "26:error 28:fatal"
DEBUG_KEY = Key("debug", subject="/C=US/O=Android/CN=Android Debug")


def shared(user):
    return f'android:sharedUserId="{user}"'


class Allowlist(CaseTest):
    @classmethod
    def setUpClass(cls):
        cls.rom = rom = Rom(harness.temp_dir(), api=30)
        add_partition(rom, "odm")

        reboot = requests("REBOOT")

        def add(place, name, body=reboot, *, listed_on=None, tag="permission",
                attributes="", **options):
            rom.add_app(f"{place}/{name}/{name}.apk",
                        app(f"case.{name}", body=body, attributes=attributes), **options)
            if listed_on:
                rom.write(f"/{listed_on}/{name}.xml", allowlist(f"case.{name}", "REBOOT", tag=tag))

        add("/system/priv-app", "unlisted", requests("REBOOT", "MANAGE_USERS"))
        add("/system/priv-app", "listed", listed_on="system/etc/permissions")
        add("/system/priv-app", "denied", listed_on="system/etc/sysconfig", tag="deny-permission")
        add("/system/priv-app", "expired", requests("REBOOT", attributes='android:maxSdkVersion="25"'))
        add("/system/priv-app", "zero", requests("REBOOT", attributes='android:maxSdkVersion="0"'))
        add("/system/priv-app", "featured", requests("REBOOT", attributes='android:requiredFeature="f"'))
        add("/system/priv-app", "harmless", requests("INTERNET", "INJECT_EVENTS", "UNDEFINED"))
        add("/system/app", "ordinary")
        add("/product/priv-app", "misplaced", listed_on="system/etc/permissions")
        add("/odm/priv-app", "odm", listed_on="odm/etc/permissions")
        add("/vendor/priv-app", "viaodm", listed_on="odm/etc/permissions")
        add("/vendor/priv-app", "sku", listed_on="vendor/etc/permissions/sku_a")
        add("/system/app", "promoted", attributes=shared("android.uid.log"), key="other")
        add("/system/app", "exempt", attributes=shared("android.uid.phone"))
        add("/system/priv-app", "cover", attributes=shared("acme.uid"), listed_on="system/etc/permissions")
        add("/system/priv-app", "covered", attributes=shared("acme.uid"))
        rom.write("/system/apex/acme.module.apex", apex("acme.module", {
            "priv-app/A/A.apk": make_apk(app("case.module", body=requests("REBOOT"))),
            "etc/permissions/a.xml": allowlist("case.module", "REBOOT")}))
        cls.reports = scan_all(rom.root, "--prop", "ro.apex.updatable=true")

    def check(self, name, expected):
        self.assertSeverities(self.reports, PRIVAPP, f"case.{name}", expected)

    def test_a_platform_signed_app_needs_an_entry(self):
        self.check("unlisted", FATAL_FROM_9)
        self.assertOutcomes(self.reports, "case.unlisted", "P")
        [finding] = self.reports[34].findings(PRIVAPP, package="case.unlisted")
        self.assertEqual(finding["items"],
                         ["android.permission.MANAGE_USERS", "android.permission.REBOOT"])

    def test_near_misses(self):
        for name in ("listed", "expired", "featured", "harmless", "ordinary", "exempt", "viaodm"):
            self.check(name, "none")
        self.check("denied", "26:error 27:none")
        self.check("zero", "26:error 28:fatal 34:none")

    def test_the_entry_must_be_on_the_apps_partition(self):
        self.check("misplaced", "26:none 28:fatal")
        [finding] = self.reports[34].findings(PRIVAPP, package="case.misplaced")
        self.assertIn("/system/etc/permissions/misplaced.xml is in the wrong place", finding["message"])
        self.assertIn("/product/etc/permissions/", finding["fix"])
        self.check("odm", "26:none 30:fatal 35:none")

    def test_a_shared_user_promotes(self):
        self.check("promoted", "26:none 28:fatal")
        self.assertEqual([self.reports[api].package("case.promoted")["privileged"] for api in (27, 28)],
                         [False, True])

    def test_an_apex_has_its_own_list_from_android_13(self):
        self.check("module", "26:none 30:fatal 33:none")

    def test_what_cannot_be_known_is_not_checked(self):
        self.check("covered", "26:error 28:fatal 35:none")
        self.check("sku", "26:none 28:fatal 30:none")
        unchecked = [each["package"] for each in self.reports[35]["not_checked"] if each["rule"] == PRIVAPP]
        self.assertEqual(unchecked, ["case.covered", "case.sku"])

    def test_the_property_decides(self):
        for mode, expected in (("log", "warning"), ("ENFORCE", FATAL_FROM_9), ("disable", "none")):
            reports = scan_all(self.rom.root, "--prop", f"ro.control_privapp_permissions={mode}")
            self.assertSeverities(reports, PRIVAPP, "case.unlisted", expected)


class CarService(CaseTest):
    @staticmethod
    def build(root, api):
        rom = Rom(root, api=api, props={"ro.android.car.carservice.package": "case.car"})
        rom.write("/vendor/etc/permissions/car.xml",
                  permissions('<feature name="android.hardware.type.automotive"/>'))
        rom.add_app("/system/priv-app/car/car.apk", app("case.car", body=(
            '<permission android:name="case.DRIVE" android:protectionLevel="signature|privileged"/>')))
        rom.add_app("/system/priv-app/user/user.apk",
                    app("case.user", body='<uses-permission android:name="case.DRIVE"/>'))
        return rom.root

    def test_its_privileged_permissions_need_entries_from_android_13(self):
        self.assertSeverities(scan_all(self.build(self.tmp, 30)), PRIVAPP, "case.user", "26:none 33:fatal")


class SharedUsers(CaseTest):
    def rom(self, first_api):
        return Rom(self.tmp / str(first_api), api=30, props={"ro.product.first_api_level": first_api})

    def test_a_mismatch_is_fatal_on_devices_launched_with_android_11(self):
        for first_api, expected in ((28, "error"), (30, "26:error 29:fatal")):
            rom = self.rom(first_api)
            for name, key in (("odd", "other"), ("even", "platform")):
                rom.add_app(f"/system/app/{name}/a.apk",
                            app(f"case.{name}", attributes=shared("android.uid.system")), key=key)
            reports = scan_all(rom.root)
            self.assertSeverities(reports, MISMATCH, "case.odd", expected)
            self.assertSeverities(reports, MISMATCH, "case.even", "none")
            self.assertSeverities(reports, "package-dropped", "case.odd", "none")
            self.assertOutcomes(reports, "case.odd", "D")

    def test_rotation_and_leaving(self):
        rom = self.rom(28)
        for name, capabilities in (("rotated", None), ("revoked", {"shared-uid": False})):
            user = shared(f"acme.{name}")
            rom.add_app(f"/system/app/{name}0/a.apk", app(f"old.{name}", attributes=user), key="old")
            rom.add_app(f"/vendor/app/{name}1/a.apk", app(f"case.{name}", attributes=user, min_sdk=26),
                        key="new", rotated_from=["old"], capabilities=capabilities)
        rom.add_app("/system/app/leaving/a.apk", app("case.leaving", attributes=(
            shared("android.uid.system") + ' android:sharedUserMaxSdkVersion="32"')), key="other")
        reports = scan_all(rom.root)
        self.assertSeverities(reports, MISMATCH, "case.rotated", "none")
        self.assertSeverities(reports, MISMATCH, "case.revoked", "26:none 28:error 34:none")
        self.assertSeverities(reports, MISMATCH, "case.leaving", "26:error 33:none")

    def test_members_of_one_directory_race(self):
        rom = self.rom(28)
        for name in ("a", "b"):
            rom.add_app(f"/system/app/{name}/a.apk", app(f"case.{name}", attributes=shared("a.b")), key=name)
        report = harness.run_json("scan", rom.root, status=1)
        self.assertEqual([report.package(f"case.{name}")["boot"]["status"] for name in "ab"], ["unknown"] * 2)
        self.assertEqual(len(report.findings(MISMATCH)), 1)

    def test_an_old_vendor_partition_is_not_promoted(self):
        rom = Rom(self.tmp, api=28, props={"ro.vndk.version": 27})
        rom.add_app("/vendor/app/a/a.apk", app("case.a", attributes=shared("android.uid.log")), key="other")
        self.assertOutcomes(scan_all(rom.root), "case.a", "26:P 28:D")


class RequiredPackages(CaseTest):
    INSTALLER = "/system/priv-app/PackageInstaller/PackageInstaller.apk"
    CONTROLLER = "/system/priv-app/PermissionController/PermissionController.apk"

    def setUp(self):
        self.rom = Rom(self.tmp, api=30)
        self.installer = (SOURCES / "platform" / self.INSTALLER[1:] / "AndroidManifest.xml").read_text()

    def roles(self, *arguments):
        report = harness.run_json("scan", *(arguments or [self.rom.root]))
        self.assertEqual(report.findings("required-package", severity="fatal"),
                         report.findings("required-package"))
        return sorted(each["subject"] for each in report.findings("required-package"))

    def add_rival(self, text):
        self.rom.add_app("/product/priv-app/Rival/Rival.apk", re.sub(
            "<uses-permission.*", "", text.replace("com.android.packageinstaller", "acme.rival")))

    def test_a_sound_rom_has_nothing_to_report(self):
        for report in scan_all(self.rom.root).values():
            self.assertEqual((report.rules("fatal", "error", "warning"), report["not_checked"]), ([], []))

    def test_none(self):
        self.rom.path(self.INSTALLER).unlink()
        self.rom.path(self.CONTROLLER).unlink()
        self.assertEqual(self.roles(), ["installer", "permission controller", "uninstaller"])
        self.assertEqual(self.roles(self.rom.root, "--api", 28), ["installer", "uninstaller"])

    def test_none_in_a_part_of_the_rom_proves_nothing(self):
        self.rom.path(self.INSTALLER).unlink()
        self.assertEqual(self.roles(self.rom.root / "system"), [])
        self.assertIn("required-package", harness.run_json("scan", self.rom.root / "system").not_checked())

    def test_two(self):
        self.add_rival(self.installer)
        self.assertEqual(self.roles(), ["installer", "uninstaller"])

    def test_priority_settles_only_the_uninstaller(self):
        self.add_rival(self.installer.replace("<intent-filter>", '<intent-filter android:priority="1">'))
        self.assertEqual(self.roles(), ["installer"])

    def test_rivals_that_do_not_match(self):
        for old, new in (("android:exported", 'android:enabled="false" android:exported'),
                         ("category.DEFAULT", "category.OTHER"), ('scheme="', 'scheme="x')):
            self.add_rival(self.installer.replace(old, new))
            self.assertEqual(self.roles(), [], new)

    def test_the_installer_must_be_privileged(self):
        self.rom.path(self.INSTALLER).parent.rename(self.rom.write("/system/app/x", "").with_name("Installer"))
        self.assertEqual(self.roles(), ["installer"])

    def test_a_broken_framework_is_fatal(self):
        self.rom.write("/system/framework/framework-res.apk", "junk")
        report = harness.run_json("scan", self.rom.root, status=1)
        self.assertEqual(report.rules("fatal", "error"), ["package-dropped"])
        self.assertEqual(report.rules("fatal"), ["package-dropped"])

    def test_without_the_framework_every_format_says_what_was_not_checked(self):
        self.rom.path("/system/framework/framework-res.apk").unlink()
        self.rom.path(self.INSTALLER).unlink()
        for form in ("text", "json", "html", "sarif", "junit"):
            text = harness.run("scan", self.rom.root, "--format", form, status=0).stdout
            for words in ("required-package", PRIVAPP, MISMATCH, "lacks framework-res.apk"):
                self.assertIn(words, " ".join(text.split()), form)


class Keys(CaseTest):
    def test_one_finding_for_each_key_with_all_that_it_signs(self):
        rom = Rom(self.tmp)
        for name in ("acme.a", "acme.b", "com.android.cts.ctsshim"):
            rom.add_app(f"/system/app/{name}/a.apk", manifest(name), key=DEBUG_KEY)
        for name in ("acme.module", "com.android.apex.cts.shim"):
            rom.write(f"/system/apex/{name}.apex", apex(name, {}, key=DEBUG_KEY))
        rom.write("/system/etc/security/otacerts.zip",
                  zip_bytes({"a.x509.pem": DEBUG_KEY.certificate.read_bytes()}))
        rom.add_app("/system/app/near/a.apk", manifest("acme.near"),
                    key=Key("near", subject="/CN=Android Debugging Tools"))
        [finding] = harness.run_json("scan", rom.root, status=1).findings("public-signing-key")
        self.assertEqual((finding["severity"], finding["subject"], finding["items"]), (
            "error", DEBUG_KEY.digest,
            ["/system/apex/acme.module.apex", "/system/etc/security/otacerts.zip", "acme.a", "acme.b"]))
        report = harness.run_json("scan", rom.root, "--prop", "ro.build.type=userdebug", status=0)
        self.assertEqual(len(report.findings("public-signing-key", severity="warning")), 1)

    def test_malformed_ota_certificates_are_not_checked(self):
        rom = Rom(self.tmp)
        rom.write("/system/etc/security/otacerts.zip", zip_bytes({"a.x509.pem": "lost"}))
        [entry] = harness.run_json("scan", rom.root, status=0)["not_checked"]
        self.assertEqual(entry["rule"], "public-signing-key")
        self.assertIn("otacerts.zip: a.x509.pem is not a certificate", entry["reason"])

    def test_the_table_of_published_keys_is_well_formed(self):
        with (ROOT / "analyzers/scan/public_keys.tsv").open() as table:
            rows = [row for row in csv.reader(table, delimiter="\t") if not row[0].startswith("#")]
        self.assertEqual(len({row[0] for row in rows}), len(rows))
        for digest, name, origin in rows:
            self.assertRegex(digest, "^[0-9a-f]{64}$")
            self.assertRegex(name, "^(aosp[-a-z]*|genymotion|apvi-100|google-list)/")
            self.assertTrue(origin)


class Warnings(CaseTest):
    def setUp(self):
        self.rom = Rom(self.tmp)

    def named(self, rule, *options):
        report = harness.run_json("scan", self.rom.root, *options)
        return [each["package"] or each["path"] for each in report.findings(rule)]

    def add(self, name, text=None, **options):
        self.rom.add_app(f"/system/app/{name}/{name}.apk", text or manifest(f"case.{name}"), **options)

    def test_a_missing_library_does_not_stop_the_app_from_loading(self):
        uses = '<uses-library android:name="{}" android:required="{}"/>'
        for name, library, required in (("lacks", "none", "true"), ("optional", "none", "false"),
                                        ("byfile", "jar", "true"), ("byapp", "apk", "true")):
            self.add(name, app(f"case.{name}", components=uses.format(library, required)))
        self.add("provider", manifest("case.provider", components='<library android:name="apk"/>'))
        self.rom.write("/vendor/etc/permissions/l.xml", permissions('<library name="jar" file="/l.jar"/>'))
        self.assertEqual(self.named("library-missing"), ["case.lacks"])
        self.assertOutcomes(scan_all(self.rom.root), "case.lacks", "P")
        self.assertEqual(harness.run_json("scan", self.rom.root / "system").findings("library-missing"), [])

    def test_native_libraries(self):
        for name, stored in (("deflated", ".arsc"), ("beside", ".arsc"), ("stored", ".so")):
            self.add(name, entries={f"lib/arm64-v8a/lib{name}.so": "\0" * 100}, stored=(".arsc", stored))
        self.rom.write("/system/app/beside/lib/arm64/libbeside.so", "")
        self.assertEqual(self.named("native-libraries-unloadable"), ["case.deflated"])

    def test_debuggable_apps_matter_on_user_builds(self):
        self.add("debug", manifest("case.debug", application='android:debuggable="true"'))
        self.assertEqual(self.named("debuggable-app"), ["case.debug"])
        self.assertEqual(self.named("debuggable-app", "--prop", "ro.build.type=userdebug"), [])

    def test_the_cache(self):
        self.assertEqual((self.named("cache-fingerprint-pinned"), self.named("cache-disabled")), ([], []))
        self.rom = Rom(self.tmp / "pinned", incremental="1002", pinned="1001")
        self.assertEqual(self.named("cache-fingerprint-pinned"), ["/system/build.prop"])
        self.rom = Rom(self.tmp / "eng", props={"ro.build.type": "eng"})
        self.assertEqual(self.named("cache-disabled"), ["/system/build.prop"])

    def test_property_files_as_editors_save_them(self):
        path = self.rom.path("/vendor/build.prop")
        text = path.read_text()
        for form, lost in ((text.replace("\n", "\r\n").encode(), []),
                           (text.encode("utf-8-sig"), ["/vendor/build.prop"]),
                           (text.encode("utf-16"), ["/vendor/build.prop"])):
            path.write_bytes(form)
            self.assertEqual(self.named("property-lost"), lost)

    def test_config_files_as_editors_save_them(self):
        text = allowlist("case.a", "REBOOT").replace("><", ">\r\n<")
        self.rom.add_app("/system/priv-app/a/a.apk", manifest("case.a", body=requests("REBOOT")))
        lost = {"config-lost": "warning", PRIVAPP: "fatal"}
        for form, expected in ((text.encode(), {}), (text.encode("utf-8-sig"), lost),
                               (text.encode("utf-16"), lost),
                               (text.replace("</privapp-permissions>", "</privapp>"), lost),
                               (text.replace("name=", "android:name="), {**lost, "config-lost": "fatal"})):
            self.rom.write("/system/etc/permissions/a.xml", form)
            self.assertEqual({each["rule"]: each["severity"]
                              for each in harness.run_json("scan", self.rom.root)["findings"]}, expected)

    def test_a_new_partition_with_its_properties_in_the_old_place(self):
        self.rom.path("/product/etc/build.prop").rename(self.rom.path("/product/build.prop"))
        self.assertEqual(self.named("property-file-fatal"), ["/product/build.prop"])
        self.assertEqual(self.named("property-file-fatal", "--api", 30), [])

    def test_oem_permissions(self):
        add_partition(self.rom, "oem")
        framework = (SOURCES / "platform/system/framework/framework-res.apk/AndroidManifest.xml").read_text()
        self.rom.add_app("/system/framework/framework-res.apk",
                         framework.replace('"signature" />', '"signature|oem" />'))
        self.rom.add_app("/oem/app/A/A.apk", manifest("case.oem", body=requests("INJECT_EVENTS")), key="oem")
        [finding] = harness.run_json("scan", self.rom.root, status=1).findings("oem-permission-missing")
        self.rom.write("/oem/etc/permissions/a.xml", finding["snippet"])
        self.assertEqual(self.named("oem-permission-missing"), [])

    def test_an_attribute_that_is_out_of_order(self):
        text = app("case.swapped", 'android:directBootAware="true"')
        self.add("swapped", text)
        self.assertEqual(self.named("manifest-attribute-lost"), [])
        entries = read_entries(make_apk(text))
        first, second = struct.pack("<I", 0x0101000d), struct.pack("<I", 0x01010505)
        swapped = re.sub(b"|".join(map(re.escape, (first, second))),
                         lambda found: second if found[0] == first else first,
                         entries["AndroidManifest.xml"])
        self.add("swapped", text, entries={"AndroidManifest.xml": swapped})
        self.assertEqual(self.named("manifest-attribute-lost"), ["case.swapped"])
        self.assertEqual(self.named("persistent-ineffective"), ["case.swapped"])
