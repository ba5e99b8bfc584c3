#include "formats/apk/overlayable.h"

#include <stdlib.h>

#include "formats/base/limits.h"

enum {
    NAME_UNITS = 256,
    OVERLAYABLE_HEADER_SIZE = CHUNK_HEADER_SIZE + 2 * NAME_UNITS * 2, /* the name and the actor */
    POLICY_HEADER_SIZE = 16,
    POLICY_FLAGS = 8,
    POLICY_COUNT = 12,
};

static int compare_ids(const void *left, const void *right)
{
    const struct overlayable_id *a = left;
    const struct overlayable_id *b = right;

    return (a->id > b->id) - (a->id < b->id);
}

static bool read_policy(struct resource_table *table, const struct chunk *chunk,
                        struct overlayable *policy, struct overlayables *all, struct error *error)
{
    const size_t width = sizeof(uint32_t);
    uint32_t count = 0;

    if (!chunk_check(chunk, POLICY_HEADER_SIZE, chunk_end(chunk), error) ||
        !chunk_read_integer(table->source, chunk->offset + POLICY_FLAGS, width, &policy->policies,
                            error) ||
        !chunk_read_integer(table->source, chunk->offset + POLICY_COUNT, width, &count, error))
        return false;
    if (!range_fits(chunk_body(chunk), (uint64_t)count * width, chunk_end(chunk)))
        return FAIL(error, ERROR_MALFORMED, "an overlayable policy has too many entries");
    if (all->ids.count + count > LIMIT_OVERLAYABLE_ENTRIES)
        return FAIL(error, ERROR_LIMIT, "it passes the limit of %d overlayable entries",
                    LIMIT_OVERLAYABLE_ENTRIES);
    for (uint32_t i = 0; i < count; i++) {
        struct overlayable_id item = {.overlayable = policy};

        if (!chunk_read_integer(table->source, chunk_body(chunk) + i * width, width, &item.id,
                                error))
            return false;
        LIST_PUSH(table->arena, &all->ids, item);
    }
    return true;
}

static bool read_overlayable(struct resource_table *table, const struct chunk *parent,
                             struct arena *arena, struct overlayables *all, struct error *error)
{
    uint8_t field[NAME_UNITS * 2];
    struct cursor units = cursor_over(field, sizeof field);
    const uint64_t end = chunk_end(parent);
    struct chunk chunk = {0};

    if (!chunk_check(parent, OVERLAYABLE_HEADER_SIZE, end, error) ||
        !source_read(table->source, parent->offset + CHUNK_HEADER_SIZE, field, sizeof field, error))
        return false;

    const struct overlayable named = {.name = text_from_utf16_field(arena, &units, NAME_UNITS)};

    for (uint64_t offset = chunk_body(parent); offset < end; offset = chunk_end(&chunk)) {
        if (++table->chunks > LIMIT_TABLE_CHUNKS)
            return FAIL(error, ERROR_LIMIT, "it passes the limit of %d chunks", LIMIT_TABLE_CHUNKS);
        if (!chunk_read(table->source, offset, end, &chunk, error) ||
            !chunk_check(&chunk, CHUNK_HEADER_SIZE, end, error))
            return false;
        if (chunk.type == CHUNK_OVERLAYABLE_POLICY &&
            !read_policy(table, &chunk, arena_copy(arena, &named, sizeof named), all, error))
            return false;
    }
    return true;
}

bool overlayables_read(struct resource_table *table, struct arena *arena,
                       struct overlayables *overlayables, struct error *error)
{
    const struct table_package *package = table->packages.count ? table->packages.items[0] : NULL;
    struct overlayables all = {.defined = package && package->overlayables.count};

    for (size_t i = 0; package && i < package->overlayables.count; i++)
        if (!read_overlayable(table, &package->overlayables.items[i], arena, &all, error))
            return false;
    LIST_SORT(&all.ids, compare_ids);
    *overlayables = all;
    return true;
}

const struct overlayable *overlayables_find(const struct overlayables *overlayables, uint32_t id)
{
    const struct overlayable_id key = {.id = id};
    const struct overlayable_id *found =
        overlayables->ids.count ? bsearch(&key, overlayables->ids.items, overlayables->ids.count,
                                          sizeof key, compare_ids)
                                : NULL;

    return found ? found->overlayable : NULL;
}
