/*
 * What the parts of discovery share. They call one another, since formats nest in any order.
 *
 * A search ends each file in one of four ways. It becomes a claim to a partition; it is a fault; it
 * is skipped, because the ROM does not need it; or it is skipped as unread, which means that it may
 * hold a partition. An unread file becomes a fault if no other file supplies that partition.
 */
#ifndef ROMAUDIT_ROM_SEARCH_H
#define ROMAUDIT_ROM_SEARCH_H

#include "formats/config/rawprogram.h"
#include "formats/rom/discovery.h"
#include "formats/rom/naming.h"

#define NOT_MOUNTED_REASON "no part of the running system"
#define OTA_METADATA "META-INF/com/android/metadata"
#define FULL_BUILD_ADVICE "scan the full OTA or the target_files of the new build"
#define INCREMENTAL_ADVICE "which holds only the differences; " FULL_BUILD_ADVICE

/* The rawprogram files of one folder. */
struct flash_plan {
    const struct place *folder;
    LIST_OF(raw_program_list) files;
};

struct search {
    struct arena *arena;
    struct progress *progress;
    const struct tree_options *options;
    struct discovery *found;
    const char *operand;   /* the one that is being searched */
    bool is_operand_stray; /* that operand is in a format that holds no partition */
    string_list joined;    /* the labels of the files that were read as part of a larger image */
    LIST_OF(struct flash_plan) flash_plans;
    size_t probed;
    size_t members;     /* of all archives */
    struct error fatal; /* once it is set, the search only unwinds */
};

/* What is known of a file or directory before it is opened. */
struct hints {
    const char *option;    /* the PARTITION of PARTITION=PATH, or NULL */
    const char *file_name; /* as it stands in `folder`; "" inside a wrapper */
    struct file_name name;
    struct place *folder;      /* where the files that belong with it would be, or NULL */
    struct source *image;      /* of the filesystem that is being searched, or NULL */
    enum slot slot;            /* the one to read */
    unsigned layers;           /* containers and streams around it */
    unsigned wrappers;         /* folders around it */
    bool is_input;             /* the user gave it, perhaps compressed */
    bool is_required;          /* it is an error if it is in no known format */
    bool is_in_table;          /* its name comes from a container, and is not just a file name */
    bool is_beside_partitions; /* so it may be a partition of an unknown name */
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

/* Makes the attempt on the hinted slot. If that is automatic: on A, or on B if only B has system.
 */
bool search_slots(struct search *search, search_attempt *attempt, void *subject,
                  const struct hints *hints, struct error *error);

/* The partition that the hints name for certain or by a known file name, or NULL. */
const char *search_expected_name(const struct hints *hints);

/* Adds a claim. It is skipped if a final claim has the name, and fatal if any other has. */
void search_claim(struct search *search, const struct claim *claim);

/* If a final claim has the name, records `origin` as skipped and returns true. */
bool search_skip_duplicate(struct search *search, const char *name, const char *origin);

/* Sets whether the claims from `first` on are final. */
void search_set_final(struct search *search, size_t first, bool is_final);

/* Whether the claims from `first` on hold a system partition, and if asked, a readable one. */
bool search_has_system(const struct search *search, size_t first, bool must_be_readable);

/* Counts one more look at a file. Beyond the limit, that is fatal and gives false. */
bool search_count_file(struct search *search, const char *label);

/* Records the image of a partition, unless the name has one already. */
void search_add_image(struct search *search, struct input_image image);

void search_skip(struct search *search, const char *origin, const char *reason);

/* Skips something that may hold `partition`, which may be NULL or "super". */
void search_skip_unread(struct search *search, const struct hints *hints, const char *partition,
                        const char *origin, const char *reason);

/* Records a fault, and that the partition which the hints name is there and cannot be read. */
void search_fail(struct search *search, const char *origin, const struct hints *hints,
                 const struct error *error);

/* The number of claims, APEXes and faults: it grows if a step found anything. */
size_t search_result_count(const struct search *search);

#endif
