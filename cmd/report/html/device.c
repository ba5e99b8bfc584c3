/* The answers of `check-update`, and the device of --data. */
#include <inttypes.h>

#include "analyzers/install/install.h"
#include "cmd/report/html/html.h"

static const char *version_of(const struct page *page, const json_t *copy)
{
    return json_is_integer(json_object_get(copy, "version_code"))
               ? arena_format(page->arena, "%" PRId64, document_integer(copy, "version_code"))
               : NULL;
}

static void write_clauses(const struct page *page, const char *term, const json_t *update,
                          const char *key)
{
    const string_list clauses = document_texts(update, key, page->arena);

    if (clauses.count == 0)
        return;
    html_open_fact(page, term);
    for (size_t i = 0; i < clauses.count; i++)
        markup_element(page->html, "p", html_sentence(page, clauses.items[i]));
    markup_close(page->html);
}

static void write_copies(const struct page *page, const json_t *update)
{
    const json_t *splits = json_object_get(update, "splits");
    const json_t *old = json_object_get(update, "replaces");

    html_open_fact(page, "The update");
    if (version_of(page, update))
        markup_format(page->html, "Version %s, ", version_of(page, update));
    markup_element(page->html, "code", document_text(update, "path"));
    markup_close(page->html);
    for (size_t i = 0; i < json_array_size(splits); i++)
        html_code_fact(page, "With the split", document_text(json_array_get(splits, i), "path"));
    if (json_is_object(old)) {
        html_open_fact(page, "On the device");
        markup_format(page->html, "Version %s, ", version_of(page, old));
        markup_element(page->html, "code", document_text(old, "path"));
        markup_close(page->html);
    } else if (text_equal(document_text(update, "result"), INSTALL_SUCCEEDED)) {
        html_fact(page, "On the device", "No copy yet; it becomes an ordinary app");
    }
}

static void write_consent(const struct page *page, const json_t *update)
{
    const char *action = document_text(update, "user_action");
    const char *asks = text_equal(action, "ask") ? "Yes" : "Unknown";

    html_fact(page, "Asks the user",
              html_with_reason(page, text_equal(action, "silent") ? "No" : asks,
                               document_text(update, "user_action_reason")));
    write_clauses(page, "Why it asks", update, "user_action_unmet");
    write_clauses(page, "Provided that", update, "user_action_requires");
}

static void write_update(const struct page *page, const json_t *update)
{
    const char *package = document_text(update, "package");
    const char *result = document_text(update, "result");
    const bool installs = text_equal(result, INSTALL_SUCCEEDED);
    const bool refused = !installs && !text_equal(result, "unknown");
    enum tone tone = refused ? TONE_ERROR : TONE_UNKNOWN;
    const char *words = refused ? "Refused" : "Cannot tell";

    if (installs) {
        const bool loses = text_equal(document_text(update, "persistent_before"), "yes") &&
                           text_equal(document_text(update, "persistent_after"), "no");

        tone = loses ? TONE_WARNING : TONE_GOOD;
        words = loses ? "Installs, loses persistence" : "Installs";
    }
    html_open_toned(page, "article.card update", tone);
    markup_open(page->html, "h3");
    html_badge(page, tone, words);
    if (package)
        html_package_link(page, package, NULL);
    else
        markup_text(page->html, document_text(update, "path"));
    markup_close(page->html);
    markup_open(page->html, "dl");
    html_fact(page, "Why", installs ? NULL : html_sentence(page, document_text(update, "reason")));
    html_code_fact(page, "Android answers", installs || refused ? result : NULL);
    write_copies(page, update);
    if (package)
        html_fact(page, "Persistent after",
                  html_with_reason(page, html_answer(document_text(update, "persistent_after")),
                                   document_text(update, "persistent_reason")));
    if (package && !refused)
        write_consent(page, update);
    write_clauses(page, "Left open", update, "unknown");
    write_clauses(page, "Assumed", update, "assumed");
    markup_close(page->html);
    markup_close(page->html);
}

