/* `show`: all that is known of one package, and its findings. */
#include <string.h>
#include <unistd.h>

#include "cmd/build.h"
#include "cmd/commands.h"
#include "cmd/publish.h"
#include "cmd/report/document/document.h"
#include "cmd/suggest.h"

enum {
    MOST_NAMES_SUGGESTED = 5,
};

static bool is_named(const struct snapshot_package *package, const char *name)
{
    return text_equal(package->name, name) || text_equal(package->path, name) ||
           text_equal(package->code_path, name);
}

/* People also know an app by a part of its name, or by its file. */
static const char *suggest_package(struct arena *arena, const struct snapshot *build,
                                   const char *word)
{
    string_list all = {0};
    string_list similar = {0};

    for (size_t i = 0; i < build->packages.count; i++) {
        const struct snapshot_package *package = &build->packages.items[i];
        const char *name = text_or(package->name, package->path);

        LIST_PUSH(arena, &all, name);
        if (strcasestr(name, word) || strcasestr(text_basename(package->path), word))
            LIST_PUSH(arena, &similar, name);
    }
    string_list_sort_unique(&similar);
    if (similar.count)
        return arena_format(arena, "; did you mean %s?",
                            text_enumerate(arena, &similar, MOST_NAMES_SUGGESTED));
    return suggest(arena, word, &all);
}

static enum status complain_of_absence(struct run *run, const struct build *build, const char *name)
{
    const string_list *missing = &build->snapshot.missing;
    const char *hint = suggest_package(run->arena, &build->snapshot, name);

    if (!*hint && missing->count)
        hint =
            arena_format(run->arena, "; the input lacks %s", text_join(run->arena, missing, ", "));
    return run_report_faults(run, run_complain("%s: no package %s%s", build->name, name,
                                               *hint ? hint : "; romaudit packages lists them"));
}

enum status command_show(struct run *run)
{
    const string_list *operands = &run->options.operands;
    const string_list inputs = {operands->items + 1, operands->count - 1, 0};
    const char *name = operands->items[0];
    const char *last = operands->items[operands->count - 1];
    struct selection *selection = &run->selection;
    struct build build;

    if (access(name, F_OK) == 0 && suggest_is_package_name(last))
        return run_complain("the package comes first: romaudit show %s %s", last, name);
    if (!build_read(run, &inputs, &build))
        return STATUS_TROUBLE;

    bool *wanted = ARENA_ARRAY(run->arena, bool, build.snapshot.packages.count + 1);

    for (size_t i = 0; i < build.snapshot.packages.count; i++) {
        const struct snapshot_package *package = &build.snapshot.packages.items[i];

        wanted[i] = is_named(package, name);
        if (wanted[i]) {
            LIST_PUSH(run->arena, &selection->paths, package->path);
            selection->package = package->name;
        }
    }
    if (selection->paths.count == 0)
        return complain_of_absence(run, &build, name);
    document_keep_packages(build.document, wanted);
    return publish_with_gate(run, build.document, &build.snapshot);
}
