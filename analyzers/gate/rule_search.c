/*
 * Android's log lines are kept as patterns: fixed pieces with something variable between them. A
 * line matches if it has all the pieces of a pattern. Releases word the end of a line differently,
 * and people copy only a part of it, so one piece that is long enough to be unique will do too.
 */
#include "analyzers/gate/rule_search.h"

#include <ctype.h>
#include <string.h>

#include "analyzers/android/package/package.h"
#include "analyzers/android/updater/updater.h"
#include "formats/base/pattern.h"

enum {
    LEAST_MATCH = 15, /* bytes in all the pieces of a pattern */
    UNIQUE_PIECE = 26,
    SHORTEST_SEARCH = 4,
};

struct pattern {
    enum rule rule;
    string_list pieces;
};

struct rule_search {
    LIST_OF(struct pattern) patterns;
};

static const struct {
    enum rule rule;
    const char *line;
} more_lines[] = {
#define LOG(rule, line) {RULE_##rule, line},
#include "analyzers/gate/rules/log_lines.def"
#undef LOG
};

/* In lower case, with single spaces, and with the word that Android has used since release 12. */
static char *normalize(const char *text, struct arena *arena)
{
    static const char old_word[] = "whitelist";
    static const char new_word[] = "allowlist";
    char *result = ARENA_ARRAY(arena, char, strlen(text) + 1);
    size_t length = 0;

    for (; *text; text++) {
        if (!isspace((unsigned char)*text))
            result[length++] = (char)tolower((unsigned char)*text);
        else if (length && result[length - 1] != ' ')
            result[length++] = ' ';
    }
    if (length && result[length - 1] == ' ')
        result[length - 1] = 0;
    for (char *at = strstr(result, old_word); at; at = strstr(at, old_word))
        for (size_t i = 0; new_word[i]; i++)
            at[i] = new_word[i];
    return result;
}

/* The length of what ends a piece here, or 0: "...", "; ", a {word} or a closing (remark). */
static size_t gap_at(const char *text)
{
    if (text_starts_with(text, "..."))
        return strlen("...");
    if (text_starts_with(text, "; "))
        return strlen("; ");
    if (text_starts_with(text, " (") && isalpha((unsigned char)text[2]) &&
        strchr(text, ')') == text + strlen(text) - 1)
        return strlen(text);
    return *text == '{' && strchr(text, '}') ? (size_t)(strchr(text, '}') + 1 - text) : 0;
}

static void add_piece(struct pattern *pattern, const char *start, const char *end,
                      struct arena *arena)
{
    static const char edges[] = " .:'\"";

    while (start < end && strchr(edges, *start))
        start++;
    while (start < end && strchr(edges, end[-1]))
        end--;
    if (start < end)
        LIST_PUSH(arena, &pattern->pieces, arena_substring(arena, start, (size_t)(end - start)));
}

static void add_pattern(struct rule_search *search, enum rule rule, const char *line,
                        struct arena *arena)
{
    struct pattern pattern = {.rule = rule};
    const char *start = normalize(text_or(line, ""), arena);
    const char *at = start;

    while (*at) {
        const size_t gap = gap_at(at);

        if (gap) {
            add_piece(&pattern, start, at, arena);
            start = at + gap;
        }
        at += gap ? gap : 1;
    }
    add_piece(&pattern, start, at, arena);
    LIST_PUSH(arena, &search->patterns, pattern);
}

const struct rule_search *rule_search_new(struct arena *arena)
{
    struct rule_search *search = ARENA_NEW(arena, struct rule_search);
    const string_list parser_lines = package_log_lines(arena);

    for (enum rule rule = 0; rule < RULE_COUNT; rule++)
        add_pattern(search, rule, rule_text(rule)->log, arena);
    for (size_t i = 0; i < COUNT_OF(more_lines); i++)
        add_pattern(search, more_lines[i].rule, more_lines[i].line, arena);
    for (size_t i = 0; i < parser_lines.count; i++)
        add_pattern(search, RULE_PACKAGE_DROPPED, parser_lines.items[i], arena);
    return search;
}

static void add_match(struct rule_matches *matches, enum rule rule)
{
    matches->count += !matches->has[rule];
    matches->has[rule] = true;
}

static bool fits(const struct pattern *pattern, const char *line)
{
    size_t matched = 0;
    bool has_all = true;

    for (size_t i = 0; i < pattern->pieces.count; i++) {
        const char *piece = pattern->pieces.items[i];
        const bool is_found = strstr(line, piece) != NULL;

        /* A Java exception's name alone fits too many lines. */
        if (is_found && strlen(piece) >= UNIQUE_PIECE && strchr(piece, ' '))
            return true;
        has_all &= is_found;
        matched += strlen(piece);
    }
    return has_all && matched >= LEAST_MATCH;
}

void rule_search_line(const struct rule_search *search, const char *line,
                      struct rule_matches *matches, struct arena *arena)
{
    line = normalize(line, arena);
    for (size_t i = 0; i < search->patterns.count; i++)
        if (fits(&search->patterns.items[i], line))
            add_match(matches, search->patterns.items[i].rule);
}

/* The name of the update_engine error that has this number, or NULL. */
static const char *update_error_numbered(const char *number)
{
    int64_t value = 0;

    if (!text_to_integer(number, &value) || value < 0 || value > INT32_MAX)
        return NULL;
    return updater_error_name((enum update_error)value);
}

void rule_search_words(const struct rule_search *search, const char *words,
                       struct rule_matches *matches, struct arena *arena)
{
    const char *wanted = normalize(words, arena);

    rule_search_line(search, text_or(update_error_numbered(words), words), matches, arena);
    if (strlen(wanted) < SHORTEST_SEARCH)
        return;
    for (size_t i = 0; i < search->patterns.count; i++) {
        const struct pattern *pattern = &search->patterns.items[i];

        if (strstr(text_join(arena, &pattern->pieces, " "), wanted))
            add_match(matches, pattern->rule);
    }

    const bool asks_for_fatal = pattern_matches("^boot[ -]?loops?$", wanted);

    for (enum rule rule = 0; rule < RULE_COUNT; rule++) {
        const struct rule_text *text = rule_text(rule);
        const char *all = arena_format(arena, "%s %s %s", text->id, text->summary, text->android);

        if (strstr(normalize(all, arena), wanted) ||
            (text->severity == SEVERITY_FATAL && asks_for_fatal))
            add_match(matches, rule);
    }
}
