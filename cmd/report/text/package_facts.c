/* All that is known of one package, for `show`. */
#include <inttypes.h>

#include "cmd/report/finding.h"
#include "cmd/report/text/text.h"

enum {
    MOST_NAMED = 6,
};

static void print_if_set(struct terminal *terminal, const char *label, const char *text)
{
    if (text)
        terminal_field(terminal, label, STYLE_PLAIN, text);
}

/* `key` holds the answer, which is fine if it is `good`. */
static void print_answer(struct terminal *terminal, const char *label, const json_t *object,
                         const char *key, const char *good)
{
    const char *answer = document_text(object, key);
    const char *reason = document_text(object, "reason");

    if (answer)
        terminal_field(terminal, label, text_equal(answer, good) ? STYLE_PLAIN : STYLE_WARNING,
                       reason ? arena_format(terminal->arena, "%s: %s", answer, reason) : answer);
}

static const char *enumerate(const struct terminal *terminal, const string_list *items)
{
    return text_enumerate(terminal->arena, items,
                          terminal->verbosity == VERBOSITY_VERBOSE ? items->count : MOST_NAMED);
}

static void print_items(struct terminal *terminal, const char *label, const string_list *items)
{
    if (items->count)
        terminal_field(terminal, label, STYLE_PLAIN, enumerate(terminal, items));
}

void text_manifest_facts(struct terminal *terminal, const json_t *package)
{
    struct arena *arena = terminal->arena;
    const char *version_name = document_text(package, "version_name");

    print_if_set(terminal, "  split", document_text(package, "split"));
    print_if_set(terminal, "  version",
                 arena_format(arena, "%" PRId64 "%s", document_integer(package, "version_code"),
                              version_name ? arena_format(arena, " (%s)", version_name) : ""));
    print_if_set(terminal, "  SDK",
                 arena_format(arena, "min %s, target %s",
                              document_sdk_level(package, "min_sdk", arena),
                              document_sdk_level(package, "target_sdk", arena)));
    print_if_set(terminal, "  shared user", document_text(package, "shared_user"));
    print_if_set(terminal, "  Application", document_text(package, "application_class"));
    print_if_set(terminal, "  overlay of", document_text(package, "overlay_target"));
}

static void print_certificate(struct terminal *terminal, const json_t *document, const char *digest)
{
    const json_t *certificate = json_object_get(json_object_get(document, "certificates"), digest);
    const char *key = document_text(certificate, "public_key");
    const char *reason = document_text(certificate, "public_key_reason");

    print_if_set(terminal, "  signer", digest);
    print_if_set(terminal, "", document_text(certificate, "subject"));
    if (key)
        terminal_field(terminal, "", STYLE_WARNING,
                       reason ? arena_format(terminal->arena, "%s: %s", key, reason) : key);
}

void text_signature_facts(struct terminal *terminal, const json_t *document, const json_t *package)
{
    struct arena *arena = terminal->arena;
    const json_t *signature = json_object_get(package, "signature");
    const json_t *lineage = json_object_get(signature, "lineage");
    const string_list signers = document_texts(signature, "signers", arena);
    const char *error = document_text(signature, "error");

    if (document_boolean(signature, "verified"))
        terminal_field(terminal, "  signature", STYLE_GOOD,
                       arena_format(arena, "verified (%s)", words_of(signature, "scheme")));
    else
        terminal_field(terminal, "  signature", STYLE_BAD,
                       error ? arena_format(arena, "not verified: %s", error) : "not verified");
    for (size_t i = 0; i < signers.count; i++)
        print_certificate(terminal, document, signers.items[i]);
    if (text_equal(text_signer(document, package, arena), "platform"))
        print_if_set(terminal, "", "the platform key");
    for (size_t i = 0; i + 1 < json_array_size(lineage); i++)
        print_if_set(terminal, "  rotated from",
                     document_text(json_array_get(lineage, i), "sha256"));
}

/* The answers under all releases, with equal neighbours merged: "no on 8.0 to 8.1; yes on ...". */
static void print_releases(struct terminal *terminal, const json_t *persistent)
{
    struct arena *arena = terminal->arena;
    const json_t *releases = json_object_get(persistent, "releases");
    const json_t *answers = json_object_get(persistent, "by_api");
    const char *texts[API_COUNT + 1] = {0};
    int first = API_FIRST;

    for (int api = API_FIRST; json_object_size(releases) && api <= API_LAST; api++) {
        const char *key = arena_format(arena, "%d", api);
        const json_t *release = json_object_get(releases, key);
        const char *update = document_text(release, "update");
        const char *remark =
            update ? arena_format(arena, "update: %s", update) : document_text(release, "brief");

        if (document_text(answers, key))
            texts[api_index(api)] = arena_format(arena, "%s%s%s", words_of(answers, key),
                                                 remark ? ", " : "", text_or(remark, ""));
    }
    for (int api = API_FIRST; api <= API_LAST; api++) {
        const char *text = texts[api_index(api)];

        if (!text || text_equal(text, texts[api_index(api) + 1]))
            continue;
        print_if_set(terminal, first == API_FIRST ? "  by release" : "",
                     arena_format(arena, "%s%s%s: %s", release_name(first),
                                  first < api ? " to " : "", first < api ? release_name(api) : "",
                                  text));
        first = api + 1;
    }
}

