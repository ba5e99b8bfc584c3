"""diff: the rules for packages and for the build, where the cache is not the cause."""

import shutil

import harness
from apks import manifest, zip_bytes
from cases import PERSISTENT, add_partition
from otas import FOO, NAME, OtaTest, builds, changes, diff, foo, set_properties, verdicts, with_app
from roms import FIRST_BUILD_TIME
from signing import Key

SHARED = 'android:sharedUserId="com.example.user"'
REKEYED = (foo(), {"key": "apps"})
CHANGED = "signer-changed/error"
UNSEEN = "stale-certificate/error"
REMOVED = "package-removed/warning"


def members(api, keys, *, directory="New", first_api=None):
    """Two members of a shared user, in the order of the scan. A new directory has them read."""
    old, new = builds(api)
    for partition, name, key in zip(("system", "vendor"), ("first", "second"), keys):
        text = manifest(f"com.example.{name}", target_sdk=26, attributes=SHARED)
        old.add_app(f"/{partition}/app/Old{name}/a.apk", text)
        new.add_app(f"/{partition}/app/{directory}{name}/a.apk", text, key=key)
    if first_api:
        set_properties(new, "/vendor/build.prop", {"ro.product.first_api_level": first_api})
    return old, new


class Signers(OtaTest):
    def test_a_new_signer_is_noticed_from_10(self):
        self.assertByRelease(lambda api: with_app(foo(), REKEYED, api), f"26:{UNSEEN} 29:{CHANGED}")
        report = diff(*with_app(foo(), REKEYED), status=1)
        self.assertEqual(changes(report["changes"]),
                         [("signer", Key("platform").digest, Key("apps").digest)])
        self.assertIn("keeps its data", report["findings"][0]["message"])

    def test_it_is_never_noticed_under_the_old_fingerprint(self):
        self.assertByRelease(lambda api: with_app(foo(), REKEYED, api, pinned=True), UNSEEN)

    def test_it_is_always_noticed_at_a_new_path(self):
        self.assertByRelease(lambda api: with_app(foo(), REKEYED, api, pinned=True,
                                                  new_path="/system/app/Bar/Bar.apk"), CHANGED)

    def test_whether_it_is_noticed_may_be_unknown(self):
        old, new = with_app(foo(), REKEYED, pinned=True)
        report = diff(old.root / "system", new.root / "system")
        self.assertEqual(verdicts(report), CHANGED)
        self.assertIn("ota-stale-certificate", report.not_checked())

    def test_a_rotation_is_a_note_only_if_it_keeps_the_data(self):
        rotated = {"key": "apps", "rotated_from": ["platform"]}
        self.assertByRelease(
            lambda api: with_app(foo(), (foo(), rotated), api), "26:none 28:note",
            lambda report: "".join(each["severity"] for each in report["findings"]) or "none")
        revoked = {**rotated, "capabilities": {"installed-data": False}}
        self.assertEqual(verdicts(diff(*with_app(foo(), (foo(), revoked)))), CHANGED)
        self.assertEqual(verdicts(diff(*with_app((foo(), rotated), foo()))), CHANGED)

    def test_a_whole_shared_user_can_take_a_new_key_from_9(self):
        def fate(report):
            self.assertEqual(verdicts(report), f"{CHANGED},{CHANGED}")
            return "rejected" if "rejected" in report["findings"][0]["message"] else "accepted"
        self.assertByRelease(lambda api: members(api, ("apps", "apps")), "26:rejected 28:accepted", fate)

    def test_one_member_with_a_new_key_is_one_finding(self):
        for keys in ("platform", "apps"), ("apps", "platform"):
            self.assertByRelease(lambda api, keys=keys: members(api, keys, first_api=29), CHANGED)
            self.assertByRelease(lambda api, keys=keys: members(api, keys, first_api=30),
                                 f"26:{CHANGED} 29:signer-changed/fatal")
        report = diff(*members(28, ("platform", "apps")))
        self.assertIn("com.example.second is rejected", report["findings"][0]["message"])

    def test_a_member_whose_new_key_goes_unseen_is_not_lost_yet(self):
        report = diff(*members(28, ("platform", "apps"), directory="Old"))
        self.assertEqual(verdicts(report), UNSEEN)
        self.assertNotIn("removed", [each["kind"] for each in report["changes"]])


