#include "formats/apk/resource_table.h"

#include <inttypes.h>

#include "formats/base/allowance.h"
#include "formats/base/limits.h"

enum {
    TABLE_HEADER_SIZE = 12,
    PACKAGE_HEADER_SIZE = 284,
    PACKAGE_TYPE_NAMES = 268,
    PACKAGE_KEYS = 276,
    PACKAGE_TYPE_ID_OFFSET = 284,
    LONG_PACKAGE_HEADER_SIZE = 288,
    SPEC_HEADER_SIZE = 16,
    SPEC_COUNT = 12,
    TYPE_HEADER_SIZE = 24,
    TYPE_COUNT = 12,
    TYPE_CONFIG = 20,
};

/* Offsets in a ResTable_config. */
enum {
    CONFIG_SIM = 4,
    CONFIG_LOCALE = 8,
    CONFIG_SCREEN_TYPE = 12,
    CONFIG_DENSITY = 14,
    CONFIG_INPUT = 16,
    CONFIG_PIXEL_SIZE = 20,
    CONFIG_SDK_VERSION = 24,
    CONFIG_MINOR_VERSION = 26,
    CONFIG_SCREEN_LAYOUT = 28,
    CONFIG_UI_MODE = 29,
    CONFIG_SMALLEST_WIDTH = 30,
    CONFIG_SIZE_IN_DP = 32,
    CONFIG_ROUND_AND_COLOR = 48,
    CONFIG_KNOWN_SIZE = 50,
    LAYOUT_DIRECTION_MASK = 0xc0,
};

static const struct qualifier {
    uint8_t offset;
    uint8_t width;
    uint32_t mask;
    enum variant_match match; /* if it is set */
} QUALIFIERS[] = {
    {CONFIG_SIM, 4, UINT32_MAX, MATCH_NEVER},
    {CONFIG_LOCALE, 4, UINT32_MAX, MATCH_PERHAPS},
    {CONFIG_SCREEN_TYPE, 2, UINT32_MAX, MATCH_NEVER},
    {CONFIG_DENSITY, 2, UINT32_MAX, MATCH_BY_DENSITY},
    {CONFIG_INPUT, 4, UINT32_MAX, MATCH_NEVER},
    {CONFIG_PIXEL_SIZE, 4, UINT32_MAX, MATCH_PERHAPS},
    {CONFIG_MINOR_VERSION, 2, UINT32_MAX, MATCH_NEVER},
    {CONFIG_SCREEN_LAYOUT, 1, LAYOUT_DIRECTION_MASK, MATCH_PERHAPS}, /* follows the locale */
    {CONFIG_SCREEN_LAYOUT, 1, UINT8_MAX - LAYOUT_DIRECTION_MASK, MATCH_NEVER},
    {CONFIG_UI_MODE, 1, UINT32_MAX, MATCH_NEVER},
    {CONFIG_SMALLEST_WIDTH, 2, UINT32_MAX, MATCH_NEVER},
    {CONFIG_SIZE_IN_DP, 4, UINT32_MAX, MATCH_NEVER},
    {CONFIG_ROUND_AND_COLOR, 2, UINT32_MAX, MATCH_NEVER},
};

/* What the chunks around the one being read have said. */
struct scope {
    struct resource_table *table;
    uint32_t packages_left;
    struct table_package *package;
    uint64_t type_names_offset;
    uint64_t keys_offset;
    bool is_flagged;
};

typedef bool chunk_visitor(struct scope *scope, const struct chunk *chunk, struct error *error);

static bool visit_chunks(struct scope *scope, uint64_t start, uint64_t end, chunk_visitor *visit,
                         struct error *error)
{
    struct chunk chunk = {0};

    for (uint64_t offset = start; offset < end; offset = chunk_end(&chunk)) {
        /* ChunkIterator forgives a chunk that does not fit, unless it is the first. */
        const bool may_be_cut = offset != start;

        if (may_be_cut && !range_fits(offset, CHUNK_HEADER_SIZE, end))
            break;
        if (++scope->table->chunks > LIMIT_TABLE_CHUNKS)
            return FAIL(error, ERROR_LIMIT, "it passes the limit of %d chunks", LIMIT_TABLE_CHUNKS);
        if (!chunk_read(scope->table->source, offset, end, &chunk, error))
            return false;
        if (may_be_cut && chunk_end(&chunk) > end)
            break;
        if (!chunk_check(&chunk, CHUNK_HEADER_SIZE, end, error) || !visit(scope, &chunk, error))
            return false;
    }
    return true;
}

