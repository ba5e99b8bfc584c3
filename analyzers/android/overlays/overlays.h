/*
 * Which overlays a device enables, and which of them change the values that a manifest refers to.
 *
 * Overlays reach a process in two ways. The zygote looks through the overlay directories itself,
 * before PackageManager runs, and adds the immutable overlays of "android" to every AssetManager.
 * It checks neither their signatures nor most of their manifests, so an overlay that the boot scan
 * drops can still apply. All other overlays are packages of the boot scan. OverlayManagerService
 * applies them later; only up to Android 10 does the parser see the static ones.
 *
 * From Android 11, PARTITION/overlay/config/config.xml says which overlays of that partition are
 * enabled and immutable. android:isStatic counts only in a partition without that file.
 */
#ifndef ROMAUDIT_ANDROID_OVERLAYS_OVERLAYS_H
#define ROMAUDIT_ANDROID_OVERLAYS_OVERLAYS_H

#include "analyzers/android/boot/boot.h"

/* Does what the zygote does: fills `overlays` and `overlay_setup`. Call it before the boot scan. */
void overlays_load_in_zygote(struct platform *platform);

/* Call it for each package that may load, in the order of the boot scan. */
void overlays_add_package(struct platform *platform, const struct boot_package *package);

/* The state that an overlay of the ROM has after the first boot. */
struct overlay_state {
    enum answer enabled;
    enum answer immutable; /* "static" up to Android 10 */
    const char *doubt;     /* set if either is unknown */
};

/* Both are ANSWER_NO for a package that is no overlay. */
struct overlay_state overlays_state(const struct platform *platform,
                                    const struct boot_package *package);

/* An overlay of the boot scan, with the policies that OverlayManagerService gives it. */
struct overlay overlays_describe(const struct boot *boot, const struct boot_package *package,
                                 const struct boot_package *target);

/* Whether the package of an overlay directory crashes the first boot by its shared user. */
enum answer overlays_shared_user_crashes(const struct boot *boot,
                                         const struct boot_package *package);

/* Whether the zygote loads an overlay whose table makes the parser refuse framework-res.apk. */
struct verdict overlays_table_stops_boot(const struct boot *boot, const struct overlay *overlay);

#endif
