/* JSON reports that users have kept. Every schema that was ever released must open here. */
#ifndef ROMAUDIT_REPORT_DOCUMENT_SAVED_REPORT_H
#define ROMAUDIT_REPORT_DOCUMENT_SAVED_REPORT_H

#include "cmd/run.h"

/* Refuses JSON that is no report, or a report of a later schema. The arena owns the result. */
json_t *saved_report_read(struct source *source, struct arena *arena, struct error *error);

/* The baseline borrows from `report`. */
bool saved_report_findings(const json_t *report, struct arena *arena, struct baseline *baseline,
                           struct error *error);

/* Prints why and returns NULL if the file cannot be used. */
const struct baseline *saved_report_baseline(struct run *run, const char *path);

#endif
