/* The banner: which build, the verdict, its cause, and the files that it is about. */
#include "cmd/report/html/html.h"

enum {
    MOST_NAMED = 4, /* of the inputs of one role; of each, if there are several roles, half */
};

static void write_subject(const struct page *page)
{
    if (!page->headline.subject)
        return;
    markup_open(page->html, "p.subject");
    markup_element(page->html, "b", page->headline.subject);
    markup_text(page->html, " ");
    markup_element(page->html, "span", page->headline.release);
    markup_close(page->html);
}

static void write_cause(const struct page *page)
{
    if (!page->headline.cause)
        return;
    markup_open(page->html, "p.cause");
    if (page->headline.finding)
        html_link(page, html_finding_anchor(page, page->headline.finding), page->headline.cause);
    else
        markup_text(page->html, page->headline.cause);
    markup_close(page->html);
}

static void write_input(const struct page *page, const json_t *input)
{
    const char *path = words_of(input, "path");
    const char *sha256 = document_text(input, "sha256");

    markup_open(page->html, "span");
    markup_text(page->html, text_is_empty(text_basename(path)) ? path : text_basename(path));
    markup_text(page->html, " ");
    if (sha256) {
        html_spoken(page, "SHA-256 ");
        markup_open(page->html, "code");
        markup_attribute(page->html, "title", arena_format(page->arena, "SHA-256 %s", sha256));
        markup_text(page->html, words_short_digest(sha256, page->arena));
        markup_close(page->html);
    } else {
        markup_element(page->html, "small",
                       arena_format(page->arena, "(%s)", words_no_hash(input)));
    }
    markup_close(page->html);
    markup_text(page->html, " ");
}

static void write_role(const struct page *page, const item_list *inputs, size_t most)
{
    const size_t named = inputs->count > most ? most - 1 : inputs->count;

    markup_open(page->html, "li");
    markup_element(page->html, "b", words_input_role(inputs->items[0]));
    markup_text(page->html, " ");
    markup_open(page->html, "p");
    for (size_t i = 0; i < named; i++)
        write_input(page, inputs->items[i]);
    if (named < inputs->count)
        html_link(page, "inputs", arena_format(page->arena, "and %zu more", inputs->count - named));
    markup_close(page->html);
    markup_close(page->html);
}

/* What is audited. The files of the gate are further down. */
static void write_inputs(const struct page *page)
{
    const item_list inputs = shelves_items(page->document, "inputs", page->arena);
    struct groups roles = {0};

    for (size_t i = 0; i < inputs.count; i++) {
        const char *role = words_of(inputs.items[i], "role");

        if (!text_equal(role, "policy") && !text_equal(role, "baseline"))
            groups_add(&roles, role, inputs.items[i], page->arena);
    }
    if (roles.list.count == 0)
        return;
    markup_open(page->html, "ul.stamp");
    for (size_t i = 0; i < roles.list.count; i++)
        write_role(page, roles.list.items[i], roles.list.count > 1 ? MOST_NAMED / 2 : MOST_NAMED);
    markup_close(page->html);
}

void html_verdict(const struct page *page)
{
    const struct headline *headline = &page->headline;

    html_open_toned(page, "div.verdict", headline->tone);
    write_subject(page);
    markup_element(page->html, "h1", headline->verdict);
    write_cause(page);
    for (size_t i = 0; i < headline->remarks.count; i++)
        markup_element(page->html, "p.remark", headline->remarks.items[i]);
    html_figures(page, &headline->figures);
    write_inputs(page);
    markup_close(page->html);
}
