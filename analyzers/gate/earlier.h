/* Findings compared with earlier ones: those of a baseline, or of the build before an OTA. */
#ifndef ROMAUDIT_GATE_EARLIER_H
#define ROMAUDIT_GATE_EARLIER_H

#include "analyzers/android/snapshot.h"
#include "analyzers/gate/findings.h"

/*
 * Sets `is_new` of each finding. A finding is new unless an earlier one has its identity, all of
 * its items, and at least its severity. `source` names the earlier ones in a message: "the
 * baseline". Returns the earlier findings that no finding has the identity of.
 */
finding_list earlier_compare(const finding_list *earlier, const char *source,
                             struct findings *findings);

/* Why an earlier finding may still hold although `findings` lack it, or NULL. */
const char *earlier_doubt(const struct finding *earlier, const struct findings *findings,
                          const struct snapshot *build);

/* Whether the rule ran in full for the package. */
bool earlier_was_checked(const struct findings *findings, enum rule rule, const char *package);

#endif
