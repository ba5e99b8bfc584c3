/* The policy's expectations of packages. */
#include "analyzers/gate/policy.h"

static const struct {
    const char *key;
    const char *statement;
} kinds[EXPECTATION_KINDS] = {
    [EXPECT_PERSISTENT] = {"persistent", "is persistent"},
    [EXPECT_NOT_PERSISTENT] = {"not_persistent", "is not persistent"},
    [EXPECT_UPDATABLE] = {"updatable", "is updatable"},
    [EXPECT_SIGNERS] = {"signers", "has the given signers"},
    [EXPECT_PARTITIONS] = {"partitions", "is among the partitions that were read"},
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
    const struct snapshot_package *counting = snapshot_find(build, expectation->name);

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

        if (!text_equal(copy->name, expectation->name) || !snapshot_may_load(copy))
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

static struct expectation_result check_expectation(const struct expectation *expectation,
                                                   const struct snapshot *build,
                                                   struct findings *findings)
{
    const bool is_partition = expectation->kind == EXPECT_PARTITIONS;
    const char *statement = arena_format(findings->arena, "%s %s", expectation->name,
                                         kinds[expectation->kind].statement);
    const char *path = NULL;
    struct verdict verdict = verdict_yes(NULL);

    if (!is_partition)
        verdict = judge_copies(findings->arena, expectation, build, &path);
    else if (!snapshot_has_partition(build, expectation->name))
        verdict = verdict_no("the input lacks that partition");
    if (verdict.answer != ANSWER_YES) {
        struct finding *finding = findings_add(
            findings, RULE_EXPECTATION_FAILED, is_partition ? NULL : expectation->name,
            is_partition ? arena_format(findings->arena, "/%s", expectation->name) : path,
            "The policy expects that %s, but %s%s.", statement,
            verdict.answer == ANSWER_UNKNOWN ? "that is not known: " : "",
            text_or(verdict.reason, "that does not hold"));

        finding->subject = kinds[expectation->kind].key;
    }
    return (struct expectation_result){expectation, statement, verdict.answer};
}

expectation_results policy_check_expectations(const struct policy *policy,
                                              const struct snapshot *build,
                                              struct findings *findings)
{
    expectation_results results = {0};

    findings->ran[RULE_EXPECTATION_FAILED] = true;
    for (size_t i = 0; i < policy->expectations.count; i++)
        LIST_PUSH(findings->arena, &results,
                  check_expectation(&policy->expectations.items[i], build, findings));
    return results;
}
