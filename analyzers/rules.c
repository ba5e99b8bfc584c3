#include "analyzers/rules.h"

#include "formats/base/text.h"

#define ALL_RELEASES "8.0 and later"

/* clang-format off */
static const struct rule_text rules[RULE_COUNT] = {
    [RULE_PERSISTENT_INEFFECTIVE] = {
        "persistent-ineffective", TOPIC_SCAN, SEVERITY_WARNING,
        "note if only its feature condition is unmet", ALL_RELEASES,
        "An app declares android:persistent and does not get the flag",
        "An app gets FLAG_PERSISTENT only if the boot scan loads it from a system partition, the "
        "first <application> of its base APK says persistent, and the device has the feature that "
        "persistentWhenFeatureAvailable names. Privilege, the signing key and android:enabled play "
        "no part. Without the flag, the app is neither started at boot nor restarted when it dies.",
        NULL,
        "Remove the cause that the finding names, or remove the attribute."},
    [RULE_PERSISTENT_CONDITION_LOST] = {
        "persistent-condition-lost", TOPIC_SCAN, SEVERITY_WARNING, NULL, ALL_RELEASES,
        "persistentWhenFeatureAvailable is a reference, so Android ignores it",
        "The parser reads the attribute with TypedArray.getNonResourceString, which gives nothing "
        "for @string/... The app is then persistent on every device, with the feature or without.",
        NULL,
        "Write the feature's name in the manifest itself."},
    [RULE_PERSISTENT_UPDATE_BLOCKED] = {
        "persistent-update-blocked", TOPIC_SCAN, SEVERITY_NOTE, NULL, "9 and later",
        "A persistent app cannot be updated in the ordinary way",
        "An install over an app that has the flag fails with INSTALL_FAILED_INVALID_APK, for root "
        "and on debuggable builds too. From Android 10 a staged install, which is applied at the "
        "next boot, is allowed.",
        "Package ... is a persistent app. Persistent apps are not updateable.",
        "Update it by OTA or with adb install --staged, or move what must be updatable into an app "
        "that is not persistent."},
    [RULE_PERSISTENT_LOST_ON_UPDATE] = {
        "persistent-lost-on-update", TOPIC_SCAN, SEVERITY_NOTE, NULL, "8.0 and 8.1",
        "An update of a persistent app succeeds and loses the flag",
        "PackageParser sets the flag only for a file on a system partition. An update lives in "
        "/data/app, so the app stops being persistent until the update is uninstalled.",
        NULL,
        "Update it only by OTA."},
    [RULE_PACKAGE_DROPPED] = {
        "package-dropped", TOPIC_SCAN, SEVERITY_ERROR, "fatal for framework-res.apk", ALL_RELEASES,
        "The boot scan rejects a package",
        "PackageManager logs the cause and goes on, so the app is simply absent. The usual causes: "
        "a damaged APK; a minSdkVersion that is too high or a codename; two base APKs in one "
        "directory; a missing or stripped signature; a compressed or unaligned resources.arsc (11 "
        "and later); only a v1 signature (13 and later); an intent filter without "
        "android:exported (12 and later). An APEX that cannot be mounted is reported here too.",
        "Failed to parse ...: ...",
        "Remove the cause that the finding names, or take the package out of the build."},
    [RULE_PACKAGE_DUPLICATE] = {
        "package-duplicate", TOPIC_SCAN, SEVERITY_WARNING, NULL, ALL_RELEASES,
        "Two APKs have one package name",
        "The copy that is scanned first wins; version codes are not compared. Within one directory "
        "several threads parse, and either copy can win on any boot.",
        "Application package ... already installed.  Skipping duplicate.",
        "Remove one copy, for example with overrides: in Android.bp."},
    [RULE_PACKAGE_NOT_SCANNED] = {
        "package-not-scanned", TOPIC_SCAN, SEVERITY_NOTE, NULL, ALL_RELEASES,
        "An APK lies where this release does not look, or is skipped on purpose",
        "Only app, priv-app and overlay of certain partitions, and /system/framework, are scanned: "
        "odm, product and /vendor/priv-app from 9, system_ext and APEXes from 11. An overlay whose "
        "required system property does not match is skipped. An APK on a vendor's own partition, "
        "or in a directory that an fstab mounts over a scanned one, is not checked.",
        "Skipping target and overlay pair ... and ...: overlay ignored due to required system "
        "property: ...",
        "Nothing, if something else loads it. Otherwise move it to a scanned directory."},
    [RULE_MANIFEST_ATTRIBUTE_LOST] = {
        "manifest-attribute-lost", TOPIC_SCAN, SEVERITY_WARNING, NULL, ALL_RELEASES,
        "A manifest attribute is out of order, so Android does not see it",
        "The resource code walks an element's attributes once, in the order of their ids. Build "
        "tools sort them; editors of binary XML may not, and an attribute that stands after a "
        "higher id is missed. romaudit checks <manifest> and its children.",
        NULL,
        "Rebuild the APK with aapt2."},
    [RULE_SIGNATURE_INVALID] = {
        "signature-invalid", TOPIC_SCAN, SEVERITY_WARNING, "error for the apk command",
        ALL_RELEASES,
        "An APK loads at boot, but fails a full verification",
        "On a system partition Android trusts verified boot: from 9 it does not hash the contents "
        "for v2 and v3, and for v1 it hashes only the manifest. So an APK that was changed after "
        "signing, or that the build stripped of its v2 block, can load. The same file cannot be "
        "installed, and a later release may drop it.",
        "Failed to collect certificates from ...",
        "Sign after the last change. Have a presigned APK copied untouched: preprocessed: true in "
        "Android.bp, or LOCAL_REPLACE_PREBUILT_APK_INSTALLED in Android.mk."},
    [RULE_CACHE_FINGERPRINT_PINNED] = {
        "cache-fingerprint-pinned", TOPIC_SCAN, SEVERITY_WARNING, NULL, ALL_RELEASES,
        "The fingerprint does not describe this build",
        "Release images stamp every file with one time, so only a new fingerprint makes a device "
        "empty its package cache. If the next build carries the same fingerprint, upgraded devices "
        "run its code with this build's manifests. romaudit diff tells whether that happens.",
        "Keeping known cache ...",
        "Let the build derive the fingerprint. From Android 13 it is enough that one partition's "
        "fingerprint changes with every build."},
    [RULE_CACHE_NAME_COLLISION] = {
        "cache-name-collision", TOPIC_SCAN, SEVERITY_ERROR, NULL, "8.0 to 13",
        "Two different packages share a package cache entry",
        "An entry is named after the last part of the path, as in /system/app/Foo and "
        "/vendor/app/Foo. The later package is given the earlier one's manifest and dropped as its "
        "duplicate.",
        "Application package ... already installed.  Skipping duplicate.",
        "Rename one of the directories or files."},
    [RULE_CACHE_DISABLED] = {
        "cache-disabled", TOPIC_SCAN, SEVERITY_NOTE, NULL, ALL_RELEASES,
        "This build has no package cache",
        "An eng build, or one that sets pm.boot.disable_package_cache, parses every manifest on "
        "every boot. Faults of the cache cannot show on it.",
        "Disabling package parser cache due to system property.",
        "Test OTAs on a user or userdebug build."},
    [RULE_PRIVAPP_PERMISSION_MISSING] = {
        "privapp-permission-missing", TOPIC_SCAN, SEVERITY_FATAL,
        "error on 8.0 and 8.1; warning if ro.control_privapp_permissions is log; not raised if it "
        "is neither log nor enforce", ALL_RELEASES,
        "A privileged app requests a privileged permission that its allowlist does not name",
        "Each privileged permission of the platform that a privileged app requests must be allowed "
        "or denied in etc/permissions of the app's own partition. Platform-signed apps are not "
        "exempt, and an app becomes privileged by sharing a user with one that is. With enforce, "
        "8.0 and 8.1 withhold the permission, and from 9 system_server throws: a boot loop. On 11 "
        "to 14, apps on odm are looked up in system's list.",
        "Signature|privileged permissions not in privapp-permissions allowlist: {...} (to Android "
        "11: whitelist)",
        "Paste the XML of the finding into the partition that it names."},
    [RULE_OEM_PERMISSION_MISSING] = {
        "oem-permission-missing", TOPIC_SCAN, SEVERITY_FATAL, NULL, "9 and later",
        "An app on /oem requests an OEM permission that is neither granted nor denied",
        "Each permission with the oem flag that such an app requests must be named in "
        "<oem-permissions>, or system_server throws. To Android 14, an app that gets the "
        "permission by its signature is exempt.",
        "OEM permission ... requested by package ... must be explicitly declared granted or not",
        "Paste the XML of the finding into /oem/etc/permissions."},
    [RULE_SHARED_USER_SIGNER_MISMATCH] = {
        "shared-user-signer-mismatch", TOPIC_SCAN, SEVERITY_FATAL,
        "error before Android 10, and if ro.product.first_api_level is not above 29", ALL_RELEASES,
        "Members of a shared user have different signers",
        "The member that is scanned first fixes the signer; a rotation lineage can link others to "
        "it. A member that disagrees is dropped. On a device launched with Android 11 or later, "
        "system_server throws instead.",
        "Signature mismatch on system package ... for shared user ...",
        "Sign all members with one key."},
    [RULE_REQUIRED_PACKAGE] = {
        "required-package", TOPIC_SCAN, SEVERITY_FATAL, NULL, ALL_RELEASES,
        "There is not exactly one installer, uninstaller or permission controller",
        "PackageManager resolves INSTALL_PACKAGE, UNINSTALL_PACKAGE and, from Android 10, "
        "MANAGE_PERMISSIONS among the system packages, and throws unless each leads to one "
        "activity. The installer and the permission controller must be privileged. From 11, "
        "<component-override> in etc/sysconfig can switch an activity on or off.",
        "There must be exactly one installer; found ...",
        "Ship one package for each role. Google's replace AOSP's; they do not go beside them."},
    [RULE_PUBLIC_SIGNING_KEY] = {
        "public-signing-key", TOPIC_SCAN, SEVERITY_ERROR,
        "warning unless ro.build.type is user, and for keys whose private half is not known to be "
        "public", ALL_RELEASES,
        "An APK, an APEX or otacerts.zip uses a published, leaked or debug key",
        "Android trusts whoever holds the key. With a published one, anyone can sign an update, "
        "join the shared user or, if it is in otacerts.zip, sign an OTA. The CTS shims, which "
        "belong in every build, are exempt.",
        NULL,
        "Sign the release with your own keys (sign_target_files_apks), APEXes included."},
    [RULE_LIBRARY_MISSING] = {
        "library-missing", TOPIC_SCAN, SEVERITY_WARNING, NULL, ALL_RELEASES,
        "An app requires a shared library that nothing provides",
        "A preinstalled app loads all the same, and crashes when it reaches a class of the "
        "library. An update of it cannot be installed.",
        "Package ... requires unavailable shared library ...; failing!",
        "Ship the library with its <library> entry in etc/permissions, or mark the use "
        "android:required=\"false\"."},
    [RULE_NATIVE_LIBRARIES_UNLOADABLE] = {
        "native-libraries-unloadable", TOPIC_SCAN, SEVERITY_WARNING, NULL, ALL_RELEASES,
        "A preinstalled app's native libraries are compressed or unaligned",
        "The libraries of an app on a system partition are never extracted. The linker can map "
        "them from the APK only if they are stored and page-aligned; otherwise they must be files "
        "of the ROM.",
        "java.lang.UnsatisfiedLinkError: ... couldn't find \"lib....so\"",
        "Store them uncompressed and run zipalign -p before signing, or install them in lib/ISA "
        "beside the APK."},
    [RULE_DEBUGGABLE_APP] = {
        "debuggable-app", TOPIC_SCAN, SEVERITY_WARNING, NULL, ALL_RELEASES,
        "A user build has a debuggable app",
        "Anyone with adb can attach a debugger and run code with the app's permissions and data.",
        NULL,
        "Ship the app's release build."},
    [RULE_PROPERTY_LOST] = {
        "property-lost", TOPIC_SCAN, SEVERITY_WARNING, NULL, ALL_RELEASES,
        "init passes over a line or a whole property file",
        "init reads plain bytes. A byte-order mark spoils the first key, UTF-16 the whole file, "
        "and a value that is too long its line. A file that is a link, or writable by group or "
        "others, is skipped.",
        "Skipping insecure file",
        "Save the file as UTF-8 without a byte-order mark, with mode 0644 or 0600."},
    [RULE_PROPERTY_FILE_FATAL] = {
        "property-file-fatal", TOPIC_SCAN, SEVERITY_FATAL, NULL, ALL_RELEASES,
        "init does not finish loading the property files",
        "From Android 12, init reads /PARTITION/build.prop of product, system_ext and odm only for "
        "a partition that was built for an old release, and aborts if that file claims a newer "
        "one. No release survives a file that imports itself.",
        "... were not loaded because ro....build.version.sdk(...) is newer than ...",
        "Move the file to /PARTITION/etc/build.prop, or break the loop of imports."},
    [RULE_CONFIG_LOST] = {
        "config-lost", TOPIC_SCAN, SEVERITY_WARNING,
        "fatal for an attribute with an undeclared prefix, which SystemConfig does not survive",
        ALL_RELEASES,
        "SystemConfig loses a file of etc/permissions or etc/sysconfig, or its end",
        "A byte-order mark or UTF-16 loses the whole file. A syntax error loses the rest of it, "
        "with the <privapp-permissions> block in which it stands. A file whose root is "
        "neither <permissions> nor <config> is ignored. Features, libraries and allowlist entries "
        "in the lost part do not exist.",
        "Got exception parsing permissions.",
        "Correct the file; xmllint --noout shows the error."},
    [RULE_EXPECTATION_FAILED] = {
        "expectation-failed", TOPIC_POLICY, SEVERITY_ERROR, NULL, ALL_RELEASES,
        "An expectation of the policy does not hold",
        "This is your rule, not Android's. It also fails if the answer is unknown or the package "
        "is absent.",
        NULL,
        "Correct the ROM, supply what the input lacks, or change the policy."},
    [RULE_OTA_STALE_CACHE] = {
        "ota-stale-cache", TOPIC_OTA, SEVERITY_ERROR,
        "warning if file times, an APEX or a change of release make it only possible", ALL_RELEASES,
        "The package cache survives the OTA, and a manifest or path changed",
        "The device starts the new code from the old manifest. A renamed Application class crashes "
        "at every start, new components and permissions are missing, and a moved app is lost. A "
        "freshly flashed device is fine, and rebooting does not help.",
        "Unable to instantiate application ...: java.lang.ClassNotFoundException",
        "Give the new build another fingerprint."},
    [RULE_OTA_STALE_CERTIFICATE] = {
        "ota-stale-certificate", TOPIC_OTA, SEVERITY_ERROR, NULL, ALL_RELEASES,
        "An app has a new signer that the device will not notice",
        "The signer in packages.xml is reused while an APK's path and time are unchanged. From "
        "Android 10 a new fingerprint has all certificates read again; before that nothing does. "
        "The change strikes later, when they are next read.",
        "... changed; collecting certs (its absence is the sign)",
        "Change the fingerprint (10 and later), or the APK's path."},
    [RULE_OTA_SIGNER_CHANGED] = {
        "ota-signer-changed", TOPIC_OTA, SEVERITY_ERROR,
        "note for a compatible rotation; fatal if the device would not boot",
        ALL_RELEASES,
        "An app's signer changes",
        "The app keeps its data, but updates signed with the old key are refused, and one that is "
        "installed already stays. On 8.0 and 8.1 the members of a shared user are rejected. On "
        "later releases they must all change together: one that disagrees is rejected, or stops "
        "the boot of a device launched with Android 11 or later.",
        "System package ... signature changed; retaining data.",
        "Keep the key, or rotate it with a v3 lineage (apksigner rotate)."},
    [RULE_OTA_SHARED_USER_CHANGED] = {
        "ota-shared-user-changed", TOPIC_OTA, SEVERITY_ERROR, NULL, ALL_RELEASES,
        "An app joins, leaves or changes its shared user",
        "The app gets a new UID, and its data is deleted.",
        "Package ... shared user changed from ... to ...; replacing with new",
        "Keep android:sharedUserId. From Android 13, sharedUserMaxSdkVersion leaves it on new "
        "devices only."},
    [RULE_OTA_KEY_CHANGED] = {
        "ota-key-changed", TOPIC_OTA, SEVERITY_ERROR, NULL, ALL_RELEASES,
        "The two builds' OTA certificates have nothing in common",
        "A device accepts only a package signed with a key in its own otacerts.zip. One signed "
        "with the new build's key is refused by the old build.",
        "signature doesn't match any trusted key",
        "Ship one build that trusts both keys, signed with the old one."},
    [RULE_OTA_BUILD_OLDER] = {
        "ota-build-older", TOPIC_OTA, SEVERITY_ERROR, NULL, ALL_RELEASES,
        "The new build has an earlier date or patch level",
        "The updater refuses a lower ro.build.date.utc or ro.build.version.security_patch, unless "
        "the package is a downgrade, which wipes the device.",
        "The current OS build timestamp (...) is newer than the maximum timestamp in the manifest",
        "Check the order of the two builds, and BUILD_DATETIME."},
    [RULE_OTA_PERSISTENCE_CHANGED] = {
        "ota-persistence-changed", TOPIC_OTA, SEVERITY_WARNING, NULL, ALL_RELEASES,
        "An app gains or loses FLAG_PERSISTENT",
        "An app that loses the flag is no longer started at boot. One that gains it can no longer "
        "be updated (9 and later), and does not gain it where an update in /data still wins.",
        NULL,
        "If it is intended, raise the versionCode above every released update."},
    [RULE_OTA_PRIVILEGE_CHANGED] = {
        "ota-privilege-changed", TOPIC_OTA, SEVERITY_WARNING, NULL, ALL_RELEASES,
        "An app gains or loses privileged status",
        "An app that leaves priv-app loses its privileged permissions, and so does its update in "
        "/data. One that enters needs an allowlist.",
        "Un-granting permission ... from package ...",
        "If it is intended, accept the finding; else restore the app's directory."},
    [RULE_OTA_PACKAGE_REMOVED] = {
        "ota-package-removed", TOPIC_OTA, SEVERITY_WARNING, NULL, ALL_RELEASES,
        "An app is gone from the new build",
        "Its data is deleted. If an update of it is installed, that stays as an ordinary app. An "
        "APK that the new build's boot scan drops is as good as gone.",
        "System package ... no longer exists; its data will be wiped (older releases: it's data)",
        "If it is intended, accept the finding."},
    [RULE_OTA_VERSION_LOWERED] = {
        "ota-version-lowered", TOPIC_OTA, SEVERITY_WARNING, NULL, ALL_RELEASES,
        "An app's versionCode goes down",
        "The boot scan has no downgrade check, so older code meets the data of newer code.",
        NULL,
        "Ship the newer version, or make sure that the older one can open its data."},
    [RULE_OTA_VERSION_NOT_RAISED] = {
        "ota-version-not-raised", TOPIC_OTA, SEVERITY_NOTE, NULL, ALL_RELEASES,
        "An app changed under the same versionCode",
        "The ROM's copy replaces an update in /data only if its versionCode is strictly greater.",
        "Package ... at ... ignored: updated version ... better than this ...",
        "Raise the versionCode of every app that is also updated on its own."},
    [RULE_DATA_UPDATE_SHADOWS] = {
        "data-update-shadows", TOPIC_DATA, SEVERITY_WARNING, "error if persistence differs",
        ALL_RELEASES,
        "An update in /data hides the ROM's copy",
        "The update stays in use unless the ROM's versionCode is strictly greater. Its manifest "
        "decides persistence; on 8.0 and 8.1 it is never persistent.",
        "Package ... at ... ignored: updated version ... better than this ...",
        "Raise the ROM's versionCode above the update's, or uninstall the update."},
    [RULE_DATA_STALE_CACHE] = {
        "data-stale-cache", TOPIC_DATA, SEVERITY_ERROR,
        "warning if file times make it only possible", ALL_RELEASES,
        "The device would keep its package cache, and its packages differ from the ROM's",
        "The ROM has the fingerprint that the device recorded, so the device goes on using the "
        "manifests that it cached from other APKs. packages.xml shows a changed versionCode, path "
        "or package name; a copy of package_cache also shows new and renamed classes.",
        "Keeping known cache ... (from Android 10)",
        "Give the ROM another fingerprint, or delete /data/system/package_cache."},
    [RULE_DATA_FLAG_MISMATCH] = {
        "data-flag-mismatch", TOPIC_DATA, SEVERITY_WARNING, NULL, ALL_RELEASES,
        "The device runs this build and recorded another persistent flag than predicted",
        "packages.xml holds each app's flags as publicFlags. A difference means a stale cache, a "
        "feature that the images do not show, or a framework that departs from AOSP.",
        NULL,
        "Compare with dumpsys package and pm list features on the device."},
    [RULE_UPDATE_REFUSED] = {
        "update-refused", TOPIC_UPDATE, SEVERITY_ERROR, NULL, ALL_RELEASES,
        "An APK would not install on this ROM",
        "The installer runs its checks in a fixed order, and the first that fails is the result. "
        "A staged install that the release or the installer cannot start has no code of "
        "Android's, and is given as STAGING_UNAVAILABLE or SECURITY_EXCEPTION.",
        "Failure [INSTALL_FAILED_...: ...]",
        "Remove the cause that the finding names, and check again: another may follow."},
    [RULE_UPDATE_LOSES_PERSISTENCE] = {
        "update-loses-persistence", TOPIC_UPDATE, SEVERITY_ERROR, NULL, ALL_RELEASES,
        "An update installs, and the app is no longer persistent",
        "On 8.0 and 8.1 no update is persistent. From 10 a staged update's own manifest decides.",
        NULL,
        "Deliver it by OTA (8.0, 8.1), or keep android:persistent in the update."},
};
/* clang-format on */

static const char *const severity_names[SEVERITY_COUNT] = {"note", "warning", "error", "fatal"};

const struct rule_text *rule_text(enum rule rule)
{
    return &rules[rule];
}

bool rule_named(const char *id, enum rule *rule)
{
    for (enum rule candidate = 0; candidate < RULE_COUNT; candidate++) {
        if (text_equal(rules[candidate].id, id)) {
            *rule = candidate;
            return true;
        }
    }
    return false;
}

const char *severity_name(enum severity severity)
{
    return severity_names[severity];
}

bool severity_named(const char *name, enum severity *severity)
{
    for (enum severity candidate = 0; candidate < SEVERITY_COUNT; candidate++) {
        if (text_equal(severity_names[candidate], name)) {
            *severity = candidate;
            return true;
        }
    }
    return false;
}
