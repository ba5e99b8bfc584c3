/* The answers of `check-update`, and the device of --data. */
#include <inttypes.h>

#include "analyzers/install/install.h"
#include "cmd/report/text/text.h"

static void print_items(struct terminal *terminal, const char *label, const json_t *object,
                        const char *key)
{
    const string_list items = document_texts(object, key, terminal->arena);

    for (size_t i = 0; i < items.count; i++)
        terminal_field(terminal, i ? "" : label, STYLE_PLAIN,
                       arena_format(terminal->arena, "- %s", items.items[i]));
}

static void print_answer(struct terminal *terminal, const char *label, const char *answer,
                         const char *reason)
{
    terminal_field(terminal, label, text_equal(answer, "unknown") ? STYLE_WARNING : STYLE_PLAIN,
                   reason ? arena_format(terminal->arena, "%s: %s", answer, reason) : answer);
}

static const char *describe_copy(const struct terminal *terminal, const json_t *copy)
{
    const size_t splits = json_array_size(json_object_get(copy, "splits"));
    const char *text = document_text(copy, "path");

    if (splits)
        text = arena_format(terminal->arena, "%s and %s", text,
                            words_count(splits, "split", terminal->arena));
    if (json_is_integer(json_object_get(copy, "version_code")))
        text = arena_format(terminal->arena, "%s, version %" PRId64, text,
                            document_integer(copy, "version_code"));
    return text;
}

static void print_timing(struct terminal *terminal, const json_t *update, const json_t *install)
{
    const string_list libraries = document_texts(update, "install_after", terminal->arena);

    if (libraries.count)
        terminal_field(terminal, "Install after", STYLE_PLAIN,
                       text_join(terminal->arena, &libraries, ", "));
    if (document_boolean(install, "staged"))
        terminal_field(terminal, "Takes effect", STYLE_PLAIN,
                       "at the next boot, since the session is staged");
}

static void print_update(struct terminal *terminal, const json_t *update, const json_t *install)
{
    const json_t *old = json_object_get(update, "replaces");
    const char *result = document_text(update, "result");
    const bool succeeds = text_equal(result, INSTALL_SUCCEEDED);
    const bool refused = document_text(update, "check") != NULL;
    const enum style failure = refused ? STYLE_BAD : STYLE_WARNING;

    terminal_blank(terminal);
    terminal_put(terminal, STYLE_BOLD,
                 "%s: ", text_or(document_text(update, "package"), document_text(update, "path")));
    terminal_line(terminal, succeeds ? STYLE_GOOD : failure, "%s", result);
    if (!succeeds)
        terminal_field(terminal, "Reason", STYLE_PLAIN, document_text(update, "reason"));
    terminal_field(terminal, "APK", STYLE_PLAIN, describe_copy(terminal, update));
    if (json_is_object(old))
        terminal_field(terminal, "Installed", STYLE_PLAIN, describe_copy(terminal, old));
    else if (succeeds)
        terminal_field(terminal, "Installed", STYLE_PLAIN, "no copy; it becomes an ordinary app");
    if (!document_text(update, "package"))
        return;
    if (!refused)
        print_timing(terminal, update, install);
    print_answer(terminal, "Persistent", document_text(update, "persistent_after"),
                 document_text(update, "persistent_reason"));
    if (!refused && text_equal(document_text(update, "persistent_after"), "yes"))
        terminal_field(terminal, "", STYLE_DIM,
                       "Android starts the app at boot, and again whenever its process dies.");
    /* Of a refused install, only the prompt that cannot be shown is worth telling. */
    if (!document_text(install, "installer") ||
        (refused && !text_equal(document_text(update, "check"), "prompt")))
        return;
    print_answer(terminal, "User action", document_text(update, "user_action"),
                 document_text(update, "user_action_reason"));
    print_items(terminal, "Unmet", update, "user_action_unmet");
    print_items(terminal, "Provided that", update, "user_action_requires");
}

void text_updates(struct terminal *terminal, const json_t *document)
{
    const json_t *updates = json_object_get(document, "updates");

    for (size_t i = 0; i < json_array_size(updates); i++)
        print_update(terminal, json_array_get(updates, i), json_object_get(document, "install"));
}

static bool is_update(const json_t *package)
{
    return document_boolean(package, "in_data") &&
           (document_text(package, "hides") ||
            document_text(json_object_get(package, "on_rom"), "path"));
}

static void print_updated_apps(struct terminal *terminal, const json_t *packages)
{
    static const char *const headings[] = {"Updated in /data", "Version", "On ROM", "In use",
                                           "Persistent"};
    struct table table = {0};

    table_row(terminal, &table);
    for (size_t i = 0; i < COUNT_OF(headings); i++)
        table_cell(terminal, &table, STYLE_BOLD, headings[i]);
    for (size_t i = 0; i < json_array_size(packages); i++) {
        const json_t *package = json_array_get(packages, i);
        const json_t *rom = json_object_get(package, "on_rom");

        if (!is_update(package))
            continue;
        table_row(terminal, &table);
        table_cell(terminal, &table, STYLE_PLAIN, document_text(package, "name"));
        table_cell(
            terminal, &table, STYLE_PLAIN,
            arena_format(terminal->arena, "%" PRId64, document_integer(package, "version_code")));
        table_cell(terminal, &table, STYLE_PLAIN,
                   document_text(rom, "path") ? arena_format(terminal->arena, "%" PRId64,
                                                             document_integer(rom, "version_code"))
                                              : "-");
        table_cell(terminal, &table, STYLE_PLAIN, document_text(rom, "active"));
        table_cell(terminal, &table, STYLE_PLAIN, document_text(rom, "persistent"));
    }
    terminal_blank(terminal);
    if (table.rows.count > 1)
        table_print(terminal, &table);
}

static const char *describe_build(const json_t *device)
{
    if (document_boolean(device, "other_product"))
        return "another product";
    if (text_equal(document_text(device, "same_build"), "unknown"))
        return "not known whether it runs this build";
    return text_equal(document_text(device, "same_build"), "yes") ? "has this ROM's fingerprint"
                                                                  : "runs another build";
}

void text_device(struct terminal *terminal, const json_t *document)
{
    const json_t *device = json_object_get(document, "device");
    const json_t *packages = json_object_get(device, "packages");
    const char *fingerprint =
        text_or(document_text(device, "build_fingerprint"), document_text(device, "fingerprint"));
    int64_t updates = 0;

    if (!device)
        return;
    for (size_t i = 0; i < json_array_size(packages); i++)
        updates += is_update(json_array_get(packages, i));
    terminal_paragraph(
        terminal, "", STYLE_BOLD,
        arena_format(terminal->arena, "Device%s: %s; %s, %s of preinstalled ones",
                     document_integer(device, "api")
                         ? arena_format(terminal->arena, " (API %" PRId64 ")",
                                        document_integer(device, "api"))
                         : "",
                     describe_build(device),
                     words_count(json_array_size(packages), "package", terminal->arena),
                     words_count((size_t)updates, "update", terminal->arena)));
    if (fingerprint)
        terminal_field(terminal, "Fingerprint", STYLE_PLAIN, fingerprint);
    if (document_boolean(device, "other_product"))
        return;
    print_answer(terminal, "Keeps cache", words_of(device, "keeps_cache"),
                 document_text(device, "cache_reason"));
    if (terminal->verbosity == VERBOSITY_VERBOSE)
        print_updated_apps(terminal, packages);
}
