/* A certificate's SHA-256 as a user writes it. */
#ifndef ROMAUDIT_CMD_DIGEST_TEXT_H
#define ROMAUDIT_CMD_DIGEST_TEXT_H

#include "formats/base/text.h"

enum {
    SHA256_DIGITS = 64,
};

/* In lower case without colons. NULL unless the text has `fewest` to 64 hexadecimal digits. */
const char *digest_text_read(struct arena *arena, const char *text, size_t fewest);

#endif
