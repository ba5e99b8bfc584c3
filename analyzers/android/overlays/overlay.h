/* What a platform knows of its runtime resource overlays. overlays.h has the design. */
#ifndef ROMAUDIT_ANDROID_OVERLAYS_OVERLAY_H
#define ROMAUDIT_ANDROID_OVERLAYS_OVERLAY_H

#include "formats/apk/apk.h"

struct overlay {
    const struct apk *apk;
    const char *name;
    const char *target;
    uint32_t policies;         /* enum overlay_policy: those that it fulfils, or may fulfil */
    bool enforces_overlayable; /* the target's <overlayable> declarations bind it */
    int64_t rank;              /* the highest wins; of equal ones, the last */
    const char *doubt;         /* why it may not be applied, or NULL */
};

typedef LIST_OF(struct overlay) overlay_list;

enum overlay_problem_kind {
    OVERLAY_PROBLEM_FATAL, /* the zygote throws */
    OVERLAY_PROBLEM_LOST,  /* Android ignores the file from `line` on */
};

/* Something wrong in an overlay configuration file. */
struct overlay_problem {
    enum overlay_problem_kind kind;
    const char *path;
    uint32_t line;       /* 0 for the whole file */
    const char *subject; /* the package or the merged path, or NULL */
    const char *reason;  /* a clause */
    const char *fix;     /* NULL for the rule's own */
    const char *doubt;   /* why Android may not meet the problem, or NULL */
};

struct overlay_setup {
    LIST_OF(struct overlay_problem) problems;
    struct map *partitions; /* those with a config.xml, to their struct partition_config */
    bool has_config;        /* there is such a partition */
    const char *doubt;      /* why the zygote may load overlays that are not in the list, or NULL */
};

#endif
