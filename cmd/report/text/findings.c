/* The end of every gate's text report. */
#include <string.h>

#include "cmd/report/finding.h"
#include "cmd/report/text/text.h"
#include "formats/base/map.h"

enum {
    MOST_OF_ONE_RULE = 3, /* of the findings that do not fail the gate */
    MOST_LISTED = 5,
};

static const char *place_of(const json_t *item)
{
    return text_or(document_text(item, "path"), document_text(item, "package"));
}

static void print_heading(struct terminal *terminal, const json_t *finding)
{
    const char *package = document_text(finding, "package");

    terminal_put(terminal, terminal_severity_style(finding_severity(finding)), "%s",
                 document_text(finding, "severity"));
    terminal_put(terminal, STYLE_BOLD, "  %s", document_text(finding, "rule"));
    if (place_of(finding))
        terminal_put(terminal, STYLE_PLAIN, "  %s", place_of(finding));
    if (package && document_text(finding, "path"))
        terminal_put(terminal, STYLE_DIM, "  %s", package);
    if (document_boolean(finding, "accepted"))
        terminal_put(terminal, STYLE_GOOD, "  [accepted by the %s]",
                     document_text(finding, "accepted_by"));
    else if (document_boolean(finding, "new"))
        terminal_put(terminal, STYLE_BAD, "  [new]");
    terminal_line(terminal, STYLE_PLAIN, "%s", "");
}

static void print_finding(struct terminal *terminal, const json_t *finding)
{
    struct arena *arena = terminal->arena;
    const char *snippet = document_text(finding, "snippet");
    const string_list items = document_texts(finding, "items", arena);
    const string_list lines = snippet ? text_split(arena, snippet, '\n') : (string_list){0};

    terminal_blank(terminal);
    print_heading(terminal, finding);
    terminal_paragraph(terminal, "  ", STYLE_PLAIN, document_text(finding, "message"));
    if (terminal->verbosity == VERBOSITY_VERBOSE && items.count > MOST_OF_ONE_RULE && !snippet)
        terminal_paragraph(terminal, "  All: ", STYLE_DIM, text_join(arena, &items, ", "));
    if (document_text(finding, "accepted_reason"))
        terminal_paragraph(terminal, "  Accepted: ", STYLE_PLAIN,
                           document_text(finding, "accepted_reason"));
    terminal_paragraph(terminal, "  Fix: ", STYLE_PLAIN, document_advice(finding, arena));
    for (size_t i = 0; i < lines.count; i++)
        terminal_line(terminal, STYLE_PLAIN, "    %s", lines.items[i]);
}

static bool is_shown(const struct terminal *terminal, const json_t *finding)
{
    if (terminal->verbosity == VERBOSITY_VERBOSE || document_boolean(finding, "fails"))
        return true;
    return terminal->verbosity == VERBOSITY_NORMAL && finding_severity(finding) > SEVERITY_NOTE &&
           !document_boolean(finding, "accepted");
}

/* Findings, or checks that did not run, that differ only in where they are. */
struct group {
    LIST_OF(const json_t *) members;
};

/* Returns the group with that key, which has the item as its last member. */
static struct group *join_group(struct arena *arena, struct map *groups, const char *key,
                                const json_t *item)
{
    struct group *group = map_get(groups, key);

    if (!group) {
        group = ARENA_NEW(arena, struct group);
        map_put(groups, key, group);
    }
    LIST_PUSH(arena, &group->members, item);
    return group;
}

/* The group of each finding that is shown; NULL for the others. */
static struct group **group_findings(struct terminal *terminal, const json_t *findings)
{
    struct arena *arena = terminal->arena;
    struct group **groups = ARENA_ARRAY(arena, struct group *, json_array_size(findings) + 1);
    struct map *by_text = map_new(arena);

