/* The "changes" of a diff, sorted by how much they matter to a reader, and their words. */
#ifndef ROMAUDIT_REPORT_CHANGES_H
#define ROMAUDIT_REPORT_CHANGES_H

#include "cmd/report/headline.h"

/* What became of an app or an APEX. A list has them in this order. */
enum fate {
    FATE_ADDED,
    FATE_REMOVED,
    FATE_CHANGED, /* in more than its version */
    FATE_UPDATED,
    FATE_REBUILT, /* other contents under the same version */
};

struct changed {
    const char *name;
    enum fate fate;
    item_list changes;
};

typedef LIST_OF(struct changed) changed_list;

struct changes {
    item_list build;
    changed_list apps; /* without the rebuilt ones */
    changed_list apexes;
    string_list rebuilt;
};

struct changes changes_of(const json_t *document, struct arena *arena);

/* "added". */
const char *changes_fate_name(enum fate fate);

/* "Application class". */
const char *changes_kind_words(const json_t *change);

/* Whether an app or an APEX comes or goes. The value is then its file. */
bool changes_is_presence(const json_t *change);

/* Whether the values are words or numbers, and not names of the code. */
bool changes_is_plain(const json_t *change);

/* "old" or "new", with a date as a date and a digest shortened. NULL if that side has none. */
const char *changes_value(const json_t *change, const char *side, struct arena *arena);

/* How many apps have this fate. */
size_t changes_count(const struct changes *changes, enum fate fate);

/* Whether the old build takes the OTA package, and whether its package cache is kept. */
struct figure changes_updater_answer(const json_t *ota);
struct figure changes_cache_answer(const json_t *document);

/* Those of the two that the document has, and a wipe of the data. */
figure_list changes_answers(const json_t *document, struct arena *arena);

#endif
