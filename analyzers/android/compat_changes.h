/* PlatformCompat's changes of behaviour, which the ROM's etc/compatconfig turns on by target. */
#ifndef ROMAUDIT_ANDROID_COMPAT_CHANGES_H
#define ROMAUDIT_ANDROID_COMPAT_CHANGES_H

#include "analyzers/android/platform.h"

/*
 * CompatConfig.isChangeEnabled: a change that no file defines is on for every app. `usual` is
 * AOSP's definition. It counts where the input may lack the ROM's own, and for a ROM that was built
 * for a release before `first_api`, whose files say nothing about the change.
 */
bool compat_change_is_on(const struct platform *platform, struct compat_change usual, int first_api,
                         int32_t target);

#endif