    for (size_t i = 0; i < json_array_size(findings); i++) {
        const json_t *finding = json_array_get(findings, i);

        if (is_shown(terminal, finding))
            groups[i] = join_group(
                arena, by_text,
                arena_format(arena, "%s %s %d %s %s", document_text(finding, "rule"),
                             document_text(finding, "severity"), document_boolean(finding, "new"),
                             document_text(finding, "message"), document_text(finding, "fix")),
                finding);
    }
    return groups;
}

static bool is_folded(const struct terminal *terminal, const struct group *group)
{
    return terminal->verbosity != VERBOSITY_VERBOSE && group->members.count > MOST_OF_ONE_RULE;
}

static void print_other_places(struct terminal *terminal, const struct group *group)
{
    const size_t others = group->members.count - 1;

    terminal_line(terminal, STYLE_PLAIN, "  The same for %zu more%s:", others,
                  others > MOST_LISTED ? " (-v shows them all)" : "");
    for (size_t i = 1; i <= others && i <= MOST_LISTED; i++)
        terminal_line(terminal, STYLE_PLAIN, "    %s",
                      text_or(place_of(group->members.items[i]), "the ROM"));
}

/*
 * What many packages have in common is said once, and a long run of one rule's warnings is cut
 * short, so that neither buries the rest.
 */
static void print_open_findings(struct terminal *terminal, const json_t *findings)
{
    struct group **groups = group_findings(terminal, findings);
    const char *rule = NULL;
    size_t run = 0;
    size_t cut = 0;

    for (size_t i = 0; i <= json_array_size(findings); i++) {
        const json_t *finding = json_array_get(findings, i);
        const struct group *group = groups[i];
        const bool folded = group && is_folded(terminal, group);

        if (finding && (!group || (folded && group->members.items[0] != finding)))
            continue;
        if (!text_equal(rule, document_text(finding, "rule"))) {
            terminal_blank(terminal);
            if (cut)
                terminal_line(terminal, STYLE_WARNING, "... and %zu more of %s; -v shows them", cut,
                              rule);
            rule = document_text(finding, "rule");
            run = 0;
            cut = 0;
        }
        if (!finding)
            break;
        if (terminal->verbosity != VERBOSITY_VERBOSE &&
            finding_severity(finding) <= SEVERITY_WARNING && !document_boolean(finding, "fails") &&
            ++run > MOST_OF_ONE_RULE) {
            cut += folded ? group->members.count : 1;
            continue;
        }
        print_finding(terminal, finding);
        if (folded)
            print_other_places(terminal, group);
    }
}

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

    return arena_format(arena, "%s%s%s: %s", document_text(item, "rule"), place ? " " : "",
                        text_or(place, ""), remark);
}

static void print_accepted(struct terminal *terminal, const json_t *findings)
{
    string_list lines = {0};

    for (size_t i = 0; i < json_array_size(findings); i++) {
        const json_t *finding = json_array_get(findings, i);
        const char *reason = text_or(document_text(finding, "accepted_reason"),
                                     text_equal(document_text(finding, "accepted_by"), "policy")
                                         ? "in the policy"
                                         : "in the baseline");

        if (!is_shown(terminal, finding) && document_boolean(finding, "accepted") &&
            finding_severity(finding) > SEVERITY_NOTE)
            LIST_PUSH(terminal->arena, &lines,
                      arena_format(terminal->arena, "%s %s", document_text(finding, "severity"),
                                   describe(terminal->arena, finding, reason)));
    }
    print_list(terminal, "Accepted", &lines, MOST_LISTED);
}

