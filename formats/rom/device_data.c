#include "formats/rom/device_data.h"

#include <inttypes.h>
#include <string.h>

#include "formats/base/limits.h"
#include "formats/config/parcel_pool.h"
#include "formats/rom/loose.h"
#include "formats/rom/shared_resources.h"

#define RECORD "packages.xml"
#define RECORD_BACKUP "packages-backup.xml"
#define RECORD_RESERVE "packages.xml.reservecopy"
#define CACHE "package_cache"

struct reader {
    struct device_data *data;
    struct map *wanted_paths; /* NULL if every app is read */
    struct pool *pool;
    struct progress *progress;
    struct arena *arena;
    struct error *error;
    size_t apk_count;
    uint64_t facts_size;
};

/* The two folders of a copy; either may be NULL. */
struct folders {
    struct place *system;
    struct place *apps;
};

static bool is_system_folder(struct place *place)
{
    return place_file(place, RECORD) || place_file(place, RECORD_BACKUP) ||
           place_file(place, RECORD_RESERVE) || place_directory(place, CACHE);
}

/* A partition of a ROM has an app folder too. */
static bool is_partition(struct place *place)
{
    return place_find(place, "build.prop") || place_find(place, "etc") ||
           place_find(place, "priv-app");
}

static struct place *only_directory(struct place *place)
{
    struct place *found = NULL;

    for (size_t i = 0; i < place_count(place); i++) {
        struct place *child = &place->children[i];

        if (child->entry.type != ENTRY_DIRECTORY || text_equal(child->entry.name, "__MACOSX") ||
            text_equal(child->entry.name, "lost+found"))
            continue;
        if (found)
            return NULL;
        found = child;
    }
    return found;
}

static struct folders find_folders(struct place *place)
{
    for (unsigned depth = 0; place && depth <= LIMIT_DATA_WRAPPERS; depth++) {
        struct place *system = place_directory(place, "system");
        struct place *apps = place_directory(place, "app");
        struct place *data = place_directory(place, "data");

        if (is_system_folder(system))
            return (struct folders){system, apps};
        if (is_system_folder(place))
            return (struct folders){place, apps};
        if (apps && !is_partition(place))
            return (struct folders){NULL, apps};
        place = data ? data : only_directory(place);
    }
    return (struct folders){0};
}

static bool read_record_file(struct reader *reader, const struct place *file, struct error *error)
{
    struct source *source = place_open_shielded(file, reader->arena, error);

    reader->data->record_name = file->entry.name;
    return source && packages_xml_read(source, reader->arena, &reader->data->record, error);
}

/* Settings.readLPw: a backup means that a write was cut short. ResilientAtomicFile, from Android
 * 14, falls back on the reserve copy. */
static bool read_record(struct reader *reader, struct place *system)
{
    const struct place *backup = place_file(system, RECORD_BACKUP);
    const struct place *first = backup ? backup : place_file(system, RECORD);
    const struct place *reserve = place_file(system, RECORD_RESERVE);
    struct error later;

    if (!first)
        return !reserve || read_record_file(reader, reserve, reader->error);
    return read_record_file(reader, first, reader->error) ||
           (reserve && reader->error->kind == ERROR_MALFORMED &&
            read_record_file(reader, reserve, &later));
}

static bool is_apk(const struct place *place)
{
    return place->entry.type == ENTRY_FILE && text_ends_with(place->entry.name, ".apk");
}

static void add_apk(struct reader *reader, struct installed_app *app, const struct place *place,
                    const char *path, apk_file_list *files, struct arena *scratch)
{
    struct apk *apk = ARENA_NEW(reader->arena, struct apk);
    struct error error;
    struct source *source = place_open_shielded(place, scratch, &error);

    *apk = (struct apk){.path = path, .size = place->entry.size, .mtime = place->entry.mtime};
    LIST_PUSH(reader->arena, &app->apks, apk);
    if (source)
        LIST_PUSH(scratch, files,
                  (struct apk_file){.apk = apk, .source = source, .group = app->code_path});
    else
        apk_set_failed(apk, &error, reader->arena);
}

static bool read_apks(struct reader *reader, apk_file_list *files)
{
    if (!apk_files_read(files, reader->pool, reader->progress, reader->arena, reader->error))
        return false;
    shared_resources_complete(files, reader->pool);
    for (size_t i = 0; i < files->count; i++)
        reader->facts_size += arena_size(files->items[i].arena);
    reader->apk_count += files->count;
    if (reader->apk_count > LIMIT_APKS)
        return FAIL(reader->error, ERROR_LIMIT, "/data/app passes the limit of %d APKs",
                    LIMIT_APKS);
    if (reader->facts_size > LIMIT_APK_FACTS)
        return FAIL(reader->error, ERROR_LIMIT,
                    "the manifests in /data/app pass the limit of %" PRIu64 " MiB",
                    LIMIT_APK_FACTS / MIB);
    return true;
}

