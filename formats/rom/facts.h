/* Everything that the analyzers know of one ROM. It is read once and does not depend on the
 * release. */
#ifndef ROMAUDIT_ROM_FACTS_H
#define ROMAUDIT_ROM_FACTS_H

#include "formats/apk/apk.h"
#include "formats/apk/ota_certificates.h"
#include "formats/config/aconfig.h"
#include "formats/config/default_grants.h"
#include "formats/config/sysconfig.h"
#include "formats/rom/avb_facts.h"
#include "formats/rom/code_files.h"
#include "formats/rom/compat_files.h"
#include "formats/rom/layout.h"
#include "formats/rom/overlay_files.h"
#include "formats/rom/selinux_files.h"

typedef LIST_OF(struct apk *) apk_list;

/* An app directory is /system/framework, or app, priv-app or overlay of a partition or APEX. */
enum app_shape {
    SHAPE_FILE,      /* an APK directly in an app directory */
    SHAPE_CLUSTER,   /* the APKs of a directory directly in one */
    SHAPE_NESTED,    /* deeper, reached through directories that each hold only one directory */
    SHAPE_BURIED,    /* deeper and not so reached, below a child that has no APK of its own */
    SHAPE_ELSEWHERE, /* one APK in any other place */
};

/* The APKs that PackageManager would be handed together. */
struct app {
    enum app_shape shape;
    const char *directory; /* the app directory; NULL for SHAPE_ELSEWHERE */
    const char *name;      /* of the directory's child that leads to it */
    const char *code_path; /* the lone APK, or the directory that holds the APKs */
    int64_t mtime;         /* of DIRECTORY/NAME, which is what the package cache looks at */
    const char *partition;
    const struct apex *apex;
    bool has_library_directory; /* CODE_PATH/lib exists */
    apk_list apks;              /* sorted by path; never empty */
    bool is_stub;               /* a cluster N-Stub, beside a directory N that holds a .gz file */
    apk_list compressed;        /* of a stub: the APKs inside those files, with the .gz's path */
};

struct config_file {
    const char *path;
    const char *partition;
    const struct apex *apex;
    const char *sku; /* X, if the file is in a sku_X directory */
    struct sysconfig content;
    bool is_vendor_added; /* on a vendor's own partition, or in an added directory */
};

/*
 * A directory that an fstab stacks with overlayfs on a directory of apps or configuration; or, with
 * only its path, one inside a partition that has a build.prop and apps of its own.
 */
struct added_directory {
    const char *path;
    const char *target;
    const char *fstab; /* the first that names it */
    bool holds_config;
    bool is_missing; /* it is on no partition that was supplied */
};

/* An fstab that mounts some partitions through dm-verity. */
struct verity_fstab {
    const char *path;
    string_list partitions; /* sorted */
};

/* The etc/aconfig_flags.pb of an APEX. */
struct apex_flags {
    const struct apex *apex;
    feature_flag_list flags;
};

/* The zip of an APEX file, or of the one inside a compressed file. */
struct apex_container {
    const struct apex *apex;
    struct apk apk;
};

struct property_files;

struct rom {
    const struct layout *layout;
    const struct property_files *property_files;
    LIST_OF(struct app) apps;                 /* sorted by code path */
    LIST_OF(struct config_file) config_files; /* sorted by path */
    default_grant_list default_grants;
    feature_flag_list feature_flags; /* sorted by name */
    struct selinux_files selinux[SELINUX_PART_COUNT];
    struct overlay_files overlay_files;
    struct compat_files compat_files;
    LIST_OF(struct apex_flags) apex_flags;
    struct code_facts code;
    LIST_OF(struct added_directory) added_directories;
    LIST_OF(struct apex_container) apex_containers;
    LIST_OF(struct verity_fstab) verity_fstabs;
    struct avb_facts avb;
    string_list native_libraries;      /* the names of all .so files and links, sorted and unique */
    const char *ota_certificates_path; /* of otacerts.zip; NULL if there is none that can be read */
    const char *ota_certificates_problem; /* why one that is there cannot be read, or NULL */
    certificate_list ota_certificates;
    ota_key_list ota_keys;   /* of those certificates */
    const char *payload_key; /* from update-payload-key.pub.pem, as in an ota_key; or NULL */
    string_list faults;   /* the layout's, and all else that could not be read; sorted and unique */
    bool has_unread_apps; /* a fault may hide packages */
    bool has_unread_config; /* a fault may hide configuration */
};

#endif
