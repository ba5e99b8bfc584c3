/* The format is that of fs_mgr/liblp: metadata_format.h, read as reader.cpp does. */
#include "formats/image/super.h"

#include <inttypes.h>
#include <string.h>

#include "formats/base/hash.h"
#include "formats/base/limits.h"
#include "formats/base/runs.h"
#include "formats/image/partition_table.h"

#define GEOMETRY_MAGIC UINT32_C(0x616C4467)
#define HEADER_MAGIC UINT32_C(0x414C5030)

enum {
    SECTOR_SIZE = 512,
    NAME_SIZE = 36,
    COPIES = 2, /* of the geometry and of each slot */
    GEOMETRY_START = 4096,
    GEOMETRY_AREA = 4096,
    METADATA_START = GEOMETRY_START + COPIES * GEOMETRY_AREA,
    MAJOR_VERSION = 10,
    LAST_MINOR_VERSION = 2,
    ATTRIBUTE_DISABLED = 8,
    EXTENT_LINEAR = 0,
    EXTENT_ZERO = 1,
    DEVICE_NAME = 24,
};

enum geometry_field {
    GEOMETRY_CHECKSUM = 8,
    GEOMETRY_SLOT_SIZE = 40,
    GEOMETRY_SIZE = 52,
};

enum header_field {
    HEADER_CHECKSUM = 12,
    HEADER_TABLES_SIZE = 44,
    HEADER_TABLES_CHECKSUM = 48,
    HEADER_TABLES = 80,
    HEADER_LEAST_SIZE = 128,
    HEADER_MOST_SIZE = 256,
};

enum table_kind {
    PARTITIONS,
    EXTENTS,
    GROUPS,
    DEVICES,
    TABLE_COUNT,
};

static const uint32_t entry_sizes[TABLE_COUNT] = {52, 24, 48, 64};

struct geometry {
    uint64_t slot_size;
    uint64_t slot_count;
};

struct table {
    struct cursor entries;
    uint32_t count;
};

struct device {
    struct source *source;
    struct error fault; /* why `source` is NULL */
};

struct super {
    struct partition_table table; /* an id is an index into the metadata's partitions */
    struct source *image;
    struct table tables[TABLE_COUNT];
    struct device *devices;
};

static bool has_geometry_at(struct bytes head, size_t offset)
{
    struct cursor cursor = cursor_of(head);

    return cursor_u32(cursor_seek(&cursor, offset)) == GEOMETRY_MAGIC;
}

bool super_probe(struct bytes head)
{
    return has_geometry_at(head, GEOMETRY_START) ||
           has_geometry_at(head, GEOMETRY_START + GEOMETRY_AREA);
}

bool super_empty_probe(struct bytes head)
{
    return has_geometry_at(head, 0);
}

static bool has_hash(const uint8_t *data, size_t size, const uint8_t *expected)
{
    return hash_matches(HASH_SHA256, (struct bytes){data, size},
                        (struct bytes){expected, SHA256_SIZE});
}

/* For a structure that holds its own hash, taken with that field zeroed. */
static bool has_own_hash(uint8_t *data, size_t size, size_t field)
{
    uint8_t expected[SHA256_SIZE];

    memcpy(expected, data + field, sizeof expected);
    memset(data + field, 0, sizeof expected);
    return has_hash(data, size, expected);
}

static bool fail_damaged(const struct source *image, const char *what, struct error *error)
{
    return FAIL(error, ERROR_MALFORMED, "%s: the %s of the super image is damaged", image->label,
                what);
}

static bool read_geometry(struct source *image, uint64_t offset, struct geometry *geometry,
                          struct error *error)
{
    uint8_t raw[GEOMETRY_SIZE];
    struct cursor cursor = cursor_over(raw, sizeof raw);

    if (!source_read(image, offset, raw, sizeof raw, error))
        return false;
    if (cursor_u32(&cursor) != GEOMETRY_MAGIC || cursor_u32(&cursor) != sizeof raw ||
        !has_own_hash(raw, sizeof raw, GEOMETRY_CHECKSUM))
        return fail_damaged(image, "geometry", error);
    geometry->slot_size = cursor_u32(cursor_seek(&cursor, GEOMETRY_SLOT_SIZE));
    geometry->slot_count = cursor_u32(&cursor);
    return geometry->slot_size * geometry->slot_count <= INT64_MAX / COPIES ||
           fail_damaged(image, "geometry", error);
}

