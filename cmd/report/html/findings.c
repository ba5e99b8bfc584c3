/* The findings: a card for each rule, worst first. What needs no action is folded away. */
#include <string.h>

#include "cmd/report/html/html.h"

enum {
    MOST_UNFOLDED = 3, /* of one card's findings */
    MOST_UNFOLDED_IF_FATAL = 8,
};

static bool has_shared_fix(const item_list *findings, struct arena *arena)
{
    const char *advice = document_advice(findings->items[0], arena);

    for (size_t i = 0; i < findings->count; i++)
        if (document_text(findings->items[i], "snippet") ||
            !text_equal(document_advice(findings->items[i], arena), advice))
            return false;
    return true;
}

/* The published key that a finding is about, by the name that its message uses; or NULL. */
static const char *key_name_of(const struct page *page, const json_t *finding)
{
    const json_t *certificates = json_object_get(page->document, "certificates");

    return document_text(json_object_get(certificates, words_of(finding, "subject")), "public_key");
}

/* The message, in which what it is about is a link. */
static void write_message(const struct page *page, const json_t *finding)
{
    struct arena *arena = page->arena;
    const char *package = document_text(finding, "package");
    const char *name = text_or(package, key_name_of(page, finding));
    const char *message = words_of(finding, "message");

    if (package)
        message = arena_format(arena, "%s%s", words_place_prefix(finding, message, arena), message);

    const char *found = words_find_name(message, name);

    markup_open(page->html, "p.message");
    if (document_boolean(finding, "new") && !shelves_has_add_ons(page->document))
        html_badge(page, TONE_PLAIN, "New");
    if (found) {
        markup_text(page->html, arena_substring(arena, message, (size_t)(found - message)));
        markup_open(page->html, "b");
        if (package)
            html_package_link(page, package, document_text(finding, "path"));
        else
            html_link(page, arena_format(arena, "signer-%s", words_of(finding, "subject")), name);
        markup_close(page->html);
        message = found + strlen(name);
    }
    markup_text(page->html, message);
    markup_close(page->html);
}

static void write_path(const struct page *page, const json_t *finding)
{
    const char *path = document_text(finding, "path");
    const struct listed_package *package = html_find_package(page, NULL, path);

    if (!path)
        return;
    markup_open(page->html, "p.path");
    if (package && !document_text(finding, "package"))
        html_package_link(page, NULL, path);
    else
        html_name(page, path);
    markup_close(page->html);
}

/* Only if the message does not name them all. */
static void write_items(const struct page *page, const json_t *finding)
{
    const string_list items = document_texts(finding, "items", page->arena);
    bool is_needed = false;

    for (size_t i = 0; i < items.count && !is_needed; i++)
        is_needed = !strstr(words_of(finding, "message"), items.items[i]);
    if (!is_needed || items.count == 1 || document_text(finding, "snippet"))
        return;
    html_open_details(page, "details", arena_format(page->arena, "All %zu items", items.count));
    html_names(page, &items);
    markup_close(page->html);
}

static void write_fix(const struct page *page, const json_t *finding)
{
    struct markup *html = page->html;
    const char *snippet = document_text(finding, "snippet");

    markup_open(html, "div.fix");
    markup_element(html, "b", "Fix ");
    markup_open(html, "div");
    markup_element(html, "p", document_advice(finding, page->arena));
    if (snippet) {
        markup_open(html, "figure");
        markup_open(html, "pre.copyable");
        markup_attribute(html, "tabindex", "0");
        markup_lines(html, snippet);
        markup_close(html);
        markup_close(html);
    }
    markup_close(html);
    markup_close(html);
}

static void write_finding(const struct page *page, const json_t *finding, bool with_fix)
{
    struct markup *html = page->html;
    const char *anchor = html_finding_anchor(page, finding);

    markup_open(html, "div.finding");
    markup_attribute(html, "id", anchor);
    write_message(page, finding);
    write_path(page, finding);
    write_items(page, finding);
    if (shelves_place_of(finding) == SHELF_ACCEPTED)
        markup_element(html, "p.acceptance", finding_acceptance(finding, page->arena));
    if (with_fix)
        write_fix(page, finding);
    markup_open(html, "a.permalink");
    markup_attribute(html, "href", arena_format(page->arena, "#%s", anchor));
    markup_attribute(html, "aria-label", "Link to this finding");
    markup_text(html, "#");
    markup_close(html);
    markup_close(html);
}

static void write_background(const struct page *page, const struct rule_text *rule)
{
    if (!rule->android)
        return;
    html_open_details(page, "details.background", "What Android does");
    markup_element(page->html, "p", rule->android);
    markup_open(page->html, "dl");
    html_fact(page, "Releases", rule->releases);
    html_code_fact(page, "In the log", rule->log);
    markup_close(page->html);
    markup_close(page->html);
}

