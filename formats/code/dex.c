#include "formats/code/dex.h"

#include <inttypes.h>

#include "formats/base/allowance.h"
#include "formats/base/limits.h"
#include "formats/base/text.h"

/*
 * The file is read in chunks, each when it is first needed, and they are kept. A chunk runs on into
 * the next by the length of the longest record, so that no record is ever split. Every record that
 * is looked at counts as a step, since tables may point at the same bytes any number of times.
 */
enum {
    CHUNK_SIZE = 8192,
    STEPS_PER_BYTE = 8,
    MOST_SHARED_PER_OWN_BYTE = 4,
    STEPS_OF_ANY_FILE = 1 << 18,
    STRING_BYTES_PER_STEP = 32,

    MAGIC_SIZE = 8,
    FIELD_FILE_SIZE = 32,
    FIELD_TABLES = 56,
    FIELD_CONTAINER_SIZE = 112,
    OLDEST_VERSION = 35,
    CONTAINER_VERSION = 41,
    MOST_TYPES = 65536,
    ULEB_BITS = 7,
    ULEB_MORE = 0x80,
    ULEB_LONGEST = 5,
};

_Static_assert(DEX_LONGEST_RECORD > LIMIT_CLASS_NAME + ULEB_LONGEST, "a name fits in a record");

static const uint32_t item_sizes[DEX_TABLE_COUNT] = {
    [DEX_STRINGS] = 4, [DEX_TYPES] = 4,   [DEX_PROTOTYPES] = 12,
    [DEX_FIELDS] = 8,  [DEX_METHODS] = 8, [DEX_CLASSES] = 32,
};

struct dex {
    struct arena *arena;
    const char *label;
    struct source *source;
    const uint8_t *whole; /* instead of `source` */
    const uint8_t **chunks;
    uint64_t *memory;
    uint64_t base;      /* in the source, of what offsets count from */
    uint64_t extent;    /* how far from there they may reach */
    uint64_t data_base; /* compact dex counts some offsets from its data section */
    uint64_t steps_left;
    struct dex_header header;
    struct {
        uint32_t count;
        uint32_t offset;
    } tables[DEX_TABLE_COUNT];
    uint32_t *class_numbers; /* for each type, 1 + the index of its class; or 0 */
    bool failed;
    struct error error;
};

static bool fail(struct dex *dex, enum error_kind kind, const char *cause)
{
    if (!dex->failed)
        error_set(&dex->error, kind, "%s: %s", dex->label, cause);
    dex->failed = true;
    return false;
}

bool dex_check(struct dex *dex, const struct cursor *cursor)
{
    return cursor->failed ? fail(dex, ERROR_MALFORMED, "an offset or index is out of range")
                          : !dex->failed;
}

bool dex_is_sound(const struct dex *dex, struct error *error)
{
    if (dex->failed)
        *error = dex->error;
    return !dex->failed;
}

static bool spend(struct dex *dex, uint64_t steps)
{
    if (dex->steps_left < steps)
        return fail(dex, ERROR_LIMIT, "its tables point at the same data too often");
    dex->steps_left -= steps;
    return !dex->failed;
}

static bool load_chunk(struct dex *dex, uint64_t number, uint64_t size)
{
    struct bytes bytes;

    *dex->memory += size;
    if (*dex->memory > LIMIT_DEX_MEMORY)
        return fail(dex, ERROR_LIMIT, "the code passes the limit on memory for dex files");
    allowance_take(size);
    dex->failed = !source_load(dex->source, dex->base + number * CHUNK_SIZE, size, dex->arena,
                               &bytes, &dex->error);
    if (!dex->failed)
        dex->chunks[number] = bytes.data;
    return !dex->failed;
}

static struct cursor fetch(struct dex *dex, uint64_t offset)
{
    const struct cursor nothing = {.data = (const uint8_t *)"", .failed = true};

    if (!spend(dex, 1) || offset >= dex->extent)
        return nothing;

    const size_t length = (size_t)min_u64(DEX_LONGEST_RECORD, dex->extent - offset);
    const uint64_t number = offset / CHUNK_SIZE;

