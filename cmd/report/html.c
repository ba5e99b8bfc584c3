/* The HTML report. */
#include "cmd/report/finding.h"
#include "cmd/report/markup.h"
#include "cmd/report/renderers.h"

static void write_list(struct markup *html, const char *title, const string_list *lines)
{
    if (lines->count == 0)
        return;
    markup_element(html, "h2", title);
    for (size_t i = 0; i < lines->count; i++)
        markup_element(html, "p", lines->items[i]);
}

void render_html(FILE *out, const json_t *document, const struct options *options,
                 struct arena *arena)
{
    const json_t *findings = json_object_get(document, "findings");
    const json_t *not_checked = json_object_get(document, "not_checked");
    const string_list errors = document_texts(document, "errors", arena);
    const char *status = document_text(json_object_get(document, "result"), "status");
    struct markup *html = markup_start_html(out, arena);
    string_list lines = {0};

    (void)options;
    markup_open(html, "html");
    markup_open(html, "meta");
    markup_attribute(html, "charset", "utf-8");
    markup_close(html);
    markup_element(html, "title", "romaudit");
    markup_element(html, "h1", status);
    write_list(html, "Could not be read", &errors);
    for (size_t i = 0; i < json_array_size(findings); i++) {
        const json_t *finding = json_array_get(findings, i);

        markup_element(html, "h2", document_text(finding, "rule"));
        markup_element(html, "p", document_text(finding, "severity"));
        markup_element(html, "p", document_text(finding, "path"));
        markup_open(html, "pre");
        markup_lines(html, finding_in_full(finding, arena));
        markup_close(html);
    }
    for (size_t i = 0; i < json_array_size(not_checked); i++)
        LIST_PUSH(arena, &lines,
                  arena_format(arena, "%s: %s",
                               document_text(json_array_get(not_checked, i), "rule"),
                               document_text(json_array_get(not_checked, i), "reason")));
    write_list(html, "Not checked", &lines);
    markup_finish(html);
}
