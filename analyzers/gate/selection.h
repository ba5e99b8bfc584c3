/* The part of the findings that a user asked for: some rules, or one package. */
#ifndef ROMAUDIT_GATE_SELECTION_H
#define ROMAUDIT_GATE_SELECTION_H

#include "analyzers/gate/policy.h"

/* All zero selects everything. */
struct selection {
    string_list selected; /* rule ids or their beginnings, as is the next; empty: every rule */
    string_list ignored;
    const char *package; /* or NULL */
    string_list paths;   /* of the APKs that were asked for, or empty */
};

/* Whether the id of some rule begins with the word. */
bool selection_is_known(const char *word);

/* Lists a check as not run if none of the selected rules has run. It precedes policy_apply. */
void selection_check_reach(const struct selection *selection, struct findings *findings);

/* Drops what was not asked for, and counts it in the record. It follows policy_apply. */
void selection_apply(const struct selection *selection, struct findings *findings,
                     struct gate_record *record);

#endif
