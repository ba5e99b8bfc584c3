/*
 * The JSON report, which romaudit-report(5) describes. It is also the one model from which every
 * other format is drawn, so no format can say more or less than another. Nothing decides from it.
 */
#ifndef ROMAUDIT_REPORT_DOCUMENT_H
#define ROMAUDIT_REPORT_DOCUMENT_H

#include <jansson.h>

#include "analyzers/android/audit.h"
#include "analyzers/gate/policy.h"
#include "analyzers/ota/ota.h"

/* Names may be added under one schema. Any other change needs the next, and a migration. */
#define REPORT_SCHEMA 1

/* Writing. Text may be any bytes, or NULL for null. What is added belongs to its parent. */
void document_set_text(json_t *object, const char *key, const char *text);
void document_set_texts(json_t *object, const char *key, const string_list *texts);
void document_set_integer(json_t *object, const char *key, int64_t value);
void document_set_boolean(json_t *object, const char *key, bool value);
json_t *document_add_object(json_t *object, const char *key);
json_t *document_add_array(json_t *object, const char *key);
json_t *document_append_object(json_t *array);

/* Reading. What is absent or of another type gives NULL, 0, false or an empty list. */
const char *document_text(const json_t *object, const char *key);
string_list document_texts(const json_t *object, const char *key, struct arena *arena);
int64_t document_integer(const json_t *object, const char *key);
bool document_boolean(const json_t *object, const char *key);

/* Whether the run ended before it had anything to report. */
bool document_is_failure(const json_t *document);

/* A package's "min_sdk" or "target_sdk" as text: its codename, or else its number. */
const char *document_sdk_level(const json_t *package, const char *key, struct arena *arena);

/* The sentences of a finding's fix, without the snippet. */
const char *document_advice(const json_t *finding, struct arena *arena);

/* "rom" and "cache". */
void document_add_build(json_t *document, const struct rom *rom, const struct judgement *judgement,
                        const struct cache *cache);

/* Those, and "packages", "apexes" and "certificates". */
void document_add_scan(json_t *document, const struct audit *audit,
                       const struct snapshot *snapshot);

/* One item of "packages", for the caller to own. `kept` is that package in the snapshot. */
json_t *document_package(const struct audit *audit, size_t index,
                         const struct snapshot_package *kept);

/*
 * "ota", "old", "new", "cache", "stale", "changes" and "not_compared", from the documents of two
 * scans. `next` is NULL if only an OTA package could be read.
 */
void document_add_diff(json_t *document, const json_t *old, const json_t *next,
                       const struct ota *ota);

/* "platform_signers". Part of document_add_scan; a report of the first release lacks them. */
void document_add_platform_signers(json_t *document, const struct snapshot *snapshot,
                                   struct arena *arena);

/* Leaves those of "packages" whose place in `wanted` is true, and sets "package_count". */
void document_keep_packages(json_t *document, const bool *wanted);

/* Adds the signers and their ancestors to "certificates". */
void document_add_signing(json_t *document, const struct signing *signing);

struct gate {
    enum severity fail_on; /* SEVERITY_COUNT: never */
    bool knows_new;        /* the findings were compared with earlier ones */
    const struct gate_record *record;
};

/* "findings", "result" and all else of the gate. Returns whether a finding fails the gate. */
bool document_add_findings(json_t *document, const struct findings *findings,
                           const struct gate *gate);

/* "fixed": the findings that an earlier build had. */
void document_add_fixed(json_t *document, const finding_list *fixed);

/* Sets "errors". Any error makes the result incomplete. */
void document_set_errors(json_t *document, const string_list *errors);

/* Makes an empty document that of a run which could not audit anything. */
void document_add_failure(json_t *document, const string_list *errors, enum severity fail_on,
                          bool is_strict);

#endif
