/* From the document of a scan, fresh or saved, to what `diff` compares. */
#ifndef ROMAUDIT_REPORT_DOCUMENT_SNAPSHOT_JSON_H
#define ROMAUDIT_REPORT_DOCUMENT_SNAPSHOT_JSON_H

#include <jansson.h>

#include "analyzers/ota/ota.h"

/*
 * Trusts nothing: what is absent or of another type is named by its key, as in
 * "packages[2].path". The snapshot borrows from `document`.
 */
bool snapshot_read(const json_t *document, struct arena *arena, struct snapshot *snapshot,
                   struct error *error);

#endif
