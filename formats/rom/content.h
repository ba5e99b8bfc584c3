/* Tells an input that was read in full and is still no ROM to pass: the wrong folder, mostly. */
#ifndef ROMAUDIT_ROM_CONTENT_H
#define ROMAUDIT_ROM_CONTENT_H

#include "formats/rom/facts.h"
#include "formats/rom/tree.h"

#define NO_PACKAGE_FOUND "no package found, so no app was audited"

/* What the ROM lacks, as a clause; or NULL, also if a fault may explain the lack. */
const char *rom_lacks_content(const struct rom *rom, struct tree *tree);

#endif
