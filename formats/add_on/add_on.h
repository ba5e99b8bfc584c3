/* An add-on as the user gives it: a module, a recovery zip, a tree of files, or one file. */
#ifndef ROMAUDIT_ADD_ON_ADD_ON_H
#define ROMAUDIT_ADD_ON_ADD_ON_H

#include "formats/base/progress.h"
#include "formats/image/place.h"
#include "formats/rom/layout.h"

enum add_on_kind {
    ADD_ON_MODULE,    /* Magisk or KernelSU mounts it over the partitions */
    ADD_ON_FLASHABLE, /* a recovery copies it into the partitions */
    ADD_ON_TREE,      /* these two count as if the build had them */
    ADD_ON_FILE,
};

/* A file or folder of the add-on, and where the device gets it. */
struct add_on_part {
    const char *path;
    struct place *place;
};

/* Something in the add-on that has no effect. */
struct add_on_loss {
    const char *name;
    const char *reason; /* a clause */
    const char *fix;
};

struct add_on {
    enum add_on_kind kind;
    const char *input;       /* the path on the host */
    const char *device_path; /* that the user gave, or NULL */
    const char *sha256;      /* NULL for a folder */
    const char *id;          /* these three are from module.prop, and may be NULL */
    const char *name;
    const char *version;

    LIST_OF(struct add_on_part) parts;
    string_list replaced; /* device paths of folders whose files of the ROM it hides */
    string_list removed;  /* device paths that it deletes */
    string_list left_out; /* device paths of its own files that its script does not install */
    module_property_list properties;
    bool is_guessed;     /* only its script unpacks it */
    string_list not_run; /* its scripts, and whatever else is not modelled */

    /* Laying it over a ROM adds to these. */
    LIST_OF(struct add_on_loss) losses;
    string_list doubts;     /* clauses: what cannot be known */
    string_list remarks;    /* whole sentences */
    string_list partitions; /* that it changes */
    size_t files;           /* that it gave the device */
};

typedef LIST_OF(struct add_on *) add_on_list;

/* The path on the host of [DEVICE_PATH=]PATH. */
const char *add_on_input(const char *operand);

/* Opens [DEVICE_PATH=]PATH. NULL if it cannot be read, or if only its script knows its files. */
struct add_on *add_on_open(const char *operand, struct progress *progress, struct arena *arena,
                           struct error *error);

/* Whether a folder or a zip of the host is a module, or a recovery zip that is no ROM. */
bool add_on_has_installer(const char *path);

/* A path in its plain form: one slash before each name. NULL if it is too long or has "..". */
const char *add_on_device_path(const char *path, struct arena *arena);

#endif
