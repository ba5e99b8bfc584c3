/* The sections of `diff`: the fate of the package cache, the stale packages, and what changes. */
#include "cmd/report/html/html.h"

enum {
    MOST_UNFOLDED = 8, /* packages in one list */
};

static const struct kind {
    const char *name;
    const char *words;
    bool is_routine; /* nearly every OTA has it */
} kinds[] = {
    {"api", "API level", false},
    {"build-date", "Build date", true},
    {"security-patch", "Patch level", false},
    {"ota-certificate", "Key trusted for OTAs", false},
    {"device", "Device", false},
    {"added", "Added", false},
    {"removed", "Removed", false},
    {"name", "Package name", false},
    {"path", "File", false},
    {"signer", "Signer", false},
    {"shared-user", "Shared user", false},
    {"persistent", "Persistent", false},
    {"privileged", "Privileged", false},
    {"application-class", "Application class", false},
    {"version", "Version", true},
    {"component", "Component", true},
    {"requested-permission", "Asks for permission", true},
    {"defined-permission", "Defines permission", true},
    {"manifest", "Manifest (digest)", true},
    {"content", "Contents (digest)", true},
    {"apex-added", "APEX added", false},
    {"apex-removed", "APEX removed", false},
    {"apex-version", "APEX version", true},
    {"apex-payload-key", "APEX payload key", false},
    {"apex-signer", "APEX signer", false},
    {"avb-root-key", "Key of vbmeta", false},
    {"avb-flags", "Flags of vbmeta", false},
    {"avb-rollback-index", "Rollback location and index", false},
};

static struct kind kind_of(const json_t *change)
{
    const char *name = document_text(change, "kind");

    for (size_t i = 0; i < COUNT_OF(kinds); i++)
        if (text_equal(kinds[i].name, name))
            return kinds[i];
    return (struct kind){name, name, false};
}

static void write_value(const struct page *page, const json_t *change, const char *side,
                        const char *label)
{
    const char *value = document_text(change, side);

    html_open_cell(page, label);
    if (!value)
        markup_element(page->html, "span.hint", "None");
    else if (text_equal(document_text(change, "kind"), "build-date"))
        markup_text(page->html, html_date(page, value));
    else
        markup_element(page->html, "code", value);
    markup_close(page->html);
}

static void write_change(const struct page *page, const json_t *change, const char *old_label,
                         const char *new_label)
{
    markup_open(page->html, "tr");
    markup_element(page->html, "td", kind_of(change).words);
    write_value(page, change, "old", old_label);
    write_value(page, change, "new", new_label);
    markup_close(page->html);
}

static void write_stale(const struct page *page, const json_t *stale)
{
    static const char *const headings[] = {"What", "The device believes", "The new build has",
                                           NULL};
    const json_t *believes = json_object_get(stale, "believes");
    const bool certain = text_equal(document_text(stale, "certainty"), "certain");
    const enum tone tone = certain ? TONE_ERROR : TONE_WARNING;

    html_open_toned(page, "article.card", tone);
    markup_open(page->html, "h4");
    html_badge(page, tone, certain ? "Stale" : "May be stale");
    markup_format(page->html, "%s ", document_text(stale, "package"));
    markup_element(page->html, "small", document_text(stale, "path"));
    markup_close(page->html);
    if (document_text(stale, "reason"))
        markup_element(page->html, "p",
                       html_with_reason(page, "Not certain", document_text(stale, "reason")));
    html_open_table(page, headings);
    for (size_t i = 0; i < json_array_size(believes); i++)
        write_change(page, json_array_get(believes, i), "Believes", "Really");
    html_close_table(page);
    markup_close(page->html);
}

