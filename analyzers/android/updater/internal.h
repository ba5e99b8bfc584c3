/* What the files of the updater share. */
#ifndef ROMAUDIT_ANDROID_UPDATER_INTERNAL_H
#define ROMAUDIT_ANDROID_UPDATER_INTERNAL_H

#include "analyzers/android/updater/updater.h"

struct updater {
    const struct snapshot *running;
    const struct ota_package *package;
    const struct ota_payload *payload; /* NULL for a block OTA */
    struct ota_verdict *update;
    struct arena *arena;
    bool is_damaged; /* then all else that covers the payload fails too, and goes unsaid */
    bool is_lenient; /* HardwareAndroid::IsOfficialBuild is false: some faults only get a warning */
};

/* The result may be adjusted until the next is added. */
struct objection *updater_object(const struct updater *updater, enum update_cause cause,
                                 enum update_error code, const char *item, const char *format, ...)
    PRINTF_LIKE(5) NEVER_NULL;

void updater_doubt(const struct updater *updater, enum update_cause cause, const char *format, ...)
    PRINTF_LIKE(3);

/* A property of the running build. If it is unset or unknown, gives NULL and records a doubt. */
const char *updater_need(const struct updater *updater, enum update_cause cause, const char *key);

/* The running build's date. False, with a doubt, if it has none. */
bool updater_need_date(const struct updater *updater, int64_t *date);

/* Whether GetBoolProperty gives false in spite of a default of true. */
bool updater_is_false(const struct updater_facts *facts, const char *key);

/* signatures.c */
void updater_check_zip_signature(const struct updater *updater);
void updater_check_metadata_signature(const struct updater *updater);
void updater_check_payload_signature(const struct updater *updater);

/* recovery.c */
void updater_check_metadata(const struct updater *updater);

/* engine.c */
bool updater_is_damaged(const struct ota_payload *payload);
void updater_check_payload(const struct updater *updater);

#endif
