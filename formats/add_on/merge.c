/* Lays one add-on over the tree: files replace files, and folders merge. */
#include <string.h>

#include "formats/add_on/editor.h"
#include "formats/base/limits.h"
#include "formats/rom/naming.h"

#define REPLACE_MARK ".replace"

enum {
    MOST_NAMED = 3,
};

/* The lists hold device paths, to be told once for the whole add-on. */
struct merge {
    struct editor *editor;
    struct add_on *add_on;
    bool is_module;
    string_list too_late;    /* read before a module is mounted */
    string_list overlapping; /* an earlier module has them */
    string_list new_at_top;  /* directly in a partition */
    string_list unread;      /* on a partition that the input lacks */
    string_list unread_apps; /* likewise */
    bool replaces_apk;
};

static void add_loss(const struct merge *merge, const char *name, const char *reason,
                     const char *fix)
{
    LIST_PUSH(merge->editor->arena, &merge->add_on->losses,
              (struct add_on_loss){name, reason, fix});
}

/* init has read the property files and the fstabs, and apexd the APEXes, before Magisk mounts. */
static bool is_read_before_modules(const char *path)
{
    const char *name = text_basename(path);

    return text_equal(name, "build.prop") || text_equal(name, "default.prop") ||
           text_equal(name, "prop.default") ||
           layout_path_is_within(text_or(strchr(path + 1, '/'), ""), "/apex");
}

static bool comes_too_late(struct merge *merge, const char *path)
{
    if (!merge->is_module || !is_read_before_modules(path))
        return false;
    LIST_PUSH(merge->editor->arena, &merge->too_late, path);
    return true;
}

static bool count_visit(const struct merge *merge, unsigned depth)
{
    if (++merge->editor->visited > LIMIT_FILES || depth > LIMIT_TREE_DEPTH)
        return FAIL(merge->editor->error, ERROR_LIMIT,
                    "%s: over the limit of %d files, or of %d directories within one another",
                    merge->add_on->input, LIMIT_FILES, LIMIT_TREE_DEPTH);
    return true;
}

static bool list_unread(struct merge *merge, const char *path, struct place *place, unsigned depth)
{
    struct arena *arena = merge->editor->arena;

    if (!count_visit(merge, depth) || !place_list(place, merge->editor->error))
        return false;
    if (text_ends_with(path, ".apk"))
        LIST_PUSH(arena, &merge->unread_apps, path);
    else if (place->entry.type != ENTRY_DIRECTORY)
        LIST_PUSH(arena, &merge->unread, path);
    for (size_t i = 0; i < place->child_count; i++)
        if (!list_unread(merge, arena_format(arena, "%s/%s", path, place->children[i].entry.name),
                         &place->children[i], depth + 1))
            return false;
    return true;
}

/* Whether an add-on has put something at or below it. Only a listed directory can hold any. */
static bool holds_additions(const struct editor *editor, const struct tree_file *file)
{
    const tree_file_list *children = &((const struct tree_node *)file)->children;

    for (size_t i = 0; i < children->count; i++)
        if (holds_additions(editor, children->items[i]))
            return true;
    return editor_change_at(editor, file->path) && file->entry.type != ENTRY_DIRECTORY;
}

/* A folder with the mark hides the ROM's files, and not those of other modules. */
static bool hide_rom_files(struct merge *merge, const struct tree_file *directory)
{
    tree_file_list children = {0};

    if (editor_is_top(directory->path)) {
        add_loss(merge, arena_format(merge->editor->arena, "replacing %s", directory->path),
                 "Magisk does not replace a whole partition", "Replace the folders in it.");
        return true;
    }
    if (!tree_list(merge->editor->tree, directory, &children, merge->editor->error))
        return false;
    /* From the end, since a removal moves the later children. */
    for (size_t i = children.count; i-- > 0;) {
        const struct tree_file *child = children.items[i];

        if (is_read_before_modules(child->path))
            continue;
        if (!holds_additions(merge->editor, child))
            editor_remove(merge->editor, merge->add_on, child);
        else if (child->entry.type == ENTRY_DIRECTORY && !hide_rom_files(merge, child))
            return false;
    }
    return true;
}

static bool remove_path(struct merge *merge, const char *path)
{
    struct editor *editor = merge->editor;
    const struct tree_file *file = NULL;

    if (!tree_find(editor->tree, path, false, &file, editor->error))
        return false;
    if (file && editor_is_top(file->path))
        add_loss(merge, arena_format(editor->arena, "removing %s", path),
                 "Magisk does not remove a whole partition", "Remove the folders in it.");
    else if (file && !comes_too_late(merge, path))
        editor_remove(editor, merge->add_on, file);
    return true;
}

