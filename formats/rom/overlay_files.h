/* The files that configure a ROM's overlays, from Android 11 on. */
#ifndef ROMAUDIT_ROM_OVERLAY_FILES_H
#define ROMAUDIT_ROM_OVERLAY_FILES_H

#include "formats/config/overlay_config.h"

#define PARTITION_ORDER_PATH "/product/overlay/partition_order.xml"

/* A file or directory in PARTITION/overlay/config. Properties can decide which files are merged. */
struct overlay_file {
    const char *path;
    bool is_outside; /* a link leads out of the config directory */
    /* Empty for a directory. A file that could not be read has a problem that is a doubt. */
    struct overlay_config content;
};

struct overlay_files {
    LIST_OF(struct overlay_file) files;
    bool is_incomplete;                  /* a fault may hide some */
    const struct partition_order *order; /* NULL if there is no PARTITION_ORDER_PATH */
};

struct rom;
struct tree;

/* Fills `rom->overlay_files`. What cannot be read is appended to `rom->faults`. */
void rom_read_overlay_files(struct rom *rom, struct tree *tree, struct arena *arena);

#endif
