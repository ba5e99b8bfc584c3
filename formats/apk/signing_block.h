/* The APK Signing Block, which lies just before the zip's central directory. */
#ifndef ROMAUDIT_APK_SIGNING_BLOCK_H
#define ROMAUDIT_APK_SIGNING_BLOCK_H

#include "formats/apk/verification.h"

struct signing_block {
    uint64_t offset;
    /* Each scheme's value. `data` is NULL if the scheme is absent. */
    struct bytes v2;
    struct bytes v3;
    struct bytes v3_1;
};

/* What lies in a damaged block, or after a damaged pair, is absent (ApkSigningBlockUtils). */
struct signing_block signing_block_read(struct verification *verification);

/* The next field that starts with its u32 length. */
static inline struct cursor signing_block_field(struct cursor *cursor)
{
    return cursor_slice(cursor, cursor_u32(cursor));
}

static inline struct bytes signing_block_bytes(struct cursor *cursor)
{
    const struct cursor field = signing_block_field(cursor);

    return cursor_rest(&field);
}

#endif
