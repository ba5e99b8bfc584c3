#include "formats/rom/property_files.h"

#include <fnmatch.h>
#include <stdlib.h>
#include <string.h>

#include "formats/base/limits.h"
#include "formats/rom/configuration.h"
#include "formats/rom/small_files.h"

#define POLICY_VERSION "/vendor/etc/selinux/plat_sepolicy_vers.txt"

/* What the init of some release opens by itself. */
static const char *const roots[] = {
    "/system/build.prop",
    "/system/etc/prop.default",
    "/prop.default",
    "/default.prop",
    "/system_ext/etc/build.prop",
    "/system_ext/default.prop",
    "/system_ext/build.prop",
    "/system_dlkm/etc/build.prop",
    "/vendor/default.prop",
    "/vendor/build.prop",
    "/vendor_dlkm/etc/build.prop",
    "/odm_dlkm/etc/build.prop",
    "/odm/etc/build.prop",
    "/odm/default.prop",
    "/odm/build.prop",
    "/product/etc/build.prop",
    "/product/default.prop",
    "/product/build.prop",
    "/product_services/build.prop",
    "/factory/factory.prop",
};

struct reader {
    struct rom *rom;
    struct tree *tree;
    struct arena *arena;
    const string_list *given;
    struct property_files *files;
    uint64_t bytes;
    size_t lines;
    size_t imports;
    size_t names; /* compared with the patterns of imports */
    bool exhausted;
};

static void add_fault(struct reader *reader, const char *path, const struct error *error)
{
    LIST_PUSH(reader->arena, &reader->rom->faults,
              rom_fault_line(path, error->message, reader->arena));
}

static bool within(struct reader *reader, size_t count, size_t limit, const char *what)
{
    if (count > limit && !reader->exhausted) {
        reader->exhausted = true;
        LIST_PUSH(reader->arena, &reader->rom->faults,
                  arena_format(reader->arena, "property files: more than the limit of %zu %s",
                               limit, what));
    }
    return !reader->exhausted;
}

static bool check_totals(const struct reader *reader, struct error *error)
{
    if (reader->bytes <= LIMIT_PROPERTY_TOTAL && reader->lines <= LIMIT_PROPERTY_LINES)
        return true;
    return FAIL(error, ERROR_LIMIT,
                "the property files pass the limit of %d MiB or %d lines in all",
                (int)(LIMIT_PROPERTY_TOTAL / MIB), LIMIT_PROPERTY_LINES);
}

static bool read_content(struct reader *reader, const struct tree_file *found,
                         struct propfile *content, struct error *error)
{
    struct arena *scratch = arena_new();
    struct bytes text = {0};
    bool ok = check_totals(reader, error) &&
              rom_load_file(reader->tree, found, LIMIT_PROPERTY_FILE, scratch, &text, error) &&
              propfile_parse(text, reader->arena, content, error);

    reader->bytes += text.size;
    reader->lines += content->lines.count;
    if (ok && !check_totals(reader, error)) {
        *content = (struct propfile){0};
        ok = false;
    }
    arena_free(scratch);
    return ok;
}

static bool examine(struct reader *reader, const struct tree_file *found,
                    struct property_file *file, struct error *error)
{
    enum {
        WRITABLE_BY_GROUP_OR_OTHERS = 022
    };

    if (found->entry.type == ENTRY_LINK) {
        const struct tree_file *target = NULL;

        /* init does not follow the link, so a broken one is no fault. */
        file->is_link = true;
        if (tree_find(reader->tree, file->path, true, &target, error) && target)
            file->target = target->path;
        return true;
    }
    file->is_writable = (found->entry.mode & WRITABLE_BY_GROUP_OR_OTHERS) != 0;
    return read_content(reader, found, &file->content, error);
}

static void add_file(struct reader *reader, const char *path)
{
    const struct tree_file *found = NULL;
    struct error error;

    if (map_get(reader->files->by_path, path))
        return;

    const bool searched = tree_find(reader->tree, layout_tree_path(tree_layout(reader->tree), path),
                                    false, &found, &error);

    if (searched && (!found || (!found->entry.fault && found->entry.type != ENTRY_FILE &&
                                found->entry.type != ENTRY_LINK)))
        return;
    if (!within(reader, reader->files->files.count + 1, LIMIT_PROPERTY_FILES, "files"))
        return;

    struct property_file *file = ARENA_NEW(reader->arena, struct property_file);

    file->path = arena_string(reader->arena, path);
    if (!searched || !examine(reader, found, file, &error)) {
        file->is_unread = true;
        add_fault(reader, path, &error);
    }
    map_put(reader->files->by_path, file->path, file);
    LIST_PUSH(reader->arena, &reader->files->files, file);
}

