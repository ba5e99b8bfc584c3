"""Which packages load and which are persistent, on every release from real APKs.

The expected values follow PackageManagerService and the package parsers of each release.
"""

import gzip
from typing import ClassVar

import harness
from apks import XMLNS, make_apk, manifest, tamper
from cases import (
    APIS,
    PERSISTENT,
    CaseTest,
    aconfig,
    add_partition,
    apex,
    app,
    by_release,
    permissions,
    rezipped,
    scan_all,
)
from roms import Rom


def boolean(value, name="p"):
    return f'<resources><bool name="{name}">{value}</bool></resources>'


def string(value):
    return f'<resources><string name="s">{value}</string></resources>'


def needs(feature):
    return f'android:persistentWhenFeatureAvailable="{feature}"'


def overlay(name, target, attributes='android:isStatic="true"'):
    return manifest(name, target_sdk=26,
                    body=f'<overlay android:targetPackage="{target}" {attributes}/>')


def split(name, application=""):
    return manifest(name, target_sdk=26, attributes='split="extra"', application=application)


class Cases(CaseTest):
    """Each subclass builds one ROM, which is scanned once for each release."""

    options: ClassVar = {}

    @classmethod
    def setUpClass(cls):
        cls.rom = Rom(harness.temp_dir(), api=30, **cls.options)
        cls.build(cls.rom)
        cls.reports = scan_all(cls.rom.root)

    @classmethod
    def build(cls, rom):
        pass

    @classmethod
    def add(cls, name, application="", *, at="/system/app", text=None, persistent=True,
            manifest_options=None, **options):
        text = text or app(f"case.{name}", application, persistent=persistent,
                           **(manifest_options or {}))
        return cls.rom.add_app(f"{at}/{name}/{name}.apk", text, **options)

    def check(self, name, expected):
        self.assertOutcomes(self.reports, name if name.startswith("/") else f"case.{name}", expected)


class Places(Cases):
    @classmethod
    def build(cls, rom):
        for name in ("odm", "oem", "product_services"):
            add_partition(rom, name)
        cls.add("plain", key="anyone")
        rom.add_app("/system/preinstall/Stray/base.apk", app("case.stray"))
        for name, place in (("vendorpriv", "/vendor/priv-app"), ("product", "/product/app"),
                            ("ext", "/system_ext/priv-app"), ("services", "/product_services/app"),
                            ("oempriv", "/oem/priv-app"), ("oem", "/oem/app"), ("odm", "/odm/app"),
                            ("systemoverlay", "/system/overlay"), ("framework", "/vendor/framework")):
            cls.add(name, at=place)
        rom.add_app("/system/app/Lone.apk", app("case.lone"))
        rom.add_app("/system/app/Upper.APK", app("case.upper"))
        rom.add_app("/system/app/Outer/Inner/x.apk", app("case.nested"))
        rom.add_app("/system/app/Buried/Inner/x.apk", app("case.buried"))
        rom.write("/system/app/Buried/readme", "")
        rom.add_app("/system/app/Two/a.apk", app("case.twoa"))
        rom.add_app("/system/app/Two/b.apk", app("case.twob"))
        cls.add("split", persistent=False)
        rom.add_app("/system/app/split/extra.apk", split("case.split", PERSISTENT))
        cls.add("foreign")
        rom.add_app("/system/app/foreign/extra.apk", split("case.foreign"), key="other")
        rom.add_app("/system/app/Orphan.apk", split("case.orphan"))

    def test_any_key_will_do(self):
        self.check("plain", "P")
        self.assertFalse(self.reports[34].package("case.plain")["privileged"])

    def test_partitions_come_with_releases(self):
        self.check("vendorpriv", "26:- 28:P")
        self.check("product", "26:- 28:P")
        self.check("odm", "26:- 28:P")
        self.check("ext", "26:- 30:P")
        self.check("services", "26:- 29:P 30:-")
        self.check("oem", "P")
        self.assertTrue(self.reports[28].package("case.vendorpriv")["privileged"])
        self.assertSeverities(self.reports, "package-not-scanned", "case.ext", "26:note 30:none")
        self.assertSeverities(self.reports, "persistent-ineffective", "case.ext", "26:warning 30:none")

    def test_places_that_no_release_scans(self):
        for name in ("oempriv", "systemoverlay", "framework", "stray"):
            self.check(name, "-")

    def test_the_suffix_is_case_sensitive(self):
        self.check("lone", "P")
        for report in self.reports.values():
            self.assertNotIn("loaded", [each["boot"]["status"] for each in report["packages"]
                                        if each["name"] == "case.upper"])

    def test_nesting(self):
        self.check("nested", "26:D 30:P")
        self.check("buried", "D")

    def test_two_bases_fall_together_as_one_finding(self):
        self.check("twoa", "D")
        self.check("twob", "D")
        self.assertEqual(1, sum("/Two/" in each["path"]
                                for each in self.reports[34].findings("package-dropped")))

    def test_splits(self):
        self.check("split", "N")
        self.assertEqual(self.reports[34].package("case.split")["splits"],
                         [{"name": "extra", "path": "/system/app/split/extra.apk"}])
        self.assertSeverities(self.reports, "persistent-ineffective", "case.split", "warning")
        self.check("foreign", "D")
        self.check("orphan", "D")

    def test_by_api_equals_a_scan_of_that_release(self):
        for package in self.reports[30]["packages"]:
            self.assertEqual(package["persistent"]["by_api"], {
                str(api): self.reports[api].package(package["path"])["persistent"]["verdict"]
                for api in APIS}, package["path"])

    def test_what_an_update_does(self):
        self.assertEqual({api: report.package("case.plain")["persistent"]["update"]
                          for api, report in self.reports.items()},
                         by_release("26:loses-flag 28:refused 29:staged-only"))
        self.assertSeverities(self.reports, "persistent-lost-on-update", "case.plain", "26:note 28:none")
        self.assertSeverities(self.reports, "persistent-update-blocked", "case.plain", "26:none 28:note")
        self.assertSeverities(self.reports, "persistent-update-blocked", "case.split", "none")


