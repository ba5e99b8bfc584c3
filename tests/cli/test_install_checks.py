"""The checks of an install, on every release from real APKs.

The expected codes follow PackageInstallerSession, PackageManagerService and InstallPackageHelper.
"""

import hashlib

import harness
from apks import make_apk, tamper, zip_bytes
from cases import PERSISTENT, aconfig, permissions
from installs import (DEBUGGABLE, FINAL, SYSTEM_USER, Installs, group, overlay, permission, plain,
                      provider, split)
from tools import write


class Persistence(Installs):
    @classmethod
    def build(cls):
        cls.preinstall("kept", PERSISTENT, version=2)
        cls.offer("kept", PERSISTENT, version=3)
        cls.offer("kept", label="dropped", version=3)
        cls.offer("kept", PERSISTENT, label="lower", version=1)
        cls.offer("kept", PERSISTENT, label="foreign", version=3, signing={"key": "other"})
        cls.offer("fresh", PERSISTENT)
        conditional = f'{PERSISTENT} android:persistentWhenFeatureAvailable="no.such.feature"'
        cls.preinstall("conditional", conditional)
        cls.offer("conditional", conditional)
        cls.preinstall("gained")
        cls.offer("gained", PERSISTENT)

    def test_an_ordinary_install_over_a_persistent_app(self):
        self.check("kept", "26:OK 28:INVALID_APK", after="26:no 28:yes")
        self.check_loss("kept", "26:1 28:0")

    def test_a_staged_install(self):
        self.check("kept", "26:STAGING_UNAVAILABLE 29:OK", "--staged", after="yes")
        self.check_loss("kept", "0", "--staged")

    def test_a_staged_install_can_remove_the_flag(self):
        self.check("dropped", "26:STAGING_UNAVAILABLE 29:OK", "--staged", after="26:yes 29:no")
        self.check_loss("dropped", "26:0 29:1", "--staged")

    def test_the_version_is_checked_before_persistence_and_the_signer_after(self):
        self.check("lower", "VERSION_DOWNGRADE", after="yes")
        self.check("foreign", "26:UPDATE_INCOMPATIBLE 28:INVALID_APK")

    def test_an_app_that_is_only_in_data_is_never_persistent(self):
        self.check("fresh", "OK", after="no")
        self.assertIsNone(self.updates("fresh")[34]["replaces"])

    def test_an_app_whose_feature_is_missing_can_be_updated(self):
        self.check("conditional", "OK", after="no")
        self.check_loss("conditional", "0")

    def test_an_update_can_add_the_flag(self):
        self.check("gained", "OK", after="26:no 28:yes")


class Versions(Installs):
    @classmethod
    def build(cls):
        cls.preinstall("five", version=5, attributes='android:revisionCode="2"')
        cls.offer("five", label="lower", version=4)
        cls.offer("five", label="same", version=5, attributes='android:revisionCode="2"')
        cls.offer("five", label="revision", version=5, attributes='android:revisionCode="1"')
        cls.offer("five", label="major", version=1, attributes='android:versionCodeMajor="1"')
        cls.offer("five", label="lower-and-newer", version=4, min_sdk=99)
        cls.preinstall("debug", DEBUGGABLE, version=5)
        cls.offer("debug", version=4)

    def test_what_is_a_downgrade(self):
        self.check("lower", "VERSION_DOWNGRADE")
        self.check("same", "OK")
        self.check("revision", "VERSION_DOWNGRADE")
        self.check("major", "26:VERSION_DOWNGRADE 28:OK")

    def test_the_min_sdk_is_checked_first_from_android_12(self):
        self.check("lower-and-newer", "26:VERSION_DOWNGRADE 31:OLDER_SDK")

    def test_who_may_downgrade(self):
        self.check("lower", "26:VERSION_DOWNGRADE 29:OK 34:VERSION_DOWNGRADE", "--allow-downgrade")
        self.check("lower", "OK", "--allow-downgrade", "--prop", "ro.debuggable=1")
        self.check("debug", "VERSION_DOWNGRADE")
        self.check("debug", "OK", "--allow-downgrade")

    def test_the_system_may_not_go_below_the_rom_from_android_14(self):
        self.check("lower", "26:VERSION_DOWNGRADE 29:OK 34:VERSION_DOWNGRADE", "--allow-downgrade",
                   "--installer", "android")


