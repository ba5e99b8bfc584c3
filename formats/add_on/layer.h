/* The add-ons and removals of one run, as one more layer over the device's file tree. */
#ifndef ROMAUDIT_ADD_ON_LAYER_H
#define ROMAUDIT_ADD_ON_LAYER_H

#include "formats/add_on/add_on.h"
#include "formats/rom/facts.h"
#include "formats/rom/tree.h"

/* The time of what is installed on a device: later than any entry of its package cache. */
#define INSTALL_TIMESTAMP ((int64_t)INT32_MAX)

enum edit_kind {
    EDIT_NONE,
    EDIT_ADDED,
    EDIT_REPLACED,
    EDIT_REMOVED,
    EDIT_UNINSTALLED, /* only of a package */
};

/* A removed directory is one change. */
struct file_change {
    enum edit_kind kind;
    const char *path;
    const struct add_on *add_on; /* NULL if the user removed it by name */
};

struct layer {
    add_on_list add_ons;
    string_list removals;    /* packages, and paths in their plain form */
    string_list uninstalled; /* packages */
    string_list remarks;     /* about those two lists; whole sentences */

    /* Set by layer_apply: */
    LIST_OF(struct file_change *) changes; /* sorted by path */
    string_list not_found;                 /* of the removals */
};

/* The ROM alone, for as long as `tree` lives. Call it before layer_apply. */
struct tree *layer_keep_rom(const struct tree *tree, struct arena *arena) NEVER_NULL;

/* Whether layer_apply must know the packages of the ROM alone. */
bool layer_needs_packages(const struct layer *layer);

/*
 * Removes names from the ROM, lays the add-ons in their order, and then removes from the add-ons
 * the names that the ROM lacked. The tree borrows the layer; the results live in `arena`.
 */
bool layer_apply(struct layer *layer, struct tree *tree, const struct rom *alone,
                 struct arena *arena, struct error *error);

#endif
