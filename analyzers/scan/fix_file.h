/* Fixes that are a new file of configuration. */
#ifndef ROMAUDIT_SCAN_FIX_FILE_H
#define ROMAUDIT_SCAN_FIX_FILE_H

#include "analyzers/android/boot/boot.h"
#include "analyzers/gate/findings.h"

/*
 * /PARTITION/etc/STEM-PACKAGE.xml, with a number after the package if the ROM has that file: a fix
 * must not replace entries that are in use.
 */
const char *fix_file_path(const struct boot *boot, const char *partition, const char *stem,
                          const char *package);

/* Sets the fix of a finding about a package for which user_install_by_type says no. */
void fix_file_install(const struct boot *boot, struct finding *finding);

/* The text as it must stand between the double quotes of an XML attribute. */
const char *fix_file_escape(struct arena *arena, const char *text);

#endif
