/*
 * APEX files, as apexd's ApexFile reads them. ERROR_MALFORMED means that apexd would reject the
 * file, and its message has no label; errors of the source pass through.
 */
#ifndef ROMAUDIT_ROM_APEX_FILE_H
#define ROMAUDIT_ROM_APEX_FILE_H

#include "formats/image/spool.h"
#include "formats/image/volume.h"

#define APEX_MANIFEST "apex_manifest.pb"
#define APEX_MANIFEST_JSON "apex_manifest.json" /* Android 10 has only this */
#define APEX_PAYLOAD "apex_payload.img"
#define APEX_ORIGINAL "original_apex"

struct apex_manifest {
    const char *name; /* can stand in a path */
    int64_t version;
};

bool apex_manifest_parse(struct bytes content, bool is_json, struct arena *arena,
                         struct apex_manifest *manifest, struct error *error);

/*
 * If the file is a compressed APEX, unpacks the one inside it into `spool` and sets `*original`,
 * which does not need `file` any more. Otherwise sets it to NULL.
 */
bool apex_decompress(struct source *file, struct spool_file *spool, struct progress *progress,
                     struct arena *arena, struct source **original, struct error *error);

/* The payload of an APEX that is not compressed. Fills `manifest` first. NULL on failure. */
struct volume *apex_open(struct source *file, struct apex_manifest *manifest, struct arena *arena,
                         struct error *error);

/* The filesystem in an apex_payload.img, or NULL. */
struct volume *apex_open_payload(struct source *image, struct arena *arena, struct error *error);

#endif
