/* The checks of an install that look at the APKs by themselves. */
#include <inttypes.h>
#include <string.h>

#include "analyzers/android/abi.h"
#include "analyzers/install/checks.h"

#define FLAG_MIN_TARGET_24 "android.content.pm.min_target_sdk_24"

enum {
    TARGET_M = 23,
    TARGET_N = 24,
    TARGET_R = 30,
};

/* The parser's verdict on one stage. */
static struct refusal if_rejected(const struct attempt *attempt, enum parse_stage stage)
{
    const struct rejection *rejection = attempt->package->rejected[stage];

    if (!rejection)
        return NO_REFUSAL;

    /* PackageParser leaves its code at success, and handlePackagePostInstall finds no package. */
    const bool crashes =
        package_is_skipped(rejection) &&
        release_has(attempt->package->scope.platform->api, SKIPPED_OVERLAY_CRASHES_INSTALL);

    return (struct refusal){.refuses = rejection->certain ? ANSWER_YES : ANSWER_UNKNOWN,
                            .reason = rejection->reason,
                            .fix = rejection->fix,
                            .code = crashes ? SYSTEM_SERVER_CRASH : rejection->code};
}

static bool has_cause(const struct attempt *attempt, enum parse_stage stage,
                      enum rejection_cause cause)
{
    return attempt->package->rejected[stage] && attempt->package->rejected[stage]->cause == cause;
}

/* Some causes have a check, and so a name, of their own. */
static struct refusal if_rejected_for(const struct attempt *attempt, enum parse_stage stage,
                                      enum rejection_cause cause)
{
    return has_cause(attempt, stage, cause) ? if_rejected(attempt, stage) : NO_REFUSAL;
}

/* ApkLiteParseUtils.parseApkLiteInner: a file that opens as a zip fails later, in its manifest. */
struct refusal check_archive(const struct attempt *attempt)
{
    struct refusal refusal = if_rejected(attempt, STAGE_ARCHIVE);

    if (attempt->update->apk->state == APK_BROKEN)
        refusal.fix = "Build or download the APK again.";
    if (attempt->update->apk->manifest_fault == MANIFEST_UNREADABLE)
        refusal.code = "INSTALL_PARSE_FAILED_UNEXPECTED_EXCEPTION";
    if (attempt->update->apk->manifest_fault == MANIFEST_OTHER_ROOT)
        refusal.code = "INSTALL_PARSE_FAILED_MANIFEST_MALFORMED";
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
    return if_rejected_for(attempt, STAGE_LITE, REJECTED_BAD_NAME);
}

struct refusal check_lite_min_sdk(const struct attempt *attempt)
{
    return if_rejected_for(attempt, STAGE_LITE, REJECTED_SDK);
}

struct refusal check_lite_manifest(const struct attempt *attempt)
{
    return has_cause(attempt, STAGE_LITE, REJECTED_BAD_NAME) ||
                   has_cause(attempt, STAGE_LITE, REJECTED_SDK)
               ? NO_REFUSAL
               : if_rejected(attempt, STAGE_LITE);
}

/* PackageInstallerSession.assertApkConsistentLocked */
struct refusal check_cluster(const struct attempt *attempt)
{
    struct refusal refusal = if_rejected(attempt, STAGE_CLUSTER);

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

/* DexManager.auditUncompressedDexInApk */
struct refusal check_embedded_dex(const struct attempt *attempt)
{
    const enum answer embeds = attempt->package->use_embedded_dex;

    for (size_t i = 0; embeds != ANSWER_NO && i < attempt->apks.count; i++)
        if (attempt->apks.items[i]->has_unmappable_dex)
            return install_unless(
                attempt,
                install_refuse(attempt,
                               "Store the dex files uncompressed and run zipalign 4, or remove "
                               "android:useEmbeddedDex.",
                               "android:useEmbeddedDex is set, and %s has a dex file that is "
                               "compressed or not aligned",
                               text_basename(attempt->apks.items[i]->path)),
                embeds == ANSWER_UNKNOWN ? "the value of that attribute is not certain" : NULL);
    return NO_REFUSAL;
}

static struct refusal refusal_of(struct abi_refusal abi)
{
    return (struct refusal){
        .refuses = abi.refused, .reason = abi.reason, .fix = abi.fix, .code = abi.code};
}

struct refusal check_extraction(const struct attempt *attempt)
{
    return refusal_of(abi_extract(attempt->package));
}

struct refusal check_derived_abi(const struct attempt *attempt)
{
    return refusal_of(abi_derive(attempt->package).refusal);
}

struct refusal check_min_sdk(const struct attempt *attempt)
{
    return if_rejected_for(attempt, STAGE_FULL, REJECTED_SDK);
}

struct refusal check_manifest(const struct attempt *attempt)
{
    return has_cause(attempt, STAGE_FULL, REJECTED_SDK) ? NO_REFUSAL
                                                        : if_rejected(attempt, STAGE_FULL);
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
    return if_rejected_for(attempt, STAGE_SCAN, REJECTED_STATIC_LIBRARY);
}

struct refusal check_processes(const struct attempt *attempt)
{
    return has_cause(attempt, STAGE_SCAN, REJECTED_STATIC_LIBRARY)
               ? NO_REFUSAL
               : if_rejected(attempt, STAGE_SCAN);
}

/*
 * ScanPackageUtils.assertMinSignatureSchemeIsValid. Every other fault of a signature has been met
 * by now. A session collects the certificates itself, and so never asks v2 of a static library.
 */
struct refusal check_signature_scheme(const struct attempt *attempt)
{
    if (!attempt->signature.error || attempt->package->target_sdk < TARGET_R ||
        !release_has(attempt->platform->api, INSTALL_NEEDS_V2_FOR_TARGET_30))
        return NO_REFUSAL;
    return install_refuse(attempt, signers_fix(&attempt->signature), "%s",
                          attempt->signature.error);
}
