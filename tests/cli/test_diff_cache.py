"""diff: whether the package cache survives, and what the device then goes on believing."""

import gzip
import os

import harness
from apks import make_apk, manifest
from cases import PERSISTENT, apex, requests
from images import pack_ext4, set_times
from otas import (
    FOO,
    NAME,
    NEW_CLASS,
    OLD_CLASS,
    OtaTest,
    builds,
    changes,
    diff,
    foo,
    set_properties,
    verdicts,
    with_app,
)
from tools import STAMP

STALE = "stale-cache/error"
LATER = STAMP + 5 * 10**8


def renamed_class(api=34, **options):
    return with_app(OLD_CLASS, NEW_CLASS, api, **{"pinned": True, **options})


def packed(rom, later=()):
    """The build as images, stamped 2009 but for the device paths in `later`."""
    out = harness.temp_dir()
    set_times(rom.root)
    for path in later:
        os.utime(rom.path(path), (LATER, LATER))
    for name, label in (("system", "/"), ("vendor", "vendor")):
        pack_ext4(rom.root / name, out / f"{name}.img", label=label, stamp=None)
    return out


class Survival(OtaTest):
    def test_unchanged_fingerprints_keep_the_cache_whatever_the_build_number(self):
        self.assertByRelease(renamed_class, STALE)

    def test_new_fingerprints_empty_it(self):
        self.assertByRelease(lambda api: renamed_class(api, pinned=False), "no",
                             lambda report: report["cache"]["survives"] + "".join(report.rules("error")))

    def test_the_vendor_fingerprint_counts_from_13(self):
        def make(api):
            old, new = renamed_class(api)
            set_properties(new, "/vendor/build.prop", {"ro.vendor.build.fingerprint": "other"})
            return old, new
        self.assertByRelease(make, f"26:{STALE} 33:none")
        cache = diff(*make(33))["cache"]
        self.assertEqual([(each["key"], each["new"]) for each in cache["properties"]
                          if each["changed"] == "yes"], [("ro.vendor.build.fingerprint", "other")])
        self.assertEqual((cache["upgrade"], diff(*make(32))["cache"]["upgrade"]), ("yes", "no"))

    def test_the_vendor_dlkm_fingerprint_never_counts(self):
        def make(api):
            old, new = renamed_class(api)
            for rom in old, new:
                rom.write("/vendor_dlkm/etc/build.prop",
                          f"ro.vendor_dlkm.build.fingerprint={rom.root.name}\n")
            return old, new
        self.assertByRelease(make, STALE)

    def test_builds_without_a_cache(self):
        for props in {"ro.build.type": "eng"}, {"pm.boot.disable_package_cache": "yes"}:
            self.assertByRelease(lambda api, props=props: renamed_class(api, props=props), "none")

    def test_one_side_without_a_cache_is_enough(self):
        for index, word in enumerate(("old", "new")):
            sides = renamed_class()
            set_properties(sides[index], "/system/build.prop", {"ro.build.type": "eng"})
            self.assertIn(f"the {word} build has no cache", diff(*sides, status=0)["cache"]["reason"])

    def test_an_engineering_number_does_not_save_a_userdebug_build(self):
        props = {"ro.build.type": "userdebug", "ro.build.version.incremental": "eng.bob.1"}
        self.assertByRelease(lambda api, props=props: renamed_class(api, props=props), STALE)
        old, new = renamed_class(props=props)
        late = packed(new, ["/system/framework", "/system/framework/framework-res.apk"])
        self.assertEqual(verdicts(diff(old, late)), "stale-cache/warning")

    def test_a_derived_fingerprint_follows_the_build_number(self):
        self.assertByRelease(lambda api: renamed_class(api, props={"ro.build.fingerprint": None}),
                             "no", lambda report: report["cache"]["survives"])

    def test_a_new_release_under_the_old_fingerprint(self):
        for api, new_api, survives, expected in (
                (26, 27, "yes", "stale-cache/warning"), (27, 28, "yes", "none"),
                (28, 29, "no", "none"), (28, 31, "no", "none"), (30, 31, "no", "none"),
                (31, 32, "yes", "stale-cache/warning"), (32, 33, "no", "none")):
            with self.subTest(api=api, new_api=new_api):
                report = diff(*renamed_class(api, new_api=new_api,
                                             props={"ro.build.fingerprint": "pinned"}))
                self.assertEqual((report["cache"]["survives"], verdicts(report)), (survives, expected))
                self.assertIn(("api", str(api), str(new_api)), changes(report["changes"]))

    def test_an_unknown_fingerprint_is_not_checked(self):
        old, new = renamed_class()
        report = diff(old.root / "system", new.root / "system", status=0)
        self.assertEqual(report["cache"]["survives"], "unknown")
        self.assertIn("vendor", report["cache"]["reason"])
        self.assertEqual([each["certainty"] for each in report["stale"]], ["unknown"])
        self.assertTrue(any(each["rule"] == "ota-stale-cache" and NAME in each["reason"]
                            for each in report["not_checked"]))

    def test_a_partition_that_only_one_side_has_does_not_empty_the_cache(self):
        old, new = renamed_class()
        new.write("/odm/etc/build.prop", "ro.odm.build.fingerprint=odm\n")
        cache = diff(old, new)["cache"]
        self.assertEqual((cache["survives"], cache["reason"]),
                         ("unknown", "it depends on the odm partition"))

    def test_one_known_change_decides_although_a_partition_is_missing(self):
        old, new = renamed_class(pinned=False)
        report = diff(old.root / "system", new.root / "system", status=0)
        self.assertEqual(report["cache"]["survives"], "no")
        self.assertNotIn("ota-stale-cache", report.not_checked())