    if (dex->whole)
        return cursor_over(dex->whole + dex->base + offset, length);
    if (!dex->chunks[number] &&
        !load_chunk(dex, number,
                    min_u64(CHUNK_SIZE + DEX_LONGEST_RECORD, dex->extent - number * CHUNK_SIZE)))
        return nothing;
    return cursor_over(dex->chunks[number] + offset % CHUNK_SIZE, length);
}

struct cursor dex_record(struct dex *dex, uint64_t offset)
{
    return fetch(dex, dex->data_base + offset);
}

static struct cursor fetch_item(struct dex *dex, enum dex_table table, uint32_t index)
{
    return fetch(dex, index < dex->tables[table].count
                          ? dex->tables[table].offset + (uint64_t)index * item_sizes[table]
                          : dex->extent);
}

static int read_version(struct bytes magic)
{
    int64_t version = 0;

    if (bytes_equal(magic, (struct bytes){(const uint8_t *)"cdex001", MAGIC_SIZE}))
        return 0;
    if (magic.size == MAGIC_SIZE && bytes_start_with(magic, "dex\n") &&
        !magic.data[MAGIC_SIZE - 1] &&
        text_to_integer((const char *)magic.data + strlen("dex\n"), &version) &&
        version >= OLDEST_VERSION && version <= CONTAINER_VERSION)
        return (int)version;
    return -1;
}

/* `total` is the size of the source, and `header` lies at `offset` in it. */
static bool read_header(struct dex *dex, struct cursor header, uint64_t offset, uint64_t total)
{
    const struct cursor magic = cursor_slice(&header, MAGIC_SIZE);

    dex->header.version = read_version(cursor_rest(&magic));
    if (dex->header.version < 0)
        return fail(dex, ERROR_UNSUPPORTED, "not a dex file of a known version");
    dex->header.size = cursor_u32(cursor_seek(&header, FIELD_FILE_SIZE));
    cursor_seek(&header, FIELD_TABLES);
    for (size_t i = 0; i < DEX_TABLE_COUNT; i++) {
        dex->tables[i].count = cursor_u32(&header);
        dex->tables[i].offset = cursor_u32(&header);
    }

    const uint64_t data_size = cursor_u32(&header);
    const uint64_t data_offset = cursor_u32(&header);

    dex->base = offset;
    dex->extent = dex->header.size;
    if (dex->header.version == 0) {
        dex->data_base = data_offset;
        dex->extent = max_u64(dex->extent, data_offset + data_size);
    } else if (dex->header.version == CONTAINER_VERSION) {
        dex->extent = cursor_u32(cursor_seek(&header, FIELD_CONTAINER_SIZE));

        const uint64_t own_offset = cursor_u32(&header);

        header.failed |= own_offset > offset;
        dex->base = offset - min_u64(own_offset, offset);
        dex->header.has_successor = own_offset + dex->header.size < dex->extent;
    }
    if (header.failed || dex->header.size < header.position ||
        !range_fits(dex->base, dex->extent, total))
        return fail(dex, ERROR_MALFORMED, "the dex file is cut short");
    for (size_t i = 0; i < DEX_TABLE_COUNT; i++)
        if (!range_fits(dex->tables[i].offset, (uint64_t)dex->tables[i].count * item_sizes[i],
                        dex->extent))
            return fail(dex, ERROR_MALFORMED, "a table lies outside the dex file");
    if (dex->tables[DEX_TYPES].count > MOST_TYPES ||
        dex->tables[DEX_CLASSES].count > dex->tables[DEX_TYPES].count)
        return fail(dex, ERROR_MALFORMED, "it has too many types or classes");

    /* Many files may share one data section, which must not count in full for each. */
    const uint64_t share =
        min_u64(dex->extent, (uint64_t)dex->header.size * MOST_SHARED_PER_OWN_BYTE);

    dex->steps_left = STEPS_OF_ANY_FILE + min_u64(share, LIMIT_DEX_MEMORY) * STEPS_PER_BYTE;
    return true;
}

struct dex *dex_open(struct source *source, uint64_t offset, uint64_t *memory, struct arena *arena,
                     struct error *error)
{
    uint8_t header[FIELD_CONTAINER_SIZE + 2 * sizeof(uint32_t)];
    const size_t length =
        (size_t)min_u64(sizeof header, source->size - min_u64(offset, source->size));
    struct dex *dex = ARENA_NEW(arena, struct dex);

