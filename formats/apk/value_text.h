/* Typed values and untrusted strings, spelt for people. */
#ifndef ROMAUDIT_APK_VALUE_TEXT_H
#define ROMAUDIT_APK_VALUE_TEXT_H

#include "formats/apk/value.h"
#include "formats/base/arena.h"

/* As in a source file, where that can be told: "true", "12", "16dp", "#ff000000", "@0x7f010000". */
const char *value_text(struct arena *arena, struct value value) NEVER_NULL;

/*
 * Valid UTF-8 that XML allows and that does not steer a terminal. Controls, marks of direction and
 * non-characters become \uXXXX, and bytes that are not UTF-8 \xXX. Tabs and newlines stay.
 */
const char *value_text_harmless(struct arena *arena, const char *text) NEVER_NULL;

#endif
