/* What an OTA changes: in figures under the banner, and then app by app. */
#include "cmd/report/html/html.h"

enum {
    MOST_ROWS_UNFOLDED = 25,
    MOST_CHANGES_UNFOLDED = 4, /* of one app */
};

void html_ota_summary(const struct page *page)
{
    const figure_list answers = changes_answers(page->document, page->arena);

    if (answers.count == 0)
        return;
    markup_open(page->html, "div.ota");
    if (json_object_size(json_object_get(page->document, "new"))) {
        markup_open(page->html, "ul.tally");
        markup_attribute(page->html, "aria-label", "Apps");
        markup_element(page->html, "li.tally-title", "Apps");
        for (enum fate fate = FATE_ADDED; fate <= FATE_REBUILT; fate++) {
            const size_t count = changes_count(&page->changes, fate);

            markup_open(page->html, count ? "li" : "li.none");
            markup_open(page->html, "a");
            markup_attribute(page->html, "href", "#changes");
            markup_element(page->html, "b", arena_format(page->arena, "%zu", count));
            markup_format(page->html, " %s", changes_fate_name(fate));
            markup_close(page->html);
            markup_close(page->html);
        }
        markup_close(page->html);
    }
    html_figures(page, &answers);
    markup_close(page->html);
}

static void write_value(const struct page *page, const json_t *change, const char *side)
{
    const char *value = changes_value(change, side, page->arena);

    if (!value)
        markup_element(page->html, "span.hint", "None");
    else if (changes_is_plain(change))
        markup_text(page->html, value);
    else
        html_code(page, value);
}

void html_change_table(const struct page *page, const item_list *changes, const char *old,
                       const char *next)
{
    html_open_table(page, "table.rows sides", (const char *[]){"What", old, next, NULL});
    for (size_t i = 0; i < changes->count; i++) {
        html_open_row(page);
        markup_text(page->html, changes_kind_words(changes->items[i]));
        html_next_cell(page, old);
        write_value(page, changes->items[i], "old");
        html_next_cell(page, next);
        write_value(page, changes->items[i], "new");
        html_close_row(page);
    }
    html_close_table(page);
}

/* "Version 1 -> 2", or "Component + NAME" where only one side has a value. */
static void write_change(const struct page *page, const json_t *change)
{
    const bool has_old = document_text(change, "old") != NULL;
    const bool has_new = document_text(change, "new") != NULL;

    if (changes_is_presence(change)) {
        markup_open(page->html, "p.path");
        html_name(page, document_text(change, has_new ? "new" : "old"));
        markup_close(page->html);
        return;
    }
    markup_open(page->html, "p.change");
    markup_element(page->html, "span.hint", changes_kind_words(change));
    markup_text(page->html, " ");
    if (has_old && has_new) {
        write_value(page, change, "old");
        markup_text(page->html, " \u2192 ");
        write_value(page, change, "new");
    } else {
        markup_open(page->html, has_new ? "ins" : "del");
        markup_text(page->html, has_new ? "+\u00a0" : "\u2212\u00a0");
        write_value(page, change, has_new ? "new" : "old");
        markup_close(page->html);
    }
    markup_close(page->html);
}

static const char *anchor_of(const struct page *page, const char *name)
{
    const struct listed_package *package = html_find_package(page, name, NULL);

    return package ? package->anchor : NULL;
}

static void write_changed(const struct page *page, const struct changed *changed, bool is_app)
{
    static const char *const tags[] = {
        [FATE_ADDED] = "ins.word",    [FATE_REMOVED] = "del.word",  [FATE_CHANGED] = "b.word",
        [FATE_UPDATED] = "span.word", [FATE_REBUILT] = "span.word",
    };
    const size_t count = changed->changes.count;
    const size_t unfolded = count > MOST_CHANGES_UNFOLDED + 1 ? MOST_CHANGES_UNFOLDED : count;

    html_open_row(page);
    markup_attribute(page->html, "id", is_app ? anchor_of(page, changed->name) : NULL);
    html_name(page, changed->name);
    html_next_cell(page, NULL);
    markup_element(page->html, tags[changed->fate], changes_fate_name(changed->fate));
    html_next_cell(page, NULL);
    for (size_t i = 0; i < count; i++) {
        if (i == unfolded)
            html_open_details(page, "details", words_count(count - i, "more change", page->arena));
        write_change(page, changed->changes.items[i]);
    }
    if (unfolded < count)
        markup_close(page->html);
    html_close_row(page);
}

static void write_rows(const struct page *page, const struct changed *rows, size_t count,
                       bool is_app)
{
    html_open_table(page, "table.rows changed",
                    (const char *[]){is_app ? "App" : "APEX", "Change", "Details", NULL});
    for (size_t i = 0; i < count; i++)
        write_changed(page, &rows[i], is_app);
    html_close_table(page);
}

/* Only mere updates, which come last, are ever folded. */
static void write_list(const struct page *page, const changed_list *list, bool is_app)
{
    size_t unfolded = list->count;

    while (unfolded > MOST_ROWS_UNFOLDED && list->items[unfolded - 1].fate == FATE_UPDATED)
        unfolded--;
    if (unfolded)
        write_rows(page, list->items, unfolded, is_app);
    if (unfolded == list->count)
        return;
    html_open_details(page, "details.shelf",
                      words_count(list->count - unfolded, "more update", page->arena));
    write_rows(page, list->items + unfolded, list->count - unfolded, is_app);
    markup_close(page->html);
}

static void write_rebuilt(const struct page *page)
{
    const string_list *names = &page->changes.rebuilt;

    if (names->count == 0)
        return;
    html_open_details(page, "details.shelf",
                      arena_format(page->arena, "%s rebuilt: other contents under the same version",
                                   words_count(names->count, "app", page->arena)));
    markup_open(page->html, "ul.names");
    for (size_t i = 0; i < names->count; i++) {
        markup_open(page->html, "li");
        markup_attribute(page->html, "id", anchor_of(page, names->items[i]));
        html_name(page, names->items[i]);
        markup_close(page->html);
    }
    markup_close(page->html);
    markup_close(page->html);
}

static void write_not_compared(const struct page *page)
{
    const string_list names = document_texts(page->document, "not_compared", page->arena);

    if (names.count == 0)
        return;
    html_open_details(page, "details.shelf",
                      arena_format(page->arena, "%s not compared: one build lacks the partition",
                                   words_count(names.count, "package", page->arena)));
    html_names(page, &names);
    markup_close(page->html);
}

void html_changes(const struct page *page)
{
    if (json_array_size(json_object_get(page->document, "changes")) == 0)
        markup_element(page->html, "p.lead", "Nothing differs in what was compared.");
    if (changes_count(&page->changes, FATE_CHANGED) || changes_count(&page->changes, FATE_UPDATED))
        markup_element(page->html, "p.lead",
                       "An updated app has another version or other components. A changed app "
                       "differs in more, such as its permissions or its signer.");
    write_list(page, &page->changes.apps, true);
    write_list(page, &page->changes.apexes, false);
    if (page->changes.build.count)
        html_change_table(page, &page->changes.build, "Old build", "New build");
    write_rebuilt(page);
    write_not_compared(page);
}
