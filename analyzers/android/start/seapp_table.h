/* The seapp_contexts files of a ROM, merged and searched as libselinux does (android_seapp.c). */
#ifndef ROMAUDIT_ANDROID_START_SEAPP_TABLE_H
#define ROMAUDIT_ANDROID_START_SEAPP_TABLE_H

#include "analyzers/android/platform.h"

struct seapp_line {
    const struct seapp_entry *entry;
    const char *path;
    bool yields;   /* to an equal line of the platform's own partitions */
    size_t number; /* in the order of reading */
};

struct seapp_table {
    LIST_OF(struct seapp_line) lines; /* in their order of precedence */
    const char *doubt;                /* why the device may have other lines, or NULL */
    const char *problem;              /* why libselinux drops the whole table, or NULL */
    const char *problem_path;
};

/* Unless `is_own_release`, a key that the release lacks is no problem: the file would be rebuilt.
 */
const struct seapp_table *seapp_table_load(const struct platform *platform,
                                           bool is_own_release) NEVER_NULL;

struct seapp_query {
    bool is_system_server;
    const char *user;
    const char *seinfo; /* without what follows a colon. NULL matches any line */
    const char *name;   /* of the process */
    bool is_privileged;
    bool is_v2;
    int32_t target_sdk;
};

/* Whether the line has a domain, and all its selectors that AOSP knows match. */
bool seapp_line_matches(const struct seapp_line *line, const struct seapp_query *query);

/* The first line that matches, or NULL. */
const struct seapp_line *seapp_table_find(const struct seapp_table *table,
                                          const struct platform *platform,
                                          const struct seapp_query *query);

#endif