class Manifests(OtaTest):
    def test_shared_user(self):
        member = foo(attributes=SHARED)
        for before, after in (foo(), member), (member, foo()):
            self.assertEqual(verdicts(diff(*with_app(before, after))), "shared-user-changed/error")

    def test_leaving_a_shared_user_on_new_devices_is_no_change(self):
        leaving = foo(attributes=f'{SHARED} android:sharedUserMaxSdkVersion="32"')
        self.assertByRelease(lambda api: with_app(foo(attributes=SHARED), leaving, api), "none")
        self.assertByRelease(lambda api: with_app(leaving, foo(attributes=SHARED), api),
                             "26:none 33:shared-user-changed/error")

    def test_persistence(self):
        gained = (foo(version=5), foo(PERSISTENT, version=6))
        self.assertByRelease(lambda api: with_app(*gained, api), "persistence-changed/warning")
        report = diff(*with_app(foo(PERSISTENT), foo()))
        self.assertEqual(report.findings("ota-persistence-changed")[0]["subject"], "lost")

    def test_a_declaration_without_effect_is_no_gain_and_may_be_unknown(self):
        conditional = foo(f'{PERSISTENT} android:persistentWhenFeatureAvailable="com.example.f"')
        old, new = with_app(foo(), conditional)
        self.assertEqual(verdicts(diff(old, new)), "none")
        report = diff(old.root / "system", new.root / "system")
        self.assertEqual(verdicts(report), "none")
        self.assertIn("ota-persistence-changed", report.not_checked())

    def test_privilege(self):
        old, new = with_app(foo(), foo(), new_path="/system/priv-app/Foo/Foo.apk")
        for sides, subject in ((old, new), "gained"), ((new, old), "lost"):
            self.assertEqual([(each["rule"], each["subject"]) for each in diff(*sides)["findings"]],
                             [("ota-privilege-changed", subject)])

    def test_privilege_through_a_shared_user_needs_the_framework_on_both_sides(self):
        member = (foo(attributes='android:sharedUserId="android.uid.phone"'), {"key": "apps"})
        old, new = with_app(member, member)
        old.path("/system/framework/framework-res.apk").unlink()
        report = diff(old, new)
        self.assertEqual((report.rules(), report.not_checked()), ([], ["ota-privilege-changed"]))

    def test_a_move_is_a_change_and_no_finding(self):
        report = diff(*with_app(foo(), foo(), new_path="/product/app/Bar/Bar.apk"))
        self.assertEqual(report.rules(), [])
        self.assertEqual(changes(report["changes"]), [("path", FOO, "/product/app/Bar/Bar.apk")])

    def test_versions(self):
        for before, after, rules in ((foo(version=5), foo(version=2), ["ota-version-lowered"]),
                                     (foo(version=2), foo(version=5), []), (foo(), foo(), []),
                                     (foo(), foo('android:largeHeap="true"'),
                                      ["ota-version-not-raised"])):
            self.assertEqual(diff(*with_app(before, after), status=0).rules(), rules)


class Presence(OtaTest):
    def test_removed_and_added(self):
        self.assertByRelease(lambda api: with_app(foo(), None, api), REMOVED)
        self.assertEqual(changes(diff(*with_app(foo(), None))["changes"]), [("removed", FOO, None)])
        report = diff(*with_app(None, foo()))
        self.assertEqual((changes(report["changes"]), report.rules()), ([("added", None, FOO)], []))

    def test_what_the_new_build_drops_is_gone(self):
        old, new = with_app(foo(), foo(min_sdk=35))
        self.assertIn("does not load it", diff(old, new).findings("ota-package-removed")[0]["message"])
        self.assertEqual(changes(diff(new, old)["changes"]), [("added", None, FOO)])
        new.write(FOO, "no zip")
        self.assertIn("does not load it", diff(old, new).findings("ota-package-removed")[0]["message"])
        self.assertEqual(diff(new, builds()[1]).rules(), [])

    def test_a_missing_partition_is_not_compared(self):
        old, new = with_app(foo(), foo(), path="/vendor/app/Foo/Foo.apk")
        for sides in (old, new.root / "system"), (old.root / "system", new):
            report = diff(*sides, status=0)
            self.assertEqual((report.rules(), report["changes"], report["not_compared"]),
                             ([], [], [NAME]))
            self.assertTrue(any("vendor" in each["reason"] and each["rule"] == "ota-package-removed"
                                for each in report["not_checked"]))

    def test_so_is_one_that_is_never_expected(self):
        old, new = with_app(foo(), None, path="/oem/app/Foo/Foo.apk")
        add_partition(old, "oem")
        self.assertEqual((diff(old, new).rules(), diff(old, new)["not_compared"]), ([], [NAME]))

    def test_only_the_winning_copy_counts(self):
        old, new = with_app(foo(), foo())
        new.add_app("/vendor/app/Bar/Bar.apk", foo(version=2), key="apps")
        self.assertEqual(diff(old, new)["changes"], [])
        shutil.rmtree(old.path("/system/app/Foo"))
        old.add_app("/vendor/app/Bar/Bar.apk", foo(version=2), key="apps")
        self.assertEqual(diff(old, new).rules(), ["ota-signer-changed", "ota-version-lowered", "package-duplicate"])

    def test_what_depends_on_a_race_is_not_checked(self):
        old, new = with_app(foo(version=2), foo())
        new.add_app("/system/app/Bar/Bar.apk", foo(version=5))
        report = diff(old, new)
        self.assertEqual((report.rules(), report.not_checked()), (["package-duplicate"], ["ota-version-lowered"]))
        self.assertEqual((diff(new, new)["changes"], diff(new, new).not_checked()), ([], []))
        self.assertEqual(verdicts(diff(new, builds()[1])), REMOVED)

    def test_a_race_is_checked_for_each_copy(self):
        old, new = with_app(foo(version=2), foo(version=2))
        new.add_app("/system/app/Bar/Bar.apk", foo())
        self.assertEqual(diff(old, new).not_checked(), ["ota-version-lowered"])

    def test_static_libraries_are_told_apart_by_version(self):
        def build(rom, *versions):
            for version in versions:
                rom.add_app(f"/system/app/Lib{version}/Lib.apk", foo(
                    version=version,
                    components=f'<static-library android:name="lib" android:version="{version}"/>'))
        old, new = builds()
        build(old, 1)
        build(new, 2)
        self.assertEqual(diff(old, new).rules(), [])
        build(old, 2)
        self.assertEqual([(each["rule"], each["subject"]) for each in diff(old, new)["findings"]],
                         [("ota-package-removed", "1")])


