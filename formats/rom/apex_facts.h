/* What is known of one APEX. Which of them a release activates is decided in analyzers/. */
#ifndef ROMAUDIT_ROM_APEX_FACTS_H
#define ROMAUDIT_ROM_APEX_FACTS_H

#include "formats/avb/vbmeta.h"

/* What is wrong with an APEX, by the step of apexd that fails. */
enum apex_defect {
    APEX_SOUND,
    APEX_UNFETCHED,     /* a Git LFS pointer in a tree or an archive; the device has the file */
    APEX_SKIPPED,       /* Android does not take it for an APEX, or mounts another over it */
    APEX_BAD_FILE,      /* ApexFile::Open fails */
    APEX_NO_FILESYSTEM, /* the payload has no known magic */
    APEX_BAD_ORIGINAL,  /* what a compressed one holds does not open, or is not what it says */
    APEX_BAD_SIGNATURE, /* ApexFile::VerifyApexVerity fails */
    APEX_BAD_PAYLOAD,   /* it does not mount, or holds another manifest */
};

struct apex {
    const char *name; /* NULL only with a defect */
    int64_t version;
    const char *path;      /* its file, or its directory if flattened */
    const char *partition; /* that holds it; NULL if it was given alone */
    size_t scan_order;     /* apexd meets a lower one first */
    /*
     * Where the tree has its files, whether or not apexd would mount them; NULL if they cannot be
     * read. It is /apex/NAME, or for a further file of that name /apex/NAME@PARTITION.FILE.
     */
    const char *mount_point;
    enum apex_defect defect;
    const char *problem; /* the defect as a clause, or NULL */

    bool flattened;
    bool has_flattened_twin; /* the ROM has it in both forms */
    bool has_boot_jars;
    bool asks_bootstrap;        /* in its manifest */
    bool asks_vendor_bootstrap; /* the older field for the same */

    /* Of a file: */
    bool compressed;
    bool has_only_json; /* the manifest of Android 10 */
    bool is_unaligned;  /* the payload is not at a multiple of 4096 */
    /* It has neither an AVB footer nor an AVB key, so no signing step has run on it. */
    bool is_never_signed;
    const char *unverified;        /* why its signature could not be checked, or NULL */
    const char *filesystem;        /* of the payload, or NULL */
    struct avb_key key;            /* apex_pubkey */
    struct source *original;       /* the APEX inside a compressed one, or NULL */
    struct source *payload;        /* NULL if there is none to mount */
    const struct avb_digest *tree; /* of the payload, if its signature holds */
};

/* Records a defect, unless an earlier step has failed. Borrows `problem`. */
static inline void apex_add_defect(struct apex *apex, enum apex_defect defect, const char *problem)
{
    if (apex->defect != APEX_SOUND)
        return;
    apex->defect = defect;
    apex->problem = problem;
}

#endif
