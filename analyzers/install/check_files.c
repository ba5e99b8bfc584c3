/* The checks of an install that look at the session and at the APKs by themselves. */
#include <inttypes.h>
#include <string.h>

#include "analyzers/android/abi.h"
#include "analyzers/install/checks.h"

#define FLAG_MIN_TARGET_24 "android.content.pm.min_target_sdk_24"

enum {
    TARGET_M = 23,
    TARGET_N = 24,
};

static struct refusal if_rejected(const struct attempt *attempt, enum rejection_cause cause)
{
    struct refusal refusal = NO_REFUSAL;

    for (size_t i = 0; i < attempt->package->rejections.count; i++) {
        const struct rejection *rejection = &attempt->package->rejections.items[i];

        if (rejection->cause == cause)
            refusal = (struct refusal){rejection->certain ? ANSWER_YES : ANSWER_UNKNOWN,
                                       rejection->reason, rejection->fix, NULL};
    }
    return refusal;
}

struct refusal check_staging_exists(const struct attempt *attempt)
{
    if (!attempt->options->staged || release_has(attempt->platform->api, HAS_STAGED_INSTALLS))
        return NO_REFUSAL;
    return install_refuse(attempt, "Install it in the ordinary way, or deliver it by OTA.",
                          "Android %s has no staged installs, which came with Android 10",
                          release_name(attempt->platform->api));
}

struct refusal check_staged_installer(const struct attempt *attempt)
{
    const char *name = attempt->options->installer;

    if (!attempt->options->staged || install_by_shell(attempt) ||
        install_by_system(attempt) == ANSWER_YES)
        return NO_REFUSAL;

    const struct verdict holds = install_holds(attempt, PERMISSION("INSTALL_PACKAGES"));

    if (holds.answer == ANSWER_NO)
        return install_refuse(attempt, "Use an installer that holds INSTALL_PACKAGES.",
                              "a staged install needs INSTALL_PACKAGES, and %s", holds.reason);

    const struct verdict listed =
        system_config_find(attempt->platform, LIST_STAGED_INSTALLERS, name, NULL).found;

    if (attempt->installer && release_has(attempt->platform->api, STAGED_INSTALLERS_ARE_LISTED) &&
        listed.answer != ANSWER_YES) {
        const char *skipped = listed.answer == ANSWER_NO ? listed.reason : NULL;

        return install_unless(
            attempt,
            install_refuse(attempt,
                           arena_format(attempt->arena,
                                        "Add <whitelisted-staged-installer package=\"%s\"/> to a "
                                        "file in /system/etc/sysconfig.",
                                        name),
                           "no <whitelisted-staged-installer> names %s%s%s", name,
                           skipped ? ": " : "", text_or(skipped, "")),
            verdict_doubt(listed));
    }
    if (holds.answer == ANSWER_UNKNOWN)
        return install_undecided(attempt, "a staged install needs INSTALL_PACKAGES, and %s",
                                 holds.reason);
    return NO_REFUSAL;
}

/* ApkLiteParseUtils.parseApkLiteInner: a file that opens as a zip fails later, in its manifest. */
struct refusal check_archive(const struct attempt *attempt)
{
    struct refusal refusal = if_rejected(attempt, REJECTED_BROKEN_APK);

    if (refusal.reason && strstr(refusal.reason, "AndroidManifest.xml"))
        refusal.code = "INSTALL_PARSE_FAILED_UNEXPECTED_EXCEPTION";
    return refusal;
}

struct refusal check_signatures(const struct attempt *attempt)
{
    for (size_t i = 0; i < attempt->apks.count; i++) {
        const struct apk *apk = attempt->apks.items[i];
        const char *error = apk->signatures[api_index(attempt->platform->api)].error;

        if (error)
            return install_refuse(attempt, signers_fix(&attempt->signature),
                                  "%s does not verify: %s", text_basename(apk->path), error);
    }
    return NO_REFUSAL;
}

struct refusal check_package_name(const struct attempt *attempt)
{
    return if_rejected(attempt, REJECTED_BAD_NAME);
}

struct refusal check_min_sdk(const struct attempt *attempt)
{
    return if_rejected(attempt, REJECTED_SDK);
}

/* PackageInstallerSession.assertApkConsistentLocked */
struct refusal check_cluster(const struct attempt *attempt)
{
    struct refusal refusal = if_rejected(attempt, REJECTED_CLUSTER);

    refusal.fix = "Give the base APK together with the splits that were built with it.";
    for (size_t i = 1; i < attempt->apks.count && refusal.refuses == ANSWER_NO; i++) {
        const struct apk *split = attempt->apks.items[i];

        if (!signers_equal(&split->signatures[api_index(attempt->platform->api)].signing,
                           attempt->signature.signing))
            return install_refuse(attempt, "Sign the base APK and its splits with one key.",
                                  "%s has another signer than the base APK",
                                  text_basename(split->path));
    }
    return refusal;
}

struct refusal check_new_updatable(const struct attempt *attempt)
{
    if (attempt->package->updatable_system)
        return NO_REFUSAL;
    return install_refuse(attempt, "Deliver it by OTA, or remove the attribute.",
                          "its manifest says updatableSystem=\"false\", and only root may install "
                          "such an APK");
}

static void add_split_types(const struct attempt *attempt, const struct apk *apk,
                            const char *attribute, string_list *types)
{
    const char *text = element_named_text(apk->manifest, NAMESPACE_ANDROID, attribute);
    const string_list parts = text_split(attempt->arena, text_or(text, ""), ',');

    for (size_t i = 0; i < parts.count; i++) {
        const char *type = parts.items[i] + strspn(parts.items[i], " ");

        if (*type)
            LIST_PUSH(attempt->arena, types,
                      arena_substring(attempt->arena, type, strcspn(type, " ")));
    }
}

