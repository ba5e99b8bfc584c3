/* F2FS as system partitions use it: plain or LZ4, and with no log to replay. */
#ifndef ROMAUDIT_IMAGE_F2FS_H
#define ROMAUDIT_IMAGE_F2FS_H

#include "formats/image/volume.h"

bool f2fs_probe(struct bytes head);

/* A file compressed in another way is listed, and opening it is ERROR_UNSUPPORTED. */
struct volume *f2fs_open(struct source *source, struct arena *arena, struct error *error);

#endif
