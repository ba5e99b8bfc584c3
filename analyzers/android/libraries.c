/*
 * Android keeps all libraries in one table, by name and version. Those of the configuration, native
 * ones too, and those of an app's <library> have no version. Static and SDK libraries have one, and
 * their user also names their signer.
 */
#include "analyzers/android/libraries.h"

#include <inttypes.h>
#include <string.h>

#define MISSING "INSTALL_FAILED_MISSING_SHARED_LIBRARY"

enum {
    TARGET_NAMING_ALL_SIGNERS = 27,
    TARGET_NAMING_NATIVE_LIBRARIES = 31,
};

struct libraries {
    const struct platform *platform;
    struct map *providers; /* by the result of key_of */
    const char *doubt;
};

static const char *key_of(struct arena *arena, const char *name, int64_t version)
{
    return version < 0 ? name : arena_format(arena, "%s version %" PRId64, name, version);
}

static int certainty(enum answer exists)
{
    return exists == ANSWER_UNKNOWN ? 1 : 2 * (exists == ANSWER_YES);
}

/* Of equally certain providers the first stays. */
static void provide(struct libraries *libraries, const char *key, struct library_provider provider)
{
    const struct library_provider *earlier = map_get(libraries->providers, key);

    if (!earlier || certainty(provider.exists.answer) > certainty(earlier->exists.answer))
        map_put(libraries->providers, key,
                arena_copy(libraries->platform->arena, &provider, sizeof provider));
}

/*
 * getAllowedSharedLibInfos: a package provides libraries of only one kind, and an expanded stub no
 * <library> that the stub lacks.
 */
void libraries_add(struct libraries *libraries, const struct boot_package *package)
{
    struct arena *arena = libraries->platform->arena;
    const struct package *parsed = package->package;
    const struct library_provider provider = {.exists = boot_loads(package), .package = package};

    if (parsed->sdk_library)
        provide(libraries, key_of(arena, parsed->sdk_library, parsed->sdk_library_version),
                provider);
    else if (parsed->static_library)
        provide(libraries, key_of(arena, parsed->static_library, boot_static_version(parsed)),
                provider);
    else
        for (size_t i = 0; i < parsed->libraries.count; i++)
            if (parsed == package->preinstalled ||
                string_list_has(&package->preinstalled->libraries, parsed->libraries.items[i]))
                provide(libraries, parsed->libraries.items[i], provider);
}

struct libraries *libraries_collect(const struct boot *boot)
{
    const struct platform *platform = boot->platform;
    const struct config_entries *entries = system_config_entries(platform, LIST_LIBRARIES);
    struct libraries *libraries = ARENA_NEW(platform->arena, struct libraries);

    *libraries = (struct libraries){platform, map_new(platform->arena),
                                    text_or(boot_without_framework(boot), boot_incomplete(boot))};
    libraries->doubt = text_or(libraries->doubt, verdict_doubt(entries->complete));
    for (size_t i = 0; i < entries->all.count; i++) {
        const struct config_entry *entry = entries->all.items[i];

        provide(libraries, entry->item->name,
                (struct library_provider){.exists = entry->taken, .entry = entry});
    }
    for (size_t i = 0; i < boot->scan_order.count; i++)
        if (boot_may_load(boot->scan_order.items[i]))
            libraries_add(libraries, boot->scan_order.items[i]);
    return libraries;
}

struct library_provider libraries_find(const struct libraries *libraries, const char *name)
{
    const struct library_provider *found = map_get(libraries->providers, name);

    if (found && found->exists.answer != ANSWER_NO)
        return *found;
    if (libraries->doubt)
        return (struct library_provider){.exists = verdict_unknown(libraries->doubt)};
    return (struct library_provider){.exists = found ? found->exists : verdict_no(NULL)};
}

const struct boot_package *libraries_provider(const struct libraries *libraries,
                                              const struct used_library *used)
{
    const char *key = key_of(libraries->platform->arena, used->name, used->version);

    return libraries_find(libraries, key).package;
}

static int sign_of_difference(int64_t a, int64_t b)
{
    return (a > b) - (a < b);
}

