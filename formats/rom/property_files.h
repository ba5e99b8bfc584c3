/* Every property file that the init of any release could load from a ROM. */
#ifndef ROMAUDIT_ROM_PROPERTY_FILES_H
#define ROMAUDIT_ROM_PROPERTY_FILES_H

#include "formats/base/map.h"
#include "formats/config/propfile.h"

struct property_file {
    const char *path;   /* as init would open it, so it may lead through links */
    bool is_link;       /* the last component is one; there is no content then */
    const char *target; /* of a link: the path of the file that it leads to, or NULL */
    bool is_writable;   /* by its group or by others */
    bool is_unread;     /* a fault of the input hides it */
    struct propfile content;
};

struct property_files {
    LIST_OF(const struct property_file *) files;
    struct map *by_path;
    string_list vendors_own; /* the build.prop files of partitions that AOSP does not know */
    /* The number before the dot in the vendor's plat_sepolicy_vers.txt, or 0. */
    int vendor_policy_version;
};

#endif
