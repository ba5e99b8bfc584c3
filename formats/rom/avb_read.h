/* Follows the vbmeta chain through the images of the inputs. */
#ifndef ROMAUDIT_ROM_AVB_READ_H
#define ROMAUDIT_ROM_AVB_READ_H

#include "formats/rom/facts.h"
#include "formats/rom/tree.h"

/* Fills `rom->avb`, and adds to its faults. */
void rom_read_avb(struct rom *rom, struct tree *tree, struct arena *arena);

/* Only the vbmeta structures and their digest: no partition is compared. */
void rom_read_avb_chain(struct rom *rom, struct tree *tree, struct arena *arena);

#endif