class Copies(Cases):
    @classmethod
    def build(cls, rom):
        rom.add_app("/system/priv-app/Old/Old.apk", app("case.copies", version=1))
        rom.add_app("/system/app/New/New.apk", app("case.copies", version=9, persistent=False))
        rom.add_app("/product/app/P/P.apk", app("case.order"))
        rom.add_app("/system_ext/priv-app/E/E.apk", app("case.order"))
        rom.add_app("/system/app/Race.apk", app("case.race"))
        rom.add_app("/system/app/Race/Race.apk", app("case.race", persistent=False))
        rom.add_app("/system/priv-app/Bad/Bad.apk", app("case.second"), key=None)
        rom.add_app("/system/app/Good/Good.apk", app("case.second"))
        for folder, name, key in (("app", "stub", "platform"), ("app", "badstub", "other"),
                                  ("priv-app", "privstub", "other")):
            rom.add_app(f"/system/{folder}/{name}-Stub/s.apk", app(f"case.{name}", persistent=False))
            rom.write(f"/system/{folder}/{name}/{name}.apk.gz", gzip.compress(
                make_apk(app(f"case.{name}", version=2), key=key).read_bytes()))
        rom.add_app("/system/app/Foo/a.apk", app("case.foo"))
        rom.add_app("/vendor/app/Foo/b.apk", app("case.vendorfoo"))
        rom.add_app("/system/priv-app/Bar/a.apk", app("case.bar"))
        rom.add_app("/system/app/Bar/b.apk", app("case.plainbar"))
        for version in (1, 2):
            rom.add_app(f"/system/app/Lib{version}/Lib.apk", app(
                "case.library", persistent=False,
                components=f'<static-library android:name="lib" android:version="{version}"/>'))

    def test_the_first_copy_wins_whatever_the_versions(self):
        self.check("/system/priv-app/Old/Old.apk", "P")
        self.check("/system/app/New/New.apk", "D")
        self.assertSeverities(self.reports, "package-duplicate", "case.copies", "warning")
        self.check("/product/app/P/P.apk", "26:- 28:P")
        self.check("/system_ext/priv-app/E/E.apk", "26:- 30:D")

    def test_copies_in_one_directory_race(self):
        for report in self.reports.values():
            self.assertEqual([each["boot"]["status"] for each in report["packages"]
                              if each["name"] == "case.race"], ["unknown"] * 2)
        self.check("/system/app/Race.apk", "U")
        self.assertSeverities(self.reports, "package-duplicate", "case.race", "warning")

    def test_the_second_copy_loads_if_the_first_is_dropped(self):
        self.check("/system/app/Good/Good.apk", "P")
        self.assertSeverities(self.reports, "package-duplicate", "case.second", "none")

    def test_versions_of_a_static_library_do_not_collide(self):
        self.assertSeverities(self.reports, "package-duplicate", "case.library", "none")

    def test_the_compressed_manifest_decides(self):
        self.check("stub", "26:N 28:P")
        self.check("badstub", "26:N 27:D")

    def test_apk_verity_lets_a_privileged_stub_change_its_signer(self):
        self.check("privstub", "26:N 27:D 30:P 31:D")

    def test_cache_entries_collide(self):
        self.assertSeverities(self.reports, "cache-name-collision", "case.vendorfoo", "26:error 34:none")
        self.assertSeverities(self.reports, "cache-name-collision", "case.plainbar",
                              "26:none 28:error 34:none")
        self.check("foo", "P")
        self.check("vendorfoo", "26:D 34:P")

    def test_without_a_cache_nothing_collides(self):
        report = harness.run_json("scan", self.rom.root, "--prop", "pm.boot.disable_package_cache=1")
        self.assertEqual(report.findings("cache-name-collision"), [])


