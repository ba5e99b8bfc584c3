#include "formats/config/json_file.h"

#include <ctype.h>
#include <string.h>

#include "formats/config/saved_text.h"

enum {
    PROBE_SIZE = 64,
};

/* The length of the string or comment at the start of `rest`; 0 if there is none. */
static size_t measure_token(struct bytes rest)
{
    const uint8_t *end = NULL;

    if (rest.data[0] == '"') {
        size_t length = 1;

        while (length < rest.size && rest.data[length] != '"')
            length += rest.data[length] == '\\' ? 2 : 1;
        return (size_t)min_u64(length + 1, rest.size);
    }
    if (bytes_start_with(rest, "//") || rest.data[0] == '#') {
        end = memchr(rest.data, '\n', rest.size);
        return end ? (size_t)(end - rest.data) : rest.size;
    }
    if (bytes_start_with(rest, "/*"))
        end = memmem(rest.data + 2, rest.size - 2, "*/", 2);
    return end ? (size_t)(end - rest.data) + 2 : 0;
}

/* Turns comments and trailing commas into spaces, so that an error keeps its line number. */
static struct bytes blank_comments(struct bytes text, struct arena *arena)
{
    uint8_t *copy = arena_copy(arena, text.data, text.size);
    uint8_t *comma = NULL;
    uint8_t previous = '[';

    for (size_t at = 0; at < text.size;) {
        const size_t token = measure_token((struct bytes){copy + at, text.size - at});
        const uint8_t first = copy[at];

        if (token && first != '"') {
            for (size_t i = at; i < at + token; i++)
                copy[i] = copy[i] == '\n' ? '\n' : ' ';
        } else if (!isspace(first)) {
            if (comma && (first == ']' || first == '}'))
                *comma = ' ';
            comma = first == ',' && previous != '[' && previous != '{' ? copy + at : NULL;
            previous = first;
        }
        at += token ? token : 1;
    }
    return (struct bytes){copy, text.size};
}

static const char *describe(const json_error_t *problem, struct arena *arena)
{
    const enum json_error_code code = json_error_code(problem);

    if (code == json_error_null_character || code == json_error_null_byte_in_key)
        return "a string holds the character \\u0000";
    if (code == json_error_invalid_utf8)
        return arena_format(arena, "%s; save it as UTF-8", problem->text);
    return problem->text;
}

static void release_json(void *json)
{
    json_decref(json);
}

void json_file_adopt(struct arena *arena, json_t *json)
{
    arena_defer(arena, release_json, json);
}

json_t *json_file_read(struct source *source, uint64_t limit, enum json_dialect dialect,
                       struct arena *arena, struct error *error)
{
    struct arena *scratch = arena_new();
    struct bytes text = {0};
    json_t *json = NULL;
    json_error_t problem;

    if (!source_load_all(source, limit, scratch, &text, error))
        goto done;
    if (!saved_text_decode(&text, scratch, error)) {
        error_wrap(error, "%s", source->label);
        goto done;
    }
    if (dialect == JSON_WITH_COMMENTS)
        text = blank_comments(text, scratch);
    json = json_loadb((const char *)text.data, text.size, JSON_REJECT_DUPLICATES, &problem);
    if (json)
        json_file_adopt(arena, json);
    else
        error_set(error, ERROR_MALFORMED, "%s: line %d: not valid JSON: %s", source->label,
                  problem.line, describe(&problem, scratch));
done:
    arena_free(scratch);
    return json;
}

bool json_file_probe(struct source *source)
{
    uint8_t head[PROBE_SIZE];
    struct bytes text = {head, (size_t)min_u64(source->size, sizeof head)};
    struct error ignored;

    if (!source_read(source, 0, head, text.size, &ignored))
        return false;

    /* A file named "{..." at the start of a tar is followed by a run of zeros; text is not. */
    if (memmem(head, text.size, "\0\0\0", 3))
        return false;
    for (size_t i = 0; i < text.size; i++)
        if (head[i] && !strchr(" \t\r\n\xef\xbb\xbf\xfe\xff", head[i]))
            return head[i] == '{' || head[i] == '[';
    return false;
}
