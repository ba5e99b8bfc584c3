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

/* After the scan: sets `later_promoter` and `later_refusal`. */
void boot_predict_second_boot(const struct boot *boot, struct boot_package *package,
                              const struct map *users);

/* Whether a vendor's list makes its signer count as the platform's. */
bool boot_has_vendor_platform_signer(const struct boot *boot, const struct boot_package *package);

/* Drops the package as a crash if the scan renames it to null. */
void boot_check_original(struct boot_package *package);

/* Drops the package if derivePackageAbi refuses it. */
void boot_check_native_code(struct boot_package *package);

/* The packages scanned so far, by their package name and by the names of their libraries. */
struct static_libraries {
    struct map *by_package;
    struct map *by_library;
};

/* For every package. It may also put an earlier package of the same directory in doubt. */
void boot_check_static_library(struct boot_package *package, struct static_libraries *so_far);

#endif
