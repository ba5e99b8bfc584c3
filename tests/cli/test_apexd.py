"""Which APEXes a release activates, and when one stops the boot.

The expected values are from apexd's source, and for containers from Android's own package manager.
"""

import shutil
from dataclasses import replace

import avb
import harness
from apexes import PAYLOAD, PAYLOAD_KEY, Apex
from apks import make_apk, manifest
from cases import aconfig, app, permissions
from containers import field
from roms import Rom

NAME = "com.acme.module"
FILE = "/system/apex/module.apex"
MODULE = Apex(NAME)
OTHER_KEY = avb.AvbKey("other")


def about_apexes(report):
    """The rule and severity of each finding about an APEX file, but for notes."""
    return sorted(f"{each['rule']} {each['severity']}" for each in report["findings"]
                  if (each["path"] or "").endswith("apex") and each["severity"] != "note")


def active(report):
    return {each["path"]: each["active"]["verdict"] for each in report["apexes"]}


def with_app(apex, package):
    return replace(apex, files={"app/App/App.apk": make_apk(app(package))})


class ApexTest(harness.TestCase):
    def scan(self, files, *options, api=34, props=None):
        shutil.rmtree(self.tmp / "rom", ignore_errors=True)
        rom = Rom(self.tmp / "rom", api=api, props=props)
        for path, content in files.items():
            rom.write(path, content)
        return harness.run_json("scan", rom.root, *options)

    def assertByRelease(self, files, expected, *options, **more):
        found = {api: about_apexes(self.scan(files, *options, api=api, **more))
                 for api in harness.sweep(expected)}
        self.assertEqual(found, expected)


class Payloads(ApexTest):
    def test_sound_ones_raise_nothing(self):
        report = self.scan({FILE: MODULE.build(), "/vendor/apex/b.capex": Apex("com.acme.b").compress()},
                           "--verify-images")
        self.assertEqual(report.rules("warning", "error", "fatal"), [])
        self.assertEqual([(each["payload_verified"], each["compressed"], each["payload_key"]["sha1"])
                          for each in report["apexes"]],
                         [(True, False, PAYLOAD_KEY.sha1), (True, True, PAYLOAD_KEY.sha1)])

    def test_refused_signatures(self):
        image, tree = avb.with_tree("", MODULE.filesystem())
        signed = avb.vbmeta([tree], PAYLOAD_KEY)
        cases = {
            "apex_pubkey is the key": {"apex_pubkey": OTHER_KEY.blob},
            "no apex_pubkey": {"apex_pubkey": None},
            "no AVB footer": {PAYLOAD: image},
            "not signed": {PAYLOAD: avb.with_footer(image, avb.vbmeta([tree], None))},
            "changed after": {PAYLOAD: avb.with_footer(image, avb.flip(signed, 119))},
            "does not verify": {PAYLOAD: avb.with_footer(image, avb.flip(signed, 300))},
            "no hash tree": {PAYLOAD: avb.with_footer(image, avb.vbmeta([], PAYLOAD_KEY))},
        }
        for words, entries in cases.items():
            with self.subTest(words):
                report = self.scan({FILE: MODULE.build(entries)})
                self.assertEqual(about_apexes(report), ["apex-payload-rejected error"])
                self.assertIn(words, report["apexes"][0]["problem"])

    def test_the_apps_of_a_refused_one_are_gone_without_findings_of_their_own(self):
        report = self.scan({FILE: with_app(MODULE, "com.acme.app").build({"apex_pubkey": None})})
        self.assertEqual(report.package("com.acme.app")["boot"]["status"], "dropped")
        self.assertEqual(report.rules("error", "fatal"), ["apex-payload-rejected"])

    def test_modules_that_the_boot_needs(self):
        jars = {"etc/classpaths/bootclasspath.pb": b""}
        for apex, api, severity in (
                (Apex("com.android.runtime"), 34, "fatal"), (Apex("com.android.vndk.v34"), 34, "fatal"),
                (Apex("com.android.vndk.v33"), 34, "error"), (Apex(NAME, jars), 34, "fatal"),
                (Apex(NAME, more_manifest=field(16, 1)), 36, "fatal"),
                (Apex(NAME, more_manifest=field(16, 1)), 34, "error")):
            with self.subTest(apex.name, api=api):
                self.assertByRelease({FILE: apex.build({"apex_pubkey": None})},
                                     {api: [f"apex-payload-rejected {severity}"]})

    def test_never_signed_is_a_warning_and_is_audited(self):
        apex = with_app(MODULE, "com.acme.app")
        report = self.scan({FILE: apex.build({PAYLOAD: apex.filesystem(), "apex_pubkey": b"todo"})})
        self.assertEqual(about_apexes(report), ["apex-payload-rejected warning"])
        self.assertEqual(report.package("com.acme.app")["boot"]["status"], "loaded")

    def test_unaligned_payload(self):
        self.assertByRelease({FILE: replace(MODULE, alignment=4).build()},
                             {34: ["apex-payload-rejected warning"]})

    def test_outer_manifest_must_be_the_signed_one(self):
        raised = MODULE.build({"apex_manifest.pb": replace(MODULE, version=2).manifest()})
        self.assertByRelease({FILE: raised}, {34: ["package-dropped error"]})

    def test_erofs_needs_13(self):
        self.assertByRelease({FILE: replace(MODULE, erofs=True).build()}, {
            30: ["package-dropped error"], 32: ["package-dropped fatal"], 33: []})


