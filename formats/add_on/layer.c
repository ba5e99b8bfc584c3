/* The order of the steps, and removal by name. */
#include "formats/add_on/layer.h"

#include <string.h>

#include "formats/add_on/editor.h"
#include "formats/apk/manifest_decode.h"

#define STUB_SUFFIX "-Stub"

struct removal {
    struct editor *editor;
    struct map *packages; /* names to the string_list of their paths */
    struct map *found;    /* the names that something was removed for */
    string_list waiting;  /* paths in APEXes */
};

struct tree *layer_keep_rom(const struct tree *tree, struct arena *arena)
{
    return tree_copy(tree, arena);
}

static bool is_path(const char *name)
{
    return name[0] == '/';
}

bool layer_needs_packages(const struct layer *layer)
{
    for (size_t i = 0; i < layer->removals.count; i++)
        if (!is_path(layer->removals.items[i]))
            return true;
    return false;
}

static void add_package(struct removal *removal, const char *name, const char *path)
{
    struct arena *arena = removal->editor->arena;
    string_list *paths = map_get(removal->packages, name);

    if (name && !paths) {
        paths = ARENA_NEW(arena, string_list);
        map_put(removal->packages, arena_string(arena, name), paths);
    }
    if (name)
        LIST_PUSH(arena, paths, arena_string(arena, path));
}

static const char *name_in(const struct element *manifest)
{
    return manifest ? element_named_text(manifest, NAMESPACE_NONE, "package") : NULL;
}

static bool is_one_package(const struct app *app)
{
    for (size_t i = 1; i < app->apks.count; i++)
        if (!text_equal(name_in(app->apks.items[i]->manifest),
                        name_in(app->apks.items[0]->manifest)))
            return false;
    return true;
}

/* A package goes with its folder, so that its splits, libraries and compiled code go too. */
static void index_rom(struct removal *removal, const struct rom *rom)
{
    for (size_t i = 0; i < rom->apps.count; i++) {
        const struct app *app = &rom->apps.items[i];
        const bool has_own_folder = is_one_package(app);

        for (size_t k = 0; k < app->apks.count; k++) {
            const char *name = name_in(app->apks.items[k]->manifest);

            add_package(removal, name, has_own_folder ? app->code_path : app->apks.items[k]->path);
            if (app->is_stub)
                add_package(removal, name,
                            arena_substring(removal->editor->arena, app->code_path,
                                            strlen(app->code_path) - strlen(STUB_SUFFIX)));
        }
    }
    for (size_t i = 0; i < rom->layout->apexes.count; i++)
        if (rom->layout->apexes.items[i].partition)
            add_package(removal, rom->layout->apexes.items[i].name,
                        rom->layout->apexes.items[i].path);
    for (size_t i = 0; i < rom->apex_containers.count; i++)
        if (rom->apex_containers.items[i].apex->partition)
            add_package(removal, name_in(rom->apex_containers.items[i].apk.manifest),
                        rom->apex_containers.items[i].apex->path);
}

/* An APK that cannot be read has no name here. The audit tells what is wrong with it. */
static void index_added_apk(struct removal *removal, const struct tree_file *file)
{
    static const char *const app_directories[] = {"app", "priv-app", "overlay", "framework"};
    const struct tree_node *folder = ((const struct tree_node *)file)->parent;
    const char *path = file->path;
    struct arena *scratch = arena_new();
    struct error ignored;
    struct source *source = tree_open(removal->editor->tree, file, scratch, &ignored);
    const struct zip *zip = source ? zip_open(source, ZIP_APK, scratch, &ignored) : NULL;
    struct decoded_manifest manifest;
    struct bytes bytes;

    for (size_t i = 0; i < COUNT_OF(app_directories); i++)
        if (text_equal(folder->parent->file.entry.name, app_directories[i]))
            path = folder->file.path;
    if (zip && manifest_load(zip, scratch, &bytes, &ignored) &&
        manifest_decode(bytes, scratch, &manifest, &ignored))
        add_package(removal, name_in(manifest.root), path);
    arena_free(scratch);
}

static bool index_additions(struct removal *removal)
{
    struct editor *editor = removal->editor;

    removal->packages = map_new(editor->arena);
    for (size_t i = 0; i < editor->layer->changes.count; i++) {
        const char *path = editor->layer->changes.items[i]->path;
        const struct tree_file *file = NULL;

        if (text_ends_with(path, ".apk") &&
            !tree_find(editor->tree, path, false, &file, editor->error))
            return false;
        if (file)
            index_added_apk(removal, file);
    }
    return true;
}

