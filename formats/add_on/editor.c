#include "formats/add_on/editor.h"

#include <string.h>

#include "formats/base/limits.h"
#include "formats/rom/naming.h"

const char *editor_path(const struct editor *editor, const char *path)
{
    for (;;) {
        const char *host = arena_substring(editor->arena, path + 1, strcspn(path + 1, "/"));
        const char *rest = path + 1 + strlen(host);

        if (!*rest || !text_equal(host, naming_host(arena_substring(editor->arena, rest + 1,
                                                                    strcspn(rest + 1, "/")))))
            return path;
        path = rest;
    }
}

const char *editor_child_path(const struct editor *editor, const struct tree_file *directory,
                              const char *name)
{
    const char *above = directory->path[1] ? directory->path : "";

    return editor_path(editor, arena_format(editor->arena, "%s/%s", above, name));
}

bool editor_is_top(const char *path)
{
    return !strchr(path + 1, '/');
}

/* Whether it is /apex or /PARTITION/apex. */
static bool holds_apexes(const char *path)
{
    return text_equal(path, "/apex") || text_equal(strchr(path + 1, '/'), "/apex");
}

bool editor_must_wait(const struct editor *editor, const char *path)
{
    const char *second = text_or(strchr(path + 1, '/'), "");

    if (editor->tree->has_apexes)
        return false;
    return layout_path_is_within(path, "/apex") ||
           (text_starts_with(second, "/apex/") && strchr(second + strlen("/apex/"), '/'));
}

const char *editor_missing_partition(const struct editor *editor, const char *path)
{
    const string_list *missing = &editor->tree->layout.missing;
    const char *name = arena_substring(editor->arena, path + 1, strcspn(path + 1, "/"));

    for (; name && !layout_partition_at(&editor->tree->layout, path); name = naming_host(name)) {
        if (string_list_has(missing, name))
            return name;
        path = arena_format(editor->arena, "/%s", text_or(naming_host(name), ""));
    }
    return NULL;
}

static void note_partition(struct editor *editor, struct add_on *add_on,
                           const struct tree_file *file)
{
    if (add_on && file->partition && !string_list_has(&add_on->partitions, file->partition))
        LIST_PUSH(editor->arena, &add_on->partitions, arena_string(editor->arena, file->partition));
}

static void stamp(const struct add_on *add_on, const struct tree_file *file)
{
    if (add_on->kind == ADD_ON_MODULE || add_on->kind == ADD_ON_FLASHABLE)
        tree_set_time(file, INSTALL_TIMESTAMP);
}

static int compare_partitions(const void *a, const void *b)
{
    return naming_compare(((const struct partition *)a)->name, ((const struct partition *)b)->name);
}

/* A ROM without product, say, has it as a directory of system once an add-on puts files there. */
static const struct tree_file *add_partition(struct editor *editor, const struct add_on *add_on,
                                             const struct tree_file *host, const char *path)
{
    struct tree *tree = editor->tree;
    const struct partition partition = {.name = path + 1,
                                        .format = "directory",
                                        .origin = add_on->input,
                                        .named_by = "container",
                                        .inside = host->partition};

    LIST_PUSH(tree->arena, &tree->layout.partitions, partition);
    LIST_SORT(&tree->layout.partitions, compare_partitions);
    tree_attach_link(tree, host, partition.name, path);
    return tree_attach(tree, &tree->root->file, partition.name,
                       &(struct mount){.partition = partition.name});
}

static const struct tree_file *enter_top(struct editor *editor, struct add_on *add_on,
                                         const char *path)
{
    const struct layout *layout = &editor->tree->layout;
    const char *host = naming_host(path + 1);
    const struct tree_file *file = NULL;

    if (host && !layout_partition_at(layout, path)) {
        file = enter_top(editor, add_on, arena_format(editor->arena, "/%s", host));
        return file ? add_partition(editor, add_on, file, path) : NULL;
    }
    if (!tree_find(editor->tree, path, true, &file, editor->error))
        return NULL;
    if (file && file->entry.type == ENTRY_DIRECTORY &&
        (layout_partition_at(layout, file->path) || holds_apexes(file->path)))
        return file;
    error_set(editor->error, ERROR_MALFORMED, "%s: %s is on none of the ROM's partitions",
              add_on->input, path);
    return NULL;
}

