#include "cmd/report/markdown/escape.h"

#include <ctype.h>
#include <string.h>
#include <strings.h>

#include "formats/base/printable.h"
#include "formats/base/text.h"

/* What prose has around a word, and what Markdown leaves alone there. */
#define OPENERS "(\"'"
#define CLOSERS ".,;:)\"'?!"

enum {
    SHORTEST_FENCE = 3,
    FIRST_BEYOND_ASCII = 0x80,
};

/* More backticks than `text` has in a row. */
static const char *fence_for(const char *text, size_t shortest, struct arena *arena)
{
    size_t length = shortest;

    for (const char *run = strchr(text, '`'); run; run = strchr(run, '`')) {
        const size_t count = strspn(run, "`");

        length = count < length ? length : count + 1;
        run += count;
    }
    return memset(ARENA_ARRAY(arena, char, length + 1), '`', length);
}

const char *markdown_code(const char *text, struct arena *arena)
{
    if (text_is_empty(text))
        return "";
    text = printable(arena, text);

    const char *fence = fence_for(text, 1, arena);
    /* A renderer takes one space off each end, if both have one and there is more than spaces. */
    const bool is_padded =
        text[strspn(text, " ")] && (strchr("` ", text[0]) || text_ends_with(text, "`"));
    const char *pad = is_padded ? " " : "";

    return arena_format(arena, "%s%s%s%s%s", fence, pad, text, pad, fence);
}

static bool is_letter_or_digit(char byte)
{
    return isalnum((unsigned char)byte) || (unsigned char)byte >= FIRST_BEYOND_ASCII;
}

/* Letters and digits, with a hyphen or an apostrophe between them, or a point in a number. */
static bool is_prose(const char *word)
{
    /* GitHub links GH-1 to an issue, and "www" before a full stop to the web. */
    if ((strcasestr(word, "gh-") && strpbrk(word, "0123456789")) || strcasestr(word, "www"))
        return false;
    for (const char *at = word; *at; at++) {
        const bool is_inside = at != word && at[1];
        const bool is_point = *at == '.' && is_inside && isdigit((unsigned char)at[-1]) &&
                              isdigit((unsigned char)at[1]);

        if (!is_letter_or_digit(*at) && !is_point && !(is_inside && strchr("-'", *at)))
            return false;
    }
    return true;
}

/* The last character of name() or of key="value" belongs to the word. */
static bool ends_own_pair(const char *word, size_t length)
{
    const char last = word[length - 1];

    if (last == '"')
        return memmem(word, length - 1, "=\"", strlen("=\"")) != NULL;
    return last == ')' && memchr(word, '(', length);
}

static const char *escape_word(const char *word, bool is_first, struct arena *arena)
{
    const size_t start = strspn(word, OPENERS);
    size_t end = strlen(word);

    while (end > start && strchr(CLOSERS, word[end - 1]) &&
           !ends_own_pair(word + start, end - start))
        end--;

    const char *core = arena_substring(arena, word + start, end - start);
    /* "1." and "1)" would begin a list. */
    const bool begins_list = is_first && word[end] && !core[strspn(core, "0123456789")];

    if (!*core)
        return markdown_code(word, arena);
    return arena_format(arena, "%.*s%s%s%s", (int)start, word,
                        is_prose(core) ? core : markdown_code(core, arena), begins_list ? "\\" : "",
                        word + end);
}

const char *markdown_text(const char *text, struct arena *arena)
{
    const string_list words = text_split(arena, printable(arena, text_or(text, "")), ' ');
    string_list escaped = {0};

    for (size_t i = 0; i < words.count; i++) {
        const bool is_first = escaped.count == 0;

        if (words.items[i][0])
            LIST_PUSH(arena, &escaped, escape_word(words.items[i], is_first, arena));
    }
    return text_join(arena, &escaped, " ");
}

const char *markdown_cell(const char *markdown, struct arena *arena)
{
    const string_list pieces = text_split(arena, markdown, '|');

    return text_join(arena, &pieces, "\\|");
}

const char *markdown_block(const char *text, const char *indent, struct arena *arena)
{
    const string_list lines = text_split(arena, text_or(text, ""), '\n');
    const char *fence = fence_for(text_or(text, ""), SHORTEST_FENCE, arena);
    string_list block = {0};

    for (size_t i = 0; i < lines.count; i++)
        LIST_PUSH(arena, &block,
                  arena_format(arena, "%s%s\n", indent, printable(arena, lines.items[i])));
    return arena_format(arena, "%s%s\n%s%s%s\n", indent, fence, text_join(arena, &block, ""),
                        indent, fence);
}
