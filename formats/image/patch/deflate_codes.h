/* The Huffman codes of DEFLATE (RFC 1951), and puffin's form of a block: for puff.c and huff.c. */
#ifndef ROMAUDIT_IMAGE_PATCH_DEFLATE_CODES_H
#define ROMAUDIT_IMAGE_PATCH_DEFLATE_CODES_H

#include "formats/base/cursor.h"

enum block_type {
    BLOCK_STORED,
    BLOCK_FIXED,
    BLOCK_DYNAMIC,
};

enum {
    LONGEST_CODE = 15,
    QUICK_BITS = 9, /* codes up to this length are decoded by one look-up */

    SYMBOL_END = 256,
    SYMBOL_FIRST_LENGTH = 257,
    LITERAL_SYMBOLS = 288,
    DISTANCE_SYMBOLS = 32,
    LENGTH_RANGES = 29,
    DISTANCE_RANGES = 30,
    STORED_LENGTH_BITS = 16,

    /* The header of a dynamic block */
    HLIT_BITS = 5,
    HDIST_BITS = 5,
    HCLEN_BITS = 4,
    HCLEN_BASE = 4,
    HEADER_SYMBOLS = 19,
    HEADER_LENGTH_BITS = 3,
    SYMBOL_FIRST_REPEAT = 16,
    REPEAT_KINDS = 3,

    /* The puffed form */
    PUFF_FINAL_SHIFT = 7,
    PUFF_TYPE_SHIFT = 5,
    HALF_BYTE_BITS = 4,
    PUFF_LONG = 0x7f,  /* in a token's low bits: its length follows */
    PUFF_MATCH = 0x80, /* else the token begins literals */
    PUFF_MOST_LITERALS = PUFF_LONG + 1 + UINT16_MAX,
    SHORTEST_MATCH = 3,
    LONGEST_MATCH = 258,
    PUFF_END_LENGTH = LONGEST_MATCH + 1, /* a match of this length ends the block */
};

/* A symbol that stands for `base` plus the number in the `extra_bits` after it. */
struct symbol_range {
    uint16_t base;
    uint8_t extra_bits;
};

extern const struct symbol_range DEFLATE_LENGTHS[LENGTH_RANGES];
extern const struct symbol_range DEFLATE_DISTANCES[DISTANCE_RANGES];

/* The symbols 16 to 18 of a header. Their `base` is the byte that puffin writes for them. */
extern const struct symbol_range DEFLATE_REPEATS[REPEAT_KINDS];

/* The order in which a header gives the lengths of its own code. */
extern const uint8_t DEFLATE_HEADER_ORDER[HEADER_SYMBOLS];

struct huffman_code {
    uint8_t lengths[LITERAL_SYMBOLS]; /* 0 for a symbol that has no code */
    uint16_t bits[LITERAL_SYMBOLS];   /* each symbol's code, with its first bit lowest */
    uint16_t counts[LONGEST_CODE + 1];
    uint16_t by_code[LITERAL_SYMBOLS];
    uint16_t quick[1 << QUICK_BITS]; /* the symbol plus one, or 0 */
};

/* False if there are more codes than their lengths have room for. Fewer are fine. */
bool huffman_build(struct huffman_code *code, const uint8_t *lengths, size_t count);

/* The symbol whose code `bits` begins with, or -1. */
int huffman_decode(const struct huffman_code *code, uint32_t bits);

struct block_codes {
    struct huffman_code literals; /* and lengths */
    struct huffman_code distances;
    bool is_fixed;
};

void block_codes_fix(struct block_codes *codes);

/* The code lengths that the header of a dynamic block has given so far. */
struct header_lengths {
    uint8_t lengths[LITERAL_SYMBOLS + DISTANCE_SYMBOLS];
    size_t count;
    size_t literal_count;
    size_t total;
};

struct header_lengths header_lengths_start(uint32_t hlit, uint32_t hdist);

/* Takes one symbol of the header, with the value of its extra bits. False if it does not fit. */
bool header_lengths_add(struct header_lengths *header, uint32_t symbol, uint32_t extra);

bool block_codes_build(struct block_codes *codes, const struct header_lengths *header);

#endif
