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
    CONFIG_NATIVE_LIBRARY, /* name; a line of a public.libraries file */
    CONFIG_PRIVAPP_ALLOW,  /* package; name is the permission */
    CONFIG_PRIVAPP_DENY,
    CONFIG_OEM_ALLOW,
    CONFIG_OEM_DENY,
    CONFIG_SIGNATURE_ALLOW,
    CONFIG_SIGNATURE_DENY,
    CONFIG_STAGED_INSTALLER,    /* package */
    CONFIG_UPDATE_OWNERSHIP,    /* package; value is the installer */
    CONFIG_STRICT_SIGNATURE,    /* package */
    CONFIG_INSTALL_CONSTRAINTS, /* package */
    CONFIG_ALLOW_SHARED_UID,    /* package; value is the shared user */
    CONFIG_COMPONENT_ON,        /* package; name is the class, as written */
    CONFIG_COMPONENT_OFF,
    CONFIG_PERMISSION,       /* name; a <permission> outside any block */
    CONFIG_SPLIT_PERMISSION, /* name is the old permission, value a new one; version is targetSdk */
    CONFIG_NAMED_ACTOR,      /* package, name; value is the namespace */
    CONFIG_OVERLAY_SIGNATURE, /* package, or NULL for an entry that leaves the place free */
    CONFIG_MODULES_INSTALLER, /* the same */
    CONFIG_OEM_UID,           /* name is the shared user; version is the uid */
    CONFIG_INSTALL_IN,        /* package; name is the user type */
    CONFIG_DO_NOT_INSTALL_IN,
    CONFIG_CARRIER_APP,            /* package */
    CONFIG_CARRIER_ASSOCIATED_APP, /* package; value is the carrier app */
    CONFIG_DISABLED_IN_SKU,        /* package */
    CONFIG_ENABLED_IN_SKU,
    CONFIG_KINDS,
};

/* Attributes under which newer releases skip an entry. Each is as written, or NULL. */
struct config_conditions {
    const char *min_device_sdk;
    const char *max_device_sdk;
    const char *feature_flag;
    const char *on_boot_class_path_before; /* apps that target less get the library unasked */
};

/* Whether the file of a library exists. */
enum library_file {
    LIBRARY_FILE_UNKNOWN,
    LIBRARY_FILE_PRESENT,
    LIBRARY_FILE_ABSENT,
};

struct config_item {
    enum config_kind kind;
    int32_t version; /* of a feature; hasSystemFeature(name, 0) is false if it is negative */
    const char *package;
    const char *name;
    const char *value;
    const char *dependency; /* of a library: the names of others, with colons between them */
    const struct config_conditions *conditions; /* NULL if it has none */
    const char *parent;     /* the tag around it, whose children some releases take for entries */
    enum library_file file; /* set by whoever can look for the file */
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

/* A public.libraries file, as SystemConfig.readPublicLibrariesListFile reads it. */
bool sysconfig_parse_public_libraries(struct bytes text, struct arena *arena,
                                      struct sysconfig *config, struct error *error);

#endif
