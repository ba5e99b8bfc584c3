/* The XML files of etc/default-permissions, as DefaultPermissionGrantPolicy reads them. */
#ifndef ROMAUDIT_CONFIG_DEFAULT_GRANTS_H
#define ROMAUDIT_CONFIG_DEFAULT_GRANTS_H

#include "formats/base/text.h"

struct default_grant {
    const char *path; /* of its file */
    const char *package;
    const char *permission;
};

typedef LIST_OF(struct default_grant) default_grant_list;

/* Appends what stands before any syntax error. Fails only beyond a limit. Only borrows `path`. */
bool default_grants_parse(struct bytes text, const char *path, struct arena *arena,
                          default_grant_list *grants, struct error *error);

#endif
