#include "analyzers/ota/boot_findings.h"

static void add_coverage(const struct findings *after, struct findings *findings)
{
    for (enum rule rule = 0; rule < RULE_COUNT; rule++) {
        if (rule_text(rule)->topic != TOPIC_SCAN)
            continue;
        findings->ran[rule] = true;
        if (!after->ran[rule] && !findings_why_not_checked(after, rule, NULL))
            findings_not_checked(findings, rule, NULL,
                                 "the saved report of the new build was made without this rule");
    }
    for (size_t i = 0; i < after->not_checked.count; i++)
        LIST_PUSH(findings->arena, &findings->not_checked, after->not_checked.items[i]);
}

/* Shared users to the worst finding that tells of a member's new signer. */
static struct map *find_changed_users(const struct findings *findings, const struct snapshot *build)
{
    struct map *users = map_new(findings->arena);

    for (size_t i = 0; i < findings->list.count; i++) {
        const struct finding *finding = &findings->list.items[i];
        const struct snapshot_package *member = snapshot_find(build, finding->package);

        if (finding->rule != RULE_OTA_SIGNER_CHANGED || !member || !member->shared_user)
            continue;

        const struct finding *worst = map_get(users, member->shared_user);

        if (!worst || finding->severity > worst->severity)
            map_put(users, member->shared_user,
                    arena_copy(findings->arena, finding, sizeof *finding));
    }
    return users;
}

static bool is_reported_already(const struct finding *finding, const struct map *changed_users)
{
    const struct finding *told = map_get(changed_users, finding->subject);

    return finding->rule == RULE_SHARED_USER_SIGNER_MISMATCH && told &&
           told->severity >= finding->severity;
}

/* A rule of the scan and a rule of the comparison that tell of one fault, in one package or none.
 */
static const struct {
    enum rule of_scan;
    enum rule of_comparison;
} TWINS[] = {
    {RULE_AVB_DISABLED, RULE_AVB_NEWLY_DISABLED},
    {RULE_APEX_PAYLOAD_REJECTED, RULE_APEX_REMOVED},
    {RULE_APEX_ORIGINAL_MISMATCH, RULE_APEX_REMOVED},
    {RULE_APEX_DUPLICATE, RULE_APEX_REMOVED},
    {RULE_APEX_NOT_USED, RULE_APEX_REMOVED},
    {RULE_PACKAGE_DROPPED, RULE_APEX_REMOVED},
};

/* Searches the first `count` findings, which are the comparison's. */
static struct finding *find_twin(const struct finding *finding, finding_list *list, size_t count)
{
    for (size_t i = 0; i < COUNT_OF(TWINS); i++)
        for (size_t k = 0; TWINS[i].of_scan == finding->rule && k < count; k++)
            if (list->items[k].rule == TWINS[i].of_comparison &&
                text_equal(list->items[k].package, finding->package))
                return &list->items[k];
    return NULL;
}

/* Of twins the worse one stays. If they are equal, that is the scan's, which names the cause. */
static void add_once(const struct finding *finding, struct findings *findings, size_t compared)
{
    struct finding *twin = find_twin(finding, &findings->list, compared);

    if (!twin)
        LIST_PUSH(findings->arena, &findings->list, *finding);
    else if (finding->severity >= twin->severity)
        *twin = *finding;
}

finding_list boot_findings_compare(const struct findings *before, struct findings *after,
                                   const struct snapshot *build, struct findings *findings)
{
    struct arena *arena = findings->arena;
    const finding_list gone = earlier_compare(&before->list, "the old build", after);
    const struct map *changed_users = find_changed_users(findings, build);
    const size_t compared = findings->list.count;
    finding_list fixed = {0};

    add_coverage(after, findings);
    for (size_t i = 0; i < after->list.count; i++) {
        struct finding finding = after->list.items[i];

        if (!finding.is_new || is_reported_already(&finding, changed_users))
            continue;
        if (!earlier_was_checked(before, finding.rule, finding.package))
            finding.message = arena_format(
                arena, "%s The old build was not fully checked for this.", finding.message);
        finding.is_new = false;
        add_once(&finding, findings, compared);
    }
    for (size_t i = 0; i < gone.count; i++)
        if (after->ran[gone.items[i].rule] && !earlier_doubt(&gone.items[i], after, build))
            LIST_PUSH(arena, &fixed, gone.items[i]);
    return fixed;
}
