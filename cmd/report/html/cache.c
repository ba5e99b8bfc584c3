/* The name of the package cache and what feeds it, for one build or for two side by side. */
#include <inttypes.h>

#include "cmd/report/html/html.h"

#define PURPOSE                                                                                    \
    "Android remembers what it has read of each app, in a folder that is named after the build. "  \
    "If an OTA keeps that name, the device runs the new apps by what it remembers of the old "     \
    "ones."

enum {
    MOST_UNFOLDED = 8, /* stale packages */
};

static const char *directory_of(const json_t *cache)
{
    return document_boolean(cache, "enabled") ? document_text(cache, "directory") : NULL;
}

static const json_t *source_of(const json_t *cache, const char *key)
{
    return json_object_get(json_object_get(cache, "sources"), key);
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

static void write_key(const struct page *page, const json_t *cache, const char *key)
{
    const json_t *source = source_of(cache, key);
    const char *file = document_text(source, "file");

    markup_open(page->html, "p");
    html_code(page, key);
    markup_text(page->html, " ");
    markup_element(
        page->html, "small",
        file ? arena_format(page->arena, "%s:%" PRId64, file, document_integer(source, "line"))
             : document_text(source, "origin"));
    markup_close(page->html);
}

/* `other` is the cache to compare with, which may be the same. */
static void write_value(const struct page *page, const json_t *cache, const json_t *other,
                        const char *key, const char *mark)
{
    const json_t *values = json_object_get(cache, "properties");
    const char *value = document_text(values, key);
    const char *unknown = document_text(source_of(cache, key), "unknown");

    if (!text_is_empty(value))
        html_marked(page, value, words_of(json_object_get(other, "properties"), key), mark);
    else if (!json_object_get(values, key))
        markup_element(page->html, "span.hint", "Not used by this release");
    else if (!unknown)
        markup_element(page->html, "span.hint", value ? "Empty" : "Not set");
    write_doubt(page, unknown);
}

/* Equal for two properties if write_value shows them alike. */
static const char *look_of(const json_t *cache, const char *key, struct arena *arena)
{
    const json_t *value = json_object_get(json_object_get(cache, "properties"), key);

    return arena_format(arena, "%d %s\n%s\n", value ? (int)json_typeof(value) : -1,
                        text_or(json_string_value(value), ""),
                        words_of(source_of(cache, key), "unknown"));
}

struct row {
    string_list keys;
};

typedef LIST_OF(struct row *) row_list;

/* The partitions' fingerprints are mostly equal, and then share a row. */
static row_list rows_of(const string_list *keys, const json_t *old, const json_t *next,
                        struct arena *arena)
{
    struct map *by_look = map_new(arena);
    row_list rows = {0};

    for (size_t i = 0; i < keys->count; i++) {
        const char *look = arena_format(arena, "%s%s", look_of(old, keys->items[i], arena),
                                        look_of(next, keys->items[i], arena));
        struct row *row = map_get(by_look, look);

        if (!row) {
            row = ARENA_NEW(arena, struct row);
            map_put(by_look, look, row);
            LIST_PUSH(arena, &rows, row);
        }
        LIST_PUSH(arena, &row->keys, keys->items[i]);
    }
    return rows;
}

static void write_directory(const struct page *page, const json_t *cache, const json_t *other,
                            const char *mark)
{
    if (directory_of(cache))
        html_marked(page, directory_of(cache), text_or(directory_of(other), ""), mark);
    else if (!document_boolean(cache, "enabled"))
        markup_text(page->html, words_with_reason("None", document_text(cache, "disabled_reason"),
                                                  page->arena));
    write_doubt(page, document_text(cache, "unknown"));
}

void html_cache(const struct page *page)
{
    static const char *const headings[] = {"Property", "Value", NULL};
    static const char *const occasions[] = {"On the first boot", "After a soft restart"};
    const json_t *cache = json_object_get(page->build, "cache");
    const string_list alternatives = document_texts(cache, "alternatives", page->arena);
    json_t *values = json_object_get(cache, "properties");
    string_list keys = {0};

    for (void *at = json_object_iter(values); at; at = json_object_iter_next(values, at))
        LIST_PUSH(page->arena, &keys, json_object_iter_key(at));

    const row_list rows = rows_of(&keys, cache, cache, page->arena);

    markup_element(page->html, "p.lead", PURPOSE " To compare two builds, run romaudit diff.");
    markup_open(page->html, "dl");
    html_open_fact(page, "Folder name");
    write_directory(page, cache, cache, NULL);
    markup_close(page->html);
    for (size_t i = 0; i < alternatives.count && i < COUNT_OF(occasions); i++)
        html_code_fact(page, occasions[i], alternatives.items[i]);
    markup_close(page->html);
    html_open_details(page, "details.shelf", "The properties that feed the name");
    html_open_table(page, "table.rows halves", headings);
    for (size_t i = 0; i < rows.count; i++) {
        html_open_row(page);
        for (size_t k = 0; k < rows.items[i]->keys.count; k++)
            write_key(page, cache, rows.items[i]->keys.items[k]);
        html_next_cell(page, NULL);
        write_value(page, cache, cache, rows.items[i]->keys.items[0], NULL);
        html_close_row(page);
    }
    html_close_table(page);
    markup_close(page->html);
}

static void write_comparison(const struct page *page)
{
    static const char *const headings[] = {"The name, and what feeds it", "Old build", "New build",
                                           NULL};
    const json_t *old = json_object_get(json_object_get(page->document, "old"), "cache");
    const json_t *next = json_object_get(page->build, "cache");
    const item_list properties =
        shelves_items(json_object_get(page->document, "cache"), "properties", page->arena);
    string_list keys = {0};

    for (size_t i = 0; i < properties.count; i++)
        LIST_PUSH(page->arena, &keys, words_of(properties.items[i], "key"));

    const row_list rows = rows_of(&keys, old, next, page->arena);

    html_open_table(page, "table.rows sides", headings);
    html_open_row(page);
    markup_text(page->html, "Folder name");
    html_next_cell(page, "Old");
    write_directory(page, old, next, "del");
    html_next_cell(page, "New");
    write_directory(page, next, old, "ins");
    html_close_row(page);
    for (size_t i = 0; i < rows.count; i++) {
        const string_list *shared = &rows.items[i]->keys;

        html_open_row(page);
        for (size_t k = 0; k < shared->count; k++)
            write_key(page, NULL, shared->items[k]);
        html_next_cell(page, "Old");
        write_value(page, old, next, shared->items[0], "del");
        html_next_cell(page, "New");
        write_value(page, next, old, shared->items[0], "ins");
        html_close_row(page);
    }
    html_close_table(page);
}

static void write_stale(const struct page *page, const json_t *stale)
{
    const item_list missed = shelves_items(stale, "believes", page->arena);
    const bool certain = text_equal(document_text(stale, "certainty"), "certain");

    markup_open(page->html, "article.card");
    markup_open(page->html, "div.card-head");
    markup_open(page->html, "h3");
    html_badge(page, certain ? TONE_ERROR : TONE_WARNING, certain ? "Stale" : "May be stale");
    html_name(page, document_text(stale, "package"));
    markup_close(page->html);
    html_code(page, document_text(stale, "path"));
    markup_close(page->html);
    if (document_text(stale, "reason"))
        markup_element(
            page->html, "p",
            words_with_reason("Not certain", document_text(stale, "reason"), page->arena));
    html_change_table(page, &missed, "In the cache", "In the new build");
    markup_close(page->html);
}

static void write_stale_packages(const struct page *page)
{
    const item_list stale = shelves_items(page->document, "stale", page->arena);

    if (stale.count == 0)
        return;
    markup_element(page->html, "p.lead",
                   "An upgraded device goes on describing these apps as the old build did. "
                   "A freshly flashed device does not, so testing on one will not show it.");
    for (size_t i = 0; i < stale.count; i++) {
        if (i == MOST_UNFOLDED)
            html_open_details(page, "details.shelf",
                              words_count(stale.count - i, "more package", page->arena));
        write_stale(page, stale.items[i]);
    }
    if (stale.count > MOST_UNFOLDED)
        markup_close(page->html);
}

void html_cache_comparison(const struct page *page)
{
    const struct figure answer = changes_cache_answer(page->document);
    const char *reason = document_text(json_object_get(page->document, "cache"), "reason");

    markup_element(page->html, "p.lead", PURPOSE);
    markup_open(page->html, "p.answer");
    html_badge(page, answer.tone, answer.words);
    markup_text(page->html, words_sentence(reason, page->arena));
    markup_close(page->html);
    write_comparison(page);
    write_stale_packages(page);
}
