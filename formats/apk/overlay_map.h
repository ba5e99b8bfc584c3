/* The android:resourcesMap of an overlay, which says what replaces each resource of its target. */
#ifndef ROMAUDIT_APK_OVERLAY_MAP_H
#define ROMAUDIT_APK_OVERLAY_MAP_H

#include "formats/apk/apk.h"
#include "formats/base/map.h"
#include "formats/image/zip.h"

enum {
    API_READS_OVERLAY_MAP = 30, /* earlier releases match an overlay's entries by name regardless */
};

struct overlay_map {
    struct map *items;   /* "TYPE/NAME" of the target to struct value; NULL if there is no map */
    string_list names;   /* the keys of `items` */
    const char *problem; /* why idmap2 refuses the whole overlay, or NULL. Then there is no item */
};

/* The targetPackage of an APK that has been read, or NULL if it is no overlay. */
const char *overlay_target_package(const struct apk *apk);

/* A malformed map is a `problem`, not a failure. */
bool overlay_map_read(const struct zip *zip, const struct apk *apk, struct arena *arena,
                      struct overlay_map *map, struct error *error);

#endif
