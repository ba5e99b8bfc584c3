/* One function for each report format. What each says comes from the document and the rules. */
#ifndef ROMAUDIT_REPORT_RENDERERS_H
#define ROMAUDIT_REPORT_RENDERERS_H

#include <jansson.h>

#include "cmd/options.h"

/* A failed write shows in ferror(out). The arena is scratch. */
typedef void renderer(FILE *out, const json_t *document, const struct options *options,
                      struct arena *arena);

renderer render_text;
renderer render_json;
renderer render_html;
renderer render_markdown;
renderer render_sarif;
renderer render_junit;

#endif
