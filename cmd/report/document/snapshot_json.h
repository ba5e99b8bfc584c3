/* The saved form of a snapshot. Each writer stands beside its reader. */
#ifndef ROMAUDIT_REPORT_DOCUMENT_SNAPSHOT_JSON_H
#define ROMAUDIT_REPORT_DOCUMENT_SNAPSHOT_JSON_H

#include <jansson.h>

#include "analyzers/android/snapshot.h"

/* What every report says of a package, and what only `diff` needs. */
void snapshot_write_package(json_t *json, const struct snapshot_package *package);
void snapshot_write_comparable(json_t *json, const struct snapshot_package *package);

/* Reads the report of a scan, of any released version. The snapshot borrows from `document`. */
bool snapshot_read(const json_t *document, struct arena *arena, struct snapshot *snapshot,
                   struct error *error);

#endif