class Beliefs(OtaTest):
    def believes(self, *sides):
        (stale,) = diff(*sides, status=1)["stale"]
        return changes(stale["believes"])

    def test_everything_that_is_itemised(self):
        before = foo('android:name=".Old"', body=requests("CAMERA"),
                     components='<receiver android:name=".Gone"/><service android:name="Kept"/>')
        after = foo(PERSISTENT, version=2, attributes='android:sharedUserId="com.example.user"',
                    body=requests("INTERNET") + '<permission android:name="com.example.P"/>',
                    components=f'<service android:name="{NAME}.Kept"/><service android:name="a.B"/>')
        self.assertCountEqual(self.believes(*with_app(before, after, pinned=True)), [
            ("shared-user", None, "com.example.user"), ("persistent", "no", "yes"),
            ("application-class", f"{NAME}.Old", None), ("version", "1", "2"),
            ("component", "receiver .Gone", None), ("component", None, "service a.B"),
            ("requested-permission", "android.permission.CAMERA", None),
            ("requested-permission", None, "android.permission.INTERNET"),
            ("defined-permission", None, "com.example.P")])

    def test_a_change_that_is_not_itemised_is_stale_too(self):
        sides = with_app(foo(), foo('android:largeHeap="true"'), pinned=True)
        self.assertEqual([kind for kind, _, _ in self.believes(*sides)], ["manifest"])

    def test_a_resource_can_change_what_an_unchanged_manifest_means(self):
        def app(value):
            values = f'<resources><bool name="stay">{value}</bool></resources>'
            return foo('android:persistent="@bool/stay"'), {"resources": {"values/a.xml": values}}
        self.assertEqual(self.believes(*with_app(app("true"), app("false"), pinned=True)),
                         [("persistent", "yes", "no")])

    def test_new_code_under_an_unchanged_manifest_is_not_stale(self):
        report = diff(*with_app(foo(), (foo(), {"entries": {"assets/a": "b"}}), pinned=True))
        self.assertEqual((report["cache"]["survives"], report["stale"]), ("yes", []))
        self.assertEqual(report.rules(), ["cache-fingerprint-pinned", "ota-version-not-raised"])

    def test_a_moved_app_is_lost_until_entries_are_named_by_path(self):
        def make(new_path):
            return lambda api: with_app(foo(), foo(), api, new_path=new_path, pinned=True)
        self.assertByRelease(make("/vendor/app/Foo/Foo.apk"), f"26:{STALE} 34:none")
        self.assertByRelease(make("/vendor/app/Bar/Bar.apk"), "none")
        self.assertByRelease(make("/system/app/Foo/base.apk"), STALE)

    def test_another_package_in_the_same_directory_is_taken_for_the_old_one(self):
        sides = with_app(foo(), manifest("com.example.bar", target_sdk=26), pinned=True)
        self.assertEqual(self.believes(*sides), [("name", NAME, "com.example.bar")])

    def test_the_cache_sees_the_stub_and_not_what_it_expands_to(self):
        def make(stub, full):
            sides = with_app(foo(), stub, path="/system/app/Foo-Stub/Foo-Stub.apk", pinned=True)
            for rom, text in zip(sides, (OLD_CLASS, full)):
                rom.write("/system/app/Foo/Foo.apk.gz", gzip.compress(make_apk(text).read_bytes()))
            return sides
        report = diff(*make(foo(), foo(version=2)), status=0)
        self.assertIn("stub", report.findings("ota-version-not-raised")[0]["message"])
        self.assertEqual(self.believes(*make(foo(version=2), foo(version=2))), [("version", "1", "2")])

    def test_an_app_that_may_not_load_is_not_checked(self):
        shared = 'android:sharedUserId="com.example.user"'
        old, new = with_app(OLD_CLASS, foo('android:name=".New"', attributes=shared), pinned=True)
        new.add_app("/system/app/Rival/Rival.apk", manifest("com.example.rival", attributes=shared), key="apps")
        report = diff(old, new)
        self.assertEqual((report.findings("ota-stale-cache"), report["stale"][0]["certainty"]), ([], "unknown"))
        self.assertIn("ota-stale-cache", report.not_checked())

    def test_a_second_copy_makes_it_only_possible(self):
        old, new = with_app(OLD_CLASS, NEW_CLASS, pinned=True)
        new.add_app("/system/app/Copy/Copy.apk", NEW_CLASS)
        [finding] = diff(old, new).findings("ota-stale-cache")
        self.assertEqual(finding["severity"], "warning")
        self.assertIn("another copy", finding["message"])

    def test_a_property_that_only_one_release_hashes_is_not_listed(self):
        report = diff(*builds(30, pinned=True, new_api=33))
        self.assertEqual([each["key"] for each in report["cache"]["properties"]], ["ro.build.fingerprint"])
        self.assertEqual(report["cache"]["survives"], "no")

    def test_an_app_in_an_apex(self):
        def make(api):
            sides = builds(api, pinned=True)
            for rom, text in zip(sides, (OLD_CLASS, NEW_CLASS)):
                rom.write("/system/apex/com.example.module.apex",
                          apex("com.example.module", {"app/Foo/Foo.apk": make_apk(text)}))
            return sides
        self.assertEqual([verdicts(diff(*make(api))) for api in (32, 33)],
                         [STALE, "stale-cache/warning"])


class FileTimes(OtaTest):
    def test_the_cache_looks_at_the_directory_and_the_certificates_at_the_apk(self):
        def make(api):
            old, new = with_app(OLD_CLASS, (NEW_CLASS, {"key": "apps"}), api, pinned=True)
            return old, packed(new, [FOO])
        self.assertByRelease(make, f"signer-changed/error,{STALE}")

    def test_a_later_directory_makes_it_only_possible(self):
        old, new = renamed_class()
        report = diff(old, packed(new, ["/system/app/Foo"]), status=0)
        self.assertEqual((verdicts(report), report["stale"][0]["certainty"]),
                         ("stale-cache/warning", "possible"))

    def test_a_lone_apk_goes_by_its_own_time(self):
        old, new = renamed_class(path="/system/app/Foo.apk")
        self.assertEqual(verdicts(diff(old, packed(new, ["/system/app"]))), STALE)
        self.assertEqual(verdicts(diff(old, packed(new, ["/system/app/Foo.apk"]))),
                         "stale-cache/warning")
