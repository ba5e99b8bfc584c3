#include "cmd/report/text/terminal.h"

#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "formats/base/printable.h"

enum {
    USUAL_WIDTH = 80,
    MOST_WIDTH = 100,
    LEAST_WIDTH = 40,
    LABEL_WIDTH = 14,
    COLUMN_GAP = 2,
    LEAST_INDENT = 2,
    NARROWEST_COLUMN = 12,
    LAST_COLUMN_ROOM = 28, /* that a last column of sentences keeps for wrapping */
    MOST_COLUMNS = 8,
};

static const char *const style_codes[] = {
    [STYLE_PLAIN] = NULL, [STYLE_BOLD] = "1",     [STYLE_DIM] = "2",
    [STYLE_GOOD] = "32",  [STYLE_WARNING] = "33", [STYLE_BAD] = "1;31",
};

struct terminal terminal_for(FILE *out, const struct options *options, struct arena *arena)
{
    const bool is_terminal = out == stdout && isatty(STDOUT_FILENO);
    struct terminal terminal = {
        .out = out,
        .arena = arena,
        .verbosity = options->verbosity,
        .color = options->color == COLOR_ALWAYS,
        .width = USUAL_WIDTH,
    };
    struct winsize window;

    if (options->color == COLOR_AUTO)
        terminal.color =
            is_terminal && text_is_empty(getenv("NO_COLOR")) && !text_equal(getenv("TERM"), "dumb");
    if (is_terminal && ioctl(STDOUT_FILENO, TIOCGWINSZ, &window) == 0 &&
        window.ws_col >= LEAST_WIDTH)
        terminal.width = min_u64(window.ws_col, MOST_WIDTH);
    return terminal;
}

enum style terminal_severity_style(enum severity severity)
{
    if (severity >= SEVERITY_ERROR)
        return STYLE_BAD;
    return severity == SEVERITY_WARNING ? STYLE_WARNING : STYLE_DIM;
}

static void put(struct terminal *terminal, enum style style, const char *text)
{
    const char *code = terminal->color && *text ? style_codes[style] : NULL;

    if (terminal->owes_blank)
        fputc('\n', terminal->out);
    terminal->owes_blank = false;
    terminal->has_text = true;
    if (code)
        fprintf(terminal->out, "\033[%sm", code);
    text = printable(terminal->arena, text);
    fputs(text, terminal->out);
    terminal->column += strlen(text);
    if (code)
        fputs("\033[0m", terminal->out);
}

static void end_line(struct terminal *terminal)
{
    fputc('\n', terminal->out);
    terminal->column = 0;
}

static void pad_to(struct terminal *terminal, size_t column)
{
    if (column > terminal->column)
        terminal_put(terminal, STYLE_PLAIN, "%*s", (int)(column - terminal->column), "");
}

void terminal_put(struct terminal *terminal, enum style style, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    put(terminal, style, arena_vformat(terminal->arena, format, arguments));
    va_end(arguments);
}

void terminal_line(struct terminal *terminal, enum style style, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    put(terminal, style, arena_vformat(terminal->arena, format, arguments));
    va_end(arguments);
    end_line(terminal);
}

void terminal_blank(struct terminal *terminal)
{
    terminal->owes_blank = terminal->has_text;
}

/* How much of the text goes on a line with that much room. More if its first word does not fit. */
static size_t line_length(const char *text, size_t room)
{
    const size_t length = strnlen(text, room + 1);

    if (length <= room)
        return length;

    const char *space = memrchr(text, ' ', length);

    return space && space != text ? (size_t)(space - text) : 1 + strcspn(text + 1, " ");
}

/*
 * Writes from column `indent` on, and wraps at spaces. A path or a fingerprint stays in one piece
 * where that can be: it moves to a line of its own, further left. Only one that is longer than a
 * whole line is cut, after a slash.
 */
