#include "analyzers/gate/selection.h"

#include <string.h>

bool selection_is_known(const char *word)
{
    for (enum rule rule = 0; *word && rule < RULE_COUNT; rule++)
        if (text_starts_with(rule_text(rule)->id, word))
            return true;
    return false;
}

/* The length of the longest word that the rule's id begins with, or 0. */
static size_t longest_match(const string_list *words, enum rule rule)
{
    size_t longest = 0;

    for (size_t i = 0; i < words->count; i++)
        if (text_starts_with(rule_text(rule)->id, words->items[i]))
            longest = max_u64(longest, strlen(words->items[i]));
    return longest;
}

/* The option that leaves the rule out, or NULL. The longer word wins, and --ignore wins a tie. */
static const char *excluding_option(const struct selection *selection, enum rule rule)
{
    const size_t selected = longest_match(&selection->selected, rule);
    const size_t ignored = longest_match(&selection->ignored, rule);

    if (ignored && ignored >= selected)
        return "--ignore";
    /* --strict holds for the selected rules. */
    return selection->selected.count && !selected && rule != RULE_NOT_CHECKED ? "--select" : NULL;
}

void selection_check_reach(const struct selection *selection, struct findings *findings)
{
    enum rule first = RULE_COUNT;

    findings_sort(findings);
    for (enum rule rule = RULE_COUNT; selection->selected.count && rule-- > 0;) {
        if (!longest_match(&selection->selected, rule) || excluding_option(selection, rule))
            continue;
        /* The policy's rules run later. */
        if (findings->ran[rule] || findings_why_not_checked(findings, rule, NULL) ||
            rule_text(rule)->topic == TOPIC_POLICY)
            return;
        first = rule;
    }
    if (first != RULE_COUNT)
        findings_not_checked(findings, first, NULL,
                             "this command applies none of the rules of --select to this input");
}

static bool has_package(const struct selection *selection, const char *package, const char *path)
{
    return selection->paths.count == 0 || (package && text_equal(package, selection->package)) ||
           (path && string_list_has(&selection->paths, path));
}

/* A check that did not run at all, or a partition that is lost, concerns every package. */
static bool concerns_package(const struct selection *selection, const struct finding *finding)
{
    return has_package(selection, finding->package, finding->path) ||
           (!finding->package &&
            (finding->rule == RULE_NOT_CHECKED || policy_tells_of_lost_partition(finding))) ||
           (selection->package && string_list_has(&finding->items, selection->package));
}

/* A finding of --strict goes with the rule that was not checked. */
static enum rule deciding_rule(const struct selection *selection, const struct finding *finding)
{
    enum rule rule = finding->rule;

    if (rule == RULE_NOT_CHECKED && !excluding_option(selection, rule))
        rule_named(finding->subject, &rule);
    return findings_gap_covers_all(rule) ? finding->rule : rule;
}

static struct waiver *waive(struct gate_record *record, enum rule rule, const char *option)
{
    struct waiver *waiver = &record->waivers[rule];

    if (!waiver->option)
        *waiver = (struct waiver){true, {.given = true, .off = true}, .option = option};
    return waiver;
}

static void select_findings(const struct selection *selection, finding_list *list,
                            struct gate_record *record)
{
    size_t kept = 0;

    for (size_t i = 0; i < list->count; i++) {
        const struct finding *finding = &list->items[i];
        const enum rule rule = deciding_rule(selection, finding);
        const char *option = excluding_option(selection, rule);

        if (!option && concerns_package(selection, finding)) {
            list->items[kept++] = *finding;
            continue;
        }
        record->left_out[finding->severity]++;
        if (option) {
            struct waiver *waiver = waive(record, rule, option);

            waiver->findings++;
            if (finding->own_severity > waiver->worst)
                waiver->worst = finding->own_severity;
        }
    }
    list->count = kept;
}

static void select_not_checked(const struct selection *selection, struct findings *findings,
                               struct gate_record *record)
{
    size_t kept = 0;

    for (size_t i = 0; i < findings->not_checked.count; i++) {
        const struct not_checked *item = &findings->not_checked.items[i];
        const char *option = excluding_option(selection, item->rule);

        if (option && !findings_gap_covers_all(item->rule))
            waive(record, item->rule, option);
        else if (!item->package || has_package(selection, item->package, NULL))
            findings->not_checked.items[kept++] = *item;
    }
    findings->not_checked.count = kept;
}

static void select_unmatched(const struct selection *selection, struct gate_record *record)
{
    size_t kept = 0;

    for (size_t i = 0; i < record->unmatched.count; i++) {
        const struct unmatched *item = &record->unmatched.items[i];

        if (!excluding_option(selection, item->rule) &&
            has_package(selection, item->package, item->path))
            record->unmatched.items[kept++] = *item;
    }
    record->unmatched.count = kept;
}

void selection_apply(const struct selection *selection, struct findings *findings,
                     struct gate_record *record)
{
    select_findings(selection, &findings->list, record);
    select_not_checked(selection, findings, record);
    select_unmatched(selection, record);
    for (enum rule rule = 0; rule < RULE_COUNT; rule++)
        findings->ran[rule] &= !excluding_option(selection, rule);
}
