/* What FLAG_PERSISTENT means for an app: when it starts, where it runs, and what an update does. */
#ifndef ROMAUDIT_ANDROID_PERSISTENCE_H
#define ROMAUDIT_ANDROID_PERSISTENCE_H

#include "analyzers/android/boot/boot.h"

/* Each member is NULL or empty unless the app has the flag. */
struct persistent_life {
    const char *starts; /* "before-unlock" or "after-unlock"; NULL if it is not started */
    const char *note;   /* why it is not started, or not as a process of its own */
    const char *process;
    string_list shares_process_with;
    const char *safe_mode;    /* "starts" or "does-not-start" */
    const char *factory_test; /* the same, in the low-level factory test (ro.factorytest=1) */
    const char *update;
};

struct persistent_life persistence_life(const struct boot *boot,
                                        const struct boot_package *package);

/* What an ordinary update of a persistent app meets: "loses-flag", "refused" or "staged-only". */
const char *persistence_update(int api);

#endif