class Values(Cases):
    @classmethod
    def build(cls, rom):
        by_string = 'android:persistent="@string/s"'
        by_boolean = 'android:persistent="@bool/p"'
        for name, word in (("upper", "TRUE"), ("title", "True")):
            cls.add(name, by_string, persistent=False, resources={"values/s.xml": string(word)})
        cls.add("two", 'android:persistent="@integer/i"', persistent=False,
                resources={"values/i.xml": '<resources><integer name="i">2</integer></resources>'})
        for name in ("v30", "sw600dp", "de"):
            cls.add(name, by_boolean, persistent=False, resources={
                "values/p.xml": boolean("false"), f"values-{name}/p.xml": boolean("true")})
        for name, attributes in (("overlaid", 'android:isStatic="true"'), ("mutable", "")):
            cls.add(name, by_boolean, persistent=False, resources={"values/p.xml": boolean("false")})
            rom.add_app(f"/vendor/overlay/{name}.apk", overlay(f"rro.{name}", f"case.{name}", attributes),
                        resources={"values/p.xml": boolean("true")})
        cls.add("disabled", 'android:enabled="false"')
        cls.add("aware", 'android:directBootAware="true"')
        cls.add("partly", manifest_options={
            "components": '<service android:name=".S" android:directBootAware="true"/>'})
        for name, first in (("second", ""), ("flagged", 'android:featureFlag="acme.off"'),
                            ("undefined", 'android:featureFlag="acme.undefined"')):
            cls.add(name, text=app(f"case.{name}", body=f"<application {first}/>"))
        rom.write("/system/etc/aconfig_flags.pb",
                  aconfig({"android.content.res.manifest_flagging": True, "acme.off": False}))
        for name, process in (("host", "acme.shared"), ("guest", "acme.shared"), ("own", ":own")):
            cls.add(name, f'android:process="{process}"', persistent=name != "guest",
                    manifest_options={"attributes": 'android:sharedUserId="acme.uid"'})
        cls.add("stranger", 'android:process="acme.shared"')

    def life(self, name):
        return self.reports[34].package(f"case.{name}")["persistent"]

    def test_strings_and_integers(self):
        self.check("upper", "P")
        self.check("title", "N")
        self.check("two", "P")

    def test_qualifiers(self):
        self.check("v30", "26:N 30:P")
        self.check("sw600dp", "N")
        self.check("de", "U")

    def test_static_overlays_apply_until_android_10(self):
        self.check("overlaid", "26:P 30:N")
        self.check("mutable", "N")

    def test_only_the_first_application_counts(self):
        self.check("second", "N")
        self.check("flagged", "26:N 35:P")
        self.check("undefined", "26:N 35:U")

    def test_when_it_starts(self):
        self.check("disabled", "P")
        self.assertEqual([self.life(name)["starts"] for name in ("disabled", "aware", "partly")],
                         ["after-unlock", "before-unlock", "after-unlock"])
        self.assertEqual((self.life("aware")["safe_mode"], self.life("aware")["factory_test"]),
                         ("starts", "does-not-start"))
        self.assertIsNone(self.reports[34].package("android")["persistent"]["starts"])

    def test_the_factory_test_starts_nothing(self):
        report = harness.run_json("scan", self.rom.root, "--prop", "ro.factorytest=1")
        life = report.package("case.aware")["persistent"]
        self.assertEqual((life["verdict"], life["starts"]), ("yes", None))

    def test_a_process_is_shared_only_within_a_user(self):
        self.assertEqual([(self.life(name)["process"], self.life(name)["shares_process_with"])
                          for name in ("host", "own", "stranger")],
                         [("acme.shared", ["case.guest"]), ("case.own:own", []), ("acme.shared", [])])


