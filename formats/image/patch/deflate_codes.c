#include "formats/image/patch/deflate_codes.h"

const struct symbol_range DEFLATE_LENGTHS[LENGTH_RANGES] = {
    {3, 0},  {4, 0},  {5, 0},  {6, 0},   {7, 0},   {8, 0},   {9, 0},   {10, 0},  {11, 1},  {13, 1},
    {15, 1}, {17, 1}, {19, 2}, {23, 2},  {27, 2},  {31, 2},  {35, 3},  {43, 3},  {51, 3},  {59, 3},
    {67, 4}, {83, 4}, {99, 4}, {115, 4}, {131, 5}, {163, 5}, {195, 5}, {227, 5}, {258, 0},
};

const struct symbol_range DEFLATE_DISTANCES[DISTANCE_RANGES] = {
    {1, 0},     {2, 0},     {3, 0},     {4, 0},      {5, 1},      {7, 1},
    {9, 2},     {13, 2},    {17, 3},    {25, 3},     {33, 4},     {49, 4},
    {65, 5},    {97, 5},    {129, 6},   {193, 6},    {257, 7},    {385, 7},
    {513, 8},   {769, 8},   {1025, 9},  {1537, 9},   {2049, 10},  {3073, 10},
    {4097, 11}, {6145, 11}, {8193, 12}, {12289, 12}, {16385, 13}, {24577, 13},
};

const struct symbol_range DEFLATE_REPEATS[REPEAT_KINDS] = {{16, 2}, {20, 3}, {28, 7}};

const uint8_t DEFLATE_HEADER_ORDER[HEADER_SYMBOLS] = {16, 17, 18, 0, 8,  7, 9,  6, 10, 5,
                                                      11, 4,  12, 3, 13, 2, 14, 1, 15};

static uint16_t reverse_bits(uint32_t value, unsigned count)
{
    uint32_t reversed = 0;

    for (unsigned i = 0; i < count; i++)
        reversed = reversed << 1 | (value >> i & 1);
    return (uint16_t)reversed;
}

bool huffman_build(struct huffman_code *code, const uint8_t *lengths, size_t count)
{
    uint32_t next_code[LONGEST_CODE + 1] = {0};
    uint32_t next_place[LONGEST_CODE + 1] = {0};

    memset(code, 0, sizeof *code);
    memcpy(code->lengths, lengths, count);
    for (size_t symbol = 0; symbol < count; symbol++)
        code->counts[lengths[symbol]]++;
    code->counts[0] = 0;
    for (unsigned length = 1; length <= LONGEST_CODE; length++) {
        next_code[length] = (next_code[length - 1] + code->counts[length - 1]) << 1;
        next_place[length] = next_place[length - 1] + code->counts[length - 1];
        if (next_code[length] + code->counts[length] > 1U << length)
            return false;
    }
    for (size_t symbol = 0; symbol < count; symbol++) {
        const unsigned length = lengths[symbol];

        if (length == 0)
            continue;
        code->bits[symbol] = reverse_bits(next_code[length]++, length);
        code->by_code[next_place[length]++] = (uint16_t)symbol;
        for (size_t i = code->bits[symbol]; length <= QUICK_BITS && i < 1U << QUICK_BITS;
             i += 1U << length)
            code->quick[i] = (uint16_t)(symbol + 1);
    }
    return true;
}

int huffman_decode(const struct huffman_code *code, uint32_t bits)
{
    const int quick = code->quick[bits % (1U << QUICK_BITS)];
    uint32_t rank = 0; /* among the codes of the length that has been reached */
    uint32_t shorter = 0;

    if (quick)
        return quick - 1;
    for (unsigned length = 1; length <= LONGEST_CODE; length++, bits >>= 1) {
        rank = rank << 1 | (bits & 1);
        if (rank < code->counts[length])
            return code->by_code[shorter + rank];
        rank -= code->counts[length];
        shorter += code->counts[length];
    }
    return -1;
}

void block_codes_fix(struct block_codes *codes)
{
    static const struct {
        size_t count;
        uint8_t length;
    } STRETCHES[] = {{144, 8}, {112, 9}, {24, 7}, {8, 8}, {DISTANCE_SYMBOLS, 5}};
    struct header_lengths fixed = {.literal_count = LITERAL_SYMBOLS};

    if (codes->is_fixed)
        return;
    for (size_t i = 0; i < sizeof STRETCHES / sizeof STRETCHES[0]; i++) {
        memset(fixed.lengths + fixed.count, STRETCHES[i].length, STRETCHES[i].count);
        fixed.count += STRETCHES[i].count;
    }
    codes->is_fixed = block_codes_build(codes, &fixed);
}

struct header_lengths header_lengths_start(uint32_t hlit, uint32_t hdist)
{
    const size_t literal_count = SYMBOL_FIRST_LENGTH + hlit % (1U << HLIT_BITS);

    return (struct header_lengths){.literal_count = literal_count,
                                   .total = literal_count + 1 + hdist % (1U << HDIST_BITS)};
}

bool header_lengths_add(struct header_lengths *header, uint32_t symbol, uint32_t extra)
{
    static const uint8_t FEWEST_REPEATS[REPEAT_KINDS] = {3, 3, 11};
    uint8_t length = (uint8_t)symbol;
    size_t times = 1;

    if (symbol == SYMBOL_FIRST_REPEAT && header->count == 0)
        return false;
    if (symbol >= SYMBOL_FIRST_REPEAT) {
        length = symbol == SYMBOL_FIRST_REPEAT ? header->lengths[header->count - 1] : 0;
        times = FEWEST_REPEATS[symbol - SYMBOL_FIRST_REPEAT] + (size_t)extra;
    }
    if (!range_fits(header->count, times, header->total))
        return false;
    memset(header->lengths + header->count, length, times);
    header->count += times;
    return true;
}

bool block_codes_build(struct block_codes *codes, const struct header_lengths *header)
{
    codes->is_fixed = false;
    return huffman_build(&codes->literals, header->lengths, header->literal_count) &&
           huffman_build(&codes->distances, header->lengths + header->literal_count,
                         header->count - header->literal_count);
}
