/* Reading the fields of AVB's structures, which are big-endian. */
#ifndef ROMAUDIT_AVB_FIELDS_H
#define ROMAUDIT_AVB_FIELDS_H

#include "formats/base/cursor.h"

static inline uint32_t avb_u32(struct cursor *cursor)
{
    return (uint32_t)cursor_big_endian(cursor, sizeof(uint32_t));
}

static inline uint64_t avb_u64(struct cursor *cursor)
{
    return cursor_big_endian(cursor, sizeof(uint64_t));
}

/* Empty if the bytes are not there. */
static inline struct bytes avb_bytes(struct cursor *cursor, uint64_t size)
{
    const struct cursor slice = cursor_slice(cursor, size);

    return cursor_rest(&slice);
}

#endif
