/* The end of a run: the gate, and the reports. */
#ifndef ROMAUDIT_CMD_PUBLISH_H
#define ROMAUDIT_CMD_PUBLISH_H

#include "cmd/run.h"

/* Drops each -o file that is an input of the run or lies in one. Prints why, and returns false. */
bool publish_check_paths(struct run *run);

/*
 * Replaces each -o file by a report that the audit did not complete. So no report of an earlier run
 * is left in place, even if this run is killed or runs out of memory.
 */
void publish_start(struct run *run);

/* For a run that ends without a report: gives each -o file the last complaint. */
void publish_failure(struct run *run);

/* Writes the document to standard output and to each -o file. */
enum status publish(struct run *run, json_t *document);

/* Applies the policy and the baseline, adds the findings and the result, and publishes. */
enum status publish_with_gate(struct run *run, json_t *document, const struct snapshot *build);

#endif
