/* payload.bin, the body of an A/B OTA (update_engine). */
#ifndef ROMAUDIT_IMAGE_PAYLOAD_H
#define ROMAUDIT_IMAGE_PAYLOAD_H

#include "formats/image/volume.h"

bool payload_probe(struct bytes head);

/*
 * The root holds a file for each partition. A read decodes only the operations that it touches, and
 * checks their hashes.
 */
struct volume *payload_open(struct source *source, struct arena *arena, struct error *error);

/*
 * Whether a partition of a volume from payload_open is a patch to an older build. Opening such a
 * one is ERROR_UNSUPPORTED. The payload does not name that build; the metadata of its zip does.
 */
bool payload_is_incremental(const struct volume *volume, const struct entry *partition);

#endif
