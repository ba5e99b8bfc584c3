/* All that the page tells of one package. */
#include "cmd/report/html/html.h"

enum {
    MOST_PERMISSIONS_NAMED = 8,
};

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
    const json_t *splits = json_object_get(package, "splits");
    string_list traits = {0};

    html_fact(page, "Version", words_version(package, arena));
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
    if (verdict)
        html_fact(page, term,
                  words_with_reason(words_answer(document_text(verdict, "verdict")),
                                    document_text(verdict, "reason"), page->arena));
}

static const char *boot_words(const char *status)
{
    if (text_equal(status, "loaded"))
        return "Loads";
    if (text_equal(status, "dropped"))
        return "Dropped";
    return text_equal(status, "ignored") ? "Not scanned" : "May load";
}

static void write_behaviour(const struct page *page, const json_t *package)
{
    const json_t *persistent = json_object_get(package, "persistent");

    html_fact(
        page, "At boot",
        words_with_reason(boot_words(document_text(json_object_get(package, "boot"), "status")),
                          document_text(json_object_get(package, "boot"), "reason"), page->arena));
    write_verdict(page, "Persistent", persistent);
    html_persistence_by_release(page, package);
    html_fact(page, "Starts", start_words(document_text(persistent, "starts")));
    html_fact(page, "About its start",
              words_sentence(document_text(persistent, "start_note"), page->arena));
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

static void write_allowlist(const struct page *page, const json_t *allowlist)
{
    static const char *const lists[][2] = {{"missing", "Not on the allowlist"},
                                           {"denied", "Denied by the allowlist"},
                                           {"allowed", "On the allowlist"}};

    for (size_t i = 0; i < COUNT_OF(lists); i++) {
        const string_list names = document_texts(allowlist, lists[i][0], page->arena);

        html_fact(page, lists[i][1],
                  names.count ? text_enumerate(page->arena, &names, MOST_PERMISSIONS_NAMED) : NULL);
    }
}

static void write_signature(const struct page *page, const json_t *signature)
{
    const string_list signers = document_texts(signature, "signers", page->arena);
    const json_t *lineage = json_object_get(signature, "lineage");

    html_fact(page, "Signature", words_signature(signature, page->arena));
    for (size_t i = 0; i < signers.count; i++) {
        html_open_fact(page, "Signer");
        html_signer_link(page, signers.items[i]);
        markup_close(page->html);
    }
    for (size_t i = 0; i + 1 < json_array_size(lineage); i++)
        html_code_fact(page, "Earlier key", document_text(json_array_get(lineage, i), "sha256"));
}

static void write_findings(const struct page *page, const item_list *findings)
{
    for (size_t i = 0; i < findings->count; i++) {
        const json_t *finding = findings->items[i];

        html_open_fact(page, words_severity(finding_severity(finding)));
        html_link(page, html_finding_anchor(page, finding),
                  words_rule(finding, page->arena)->summary);
        if (shelves_place_of(finding) == SHELF_ACCEPTED)
            markup_text(page->html, " (accepted)");
        if (shelves_place_of(finding) == SHELF_OF_THE_ROM)
            markup_text(page->html, " (already in the ROM)");
        markup_close(page->html);
    }
}

void html_package_facts(const struct page *page, const struct listed_package *package)
{
    const json_t *json = package->json;

    html_code_fact(page, "File", document_text(json, "path"));
    html_code_fact(page, "Unpacked from", document_text(json, "expanded_from"));
    html_code_fact(page, "In APEX", document_text(json, "apex"));
    write_findings(page, &package->findings);
    if (document_text(json, "name"))
        write_manifest(page, json);
    write_behaviour(page, json);
    write_allowlist(page, json_object_get(json, "allowlist"));
    write_signature(page, json_object_get(json, "signature"));
    html_open_fact(page, "Link");
    html_link(page, package->anchor, arena_format(page->arena, "#%s", package->anchor));
    markup_close(page->html);
}
