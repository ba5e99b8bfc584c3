/* Which of a ROM's APEXes one release activates, and when a failure stops the boot. */
#ifndef ROMAUDIT_ANDROID_APEXD_H
#define ROMAUDIT_ANDROID_APEXD_H

#include "analyzers/android/platform.h"

enum apexd_cause {
    APEXD_NONE,
    APEXD_NOT_SCANNED,   /* this release or this device does not look at it */
    APEXD_OTHER_VARIANT, /* another file of its name is taken, on purpose */
    APEXD_IN_DOUBT,      /* it depends on something that the input lacks */
    APEXD_DEFECT,        /* see the APEX's `defect` */
    APEXD_FORMAT,        /* a form that this release does not take for this module */
    APEXD_DUPLICATE,
};

struct apexd_outcome {
    const struct apex *apex;
    enum answer active;
    enum apexd_cause cause;
    const char *reason; /* a clause; NULL for APEXD_NONE */
    const char *fix;    /* NULL unless the cause has several */
    const char *fatal;  /* why the device then does not boot, as a clause; or NULL */
    bool is_listed;     /* apexd gives its container to the package manager, active or not */
};

struct apexd {
    LIST_OF(struct apexd_outcome) outcomes; /* in the order of the layout's APEXes */
};

/* Needs only the platform's ROM, properties and release. The result lives in its arena. */
const struct apexd *apexd_run(const struct platform *platform);

const struct apexd_outcome *apexd_outcome(const struct platform *platform, const struct apex *apex);

/* Whether the device has the files of an APEX. Yes for NULL, which stands for no APEX. */
struct verdict apexd_mounts(const struct platform *platform, const struct apex *apex);

/* Why the device does not boot without this APEX, as a clause; or NULL. */
const char *apexd_why_needed(const struct platform *platform, const struct apex *apex);

#endif