    dex->arena = arena;
    dex->label = source->label;
    dex->source = source;
    dex->memory = memory;
    if (!source_read(source, offset, header, length, error))
        return NULL;
    if (read_header(dex, cursor_over(header, length), offset, source->size)) {
        const size_t count = (size_t)(dex->extent / CHUNK_SIZE + 1);

        *memory += count * sizeof *dex->chunks + dex->tables[DEX_TYPES].count * sizeof(uint32_t);
        if (*memory > LIMIT_DEX_MEMORY)
            fail(dex, ERROR_LIMIT, "the code passes the limit on memory for dex files");
        else
            dex->chunks = ARENA_ARRAY(arena, const uint8_t *, count);
    }
    return dex_is_sound(dex, error) ? dex : NULL;
}

struct dex *dex_open_bytes(struct bytes bytes, uint64_t offset, const char *label,
                           struct arena *arena, struct error *error)
{
    struct dex *dex = ARENA_NEW(arena, struct dex);
    struct cursor cursor = cursor_of(bytes);

    dex->arena = arena;
    dex->label = label;
    dex->whole = cursor.data;
    read_header(dex, cursor_of(cursor_rest(cursor_seek(&cursor, offset))), offset, bytes.size);
    return dex_is_sound(dex, error) ? dex : NULL;
}

const struct dex_header *dex_header(const struct dex *dex)
{
    return &dex->header;
}

uint32_t dex_count(const struct dex *dex, enum dex_table table)
{
    return dex->failed ? 0 : dex->tables[table].count;
}

uint32_t dex_uleb128(struct cursor *cursor)
{
    uint32_t value = 0;

    for (unsigned i = 0; i < ULEB_LONGEST; i++) {
        const uint8_t byte = cursor_u8(cursor);

        value |= (uint32_t)(byte & (ULEB_MORE - 1)) << (i * ULEB_BITS);
        if (!(byte & ULEB_MORE))
            break;
    }
    return value;
}

const char *dex_string(struct dex *dex, uint32_t index)
{
    struct cursor item = fetch_item(dex, DEX_STRINGS, index);
    const uint32_t offset = cursor_u32(&item);

    if (!dex_check(dex, &item))
        return "";

    struct cursor record = dex_record(dex, offset);

    dex_uleb128(&record);

    const struct bytes text = cursor_rest(&record);
    const uint8_t *end = memchr(text.data, '\0', (size_t)min_u64(text.size, LIMIT_CLASS_NAME + 1));

    if (dex_check(dex, &record) && !end)
        fail(dex, ERROR_LIMIT, "a name has no end, or is longer than the limit");
    if (!end || !spend(dex, (uint64_t)(end - text.data) / STRING_BYTES_PER_STEP))
        return "";
    return (const char *)text.data;
}

const char *dex_type_name(struct dex *dex, uint32_t type)
{
    struct cursor item = fetch_item(dex, DEX_TYPES, type);
    const uint32_t string = cursor_u32(&item);

    return dex_check(dex, &item) ? dex_string(dex, string) : "";
}

