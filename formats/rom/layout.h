/* Which partitions and APEXes the inputs hold, and which they lack. */
#ifndef ROMAUDIT_ROM_LAYOUT_H
#define ROMAUDIT_ROM_LAYOUT_H

#include "formats/base/text.h"
#include "formats/rom/apex_facts.h"

/* What a release build stamps on every file: 2009-01-01 00:00:00 UTC. */
#define RELEASE_TIMESTAMP INT64_C(1230768000)

struct partition {
    const char *name;     /* "system", "vendor", "my_product", ...; it is seen at /NAME */
    const char *format;   /* "erofs", "ext4", "directory", ... */
    const char *origin;   /* the layers that it came from, as in a source's label */
    const char *named_by; /* "option", "container", "content", "label" or "file name" */
    const char *inside;   /* the partition that holds it, if it is nested; else NULL */
    bool has_file_times;  /* modes and times come from a filesystem image */
};

/* Something in the inputs that is no part of the running system. */
struct passed_over {
    const char *origin;
    const char *reason;
};

enum input_warning_kind {
    INPUT_SKIPPED, /* a partition is not audited; `detail` says why */
    INPUT_STALE,   /* an image is older than its staging folder; `detail` is a newer file */
};

/* A sign that the audit is not of what the user meant. */
struct input_warning {
    enum input_warning_kind kind;
    const char *partition;
    const char *origin;
    const char *detail;
};

typedef LIST_OF(struct input_warning) input_warning_list;

/* A line of a module's system.prop, which is set after init has read the ROM's files. */
struct module_property {
    const char *key;
    const char *value;
    const char *file;
    uint32_t line;
};

typedef LIST_OF(struct module_property) module_property_list;

struct layout {
    LIST_OF(struct partition) partitions; /* in an order that does not depend on the inputs' */
    string_list missing;                  /* expected, and not supplied or not readable */
    LIST_OF(struct apex) apexes;          /* sorted by path */
    LIST_OF(struct passed_over) passed_over;
    input_warning_list warnings;
    string_list faults;    /* what could not be read, one line each; any of them means status 2 */
    size_t stray_operands; /* how many faults are of an operand that cannot hold a partition */
    module_property_list module_properties; /* of two with one key, the later counts */
    string_list uninstalled; /* packages that the user takes from user 0; sorted and unique */
};

/* Whether `path` is `directory` or lies below it. */
bool layout_path_is_within(const char *path, const char *directory);

/* True for my_product, mi_ext, prism and any other name that AOSP does not know. */
bool layout_is_vendors_own(const char *partition);

/* The name of the supplied partition with which an absolute path begins, or NULL. */
const char *layout_partition_at(const struct layout *layout, const char *path);

/*
 * Vendors mount their own partitions at /mnt/vendor/NAME and bind them to /NAME, where the tree has
 * them. Returns the end of `path` that the tree knows, which is all of it for any other path.
 */
const char *layout_tree_path(const struct layout *layout, const char *path);

#endif
