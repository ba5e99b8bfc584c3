/* The metadata of Android Verified Boot, read and verified as libavb does. */
#ifndef ROMAUDIT_AVB_VBMETA_H
#define ROMAUDIT_AVB_VBMETA_H

#include "formats/avb/key.h"
#include "formats/base/text.h"

#define VBMETA_MAGIC "AVB0"

enum vbmeta_status {
    VBMETA_ABSENT, /* there is no footer, or no magic where the metadata should be */
    VBMETA_INVALID,
    VBMETA_UNKNOWN, /* a version or algorithm that is newer than romaudit */
    /* With these the metadata was read: */
    VBMETA_NOT_SIGNED,
    VBMETA_HASH_MISMATCH,
    VBMETA_SIGNATURE_MISMATCH,
    VBMETA_OK,
};

enum vbmeta_flag {
    VBMETA_HASH_TREES_OFF = 1,
    VBMETA_VERIFICATION_OFF = 2,
};

/* A hash descriptor or a hash tree descriptor. */
struct avb_digest {
    const char *partition;
    const char *algorithm;
    uint64_t data_size;
    struct bytes salt;
    struct bytes digest; /* empty if the device keeps it */
    bool is_tree;
    uint64_t tree_offset;
    uint64_t tree_size; /* 0 if no tree is stored */
    uint32_t data_block_size;
    uint32_t hash_block_size;
};

/* A chain descriptor: the partition has metadata of its own, signed with this key. */
struct avb_chain {
    const char *partition;
    uint32_t rollback_location;
    struct avb_key key;
};

struct avb_property {
    const char *key;
    const char *value;
};

struct vbmeta {
    enum vbmeta_status status;
    const char *problem;  /* a clause; NULL only for VBMETA_OK */
    struct bytes content; /* the header and both blocks */
    const char *algorithm;
    struct avb_key key; /* the one that it holds, whether or not that verifies it */
    uint64_t rollback_index;
    uint32_t rollback_location;
    uint32_t flags;
    LIST_OF(struct avb_digest) digests;
    LIST_OF(struct avb_chain) chains;
    LIST_OF(struct avb_property) properties;
    string_list command_lines;
};

/* The result borrows `bytes`, which may go on after the metadata. */
struct vbmeta vbmeta_parse(struct bytes bytes, struct arena *arena);

/* Where an image has its metadata. Dumps cut the zeros from the end of an image. */
enum vbmeta_place {
    VBMETA_AT_START,         /* a vbmeta partition, perhaps cut */
    VBMETA_BY_FOOTER,        /* any other partition, perhaps cut or padded */
    VBMETA_BY_INTACT_FOOTER, /* the payload of an APEX */
};

/* Fails only if the source does. */
bool vbmeta_read(struct source *image, enum vbmeta_place place, struct arena *arena,
                 struct vbmeta *vbmeta, struct error *error);

static inline bool vbmeta_was_read(const struct vbmeta *vbmeta)
{
    return vbmeta->status >= VBMETA_NOT_SIGNED;
}

/* libavb's name for it, such as "HASH_MISMATCH". */
const char *vbmeta_status_name(enum vbmeta_status status);

/* Reads a range of an image whose last zeros may have been cut. */
bool avb_read_padded(struct source *image, uint64_t offset, uint8_t *buffer, size_t length,
                     struct error *error);

#endif
