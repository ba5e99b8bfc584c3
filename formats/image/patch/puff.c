/* From DEFLATE to the puffed form, as puffin's Puffer and PuffinStream. */
#include <limits.h>

#include "formats/image/patch/deflate_codes.h"
#include "formats/image/patch/puffdiff.h"

enum {
    PEEK_BYTES = 3, /* hold 16 bits, wherever in the first byte those begin */
};

/* As with a cursor, going past either end sets `failed`, which stays set. */
struct puffer {
    struct bytes file;
    uint64_t bit;
    uint64_t end_bit;
    uint8_t *output;
    size_t written;
    size_t capacity;
    bool failed;
    struct block_codes codes;
    size_t literal_count;
    uint8_t literals[PUFF_MOST_LITERALS];
};

static uint32_t peek_bits(const struct puffer *puffer)
{
    const size_t first = (size_t)(puffer->bit / CHAR_BIT);
    uint32_t bits = 0;

    for (size_t i = 0; i < PEEK_BYTES && first + i < puffer->file.size; i++)
        bits |= (uint32_t)puffer->file.data[first + i] << (i * CHAR_BIT);
    return bits >> (puffer->bit % CHAR_BIT);
}

static void skip_bits(struct puffer *puffer, uint64_t count)
{
    if (range_fits(puffer->bit, count, puffer->end_bit))
        puffer->bit += count;
    else
        puffer->failed = true;
}

static uint32_t take_bits(struct puffer *puffer, unsigned count)
{
    const uint32_t bits = peek_bits(puffer) & ((1U << count) - 1);

    skip_bits(puffer, count);
    return bits;
}

static unsigned bits_to_boundary(const struct puffer *puffer)
{
    return (unsigned)(-puffer->bit % CHAR_BIT);
}

static uint32_t take_symbol(struct puffer *puffer, const struct huffman_code *code)
{
    const int symbol = huffman_decode(code, peek_bits(puffer));

    if (symbol < 0) {
        puffer->failed = true;
        return 0;
    }
    skip_bits(puffer, code->lengths[symbol]);
    return (uint32_t)symbol;
}

static uint32_t take_in_range(struct puffer *puffer, const struct symbol_range *ranges,
                              size_t count, uint32_t index)
{
    if (index >= count) {
        puffer->failed = true;
        return ranges[0].base;
    }
    return ranges[index].base + take_bits(puffer, ranges[index].extra_bits);
}

static void put_bytes(struct puffer *puffer, const uint8_t *data, size_t size)
{
    puffer->failed |= !range_fits(puffer->written, size, puffer->capacity);
    if (puffer->failed || size == 0)
        return;
    memcpy(puffer->output + puffer->written, data, size);
    puffer->written += size;
}

static void put_byte(struct puffer *puffer, size_t value)
{
    if (puffer->written < puffer->capacity)
        puffer->output[puffer->written++] = (uint8_t)value;
    else
        puffer->failed = true;
}

static void put_u16(struct puffer *puffer, size_t value)
{
    put_byte(puffer, value >> CHAR_BIT);
    put_byte(puffer, value);
}

static void copy_bytes(struct puffer *puffer, uint64_t count)
{
    const size_t first = (size_t)(puffer->bit / CHAR_BIT);

    skip_bits(puffer, count * CHAR_BIT);
    if (count > 0)
        put_bytes(puffer, puffer->file.data + first, (size_t)count);
}

static void announce_literals(struct puffer *puffer, size_t count)
{
    if (count == 0)
        return;
    put_byte(puffer, (size_t)min_u64(count - 1, PUFF_LONG));
    if (count - 1 >= PUFF_LONG)
        put_u16(puffer, count - 1 - PUFF_LONG);
}

static void flush_literals(struct puffer *puffer)
{
    announce_literals(puffer, puffer->literal_count);
    put_bytes(puffer, puffer->literals, puffer->literal_count);
    puffer->literal_count = 0;
}

static void put_length(struct puffer *puffer, uint32_t length)
{
    const uint32_t above_shortest = length - SHORTEST_MATCH;

    flush_literals(puffer);
    put_byte(puffer, PUFF_MATCH | (size_t)min_u64(above_shortest, PUFF_LONG));
    if (above_shortest >= PUFF_LONG)
        put_byte(puffer, above_shortest - PUFF_LONG);
}

static void puff_stored_data(struct puffer *puffer)
{
    const uint32_t length = take_bits(puffer, STORED_LENGTH_BITS);

    puffer->failed |= (length ^ take_bits(puffer, STORED_LENGTH_BITS)) != UINT16_MAX;
    announce_literals(puffer, length);
    copy_bytes(puffer, length);
}

static void puff_coded_data(struct puffer *puffer)
{
    const struct block_codes *codes = &puffer->codes;

    while (!puffer->failed) {
        const uint32_t symbol = take_symbol(puffer, &codes->literals);

        if (symbol == SYMBOL_END)
            return;
        if (symbol < SYMBOL_END) {
            puffer->literals[puffer->literal_count++] = (uint8_t)symbol;
            if (puffer->literal_count == PUFF_MOST_LITERALS)
                flush_literals(puffer);
            continue;
        }
        put_length(puffer, take_in_range(puffer, DEFLATE_LENGTHS, LENGTH_RANGES,
                                         symbol - SYMBOL_FIRST_LENGTH));

        const uint32_t range = take_symbol(puffer, &codes->distances);

        put_u16(puffer, take_in_range(puffer, DEFLATE_DISTANCES, DISTANCE_RANGES, range) - 1);
    }
}

