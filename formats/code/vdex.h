/* The vdex file that the build makes beside an APK or jar, which may be all that has its code. */
#ifndef ROMAUDIT_CODE_VDEX_H
#define ROMAUDIT_CODE_VDEX_H

#include "formats/base/source.h"

typedef LIST_OF(uint64_t) offset_list;

/* Appends the offset of each dex file in it. There may be none. */
bool vdex_find_dex_files(struct source *source, struct arena *arena, offset_list *offsets,
                         struct error *error);

#endif
