#include <string.h>

#include "cmd/report/renderers.h"

/* A CI looks for commands that start with "##" anywhere in its log. Only a string can hold them. */
static int write_piece(const char *piece, size_t size, void *out)
{
    for (const char *pair; (pair = memmem(piece, size, "##", 2));) {
        const size_t before = (size_t)(pair - piece);

        fwrite(piece, 1, before, out);
        fputs("\\u0023", out);
        piece += before + 1;
        size -= before + 1;
    }
    return fwrite(piece, 1, size, out) == size ? 0 : -1;
}

void render_json(FILE *out, const json_t *document, const struct options *options,
                 struct arena *arena)
{
    (void)options;
    (void)arena;
    /* In ASCII, so that no control character of a ROM reaches a terminal. */
    json_dump_callback(document, write_piece, out, JSON_INDENT(2) | JSON_ENSURE_ASCII);
    fputc('\n', out);
}
