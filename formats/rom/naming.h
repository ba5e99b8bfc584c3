/* Which partition something is, by its name or by its content. */
#ifndef ROMAUDIT_ROM_NAMING_H
#define ROMAUDIT_ROM_NAMING_H

#include "formats/image/place.h"
#include "formats/rom/tree.h"

enum name_kind {
    NAME_UNKNOWN,
    NAME_STANDARD, /* one of AOSP's partitions of the running system */
    NAME_EXTRA,    /* one that a known vendor adds */
    NAME_FOREIGN,  /* no part of the running system: firmware, user data, a build's work files */
};

/* A partition that may be a directory of another. A host comes before those that it may hold. */
struct nesting {
    const char *name;
    const char *host;
};

enum {
    NESTING_COUNT = 5,
};

extern const struct nesting NESTINGS[NESTING_COUNT];

struct file_name {
    const char *stem; /* "system" for SYSTEM, system_a.img.lz4 and system_sparsechunk.1 */
    enum name_kind kind;
    enum slot slot; /* SLOT_AUTOMATIC if it has no suffix */
    bool is_image;  /* the name promises an image of some kind */
};

struct file_name naming_parse(const char *name, struct arena *arena);

/* How far a file's name is from STEM.img. */
enum name_form {
    FORM_PLAIN,
    FORM_PACKED,  /* its endings name only formats: system.img.ext4.lz4, system-sign.img */
    FORM_RENAMED, /* system.bak.img, system.img.0 */
};

enum name_form naming_form(const char *name, struct arena *arena);

/*
 * The partition that a name suggests, as "system_new.img" does; "super" for an image that holds all
 * of them; or NULL.
 */
const char *naming_suggested_partition(const struct file_name *name);

/* Whether it is a name such as "firmware", which is also given to a whole ROM. */
bool naming_may_wrap_rom(const struct file_name *name);

/* Whether it is an image that the bootloader verifies and Android does not mount: boot, vbmeta. */
bool naming_is_boot_image(const char *stem);

enum name_kind naming_kind(const char *stem);

/* The partition that may hold this one as a directory, as system holds product; or NULL. */
const char *naming_host(const char *partition);

/* Whether a partition could be mounted under this name. */
bool naming_is_mountable(const char *name);

/* Orders partitions: the standard ones as Android lists them, then the rest by name. */
int naming_compare(const char *a, const char *b);

/* The partition that a filesystem's label or last mount point names, or NULL. */
const char *naming_by_label(const char *label, struct arena *arena);

enum content_kind {
    CONTENT_UNKNOWN,
    CONTENT_PARTITION,
    CONTENT_ABOVE_SYSTEM, /* its "system" is /system: the device's root, or else a dump */
    CONTENT_SYSTEM_OTHER,
    CONTENT_APEX,
};

struct content {
    enum content_kind kind;
    const char *name; /* of a CONTENT_PARTITION */
};

/* The functions below look into directories, and leave their failures to place_check. */

struct content naming_by_content(struct place *top);

/* Whether it has what only the device's root has, such as init. */
bool naming_looks_like_root(struct place *top);

/* Whether it has something that Android would read from a partition. */
bool naming_looks_like_partition(struct place *top);

/* The narrower test for a directory of unknown name: it has apps or properties. */
bool naming_has_apps_or_properties(struct place *top);

/* Whether a file in it is named like an image of system or super. */
bool naming_holds_images(struct place *top, struct arena *arena);

/*
 * The same; or it has none of a partition's directories, and has an image or archive of any name
 * or a folder of such images.
 */
bool naming_holds_packed_rom(struct place *top, struct arena *arena);

/* False for NULL and for a mount point, which holds only links and empty directories, if that. */
bool naming_holds_content(struct place *directory);

/* The target of a link, or of the small file that a dump made of one; else NULL. Accepts NULL. */
const char *naming_link_target(struct place *place, struct arena *arena);

#endif
