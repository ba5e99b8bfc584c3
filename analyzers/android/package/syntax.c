/* The grammars of names, numbers and patterns in a manifest. */
#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "analyzers/android/package/parser.h"

enum {
    UTF8_CONTINUATION_MASK = 0xc0,
    UTF8_CONTINUATION = 0x80,
    UTF8_FOUR_BYTES = 0xf0,
    OCTAL = 8,
    DECIMAL = 10,
    HEXADECIMAL = 16,
    LONGEST_FILE_NAME = 255,   /* FileUtils.buildValidExtFilename */
    LONGEST_NAME = 223,        /* FrameworkParsingPackageUtils.MAX_FILE_NAME_SIZE */
    MOST_PATTERN_ITEMS = 2045, /* PatternMatcher.MAX_PATTERN_STORAGE, less its margin */
};

static bool is_continuation(char byte)
{
    return ((unsigned char)byte & UTF8_CONTINUATION_MASK) == UTF8_CONTINUATION;
}

static const char *next_character(const char *text)
{
    do
        text++;
    while (is_continuation(*text));
    return text;
}

size_t syntax_length(const char *text)
{
    size_t length = 0;

    for (; *text; text++)
        if (!is_continuation(*text))
            length += (unsigned char)*text >= UTF8_FOUR_BYTES ? 2 : 1;
    return length;
}

const char *syntax_trim(struct arena *arena, const char *text)
{
    while (*text && (unsigned char)*text <= ' ')
        text++;

    size_t length = strlen(text);

    while (length > 0 && (unsigned char)text[length - 1] <= ' ')
        length--;
    return text[length] ? arena_substring(arena, text, length) : text;
}

string_list syntax_split(struct arena *arena, const char *text)
{
    string_list items = text_split(arena, text, ',');

    while (*text && items.count > 0 && !*items.items[items.count - 1])
        items.count--;
    return items;
}

/* Integer.parseInt */
static bool parse_in_base(const char *text, int base, int32_t *number)
{
    const char *digits = text + (*text == '-' || *text == '+');
    const size_t length =
        strspn(digits, base == HEXADECIMAL ? "0123456789abcdefABCDEF" : "0123456789");
    char *end = NULL;
    const long long value = strtoll(text, &end, base);

    if (length == 0 || digits[length] || *end || value < INT32_MIN || value > INT32_MAX)
        return false;
    *number = (int32_t)value;
    return true;
}

bool syntax_decimal(const char *text, int32_t *number)
{
    return parse_in_base(text, DECIMAL, number);
}

bool syntax_integer(const char *text, int32_t *number)
{
    const bool negative = *text == '-';
    int base = DECIMAL;

    text += negative;
    if (text[0] == '0' && (text[1] == 'x' || text[1] == 'X')) {
        base = HEXADECIMAL;
        text += strlen("0x");
    } else if (text[0] == '#' || (text[0] == '0' && text[1])) {
        base = text[0] == '#' ? HEXADECIMAL : OCTAL;
        text++;
    }
    if (!parse_in_base(text, base, number))
        return false;
    if (negative && *number != INT32_MIN)
        *number = -*number;
    return true;
}

static const char *file_name_error(const struct parser *parser, const char *name)
{
    const size_t length = strlen(name);

    if (length == 0 || length > LONGEST_FILE_NAME || text_equal(name, ".") ||
        text_equal(name, ".."))
        return "Invalid filename";
    if (length > LONGEST_NAME && parser_has(parser, NAMES_HAVE_LENGTH_LIMIT))
        return "the length of the name is greater than 223";
    return NULL;
}

const char *syntax_name_error(const struct parser *parser, const char *name, unsigned form)
{
    bool starts_part = true;

    for (const char *at = name; *at; at++) {
        const unsigned char c = (unsigned char)*at;

        if (c != '.' && !isalpha(c) && (starts_part || (!isdigit(c) && c != '_')))
            return arena_format(parser->scratch, "bad character '%.*s'",
                                (int)(next_character(at) - at), at);
        starts_part = c == '.';
    }

    const char *error = form & NAME_OF_FILE ? file_name_error(parser, name) : NULL;

    if (!error && (form & NAME_DOTTED) && !strchr(name, '.'))
        return "must have at least one '.' separator";
    return error;
}

struct pattern {
    struct arena *arena;
    const char *at;
    size_t items;    /* how many PatternMatcher has stored */
    bool can_repeat; /* the last item is one that *, + or {} may follow */
};

/* Steps over one character, or over a backslash and the character after it. */
static const char *read_literal(struct pattern *pattern)
{
    if (*pattern->at == '\\' && !*++pattern->at)
        return "it ends with a backslash";
    pattern->at = next_character(pattern->at);
    return NULL;
}

static const char *read_set(struct pattern *pattern)
{
    pattern->at += pattern->at[1] == '^' ? strlen("[^") : strlen("[");
    if (*pattern->at == ']')
        return "a [set] is empty";
    while (*pattern->at && *pattern->at != ']') {
        const char *error = read_literal(pattern);

        if (!error && pattern->at[0] == '-' && pattern->at[1] && pattern->at[1] != ']') {
            pattern->at++;
            error = read_literal(pattern);
        }
        if (error)
            return error;
        pattern->items += 2;
    }
    if (!*pattern->at)
        return "a [set] is not closed";
    pattern->at++;
    pattern->items += 2;
    return NULL;
}

/* {n}, {n,} or {n,m} */
static const char *read_range(struct pattern *pattern)
{
    const char *end = strchr(pattern->at, '}');

    if (!end)
        return "a {range} is not closed";

    char *least = arena_substring(pattern->arena, pattern->at + 1, (size_t)(end - pattern->at - 1));
    char *comma = strchr(least, ',');
    int32_t min = 0;
    int32_t max = INT32_MAX;

    if (comma)
        *comma = '\0';
    if (!syntax_decimal(least, &min) || (comma && comma[1] && !syntax_decimal(comma + 1, &max)))
        return "a {range} holds something other than numbers";
    pattern->at = end + 1;
    pattern->items += strlen("{nm}");
    return min > max ? "a {range} has its larger number first" : NULL;
}

static const char *read_pattern_item(struct pattern *pattern)
{
    const char c = *pattern->at;
    const bool repeats = c == '*' || c == '+' || c == '{';

    if (c == '}') {
        pattern->at++;
        return NULL;
    }
    if (repeats && !pattern->can_repeat)
        return "*, + or {} follows nothing that can be repeated";
    pattern->can_repeat = !repeats;
    if (c == '[')
        return read_set(pattern);
    if (c == '{')
        return read_range(pattern);
    pattern->items++;
    return read_literal(pattern);
}

const char *syntax_pattern_error(struct arena *arena, const char *text)
{
    struct pattern pattern = {.arena = arena, .at = text};
    const char *error = NULL;

    while (*pattern.at && !error)
        error = pattern.items > MOST_PATTERN_ITEMS ? "it is too long" : read_pattern_item(&pattern);
    return error;
}