static void wrap(struct terminal *terminal, size_t indent, enum style style, const char *text)
{
    const size_t room = max_u64(terminal->width, indent + LEAST_WIDTH / 2) - indent;
    const size_t most_room = terminal->width - LEAST_INDENT;

    text = printable(terminal->arena, text);
    do {
        size_t length = line_length(text, room);
        const bool is_cut = length > most_room;
        const char *slash = is_cut ? memrchr(text + 1, '/', room - 1) : NULL;

        if (is_cut && !slash)
            slash = memrchr(text + 1, '/', most_room - 1);
        if (slash)
            length = (size_t)(slash + 1 - text);

        const bool moves_left = indent + length > terminal->width && indent > LEAST_INDENT;

        if (moves_left && terminal->column > LEAST_INDENT)
            end_line(terminal);
        pad_to(terminal, moves_left ? LEAST_INDENT : indent);
        terminal_line(terminal, style, "%.*s", (int)length, text);
        text += length + strspn(text + length, " ");
    } while (*text);
}

void terminal_paragraph(struct terminal *terminal, const char *lead, enum style style,
                        const char *text)
{
    size_t shown = strlen(lead);

    while (shown && lead[shown - 1] == ' ')
        shown--;
    terminal_put(terminal, STYLE_PLAIN, "%.*s", (int)shown, lead);
    wrap(terminal, strlen(lead), style, text_or(text, ""));
}

void terminal_word(struct terminal *terminal, size_t indent, enum style style, const char *text)
{
    const size_t length = strlen(printable(terminal->arena, text));

    if (terminal->column && terminal->column + COLUMN_GAP + length > terminal->width)
        end_line(terminal);
    if (terminal->column)
        pad_to(terminal, terminal->column + COLUMN_GAP);
    else
        pad_to(terminal, indent + length > terminal->width ? LEAST_INDENT : indent);
    put(terminal, style, text);
}

void terminal_field(struct terminal *terminal, const char *label, enum style style,
                    const char *text)
{
    terminal_paragraph(terminal, arena_format(terminal->arena, "%-*s ", LABEL_WIDTH, label), style,
                       text);
}

void table_row(const struct terminal *terminal, struct table *table)
{
    LIST_PUSH(terminal->arena, &table->rows, (cell_list){0});
}

void table_cell(const struct terminal *terminal, struct table *table, enum style style,
                const char *text)
{
    cell_list *row = &table->rows.items[table->rows.count - 1];

    if (row->count < MOST_COLUMNS)
        LIST_PUSH(terminal->arena, row,
                  (struct cell){style, printable(terminal->arena, text_or(text, "-"))});
}

/* Narrows the widest column until the last one has room. Sets where each column starts. */
static void place_columns(const struct table *table, size_t width, size_t starts[MOST_COLUMNS])
{
    size_t widths[MOST_COLUMNS] = {0};
    size_t count = 0;
    size_t total = 0;

    for (size_t i = 0; i < table->rows.count; i++)
        count = max_u64(count, table->rows.items[i].count);
    for (size_t i = 0; i < table->rows.count; i++) {
        const cell_list *row = &table->rows.items[i];

        for (size_t k = 0; k < row->count; k++)
            if (k + 1 < row->count || k + 1 == count)
                widths[k] = max_u64(widths[k], strnlen(row->items[k].text,
                                                       k + 1 == count ? LAST_COLUMN_ROOM : width));
    }
    for (size_t k = 0; k < count; k++)
        total += widths[k] + (k ? COLUMN_GAP : 0);
    for (; total > width; total--) {
        size_t widest = 0;

        for (size_t k = 1; k + 1 < count; k++)
            if (widths[k] > widths[widest])
                widest = k;
        if (widths[widest] <= NARROWEST_COLUMN)
            break;
        widths[widest]--;
    }
    for (size_t k = 1; k < count; k++)
        starts[k] = starts[k - 1] + widths[k - 1] + COLUMN_GAP;
}

void table_print(struct terminal *terminal, const struct table *table)
{
    size_t starts[MOST_COLUMNS] = {0};

    place_columns(table, terminal->width, starts);
    for (size_t i = 0; i < table->rows.count; i++) {
        const cell_list *row = &table->rows.items[i];

        for (size_t k = 0; k < row->count; k++) {
            const struct cell *cell = &row->items[k];

            if (terminal->column && terminal->column >= starts[k])
                end_line(terminal);
            if (k + 1 == row->count) {
                wrap(terminal, starts[k], cell->style, cell->text);
            } else {
                pad_to(terminal, starts[k]);
                put(terminal, cell->style, cell->text);
            }
        }
    }
}
