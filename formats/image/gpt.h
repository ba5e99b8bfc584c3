/* GUID partition tables, as in the disks of the emulator. */
#ifndef ROMAUDIT_IMAGE_GPT_H
#define ROMAUDIT_IMAGE_GPT_H

#include "formats/image/volume.h"

bool gpt_probe(struct bytes head);

/*
 * The root holds a file for each partition; one without a name is called "partitionN". It is empty
 * if the file is only the table of a disk.
 */
struct volume *gpt_open(struct source *source, struct arena *arena, struct error *error);

#endif
