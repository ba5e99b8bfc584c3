/* Where ART looks for the code of an APK or jar from which the build has stripped it. */
#ifndef ROMAUDIT_ANDROID_START_CODE_PLACES_H
#define ROMAUDIT_ANDROID_START_CODE_PLACES_H

#include "formats/rom/facts.h"

/* These are thread-safe. */

/* DIR/oat/ISA/NAME.vdex for DIR/NAME.apk, or NULL. With a NULL `instruction_set`, any will do. */
const char *code_places_vdex(const struct rom *rom, const char *path, const char *instruction_set,
                             struct arena *arena);

/* The same for a jar of the boot class path, whose vdex is a part of the boot image. */
const char *code_places_boot_vdex(const struct rom *rom, const char *path, bool is_first,
                                  struct arena *arena);

/* Whether the build has left anything of the file in DIR/oat, such as an odex alone. */
bool code_places_has_oat(const struct rom *rom, const char *path, struct arena *arena);

#endif
