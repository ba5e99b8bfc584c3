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
    EXPECT_PARTITIONS,
    EXPECTATION_KINDS,
};

struct expectation {
    enum expectation_kind kind;
    const char *name;    /* of a package or a partition */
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
    bool is_strict;
    LIST_OF(struct expectation) expectations;
    struct severity_override severities[RULE_COUNT];
    LIST_OF(struct acceptance) acceptances;
};

/* An entry of the policy or the baseline that accepted nothing. */
struct unmatched {
    const char *source; /* "policy" or "baseline" */
    enum rule rule;
    const char *package;
    const char *path;
    const char *reason;
    bool can_be_removed; /* false if its finding may be in something that was not read */
};

/* A rule that is turned off, or whose findings the policy lowers. */
struct waiver {
    bool applies;
    struct severity_override override;
    size_t findings;
    enum severity worst; /* of those findings, without the policy */
    const char *option;  /* "--select" or "--ignore"; NULL for the policy */
};

struct expectation_result {
    const struct expectation *expectation;
    const char *statement; /* "com.acme.kiosk is persistent" */
    enum answer holds;
};

typedef LIST_OF(struct expectation_result) expectation_results;

struct gate_input {
    const struct policy *policy;     /* or NULL */
    const struct findings *baseline; /* or NULL */
    const struct snapshot *build;    /* or NULL */
    bool is_strict;
    const char *today; /* YYYY-MM-DD */
};

/* What the policy and the baseline did, so that a report can show it. */
struct gate_record {
    bool is_strict;
    expectation_results expectations;
    struct waiver waivers[RULE_COUNT];
    LIST_OF(struct unmatched) unmatched; /* without the entries for rules that did not run */
    size_t left_out[SEVERITY_COUNT];     /* the findings that selection_apply dropped */
};

/* The key of "expect" in a policy file. */
const char *policy_expectation_name(enum expectation_kind kind);

expectation_results policy_check_expectations(const struct policy *policy,
                                              const struct snapshot *build,
                                              struct findings *findings);

/* Whether --strict or expect.partitions raised the finding because the input lacks a partition. */
bool policy_tells_of_lost_partition(const struct finding *finding);

/* Checks the expectations, applies the severities and --strict, and then accepts. */
struct gate_record *policy_apply(const struct gate_input *input, struct findings *findings);

#endif
