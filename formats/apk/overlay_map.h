/* The android:resourcesMap of an overlay, which says what replaces each resource of its target. */
#ifndef ROMAUDIT_APK_OVERLAY_MAP_H
#define ROMAUDIT_APK_OVERLAY_MAP_H

#include "formats/apk/apk.h"
#include "formats/base/map.h"
#include "formats/image/zip.h"

enum {
    API_READS_OVERLAY_MAP = 30, /* earlier releases match an overlay's entries by name regardless */
};

/*
 * Sets `*items` to a `struct value` for each "TYPE/NAME" of the target, or to NULL if the APK is no
 * overlay with a map. A malformed map is empty, since idmap2 then applies nothing of the overlay.
 */
bool overlay_map_read(const struct zip *zip, const struct apk *apk, struct arena *arena,
                      struct map **items, struct error *error);

#endif
