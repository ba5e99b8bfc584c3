/* The SELinux files that decide an app's domain, from every partition. */
#ifndef ROMAUDIT_ROM_SELINUX_FILES_H
#define ROMAUDIT_ROM_SELINUX_FILES_H

#include "formats/config/mac_permissions.h"
#include "formats/config/seapp_contexts.h"

/* In the order in which Android reads them. Each is the prefix of its files' names. */
enum selinux_part {
    SELINUX_PLAT,
    SELINUX_SYSTEM_EXT,
    SELINUX_PRODUCT,
    SELINUX_VENDOR,
    SELINUX_NONPLAT, /* the vendor's, under the name that Android 8 gave it */
    SELINUX_ODM,
    SELINUX_PART_COUNT,
};

enum selinux_file_state {
    SELINUX_FILE_ABSENT,
    SELINUX_FILE_READ,
    SELINUX_FILE_UNREADABLE, /* one of the ROM's faults, or a Git LFS pointer in a dump */
};

struct selinux_file {
    const char *path; /* also if it is absent */
    enum selinux_file_state state;
};

struct selinux_files {
    const char *partition;
    struct selinux_file mac_file;
    struct mac_permissions mac;
    struct selinux_file seapp_file;
    seapp_entry_list seapp;
};

struct rom;
struct tree;

/* Fills `rom->selinux`, and appends what cannot be read to `rom->faults`. */
void rom_read_selinux_files(struct rom *rom, struct tree *tree, struct arena *arena);

#endif
