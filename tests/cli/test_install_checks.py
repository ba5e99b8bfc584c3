"""The checks of an install, on every release from real APKs.

The expected codes follow PackageInstallerSession, PackageManagerService and InstallPackageHelper.
"""

import hashlib

import harness
from apks import make_apk, tamper, zip_bytes
from cases import PERSISTENT, aconfig, apex, permissions, requests
from installs import (
    DEBUGGABLE,
    FINAL,
    SYSTEM_USER,
    Installs,
    group,
    overlay,
    permission,
    plain,
    provider,
    split,
)
from signing import Key
from tools import tool, write


def key_sets(*keys):
    """One upgrade key set, of these keys."""
    pems = {key: tool("openssl", "x509", "-in", Key(key).certificate, "-noout", "-pubkey").decode()
            for key in keys}
    values = "".join(f'<public-key android:name="{key}" android:value="{"".join(pem.splitlines()[1:-1])}"/>'
                     for key, pem in pems.items())
    return (f'<key-sets><key-set android:name="set">{values}</key-set>'
            '<upgrade-key-set android:name="set"/></key-sets>')


def library(kind, name, version, signer=None):
    attribute = "versionMajor" if "sdk" in kind else "version"
    digest = f'android:certDigest="{Key(signer).digest}"' if signer else ""
    return f'<{kind}-library android:name="{name}" android:{attribute}="{version}" {digest}/>'


class Overlays(Installs):
    @classmethod
    def build(cls):
        cls.offer("skipped", body='<overlay android:targetPackage="android" '
                  'android:requiredSystemPropertyName="ro.a" android:requiredSystemPropertyValue="b"/>')

    def test_one_for_other_properties_crashes_android_8_and_9(self):
        self.check("skipped", "26:SYSTEM_SERVER_CRASH 29:PARSE_SKIPPED")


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
        self.check_findings("update-gains-persistence", "gained", "26:0 28:1")
        self.check_findings("update-gains-persistence", "kept", "0", "--staged")


