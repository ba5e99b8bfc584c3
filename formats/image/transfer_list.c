/* The commands are those of bootable/recovery's updater/blockimg.cpp. */
#include "formats/image/transfer_list.h"

#include <inttypes.h>
#include <string.h>

#include "formats/base/limits.h"
#include "formats/base/runs.h"

enum {
    BLOCK_SIZE = 4096,
    LAST_VERSION = 4,
    FIRST_HEADER_LINES = 2, /* the version and the number of blocks written */
    LATER_HEADER_LINES = 4, /* from version 2, also two about stashes */
};

static const char *const patch_commands[] = {"move",  "bsdiff", "imgdiff",
                                             "stash", "free",   "compute_hash_tree"};

struct range {
    uint64_t start;
    uint64_t length;
};

struct transfer_list {
    LIST_OF(struct range) written; /* in the order of new.dat */
    uint64_t data_size;
    uint64_t image_size;
};

static bool take_character(struct cursor *cursor, char character)
{
    struct cursor ahead = *cursor;

    return cursor_u8(&ahead) == (uint8_t)character && cursor_take(cursor, 1);
}

/* The next number, which fits 32 bits. Without one the cursor fails. */
static uint64_t take_number(struct cursor *cursor)
{
    struct cursor ahead = *cursor;
    uint64_t value = 0;
    size_t digits = 0;

    for (; value <= UINT32_MAX; digits++) {
        const uint8_t character = cursor_u8(&ahead);

        if (character < '0' || character > '9')
            break;
        value = value * 10 + (uint64_t)(character - '0');
    }
    cursor_take(cursor, digits);
    if (digits == 0 || value > UINT32_MAX)
        cursor->failed = true;
    return value;
}

/* What comes before the next `separator`, which is taken too. */
static struct cursor take_until(struct cursor *cursor, char separator)
{
    const struct bytes rest = cursor_rest(cursor);
    const uint8_t *found = memchr(rest.data, separator, rest.size);
    const struct cursor before =
        cursor_slice(cursor, found ? (size_t)(found - rest.data) : rest.size);

    take_character(cursor, separator);
    return before;
}

static bool at_end_of_line(struct cursor *line)
{
    take_character(line, '\r');
    return !line->failed && cursor_left(line) == 0;
}

static bool is_word(struct cursor word, const char *text)
{
    return bytes_equal((struct bytes){word.data, word.size}, bytes_of_text(text));
}

/* Returns the number of its lines, or 0 if it is not the header of a transfer list. */
static size_t take_header(struct cursor *text)
{
    size_t lines = FIRST_HEADER_LINES;

    for (size_t i = 0; i < lines; i++) {
        struct cursor line = take_until(text, '\n');
        const uint64_t value = take_number(&line);

        if (!at_end_of_line(&line) || (i == 0 && (value == 0 || value > LAST_VERSION)))
            return 0;
        if (i == 0 && value > 1)
            lines = LATER_HEADER_LINES;
    }
    return lines;
}

static bool is_patch_command(struct cursor word)
{
    for (size_t i = 0; i < COUNT_OF(patch_commands); i++) {
        if (is_word(word, patch_commands[i]))
            return true;
    }
    return false;
}

static bool is_range_command(struct cursor word)
{
    return is_word(word, "new") || is_word(word, "zero") || is_word(word, "erase");
}

bool transfer_list_probe(struct bytes head)
{
    struct cursor text = cursor_of(head);

    if (take_header(&text) == 0)
        return false;

    const struct cursor command = take_until(&text, ' ');

    return is_range_command(command) || is_patch_command(command);
}

/* Stops just beyond LIMIT_RUNS. Blocks that are zeroed or erased only tell the image's size. */
static bool take_ranges(struct transfer_list *list, struct cursor *line, bool is_new,
                        struct arena *arena)
{
    const uint64_t count = take_number(line);

    for (uint64_t i = 0; i < count && list->written.count <= LIMIT_RUNS; i += 2) {
        const uint64_t first = take_character(line, ',') ? take_number(line) : UINT64_MAX;
        const uint64_t end = take_character(line, ',') ? take_number(line) : 0;

        if (line->failed || first >= end)
            return false;
        list->image_size = max_u64(list->image_size, end * BLOCK_SIZE);
        if (is_new) {
            const struct range range = {first * BLOCK_SIZE, (end - first) * BLOCK_SIZE};

            LIST_PUSH(arena, &list->written, range);
            list->data_size += range.length;
        }
    }
    return count > 0 && count % 2 == 0 && at_end_of_line(line);
}

static bool parse(struct transfer_list *list, struct cursor text, const char *label,
                  struct arena *arena, struct error *error)
{
    size_t number = take_header(&text);

    if (number == 0)
        return FAIL(error, ERROR_MALFORMED, "%s: not a transfer list of version 1 to %d", label,
                    LAST_VERSION);
    while (cursor_left(&text) > 0) {
        struct cursor line = take_until(&text, '\n');
        const struct cursor command = take_until(&line, ' ');

        number++;
        if (line.size == 0 || is_word(line, "\r"))
            continue;
        if (is_patch_command(command))
            return FAIL(error, ERROR_UNSUPPORTED,
                        "%s: an incremental OTA holds only the changes to an older build", label);

        const bool valid =
            is_range_command(command) && take_ranges(list, &line, is_word(command, "new"), arena);

        if (list->written.count > LIMIT_RUNS)
            return FAIL(error, ERROR_LIMIT, "%s: over the limit of %d extents", label, LIMIT_RUNS);
        if (!valid)
            return FAIL(error, ERROR_MALFORMED, "%s: line %zu is not a valid command", label,
                        number);
    }
    return true;
}

struct transfer_list *transfer_list_read(struct source *text, struct arena *arena,
                                         struct error *error)
{
    struct transfer_list *list = ARENA_NEW(arena, struct transfer_list);
    struct arena *scratch = arena_new();
    struct bytes content;
    const bool parsed = source_load_all(text, LIMIT_TRANSFER_LIST, scratch, &content, error) &&
                        parse(list, cursor_of(content), text->label, arena, error);

    arena_free(scratch);
    return parsed ? list : NULL;
}

uint64_t transfer_list_data_size(const struct transfer_list *list)
{
    return list->data_size;
}

struct source *transfer_list_open(const struct transfer_list *list, struct source *data,
                                  const char *label, struct arena *arena, struct error *error)
{
    run_list runs = {0};
    uint64_t offset = 0;

    /* More data means that the list was cut short, and its lost blocks would read as zeros. */
    if (data->size != list->data_size) {
        error_set(error, ERROR_MALFORMED,
                  "%s: %s: the transfer list places %" PRIu64 " bytes, but there are %" PRIu64,
                  data->label, data->size < list->data_size ? "truncated" : "too long",
                  list->data_size, data->size);
        return NULL;
    }
    for (size_t i = 0; i < list->written.count; i++) {
        const struct range range = list->written.items[i];

        if (!runs_add(&runs, (struct run){range.start, range.length, data, offset}, label, arena,
                      error))
            return NULL;
        offset += range.length;
    }
    return runs_open(&runs, list->image_size, NULL, label, arena, error);
}
