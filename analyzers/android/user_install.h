/*
 * Which system packages the system user has after a first boot. A package that it lacks is loaded
 * all the same, but no intent finds it and it is never started.
 */
#ifndef ROMAUDIT_ANDROID_USER_INSTALL_H
#define ROMAUDIT_ANDROID_USER_INSTALL_H

#include "analyzers/android/boot/boot.h"

/* Whether the user has taken the package from user 0, as pm uninstall --user 0 does. */
bool user_install_is_uninstalled(const struct platform *platform, const char *package);

/* By that and by <install-in-user-type> (UserSystemPackageInstaller). A yes has no reason. */
struct verdict user_install_by_type(const struct boot *boot, const struct boot_package *package);

/* Whether an <install-in> entry would count, which it does not beside a <do-not-install-in>. */
bool user_install_takes_entry(const struct platform *platform, const char *package);

/*
 * Whether it escapes the lists of carrier apps and of apps for other SKUs, which apply a little
 * later (CarrierAppUtils, PackageManagerService.disableSkuSpecificApps).
 */
struct verdict user_install_by_lists(const struct boot *boot, const struct boot_package *package);

#endif
