/* The tables of `packages`, and of a lone packages.xml. */
#include <inttypes.h>

#include "cmd/report/shelves.h"
#include "cmd/report/text/text.h"

enum {
    SHORT_DIGEST_LENGTH = 8,
    MOST_UNDECIDED_NAMED = 10,
};

const char *text_signer(const json_t *document, const json_t *package, struct arena *arena)
{
    const json_t *signers = json_object_get(json_object_get(package, "signature"), "signers");
    const char *first = json_string_value(json_array_get(signers, 0));

    if (!first)
        return "-";
    if (json_equal(signers, json_object_get(document, "platform_signers")))
        return "platform";
    return arena_format(arena, "%.*s%s", SHORT_DIGEST_LENGTH, first,
                        json_array_size(signers) > 1 ? "+" : "");
}

static const char *name_of(const json_t *package)
{
    return text_or(document_text(package, "name"), document_text(package, "path"));
}

static int compare_packages(const void *left, const void *right)
{
    const json_t *a = *(const json_t *const *)left;
    const json_t *b = *(const json_t *const *)right;
    const int order = text_compare(name_of(a), name_of(b));

    return order ? order : text_compare(document_text(a, "path"), document_text(b, "path"));
}

static item_list sorted_packages(const json_t *object, struct arena *arena)
{
    item_list list = shelves_items(object, "packages", arena);

    LIST_SORT(&list, compare_packages);
    return list;
}

static const char *version_of(const json_t *package, struct arena *arena)
{
    return document_text(package, "name")
               ? arena_format(arena, "%" PRId64, document_integer(package, "version_code"))
               : NULL;
}

/* The letter if the word is `yes`, and a question mark if the word is "unknown". */
static char letter_for(const char *word, const char *yes, char letter)
{
    if (text_equal(word, "unknown"))
        return '?';
    return (char)(text_equal(word, yes) ? letter : '-');
}

static const char *flags_of(const json_t *package, struct arena *arena)
{
    const char *status = document_text(json_object_get(package, "boot"), "status");
    const char *persistent = document_text(json_object_get(package, "persistent"), "verdict");

    return arena_format(arena, "%c%c%c%c", letter_for(status, "loaded", 'L'),
                        letter_for(persistent, "yes", 'P'),
                        document_boolean(package, "privileged") ? 'R' : '-',
                        document_text(package, "overlay_target") ? 'O' : '-');
}

static void add_headings(struct terminal *terminal, struct table *table, const char *headings)
{
    const string_list words = text_split(terminal->arena, headings, ',');

    table_row(terminal, table);
    for (size_t i = 0; i < words.count; i++)
        table_cell(terminal, table, STYLE_BOLD, words.items[i]);
}

static void add_path(struct terminal *terminal, struct table *table, const json_t *package)
{
    if (terminal->verbosity != VERBOSITY_VERBOSE)
        return;
    table_row(terminal, table);
    table_cell(terminal, table, STYLE_DIM,
               arena_format(terminal->arena, "  %s", words_of(package, "path")));
}

static void print_footer(struct terminal *terminal, const json_t *document, size_t listed)
{
    struct arena *arena = terminal->arena;
    const string_list undecided = document_texts(document, "undecided", arena);
    const string_list missing = document_texts(json_object_get(document, "rom"), "missing", arena);

    terminal_blank(terminal);
    if (listed)
        terminal_paragraph(terminal, "", STYLE_DIM,
                           "L: loads at boot. P: persistent. R: privileged. O: an overlay. "
                           "?: not known.");
    if (undecided.count)
        terminal_paragraph(terminal, "May be persistent too: ", STYLE_WARNING,
                           text_enumerate(arena, &undecided, MOST_UNDECIDED_NAMED));
    if (missing.count)
        terminal_paragraph(terminal, "The input lacks: ", STYLE_WARNING,
                           text_join(arena, &missing, ", "));
    terminal_line(terminal, STYLE_PLAIN, "%zu of %s", listed,
                  words_count((size_t)document_integer(document, "package_count"), "package",
                              terminal->arena));
}

void text_package_table(struct terminal *terminal, const json_t *document)
{
    struct arena *arena = terminal->arena;
    const item_list packages = sorted_packages(document, arena);
    struct table table = {0};

    if (terminal->verbosity == VERBOSITY_QUIET) {
        for (size_t i = 0; i < packages.count; i++)
            if (i == 0 || !text_equal(name_of(packages.items[i - 1]), name_of(packages.items[i])))
                terminal_line(terminal, STYLE_PLAIN, "%s", name_of(packages.items[i]));
        return;
    }
    if (packages.count)
        add_headings(terminal, &table, "Package,Flags,Signer,Version");
    for (size_t i = 0; i < packages.count; i++) {
        const json_t *package = packages.items[i];

        table_row(terminal, &table);
        table_cell(terminal, &table, STYLE_PLAIN, name_of(package));
        table_cell(terminal, &table, STYLE_PLAIN, flags_of(package, arena));
        table_cell(terminal, &table, STYLE_PLAIN, text_signer(document, package, arena));
        table_cell(terminal, &table, STYLE_PLAIN, version_of(package, arena));
        add_path(terminal, &table, package);
    }
    table_print(terminal, &table);
    print_footer(terminal, document, packages.count);
}

static void print_record_heading(struct terminal *terminal, const json_t *device)
{
    const int64_t api = document_integer(device, "api");
    const size_t count = json_array_size(json_object_get(device, "packages"));
    const char *fingerprint =
        text_or(document_text(device, "build_fingerprint"), document_text(device, "fingerprint"));

    terminal_line(terminal, STYLE_BOLD, "A device%s recorded %s",
                  api ? arena_format(terminal->arena, " with API %" PRId64, api) : "",
                  words_count(count, "package", terminal->arena));
    if (fingerprint)
        terminal_field(terminal, "Fingerprint", STYLE_PLAIN, fingerprint);
    terminal_blank(terminal);
}

void text_record(struct terminal *terminal, const json_t *document)
{
    struct arena *arena = terminal->arena;
    const json_t *device = json_object_get(document, "device");
    const item_list packages = sorted_packages(device, arena);
    struct table table = {0};
    bool lacks_persistence = false;

    if (terminal->verbosity == VERBOSITY_QUIET)
        return;
    print_record_heading(terminal, device);
    add_headings(terminal, &table, "Package,Recorded flags");
    for (size_t i = 0; i < packages.count; i++) {
        const json_t *package = packages.items[i];
        const string_list flags = document_texts(package, "flags", arena);

        lacks_persistence |= text_equal(document_text(package, "persistent"), "unknown");
        table_row(terminal, &table);
        table_cell(terminal, &table, STYLE_PLAIN, name_of(package));
        table_cell(terminal, &table,
                   string_list_has(&flags, "persistent") ? STYLE_GOOD : STYLE_PLAIN,
                   flags.count ? text_join(arena, &flags, " ") : NULL);
        add_path(terminal, &table, package);
    }
    table_print(terminal, &table);
    terminal_blank(terminal);
    if (lacks_persistence)
        terminal_paragraph(terminal, "", STYLE_WARNING,
                           "This file does not record FLAG_PERSISTENT, so any preinstalled app "
                           "may have the flag.");
}
