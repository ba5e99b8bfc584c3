/* Strict UTF-8: no overlong forms, no surrogates, nothing above U+10FFFF. */
#ifndef ROMAUDIT_BASE_UNICODE_H
#define ROMAUDIT_BASE_UNICODE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
    UNICODE_REPLACEMENT = 0xfffd,
};

/* Takes a character from a string that is not empty. A bad byte gives UNICODE_REPLACEMENT. */
uint32_t unicode_next(const char **text);

bool unicode_is_valid(const char *text);

/*
 * Writes a character beyond ASCII, or Java's two-byte NUL, and returns its length. With a NULL
 * `out`, only that.
 */
size_t unicode_put(uint8_t *out, uint32_t code);

#endif
