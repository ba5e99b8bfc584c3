/* Severities and accepted findings, from the policy and the baseline. */
#include <fnmatch.h>
#include <string.h>

#include "analyzers/gate/earlier.h"
#include "analyzers/gate/policy.h"

/* Applies the policy's severities to the findings from `first` on, and counts what they waive. */
static void apply_severities(const struct policy *policy, size_t first, struct findings *findings,
                             struct gate_record *record)
{
    size_t kept = first;

    for (size_t i = first; i < findings->list.count; i++) {
        struct finding finding = findings->list.items[i];
        const struct severity_override *override = &policy->severities[finding.rule];
        struct waiver *waiver = &record->waivers[finding.rule];

        finding.own_severity = finding.severity;
        if (override->given)
            finding.severity = override->severity;
        if (override->off || finding.severity < finding.own_severity) {
            waiver->applies = true;
            waiver->findings++;
            if (finding.own_severity > waiver->worst)
                waiver->worst = finding.own_severity;
        }
        if (!override->off)
            findings->list.items[kept++] = finding;
    }
    findings->list.count = kept;
}

static void turn_rules_off(const struct policy *policy, struct findings *findings,
                           struct gate_record *record)
{
    size_t kept = 0;

    for (size_t i = 0; i < findings->not_checked.count; i++) {
        const struct not_checked *item = &findings->not_checked.items[i];

        if (!policy->severities[item->rule].off || findings_gap_covers_all(item->rule))
            findings->not_checked.items[kept++] = *item;
    }
    findings->not_checked.count = kept;
    for (enum rule rule = 0; rule < RULE_COUNT; rule++) {
        record->waivers[rule].override = policy->severities[rule];
        record->waivers[rule].applies |= findings->ran[rule] && policy->severities[rule].off;
        findings->ran[rule] &= !policy->severities[rule].off;
    }
}

/*
 * The items are the missing partitions. So a baseline that accepts a check without odm does not
 * accept it once vendor is lost too.
 */
static void add_strict_findings(const struct snapshot *build, struct findings *findings)
{
    for (size_t i = 0; i < findings->not_checked.count; i++) {
        const struct not_checked *item = &findings->not_checked.items[i];
        const char *id = rule_text(item->rule)->id;
        struct finding *finding = findings_add(
            findings, RULE_NOT_CHECKED, item->package, NULL, "%s was not checked%s%s: %s.", id,
            item->package ? " for " : "", text_or(item->package, ""), item->reason);

        finding->subject = id;
        if (build)
            finding->items = build->missing;
    }
}

bool policy_tells_of_lost_partition(const struct finding *finding)
{
    if (finding->rule == RULE_NOT_CHECKED)
        return finding->items.count > 0;
    return finding->rule == RULE_EXPECTATION_FAILED &&
           text_equal(finding->subject, policy_expectation_name(EXPECT_PARTITIONS));
}

static bool fits(const char *pattern, const char *text)
{
    return !pattern || fnmatch(pattern, text_or(text, ""), 0) == 0;
}

/* Returns whether the entry matches a finding. */
static bool apply_entry(const struct acceptance *entry, struct findings *findings)
{
    bool matches = false;

    for (size_t i = 0; i < findings->list.count; i++) {
        struct finding *finding = &findings->list.items[i];

        if (finding->rule != entry->rule || !fits(entry->package, finding->package) ||
            !fits(entry->path, finding->path) || !fits(entry->subject, finding->subject))
            continue;
        matches = true;
        if (!finding->accepted_by) {
            finding->accepted_by = "policy";
            finding->accepted_reason = entry->reason;
        }
    }
    return matches;
}

static void apply_baseline(const struct gate_input *input, struct findings *findings,
                           struct gate_record *record)
{
    struct arena *arena = findings->arena;
    const finding_list gone = earlier_compare(&input->baseline->list, "the baseline", findings);

    for (size_t i = 0; i < findings->list.count; i++)
        if (!findings->list.items[i].is_new && !findings->list.items[i].accepted_by)
            findings->list.items[i].accepted_by = "baseline";
    for (size_t i = 0; i < gone.count; i++) {
        const struct finding *old = &gone.items[i];
        const char *doubt = earlier_doubt(old, findings, input->build);

        if (findings->ran[old->rule])
            LIST_PUSH(arena, &record->unmatched,
                      (struct unmatched){
                          "baseline", old->rule, old->package, old->path,
                          doubt ? arena_format(arena, "the finding may still hold, as %s", doubt)
                                : "the finding is gone",
                          !doubt});
    }
}

static void apply_acceptances(const struct gate_input *input, struct findings *findings,
                              struct gate_record *record)
{
    for (size_t i = 0; i < input->policy->acceptances.count; i++) {
        const struct acceptance *entry = &input->policy->acceptances.items[i];
        const bool has_expired = entry->expires && strcmp(entry->expires, input->today) < 0;

        if ((!has_expired && apply_entry(entry, findings)) || !findings->ran[entry->rule])
            continue;

        /* The path is a pattern, so it names no one partition. */
        const struct finding wanted = {.rule = entry->rule, .package = entry->package};
        const char *doubt = has_expired ? NULL : earlier_doubt(&wanted, findings, input->build);
        const char *reason = "it matches no finding";

        if (has_expired)
            reason = arena_format(findings->arena, "it expired on %s", entry->expires);
        else if (doubt)
            reason = arena_format(findings->arena, "it matches no finding, but %s", doubt);
        LIST_PUSH(
            findings->arena, &record->unmatched,
            (struct unmatched){"policy", entry->rule, entry->package, entry->path, reason, !doubt});
    }
}

struct gate_record *policy_apply(const struct gate_input *input, struct findings *findings)
{
    static const struct policy no_policy = {0};
    const struct policy *policy = input->policy ? input->policy : &no_policy;
    struct gate_record *record = ARENA_NEW(findings->arena, struct gate_record);

    record->is_strict = input->is_strict || policy->is_strict;
    findings->ran[RULE_NOT_CHECKED] = record->is_strict;
    if (input->policy && input->build)
        record->expectations = policy_check_expectations(policy, input->build, findings);
    apply_severities(policy, 0, findings, record);
    turn_rules_off(policy, findings, record);
    findings_sort(findings);
    if (record->is_strict) {
        const size_t first = findings->list.count;

        add_strict_findings(input->build, findings);
        apply_severities(policy, first, findings, record);
        findings_sort(findings);
    }
    if (input->policy)
        apply_acceptances(input, findings, record);
    if (input->baseline)
        apply_baseline(input, findings, record);
    return record;
}
