/* The policy's expectations of packages. */
#include "analyzers/gate/policy.h"

static const struct {
    const char *key;
    const char *wish;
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
                            const struct expected_package *package)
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

    const char *found = text_join(arena, &package->signers, " and ");
    const char *wanted = text_join(arena, &expectation->signers, " and ");

    return (struct verdict){answer_of(text_equal(found, wanted)), NULL,
                            arena_format(arena, "it is signed with %s, not %s", found, wanted)};
}

/* Every copy that may load must meet it, and one of them must load for certain or race. */
static void check_expectation(const struct expectation *expectation,
                              const expected_package_list *packages, struct findings *findings)
{
    struct verdict verdict = {ANSWER_NO, NULL, "the ROM has no such package"};
    const char *path = NULL;
    bool any_may_load = false;

    for (size_t i = 0; i < packages->count; i++) {
        const struct expected_package *package = &packages->items[i];

        if (!text_equal(package->name, expectation->package) ||
            (any_may_load && (package->loads.answer == ANSWER_NO || verdict.answer != ANSWER_YES)))
            continue;
        path = package->path;
        any_may_load = package->loads.answer != ANSWER_NO;
        verdict = any_may_load ? judge(findings->arena, expectation, package) : package->loads;
        if (verdict.answer == ANSWER_YES && package->loads.answer == ANSWER_UNKNOWN)
            verdict = package->loads;
    }
    if (verdict.answer != ANSWER_YES)
        findings_add(findings, RULE_EXPECTATION_FAILED, expectation->package, path,
                     "The policy expects it %s, but %s%s.", kinds[expectation->kind].wish,
                     verdict.answer == ANSWER_UNKNOWN ? "that is not known: " : "",
                     text_or(verdict.reason, "it does not hold"))
            ->subject = kinds[expectation->kind].key;
}

void policy_check_expectations(const struct policy *policy, const expected_package_list *packages,
                               struct findings *findings)
{
    findings_ran(findings, TOPIC_POLICY);
    for (size_t i = 0; i < policy->expectations.count; i++)
        check_expectation(&policy->expectations.items[i], packages, findings);
}