static bool merge_file(struct merge *merge, const struct tree_file *directory, const char *name,
                       struct place *place)
{
    struct editor *editor = merge->editor;
    const char *path = editor_child_path(editor, directory, name);
    const struct file_change *earlier = editor_change_at(editor, path);

    /* A character device 0, 0 removes its name. No other device or pipe means anything here. */
    if (place->entry.type == ENTRY_SPECIAL)
        return !merge->is_module || remove_path(merge, path);
    if (editor_is_top(path))
        return place->entry.type == ENTRY_LINK ||
               FAIL(editor->error, ERROR_MALFORMED, "%s: a file cannot take the place of %s",
                    merge->add_on->input, path);
    if (merge->is_module && earlier && earlier->kind != EDIT_REMOVED &&
        earlier->add_on->kind == ADD_ON_MODULE) {
        LIST_PUSH(editor->arena, &merge->overlapping, path);
        return true;
    }
    if (!editor_put(editor, merge->add_on, directory, name, place))
        return false;
    merge->replaces_apk |=
        text_ends_with(name, ".apk") && editor_change_at(editor, path)->kind == EDIT_REPLACED;
    return true;
}

static void check_top(struct merge *merge, const struct tree_file *directory, const char *name,
                      const char *path)
{
    struct editor *editor = merge->editor;
    const struct tree_file *old = NULL;
    struct error ignored;

    if (!merge->is_module || !editor_is_top(directory->path) || editor_is_top(path) ||
        !tree_find(editor->tree, path, false, &old, &ignored) || old)
        return;
    if (naming_kind(name) == NAME_STANDARD || naming_kind(name) == NAME_EXTRA)
        add_loss(merge, arena_format(editor->arena, "the folder %s", path + 1),
                 "of the partitions, Magisk maps only vendor, product and system_ext",
                 "Put the files on one of those partitions, or on system.");
    else
        LIST_PUSH(editor->arena, &merge->new_at_top, path);
}

static bool merge_place(struct merge *merge, const struct tree_file *directory, const char *name,
                        struct place *place, unsigned depth);

static bool merge_folder(struct merge *merge, const struct tree_file *directory,
                         struct place *folder, unsigned depth)
{
    if (merge->is_module && place_find(folder, REPLACE_MARK) && !hide_rom_files(merge, directory))
        return false;
    for (size_t i = 0; i < folder->child_count; i++) {
        struct place *child = &folder->children[i];
        const char *name = child->entry.name;
        const bool is_installers =
            text_equal(name, REPLACE_MARK) ||
            (text_equal(name, "placeholder") && text_equal(directory->path, "/system"));

        if (!(merge->is_module && is_installers) &&
            !merge_place(merge, directory, name, child, depth + 1))
            return false;
    }
    return true;
}

static void put_off(const struct merge *merge, const char *path, struct place *place)
{
    LIST_PUSH(merge->editor->arena, &merge->editor->waiting,
              (struct waiting_part){merge->add_on, {path, place}});
}

/* A flattened APEX is read from one volume: a new one goes in whole, and changes of one wait. */
static bool merge_apex_folder(struct merge *merge, const struct tree_file *directory,
                              const char *name, struct place *folder)
{
    struct editor *editor = merge->editor;
    const char *path = editor_child_path(editor, directory, name);
    const struct tree_file *old = NULL;

    if (!tree_find(editor->tree, path, false, &old, editor->error))
        return false;
    if (!old || old->entry.type != ENTRY_DIRECTORY)
        return editor_put(editor, merge->add_on, directory, name, folder);
    put_off(merge, path, folder);
    return true;
}

static bool merge_place(struct merge *merge, const struct tree_file *directory, const char *name,
                        struct place *place, unsigned depth)
{
    struct editor *editor = merge->editor;
    const char *path = editor_child_path(editor, directory, name);

    if (editor_missing_partition(editor, path))
        return list_unread(merge, path, place, depth);
    if (!count_visit(merge, depth) || !place_list(place, editor->error))
        return false;
    if (string_list_has(&merge->add_on->left_out, path) || comes_too_late(merge, path))
        return true;
    check_top(merge, directory, name, path);
    if (place->entry.type != ENTRY_DIRECTORY)
        return merge_file(merge, directory, name, place);
    if (!editor->tree->has_apexes && text_equal(strchr(directory->path + 1, '/'), "/apex"))
        return merge_apex_folder(merge, directory, name, place);

    const struct tree_file *inner = editor_enter(editor, merge->add_on, directory, name);

    return inner && merge_folder(merge, inner, place, depth);
}

