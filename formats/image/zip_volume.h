/* A zip archive as a volume. Stored members are read in place, deflated ones as far as needed. */
#ifndef ROMAUDIT_IMAGE_ZIP_VOLUME_H
#define ROMAUDIT_IMAGE_ZIP_VOLUME_H

#include "formats/base/progress.h"
#include "formats/image/stream.h"
#include "formats/image/volume.h"
#include "formats/image/zip.h"

bool zip_volume_probe(struct bytes head);

struct volume *zip_volume_open(struct source *source, struct progress *progress,
                               struct arena *arena, struct error *error);

/* The content of an entry of any zip, or NULL. */
struct stream *zip_volume_stream(const struct zip *zip, const struct zip_entry *entry,
                                 const char *label, struct arena *arena, struct error *error);

#endif
