/* The frame of the HTML report, and which sections each command's has. */
#include "cmd/report/html/html.h"

#include <openssl/evp.h>
#include <string.h>

#include "cmd/report/renderers.h"
#include "formats/base/hash.h"

extern const char embedded_report_css[];
extern const char embedded_report_js[];

/* In the order of the page: the answer, what qualifies it, and then what to look up. */
static const struct section {
    const char *anchor;
    const char *label; /* in the menu, or NULL */
    const char *title;
    void (*write)(const struct page *page);
    const char *members[3]; /* of the document. Unless one has content, the section is left out */
} sections[] = {
    {"errors", NULL, "Could not be read", html_errors, {"errors"}},
    {"findings", "Findings", "Findings", html_findings, {"findings", "fixed"}},
    {"updates", "Updates", "What each update would do", html_updates, {"updates"}},
    {"changes", "Changes", "What changes", html_changes, {"new"}},
    {"add-ons", "Add-ons", "What was added and removed", html_add_ons, {"add_ons"}},
    {"not-checked", "Not checked", "Not checked", html_not_checked, {"not_checked"}},
    {"policy",
     "Policy",
     "Waivers and expectations",
     html_policy,
     {"waived", "expectations", "unmatched"}},
    {"ota", "Updater", "Does the old build take this OTA?", html_ota_package, {"ota"}},
    {"cache-change", "Cache", "Package cache", html_cache_comparison, {"new"}},
    {"device", "Device", "The device", html_device, {"device"}},
    {"persistence", "Persistent", "Persistent apps", html_persistence, {"packages"}},
    {"signers", "Signers", "Signers", html_signers, {"certificates"}},
    {"verified-boot", "vbmeta", "Verified boot", html_verified_boot, {"avb"}},
    {"apexes", "APEXes", "APEXes", html_apexes, {"apexes"}},
    {"cache", "Cache", "Package cache", html_cache, {"rom"}},
    {"inputs", "Inputs", "Build and inputs", html_inputs, {"rom", "old", "inputs"}},
    {"packages", "Packages", "All packages", html_packages, {"packages"}},
};

static bool is_shown(const struct page *page, const struct section *section)
{
    for (size_t i = 0; i < COUNT_OF(section->members) && section->members[i]; i++) {
        const json_t *member = json_object_get(page->document, section->members[i]);

        /* The banner has the first error. */
        if (json_array_size(member) > (section->write == html_errors) || json_object_size(member))
            return true;
    }
    return false;
}

/* Unless a finding decides the verdict, an OTA's changes or the updates come before them. */
static bool comes_late(const struct page *page, const struct section *section)
{
    return section->write == html_findings && !page->headline.finding &&
           (json_object_size(json_object_get(page->document, "new")) ||
            json_array_size(json_object_get(page->document, "updates")));
}

typedef LIST_OF(const struct section *) section_list;

static section_list choose_sections(const struct page *page)
{
    const struct section *late = NULL;
    section_list list = {0};

    for (size_t i = 0; i < COUNT_OF(sections); i++) {
        if (!is_shown(page, &sections[i]))
            continue;
        if (comes_late(page, &sections[i])) {
            late = &sections[i];
            continue;
        }
        LIST_PUSH(page->arena, &list, &sections[i]);
        if (late)
            LIST_PUSH(page->arena, &list, late);
        late = NULL;
    }
    return list;
}

static const char *policy_hash(const char *source, struct arena *arena)
{
    const struct digest digest = hash_bytes(HASH_SHA256, bytes_of_text(source));
    unsigned char base64[2 * SHA256_SIZE];

    EVP_EncodeBlock(base64, digest.data, SHA256_SIZE);
    return arena_format(arena, "'sha256-%s'", (const char *)base64);
}

static void write_empty(struct markup *html, const char *tag, const char *key, const char *value,
                        const char *second_key, const char *second_value)
{
    markup_open(html, tag);
    markup_attribute(html, key, value);
    markup_attribute(html, second_key, second_value);
    markup_close(html);
}

