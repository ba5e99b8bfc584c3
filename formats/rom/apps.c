#include "formats/rom/apps.h"

#include <string.h>
#include <strings.h>

#include "formats/base/limits.h"
#include "formats/base/map.h"
#include "formats/rom/dangling_link.h"

#define STUB_SUFFIX "-Stub"

struct finder {
    struct rom *rom;
    struct tree *tree;
    apk_file_list *files;
    struct arena *arena;
    struct arena *scratch;
    struct map *claimed; /* paths, without links, that the search of other places leaves alone */
    size_t apk_count;
    size_t link_count;
};

/* A directory as PackageManager reaches it. */
struct place {
    const char *path; /* may lead through links */
    const struct tree_file *file;
    enum app_shape shape; /* of the APKs in it */
    int links;            /* followed on the way from the root */
};

static void add_fault(struct finder *finder, const char *fault, bool hides_apps)
{
    LIST_PUSH(finder->arena, &finder->rom->faults, arena_string(finder->arena, fault));
    finder->rom->has_unread_apps |= hides_apps;
}

/* Counts one more; the first one too many is a fault. */
static bool within_limit(struct finder *finder, size_t *count, size_t limit, const char *things)
{
    if (++*count == limit + 1)
        add_fault(
            finder,
            arena_format(finder->scratch, "the ROM passes the limit of %zu %s", limit, things),
            true);
    return *count <= limit;
}

static tree_file_list children_of(struct finder *finder, const struct tree_file *directory,
                                  bool holds_apps)
{
    tree_file_list children = {0};
    struct error error;

    if (tree_list(finder->tree, directory, &children, &error))
        return children;
    add_fault(finder, error.message, holds_apps);
    return (tree_file_list){0};
}

/* Follows links. Sets `*file` to NULL if nothing is there; false after a fault. */
static bool find(struct finder *finder, const char *path, const struct tree_file **file)
{
    struct error error;
    const bool ok = tree_find(finder->tree, path, true, file, &error);

    if (ok && !(*file && (*file)->entry.fault))
        return true;
    add_fault(finder, ok ? (*file)->entry.fault : error.message, true);
    *file = NULL;
    return false;
}

static bool resolve(struct finder *finder, const struct tree_file *child,
                    const struct tree_file **file)
{
    *file = child;
    return (child->entry.type != ENTRY_LINK && !child->entry.fault) ||
           find(finder, child->path, file);
}

static bool is_directory(const struct tree_file *file)
{
    return file && file->entry.type == ENTRY_DIRECTORY;
}

static bool is_apk_name(const char *name)
{
    return text_ends_with(name, ".apk");
}

static bool is_gzip_name(const char *name)
{
    const char *dot = strrchr(name, '.');

    return dot && strcasecmp(dot, ".gz") == 0;
}

/* PackageInstallerService.isStageName. */
static bool is_stage_name(const char *name)
{
    return text_starts_with(name, "smdl2tmp") ||
           ((text_starts_with(name, "vmdl") || text_starts_with(name, "smdl")) &&
            text_ends_with(name, ".tmp"));
}

static const char *join(struct arena *arena, const char *directory, const char *name)
{
    return arena_format(arena, "%s/%s", directory, name);
}

/* Appends the APK that Android would look for in `child`, and which it calls `path`. */
static void add_apk(struct finder *finder, const struct tree_file *child, const char *path,
                    const char *group, apk_list *apks)
{
    const struct tree_file *file = NULL;
    const bool is_readable = resolve(finder, child, &file);

    if ((is_readable && !file && dangling_link_may_resolve(finder->tree, child)) ||
        !within_limit(finder, &finder->apk_count, LIMIT_APKS, "APKs"))
        return;

    struct apk *apk = ARENA_NEW(finder->arena, struct apk);

    apk->path = arena_string(finder->arena, path);
    apk->mtime = (file ? file : child)->entry.mtime;
    LIST_PUSH(finder->arena, apks, apk);
    if (!is_readable) {
        apk->state = APK_UNREADABLE;
        apk->problem = finder->rom->faults.items[finder->rom->faults.count - 1];
    } else if (!file) {
        apk->state = APK_BROKEN;
        apk->problem = arena_format(finder->arena, "it is a link to %s, which does not exist",
                                    child->entry.target);
    } else if (file->entry.type != ENTRY_FILE) {
        apk->state = APK_BROKEN;
        apk->problem = "it is not a regular file";
    } else {
        apk->size = file->entry.size;
        map_put(finder->claimed, file->path, file);
        LIST_PUSH(finder->arena, finder->files,
                  (struct apk_file){.apk = apk,
                                    .tree = finder->tree,
                                    .file = file,
                                    .is_gzip = is_gzip_name(path),
                                    .group = group});
    }
}

