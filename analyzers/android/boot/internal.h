/* The parts of boot_scan. Nothing else uses them. */
#ifndef ROMAUDIT_ANDROID_BOOT_INTERNAL_H
#define ROMAUDIT_ANDROID_BOOT_INTERNAL_H

#include "analyzers/android/boot/boot.h"

/* Adds the packages of one app, each with the outcome that its place and its directory give it. */
void boot_add_app(struct boot *boot, const struct app *app);

/* Parses the package in the light of the overlays so far, and judges its manifest and signature. */
void boot_parse(const struct boot *boot, struct boot_package *package);

/* Replaces a loaded stub's package by the one in its .gz files. */
void boot_expand_stub(const struct boot *boot, struct boot_package *stub);

/* `users` holds what the scan has learnt of each shared user so far. */
void boot_join_shared_user(const struct boot *boot, struct boot_package *package,
                           struct map *users);

#endif
