/* Every package, as a row that opens. The controls stay hidden unless the script runs. */
#include <inttypes.h>

#include "cmd/report/html/html.h"

enum {
    DIGEST_SHOWN = 12, /* hexadecimal digits */
};

/* A row's cell. The script sorts by tone, and filters by `filter`. */
struct state {
    enum tone tone;
    const char *words;
    const char *filter;
};

static const struct {
    const char *filter;
    const char *words;
} filters[] = {
    {"findings", "Has findings"},     {"loaded", "Loads at boot"},
    {"dropped", "Dropped at boot"},   {"ignored", "Not scanned"},
    {"persistent", "Persistent"},     {"denied", "Denied persistence"},
    {"invalid", "Signature invalid"}, {"public", "Publicly known key"},
    {"privileged", "Privileged"},     {"unknown", "Has an unknown answer"},
};

static struct state boot_state(const json_t *package)
{
    const char *status = document_text(json_object_get(package, "boot"), "status");

    if (text_equal(status, "loaded"))
        return (struct state){TONE_PLAIN, "Loads", status};
    if (text_equal(status, "dropped"))
        return (struct state){TONE_ERROR, "Dropped", status};
    if (text_equal(status, "ignored"))
        return (struct state){TONE_NOTE, "Not scanned", status};
    return (struct state){TONE_UNKNOWN, "May load", "unknown"};
}

static struct state persistent_state(const json_t *package)
{
    const json_t *persistent = json_object_get(package, "persistent");
    const char *verdict = document_text(persistent, "verdict");

    if (text_equal(verdict, "yes"))
        return (struct state){TONE_GOOD, "Persistent", "persistent"};
    if (!text_equal(verdict, "no"))
        return (struct state){TONE_UNKNOWN, "May persist", "unknown"};
    if (document_boolean(persistent, "declared"))
        return (struct state){TONE_WARNING, "Asked, denied", "denied"};
    return (struct state){TONE_PLAIN, "Not persistent", NULL};
}

static struct state signature_state(const json_t *package)
{
    if (document_boolean(json_object_get(package, "signature"), "verified"))
        return (struct state){TONE_PLAIN, "Verified", NULL};
    return (struct state){TONE_WARNING, "Not verified", "invalid"};
}

static const json_t *certificate_of(const struct page *page, const char *sha256)
{
    return json_object_get(json_object_get(page->build, "certificates"), sha256);
}

static const char *filters_of(const struct page *page, const struct listed_package *package)
{
    const json_t *json = package->json;
    const string_list signers =
        document_texts(json_object_get(json, "signature"), "signers", page->arena);
    const char *const own[] = {
        boot_state(json).filter,
        persistent_state(json).filter,
        signature_state(json).filter,
        package->findings.count ? "findings" : NULL,
        document_boolean(json, "privileged") ? "privileged" : NULL,
    };
    string_list names = {0};

    for (size_t i = 0; i < COUNT_OF(own); i++)
        if (own[i])
            LIST_PUSH(page->arena, &names, own[i]);
    for (size_t i = 0; i < signers.count; i++)
        if (document_text(certificate_of(page, signers.items[i]), "public_key"))
            LIST_PUSH(page->arena, &names, "public");
    string_list_sort_unique(&names);
    return text_join(page->arena, &names, " ");
}

static void write_state(const struct page *page, struct state state)
{
    html_separator(page, ",");
    markup_open(page->html, "span");
    if (state.tone == TONE_PLAIN) {
        markup_text(page->html, state.words);
    } else {
        markup_attribute(page->html, "data-rank", arena_format(page->arena, "%d", (int)state.tone));
        html_open_toned(page, "b.badge", state.tone);
        markup_text(page->html, state.words);
        markup_close(page->html);
    }
    markup_close(page->html);
}

static void write_row(const struct page *page, const json_t *package)
{
    markup_open(page->html, "summary");
    markup_element(page->html, "b",
                   text_or(document_text(package, "name"), document_text(package, "path")));
    write_state(page, (struct state){TONE_PLAIN, document_text(package, "partition"), NULL});
    write_state(page, boot_state(package));
    write_state(page, persistent_state(package));
    write_state(page, signature_state(package));
    markup_close(page->html);
}

