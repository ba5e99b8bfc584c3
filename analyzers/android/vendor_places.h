/*
 * Places that AOSP never reads, but that the ROM shows its vendor to have added: partitions of the
 * vendor's own, and directories that an fstab stacks on standard ones. What becomes of their files
 * is up to the vendor's kernel and framework, so whatever depends on them is unknown.
 */
#ifndef ROMAUDIT_ANDROID_VENDOR_PLACES_H
#define ROMAUDIT_ANDROID_VENDOR_PLACES_H

#include "formats/rom/facts.h"

/* If the file lies in such a place, a clause that names the place; else NULL. */
const char *vendor_places_doubt(const struct rom *rom, const char *path, struct arena *arena);

/* A clause that names a stacked directory of configuration which the input lacks, or NULL. */
const char *vendor_places_missing_config(const struct rom *rom, struct arena *arena);

/* The same for a directory of apps. */
const char *vendor_places_missing_apps(const struct rom *rom, struct arena *arena);

#endif