/* Modified UTF-8 sorts bytewise as the format sorts it, by UTF-16 units, but for U+0000. */
uint32_t dex_first_type_from(struct dex *dex, const char *name)
{
    uint32_t low = 0;
    uint32_t high = dex_count(dex, DEX_TYPES);

    while (low < high) {
        const uint32_t middle = (low + high) / 2;

        if (strcmp(dex_type_name(dex, middle), name) < 0)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

uint32_t dex_find_type(struct dex *dex, const char *name)
{
    const uint32_t type = dex_first_type_from(dex, name);

    return type < dex_count(dex, DEX_TYPES) && strcmp(dex_type_name(dex, type), name) == 0
               ? type
               : DEX_NO_INDEX;
}

struct dex_class dex_class_at(struct dex *dex, uint32_t index)
{
    struct cursor item = fetch_item(dex, DEX_CLASSES, index);
    const uint32_t types = dex->tables[DEX_TYPES].count;
    struct dex_class class = {0};

    class.type = cursor_u32(&item);
    class.access = cursor_u32(&item);
    class.superclass = cursor_u32(&item);
    class.interfaces = cursor_u32(&item);
    cursor_take(&item, 2 * sizeof(uint32_t)); /* the source file and the annotations */
    class.members = cursor_u32(&item);
    item.failed |=
        class.type >= types || (class.superclass >= types && class.superclass != DEX_NO_INDEX);
    return dex_check(dex, &item) ? class : (struct dex_class)
    {
        .superclass = DEX_NO_INDEX
    };
}

uint32_t dex_class_of_type(struct dex *dex, uint32_t type)
{
    if (type >= dex_count(dex, DEX_TYPES))
        return DEX_NO_INDEX;
    if (!dex->class_numbers) {
        dex->class_numbers = ARENA_ARRAY(dex->arena, uint32_t, dex->tables[DEX_TYPES].count);
        /* Backwards, so that the first of two definitions stays. */
        for (uint32_t number = dex_count(dex, DEX_CLASSES); number > 0 && !dex->failed; number--)
            dex->class_numbers[dex_class_at(dex, number - 1).type] = number;
    }
    return dex->failed || !dex->class_numbers[type] ? DEX_NO_INDEX : dex->class_numbers[type] - 1;
}

uint32_t dex_list_size(struct dex *dex, uint32_t list)
{
    if (!list)
        return 0;

    struct cursor record = dex_record(dex, list);
    const uint32_t size = cursor_u32(&record);

    record.failed |= !range_fits(dex->data_base + list,
                                 sizeof size + (uint64_t)size * sizeof(uint16_t), dex->extent);
    if (!record.failed && size > LIMIT_DEX_LIST)
        fail(dex, ERROR_LIMIT, "a class passes the limit on interfaces or parameters");
    return dex_check(dex, &record) ? size : 0;
}

uint32_t dex_list_type(struct dex *dex, uint32_t list, uint32_t position)
{
    struct cursor record =
        dex_record(dex, list + sizeof(uint32_t) + (uint64_t)position * sizeof(uint16_t));
    const uint32_t type = cursor_u16(&record);

    dex_check(dex, &record);
    return type;
}

struct dex_id dex_id_at(struct dex *dex, enum dex_table table, uint32_t index)
{
    struct cursor item = fetch_item(dex, table, index);
    struct dex_id id = {0};

    id.owner = cursor_u16(&item);
    id.type = cursor_u16(&item);
    id.name = cursor_u32(&item);
    dex_check(dex, &item);
    return id;
}

struct dex_prototype dex_prototype_at(struct dex *dex, uint32_t index)
{
    struct cursor item = fetch_item(dex, DEX_PROTOTYPES, index);
    struct dex_prototype prototype = {0};

    cursor_u32(&item); /* the short form */
    prototype.result = cursor_u32(&item);
    prototype.parameters = cursor_u32(&item);
    dex_check(dex, &item);
    return prototype;
}

struct dex_members dex_members(struct dex *dex, struct dex_class class)
{
    struct dex_members members = {0};

    if (!class.members)
        return members;

    struct cursor record = dex_record(dex, class.members);

    for (size_t i = 0; i < COUNT_OF(members.left); i++)
        members.left[i] = dex_uleb128(&record);
    members.position = class.members + record.position;
    dex_check(dex, &record);
    return members;
}

bool dex_next_member(struct dex *dex, struct dex_members *members)
{
    /* Each index is stored as a step from the last one of the same list. */
    while (members->list < COUNT_OF(members->left) && members->left[members->list] == 0) {
        members->list++;
        members->index = 0;
    }
    if (members->list == COUNT_OF(members->left))
        return false;

    struct cursor record = dex_record(dex, members->position);

    members->left[members->list]--;
    members->table = members->list < COUNT_OF(members->left) / 2 ? DEX_FIELDS : DEX_METHODS;
    members->index += dex_uleb128(&record);
    members->access = dex_uleb128(&record);
    members->code = members->table == DEX_METHODS ? dex_uleb128(&record) : 0;
    members->position += record.position;
    return dex_check(dex, &record);
}