class Compressed(ApexTest):
    PATH = "/system/apex/module.capex"

    def test_must_agree_with_the_original(self):
        for words, entries in {
            "apex_pubkey differs": {"apex_pubkey": OTHER_KEY.blob},
            "has version 2": {"original_apex": replace(MODULE, version=2).build()},
            "root digest": {"original_apex": replace(MODULE, files={"new": "1"}).build()},
            "original_apex: ": {"original_apex": b"no zip"},
        }.items():
            with self.subTest(words):
                report = self.scan({self.PATH: MODULE.compress(entries)})
                self.assertEqual(about_apexes(report), ["apex-original-mismatch error"])
                self.assertIn(words, report["apexes"][0]["problem"])

    def test_hash_tree_is_checked_on_request(self):
        damaged = MODULE.build({PAYLOAD: MODULE.payload(lambda image: avb.flip(image, 0))})
        files = {self.PATH: MODULE.compress({"original_apex": damaged})}
        self.assertByRelease(files, {34: []})
        self.assertByRelease(files, {34: ["apex-original-mismatch error"]}, "--verify-images")

    def test_needs_12_and_a_module_that_can_wait(self):
        self.assertByRelease({self.PATH: MODULE.compress()}, {30: ["apex-not-used warning"], 31: []})
        self.assertByRelease({self.PATH: Apex("com.android.tzdata").compress()},
                             {33: ["package-dropped fatal"]})

    def test_the_inner_container_is_the_one_that_is_parsed(self):
        unsigned = replace(MODULE, container_key=None)
        self.assertByRelease({self.PATH: unsigned.compress({"original_apex": MODULE.build()})}, {33: []})
        self.assertByRelease({self.PATH: MODULE.compress({"original_apex": unsigned.build()})},
                             {33: ["apex-container-rejected fatal"]})


