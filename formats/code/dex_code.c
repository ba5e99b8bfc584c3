#include "formats/code/dex_code.h"

#include "formats/base/text.h"

enum {
    UNIT = 2,
    FIELD_TRY_COUNT = 6,
    FIELD_LENGTH = 12,
    HEADER_SIZE = 16,
    TRY_SIZE = 8,
    TRY_ALIGNMENT = 4,

    COMPACT_HEADER_SIZE = 4,
    COMPACT_TRY_MASK = 0xf,
    COMPACT_LENGTH_SHIFT = 5,
    COMPACT_MORE_SIZES = 0x07, /* one flag each for registers, arguments and outgoing arguments */
    COMPACT_MORE_TRIES = 0x08,
    COMPACT_MORE_LENGTH = 0x10,
    UNIT_BITS = 16,

    OP_NOP = 0x00,
    OP_CONST_STRING = 0x1a,
    OP_CONST_STRING_JUMBO = 0x1b,
    OP_FIRST_FIELD = 0x52,
    OP_LAST_FIELD = 0x6d,
    OP_FIRST_INVOKE = 0x6e,
    OP_LAST_INVOKE = 0x72,
    OP_FIRST_INVOKE_RANGE = 0x74,
    OP_LAST_INVOKE_RANGE = 0x78,
    PACKED_SWITCH = 1,
    SPARSE_SWITCH = 2,
    ARRAY_DATA = 3,
    REGISTER_MASK = 0xf,
    SLEB_BITS = 7,
};

/* The length of each instruction in units, sixteen opcodes to a row. */
static const char lengths[] = "1123123123111111"
                              "1112322352232112"
                              "2122333112333222"
                              "2222222222222211"
                              "1111222222222222"
                              "2222222222222222"
                              "2222222222222233"
                              "3331333331111111"
                              "1111111111111111"
                              "2222222222222222"
                              "2222222222222222"
                              "1111111111111111"
                              "1111111111111111"
                              "2222222222222222"
                              "2222222223322222"
                              "2221111111443322";

_Static_assert(sizeof lengths == UINT8_MAX + 2, "one length for each opcode");

static uint32_t unit_before(struct dex *dex, uint64_t *position)
{
    *position -= UNIT;

    struct cursor record = dex_record(dex, (uint32_t)*position);
    const uint32_t unit = cursor_u16(&record);

    dex_check(dex, &record);
    return unit;
}

/* CompactDexFile::CodeItem. What does not fit in its two units is added from the units before. */
static struct dex_code compact_code(struct dex *dex, uint64_t offset)
{
    struct cursor header = dex_record(dex, offset);
    struct dex_code code = {.start = offset + COMPACT_HEADER_SIZE,
                            .try_count = cursor_u16(&header) & COMPACT_TRY_MASK};
    const uint32_t flags = cursor_u16(&header);

    dex_check(dex, &header);
    code.length = flags >> COMPACT_LENGTH_SHIFT;
    if (flags & COMPACT_MORE_LENGTH) {
        code.length += unit_before(dex, &offset);
        code.length += (uint64_t)unit_before(dex, &offset) << UNIT_BITS;
    }
    for (uint32_t sizes = flags & COMPACT_MORE_SIZES; sizes; sizes &= sizes - 1)
        offset -= UNIT;
    if (flags & COMPACT_MORE_TRIES)
        code.try_count += unit_before(dex, &offset);
    return code;
}

struct dex_code dex_code(struct dex *dex, uint32_t offset)
{
    struct dex_code code = {.start = (uint64_t)offset + HEADER_SIZE};

    if (!offset)
        return code;
    if (dex_header(dex)->version == 0)
        return compact_code(dex, offset);

    struct cursor header = dex_record(dex, offset);

    code.try_count = cursor_u16(cursor_seek(&header, FIELD_TRY_COUNT));
    code.length = cursor_u32(cursor_seek(&header, FIELD_LENGTH));
    dex_check(dex, &header);
    return code;
}

