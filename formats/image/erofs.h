/* EROFS, the read-only filesystem of most ROMs since Android 13. */
#ifndef ROMAUDIT_IMAGE_EROFS_H
#define ROMAUDIT_IMAGE_EROFS_H

#include "formats/image/volume.h"

bool erofs_probe(struct bytes head);

/* An incompatible feature that is not read is ERROR_UNSUPPORTED, and is named. */
struct volume *erofs_open(struct source *source, struct arena *arena, struct error *error);

#endif
