/* The gate's part of the Markdown: the findings, what was not checked, and the policy. */
#include <string.h>

#include "cmd/report/markdown/escape.h"
#include "cmd/report/markdown/markdown.h"

enum {
    ROOM_PER_FINDING = 4, /* a rule's findings get this fraction of a list's room */
    LONGEST_SNIPPET = 8000,
    MOST_NAMED = 5,
};

static bool share_advice(const item_list *findings, size_t count, struct arena *arena)
{
    for (size_t i = 0; i < count; i++)
        if (document_text(findings->items[i], "snippet") ||
            !text_equal(document_advice(findings->items[i], arena),
                        document_advice(findings->items[0], arena)))
            return false;
    return true;
}

static void write_fix(struct draft *draft, const json_t *finding, const char *indent)
{
    const char *snippet = document_text(finding, "snippet");

    draft_put(draft, "\n%s**Fix:** %s\n", indent,
              draft_text(draft, document_advice(finding, draft->arena)));
    /* Part of a file is worse than none. */
    if (snippet && (strlen(snippet) > LONGEST_SNIPPET || draft->most == 1))
        draft_put(draft, "%sThe lines are in the HTML or JSON report.\n", indent);
    else if (snippet)
        draft_put(draft, "\n%s", markdown_block(snippet, indent, draft->arena));
}

static void write_statement(struct draft *draft, const json_t *finding)
{
    struct arena *arena = draft->arena;
    const char *message = words_of(finding, "message");
    const char *prefix = words_place_prefix(finding, message, arena);
    const char *path = document_text(finding, "path");

    draft_put(draft, "- %s", draft_text(draft, arena_format(arena, "%s%s", prefix, message)));
    if (path && document_text(finding, "package") && !strstr(message, path))
        draft_put(draft, " (%s)", draft_code(draft, path));
    if (shelves_place_of(finding) == SHELF_ACCEPTED)
        draft_put(draft, " %s",
                  draft_text(draft, words_sentence(finding_acceptance(finding, arena), arena)));
    draft_put(draft, "\n");
}

static void write_group(struct draft *draft, const item_list *findings, bool with_fixes)
{
    const json_t *first = findings->items[0];
    const struct rule_text *rule = words_rule(first, draft->arena);
    const size_t shown = (size_t)min_u64(findings->count, draft->most / ROOM_PER_FINDING + 1);
    const bool is_shared = share_advice(findings, shown, draft->arena);

    draft_put(draft, "#### %s: %s \u00b7 %s\n\n", words_severity(finding_severity(first)),
              draft_text(draft, rule->summary), draft_code(draft, rule->id));
    for (size_t i = 0; i < shown; i++) {
        write_statement(draft, findings->items[i]);
        if (with_fixes && !is_shared)
            write_fix(draft, findings->items[i], "  ");
    }
    if (shown < findings->count)
        draft_put(draft, "- *%zu more in the HTML or JSON report.*\n", findings->count - shown);
    if (with_fixes && is_shared)
        write_fix(draft, first, "");
    draft_put(draft, "\n");
}

static void write_groups(struct draft *draft, const item_list *findings, bool with_fixes)
{
    const struct groups groups = shelves_by_rule(draft->document, findings, draft->arena);
    size_t left = findings->count;

    for (size_t i = 0; i < draft_room(draft, groups.list.count); i++) {
        write_group(draft, groups.list.items[i], with_fixes);
        left -= groups.list.items[i]->count;
    }
    draft_end_list(draft, 0, left);
}

void markdown_open_findings(struct draft *draft)
{
    const item_list findings = shelves_get(draft->document, SHELF_OPEN, draft->arena);

    if (findings.count)
        draft_put(draft, "### %s\n\n",
                  shelves_has_add_ons(draft->document) ? "New findings" : "Findings");
    write_groups(draft, &findings, true);
}

static void write_shelf(struct draft *draft, enum shelf shelf, const char *title)
{
    const item_list findings = shelves_get(draft->document, shelf, draft->arena);

    if (findings.count == 0)
        return;
    draft_fold(draft, arena_format(draft->arena, "%s: %s", title,
                                   shelves_severities(&findings, draft->arena)));
    write_groups(draft, &findings, false);
    draft_unfold(draft);
}

void markdown_other_findings(struct draft *draft)
{
    struct arena *arena = draft->arena;
    const item_list fixed = shelves_fixed(draft->document, arena);
    string_list lines = {0};

    write_shelf(draft, SHELF_NOTES, "Worth knowing");
    write_shelf(draft, SHELF_OF_THE_ROM, "Already in the ROM");
    write_shelf(draft, SHELF_ACCEPTED, "Accepted");
    if (fixed.count == 0)
        return;
    for (size_t i = 0; i < fixed.count; i++)
        LIST_PUSH(arena, &lines, words_cause(fixed.items[i], arena));
    draft_fold(draft, arena_format(arena, "Fixed: %s", shelves_severities(&fixed, arena)));
    draft_list(draft, &lines);
    draft_unfold(draft);
}

void markdown_not_checked(struct draft *draft)
{
    struct arena *arena = draft->arena;
    const struct groups gaps = shelves_not_checked(draft->document, arena);
    string_list lines = {0};
    size_t count = 0;

    for (size_t i = 0; i < gaps.list.count; i++) {
        const item_list *gap = gaps.list.items[i];
        string_list checks = {0};

        for (size_t k = 0; k < gap->count; k++) {
            const char *package = document_text(gap->items[k], "package");

            LIST_PUSH(arena, &checks,
                      arena_format(arena, "%s%s%s", words_of(gap->items[k], "rule"),
                                   package ? " for " : "", text_or(package, "")));
        }
        count += checks.count;
        LIST_PUSH(arena, &lines,
                  words_with_reason(text_enumerate(arena, &checks, MOST_NAMED),
                                    document_text(gap->items[0], "reason"), arena));
    }
    if (count == 0)
        return;
    draft_fold(draft, arena_format(arena, "Not checked: %s", words_count(count, "check", arena)));
    draft_list(draft, &lines);
    draft_unfold(draft);
}

void markdown_policy(struct draft *draft)
{
    struct arena *arena = draft->arena;
    const string_list met = finding_expectations_met(draft->document, arena);
    const item_list unmatched = shelves_items(draft->document, "unmatched", arena);
    string_list lines = finding_waivers(draft->document, arena);

    for (size_t i = 0; i < met.count; i++)
        LIST_PUSH(arena, &lines,
                  arena_format(arena, "As expected, %s.", text_or(met.items[i], "")));
    for (size_t i = 0; i < unmatched.count; i++)
        LIST_PUSH(arena, &lines, finding_unmatched(unmatched.items[i], arena));
    if (lines.count)
        draft_put(draft, "### Waivers and expectations\n\n");
    draft_list(draft, &lines);
}