class Signatures(Installs):
    @classmethod
    def build(cls):
        rotated = {"key": "new", "rotated_from": ["platform"]}
        cls.preinstall("app")
        cls.offer("app", label="rotated", signing=rotated)
        cls.offer("app", label="no-data", signing={**rotated, "capabilities": {"installed-data": False}})
        cls.offer("app", label="unsigned", signing={"key": None})
        cls.offer("app", label="v1", target_sdk=30, signing={"schemes": ["v1"]})
        cls.offer("app", label="v1-old", target_sdk=29, signing={"schemes": ["v1"]})
        signed = make_apk(plain("app"), entries={"assets/a.so": b"before"})
        cls.files["edited"] = [write(harness.temp_dir() / "a.apk", tamper(signed, "assets/a.so", b"after!"))]
        cls.preinstall("back", signing={**rotated, "capabilities": {"rollback": True}})
        cls.offer("back")
        cls.preinstall("forward", signing=rotated)
        cls.offer("forward")
        cls.preinstall("member", attributes=SYSTEM_USER)
        cls.offer("member", attributes=SYSTEM_USER, signing=rotated)
        cls.offer("member", label="revoked", attributes=SYSTEM_USER,
                  signing={**rotated, "capabilities": {"shared-uid": False}})
        cls.preinstall("owner", body=permission("case.OWN"))
        cls.offer("owner", body=permission("case.OWN"),
                  signing={**rotated, "capabilities": {"permission": False}})
        cls.preinstall("sets", body='<key-sets><upgrade-key-set android:name="a"/></key-sets>')
        cls.offer("sets", signing={"key": "other"})
        first, second = (make_apk(split("restricted", part)) for part in ("a", "b"))
        cls.offer("restricted", splits=[second, first])
        cls.offer("restricted", label="other-bytes", version=3)
        admitted = b"".join(path.read_bytes() for path in (cls.files["restricted"][0], first, second))
        cls.preinstall("restricted",
                       body=f'<restrict-update android:hash="{hashlib.sha512(admitted).hexdigest()}"/>')

    def test_the_signature_must_verify_in_full(self):
        self.check("unsigned", "PARSE_NO_CERTIFICATES")
        self.check("edited", "PARSE_NO_CERTIFICATES")

    def test_v1_alone(self):
        self.check("v1", "26:OK 30:PARSE_NO_CERTIFICATES")
        self.check("v1-old", "OK")

    def test_rotation(self):
        self.check("rotated", "OK")
        self.check("no-data", "26:OK 28:UPDATE_INCOMPATIBLE")

    def test_going_back_to_an_earlier_key(self):
        self.check("back", "OK")
        self.check("forward", "26:OK 28:UPDATE_INCOMPATIBLE")

    def test_rotation_in_a_shared_user(self):
        self.check("member", "OK")
        self.check("revoked", "26:OK 28:SHARED_USER_INCOMPATIBLE 34:OK")

    def test_rotation_that_gives_up_the_apps_own_permission(self):
        self.check("owner", "26:OK 28:DUPLICATE_PERMISSION")

    def test_upgrade_key_sets_are_neither_passed_nor_refused(self):
        self.check("sets", "unknown")

    def test_restrict_update_admits_one_hash(self):
        self.check("restricted", "OK")
        self.check("other-bytes", "INVALID_APK")


