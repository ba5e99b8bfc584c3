/* The facts of one APK, or of an APEX container. They do not depend on the release. */
#ifndef ROMAUDIT_APK_APK_H
#define ROMAUDIT_APK_APK_H

#include "formats/apk/apk_code.h"
#include "formats/apk/manifest.h"
#include "formats/apk/native_files.h"
#include "formats/apk/signature.h"
#include "formats/base/source.h"

enum apk_state {
    APK_READ,
    APK_BROKEN,     /* the bytes were read and Android would reject them: a finding */
    APK_UNREADABLE, /* the bytes could not be had, or are beyond a limit: nothing is known */
};

/* What is wrong with the manifest of a zip that opens. */
enum manifest_fault {
    MANIFEST_NO_FAULT,
    MANIFEST_UNREADABLE, /* absent, or not sound binary XML */
    MANIFEST_OTHER_ROOT,
};

/* How resources.arsc is stored. */
enum table_storage {
    TABLE_ABSENT,
    TABLE_ALIGNED,
    TABLE_UNALIGNED,
    TABLE_COMPRESSED,
};

typedef LIST_OF(struct value) value_list;

/* The variant of a resource that a manifest parser's configuration selects on one release. */
struct resource_choice {
    bool found;         /* false if no variant matches, or the entry is a map without `array` */
    bool uncertain;     /* a variant for a locale, density, pixel size or feature flag differs */
    bool lacks_default; /* every variant that may match is such a one */
    struct value value; /* a reference is not followed */
    const value_list *array; /* the items of an array named config_*, or of an empty one */
};

/* The values of a choice are the items of its array, or else its one value. */
static inline size_t resource_value_count(const struct resource_choice *choice)
{
    return choice->array ? choice->array->count : 1;
}

static inline struct value resource_value_at(const struct resource_choice *choice, size_t index)
{
    return choice->array ? choice->array->items[index] : choice->value;
}

struct resource {
    uint32_t id; /* 0 for what the android:resourcesMap of an overlay puts in place of `name` */
    const char *name; /* "bool/config_x", which is how overlays find it; NULL if it has none */
    bool varies;      /* its type spec says that it varies by configuration */
    struct resource_choice by_api[API_COUNT];
};

struct apk {
    const char *path;
    uint64_t size;
    int64_t mtime;
    enum apk_state state;
    bool is_lfs_pointer;                /* one way of being APK_BROKEN */
    enum manifest_fault manifest_fault; /* another */
    const char *problem;                /* unless APK_READ: the cause. Then nothing below is set */

    const struct element *manifest; /* the root, which is <manifest> */
    const char *manifest_sha256;
    /* A digest of the names, sizes and CRCs in the zip directory, less the v1 signature files. */
    const char *content_id;
    bool is_zip64;
    bool has_dex;
    bool has_unmappable_dex; /* some .dex entry is compressed, or not aligned to 4 bytes */
    enum table_storage table;
    struct native_files native;
    struct apk_code code;
    /*
     * The entries of its own table that some manifest needs: those that its own reaches through
     * MANIFEST_ATTRIBUTES and, in a ROM, what a split, an overlay or framework-res.apk holds for
     * another's. References to its own package use the same ids as these. A reference that is
     * still a VALUE_DYNAMIC_REFERENCE leads into a shared library, and Android cannot follow it.
     */
    LIST_OF(struct resource) resources;
    /* In a ROM, for an overlay and for the target of one; else NULL. See overlay_entries.h. */
    const struct overlay_entries *overlay_entries;
    const struct target_entries *target_entries;
    struct signature signatures[API_COUNT];
};

/*
 * Reads everything but `path` and `mtime`, which the caller sets. The outcome is `apk->state`: an
 * ERROR_MALFORMED means APK_BROKEN, and any other error APK_UNREADABLE. Nothing borrows `source`.
 */
void apk_read(struct source *source, struct pool *pool, struct arena *arena, struct apk *apk);

/* Leaves only the path, size and time, with the state and the problem that `error` stands for. */
void apk_set_failed(struct apk *apk, const struct error *error, struct arena *arena);

/* The entry of `resources` with that id, or NULL. */
const struct resource *apk_resource(const struct apk *apk, uint32_t id);

#endif