const struct tree_file *editor_enter(struct editor *editor, struct add_on *add_on,
                                     const struct tree_file *parent, const char *name)
{
    const char *path = editor_child_path(editor, parent, name);
    const struct tree_file *file = NULL;

    if (editor_is_top(path))
        return enter_top(editor, add_on, path);
    if (!tree_find(editor->tree, path, true, &file, editor->error))
        return NULL;
    if (!file || file->entry.type != ENTRY_DIRECTORY) {
        if (holds_apexes(parent->path)) {
            error_set(editor->error, ERROR_MALFORMED, "%s: the ROM has no APEX at %s",
                      add_on->input, path);
            return NULL;
        }
        if (file && tree_find(editor->tree, path, false, &file, editor->error))
            editor_remove(editor, add_on, file);
        file = tree_attach(editor->tree, parent, name,
                           &(struct mount){.partition = parent->partition, .apex = parent->apex});
    }
    stamp(add_on, file);
    return file;
}

const struct tree_file *editor_enter_parent(struct editor *editor, struct add_on *add_on,
                                            const char *path)
{
    const string_list names = text_split(editor->arena, path + 1, '/');
    const struct tree_file *directory = &editor->tree->root->file;

    for (size_t i = 0; directory && i + 1 < names.count; i++)
        directory = editor_enter(editor, add_on, directory, names.items[i]);
    return directory;
}

const struct file_change *editor_change_at(const struct editor *editor, const char *path)
{
    const struct file_change *change = map_get(editor->changes, path);

    return change && change->kind != EDIT_NONE ? change : NULL;
}

static void record(struct editor *editor, const struct add_on *add_on, const char *path,
                   enum edit_kind kind)
{
    struct file_change *change = map_get(editor->changes, path);

    if (!change) {
        change = ARENA_NEW(editor->arena, struct file_change);
        change->path = arena_string(editor->arena, path);
        map_put(editor->changes, change->path, change);
        LIST_PUSH(editor->arena, &editor->layer->changes, change);
    }
    change->kind = kind;
    change->add_on = add_on;
}

/* What add-ons had put below a directory goes with it. Only a listed directory can hold any. */
static void forget_below(struct editor *editor, const struct tree_file *file)
{
    const tree_file_list *children = &((const struct tree_node *)file)->children;

    for (size_t i = 0; i < children->count; i++) {
        if (editor_change_at(editor, children->items[i]->path))
            record(editor, NULL, children->items[i]->path, EDIT_NONE);
        forget_below(editor, children->items[i]);
    }
}

bool editor_put(struct editor *editor, struct add_on *add_on, const struct tree_file *directory,
                const char *name, const struct place *place)
{
    const char *path = editor_child_path(editor, directory, name);
    const struct file_change *earlier = editor_change_at(editor, path);
    const struct tree_file *old = NULL;

    if (strlen(path) >= LIMIT_PATH_LENGTH)
        return FAIL(editor->error, ERROR_LIMIT, "%s: a path is over the limit of %d bytes: %s",
                    add_on->input, LIMIT_PATH_LENGTH, path);
    if (!tree_find(editor->tree, path, false, &old, editor->error))
        return false;
    if (old)
        forget_below(editor, old);

    const bool rom_had_it = earlier ? earlier->kind != EDIT_ADDED : old != NULL;
    const struct tree_file *file =
        tree_attach_entry(editor->tree, directory, name, place->volume, &place->entry);

    stamp(add_on, file);
    note_partition(editor, add_on, file);
    record(editor, add_on, file->path, rom_had_it ? EDIT_REPLACED : EDIT_ADDED);
    add_on->files++;
    return true;
}

void editor_remove(struct editor *editor, struct add_on *add_on, const struct tree_file *file)
{
    forget_below(editor, file);
    note_partition(editor, add_on, file);
    record(editor, add_on, file->path, EDIT_REMOVED);
    tree_detach(file);
}
