/* A team's own rules for a ROM, and the findings that it has decided to live with. */
#ifndef ROMAUDIT_GATE_POLICY_H
#define ROMAUDIT_GATE_POLICY_H

#include "analyzers/android/snapshot.h"
#include "analyzers/gate/findings.h"

enum expectation_kind {
    EXPECT_PERSISTENT,
    EXPECT_NOT_PERSISTENT,
    EXPECT_UPDATABLE,
    EXPECT_SIGNERS,
    EXPECTATION_KINDS,
};

struct expectation {
    enum expectation_kind kind;
    const char *package;
    string_list signers; /* sorted */
};

struct severity_override {
    bool given;
    bool off;
    enum severity severity;
};

struct acceptance {
    enum rule rule;
    const char *package; /* this and the next two are shell patterns; NULL matches anything */
    const char *path;
    const char *subject;
    const char *reason;
    const char *expires; /* the last day on which it counts, as YYYY-MM-DD, or NULL */
};

struct policy {
    LIST_OF(struct expectation) expectations;
    struct severity_override severities[RULE_COUNT];
    LIST_OF(struct acceptance) acceptances;
};

/* The findings of an earlier report. Only rule, severity, package, path, subject and items count.
 */
struct baseline {
    LIST_OF(struct finding) findings;
};

/* An entry of the policy or the baseline that accepted nothing. */
struct unmatched {
    const char *source; /* "policy" or "baseline" */
    enum rule rule;
    const char *package;
    const char *path;
    const char *reason;
};

typedef LIST_OF(struct unmatched) unmatched_list;

/* The key of "expect" in a policy file. */
const char *policy_expectation_name(enum expectation_kind kind);

void policy_check_expectations(const struct policy *policy, const struct snapshot *build,
                               struct findings *findings);

/*
 * Applies the severities, then accepts. Either of `policy` and `baseline` may be NULL.
 * An entry for a rule that did not run is not called unmatched.
 */
unmatched_list policy_apply(const struct policy *policy, const struct baseline *baseline,
                            const char *today, struct findings *findings);

#endif