/* Appends the children of `parent`, which is "" for the root, that match one component. */
static void match_children(struct reader *reader, const char *parent, const char *pattern,
                           struct arena *scratch, string_list *matches)
{
    const char *path = *parent ? parent : "/";
    tree_file_list children = {0};
    struct error error;

    if (!rom_list_directory(reader->tree, path, &children, &error))
        add_fault(reader, path, &error);
    for (size_t i = 0; i < children.count; i++) {
        const char *name = children.items[i]->entry.name;

        if (!within(reader, ++reader->names, LIMIT_IMPORT_NAMES, "names searched for imports"))
            return;
        if (fnmatch(pattern, name, 0) == 0 &&
            within(reader, matches->count + 1, LIMIT_PROPERTY_FILES, "files"))
            LIST_PUSH(scratch, matches, arena_format(scratch, "%s/%s", parent, name));
    }
}

static void add_matches(struct reader *reader, const char *pattern, struct arena *scratch)
{
    const string_list components = text_split(scratch, pattern + 1, '/');
    string_list paths = {0};

    LIST_PUSH(scratch, &paths, "");
    for (size_t i = 0; i < components.count; i++) {
        string_list deeper = {0};

        for (size_t j = 0; j < paths.count && !reader->exhausted; j++)
            match_children(reader, paths.items[j], components.items[i], scratch, &deeper);
        paths = deeper;
    }
    for (size_t i = 0; i < paths.count; i++)
        add_file(reader, paths.items[i]);
}

static void follow_import(struct reader *reader, const char *written)
{
    struct arena *scratch = arena_new();
    const struct import_path target = propfile_expand(written, reader->given, scratch);

    if (*written == '/' && strlen(written) <= LIMIT_IMPORT_PATH)
        add_file(reader, written); /* before API 29 nothing expands */
    if (target.path)
        add_file(reader, target.path);
    if (target.pattern)
        add_matches(reader, target.pattern, scratch);
    arena_free(scratch);
}

static void read_policy_version(struct reader *reader)
{
    const struct tree_file *found = NULL;
    struct bytes text = {0};
    struct error error;

    if (!tree_find(reader->tree, POLICY_VERSION, true, &found, &error) ||
        (found && !rom_load_file(reader->tree, found, KIB, reader->arena, &text, &error))) {
        add_fault(reader, POLICY_VERSION, &error);
    } else if (found) {
        const long version = strtol((const char *)text.data, NULL, 10);

        reader->files->vendor_policy_version =
            version > 0 && version <= INT32_MAX ? (int)version : 0;
    }
}

static void add_vendors_files(struct reader *reader)
{
    static const char *const names[] = {"build.prop", "etc/build.prop"};
    const struct layout *layout = tree_layout(reader->tree);

    for (size_t i = 0; i < layout->partitions.count; i++) {
        const char *partition = layout->partitions.items[i].name;

        for (size_t k = 0; k < COUNT_OF(names) && layout_is_vendors_own(partition); k++) {
            const char *path = arena_format(reader->arena, "/%s/%s", partition, names[k]);

            add_file(reader, path);
            if (map_get(reader->files->by_path, path))
                LIST_PUSH(reader->arena, &reader->files->vendors_own, path);
        }
    }
}

void rom_read_property_files(struct rom *rom, struct tree *tree, const string_list *given,
                             struct arena *arena)
{
    struct property_files *files = ARENA_NEW(arena, struct property_files);
    struct reader reader = {
        .rom = rom, .tree = tree, .arena = arena, .given = given, .files = files};

    files->by_path = map_new(arena);
    rom->property_files = files;
    read_policy_version(&reader);
    for (size_t i = 0; i < COUNT_OF(roots); i++)
        add_file(&reader, roots[i]);
    add_vendors_files(&reader);
    /* The list grows as it is walked. A file joins it once, so a loop of imports ends. */
    for (size_t i = 0; i < files->files.count; i++) {
        const struct propfile *content = &files->files.items[i]->content;

        for (size_t j = 0; j < content->lines.count; j++)
            if (content->lines.items[j].import &&
                within(&reader, ++reader.imports, LIMIT_IMPORTS, "imports"))
                follow_import(&reader, content->lines.items[j].import);
    }
}
