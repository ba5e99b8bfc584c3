#include "formats/image/erofs_index.h"

#include <inttypes.h>

#include "formats/base/limits.h"

#define WHOLE_FILE_IS_FRAGMENT (UINT64_C(1) << 63)

enum {
    HEADER_SIZE = 8,
    HEADER_INLINE_SIZE = 2,
    LCLUSTER_SHIFT_MASK = 7,
    ALGORITHM_BITS = 4,
    FULL_INDEX_GAP = 8,
    FULL_RECORD_SIZE = 8,
    SHORT_PACK_SIZE = 8,
    SHORT_PACK_RECORDS = 2,
    LONG_PACK_SIZE = 32,
    PACK_BASE_SIZE = 4,
    LEAST_VALUE_BITS = 12,
    MOST_VALUE_BITS = 14,
    TYPE_MASK = 3,
    VALUE_IS_BLOCK_COUNT = 0x800,
};

enum index_flag {
    FLAG_LONG_PACKS = 0x01,
    FLAG_BIG_FIRST = 0x02,
    FLAG_BIG_OTHERS = 0x04,
    FLAG_INLINE_TAIL = 0x08,
    FLAG_INTERLACED = 0x10,
    FLAG_FRAGMENT_TAIL = 0x20,
};

enum record_type {
    HEAD_PLAIN,
    HEAD_FIRST_ALGORITHM,
    NOT_HEAD,
    HEAD_SECOND_ALGORITHM,
};

/* Records that are decoded together. In a full index each stands alone. */
struct pack {
    uint64_t position;
    size_t size;
    uint64_t first;
    size_t count;
};

struct head {
    uint64_t number;
    uint64_t start;
    struct erofs_record record;
};

static struct pack locate_pack(const struct erofs_index *index, uint64_t number)
{
    if (!index->is_compact)
        return (struct pack){index->start + number * FULL_RECORD_SIZE, FULL_RECORD_SIZE, number, 1};

    const uint64_t from = index->long_packs_from;
    const bool is_long = number >= from && number < index->long_packs_to;
    const uint64_t first = number - (is_long ? (number - from) % EROFS_LONG_PACK_RECORDS
                                             : number % SHORT_PACK_RECORDS);
    const uint64_t in_long = first > from ? min_u64(first, index->long_packs_to) - from : 0;

    return (struct pack){index->start + in_long / EROFS_LONG_PACK_RECORDS * LONG_PACK_SIZE +
                             (first - in_long) / SHORT_PACK_RECORDS * SHORT_PACK_SIZE,
                         is_long ? LONG_PACK_SIZE : SHORT_PACK_SIZE, first,
                         is_long ? EROFS_LONG_PACK_RECORDS : SHORT_PACK_RECORDS};
}

static bool is_block_count(const struct erofs_record *record)
{
    return record->type == NOT_HEAD && (record->value & VALUE_IS_BLOCK_COUNT);
}

static uint32_t block_count(const struct erofs_record *record)
{
    return record->value & ~(uint32_t)VALUE_IS_BLOCK_COUNT;
}

static void decode_full(struct cursor *cursor, struct erofs_record *record)
{
    record->type = cursor_u16(cursor) & TYPE_MASK;
    record->value = cursor_u16(cursor);
    record->block = cursor_u32(cursor);
    if (record->type == NOT_HEAD)
        record->value = (uint16_t)record->block;
}

/* A pack has one block address, and each head lies after the pclusters of those before it. */
static void decode_compact(const struct erofs_index *index, struct cursor *cursor, size_t count,
                           struct erofs_record *records)
{
    const size_t records_size = cursor->size - PACK_BASE_SIZE;
    const size_t width = records_size * 8 / count;
    const uint64_t value_bits = max_u64(index->block_bits, LEAST_VALUE_BITS);
    const bool big = index->flags & FLAG_BIG_FIRST;
    uint64_t block = (uint64_t)cursor_u32(cursor_seek(cursor, records_size)) + (big ? 0 : 1);

    for (size_t i = 0; i < count; i++) {
        const uint32_t bits = cursor_u32(cursor_seek(cursor, i * width / 8)) >> i * width % 8;
        struct erofs_record *record = &records[i];

        record->type = bits >> value_bits & TYPE_MASK;
        record->value = (uint16_t)(bits & ((1U << value_bits) - 1));
        if (big && is_block_count(record))
            block += block_count(record);
        else if (i > 0 && records[i - 1].type != NOT_HEAD && (!big || record->type != NOT_HEAD))
            block++;
        record->block = block;
    }
}

