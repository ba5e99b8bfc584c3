#include "cmd/report/text/terminal.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "formats/base/printable.h"

enum {
    USUAL_WIDTH = 80,
    LEAST_WIDTH = 40,
    LABEL_WIDTH = 14,
    COLUMN_GAP = 2,
    WIDEST_COLUMN = 90, /* one absurd name must not push every row aside */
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
        window.ws_col >= LEAST_WIDTH && window.ws_col < USUAL_WIDTH)
        terminal.width = window.ws_col;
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
    fputs(printable(terminal->arena, text), terminal->out);
    if (code)
        fputs("\033[0m", terminal->out);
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
    fputc('\n', terminal->out);
}

void terminal_blank(struct terminal *terminal)
{
    terminal->owes_blank = terminal->has_text;
}

void terminal_paragraph(struct terminal *terminal, const char *lead, enum style style,
                        const char *text)
{
    const size_t indent = strlen(lead);
    const size_t room = max_u64(terminal->width, indent + LEAST_WIDTH / 2) - indent;

    text = printable(terminal->arena, text);
    do {
        size_t length = strnlen(text, room + 1);

        if (length > room) {
            const char *space = memrchr(text, ' ', length);

            length = space && space != text ? (size_t)(space - text) : 1 + strcspn(text + 1, " ");
        }
        terminal_put(terminal, STYLE_PLAIN, "%-*s", (int)indent, lead);
        terminal_line(terminal, style, "%.*s", (int)length, text);
        text += length + strspn(text + length, " ");
        lead = "";
    } while (*text);
}

void terminal_field(struct terminal *terminal, const char *label, enum style style,
                    const char *text)
{
    terminal_paragraph(terminal, arena_format(terminal->arena, "%-*s ", LABEL_WIDTH, label), style,
                       text);
}

const char *terminal_count(const struct terminal *terminal, int64_t count, const char *noun)
{
    return arena_format(terminal->arena, "%" PRId64 " %s%s", count, noun, count == 1 ? "" : "s");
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

void table_print(struct terminal *terminal, const struct table *table)
{
    size_t widths[MOST_COLUMNS] = {0};

    for (size_t i = 0; i < table->rows.count; i++) {
        const cell_list *row = &table->rows.items[i];

        for (size_t k = 0; k + 1 < row->count; k++)
            widths[k] = max_u64(widths[k], strnlen(row->items[k].text, WIDEST_COLUMN));
    }
    for (size_t i = 0; i < table->rows.count; i++) {
        const cell_list *row = &table->rows.items[i];

        for (size_t k = 0; k < row->count; k++) {
            const char *text = row->items[k].text;

            put(terminal, row->items[k].style, text);
            if (k + 1 < row->count)
                fprintf(terminal->out, "%*s",
                        (int)(widths[k] - strnlen(text, widths[k])) + COLUMN_GAP, "");
        }
        fputc('\n', terminal->out);
    }
}
