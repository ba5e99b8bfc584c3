/* Severities and accepted findings, from the policy and the baseline. */
#include <fnmatch.h>
#include <string.h>

#include "analyzers/gate/policy.h"
#include "formats/base/map.h"
#include "formats/base/printable.h"

enum {
    MOST_NEW_ITEMS_NAMED = 5,
};

static void apply_severities(const struct policy *policy, struct findings *findings)
{
    size_t kept = 0;

    for (size_t i = 0; i < findings->list.count; i++) {
        struct finding finding = findings->list.items[i];
        const struct severity_override *override = &policy->severities[finding.rule];

        if (override->given)
            finding.severity = override->severity;
        if (!override->off)
            findings->list.items[kept++] = finding;
    }
    findings->list.count = kept;
    kept = 0;
    for (size_t i = 0; i < findings->not_checked.count; i++)
        if (!policy->severities[findings->not_checked.items[i].rule].off)
            findings->not_checked.items[kept++] = findings->not_checked.items[i];
    findings->not_checked.count = kept;
    for (enum rule rule = 0; rule < RULE_COUNT; rule++)
        findings->ran[rule] &= !policy->severities[rule].off;
}

static bool fits(const char *pattern, const char *text)
{
    return !pattern || fnmatch(pattern, text_or(text, ""), 0) == 0;
}

/* Returns why the entry accepted nothing, or NULL. */
static const char *apply_entry(const struct acceptance *entry, const char *today,
                               struct findings *findings)
{
    const char *idle = "it matches no finding";

    if (entry->expires && strcmp(entry->expires, today) < 0)
        return arena_format(findings->arena, "it expired on %s", entry->expires);
    for (size_t i = 0; i < findings->list.count; i++) {
        struct finding *finding = &findings->list.items[i];

        if (finding->rule != entry->rule || !fits(entry->package, finding->package) ||
            !fits(entry->path, finding->path) || !fits(entry->subject, finding->subject))
            continue;
        idle = NULL;
        if (!finding->accepted_by) {
            finding->accepted_by = "policy";
            finding->accepted_reason = entry->reason;
        }
    }
    return idle;
}

/* The baseline's findings of one identity. Each accepts one finding, so a further copy is new. */
struct known {
    LIST_OF(const struct finding *) findings;
    bool *used;
};

static const char *identity(struct arena *arena, const struct finding *finding)
{
    /* The report holds only valid UTF-8, so that is the form in which names are compared. */
    return printable_in_json(arena,
                             arena_format(arena, "%s\n%s\n%s", rule_text(finding->rule)->id,
                                          text_or(finding->package, text_or(finding->path, "")),
                                          text_or(finding->subject, "")));
}

static void compare_with(const struct finding *old, struct finding *finding, struct arena *arena)
{
    struct map *old_items = map_new(arena);
    string_list added = {0};

    for (size_t i = 0; i < old->items.count; i++)
        map_put(old_items, old->items.items[i], old);
    for (size_t i = 0; i < finding->items.count; i++)
        if (!map_get(old_items, printable_in_json(arena, finding->items.items[i])))
            LIST_PUSH(arena, &added, finding->items.items[i]);
    if (added.count)
        finding->message = arena_format(arena, "%s New since the baseline: %s.", finding->message,
                                        text_enumerate(arena, &added, MOST_NEW_ITEMS_NAMED));
    else if (finding->severity > old->severity && finding->severity == SEVERITY_FATAL)
        finding->message =
            arena_format(arena, "%s In the baseline it was not fatal.", finding->message);
    else
        finding->is_new = false;
    if (!finding->is_new && !finding->accepted_by)
        finding->accepted_by = "baseline";
}

/* With `by_path`, pairs only findings that are still at their old path. */
static void pair_findings(const struct map *index, bool by_path, bool *paired,
                          struct findings *findings)
{
    for (size_t i = 0; i < findings->list.count; i++) {
        struct finding *finding = &findings->list.items[i];
        const struct known *known =
            paired[i] ? NULL : map_get(index, identity(findings->arena, finding));

        for (size_t k = 0; known && k < known->findings.count && !paired[i]; k++) {
            const struct finding *old = known->findings.items[k];

            if (known->used[k] || (by_path && !text_equal(old->path, finding->path)))
                continue;
            known->used[k] = paired[i] = true;
            compare_with(old, finding, findings->arena);
        }
    }
}

static void apply_baseline(const struct baseline *baseline, struct findings *findings,
                           unmatched_list *unmatched)
{
    struct arena *arena = findings->arena;
    struct map *index = map_new(arena);
    LIST_OF(struct known *) groups = {0};
    bool *paired = ARENA_ARRAY(arena, bool, findings->list.count);

    for (size_t i = 0; i < baseline->findings.count; i++) {
        const char *key = identity(arena, &baseline->findings.items[i]);
        struct known *known = map_get(index, key);

        if (!known) {
            known = ARENA_NEW(arena, struct known);
            map_put(index, key, known);
            LIST_PUSH(arena, &groups, known);
        }
        LIST_PUSH(arena, &known->findings, &baseline->findings.items[i]);
    }
    for (size_t i = 0; i < groups.count; i++)
        groups.items[i]->used = ARENA_ARRAY(arena, bool, groups.items[i]->findings.count);
    for (size_t i = 0; i < findings->list.count; i++)
        findings->list.items[i].is_new = true;
    pair_findings(index, true, paired, findings);
    pair_findings(index, false, paired, findings);
    for (size_t i = 0; i < groups.count; i++) {
        for (size_t k = 0; k < groups.items[i]->findings.count; k++) {
            const struct finding *old = groups.items[i]->findings.items[k];

            if (!groups.items[i]->used[k] && findings->ran[old->rule])
                LIST_PUSH(arena, unmatched,
                          (struct unmatched){"baseline", old->rule, old->package, old->path,
                                             "the finding is gone"});
        }
    }
}

unmatched_list policy_apply(const struct policy *policy, const struct baseline *baseline,
                            const char *today, struct findings *findings)
{
    unmatched_list unmatched = {0};

    if (policy)
        apply_severities(policy, findings);
    findings_sort(findings);
    for (size_t i = 0; policy && i < policy->acceptances.count; i++) {
        const struct acceptance *entry = &policy->acceptances.items[i];
        const char *idle = apply_entry(entry, today, findings);

        if (idle && findings->ran[entry->rule])
            LIST_PUSH(findings->arena, &unmatched,
                      (struct unmatched){"policy", entry->rule, entry->package, entry->path, idle});
    }
    if (baseline)
        apply_baseline(baseline, findings, &unmatched);
    return unmatched;
}
