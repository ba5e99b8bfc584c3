/* Reads many APKs at once, and remembers where each came from so that it can be opened again. */
#ifndef ROMAUDIT_ROM_APK_FILES_H
#define ROMAUDIT_ROM_APK_FILES_H

#include "formats/apk/apk.h"
#include "formats/rom/tree.h"

/* Its bytes are `source`, or else `apex` or `file` of `tree`, or else the host's `apk->path`. */
struct apk_file {
    struct apk *apk; /* with its path, size and time */
    struct source *source;
    struct tree *tree;
    const struct apex *apex;
    const struct tree_file *file; /* never a link */
    bool is_gzip;                 /* the APK is what `file` inflates to */
    const char *group;            /* the same for a base and its splits; may be NULL */
    struct arena *arena;          /* holds its facts; set by apk_files_read */
};

typedef LIST_OF(struct apk_file) apk_file_list;

/* NULL on failure. */
struct source *apk_file_open(const struct apk_file *file, struct arena *arena, struct error *error);

struct zip;

typedef bool apk_zip_reader(const void *context, const struct zip *zip, const struct apk_file *file,
                            struct error *error);

/*
 * Opens a file that has been read, for `reader` to add to its facts. If that fails, the APK becomes
 * broken or unreadable. Returns how many bytes its facts have grown.
 */
uint64_t apk_file_read_more(const struct apk_file *file, apk_zip_reader *reader,
                            const void *context);

/*
 * Fills each `apk`. A file that several paths lead to is read once. If their facts
 * pass LIMIT_APK_FACTS this fails and all are APK_UNREADABLE, since which of them fitted would
 * depend on the threads.
 */
bool apk_files_read(apk_file_list *files, struct pool *pool, struct progress *progress,
                    struct arena *arena, struct error *error);

/* Does that, and returns false. */
bool apk_files_fail_all(const apk_file_list *files, struct error *error);

#endif
