#include "analyzers/android/signers.h"

enum {
    TARGET_NEEDING_V2 = 30,
    SHORT_DIGEST_LENGTH = 8,
};

bool signers_equal(const struct signing *a, const struct signing *b)
{
    if (a->signers.count == 0 || a->signers.count != b->signers.count)
        return false;
    for (size_t i = 0; i < a->signers.count; i++)
        if (!text_equal(a->signers.items[i].sha256, b->signers.items[i].sha256))
            return false;
    return true;
}

bool signers_grant(const struct signing *owner, const struct signing *other, uint32_t capabilities)
{
    if (signers_equal(owner, other))
        return true;
    for (size_t i = 0; other->signers.count == 1 && i < owner->lineage.count; i++) {
        const struct certificate *ancestor = &owner->lineage.items[i];

        if (text_equal(ancestor->sha256, other->signers.items[0].sha256))
            return (ancestor->capabilities & capabilities) == capabilities;
    }
    return false;
}

bool signers_allow_update(const struct signing *installed, const struct signing *update)
{
    return signers_grant(update, installed, CAPABILITY_INSTALLED_DATA) ||
           signers_grant(installed, update, CAPABILITY_ROLLBACK);
}

const char *signers_describe(struct arena *arena, const struct signing *signing)
{
    string_list names = {0};

    for (size_t i = 0; i < signing->signers.count; i++)
        LIST_PUSH(
            arena, &names,
            arena_format(arena, "%.*s", SHORT_DIGEST_LENGTH, signing->signers.items[i].sha256));
    return names.count ? text_join(arena, &names, " and ") : "no key";
}

static void add_split(const struct platform *platform, const struct apk *split,
                      struct package_signature *result)
{
    const struct signature *signature = &split->signatures[api_index(platform->api)];
    const char *name = text_basename(split->path);
    const char *error = signature->error;
    const char *boot_error = signature->boot_error;

    if (!boot_error && !signers_equal(&signature->signing, result->signing))
        error = boot_error = "it has another signer than the base APK";
    if (error && !result->error)
        result->error = arena_format(platform->arena, "%s: %s", name, error);
    if (boot_error && !result->boot_error)
        result->boot_error = arena_format(platform->arena, "%s: %s", name, boot_error);
    result->stripped |= signature->stripped;
}

/*
 * Android 11 first needed v2 at boot too, and its later releases did not. Their build ids start
 * with R, as RQ3A does, but not with RP1A.
 */
static bool is_first_release_of_11(const struct platform *platform)
{
    const char *id = text_or(properties_get(platform->properties, "ro.build.id").value, "");

    return release_has(platform->api, FIRST_RELEASE_NEEDS_V2_AT_BOOT) &&
           (id[0] != 'R' || text_starts_with(id, "RP1A"));
}

/* ApkSignatureVerifier.getMinimumSignatureSchemeVersionForTargetSdk and its callers. */
static void require_v2(const struct package *package, const char *apk,
                       struct package_signature *result)
{
    const int api = package->scope.platform->api;
    const bool is_first_11 = is_first_release_of_11(package->scope.platform);
    const char *needer = NULL;
    bool at_boot = false;

    if (package->static_library) {
        needer = "a static shared library";
        at_boot = is_first_11 || !release_has(api, BOOT_ALLOWS_V1_STATIC_LIBRARY);
    } else if (package->target_sdk >= TARGET_NEEDING_V2 &&
               release_has(api, INSTALL_NEEDS_V2_FOR_TARGET_30)) {
        needer = "an app that targets API 30 or later";
        at_boot = is_first_11 || release_has(api, BOOT_NEEDS_V2_FOR_TARGET_30);
    }
    if (!needer)
        return;

    const char *problem = arena_format(package->scope.platform->arena,
                                       "%s needs a v2 signature, and %s has only v1", needer, apk);

    result->error = text_or(result->error, problem);
    if (at_boot)
        result->boot_error = text_or(result->boot_error, problem);
}

struct package_signature signers_judge(const struct package *package)
{
    static const struct signing nobody = {0};
    const struct value_scope *scope = &package->scope;
    const struct signature *signature = &scope->base->signatures[api_index(scope->platform->api)];

    if (scope->base->state != APK_READ)
        return (struct package_signature){SCHEME_NONE, &nobody, scope->base->problem,
                                          scope->base->problem, false};

    struct package_signature result = {signature->scheme, &signature->signing, signature->error,
                                       signature->boot_error, signature->stripped};

    for (size_t i = 0; i < scope->splits.count; i++)
        add_split(scope->platform, scope->splits.items[i], &result);
    if (result.scheme == SCHEME_V1)
        require_v2(package, "it", &result);
    for (size_t i = 0; i < scope->splits.count; i++) {
        const struct apk *split = scope->splits.items[i];

        if (split->signatures[api_index(scope->platform->api)].scheme == SCHEME_V1)
            require_v2(package, text_basename(split->path), &result);
    }
    return result;
}

const char *signers_fix(const struct package_signature *signature)
{
    if (signature->stripped)
        return "The build rewrote this presigned APK and stripped its signature. Have it copied as "
               "it is: preprocessed: true in Android.bp (android_app_import), or "
               "LOCAL_REPLACE_PREBUILT_APK_INSTALLED in Android.mk.";
    if (signature->scheme == SCHEME_NONE)
        return "Sign the APK with apksigner (v2 or later) after the last change to it. If it was "
               "presigned, the build may have stripped it: have it copied as it is (preprocessed: "
               "true in Android.bp), or its author's updates will not install.";
    return "Sign the APK with apksigner (v2 or later) after the last change to it.";
}
