/* Files and folders that the user names and that are no part of a ROM. All give NULL on failure. */
#ifndef ROMAUDIT_ROM_LOOSE_H
#define ROMAUDIT_ROM_LOOSE_H

#include "formats/base/progress.h"
#include "formats/image/place.h"

#define LOOSE_STANDARD_INPUT "standard input"

/* A path of the host, or "-". What cannot seek, such as a pipe, is spooled. */
struct source *loose_open_file(const char *path, struct progress *progress, struct arena *arena,
                               struct error *error);

/*
 * As loose_open_file, with any compression undone. If it is a folder, an archive or a filesystem
 * image, sets `*root` to its top and `*file` to NULL; otherwise the other way round.
 */
bool loose_open(const char *path, struct progress *progress, struct arena *arena,
                struct source **file, struct place **root, struct error *error);

/* The path of an operand, which is PATH or PARTITION=PATH. Sets `*partition`, perhaps to NULL. */
const char *loose_operand_path(const char *operand, struct arena *arena, const char **partition);

/* Whether writing to `path`, which need not exist, would change the file or folder of an operand.
 */
bool loose_is_within(const char *path, const char *operand);

/* Whether an operand can only be part of a ROM: PARTITION=PATH, a folder or an image. */
bool loose_is_rom_part(const char *operand);

/*
 * The content of a gzip file, which can seek. A fault of the stream is ERROR_MALFORMED, content of
 * more than `limit` bytes is ERROR_LIMIT, and errors of the source pass through.
 */
struct source *loose_gunzip(struct source *compressed, uint64_t limit, struct arena *arena,
                            struct error *error);

#endif
