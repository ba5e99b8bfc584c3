/* APEX files, read and checked as apexd's ApexFile does. */
#ifndef ROMAUDIT_ROM_APEX_FILE_H
#define ROMAUDIT_ROM_APEX_FILE_H

#include "formats/image/spool.h"
#include "formats/rom/apex_facts.h"
#include "formats/rom/apex_manifest.h"

#define APEX_PAYLOAD "apex_payload.img"
#define APEX_ORIGINAL "original_apex"
#define APEX_KEY "apex_pubkey"

struct apex_reader {
    struct spool_file *spool; /* for what a compressed APEX holds */
    struct progress *progress;
    struct arena *arena;
};

/*
 * Fills `apex`, and sets `*payload` if its files can be read, which they often can despite a
 * defect. Both borrow `file`, unless it is compressed. What apexd would refuse is a defect of the
 * APEX and no failure.
 */
bool apex_file_read(const struct apex_reader *reader, struct source *file, struct apex *apex,
                    struct volume **payload, struct error *error);

/* The filesystem in an apex_payload.img, or NULL. */
struct volume *apex_open_payload(struct source *image, struct arena *arena, struct error *error);

void apex_take_manifest(struct apex *apex, const struct apex_manifest *manifest);

#endif