/* Points `fields` at as much of the chunk's header as fits `buffer`, past the common part. */
static bool read_header(const struct scope *scope, const struct chunk *chunk, uint16_t least,
                        uint8_t *buffer, size_t size, struct cursor *fields, struct error *error)
{
    *fields = cursor_over(buffer, (size_t)min_u64(size, chunk->header_size));
    cursor_seek(fields, CHUNK_HEADER_SIZE);
    return chunk_check(chunk, least, chunk_end(chunk), error) &&
           source_read(scope->table->source, chunk->offset, buffer, fields->size, error);
}

static bool fail_type(const struct chunk *chunk, const char *problem, struct error *error)
{
    return FAIL(error, ERROR_MALFORMED, "the type chunk at offset %" PRIu64 " %s", chunk->offset,
                problem);
}

/* 0, which is no type, if the chunk's id is 0 or is pushed out of range. */
static uint8_t type_id_of(const struct table_package *package, uint8_t stored)
{
    const uint64_t id = (uint64_t)stored + package->type_id_offset;

    return stored && id < TYPE_ID_COUNT ? (uint8_t)id : 0;
}

static bool read_spec(struct scope *scope, const struct chunk *chunk, struct error *error)
{
    uint8_t header[SPEC_HEADER_SIZE] = {0};
    struct cursor fields;

    if (!read_header(scope, chunk, SPEC_HEADER_SIZE, header, sizeof header, &fields, error))
        return false;

    const uint8_t stored_id = cursor_u8(&fields);
    const struct table_type type = {
        .package = scope->package,
        .id = type_id_of(scope->package, stored_id),
        .name_index = (uint8_t)(stored_id - 1),
        .count = cursor_u32(cursor_seek(&fields, SPEC_COUNT)),
        .spec_flags = chunk_body(chunk),
    };

    if (!type.id)
        return fail_type(chunk, "has no valid id", error);
    if (type.count > UINT16_MAX ||
        !range_fits(type.spec_flags, type.count * sizeof(uint32_t), chunk_end(chunk)))
        return fail_type(chunk, "has too many entries", error);
    if (!scope->package->types[type.id])
        scope->package->types[type.id] = arena_copy(scope->table->arena, &type, sizeof type);
    return true;
}

/* A field beyond the configuration's own size is zero. */
static uint32_t config_field(struct cursor config, uint8_t offset, uint8_t width)
{
    return (uint32_t)cursor_little_endian(cursor_seek(&config, offset), width);
}

static void read_config(struct bytes stored, struct table_variant *variant)
{
    struct cursor config = cursor_of(stored);

    config = cursor_over(stored.data, (size_t)min_u64(cursor_u32(&config), stored.size));
    variant->sdk_version = (uint16_t)config_field(config, CONFIG_SDK_VERSION, sizeof(uint16_t));
    for (size_t i = 0; i < COUNT_OF(QUALIFIERS); i++) {
        const struct qualifier *qualifier = &QUALIFIERS[i];

        if (config_field(config, qualifier->offset, qualifier->width) & qualifier->mask &&
            qualifier->match > variant->match)
            variant->match = (uint8_t)qualifier->match;
    }
}

static bool read_variant(struct scope *scope, const struct chunk *chunk, struct error *error)
{
    uint8_t header[TYPE_CONFIG + CONFIG_KNOWN_SIZE] = {0};
    struct cursor fields;
    struct table_variant variant = {
        .chunk = *chunk,
        .match = scope->is_flagged ? MATCH_PERHAPS : MATCH_ALWAYS,
    };

    if (!read_header(scope, chunk, TYPE_HEADER_SIZE, header, sizeof header, &fields, error))
        return false;

    struct table_type *type = scope->package->types[type_id_of(scope->package, cursor_u8(&fields))];

    variant.flags = cursor_u8(&fields);
    variant.count = cursor_u32(cursor_seek(&fields, TYPE_COUNT));
    variant.entries_start = cursor_u32(&fields);
    read_config(cursor_rest(&fields), &variant);
    if (!type)
        return fail_type(chunk, "follows no type spec", error);
    if (variant.count > UINT16_MAX)
        return fail_type(chunk, "has too many entries", error);
    if (variant.entries_start < chunk->header_size || variant.entries_start > chunk->size ||
        variant.entries_start % CHUNK_ALIGNMENT != 0)
        return fail_type(chunk, "misplaces its entries", error);
    allowance_take(2 * sizeof variant);
    LIST_PUSH(scope->table->arena, &type->variants, variant);
    return true;
}

