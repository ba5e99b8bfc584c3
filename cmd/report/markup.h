/* XML and HTML, streamed through libxml2's writer. All text passes through printable(). */
#ifndef ROMAUDIT_REPORT_MARKUP_H
#define ROMAUDIT_REPORT_MARKUP_H

#include <stdio.h>

#include "formats/base/text.h"

struct markup;

/* A failed write shows in ferror(out). */
struct markup *markup_start_xml(FILE *out, struct arena *arena) NEVER_NULL;
struct markup *markup_start_html(FILE *out, struct arena *arena) NEVER_NULL;

/* Closes what is open, and flushes. */
void markup_finish(struct markup *markup);

/* `tag` is a name, or a name and a class: "td", "td.number", "span.badge error". */
void markup_open(struct markup *markup, const char *tag);

/* Of the element that was just opened. A NULL value adds nothing. */
void markup_attribute(struct markup *markup, const char *name, const char *value);

void markup_close(struct markup *markup);

/* Text, which may be NULL. */
void markup_text(struct markup *markup, const char *text);
void markup_format(struct markup *markup, const char *format, ...) PRINTF_LIKE(2);

/* Text whose line breaks are the program's own, and are kept. */
void markup_lines(struct markup *markup, const char *text);

/* An element that holds only text. */
void markup_element(struct markup *markup, const char *tag, const char *text);

/* The content of <style> or <script>, unescaped. Never for anything that an input chose. */
void markup_source(struct markup *markup, const char *source);

#endif
