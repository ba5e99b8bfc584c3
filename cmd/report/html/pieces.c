/* The small elements that the sections share. */
#include <string.h>

#include "cmd/report/html/html.h"

#define FINGERPRINT_SEPARATORS "/:"

enum {
    LONGEST_UNBROKEN = 26, /* bytes of a name that fit any column */
};

void html_open_toned(const struct page *page, const char *tag, enum tone tone)
{
    static const char *const classes[] = {
        [TONE_PLAIN] = "plain", [TONE_GOOD] = "good",       [TONE_UNKNOWN] = "unknown",
        [TONE_NOTE] = "note",   [TONE_WARNING] = "warning", [TONE_ERROR] = "error",
        [TONE_FATAL] = "fatal",
    };

    markup_open(page->html, arena_format(page->arena, "%s %s", tag, classes[tone]));
}

void html_spoken(const struct page *page, const char *text)
{
    markup_element(page->html, "i", text);
}

void html_badge(const struct page *page, enum tone tone, const char *text)
{
    html_open_toned(page, "b.badge", tone);
    markup_text(page->html, text);
    markup_close(page->html);
    markup_text(page->html, " ");
}

static void open_link(const struct page *page, const char *anchor)
{
    markup_open(page->html, "a");
    markup_attribute(page->html, "href", arena_format(page->arena, "#%s", anchor));
}

void html_link(const struct page *page, const char *anchor, const char *text)
{
    open_link(page, anchor);
    markup_text(page->html, text);
    markup_close(page->html);
}

void html_figures(const struct page *page, const figure_list *figures)
{
    if (figures->count == 0)
        return;
    markup_open(page->html, "ul.figures");
    for (size_t i = 0; i < figures->count; i++) {
        html_open_toned(page, "li.figure", figures->items[i].tone);
        html_link(page, figures->items[i].anchor, figures->items[i].words);
        markup_close(page->html);
    }
    markup_close(page->html);
}

void html_name(const struct page *page, const char *name)
{
    if (!name || strlen(name) <= LONGEST_UNBROKEN) {
        markup_text(page->html, name);
        return;
    }

    const char *breaks = strchr(name, '/') ? FINGERPRINT_SEPARATORS : "._";

    while (*name) {
        size_t length = strspn(name, breaks);

        length += strcspn(name + length, breaks);
        length += strspn(name + length, breaks);
        markup_text(page->html, arena_substring(page->arena, name, length));
        name += length;
        if (*name)
            markup_element(page->html, "wbr", NULL);
    }
}

void html_code(const struct page *page, const char *name)
{
    markup_open(page->html, "code");
    html_name(page, name);
    markup_close(page->html);
}

void html_aside(const struct page *page, const char *text)
{
    if (text) {
        markup_text(page->html, " ");
        markup_element(page->html, "small.aside", text);
    }
}

void html_package_link(const struct page *page, const char *name, const char *path)
{
    const struct listed_package *package = html_find_package(page, name, path);

    if (package)
        open_link(page, package->anchor);
    html_name(page, text_or(name, path));
    if (package)
        markup_close(page->html);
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

void html_sentences(const struct page *page, const string_list *sentences)
{
    if (sentences->count == 0)
        return;
    markup_open(page->html, "ul.sentences");
    for (size_t i = 0; i < sentences->count; i++)
        markup_element(page->html, "li", sentences->items[i]);
    markup_close(page->html);
}

void html_open_details(const struct page *page, const char *tag, const char *summary)
{
    markup_open(page->html, tag);
    markup_element(page->html, "summary", summary);
}

void html_open_table(const struct page *page, const char *tag, const char *const *headings)
{
    markup_open(page->html, tag);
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

void html_open_row(const struct page *page)
{
    markup_open(page->html, "tr");
    markup_open(page->html, "th");
    markup_attribute(page->html, "scope", "row");
}

void html_next_cell(const struct page *page, const char *label)
{
    markup_close(page->html);
    markup_open(page->html, "td");
    markup_attribute(page->html, "data-label", label);
}

void html_close_row(const struct page *page)
{
    markup_close(page->html);
    markup_close(page->html);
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

void html_marked(const struct page *page, const char *value, const char *other, const char *mark)
{
    markup_open(page->html, "code");
    while (*value) {
        const size_t length = strcspn(value, FINGERPRINT_SEPARATORS);
        const size_t other_length = strcspn(other, FINGERPRINT_SEPARATORS);
        const char *field = arena_substring(page->arena, value, length);

        if (length == other_length && memcmp(value, other, length) == 0)
            markup_text(page->html, field);
        else
            markup_element(page->html, mark, field);
        value += length;
        other += other_length + (other[other_length] != '\0');
        if (*value) {
            markup_format(page->html, "%c", *value++);
            markup_element(page->html, "wbr", NULL);
        }
    }
    markup_close(page->html);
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
