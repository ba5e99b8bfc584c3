/* What idmap2 compares: the entries that an overlay offers, and those that its target has. */
#ifndef ROMAUDIT_APK_OVERLAY_ENTRIES_H
#define ROMAUDIT_APK_OVERLAY_ENTRIES_H

#include "formats/apk/apk.h"
#include "formats/base/map.h"
#include "formats/image/zip.h"

/* ResTable_overlayable_policy_header::PolicyFlags */
enum overlay_policy {
    POLICY_PUBLIC = 0x001,
    POLICY_SYSTEM = 0x002,
    POLICY_VENDOR = 0x004,
    POLICY_PRODUCT = 0x008,
    POLICY_SIGNATURE = 0x010,
    POLICY_ODM = 0x020,
    POLICY_OEM = 0x040,
    POLICY_ACTOR = 0x080,
    POLICY_CONFIG_SIGNATURE = 0x100,
};

/* Whether Resources.getInteger and getBoolean accept an entry's value. */
enum number_fit {
    NUMBER_NOT_KNOWN, /* the type is neither integer nor bool, or the value is in another table */
    NUMBER_FITS,
    NUMBER_DOES_NOT_FIT,
};

struct offered_entry {
    const char *name; /* "TYPE/NAME" in the target */
    enum number_fit fit;
};

typedef LIST_OF(struct offered_entry) offered_entry_list;

struct overlay_entries {
    offered_entry_list by_name; /* the entries of its table */
    offered_entry_list by_map;  /* the items of its android:resourcesMap */
    bool has_map;
    const char *map_problem; /* as in struct overlay_map */
};

/* A <policy> block of an <overlayable>. */
struct overlayable {
    const char *name;
    uint32_t policies; /* enum overlay_policy */
};

struct target_entry {
    enum number_fit fit;
    const struct overlayable *overlayable; /* that lists it, or NULL */
};

struct target_entries {
    struct map *by_name; /* to struct target_entry; only names that some overlay offers */
    bool defines_overlayable;
};

/* Sets `apk->overlay_entries` of an overlay. */
bool overlay_entries_read(const struct zip *zip, struct arena *arena, struct apk *apk,
                          struct error *error);

/* Sets `apk->target_entries`. The keys borrow from `names`. */
bool target_entries_read(const struct zip *zip, const string_list *names, struct arena *arena,
                         struct apk *apk, struct error *error);

#endif
