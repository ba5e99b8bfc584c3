#include "formats/rom/read_ahead.h"

#include <stdatomic.h>

#include "formats/base/block_cache.h"
#include "formats/base/limits.h"
#include "formats/rom/tree_node.h"

/* Several times what a ROM has. They end the walk in a directory that contains itself. */
enum {
    MOST_DIRECTORIES = 20000,
    MOST_LEVELS = 16,
};

#define TOUCH_STEP MIB /* half of an operation of a full OTA */
#define MOST_JAR_BYTES (256 * MIB)

struct directory {
    struct volume *volume;
    struct entry entry;
    entry_list below;
};

typedef LIST_OF(struct directory) directory_list;

struct walk {
    directory_list level;
    pthread_mutex_t lock; /* guards the rest */
    struct arena *arena;
    size_t directory_count;
    _Atomic size_t file_count;
};

static void list_directory(void *context, size_t index)
{
    struct walk *walk = context;
    struct directory *directory = &walk->level.items[index];

    if (walk->file_count > LIMIT_FILES)
        return;

    struct arena *scratch = arena_new();
    entry_list entries = {0};
    struct error ignored;

    /* A directory that fails may have cost as much as a full one. */
    if (!directory->volume->list(directory->volume, &directory->entry, scratch, &entries, &ignored))
        walk->file_count += LIMIT_FS_CHILDREN;
    walk->file_count += entries.count;
    pthread_mutex_lock(&walk->lock);
    for (size_t i = 0; i < entries.count; i++)
        if (entries.items[i].type == ENTRY_DIRECTORY && walk->directory_count++ < MOST_DIRECTORIES)
            LIST_PUSH(walk->arena, &directory->below, entry_copy(&entries.items[i], walk->arena));
    pthread_mutex_unlock(&walk->lock);
    arena_free(scratch);
}

static directory_list next_level(const struct walk *walk)
{
    directory_list next = {0};

    for (size_t i = 0; i < walk->level.count; i++) {
        const struct directory *directory = &walk->level.items[i];

        for (size_t k = 0; k < directory->below.count; k++)
            LIST_PUSH(walk->arena, &next,
                      (struct directory){.volume = directory->volume,
                                         .entry = directory->below.items[k]});
    }
    return next;
}

static void add_partition(struct walk *walk, struct tree *tree, const struct partition *partition)
{
    const struct tree_file *top = NULL;
    struct error ignored;

    if (partition->inside ||
        !tree_find(tree, arena_format(walk->arena, "/%s", partition->name), true, &top, &ignored) ||
        !top)
        return;

    struct volume *volume = ((const struct tree_node *)top)->volume;

    if (volume && volume->is_filesystem)
        LIST_PUSH(walk->arena, &walk->level,
                  (struct directory){.volume = volume, .entry = top->entry});
}

void read_ahead_directories(struct tree *tree, struct pool *pool)
{
    if (!block_cache_has_met_costly())
        return;

    struct walk walk = {.arena = arena_new()};

    arena_init_lock(walk.arena, &walk.lock);
    for (size_t i = 0; i < tree->layout.partitions.count; i++)
        add_partition(&walk, tree, &tree->layout.partitions.items[i]);
    for (int depth = 0; depth < MOST_LEVELS && walk.level.count > 0; depth++) {
        pool_run_apart(pool, walk.level.count, 0, list_directory, &walk);
        walk.level = next_level(&walk);
    }
    arena_free(walk.arena);
}

static void touch(void *context, size_t index)
{
    uint8_t byte = 0;
    struct error ignored;

    source_read(context, index * TOUCH_STEP, &byte, sizeof byte, &ignored);
}

struct jar_reading {
    struct tree *tree;
    const class_path_jar_list *jars;
    struct pool *pool;
    _Atomic uint64_t size;
};

static void touch_jar(void *context, size_t index)
{
    struct jar_reading *reading = context;
    const struct tree_file *file = NULL;
    struct error ignored;

    if (!tree_find(reading->tree, reading->jars->items[index].path, true, &file, &ignored) || !file)
        return;

    struct arena *scratch = arena_new();
    struct source *source = tree_open(reading->tree, file, scratch, &ignored);
    const uint64_t size = source ? min_u64(source->size, MOST_JAR_BYTES) : 0;

    if (atomic_fetch_add(&reading->size, size) + size <= MOST_JAR_BYTES)
        pool_run_apart(reading->pool, (size_t)((size + TOUCH_STEP - 1) / TOUCH_STEP), 0, touch,
                       source);
    arena_free(scratch);
}

void read_ahead_boot_jars(struct tree *tree, const class_path_jar_list *jars, struct pool *pool)
{
    struct jar_reading reading = {.tree = tree, .jars = jars, .pool = pool};

    if (block_cache_has_met_costly())
        pool_run(pool, jars->count, touch_jar, &reading);
}
