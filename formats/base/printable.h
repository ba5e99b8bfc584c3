/* Makes untrusted bytes fit to be shown, in a terminal or in any report. */
#ifndef ROMAUDIT_BASE_PRINTABLE_H
#define ROMAUDIT_BASE_PRINTABLE_H

#include "formats/base/arena.h"

/*
 * Valid UTF-8 on one line: a byte that is no UTF-8 becomes \xNN, and a control character, or one
 * that reorders text or that XML forbids, becomes \uNNNN. So does the first character of what a CI
 * would take for a command in its log. Returns `text` itself if it needs no change, so applying it
 * twice changes nothing.
 */
const char *printable(struct arena *arena, const char *text);

/* As printable, but tabs and newlines stay. */
const char *printable_lines(struct arena *arena, const char *text);

/* Valid UTF-8 and nothing more, for JSON, which has escapes of its own for the rest. */
const char *printable_in_json(struct arena *arena, const char *text);

#endif
