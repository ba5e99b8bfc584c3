#include "analyzers/android/start/class_path.h"

#include <inttypes.h>

#include "analyzers/android/libraries.h"
#include "analyzers/android/start/code_places.h"
#include "formats/base/allowance.h"
#include "formats/base/limits.h"

struct shared_jar {
    const char *path;
    bool is_boot;
    bool is_first;
    struct arena *arena;
    struct class_table table;
    const char *problem; /* why its classes are not known, or NULL */
};

/* A shared library: a jar that a configuration file names, or a package. */
struct provider {
    const struct config_item *item;
    const struct package *package;
};

struct class_path {
    const struct boot *boot;
    const struct rom *rom;
    struct arena *arena;
    const struct libraries *libraries;
    struct map *static_libraries;
    struct map *by_path;
    LIST_OF(struct shared_jar *) jars;
    struct class_table boot_classes;
    const char *doubt;
    _Atomic uint64_t size;
};

/* Every release has these on its boot class path. They stand in for a list that is not there. */
static const char *const usual_boot_jars[] = {
    "core-oj", "core-libart", "ext", "framework", "telephony-common", "voip-common", "ims-common",
};

/* What PackageBackwardCompatibility adds to an app whose target is below this. */
static const struct {
    const char *name;
    int32_t below_target;
} added_libraries[] = {
    {"org.apache.http.legacy", 28},
    {"android.hidl.base-V1.0-java", 29},
    {"android.hidl.manager-V1.0-java", 29},
    {"android.test.base", 30},
};
REVIEWED_UP_TO(37);

static struct shared_jar *jar_at(struct class_path *path, const char *file)
{
    struct shared_jar *jar = map_get(path->by_path, file);

    if (!jar) {
        jar = ARENA_NEW(path->arena, struct shared_jar);
        *jar = (struct shared_jar){.path = file, .arena = arena_child(path->arena)};
        map_put(path->by_path, file, jar);
        LIST_PUSH(path->arena, &path->jars, jar);
    }
    return jar;
}

static void add_boot_jar(struct class_path *path, const char *file)
{
    struct shared_jar *jar = jar_at(path, file);

    jar->is_boot = true;
    jar->is_first = path->jars.items[0] == jar;
}

static void add_boot_jars(struct class_path *path)
{
    const struct code_facts *code = &path->rom->code;
    const int api = path->boot->platform->api;

    for (size_t i = 0; i < code->boot_jars.count; i++) {
        const struct class_path_jar *jar = &code->boot_jars.items[i];

        if (jar->min_api <= api && (!jar->max_api || jar->max_api >= api))
            add_boot_jar(path, jar->path);
    }
    for (size_t i = 0; code->boot_jars.count == 0 && i < COUNT_OF(usual_boot_jars); i++)
        add_boot_jar(path,
                     arena_format(path->arena, "/system/framework/%s.jar", usual_boot_jars[i]));
}

static const char *library_key(struct arena *arena, const char *name, int32_t version)
{
    return arena_format(arena, "%s %" PRId32, name, version);
}

static void add_static_libraries(struct class_path *path)
{
    const struct boot *boot = path->boot;

    for (size_t i = 0; i < boot->packages.count; i++) {
        const struct package *package = boot->packages.items[i].package;

        if (boot_may_load(&boot->packages.items[i]) && package->static_library)
            map_put(
                path->static_libraries,
                library_key(path->arena, package->static_library, package->static_library_version),
                package);
    }
}

struct class_path *class_path_new(const struct boot *boot, struct arena *arena)
{
    struct class_path *path = ARENA_NEW(arena, struct class_path);

    path->boot = boot;
    path->rom = boot->platform->rom;
    path->arena = arena;
    path->libraries = libraries_collect(boot);
    path->static_libraries = map_new(arena);
    path->by_path = map_new(arena);
    add_boot_jars(path);
    add_static_libraries(path);
    return path;
}

/* The libraries that are still to be added to a loader. */
struct library_queue {
    struct class_loader loader;
    struct arena *scratch;
    struct map *seen;
    LIST_OF(struct provider) providers;
};

static struct provider find_provider(const struct class_path *path, const char *key)
{
    const struct library_provider found = libraries_find(path->libraries, key);