class Files(ApexTest):
    def test_one_that_does_not_open(self):
        error, fatal = ["package-dropped error"], ["package-dropped fatal"]
        self.assertByRelease({FILE: b"no zip"}, {28: [], 29: error, 30: fatal, 37: fatal})
        self.assertByRelease({"/product/apex/a.apex": b"no zip"}, {32: error, 33: fatal})
        self.assertByRelease({FILE: replace(MODULE, version=0).build()}, {34: fatal})

    def test_a_pointer_in_a_tree_says_nothing_of_the_device(self):
        report = self.scan({FILE: "version https://git-lfs.github.com/spec/v1\n"})
        self.assertEqual(about_apexes(report), ["package-dropped error"])
        self.assertIn("git lfs pull", report.findings(path=FILE)[0]["fix"])

    def test_odm(self):
        files = {"/odm/apex/a.apex": with_app(MODULE, "com.acme.app").build(),
                 "/odm/etc/build.prop": "ro.odm.build.id=A\n"}
        self.assertEqual({api: self.scan(files, api=api).package("com.acme.app")["boot"]["status"]
                          for api in harness.sweep((34, 35, 36))},
                         {34: "ignored", 35: "unknown", 36: "loaded"})

    def test_a_device_with_flattened_apexes_ignores_files(self):
        self.assertByRelease({FILE: replace(MODULE, container_key=None).build()},
                             {33: ["apex-not-used warning"], 34: ["apex-container-rejected fatal"]},
                             props={"ro.apex.updatable": "false"})

    def test_a_folder_without_a_manifest_matters_only_with_apps(self):
        self.assertEqual(self.scan({"/system/apex/left/lib/a.so": ""}).rules("error", "fatal"), [])
        report = self.scan({"/system/apex/left/app/A/A.apk": make_apk(app("com.acme.app"))})
        self.assertEqual(report.rules("error", "fatal"), ["package-dropped"])

    def test_sysconfig_of_a_module_counts_from_17(self):
        apex = replace(MODULE, files={"etc/sysconfig/f.xml": permissions('<feature name="acme.f"/>')})
        report = self.scan({FILE: apex.build(), "/system/app/B/B.apk": make_apk(app(
            "com.acme.b", 'android:persistentWhenFeatureAvailable="acme.f"'))}, api=37)
        found = report.package("com.acme.b")["persistent"]["by_api"]
        self.assertEqual((found["36"], found["37"]), ("no", "yes"))

    def test_flags_of_a_module_count_from_16(self):
        text = manifest("com.acme.app", application='android:persistent="true" '
                        'android:featureFlag="com.acme.on"')
        apex = replace(MODULE, files={"etc/aconfig_flags.pb": aconfig({"com.acme.on": True}),
                                      "app/App/App.apk": make_apk(text)})
        found = self.scan({FILE: apex.build()}, api=36).package("com.acme.app")["persistent"]["by_api"]
        self.assertEqual((found["35"], found["36"]), ("unknown", "yes"))


class RepeatedNames(ApexTest):
    def variants(self, second=MODULE):
        def feature(apex, name):
            return replace(apex, files={"etc/permissions/f.xml": permissions(
                f'<feature name="{name}"/>')}).build()

        return {"/vendor/apex/a.apex": feature(MODULE, "acme.a"),
                "/vendor/apex/b.apex": feature(second, "acme.b"),
                "/system/app/B/B.apk": make_apk(app(
                    "com.acme.b", 'android:persistentWhenFeatureAvailable="acme.b"'))}

    def test_second_file(self):
        fatal = ["apex-duplicate fatal"]
        twice = {FILE: MODULE.build(), "/vendor/apex/a.apex": MODULE.build()}
        self.assertByRelease(twice, {29: ["apex-not-used warning"], 30: fatal, 31: fatal, 37: fatal})
        renamed = replace(MODULE, version=2, container_manifest=manifest("com.acme.other"))
        twice["/vendor/apex/a.apex"] = renamed.build()
        self.assertEqual(active(self.scan(twice, api=30)), {FILE: "no", "/vendor/apex/a.apex": "yes"})
        self.assertByRelease(twice, {30: [], 31: fatal})
        twice["/vendor/apex/a.apex"] = replace(renamed, payload_key=OTHER_KEY).build()
        self.assertByRelease(twice, {30: fatal})

    def test_a_preview_may_repeat_the_vndk(self):
        twice = dict.fromkeys((FILE, "/vendor/apex/a.apex"), Apex("com.android.vndk.v33").build())
        self.assertByRelease(twice, {33: ["apex-duplicate fatal"]})
        self.assertByRelease(twice, {33: []}, props={"ro.build.version.codename": "Acme"})

    def test_a_property_selects_the_variant(self):
        boot, stored = f"ro.boot.vendor.apex.{NAME}", f"persist.vendor.apex.{NAME}"
        for given, expected in (([], "unknown"), ([f"{boot}=a"], "no"), ([f"{boot}=b.apex"], "yes"),
                                ([f"{boot}=a", f"{stored}=b"], "yes"), ([f"{boot}=none"], "no")):
            with self.subTest(given):
                report = self.scan(self.variants(), *(f"--prop={each}" for each in given), api=33)
                self.assertEqual(about_apexes(report), [])
                self.assertEqual(active(report)["/vendor/apex/b.apex"], expected)
                self.assertEqual(report.package("com.acme.b")["persistent"]["verdict"], expected)
                self.assertEqual("apex-not-used" in report.not_checked(), not given)

    def test_variants_need_13_and_one_key(self):
        self.assertByRelease(self.variants(), {32: ["apex-duplicate fatal"]})
        report = self.scan(self.variants(replace(MODULE, payload_key=OTHER_KEY)),
                           f"--prop=ro.boot.vendor.apex.{NAME}=a")
        self.assertEqual(about_apexes(report), ["apex-duplicate error"])
        self.assertEqual(set(active(report).values()), {"no"})