/* One app at a time, so that few files of the host are open at once. */
static bool read_app(struct reader *reader, struct place *place, const char *path)
{
    struct installed_app app = {.code_path = path};
    apk_file_list files = {0};

    if (reader->wanted_paths && !map_get(reader->wanted_paths, path))
        return true;

    struct arena *scratch = arena_new();

    if (is_apk(place))
        add_apk(reader, &app, place, path, &files, scratch);
    for (size_t i = 0; i < place_count(place); i++)
        if (is_apk(&place->children[i]))
            add_apk(reader, &app, &place->children[i],
                    arena_format(reader->arena, "%s/%s", path, place->children[i].entry.name),
                    &files, scratch);

    const bool ok = read_apks(reader, &files);

    arena_free(scratch);
    for (size_t i = 0; i < app.apks.count; i++)
        if (app.apks.items[i]->state == APK_UNREADABLE)
            LIST_PUSH(reader->arena, &reader->data->faults, app.apks.items[i]->problem);
    if (app.apks.count)
        LIST_PUSH(reader->arena, &reader->data->apps, app);
    return ok;
}

/* From Android 11 each app lies in a directory ~~RANDOM. NAME.tmp is an unfinished session. */
static bool read_apps(struct reader *reader, struct place *apps)
{
    for (size_t i = 0; i < place_count(apps); i++) {
        struct place *child = &apps->children[i];
        const char *path = arena_format(reader->arena, "/data/app/%s", child->entry.name);
        const bool wraps = text_starts_with(child->entry.name, "~~");

        if (!wraps && !text_ends_with(path, ".tmp") && !read_app(reader, child, path))
            return false;
        for (size_t k = 0; wraps && k < place_count(child); k++)
            if (!read_app(
                    reader, &child->children[k],
                    arena_format(reader->arena, "%s/%s", path, child->children[k].entry.name)))
                return false;
    }
    return true;
}

static void read_cache_file(struct reader *reader, const struct place *place, struct arena *kept)
{
    struct cache_file file = {
        place->parent->entry.name, place->entry.name, place->entry.mtime, {0}};
    struct arena *scratch = arena_new();
    struct error error;
    struct bytes bytes;
    struct source *source = place_open_shielded(place, scratch, &error);

    if (source && source_load_all(source, LIMIT_CACHE_ENTRY, scratch, &bytes, &error))
        file.names = parcel_pool_names(bytes, kept);
    else
        LIST_PUSH(reader->arena, &reader->data->faults, arena_string(reader->arena, error.message));
    arena_free(scratch);
    LIST_PUSH(reader->arena, &reader->data->cache_files, file);
}

static bool read_cache(struct reader *reader, struct place *cache)
{
    struct arena *kept = arena_child(reader->arena);

    reader->data->has_cache = true;
    for (size_t i = 0; i < place_count(cache); i++) {
        struct place *directory = &cache->children[i];

        for (size_t k = 0; k < place_count(directory); k++) {
            const struct place *file = &directory->children[k];

            /* Parse flags of 0 mark an app in /data, which no ROM can make stale. */
            if (file->entry.type == ENTRY_FILE && !text_ends_with(file->entry.name, "-0") &&
                !strstr(file->entry.name, "==-0-"))
                read_cache_file(reader, file, kept);
            if (arena_size(kept) > LIMIT_CACHE_NAMES)
                return FAIL(reader->error, ERROR_LIMIT,
                            "%s: the names in it pass the limit of %" PRIu64 " MiB",
                            place_label(cache, reader->arena), LIMIT_CACHE_NAMES / MIB);
        }
    }
    return true;
}

static struct map *paths_of(const struct packages_xml *record, const struct map *wanted,
                            struct arena *arena)
{
    struct map *paths = map_new(arena);
    struct map *updated = map_new(arena);

    for (size_t i = 0; i < record->updated_packages.count; i++)
        map_put(updated, record->updated_packages.items[i].name, record);
    for (size_t i = 0; i < record->packages.count; i++) {
        const struct recorded_package *package = &record->packages.items[i];

        if (!wanted || map_get(wanted, package->name) ||
            (package->shared_user && map_get(updated, package->name)))
            map_put(paths, package->code_path, package);
    }
    return paths;
}

static bool read_copy(struct reader *reader, struct place *root, const struct map *wanted)
{
    const struct folders folders = find_folders(root);
    struct place *cache = place_directory(folders.system, CACHE);

    if (!place_check(root, reader->error))
        return false;
    if (!folders.system && !folders.apps)
        return FAIL(reader->error, ERROR_UNSUPPORTED,
                    "%s: no copy of /data: it holds neither system/packages.xml nor app/",
                    root->volume->label);
    reader->data->has_file_times = root->volume->is_filesystem;
    if (!read_record(reader, folders.system))
        return false;
    if (reader->data->record_name)
        reader->wanted_paths = paths_of(&reader->data->record, wanted, reader->arena);
    return (!folders.apps || read_apps(reader, folders.apps)) &&
           (!cache || read_cache(reader, cache)) && place_check(root, reader->error);
}

const struct device_data *device_data_read(const char *path, const struct map *wanted,
                                           struct pool *pool, struct progress *progress,
                                           struct arena *arena, struct error *error)
{
    struct device_data *data = ARENA_NEW(arena, struct device_data);
    struct reader reader = {
        .data = data, .pool = pool, .progress = progress, .arena = arena, .error = error};
    struct source *file = NULL;
    struct place *root = NULL;

    if (!loose_open(path, progress, arena, &file, &root, error))
        return NULL;
    if (root)
        return read_copy(&reader, root, wanted) ? data : NULL;
    data->record_name = RECORD;
    return packages_xml_read(file, arena, &data->record, error) ? data : NULL;
}
