/* System properties, as one release's init would build them from the ROM's files. */
#ifndef ROMAUDIT_ANDROID_PROPERTIES_H
#define ROMAUDIT_ANDROID_PROPERTIES_H

#include "analyzers/android/answer.h"
#include "formats/rom/facts.h"

#define PROPERTY_GIVEN "--prop"

struct property {
    const char *key;
    const char *value; /* NULL if unset */
    const char *file;  /* that set it; NULL if it is unset, derived or given by the user */
    uint32_t line;
    const char *origin; /* without a file: PROPERTY_GIVEN, or what it was derived from */
    /* What the input lacks that could give another value ("the vendor partition"), or NULL. */
    const char *unknown;
};

struct properties;

/*
 * `given` holds the user's KEY=VALUE pairs, which count as the bootloader's and beat every file. It
 * may be NULL. The result borrows it and the ROM.
 */
const struct properties *properties_load(const struct rom *rom, int api, const string_list *given,
                                         struct arena *arena);

struct property properties_get(const struct properties *properties, const char *key);

/* Build.FINGERPRINT: ro.build.fingerprint or, if that is empty, the framework's own. Never NULL. */
struct property properties_fingerprint(const struct properties *properties);

/* SystemProperties.getBoolean with a default of false. */
bool property_is_true(struct property property);

/* Whether SystemProperties.getInt, with a default of 0, gives more than `number`. */
enum answer property_exceeds(struct property property, int64_t number);

/* The ROM's own ro.build.version.sdk, whatever the release, or 0 if no file gives one. */
int properties_own_api(const struct rom *rom, const string_list *given);

/* The ROM's own name for its release, such as "8.1.0" or "14", or NULL. */
const char *properties_own_release(const struct rom *rom, const string_list *given,
                                   struct arena *arena);

/* A line or a file that was meant to set properties, and that init skips. */
struct property_loss {
    const char *file;
    uint32_t line;      /* 0 for the whole file */
    const char *reason; /* "init skips the file, because it is writable by group or others" */
    const char *fix;    /* "Give it mode 0644 or 0600" */
};

typedef LIST_OF(struct property_loss) property_loss_list;

/* In an order that depends only on the ROM and the release. */
const property_loss_list *properties_losses(const struct properties *properties);

/* Why init would not finish loading them, so that the device does not boot; or NULL. */
const struct property_loss *properties_abort(const struct properties *properties);

#endif
