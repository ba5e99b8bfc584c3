#include "formats/image/gpt.h"

#include <inttypes.h>
#include <string.h>
#include <zlib.h>

#include "formats/base/limits.h"
#include "formats/base/text.h"
#include "formats/image/partition_table.h"

enum header_field {
    HEADER_SIZE = 12,
    HEADER_CHECKSUM = 16,
    HEADER_ENTRIES = 72,
    HEADER_LEAST_SIZE = 92,
};

enum entry_field {
    ENTRY_TYPE_SIZE = 16,
    ENTRY_FIRST_SECTOR = 32,
    ENTRY_NAME = 56,
    ENTRY_LEAST_SIZE = 128,
};

enum {
    SMALL_SECTOR = 512,
    LARGE_SECTOR = 4096,
    NAME_UNITS = 36,
    USUAL_ENTRIES_SIZE = 128 * ENTRY_LEAST_SIZE,
    LARGEST_BARE_TABLE = 64 * 1024, /* that may reach into its first partition */
};

static const char signature[] = {'E', 'F', 'I', ' ', 'P', 'A', 'R', 'T'};

/* The header is in sector 1, so its place gives the size of a sector. 0 if there is none. */
static size_t find_header(struct bytes head)
{
    static const size_t sector_sizes[] = {SMALL_SECTOR, LARGE_SECTOR};

    for (size_t i = 0; i < COUNT_OF(sector_sizes); i++) {
        struct cursor cursor = cursor_of(head);
        const uint8_t *found = cursor_take(cursor_seek(&cursor, sector_sizes[i]), sizeof signature);

        if (found && memcmp(found, signature, sizeof signature) == 0)
            return sector_sizes[i];
    }
    return 0;
}

bool gpt_probe(struct bytes head)
{
    return find_header(head) != 0;
}

struct gpt {
    struct partition_table table; /* an id is the partition's offset */
    struct source *disk;
    size_t sector_size;
};

static struct source *open_partition(struct volume *volume, const struct entry *partition,
                                     const char *label, struct arena *arena, struct error *error)
{
    (void)error;
    return source_window(arena, ((struct gpt *)volume)->disk, partition->id, partition->size,
                         label);
}

static bool add_partition(struct gpt *gpt, struct cursor entry, uint32_t number,
                          struct arena *arena, struct error *error)
{
    static const uint8_t unused[ENTRY_TYPE_SIZE];
    const uint64_t first = cursor_u64(cursor_seek(&entry, ENTRY_FIRST_SECTOR));
    const uint64_t last = cursor_u64(&entry);

    /* Qualcomm's tables end with placeholders of no sectors. */
    if (memcmp(entry.data, unused, sizeof unused) == 0 || last + 1 == first)
        return true;

    struct entry partition = {
        .name = text_from_utf16_field(arena, cursor_seek(&entry, ENTRY_NAME), NAME_UNITS),
        .id = first * gpt->sector_size,
        .size = (last - first + 1) * gpt->sector_size};

    if (partition.name[0] == '\0' || strchr(partition.name, '/'))
        partition.name = arena_format(arena, "partition%" PRIu32, number);
    if (last < first || last >= INT64_MAX / gpt->sector_size)
        partition = (struct entry){
            .name = partition.name,
            .fault = arena_format(arena, "%s: GPT entry %" PRIu32 " has invalid sectors",
                                  gpt->disk->label, number)};
    return partition_table_add(&gpt->table, partition, arena, error);
}

/* `header` is at the field that locates the entries. */
static bool read_entries(struct gpt *gpt, struct cursor *header, struct arena *arena,
                         struct error *error)
{
    const char *label = gpt->disk->label;
    const uint64_t sector = cursor_u64(header);
    const uint32_t count = cursor_u32(header);
    const uint64_t entry_size = cursor_u32(header);
    uint64_t offset = 0;
    struct bytes entries;

    if (entry_size < ENTRY_LEAST_SIZE || !checked_multiply(sector, gpt->sector_size, &offset))
        return FAIL(error, ERROR_MALFORMED, "%s: the GPT header is invalid", label);
    if (count * entry_size > LIMIT_TABLE_SIZE)
        return FAIL(error, ERROR_LIMIT, "%s: the GPT is over the limit of %" PRIu64 " bytes", label,
                    LIMIT_TABLE_SIZE);
    if (!source_load(gpt->disk, offset, count * entry_size, arena, &entries, error))
        return false;
    if (crc32_z(0, entries.data, entries.size) != cursor_u32(header))
        return FAIL(error, ERROR_MALFORMED, "%s: the GPT entries fail their checksum", label);

    struct cursor cursor = cursor_of(entries);

    for (uint32_t i = 0; i < count; i++) {
        if (!add_partition(gpt, cursor_slice(&cursor, entry_size), i + 1, arena, error))
            return false;
    }
    return true;
}

static bool read_table(struct gpt *gpt, struct arena *arena, struct error *error)
{
    const char *label = gpt->disk->label;
    uint8_t head[2 * LARGE_SECTOR];
    const size_t head_size = (size_t)min_u64(sizeof head, gpt->disk->size);

    if (!source_read(gpt->disk, 0, head, head_size, error))
        return false;
    gpt->sector_size = find_header((struct bytes){head, head_size});
    if (gpt->sector_size == 0)
        return FAIL(error, ERROR_MALFORMED, "%s: no GPT header", label);
    if (!source_read(gpt->disk, gpt->sector_size, head, gpt->sector_size, error))
        return false;

    struct cursor header = cursor_over(head, gpt->sector_size);
    const uint32_t size = cursor_u32(cursor_seek(&header, HEADER_SIZE));
    const uint32_t checksum = cursor_u32(&header);

    memset(head + HEADER_CHECKSUM, 0, sizeof checksum);
    if (size < HEADER_LEAST_SIZE || size > header.size || crc32_z(0, head, size) != checksum)
        return FAIL(error, ERROR_MALFORMED, "%s: the GPT header fails its checksum", label);
    return read_entries(gpt, cursor_seek(&header, HEADER_ENTRIES), arena, error);
}

/*
 * Builds put the table alone, as partition-table.img or the like, beside the partitions' images;
 * some with its backup or with padding, where the first partition would start.
 */
static bool is_bare_table(const struct gpt *gpt)
{
    const entry_list *partitions = &gpt->table.partitions;
    const uint64_t copy = gpt->sector_size + USUAL_ENTRIES_SIZE;
    const uint64_t size = gpt->disk->size;

    if (size % SMALL_SECTOR != 0)
        return false;
    if (size == gpt->sector_size + copy || size == gpt->sector_size + 2 * copy)
        return true;
    for (size_t i = 0; i < partitions->count; i++) {
        const struct entry *partition = &partitions->items[i];

        if (partition->fault ||
            (size > LARGEST_BARE_TABLE ? partition->id < size
                                       : partition->id + partition->size <= size))
            return false;
    }
    return true;
}

struct volume *gpt_open(struct source *source, struct arena *arena, struct error *error)
{
    struct gpt *gpt = ARENA_NEW(arena, struct gpt);

    partition_table_init(&gpt->table, "gpt", source->label);
    gpt->table.volume.open = open_partition;
    gpt->disk = source;
    if (!read_table(gpt, arena, error))
        return NULL;
    if (is_bare_table(gpt))
        gpt->table.partitions.count = 0;
    return &gpt->table.volume;
}