class Updater(OtaTest):
    def test_ota_certificates_need_one_in_common(self):
        old, new = builds()
        for keys, expected in (("apps",), "key-changed/error"), (("apps", "ota"), "none"):
            store = new.write("/system/etc/security/otacerts.zip", zip_bytes(
                {f"{key}.x509.pem": Key(key).certificate.read_bytes() for key in keys}))
            report = diff(old, new)
            self.assertEqual(verdicts(report), expected)
            self.assertIn(("ota-certificate", None, Key("apps").digest), changes(report["changes"]))
        store.unlink()
        self.assertEqual((diff(old, new).rules(), diff(old, new).not_checked()),
                         ([], ["ota-key-changed"]))

    def test_date_and_patch_level(self):
        date, patch = "ro.build.date.utc", "ro.build.version.security_patch"
        for values, items in (({date: FIRST_BUILD_TIME - 1}, [[date]]), ({date: 999}, [[date]]),
                              ({patch: "2024-02-05"}, [[patch]]),
                              ({date: 1, patch: "2023-12-01"}, [[date, patch]]),
                              ({date: FIRST_BUILD_TIME, patch: "2024-03-05"}, [])):
            old, new = builds()
            set_properties(new, "/system/build.prop", values)
            report = diff(old, new, status=len(items))
            self.assertEqual([each["items"] for each in report.findings("ota-build-older")], items)

    def test_an_unreadable_patch_level_is_not_checked(self):
        old, new = builds()
        set_properties(new, "/system/build.prop", {"ro.build.version.security_patch": "1 March"})
        report = diff(old, new)
        self.assertEqual((report.rules(), report.not_checked()), ([], ["ota-build-older"]))


class Access(OtaTest):
    def test_a_permission_that_opens_up_is_a_warning(self):
        def app(level):
            return foo(body=f'<permission android:name="com.example.P" android:protectionLevel="{level}"/>')

        old, new = with_app(app("signature|privileged"), app("normal"))
        saved = self.tmp / "old.json"
        harness.run("scan", old.root, "-o", saved)
        report = diff(saved, new)
        self.assertEqual(verdicts(report), "permission-weakened/warning")
        self.assertIn(("permission-level", "com.example.P signature|privileged", "com.example.P normal"),
                      changes(report["changes"]))
        self.assertIn("Protection level", harness.run("diff", saved, new.root, "--format=html").stdout)
        self.assertEqual(verdicts(diff(*with_app(app("normal"), app("signature|privileged")))), "none")

    def test_a_lost_lineage(self):
        rotated = (foo(), {"key": "apps", "rotated_from": ["platform"]})
        report = diff(*with_app(rotated, REKEYED))
        self.assertEqual((verdicts(report), changes(report["changes"])),
                         ("lineage-dropped/warning", [("lineage", Key("platform").digest, None)]))
        self.assertEqual(verdicts(diff(*with_app(REKEYED, rotated))), "none")

    def test_original_package_keeps_the_data_unless_the_shared_user_differs(self):
        heir = manifest("com.example.heir", target_sdk=26, body=f'<original-package android:name="{NAME}"/>')
        report = diff(*with_app(foo(), heir))
        self.assertEqual(verdicts(report), "none")
        self.assertIn(("renamed", NAME, "com.example.heir"), changes(report["changes"]))
        self.assertEqual(verdicts(diff(*with_app(foo(attributes=SHARED), heir))), REMOVED)
