/*
 * A volume is anything with named contents: a filesystem, an archive, a folder of the host, or a
 * partition table, whose root holds one file for each partition. It is read on demand.
 */
#ifndef ROMAUDIT_IMAGE_VOLUME_H
#define ROMAUDIT_IMAGE_VOLUME_H

#include "formats/base/source.h"

enum entry_type {
    ENTRY_FILE,
    ENTRY_DIRECTORY,
    ENTRY_LINK,
    ENTRY_SPECIAL, /* a device, pipe or socket */
};

struct entry {
    const char *name;
    enum entry_type type;
    uint32_t mode; /* permission bits */
    int64_t mtime; /* seconds since 1970 */
    uint64_t size;
    const char *target; /* of a link */
    uint64_t
        id; /* the volume's own handle, such as an inode number; no two directories share one */
    const char *fault; /* if set, the name was listed and nothing more could be read; says why */
};

typedef LIST_OF(struct entry) entry_list;

/* The entry with its strings in `arena`. A volume accepts the copy as it does the original. */
static inline struct entry entry_copy(const struct entry *entry, struct arena *arena)
{
    struct entry copy = *entry;

    copy.name = arena_string(arena, entry->name);
    copy.target = entry->target ? arena_string(arena, entry->target) : NULL;
    copy.fault = entry->fault ? arena_string(arena, entry->fault) : NULL;
    return copy;
}

/* An implementation makes this the first member of its own struct. Both calls are thread-safe. */
struct volume {
    /* Appends the children of `directory`, without "." and "..", in any order. */
    bool (*list)(struct volume *volume, const struct entry *directory, struct arena *arena,
                 entry_list *children, struct error *error);
    /* The content of a file, labelled `label`, or NULL. */
    struct source *(*open)(struct volume *volume, const struct entry *file, const char *label,
                           struct arena *arena, struct error *error);
    struct entry root;
    const char *format;   /* "ext4", "erofs", "tar", ... */
    const char *label;    /* as in struct source */
    const char *own_name; /* the filesystem's label or last mount point, or NULL */
    bool is_filesystem;   /* modes and times are the device's, not those of some host */
};

#endif
