/* A mounted build as the base of an incremental OTA. */
#ifndef ROMAUDIT_ROM_OTA_BASE_H
#define ROMAUDIT_ROM_OTA_BASE_H

#include "formats/image/payload.h"
#include "formats/rom/tree.h"

/* Borrows the tree, which must outlive whatever is mounted over it. */
const struct payload_base *ota_base_of(struct tree *tree, struct arena *arena) NEVER_NULL;

#endif
