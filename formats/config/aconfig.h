/* The defaults of feature flags, from a partition's etc/aconfig_flags.pb. */
#ifndef ROMAUDIT_CONFIG_ACONFIG_H
#define ROMAUDIT_CONFIG_ACONFIG_H

#include "formats/base/arena.h"
#include "formats/base/cursor.h"

struct feature_flag {
    const char *name; /* "package.flag" */
    bool enabled;
};

typedef LIST_OF(struct feature_flag) feature_flag_list;

/* Appends the flags in the file's order, or none on failure. Nothing borrows `bytes`. */
bool aconfig_parse(struct bytes bytes, struct arena *arena, feature_flag_list *flags,
                   struct error *error);

#endif
