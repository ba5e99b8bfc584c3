/*
 * The device's file tree, made of all inputs. Links resolve within it and never on the host. Nested
 * partitions appear once, at /vendor, /product, /system_ext and /odm, and APEXes at /apex/NAME.
 * Once the tree is mounted, every call but tree_mount_apexes is thread-safe.
 */
#ifndef ROMAUDIT_ROM_TREE_H
#define ROMAUDIT_ROM_TREE_H

#include "formats/base/pool.h"
#include "formats/base/progress.h"
#include "formats/image/volume.h"
#include "formats/rom/layout.h"

enum slot {
    SLOT_AUTOMATIC,
    SLOT_A,
    SLOT_B,
};

struct tree_options {
    enum slot slot;
    struct pool *pool;
    struct progress *progress;
    bool verify_images;              /* hash whatever a signed AVB descriptor covers */
    const struct payload_base *base; /* the build that an incremental OTA applies to, or NULL */
    struct input_ota *ota;           /* if set, filled in even when mounting fails */
};

/*
 * A file of the tree. Unless its volume is a filesystem image, the entry has the mode and the time
 * that a release build would give it.
 */
struct tree_file {
    const char *path; /* with no link in it */
    struct entry entry;
    const char *partition; /* that holds it, or its APEX; NULL outside all partitions */
    const struct apex *apex;
};

typedef LIST_OF(const struct tree_file *) tree_file_list;

struct tree;

/*
 * Each input is PATH, PARTITION=PATH or "-". NULL if an input cannot be opened at all or no Android
 * partition is found; lesser failures are the layout's `faults`.
 */
struct tree *tree_mount(const string_list *inputs, const struct tree_options *options,
                        struct arena *arena, struct error *error);

/* Adds the ROM's APEXes to the tree and the layout. Properties can be read without this. */
void tree_mount_apexes(struct tree *tree);

const struct layout *tree_layout(const struct tree *tree);

/*
 * Sets `*file` to what an absolute path names, or to NULL if nothing is there. Links are followed,
 * but for the last component unless `follow`. Fails if a directory on the way cannot be read.
 * Files and lists live as long as the tree.
 */
bool tree_find(struct tree *tree, const char *path, bool follow, const struct tree_file **file,
               struct error *error);

/* The children, sorted by name. Cycles, depth and the number of files are bounded here. */
bool tree_list(struct tree *tree, const struct tree_file *directory, tree_file_list *children,
               struct error *error);

/*
 * The content of a file, or NULL. Whatever fails beneath the source is reported as ERROR_IO, so
 * that a damaged image is never taken for a damaged file.
 */
struct source *tree_open(struct tree *tree, const struct tree_file *file, struct arena *arena,
                         struct error *error);

/*
 * The file of one of the layout's APEXes, as tree_open gives it; also of one that was given alone,
 * whose `path` is no path of the tree. Of a compressed one, the APEX inside it, which is what the
 * package manager parses. Not for a flattened one.
 */
struct source *tree_open_apex(struct tree *tree, const struct apex *apex, struct arena *arena,
                              struct error *error);

#endif
