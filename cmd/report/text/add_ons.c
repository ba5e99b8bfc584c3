#include "cmd/report/text/add_ons.h"

#include "cmd/report/document/document.h"
#include "cmd/report/finding.h"
#include "cmd/report/words.h"

enum {
    MOST_LISTED = 8,
};

static const struct {
    const char *change;
    const char *label;
} CHANGES[] = {
    {"added", "Added"},
    {"replaced", "Replaced"},
    {"removed", "Removed"},
    {"uninstalled", "Uninstalled"},
};

/* Without -v, only the first ones. */
static size_t count_shown(const struct terminal *terminal, const string_list *lines)
{
    const bool is_cut = terminal->verbosity != VERBOSITY_VERBOSE && lines->count > MOST_LISTED + 1;

    return is_cut ? MOST_LISTED : lines->count;
}

/* One line for each, under one label. */
static void print_lines(struct terminal *terminal, const char *label, const string_list *lines)
{
    for (size_t i = 0; i < count_shown(terminal, lines); i++)
        terminal_field(terminal, i == 0 ? label : "", STYLE_PLAIN, lines->items[i]);
    if (count_shown(terminal, lines) < lines->count)
        terminal_field(terminal, "", STYLE_DIM,
                       arena_format(terminal->arena, "... and %zu more; -v shows them",
                                    lines->count - MOST_LISTED));
}

static const char *describe_source(const struct terminal *terminal, const json_t *source)
{
    struct arena *arena = terminal->arena;
    const char *kind = text_or(document_text(source, "kind"), "");
    const char *name = text_or(document_text(source, "name"), document_text(source, "id"));
    const char *version = document_text(source, "version");
    const char *place = document_text(source, "device_path");

    return arena_format(
        arena, "%s: %s%s%s%s%s%s%s%s%s", text_or(document_text(source, "input"), ""),
        text_equal(kind, "flashable") ? "recovery zip" : kind, name ? " " : "", text_or(name, ""),
        version ? " " : "", text_or(version, ""), place ? " at " : "", text_or(place, ""),
        text_equal(kind, "file")
            ? ""
            : arena_format(
                  arena, ", %s",
                  words_count((size_t)document_integer(source, "files"), "file", terminal->arena)),
        document_boolean(source, "guessed") ? " (a guess: only its script unpacks it)" : "");
}

/* "com.acme.backup (product, privileged)"; with -v, the path in place of the partition. */
static const char *describe_package(const struct terminal *terminal, const json_t *package)
{
    struct arena *arena = terminal->arena;
    const char *path = text_or(document_text(package, "path"), "");
    const char *top = path + strspn(path, "/");
    const char *name = document_text(package, "package");
    const char *traits = words_add_on_traits(package, arena);
    const char *place = name && terminal->verbosity == VERBOSITY_VERBOSE
                            ? path
                            : arena_substring(arena, top, strcspn(top, "/"));

    return arena_format(arena, "%s (%s%s%s)", text_or(name, path), place, traits ? ", " : "",
                        text_or(traits, ""));
}

/* The files of a listed package lie in its folder, or are that folder. */
static struct map *folders_of_packages(const json_t *packages, struct arena *arena)
{
    struct map *covered = map_new(arena);

    for (size_t i = 0; i < json_array_size(packages); i++) {
        const char *path = document_text(json_array_get(packages, i), "path");

        if (!path || text_basename(path) == path)
            continue;
        map_put(covered, path, path);
        map_put(covered, arena_substring(arena, path, (size_t)(text_basename(path) - path - 1)),
                path);
    }
    return covered;
}

static void print_changes(struct terminal *terminal, const json_t *add_ons)
{
    struct arena *arena = terminal->arena;
    const json_t *packages = json_object_get(add_ons, "packages");
    const json_t *files = json_object_get(add_ons, "files");
    const struct map *covered = folders_of_packages(packages, arena);

    for (size_t kind = 0; kind < COUNT_OF(CHANGES); kind++) {
        string_list lines = {0};

        for (size_t i = 0; i < json_array_size(packages); i++)
            if (text_equal(document_text(json_array_get(packages, i), "change"),
                           CHANGES[kind].change))
                LIST_PUSH(arena, &lines, describe_package(terminal, json_array_get(packages, i)));
        for (size_t i = 0; i < json_array_size(files); i++) {
            const json_t *file = json_array_get(files, i);
            const char *path = document_text(file, "path");

            if (path && text_equal(document_text(file, "change"), CHANGES[kind].change) &&
                !map_get(covered, path))
                LIST_PUSH(arena, &lines, path);
        }
        print_lines(terminal, CHANGES[kind].label, &lines);
    }
    if (json_array_size(packages) + json_array_size(files) == 0)
        terminal_field(terminal, "Changed", STYLE_WARNING, "no file and no package");
}

