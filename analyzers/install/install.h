/* What PackageInstaller and PackageManager make of APKs that are installed on a ROM. */
#ifndef ROMAUDIT_INSTALL_INSTALL_H
#define ROMAUDIT_INSTALL_INSTALL_H

#include "analyzers/device/device.h"

#define INSTALL_SUCCEEDED "INSTALL_SUCCEEDED"

struct install_options {
    bool staged;
    bool allow_downgrade;
    bool allow_test;
    const char *installer; /* a package; NULL for adb, which runs as the shell user */
    /* As loose_apks_sha512. It is called only for an app with <restrict-update>, which is rare. */
    const char *(*sha512)(const string_list *paths, struct arena *arena);
};

/* A package that the running system has: the ROM's copy, or one in /data. */
struct installed {
    const char *name;
    const char *path;
    int64_t version_code;
    bool in_data;
    const struct boot_package *rom;          /* NULL if it is not preinstalled */
    const struct recorded_package *recorded; /* NULL without a device's record of it */
    /* If its own manifest was not supplied, the ROM's stands in; NULL if there is none. */
    const struct package *package;
    bool has_own_manifest;
    const struct signing *signing; /* never NULL; empty if not known */
    const char *shared_user;       /* that it is a member of */
    struct verdict persistent;
    const char *doubt; /* why the system may have another copy or none, or NULL */
};

/* Whether an install goes through without a question to the user. */
struct consent {
    enum answer silent;
    const char *reason;
    string_list unmet;    /* what keeps it from being silent */
    string_list provided; /* what must hold at run time for it to be silent */
};

/* One base APK with its splits, judged by itself against the running system. */
struct update {
    const struct apk *apk;
    apk_list splits;
    const struct package *package;
    const struct installed *old; /* that it replaces, or NULL */

    enum answer installs;
    const char *code;  /* NULL if `installs` is unknown */
    const char *check; /* the name of the check that refuses it, or NULL */
    const char *reason;
    const char *fix;
    string_list unknown; /* checks that could not be decided, before any that refuses it */
    string_list assumed; /* what was taken for granted of apps in /data without their APKs */
    string_list after;   /* the paths of other updates, whose libraries it needs first */

    struct verdict persistent_before;
    struct verdict persistent_after;
    struct consent consent;
    string_list withheld;       /* signature permissions that it requests and does not get */
    const char *withheld_doubt; /* why that is not certain, or NULL */
};

typedef LIST_OF(struct update) update_list;

/*
 * `device` is NULL for a freshly flashed one. The updates are in the order of their base APKs. Of
 * each other they see only the static and SDK libraries.
 */
update_list install_judge(const struct boot *boot, const struct device *device, apk_list apks,
                          const struct install_options *options);

/* The rules update-*. */
void install_check(const update_list *updates, struct findings *findings);

#endif
