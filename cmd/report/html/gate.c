/* What qualifies the verdict: what was not read, not checked or waived, and what was expected. */
#include "cmd/report/html/html.h"

enum {
    MOST_ERRORS_UNFOLDED = 5,
    MOST_GAPS_UNFOLDED = 8,
    MOST_PACKAGES_UNFOLDED = 3,
};

void html_errors(const struct page *page)
{
    string_list errors = document_texts(page->document, "errors", page->arena);
    const size_t count = errors.count;

    errors.count = (size_t)min_u64(count, MOST_ERRORS_UNFOLDED);
    html_sentences(page, &errors);
    if (errors.count == count)
        return;
    html_open_details(page, "details.shelf",
                      arena_format(page->arena, "%zu more", count - errors.count));
    html_sentences(page, &(string_list){errors.items + errors.count, count - errors.count, 0});
    markup_close(page->html);
}

static void write_open_check(const struct page *page, const item_list *items)
{
    const struct rule_text *rule = words_rule(items->items[0], page->arena);
    string_list packages = {0};

    for (size_t i = 0; i < items->count; i++)
        if (document_text(items->items[i], "package"))
            LIST_PUSH(page->arena, &packages, document_text(items->items[i], "package"));
    markup_open(page->html, "li");
    markup_open(page->html, "code");
    markup_attribute(page->html, "title", rule->summary);
    markup_text(page->html, rule->id);
    markup_close(page->html);
    if (packages.count > MOST_PACKAGES_UNFOLDED)
        html_open_details(page, "details", words_count(packages.count, "package", page->arena));
    if (packages.count)
        html_names(page, &packages);
    if (packages.count > MOST_PACKAGES_UNFOLDED)
        markup_close(page->html);
    markup_close(page->html);
}

static void write_gaps(const struct page *page, item_list *const *gaps, size_t count)
{
    static const char *const headings[] = {"Why", "Rules left open", NULL};

    html_open_table(page, "table.rows gaps", headings);
    for (size_t i = 0; i < count; i++) {
        struct groups rules = {0};

        for (size_t k = 0; k < gaps[i]->count; k++)
            groups_add(&rules, words_of(gaps[i]->items[k], "rule"), gaps[i]->items[k], page->arena);
        html_open_row(page);
        markup_text(page->html,
                    words_sentence(document_text(gaps[i]->items[0], "reason"), page->arena));
        html_next_cell(page, NULL);
        markup_open(page->html, "ul.names");
        for (size_t k = 0; k < rules.list.count; k++)
            write_open_check(page, rules.list.items[k]);
        markup_close(page->html);
        html_close_row(page);
    }
    html_close_table(page);
}

void html_not_checked(const struct page *page)
{
    const struct groups gaps = shelves_not_checked(page->document, page->arena);
    const size_t unfolded = (size_t)min_u64(gaps.list.count, MOST_GAPS_UNFOLDED);

    markup_element(page->html, "p.lead",
                   document_boolean(json_object_get(page->document, "result"), "strict")
                       ? "The input does not settle these checks. This run is strict, so each is "
                         "also a finding."
                       : "The input does not settle these checks, so they neither pass nor fail. "
                         "With --strict, each is an error.");
    write_gaps(page, gaps.list.items, unfolded);
    if (unfolded == gaps.list.count)
        return;
    html_open_details(page, "details.shelf",
                      words_count(gaps.list.count - unfolded, "more reason", page->arena));
    write_gaps(page, gaps.list.items + unfolded, gaps.list.count - unfolded);
    markup_close(page->html);
}

static void write_line(const struct page *page, enum tone tone, const char *badge, const char *text)
{
    markup_open(page->html, "li");
    html_badge(page, tone, badge);
    markup_element(page->html, "span", text);
    markup_close(page->html);
}

static void write_expectation(const struct page *page, const json_t *expectation)
{
    const char *holds = document_text(expectation, "holds");
    const char *statement = words_sentence(document_text(expectation, "statement"), page->arena);

    if (text_equal(holds, "yes"))
        write_line(page, TONE_GOOD, "Holds", statement);
    else if (text_equal(holds, "no"))
        write_line(page, TONE_ERROR, "Not met", statement);
    else
        write_line(page, TONE_UNKNOWN, "Unknown", statement);
}

void html_policy(const struct page *page)
{
    const json_t *waived = json_object_get(page->document, "waived");
    const string_list waivers = finding_waivers(page->document, page->arena);
    const item_list expectations = shelves_items(page->document, "expectations", page->arena);
    const item_list unmatched = shelves_items(page->document, "unmatched", page->arena);

    markup_open(page->html, "ul.ledger");
    for (size_t i = 0; i < waivers.count; i++) {
        enum severity worst = SEVERITY_NOTE;

        severity_named(document_text(json_array_get(waived, i), "worst"), &worst);
        write_line(page, worst >= SEVERITY_ERROR ? TONE_WARNING : TONE_PLAIN, "Waived",
                   waivers.items[i]);
    }
    for (size_t i = 0; i < expectations.count; i++)
        write_expectation(page, expectations.items[i]);
    markup_close(page->html);
    if (unmatched.count == 0)
        return;

    string_list sentences = {0};

    for (size_t i = 0; i < unmatched.count; i++)
        LIST_PUSH(page->arena, &sentences, finding_unmatched(unmatched.items[i], page->arena));
    html_open_details(page, "details.shelf",
                      arena_format(page->arena, "%s of the policy or baseline had no effect",
                                   words_count(unmatched.count, "exception", page->arena)));
    html_sentences(page, &sentences);
    markup_close(page->html);
}
