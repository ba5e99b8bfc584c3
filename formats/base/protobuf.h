/* The Protocol Buffers wire format. A message is a cursor; its schema is the caller's business. */
#ifndef ROMAUDIT_BASE_PROTOBUF_H
#define ROMAUDIT_BASE_PROTOBUF_H

#include "formats/base/cursor.h"

enum protobuf_wire {
    PROTOBUF_VARINT = 0,
    PROTOBUF_FIXED64 = 1,
    PROTOBUF_BYTES = 2, /* a string or a nested message */
    PROTOBUF_FIXED32 = 5,
};

struct protobuf_field {
    uint32_t number;
    enum protobuf_wire wire;
    uint64_t value;     /* 0 for PROTOBUF_BYTES */
    struct bytes bytes; /* borrowed from the message; empty unless PROTOBUF_BYTES */
};

/*
 * Takes the next field. False at the end of the message, and also when it is malformed, which
 * leaves `message->failed` set.
 */
bool protobuf_next(struct cursor *message, struct protobuf_field *field);

/* The same, passing over fields of other numbers. */
bool protobuf_find(struct cursor *message, uint32_t number, struct protobuf_field *field);

/* The last such field; the result is left alone if there is none. False if it is malformed. */
bool protobuf_number(struct bytes message, uint32_t number, uint64_t *value);
bool protobuf_bytes(struct bytes message, uint32_t number, struct bytes *bytes);

#endif
