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

/* Before Android 13 the entry counts all the same, and the app lacks the classes. */
static void add_empty_entries(const struct libraries *libraries, const struct package *package,
                              library_failure_list *failures)
{
    struct arena *arena = package->scope.platform->arena;

    for (size_t i = 0; i < package->used_libraries.count; i++) {
        const struct used_library *used = &package->used_libraries.items[i];
        const struct library_provider provider = libraries_find(libraries, used->name);

        if (used->kind == LIBRARY_SHARED && used->required == ANSWER_YES &&
            provider.exists.answer == ANSWER_YES && provider.entry &&
            provider.entry->item->file == LIBRARY_FILE_ABSENT)
            LIST_PUSH(
                arena, failures,
                (struct library_failure){
                    .certain = true,
                    .name = used->name,
                    .reason = arena_format(arena, "it requires %s, whose file %s does not exist",
                                           used->name, provider.entry->item->value),
                    .fix = arena_format(arena, "Ship that file, or correct its path in %s.",
                                        provider.entry->file->path)});
    }
}

static void report_failures(const struct boot_package *package,
                            const library_failure_list *failures, struct findings *findings)
{
    struct arena *arena = findings->arena;
    const char *name = package->package->name;
    const struct library_failure *first = NULL;
    string_list names = {0};

    for (size_t i = 0; i < failures->count; i++) {
        const struct library_failure *failure = &failures->items[i];

        if (!failure->certain) {
            findings_not_checked(findings, RULE_LIBRARY_MISSING, name, failure->reason);
            continue;
        }
        first = first ? first : failure;
        LIST_PUSH(arena, &names, failure->name);
    }
    if (!first)
        return;
    string_list_sort_unique(&names);

    const bool is_fatal =
        first == failures->items && first->crashes && package->outcome.status == BOOT_LOADED;
    struct finding *finding = findings_add(
        findings, RULE_LIBRARY_MISSING, name, package->apk->path, "%s %s: %s%s.%s", name,
        is_fatal ? "makes the device boot-loop" : "loads without its libraries", first->reason,
        findings_quote_log(arena, first->log),
        names.count > 1 ? arena_format(arena, " In all, the app lacks %s.",
                                       text_enumerate(arena, &names, MOST_LIBRARIES_NAMED))
                        : "");

    finding->items = names;
    finding->fix = first->fix;
    if (is_fatal)
        finding->severity = SEVERITY_FATAL;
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

        if (!boot_may_load(package) || !package->position.scanned)
            continue;
        if (!doubt) {
            library_failure_list failures = libraries_check(libraries, package->package);

            add_empty_entries(libraries, package->package, &failures);
            report_failures(package, &failures, findings);
        }
        /* An expanded stub is installed in /data/app, where libraries are extracted. */
        if (package->package == package->preinstalled)
            check_native(package, on_rom, findings);
    }
}
