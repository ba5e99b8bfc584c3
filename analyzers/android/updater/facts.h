/* What a running build's updater goes by: its keys and a few of its properties. */
#ifndef ROMAUDIT_ANDROID_UPDATER_FACTS_H
#define ROMAUDIT_ANDROID_UPDATER_FACTS_H

#include "analyzers/android/audit.h"

#define PRODUCT_DEVICE "ro.product.device"
#define BUILD_NUMBER "ro.build.version.incremental"
#define BUILD_TAGS "ro.build.tags"
#define BUILD_TYPE "ro.build.type"
#define IS_SECURE "ro.secure"
#define IS_DEBUGGABLE "ro.debuggable"
#define ALLOWS_DOWNGRADE "ro.ota.allow_downgrade"
#define HAS_AB_UPDATES "ro.build.ab_update"
#define ALLOWS_NON_AB "ro.virtual_ab.allow_non_ab"

struct updater_facts {
    bool is_known; /* false for a report that an earlier romaudit saved */
    ota_key_list keys;
    const char *payload_key;  /* as in struct rom */
    const char *keys_unknown; /* why otacerts.zip is not known, or NULL */
    property_list properties; /* with key, value and unknown */
};

struct updater_facts updater_facts_of(const struct audit *audit, struct arena *arena);

/* One of the keys above, ro.build.fingerprint, or a partition's date. Any other is unset. */
struct property updater_property(const struct updater_facts *facts, const char *key);

/* ro.PARTITION.build.date.utc */
const char *updater_date_key(struct arena *arena, const char *partition);

#endif
