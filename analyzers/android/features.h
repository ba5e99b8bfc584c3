/* The device's system features (SystemConfig, PackageManagerService.hasSystemFeature). */
#ifndef ROMAUDIT_ANDROID_FEATURES_H
#define ROMAUDIT_ANDROID_FEATURES_H

#include "analyzers/android/platform.h"

/* What the configuration files say, for `platform->features`. */
struct map *features_collect(const struct platform *platform);

/* The reason says where the feature is declared, why it is absent, or what is missing. */
struct verdict features_has(const struct platform *platform, const char *name);

#endif