struct refusal check_required_splits(const struct attempt *attempt)
{
    static const char fix[] = "Give the splits too, or build one APK that holds everything.";
    const struct attribute *flag =
        element_named(attempt->update->apk->manifest, NAMESPACE_ANDROID, "isSplitRequired");
    const bool has_types = release_has(attempt->platform->api, SPLITS_HAVE_TYPES);
    bool required = flag && value_is_integer(flag->value) && flag->value.data;
    struct map *offered = map_new(attempt->arena);
    string_list needs = {0};
    string_list offers = {0};

    for (size_t i = 0; has_types && i < attempt->apks.count; i++) {
        add_split_types(attempt, attempt->apks.items[i], "requiredSplitTypes", &needs);
        add_split_types(attempt, attempt->apks.items[i], "splitTypes", &offers);
        /* ApkLite: a base that requires types of splits requires splits. */
        required |= i == 0 && needs.count;
    }
    if (required && attempt->apks.count == 1)
        return install_refuse(attempt, fix, "it requires splits, and none is given");
    for (size_t i = 0; i < offers.count; i++)
        map_put(offered, offers.items[i], offers.items[i]);
    for (size_t i = 0; required && i < needs.count; i++)
        if (!map_get(offered, needs.items[i]))
            return install_refuse(attempt, fix, "it requires a split of the type \"%s\"",
                                  needs.items[i]);
    return NO_REFUSAL;
}

struct refusal check_abis(const struct attempt *attempt)
{
    const struct abi_refusal abi = abi_extract(attempt->package);

    return (struct refusal){abi.refused, abi.reason, abi.fix, abi.code};
}

struct refusal check_manifest(const struct attempt *attempt)
{
    static const struct {
        enum rejection_cause cause;
        const char *code;
    } faults[] = {
        {REJECTED_BAD_SHARED_USER, "INSTALL_PARSE_FAILED_BAD_SHARED_USER_ID"},
        {REJECTED_MALFORMED, NULL},
        {REJECTED_MISSING_EXPORTED, NULL},
        {REJECTED_OVERLAY_CONDITION, "INSTALL_PARSE_FAILED_SKIPPED"},
        {REJECTED_RESOURCE_TABLE, "INSTALL_PARSE_FAILED_RESOURCES_ARSC_COMPRESSED"},
    };
    struct refusal possible = NO_REFUSAL;

    for (size_t i = 0; i < COUNT_OF(faults); i++) {
        struct refusal refusal = if_rejected(attempt, faults[i].cause);

        refusal.code = faults[i].code;
        if (refusal.refuses == ANSWER_YES)
            return refusal;
        if (possible.refuses == ANSWER_NO)
            possible = refusal;
    }
    return possible;
}

struct refusal check_target_sdk(const struct attempt *attempt)
{
    const struct feature_flag *flag = map_get(attempt->platform->flags, FLAG_MIN_TARGET_24);
    const bool raised =
        release_has(attempt->platform->api, INSTALL_NEEDS_TARGET_24) && (!flag || flag->enabled);
    const int lowest = raised ? TARGET_N : TARGET_M;

    if (attempt->package->target_sdk >= lowest || attempt->package->test_only)
        return NO_REFUSAL;
    return install_refuse(attempt, "Raise its targetSdkVersion.",
                          "it targets API %" PRId32 ", and this release installs nothing below %d",
                          attempt->package->target_sdk, lowest);
}

struct refusal check_test_only(const struct attempt *attempt)
{
    if (!attempt->package->test_only)
        return NO_REFUSAL;
    if (!attempt->options->allow_test)
        return install_refuse(attempt,
                              "Use a release build, or install it with adb install -t "
                              "(--allow-test).",
                              "it is marked android:testOnly");
    if (install_by_shell(attempt) ||
        !release_has(attempt->platform->api, TEST_INSTALLS_ARE_GUARDED))
        return NO_REFUSAL;

    const struct verdict holds = install_holds(attempt, PERMISSION("INSTALL_TEST_ONLY_PACKAGE"));

    return (struct refusal){
        answer_not(holds.answer),
        arena_format(attempt->arena, "it is marked android:testOnly, and %s", holds.reason),
        "Use a release build, or install it with adb.", NULL};
}

/* PackageManagerService.assertCodePolicy */
struct refusal check_code(const struct attempt *attempt)
{
    const struct package *package = attempt->package;

    for (size_t i = 0; i < attempt->apks.count; i++) {
        const struct apk *apk = attempt->apks.items[i];
        const struct element *application =
            i ? element_child(apk->manifest, "application") : package->application;

        if (application && !apk->has_dex &&
            values_boolean(&package->scope, application, ATTR_HAS_CODE, true) == ANSWER_YES)
            return install_refuse(attempt,
                                  "Use a build with its code (an APK from a ROM may have been "
                                  "stripped of it), or set android:hasCode=\"false\".",
                                  "the code of %s is missing: it has no classes.dex",
                                  text_basename(apk->path));
    }
    return NO_REFUSAL;
}

struct refusal check_static_library(const struct attempt *attempt)
{
    return if_rejected(attempt, REJECTED_STATIC_LIBRARY);
}

/* Every other fault of a signature has been met by now. */
struct refusal check_signature_scheme(const struct attempt *attempt)
{
    if (!attempt->signature.error)
        return NO_REFUSAL;
    return install_refuse(attempt, signers_fix(&attempt->signature), "%s",
                          attempt->signature.error);
}