static bool load_pack(struct erofs_index_reader *reader, uint64_t number, struct error *error)
{
    const struct erofs_index *index = reader->index;
    const struct pack pack = locate_pack(index, number);

    if (pack.position < reader->window_start ||
        !range_fits(pack.position - reader->window_start, pack.size, reader->window_size)) {
        /* A little of what lies before, since a search for a head goes backwards. */
        reader->window_start =
            pack.position - min_u64(pack.position - index->start, EROFS_INDEX_WINDOW / 4);
        reader->window_size =
            (size_t)min_u64(EROFS_INDEX_WINDOW, index->end - reader->window_start);
        if (!source_read(index->image, reader->window_start, reader->window, reader->window_size,
                         error))
            return false;
    }

    struct cursor cursor =
        cursor_over(reader->window + (pack.position - reader->window_start), pack.size);

    if (index->is_compact)
        decode_compact(index, &cursor, pack.count, reader->pack);
    else
        decode_full(&cursor, reader->pack);
    reader->pack_first = pack.first;
    reader->pack_count = pack.count;
    return true;
}

static bool fail_index(const struct erofs_index *index, const char *problem, struct error *error)
{
    return FAIL(error, ERROR_MALFORMED, "%s: the EROFS index at offset %" PRIu64 " %s",
                index->label, index->start, problem);
}

static bool fail_length(const struct erofs_index *index, uint64_t limit, struct error *error)
{
    return FAIL(error, ERROR_LIMIT, "%s: an EROFS extent is over the limit of %" PRIu64 " bytes",
                index->label, limit);
}

/* `head->start` means something only if the record is a head. */
static bool read_record(struct erofs_index_reader *reader, uint64_t number, struct head *head,
                        struct error *error)
{
    const unsigned bits = reader->index->block_bits;

    if (number - reader->pack_first >= reader->pack_count && !load_pack(reader, number, error))
        return false;
    head->number = number;
    head->record = reader->pack[number - reader->pack_first];
    head->start = (number << bits) + head->record.value;
    return head->record.type == NOT_HEAD || (uint32_t)head->record.value >> bits == 0 ||
           fail_index(reader->index, "starts an extent outside its block", error);
}

static bool find_head(struct erofs_index_reader *reader, uint64_t offset, uint64_t limit,
                      struct head *head, struct error *error)
{
    const unsigned bits = reader->index->block_bits;

    for (uint64_t number = offset >> bits;; number--) {
        if (!read_record(reader, number, head, error))
            return false;
        if (head->record.type != NOT_HEAD && head->start <= offset)
            return true;
        if (number == 0)
            return fail_index(reader->index, "has no first extent", error);
        if (offset - (number << bits) > limit)
            return fail_length(reader->index, limit, error);
    }
}

/* Finds where the extent of `head` ends, and how many blocks store it. */
static bool measure(struct erofs_index_reader *reader, const struct head *head, uint64_t *end,
                    uint64_t *blocks, struct error *error)
{
    const struct erofs_index *index = reader->index;
    const bool big = index->flags &
                     (head->record.type == HEAD_FIRST_ALGORITHM ? FLAG_BIG_FIRST : FLAG_BIG_OTHERS);
    const uint64_t last = (head->start + LIMIT_EROFS_EXTENT) >> index->block_bits;
    struct head next;

    *end = index->file_size;
    *blocks = 1;
    for (uint64_t number = head->number + 1; number < index->record_count && number <= last;
         number++) {
        if (!read_record(reader, number, &next, error))
            return false;
        if (next.record.type != NOT_HEAD) {
            *end = min_u64(next.start, index->file_size);
            break;
        }
        if (big && number == head->number + 1 && is_block_count(&next.record))
            *blocks = block_count(&next.record);
    }
    return *end - head->start <= LIMIT_EROFS_EXTENT ||
           fail_length(index, LIMIT_EROFS_EXTENT, error);
}

bool erofs_index_find(struct erofs_index_reader *reader, uint64_t offset,
                      struct erofs_extent *extent, struct error *error)
{
    const struct erofs_index *index = reader->index;
    struct head head;
    uint64_t end = 0;
    uint64_t blocks = 0;