static void write_stale_packages(const struct page *page, const json_t *stale)
{
    const size_t count = json_array_size(stale);

    if (count == 0)
        return;
    markup_element(page->html, "h3.part", "Stale packages");
    markup_element(page->html, "p.lead",
                   "An upgraded device goes on describing these apps as the old build did. "
                   "A freshly flashed device does not, so testing on one will not show it.");
    for (size_t i = 0; i < count; i++) {
        if (i == MOST_UNFOLDED)
            html_open_details(page, "details.shelf", html_count(page, count - i, "more package"));
        write_stale(page, json_array_get(stale, i));
    }
    if (count > MOST_UNFOLDED)
        markup_close(page->html);
}

void html_cache_comparison(const struct page *page)
{
    const json_t *cache = json_object_get(page->document, "cache");
    const json_t *stale = json_object_get(page->document, "stale");
    const char *survives = document_text(cache, "survives");

    markup_element(page->html, "p.lead", HTML_CACHE_PURPOSE);
    markup_open(page->html, "p.card");
    if (text_equal(survives, "yes"))
        html_badge(page, json_array_size(stale) ? TONE_ERROR : TONE_WARNING, "Old cache is kept");
    else if (text_equal(survives, "no"))
        html_badge(page, TONE_GOOD, "Old cache is not used");
    else
        html_badge(page, TONE_UNKNOWN, "Old cache may be kept");
    markup_text(page->html, html_sentence(page, document_text(cache, "reason")));
    markup_close(page->html);
    html_cache_table(page);
    write_stale_packages(page, stale);
}

static bool is_routine(const struct group *package)
{
    for (size_t i = 0; i < package->items.count; i++)
        if (!kind_of(package->items.items[i]).is_routine)
            return false;
    return true;
}

static void write_changed(const struct page *page, const struct group *package, bool unfolded)
{
    static const char *const headings[] = {"What", "Old build", "New build", NULL};
    const char *name = document_text(package->items.items[0], "package");
    string_list what = {0};

    for (size_t i = 0; i < package->items.count; i++)
        if (!string_list_has(&what, kind_of(package->items.items[i]).words))
            LIST_PUSH(page->arena, &what, kind_of(package->items.items[i]).words);
    markup_open(page->html, "details.card changed");
    markup_attribute(page->html, "open", unfolded ? "" : NULL);
    markup_open(page->html, "summary");
    markup_element(page->html, "b", text_or(name, "The build itself"));
    markup_text(page->html, " ");
    markup_element(page->html, "small", text_join(page->arena, &what, ", "));
    markup_close(page->html);
    markup_open(page->html, "div");
    markup_attribute(page->html, "id", name ? html_find_package(page, name, NULL)->anchor : NULL);
    html_open_table(page, headings);
    for (size_t i = 0; i < package->items.count; i++)
        write_change(page, package->items.items[i], "Old", "New");
    html_close_table(page);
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
                                   html_count(page, names.count, "package")));
    html_names(page, &names);
    markup_close(page->html);
}

void html_changes(const struct page *page)
{
    const json_t *changes = json_object_get(page->document, "changes");
    struct groups packages = {0};
    LIST_OF(const struct group *) routine = {0};
    size_t shown = 0;

    for (size_t i = 0; i < json_array_size(changes); i++) {
        const json_t *change = json_array_get(changes, i);

        html_group_add(&packages, text_or(document_text(change, "package"), ""), change,
                       page->arena);
    }
    if (packages.list.count == 0)
        markup_element(page->html, "p.empty", "Nothing differs in what was compared.");
    for (size_t i = 0; i < packages.list.count; i++) {
        const struct group *package = packages.list.items[i];

        if (package->key[0] && is_routine(package))
            LIST_PUSH(page->arena, &routine, package);
        else
            write_changed(page, package, shown++ < MOST_UNFOLDED);
    }
    if (routine.count) {
        html_open_details(page, "details.shelf",
                          arena_format(page->arena,
                                       "%s with everyday changes: version, contents, components "
                                       "or permissions",
                                       html_count(page, routine.count, "package")));
        for (size_t i = 0; i < routine.count; i++)
            write_changed(page, routine.items[i], false);
        markup_close(page->html);
    }
    write_not_compared(page);
}
