/* How the tree is put together; for the files of formats/rom that mount things in it. */
#ifndef ROMAUDIT_ROM_TREE_NODE_H
#define ROMAUDIT_ROM_TREE_NODE_H

#include <pthread.h>

#include "formats/rom/discovery.h"
#include "formats/rom/tree.h"

struct tree_node {
    struct tree_file file;
    struct volume *volume; /* NULL for a directory or link that mounting made */
    struct tree_node *parent;
    tree_file_list children;
    bool is_listed;
};

struct tree {
    struct tree_options options;
    struct layout layout;
    lone_apex_list lone_apexes;
    input_image_list images;
    bool has_apexes;
    struct tree_node *root;
    pthread_mutex_t lock; /* guards the rest, and the nodes' children */
    struct arena *arena;
    size_t file_count;
    uint64_t path_total;
};

/* What a mount shows: a directory of a volume, or with no volume an empty one. */
struct mount {
    struct volume *volume;
    const struct entry *directory;
    const char *partition;
    const struct apex *apex;
};

struct tree *tree_new(const struct mount *root, struct arena *arena) NEVER_NULL;

/*
 * These put something at `name` in a directory, covering what was there, and are not thread-safe.
 * They borrow the strings. A directory that cannot be listed is taken as empty, and is a fault.
 */
const struct tree_file *tree_attach(struct tree *tree, const struct tree_file *directory,
                                    const char *name, const struct mount *mount) NEVER_NULL;
void tree_attach_link(struct tree *tree, const struct tree_file *directory, const char *name,
                      const char *target);

/* The same for a file, a link or a whole directory of another volume. */
const struct tree_file *tree_attach_entry(struct tree *tree, const struct tree_file *directory,
                                          const char *name, struct volume *volume,
                                          const struct entry *entry) NEVER_NULL;

/* These two are not thread-safe either. The file is not the root. */
void tree_detach(const struct tree_file *file);
void tree_set_time(const struct tree_file *file, int64_t mtime);

/*
 * A second tree over the same volumes, which changes of the first do not reach. It must not outlive
 * the first, whose APEXes are not mounted yet.
 */
struct tree *tree_copy(const struct tree *tree, struct arena *arena) NEVER_NULL;

void tree_add_fault(struct tree *tree, const char *message);

#endif
