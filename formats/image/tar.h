/* tar archives. libarchive reads the headers, and the members are read where they lie. */
#ifndef ROMAUDIT_IMAGE_TAR_H
#define ROMAUDIT_IMAGE_TAR_H

#include "formats/image/volume.h"

bool tar_probe(struct bytes head);

/* An archive that is cut short is an error, since nothing tells which members it has lost. */
struct volume *tar_open(struct source *source, struct arena *arena, struct error *error);

#endif
