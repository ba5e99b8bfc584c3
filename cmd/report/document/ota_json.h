/* What a scan keeps for the updater, and what `diff` says of an OTA package. */
#ifndef ROMAUDIT_REPORT_DOCUMENT_OTA_JSON_H
#define ROMAUDIT_REPORT_DOCUMENT_OTA_JSON_H

#include "analyzers/android/updater/updater.h"
#include "cmd/report/document/saved_node.h"

/* "updater", of the document of a scan. */
void ota_json_write_facts(json_t *document, const struct updater_facts *facts);
struct updater_facts ota_json_read_facts(struct saved_node root);

/* "ota", which is null if `update` is. */
void ota_json_write_update(json_t *document, const struct ota_verdict *update);

#endif
