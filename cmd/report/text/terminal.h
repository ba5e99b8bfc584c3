/* Text for people. All of it passes through printable(), so a ROM cannot steer the terminal. */
#ifndef ROMAUDIT_REPORT_TEXT_TERMINAL_H
#define ROMAUDIT_REPORT_TEXT_TERMINAL_H

#include "cmd/options.h"

enum style {
    STYLE_PLAIN,
    STYLE_BOLD,
    STYLE_DIM,
    STYLE_GOOD,
    STYLE_WARNING,
    STYLE_BAD,
};

struct terminal {
    FILE *out;
    struct arena *arena;
    enum verbosity verbosity;
    bool color;
    size_t width;
    bool has_text;   /* something has been printed */
    bool owes_blank; /* an empty line goes before whatever comes next */
};

struct terminal terminal_for(FILE *out, const struct options *options, struct arena *arena);

enum style terminal_severity_style(enum severity severity);

/* A part of a line. */
void terminal_put(struct terminal *terminal, enum style style, const char *format, ...)
    PRINTF_LIKE(3);

/* A line, or the end of one. */
void terminal_line(struct terminal *terminal, enum style style, const char *format, ...)
    PRINTF_LIKE(3);

/* Parts two sections by one empty line, however often it is called. */
void terminal_blank(struct terminal *terminal);

/* Wraps at spaces. The first line starts with `lead`, and the others are indented as far. */
void terminal_paragraph(struct terminal *terminal, const char *lead, enum style style,
                        const char *text);

/* "Label          text", as at the head of a report. */
void terminal_field(struct terminal *terminal, const char *label, enum style style,
                    const char *text);

/* "1 error", "2 errors". */
const char *terminal_count(const struct terminal *terminal, int64_t count, const char *noun);

struct cell {
    enum style style;
    const char *text;
};

typedef LIST_OF(struct cell) cell_list;

/* Aligned columns. The last cell of a row may run over the columns that the row lacks. */
struct table {
    LIST_OF(cell_list) rows;
};

void table_row(const struct terminal *terminal, struct table *table);
void table_cell(const struct terminal *terminal, struct table *table, enum style style,
                const char *text);
void table_print(struct terminal *terminal, const struct table *table);

#endif