static void write_card(const struct page *page, const item_list *findings)
{
    struct markup *html = page->html;
    const struct rule_text *rule = words_rule(findings->items[0], page->arena);
    const enum severity severity = finding_severity(findings->items[0]);
    const size_t most = severity == SEVERITY_FATAL ? MOST_UNFOLDED_IF_FATAL : MOST_UNFOLDED;
    const size_t unfolded = findings->count > most + 1 ? most : findings->count;
    const bool is_shared = has_shared_fix(findings, page->arena);

    markup_open(html, "article.card");
    markup_open(html, "div.card-head");
    markup_open(html, "h3");
    html_badge(page, headline_tone(severity), words_severity(severity));
    markup_format(html, "%s ", rule->summary);
    if (findings->count > 1)
        markup_element(html, "small", words_count(findings->count, "finding", page->arena));
    markup_close(html);
    markup_element(html, "code.rule", rule->id);
    markup_close(html);
    for (size_t i = 0; i < findings->count; i++) {
        if (i == unfolded)
            html_open_details(
                page, "details.more",
                arena_format(page->arena, "%zu more of this kind", findings->count - i));
        write_finding(page, findings->items[i], !is_shared);
    }
    if (unfolded < findings->count)
        markup_close(html);
    if (is_shared)
        write_fix(page, findings->items[0]);
    write_background(page, rule);
    markup_close(html);
}

static void write_cards(const struct page *page, const item_list *findings)
{
    const struct groups groups = shelves_by_rule(page->document, findings, page->arena);

    for (size_t i = 0; i < groups.list.count; i++)
        write_card(page, groups.list.items[i]);
}

/* The anchor is inside, since a browser opens <details> by itself for that. */
static void open_shelf(const struct page *page, const char *anchor, const char *title,
                       const char *counts, bool is_open)
{
    markup_open(page->html, "details.shelf");
    markup_attribute(page->html, "open", is_open ? "" : NULL);
    markup_open(page->html, "summary");
    markup_element(page->html, "b", title);
    markup_format(page->html, " %s", counts);
    markup_close(page->html);
    markup_open(page->html, "div");
    markup_attribute(page->html, "id", anchor);
}

static void close_shelf(const struct page *page)
{
    markup_close(page->html);
    markup_close(page->html);
}

static void write_shelf(const struct page *page, enum shelf shelf, const char *anchor,
                        const char *title)
{
    const item_list findings = shelves_get(page->document, shelf, page->arena);
    bool is_open = false;

    if (findings.count == 0)
        return;
    for (size_t i = 0; i < findings.count; i++)
        is_open |= finding_severity(findings.items[i]) == SEVERITY_FATAL ||
                   shelves_is_platform_key(page->document, findings.items[i], page->arena);
    open_shelf(page, anchor, title, shelves_severities(&findings, page->arena), is_open);
    write_cards(page, &findings);
    close_shelf(page);
}

static void write_fixed(const struct page *page)
{
    static const char *const headings[] = {"Rule", "What was wrong", NULL};
    const item_list fixed = shelves_fixed(page->document, page->arena);

    if (fixed.count == 0)
        return;
    open_shelf(page, "fixed", "Fixed", shelves_severities(&fixed, page->arena),
               fixed.count <= MOST_UNFOLDED);
    html_open_table(page, "table.rows sides", headings);
    for (size_t i = 0; i < fixed.count; i++) {
        html_open_row(page);
        html_code(page, document_text(fixed.items[i], "rule"));
        html_next_cell(page, NULL);
        markup_text(page->html, words_cause(fixed.items[i], page->arena));
        html_close_row(page);
    }
    html_close_table(page);
    close_shelf(page);
}

void html_findings(const struct page *page)
{
    const item_list open = shelves_get(page->document, SHELF_OPEN, page->arena);

    if (open.count == 0) {
        const bool is_relative =
            shelves_has_add_ons(page->document) || json_object_get(page->document, "old");

        markup_open(page->html, "p.lead");
        markup_format(page->html, "The checks that ran found no %serror or warning%s.",
                      is_relative ? "new " : "",
                      shelves_get(page->document, SHELF_ACCEPTED, page->arena).count
                          ? " that is not accepted"
                          : "");
        markup_close(page->html);
    }
    write_cards(page, &open);
    write_shelf(page, SHELF_NOTES, "notes", "Worth knowing");
    write_shelf(page, SHELF_OF_THE_ROM, "of-the-rom", "Already in the ROM");
    write_shelf(page, SHELF_ACCEPTED, "accepted", "Accepted");
    write_fixed(page);
}
