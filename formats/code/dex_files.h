/* The dex files of one class loader, in its order. Each is opened only when it is reached. */
#ifndef ROMAUDIT_CODE_DEX_FILES_H
#define ROMAUDIT_CODE_DEX_FILES_H

#include "formats/code/dex.h"
#include "formats/image/zip.h"

struct dex_files;

struct dex_files *dex_files_new(struct arena *arena) NEVER_NULL;

/* Adds classes.dex, classes2.dex and so on, up to the first that is missing. Borrows `zip`. */
void dex_files_add_zip(struct dex_files *files, const struct zip *zip);

/* Borrows `source`. */
void dex_files_add_vdex(struct dex_files *files, struct source *source);

/* Records that some of the code could not be had. */
void dex_files_fail(struct dex_files *files, const struct error *error);

struct dex_totals {
    size_t count; /* of zip entries and of dex files in a vdex */
    uint64_t size;
    uint64_t compressed_size; /* what the compressed ones inflate to */
    bool has_vdex;            /* its instructions may be quickened, so that they name no members */
};

struct dex_totals dex_files_totals(const struct dex_files *files);

/* NULL beyond the last one, and after a failure. */
struct dex *dex_files_at(struct dex_files *files, size_t index);

/* Gives back the memory of those that are open. They will be read again if they are asked for. */
void dex_files_release(struct dex_files *files);

/* False if anything has failed so far, also within one of the dex files. */
bool dex_files_are_sound(struct dex_files *files, struct error *error);

#endif
