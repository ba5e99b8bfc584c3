/* What the files that implement properties.h share. */
#ifndef ROMAUDIT_ANDROID_PROPERTIES_STORE_H
#define ROMAUDIT_ANDROID_PROPERTIES_STORE_H

#include "analyzers/android/properties/properties.h"
#include "formats/rom/property_files.h"

/* The first release of each of init's rules. */
enum {
    INIT_LONG_READ_ONLY_VALUES = 28,
    INIT_VENDOR_RIGHTS = 28,
    INIT_MERGES_FILES = 29, /* before it sets anything: the last line wins, and imports expand */
    INIT_DERIVES_PRODUCT = 29,
    INIT_SYSTEM_EXT = 30,
    INIT_REFUSES_BARE_NAMES = 30,
    INIT_LEGACY_ID = 31,
    INIT_CODENAME_IN_FINGERPRINT = 31,
    INIT_VENDOR_SOURCE_ORDER = 31,
    INIT_PAGE_SIZE_IN_FINGERPRINT = 35,
};
REVIEWED_UP_TO(37);

enum {
    PROPERTY_VALUE_MAX = 91,
};

/* An assignment that may or may not happen. A position counts lines in the order of loading. */
struct property_rival {
    const char *value;
    const char *unknown;
    size_t position;
    const struct property_rival *next;
};

struct property_record {
    struct property property;
    size_t position; /* 0 unless a file set it */
    const struct property_rival *rivals;
};

/* A file that init may load and that the input does not hold. */
struct property_gap {
    const char *place; /* the partition whose usual keys it holds, a GAP_ name, or NULL for any */
    const char *filter;
    const char *unknown;
    size_t position;
};

#define GAP_RAMDISK "(ramdisk)"
#define GAP_FOREIGN "(foreign)" /* an import from a place such as /oem or /mnt */

struct properties {
    int api;
    const string_list *given;
    struct arena *arena;
    struct map *by_key;
    LIST_OF(struct property_record *) records;
    LIST_OF(struct property_gap) gaps;
    property_loss_list losses;
    struct property_loss abort; /* its file is NULL if there is none */
    struct property fingerprint;
};

/* Finds or creates the record. The key is borrowed. */
struct property_record *property_store_record(struct properties *properties, const char *key);

/* Whether a line at `position` would win against what the record holds. */
bool property_store_beats(const struct properties *properties, const struct property_record *record,
                          size_t position);

/* What is missing, of the first gap that could well give the record another value; or NULL. */
const char *property_store_gap(const struct properties *properties,
                               const struct property_record *record);

/* Goes through the files as the release's init does. */
void property_store_load(struct properties *properties, const struct rom *rom);

#endif
