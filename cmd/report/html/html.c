/* The frame of the HTML report, and which sections each command's has. */
#include "cmd/report/html/html.h"

#include <openssl/evp.h>
#include <string.h>

#include "cmd/report/renderers.h"
#include "formats/base/hash.h"

extern const char embedded_report_css[];
extern const char embedded_report_js[];

struct section {
    const char *anchor;
    const char *label; /* in the menu */
    const char *title;
    void (*write)(const struct page *page);
    const char *member; /* of the document or its build, without which the section is left out */
};

/* These stand beside the build, on the first screen. */
static const struct section answers[] = {
    {"updates", "Updates", "What each update would do", html_updates, "updates"},
    {"ota", "OTA", "Does the old build take this OTA?", html_ota_package, "ota"},
    {"findings", "Findings", "Findings", html_findings, "findings"},
};

static const struct section details[] = {
    {"device", "Device", "The device", html_device, "device"},
    {"cache-change", "Cache", "Package cache: old and new", html_cache_comparison, "changes"},
    {"changes", "Changes", "What the OTA changes", html_changes, "changes"},
    {"persistence", "Persistence", "Persistent apps", html_persistence, "packages"},
    {"cache", "Cache", "Package cache", html_cache, "rom"},
    {"signers", "Signers", "Signers", html_signers, "packages"},
    {"packages", "Packages", "All packages", html_packages, "packages"},
    {"inputs", "Inputs", "What was read", html_inputs, "tool"},
    {"glossary", "Glossary", "Words used in this report", html_glossary, "tool"},
};

static bool is_shown(const struct page *page, const struct section *section)
{
    const json_t *member = json_object_get(page->document, section->member);

    return member && !json_is_null(member) && !document_is_failure(page->document);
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
    markup_open(html, "title");
    markup_format(html, "%s \u2013 romaudit %s", html_verdict_words(page),
                  document_text(page->document, "command"));
    markup_close(html);
    write_source(html, "style", embedded_report_css);
    markup_close(html);
}

static void write_links(const struct page *page, const struct section *sections, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        if (is_shown(page, &sections[i])) {
            html_link(page, sections[i].anchor, sections[i].label);
            markup_text(page->html, " ");
        }
    }
}

static void write_banner(const struct page *page)
{
    struct markup *html = page->html;

    markup_open(html, "header");
    markup_open(html, "p");
    markup_element(html, "b", "romaudit");
    markup_format(html, " %s", document_text(page->document, "command"));
    markup_close(html);
    markup_open(html, "nav");
    markup_attribute(html, "aria-label", "Sections");
    write_links(page, answers, COUNT_OF(answers));
    write_links(page, details, COUNT_OF(details));
    markup_close(html);
    markup_close(html);
}

static void write_sections(const struct page *page, const struct section *sections, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        if (!is_shown(page, &sections[i]))
            continue;
        markup_open(page->html, "section");
        markup_attribute(page->html, "id", sections[i].anchor);
        markup_element(page->html, "h2", sections[i].title);
        sections[i].write(page);
        markup_close(page->html);
    }
}

static void write_main(const struct page *page)
{
    struct markup *html = page->html;

    markup_open(html, "main");
    html_verdict(page);
    if (document_is_failure(page->document)) {
        markup_close(html);
        return;
    }
    markup_open(html, "div.overview");
    markup_open(html, "div.side");
    html_build(page);
    html_gaps(page);
    markup_close(html);
    markup_open(html, "div");
    write_sections(page, answers, COUNT_OF(answers));
    markup_close(html);
    markup_close(html);
    write_sections(page, details, COUNT_OF(details));
    markup_close(html);
}

void render_html(FILE *out, const json_t *document, const struct options *options,
                 struct arena *arena)
{
    const json_t *new_build = json_object_get(document, "new");
    struct page page = {
        .html = markup_start_html(out, arena),
        .arena = arena,
        .document = document,
        .build = new_build ? new_build : document,
        .has_policy = options->policy != NULL,
    };

    html_index(&page);
    markup_open(page.html, "html");
    markup_attribute(page.html, "lang", "en");
    write_head(&page);
    markup_open(page.html, "body");
    write_banner(&page);
    write_main(&page);
    markup_open(page.html, "footer");
    markup_format(page.html, "Made by romaudit %s from files alone. No device was started.",
                  document_text(json_object_get(document, "tool"), "version"));
    markup_close(page.html);
    write_source(page.html, "script", embedded_report_js);
    markup_finish(page.html);
}
