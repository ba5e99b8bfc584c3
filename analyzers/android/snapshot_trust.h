/* A snapshot's APEXes and its vbmeta chain. */
#ifndef ROMAUDIT_ANDROID_SNAPSHOT_TRUST_H
#define ROMAUDIT_ANDROID_SNAPSHOT_TRUST_H

#include "analyzers/android/platform.h"
#include "analyzers/android/verified_boot.h"

struct snapshot_apex {
    const char *name; /* NULL if the file could not be opened */
    const char *path;
    const char *partition;
    int64_t version;
    enum answer active;
    const char *reason;      /* NULL if it is active */
    const char *payload_key; /* its SHA-1, or NULL */
    string_list signers;     /* of the container; these two are sorted */
    string_list lineage;
};

struct snapshot_avb_link {
    const char *partition;
    bool was_read; /* else only the location is known */
    uint32_t rollback_location;
    uint64_t rollback_index;
};

struct snapshot_trust {
    bool is_complete; /* false for an older report, which has no payload keys and no vbmeta */
    LIST_OF(struct snapshot_apex) apexes;
    LIST_OF(struct snapshot_avb_link) avb_links; /* the root first; empty without vbmeta */
    const char *avb_root_key;                    /* its SHA-1, or NULL */
    uint32_t avb_flags;
    avb_fault_list avb_faults; /* the certain ones, without `cause` and `origin` */
};

struct snapshot_trust snapshot_trust_of(const struct platform *platform, struct arena *arena);

#endif
