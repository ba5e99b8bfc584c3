/* A seapp_contexts file, as libselinux reads it: which process gets which SELinux domain. */
#ifndef ROMAUDIT_CONFIG_SEAPP_CONTEXTS_H
#define ROMAUDIT_CONFIG_SEAPP_CONTEXTS_H

#include "formats/base/text.h"

/* The keys that some AOSP release has. Which release has which is decided in analyzers/. */
enum seapp_key {
    SEAPP_IS_SYSTEM_SERVER,
    SEAPP_IS_EPHEMERAL_APP,
    SEAPP_IS_V2_APP,
    SEAPP_IS_OWNER,
    SEAPP_USER,
    SEAPP_SEINFO,
    SEAPP_NAME,
    SEAPP_PATH,
    SEAPP_IS_PRIV_APP,
    SEAPP_MIN_TARGET_SDK_VERSION,
    SEAPP_FROM_RUN_AS,
    SEAPP_IS_ISOLATED_COMPUTE_APP,
    SEAPP_IS_SDK_SANDBOX_NEXT,
    SEAPP_IS_SDK_SANDBOX_AUDIT,
    SEAPP_DOMAIN, /* this and the following are outputs */
    SEAPP_TYPE,
    SEAPP_LEVEL,
    SEAPP_LEVEL_FROM,
    SEAPP_LEVEL_FROM_UID,
    SEAPP_KEY_COUNT,
};

struct seapp_entry {
    const char *values[SEAPP_KEY_COUNT]; /* NULL for a key that the line does not have */
    int32_t min_target_sdk;
    const char *foreign_key; /* the first that no AOSP release has, which a fork may know */
    const char *problem;     /* why every release refuses the line, or NULL */
    uint32_t line;           /* in the file. libselinux's own messages count only entries */
};

typedef LIST_OF(struct seapp_entry) seapp_entry_list;

/* A bad line is an entry with a `problem`; this fails only beyond a limit. */
bool seapp_contexts_parse(struct bytes text, struct arena *arena, seapp_entry_list *entries,
                          struct error *error);

const char *seapp_key_name(enum seapp_key key);

/* Whether a boolean key is there and true. */
bool seapp_is_true(const struct seapp_entry *entry, enum seapp_key key);

#endif
