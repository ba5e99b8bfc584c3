/* JSON reports that users have kept. Every schema that was ever released must open here. */
#ifndef ROMAUDIT_REPORT_DOCUMENT_SAVED_REPORT_H
#define ROMAUDIT_REPORT_DOCUMENT_SAVED_REPORT_H

#include <jansson.h>

#include "analyzers/gate/findings.h"
#include "formats/base/source.h"

/* Refuses JSON that is no report, or a report of a later schema. The arena owns the result. */
json_t *saved_report_read(struct source *source, struct arena *arena, struct error *error);

enum saved_use {
    SAVED_AS_BASELINE,         /* every finding, with the severity that the report shows */
    SAVED_AS_SCAN,             /* the findings of the boot rules, as they were before any policy */
    SAVED_AS_SCAN_WITH_DEVICE, /* those, and the findings about the device of --data */
};

/* The result borrows from `report`. */
struct findings *saved_report_findings(const json_t *report, enum saved_use use,
                                       struct arena *arena, struct error *error);

/* Removes what the gate of the earlier run decided. */
void saved_report_drop_gate(json_t *report);

#endif
