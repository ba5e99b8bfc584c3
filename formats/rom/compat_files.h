/* The compatibility changes that a ROM's etc/compatconfig directories define. */
#ifndef ROMAUDIT_ROM_COMPAT_FILES_H
#define ROMAUDIT_ROM_COMPAT_FILES_H

#include "formats/config/compat_config.h"

struct compat_files {
    compat_change_list changes; /* in the order of reading */
    /*
     * A change that is not listed is not defined on the device. False if a file could not be read,
     * and for a part of a system: one with neither such a file nor services.jar.
     */
    bool is_complete;
};

struct rom;
struct tree;

/* Fills `compat_files` of the ROM, and adds to its faults. */
void rom_read_compat_files(struct rom *rom, struct tree *tree, struct arena *arena);

#endif
