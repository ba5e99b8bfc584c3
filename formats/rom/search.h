/* What the parts of discovery share. They call one another, since formats nest in any order. */
#ifndef ROMAUDIT_ROM_SEARCH_H
#define ROMAUDIT_ROM_SEARCH_H

#include "formats/rom/discovery.h"
#include "formats/rom/naming.h"

#define NOT_MOUNTED_REASON "no part of the running system"
#define OTA_METADATA "META-INF/com/android/metadata"
#define INCREMENTAL_ADVICE                                                                         \
    "which holds only the differences; scan the full OTA or the target_files of the new build"

struct search {
    struct arena *arena;
    struct progress *progress;
    const struct tree_options *options;
    struct discovery *found;
    string_list joined; /* the images, made of several files, that have been read */
    size_t rejoined;    /* how often one of those came up again */
    size_t probed;
    size_t members;     /* of all archives */
    struct error fatal; /* once it is set, the search only unwinds */
};

/* What is known of a file or directory before it is looked into. */
struct hints {
    const char *option;    /* the PARTITION of PARTITION=PATH, or NULL */
    const char *file_name; /* as it stands in `folder` */
    struct file_name name;
    struct place *folder;      /* where the files that belong with it would be, or NULL */
    struct source *image;      /* of the filesystem that is being searched, or NULL */
    enum slot slot;            /* the one to read */
    unsigned layers;           /* containers and streams around it */
    unsigned wrappers;         /* folders around it */
    bool is_input;             /* the user gave it, perhaps compressed */
    bool is_required;          /* it is an error if it is in no known format */
    bool is_in_table;          /* its name is a container's word, not just a file name */
    bool is_beside_partitions; /* it lies beside partitions, so it may be one of an unknown name */
};

/*
 * Each of these adds what it finds to the search. False means that the thing as a whole cannot be
 * read, and the caller passes the error to search_fail.
 */
bool search_source(struct search *search, struct source *source, const struct hints *hints,
                   struct error *error);
bool search_file(struct search *search, struct place *file, const struct hints *hints,
                 struct error *error);
bool search_super(struct search *search, struct source *source, const struct hints *hints,
                  struct error *error);
bool search_directory(struct search *search, struct place *top, const struct hints *hints,
                      struct error *error);

/* Looks at each member of a folder or archive, or with `is_table` of a partition table. */
bool search_bundle(struct search *search, struct place *top, const struct hints *hints,
                   bool is_table, struct error *error);

/* The build that the OTA in this directory applies to, if its metadata names one; else NULL. */
const char *search_source_build(struct search *search, struct place *top);

typedef bool search_attempt(struct search *search, void *subject, const struct hints *hints,
                            struct error *error);

/* Makes the attempt on the hints's slot. If that is automatic: on A, or on B if only B has system.
 */
bool search_slots(struct search *search, search_attempt *attempt, void *subject,
                  const struct hints *hints, struct error *error);

/* The partition that the hints names for certain or by a known file name, or NULL. */
const char *search_expected_name(const struct hints *hints);

/* Adds a claim, unless it gives way to a settled one. Two that are not settled are fatal. */
void search_claim(struct search *search, const struct claim *claim);

/* Whether a claim to the name would give way; then `origin` is passed over. */
bool search_skip_duplicate(struct search *search, const char *name, const char *origin);

/* Sets whether the claims from `first` on are settled. */
void search_set_final(struct search *search, size_t first, bool is_final);

/* Whether the claims from `first` on hold a system partition, and if asked, a readable one. */
bool search_has_system(const struct search *search, size_t first, bool must_be_readable);

/* Records the image of a partition, unless the name has one already. */
void search_add_image(struct search *search, struct input_image image);

void search_skip(struct search *search, const char *origin, const char *reason);

/* Records a fault, and that the partition which the hints names is there and cannot be read. */
void search_fail(struct search *search, const char *origin, const struct hints *hints,
                 const struct error *error);

/* Grows with each claim, APEX and fault: tells whether a step came upon anything. */
size_t search_result_count(const struct search *search);

#endif