/* The tables of switches and arrays stand among the instructions, behind a nop. */
static uint64_t payload_length(struct cursor *record, uint8_t kind)
{
    if (kind == PACKED_SWITCH)
        return 4 + (uint64_t)cursor_u16(record) * 2;
    if (kind == SPARSE_SWITCH)
        return 2 + (uint64_t)cursor_u16(record) * 4;
    if (kind != ARRAY_DATA)
        return 1;

    const uint64_t width = cursor_u16(record);

    return 4 + (width * cursor_u32(record) + 1) / UNIT;
}

/* False for an instruction that uses no string, field or method. */
static bool decode(struct cursor *record, struct dex_code *code)
{
    const uint8_t opcode = cursor_u8(record);
    const uint8_t high = cursor_u8(record);
    const bool is_invoke = opcode >= OP_FIRST_INVOKE && opcode <= OP_LAST_INVOKE;

    code->next_address +=
        opcode == OP_NOP ? payload_length(record, high) : (uint64_t)(lengths[opcode] - '0');
    if (opcode == OP_CONST_STRING || opcode == OP_CONST_STRING_JUMBO)
        code->table = DEX_STRINGS;
    else if (opcode >= OP_FIRST_FIELD && opcode <= OP_LAST_FIELD)
        code->table = DEX_FIELDS;
    else if (is_invoke || (opcode >= OP_FIRST_INVOKE_RANGE && opcode <= OP_LAST_INVOKE_RANGE))
        code->table = DEX_METHODS;
    else
        return false;
    code->index = opcode == OP_CONST_STRING_JUMBO ? cursor_u32(record) : cursor_u16(record);
    code->operand = code->table == DEX_METHODS ? cursor_u16(record) : high;
    if (is_invoke)
        code->operand &= REGISTER_MASK;
    return true;
}

bool dex_next_use(struct dex *dex, struct dex_code *code)
{
    while (code->next_address < code->length) {
        struct cursor record = dex_record(dex, code->start + code->next_address * UNIT);

        code->address = code->next_address;

        const bool is_use = decode(&record, code);

        if (!dex_check(dex, &record))
            return false;
        if (is_use)
            return true;
    }
    return false;
}

static uint64_t try_offset(const struct dex_code *code, uint32_t index)
{
    const uint64_t end = code->start + code->length * UNIT;

    return end + end % TRY_ALIGNMENT + (uint64_t)index * TRY_SIZE;
}

bool dex_code_is_in_try(struct dex *dex, const struct dex_code *code)
{
    for (uint32_t i = 0; i < code->try_count; i++) {
        struct cursor record = dex_record(dex, try_offset(code, i));
        const uint64_t first = cursor_u32(&record);
        const uint64_t length = cursor_u16(&record);

        if (!dex_check(dex, &record))
            return false;
        if (code->address >= first && code->address < first + length)
            return true;
    }
    return false;
}

/* Reads the number at `*position`, and moves on. `*bits` is how many bits it was written with. */
static uint32_t next_number(struct dex *dex, uint64_t *position, size_t *bits)
{
    struct cursor record = dex_record(dex, *position);
    const uint32_t value = dex_uleb128(&record);

    *position += record.position;
    *bits = record.position * SLEB_BITS;
    return dex_check(dex, &record) ? value : 0;
}

bool dex_code_catches_errors(struct dex *dex, const struct dex_code *code)
{
    uint64_t position = try_offset(code, code->try_count);
    size_t bits = 0;
    struct error error;

    for (uint32_t left = code->try_count ? next_number(dex, &position, &bits) : 0;
         left > 0 && dex_is_sound(dex, &error); left--) {
        /* A signed count of types. If it is not positive, a handler for all others follows. */
        const uint64_t stored = next_number(dex, &position, &bits);
        const bool is_negative = bits > 0 && stored >> (bits - 1) != 0;
        const uint64_t types = is_negative ? (UINT64_C(1) << bits) - stored : stored;

        for (uint64_t i = 0; i < types && dex_is_sound(dex, &error); i++) {
            const char *name = dex_type_name(dex, next_number(dex, &position, &bits));

            if (text_ends_with(name, "Error;") || text_equal(name, "Ljava/lang/Throwable;"))
                return true;
            next_number(dex, &position, &bits);
        }
        if (is_negative || stored == 0)
            next_number(dex, &position, &bits);
    }
    return false;
}
