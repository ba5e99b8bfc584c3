/* The directories of an archive, which stores only a flat list of paths. */
#ifndef ROMAUDIT_IMAGE_CATALOG_H
#define ROMAUDIT_IMAGE_CATALOG_H

#include "formats/base/map.h"
#include "formats/image/volume.h"

struct catalog_member {
    struct entry entry;
    const void *content; /* the archive's own handle */
    struct catalog_member *first_child;
    struct catalog_member *next;
};

/* An archive makes this the first member of its own struct, and sets `volume.open`. */
struct catalog {
    struct volume volume;
    struct arena *arena;
    LIST_OF(struct catalog_member *) members; /* an entry's id is an index */
    struct map *by_path;
    uint64_t path_total;
};

void catalog_init(struct catalog *catalog, const char *format, const char *label,
                  struct arena *arena);

/*
 * Adds a member and the directories above it, as unpacking would: a later one replaces an earlier.
 * Takes the type, size, target and fault of `entry`, and copies the strings.
 */
bool catalog_add(struct catalog *catalog, const char *path, const struct entry *entry,
                 const void *content, struct error *error);

/* NULL if there is none. */
const struct catalog_member *catalog_find(const struct catalog *catalog, const char *path);

/* These take the volume of a catalog. */
size_t catalog_size(const struct volume *volume);
const void *catalog_content(const struct volume *volume, const struct entry *entry);

#endif
