/* What the bootloader (avb_slot_verify) and init (libfs_avb) make of a ROM's vbmeta chain. */
#ifndef ROMAUDIT_ANDROID_VERIFIED_BOOT_H
#define ROMAUDIT_ANDROID_VERIFIED_BOOT_H

#include "formats/rom/facts.h"

enum avb_cause {
    AVB_METADATA,  /* malformed */
    AVB_SIGNATURE, /* absent, wrong, or by another key than the root names */
    AVB_IMAGE,     /* the partition is not the one that was signed */
    AVB_NO_TREE,   /* an fstab asks for a hash tree that the chain lacks */
};

enum avb_stop {
    AVB_STOPS_UNKNOWN, /* it could not be checked */
    AVB_STOPS_LOCKED,
    AVB_STOPS_ON_READ, /* every device, once the bad block is read */
    AVB_STOPS_ALL,
};

struct avb_fault {
    enum avb_cause cause;
    enum avb_stop stop;
    const char *partition;
    const char *origin; /* the image or the fstab; NULL if the inputs lack it */
    const char *reason; /* a clause */
};

typedef LIST_OF(struct avb_fault) avb_fault_list;

/* Empty for a ROM without vbmeta. */
avb_fault_list verified_boot_judge(const struct rom *rom, struct arena *arena);

/* What follows from a fault that is certain, as a sentence. */
const char *verified_boot_consequence(enum avb_stop stop);

/* The root's metadata, or NULL if there is none that could be read. */
const struct vbmeta *verified_boot_root(const struct avb_facts *avb);

/* Where the device stores the rollback index of a link that was read. */
uint32_t verified_boot_rollback_location(const struct avb_link *link);

#endif
