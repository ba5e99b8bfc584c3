/* The <overlayable> declarations of a resource table: who may overlay which entry. */
#ifndef ROMAUDIT_APK_OVERLAYABLE_H
#define ROMAUDIT_APK_OVERLAYABLE_H

#include "formats/apk/overlay_entries.h"
#include "formats/apk/resource_table.h"

struct overlayable_id {
    uint32_t id;
    const struct overlayable *overlayable;
};

struct overlayables {
    bool defined;
    LIST_OF(struct overlayable_id) ids; /* sorted by id; lives as long as the table */
};

/* Reads those of the table's first package. Each struct overlayable goes into `arena`. */
bool overlayables_read(struct resource_table *table, struct arena *arena,
                       struct overlayables *overlayables, struct error *error);

/* NULL if no declaration lists the id. */
const struct overlayable *overlayables_find(const struct overlayables *overlayables, uint32_t id);

#endif
