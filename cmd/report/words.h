/* Values of a document as words for people. A saved report may lack any key, so all accept NULL. */
#ifndef ROMAUDIT_REPORT_WORDS_H
#define ROMAUDIT_REPORT_WORDS_H

#include "cmd/report/finding.h"

/* The text of a key, or "". */
const char *words_of(const json_t *object, const char *key) NEVER_NULL;

/* "1 app", "2 apps". */
const char *words_count(size_t count, const char *noun, struct arena *arena);

/* "1 fatal finding", "2 errors". */
const char *words_findings(size_t count, enum severity severity, struct arena *arena);

/* "Fatal", "Error", "Warning" or "Note". */
const char *words_severity(enum severity severity);

/* A clause with a full stop, and a capital unless it begins with a name. NULL if it is empty. */
const char *words_sentence(const char *clause, struct arena *arena);

/* "ANSWER: CLAUSE.", or the answer alone without a clause. */
const char *words_with_reason(const char *answer, const char *clause, struct arena *arena);

/* "Yes", "No" or "Unknown" for the document's words. */
const char *words_answer(const char *answer);

/* "Android 14 (API 34)", from a document's "rom". */
const char *words_release(const json_t *rom, struct arena *arena);

/* Seconds since 1970 as a date. Any other text, and NULL, is returned as it is. */
const char *words_date(const char *seconds, struct arena *arena);

/* "3.1 MiB". */
const char *words_size(int64_t bytes, struct arena *arena);

/* The start of a SHA digest in hexadecimal. Any other text, and NULL, is returned as it is. */
const char *words_short_digest(const char *digest, struct arena *arena);

/* At most `most` bytes, cut between two characters, and then an ellipsis. */
const char *words_clip(const char *text, size_t most, struct arena *arena) NEVER_NULL;

/* The rule of a finding or of a like item. One that only a later release knows has just its id. */
const struct rule_text *words_rule(const json_t *item, struct arena *arena) NEVER_NULL;

/* A finding's package, or else its path, or NULL. */
const char *words_place(const json_t *finding);

/* Where `text` has this package name or path, and not a longer one that holds it; or NULL. */
const char *words_find_name(const char *text, const char *name);

/* "PLACE: " if the first sentence of `text` does not name the finding's place; else "". */
const char *words_place_prefix(const json_t *finding, const char *text, struct arena *arena);

/* The first clause of a finding's message, with its place: short enough for a title. */
const char *words_cause(const json_t *finding, struct arena *arena);

/* "gapps.zip", or "Example 1.0 (module.zip)", for an item of the add-ons' "sources". */
const char *words_add_on(const json_t *source, struct arena *arena);

/* "privileged, persistent", for an item of the add-ons' "packages"; or NULL. */
const char *words_add_on_traits(const json_t *package, struct arena *arena);

/* Sentences on what the add-ons leave open. */
string_list words_add_on_remarks(const json_t *document, struct arena *arena);

/* "20 (2.0)", or NULL for a package that could not be read. */
const char *words_version(const json_t *package, struct arena *arena);

/* "Verified (scheme v3)", or why not. */
const char *words_signature(const json_t *signature, struct arena *arena);

/* Whether an item of "updates" is certain not to install. */
bool words_is_refused(const json_t *update);

/* "Yes", "No" or "Unknown"; NULL for an update that is refused. */
const char *words_asks_user(const json_t *update);

/* What an item of "inputs" was for: "Old", "Policy". */
const char *words_input_role(const json_t *input);

/* What stands in for the hash of an item of "inputs" that has none. */
const char *words_no_hash(const json_t *input);

#endif
