/* Single changes of the tree, and their record; for the files that implement layer.h. */
#ifndef ROMAUDIT_ADD_ON_EDITOR_H
#define ROMAUDIT_ADD_ON_EDITOR_H

#include "formats/add_on/layer.h"
#include "formats/base/map.h"
#include "formats/rom/tree_node.h"

/* A part that goes into an APEX, and so waits until the APEXes are mounted. */
struct waiting_part {
    struct add_on *add_on;
    struct add_on_part part;
};

struct editor {
    struct layer *layer;
    struct tree *tree;
    struct arena *arena;
    struct error *error; /* set by every call that fails */
    struct map *changes; /* by path */
    size_t visited;      /* files and folders of all add-ons */
    LIST_OF(struct waiting_part) waiting;
};

/* A plain path as the tree has it: /product/app for /system/product/app. */
const char *editor_path(const struct editor *editor, const char *path);

const char *editor_child_path(const struct editor *editor, const struct tree_file *directory,
                              const char *name);

/* Whether such a path is the top of a partition, or anything else directly in the root. */
bool editor_is_top(const char *path);

/* Whether it lies in an APEX that is not mounted yet. */
bool editor_must_wait(const struct editor *editor, const char *path);

/* The partition of such a path, if the device has it and the input lacks it; else NULL. */
const char *editor_missing_partition(const struct editor *editor, const char *path);

/* A directory of the tree, which is made if need be. Links are followed. NULL on failure. */
const struct tree_file *editor_enter(struct editor *editor, struct add_on *add_on,
                                     const struct tree_file *parent, const char *name);

/* The directory that holds such a path, likewise. */
const struct tree_file *editor_enter_parent(struct editor *editor, struct add_on *add_on,
                                            const char *path);

/* The change at a path, or NULL. */
const struct file_change *editor_change_at(const struct editor *editor, const char *path);

/* Puts a place of the add-on into a directory, over what had that name. */
bool editor_put(struct editor *editor, struct add_on *add_on, const struct tree_file *directory,
                const char *name, const struct place *place);

/* `add_on` may be NULL. The file is not directly in the root. */
void editor_remove(struct editor *editor, struct add_on *add_on, const struct tree_file *file);

/* Lays one add-on, but for the parts that must wait. */
bool merge_add_on(struct editor *editor, struct add_on *add_on);
bool merge_waiting_parts(struct editor *editor);

#endif