static void write_manifest(const struct page *page, const json_t *package)
{
    static const struct {
        const char *key, *words;
    } marks[] = {
        {"privileged", "privileged"},
        {"debuggable", "debuggable"},
        {"core_app", "core app"},
        {"direct_boot_aware", "can run before unlock"},
        {"leaves_shared_user", "leaves its shared user on new devices"},
    };
    struct arena *arena = page->arena;
    const char *version_name = document_text(package, "version_name");
    const json_t *splits = json_object_get(package, "splits");
    string_list traits = {0};

    html_fact(page, "Version",
              arena_format(arena, "%" PRId64 "%s", document_integer(package, "version_code"),
                           version_name ? arena_format(arena, " (%s)", version_name) : ""));
    html_fact(page, "API level",
              arena_format(arena, "Needs %s, targets %s",
                           document_sdk_level(package, "min_sdk", page->arena),
                           document_sdk_level(package, "target_sdk", page->arena)));
    for (size_t i = 0; i < COUNT_OF(marks); i++)
        if (document_boolean(package, marks[i].key))
            LIST_PUSH(arena, &traits, marks[i].words);
    html_fact(page, "Traits", traits.count ? text_join(arena, &traits, ", ") : NULL);
    html_code_fact(page, "Shared user", document_text(package, "shared_user"));
    html_code_fact(page, "Application class", document_text(package, "application_class"));
    html_code_fact(page, "Overlay of", document_text(package, "overlay_target"));
    for (size_t i = 0; i < json_array_size(splits); i++)
        html_code_fact(page, "Split", document_text(json_array_get(splits, i), "path"));
}

static const char *start_words(const char *word)
{
    if (!word)
        return NULL;
    if (text_equal(word, "before-unlock"))
        return "At boot, before the first unlock";
    if (text_equal(word, "after-unlock"))
        return "After the first unlock";
    return text_equal(word, "starts") ? "Starts" : "Does not start";
}

static void write_verdict(const struct page *page, const char *term, const json_t *verdict)
{
    html_fact(page, term,
              html_with_reason(page, html_answer(document_text(verdict, "verdict")),
                               document_text(verdict, "reason")));
}

static void write_behaviour(const struct page *page, const json_t *package)
{
    const json_t *persistent = json_object_get(package, "persistent");

    html_fact(page, "At boot",
              html_with_reason(page, boot_state(package).words,
                               document_text(json_object_get(package, "boot"), "reason")));
    write_verdict(page, "Persistent", persistent);
    html_fact(page, "Starts", start_words(document_text(persistent, "starts")));
    html_fact(page, "About its start",
              html_sentence(page, document_text(persistent, "start_note")));
    html_code_fact(page, "Process", document_text(persistent, "process"));
    write_verdict(page, "Process starts", json_object_get(package, "start"));
    html_code_fact(page, "seinfo", document_text(package, "seinfo"));
    html_code_fact(page, "SELinux domain", document_text(package, "domain"));
    html_code_fact(page, "ABI", document_text(package, "abi"));
    html_fact(page, "In safe mode", start_words(document_text(persistent, "safe_mode")));
    html_fact(page, "In a factory test", start_words(document_text(persistent, "factory_test")));
    write_verdict(page, "Updatable", json_object_get(package, "updatable"));
    html_fact(page, "On update", html_update_words(document_text(persistent, "update")));
}

static void write_signature(const struct page *page, const json_t *signature)
{
    const string_list signers = document_texts(signature, "signers", page->arena);
    const json_t *lineage = json_object_get(signature, "lineage");

    html_fact(page, "Signature",
              document_boolean(signature, "verified")
                  ? arena_format(page->arena, "Verified (scheme %s)",
                                 text_or(document_text(signature, "scheme"), "unknown"))
                  : html_with_reason(page, "Not verified", document_text(signature, "error")));
    for (size_t i = 0; i < signers.count; i++) {
        const char *known = document_text(certificate_of(page, signers.items[i]), "public_key");

        html_open_fact(page, "Signer");
        html_link(page, arena_format(page->arena, "signer-%s", signers.items[i]),
                  arena_format(page->arena, "%.*s\u2026", DIGEST_SHOWN, signers.items[i]));
        if (known)
            markup_format(page->html, " (publicly known: %s)", known);
        markup_close(page->html);
    }
    for (size_t i = 0; i + 1 < json_array_size(lineage); i++)
        html_code_fact(page, "Earlier key", document_text(json_array_get(lineage, i), "sha256"));
}

