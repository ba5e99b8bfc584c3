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
    bool shows_notes; /* even without -v */
    bool color;
    size_t width;
    size_t column;   /* bytes on the current line */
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

/* Goes on with the line after a gap, or starts a line at `indent` if the text does not fit. */
void terminal_word(struct terminal *terminal, size_t indent, enum style style, const char *text);

/* "Label          text", as at the head of a report. */
void terminal_field(struct terminal *terminal, const char *label, enum style style,
                    const char *text);

struct cell {
    enum style style;
    const char *text;
};

typedef LIST_OF(struct cell) cell_list;

/*
 * Aligned columns. The last cell of a row wraps, and may run over the columns that the row lacks.
 * After a cell that is too wide for its column, the row goes on in the next line.
 */
struct table {
    LIST_OF(cell_list) rows;
};

void table_row(const struct terminal *terminal, struct table *table);
void table_cell(const struct terminal *terminal, struct table *table, enum style style,
                const char *text);
void table_print(struct terminal *terminal, const struct table *table);

#endif
