/* The resources of framework-res.apk that are read from every ROM, with what overlays set them to.
 */
#ifndef ROMAUDIT_APK_FRAMEWORK_CONFIG_H
#define ROMAUDIT_APK_FRAMEWORK_CONFIG_H

#include "formats/base/text.h"

#define FRAMEWORK_CONFIGS(X)                                                                       \
    X(FRAMEWORK_SERVICES_EXTENSION_PACKAGE, "string/config_servicesExtensionPackage")              \
    X(FRAMEWORK_EPHEMERAL_RESOLVER_PACKAGE, "array/config_ephemeralResolverPackage")               \
    X(FRAMEWORK_SKU_APPS, "array/config_disableApksUnlessMatchedSku_apk_list")                     \
    X(FRAMEWORK_SKUS_WITH_APPS, "array/config_disableApkUnlessMatchedSku_skus_list")               \
    X(FRAMEWORK_USER_TYPE_ALLOWLIST_MODE, "integer/config_userTypePackageWhitelistMode")           \
    X(FRAMEWORK_STOP_SYSTEM_PACKAGES, "bool/config_stopSystemPackagesByDefault")

enum framework_config {
#define FRAMEWORK_CONFIG_ID(constant, name) constant,
    FRAMEWORK_CONFIGS(FRAMEWORK_CONFIG_ID)
#undef FRAMEWORK_CONFIG_ID
    FRAMEWORK_CONFIG_COUNT
};

/* "TYPE/NAME" */
static inline const char *framework_config_name(enum framework_config config)
{
    static const char *const names[] = {
#define FRAMEWORK_CONFIG_NAME(constant, name) [constant] = (name),
        FRAMEWORK_CONFIGS(FRAMEWORK_CONFIG_NAME)
#undef FRAMEWORK_CONFIG_NAME
    };

    return names[config];
}

/* Other arrays are not read: a manifest may refer to large ones, and never needs their items. */
static inline bool framework_config_is_array(const char *name)
{
    return name && text_starts_with(name, "array/config_");
}

#endif