class Versions(Installs):
    @classmethod
    def build(cls):
        cls.preinstall("five", version=5, attributes='android:revisionCode="2"')
        cls.offer("five", label="lower", version=4)
        cls.offer("five", label="same", version=5, attributes='android:revisionCode="2"')
        cls.offer("five", label="revision", version=5, attributes='android:revisionCode="1"')
        cls.offer("five", label="major", version=1, attributes='android:versionCodeMajor="1"')
        cls.offer("five", label="lower-and-newer", version=4, min_sdk=99)
        cls.preinstall("store", body=requests("INSTALL_PACKAGES"))
        cls.preinstall("debug", DEBUGGABLE, version=5)
        cls.offer("debug", version=4)
        cls.preinstall("parts", version=2)
        cls.rom.add_app("/system/app/parts/split.apk", split("parts", attributes='android:revisionCode="2"'))
        cls.offer("parts", splits=[make_apk(split("parts", attributes='android:revisionCode="1"'))])

    def test_what_is_a_downgrade(self):
        self.check("lower", "VERSION_DOWNGRADE")
        self.check("same", "OK")
        self.check("revision", "VERSION_DOWNGRADE")
        self.check("major", "26:VERSION_DOWNGRADE 28:OK")
        self.check("parts", "VERSION_DOWNGRADE")

    def test_the_min_sdk_is_checked_first_from_android_12(self):
        self.check("lower-and-newer", "26:VERSION_DOWNGRADE 31:OLDER_SDK")

    def test_who_may_downgrade(self):
        self.check("lower", "26:VERSION_DOWNGRADE 29:OK 34:VERSION_DOWNGRADE", "--allow-downgrade")
        self.check("lower", "OK", "--allow-downgrade", "--prop", "ro.debuggable=1")
        self.check("debug", "VERSION_DOWNGRADE")
        self.check("debug", "OK", "--allow-downgrade")

    def test_an_app_cannot_ask_for_a_downgrade_on_android_10_to_13(self):
        self.check("debug", "26:OK 29:VERSION_DOWNGRADE 34:OK", "--allow-downgrade", "--installer",
                   "case.store")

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
        cls.preinstall("sets", body=key_sets("other") + permission("case.SETS"))
        cls.offer("sets", body=permission("case.SETS"), signing={"key": "other"})
        cls.offer("sets", label="same-key")
        revoking = {**rotated, "capabilities": {"shared-uid": False}}
        cls.preinstall("sole", attributes='android:sharedUserId="case.alone"')
        cls.offer("sole", attributes='android:sharedUserId="case.alone"', signing=revoking)
        team = 'android:sharedUserId="case.team"'
        cls.preinstall("ahead", attributes=team, signing=rotated)
        cls.preinstall("behind", attributes=team, at="/vendor/app")
        cls.offer("revoker", attributes=team, signing=revoking)
        cls.offer("third", attributes=team, signing={"key": "other", "rotated_from": ["platform", "new"]})
        cls.offer("diverger", attributes=team, signing={"key": "new", "rotated_from": ["other"]})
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

    def test_the_only_member_may_deny_its_old_key_the_shared_user(self):
        self.check("sole", "26:OK 28:SHARED_USER_INCOMPATIBLE 30:OK")

    def test_a_new_members_lineage_is_held_against_every_member(self):
        self.check("revoker", "26:OK 30:SHARED_USER_INCOMPATIBLE")
        self.assertIn("case.behind", self.updates("revoker")[34]["reason"])
        self.check("diverger", "26:SHARED_USER_INCOMPATIBLE 28:OK 30:SHARED_USER_INCOMPATIBLE")

    def test_a_second_rotation_in_a_shared_user_crashes_android_9_and_10(self):
        self.check("third", "26:OK 28:SYSTEM_SERVER_CRASH 30:OK")

    def test_upgrade_key_sets_decide_in_place_of_the_signer(self):
        self.check("sets", "OK")
        self.check("same-key", "UPDATE_INCOMPATIBLE")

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
        cls.rom.write("/vendor/build.prop", cls.rom.path("/vendor/build.prop").read_text().replace(
            "abilist=arm64-v8a", "abilist=arm64-v8a,armeabi-v7a"))
        both = {"entries": {f"lib/{abi}/liba.so": b"ELF" for abi in ("arm64-v8a", "armeabi-v7a")}}
        cls.preinstall("multi", 'android:multiArch="true"', signing=both)
        cls.offer("multi")
        cls.offer("multi", 'android:multiArch="true"', label="half", target_sdk=35,
                  signing={"entries": {"lib/arm64-v8a/liba.so": b"ELF"}})
        cls.offer("app", 'android:extractNativeLibs="false"', label="packed-so",
                  signing={**both, "stored": (".arsc",)})
        cls.offer("app", 'android:useEmbeddedDex="true"', label="packed-dex")
        cls.offer("app", 'android:useEmbeddedDex="true"', label="stored-dex",
                  signing={"stored": (".arsc", ".dex")})
        cls.offer("app", label="no-storage", components=(
            '<property android:name="android.internal.PROPERTY_NO_APP_DATA_STORAGE" android:value="true"/>'))
        cls.offer("app", label="process", components=(
            '<processes><process android:process=":a"/></processes>'))
        cls.preinstall("preview", target_sdk=10000)
        cls.offer("preview")
        cls.preinstall("store", body=requests("INSTALL_PACKAGES"))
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
        self.check("multi", "26:OK 28:UPDATE_INCOMPATIBLE 29:OK")
        self.check("half", "26:OK 28:UPDATE_INCOMPATIBLE 29:OK 35:INTERNAL_ERROR")

    def test_code_that_is_not_extracted_must_be_stored(self):
        self.check("packed-so", "INVALID_APK")
        self.check("packed-dex", "26:OK 29:INVALID_APK")
        self.check("stored-dex", "OK")

    def test_what_only_some_releases_refuse(self):
        self.check("no-storage", "26:OK 33:UPDATE_INCOMPATIBLE")
        self.check("process", "26:OK 30:PROCESS_NOT_DEFINED")
        self.check("preview", "26:UPDATE_INCOMPATIBLE 29:OK")

    def test_updatable_system(self):
        self.check("final", "26:OK 35:SESSION_INVALID")
        self.check("says-final", "26:OK 35:INVALID_APK")

    def test_a_test_apk_needs_the_option_and_may_have_any_target(self):
        self.check("test", "TEST_ONLY")
        self.check("test", "OK", "--allow-test")
        self.check("test", "26:OK 30:TEST_ONLY", "--allow-test", "--installer", "case.store")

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
        cls.rom.write("/system/framework/a.jar", "")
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
        cls.rom.write("/vendor/etc/public.libraries.txt", "libpublic.so\n")
        for label, name in (("native", "libpublic.so"), ("no-native", "libOpenCL.so")):
            cls.offer("user", label=label, target_sdk=31,
                      components=f'<uses-native-library android:name="{name}"/>')
        cls.preinstall("sdk", version=2, components=library("sdk", "case.sdk", 1))
        cls.offer("sdk", version=1, components=library("sdk", "case.sdk", 1))
        cls.offer("sdk", label="retargeted", target_sdk=27, components=library("sdk", "case.sdk", 1))
        cls.offer("rival", components=library("sdk", "case.sdk", 2), signing=other)
        for label, version in (("sdk-user", 1), ("no-sdk", 3)):
            cls.offer("user", label=label, components=library("uses-sdk", "case.sdk", version, "platform"))
        cls.offer("user", 'android:testOnly="true"', label="two-faults",
                  components=library("uses-static", "case.static", 1, "other"))
        cls.preinstall("static", version=2, components=library("static", "case.static", 1))
        cls.offer("static", components=library("static", "case.static", 1))
        cls.offer("static", label="namesake")
        cls.offer("user", label="client", components=library("uses-static", "case.static", 2, "platform"))
        cls.offer("user", label="wrong-digest", components=library("uses-static", "case.static", 1, "other"))
        cls.offer("static", label="next-static", version=3, components=library("static", "case.static", 2))
        cls.offer("static", label="unordered", components=library("static", "case.static", 4))
        cls.offer("static", label="rekeyed", version=5, components=library("static", "case.static", 5),
                  signing=other)
        cls.offer("static", label="bad-static", version=4,
                  components=library("static", "case.static", 3) + provider("case.s"))
        cls.rom.write("/system/apex/case.module.apex", apex("case.module", {"etc/a": "a"}))
        cls.offer("module")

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
        self.check("native", "OK")
        self.check("no-native", "26:OK 31:MISSING_SHARED_LIBRARY")
        self.check("wrong-digest", "MISSING_SHARED_LIBRARY")

    def test_android_16_looks_for_libraries_first(self):
        self.check("two-faults", "26:TEST_ONLY 36:MISSING_SHARED_LIBRARY 37:TEST_ONLY")

    def test_sdk_libraries(self):
        self.check("sdk-user", "OK")
        self.check("no-sdk", "26:OK 33:MISSING_SHARED_LIBRARY")
        self.check("sdk", "26:VERSION_DOWNGRADE 33:OK")
        self.check("retargeted", "26:OK 36:UPDATE_INCOMPATIBLE")
        self.check("rival", "26:OK 33:UPDATE_INCOMPATIBLE")

    def test_static_libraries(self):
        self.check("static", "OK")
        self.check("static", "26:OK 31:DUPLICATE_PACKAGE", "--installer", "android")
        self.check("next-static", "OK")
        self.check("unordered", "INTERNAL_ERROR")
        self.check("rekeyed", "UPDATE_INCOMPATIBLE")
        self.check("bad-static", "INTERNAL_ERROR")
        self.check("namesake", "26:OK 31:PACKAGE_CHANGED 37:DUPLICATE_PACKAGE")

    def test_a_library_that_is_given_after_its_client_counts(self):
        self.check("client", "OK")
        self.assertEqual(self.updates("client")[34]["install_after"], [str(self.files["next-static"][0])])

    def test_the_name_of_an_apex(self):
        self.check("module", "26:OK 29:DUPLICATE_PACKAGE")


