/* Single files, for `apk` and `ls`. */
#include <inttypes.h>

#include "cmd/report/text/text.h"

static void print_if_set(struct terminal *terminal, const char *label, const char *text)
{
    if (text)
        terminal_field(terminal, label, STYLE_PLAIN, text);
}

static const char *with_reason(struct arena *arena, const char *answer, const char *reason)
{
    return reason ? arena_format(arena, "%s: %s", answer, reason) : answer;
}

static void print_manifest_facts(struct terminal *terminal, const json_t *package)
{
    struct arena *arena = terminal->arena;
    const json_t *persistent = json_object_get(package, "persistent");
    const char *version_name = document_text(package, "version_name");

    print_if_set(terminal, "  package", document_text(package, "name"));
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
    if (document_boolean(persistent, "declared"))
        print_if_set(terminal, "  persistent",
                     with_reason(arena, document_text(persistent, "verdict"),
                                 document_text(persistent, "reason")));
}

static void print_apk(struct terminal *terminal, const json_t *package, const json_t *certificates)
{
    struct arena *arena = terminal->arena;
    const json_t *signature = json_object_get(package, "signature");
    const json_t *lineage = json_object_get(signature, "lineage");
    const json_t *boot = json_object_get(package, "boot");
    const string_list signers = document_texts(signature, "signers", arena);

    terminal_blank(terminal);
    terminal_line(terminal, STYLE_BOLD, "%s", document_text(package, "path"));
    if (document_text(package, "name"))
        print_manifest_facts(terminal, package);
    if (document_boolean(signature, "verified"))
        terminal_field(terminal, "  signature", STYLE_GOOD,
                       arena_format(arena, "verified (%s)", document_text(signature, "scheme")));
    else
        terminal_field(terminal, "  signature", STYLE_BAD,
                       with_reason(arena, "not verified", document_text(signature, "error")));
    for (size_t i = 0; i < signers.count; i++) {
        const json_t *certificate = json_object_get(certificates, signers.items[i]);

        print_if_set(terminal, "  signer", signers.items[i]);
        print_if_set(terminal, "", document_text(certificate, "subject"));
        if (document_text(certificate, "public_key"))
            terminal_field(terminal, "", STYLE_WARNING,
                           with_reason(arena, document_text(certificate, "public_key"),
                                       document_text(certificate, "public_key_reason")));
    }
    for (size_t i = 0; i + 1 < json_array_size(lineage); i++)
        print_if_set(terminal, "  rotated from",
                     document_text(json_array_get(lineage, i), "sha256"));
    print_if_set(terminal, "  at boot",
                 with_reason(arena, document_text(boot, "status"), document_text(boot, "reason")));
}

void text_apks(struct terminal *terminal, const json_t *document)
{
    const json_t *packages = json_object_get(document, "packages");
    const int api = (int)document_integer(document, "api");

    terminal_line(terminal, STYLE_PLAIN,
                  "As Android %s (API %d) judges an app on a system partition:", release_name(api),
                  api);
    for (size_t i = 0; i < json_array_size(packages); i++)
        print_apk(terminal, json_array_get(packages, i), json_object_get(document, "certificates"));
}

void text_files(struct terminal *terminal, const json_t *document)
{
    const json_t *files = json_object_get(document, "files");
    int hash_width = 0;

    for (size_t i = 0; i < json_array_size(files) && !hash_width; i++)
        hash_width = (int)json_string_length(json_object_get(json_array_get(files, i), "sha256"));
    for (size_t i = 0; i < json_array_size(files); i++) {
        const json_t *file = json_array_get(files, i);
        const char *type = document_text(file, "type");
        const char *target = document_text(file, "target");

        if (terminal->verbosity != VERBOSITY_QUIET)
            terminal_put(terminal, STYLE_PLAIN, "%c %12s ", type[0],
                         text_equal(type, "file") ? arena_format(terminal->arena, "%" PRId64,
                                                                 document_integer(file, "size"))
                                                  : "-");
        if (hash_width)
            terminal_put(terminal, STYLE_DIM, "%-*s ", hash_width,
                         text_or(document_text(file, "sha256"), "-"));
        terminal_line(terminal, STYLE_PLAIN, "%s%s%s", document_text(file, "path"),
                      target ? " -> " : "", text_or(target, ""));
    }
}
