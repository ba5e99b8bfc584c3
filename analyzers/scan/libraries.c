/* Findings about code that an app needs and cannot load. */
#include "analyzers/android/libraries.h"
#include "analyzers/scan/checks.h"

enum {
    MOST_LIBRARIES_NAMED = 3,
    FEWEST_ABSENT_FILES = 8,
};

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

/* No build lacks the file of every library, so such an input is a copy without its jars. */
static const char *doubt_of_files(const struct platform *platform)
{
    const config_entry_list *entries = &system_config_entries(platform, LIST_LIBRARIES)->all;
    size_t absent = 0;

    for (size_t i = 0; i < entries->count; i++) {
        if (entries->items[i]->item->file == LIBRARY_FILE_PRESENT)
            return NULL;
        absent += entries->items[i]->item->file == LIBRARY_FILE_ABSENT;
    }
    return absent < FEWEST_ABSENT_FILES ? NULL : "the input has the file of no <library> entry";
}

void check_libraries(const struct boot *boot, struct findings *findings)
{
    const struct libraries *libraries = libraries_collect(boot);
    const char *doubt = libraries_doubt(libraries);
    const char *files_doubt = doubt_of_files(boot->platform);

    if (doubt || files_doubt)
        findings_not_checked(findings, RULE_LIBRARY_MISSING, NULL, text_or(doubt, files_doubt));
    for (size_t i = 0; i < boot->packages.count; i++) {
        const struct boot_package *package = &boot->packages.items[i];

        if (!boot_may_load(package) || !package->position.scanned)
            continue;
        if (!doubt) {
            library_failure_list failures = libraries_check(libraries, package->package);

            add_empty_entries(libraries, package->package, &failures);
            if (!files_doubt || (failures.count && failures.items[0].crashes))
                report_failures(package, &failures, findings);
        }
    }
}
