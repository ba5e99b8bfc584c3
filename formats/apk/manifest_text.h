/* A binary manifest decoded for people to read. */
#ifndef ROMAUDIT_APK_MANIFEST_TEXT_H
#define ROMAUDIT_APK_MANIFEST_TEXT_H

#include "formats/base/source.h"

/*
 * The whole manifest of an APK or APEX, or a bare binary manifest, as indented XML that ends in a
 * newline; NULL on failure. It is well-formed UTF-8 and safe on a terminal whatever the input:
 * characters that would not be are written as \uXXXX. References stay ids, as in "@0x7f010000".
 * The error starts with the label of `source`.
 */
char *manifest_text(struct source *source, struct arena *arena, struct error *error);

#endif