/* Whether the user has removed a folder above the path by name. */
static bool went_with_folder(const struct editor *editor, const char *path)
{
    char *above = arena_string(editor->arena, path);

    for (char *slash; (slash = strrchr(above, '/'));) {
        *slash = '\0';

        const struct file_change *change = editor_change_at(editor, above);

        if (change && !change->add_on)
            return true;
    }
    return false;
}

static bool remove_path(struct removal *removal, const char *name, const char *written)
{
    struct editor *editor = removal->editor;
    const char *path = editor_path(editor, written);
    const struct tree_file *file = NULL;

    if (editor_must_wait(editor, path)) {
        LIST_PUSH(editor->arena, &removal->waiting, path);
        if (!is_path(name))
            map_put(removal->found, name, name);
        return true;
    }
    if (!tree_find(editor->tree, path, false, &file, editor->error))
        return false;
    if (file && editor_is_top(file->path))
        return FAIL(editor->error, ERROR_UNSUPPORTED,
                    "--remove %s: only what is inside a partition can be removed", name);
    if (file)
        editor_remove(editor, NULL, file);
    if (file || !is_path(name) || went_with_folder(editor, path))
        map_put(removal->found, name, name);
    return true;
}

static bool remove_names(struct removal *removal)
{
    const string_list *names = &removal->editor->layer->removals;

    for (size_t i = 0; i < names->count; i++) {
        const char *name = names->items[i];
        const string_list *paths = map_get(removal->packages, name);

        if (map_get(removal->found, name))
            continue;
        if (is_path(name) && !remove_path(removal, name, name))
            return false;
        for (size_t k = 0; paths && k < paths->count; k++)
            if (!remove_path(removal, name, paths->items[k]))
                return false;
    }
    return true;
}

static bool lacks_package(const struct removal *removal)
{
    const string_list *names = &removal->editor->layer->removals;

    for (size_t i = 0; i < names->count; i++)
        if (!is_path(names->items[i]) && !map_get(removal->found, names->items[i]))
            return true;
    return false;
}

static bool change_apexes(struct removal *removal)
{
    struct editor *editor = removal->editor;

    if (removal->waiting.count == 0 && editor->waiting.count == 0)
        return true;
    tree_mount_apexes(editor->tree);
    if (!remove_names(removal))
        return false;
    for (size_t i = 0; i < removal->waiting.count; i++)
        if (!remove_path(removal, removal->waiting.items[i], removal->waiting.items[i]))
            return false;
    return merge_waiting_parts(editor);
}

static int compare_changes(const void *a, const void *b)
{
    return strcmp((*(struct file_change *const *)a)->path, (*(struct file_change *const *)b)->path);
}

static void finish(const struct removal *removal)
{
    struct layer *layer = removal->editor->layer;
    struct tree *tree = removal->editor->tree;
    size_t kept = 0;

    for (size_t i = 0; i < layer->changes.count; i++) {
        struct file_change *change = layer->changes.items[i];

        if (change->kind != EDIT_NONE &&
            (change->kind != EDIT_REMOVED || !went_with_folder(removal->editor, change->path)))
            layer->changes.items[kept++] = change;
    }
    layer->changes.count = kept;
    LIST_SORT(&layer->changes, compare_changes);
    for (size_t i = 0; i < layer->removals.count; i++)
        if (!map_get(removal->found, layer->removals.items[i]))
            LIST_PUSH(removal->editor->arena, &layer->not_found, layer->removals.items[i]);
    for (size_t i = 0; i < layer->add_ons.count; i++)
        for (size_t k = 0; k < layer->add_ons.items[i]->properties.count; k++)
            LIST_PUSH(tree->arena, &tree->layout.module_properties,
                      layer->add_ons.items[i]->properties.items[k]);
    tree->layout.uninstalled = layer->uninstalled;
}

bool layer_apply(struct layer *layer, struct tree *tree, const struct rom *alone,
                 struct arena *arena, struct error *error)
{
    struct editor editor = {layer, tree, arena, error, .changes = map_new(arena)};
    struct removal removal = {&editor, map_new(arena), map_new(arena), {0}};

    string_list_sort_unique(&layer->removals);
    string_list_sort_unique(&layer->uninstalled);
    if (alone)
        index_rom(&removal, alone);
    if (!remove_names(&removal))
        return false;
    for (size_t i = 0; i < layer->add_ons.count; i++)
        if (!merge_add_on(&editor, layer->add_ons.items[i]))
            return false;
    if ((lacks_package(&removal) && !index_additions(&removal)) || !remove_names(&removal) ||
        !change_apexes(&removal))
        return false;
    finish(&removal);
    return true;
}
