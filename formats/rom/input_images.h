/* The raw images of the partitions that the inputs hold, mounted or not: boot and vbmeta too. */
#ifndef ROMAUDIT_ROM_INPUT_IMAGES_H
#define ROMAUDIT_ROM_INPUT_IMAGES_H

#include "formats/image/place.h"
#include "formats/rom/tree.h"

/* The files of an OTA among the inputs. Each may be NULL, and lives in the arena of the tree. */
struct input_ota {
    struct source *zip;
    struct place *top; /* of the zip */
    struct source *payload;
};

/* Sorted, and without slot suffixes: "boot", "system", "vbmeta_system". */
string_list tree_image_names(const struct tree *tree);

/*
 * Sets `*image` to the whole partition, expanded and decompressed, or to NULL if the inputs have no
 * such image. For a partition that was mounted from an image, it is that image; else it is the file
 * NAME.img that was found first. Not thread-safe, but the source is.
 */
bool tree_open_image(struct tree *tree, const char *name, struct source **image,
                     struct error *error);

/* Whether the files under /NAME come from that image, and not from a folder beside it. */
bool tree_image_is_mounted(const struct tree *tree, const char *name);

#endif