/* The lengths of the code in which the header gives the others: two to a byte. */
static void puff_header_code(struct puffer *puffer, size_t count, struct huffman_code *code)
{
    uint8_t lengths[HEADER_SYMBOLS] = {0};

    for (size_t i = 0; i < count; i += 2) {
        const uint32_t first = take_bits(puffer, HEADER_LENGTH_BITS);
        const uint32_t second = i + 1 < count ? take_bits(puffer, HEADER_LENGTH_BITS) : 0;

        lengths[DEFLATE_HEADER_ORDER[i]] = (uint8_t)first;
        if (i + 1 < count)
            lengths[DEFLATE_HEADER_ORDER[i + 1]] = (uint8_t)second;
        put_byte(puffer, first << HALF_BYTE_BITS | second);
    }
    puffer->failed |= !huffman_build(code, lengths, HEADER_SYMBOLS);
}

static void puff_dynamic_header(struct puffer *puffer)
{
    const uint32_t hlit = take_bits(puffer, HLIT_BITS);
    const uint32_t hdist = take_bits(puffer, HDIST_BITS);
    const uint32_t hclen = take_bits(puffer, HCLEN_BITS);
    struct header_lengths header = header_lengths_start(hlit, hdist);
    struct huffman_code code;

    put_byte(puffer, hlit);
    put_byte(puffer, hdist);
    put_byte(puffer, hclen);
    puff_header_code(puffer, HCLEN_BASE + hclen, &code);
    while (!puffer->failed && header.count < header.total) {
        const uint32_t symbol = take_symbol(puffer, &code);
        const struct symbol_range range = symbol < SYMBOL_FIRST_REPEAT
                                              ? (struct symbol_range){(uint16_t)symbol, 0}
                                              : DEFLATE_REPEATS[symbol - SYMBOL_FIRST_REPEAT];
        const uint32_t extra = take_bits(puffer, range.extra_bits);

        put_byte(puffer, range.base + extra);
        puffer->failed |= !header_lengths_add(&header, symbol, extra);
    }
    puffer->failed = puffer->failed || !block_codes_build(&puffer->codes, &header);
}

/* The header's size comes before it, and is filled in last. */
static enum block_type puff_header(struct puffer *puffer)
{
    const size_t start = puffer->written;
    const uint32_t is_final = take_bits(puffer, 1);
    const uint32_t type = take_bits(puffer, 2);
    const uint32_t padding = type == BLOCK_STORED ? take_bits(puffer, bits_to_boundary(puffer)) : 0;

    /* Padding that is not zero may not fit beside the type. */
    puffer->failed |= type > BLOCK_DYNAMIC || padding >> PUFF_TYPE_SHIFT;
    put_u16(puffer, 0);
    put_byte(puffer, is_final << PUFF_FINAL_SHIFT | type << PUFF_TYPE_SHIFT | padding);
    if (type == BLOCK_FIXED)
        block_codes_fix(&puffer->codes);
    if (type == BLOCK_DYNAMIC)
        puff_dynamic_header(puffer);

    const size_t end = puffer->written;

    puffer->written = start;
    put_u16(puffer, end - start - sizeof(uint16_t) - 1);
    puffer->written = end;
    return (enum block_type)type;
}

static void puff_blocks(struct puffer *puffer)
{
    while (!puffer->failed && puffer->bit < puffer->end_bit) {
        if (puff_header(puffer) == BLOCK_STORED)
            puff_stored_data(puffer);
        else
            puff_coded_data(puffer);
        put_length(puffer, PUFF_END_LENGTH);
    }
}

/* What lies between extents is copied. A part of a byte takes a whole one. */
static void puff_gap(struct puffer *puffer, size_t puffed_end)
{
    while (!puffer->failed && puffer->bit < puffer->end_bit && puffer->written < puffed_end) {
        const uint64_t bits_left = puffer->end_bit - puffer->bit;
        const unsigned in_byte = CHAR_BIT - (unsigned)(puffer->bit % CHAR_BIT);

        if (in_byte == CHAR_BIT && bits_left >= CHAR_BIT)
            copy_bytes(puffer, min_u64(bits_left / CHAR_BIT, puffed_end - puffer->written));
        else
            put_byte(puffer, take_bits(puffer, (unsigned)min_u64(in_byte, bits_left)));
    }
    puffer->failed |= puffer->written != puffed_end;
}

static bool puff_extent(struct puffer *puffer, const struct puff_extent *extent)
{
    if (extent->first_bit > extent->end_bit || extent->puffed_start > puffer->capacity ||
        extent->end_bit > (uint64_t)puffer->file.size * CHAR_BIT)
        return false;
    puffer->end_bit = extent->first_bit;
    puff_gap(puffer, (size_t)extent->puffed_start);
    if (puffer->bit != extent->first_bit)
        return false;
    puffer->end_bit = extent->end_bit;
    puff_blocks(puffer);
    return !puffer->failed && puffer->written == extent->puffed_end;
}

bool puff_file(struct bytes file, const puff_extent_list *extents, uint8_t *puffed, size_t size)
{
    struct arena *scratch = arena_new();
    struct puffer *puffer = ARENA_NEW(scratch, struct puffer);

    puffer->file = file;
    puffer->output = puffed;
    puffer->capacity = size;
    for (size_t i = 0; i < extents->count && !puffer->failed; i++)
        puffer->failed = !puff_extent(puffer, &extents->items[i]);
    puffer->end_bit = (uint64_t)file.size * CHAR_BIT;
    puff_gap(puffer, size);

    const bool is_complete = !puffer->failed;

    arena_free(scratch);
    return is_complete;
}
