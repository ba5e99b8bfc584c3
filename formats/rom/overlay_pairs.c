#include "formats/rom/overlay_pairs.h"

#include "formats/apk/overlay_entries.h"
#include "formats/apk/overlay_map.h"
#include "formats/base/limits.h"

/* One APK to open: an overlay if `names` is NULL, else a target. */
struct job {
    const struct apk_file *file;
    const string_list *names;
};

struct batch {
    LIST_OF(struct job) jobs;
    _Atomic uint64_t facts_size;
};

static bool read_entries(const void *context, const struct zip *zip, const struct apk_file *file,
                         struct error *error)
{
    const string_list *names = context;

    return names ? target_entries_read(zip, names, file->arena, file->apk, error)
                 : overlay_entries_read(zip, file->arena, file->apk, error);
}

static void run_job(void *context, size_t index)
{
    struct batch *batch = context;
    const struct job *job = &batch->jobs.items[index];

    if (batch->facts_size <= LIMIT_APK_FACTS)
        batch->facts_size += apk_file_read_more(job->file, read_entries, job->names);
}

static void add_names(const offered_entry_list *entries, string_list *names, struct arena *arena)
{
    for (size_t i = 0; i < entries->count; i++)
        LIST_PUSH(arena, names, entries->items[i].name);
}

/* Maps each target package to the names that its overlays offer, each once. */
static struct map *collect_names(const struct batch *overlays, struct arena *arena)
{
    struct map *by_target = map_new(arena);
    LIST_OF(string_list *) lists = {0};

    for (size_t i = 0; i < overlays->jobs.count; i++) {
        const struct apk *apk = overlays->jobs.items[i].file->apk;

        if (!apk->overlay_entries)
            continue;

        string_list *names = map_get(by_target, overlay_target_package(apk));

        if (!names) {
            names = ARENA_NEW(arena, string_list);
            map_put(by_target, overlay_target_package(apk), names);
            LIST_PUSH(arena, &lists, names);
        }
        add_names(&apk->overlay_entries->by_name, names, arena);
        add_names(&apk->overlay_entries->by_map, names, arena);
    }
    for (size_t i = 0; i < lists.count; i++)
        string_list_sort_unique(lists.items[i]);
    return by_target;
}

static void queue_targets(const apk_file_list *files, const struct map *names_by_target,
                          struct batch *batch, struct arena *arena)
{
    uint64_t lookups = 0;
    struct error error;

    for (size_t i = 0; i < files->count; i++) {
        const struct apk_file *file = &files->items[i];
        const string_list *names =
            file->apk->state == APK_READ
                ? map_get(names_by_target,
                          element_named_text(file->apk->manifest, NAMESPACE_NONE, "package"))
                : NULL;

        if (!names)
            continue;
        lookups += names->count;
        if (lookups <= LIMIT_OVERLAY_LOOKUPS) {
            LIST_PUSH(arena, &batch->jobs, (struct job){file, names});
            continue;
        }
        error_set(&error, ERROR_LIMIT, "the ROM's overlays pass the limit of %d resources",
                  LIMIT_OVERLAY_LOOKUPS);
        apk_set_failed(file->apk, &error, file->arena);
    }
}

void overlay_pairs_read(const apk_file_list *files, struct pool *pool)
{
    struct arena *arena = arena_new();
    struct batch batch = {0};
    struct error error;

    for (size_t i = 0; i < files->count; i++) {
        const struct apk_file *file = &files->items[i];

        batch.facts_size += arena_size(file->arena);
        if (file->apk->state == APK_READ && overlay_target_package(file->apk))
            LIST_PUSH(arena, &batch.jobs, (struct job){.file = file});
    }
    pool_run(pool, batch.jobs.count, run_job, &batch);

    const struct map *names_by_target = collect_names(&batch, arena);

    batch.jobs.count = 0;
    queue_targets(files, names_by_target, &batch, arena);
    pool_run(pool, batch.jobs.count, run_job, &batch);
    if (batch.facts_size > LIMIT_APK_FACTS)
        apk_files_fail_all(files, &error);
    arena_free(arena);
}