    if (found.exists.answer == ANSWER_NO)
        return (struct provider){.package = map_get(path->static_libraries, key)};
    return found.entry
               ? (struct provider){.item = found.entry->item}
               : (struct provider){.package = found.package ? found.package->package : NULL};
}

static void use(const struct class_path *path, struct library_queue *queue, const char *key,
                const struct used_library *used)
{
    const struct provider provider = find_provider(path, key);
    const bool exists = provider.package || (provider.item && provider.item->value);

    platform_spend(path->boot->platform, 1);
    if (!exists && used && !queue->loader.absent_is_required) {
        queue->loader.absent_library = used->name;
        queue->loader.absent_is_required = used->required != ANSWER_NO;
    }
    if (!exists || map_get(queue->seen, key))
        return;
    map_put(queue->seen, key, key);
    LIST_PUSH(queue->scratch, &queue->providers, provider);
}

static void use_all_of(const struct class_path *path, struct library_queue *queue,
                       const struct package *package)
{
    for (size_t i = 0; i < package->used_libraries.count; i++) {
        const struct used_library *used = &package->used_libraries.items[i];

        if (used->kind == LIBRARY_SHARED)
            use(path, queue, used->name, used);
        else if (used->kind == LIBRARY_STATIC)
            use(path, queue, library_key(queue->scratch, used->name, used->version), used);
    }
    for (size_t i = 0; i < COUNT_OF(added_libraries); i++)
        if (package->target_sdk < added_libraries[i].below_target)
            use(path, queue, added_libraries[i].name, NULL);
}

static void add_library(struct class_path *path, struct library_queue *queue,
                        struct provider provider)
{
    struct arena *arena = path->boot->platform->arena;
    const struct package *package = provider.package;

    if (package) {
        if (package->has_code)
            LIST_PUSH(arena, &queue->loader.libraries, jar_at(path, package->scope.base->path));
        use_all_of(path, queue, package);
        return;
    }

    const string_list needed =
        text_split(queue->scratch, text_or(provider.item->dependency, ""), ':');

    LIST_PUSH(arena, &queue->loader.libraries, jar_at(path, provider.item->value));
    for (size_t i = 0; i < needed.count; i++)
        use(path, queue, needed.items[i], NULL);
    if (text_equal(provider.item->name, "android.test.runner")) {
        use(path, queue, "android.test.base", NULL);
        use(path, queue, "android.test.mock", NULL);
    }
}

struct class_loader class_path_loader(struct class_path *path, const struct package *package)
{
    struct library_queue queue = {.loader.path = path, .scratch = arena_new()};

    queue.seen = map_new(queue.scratch);
    use_all_of(path, &queue, package);
    for (size_t i = 0; i < queue.providers.count && i < LIMIT_APP_LIBRARIES; i++)
        add_library(path, &queue, queue.providers.items[i]);
    queue.loader.is_cut_short = queue.providers.count > LIMIT_APP_LIBRARIES;
    arena_free(queue.scratch);
    return queue.loader;
}

static struct dex_files *open_jar(const struct rom *rom, const struct shared_jar *jar,
                                  struct arena *scratch)
{
    struct dex_files *files = dex_files_new(scratch);
    struct error error;

    code_add_file(rom, jar->path, files, scratch);
    if (dex_files_totals(files).count || !dex_files_are_sound(files, &error))
        return files;

    const char *vdex = jar->is_boot ? code_places_boot_vdex(rom, jar->path, jar->is_first, scratch)
                                    : code_places_vdex(rom, jar->path, NULL, scratch);

    if (vdex)
        code_add_file(rom, vdex, files, scratch);
    if (dex_files_totals(files).count == 0) {
        error_set(&error, ERROR_UNSUPPORTED, "the input lacks the code of %s", jar->path);
        dex_files_fail(files, &error);
    }
    return files;
}

static bool needs_members(const struct shared_jar *jar)
{
    for (size_t i = 0; i < jar->table.classes.count; i++)
        if (jar->table.classes.items[i]->needs_members)
            return true;
    return false;
}

