/* Which components of the ROM's packages an intent leads to (ComponentResolver, IntentFilter). */
#ifndef ROMAUDIT_ANDROID_INTENTS_H
#define ROMAUDIT_ANDROID_INTENTS_H

#include "analyzers/android/boot/boot.h"

struct intent {
    enum component_kind kind; /* an activity may also be an alias */
    const char *action;
    const char *category; /* these four may be NULL */
    const char *scheme;
    const char *host;
    const char *type;
    bool matches_disabled;
};

struct intent_match {
    const struct boot_package *package;
    const char *class_name;
    int32_t priority;
    const char *doubt; /* why it may not match, or NULL */
};

typedef LIST_OF(struct intent_match) intent_match_list;

/* Each component once, in the order of the scan. */
intent_match_list intents_query(const struct boot *boot, const struct intent *intent);

/* Whether a component is enabled on a first boot, with its application and after overrides. */
enum answer intents_is_enabled(const struct package *package, const struct component *component);

#endif
