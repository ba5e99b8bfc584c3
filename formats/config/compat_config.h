/* A file of etc/compatconfig: for which apps PlatformCompat turns each change of behaviour on. */
#ifndef ROMAUDIT_CONFIG_COMPAT_CONFIG_H
#define ROMAUDIT_CONFIG_COMPAT_CONFIG_H

#include "formats/base/arena.h"
#include "formats/base/cursor.h"

struct compat_change {
    int64_t id;
    int32_t first_target; /* the lowest targetSdkVersion that gets it; 0 for every app */
    bool disabled;
};

typedef LIST_OF(struct compat_change) compat_change_list;

/*
 * Appends the file's changes. A file with a syntax error or a bad number is ERROR_MALFORMED, and
 * adds none. Nothing borrows `text`.
 */
bool compat_config_parse(struct bytes text, struct arena *arena, compat_change_list *changes,
                         struct error *error);

#endif