static bool locate_tables(struct super *super, struct cursor *header, struct bytes area,
                          struct error *error)
{
    cursor_seek(header, HEADER_TABLES);
    for (size_t kind = 0; kind < TABLE_COUNT; kind++) {
        struct table *table = &super->tables[kind];
        struct cursor cursor = cursor_of(area);

        cursor_seek(&cursor, cursor_u32(header));
        table->count = cursor_u32(header);
        table->entries = cursor_slice(&cursor, (uint64_t)table->count * entry_sizes[kind]);
        if (cursor_u32(header) != entry_sizes[kind] || cursor.failed)
            return fail_damaged(super->image, "metadata", error);
    }
    return super->tables[DEVICES].count > 0 || fail_damaged(super->image, "metadata", error);
}

static bool read_metadata(struct super *super, uint64_t offset, uint64_t slot_size,
                          struct arena *arena, struct error *error)
{
    struct source *image = super->image;
    uint8_t raw[HEADER_MOST_SIZE];
    struct cursor header = cursor_over(raw, sizeof raw);
    struct bytes area;

    if (!source_read(image, offset, raw, sizeof raw, error))
        return false;
    if (cursor_u32(&header) != HEADER_MAGIC)
        return fail_damaged(image, "metadata", error);

    const uint16_t major = cursor_u16(&header);
    const uint16_t minor = cursor_u16(&header);
    const uint32_t size = cursor_u32(&header);
    const uint32_t area_size = cursor_u32(cursor_seek(&header, HEADER_TABLES_SIZE));

    if (major != MAJOR_VERSION || minor > LAST_MINOR_VERSION)
        return FAIL(error, ERROR_UNSUPPORTED, "%s: super metadata version %u.%u is not supported",
                    image->label, major, minor);
    if (size < HEADER_LEAST_SIZE || size > sizeof raw ||
        !has_own_hash(raw, size, HEADER_CHECKSUM) || !range_fits(size, area_size, slot_size))
        return fail_damaged(image, "metadata", error);
    if (area_size > LIMIT_TABLE_SIZE)
        return FAIL(error, ERROR_LIMIT,
                    "%s: the super metadata is over the limit of %" PRIu64 " bytes", image->label,
                    LIMIT_TABLE_SIZE);
    if (!source_load(image, offset + size, area_size, arena, &area, error))
        return false;
    if (!has_hash(area.data, area.size, raw + HEADER_TABLES_CHECKSUM))
        return fail_damaged(image, "metadata", error);
    return locate_tables(super, &header, area, error);
}

/* If a backup fails too, the error is that of the primary copy. */
static bool read_slot(struct super *super, uint32_t slot, struct arena *arena, struct error *error)
{
    struct geometry geometry;
    struct error ignored;

    if (!read_geometry(super->image, GEOMETRY_START, &geometry, error) &&
        !read_geometry(super->image, GEOMETRY_START + GEOMETRY_AREA, &geometry, &ignored))
        return false;
    if (slot >= geometry.slot_count)
        return FAIL(error, ERROR_MALFORMED, "%s: the super image has no slot %" PRIu32,
                    super->image->label, slot);

    const uint64_t primary = METADATA_START + slot * geometry.slot_size;
    const uint64_t backup = primary + geometry.slot_count * geometry.slot_size;

    return read_metadata(super, primary, geometry.slot_size, arena, error) ||
           read_metadata(super, backup, geometry.slot_size, arena, &ignored);
}

/* The cursor has failed if there is no such entry. */
static struct cursor table_entry(const struct super *super, enum table_kind kind, uint64_t index)
{
    struct cursor entries = super->tables[kind].entries;

    return cursor_slice(cursor_seek(&entries, index * entry_sizes[kind]), entry_sizes[kind]);
}

static const char *read_name(struct cursor *cursor, struct arena *arena)
{
    const char *name = (const char *)cursor_take(cursor, NAME_SIZE);

    return name ? arena_substring(arena, name, NAME_SIZE) : "";
}

static bool open_devices(struct super *super, const struct super_options *options,
                         struct arena *arena, struct error *error)
{
    const uint32_t count = super->tables[DEVICES].count;

    if (count > LIMIT_SUPER_DEVICES)
        return FAIL(error, ERROR_LIMIT, "%s: over the limit of %d block devices",
                    super->image->label, LIMIT_SUPER_DEVICES);
    super->devices = ARENA_ARRAY(arena, struct device, count);
    super->devices[0].source = super->image;
    for (uint32_t i = 1; i < count; i++) {
        struct device *device = &super->devices[i];
        struct cursor entry = table_entry(super, DEVICES, i);
        const char *name = read_name(cursor_seek(&entry, DEVICE_NAME), arena);

        error_set(&device->fault, ERROR_IO, "super_%s.img was not supplied", name);
        if (strchr(name, '/'))
            error_set(&device->fault, ERROR_MALFORMED, "its name is invalid");
        else if (options->open_device)
            device->source = options->open_device(options->context, name, arena, &device->fault);
        if (!device->source)
            error_wrap(&device->fault, "block device %s", name);
    }
    return true;
}

