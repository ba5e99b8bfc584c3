/* The chain of vbmeta structures that the inputs hold, and how the images compare with it. */
#ifndef ROMAUDIT_ROM_AVB_FACTS_H
#define ROMAUDIT_ROM_AVB_FACTS_H

#include "formats/avb/content.h"

/* The root of the chain, or a partition that the root delegates to. */
struct avb_link {
    const char *partition;
    const struct avb_chain *chain; /* the root's descriptor for it; NULL for the root */
    const char *origin;            /* NULL if the inputs lack the image */
    const char *problem;           /* why an image that is there could not be read, or NULL */
    struct vbmeta vbmeta;
};

enum avb_footer {
    AVB_FOOTER_NONE, /* no footer, or one with no descriptor to compare */
    AVB_FOOTER_MATCHES,
    AVB_FOOTER_DIFFERS,
};

/* A partition whose digest stands in the chain. */
struct avb_partition {
    const struct avb_digest *expected;
    const struct avb_link *signed_in;
    const char *origin;  /* NULL if the inputs lack the image */
    const char *problem; /* why it could not be read or hashed, or NULL */
    bool is_too_short;
    enum avb_footer footer;
    enum avb_content content;
};

struct avb_facts {
    LIST_OF(struct avb_link) links; /* the root, then in its order; empty without vbmeta */
    LIST_OF(struct avb_partition) partitions;
    const char *digest; /* SHA-256 of all structures, as avbtool gives it; NULL if one lacks */
    const char
        *boot_digest; /* ro.boot.vbmeta.digest: libavb takes the hash of the root's algorithm */
    bool hashes_all;  /* the user asked for it */
};

#endif