int64_t libraries_version(const struct package *package)
{
    if (package->static_library)
        return boot_static_version(package);
    return package->sdk_library ? package->sdk_library_version : NO_LIBRARY_VERSION;
}

bool libraries_are_in_order(const struct package *a, const struct package *b)
{
    return sign_of_difference(libraries_version(a), libraries_version(b)) ==
           sign_of_difference(a->version_code, b->version_code);
}

static bool has_certificate(const certificate_list *certificates, const char *digest)
{
    for (size_t i = 0; i < certificates->count; i++)
        if (text_equal(certificates->items[i].sha256, digest))
            return true;
    return false;
}

static bool names_all(const string_list *digests, const certificate_list *signers)
{
    for (size_t i = 0; i < signers->count; i++)
        if (!string_list_has(digests, signers->items[i].sha256))
            return false;
    return digests->count == signers->count;
}

static enum answer is_signed_as(const struct package *user, const string_list *digests,
                                const struct signing *signing)
{
    const int api = user->scope.platform->api;
    const certificate_list *signers = &signing->signers;

    if (digests->count == 1 && release_has(api, LIBRARY_DIGEST_MAY_BE_ANCESTOR))
        return answer_of(has_certificate(&signing->lineage, digests->items[0]) ||
                         names_all(digests, signers));
    if (signers->count == 1 || (release_has(api, LIBRARY_USER_NAMES_ALL_SIGNERS) &&
                                user->target_sdk >= TARGET_NAMING_ALL_SIGNERS))
        return answer_of(names_all(digests, signers));
    /* Only the signer that the APK stores first counts, and that order is not among the facts. */
    return digests->count == 1 && has_certificate(signers, digests->items[0]) ? ANSWER_UNKNOWN
                                                                              : ANSWER_NO;
}

static const char *android_word(int api, const struct library_failure *failure)
{
    static const char *const words[] = {[LIBRARY_SHARED] = "shared",
                                        [LIBRARY_NATIVE] = "native shared",
                                        [LIBRARY_STATIC] = "static shared",
                                        [LIBRARY_SDK] = "sdk"};

    return failure->is_absent && !release_has(api, HAS_SDK_LIBRARIES) ? "shared"
                                                                      : words[failure->kind];
}

static void describe_absence(const struct package *package, const struct used_library *used,
                             struct verdict exists, struct library_failure *failure)
{
    static const char *const fixes[] = {
        [LIBRARY_SHARED] = "Ship the library with its <library> entry in etc/permissions, or mark "
                           "the use android:required=\"false\".",
        [LIBRARY_NATIVE] = "List the library in /vendor/etc/public.libraries.txt or in "
                           "etc/public.libraries-COMPANY.txt, or mark the use "
                           "android:required=\"false\".",
        [LIBRARY_STATIC] = "Ship the APK that has this <static-library>, in exactly this version.",
        [LIBRARY_SDK] = "Ship the APK that has this <sdk-library>, in exactly this version.",
    };
    const struct platform *platform = package->scope.platform;

    failure->is_absent = true;
    failure->certain = exists.answer == ANSWER_NO;
    failure->reason =
        failure->certain
            ? arena_format(platform->arena, "it requires %s, which the ROM does not provide%s%s",
                           failure->name, exists.reason ? ": " : "", text_or(exists.reason, ""))
            : arena_format(platform->arena, "it requires %s, which the ROM may not provide: %s",
                           failure->name, exists.reason);
    failure->fix = fixes[used->kind];
    failure->log =
        arena_format(platform->arena, "Package %s requires unavailable %s library %s; failing!",
                     package->name, android_word(platform->api, failure), used->name);
}

static bool is_hexadecimal(const char *digest)
{
    const size_t length = strspn(digest, "0123456789abcdef");

    return !digest[length] && length % 2 == 0;
}

