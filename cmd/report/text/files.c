/* Single files, for `apk` and `ls`. */
#include <inttypes.h>

#include "cmd/report/text/text.h"

static const char *with_reason(struct arena *arena, const char *answer, const char *reason)
{
    return reason ? arena_format(arena, "%s: %s", answer, reason) : answer;
}

static void print_apk(struct terminal *terminal, const json_t *document, const json_t *package)
{
    struct arena *arena = terminal->arena;
    const json_t *persistent = json_object_get(package, "persistent");
    const json_t *boot = json_object_get(package, "boot");

    terminal_blank(terminal);
    terminal_line(terminal, STYLE_BOLD, "%s", document_text(package, "path"));
    if (document_text(package, "name")) {
        terminal_field(terminal, "  package", STYLE_PLAIN, document_text(package, "name"));
        text_manifest_facts(terminal, package);
    }
    if (document_text(package, "name") && document_boolean(persistent, "declared"))
        terminal_field(terminal, "  persistent", STYLE_PLAIN,
                       with_reason(arena, document_text(persistent, "verdict"),
                                   document_text(persistent, "reason")));
    text_signature_facts(terminal, document, package);
    terminal_field(
        terminal, "  at boot", STYLE_PLAIN,
        with_reason(arena, document_text(boot, "status"), document_text(boot, "reason")));
}

/* Why a file could not be read is told on standard error. */
static bool was_read(const json_t *package)
{
    return document_text(package, "name") ||
           !text_equal(document_text(json_object_get(package, "boot"), "status"), "unknown");
}

void text_apks(struct terminal *terminal, const json_t *document)
{
    const json_t *packages = json_object_get(document, "packages");
    const int api = (int)document_integer(document, "api");
    bool has_heading = false;

    for (size_t i = 0; i < json_array_size(packages); i++) {
        if (!was_read(json_array_get(packages, i)))
            continue;
        if (!has_heading)
            terminal_line(terminal, STYLE_PLAIN,
                          "As Android %s (API %d) judges an app on a system partition:",
                          release_name(api), api);
        has_heading = true;
        print_apk(terminal, document, json_array_get(packages, i));
    }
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