static void add_lone_apk(struct finder *finder, struct app app, const struct tree_file *child,
                         const char *path)
{
    add_apk(finder, child, path, NULL, &app.apks);
    if (!app.apks.count)
        return;
    app.code_path = app.apks.items[0]->path;
    app.mtime = app.apks.items[0]->mtime;
    LIST_PUSH(finder->arena, &finder->rom->apps, app);
}

/* PackageManagerServiceUtils.getCompressedFiles. */
static void add_compressed(struct finder *finder, struct app *app)
{
    if (app->shape != SHAPE_CLUSTER || !text_ends_with(app->name, STUB_SUFFIX))
        return;

    const char *path = arena_substring(finder->arena, app->code_path,
                                       strlen(app->code_path) - strlen(STUB_SUFFIX));
    const struct tree_file *directory = NULL;

    if (!find(finder, path, &directory) || !is_directory(directory))
        return;

    const tree_file_list children = children_of(finder, directory, true);

    for (size_t i = 0; i < children.count; i++) {
        const char *name = children.items[i]->entry.name;

        if (!is_gzip_name(name))
            continue;
        app->is_stub = true;
        add_apk(finder, children.items[i], join(finder->scratch, path, name), path,
                &app->compressed);
    }
}

/* False if the directory holds no APK. */
static bool add_cluster(struct finder *finder, struct app app, const struct place *place,
                        const tree_file_list *children)
{
    const char *group = arena_string(finder->arena, place->path);

    for (size_t i = 0; i < children->count; i++) {
        const struct tree_file *child = children->items[i];

        if (is_apk_name(child->entry.name))
            add_apk(finder, child, join(finder->scratch, place->path, child->entry.name), group,
                    &app.apks);
        else if (text_equal(child->entry.name, "lib"))
            app.has_library_directory = true;
    }
    if (!app.apks.count)
        return false;
    app.shape = place->shape;
    app.code_path = group;
    add_compressed(finder, &app);
    LIST_PUSH(finder->arena, &finder->rom->apps, app);
    return true;
}

/* Steps into a child that leads to `directory`. False if that takes one link too many. */
static bool enter(struct finder *finder, const struct place *parent, const struct tree_file *child,
                  const struct tree_file *directory, enum app_shape shape, struct place *place)
{
    const bool is_link = child->entry.type == ENTRY_LINK;

    *place = (struct place){join(finder->scratch, parent->path, child->entry.name), directory,
                            shape, parent->links + is_link};
    return !is_link ||
           (place->links <= LIMIT_LINKS &&
            within_limit(finder, &finder->link_count, LIMIT_APP_LINKS, "links to app directories"));
}

/* `app` says which child of which app directory the place is, or lies below. */
static void search_below(struct finder *finder, const struct app *app, const struct place *place)
{
    const tree_file_list children = children_of(finder, place->file, place->shape != SHAPE_BURIED);
    const struct tree_file *only = NULL;
    struct place below;

    if (place->shape != SHAPE_BURIED && children.count == 1 &&
        resolve(finder, children.items[0], &only) && is_directory(only)) {
        if (enter(finder, place, children.items[0], only, SHAPE_NESTED, &below))
            search_below(finder, app, &below);
        return;
    }
    if (add_cluster(finder, *app, place, &children) && place->shape == SHAPE_CLUSTER)
        return;
    /* Android looks no deeper. What lies deeper behind a link is listed where it really is. */
    for (size_t i = 0; i < children.count && place->links == 0; i++) {
        const struct tree_file *child = children.items[i];

        if (is_directory(child) && enter(finder, place, child, child, SHAPE_BURIED, &below))
            search_below(finder, app, &below);
    }
}

