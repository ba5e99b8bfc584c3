#include "cmd/report/renderers.h"

void render_json(FILE *out, const json_t *document, const struct options *options,
                 struct arena *arena)
{
    (void)options;
    (void)arena;
    /* In ASCII, so that no control character of a ROM reaches a terminal. */
    json_dumpf(document, out, JSON_INDENT(2) | JSON_ENSURE_ASCII);
    fputc('\n', out);
}
