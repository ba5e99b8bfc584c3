/* Finds the partitions in the inputs, however they are packed. */
#ifndef ROMAUDIT_ROM_DISCOVERY_H
#define ROMAUDIT_ROM_DISCOVERY_H

#include "formats/image/place.h"
#include "formats/rom/tree.h"

/* A partition that an input holds. */
struct claim {
    struct partition partition;
    struct place *top;    /* NULL if it cannot be read */
    struct source *image; /* that `top` is the root of, or NULL */
    struct place *file;   /* the outermost member of a bundle that it came from, or NULL */
    const char *operand;  /* that it came from; NULL if it is nested in another partition */
    bool as_root;         /* `top` is the device's root, and the partition is its "system" */
    bool is_final;        /* while searching: a later claim to the name is skipped */
};

/* Something that was skipped and may hold a partition: a fault, unless that is found elsewhere. */
struct unread_part {
    const char *partition;
    const char *message;
};

/* An APEX that was given by itself. */
struct lone_apex {
    const char *origin;
    struct source *file;     /* or, if it is NULL: */
    struct place *directory; /* a flattened APEX, or a bare payload */
};

typedef LIST_OF(struct lone_apex) lone_apex_list;

/* The image of a partition, whether or not it holds files. */
struct input_image {
    const char *name;
    struct place *file;    /* or, if it is NULL: */
    struct source *source; /* which may still be sparse or compressed, unless `is_raw` */
    bool is_raw;
    bool is_mounted;
};

typedef LIST_OF(struct input_image) input_image_list;

struct discovery {
    LIST_OF(struct claim) claims; /* no two with one name */
    struct place *root;           /* the ROOT or root directory of a build, or NULL */
    lone_apex_list apexes;
    input_image_list images; /* of two with one name, the first counts */
    LIST_OF(struct passed_over) skipped;
    LIST_OF(struct unread_part) unread;
    input_warning_list warnings;
    string_list faults;
    string_list stray_operands; /* the faults of operands that cannot hold a partition */
};

/* Fails as tree_mount does. */
bool discovery_run(const string_list *inputs, const struct tree_options *options,
                   struct arena *arena, struct discovery *found, struct error *error);

/* The claim to a name, or NULL. */
struct claim *discovery_claim(const struct discovery *found, const char *name);

/* The first image of a name, or NULL. */
struct input_image *discovery_image(const input_image_list *images, const char *name);

#endif
