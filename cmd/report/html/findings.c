/* The findings: a card for each rule, worst first. What needs no action is folded away. */
#include "cmd/report/html/html.h"

enum {
    MOST_UNFOLDED = 3, /* of one card's findings */
};

enum shelf {
    SHELF_OPEN,
    SHELF_NOTES,
    SHELF_ACCEPTED,
};

typedef LIST_OF(size_t) index_list;

static const json_t *finding_at(const struct page *page, size_t index)
{
    return json_array_get(json_object_get(page->document, "findings"), index);
}

static enum shelf shelf_of(const json_t *finding)
{
    if (document_boolean(finding, "accepted"))
        return SHELF_ACCEPTED;
    return document_boolean(finding, "fails") || finding_severity(finding) > SEVERITY_NOTE
               ? SHELF_OPEN
               : SHELF_NOTES;
}

static void write_place(const struct page *page, const json_t *finding, const char *anchor)
{
    const char *package = document_text(finding, "package");
    const char *path = document_text(finding, "path");

    markup_open(page->html, "p.place");
    if (document_boolean(finding, "new"))
        html_badge(page, TONE_PLAIN, "New");
    markup_open(page->html, "b");
    if (package || path)
        html_package_link(page, package, path);
    else
        markup_text(page->html, "The whole build");
    markup_close(page->html);
    markup_text(page->html, " ");
    if (package && path)
        markup_element(page->html, "code", path);
    markup_text(page->html, " ");
    markup_open(page->html, "a.permalink");
    markup_attribute(page->html, "href", arena_format(page->arena, "#%s", anchor));
    markup_attribute(page->html, "aria-label", "Link to this finding");
    markup_text(page->html, "Link");
    markup_close(page->html);
    markup_close(page->html);
}

static void write_fix(const struct page *page, const json_t *finding)
{
    struct markup *html = page->html;
    const char *snippet = document_text(finding, "snippet");

    markup_open(html, "div.fix");
    markup_open(html, "p");
    markup_element(html, "b", "Fix: ");
    markup_element(html, snippet ? "span" : "span.copyable", document_advice(finding, page->arena));
    markup_close(html);
    if (snippet) {
        markup_open(html, "pre.copyable");
        markup_lines(html, snippet);
        markup_close(html);
    }
    markup_close(html);
}

static void write_finding(const struct page *page, size_t index)
{
    const json_t *finding = finding_at(page, index);
    const string_list items = document_texts(finding, "items", page->arena);

    markup_open(page->html, "div.finding");
    markup_attribute(page->html, "id", page->finding_anchors.items[index]);
    write_place(page, finding, page->finding_anchors.items[index]);
    markup_element(page->html, "p", document_text(finding, "message"));
    if (items.count > 1 && !document_text(finding, "snippet")) {
        html_open_details(page, "details", arena_format(page->arena, "All %zu items", items.count));
        html_names(page, &items);
        markup_close(page->html);
    }
    if (document_boolean(finding, "accepted"))
        markup_element(page->html, "p.acceptance", finding_acceptance(finding, page->arena));
    write_fix(page, finding);
    markup_close(page->html);
}

static void write_background(const struct page *page, const struct rule_text *rule)
{
    html_open_details(page, "details.background", "What Android does");
    markup_element(page->html, "p", rule->android);
    markup_open(page->html, "dl");
    html_fact(page, "Releases", rule->releases);
    html_code_fact(page, "In the log", rule->log);
    html_code_fact(page, "Rule", rule->id);
    markup_close(page->html);
    markup_close(page->html);
}

/* `indexes` are findings of one rule and severity. */
static void write_card(const struct page *page, const size_t *indexes, size_t count)
{
    const json_t *first = finding_at(page, indexes[0]);
    const struct rule_text *rule = rule_text(finding_rule(first));
    const enum severity severity = finding_severity(first);
    const size_t unfolded = count > MOST_UNFOLDED + 1 ? MOST_UNFOLDED : count;

    html_open_toned(page, "article.card", html_severity_tone(severity));
    markup_open(page->html, "h3");
    html_badge(page, html_severity_tone(severity), html_severity_word(severity));
    markup_format(page->html, "%s ", rule->summary);
    if (count > 1)
        markup_element(page->html, "small", html_count(page, count, "finding"));
    markup_close(page->html);
    for (size_t i = 0; i < count; i++) {
        if (i == unfolded)
            html_open_details(page, "details.more",
                              arena_format(page->arena, "%zu more of this kind", count - i));
        write_finding(page, indexes[i]);
    }
    if (unfolded < count)
        markup_close(page->html);
    write_background(page, rule);
    markup_close(page->html);
}

static bool share_a_card(const json_t *a, const json_t *b)
{
    return finding_rule(a) == finding_rule(b) && finding_severity(a) == finding_severity(b);
}

/* The document has them sorted by severity and rule. */
static void write_cards(const struct page *page, const index_list *shelf)
{
    size_t start = 0;

    for (size_t i = 1; i <= shelf->count; i++) {
        if (i == shelf->count || !share_a_card(finding_at(page, shelf->items[start]),
                                               finding_at(page, shelf->items[i]))) {
            write_card(page, shelf->items + start, i - start);
            start = i;
        }
    }
}

static void write_folded(const struct page *page, const index_list *shelf, const char *noun,
                         const char *meaning)
{
    if (shelf->count == 0)
        return;
    html_open_details(
        page, "details.shelf",
        arena_format(page->arena, "%s: %s", html_count(page, shelf->count, noun), meaning));
    write_cards(page, shelf);
    markup_close(page->html);
}

static void write_unmatched(const struct page *page)
{
    const json_t *items = json_object_get(page->document, "unmatched");

    if (json_array_size(items) == 0)
        return;
    html_open_details(page, "details.shelf",
                      arena_format(page->arena, "%s of the policy or baseline had no effect",
                                   html_count(page, json_array_size(items), "exception")));
    markup_open(page->html, "ul");
    for (size_t i = 0; i < json_array_size(items); i++)
        markup_element(page->html, "li", finding_unmatched(json_array_get(items, i), page->arena));
    markup_close(page->html);
    markup_close(page->html);
}

static void write_list(const struct page *page, const char *title, string_list lines)
{
    if (lines.count == 0)
        return;
    markup_element(page->html, "h3", title);
    markup_open(page->html, "ul");
    for (size_t i = 0; i < lines.count; i++)
        markup_element(page->html, "li", lines.items[i]);
    markup_close(page->html);
}

void html_findings(const struct page *page)
{
    index_list shelves[SHELF_ACCEPTED + 1] = {0};

    for (size_t i = 0; i < page->finding_anchors.count; i++) {
        index_list *shelf = &shelves[shelf_of(finding_at(page, i))];

        LIST_PUSH(page->arena, shelf, i);
    }
    if (shelves[SHELF_OPEN].count == 0)
        markup_element(page->html, "p.empty",
                       shelves[SHELF_ACCEPTED].count
                           ? "Every error and warning is accepted."
                           : "The checks that ran found no errors or warnings.");
    write_cards(page, &shelves[SHELF_OPEN]);
    write_folded(page, &shelves[SHELF_NOTES], "note", "worth knowing");
    write_folded(page, &shelves[SHELF_ACCEPTED], "accepted finding", "known and allowed");
    write_unmatched(page);
    write_list(page, "Fixed", finding_fixed(page->document, false, page->arena));
    write_list(page, "Expectations that hold",
               finding_expectations_met(page->document, page->arena));
}