class LibraryNames(Installs):
    @classmethod
    def build(cls):
        cls.preinstall("taken")
        cls.offer("taken", components='<static-library android:name="case.lib" android:version="1"/>')

    def test_a_static_library_with_the_package_name_of_an_app(self):
        self.check("taken", "26:INTERNAL_ERROR 29:OK")


class SharedUsersAndOverlays(Installs):
    @classmethod
    def build(cls):
        team = 'android:sharedUserId="case.team"'
        static = 'android:isStatic="true"'
        cls.rom.write("/system/etc/aconfig_flags.pb",
                      aconfig({"android.content.pm.restrict_nonpreloads_system_shareduids": True,
                               "android.permission.flags.signature_permission_allowlist_enabled": True}))
        cls.rom.write("/system/etc/sysconfig/users.xml", permissions(
            '<allow-package-shareduid package="case.listed" shareduid="android.uid.system"/>'
            '<overlay-config-signature package="case.reference"/>'
            '<signature-permissions package="case.named">'
            '<permission name="android.permission.REBOOT"/></signature-permissions>'))
        cls.preinstall("reference", signing={"key": "store"})
        cls.offer("theme", label="referenced", body=overlay(), target_sdk=29, signing={"key": "store"})
        cls.preinstall("factory", body=requests("REBOOT"))
        for name in ("factory", "named", "remote"):
            cls.offer(name, label=f"reboots-{name}", body=requests("REBOOT"))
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
        self.check("unnamed", "26:OK 28:INTERNAL_ERROR")
        self.check("referenced", "26:OK 28:INTERNAL_ERROR 31:OK")

    def test_a_signature_permission_needs_a_preinstalled_request_or_an_entry(self):
        for name, expected in (("remote", "26:0 35:1"), ("factory", "0"), ("named", "0")):
            self.check_findings("update-permission-withheld", f"reboots-{name}", expected)