static void write_findings(const struct page *page, const struct listed_package *package)
{
    for (size_t i = 0; i < package->findings.count; i++) {
        const size_t index = package->findings.items[i];
        const json_t *finding = json_array_get(json_object_get(page->document, "findings"), index);

        html_open_fact(page, html_severity_word(finding_severity(finding)));
        html_link(page, page->finding_anchors.items[index],
                  rule_text(finding_rule(finding))->summary);
        if (document_boolean(finding, "accepted"))
            markup_text(page->html, " (accepted)");
        markup_close(page->html);
    }
}

static void write_package(const struct page *page, const struct listed_package *package)
{
    struct markup *html = page->html;
    const json_t *json = package->json;

    markup_open(html, "details.package");
    markup_attribute(html, "data-partition", document_text(json, "partition"));
    markup_attribute(html, "data-is", filters_of(page, package));
    write_row(page, json);
    /* A browser opens <details> by itself for an anchor inside it, so this needs no script. */
    markup_open(html, "dl");
    markup_attribute(html, "id", package->anchor);
    html_code_fact(page, "File", document_text(json, "path"));
    html_code_fact(page, "Unpacked from", document_text(json, "expanded_from"));
    html_code_fact(page, "In APEX", document_text(json, "apex"));
    write_findings(page, package);
    if (document_text(json, "name"))
        write_manifest(page, json);
    write_behaviour(page, json);
    write_signature(page, json_object_get(json, "signature"));
    html_open_fact(page, "Link");
    html_link(page, package->anchor, arena_format(page->arena, "#%s", package->anchor));
    markup_close(html);
    markup_close(html);
    markup_close(html);
}

static void write_option(struct markup *html, const char *value, const char *words)
{
    markup_open(html, "option");
    markup_attribute(html, "value", value);
    markup_text(html, words);
    markup_close(html);
}

/* Opens a label and the control in it. */
static void open_control(struct markup *html, const char *label, const char *tag, const char *id)
{
    markup_open(html, "label");
    markup_format(html, "%s ", label);
    markup_open(html, tag);
    markup_attribute(html, "id", id);
}

static void close_control(struct markup *html)
{
    markup_close(html);
    markup_close(html);
}

static void write_controls(const struct page *page)
{
    struct markup *html = page->html;
    string_list partitions = {0};

    for (size_t i = 0; i < page->packages.count; i++)
        if (document_text(page->packages.items[i].json, "partition"))
            LIST_PUSH(page->arena, &partitions,
                      document_text(page->packages.items[i].json, "partition"));
    string_list_sort_unique(&partitions);
    markup_open(html, "div.controls");
    markup_attribute(html, "hidden", "");
    open_control(html, "Search", "input", "search");
    markup_attribute(html, "type", "search");
    markup_attribute(html, "placeholder", "Name, file, class or shared user");
    close_control(html);
    open_control(html, "Partition", "select", "partition");
    write_option(html, "", "All");
    for (size_t i = 0; i < partitions.count; i++)
        write_option(html, partitions.items[i], partitions.items[i]);
    close_control(html);
    open_control(html, "Verdict", "select", "verdict");
    write_option(html, "", "All");
    for (size_t i = 0; i < COUNT_OF(filters); i++)
        write_option(html, filters[i].filter, filters[i].words);
    close_control(html);
    markup_close(html);
}

void html_packages(const struct page *page)
{
    static const char *const columns[] = {"Package", "Partition", "At boot", "Persistence",
                                          "Signature"};
    struct markup *html = page->html;

    markup_element(html, "p.lead",
                   "Every app file in the build, whether Android loads it or not. "
                   "Open a row for its details.");
    write_controls(page);
    markup_open(html, "p.hint");
    markup_attribute(html, "id", "shown");
    markup_attribute(html, "role", "status");
    markup_text(html, html_count(page, page->packages.count, "package"));
    markup_close(html);
    markup_open(html, "div.card listing");
    markup_open(html, "div.columns");
    for (size_t i = 0; i < COUNT_OF(columns); i++) {
        if (i)
            html_separator(page, ",");
        markup_element(html, "span", columns[i]);
    }
    markup_close(html);
    markup_open(html, "div");
    markup_attribute(html, "id", "rows");
    for (size_t i = 0; i < page->packages.count; i++)
        write_package(page, &page->packages.items[i]);
    markup_close(html);
    markup_close(html);
}
