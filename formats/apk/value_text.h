/* Typed values, spelt for people. */
#ifndef ROMAUDIT_APK_VALUE_TEXT_H
#define ROMAUDIT_APK_VALUE_TEXT_H

#include "formats/apk/value.h"
#include "formats/base/arena.h"

/* As in a source file, where that can be told: "true", "12", "16dp", "#ff000000", "@0x7f010000". */
const char *value_text(struct arena *arena, struct value value) NEVER_NULL;

#endif