static bool visit_in_package(struct scope *scope, const struct chunk *chunk, struct error *error)
{
    struct source *source = scope->table->source;

    if (chunk->type == CHUNK_TYPE)
        return read_variant(scope, chunk, error);
    if (chunk->type == CHUNK_TYPE_SPEC)
        return read_spec(scope, chunk, error);
    if (chunk->type == CHUNK_STRING_POOL && chunk->offset == scope->type_names_offset)
        return string_pool_open(&scope->package->type_names, source, chunk, error);
    if (chunk->type == CHUNK_STRING_POOL && chunk->offset == scope->keys_offset)
        return string_pool_open(&scope->package->keys, source, chunk, error);
    if (chunk->type == CHUNK_OVERLAYABLE)
        LIST_PUSH(scope->table->arena, &scope->package->overlayables, *chunk);
    if (chunk->type == CHUNK_FLAGGED && !scope->is_flagged) {
        struct scope flagged = *scope;

        flagged.is_flagged = true;
        return visit_chunks(&flagged, chunk_body(chunk), chunk_end(chunk), visit_in_package, error);
    }
    return true;
}

static bool read_package(struct scope *scope, const struct chunk *chunk, struct error *error)
{
    struct resource_table *table = scope->table;
    uint8_t header[LONG_PACKAGE_HEADER_SIZE] = {0};
    struct cursor fields;

    if (scope->packages_left == 0)
        return FAIL(error, ERROR_MALFORMED, "it has more packages than it declares");
    if (table->packages.count == LIMIT_TABLE_PACKAGES)
        return FAIL(error, ERROR_LIMIT, "it passes the limit of %d packages", LIMIT_TABLE_PACKAGES);
    if (!read_header(scope, chunk, PACKAGE_HEADER_SIZE, header, sizeof header, &fields, error))
        return false;
    scope->packages_left--;
    scope->package = ARENA_NEW(table->arena, struct table_package);
    scope->package->id = cursor_u8(&fields);
    scope->type_names_offset = chunk->offset + cursor_u32(cursor_seek(&fields, PACKAGE_TYPE_NAMES));
    scope->keys_offset = chunk->offset + cursor_u32(cursor_seek(&fields, PACKAGE_KEYS));
    scope->package->type_id_offset = cursor_u32(cursor_seek(&fields, PACKAGE_TYPE_ID_OFFSET));
    LIST_PUSH(table->arena, &table->packages, scope->package);
    return visit_chunks(scope, chunk_body(chunk), chunk_end(chunk), visit_in_package, error);
}

static bool visit_in_table(struct scope *scope, const struct chunk *chunk, struct error *error)
{
    if (chunk->type == CHUNK_STRING_POOL && !scope->table->values.source)
        return string_pool_open(&scope->table->values, scope->table->source, chunk, error);
    return chunk->type != CHUNK_PACKAGE || read_package(scope, chunk, error);
}

static bool visit_in_file(struct scope *scope, const struct chunk *chunk, struct error *error)
{
    uint8_t header[TABLE_HEADER_SIZE] = {0};
    struct cursor fields;

    if (chunk->type != CHUNK_TABLE)
        return true;
    if (!read_header(scope, chunk, TABLE_HEADER_SIZE, header, sizeof header, &fields, error))
        return false;
    scope->packages_left = cursor_u32(&fields);
    return visit_chunks(scope, chunk_body(chunk), chunk_end(chunk), visit_in_table, error);
}

struct resource_table *resource_table_open(struct source *source, struct arena *arena,
                                           struct error *error)
{
    struct resource_table *table = ARENA_NEW(arena, struct resource_table);
    struct scope scope = {.table = table};

    table->source = source;
    table->arena = arena;
    return visit_chunks(&scope, 0, source->size, visit_in_file, error) ? table : NULL;
}
