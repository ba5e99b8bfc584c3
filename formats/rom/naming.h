/* Which partition something is, by its name. */
#ifndef ROMAUDIT_ROM_NAMING_H
#define ROMAUDIT_ROM_NAMING_H

#include "formats/rom/tree.h"

#define NAME_CHARACTERS "abcdefghijklmnopqrstuvwxyz0123456789_-"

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
    STANDARD_NAME_COUNT = 9,
};

extern const struct nesting NESTINGS[NESTING_COUNT];
extern const char *const STANDARD_NAMES[STANDARD_NAME_COUNT];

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

/* Whether it is the name of a zip or a tar. */
bool naming_is_archive(const char *name);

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

#endif
