/* The name of the package cache and what feeds it, for one build or for two side by side. */
#include <inttypes.h>
#include <string.h>

#include "cmd/report/html/html.h"

/* What parts the fields of a fingerprint. */
#define SEPARATORS "/:"

static const char *directory_of(const json_t *cache)
{
    return document_boolean(cache, "enabled") ? document_text(cache, "directory") : NULL;
}

static void write_doubt(const struct page *page, const char *unknown)
{
    if (unknown) {
        markup_open(page->html, "p");
        html_badge(page, TONE_UNKNOWN, "Not certain");
        markup_format(page->html, "It depends on %s.", unknown);
        markup_close(page->html);
    }
}

static void write_source(const struct page *page, const json_t *cache, const char *key)
{
    const json_t *source = json_object_get(json_object_get(cache, "sources"), key);
    const char *file = document_text(source, "file");

    if (file)
        markup_element(page->html, "small",
                       arena_format(page->arena, " %s, line %" PRId64, file,
                                    document_integer(source, "line")));
    else if (document_text(source, "origin"))
        markup_element(page->html, "small",
                       arena_format(page->arena, " %s", document_text(source, "origin")));
    write_doubt(page, document_text(source, "unknown"));
}

/* `value`, with each field that `other` does not have in the same place inside a `mark` element. */
static void write_marked(const struct page *page, const char *value, const char *other,
                         const char *mark)
{
    markup_open(page->html, "code");
    while (*value) {
        const size_t length = strcspn(value, SEPARATORS);
        const size_t other_length = strcspn(other, SEPARATORS);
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

/* `other` is the cache to compare with, which may be the same. */
static void write_property(const struct page *page, const json_t *cache, const json_t *other,
                           const char *key, const char *mark)
{
    const json_t *values = json_object_get(cache, "properties");
    const char *value = document_text(values, key);

    if (!text_is_empty(value))
        write_marked(page, value,
                     text_or(document_text(json_object_get(other, "properties"), key), ""), mark);
    else if (!json_object_get(values, key))
        markup_text(page->html, "Not used by this release");
    else if (!document_text(json_object_get(json_object_get(cache, "sources"), key), "unknown"))
        markup_text(page->html, value ? "Empty" : "Not set");
    write_source(page, cache, key);
}

static void write_no_cache(const struct page *page, const json_t *cache)
{
    markup_text(page->html,
                html_with_reason(page, "None", document_text(cache, "disabled_reason")));
}

void html_cache(const struct page *page)
{
    static const char *const headings[] = {"Property that feeds the name", "Value, and its source",
                                           NULL};
    static const char *const occasions[] = {"On the first boot", "After a soft restart"};
    const json_t *cache = json_object_get(page->build, "cache");
    const string_list alternatives = document_texts(cache, "alternatives", page->arena);
    struct markup *html = page->html;
    json_t *values = json_object_get(cache, "properties");

    markup_element(html, "p.lead", HTML_CACHE_PURPOSE " To compare two builds, run romaudit diff.");
    markup_open(html, "dl.card");
    html_open_fact(page, "Folder name");
    if (directory_of(cache))
        html_copyable(page, directory_of(cache));
    else if (!document_boolean(cache, "enabled"))
        write_no_cache(page, cache);
    write_doubt(page, document_text(cache, "unknown"));
    markup_close(html);
    for (size_t i = 0; i < alternatives.count && i < COUNT_OF(occasions); i++)
        html_code_fact(page, occasions[i], alternatives.items[i]);
    markup_close(html);
    html_open_table(page, headings);
    for (void *at = json_object_iter(values); at; at = json_object_iter_next(values, at)) {
        markup_open(html, "tr");
        html_open_cell(page, NULL);
        markup_element(html, "code", json_object_iter_key(at));
        markup_close(html);
        html_open_cell(page, NULL);
        write_property(page, cache, cache, json_object_iter_key(at), NULL);
        markup_close(html);
        markup_close(html);
    }
    html_close_table(page);
}

/* Ends the first cell of a row. */
static void write_sameness(const struct page *page, const char *changed)
{
    markup_text(page->html, " ");
    if (text_equal(changed, "yes"))
        markup_element(page->html, "b.badge note differs", "Changed");
    else if (text_equal(changed, "no"))
        markup_element(page->html, "b.badge plain", "Same");
    else
        markup_element(page->html, "b.badge unknown", "Unknown");
    markup_close(page->html);
}

static void write_directory(const struct page *page, const char *label, const json_t *cache,
                            const json_t *other, const char *mark)
{
    html_open_cell(page, label);
    if (directory_of(cache))
        write_marked(page, directory_of(cache), text_or(directory_of(other), ""), mark);
    else if (!document_boolean(cache, "enabled"))
        write_no_cache(page, cache);
    write_doubt(page, document_text(cache, "unknown"));
    markup_close(page->html);
}

void html_cache_table(const struct page *page)
{
    static const char *const headings[] = {"The name, and what feeds it", "Old build", "New build",
                                           NULL};
    const json_t *old = json_object_get(json_object_get(page->document, "old"), "cache");
    const json_t *new = json_object_get(page->build, "cache");
    const json_t *properties =
        json_object_get(json_object_get(page->document, "cache"), "properties");
    const bool certain = document_boolean(old, "certain") && document_boolean(new, "certain");
    const enum answer renamed = answer_of(!text_equal(directory_of(old), directory_of(new)));
    struct markup *html = page->html;

    html_open_table(page, headings);
    markup_open(html, "tr");
    html_open_cell(page, NULL);
    markup_element(html, "b", "Folder name");
    write_sameness(page, answer_name(certain ? renamed : ANSWER_UNKNOWN));
    write_directory(page, "Old", old, new, "del");
    write_directory(page, "New", new, old, "ins");
    markup_close(html);
    for (size_t i = 0; i < json_array_size(properties); i++) {
        const char *key = document_text(json_array_get(properties, i), "key");

        markup_open(html, "tr");
        html_open_cell(page, NULL);
        markup_element(html, "code", key);
        write_sameness(page, document_text(json_array_get(properties, i), "changed"));
        html_open_cell(page, "Old");
        write_property(page, old, new, key, "del");
        markup_close(html);
        html_open_cell(page, "New");
        write_property(page, new, old, key, "ins");
        markup_close(html);
        markup_close(html);
    }
    html_close_table(page);
}