/* The first call for a jar reads its classes, and the second their members. */
static void read_jar(struct class_path *path, struct shared_jar *jar, bool members)
{
    if (path->size > LIMIT_SHARED_CLASSES || (members && !needs_members(jar)))
        return;

    const uint64_t size_before = arena_size(jar->arena);
    struct arena *scratch = arena_new();
    struct error error;

    allowance_begin();

    struct dex_files *files = open_jar(path->rom, jar, scratch);

    if (members ? !class_table_read_members(&jar->table, files, jar->arena, &error)
                : !class_table_read(files, jar->arena, &jar->table, &error))
        jar->problem = strstr(error.message, jar->path)
                           ? arena_string(jar->arena, error.message)
                           : arena_format(jar->arena, "%s: %s", jar->path, error.message);
    else if (!members && !jar->is_boot)
        class_table_index(&jar->table, jar->arena);
    path->size += arena_size(jar->arena) - size_before;
    arena_free(scratch);
    allowance_end();
}

static void read_classes(void *context, size_t index)
{
    struct class_path *path = context;

    read_jar(path, path->jars.items[index], false);
}

static void read_members(void *context, size_t index)
{
    struct class_path *path = context;

    read_jar(path, path->jars.items[index], true);
}

/* Which jars fitted would depend on the threads, so beyond the limit none counts. */
static void hold_to_limit(struct class_path *path)
{
    if (path->size <= LIMIT_SHARED_CLASSES)
        return;
    path->doubt = "the classes of the boot jars and libraries pass a limit on memory";
    path->boot_classes = (struct class_table){0};
    for (size_t i = 0; i < path->jars.count; i++) {
        path->jars.items[i]->table = (struct class_table){0};
        path->jars.items[i]->problem = path->doubt;
    }
}

void class_path_read(struct class_path *path, struct pool *pool)
{
    pool_run(pool, path->jars.count, read_classes, path);
    hold_to_limit(path);
    path->doubt = text_or(path->doubt, path->rom->code.boot_jars_problem);
    for (size_t i = 0; i < path->jars.count && path->jars.items[i]->is_boot; i++) {
        const struct shared_jar *jar = path->jars.items[i];

        path->doubt = text_or(path->doubt, jar->problem);
        for (size_t k = 0; k < jar->table.classes.count; k++)
            LIST_PUSH(path->arena, &path->boot_classes.classes, jar->table.classes.items[k]);
    }
    class_table_index(&path->boot_classes, path->arena);
    /* A missing APEX takes its part of the list with it. */
    path->doubt = text_or(path->doubt, boot_without_framework(path->boot));
    for (size_t i = 0; !path->doubt && i < path->rom->layout->apexes.count; i++)
        if (path->rom->layout->apexes.items[i].problem)
            path->doubt = "an APEX cannot be mounted";
    if (!path->doubt && (path->rom->has_unread_apps || code_has_faults(path->rom)))
        path->doubt = "part of the input could not be read";
}

void class_path_read_members(struct class_path *path, struct pool *pool)
{
    pool_run(pool, path->jars.count, read_members, path);
    hold_to_limit(path);
}

const char *class_path_doubt(const struct class_path *path)
{
    return path->doubt;
}

const char *class_loader_doubt(const struct class_loader *loader)
{
    for (size_t i = 0; i < loader->libraries.count; i++)
        if (loader->libraries.items[i]->problem)
            return loader->libraries.items[i]->problem;
    if (loader->is_cut_short)
        return "its shared libraries pass a limit";
    return loader->absent_is_required ? "a shared library that it needs was not found" : NULL;
}

struct class_info *class_loader_find(const struct class_loader *loader, const char *descriptor)
{
    struct class_info *found = class_table_find(&loader->path->boot_classes, descriptor);

    for (size_t i = 0; !found && i < loader->libraries.count; i++)
        found = class_table_find(&loader->libraries.items[i]->table, descriptor);
    return found;
}

bool class_loader_has_package_of(const struct class_loader *loader, const char *descriptor)
{
    bool found = class_table_has_package_of(&loader->path->boot_classes, descriptor);

    for (size_t i = 0; !found && i < loader->libraries.count; i++)
        found = class_table_has_package_of(&loader->libraries.items[i]->table, descriptor);
    return found;
}
