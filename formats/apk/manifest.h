/*
 * A manifest as stored: elements and typed attributes. What it means depends on the release, and is
 * decided in analyzers/.
 */
#ifndef ROMAUDIT_APK_MANIFEST_H
#define ROMAUDIT_APK_MANIFEST_H

#include <stddef.h>

#include "formats/apk/value.h"

/* The android: attributes that the audit reads, by their ids in the platform's public.xml. */
#define MANIFEST_ATTRIBUTES(X)                                                                     \
    X(ATTR_NAME, "name", 0x01010003)                                                               \
    X(ATTR_PERMISSION, "permission", 0x01010006)                                                   \
    X(ATTR_PROTECTION_LEVEL, "protectionLevel", 0x01010009)                                        \
    X(ATTR_PERMISSION_GROUP, "permissionGroup", 0x0101000a)                                        \
    X(ATTR_SHARED_USER_ID, "sharedUserId", 0x0101000b)                                             \
    X(ATTR_HAS_CODE, "hasCode", 0x0101000c)                                                        \
    X(ATTR_PERSISTENT, "persistent", 0x0101000d)                                                   \
    X(ATTR_ENABLED, "enabled", 0x0101000e)                                                         \
    X(ATTR_DEBUGGABLE, "debuggable", 0x0101000f)                                                   \
    X(ATTR_EXPORTED, "exported", 0x01010010)                                                       \
    X(ATTR_PROCESS, "process", 0x01010011)                                                         \
    X(ATTR_AUTHORITIES, "authorities", 0x01010018)                                                 \
    X(ATTR_PRIORITY, "priority", 0x0101001c)                                                       \
    X(ATTR_TARGET_PACKAGE, "targetPackage", 0x01010021)                                            \
    X(ATTR_MIME_TYPE, "mimeType", 0x01010026)                                                      \
    X(ATTR_SCHEME, "scheme", 0x01010027)                                                           \
    X(ATTR_HOST, "host", 0x01010028)                                                               \
    X(ATTR_TARGET_ACTIVITY, "targetActivity", 0x01010202)                                          \
    X(ATTR_MIN_SDK_VERSION, "minSdkVersion", 0x0101020c)                                           \
    X(ATTR_VERSION_CODE, "versionCode", 0x0101021b)                                                \
    X(ATTR_VERSION_NAME, "versionName", 0x0101021c)                                                \
    X(ATTR_TARGET_SDK_VERSION, "targetSdkVersion", 0x01010270)                                     \
    X(ATTR_MAX_SDK_VERSION, "maxSdkVersion", 0x01010271)                                           \
    X(ATTR_TEST_ONLY, "testOnly", 0x01010272)                                                      \
    X(ATTR_REQUIRED, "required", 0x0101028e)                                                       \
    X(ATTR_TARGET_NAME, "targetName", 0x0101044d)                                                  \
    X(ATTR_MULTI_ARCH, "multiArch", 0x0101048e)                                                    \
    X(ATTR_REVISION_CODE, "revisionCode", 0x010104d5)                                              \
    X(ATTR_EXTRACT_NATIVE_LIBS, "extractNativeLibs", 0x010104ea)                                   \
    X(ATTR_DIRECT_BOOT_AWARE, "directBootAware", 0x01010505)                                       \
    X(ATTR_VERSION, "version", 0x01010519)                                                         \
    X(ATTR_HASH, "hash", 0x01010526)                                                               \
    X(ATTR_TARGET_SANDBOX_VERSION, "targetSandboxVersion", 0x0101054c)                             \
    X(ATTR_REQUIRED_FEATURE, "requiredFeature", 0x01010554)                                        \
    X(ATTR_REQUIRED_NOT_FEATURE, "requiredNotFeature", 0x01010555)                                 \
    X(ATTR_IS_STATIC, "isStatic", 0x0101055a)                                                      \
    X(ATTR_PERSISTENT_WHEN_FEATURE_AVAILABLE, "persistentWhenFeatureAvailable", 0x01010563)        \
    X(ATTR_REQUIRED_SYSTEM_PROPERTY_NAME, "requiredSystemPropertyName", 0x01010565)                \
    X(ATTR_REQUIRED_SYSTEM_PROPERTY_VALUE, "requiredSystemPropertyValue", 0x01010566)              \
    X(ATTR_VERSION_CODE_MAJOR, "versionCodeMajor", 0x01010576)                                     \
    X(ATTR_IS_SPLIT_REQUIRED, "isSplitRequired", 0x01010591)                                       \
    X(ATTR_RESOURCES_MAP, "resourcesMap", 0x01010609)                                              \
    X(ATTR_SDK_VERSION, "sdkVersion", 0x01010610)                                                  \
    X(ATTR_MIN_EXTENSION_VERSION, "minExtensionVersion", 0x01010611)                               \
    X(ATTR_SHARED_USER_MAX_SDK_VERSION, "sharedUserMaxSdkVersion", 0x0101064d)                     \
    X(ATTR_REQUIRED_SPLIT_TYPES, "requiredSplitTypes", 0x0101064e)                                 \
    X(ATTR_SPLIT_TYPES, "splitTypes", 0x0101064f)

enum attribute_id {
#define ATTRIBUTE_ID(constant, name, id) constant = (id),
    MANIFEST_ATTRIBUTES(ATTRIBUTE_ID)
#undef ATTRIBUTE_ID
};

enum attribute_namespace {
    NAMESPACE_NONE,
    NAMESPACE_ANDROID,
    NAMESPACE_OTHER,
};

struct attribute {
    uint32_t id;   /* from the resource map; 0 if it has none */
    uint8_t space; /* enum attribute_namespace */
    bool lost;     /* it stands after a higher id, so a look-up by id never reaches it */
    const char *name;
    const char *raw; /* the text as written, or NULL */
    struct value value;
};

struct element {
    const char *name;
    const struct attribute *attributes;
    size_t attribute_count;
    const struct element *first_child;
    const struct element *next; /* sibling */
};

/* The attribute that the platform finds for this id, or NULL. */
const struct attribute *element_attribute(const struct element *element, enum attribute_id id);

/* The first attribute of that name and namespace, or NULL. */
const struct attribute *element_named(const struct element *element, enum attribute_namespace space,
                                      const char *name);

/* XmlBlock.Parser.getAttributeValue: the raw text, else a string value, else NULL. */
const char *element_named_text(const struct element *element, enum attribute_namespace space,
                               const char *name);

/* The first child of that name, or NULL. */
const struct element *element_child(const struct element *element, const char *name);

#endif
