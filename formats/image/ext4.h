/* ext2, ext3 and ext4, through libext2fs. */
#ifndef ROMAUDIT_IMAGE_EXT4_H
#define ROMAUDIT_IMAGE_EXT4_H

#include "formats/image/volume.h"

/* The magic number has only two bytes, so try every other probe first. */
bool ext4_probe(struct bytes head);

struct volume *ext4_open(struct source *source, struct arena *arena, struct error *error);

#endif
