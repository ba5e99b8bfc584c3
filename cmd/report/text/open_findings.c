/*
 * The findings in full, under one heading for each rule. What many packages have in common is said
 * once, and a long run of one rule's warnings is cut short, so that neither buries the rest.
 */
#include <string.h>

#include "cmd/report/finding.h"
#include "cmd/report/groups.h"
#include "cmd/report/text/text.h"

enum {
    MOST_OF_ONE_RULE = 3, /* of the findings that do not fail the gate */
    MOST_ITEMS_IN_MESSAGE = 3,
    MOST_PLACES_LISTED = 5,
    PLACE_INDENT = 2,
    CONTINUED_INDENT = 7,
};

struct printer {
    struct terminal *terminal;
    struct map *rule_by_fix; /* "PATH FIX" to the rule under which that fix was printed */
};

bool text_shows_finding(const struct terminal *terminal, const json_t *finding)
{
    if (terminal->verbosity == VERBOSITY_VERBOSE || document_boolean(finding, "fails"))
        return true;
    return terminal->verbosity == VERBOSITY_NORMAL && !document_boolean(finding, "accepted") &&
           (finding_severity(finding) > SEVERITY_NOTE || terminal->shows_notes);
}

static const char *place_of(const json_t *finding)
{
    return text_or(document_text(finding, "path"), document_text(finding, "package"));
}

static void put_place(struct terminal *terminal, const json_t *finding, size_t indent)
{
    const char *package = document_text(finding, "package");

    if (place_of(finding))
        terminal_word(terminal, indent, STYLE_PLAIN, place_of(finding));
    if (package && document_text(finding, "path"))
        terminal_word(terminal, CONTINUED_INDENT, STYLE_DIM, package);
}

static void print_heading(struct terminal *terminal, const item_list *findings)
{
    const json_t *first = findings->items[0];

    terminal_blank(terminal);
    terminal_put(terminal, terminal_severity_style(finding_severity(first)), "%s",
                 document_text(first, "severity"));
    terminal_word(terminal, CONTINUED_INDENT, STYLE_BOLD, document_text(first, "rule"));
    if (findings->count == 1)
        put_place(terminal, first, CONTINUED_INDENT);
    else
        terminal_word(terminal, CONTINUED_INDENT, STYLE_PLAIN,
                      arena_format(terminal->arena, "(%zu findings)", findings->count));
    if (finding_is_in_rom(first))
        terminal_word(terminal, CONTINUED_INDENT, STYLE_DIM, "[already in the ROM]");
    else if (document_boolean(first, "accepted"))
        terminal_word(
            terminal, CONTINUED_INDENT, STYLE_GOOD,
            arena_format(terminal->arena, "[accepted by the %s]", words_of(first, "accepted_by")));
    else if (document_boolean(first, "new"))
        terminal_word(terminal, CONTINUED_INDENT, STYLE_BAD, "[new]");
    terminal_line(terminal, STYLE_PLAIN, "%s", "");
}

static void print_message(struct terminal *terminal, const json_t *finding, const char *indent)
{
    struct arena *arena = terminal->arena;
    const string_list items = document_texts(finding, "items", arena);
    const char *reason = document_text(finding, "accepted_reason");

    terminal_paragraph(terminal, indent, STYLE_PLAIN, document_text(finding, "message"));
    if (terminal->verbosity == VERBOSITY_VERBOSE && items.count > MOST_ITEMS_IN_MESSAGE &&
        !document_text(finding, "snippet"))
        terminal_paragraph(terminal, arena_format(arena, "%sAll: ", indent), STYLE_DIM,
                           text_join(arena, &items, ", "));
    if (reason)
        terminal_paragraph(terminal, arena_format(arena, "%sAccepted: ", indent), STYLE_PLAIN,
                           reason);
}

static void print_other_places(struct terminal *terminal, const item_list *alike)
{
    const size_t others = alike->count - 1;
    const bool is_cut = terminal->verbosity != VERBOSITY_VERBOSE && others > MOST_PLACES_LISTED;

    terminal_line(terminal, STYLE_PLAIN, "    The same for %zu more%s:", others,
                  is_cut ? " (-v shows them all)" : "");
    for (size_t i = 1; i <= (is_cut ? MOST_PLACES_LISTED : others); i++)
        terminal_paragraph(terminal, "      ", STYLE_PLAIN,
                           text_or(place_of(alike->items[i]), "the ROM"));
}

