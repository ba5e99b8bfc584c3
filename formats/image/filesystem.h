/* What ext4, EROFS and F2FS have in common: a directory gives names, and inodes give the rest. */
#ifndef ROMAUDIT_IMAGE_FILESYSTEM_H
#define ROMAUDIT_IMAGE_FILESYSTEM_H

#include "formats/image/volume.h"

struct inode_status {
    uint32_t mode; /* type and permissions */
    int64_t mtime;
    uint64_t size;
};

/* A directory that is being listed. */
struct listing;

/* An implementation makes this the first member of its own struct. `volume.open` reads links too.
 */
struct filesystem {
    struct volume volume;
    bool (*read_status)(struct filesystem *filesystem, uint64_t inode, struct inode_status *status,
                        struct error *error);
    /* Calls filesystem_add_name for each name. `scratch` is freed afterwards. */
    bool (*read_names)(struct filesystem *filesystem, const struct entry *directory,
                       struct listing *listing, struct arena *scratch, struct error *error);
};

/* Skips "." and "..". */
bool filesystem_add_name(struct listing *listing, struct bytes name, uint64_t inode,
                         struct error *error);

/* Completes a volume that has its three functions, its format and its label. NULL on failure. */
struct volume *filesystem_mount(struct filesystem *filesystem, uint64_t root, struct error *error);

#endif
