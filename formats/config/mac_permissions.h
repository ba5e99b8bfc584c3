/* A mac_permissions.xml file, as SELinuxMMAC reads it: which signer gets which seinfo. */
#ifndef ROMAUDIT_CONFIG_MAC_PERMISSIONS_H
#define ROMAUDIT_CONFIG_MAC_PERMISSIONS_H

#include "formats/base/text.h"

struct mac_package {
    const char *name;
    const char *seinfo;
};

/* A <signer>. It has either a `seinfo` or `packages`. */
struct mac_stanza {
    string_list certificates; /* their SHA-256 digests in hexadecimal, sorted and unique */
    const char *seinfo;
    LIST_OF(struct mac_package) packages;
    uint32_t line;
};

struct mac_permissions {
    LIST_OF(struct mac_stanza) stanzas;
    const char *problem; /* why Android refuses the file, or NULL */
    uint32_t problem_line;
    bool problem_is_doubt; /* Android's XML parser may get past it */
};

/* A bad file is a `problem`; this fails only beyond a limit. Nothing borrows `text`. */
bool mac_permissions_parse(struct bytes text, struct arena *arena, struct mac_permissions *file,
                           struct error *error);

#endif
