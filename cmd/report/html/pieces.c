/* The small elements that the sections share. */
#include <ctype.h>
#include <inttypes.h>
#include <string.h>
#include <time.h>

#include "cmd/report/html/html.h"

const char *html_tone_class(enum tone tone)
{
    static const char *const classes[] = {
        [TONE_PLAIN] = "plain", [TONE_GOOD] = "good",       [TONE_UNKNOWN] = "unknown",
        [TONE_NOTE] = "note",   [TONE_WARNING] = "warning", [TONE_ERROR] = "error",
        [TONE_FATAL] = "fatal",
    };

    return classes[tone];
}

enum tone html_severity_tone(enum severity severity)
{
    static const enum tone tones[SEVERITY_COUNT] = {TONE_NOTE, TONE_WARNING, TONE_ERROR,
                                                    TONE_FATAL};

    return tones[severity];
}

const char *html_severity_word(enum severity severity)
{
    static const char *const words[SEVERITY_COUNT] = {"Note", "Warning", "Error", "Fatal"};

    return words[severity];
}

void html_open_toned(const struct page *page, const char *tag, enum tone tone)
{
    markup_open(page->html, arena_format(page->arena, "%s %s", tag, html_tone_class(tone)));
}

void html_separator(const struct page *page, const char *text)
{
    markup_element(page->html, "i", text);
    markup_text(page->html, " ");
}

void html_badge(const struct page *page, enum tone tone, const char *text)
{
    html_open_toned(page, "b.badge", tone);
    markup_text(page->html, text);
    markup_close(page->html);
    html_separator(page, " \u2013");
}

void html_link(const struct page *page, const char *anchor, const char *text)
{
    markup_open(page->html, "a");
    markup_attribute(page->html, "href", arena_format(page->arena, "#%s", anchor));
    markup_text(page->html, text);
    markup_close(page->html);
}

void html_package_link(const struct page *page, const char *name, const char *path)
{
    const struct listed_package *package = html_find_package(page, name, path);

    if (package)
        html_link(page, package->anchor, text_or(name, path));
    else
        markup_text(page->html, text_or(name, path));
}

void html_names(const struct page *page, const string_list *names)
{
    markup_open(page->html, "ul.names");
    for (size_t i = 0; i < names->count; i++) {
        markup_open(page->html, "li");
        html_package_link(page, names->items[i], names->items[i]);
        markup_close(page->html);
    }
    markup_close(page->html);
}

void html_open_details(const struct page *page, const char *tag, const char *summary)
{
    markup_open(page->html, tag);
    markup_element(page->html, "summary", summary);
}

void html_open_table(const struct page *page, const char *const *headings)
{
    markup_open(page->html, "table.rows");
    markup_open(page->html, "thead");
    markup_open(page->html, "tr");
    for (; *headings; headings++) {
        markup_open(page->html, "th");
        markup_attribute(page->html, "scope", "col");
        markup_text(page->html, *headings);
        markup_close(page->html);
    }
    markup_close(page->html);
    markup_close(page->html);
    markup_open(page->html, "tbody");
}

void html_close_table(const struct page *page)
{
    markup_close(page->html);
    markup_close(page->html);
}

void html_open_cell(const struct page *page, const char *label)
{
    markup_open(page->html, "td");
    markup_attribute(page->html, "data-label", label);
}

void html_open_fact(const struct page *page, const char *term)
{
    markup_element(page->html, "dt", term);
    markup_open(page->html, "dd");
}

void html_fact(const struct page *page, const char *term, const char *value)
{
    if (value) {
        markup_element(page->html, "dt", term);
        markup_element(page->html, "dd", value);
    }
}

void html_code_fact(const struct page *page, const char *term, const char *value)
{
    if (value) {
        html_open_fact(page, term);
        markup_element(page->html, "code", value);
        markup_close(page->html);
    }
}

void html_copyable(const struct page *page, const char *value)
{
    markup_element(page->html, "code.copyable", value);
}

const char *html_count(const struct page *page, size_t count, const char *noun)
{
    return arena_format(page->arena, "%zu %s%s", count, noun, count == 1 ? "" : "s");
}

const char *html_sentence(const struct page *page, const char *clause)
{
    if (text_is_empty(clause))
        return NULL;

    char *sentence =
        arena_format(page->arena, "%s%s", clause, text_ends_with(clause, ".") ? "" : ".");

    if (sentence[strspn(sentence, "abcdefghijklmnopqrstuvwxyz")] == ' ')
        sentence[0] = (char)toupper((unsigned char)sentence[0]);
    return sentence;
}

const char *html_with_reason(const struct page *page, const char *answer, const char *clause)
{
    if (!clause)
        return answer;
    return arena_format(page->arena, "%s: %s%s", answer, clause,
                        text_ends_with(clause, ".") ? "" : ".");
}

const char *html_answer(const char *answer)
{
    if (text_equal(answer, "yes"))
        return "Yes";
    return text_equal(answer, "no") ? "No" : "Unknown";
}

const char *html_release(const struct page *page, const json_t *rom)
{
    if (!rom)
        return "Could not be read";
    if (!document_integer(rom, "api"))
        return "Android release not stated";
    return arena_format(page->arena, "Android %s (API %" PRId64 ")",
                        text_or(document_text(rom, "release"), "?"), document_integer(rom, "api"));
}

const char *html_date(const struct page *page, const char *seconds)
{
    char text[sizeof "-2147483648-MM-DD HH:MM UTC"];
    int64_t value = 0;
    struct tm date;

    if (!text_to_integer(seconds, &value) || !gmtime_r(&(time_t){(time_t)value}, &date) ||
        !strftime(text, sizeof text, "%Y-%m-%d %H:%M UTC", &date))
        return seconds;
    return arena_string(page->arena, text);
}

const char *html_update_words(const char *update)
{
    if (!update)
        return NULL;
    if (text_equal(update, "loses-flag"))
        return "An update installs, and the app then stops being persistent.";
    if (text_equal(update, "refused"))
        return "Updates are refused: only an OTA can replace the app.";
    return "Ordinary updates are refused: it takes an OTA, or a staged install and a reboot.";
}

struct group *html_group_add(struct groups *groups, const char *key, const json_t *item,
                             struct arena *arena)
{
    if (!groups->by_key)
        groups->by_key = map_new(arena);

    struct group *group = map_get(groups->by_key, key);

    if (!group) {
        group = ARENA_NEW(arena, struct group);
        group->key = key;
        map_put(groups->by_key, key, group);
        LIST_PUSH(arena, &groups->list, group);
    }
    if (item)
        LIST_PUSH(arena, &group->items, item);
    return group;
}