static void print_fix(struct printer *printer, const json_t *finding)
{
    struct terminal *terminal = printer->terminal;
    struct arena *arena = terminal->arena;
    const char *rule = document_text(finding, "rule");
    const char *snippet = document_text(finding, "snippet");
    const string_list lines = snippet ? text_split(arena, snippet, '\n') : (string_list){0};
    const char *key =
        arena_format(arena, "%s %s", text_or(place_of(finding), ""), words_of(finding, "fix"));
    const char *earlier = map_get(printer->rule_by_fix, key);

    if (earlier && !text_equal(earlier, rule)) {
        terminal_line(terminal, STYLE_PLAIN, "  Fix: See %s above.", earlier);
        return;
    }
    map_put(printer->rule_by_fix, key, rule);
    terminal_paragraph(terminal, "  Fix: ", STYLE_PLAIN, document_advice(finding, arena));
    for (size_t i = 0; i < lines.count; i++)
        terminal_line(terminal, STYLE_PLAIN, "    %s", lines.items[i]);
}

/* The text without the finding's own package, which the list of places tells. */
static const char *without_package(struct arena *arena, const json_t *finding, const char *text)
{
    const char *package = document_text(finding, "package");
    string_list parts = {0};

    for (const char *at; !text_is_empty(package) && (at = strstr(text, package));) {
        LIST_PUSH(arena, &parts, arena_substring(arena, text, (size_t)(at - text)));
        text = at + strlen(package);
    }
    LIST_PUSH(arena, &parts, text);
    return text_join(arena, &parts, "\n");
}

static struct groups group_alike(struct arena *arena, const item_list *findings)
{
    struct groups alike = {0};

    for (size_t i = 0; i < findings->count; i++) {
        const json_t *finding = findings->items[i];
        const string_list items = document_texts(finding, "items", arena);
        const char *message = without_package(arena, finding, document_text(finding, "message"));

        groups_add(
            &alike,
            arena_format(arena, "%s\n%s\n%s\n%s", message, words_of(finding, "fix"),
                         text_or(document_text(finding, "accepted_reason"), ""),
                         items.count > MOST_ITEMS_IN_MESSAGE ? text_join(arena, &items, " ") : ""),
            finding, arena);
    }
    return alike;
}

static size_t count_shown(const struct terminal *terminal, const struct groups *alike)
{
    const json_t *first = alike->list.items[0]->items[0];
    const bool may_cut = terminal->verbosity != VERBOSITY_VERBOSE &&
                         finding_severity(first) <= SEVERITY_WARNING &&
                         !document_boolean(first, "fails");

    return may_cut ? min_u64(alike->list.count, MOST_OF_ONE_RULE) : alike->list.count;
}

static void print_several(struct printer *printer, const item_list *findings)
{
    struct terminal *terminal = printer->terminal;
    const struct groups alike = group_alike(terminal->arena, findings);
    const size_t shown = alike.list.count ? count_shown(terminal, &alike) : 0;
    size_t left = findings->count;

    for (size_t i = 0; i < shown; i++) {
        const item_list *group = alike.list.items[i];
        const json_t *finding = group->items[0];
        const json_t *next = i + 1 < shown ? alike.list.items[i + 1]->items[0] : NULL;

        if (place_of(finding)) {
            put_place(terminal, finding, PLACE_INDENT);
            terminal_line(terminal, STYLE_PLAIN, "%s", "");
        }
        print_message(terminal, finding, place_of(finding) ? "    " : "  ");
        if (group->count > 1)
            print_other_places(terminal, group);
        if (!text_equal(document_text(finding, "fix"), document_text(next, "fix")))
            print_fix(printer, finding);
        left -= group->count;
    }
    if (left)
        terminal_line(terminal, STYLE_WARNING, "  ... and %zu more; -v shows them", left);
}

void text_open_findings(struct terminal *terminal, const json_t *findings)
{
    struct arena *arena = terminal->arena;
    struct printer printer = {terminal, map_new(arena)};
    struct groups by_rule = {0};

    for (size_t i = 0; i < json_array_size(findings); i++) {
        const json_t *finding = json_array_get(findings, i);

        if (text_shows_finding(terminal, finding))
            groups_add(&by_rule,
                       arena_format(arena, "%s %s %d %s", words_of(finding, "rule"),
                                    words_of(finding, "severity"), document_boolean(finding, "new"),
                                    text_or(document_text(finding, "accepted_by"), "")),
                       finding, arena);
    }
    for (size_t i = 0; i < by_rule.list.count; i++) {
        const item_list *group = by_rule.list.items[i];

        print_heading(terminal, group);
        if (group->count > 1) {
            print_several(&printer, group);
        } else {
            print_message(terminal, group->items[0], "  ");
            print_fix(&printer, group->items[0]);
        }
    }
}
