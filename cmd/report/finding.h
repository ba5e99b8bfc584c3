/* Reads the items of a document's "findings", "not_checked" and "unmatched". */
#ifndef ROMAUDIT_REPORT_FINDING_H
#define ROMAUDIT_REPORT_FINDING_H

#include "cmd/report/document/document.h"

enum rule finding_rule(const json_t *item);
enum severity finding_severity(const json_t *finding);

/* The sentences of the fix, without the snippet. */
const char *finding_advice(const json_t *finding, struct arena *arena);

/* The message, all the items, the fix and the snippet, each line printable. */
const char *finding_in_full(const json_t *finding, struct arena *arena);

/* "Accepted by the policy: REASON". */
const char *finding_acceptance(const json_t *finding, struct arena *arena);

/* A sentence about an item of "unmatched". */
const char *finding_unmatched(const json_t *item, struct arena *arena);

/*
 * A name for each finding that is unique in the document, and that the next build's report gives
 * it too: a digest of what a baseline knows it by, a dash, and its place among its equals.
 */
string_list finding_identities(const json_t *findings, struct arena *arena);

#endif
