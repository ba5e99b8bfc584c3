/*
 * What a static library must keep to among the packages that are scanned before it
 * (InstallPackageHelper.assertPackageIsValid). Within one directory either of two packages may come
 * first, so a conflict between them is certain, and its loser is not.
 */
#include "analyzers/android/boot/internal.h"

#include <inttypes.h>

#include "analyzers/android/libraries.h"
#include "analyzers/android/system_config.h"

typedef LIST_OF(struct boot_package *) package_list;

static package_list *list_at(struct arena *arena, struct map *lists, const char *key)
{
    if (!map_get(lists, key))
        map_put(lists, key, ARENA_NEW(arena, package_list));
    return map_get(lists, key);
}

static void refuse(struct boot_package *library, const struct boot_package *rival,
                   const char *reason, const char *fix)
{
    struct arena *arena = library->package->scope.platform->arena;
    const bool races = rival->position.order == library->position.order;

    if (library->outcome.status != BOOT_LOADED)
        return;
    library->outcome = (struct boot_outcome){
        races ? BOOT_UNKNOWN : BOOT_DROPPED, CAUSE_STATIC_LIBRARY,
        races ? arena_format(arena, "%s, unless it is parsed first", reason) : reason, fix, rival};
}

static void refuse_namesake(struct boot_package *library, const struct boot_package *rival)
{
    refuse(library, rival,
           arena_format(library->package->scope.platform->arena,
                        "it is a static library with the package name of %s (logcat: Duplicate "
                        "static shared lib provider package)",
                        rival->apk->path),
           "Give the library a package name of its own.");
}

static const char *describe_version(struct arena *arena, const struct package *package)
{
    return libraries_version(package) == NO_LIBRARY_VERSION
               ? "its <library>"
               : arena_format(arena, "version %" PRId64, libraries_version(package));
}

/* assertStaticSharedLibraryVersionCodeIsValid looks at every kind of library with that name. */
static void check_order(struct boot_package *library, struct boot_package *earlier)
{
    struct arena *arena = library->package->scope.platform->arena;
    const struct package *own = library->package;
    const struct package *other = earlier->package;

    if (earlier->outcome.status != BOOT_LOADED ||
        text_equal(library->registered_name, earlier->registered_name) ||
        libraries_are_in_order(own, other))
        return;
    refuse(library, earlier,
           arena_format(arena,
                        "its versionCode %" PRId64 " for version %" PRId64 " of %s is out of order "
                        "with %" PRId64 " for %s in %s (logcat: Static shared lib "
                        "version codes must be ordered as lib versions)",
                        own->version_code, boot_static_version(own), own->static_library,
                        other->version_code, describe_version(arena, other), earlier->apk->path),
           "Give the higher version of the library the higher android:versionCode.");
    if (library->outcome.rival == earlier && library->outcome.status == BOOT_UNKNOWN &&
        other->static_library)
        earlier->outcome = (struct boot_outcome){
            BOOT_UNKNOWN, CAUSE_IN_DOUBT,
            arena_format(
                arena,
                "its versionCode is out of order with that of %s, and either may be scanned first",
                library->apk->path),
            NULL, library};
}

static bool is_in_configuration(const struct platform *platform, const char *library)
{
    const config_entry_list *entries = &system_config_entries(platform, LIST_LIBRARIES)->all;

    platform_spend(platform, entries->count);
    for (size_t i = 0; i < entries->count; i++)
        if (entries->items[i]->taken.answer == ANSWER_YES &&
            text_equal(entries->items[i]->item->name, library))
            return true;
    return false;
}

/* A library of the configuration counts as one with the versionCode 0. */
static void check_configured_namesake(struct boot_package *library)
{
    const struct package *own = library->package;

    if (own->version_code > 0 || library->outcome.status != BOOT_LOADED ||
        !is_in_configuration(own->scope.platform, own->static_library))
        return;
    library->outcome = (struct boot_outcome){
        BOOT_DROPPED, CAUSE_STATIC_LIBRARY,
        arena_format(own->scope.platform->arena,
                     "it has no positive versionCode, and the configuration has a library %s too "
                     "(logcat: Static shared lib version codes must be ordered as lib versions)",
                     own->static_library),
        "Give the static library a name of its own.", NULL};
}

/* Adds a library that is not static. It may be parsed before a static one of its directory. */
static void add_other_kind(struct boot_package *package, package_list *providers)
{
    const struct platform *platform = package->package->scope.platform;

    platform_spend(platform, providers->count);
    for (size_t i = 0; i < providers->count; i++)
        if (providers->items[i]->package->static_library &&
            providers->items[i]->position.order == package->position.order)
            check_order(providers->items[i], package);
    LIST_PUSH(platform->arena, providers, package);
}

/* Of the packages with one <library> only the first provides it, unless the configuration does. */
static void add_unversioned(struct boot_package *package, const char *name, struct map *by_library)
{
    const struct platform *platform = package->package->scope.platform;
    package_list *providers = list_at(platform->arena, by_library, name);

    platform_spend(platform, providers->count);
    for (size_t i = 0; i < providers->count; i++)
        if (libraries_version(providers->items[i]->package) == NO_LIBRARY_VERSION &&
            providers->items[i]->outcome.status == BOOT_LOADED)
            return;
    if (!is_in_configuration(platform, name))
        add_other_kind(package, providers);
}

static void add_provider(struct boot_package *package, struct map *by_library)
{
    const struct package *parsed = package->package;
    struct arena *arena = parsed->scope.platform->arena;
    const char *versioned = text_or(parsed->static_library, parsed->sdk_library);
    package_list *providers = versioned ? list_at(arena, by_library, versioned) : NULL;

    if (providers && parsed->static_library)
        LIST_PUSH(arena, providers, package);
    else if (providers)
        add_other_kind(package, providers);
    for (size_t i = 0; !providers && i < parsed->libraries.count; i++)
        add_unversioned(package, parsed->libraries.items[i], by_library);
}

void boot_check_static_library(struct boot_package *package, struct static_libraries *so_far)
{
    const struct platform *platform = package->package->scope.platform;
    const char *library = package->package->static_library;
    package_list *namesakes = list_at(platform->arena, so_far->by_package, package->package->name);
    package_list *versions = library ? list_at(platform->arena, so_far->by_library, library) : NULL;

    platform_spend(platform, namesakes->count + (versions ? versions->count : 0));
    for (size_t i = 0; i < namesakes->count; i++) {
        struct boot_package *other = namesakes->items[i];

        if (library && !other->package->static_library && other->outcome.status == BOOT_LOADED)
            refuse_namesake(package, other);
        else if (!library && other->package->static_library &&
                 other->position.order == package->position.order)
            refuse_namesake(other, package);
    }
    for (size_t i = 0; versions && i < versions->count; i++)
        check_order(package, versions->items[i]);
    if (library)
        check_configured_namesake(package);
    LIST_PUSH(platform->arena, namesakes, package);
    add_provider(package, so_far->by_library);
}
