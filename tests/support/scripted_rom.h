/*
 * The facts of a small ROM, made in memory by a script of bytes. Each step is a byte and its
 * operands: it adds an app, a manifest element, a configuration entry and so on. Any bytes are a
 * valid script, and give facts that real files could give.
 */
#ifndef ROMAUDIT_TESTS_SCRIPTED_ROM_H
#define ROMAUDIT_TESTS_SCRIPTED_ROM_H

#include "formats/rom/device_data.h"
#include "tests/support/scripted_apk.h"

enum script_step {
    STEP_SAMPLE_APP,
    STEP_NEW_APP,
    STEP_SPLIT,
    STEP_MOVE,
    STEP_ELEMENT,
    STEP_ENTER,
    STEP_LEAVE,
    STEP_ATTRIBUTE,
    STEP_PLAIN_ATTRIBUTE,
    STEP_SIGN,
    STEP_STORE,
    STEP_NATIVE_FILE,
    STEP_RESOURCE,
    STEP_OVERLAY_ENTRY,
    STEP_SAMPLE_CONFIGURATION,
    STEP_CONFIG_FILE,
    STEP_CONFIG_ITEM,
    STEP_PROPERTY,
    STEP_GRANT,
    STEP_FLAG,
    STEP_SEAPP_ENTRY,
    STEP_SAMPLE_CODE,
    STEP_LOSS,
    STEP_APEX,
    STEP_VBMETA,
    STEP_AVB_PARTITION,
    STEP_RECORD,
    STEP_PAUSE,
    STEP_COUNT,
};

struct scripted_rom {
    struct script script;
    const struct rom *sample; /* lends its property files, and whatever else a step asks for */
    struct rom rom;
    struct layout layout;
    string_list given; /* KEY=VALUE */
    struct device_data data;
    struct scripted_apk current; /* that the steps on an APK change */
};

/* Borrows `sample`. */
struct scripted_rom *scripted_rom_new(const struct rom *sample, struct cursor bytes,
                                      struct arena *arena) NEVER_NULL;

/*
 * Follows the script to its next STEP_PAUSE, or to its end. The result is valid until the next
 * call, which goes on changing the same ROM.
 */
const struct rom *scripted_rom_advance(struct scripted_rom *draft) NEVER_NULL;

#endif
