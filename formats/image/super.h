/* super.img: the logical partitions of liblp. */
#ifndef ROMAUDIT_IMAGE_SUPER_H
#define ROMAUDIT_IMAGE_SUPER_H

#include "formats/image/volume.h"

struct super_options {
    uint32_t slot; /* which copy of the metadata: 0 goes with the "_a" names, 1 with "_b" */
    /*
     * Opens another block device of a retrofit layout, already expanded if it is sparse: "vendor"
     * is shipped as super_vendor.img. Called only during super_open. If it is NULL or fails, the
     * partitions that need the device are listed with a fault.
     */
    struct source *(*open_device)(void *context, const char *name, struct arena *arena,
                                  struct error *error);
    void *context;
};

bool super_probe(struct bytes head);

/* super_empty.img has a layout and no data, so there is nothing to open. */
bool super_empty_probe(struct bytes head);

/*
 * The root holds a file for each enabled partition that has extents, named as in the metadata:
 * "system_a" on A/B devices, "system" on others and on retrofit ones. NULL options mean slot 0.
 */
struct volume *super_open(struct source *source, const struct super_options *options,
                          struct arena *arena, struct error *error);

#endif
