#include "formats/base/protobuf.h"

enum {
    VARINT_BITS = 7,
    VARINT_MORE = 0x80,
    WIRE_BITS = 3,
    WIRE_MASK = (1 << WIRE_BITS) - 1,
};

static uint64_t read_varint(struct cursor *message)
{
    uint64_t value = 0;

    for (unsigned shift = 0; shift < 64; shift += VARINT_BITS) {
        const uint8_t byte = cursor_u8(message);

        value |= (uint64_t)(byte & (VARINT_MORE - 1)) << shift;
        if (!(byte & VARINT_MORE))
            return value;
    }
    message->failed = true;
    return 0;
}

bool protobuf_next(struct cursor *message, struct protobuf_field *field)
{
    if (cursor_left(message) == 0)
        return false;

    const uint64_t key = read_varint(message);

    *field = (struct protobuf_field){.number = (uint32_t)(key >> WIRE_BITS),
                                     .wire = (enum protobuf_wire)(key & WIRE_MASK),
                                     .bytes = {message->data, 0}};
    if (field->number == 0 || key > UINT32_MAX)
        message->failed = true;
    switch (field->wire) {
    case PROTOBUF_VARINT:
        field->value = read_varint(message);
        break;
    case PROTOBUF_FIXED64:
        field->value = cursor_u64(message);
        break;
    case PROTOBUF_FIXED32:
        field->value = cursor_u32(message);
        break;
    case PROTOBUF_BYTES: {
        const struct cursor content = cursor_slice(message, read_varint(message));

        field->bytes = cursor_rest(&content);
        break;
    }
    default:
        message->failed = true;
    }
    return !message->failed;
}

bool protobuf_find(struct cursor *message, uint32_t number, struct protobuf_field *field)
{
    while (protobuf_next(message, field))
        if (field->number == number)
            return true;
    return false;
}

bool protobuf_number(struct bytes message, uint32_t number, uint64_t *value)
{
    struct cursor cursor = cursor_of(message);

    for (struct protobuf_field field; protobuf_find(&cursor, number, &field);)
        *value = field.value;
    return !cursor.failed;
}

bool protobuf_bytes(struct bytes message, uint32_t number, struct bytes *bytes)
{
    struct cursor cursor = cursor_of(message);

    for (struct protobuf_field field; protobuf_find(&cursor, number, &field);)
        *bytes = field.bytes;
    return !cursor.failed;
}