class Features(Cases):
    @classmethod
    def build(cls, rom):
        for name in ("absent", "product", "removed", "lowram", "sku", "vendor", "cut", "kept"):
            cls.add(name, needs(f"f.{name}"))
        cls.add("normal", needs("android.hardware.ram.normal"))
        cls.add("erofs", needs("android.software.erofs"))
        cls.add("reference", needs("@string/s"), resources={"values/s.xml": string("f.absent")})
        cls.add("alone", needs("f.vendor"), persistent=False)
        rom.write("/product/etc/permissions/f.xml", permissions('<feature name="f.product"/>'))
        rom.write("/vendor/etc/permissions/f.xml", permissions(
            '<feature name="f.removed"/><feature name="f.vendor"/>'
            '<feature name="f.lowram" notLowRam="true"/>'))
        rom.write("/system/etc/sysconfig/f.xml", '<config><unavailable-feature name="f.removed"/></config>')
        rom.write("/vendor/etc/permissions/sku_a/f.xml", permissions('<feature name="f.sku"/>'))
        rom.write("/system/etc/permissions/cut.xml",
                  permissions('<feature name="f.kept"/>\n<a></b>\n<feature name="f.cut"/>'))

    def verdict(self, name, *arguments):
        return harness.run_json("scan", *arguments).package(f"case.{name}")["persistent"]

    def test_an_inline_feature_must_be_declared(self):
        self.check("absent", "N")
        self.check("vendor", "P")
        self.check("product", "26:N 28:P")
        self.check("removed", "N")
        self.check("alone", "N")
        self.assertSeverities(self.reports, "persistent-ineffective", "case.absent", "note")
        self.assertEqual(self.reports[34].package("case.absent")["updatable"]["verdict"], "yes")

    def test_a_reference_is_no_condition(self):
        self.check("reference", "P")
        self.assertSeverities(self.reports, "persistent-condition-lost", "case.reference", "warning")
        self.assertSeverities(self.reports, "persistent-condition-lost", "case.vendor", "none")

    def test_low_ram(self):
        self.check("lowram", "P")
        self.check("normal", "26:N 27:P")
        low = scan_all(self.rom.root, "--prop", "ro.config.low_ram=true")
        self.assertOutcomes(low, "case.lowram", "N")
        self.assertOutcomes(low, "case.normal", "N")

    def test_what_only_the_device_knows(self):
        self.check("sku", "26:N 30:U")
        self.check("erofs", "26:N 33:U")
        for sku, expected in (("a", "yes"), ("b", "no")):
            self.assertEqual(self.verdict("sku", self.rom.root, "--prop",
                                          f"ro.boot.product.vendor.sku={sku}")["verdict"], expected)

    def test_a_syntax_error_loses_the_rest_of_the_file(self):
        self.check("kept", "P")
        self.check("cut", "N")
        self.assertEqual([each["path"] for each in self.reports[34].findings("config-lost")],
                         ["/system/etc/permissions/cut.xml"])

    def test_without_vendor_the_answer_is_unknown(self):
        alone = self.rom.root / "system"
        verdict = self.verdict("vendor", alone)
        self.assertEqual(verdict["verdict"], "unknown")
        self.assertIn("vendor partition", verdict["reason"])
        self.assertEqual(self.verdict("product", alone)["verdict"], "yes")
        self.assertEqual(self.verdict("removed", alone)["verdict"], "no")
        self.assertEqual({api: report["cache"]["certain"] for api, report in scan_all(alone).items()},
                         {api: api < 33 for api in APIS})