/* Moves `run` on to an extent. Its source is the whole of a device. */
static bool read_extent(const struct super *super, uint64_t index, const char *label,
                        struct run *run, struct error *error)
{
    struct cursor entry = table_entry(super, EXTENTS, index);
    const uint64_t sectors = cursor_u64(&entry);
    const uint32_t type = cursor_u32(&entry);
    const uint64_t first_sector = cursor_u64(&entry);
    const uint32_t device = cursor_u32(&entry);

    *run = (struct run){.start = run->start + run->length};
    if (entry.failed || !checked_multiply(sectors, SECTOR_SIZE, &run->length) ||
        !range_fits(run->start, run->length, INT64_MAX) ||
        (type != EXTENT_ZERO && (type != EXTENT_LINEAR || device >= super->tables[DEVICES].count ||
                                 !checked_multiply(first_sector, SECTOR_SIZE, &run->offset))))
        return FAIL(error, ERROR_MALFORMED, "%s: extent %" PRIu64 " is invalid", label, index);
    if (type == EXTENT_ZERO)
        return true;
    run->source = super->devices[device].source;
    return run->source || FAIL(error, super->devices[device].fault.kind, "%s: %s", label,
                               super->devices[device].fault.message);
}

struct partition {
    const char *name;
    uint32_t attributes;
    uint64_t first_extent;
    uint64_t extent_count;
};

static struct partition read_partition(const struct super *super, uint64_t index,
                                       struct arena *arena)
{
    struct cursor entry = table_entry(super, PARTITIONS, index);
    struct partition partition = {.name = read_name(&entry, arena)};

    partition.attributes = cursor_u32(&entry);
    partition.first_extent = cursor_u32(&entry);
    partition.extent_count = cursor_u32(&entry);
    return partition;
}

static struct source *open_partition(struct volume *volume, const struct entry *file,
                                     const char *label, struct arena *arena, struct error *error)
{
    const struct super *super = (const struct super *)volume;
    const struct partition partition = read_partition(super, file->id, arena);
    struct run extent = {0};
    run_list runs = {0};

    for (uint64_t i = 0; i < partition.extent_count; i++) {
        if (!read_extent(super, partition.first_extent + i, label, &extent, error))
            return NULL;
        /* Through a window, so that a device which is cut short fails under the partition's name.
         */
        if (extent.source)
            extent.source = source_window(arena, extent.source, 0, UINT64_MAX, label);
        if (!runs_add(&runs, extent, label, arena, error))
            return NULL;
    }
    return runs_open(&runs, extent.start + extent.length, NULL, label, arena, error);
}

static bool add_partition(struct super *super, uint32_t index, struct arena *arena,
                          struct error *error)
{
    const struct partition partition = read_partition(super, index, arena);
    struct entry file = {.name = partition.name, .id = index};
    struct run extent = {0};
    struct error fault;

    if (partition.extent_count == 0 || (partition.attributes & ATTRIBUTE_DISABLED))
        return true;

    const char *label = source_label(arena, super->image, partition.name);

    for (uint64_t i = 0; i < partition.extent_count && !file.fault; i++) {
        if (!read_extent(super, partition.first_extent + i, label, &extent, &fault))
            file.fault = arena_string(arena, fault.message);
    }
    file.size = file.fault ? 0 : extent.start + extent.length;
    return partition_table_add(&super->table, file, arena, error);
}

struct volume *super_open(struct source *source, const struct super_options *options,
                          struct arena *arena, struct error *error)
{
    static const struct super_options defaults;
    struct super *super = ARENA_NEW(arena, struct super);

    if (!options)
        options = &defaults;
    partition_table_init(&super->table, "super", source->label);
    super->table.volume.open = open_partition;
    super->image = source;
    if (!read_slot(super, options->slot, arena, error) ||
        !open_devices(super, options, arena, error))
        return NULL;
    for (uint32_t i = 0; i < super->tables[PARTITIONS].count; i++) {
        if (!add_partition(super, i, arena, error))
            return NULL;
    }
    return &super->table.volume;
}
