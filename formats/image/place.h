/*
 * Look-up by path in one volume. A place is a file or directory of it; a directory is listed once,
 * when it is first needed. Links are not followed. A volume's places are for one thread at a time,
 * but for place_open.
 */
#ifndef ROMAUDIT_IMAGE_PLACE_H
#define ROMAUDIT_IMAGE_PLACE_H

#include "formats/image/volume.h"

struct place_view;

struct place {
    struct volume *volume;
    struct entry entry;
    struct place *parent;   /* NULL for the root */
    struct place *children; /* sorted by name, once place_list has succeeded */
    size_t child_count;
    bool is_listed;
    struct place_view *view;
};

/* All places of the volume live in `arena`. */
struct place *place_root(struct volume *volume, struct arena *arena) NEVER_NULL;

/* Fills `children`. What is no directory has none. */
bool place_list(struct place *place, struct error *error);

/*
 * What a relative path names. NULL if nothing is there, if `from` is NULL, or if the way cannot be
 * read: that failure is kept for place_check, so that a series of questions needs only one test.
 */
struct place *place_find(struct place *from, const char *path);

/* As place_find, and NULL too for another type of entry. */
struct place *place_file(struct place *from, const char *path);
struct place *place_directory(struct place *from, const char *path);

/* As place_list, keeping a failure for place_check. Returns the number of children. */
size_t place_count(struct place *place);

/* At most `limit` bytes from the start of a file, keeping a failure for place_check. Never NULL. */
const char *place_text(struct place *file, uint64_t limit, struct arena *arena) NEVER_NULL;

/* False, with the first failure that was kept in this volume since the last check. */
bool place_check(struct place *place, struct error *error);

/* "rom.zip > images/super.img", as a source's label. */
const char *place_label(const struct place *place, struct arena *arena) NEVER_NULL;

/* The content of a file, or NULL. */
struct source *place_open(const struct place *file, struct arena *arena, struct error *error);

/* The same through source_shield, for a file whose content is to be judged. */
struct source *place_open_shielded(const struct place *file, struct arena *arena,
                                   struct error *error);

#endif
