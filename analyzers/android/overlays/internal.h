#ifndef ROMAUDIT_ANDROID_OVERLAYS_INTERNAL_H
#define ROMAUDIT_ANDROID_OVERLAYS_INTERNAL_H

#include "analyzers/android/overlays/overlays.h"

enum {
    NO_PRIORITY = -1,
    FIRST_API_WITH_OVERLAYABLE = 29, /* as the target SDK of an overlay, and as a vendor's level */
};

/* An overlay that the zygote finds. */
struct found_overlay {
    struct overlay overlay;
    const struct app *app;
    int32_t priority; /* NO_PRIORITY if the manifest gives none */
    bool is_static;
    const char *excluded;     /* why its required property does not match, or NULL */
    bool property_may_be_set; /* no file sets that property, but an init script may */
};

typedef LIST_OF(struct found_overlay) found_overlay_list;

/* The overlays of one partition and of its APEXes. */
struct partition_scan {
    const char *partition;
    found_overlay_list overlays; /* sorted by path */
    const char *unread;          /* names an APK there that could not be read, or NULL */
};

struct partition_scan overlay_scanner_scan(const struct platform *platform, const char *partition);

/* One <overlay> of a configuration file. */
struct overlay_setting {
    const char *name;
    bool enabled;
    bool is_mutable;
};

struct partition_config {
    LIST_OF(const struct overlay_setting *) settings; /* the last has the highest priority */
    struct map *by_name;
    const char *doubt;       /* why there may be more settings, or NULL */
    bool may_hide_immutable; /* one of those may be immutable */
};

/* NULL if the partition has no config.xml. Appends to `setup->problems`. */
const struct partition_config *overlay_config_read(const struct platform *platform,
                                                   const struct partition_scan *scan,
                                                   struct overlay_setup *setup);

/* The policy of the partition, with the public one. */
uint32_t overlay_partition_policies(const char *partition);

#endif
