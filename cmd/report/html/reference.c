/* For looking up: the build, what was read, and what the words mean. */
#include "cmd/report/html/html.h"

static const char *list_of(const json_t *rom, const char *key, struct arena *arena)
{
    const string_list items = document_texts(rom, key, arena);

    return items.count ? text_join(arena, &items, ", ") : NULL;
}

struct fact {
    const char *term;
    const char *value;
};

typedef LIST_OF(struct fact) fact_list;

/* The same terms for any build. */
static fact_list facts_of(const json_t *build, struct arena *arena)
{
    const json_t *rom = json_object_get(build, "rom");
    const struct fact facts[] = {
        {"Device", headline_property(build, "ro.product.device")},
        {"Build", headline_property(build, "ro.build.version.incremental")},
        {"Release", words_release(rom, arena)},
        {"Judged as", words_sentence(document_text(rom, "judged_note"), arena)},
        {"Type", headline_property(build, "ro.build.type")},
        {"Tags", headline_property(build, "ro.build.tags")},
        {"Patch level", headline_property(build, "ro.build.version.security_patch")},
        {"Built", words_date(headline_property(build, "ro.build.date.utc"), arena)},
        {"Fingerprint", document_text(rom, "fingerprint")},
        {"Partitions not given", list_of(rom, "missing", arena)},
        {"Given with --prop", list_of(rom, "given_properties", arena)},
    };

    return (fact_list){arena_copy(arena, facts, sizeof facts), COUNT_OF(facts), 0};
}

static void write_build(const struct page *page)
{
    const fact_list facts = facts_of(page->build, page->arena);

    markup_open(page->html, "dl");
    for (size_t i = 0; i < facts.count; i++) {
        if (facts.items[i].value) {
            html_open_fact(page, facts.items[i].term);
            html_name(page, facts.items[i].value);
            markup_close(page->html);
        }
    }
    markup_close(page->html);
}

static void write_builds(const struct page *page, const json_t *old_build)
{
    static const char *const headings[] = {"What", "Old build", "New build", NULL};
    const fact_list old = facts_of(old_build, page->arena);
    const fact_list next = facts_of(page->build, page->arena);

    html_open_table(page, "table.rows sides", headings);
    for (size_t i = 0; i < old.count; i++) {
        if (!old.items[i].value && !next.items[i].value)
            continue;
        html_open_row(page);
        markup_text(page->html, old.items[i].term);
        html_next_cell(page, "Old");
        html_name(page, text_or(old.items[i].value, "None"));
        html_next_cell(page, "New");
        if (text_equal(old.items[i].value, next.items[i].value))
            markup_element(page->html, "span.hint", "The same");
        else
            html_name(page, text_or(next.items[i].value, "None"));
        html_close_row(page);
    }
    html_close_table(page);
}

static void write_files(const struct page *page)
{
    static const char *const headings[] = {"File", "Role", "Size", "SHA-256", NULL};
    const item_list inputs = shelves_items(page->document, "inputs", page->arena);

    if (inputs.count == 0)
        return;
    html_open_table(page, "table.rows files", headings);
    for (size_t i = 0; i < inputs.count; i++) {
        const json_t *input = inputs.items[i];

        html_open_row(page);
        html_name(page, document_text(input, "path"));
        html_next_cell(page, NULL);
        markup_text(page->html, words_input_role(input));
        html_next_cell(page, NULL);
        if (json_is_integer(json_object_get(input, "size")))
            markup_text(page->html, words_size(document_integer(input, "size"), page->arena));
        html_next_cell(page, NULL);
        if (document_text(input, "sha256"))
            html_copyable(page, document_text(input, "sha256"));
        else
            markup_element(page->html, "span.hint", words_no_hash(input));
        html_close_row(page);
    }
    html_close_table(page);
}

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

static void write_partitions(const struct page *page, const char *of, const json_t *build)
{
    const json_t *rom = json_object_get(build, "rom");
    const item_list partitions = shelves_items(rom, "partitions", page->arena);
    const item_list skipped = shelves_items(rom, "passed_over", page->arena);

    if (!rom)
        return;
    html_open_details(
        page, "details.shelf",
        arena_format(
            page->arena, "%s read%s%s", words_count(partitions.count, "partition", page->arena), of,
            skipped.count ? arena_format(page->arena, ", %zu skipped", skipped.count) : ""));
    markup_open(page->html, "dl");
    for (size_t i = 0; i < partitions.count; i++)
        write_partition(page, partitions.items[i]);
    for (size_t i = 0; i < skipped.count; i++)
        html_fact(page, "Skipped",
                  words_with_reason(document_text(skipped.items[i], "origin"),
                                    document_text(skipped.items[i], "reason"), page->arena));
    markup_close(page->html);
    markup_close(page->html);
}

void html_inputs(const struct page *page)
{
    const json_t *old = json_object_get(page->document, "old");
    const json_t *result = json_object_get(page->document, "result");

    if (old)
        write_builds(page, old);
    else if (json_object_get(page->document, "rom"))
        write_build(page);
    write_files(page);
    write_partitions(page, " of the old build", old);
    write_partitions(page, old ? " of the new build" : "", page->build);
    markup_open(page->html, "p.hint");
    markup_format(
        page->html, "%s ran, with --fail-on %s%s.",
        words_count(json_array_size(json_object_get(result, "rules")), "rule", page->arena),
        words_of(result, "fail_on"), document_boolean(result, "strict") ? " --strict" : "");
    markup_close(page->html);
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
        {"Fatal, error, warning, note",
         "Fatal: the ROM does not boot. Error: an app, its data, its "
         "updates or the device's safety is lost. Warning: probably not intended. Note: worth "
         "knowing."},
        {"Fingerprint", "The text that identifies a build. Android takes a new one as the sign "
                        "that the device was upgraded."},
        {"Manifest", "An app's description of itself: its name, version, parts and permissions."},
        {"OTA", "An over-the-air update, which replaces the whole build on a device."},
        {"Partition", "One part of a build, such as system, product or vendor."},
        {"Persistent", "Started at boot, kept running, and restarted when it dies."},
        {"Privileged", "Placed where an app may ask for permissions that others cannot have."},
        {"ROM, build", "The Android software that a device is delivered or updated with."},
        {"SELinux domain, seinfo", "The domain says what an app's process may do. The signer gives "
                                   "the app a seinfo, and the seinfo helps to choose the domain."},
        {"Shared user", "One identity for several apps, which can then read each other's data. "
                        "They must be signed with the same key."},
        {"Staged install", "An update of one app that takes effect at the next reboot."},
        {"vbmeta", "Signed hashes of the partitions, by which a device checks them at boot."},
    };

    html_open_details(page, "details", "Words used in this report");
    markup_open(page->html, "dl.glossary");
    markup_attribute(page->html, "id", "glossary");
    for (size_t i = 0; i < COUNT_OF(words); i++) {
        markup_open(page->html, "div");
        html_fact(page, words[i][0], words[i][1]);
        markup_close(page->html);
    }
    markup_close(page->html);
    markup_close(page->html);
}
