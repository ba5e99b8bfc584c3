/* The mac_permissions.xml files of a ROM, merged as SELinuxMMAC.readInstallPolicy does. */
#ifndef ROMAUDIT_ANDROID_START_MAC_POLICY_H
#define ROMAUDIT_ANDROID_START_MAC_POLICY_H

#include "analyzers/android/platform.h"

enum mac_policy_state {
    MAC_POLICY_LOADED,
    /* In the next three, readInstallPolicy returns false and no file counts. */
    MAC_POLICY_ABSENT,        /* the system partition has no plat_mac_permissions.xml */
    MAC_POLICY_VENDOR_ABSENT, /* the vendor partition lacks a file that this release needs */
    MAC_POLICY_REFUSED,       /* a file is not valid, or Android meets two equal stanzas */
    MAC_POLICY_UNKNOWN,       /* the input lacks a partition, or a file could not be read */
};

struct mac_rule {
    const struct mac_stanza *stanza;
    const char *path;
};

struct mac_policy {
    enum mac_policy_state state;
    const char *path;   /* of the file that is absent or refused */
    const char *reason; /* a clause; NULL if it is loaded */
    const char *log;    /* Android's message when it fails, else NULL */
    /* The stanzas that could be read, in the order in which Android tries them. */
    LIST_OF(struct mac_rule) rules;
};

const struct mac_policy *mac_policy_load(const struct platform *platform) NEVER_NULL;

/* The seinfo that the rules give, whatever the state; "default" if none applies. */
const char *mac_policy_seinfo(const struct mac_policy *policy, const struct platform *platform,
                              const char *package, const struct signing *signing);

/* Whether a release reads the files of that part, given that the vendor's own file is there. */
bool selinux_part_is_read(int api, enum selinux_part part, bool has_vendor_file);

/* "the vendor partition", if the input lacks one whose SELinux files the release reads; or NULL. */
const char *selinux_missing_partitions(const struct platform *platform);

#endif
