#include "formats/rom/apk_files.h"

#include <inttypes.h>

#include "formats/base/allowance.h"
#include "formats/base/limits.h"
#include "formats/base/map.h"
#include "formats/image/zip.h"
#include "formats/rom/loose.h"

#define LARGE_APK_SIZE (8 * MIB)

struct reading {
    LIST_OF(struct apk_file *) queue;
    struct pool *pool;
    struct progress *progress;
    _Atomic uint64_t facts_size;
};

struct source *apk_file_open(const struct apk_file *file, struct arena *arena, struct error *error)
{
    if (file->source)
        return file->source;
    if (file->apex)
        return tree_open_apex(file->tree, file->apex, arena, error);
    if (!file->file)
        return source_open_file(arena, file->apk->path, error);

    struct source *source = tree_open(file->tree, file->file, arena, error);

    if (!source || !file->is_gzip)
        return source;
    return loose_gunzip(source, LIMIT_COMPRESSED_APK, arena, error);
}

/* The file is opened anew each time: a ROM has more overlays than a process may hold open. */
uint64_t apk_file_read_more(const struct apk_file *file, apk_zip_reader *reader,
                            const void *context)
{
    allowance_begin();

    const uint64_t size_before = arena_size(file->arena);
    struct arena *scratch = arena_new();
    struct error error = {0};
    struct source *source = apk_file_open(file, scratch, &error);
    const struct zip *zip = source ? zip_open(source, ZIP_APK, scratch, &error) : NULL;

    if (!zip || !reader(context, zip, file, &error))
        apk_set_failed(file->apk, &error, file->arena);
    arena_free(scratch);
    allowance_end();
    return arena_size(file->arena) - size_before;
}

static void read_one(void *context, size_t index)
{
    struct reading *reading = context;

    if (reading->facts_size > LIMIT_APK_FACTS)
        return;

    const struct apk_file *file = reading->queue.items[index];
    const uint64_t stored_size = file->apk->size;
    struct arena *scratch = arena_new();
    struct error error = {0};

    allowance_begin();

    struct source *source = apk_file_open(file, scratch, &error);

    if (source)
        apk_read(source, reading->pool, file->arena, file->apk);
    else
        apk_set_failed(file->apk, &error, file->arena);
    arena_free(scratch);
    reading->facts_size += arena_size(file->arena);
    /* Past the limit the whole reading fails. Freeing these facts keeps the peak at the limit. */
    if (reading->facts_size > LIMIT_APK_FACTS)
        arena_clear(file->arena);
    allowance_end();
    progress_advance(reading->progress, stored_size);
}

/*
 * Large files go first, so that no thread is left with one at the end. The others go by path, which
 * is about their order in an image: neighbours share the operations of an OTA, decoded once.
 */
static int compare_reading_order(const void *a, const void *b)
{
    const struct apk *first = (*(struct apk_file *const *)a)->apk;
    const struct apk *second = (*(struct apk_file *const *)b)->apk;

    if (first->size != second->size && max_u64(first->size, second->size) > LARGE_APK_SIZE)
        return first->size > second->size ? -1 : 1;
    return text_compare(first->path, second->path);
}

static void copy_facts(const struct apk *original, struct apk *copy)
{
    const char *path = copy->path;

    *copy = *original;
    copy->path = path;
    /* With no room to spare, the list moves before it grows and the original's stays as it is. */
    copy->resources.capacity = copy->resources.count;
}

bool apk_files_fail_all(const apk_file_list *files, struct error *error)
{
    error_set(error, ERROR_LIMIT, "the manifests of all APKs pass the limit of %" PRIu64 " MiB",
              LIMIT_APK_FACTS / MIB);
    for (size_t i = 0; i < files->count; i++)
        apk_set_failed(files->items[i].apk, error, files->items[i].arena);
    return false;
}

bool apk_files_read(apk_file_list *files, struct pool *pool, struct progress *progress,
                    struct arena *arena, struct error *error)
{
    struct arena *scratch = arena_new();
    struct map *by_path = map_new(scratch);
    const struct apk_file **originals = ARENA_ARRAY(scratch, const struct apk_file *, files->count);
    struct reading reading = {.pool = pool, .progress = progress};
    uint64_t total = 0;
    size_t large_count = 0;

    for (size_t i = 0; i < files->count; i++) {
        struct apk_file *file = &files->items[i];
        const char *path = file->file ? file->file->path : file->apk->path;
        const char *key = arena_format(scratch, "%d%s", file->is_gzip, path);

        file->arena = arena_child(arena);
        originals[i] = map_get(by_path, key);
        if (originals[i])
            continue;
        map_put(by_path, key, file);
        LIST_PUSH(scratch, &reading.queue, file);
        total += file->apk->size;
        large_count += file->apk->size > LARGE_APK_SIZE;
    }
    LIST_SORT(&reading.queue, compare_reading_order);
    progress_begin(progress, "reading packages", total);
    pool_run_apart(pool, reading.queue.count, large_count, read_one, &reading);
    for (size_t i = 0; i < files->count; i++) {
        if (!originals[i])
            continue;
        copy_facts(originals[i]->apk, files->items[i].apk);
        /* They share their memory, but each is analyzed and reported by itself. */
        reading.facts_size += arena_size(originals[i]->arena);
    }
    arena_free(scratch);
    return reading.facts_size <= LIMIT_APK_FACTS || apk_files_fail_all(files, error);
}
