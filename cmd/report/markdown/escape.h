/*
 * Text of any origin as GitHub Flavored Markdown that shows it as it is. A backslash does not stop
 * GitHub from linking an address, @name or #1, but a code span does; so every word that is not
 * plain prose becomes one. All pass through printable(), and accept NULL.
 */
#ifndef ROMAUDIT_REPORT_MARKDOWN_ESCAPE_H
#define ROMAUDIT_REPORT_MARKDOWN_ESCAPE_H

#include "formats/base/arena.h"

/* Prose on one line. It may begin a block. */
const char *markdown_text(const char *text, struct arena *arena) NEVER_NULL;

/* One code span, or "" for no text. */
const char *markdown_code(const char *text, struct arena *arena) NEVER_NULL;

/* A result of those two, made fit for a cell of a table. */
const char *markdown_cell(const char *markdown, struct arena *arena) NEVER_NULL;

/* A fenced block, each of whose lines begins with `indent` and ends with a newline. */
const char *markdown_block(const char *text, const char *indent, struct arena *arena) NEVER_NULL;

#endif
