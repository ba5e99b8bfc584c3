"""What stock firmware and its dumps do beyond AOSP, and must raise no false alarm."""

import json

import harness
from apks import make_apk, read_entries
from cases import allowlist, app, permissions, requests
from roms import Rom
from signing import Key

PRIVAPP = "privapp-permission-missing"
LFS_POINTER = f"version https://git-lfs.github.com/spec/v1\noid sha256:{'0' * 64}\nsize 12345\n"
FSTAB = """\
# overlay /system/priv-app overlay ro,lowerdir=/product/off:/system/priv-app nofail
system /system erofs ro wait,logical
overlay\t/system/app  overlay ro,lowerdir=/product/extra/app/:/system/app check,nofail
overlay /system/etc/permissions overlay ro,lowerdir={config}:/system/etc/permissions nofail
"""


def unchecked(report, rule):
    return {each["package"]: each["reason"] for each in report["not_checked"] if each["rule"] == rule}


def add_privileged(rom, name):
    rom.add_app(f"/system/priv-app/{name}/a.apk",
                app(f"acme.{name}", persistent=False, body=requests("REBOOT")))


class OwnPartitions(harness.TestCase):
    def setUp(self):
        self.rom = Rom(self.tmp, api=33)
        self.rom.write("/my_product/etc/permissions/own.xml", "<acme-config/>")

    def test_an_app_there_is_ignored_and_its_persistence_unknown(self):
        self.rom.add_app("/my_product/app/A/A.apk", app("acme.a"))
        self.rom.add_app("/system/preload/B/B.apk", app("acme.b", persistent=False))
        report = harness.run_json("scan", self.rom.root, status=0)
        package = report.package("acme.a")
        self.assertEqual((package["boot"]["status"], package["persistent"]["verdict"]),
                         ("ignored", "unknown"))
        self.assertIn("my_product", unchecked(report, "package-not-scanned")["acme.a"])
        self.assertEqual(report.rules("warning"), [])
        self.assertEqual(report.package("acme.b")["boot"]["status"], "ignored")

    def test_an_app_there_without_a_package_name_is_in_no_doubt(self):
        """ApkLiteParseUtils.parsePackageSplitNames throws, whoever scans the directory."""
        debug = Key("debug", subject="/C=US/O=Android/CN=Android Debug")
        text = app("acme.a", 'android:debuggable="true"')
        binary = read_entries(make_apk(text))["AndroidManifest.xml"]
        nameless = binary.replace("package".encode("utf-16-le"), "pockage".encode("utf-16-le"))
        self.rom.add_app("/my_product/app/A/A.apk", text, key=debug,
                         entries={"AndroidManifest.xml": nameless})
        self.rom.add_app("/system/app/B/B.apk", app("acme.b", persistent=False), key=debug)
        report = harness.run_json("scan", self.rom.root)
        package = report.package("/my_product/app/A/A.apk")
        self.assertEqual((package["boot"]["status"], package["persistent"]["verdict"]),
                         ("ignored", "no"))
        self.assertIn("names no package", package["boot"]["reason"])
        self.assertEqual([each["items"] for each in report.findings("public-signing-key")],
                         [["acme.b"]])
        self.assertEqual(report.findings("debuggable-app"), [])
        self.assertNotIn("(null)", json.dumps(report))

    def test_only_what_its_configuration_names_is_in_doubt(self):
        add_privileged(self.rom, "listed")
        add_privileged(self.rom, "unlisted")
        self.rom.write("/my_product/etc/permissions/a.xml", allowlist("acme.listed", "REBOOT"))
        self.rom.write("/my_product/etc/sysconfig/f.xml", permissions('<feature name="there"/>'))
        for name in ("there", "nowhere"):
            self.rom.add_app(f"/system/app/{name}/a.apk",
                             app(f"acme.{name}", f'android:persistentWhenFeatureAvailable="{name}"'))
        report = harness.run_json("scan", self.rom.root, status=1)
        self.assertEqual([each["package"] for each in report.findings(PRIVAPP)], ["acme.unlisted"])
        self.assertIn("/my_product/etc/permissions/a.xml", unchecked(report, PRIVAPP)["acme.listed"])
        self.assertEqual([report.package(f"acme.{name}")["persistent"]["verdict"]
                          for name in ("there", "nowhere")], ["unknown", "no"])

    def test_a_property_file_that_nothing_imports_shows_a_changed_init(self):
        self.assertTrue(harness.run_json("fingerprint", self.rom.root)["cache"]["certain"])
        self.rom.write("/my_product/build.prop", "ro.acme.market=eu\n")
        cache = harness.run_json("fingerprint", self.rom.root)["cache"]
        self.assertFalse(cache["certain"])
        self.assertIn("/my_product/build.prop", cache["unknown"])

    def test_an_import_reaches_it_through_mnt_vendor(self):
        self.rom.write("/my_product/build.prop", "ro.build.fingerprint=acme/eu\n")
        with self.rom.path("/vendor/build.prop").open("a") as file:
            file.write("import /mnt/vendor/my_product/build.prop\n"
                       "import /mnt/vendor/my_product/absent.prop\n")
        report = harness.run_json("fingerprint", self.rom.root)
        self.assertEqual((report["rom"]["fingerprint"], report["cache"]["certain"]), ("acme/eu", True))