/* Only new findings fail the run, so a pass must not be read as "it boots". */
static void print_earlier_deaths(struct terminal *terminal, const json_t *findings)
{
    string_list rules = {0};

    for (size_t i = 0; i < json_array_size(findings); i++) {
        const json_t *finding = json_array_get(findings, i);

        if (finding_is_in_rom(finding) && finding_severity(finding) == SEVERITY_FATAL)
            LIST_PUSH(terminal->arena, &rules, text_or(document_text(finding, "rule"), ""));
    }
    string_list_sort_unique(&rules);
    if (rules.count)
        terminal_field(terminal, "Still fatal", STYLE_BAD,
                       arena_format(terminal->arena,
                                    "%s: the ROM has that without these changes too; -v shows why",
                                    text_join(terminal->arena, &rules, ", ")));
}

void text_add_ons(struct terminal *terminal, const json_t *document)
{
    struct arena *arena = terminal->arena;
    const json_t *add_ons = json_object_get(document, "add_ons");
    const json_t *sources = json_object_get(add_ons, "sources");
    const json_t *properties = json_object_get(add_ons, "properties");
    const string_list not_found = document_texts(add_ons, "not_found", arena);
    const string_list remarks = document_texts(add_ons, "remarks", arena);
    string_list lines = {0};

    if (!add_ons)
        return;
    for (size_t i = 0; i < json_array_size(sources); i++) {
        const json_t *source = json_array_get(sources, i);
        const string_list scripts = document_texts(source, "not_run", arena);

        terminal_field(terminal, "Add-on", STYLE_BOLD, describe_source(terminal, source));
        if (scripts.count)
            terminal_field(terminal, "Not run", STYLE_WARNING, text_join(arena, &scripts, ", "));
    }
    print_changes(terminal, add_ons);
    for (size_t i = 0; i < json_array_size(properties); i++) {
        const json_t *property = json_array_get(properties, i);

        LIST_PUSH(arena, &lines,
                  arena_format(arena, "%s=%s", text_or(document_text(property, "key"), ""),
                               text_or(document_text(property, "value"), "")));
    }
    print_lines(terminal, "Properties", &lines);
    if (not_found.count)
        terminal_field(
            terminal, "Not found", STYLE_WARNING,
            text_enumerate(arena, &not_found,
                           terminal->verbosity == VERBOSITY_VERBOSE ? SIZE_MAX : MOST_LISTED));
    for (size_t i = 0; i < remarks.count; i++)
        terminal_field(terminal, "Note", STYLE_DIM, remarks.items[i]);
    print_earlier_deaths(terminal, json_object_get(document, "findings"));
    terminal_blank(terminal);
}

void text_fixes(struct terminal *terminal, const json_t *document)
{
    const json_t *fixes = json_object_get(document, "fixes");
    const string_list files = document_texts(fixes, "files", terminal->arena);
    const char *folder = text_or(document_text(fixes, "directory"), "");

    if (!fixes)
        return;
    terminal_blank(terminal);
    terminal_paragraph(
        terminal, "", STYLE_BOLD,
        files.count
            ? arena_format(terminal->arena, "Wrote %s into %s; check them with --add %s",
                           words_count(files.count, "file", terminal->arena), folder, folder)
            : arena_format(terminal->arena,
                           "Wrote nothing into %s: no finding is fixed by a new file", folder));
    for (size_t i = 0; i < count_shown(terminal, &files); i++)
        terminal_line(terminal, STYLE_PLAIN, "  %s", files.items[i]);
    if (count_shown(terminal, &files) < files.count)
        terminal_line(terminal, STYLE_DIM, "  ... and %zu more", files.count - MOST_LISTED);
}
