/* The XML files of etc/permissions and etc/sysconfig, as SystemConfig reads them. */
#ifndef ROMAUDIT_CONFIG_SYSCONFIG_H
#define ROMAUDIT_CONFIG_SYSCONFIG_H

#include "formats/base/cursor.h"
#include "formats/base/text.h"

enum config_kind {
    CONFIG_FEATURE,             /* name; not_low_ram */
    CONFIG_UNAVAILABLE_FEATURE, /* name */
    CONFIG_LIBRARY,             /* name; value is the file */
    CONFIG_APEX_LIBRARY,
    CONFIG_PRIVAPP_ALLOW, /* package; name is the permission */
    CONFIG_PRIVAPP_DENY,
    CONFIG_OEM_ALLOW,
    CONFIG_OEM_DENY,
    CONFIG_STAGED_INSTALLER,    /* package */
    CONFIG_UPDATE_OWNERSHIP,    /* package; value is the installer */
    CONFIG_STRICT_SIGNATURE,    /* package */
    CONFIG_INSTALL_CONSTRAINTS, /* package */
    CONFIG_ALLOW_SHARED_UID,    /* package; value is the shared user */
    CONFIG_COMPONENT_ON,        /* package; name is the class, as written */
    CONFIG_COMPONENT_OFF,
    CONFIG_KINDS,
};

struct config_item {
    enum config_kind kind;
    int32_t version; /* of a feature; hasSystemFeature(name, 0) is false if it is negative */
    const char *package;
    const char *name;
    const char *value;
    bool not_low_ram;
    /*
     * A `loss` cut its permissions block short. Android then keeps the item only if a block that it
     * read earlier, perhaps in another file, named the same package.
     */
    bool unfinished;
};

struct sysconfig {
    LIST_OF(struct config_item) items; /* what Android reads, in order, up to a syntax error */
    const char *loss;                  /* why Android loses the file or its rest, or NULL */
    uint32_t loss_line;                /* 0 if no one line is the cause */
    bool stops_boot; /* the loss is an exception that system_server does not survive */
    /* Why it cannot be told what Android reads beyond `items`, or NULL. Never set with `loss`. */
    const char *doubt;
};

/* A syntax error is a `loss`; this fails only beyond a limit. Nothing borrows `text`. */
bool sysconfig_parse(struct bytes text, struct arena *arena, struct sysconfig *config,
                     struct error *error);

#endif