class Drops(Cases):
    @classmethod
    def build(cls, rom):
        def targeting(level, **options):
            return {"manifest_options": {"target_sdk": level, **options}}

        def filtered(tag, attributes="", action='<action android:name="a.b"/>'):
            return f'<{tag} android:name=".C" {attributes}><intent-filter>{action}</intent-filter></{tag}>'

        table = {"values/p.xml": boolean("true")}
        cls.add("min31", manifest_options={"min_sdk": 31})
        cls.add("codename", manifest_options={"min_sdk": "S"})
        cls.add("target99", **targeting(99))
        bounded = app("case.max28").replace("<uses-sdk", '<uses-sdk android:maxSdkVersion="28"')
        cls.add("max28", text=bounded)
        cls.add("deflated", resources=table, stored=(), **targeting(30))
        cls.add("deflated29", resources=table, stored=(), **targeting(29))
        cls.add("v1", schemes=["v1"], **targeting(30))
        cls.add("v1split", **targeting(30))
        rom.add_app("/system/app/v1split/extra.apk", split("case.v1split"), schemes=["v1"])
        cls.add("v1old", schemes=["v1"], **targeting(29))
        cls.add("unsigned", key=None)
        rom.write("/system/app/changed/changed.apk", tamper(
            make_apk(app("case.changed"), entries={"assets/a": "aaaa"}, stored=(".arsc", "/a")),
            "assets/a", b"aaab"))
        for name, level in (("stripped", 29), ("stripped30", 30)):
            rom.write(f"/system/app/{name}/{name}.apk", rezipped(
                make_apk(app(f"case.{name}", target_sdk=level), schemes=["v1", "v2"])))
        cls.add("unexported", **targeting(31, components=filtered("receiver")))
        cls.add("exported", **targeting(31, components=filtered("receiver", 'android:exported="false"')))
        cls.add("noaction", **targeting(31, components=filtered("activity", action="")))
        cls.add("service", **targeting(31, components=filtered("service", action="")))
        cls.add("provider", **targeting(26, components='<provider android:name=".P"/>'))
        cls.add("alias", **targeting(26, components=(
            '<activity-alias android:name=".A" android:targetActivity=".Gone"/>')))
        cls.add("twice", **targeting(26, body="".join(
            f'<permission android:name="a.P" android:protectionLevel="{level}"/>'
            for level in ("normal", "signature"))))
        cls.add("bare", text=f'<manifest {XMLNS} package="case.bare">'
                             '<uses-sdk android:targetSdkVersion="30"/></manifest>')
        cls.add("static", schemes=["v1"], persistent=False, manifest_options={
            "components": '<static-library android:name="s" android:version="1"/>'})
        cls.add("extension", text=app("case.extension").replace(
            '"26"/>', '"26"><extension-sdk android:sdkVersion="30" android:minExtensionVersion="4"/>'
            '</uses-sdk>'))
        for name, key, value in (("match", "ro.build.type", "user"), ("other", "ro.build.type", "eng"),
                                 ("boot", "ro.boot.sku", "x"),
                                 ("list", "ro.build.type,ro.debuggable", "user,0")):
            rom.add_app(f"/vendor/overlay/{name}.apk", overlay(
                f"case.{name}", "android", f'android:requiredSystemPropertyName="{key}" '
                f'android:requiredSystemPropertyValue="{value}"'))

    def test_sdk_levels(self):
        self.check("min31", "26:D 31:P")
        self.check("codename", "D")
        self.check("target99", "P")
        self.check("max28", "P")
        self.check("extension", "26:P 30:U")
        self.assertSeverities(self.reports, "package-dropped", "case.min31", "26:error 31:none")

    def test_a_min_sdk_that_the_rom_meets_counts_as_met_on_all(self):
        self.assertEqual(set(self.reports[31].package("case.min31")["persistent"]["by_api"].values()),
                         {"yes"})

    def test_a_preview_build_accepts_its_codename(self):
        report = harness.run_json("scan", self.rom.root, "--prop", "ro.build.version.all_codenames=S")
        self.assertEqual(report.package("case.codename")["boot"]["status"], "loaded")

    def test_the_resource_table(self):
        self.check("deflated", "26:P 30:D")
        self.check("deflated29", "P")

    def test_signatures(self):
        self.check("v1", "26:P 30:D 31:P 33:D")
        self.check("v1split", "26:P 30:D 31:P 33:D")
        self.check("v1old", "P")
        self.check("static", "26:D 31:N 33:D")
        self.check("unsigned", "D")
        self.check("changed", "26:D 28:P")
        self.assertSeverities(self.reports, "signature-invalid", "case.changed", "26:none 28:warning")
        self.assertSeverities(self.reports, "signature-invalid", "case.v1", "26:none 31:warning 33:none")

    def test_later_releases_of_android_11_load_an_app_with_only_v1(self):
        report = harness.run_json("scan", self.rom.root, "--api", 30, "--prop",
                                  "ro.build.id=RQ3A.211001.001")
        self.assertEqual(report.package("case.v1")["boot"]["status"], "loaded")
        self.assertSeverities(self.reports, "signature-invalid", "case.v1old", "none")

    def test_a_stripped_signature_names_the_build_setting(self):
        self.check("stripped", "P")
        self.check("stripped30", "26:P 30:D 31:P 33:D")
        for rule, name in (("signature-invalid", "stripped"), ("package-dropped", "stripped30")):
            [finding] = self.reports[34].findings(rule, package=f"case.{name}")
            self.assertIn("preprocessed: true", finding["fix"])
            self.assertIn("LOCAL_REPLACE_PREBUILT_APK_INSTALLED", finding["fix"])
        [finding] = self.reports[34].findings("package-dropped", package="case.v1")
        self.assertNotIn("preprocessed", finding["fix"])

    def test_exported(self):
        self.check("unexported", "26:P 31:D")
        self.check("exported", "P")
        self.check("noaction", "P")
        self.check("service", "26:P 31:D")

    def test_malformed_manifests(self):
        self.check("provider", "D")
        self.check("alias", "D")
        self.check("twice", "26:P 33:D")
        self.check("bare", "26:N 30:D")

    def test_overlays_for_other_properties_are_no_error(self):
        self.check("match", "N")
        self.check("list", "26:- 30:N")
        self.check("other", "-")
        self.assertSeverities(self.reports, "package-not-scanned", "case.other", "note")
        self.assertSeverities(self.reports, "package-dropped", "case.other", "none")
        self.assertEqual(self.reports[34].package("case.boot")["boot"]["status"], "unknown")