    if (!find_head(reader, offset, LIMIT_EROFS_EXTENT, &head, error) ||
        !measure(reader, &head, &end, &blocks, error))
        return false;

    const bool is_inline = end == index->file_size && (index->flags & FLAG_INLINE_TAIL);
    const uint64_t stored_size = is_inline ? index->inline_size : blocks << index->block_bits;
    const unsigned algorithm_shift = head.record.type == HEAD_SECOND_ALGORITHM ? ALGORITHM_BITS : 0;

    if (stored_size == 0 || stored_size > LIMIT_EROFS_PCLUSTER ||
        (head.record.type == HEAD_PLAIN && stored_size < end - head.start))
        return fail_index(index, "has a pcluster of an invalid size", error);
    *extent = (struct erofs_extent){
        .start = head.start,
        .length = (size_t)(end - head.start),
        .stored_at = is_inline ? index->end : head.record.block << index->block_bits,
        .stored_size = (size_t)stored_size,
        .algorithm = index->algorithms >> algorithm_shift & ((1 << ALGORITHM_BITS) - 1)};
    if (head.record.type == HEAD_PLAIN)
        extent->storage =
            (index->flags & FLAG_INTERLACED) && !is_inline ? EROFS_INTERLACED : EROFS_PLAIN;
    return true;
}

/* Long packs are aligned to their size, and short ones take the records before and after them. */
static bool lay_out_records(struct erofs_index *index, struct error *error)
{
    const uint64_t count = ((index->file_size - 1) >> index->block_bits) + 1;
    const uint64_t unaligned = (LONG_PACK_SIZE - index->start % LONG_PACK_SIZE) % LONG_PACK_SIZE;
    const uint64_t leading = unaligned / SHORT_PACK_SIZE * SHORT_PACK_RECORDS;
    const bool has_long = (index->flags & FLAG_LONG_PACKS) && count > leading;

    index->record_count = count;
    index->long_packs_from = leading;
    index->long_packs_to = has_long ? count - (count - leading) % EROFS_LONG_PACK_RECORDS : leading;
    if (!index->is_compact)
        index->start += FULL_INDEX_GAP;
    else if (index->block_bits >
             (index->long_packs_to > leading ? LEAST_VALUE_BITS : MOST_VALUE_BITS))
        return fail_index(index, "is too compact for the block size", error);

    const struct pack last = locate_pack(index, count - 1);

    index->end = last.position + last.size;
    return true;
}

static bool locate_fragment(struct erofs_index *index, uint32_t offset, struct error *error)
{
    struct erofs_index_reader reader = {.index = index};
    struct head head;

    if (!find_head(&reader, index->file_size - 1, LIMIT_EROFS_FRAGMENT, &head, error))
        return false;
    index->fragment_start = head.start;
    index->fragment_offset = offset | (index->is_compact ? 0 : head.record.block << 32);
    return true;
}

bool erofs_index_load(struct erofs_index *index, uint64_t inode_end, struct error *error)
{
    const uint64_t position = (inode_end + HEADER_SIZE - 1) / HEADER_SIZE * HEADER_SIZE;
    uint8_t header[HEADER_SIZE];
    struct cursor cursor = cursor_over(header, sizeof header);

    if (!source_read(index->image, position, header, sizeof header, error))
        return false;

    const uint64_t whole = cursor_u64(&cursor);

    if (whole & WHOLE_FILE_IS_FRAGMENT) {
        index->fragment_start = 0;
        index->fragment_offset = whole & ~WHOLE_FILE_IS_FRAGMENT;
        return true;
    }
    index->start = position + HEADER_SIZE;
    index->fragment_start = index->file_size;
    index->inline_size = cursor_u16(cursor_seek(&cursor, HEADER_INLINE_SIZE));
    index->flags = cursor_u16(&cursor);
    index->algorithms = cursor_u8(&cursor);
    if (cursor_u8(&cursor) & LCLUSTER_SHIFT_MASK)
        return FAIL(error, ERROR_UNSUPPORTED,
                    "%s: EROFS lclusters of several blocks are not supported", index->label);
    return lay_out_records(index, error) &&
           (!(index->flags & FLAG_FRAGMENT_TAIL) || locate_fragment(index, (uint32_t)whole, error));
}