class Containers(ApexTest):
    FATAL = ("apex-container-rejected fatal",)

    def test_unsigned(self):
        self.assertByRelease({FILE: replace(MODULE, container_key=None).build()},
                             {api: [*self.FATAL] for api in (29, 33, 37)})

    def test_changed_after_signing_is_seen_up_to_13(self):
        sound = MODULE.build()
        self.assertByRelease({FILE: avb.flip(sound, sound.index(MODULE.payload()))},
                             {33: [*self.FATAL], 34: ["signature-invalid warning"]})

    def test_manifest_is_parsed_like_an_apks(self):
        newer = replace(MODULE, container_manifest=manifest(NAME, min_sdk=34))
        self.assertByRelease({FILE: newer.build()}, {33: [*self.FATAL], 34: []})

    def test_a_shared_user_of_the_platform(self):
        text = manifest(NAME, attributes='android:sharedUserId="android.uid.system"')
        self.assertByRelease({FILE: replace(MODULE, container_manifest=text).build()},
                             {33: [], 34: [*self.FATAL]})

    def test_one_package_name_twice(self):
        other = Apex("com.acme.other", container_manifest=manifest(NAME))
        self.assertByRelease({FILE: MODULE.build(), "/system/apex/other.apex": other.build()},
                             {api: ["apex-duplicate fatal"] for api in (30, 36)})

    def test_one_service_twice(self):
        def serving(name, attributes=""):
            return Apex(name, container_manifest=manifest(name, components=(
                f'<apex-system-service android:name="com.acme.Service" {attributes}/>'))).build()

        self.assertByRelease(
            {FILE: serving(NAME),
             "/system/apex/other.apex": serving("com.acme.other", 'android:maxSdkVersion="34"')},
            {32: [], 33: ["apex-duplicate fatal"], 34: ["apex-duplicate fatal"], 35: []})


class Corpus(ApexTest):
    def shim(self, name):
        return self.scan({FILE: harness.corpus("trust/apex", f"shim.{name}.apex")})

    def test_aosps_shims(self):
        for name, key, findings in (
                ("v1", "96629e42", []), ("v2_no_hashtree", "96629e42", []),
                ("v2_sign_payload_with_different_key", "3379b4f5", []),
                ("v2_unsigned_apk_container", "96629e42", ["apex-container-rejected fatal"]),
                ("v2_unsigned_payload", "96629e42", ["apex-payload-rejected error"])):
            with self.subTest(name):
                report = self.shim(name)
                self.assertEqual(about_apexes(report), findings)
                self.assertEqual(report["apexes"][0]["payload_key"]["sha256"][:8], key)
                self.assertEqual(report["apexes"][0]["payload_verified"], "unsigned_payload" not in name)

    def test_files_that_only_the_readers_accept(self):
        for name, rule in (("erofs-payload.apex", "apex-payload-rejected"),
                           ("shim.capex", "apex-original-mismatch")):
            report = self.scan({f"/system/apex/{name}": harness.corpus("images/apex", name)})
            self.assertEqual(about_apexes(report), [f"{rule} error"])

    def test_every_published_payload_key_is_known(self):
        table = (harness.ROOT / "analyzers/scan/public_avb_keys.tsv").read_text()
        for row in harness.corpus_table("trust/apex/public-payload-keys.tsv"):
            self.assertRegex(table, f"{row['sha256 of apex_pubkey']}\t\\w+/{row['module']}\t")

    def test_a_published_key_is_reported(self):
        key = harness.corpus("trust/avb/testkey_rsa4096.avbpubkey").read_bytes()
        for kind, severity in (("user", "error"), ("userdebug", "warning")):
            report = self.scan({FILE: MODULE.build({"apex_pubkey": key})}, props={"ro.build.type": kind})
            self.assertEqual([(each["severity"], each["items"])
                              for each in report.findings("apex-public-key")], [(severity, [NAME])])