static void search_app_directory(struct finder *finder, const char *path, const char *partition,
                                 const struct apex *apex)
{
    struct place place = {.path = path};

    if (!find(finder, path, &place.file) || !is_directory(place.file))
        return;
    place.links = !text_equal(place.file->path, path);

    const tree_file_list children = children_of(finder, place.file, true);

    for (size_t i = 0; i < children.count; i++) {
        const struct tree_file *child = children.items[i];
        const struct tree_file *file = NULL;
        struct place below;
        struct app app = {SHAPE_FILE, path, child->entry.name, .partition = partition,
                          .apex = apex};

        if (is_stage_name(app.name))
            continue;
        if (resolve(finder, child, &file) && is_directory(file)) {
            app.mtime = file->entry.mtime;
            if (enter(finder, &place, child, file, SHAPE_CLUSTER, &below))
                search_below(finder, &app, &below);
        } else if (is_apk_name(app.name)) {
            add_lone_apk(finder, app, child, join(finder->scratch, path, app.name));
        }
    }
}

static void search_partition(struct finder *finder, const char *root, const char *partition,
                             const struct apex *apex)
{
    static const char *const names[] = {"app", "overlay", "priv-app"};

    for (size_t i = 0; i < COUNT_OF(names); i++)
        search_app_directory(finder, join(finder->arena, root, names[i]), partition, apex);
}

static void search_app_directories(struct finder *finder)
{
    const struct layout *layout = tree_layout(finder->tree);

    search_app_directory(finder, "/system/framework", "system", NULL);
    for (size_t i = 0; i < layout->partitions.count; i++) {
        const char *name = layout->partitions.items[i].name;

        search_partition(finder, join(finder->scratch, "", name), name, NULL);
    }
    for (size_t i = 0; i < layout->apexes.count; i++) {
        const struct apex *apex = &layout->apexes.items[i];
        const struct tree_file *root = NULL;

        if (!apex->mount_point || !find(finder, apex->mount_point, &root) || !root ||
            root->apex != apex)
            continue;
        search_partition(finder, root->path, apex->partition, apex);
        /* The files of a flattened APEX are in the tree twice. */
        if (apex->flattened && !text_equal(apex->path, root->path))
            map_put(finder->claimed, apex->path, apex);
    }
}

/* Some vendors keep further partitions inside a standard one, as in /vendor/euclid/product. */
static void note_inner_partition(struct finder *finder, const struct tree_file *directory,
                                 const tree_file_list *children)
{
    struct rom *rom = finder->rom;
    bool has_properties = false;
    bool has_apps = false;

    for (size_t i = 0; i < children->count; i++) {
        const char *name = children->items[i]->entry.name;

        has_properties |= text_equal(name, "build.prop");
        has_apps |= text_equal(name, "app") || text_equal(name, "priv-app");
    }
    if (has_properties && has_apps && !directory->apex && strchr(directory->path + 1, '/') &&
        rom->added_directories.count < LIMIT_ADDED_DIRECTORIES)
        LIST_PUSH(finder->arena, &rom->added_directories,
                  (struct added_directory){.path = arena_string(finder->arena, directory->path)});
}

/* Goes through every directory, following no link. */
static void search_elsewhere(struct finder *finder, const struct tree_file *directory)
{
    const tree_file_list children = children_of(finder, directory, false);

    note_inner_partition(finder, directory, &children);
    for (size_t i = 0; i < children.count; i++) {
        const struct tree_file *child = children.items[i];
        const struct entry *entry = &child->entry;

        if (entry->fault) {
            add_fault(finder, entry->fault, false);
        } else if (entry->type == ENTRY_DIRECTORY) {
            if (!map_get(finder->claimed, child->path))
                search_elsewhere(finder, child);
        } else if (text_ends_with(entry->name, ".so")) {
            LIST_PUSH(finder->arena, &finder->rom->native_libraries, entry->name);
        } else if (entry->type == ENTRY_FILE && is_apk_name(entry->name) &&
                   !map_get(finder->claimed, child->path)) {
            const struct app app = {SHAPE_ELSEWHERE, NULL, entry->name,
                                    .partition = child->partition, .apex = child->apex};

            add_lone_apk(finder, app, child, child->path);
        }
    }
}

static int compare_apps(const void *a, const void *b)
{
    return text_compare(((const struct app *)a)->code_path, ((const struct app *)b)->code_path);
}

void apps_find(struct rom *rom, struct tree *tree, apk_file_list *files, struct arena *arena)
{
    struct arena *scratch = arena_new();
    struct finder finder = {rom, tree, files, arena, scratch, map_new(scratch), 0, 0};
    const struct tree_file *root = NULL;

    search_app_directories(&finder);
    if (find(&finder, "/", &root) && root)
        search_elsewhere(&finder, root);
    LIST_SORT(&rom->apps, compare_apps);
    string_list_sort_unique(&rom->native_libraries);
    arena_free(scratch);
}
