/* The steps of scripted_rom.h that change one APK, and the operands of all steps. */
#ifndef ROMAUDIT_TESTS_SCRIPTED_APK_H
#define ROMAUDIT_TESTS_SCRIPTED_APK_H

#include "formats/apk/apk.h"

enum {
    SCRIPT_DEEPEST_ELEMENT = 6,
};

struct script {
    struct cursor bytes; /* beyond their end, every operand is 0 */
    struct arena *arena;
};

/* One byte, as a number below `count`. */
size_t script_choice(struct script *script, size_t count);

/* One of a list of names that the analyzers know; or a byte of 0xc0 or more, and text to a NUL. */
const char *script_word(struct script *script) NEVER_NULL;

#define SCRIPT_PICK(script, array) ((array)[script_choice(script, COUNT_OF(array))])

struct scripted_apk {
    struct apk *apk;
    struct element *open[SCRIPT_DEEPEST_ELEMENT]; /* the root first; NULL until it is changed */
    size_t depth;
};

/* Shares the manifest with `model` until a step changes it. */
struct scripted_apk scripted_apk_copy(struct script *script, const struct apk *model);

/* <manifest package="WORD">, with a targetSdkVersion and an <application>, which is open. */
struct scripted_apk scripted_apk_new(struct script *script, const struct apk *signed_like);

void scripted_apk_add_element(struct script *script, struct scripted_apk *draft);
void scripted_apk_enter(struct script *script, struct scripted_apk *draft);
void scripted_apk_leave(struct script *script, struct scripted_apk *draft);
void scripted_apk_set_attribute(struct script *script, struct scripted_apk *draft);
void scripted_apk_set_plain_attribute(struct script *script, struct scripted_apk *draft);
void scripted_apk_sign(struct script *script, struct scripted_apk *draft);
void scripted_apk_store(struct script *script, struct scripted_apk *draft);
void scripted_apk_add_native_file(struct script *script, struct scripted_apk *draft);
void scripted_apk_add_resource(struct script *script, struct scripted_apk *draft);
void scripted_apk_add_overlay_entry(struct script *script, struct scripted_apk *draft);

#endif