void html_updates(const struct page *page)
{
    const json_t *updates = json_object_get(page->document, "updates");
    const json_t *install = json_object_get(page->document, "install");
    const json_t *device = json_object_get(page->document, "device");

    for (size_t i = 0; i < json_array_size(updates); i++)
        write_update(page, json_array_get(updates, i));
    markup_open(page->html, "p.hint remark");
    markup_format(page->html, "Each is judged by itself, as %s install by %s on %s%s%s.",
                  document_boolean(install, "staged") ? "a staged" : "an ordinary",
                  text_or(document_text(install, "installer"), "adb, the developer's tool,"),
                  device && !document_boolean(device, "other_product") ? "the device below"
                                                                       : "a freshly flashed device",
                  document_boolean(install, "allow_downgrade") ? "; downgrades are asked for" : "",
                  document_boolean(install, "allow_test") ? "; test apps are allowed" : "");
    markup_close(page->html);
}

static const char *active_words(const char *active)
{
    if (text_equal(active, "rom"))
        return "The ROM's copy";
    if (text_equal(active, "data"))
        return "The device's own copy";
    return text_equal(active, "none") ? "None" : "Unknown";
}

static void write_device_package(const struct page *page, const json_t *package)
{
    struct markup *html = page->html;
    const json_t *on_rom = json_object_get(package, "on_rom");

    markup_open(html, "tr");
    html_open_cell(page, NULL);
    html_package_link(page, document_text(package, "name"), document_text(on_rom, "path"));
    markup_text(html, " ");
    markup_element(html, "small", document_text(package, "path"));
    markup_close(html);
    html_open_cell(page, "Version");
    markup_format(html, "%s on the device, %s in the ROM", version_of(page, package),
                  text_or(version_of(page, on_rom), "none"));
    markup_close(html);
    html_open_cell(page, "In use");
    markup_format(html, "%s ", active_words(document_text(on_rom, "active")));
    markup_element(html, "small", html_sentence(page, document_text(on_rom, "reason")));
    markup_close(html);
    html_open_cell(page, "Persistent");
    markup_format(html, "%s ", html_answer(document_text(on_rom, "persistent")));
    markup_element(
        html, "small",
        arena_format(page->arena, "On the device now: %s", document_text(package, "persistent")));
    markup_close(html);
    markup_close(html);
}

static void write_device_packages(const struct page *page, const json_list *packages)
{
    static const char *const headings[] = {"Package", "Version", "In use with this ROM",
                                           "Persistent with this ROM", NULL};

    html_open_table(page, headings);
    for (size_t i = 0; i < packages->count; i++)
        write_device_package(page, packages->items[i]);
    html_close_table(page);
}

static void write_identity(const struct page *page, const json_t *device)
{
    markup_open(page->html, "dl.card");
    html_code_fact(page, "Read from", document_text(device, "record"));
    if (document_integer(device, "api"))
        html_fact(page, "API level",
                  arena_format(page->arena, "%" PRId64, document_integer(device, "api")));
    html_code_fact(
        page, "Fingerprint",
        text_or(document_text(device, "build_fingerprint"), document_text(device, "fingerprint")));
    if (document_boolean(device, "other_product")) {
        html_fact(page, "Same product", "No: this ROM is made for another device.");
    } else {
        html_fact(page, "Same as the ROM's", html_answer(document_text(device, "same_build")));
        html_fact(page, "Keeps its cache",
                  html_with_reason(page, html_answer(document_text(device, "keeps_cache")),
                                   document_text(device, "cache_reason")));
    }
    markup_close(page->html);
}

void html_device(const struct page *page)
{
    const json_t *device = json_object_get(page->document, "device");
    const json_t *packages = json_object_get(device, "packages");
    json_list updated = {0};
    json_list others = {0};

    for (size_t i = 0; i < json_array_size(packages); i++) {
        const json_t *package = json_array_get(packages, i);
        const bool is_update = document_boolean(package, "in_data") &&
                               (document_text(package, "hides") ||
                                document_text(json_object_get(package, "on_rom"), "path"));
        json_list *list =
            is_update && !document_boolean(device, "other_product") ? &updated : &others;

        LIST_PUSH(page->arena, list, package);
    }
    markup_element(page->html, "p.lead",
                   "A real device's record of its apps, held against this ROM. An update that was "
                   "installed on the device can go on hiding the ROM's copy of the app.");
    write_identity(page, device);
    if (updated.count) {
        markup_element(page->html, "h3.part", "Preinstalled apps that were updated on the device");
        write_device_packages(page, &updated);
    }
    if (others.count) {
        html_open_details(page, "details.shelf",
                          arena_format(page->arena, "%s on the device",
                                       html_count(page, others.count,
                                                  updated.count ? "other package" : "package")));
        write_device_packages(page, &others);
        markup_close(page->html);
    }
}
