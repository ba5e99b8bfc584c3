/* Base 64, over OpenSSL, for data of a few kilobytes. */
#ifndef ROMAUDIT_BASE_BASE64_H
#define ROMAUDIT_BASE_BASE64_H

#include "formats/base/arena.h"
#include "formats/base/cursor.h"

char *base64_encode(struct arena *arena, struct bytes bytes) NEVER_NULL;

/* Empty if the text, which may be NULL, is not base 64. */
struct bytes base64_decode(struct arena *arena, const char *text);

#endif
