/* From the puffed form back to DEFLATE, as puffin's Huffer and PuffinStream. */
#include <limits.h>

#include "formats/image/patch/deflate_codes.h"
#include "formats/image/patch/puffdiff.h"

struct huffer {
    uint8_t *output;
    size_t written;
    size_t capacity;
    uint32_t pending; /* the bits that do not fill a byte yet */
    unsigned pending_count;
    bool failed;
    struct block_codes codes;
};

/* One item of a puffed block: literals, or else a match or the end. */
struct token {
    struct bytes literals;
    uint32_t length;
    uint32_t distance;
};

static uint64_t bits_written(const struct huffer *huffer)
{
    return (uint64_t)huffer->written * CHAR_BIT + huffer->pending_count;
}

/* At most 16 bits. A value that needs more than `count` fails. */
static void put_bits(struct huffer *huffer, uint32_t value, unsigned count)
{
    huffer->failed |= value >> count != 0;
    huffer->pending |= value << huffer->pending_count;
    for (huffer->pending_count += count; huffer->pending_count >= CHAR_BIT;
         huffer->pending_count -= CHAR_BIT) {
        if (huffer->written < huffer->capacity)
            huffer->output[huffer->written++] = (uint8_t)huffer->pending;
        else
            huffer->failed = true;
        huffer->pending >>= CHAR_BIT;
    }
}

/* At a byte boundary. */
static void put_bytes(struct huffer *huffer, struct bytes bytes)
{
    huffer->failed |= !range_fits(huffer->written, bytes.size, huffer->capacity);
    if (huffer->failed || bytes.size == 0)
        return;
    memcpy(huffer->output + huffer->written, bytes.data, bytes.size);
    huffer->written += bytes.size;
}

static void put_symbol(struct huffer *huffer, const struct huffman_code *code, size_t symbol)
{
    huffer->failed |= code->lengths[symbol] == 0;
    put_bits(huffer, code->bits[symbol], code->lengths[symbol]);
}

/* The last range that begins at or below `value`, or the first. */
static size_t find_range(const struct symbol_range *ranges, size_t count, uint32_t value)
{
    size_t low = 0;

    while (count > 1) {
        const size_t half = count / 2;

        low += ranges[low + half].base <= value ? half : 0;
        count -= half;
    }
    return low;
}

static struct token take_token(struct cursor *puffed)
{
    const uint8_t first = cursor_u8(puffed);
    const uint32_t small = first & PUFF_LONG;
    struct token token = {0};

    if (!(first & PUFF_MATCH)) {
        const uint64_t more = small == PUFF_LONG ? cursor_big_endian(puffed, sizeof(uint16_t)) : 0;
        const struct cursor literals = cursor_slice(puffed, 1 + small + more);

        token.literals = cursor_rest(&literals);
        return token;
    }
    token.length = SHORTEST_MATCH + small + (small == PUFF_LONG ? cursor_u8(puffed) : 0U);
    if (token.length != PUFF_END_LENGTH)
        token.distance = 1 + (uint32_t)cursor_big_endian(puffed, sizeof(uint16_t));
    return token;
}

static void put_match(struct huffer *huffer, struct token match)
{
    const size_t length = find_range(DEFLATE_LENGTHS, LENGTH_RANGES, match.length);
    const size_t distance = find_range(DEFLATE_DISTANCES, DISTANCE_RANGES, match.distance);

    put_symbol(huffer, &huffer->codes.literals, SYMBOL_FIRST_LENGTH + length);
    put_bits(huffer, match.length - DEFLATE_LENGTHS[length].base,
             DEFLATE_LENGTHS[length].extra_bits);
    put_symbol(huffer, &huffer->codes.distances, distance);
    put_bits(huffer, match.distance - DEFLATE_DISTANCES[distance].base,
             DEFLATE_DISTANCES[distance].extra_bits);
}

static void huff_coded_data(struct huffer *huffer, struct cursor *puffed)
{
    while (!huffer->failed && !puffed->failed) {
        const struct token token = take_token(puffed);

        if (token.length == PUFF_END_LENGTH) {
            put_symbol(huffer, &huffer->codes.literals, SYMBOL_END);
            return;
        }
        if (token.length > 0)
            put_match(huffer, token);
        for (size_t i = 0; i < token.literals.size; i++)
            put_symbol(huffer, &huffer->codes.literals, token.literals.data[i]);
    }
}

static void huff_stored_data(struct huffer *huffer, struct cursor *puffed)
{
    const struct token first = take_token(puffed);
    const struct token end = first.literals.size > 0 ? take_token(puffed) : first;
    const uint32_t length = (uint32_t)first.literals.size;

    huffer->failed |= end.length != PUFF_END_LENGTH;
    put_bits(huffer, length, STORED_LENGTH_BITS);
    put_bits(huffer, length ^ UINT16_MAX, STORED_LENGTH_BITS);
    put_bytes(huffer, first.literals);
}

static void huff_header_code(struct huffer *huffer, struct cursor *header, size_t count,
                             struct huffman_code *code)
{
    uint8_t lengths[HEADER_SYMBOLS] = {0};
    uint8_t pair = 0;

