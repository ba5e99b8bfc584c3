/*
 * What a static library must keep to among the packages that are scanned before it
 * (InstallPackageHelper.assertPackageIsValid). Within one directory either of two packages may come
 * first, so a conflict between them is certain, and its loser is not.
 */
#include "analyzers/android/boot/internal.h"

#include <inttypes.h>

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

static int sign_of_difference(int64_t a, int64_t b)
{
    return (a > b) - (a < b);
}

/* assertStaticSharedLibraryVersionCodeIsValid */
static void check_order(struct boot_package *library, struct boot_package *earlier)
{
    struct arena *arena = library->package->scope.platform->arena;
    const struct package *own = library->package;
    const struct package *other = earlier->package;

    if (earlier->outcome.status != BOOT_LOADED ||
        text_equal(library->registered_name, earlier->registered_name) ||
        sign_of_difference(boot_static_version(own), boot_static_version(other)) ==
            sign_of_difference(own->version_code, other->version_code))
        return;
    refuse(library, earlier,
           arena_format(arena,
                        "its versionCode %" PRId64 " for version %" PRId64 " of %s is out of order "
                        "with %" PRId64 " for version %" PRId64 " in %s (logcat: Static shared lib "
                        "version codes must be ordered as lib versions)",
                        own->version_code, boot_static_version(own), own->static_library,
                        other->version_code, boot_static_version(other), earlier->apk->path),
           "Give the higher version of the library the higher android:versionCode.");
    if (library->outcome.rival == earlier && library->outcome.status == BOOT_UNKNOWN)
        earlier->outcome = (struct boot_outcome){
            BOOT_UNKNOWN, CAUSE_IN_DOUBT,
            arena_format(arena, "it races %s, whose versionCode is out of order with its own",
                         library->apk->path),
            NULL, library};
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
    LIST_PUSH(platform->arena, namesakes, package);
    if (versions)
        LIST_PUSH(platform->arena, versions, package);
}
