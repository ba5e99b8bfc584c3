/*
 * The structure of resources.arsc. Opening a table reads its chunk headers alone; entries and
 * strings are read when they are asked for, so its size costs no memory.
 */
#ifndef ROMAUDIT_APK_RESOURCE_TABLE_H
#define ROMAUDIT_APK_RESOURCE_TABLE_H

#include "formats/apk/string_pool.h"
#include "formats/apk/value.h"

enum {
    FRAMEWORK_PACKAGE_ID = 0x01,
    APP_PACKAGE_ID = 0x7f,
    TYPE_ID_COUNT = 256,
};

/* An id is 0xPPTTEEEE. */
static inline uint32_t resource_id(uint8_t package, uint8_t type, uint16_t entry)
{
    return (uint32_t)package << 24 | (uint32_t)type << 16 | entry;
}

static inline uint8_t resource_id_package(uint32_t id)
{
    return (uint8_t)(id >> 24);
}

static inline uint8_t resource_id_type(uint32_t id)
{
    return (uint8_t)(id >> 16);
}

static inline uint16_t resource_id_entry(uint32_t id)
{
    return (uint16_t)id;
}

/* Whether a configuration suits the almost empty one under which manifests are parsed. */
enum variant_match {
    MATCH_ALWAYS,
    MATCH_BY_DENSITY, /* it is never excluded, but another density may be preferred */
    MATCH_PERHAPS,    /* it depends on the locale, the pixel size or a feature flag */
    MATCH_NEVER,
};

/* The entries of one type in one configuration (ResTable_type). */
struct table_variant {
    struct chunk chunk;
    uint32_t count;
    uint32_t entries_start;
    uint16_t sdk_version;
    uint8_t flags;
    uint8_t match; /* enum variant_match */
};

struct table_type {
    struct table_package *package;
    uint8_t id;          /* as in resource ids */
    uint8_t name_index;  /* in the package's `type_names` */
    uint32_t count;      /* of entries */
    uint64_t spec_flags; /* where the u32 of each entry is */
    LIST_OF(struct table_variant) variants;
    struct map *by_name; /* built by the first search for a name */
};

struct table_package {
    uint8_t id;
    uint32_t type_id_offset;
    struct string_pool type_names;
    struct string_pool keys;
    struct table_type *types[TYPE_ID_COUNT]; /* by id; NULL where there is none */
    LIST_OF(struct chunk) overlayables;
};

struct resource_table {
    struct source *source;
    struct arena *arena;
    struct string_pool values;
    LIST_OF(struct table_package *) packages;
    struct map *types_by_name; /* built by the first search for a name */
    size_t chunks;             /* held against LIMIT_TABLE_CHUNKS */
    size_t lookups;            /* held against LIMIT_TABLE_LOOKUPS */
};

/* NULL on failure; ERROR_MALFORMED means that LoadedArsc refuses it. Borrows `source`. */
struct resource_table *resource_table_open(struct source *source, struct arena *arena,
                                           struct error *error);

#endif