class OverlayMounts(harness.TestCase):
    def scan(self, config):
        rom = Rom(self.tmp, api=33)
        rom.write("/vendor/etc/fstab.anvil", FSTAB.format(config=config))
        for name in ("extra", "extras", "off"):
            rom.add_app(f"/product/{name}/app/A/A.apk", app(f"acme.{name}"))
        add_privileged(rom, "listed")
        add_privileged(rom, "unlisted")
        rom.write("/product/extra/etc/permissions/a.xml", allowlist("acme.listed", "REBOOT"))
        return harness.run_json("scan", rom.root)

    def test_what_an_fstab_stacks_is_unknown(self):
        report = self.scan("/product/extra/etc/permissions/")
        self.assertEqual([report.package(f"acme.{name}")["boot"]["status"]
                          for name in ("extra", "extras", "off")], ["unknown", "ignored", "ignored"])
        self.assertIn("/vendor/etc/fstab.anvil", report.package("acme.extra")["boot"]["reason"])
        self.assertEqual([each["package"] for each in report.findings(PRIVAPP)], ["acme.unlisted"])

    def test_a_layer_that_the_input_lacks_may_hold_any_entry(self):
        report = self.scan("/mnt/vendor/mi_ext/system/etc/permissions")
        self.assertEqual(report.findings(PRIVAPP), [])
        self.assertIn("/mnt/vendor/mi_ext", unchecked(report, PRIVAPP)["acme.unlisted"])


class SecondInstaller(harness.TestCase):
    ACTIVITY = """<activity android:name=".Start" android:exported="true"><intent-filter>
        <action android:name="android.intent.action.INSTALL_PACKAGE"/>
        <category android:name="android.intent.category.DEFAULT"/>
        <data android:mimeType="application/vnd.android.package-archive"/>
        </intent-filter></activity>"""

    def rom(self, package):
        rom = Rom(self.tmp / package, api=30)
        rom.add_app("/system/priv-app/Second/a.apk",
                    app(package, persistent=False, components=self.ACTIVITY))
        return rom

    def verdict(self, rom, *arguments):
        report = harness.run_json("scan", rom.root, *arguments)
        if report.findings("required-package"):
            return "fatal"
        return "unknown" if unchecked(report, "required-package") else "boots"

    def test_miui_picks_between_its_own_and_another(self):
        miui = ("--prop", "ro.miui.ui.version.name=V12")
        own = self.rom("com.miui.packageinstaller")
        self.assertEqual([self.verdict(own, *miui), self.verdict(own),
                          self.verdict(self.rom("acme.second"), *miui)], ["unknown", "fatal", "fatal"])

    def test_a_component_override_switches_it_off_from_android_11(self):
        rom = self.rom("acme.second")

        def override(partition, name, enabled):
            rom.write(f"/{partition}/etc/sysconfig/o.xml", permissions(
                f'<component-override package="acme.second">'
                f'<component class="{name}" enabled="{enabled}"/></component-override>'))

        override("product", ".Other", "false")
        self.assertEqual(self.verdict(rom), "fatal")
        override("product", ".Start", "false")
        self.assertEqual([self.verdict(rom, "--api", api) for api in (29, 30)], ["fatal", "boots"])
        override("vendor", "acme.second.Start", "true")
        self.assertEqual(self.verdict(rom), "unknown")


class Oddities(harness.TestCase):
    def test_only_framework_resources_may_have_a_name_without_a_dot(self):
        rom = Rom(self.tmp)
        entries = read_entries(make_apk(app("acme.res", persistent=False)))
        entries = {"AndroidManifest.xml": entries["AndroidManifest.xml"]
                   .replace(b"acme.res", b"acme_res")
                   .replace("acme.res".encode("utf-16-le"), "acme_res".encode("utf-16-le"))}
        paths = ("/system/framework/acme-res.apk", "/system/app/Res.apk")
        for path in paths:
            rom.add_app(path, app("acme.res"), entries=entries)
        report = harness.run_json("scan", rom.root, status=1)
        self.assertEqual([(report.package(path)["name"], report.package(path)["boot"]["status"])
                          for path in paths], [("acme_res", "unknown"), ("acme_res", "dropped")])

    def test_an_empty_assignment_loses_nothing(self):
        rom = Rom(self.tmp)
        rom.write("/odm/etc/build.prop", "ro.odm.build.id=A\n=\n=lost\n")
        [finding] = harness.run_json("scan", rom.root).findings("property-lost")
        self.assertIn("Line 3", finding["message"])


