/* Reads the items of a document's "findings", "not_checked" and "unmatched". */
#ifndef ROMAUDIT_REPORT_FINDING_H
#define ROMAUDIT_REPORT_FINDING_H

#include "cmd/report/document/document.h"

enum rule finding_rule(const json_t *item);
enum severity finding_severity(const json_t *finding);

/* The message, all the items, the fix and the snippet, each line printable. */
const char *finding_in_full(const json_t *finding, struct arena *arena);

/* Whether the finding does not count because the ROM has it without the add-ons. */
bool finding_is_in_rom(const json_t *finding);

/* "Accepted by the policy, with the severity error: REASON". */
const char *finding_acceptance(const json_t *finding, struct arena *arena);

/* A sentence about an item of "unmatched". */
const char *finding_unmatched(const json_t *item, struct arena *arena);

/* A sentence for each item of "waived". */
string_list finding_waivers(const json_t *document, struct arena *arena);

/* The statement of each expectation that holds. */
string_list finding_expectations_met(const json_t *document, struct arena *arena);

/* "SEVERITY RULE PACKAGE" for each item of "fixed" that is worse than a note, or for all. */
string_list finding_fixed(const json_t *document, bool with_notes, struct arena *arena);

/* Whether a finding of this severity was accepted, or is the worst that a waiver covers. */
bool finding_is_waived(const json_t *document, enum severity severity);

/*
 * A name for each finding that is unique in the document, and that the next build's report gives
 * it too: a digest of what a baseline knows it by, a dash, and its place among its equals.
 */
string_list finding_identities(const json_t *findings, struct arena *arena);

#endif
