/* The checks of one boot, each in the file of its name. */
#ifndef ROMAUDIT_SCAN_CHECKS_H
#define ROMAUDIT_SCAN_CHECKS_H

#include "analyzers/android/audit.h"
#include "analyzers/android/grants.h"
#include "analyzers/android/start/start.h"
#include "analyzers/gate/findings.h"

/* Runs every rule of `scan`. */
void check_rom(const struct audit *audit, struct findings *findings);

/* input-* */
void check_inputs(const struct boot *boot, struct findings *findings);

/* package-*, signature-invalid, shared-user-signer-mismatch, cache-name-collision and the like. */
void check_loading(const struct boot *boot, struct findings *findings);

/* apex-* */
void check_apexes(const struct boot *boot, struct findings *findings);

/* avb-* */
void check_verified_boot(const struct boot *boot, struct findings *findings);

/* apex-public-key and avb-public-key */
void check_public_avb_keys(const struct boot *boot, struct findings *findings);

/* persistent-* */
void check_persistence(const struct boot *boot, struct findings *findings);

/* cache-*, property-* and config-lost */
void check_configuration(const struct boot *boot, struct findings *findings);

/* overlay-* */
void check_overlays(const struct boot *boot, struct findings *findings);

/* privapp-permission-missing and oem-permission-missing */
void check_allowlists(const struct boot *boot, const struct grants *grants,
                      struct findings *findings);

/* config-conflict, property-sdk-mismatch and selinux-signers-missing */
void check_boot_stoppers(const struct boot *boot, struct findings *findings);

/* split-permission-undefined, default-grant-invalid and vendor-permission-withheld */
void check_permission_setup(const struct boot *boot, const struct grants *grants,
                            struct findings *findings);

/* The installer, the permission controller and their like, where one package fills the role. */
string_list required_package_names(const struct boot *boot, struct arena *arena);

void check_required_packages(const struct boot *boot, const struct grants *grants,
                             struct findings *findings);

/* provider-authority-taken, setup-wizard-ambiguous, network-stack-unusable, package-not-installed
 */
void check_components(const struct boot *boot, const struct grants *grants,
                      struct findings *findings);

/* public-signing-key and debuggable-app */
void check_release_safety(const struct boot *boot, struct findings *findings);

/* selinux-*, start-* and native-libraries-unloadable */
void check_start(const struct boot *boot, const struct start *start, struct findings *findings);

/* library-missing */
void check_libraries(const struct boot *boot, struct findings *findings);

#endif