static void add_unchecked_packages(struct terminal *terminal, const json_t *items,
                                   string_list *lines)
{
    struct arena *arena = terminal->arena;
    struct map *by_text = map_new(arena);
    LIST_OF(const struct group *) groups = {0};

    for (size_t i = 0; i < json_array_size(items); i++) {
        const json_t *item = json_array_get(items, i);

        if (!document_text(item, "package"))
            continue;

        const struct group *group =
            join_group(arena, by_text,
                       arena_format(arena, "%s %s", document_text(item, "rule"),
                                    document_text(item, "reason")),
                       item);

        if (group->members.count == 1)
            LIST_PUSH(arena, &groups, group);
    }
    for (size_t i = 0; i < groups.count; i++) {
        const struct group *group = groups.items[i];
        const json_t *first = group->members.items[0];
        const char *reason = document_text(first, "reason");

        if (is_folded(terminal, group))
            LIST_PUSH(arena, lines,
                      arena_format(arena, "%s for %zu packages: %s", document_text(first, "rule"),
                                   group->members.count, reason));
        for (size_t k = 0; !is_folded(terminal, group) && k < group->members.count; k++)
            LIST_PUSH(arena, lines, describe(arena, group->members.items[k], reason));
    }
}

/* Whole checks come first, one line for each reason, and are never cut. */
static void print_not_checked(struct terminal *terminal, const json_t *items)
{
    struct arena *arena = terminal->arena;
    struct map *rules_by_reason = map_new(arena);
    string_list reasons = {0};
    string_list lines = {0};

    for (size_t i = 0; i < json_array_size(items); i++) {
        const json_t *item = json_array_get(items, i);
        const char *reason = document_text(item, "reason");
        string_list *rules = map_get(rules_by_reason, reason);

        if (document_text(item, "package"))
            continue;
        if (!rules) {
            rules = ARENA_NEW(arena, string_list);
            map_put(rules_by_reason, reason, rules);
            LIST_PUSH(arena, &reasons, reason);
        }
        LIST_PUSH(arena, rules, document_text(item, "rule"));
    }
    string_list_sort_unique(&reasons);
    for (size_t i = 0; i < reasons.count; i++)
        LIST_PUSH(arena, &lines,
                  arena_format(arena, "%s: %s",
                               text_join(arena, map_get(rules_by_reason, reasons.items[i]), ", "),
                               reasons.items[i]));
    add_unchecked_packages(terminal, items, &lines);
    print_list(terminal, "Not checked, in whole or in part", &lines,
               reasons.count + MOST_OF_ONE_RULE);
}

static void print_unmatched(struct terminal *terminal, const json_t *items)
{
    string_list lines = {0};

    for (size_t i = 0; i < json_array_size(items); i++) {
        const json_t *item = json_array_get(items, i);

        LIST_PUSH(terminal->arena, &lines,
                  arena_format(terminal->arena, "%s: %s", document_text(item, "source"),
                               describe(terminal->arena, item, document_text(item, "reason"))));
    }
    print_list(terminal, "Entries that accept nothing", &lines, MOST_LISTED);
}

static void print_waivers_and_expectations(struct terminal *terminal, const json_t *document)
{
    const string_list waivers = finding_waivers(document, terminal->arena);
    const string_list met = finding_expectations_met(document, terminal->arena);

    print_list(terminal, "Waived by the policy", &waivers, SIZE_MAX);
    print_list(terminal, "Expectations that hold", &met, MOST_LISTED);
}

void text_findings(struct terminal *terminal, const json_t *document)
{
    const json_t *findings = json_object_get(document, "findings");
    const string_list fixed =
        finding_fixed(document, terminal->verbosity == VERBOSITY_VERBOSE, terminal->arena);

    print_open_findings(terminal, findings);
    if (terminal->verbosity != VERBOSITY_QUIET) {
        print_list(terminal, "Fixed", &fixed, MOST_LISTED);
        print_accepted(terminal, findings);
        print_waivers_and_expectations(terminal, document);
        print_unmatched(terminal, json_object_get(document, "unmatched"));
        /* With --strict, each of these is a finding above. */
        if (!document_boolean(json_object_get(document, "result"), "strict"))
            print_not_checked(terminal, json_object_get(document, "not_checked"));
    }
    text_result(terminal, document);
}
