/* GUID partition tables, as in the disks of the emulator. */
#ifndef ROMAUDIT_IMAGE_GPT_H
#define ROMAUDIT_IMAGE_GPT_H

#include "formats/image/volume.h"

bool gpt_probe(struct bytes head);

/* The root holds a file for each partition. One without a name is called "partitionN". */
struct volume *gpt_open(struct source *source, struct arena *arena, struct error *error);

#endif