    for (size_t i = 0; i < count && i < HEADER_SYMBOLS; i++) {
        pair = i % 2 == 0 ? cursor_u8(header) : (uint8_t)(pair << HALF_BYTE_BITS);
        lengths[DEFLATE_HEADER_ORDER[i]] = pair >> HALF_BYTE_BITS;
        put_bits(huffer, pair >> HALF_BYTE_BITS, HEADER_LENGTH_BITS);
    }
    huffer->failed |= !huffman_build(code, lengths, HEADER_SYMBOLS);
}

static void huff_dynamic_header(struct huffer *huffer, struct cursor *header)
{
    const uint8_t hlit = cursor_u8(header);
    const uint8_t hdist = cursor_u8(header);
    const uint8_t hclen = cursor_u8(header);
    struct header_lengths lengths = header_lengths_start(hlit, hdist);
    struct huffman_code code;

    put_bits(huffer, hlit, HLIT_BITS);
    put_bits(huffer, hdist, HDIST_BITS);
    put_bits(huffer, hclen, HCLEN_BITS);
    huff_header_code(huffer, header, HCLEN_BASE + (size_t)hclen, &code);
    while (!huffer->failed && lengths.count < lengths.total) {
        const uint8_t byte = cursor_u8(header);
        const size_t repeat = find_range(DEFLATE_REPEATS, REPEAT_KINDS, byte);
        const bool is_plain = byte < SYMBOL_FIRST_REPEAT;
        const uint32_t symbol = is_plain ? byte : SYMBOL_FIRST_REPEAT + (uint32_t)repeat;
        const uint32_t extra = is_plain ? 0 : (uint32_t)(byte - DEFLATE_REPEATS[repeat].base);

        put_symbol(huffer, &code, symbol);
        put_bits(huffer, extra, is_plain ? 0 : DEFLATE_REPEATS[repeat].extra_bits);
        huffer->failed |= !header_lengths_add(&lengths, symbol, extra);
    }
    huffer->failed = huffer->failed || !block_codes_build(&huffer->codes, &lengths);
}

static void huff_block(struct huffer *huffer, struct cursor *puffed)
{
    struct cursor header = cursor_slice(puffed, 1 + cursor_big_endian(puffed, sizeof(uint16_t)));
    const uint8_t first = cursor_u8(&header);
    const uint32_t type = first % (1U << PUFF_FINAL_SHIFT) >> PUFF_TYPE_SHIFT;

    put_bits(huffer, first >> PUFF_FINAL_SHIFT, 1);
    put_bits(huffer, type, 2);
    if (type == BLOCK_STORED)
        put_bits(huffer, first % (1U << PUFF_TYPE_SHIFT), -huffer->pending_count % CHAR_BIT);
    if (type == BLOCK_FIXED)
        block_codes_fix(&huffer->codes);
    if (type == BLOCK_DYNAMIC)
        huff_dynamic_header(huffer, &header);
    huffer->failed |= type > BLOCK_DYNAMIC || header.failed || cursor_left(&header) > 0;
    if (type == BLOCK_STORED)
        huff_stored_data(huffer, puffed);
    else
        huff_coded_data(huffer, puffed);
}

/* Takes all of `gap`, each byte of which stands for a byte of the file or for a part of one. */
static void huff_gap(struct huffer *huffer, struct cursor gap, uint64_t end_bit)
{
    while (!huffer->failed && cursor_left(&gap) > 0 && bits_written(huffer) < end_bit) {
        const uint64_t bits_left = end_bit - bits_written(huffer);

        if (huffer->pending_count == 0 && bits_left >= CHAR_BIT) {
            const struct cursor whole =
                cursor_slice(&gap, min_u64(bits_left / CHAR_BIT, cursor_left(&gap)));

            put_bytes(huffer, cursor_rest(&whole));
        } else {
            put_bits(huffer, cursor_u8(&gap),
                     (unsigned)min_u64(CHAR_BIT - huffer->pending_count, bits_left));
        }
    }
    huffer->failed |= gap.failed || cursor_left(&gap) > 0;
}

static bool huff_extent(struct huffer *huffer, struct cursor *puffed,
                        const struct puff_extent *extent)
{
    /* A difference that would be negative is too long for the cursor. */
    huff_gap(huffer, cursor_slice(puffed, extent->puffed_start - puffed->position),
             extent->first_bit);
    if (bits_written(huffer) != extent->first_bit)
        return false;

    struct cursor blocks = cursor_slice(puffed, extent->puffed_end - extent->puffed_start);

    while (!huffer->failed && cursor_left(&blocks) > 0)
        huff_block(huffer, &blocks);
    return !huffer->failed && !blocks.failed && bits_written(huffer) == extent->end_bit;
}

bool huff_file(struct bytes puffed, const puff_extent_list *extents, uint8_t *file, size_t capacity,
               size_t *size)
{
    struct huffer huffer = {.output = file, .capacity = capacity};
    struct cursor cursor = cursor_of(puffed);

    for (size_t i = 0; i < extents->count; i++)
        if (!huff_extent(&huffer, &cursor, &extents->items[i]))
            return false;
    huff_gap(&huffer, cursor, UINT64_MAX);
    *size = huffer.written;
    return !huffer.failed && huffer.pending_count == 0;
}
