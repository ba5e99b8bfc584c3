/* The build as a whole, for `scan` and `fingerprint`. */
#include <inttypes.h>

#include "cmd/report/text/text.h"

static const char *partition_names(const struct terminal *terminal, const json_t *rom)
{
    const json_t *partitions = json_object_get(rom, "partitions");
    string_list names = {0};

    for (size_t i = 0; i < json_array_size(partitions); i++)
        LIST_PUSH(terminal->arena, &names, document_text(json_array_get(partitions, i), "name"));
    return names.count ? text_join(terminal->arena, &names, ", ") : "an APEX";
}

static void print_circumstances(struct terminal *terminal, const json_t *rom)
{
    const string_list missing = document_texts(rom, "missing", terminal->arena);

    if (document_text(rom, "judged_note"))
        terminal_paragraph(terminal, "", STYLE_WARNING, document_text(rom, "judged_note"));
    if (document_text(rom, "fingerprint"))
        terminal_field(terminal, "Fingerprint", STYLE_PLAIN, document_text(rom, "fingerprint"));
    if (missing.count)
        terminal_field(terminal, "Missing", STYLE_WARNING,
                       text_join(terminal->arena, &missing, ", "));
}

static void print_cache(struct terminal *terminal, const json_t *cache)
{
    const char *unknown = document_text(cache, "unknown");
    const char *text = document_text(cache, "directory");

    if (!document_boolean(cache, "enabled"))
        text = arena_format(terminal->arena, "none: %s", words_of(cache, "disabled_reason"));
    if (unknown)
        text = arena_format(terminal->arena, "%s (not certain: it depends on %s)", text, unknown);
    terminal_field(terminal, "Package cache", unknown ? STYLE_WARNING : STYLE_PLAIN, text);
}

static void print_signatures(struct terminal *terminal, const json_t *packages)
{
    size_t verified = 0;
    size_t unread = 0;

    for (size_t i = 0; i < json_array_size(packages); i++) {
        const json_t *package = json_array_get(packages, i);

        verified += document_boolean(json_object_get(package, "signature"), "verified");
        unread += !document_text(package, "name");
    }

    const size_t invalid = json_array_size(packages) - verified -
                           min_u64(unread, json_array_size(packages) - verified);

    terminal_field(
        terminal, "Signatures", STYLE_PLAIN,
        arena_format(terminal->arena, "%zu verified%s%s", verified,
                     invalid ? arena_format(terminal->arena, ", %zu invalid", invalid) : "",
                     unread ? arena_format(terminal->arena, ", %zu unreadable", unread) : ""));
}

static void print_origins(struct terminal *terminal, const json_t *rom)
{
    const json_t *partitions = json_object_get(rom, "partitions");
    const json_t *passed_over = json_object_get(rom, "passed_over");

    terminal_blank(terminal);
    for (size_t i = 0; i < json_array_size(partitions); i++) {
        const json_t *partition = json_array_get(partitions, i);
        const char *inside = document_text(partition, "inside");

        terminal_field(
            terminal, i ? "" : "Partitions", STYLE_PLAIN,
            inside ? arena_format(terminal->arena, "%s: inside %s", words_of(partition, "name"),
                                  inside)
                   : arena_format(terminal->arena, "%s: %s (%s, named by %s)",
                                  words_of(partition, "name"), words_of(partition, "origin"),
                                  words_of(partition, "format"), words_of(partition, "named_by")));
    }
    for (size_t i = 0; i < json_array_size(passed_over); i++) {
        const json_t *item = json_array_get(passed_over, i);

        terminal_field(terminal, i ? "" : "Skipped", STYLE_PLAIN,
                       arena_format(terminal->arena, "%s: %s", words_of(item, "origin"),
                                    words_of(item, "reason")));
    }
}

void text_build(struct terminal *terminal, const json_t *document)
{
    const json_t *rom = json_object_get(document, "rom");
    const json_t *packages = json_object_get(document, "packages");

    terminal_paragraph(
        terminal, "", STYLE_BOLD,
        arena_format(terminal->arena, "%s, %s in %s", words_release(rom, terminal->arena),
                     words_count(json_array_size(packages), "package", terminal->arena),
                     partition_names(terminal, rom)));
    print_circumstances(terminal, rom);
    print_cache(terminal, json_object_get(document, "cache"));
    print_signatures(terminal, packages);
    text_trust(terminal, document);
    if (terminal->verbosity == VERBOSITY_VERBOSE)
        print_origins(terminal, rom);
}

static void print_property(struct terminal *terminal, const char *key, const char *value,
                           const json_t *source)
{
    const char *file = document_text(source, "file");
    const char *unknown = document_text(source, "unknown");

    terminal_put(terminal, STYLE_BOLD, "%s", key);
    if (value)
        terminal_line(terminal, STYLE_PLAIN, "=%s", value);
    else
        terminal_line(terminal, STYLE_DIM, " %s", unknown ? "is not known" : "is not set");
    if (file)
        terminal_line(terminal, STYLE_DIM, "    %s:%" PRId64, file,
                      document_integer(source, "line"));
    else if (document_text(source, "origin"))
        terminal_paragraph(terminal, "    ", STYLE_DIM, document_text(source, "origin"));
    if (unknown)
        terminal_paragraph(terminal, "    ", STYLE_WARNING,
                           arena_format(terminal->arena, "depends on %s", unknown));
}

void text_fingerprint(struct terminal *terminal, const json_t *document)
{
    static const char *const occasions[] = {"on the first boot",
                                            "after a restart of the framework"};
    const json_t *rom = json_object_get(document, "rom");
    const json_t *cache = json_object_get(document, "cache");
    const string_list alternatives = document_texts(cache, "alternatives", terminal->arena);
    json_t *values = json_object_get(cache, "properties");

    if (terminal->verbosity == VERBOSITY_QUIET) {
        terminal_line(terminal, STYLE_PLAIN, "%s",
                      document_boolean(cache, "certain")
                          ? text_or(document_text(cache, "directory"), "none")
                          : "unknown");
        return;
    }
    terminal_line(terminal, STYLE_BOLD, "%s", words_release(rom, terminal->arena));
    print_circumstances(terminal, rom);
    if (document_text(cache, "pinned") && document_boolean(cache, "enabled"))
        terminal_field(terminal, "Pinned", STYLE_WARNING,
                       arena_format(terminal->arena,
                                    "The fingerprint does not follow the build: %s. An OTA between "
                                    "such builds keeps the old package cache.",
                                    words_of(cache, "pinned")));
    print_cache(terminal, cache);
    for (size_t i = 0; i < alternatives.count && i < COUNT_OF(occasions); i++)
        terminal_field(terminal, "", STYLE_PLAIN,
                       arena_format(terminal->arena, "%s %s", alternatives.items[i], occasions[i]));
    terminal_blank(terminal);
    for (void *at = json_object_iter(values); at; at = json_object_iter_next(values, at)) {
        const char *key = json_object_iter_key(at);

        print_property(terminal, key, document_text(values, key),
                       json_object_get(json_object_get(cache, "sources"), key));
    }
    if (terminal->verbosity == VERBOSITY_VERBOSE)
        print_origins(terminal, rom);
}
