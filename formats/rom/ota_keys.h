/* Reads the keys that the ROM accepts on an OTA. */
#ifndef ROMAUDIT_ROM_OTA_KEYS_H
#define ROMAUDIT_ROM_OTA_KEYS_H

#include "formats/rom/facts.h"
#include "formats/rom/tree.h"

void rom_read_ota_keys(struct rom *rom, struct tree *tree, struct arena *arena);

#endif
