/* SELinuxMMAC's sort of the <signer> stanzas, and the duplicates that it finds on the way. */
#ifndef ROMAUDIT_ANDROID_START_STANZA_SORT_H
#define ROMAUDIT_ANDROID_START_STANZA_SORT_H

#include "analyzers/android/start/mac_policy.h"

/* Both are empty if Android finds no duplicates. */
struct duplicate_rules {
    struct mac_rule first;
    struct mac_rule second;
};

/* Puts the stanzas with packages first, and keeps the order otherwise. */
struct duplicate_rules stanza_sort(const struct platform *platform, struct mac_rule *rules,
                                   size_t count);

/* The seinfo that a stanza gives to a package of its signer, or NULL. */
const char *stanza_seinfo(const struct mac_stanza *stanza, const char *package);

#endif