class PreviewBuilds(harness.TestCase):
    def test_a_codename_may_carry_the_fingerprint_of_the_api(self):
        rom = Rom(self.tmp, props={"ro.build.version.all_codenames": "Zebra"})
        for name in ("Zebra", "Yak"):
            rom.add_app(f"/system/app/{name}/a.apk", app(f"acme.{name}", min_sdk=f"{name}.cfa1c0ef"))
        for api, expected in ((28, "dropped"), (29, "loaded")):
            report = harness.run_json("scan", rom.root, "--api", api)
            self.assertEqual([report.package(f"acme.{name}")["boot"]["status"]
                              for name in ("Zebra", "Yak")], [expected, "dropped"])


class Dumps(harness.TestCase):
    def test_pieces_of_an_apex_in_the_root_do_not_hide_system(self):
        rom = Rom(self.tmp)
        (rom.root / "system/apex_manifest.pb").write_bytes(b"\x0a\x03a.b")
        report = harness.run_json("scan", rom.root, status=0)
        self.assertEqual(report.package("android")["boot"]["status"], "loaded")

    def test_a_partition_inside_another_is_unknown(self):
        rom = Rom(self.tmp)
        for name in ("inner", "plain"):
            rom.add_app(f"/vendor/acme/{name}/app/A/A.apk", app(f"acme.{name}"))
        rom.write("/vendor/acme/inner/build.prop", "ro.acme.market=eu\n")
        report = harness.run_json("scan", rom.root)
        self.assertEqual([report.package(f"acme.{name}")["boot"]["status"]
                          for name in ("inner", "plain")], ["unknown", "ignored"])

    def test_without_systems_properties_the_cache_name_is_not_certain(self):
        rom = Rom(self.tmp, api=30)
        rom.path("/system/build.prop").unlink()
        cache = harness.run_json("fingerprint", rom.root)["cache"]
        self.assertFalse(cache["certain"])
        self.assertIn("/system/build.prop", cache["unknown"])

    def test_apps_one_level_too_deep_are_one_finding_and_modules_none(self):
        rom = Rom(self.tmp)
        for place in ("Pack/w/a", "Pack/x/b", "Other/x/c", "Other/y/d", "Core/modules/x/e",
                      "Core/modules/y/f"):
            rom.add_app(f"/system/app/{place}.apk", app(f"acme.{place[-1]}", persistent=False))
        report = harness.run_json("scan", rom.root, status=1)
        self.assertEqual([each["package"] for each in report.findings("package-dropped")],
                         ["acme.c", "acme.a"])
        self.assertEqual([report.package(f"acme.{name}")["boot"]["status"] for name in "bef"],
                         ["dropped", "ignored", "ignored"])

    def test_lfs_pointers_stop_a_boot_only_in_an_image(self):
        for pattern, in_image in (("framework/*.apk", "package-dropped"),
                                  ("priv-app/*/*.apk", "required-package")):
            rom = Rom(self.tmp / in_image)
            for apk in rom.path("/system").glob(pattern):
                apk.unlink()
                apk.write_text(LFS_POINTER)
            report = harness.run_json("scan", rom.root, status=1)
            self.assertEqual(report.rules("fatal"), [])
            self.assertIn("git lfs pull", report.findings("package-dropped")[0]["fix"])
            self.assertIn("LFS", unchecked(report, "required-package")[None])
            report = harness.run_json("scan", rom.pack(self.tmp / f"{in_image}-images"), status=1)
            self.assertEqual(set(report.rules("fatal")), {in_image})

    def test_the_text_says_once_what_many_files_share(self):
        rom = Rom(self.tmp, platform=False)
        for number in range(40):
            rom.write(f"/system/app/A{number}/A{number}.apk", LFS_POINTER)
        rom.write("/system/app/Empty.apk", b"")
        text = harness.run("scan", rom.root, status=1).stdout
        self.assertEqual(text.count("error  package-dropped"), 1)
        self.assertIn("The same for 39 more", text)
        self.assertIn("No app that could be read declares", text)
        listed = harness.run("scan", "-v", rom.root).stdout.split()
        self.assertLessEqual({f"/system/app/A{number}/A{number}.apk" for number in range(40)}, set(listed))
