/* Findings about code that an app needs and cannot load. */
#include "analyzers/android/libraries.h"
#include "analyzers/scan/checks.h"

enum {
    SMALLEST_PAGE_SIZE = 4096,
    MOST_LIBRARIES_NAMED = 3,
};

/*
 * The ABI is chosen on the device, so a library counts as lost only if no ABI has it in a form that
 * the linker can map, and no file of the ROM has its name.
 */
static void check_native(const struct boot_package *package, const struct map *on_rom,
                         struct findings *findings)
{
    const struct platform *platform = package->package->scope.platform;
    struct map *mappable = map_new(platform->arena);
    string_list lost = {0};

    for (size_t i = 0; i < package->app->apks.count; i++) {
        const struct apk *apk = package->app->apks.items[i];

        platform_spend(platform, apk->native.list.count + 1);
        for (size_t k = 0; k < apk->native.list.count; k++) {
            const struct native_file *library = &apk->native.list.items[k];

            if (!library->is_library || library->is_nested)
                continue;
            if (!library->compressed && library->offset % SMALLEST_PAGE_SIZE == 0)
                map_put(mappable, library->name, library);
            else if (!map_get(on_rom, library->name))
                LIST_PUSH(platform->arena, &lost, library->name);
        }
    }

    size_t kept = 0;

    for (size_t i = 0; i < lost.count; i++)
        if (!map_get(mappable, lost.items[i]))
            lost.items[kept++] = lost.items[i];
    lost.count = kept;
    string_list_sort_unique(&lost);
    if (lost.count)
        findings_add(
            findings, RULE_NATIVE_LIBRARIES_UNLOADABLE, package->package->name, package->apk->path,
            "%s cannot load %s: compressed or unaligned in the APK, and not a file of the ROM.",
            package->package->name, text_enumerate(findings->arena, &lost, MOST_LIBRARIES_NAMED))
            ->items = lost;
}

void check_libraries(const struct boot *boot, struct findings *findings)
{
    const string_list *files = &boot->platform->rom->native_libraries;
    const struct libraries *libraries = libraries_collect(boot);
    const char *doubt = libraries_doubt(libraries);
    struct map *on_rom = map_new(findings->arena);

    for (size_t i = 0; i < files->count; i++)
        map_put(on_rom, files->items[i], files->items[i]);
    if (doubt)
        findings_not_checked(findings, RULE_LIBRARY_MISSING, NULL, doubt);
    for (size_t i = 0; i < boot->packages.count; i++) {
        const struct boot_package *package = &boot->packages.items[i];
        const string_list lacking = libraries_lacking(libraries, package->package);

        if (!boot_may_load(package) || !package->position.scanned)
            continue;
        if (lacking.count && !doubt)
            findings_add(findings, RULE_LIBRARY_MISSING, package->package->name, package->apk->path,
                         "%s loads, but requires %s, which nothing on the ROM provides.",
                         package->package->name,
                         text_enumerate(findings->arena, &lacking, MOST_LIBRARIES_NAMED))
                ->items = lacking;
        /* An expanded stub is installed in /data/app, where libraries are extracted. */
        if (package->package == package->preinstalled)
            check_native(package, on_rom, findings);
    }
}
