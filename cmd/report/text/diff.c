/* The two builds of `diff`, what happens to the package cache, and what changes. */
#include <inttypes.h>
#include <string.h>

#include "cmd/report/text/text.h"
#include "cmd/report/words.h"

enum {
    MOST_CHANGES_LISTED = 10,
    DIGEST_LENGTH = 64,
    SHORT_DIGEST_LENGTH = 8,
};

static void print_verdict(struct terminal *terminal, const json_t *document)
{
    const json_t *cache = json_object_get(document, "cache");
    const char *survives = document_text(cache, "survives");
    const char *answer = "It is not known whether the package cache survives this OTA";
    enum style style = STYLE_WARNING;

    if (text_equal(survives, "yes")) {
        answer = "The package cache SURVIVES this OTA";
        style = json_array_size(json_object_get(document, "stale")) ? STYLE_BAD : STYLE_WARNING;
    } else if (text_equal(survives, "no")) {
        answer = "The package cache does not survive this OTA";
        style = STYLE_GOOD;
    }
    terminal_paragraph(terminal, "", style,
                       arena_format(terminal->arena, "%s: %s.", answer, words_of(cache, "reason")));
}

static void print_remark(struct terminal *terminal, const json_t *rom, const char *key,
                         const char *title)
{
    const string_list items = document_texts(rom, key, terminal->arena);

    if (items.count)
        terminal_field(terminal, "", STYLE_WARNING,
                       arena_format(terminal->arena, "%s: %s", title,
                                    text_join(terminal->arena, &items, ", ")));
}

static void print_side(struct terminal *terminal, const char *label, const json_t *side)
{
    struct arena *arena = terminal->arena;
    const json_t *rom = json_object_get(side, "rom");
    const json_t *cache = json_object_get(side, "cache");
    const char *number =
        document_text(json_object_get(rom, "properties"), "ro.build.version.incremental");

    terminal_field(terminal, label, STYLE_PLAIN,
                   arena_format(arena, "%s%s%s, %s", words_release(rom, terminal->arena),
                                number ? ", build " : "", text_or(number, ""),
                                words_count((size_t)document_integer(side, "package_count"),
                                            "package", terminal->arena)));
    terminal_field(terminal, "", STYLE_PLAIN,
                   arena_format(arena, "cache %s%s",
                                text_or(document_text(cache, "directory"), "disabled"),
                                document_boolean(cache, "certain") ? "" : " (not certain)"));
    if (document_text(rom, "judged_note"))
        terminal_field(terminal, "", STYLE_WARNING, document_text(rom, "judged_note"));
    print_remark(terminal, rom, "missing", "missing");
    print_remark(terminal, rom, "given_properties", "given");
}

static bool same_values(const json_t *a, const json_t *b)
{
    return text_equal(document_text(a, "changed"), document_text(b, "changed")) &&
           text_equal(document_text(a, "old"), document_text(b, "old")) &&
           text_equal(document_text(a, "new"), document_text(b, "new"));
}

static void print_value(struct terminal *terminal, const char *word, const char *value)
{
    terminal_field(terminal, arena_format(terminal->arena, "  %s", word), STYLE_DIM,
                   text_or(value, "(not set)"));
}

static void print_values(struct terminal *terminal, const json_t *property, const string_list *keys)
{
    struct arena *arena = terminal->arena;
    const char *changed = document_text(property, "changed");
    const char *old = document_text(property, "old");
    const char *next = document_text(property, "new");
    const char *label = text_equal(changed, "yes") ? "Changed" : "Unchanged";

    terminal_field(terminal, text_equal(changed, "unknown") ? "Not known" : label, STYLE_PLAIN,
                   text_join(arena, keys, ", "));
    if (text_equal(changed, "unknown"))
        return;
    print_value(terminal, text_equal(changed, "yes") ? "from" : "at", old);
    if (text_equal(changed, "yes"))
        print_value(terminal, "to", next);
}

/* Without -v, only those that explain the verdict. Neighbours with one value share their lines. */
static void print_properties(struct terminal *terminal, const json_t *cache)
{
    const json_t *properties = json_object_get(cache, "properties");
    const bool is_lost = text_equal(document_text(cache, "survives"), "no");
    const json_t *previous = NULL;
    string_list keys = {0};

    for (size_t i = 0; i < json_array_size(properties); i++) {
        const json_t *property = json_array_get(properties, i);
        const char *changed = document_text(property, "changed");
        const bool is_unset = !document_text(property, "old") && !document_text(property, "new");
        const bool explains = is_lost ? text_equal(changed, "yes") && !is_unset
                                      : text_equal(changed, "unknown") || !is_unset;

        if (!explains && terminal->verbosity != VERBOSITY_VERBOSE)
            continue;
        if (previous && !same_values(previous, property)) {
            print_values(terminal, previous, &keys);
            keys.count = 0;
        }
        LIST_PUSH(terminal->arena, &keys, document_text(property, "key"));
        previous = property;
    }
    if (previous)
        print_values(terminal, previous, &keys);
}