class Manifests(Installs):
    @classmethod
    def build(cls):
        receiver = ('<receiver android:name=".R" {}><intent-filter><action android:name="a.B"/>'
                    "</intent-filter></receiver>")
        cls.preinstall("app", min_sdk=21, target_sdk=23)
        cls.offer("app", label="target-22", min_sdk=21, target_sdk=22)
        cls.offer("app", label="target-23", min_sdk=21, target_sdk=23)
        cls.offer("app", label="target-24", min_sdk=21, target_sdk=24)
        cls.offer("app", label="min-31", min_sdk=31, target_sdk=31)
        cls.offer("app", label="codename", min_sdk="Future", target_sdk="Future")
        cls.offer("app", label="unexported", target_sdk=31, components=receiver.format(""))
        cls.offer("app", label="exported", target_sdk=31,
                  components=receiver.format('android:exported="false"'))
        cls.offer("app", label="deflated", target_sdk=30, signing={"stored": ()})
        cls.offer("app", label="no-dex", signing={"entries": {"classes.dex": None}})
        cls.offer("app", 'android:hasCode="false"', label="no-code",
                  signing={"entries": {"classes.dex": None}})
        for abi in ("x86", "arm64-v8a"):
            cls.offer("app", label=abi, signing={"entries": {f"lib/{abi}/liba.so": b"ELF"}})
        cls.offer("app", label="says-final", attributes=FINAL)
        cls.offer("test", 'android:testOnly="true"', min_sdk=21, target_sdk=22)
        cls.preinstall("final", attributes=FINAL)
        cls.offer("final")
        cls.preinstall("sandbox", attributes='android:targetSandboxVersion="2"')
        cls.offer("sandbox")
        cls.offer("sandbox", label="same-sandbox", attributes='android:targetSandboxVersion="2"')
        cls.preinstall("multi", 'android:multiArch="true"')
        cls.offer("multi")
        folder = harness.temp_dir()
        cls.files["text"] = [write(folder / "text.apk", "no zip at all")]
        cls.files["garbled"] = [write(folder / "garbled.apk", zip_bytes({"AndroidManifest.xml": "?"}))]

    def test_target_sdk(self):
        self.check("target-22", "26:PERMISSION_MODEL_DOWNGRADE 34:DEPRECATED_SDK_VERSION")
        self.check("target-23", "26:OK 35:DEPRECATED_SDK_VERSION")
        self.check("target-24", "OK")

    def test_min_sdk(self):
        self.check("min-31", "26:OLDER_SDK 31:OK")
        self.check("codename", "OLDER_SDK")

    def test_what_the_parser_rejects(self):
        self.check("unexported", "26:OK 31:PARSE_MANIFEST_MALFORMED")
        self.check("exported", "OK")
        self.check("deflated", "26:OK 30:PARSE_RESOURCES_ARSC_COMPRESSED")

    def test_a_corrupt_file_is_a_refused_install(self):
        self.check("text", "PARSE_NOT_APK", after="unknown")
        self.check("garbled", "PARSE_UNEXPECTED_EXCEPTION")

    def test_code_and_native_code(self):
        self.check("no-dex", "INVALID_APK")
        self.check("no-code", "OK")
        self.check("x86", "NO_MATCHING_ABIS")
        self.check("arm64-v8a", "OK")
        self.check("multi", "26:OK 28:unknown 29:OK")

    def test_updatable_system(self):
        self.check("final", "26:OK 35:SESSION_INVALID")
        self.check("says-final", "26:OK 35:INVALID_APK")

    def test_a_test_apk_needs_the_option_and_may_have_any_target(self):
        self.check("test", "TEST_ONLY")
        self.check("test", "OK", "--allow-test")
        self.check("test", "26:OK 30:TEST_ONLY", "--allow-test", "--installer", "case.app")

    def test_sandbox(self):
        self.check("sandbox", "26:SANDBOX_VERSION_DOWNGRADE 28:OK")
        self.check("same-sandbox", "OK")


class Splits(Installs):
    @classmethod
    def build(cls):
        required = 'android:isSplitRequired="true"'
        typed = 'android:requiredSplitTypes="abi, density"'
        cls.offer("alone", attributes=required)
        cls.offer("whole", attributes=required, splits=[make_apk(split("whole"))])
        for name, types in (("typed", "abi,density"), ("half", "abi")):
            cls.offer(name, attributes=typed,
                      splits=[make_apk(split(name, attributes=f'android:splitTypes="{types}"'))])
        cls.offer("skewed", splits=[make_apk(split("skewed", version=1))])
        cls.offer("mixed", splits=[make_apk(split("mixed"), key="other")])
        cls.files["orphan"] = [make_apk(split("orphan"))]

    def test_required_splits(self):
        self.check("alone", "26:OK 29:MISSING_SPLIT")
        self.check("whole", "OK")
        self.check("typed", "OK")
        self.check("half", "26:OK 33:MISSING_SPLIT")

    def test_a_split_is_listed_with_its_base(self):
        self.assertEqual(self.updates("whole")[34]["splits"],
                         [{"name": "extra", "path": str(self.files["whole"][1])}])
        self.assertEqual(len(self.runs[()][34]["updates"]), len(self.files))

    def test_apks_that_make_no_package(self):
        for label in ("skewed", "mixed", "orphan"):
            self.check(label, "INVALID_APK")


