#include "formats/base/printable.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "formats/base/text.h"
#include "formats/base/unicode.h"

enum {
    LONGEST_ESCAPE = sizeof "\\u0000" - 1,
};

static const struct {
    uint32_t first;
    uint32_t last;
} unsafe_ranges[] = {
    {0x0000, 0x001f}, {0x007f, 0x009f}, /* controls */
    {0x061c, 0x061c}, {0x200e, 0x200f}, /* direction marks */
    {0x2028, 0x202e}, {0x2066, 0x2069}, /* line separators, overrides and isolates */
    {0xfeff, 0xfeff}, {0xfffe, 0xffff}, /* the byte-order mark, and what XML forbids */
};

/* The length of the character at `text`, or 0 if it is not UTF-8. */
static size_t decode(const char *text, uint32_t *code)
{
    const char *next = text;

    *code = unicode_next(&next);
    return *code == UNICODE_REPLACEMENT && next == text + 1 ? 0 : (size_t)(next - text);
}

static bool is_unsafe(uint32_t code)
{
    for (size_t i = 0; i < COUNT_OF(unsafe_ranges) && code >= unsafe_ranges[i].first; i++)
        if (code <= unsafe_ranges[i].last)
            return true;
    return false;
}

static bool is_unsafe_in_lines(uint32_t code)
{
    return code != '\t' && code != '\n' && is_unsafe(code);
}

/*
 * GitHub Actions takes a line that starts with "::" for a command, after any white space. It,
 * Azure Pipelines and TeamCity also look anywhere for "##[", "##vso[" and "##teamcity[".
 */
static bool starts_ci_command(const char *at, bool at_line_start)
{
    if (text_starts_with(at, "::"))
        return at_line_start;
    return text_starts_with(at, "##") &&
           at[2 + strspn(at + 2, "abcdefghijklmnopqrstuvwxyz")] == '[';
}

/* With a NULL `must_escape`, only bytes that are no UTF-8 are escaped. */
static const char *escape(struct arena *arena, const char *text, bool (*must_escape)(uint32_t code))
{
    char *copy = NULL;
    char *end = NULL;
    bool at_line_start = true;

    for (const char *at = text; *at;) {
        uint32_t code = 0;
        const size_t length = decode(at, &code);
        const bool is_plain =
            length && !(must_escape && (must_escape(code) || starts_ci_command(at, at_line_start)));

        if (!is_plain && !copy) {
            copy = arena_array(arena, strlen(text) + 1, LONGEST_ESCAPE);
            end = mempcpy(copy, text, (size_t)(at - text));
        }
        if (!length)
            end += sprintf(end, "\\x%02x", (unsigned char)*at);
        else if (!is_plain)
            end += sprintf(end, "\\u%04" PRIx32, code);
        else if (copy)
            end = mempcpy(end, at, length);
        at_line_start = *at == '\n' || (at_line_start && (*at < '!' || *at > '~'));
        at += length ? length : 1;
    }
    return copy ? copy : text;
}

const char *printable(struct arena *arena, const char *text)
{
    return escape(arena, text, is_unsafe);
}

const char *printable_lines(struct arena *arena, const char *text)
{
    return escape(arena, text, is_unsafe_in_lines);
}

const char *printable_in_json(struct arena *arena, const char *text)
{
    const char *at = text;

    while (*at > 0 && *at <= '~')
        at++;
    return *at ? escape(arena, text, NULL) : text;
}
