/* The policy's expectations of packages. */
#include "analyzers/gate/policy.h"

static const struct {
    const char *key;
    const char *expected;
} kinds[EXPECTATION_KINDS] = {
    [EXPECT_PERSISTENT] = {"persistent", "to be persistent"},
    [EXPECT_NOT_PERSISTENT] = {"not_persistent", "not to be persistent"},
    [EXPECT_UPDATABLE] = {"updatable", "to be updatable"},
    [EXPECT_SIGNERS] = {"signers", "to have certain signers"},
};

const char *policy_expectation_name(enum expectation_kind kind)
{
    return kinds[kind].key;
}

static struct verdict judge(struct arena *arena, const struct expectation *expectation,
                            const struct snapshot_package *package)
{
    switch (expectation->kind) {
    case EXPECT_PERSISTENT:
        return package->persistent;
    case EXPECT_NOT_PERSISTENT:
        return (struct verdict){answer_not(package->persistent.answer), NULL,
                                package->persistent.reason};
    case EXPECT_UPDATABLE:
        return package->updatable;
    default:
        break;
    }

    const string_list signers = snapshot_signers(package, arena);
    const char *found = text_join(arena, &signers, " and ");
    const char *wanted = text_join(arena, &expectation->signers, " and ");

    return (struct verdict){answer_of(text_equal(found, wanted)), NULL,
                            arena_format(arena, "it is signed with %s, not %s", found, wanted)};
}

/* Unless one copy certainly loads, every copy that may load must meet the expectation. */
static struct verdict judge_copies(struct arena *arena, const struct expectation *expectation,
                                   const struct snapshot *build, const char **path)
{
    const struct snapshot_package *counting = snapshot_find(build, expectation->package);

    if (!counting)
        return verdict_no("the ROM has no such package");
    *path = counting->path;
    if (!snapshot_may_load(counting))
        return verdict_no(counting->reason);
    if (counting->status == BOOT_LOADED)
        return judge(arena, expectation, counting);

    bool one_loads = false;

    for (size_t i = 0; i < build->packages.count; i++) {
        const struct snapshot_package *copy = &build->packages.items[i];

        if (!text_equal(copy->name, expectation->package) || !snapshot_may_load(copy))
            continue;

        const struct verdict verdict = judge(arena, expectation, copy);

        if (verdict.answer != ANSWER_YES) {
            *path = copy->path;
            return verdict;
        }
        one_loads |= snapshot_is_present(copy);
    }
    return one_loads ? verdict_yes(NULL) : verdict_unknown(counting->reason);
}

static void check_expectation(const struct expectation *expectation, const struct snapshot *build,
                              struct findings *findings)
{
    const char *path = NULL;
    const struct verdict verdict = judge_copies(findings->arena, expectation, build, &path);

    if (verdict.answer != ANSWER_YES)
        findings_add(findings, RULE_EXPECTATION_FAILED, expectation->package, path,
                     "The policy expects %s %s, but %s%s.", expectation->package,
                     kinds[expectation->kind].expected,
                     verdict.answer == ANSWER_UNKNOWN ? "that is not known: " : "",
                     text_or(verdict.reason, "it does not hold"))
            ->subject = kinds[expectation->kind].key;
}

void policy_check_expectations(const struct policy *policy, const struct snapshot *build,
                               struct findings *findings)
{
    findings_ran(findings, TOPIC_POLICY);
    for (size_t i = 0; i < policy->expectations.count; i++)
        check_expectation(&policy->expectations.items[i], build, findings);
}
