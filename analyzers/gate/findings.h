/* What the analyzers report: findings, and the checks that could not run. */
#ifndef ROMAUDIT_GATE_FINDINGS_H
#define ROMAUDIT_GATE_FINDINGS_H

#include "analyzers/gate/rules.h"
#include "formats/base/text.h"

/*
 * A baseline knows a finding again by rule, package (without one, path), subject and items, never
 * by its words. So `subject` and `items` are stored by users and must keep their form.
 */
struct finding {
    enum rule rule;
    enum severity severity;
    const char *package;
    const char *path;
    uint32_t line;       /* of that file, from 1; or 0 */
    const char *subject; /* tells it from others of the rule for that package or path, or NULL */
    string_list items;   /* the several things that it is about, such as permissions */
    const char *message; /* whole sentences */
    const char *fix;
    const char *snippet;  /* lines to paste, which the fix refers to, or NULL */
    const char *fix_file; /* the device path of a new file that the snippet alone makes, or NULL */

    enum severity own_severity; /* before the policy changed it; set by policy_apply */
    const char *accepted_by; /* "policy", "baseline", "rom" (it has it without add-ons) or NULL */
    const char *accepted_reason;
    bool is_new; /* the findings were compared with earlier ones, and those lack it */
};

struct not_checked {
    enum rule rule;
    const char *package; /* NULL if the whole check did not run */
    const char *reason;  /* a clause */
};

typedef LIST_OF(struct finding) finding_list;

struct findings {
    struct arena *arena;
    finding_list list;
    LIST_OF(struct not_checked) not_checked;
    bool ran[RULE_COUNT];
};

struct findings *findings_new(struct arena *arena);

/*
 * Adds a finding with the rule's usual severity and fix. The caller may adjust the result, until it
 * adds the next.
 */
struct finding *findings_add(struct findings *findings, enum rule rule, const char *package,
                             const char *path, const char *format, ...) PRINTF_LIKE(5) NEVER_NULL;

/* Records that the rules of a topic have run, whether or not they found anything. */
void findings_ran(struct findings *findings, enum rule_topic topic);

/* Lists each rule of a topic that has not run as not checked, unless it is listed already. */
void findings_not_run(struct findings *findings, enum rule_topic topic, const char *reason);

void findings_not_checked(struct findings *findings, enum rule rule, const char *package,
                          const char *reason);

/*
 * Whether a check that did not run stands for all the other rules, which could not run because of
 * it. To turn its own rule off, or to select other rules, does not remove it.
 */
bool findings_gap_covers_all(enum rule rule);

/* " (logcat: LINE)", to end a sentence with; "" for NULL. */
const char *findings_quote_log(struct arena *arena, const char *log);

/* Why the rule did not run in full for the package, or NULL. The findings must be sorted. */
const char *findings_why_not_checked(const struct findings *findings, enum rule rule,
                                     const char *package);

/* A copy that borrows nothing, in the form of a saved report: valid UTF-8, and sorted. */
struct findings *findings_copy(const struct findings *findings, struct arena *arena);
/* Whether it fails the gate, and whether any does. SEVERITY_COUNT is "never". */
bool finding_fails(const struct finding *finding, enum severity fail_on);
bool findings_fail(const struct findings *findings, enum severity fail_on);

/* Worst first, then by rule, path, package and subject. */
void findings_sort(struct findings *findings);

#endif