static bool merge_part(struct merge *merge, const struct add_on_part *part)
{
    struct editor *editor = merge->editor;
    const char *path = editor_path(editor, part->path);
    const struct tree_file *old = NULL;

    if (editor_missing_partition(editor, path))
        return list_unread(merge, path, part->place, 0);
    if (editor_must_wait(editor, path)) {
        put_off(merge, path, part->place);
        return true;
    }
    if (!tree_find(editor->tree, path, true, &old, editor->error))
        return false;
    /* As with cp, a file goes into a directory that is there. */
    if (part->place->entry.type == ENTRY_FILE && old && old->entry.type == ENTRY_DIRECTORY)
        path = merge->add_on->device_path =
            arena_format(editor->arena, "%s/%s", path, part->place->entry.name);

    const struct tree_file *directory = editor_enter_parent(editor, merge->add_on, path);

    return directory && merge_place(merge, directory, text_basename(path), part->place, 0);
}

static bool apply_lists(struct merge *merge)
{
    struct editor *editor = merge->editor;
    const struct add_on *add_on = merge->add_on;

    for (size_t i = 0; i < add_on->replaced.count + add_on->removed.count; i++) {
        const bool replaces = i < add_on->replaced.count;
        const char *path =
            editor_path(editor, replaces ? add_on->replaced.items[i]
                                         : add_on->removed.items[i - add_on->replaced.count]);
        const struct tree_file *file = NULL;

        if (merge->is_module && editor_missing_partition(editor, path))
            LIST_PUSH(editor->arena, &merge->unread, path);
        if (!tree_find(editor->tree, path, true, &file, editor->error))
            return false;
        if (!replaces && !remove_path(merge, path))
            return false;
        if (!replaces || !file || comes_too_late(merge, path))
            continue;
        if (file->entry.type != ENTRY_DIRECTORY)
            add_loss(merge, arena_format(editor->arena, "%s in REPLACE", path),
                     "it is a file, and REPLACE takes folders", "Name the file in REMOVE.");
        else if (!hide_rom_files(merge, file))
            return false;
    }
    return true;
}

static void tell_outcome(const struct merge *merge)
{
    struct arena *arena = merge->editor->arena;
    struct add_on *add_on = merge->add_on;

    for (size_t i = 0; i < merge->too_late.count; i++)
        add_loss(merge, merge->too_late.items[i], "Android reads it before modules are mounted",
                 strstr(merge->too_late.items[i], "/apex")
                     ? "Change the APEX in the build."
                     : "Set the properties in the module's system.prop.");
    if (merge->overlapping.count)
        LIST_PUSH(arena, &add_on->doubts,
                  arena_format(arena,
                               "an earlier module also has %s; its copy was judged, but the "
                               "device may take either",
                               text_enumerate(arena, &merge->overlapping, MOST_NAMED)));
    if (merge->unread.count)
        LIST_PUSH(arena, &add_on->doubts,
                  arena_format(arena, "the input lacks the partition of %s",
                               text_enumerate(arena, &merge->unread, MOST_NAMED)));
    if (merge->unread_apps.count)
        tree_add_fault(merge->editor->tree,
                       arena_format(arena, "%s: not read, as the input lacks the partition: %s",
                                    add_on->input,
                                    text_enumerate(arena, &merge->unread_apps, MOST_NAMED)));
    if (merge->new_at_top.count)
        LIST_PUSH(arena, &add_on->remarks,
                  arena_format(arena,
                               "The ROM lacks %s. KernelSU adds such a name at the top of a "
                               "partition, and so it was judged; Magisk skips it.",
                               text_enumerate(arena, &merge->new_at_top, MOST_NAMED)));
    if (merge->is_module && merge->replaces_apk)
        LIST_PUSH(arena, &add_on->remarks,
                  "A module replaces an APK and keeps the fingerprint, so the package cache may "
                  "hold the other APK's manifest. Empty /data/system/package_cache after you "
                  "install or remove the module.");
}

bool merge_add_on(struct editor *editor, struct add_on *add_on)
{
    struct merge merge = {editor, add_on, .is_module = add_on->kind == ADD_ON_MODULE};

    if (!apply_lists(&merge))
        return false;
    for (size_t i = 0; i < add_on->parts.count; i++)
        if (!merge_part(&merge, &add_on->parts.items[i]))
            return false;
    tell_outcome(&merge);
    return true;
}

bool merge_waiting_parts(struct editor *editor)
{
    for (size_t i = 0; i < editor->waiting.count; i++) {
        struct merge merge = {.editor = editor, .add_on = editor->waiting.items[i].add_on};

        if (!merge_part(&merge, &editor->waiting.items[i].part))
            return false;
        tell_outcome(&merge);
    }
    return true;
}
