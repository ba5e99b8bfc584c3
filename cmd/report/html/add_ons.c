/* What --add and --remove did to the ROM. */
#include "cmd/report/html/html.h"

enum {
    MOST_ROWS_UNFOLDED = 12,
};

static void write_sources(const struct page *page, const json_t *add_ons)
{
    static const char *const headings[] = {"Add-on", "Kind", "Files", NULL};
    const item_list sources = shelves_items(add_ons, "sources", page->arena);

    if (sources.count == 0)
        return;
    html_open_table(page, "table.rows changed", headings);
    for (size_t i = 0; i < sources.count; i++) {
        const json_t *source = sources.items[i];

        html_open_row(page);
        markup_text(page->html, words_add_on(source, page->arena));
        html_next_cell(page, "Kind");
        markup_text(page->html, document_text(source, "kind"));
        if (document_text(source, "device_path"))
            markup_format(page->html, ", at %s", document_text(source, "device_path"));
        html_next_cell(page, "Files");
        markup_format(page->html, "%zu", (size_t)document_integer(source, "files"));
        html_close_row(page);
    }
    html_close_table(page);
}

static void write_packages(const struct page *page, const json_t *add_ons)
{
    static const char *const headings[] = {"App", "Change", "File", NULL};
    const item_list packages = shelves_items(add_ons, "packages", page->arena);
    const bool is_folded = packages.count > MOST_ROWS_UNFOLDED;

    if (packages.count == 0)
        return;
    if (is_folded)
        html_open_details(page, "details.shelf", words_count(packages.count, "app", page->arena));
    html_open_table(page, "table.rows changed", headings);
    for (size_t i = 0; i < packages.count; i++) {
        const json_t *package = packages.items[i];

        html_open_row(page);
        html_package_link(page, document_text(package, "package"), document_text(package, "path"));
        html_next_cell(page, NULL);
        markup_element(page->html, "span.word", document_text(package, "change"));
        html_aside(page, words_add_on_traits(package, page->arena));
        html_next_cell(page, NULL);
        html_code(page, document_text(package, "path"));
        html_close_row(page);
    }
    html_close_table(page);
    if (is_folded)
        markup_close(page->html);
}

static void write_files(const struct page *page, const json_t *add_ons)
{
    const item_list files = shelves_items(add_ons, "files", page->arena);
    const item_list properties = shelves_items(add_ons, "properties", page->arena);

    if (files.count + properties.count == 0)
        return;
    html_open_details(page, "details.shelf",
                      arena_format(page->arena, "All changes: %s%s",
                                   words_count(files.count, "file", page->arena),
                                   properties.count ? ", and properties" : ""));
    markup_open(page->html, "dl");
    for (size_t i = 0; i < properties.count; i++)
        html_code_fact(page, "property",
                       arena_format(page->arena, "%s=%s", words_of(properties.items[i], "key"),
                                    words_of(properties.items[i], "value")));
    for (size_t i = 0; i < files.count; i++)
        html_code_fact(page, document_text(files.items[i], "change"),
                       document_text(files.items[i], "path"));
    markup_close(page->html);
    markup_close(page->html);
}

void html_add_ons(const struct page *page)
{
    const json_t *add_ons = json_object_get(page->document, "add_ons");
    const string_list remarks = words_add_on_remarks(page->document, page->arena);

    write_sources(page, add_ons);
    write_packages(page, add_ons);
    html_sentences(page, &remarks);
    write_files(page, add_ons);
}
