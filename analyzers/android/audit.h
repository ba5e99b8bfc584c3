/* One ROM judged: its boot on one release in full, and its persistent apps on all of them. */
#ifndef ROMAUDIT_ANDROID_AUDIT_H
#define ROMAUDIT_ANDROID_AUDIT_H

#include "analyzers/android/start/start.h"

/* Which release's rules apply to a ROM, and its properties under them. */
struct judgement {
    int own_api; /* 0 if the ROM does not say */
    const char *own_release;
    int api;
    int highest_min_sdk; /* above `api` for a ROM that is newer than every modelled release */
    const char *note;    /* why the two differ, as a sentence, or NULL */
    const struct properties *properties;
    string_list given; /* the user's KEY=VALUE pairs */
    bool reads_all_code;
};

/* `wanted_api` is the user's choice, or 0. `given` holds the user's KEY=VALUE pairs. */
struct judgement audit_choose_release(const struct rom *rom, int wanted_api,
                                      const string_list *given, struct arena *arena);

struct release_persistence {
    struct verdict verdict;
    bool lacks_feature; /* only persistentWhenFeatureAvailable stands in the way */
};

struct audit {
    struct judgement judgement;
    const struct boot *boot;
    const struct start *start;
    /*
     * For each release, one verdict for each of the boot's packages. The ROM keeps its properties,
     * and a minSdkVersion that the judged release meets counts as met, since the app would be
     * rebuilt.
     */
    const struct release_persistence *persistent_by_api[API_COUNT];
};

const struct audit *audit_rom(const struct rom *rom, struct judgement judgement, struct pool *pool,
                              struct arena *arena);

#endif
