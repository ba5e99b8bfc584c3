#include "cmd/digest_text.h"

#include <ctype.h>
#include <string.h>

/* keytool prints a digest in upper case with colons, and apksigner in lower case without. */
const char *digest_text_read(struct arena *arena, const char *text, size_t fewest)
{
    char *digest = ARENA_ARRAY(arena, char, strlen(text) + 1);
    size_t length = 0;

    for (; *text; text++)
        if (*text != ':')
            digest[length++] = (char)tolower((unsigned char)*text);
    if (length < fewest || length > SHA256_DIGITS || strspn(digest, "0123456789abcdef") != length)
        return NULL;
    return digest;
}
