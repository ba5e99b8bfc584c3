/* The end of the page: what was read, and what the words mean. */
#include "cmd/report/html/html.h"

static void write_partition(const struct page *page, const json_t *partition)
{
    const char *inside = document_text(partition, "inside");

    html_open_fact(page, document_text(partition, "name"));
    if (inside) {
        markup_format(page->html, "Inside %s", inside);
    } else {
        markup_format(page->html, "Format: %s%s",
                      text_or(document_text(partition, "format"), "unknown"),
                      document_text(partition, "origin") ? ", from " : "");
        markup_element(page->html, "code", document_text(partition, "origin"));
    }
    markup_close(page->html);
}

static void write_input(const struct page *page, const char *title, const json_t *build)
{
    const json_t *rom = json_object_get(build, "rom");
    const json_t *partitions = json_object_get(rom, "partitions");
    const json_t *passed_over = json_object_get(rom, "passed_over");
    const string_list missing = document_texts(rom, "missing", page->arena);
    const string_list given = document_texts(rom, "given_properties", page->arena);

    markup_open(page->html, "div.card");
    markup_element(page->html, "h3", title);
    markup_open(page->html, "dl");
    for (size_t i = 0; i < json_array_size(partitions); i++)
        write_partition(page, json_array_get(partitions, i));
    for (size_t i = 0; i < missing.count; i++)
        html_fact(page, missing.items[i], "Expected, but not supplied");
    for (size_t i = 0; i < given.count; i++)
        html_code_fact(page, "Given with --prop", given.items[i]);
    for (size_t i = 0; i < json_array_size(passed_over); i++)
        html_fact(page, "Skipped",
                  html_with_reason(page, document_text(json_array_get(passed_over, i), "origin"),
                                   document_text(json_array_get(passed_over, i), "reason")));
    markup_close(page->html);
    markup_close(page->html);
}

void html_inputs(const struct page *page)
{
    const json_t *old = json_object_get(page->document, "old");

    if (old)
        write_input(page, "Partitions of the old build", old);
    write_input(page, old ? "Partitions of the new build" : "Partitions", page->build);
}

void html_glossary(const struct page *page)
{
    static const char *const words[][2] = {
        {"Allowlist", "A file in the build that names the powerful permissions that a privileged "
                      "app may have."},
        {"APEX", "A module of Android that can be updated by itself. It may hold apps."},
        {"API level", "The number of an Android release: 34 is Android 14."},
        {"APK, package", "An APK is the file of an app. Its package name is how Android knows it."},
        {"Application class", "The code that runs first whenever an app starts."},
        {"Baseline, policy", "Files that the team keeps. A baseline accepts the findings of an "
                             "earlier report; a policy accepts chosen ones and adds expectations."},
        {"Boot scan", "Android's reading of every app in the build, each time the device starts. "
                      "An app that it drops is absent from the device."},
        {"Component", "A part of an app that Android can start, such as a screen or a service."},
        {"Fingerprint", "The text that identifies a build. Android takes a new one as the sign "
                        "that the device was upgraded."},
        {"Manifest", "An app's description of itself: its name, version, parts and permissions."},
        {"OTA", "An over-the-air update, which replaces the whole build on a device."},
        {"Partition", "One part of a build, such as system, product or vendor."},
        {"Persistent", "Started at boot, kept running, and restarted when it dies."},
        {"Privileged", "Placed where an app may ask for permissions that others cannot have."},
        {"ROM, build", "The Android software that a device is delivered or updated with."},
        {"Shared user", "One identity for several apps, which can then read each other's data. "
                        "They must be signed with the same key."},
        {"Staged install", "An update of one app that takes effect at the next reboot."},
    };

    markup_open(page->html, "dl.glossary");
    for (size_t i = 0; i < COUNT_OF(words); i++) {
        markup_open(page->html, "div");
        html_fact(page, words[i][0], words[i][1]);
        markup_close(page->html);
    }
    markup_close(page->html);
}