class Apexes(Cases):
    @classmethod
    def build(cls, rom):
        for name, suffix in (("plain", "apex"), ("packed", "capex")):
            bounded = app(f"case.{name}max").replace("<uses-sdk", '<uses-sdk android:maxSdkVersion="28"')
            rom.write(f"/system/apex/acme.{name}.{suffix}", apex(f"acme.{name}", {
                f"priv-app/{name}@1/A.apk": make_apk(app(f"case.{name}")),
                f"app/{name}max/B.apk": make_apk(bounded),
                f"overlay/{name}/C.apk": make_apk(app(f"case.{name}overlay")),
                "etc/permissions/f.xml": permissions(f'<feature name="f.{name}"/>'),
            }, compressed=suffix == "capex"))
        cls.add("gated", needs("f.packed"))
        cls.add("namesake", text=app("acme.plain"))

    def test_apps_in_an_apex_and_a_capex(self):
        for name, first in (("plain", 30), ("packed", 31)):
            self.check(name, f"26:- {first}:P")
            self.check(f"{name}max", f"26:- {first}:P 33:D")
            self.check(f"{name}overlay", "-")
            package = self.reports[34].package(f"case.{name}")
            self.assertEqual((package["path"], package["privileged"]),
                             (f"/apex/acme.{name}/priv-app/{name}@1/A.apk", True))

    def test_features_in_an_apex(self):
        self.check("gated", "26:N 33:P")

    def test_an_apk_may_not_have_the_name_of_an_apex(self):
        self.assertOutcomes(self.reports, "acme.plain", "26:P 29:D")