static void describe_mismatch(const struct package *package, const struct used_library *used,
                              const struct boot_package *provider, struct library_failure *failure)
{
    const struct platform *platform = package->scope.platform;
    const char *word = android_word(platform->api, failure);

    failure->reason = arena_format(
        platform->arena, "its android:certDigest for %s %s the signer of %s, which is %s",
        failure->name, failure->certain ? "does not name" : "may not name", provider->apk->path,
        signers_describe(platform->arena, provider->signature.signing));
    failure->fix = "Ship the library with the signature that the app was built against, for "
                   "example presigned, or correct android:certDigest.";
    failure->log =
        arena_format(platform->arena, "Package %s requires differently signed %s library; failing!",
                     package->name, word);
    if (used->cert_digests.count != 1 || is_hexadecimal(used->cert_digests.items[0]) ||
        !release_has(platform->api, LIBRARY_DIGEST_IS_DECODED))
        return;
    failure->reason = arena_format(
        platform->arena, "its android:certDigest for %s is not hexadecimal", failure->name);
    failure->fix = "Set android:certDigest to the SHA-256 of the library's certificate.";
    failure->crashes = release_has(platform->api, BAD_LIBRARY_DIGEST_CRASHES);
    if (failure->crashes) {
        failure->log = "java.lang.IllegalArgumentException";
        return;
    }
    failure->code = "INSTALL_FAILED_SHARED_LIBRARY_BAD_CERTIFICATE_DIGEST";
    failure->log = arena_format(
        platform->arena, "Package %s declares bad certificate digest for %s library %s; failing!",
        package->name, word, used->name);
}

static void check_use(const struct libraries *libraries, const struct package *package,
                      const struct used_library *used, library_failure_list *failures)
{
    struct arena *arena = package->scope.platform->arena;
    const bool is_versioned = used->kind == LIBRARY_STATIC || used->kind == LIBRARY_SDK;
    struct library_failure failure = {
        .kind = used->kind,
        .name = key_of(arena, used->name, is_versioned ? used->version : -1),
        .code = MISSING,
    };
    const struct library_provider provider = libraries_find(libraries, failure.name);

    if (provider.exists.answer != ANSWER_YES) {
        describe_absence(package, used, provider.exists, &failure);
    } else {
        const enum answer matches =
            is_versioned && provider.package
                ? is_signed_as(package, &used->cert_digests, provider.package->signature.signing)
                : ANSWER_YES;

        if (matches == ANSWER_YES)
            return;
        failure.certain = matches == ANSWER_NO;
        describe_mismatch(package, used, provider.package, &failure);
    }
    if (failure.certain && used->required == ANSWER_UNKNOWN) {
        failure.certain = false;
        failure.reason = arena_format(
            arena, "a feature flag or a resource decides whether it requires %s", failure.name);
    }
    LIST_PUSH(arena, failures, failure);
}

/* PackageBackwardCompatibility takes these out of every manifest. */
static bool is_ignored(int api, const struct used_library *used)
{
    return used->kind == LIBRARY_SHARED && ((release_has(api, IGNORES_MAPS_LIBRARY) &&
                                             text_equal(used->name, "com.google.android.maps")) ||
                                            (release_has(api, IGNORES_IKE_LIBRARY) &&
                                             text_equal(used->name, "android.net.ipsec.ike")));
}

library_failure_list libraries_check(const struct libraries *libraries,
                                     const struct package *package)
{
    static const enum library_kind order[] = {LIBRARY_SHARED, LIBRARY_STATIC, LIBRARY_NATIVE,
                                              LIBRARY_SDK};
    const bool checks_native = release_has(libraries->platform->api, CHECKS_NATIVE_LIBRARIES) &&
                               package->target_sdk >= TARGET_NAMING_NATIVE_LIBRARIES;
    library_failure_list failures = {0};

    for (size_t k = 0; k < COUNT_OF(order); k++)
        for (size_t i = 0; i < package->used_libraries.count; i++) {
            const struct used_library *used = &package->used_libraries.items[i];

            if (used->kind == order[k] && used->required != ANSWER_NO &&
                !is_ignored(libraries->platform->api, used) &&
                (used->kind != LIBRARY_NATIVE || checks_native))
                check_use(libraries, package, used, &failures);
        }
    return failures;
}

const char *libraries_doubt(const struct libraries *libraries)
{
    return libraries->doubt;
}
