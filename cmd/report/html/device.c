/* The device of --data, or of a packages.xml that is scanned alone. */
#include <inttypes.h>

#include "cmd/report/html/html.h"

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
    struct arena *arena = page->arena;
    const json_t *on_rom = json_object_get(package, "on_rom");

    html_open_row(page);
    html_package_link(page, document_text(package, "name"), document_text(on_rom, "path"));
    html_aside(page, document_text(package, "path"));
    html_next_cell(page, "Version");
    markup_format(page->html, "%s on the device, %s in the ROM",
                  text_or(words_version(package, arena), "unknown"),
                  text_or(words_version(on_rom, arena), "none"));
    html_next_cell(page, "In use");
    markup_text(page->html, active_words(document_text(on_rom, "active")));
    html_aside(page, words_sentence(document_text(on_rom, "reason"), arena));
    html_next_cell(page, "Persistent");
    markup_text(page->html, words_answer(document_text(on_rom, "persistent")));
    html_aside(page, arena_format(arena, "On the device now: %s", words_of(package, "persistent")));
    html_close_row(page);
}

static void write_device_packages(const struct page *page, const item_list *packages)
{
    static const char *const headings[] = {"Package", "Version", "In use with this ROM",
                                           "Persistent with this ROM", NULL};

    html_open_table(page, "table.rows", headings);
    for (size_t i = 0; i < packages->count; i++)
        write_device_package(page, packages->items[i]);
    html_close_table(page);
}

static void write_identity(const struct page *page, const json_t *device)
{
    markup_open(page->html, "dl");
    html_code_fact(page, "Read from", document_text(device, "record"));
    if (document_integer(device, "api"))
        html_fact(page, "API level",
                  arena_format(page->arena, "%" PRId64, document_integer(device, "api")));
    html_code_fact(
        page, "Fingerprint",
        text_or(document_text(device, "build_fingerprint"), document_text(device, "fingerprint")));
    if (document_boolean(device, "other_product")) {
        html_fact(page, "Same product", "No: this ROM is made for another device.");
    } else if (json_object_get(page->document, "rom")) {
        html_fact(page, "Same as the ROM's", words_answer(document_text(device, "same_build")));
        html_fact(page, "Keeps its cache",
                  words_with_reason(words_answer(document_text(device, "keeps_cache")),
                                    document_text(device, "cache_reason"), page->arena));
    }
    markup_close(page->html);
}

static void write_record(const struct page *page, const json_t *device)
{
    static const char *const headings[] = {"Package", "Version", "Flags", "Installer", NULL};
    const item_list packages = shelves_items(device, "packages", page->arena);

    markup_element(page->html, "p.lead", "What a real device has recorded of its apps.");
    write_identity(page, device);
    html_open_table(page, "table.rows", headings);
    for (size_t i = 0; i < packages.count; i++) {
        const json_t *package = packages.items[i];
        const string_list flags = document_texts(package, "flags", page->arena);

        html_open_row(page);
        html_name(page, document_text(package, "name"));
        html_next_cell(page, "Version");
        markup_text(page->html, words_version(package, page->arena));
        html_next_cell(page, NULL);
        markup_text(page->html, text_join(page->arena, &flags, ", "));
        html_next_cell(page, "Installer");
        html_name(page, document_text(package, "installer"));
        html_close_row(page);
    }
    html_close_table(page);
}

void html_device(const struct page *page)
{
    const json_t *device = json_object_get(page->document, "device");
    const json_t *packages = json_object_get(device, "packages");
    item_list updated = {0};
    item_list others = {0};

    if (!json_object_get(page->document, "rom")) {
        write_record(page, device);
        return;
    }
    for (size_t i = 0; i < json_array_size(packages); i++) {
        const json_t *package = json_array_get(packages, i);
        const bool is_update = document_boolean(package, "in_data") &&
                               (document_text(package, "hides") ||
                                document_text(json_object_get(package, "on_rom"), "path"));
        item_list *list =
            is_update && !document_boolean(device, "other_product") ? &updated : &others;

        LIST_PUSH(page->arena, list, package);
    }
    markup_element(page->html, "p.lead",
                   "A real device's record of its apps, compared with this ROM. An update that was "
                   "installed on the device can go on hiding the ROM's copy of the app.");
    write_identity(page, device);
    if (updated.count) {
        markup_element(page->html, "h3", "Preinstalled apps that were updated on the device");
        write_device_packages(page, &updated);
    }
    if (others.count) {
        html_open_details(
            page, "details.shelf",
            arena_format(page->arena, "%s on the device",
                         words_count(others.count, updated.count ? "other package" : "package",
                                     page->arena)));
        write_device_packages(page, &others);
        markup_close(page->html);
    }
}
