/* What idmap2 makes of an overlay and its target. */
#ifndef ROMAUDIT_ANDROID_OVERLAYS_IDMAP_H
#define ROMAUDIT_ANDROID_OVERLAYS_IDMAP_H

#include "analyzers/android/platform.h"

enum idmap_refusal {
    IDMAP_ALLOWED,
    IDMAP_NOT_OVERLAYABLE, /* no <overlayable> of the target lists the resource */
    IDMAP_OTHER_NAME,      /* android:targetName is not that of the one that does */
    IDMAP_OTHER_POLICY,
    IDMAP_REFUSAL_COUNT,
};

/* Whether the overlay may replace the target's resource "TYPE/NAME". */
enum idmap_refusal idmap_check(const struct platform *platform, const struct overlay *overlay,
                               const struct apk *target, const char *name);

/* The resources of the target that the overlay names, by what becomes of them. */
struct idmap {
    string_list names[IDMAP_REFUSAL_COUNT];
    string_list not_numbers;      /* allowed integers and booleans that get another kind of value */
    const char *overlayable_name; /* that the first of IDMAP_OTHER_NAME belongs to */
};

struct idmap idmap_create(const struct platform *platform, const struct overlay *overlay,
                          const struct apk *target);

/* Why idmap2 refuses the android:resourcesMap of an overlay, and so the overlay; or NULL. */
const char *idmap_map_problem(const struct platform *platform, const struct apk *overlay);

#endif