class Neighbours(Installs):
    @classmethod
    def build(cls):
        other = {"key": "other"}
        cls.rom.write("/system/etc/permissions/library.xml",
                      permissions('<library name="case.lib" file="/system/framework/a.jar"/>'))
        cls.preinstall("first", at="/system/priv-app", components=provider("case.a;case.b"),
                       body=permission("case.P") + group("case.G"))
        cls.offer("first", components=provider("case.a;case.c"), body=permission("case.P"))
        cls.offer("authority", components=provider("case.x;case.b"))
        cls.preinstall("second", components=provider("case.a"))
        cls.offer("second", components=provider("case.a"))
        cls.offer("thief", body=permission("case.P"), signing=other)
        cls.offer("friend", body=permission("case.P") + group("case.G"), target_sdk=31)
        cls.offer("platforms", body=permission("android.permission.REBOOT"), signing=other)
        cls.offer("group", body=group("case.G"), target_sdk=31, signing=other)
        cls.offer("group", label="old-group", body=group("case.G"), target_sdk=30, signing=other)
        cls.offer("guest", body=permission("case.Q", "case.G"), target_sdk=31, signing=other)
        cls.offer("lost", body=permission("case.Q", "case.NONE"), target_sdk=31)
        cls.offer("home", body=permission("case.Q", "case.H") + group("case.H"), target_sdk=31)
        for label, name in (("library", "case.lib"), ("no-library", "case.none")):
            cls.offer("user", label=label, components=f'<uses-library android:name="{name}"/>')
        cls.offer("user", label="native", target_sdk=31,
                  components='<uses-native-library android:name="libOpenCL.so"/>')
        static = '<static-library android:name="case.static" android:version="{}"/>'
        cls.preinstall("static", components=static.format(1))
        cls.offer("static", components=static.format(1))
        cls.offer("static", label="next-static", components=static.format(2))
        cls.offer("static", label="bad-static", components=static.format(3) + provider("case.s"))

    def test_providers(self):
        self.check("first", "OK")
        self.check("authority", "CONFLICTING_PROVIDER")

    def test_a_conflict_that_the_boot_scan_tolerates_blocks_the_losers_update(self):
        self.check("second", "CONFLICTING_PROVIDER")

    def test_permissions(self):
        self.check("thief", "DUPLICATE_PERMISSION")
        self.check("friend", "OK")
        self.check("platforms", "OK")

    def test_permission_groups(self):
        self.check("group", "26:OK 31:DUPLICATE_PERMISSION_GROUP")
        self.check("old-group", "OK")
        self.check("guest", "26:OK 31:BAD_PERMISSION_GROUP")
        self.check("lost", "26:OK 31:BAD_PERMISSION_GROUP")
        self.check("home", "OK")

    def test_libraries(self):
        self.check("library", "OK")
        self.check("no-library", "MISSING_SHARED_LIBRARY")
        self.check("native", "26:OK 31:unknown")

    def test_static_libraries(self):
        self.check("static", "26:DUPLICATE_PACKAGE 31:OK")
        self.check("static", "DUPLICATE_PACKAGE", "--installer", "android")
        self.check("next-static", "OK")
        self.check("bad-static", "INTERNAL_ERROR")


class SharedUsersAndOverlays(Installs):
    @classmethod
    def build(cls):
        team = 'android:sharedUserId="case.team"'
        static = 'android:isStatic="true"'
        cls.rom.write("/system/etc/aconfig_flags.pb",
                      aconfig({"android.content.pm.restrict_nonpreloads_system_shareduids": True}))
        cls.rom.write("/system/etc/sysconfig/users.xml", permissions(
            '<allow-package-shareduid package="case.listed" shareduid="android.uid.system"/>'))
        cls.preinstall("single")
        cls.offer("single", attributes=team)
        cls.preinstall("member", attributes=team)
        cls.offer("member")
        cls.preinstall("leaver", attributes=f'{team} android:sharedUserMaxSdkVersion="32"')
        cls.offer("leaver", attributes=team)
        cls.offer("stranger", attributes=SYSTEM_USER, signing={"key": "other"})
        cls.offer("unlisted", attributes=SYSTEM_USER)
        cls.offer("listed", attributes=SYSTEM_USER)
        cls.preinstall("fixed", at="/vendor/overlay", body=overlay(static))
        cls.offer("fixed", body=overlay(static))
        cls.preinstall("mutable", at="/vendor/overlay", body=overlay())
        cls.offer("mutable", body=overlay())
        cls.offer("mutable", label="turns-static", body=overlay(static))
        cls.offer("theme", body=overlay(), signing={"key": "other"})
        cls.offer("theme", label="named", body=overlay('android:targetName="Theme"'), target_sdk=29,
                  signing={"key": "other"})
        cls.offer("theme", label="unnamed", body=overlay(), target_sdk=29, signing={"key": "other"})

    def test_the_shared_user_cannot_change(self):
        for label in ("single", "member"):
            self.check(label, "26:SHARED_USER_INCOMPATIBLE 33:UID_CHANGED")
        self.check("leaver", "26:OK 33:UID_CHANGED")

    def test_a_new_app_in_a_shared_user(self):
        self.check("stranger", "SHARED_USER_INCOMPATIBLE")
        self.check("unlisted", "26:OK 35:PARSE_BAD_SHARED_USER_ID")
        self.check("listed", "OK")

    def test_updates_of_overlays(self):
        self.check("fixed", "26:OK 28:INTERNAL_ERROR")
        self.check("mutable", "OK")
        self.check("turns-static", "26:OK 28:INTERNAL_ERROR 30:OK")

    def test_an_overlay_that_is_not_preinstalled(self):
        self.check("theme", "26:OK 28:INTERNAL_ERROR")
        self.check("named", "26:OK 28:INTERNAL_ERROR 29:OK")
        self.check("unnamed", "26:OK 28:INTERNAL_ERROR 31:unknown")
