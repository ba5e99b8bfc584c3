/*
 * Which entries of etc/permissions and etc/sysconfig SystemConfig takes. Nothing else in the
 * analyzers looks at the entries of a configuration file.
 */
#ifndef ROMAUDIT_ANDROID_SYSTEM_CONFIG_H
#define ROMAUDIT_ANDROID_SYSTEM_CONFIG_H

#include "analyzers/android/platform.h"

/* What SystemConfig collects. One list may hold several kinds of item, such as allow and deny. */
enum config_list {
    LIST_FEATURES,
    LIST_LIBRARIES,
    LIST_PRIVAPP_PERMISSIONS,
    LIST_OEM_PERMISSIONS,
    LIST_SIGNATURE_PERMISSIONS,
    LIST_STAGED_INSTALLERS,
    LIST_UPDATE_OWNERS,
    LIST_STRICT_SIGNATURES,
    LIST_SHARED_UIDS,
    LIST_INSTALL_CONSTRAINTS,
    LIST_COMPONENT_OVERRIDES,
    LIST_PERMISSIONS,
    LIST_SPLIT_PERMISSIONS,
    LIST_NAMED_ACTORS,
    LIST_OVERLAY_SIGNATURES,
    LIST_MODULES_INSTALLERS,
    LIST_OEM_UIDS,
    LIST_USER_TYPES,
    LIST_CARRIER_APPS,
    CONFIG_LISTS,
};

struct config_entry {
    const struct config_file *file;
    const struct config_item *item;
    struct verdict taken; /* the reason is NULL for a yes */
    unsigned order;       /* of reading; equal for two files whose order is not defined */
};

typedef LIST_OF(const struct config_entry *) config_entry_list;

struct config_entries {
    config_entry_list all; /* in the order of the paths, with the entries that are skipped */
    /* Files that may feed the list, and that Android may read further than romaudit can. */
    LIST_OF(const struct config_file *) doubtful_files;
    struct verdict complete; /* unknown if the device may have entries that were not seen */
    struct map *by_package;  /* for system_config_of_package */
};

const struct config_entries *system_config_entries(const struct platform *platform,
                                                   enum config_list list);

/* The entries of a list that name a package. */
config_entry_list system_config_of_package(const struct platform *platform, enum config_list list,
                                           const char *package);

struct config_match {
    struct verdict found;           /* the reason of a no names a skipped entry, or is NULL */
    const struct config_item *item; /* of a yes: the one that is read last */
};

/* Whether a list has an entry for a package, and with this `name` unless that is NULL. */
struct config_match system_config_find(const struct platform *platform, enum config_list list,
                                       const char *package, const char *name);

/* Whether SystemConfig reads `entry` after `other`. */
enum answer system_config_is_later(const struct config_entry *entry,
                                   const struct config_entry *other);

/* Whether SystemConfig opens the file at all. */
struct verdict system_config_reads(const struct platform *platform, const struct config_file *file);

/* Whether the release reads configuration from a partition. */
bool system_config_reads_partition(int api, const char *partition);

#endif
