/* How the boot of one Android release differs from another's, as tables. */
#ifndef ROMAUDIT_ANDROID_RELEASE_H
#define ROMAUDIT_ANDROID_RELEASE_H

#include "formats/rom/facts.h"

enum behaviour {
#define BEHAVIOUR(name, first, last) name,
#include "analyzers/android/releases/all.def"
#undef BEHAVIOUR
};
REVIEWED_UP_TO(37);

bool release_has(int api, enum behaviour behaviour);

/* The last API level that has the behaviour. */
int release_last_with(enum behaviour behaviour);

/* The modelled level nearest to any API level. */
int release_nearest(int api);

/* "8.1" for 27. `api` is a modelled level. */
const char *release_name(int api);

/* 27 for "8.1"; 0 for a name that is no modelled release. */
int release_named(const char *name);

/* The partition whose flag and directories an app or APEX takes. */
const char *release_partition_of(const char *partition, const struct apex *apex);

/* Where the boot scan reaches an app's directory. */
struct scan_position {
    bool scanned;
    bool privileged;
    bool is_overlay_directory;
    unsigned order; /* equal for two apps whose order is not defined */
};

struct scan_position release_scan_position(int api, const struct app *app);

/* For the last part of an app directory's path. */
bool release_directory_is_privileged(const char *name);

bool release_scans_overlays_of(int api, const char *partition);

/* One of the shared users that PackageManagerService creates as privileged. */
bool release_has_builtin_shared_user(int api, const char *name);

#endif
