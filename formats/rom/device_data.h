/* What a device keeps in /data: its record of packages, its installed APKs and its parser cache. */
#ifndef ROMAUDIT_ROM_DEVICE_DATA_H
#define ROMAUDIT_ROM_DEVICE_DATA_H

#include "formats/base/map.h"
#include "formats/base/progress.h"
#include "formats/config/packages_xml.h"
#include "formats/rom/facts.h"

/* The APKs of one directory of /data/app, or a lone one. Paths are the device's. */
struct installed_app {
    const char *code_path;
    apk_list apks; /* sorted by path; never empty */
};

/* /data/system/package_cache/DIRECTORY/NAME */
struct cache_file {
    const char *directory;
    const char *name;
    int64_t mtime;
    string_list names; /* see parcel_pool_names */
};

struct device_data {
    const char *record_name; /* "packages.xml" or the file read in its place; NULL if none */
    struct packages_xml record;
    LIST_OF(struct installed_app) apps;
    bool has_cache; /* the copy includes system/package_cache */
    LIST_OF(struct cache_file) cache_files;
    bool has_file_times; /* it is a filesystem image */
    string_list faults;  /* APKs and cache entries that could not be read */
};

/*
 * `path` is a packages.xml, or a copy of /data as a folder, an archive or an image, perhaps below
 * wrapping folders. With a record, only the APKs that it names are read, since Android deletes the
 * others. Unless `wanted` is NULL, they must also be among its keys, or be updates of preinstalled
 * apps in a shared user.
 */
const struct device_data *device_data_read(const char *path, const struct map *wanted,
                                           struct pool *pool, struct progress *progress,
                                           struct arena *arena, struct error *error);

#endif
