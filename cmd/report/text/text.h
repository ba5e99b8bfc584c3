/* The sections of the text report. */
#ifndef ROMAUDIT_REPORT_TEXT_H
#define ROMAUDIT_REPORT_TEXT_H

#include "cmd/report/document/document.h"
#include "cmd/report/text/terminal.h"
#include "cmd/report/words.h"

/* The first lines of a scan: the build, its cache and its signatures. */
void text_build(struct terminal *terminal, const json_t *document);

void text_persistent_apps(struct terminal *terminal, const json_t *document);

/* Whether the old build takes the new side, if that is an OTA package. */
void text_ota_package(struct terminal *terminal, const json_t *document);

/* The first lines of a diff: whether the cache survives, and the two builds. */
void text_ota(struct terminal *terminal, const json_t *document);

void text_changes(struct terminal *terminal, const json_t *document);

/* Whether a finding is printed in full, and those that are. */
bool text_shows_finding(const struct terminal *terminal, const json_t *finding);
void text_open_findings(struct terminal *terminal, const json_t *findings);

/* The findings, what was not checked, and the last line. */
void text_findings(struct terminal *terminal, const json_t *document);

/* Only the last line; in a file, also the errors. */
void text_result(struct terminal *terminal, const json_t *document);

/* What `check-update` answers for each APK. */
void text_updates(struct terminal *terminal, const json_t *document);

/* The device of --data, if there is one. */
void text_device(struct terminal *terminal, const json_t *document);

/* The packages of a lone packages.xml, with their flags. */
void text_record(struct terminal *terminal, const json_t *document);

/* The answers of `show` and of `packages`. */
void text_package_facts(struct terminal *terminal, const json_t *document);
void text_package_table(struct terminal *terminal, const json_t *document);

/* "platform" or the first digits of the certificate's SHA-256; "-" if it has no signer. */
const char *text_signer(const json_t *document, const json_t *package, struct arena *arena);

/* Indented fields about one package. */
void text_manifest_facts(struct terminal *terminal, const json_t *package);
void text_signature_facts(struct terminal *terminal, const json_t *document, const json_t *package);

/* How a persistent app starts, and where it runs. */
void text_persistent_details(struct terminal *terminal, const json_t *package);

void text_trust(struct terminal *terminal, const json_t *document);
void text_fingerprint(struct terminal *terminal, const json_t *document);
void text_apks(struct terminal *terminal, const json_t *document);
void text_files(struct terminal *terminal, const json_t *document);

#endif
