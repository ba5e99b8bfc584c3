/* The end of every gate's text report: the findings, and the lists that follow them. */
#include "cmd/report/finding.h"
#include "cmd/report/groups.h"
#include "cmd/report/text/add_ons.h"
#include "cmd/report/text/text.h"

enum {
    MOST_LISTED = 5,
    MOST_NOT_FOLDED = 3, /* packages for which a check did not run */
    MOST_RULES_NAMED = 12,
};

/* A titled list, of which only the start is shown without -v. */
static void print_list(struct terminal *terminal, const char *title, const string_list *lines,
                       size_t most)
{
    terminal_blank(terminal);
    if (lines->count)
        terminal_line(terminal, STYLE_BOLD, "%s", title);
    for (size_t i = 0; i < lines->count; i++) {
        if (i == most && lines->count > most + 1 && terminal->verbosity != VERBOSITY_VERBOSE) {
            terminal_line(terminal, STYLE_DIM, "  ... and %zu more; -v shows them",
                          lines->count - i);
            break;
        }
        terminal_paragraph(terminal, "  - ", STYLE_PLAIN, lines->items[i]);
    }
}

static const char *describe(struct arena *arena, const json_t *item, const char *remark)
{
    const char *place = text_or(document_text(item, "package"), document_text(item, "path"));

    return arena_format(arena, "%s%s%s: %s", words_of(item, "rule"), place ? " " : "",
                        text_or(place, ""), remark);
}

static void print_accepted(struct terminal *terminal, const json_t *findings)
{
    string_list lines = {0};
    string_list in_rom = {0};

    for (size_t i = 0; i < json_array_size(findings); i++) {
        const json_t *finding = json_array_get(findings, i);
        const char *reason = text_or(document_text(finding, "accepted_reason"),
                                     text_equal(document_text(finding, "accepted_by"), "policy")
                                         ? "in the policy"
                                         : "in the baseline");

        if (text_shows_finding(terminal, finding) || !document_boolean(finding, "accepted") ||
            finding_severity(finding) == SEVERITY_NOTE)
            continue;
        if (finding_is_in_rom(finding))
            LIST_PUSH(
                terminal->arena, &in_rom,
                arena_format(terminal->arena, "%s %s %s", words_of(finding, "severity"),
                             words_of(finding, "rule"),
                             text_or(document_text(finding, "package"),
                                     text_or(document_text(finding, "path"),
                                             text_or(document_text(finding, "subject"), "")))));
        else
            LIST_PUSH(terminal->arena, &lines,
                      arena_format(terminal->arena, "%s %s", words_of(finding, "severity"),
                                   describe(terminal->arena, finding, reason)));
    }
    print_list(terminal, "Already in the ROM", &in_rom, MOST_LISTED);
    print_list(terminal, "Accepted", &lines, MOST_LISTED);
}

static void add_unchecked_packages(struct terminal *terminal, const json_t *items,
                                   string_list *lines)
{
    struct arena *arena = terminal->arena;
    struct groups groups = {0};

    for (size_t i = 0; i < json_array_size(items); i++) {
        const json_t *item = json_array_get(items, i);

        if (document_text(item, "package"))
            groups_add(
                &groups,
                arena_format(arena, "%s %s", words_of(item, "rule"), words_of(item, "reason")),
                item, arena);
    }
    for (size_t i = 0; i < groups.list.count; i++) {
        const item_list *group = groups.list.items[i];
        const char *reason = document_text(group->items[0], "reason");
        const bool is_folded =
            terminal->verbosity != VERBOSITY_VERBOSE && group->count > MOST_NOT_FOLDED;

        if (is_folded)
            LIST_PUSH(arena, lines,
                      arena_format(arena, "%s for %zu packages: %s",
                                   words_of(group->items[0], "rule"), group->count, reason));
        for (size_t k = 0; !is_folded && k < group->count; k++)
            LIST_PUSH(arena, lines, describe(arena, group->items[k], reason));
    }
}

static const char *name_rules(const struct terminal *terminal, const item_list *items)
{
    string_list rules = {0};

    if (items->count > MOST_RULES_NAMED && terminal->verbosity != VERBOSITY_VERBOSE)
        return arena_format(terminal->arena, "%zu rules (-v names them)", items->count);
    for (size_t i = 0; i < items->count; i++)
        LIST_PUSH(terminal->arena, &rules, document_text(items->items[i], "rule"));
    return text_join(terminal->arena, &rules, ", ");
}

/* Whole checks come first, one line for each reason, and are never cut. */
static void print_not_checked(struct terminal *terminal, const json_t *items)
{
    struct arena *arena = terminal->arena;
    struct groups by_reason = {0};
    string_list lines = {0};

    for (size_t i = 0; i < json_array_size(items); i++) {
        const json_t *item = json_array_get(items, i);

        if (!document_text(item, "package"))
            groups_add(&by_reason, document_text(item, "reason"), item, arena);
    }
    for (size_t i = 0; i < by_reason.list.count; i++) {
        const item_list *group = by_reason.list.items[i];

        LIST_PUSH(arena, &lines,
                  arena_format(arena, "%s: %s", name_rules(terminal, group),
                               words_of(group->items[0], "reason")));
    }
    add_unchecked_packages(terminal, items, &lines);
    print_list(terminal, "Not checked, in whole or in part", &lines,
               by_reason.list.count + MOST_NOT_FOLDED);
}

static void print_unmatched(struct terminal *terminal, const json_t *items)
{
    string_list lines = {0};

    for (size_t i = 0; i < json_array_size(items); i++) {
        const json_t *item = json_array_get(items, i);

        LIST_PUSH(terminal->arena, &lines,
                  arena_format(terminal->arena, "%s: %s", words_of(item, "source"),
                               describe(terminal->arena, item, document_text(item, "reason"))));
    }
    print_list(terminal, "Entries that accept nothing", &lines, MOST_LISTED);
}

static void print_waivers_and_expectations(struct terminal *terminal, const json_t *document)
{
    const string_list waivers = finding_waivers(document, terminal->arena);
    const string_list met = finding_expectations_met(document, terminal->arena);

    print_list(terminal, "Waived", &waivers, SIZE_MAX);
    print_list(terminal, "Expectations that hold", &met, MOST_LISTED);
}

void text_findings(struct terminal *terminal, const json_t *document)
{
    const json_t *findings = json_object_get(document, "findings");
    const string_list fixed =
        finding_fixed(document, terminal->verbosity == VERBOSITY_VERBOSE, terminal->arena);

    text_open_findings(terminal, findings);
    if (terminal->verbosity != VERBOSITY_QUIET) {
        print_list(terminal, "Fixed", &fixed, MOST_LISTED);
        print_accepted(terminal, findings);
        print_waivers_and_expectations(terminal, document);
        print_unmatched(terminal, json_object_get(document, "unmatched"));
        /* With --strict, each of these is a finding above. */
        if (!document_boolean(json_object_get(document, "result"), "strict"))
            print_not_checked(terminal, json_object_get(document, "not_checked"));
        text_fixes(terminal, document);
    }
    text_result(terminal, document);
}
