/* Certificates whose private keys are published or leaked, from public_keys.tsv. */
#ifndef ROMAUDIT_SCAN_PUBLIC_KEYS_H
#define ROMAUDIT_SCAN_PUBLIC_KEYS_H

#include "formats/apk/signature.h"

struct public_key {
    const char *name;   /* "aosp/testkey"; NULL if the certificate is not known to be unsafe */
    const char *reason; /* a clause */
    bool confirmed;     /* false if its private key is only suspected to be public */
};

struct public_key public_keys_find(const struct certificate *certificate, struct arena *arena);

/* The same for an AVB key, from public_avb_keys.tsv. Accepts NULL. */
struct public_key public_keys_find_avb(const char *sha256, struct arena *arena);

/* Whether the package or APEX of this name belongs under a published key. Accepts NULL. */
bool public_keys_is_exempt(const char *name);

#endif
