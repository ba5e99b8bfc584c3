/* APKs that are named on the command line, and so are no part of a ROM. */
#ifndef ROMAUDIT_ROM_LOOSE_APKS_H
#define ROMAUDIT_ROM_LOOSE_APKS_H

#include "formats/rom/facts.h"

/*
 * One APK for each path of the host or "-", in the same order and with `path` as given. A file that
 * cannot be opened is APK_UNREADABLE. Splits get the resources that a base of their package leaves
 * to them, so the files may be one base with its splits, or unrelated.
 */
apk_list loose_apks_read(const string_list *paths, struct pool *pool, struct arena *arena);

/* The SHA-512 of the files one after another, in hexadecimal; NULL if one cannot be read again. */
const char *loose_apks_sha512(const string_list *paths, struct arena *arena);

#endif