void text_ota(struct terminal *terminal, const json_t *document)
{
    if (json_is_null(json_object_get(document, "new"))) {
        print_side(terminal, "Old", json_object_get(document, "old"));
        terminal_field(terminal, "New", STYLE_WARNING, "could not be read");
        return;
    }
    print_verdict(terminal, document);
    terminal_blank(terminal);
    print_side(terminal, "Old", json_object_get(document, "old"));
    print_side(terminal, "New", json_object_get(document, "new"));
    print_properties(terminal, json_object_get(document, "cache"));
}

static bool is_kind(const json_t *change, enum change_kind kind)
{
    return text_equal(document_text(change, "kind"), ota_change_name(kind));
}

static const char *shown_value(struct arena *arena, const json_t *change, const char *key)
{
    const char *value = document_text(change, key);

    if (!value)
        return "none";
    if (is_kind(change, CHANGE_BUILD_DATE))
        return words_date(value, arena);
    if (!is_kind(change, CHANGE_SIGNER) && !is_kind(change, CHANGE_CONTENT) &&
        !is_kind(change, CHANGE_LINEAGE) && !is_kind(change, CHANGE_OTA_CERTIFICATE) &&
        !is_kind(change, CHANGE_APEX_SIGNER) && !is_kind(change, CHANGE_APEX_PAYLOAD_KEY) &&
        !is_kind(change, CHANGE_AVB_ROOT_KEY))
        return value;
    return arena_format(arena, "%.*s%s", SHORT_DIGEST_LENGTH, value,
                        strlen(value) > DIGEST_LENGTH ? " and others" : "");
}

static void add_row(const struct terminal *terminal, struct table *table, const json_t *change)
{
    struct arena *arena = terminal->arena;
    const char *old = shown_value(arena, change, "old");
    const char *next = shown_value(arena, change, "new");
    const char *text = arena_format(arena, "%s -> %s", old, next);

    if (is_kind(change, CHANGE_ADDED) || is_kind(change, CHANGE_REMOVED))
        text = document_text(change, "old") ? old : next;
    else if (!document_text(change, "old") || !document_text(change, "new"))
        text = document_text(change, "old") ? arena_format(arena, "- %s", old)
                                            : arena_format(arena, "+ %s", next);
    table_row(terminal, table);
    table_cell(terminal, table, STYLE_PLAIN,
               arena_format(arena, "  %s", text_or(document_text(change, "package"), "(build)")));
    table_cell(terminal, table, STYLE_DIM, document_text(change, "kind"));
    table_cell(terminal, table, STYLE_PLAIN, text);
}

/* What every OTA changes, and is only counted. */
static const struct {
    enum change_kind kind;
    const char *noun;
} routine[] = {
    {CHANGE_VERSION, "version change"},
    {CHANGE_APEX_VERSION, "APEX version change"},
    {CHANGE_CONTENT, "rebuilt app"},
    {CHANGE_COMPONENT, "component change"},
    {CHANGE_REQUESTED_PERMISSION, "permission request change"},
    {CHANGE_DEFINED_PERMISSION, "permission definition change"},
    {CHANGE_BUILD_DATE, "new build date"},
};

void text_changes(struct terminal *terminal, const json_t *document)
{
    struct arena *arena = terminal->arena;
    const json_t *changes = json_object_get(document, "changes");
    const string_list unseen = document_texts(document, "not_compared", arena);
    const bool all = terminal->verbosity == VERBOSITY_VERBOSE;
    int64_t counts[COUNT_OF(routine) + 1] = {0};
    struct table table = {0};
    string_list rest = {0};

    if (json_is_null(changes))
        return;
    for (size_t i = 0; i < json_array_size(changes); i++) {
        const json_t *change = json_array_get(changes, i);
        size_t row = 0;

        while (row < COUNT_OF(routine) && !is_kind(change, routine[row].kind))
            row++;
        if (all || (row == COUNT_OF(routine) && table.rows.count < MOST_CHANGES_LISTED))
            add_row(terminal, &table, change);
        else
            counts[row]++;
    }
    for (size_t row = 0; row < COUNT_OF(counts); row++)
        if (counts[row])
            LIST_PUSH(arena, &rest,
                      words_count((size_t)counts[row],
                                  row < COUNT_OF(routine) ? routine[row].noun : "other change",
                                  terminal->arena));
    terminal_line(terminal, STYLE_BOLD, "%s", json_array_size(changes) ? "Changes" : "No changes");
    table_print(terminal, &table);
    if (rest.count)
        terminal_paragraph(terminal, "  ", STYLE_DIM,
                           arena_format(arena, "%s%s; -v lists them",
                                        table.rows.count ? "and " : "",
                                        text_join(arena, &rest, ", ")));
    if (unseen.count)
        terminal_paragraph(terminal, "  Not compared: ", STYLE_WARNING,
                           text_enumerate(arena, &unseen, all ? unseen.count : 3));
}
