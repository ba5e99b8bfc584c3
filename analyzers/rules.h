/* The one table of rules, from which `explain`, romaudit-rules(7) and the SARIF rules all come. */
#ifndef ROMAUDIT_ANALYZERS_RULES_H
#define ROMAUDIT_ANALYZERS_RULES_H

#include <stdbool.h>

enum severity {
    SEVERITY_NOTE,    /* worth knowing */
    SEVERITY_WARNING, /* probably not intended */
    SEVERITY_ERROR,   /* an app, its data, its updates or the device's safety is lost */
    SEVERITY_FATAL,   /* the ROM does not boot */
    SEVERITY_COUNT,
};

enum rule {
    RULE_PERSISTENT_INEFFECTIVE,
    RULE_PERSISTENT_CONDITION_LOST,
    RULE_PERSISTENT_UPDATE_BLOCKED,
    RULE_PERSISTENT_LOST_ON_UPDATE,
    RULE_PACKAGE_DROPPED,
    RULE_PACKAGE_DUPLICATE,
    RULE_PACKAGE_NOT_SCANNED,
    RULE_MANIFEST_ATTRIBUTE_LOST,
    RULE_SIGNATURE_INVALID,
    RULE_CACHE_FINGERPRINT_PINNED,
    RULE_CACHE_NAME_COLLISION,
    RULE_CACHE_DISABLED,
    RULE_PRIVAPP_PERMISSION_MISSING,
    RULE_OEM_PERMISSION_MISSING,
    RULE_SHARED_USER_SIGNER_MISMATCH,
    RULE_REQUIRED_PACKAGE,
    RULE_PUBLIC_SIGNING_KEY,
    RULE_LIBRARY_MISSING,
    RULE_NATIVE_LIBRARIES_UNLOADABLE,
    RULE_DEBUGGABLE_APP,
    RULE_PROPERTY_LOST,
    RULE_PROPERTY_FILE_FATAL,
    RULE_CONFIG_LOST,
    RULE_EXPECTATION_FAILED,
    RULE_OTA_STALE_CACHE,
    RULE_OTA_STALE_CERTIFICATE,
    RULE_OTA_SIGNER_CHANGED,
    RULE_OTA_SHARED_USER_CHANGED,
    RULE_OTA_KEY_CHANGED,
    RULE_OTA_BUILD_OLDER,
    RULE_OTA_PERSISTENCE_CHANGED,
    RULE_OTA_PRIVILEGE_CHANGED,
    RULE_OTA_PACKAGE_REMOVED,
    RULE_OTA_VERSION_LOWERED,
    RULE_OTA_VERSION_NOT_RAISED,
    RULE_DATA_UPDATE_SHADOWS,
    RULE_DATA_STALE_CACHE,
    RULE_DATA_FLAG_MISMATCH,
    RULE_UPDATE_REFUSED,
    RULE_UPDATE_LOSES_PERSISTENCE,
    RULE_COUNT,
};

/* What makes a rule run. */
enum rule_topic {
    TOPIC_SCAN,
    TOPIC_POLICY,
    TOPIC_OTA,
    TOPIC_DATA,
    TOPIC_UPDATE,
};

struct rule_text {
    const char *id;
    enum rule_topic topic;
    enum severity severity; /* the usual one */
    const char *exceptions; /* when the severity is another, or NULL */
    const char *releases;
    const char *summary;
    const char *android; /* what Android does */
    const char *log;     /* Android's own words, with ... for what varies; NULL if it is silent */
    const char *fix;
};

const struct rule_text *rule_text(enum rule rule);
bool rule_named(const char *id, enum rule *rule);

const char *severity_name(enum severity severity);
bool severity_named(const char *name, enum severity *severity);

#endif