static void print_start(struct terminal *terminal, const json_t *package)
{
    const json_t *start = json_object_get(package, "start");
    const json_t *processes = json_object_get(start, "processes");

    print_answer(terminal, "  can start", start, "verdict", "yes");
    print_if_set(terminal, "  ABI", document_text(package, "abi"));
    print_if_set(terminal, "  seinfo", document_text(package, "seinfo"));
    for (size_t i = 0; document_text(package, "seinfo") && i < json_array_size(processes); i++) {
        const json_t *process = json_array_get(processes, i);

        if (document_text(process, "domain"))
            print_if_set(terminal, "  domain",
                         arena_format(terminal->arena, "%s, for %s", words_of(process, "domain"),
                                      words_of(process, "name")));
    }
}

static void print_allowlist(struct terminal *terminal, const json_t *document,
                            const json_t *package)
{
    struct arena *arena = terminal->arena;
    const json_t *allowlist = json_object_get(package, "allowlist");
    const json_t *findings = json_object_get(document, "findings");
    const string_list allowed = document_texts(allowlist, "allowed", arena);
    const string_list denied = document_texts(allowlist, "denied", arena);

    print_if_set(terminal, "  privileged", document_boolean(package, "privileged") ? "yes" : "no");
    if (!json_is_object(allowlist))
        return;
    print_if_set(terminal, "  allowlist",
                 arena_format(arena, "that of the %s partition%s", words_of(allowlist, "partition"),
                              allowed.count || denied.count ? "" : ", with no entry in use"));
    print_items(terminal, "    allows", &allowed);
    print_items(terminal, "    denies", &denied);
    for (size_t i = 0; i < json_array_size(findings); i++) {
        const json_t *finding = json_array_get(findings, i);
        const string_list lacking = document_texts(finding, "items", arena);

        if (finding_rule(finding) == RULE_PRIVAPP_PERMISSION_MISSING &&
            text_equal(document_text(finding, "path"), document_text(package, "path")))
            terminal_field(terminal, "    lacks", STYLE_BAD, enumerate(terminal, &lacking));
    }
}

static void print_lists(struct terminal *terminal, const json_t *package)
{
    struct arena *arena = terminal->arena;
    const string_list requested = document_texts(package, "requested_permissions", arena);
    const string_list defined = document_texts(package, "defined_permissions", arena);
    const json_t *splits = json_object_get(package, "splits");
    json_t *components = json_object_get(package, "components");

    print_items(terminal, "  requests", &requested);
    print_items(terminal, "  defines", &defined);
    for (size_t i = 0; i < json_array_size(splits); i++)
        print_if_set(terminal, "  split", document_text(json_array_get(splits, i), "path"));
    if (terminal->verbosity != VERBOSITY_VERBOSE)
        return;
    for (void *at = json_object_iter(components); at; at = json_object_iter_next(components, at)) {
        const char *kind = json_object_iter_key(at);
        const string_list names = document_texts(components, kind, arena);

        print_items(terminal, arena_format(arena, "  %s", kind), &names);
    }
    print_if_set(terminal, "  cache entry", document_text(package, "cache_entry"));
}

static void print_on_device(struct terminal *terminal, const json_t *document, const char *name)
{
    const json_t *packages = json_object_get(json_object_get(document, "device"), "packages");

    for (size_t i = 0; i < json_array_size(packages); i++) {
        const json_t *package = json_array_get(packages, i);

        if (text_equal(document_text(package, "name"), name))
            print_if_set(terminal, "  on device",
                         arena_format(terminal->arena, "version %" PRId64 " at %s",
                                      document_integer(package, "version_code"),
                                      words_of(package, "path")));
    }
}

static void print_copy(struct terminal *terminal, const json_t *document, const json_t *package)
{
    const char *name = document_text(package, "name");

    terminal_blank(terminal);
    terminal_line(terminal, STYLE_BOLD, "%s", text_or(name, "An APK that cannot be parsed"));
    print_if_set(terminal, "  path", document_text(package, "path"));
    print_if_set(terminal, "  APEX", document_text(package, "apex"));
    print_answer(terminal, "  at boot", json_object_get(package, "boot"), "status", "loaded");
    if (!name)
        return;
    text_persistent_details(terminal, package);
    print_releases(terminal, json_object_get(package, "persistent"));
    print_start(terminal, package);
    print_answer(terminal, "  updatable", json_object_get(package, "updatable"), "verdict", "yes");
    print_on_device(terminal, document, name);
    text_manifest_facts(terminal, package);
    text_signature_facts(terminal, document, package);
    print_allowlist(terminal, document, package);
    print_lists(terminal, package);
}

void text_package_facts(struct terminal *terminal, const json_t *document)
{
    const json_t *rom = json_object_get(document, "rom");
    const json_t *packages = json_object_get(document, "packages");

    terminal_line(terminal, STYLE_PLAIN, "On %s:", words_release(rom, terminal->arena));
    if (document_text(rom, "judged_note"))
        terminal_paragraph(terminal, "", STYLE_WARNING, document_text(rom, "judged_note"));
    for (size_t i = 0; i < json_array_size(packages); i++)
        print_copy(terminal, document, json_array_get(packages, i));
}