static void write_source(struct markup *html, const char *tag, const char *source)
{
    markup_open(html, tag);
    markup_source(html, source);
    markup_close(html);
}

static void write_title(const struct page *page)
{
    const struct headline *headline = &page->headline;

    markup_open(page->html, "title");
    if (headline->subject)
        markup_format(page->html, "%s: ", headline->subject);
    markup_format(page->html, "%s. ", headline->verdict);
    if (headline->cause)
        markup_format(page->html, "%s ", headline->cause);
    markup_format(page->html, "\u2013 romaudit %s", words_of(page->document, "command"));
    markup_close(page->html);
}

static void write_head(const struct page *page)
{
    struct markup *html = page->html;
    const char *policy = arena_format(page->arena,
                                      "default-src 'none'; style-src %s; script-src %s; "
                                      "img-src data:; base-uri 'none'; form-action 'none'",
                                      policy_hash(embedded_report_css, page->arena),
                                      policy_hash(embedded_report_js, page->arena));

    markup_open(html, "head");
    write_empty(html, "meta", "charset", "utf-8", NULL, NULL);
    write_empty(html, "meta", "http-equiv", "Content-Security-Policy", "content", policy);
    write_empty(html, "meta", "name", "viewport", "content", "width=device-width, initial-scale=1");
    write_empty(html, "meta", "name", "color-scheme", "content", "light dark");
    /* Without an icon, a browser asks the server for one. */
    write_empty(html, "link", "rel", "icon", "href", "data:,");
    write_title(page);
    write_source(html, "style", embedded_report_css);
    markup_close(html);
}

static void write_menu(const struct page *page, const section_list *shown)
{
    struct markup *html = page->html;

    markup_open(html, "header");
    markup_open(html, "p");
    markup_element(html, "b", "romaudit");
    markup_format(html, " %s", words_of(page->document, "command"));
    markup_close(html);
    markup_open(html, "nav");
    markup_attribute(html, "aria-label", "Sections");
    for (size_t i = 0; i < shown->count; i++) {
        if (shown->items[i]->label) {
            html_link(page, shown->items[i]->anchor, shown->items[i]->label);
            markup_text(html, " ");
        }
    }
    markup_close(html);
    markup_close(html);
}

static void write_main(const struct page *page, const section_list *shown)
{
    struct markup *html = page->html;

    markup_open(html, "main");
    html_verdict(page);
    html_ota_summary(page);
    for (size_t i = 0; i < shown->count; i++) {
        markup_open(html, "section");
        markup_attribute(html, "id", shown->items[i]->anchor);
        markup_element(html, "h2", shown->items[i]->title);
        shown->items[i]->write(page);
        markup_close(html);
    }
    markup_close(html);
}

static void write_footer(const struct page *page)
{
    markup_open(page->html, "footer");
    if (!document_is_failure(page->document))
        html_glossary(page);
    markup_open(page->html, "p");
    markup_format(page->html, "Made by romaudit %s from files alone. No device was started.",
                  words_of(json_object_get(page->document, "tool"), "version"));
    markup_close(page->html);
    markup_close(page->html);
}

void render_html(FILE *out, const json_t *document, const struct options *options,
                 struct arena *arena)
{
    struct page page = {
        .html = markup_start_html(out, arena),
        .arena = arena,
        .document = document,
        .build = headline_build(document),
        .headline = headline_of(document, arena),
        .changes = changes_of(document, arena),
        .platform_keys = shelves_platform_keys(document, arena),
    };
    const section_list shown = choose_sections(&page);

    (void)options;
    html_index(&page);
    markup_open(page.html, "html");
    markup_attribute(page.html, "lang", "en");
    write_head(&page);
    markup_open(page.html, "body");
    write_menu(&page, &shown);
    write_main(&page, &shown);
    write_footer(&page);
    write_source(page.html, "script", embedded_report_js);
    markup_finish(page.html);
}
