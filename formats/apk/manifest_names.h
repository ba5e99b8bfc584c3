/* The tags and the android: attributes that the audit reads. The ids are those of public.xml. */
#ifndef ROMAUDIT_APK_MANIFEST_NAMES_H
#define ROMAUDIT_APK_MANIFEST_NAMES_H

/* Sorted by name. */
#define MANIFEST_TAGS(X)                                                                           \
    X(TAG_ACTION, "action")                                                                        \
    X(TAG_ACTIVITY, "activity")                                                                    \
    X(TAG_ACTIVITY_ALIAS, "activity-alias")                                                        \
    X(TAG_ADDITIONAL_CERTIFICATE, "additional-certificate")                                        \
    X(TAG_ADOPT_PERMISSIONS, "adopt-permissions")                                                  \
    X(TAG_ALLOW_COMPONENT_ACCESS, "allow-component-access")                                        \
    X(TAG_APEX_SYSTEM_SERVICE, "apex-system-service")                                              \
    X(TAG_APPLICATION, "application")                                                              \
    X(TAG_ATTRIBUTION, "attribution")                                                              \
    X(TAG_CATEGORY, "category")                                                                    \
    X(TAG_COMPATIBLE_SCREENS, "compatible-screens")                                                \
    X(TAG_DATA, "data")                                                                            \
    X(TAG_EXTENSION_SDK, "extension-sdk")                                                          \
    X(TAG_FEATURE, "feature")                                                                      \
    X(TAG_FEATURE_GROUP, "feature-group")                                                          \
    X(TAG_FINGERPRINT_PREFIX, "fingerprint-prefix")                                                \
    X(TAG_GRANT_URI_PERMISSION, "grant-uri-permission")                                            \
    X(TAG_INHERIT_FROM, "inherit-from")                                                            \
    X(TAG_INSTALL_CONSTRAINTS, "install-constraints")                                              \
    X(TAG_INSTRUMENTATION, "instrumentation")                                                      \
    X(TAG_INTENT, "intent")                                                                        \
    X(TAG_INTENT_FILTER, "intent-filter")                                                          \
    X(TAG_KEY_SET, "key-set")                                                                      \
    X(TAG_KEY_SETS, "key-sets")                                                                    \
    X(TAG_LAYOUT, "layout")                                                                        \
    X(TAG_LIBRARY, "library")                                                                      \
    X(TAG_MANIFEST, "manifest")                                                                    \
    X(TAG_META_DATA, "meta-data")                                                                  \
    X(TAG_ORIGINAL_PACKAGE, "original-package")                                                    \
    X(TAG_OVERLAY, "overlay")                                                                      \
    X(TAG_PACKAGE, "package")                                                                      \
    X(TAG_PATH_PERMISSION, "path-permission")                                                      \
    X(TAG_PERMISSION, "permission")                                                                \
    X(TAG_PERMISSION_GROUP, "permission-group")                                                    \
    X(TAG_PERMISSION_TREE, "permission-tree")                                                      \
    X(TAG_PREFERRED, "preferred")                                                                  \
    X(TAG_PROCESS, "process")                                                                      \
    X(TAG_PROCESSES, "processes")                                                                  \
    X(TAG_PROFILEABLE, "profileable")                                                              \
    X(TAG_PROPERTY, "property")                                                                    \
    X(TAG_PROTECTED_BROADCAST, "protected-broadcast")                                              \
    X(TAG_PROVIDER, "provider")                                                                    \
    X(TAG_PUBLIC_KEY, "public-key")                                                                \
    X(TAG_QUERIES, "queries")                                                                      \
    X(TAG_RECEIVER, "receiver")                                                                    \
    X(TAG_REQUIRED_FEATURE, "required-feature")                                                    \
    X(TAG_REQUIRED_NOT_FEATURE, "required-not-feature")                                            \
    X(TAG_RESTRICT_UPDATE, "restrict-update")                                                      \
    X(TAG_SCREEN, "screen")                                                                        \
    X(TAG_SDK_LIBRARY, "sdk-library")                                                              \
    X(TAG_SERVICE, "service")                                                                      \
    X(TAG_STATIC_LIBRARY, "static-library")                                                        \
    X(TAG_SUPPORTS_GL_TEXTURE, "supports-gl-texture")                                              \
    X(TAG_SUPPORTS_SCREENS, "supports-screens")                                                    \
    X(TAG_UPGRADE_KEY_SET, "upgrade-key-set")                                                      \
    X(TAG_URI_RELATIVE_FILTER_GROUP, "uri-relative-filter-group")                                  \
    X(TAG_USES_CONFIGURATION, "uses-configuration")                                                \
    X(TAG_USES_FEATURE, "uses-feature")                                                            \
    X(TAG_USES_LIBRARY, "uses-library")                                                            \
    X(TAG_USES_NATIVE_LIBRARY, "uses-native-library")                                              \
    X(TAG_USES_PACKAGE, "uses-package")                                                            \
    X(TAG_USES_PERMISSION, "uses-permission")                                                      \
    X(TAG_USES_PERMISSION_SDK_23, "uses-permission-sdk-23")                                        \
    X(TAG_USES_PERMISSION_SDK_M, "uses-permission-sdk-m")                                          \
    X(TAG_USES_SDK, "uses-sdk")                                                                    \
    X(TAG_USES_SDK_LIBRARY, "uses-sdk-library")                                                    \
    X(TAG_USES_SPLIT, "uses-split")                                                                \
    X(TAG_USES_STATIC_LIBRARY, "uses-static-library")

/* Attributes whose values are read. References in them are followed. */
#define MANIFEST_VALUE_ATTRIBUTES(X)                                                               \
    X(ATTR_NAME, "name", 0x01010003)                                                               \
    X(ATTR_KNOWN_ACTIVITY_EMBEDDING_CERTS, "knownActivityEmbeddingCerts", 0x0101066a)              \
    X(ATTR_MANAGE_SPACE_ACTIVITY, "manageSpaceActivity", 0x01010004)                               \
    X(ATTR_PERMISSION, "permission", 0x01010006)                                                   \
    X(ATTR_READ_PERMISSION, "readPermission", 0x01010007)                                          \
    X(ATTR_WRITE_PERMISSION, "writePermission", 0x01010008)                                        \
    X(ATTR_PROTECTION_LEVEL, "protectionLevel", 0x01010009)                                        \
    X(ATTR_PERMISSION_GROUP, "permissionGroup", 0x0101000a)                                        \
    X(ATTR_SHARED_USER_ID, "sharedUserId", 0x0101000b)                                             \
    X(ATTR_HAS_CODE, "hasCode", 0x0101000c)                                                        \
    X(ATTR_PERSISTENT, "persistent", 0x0101000d)                                                   \
    X(ATTR_ENABLED, "enabled", 0x0101000e)                                                         \
    X(ATTR_DEBUGGABLE, "debuggable", 0x0101000f)                                                   \
    X(ATTR_EXPORTED, "exported", 0x01010010)                                                       \
    X(ATTR_PROCESS, "process", 0x01010011)                                                         \
    X(ATTR_TASK_AFFINITY, "taskAffinity", 0x01010012)                                              \
    X(ATTR_AUTHORITIES, "authorities", 0x01010018)                                                 \
    X(ATTR_PRIORITY, "priority", 0x0101001c)                                                       \
    X(ATTR_TARGET_PACKAGE, "targetPackage", 0x01010021)                                            \
    X(ATTR_VALUE, "value", 0x01010024)                                                             \
    X(ATTR_MIME_TYPE, "mimeType", 0x01010026)                                                      \
    X(ATTR_SCHEME, "scheme", 0x01010027)                                                           \
    X(ATTR_HOST, "host", 0x01010028)                                                               \
    X(ATTR_PORT, "port", 0x01010029)                                                               \
    X(ATTR_PATH, "path", 0x0101002a)                                                               \
    X(ATTR_PATH_PREFIX, "pathPrefix", 0x0101002b)                                                  \
    X(ATTR_PATH_PATTERN, "pathPattern", 0x0101002c)                                                \
    X(ATTR_TAG, "tag", 0x010100d1)                                                                 \
    X(ATTR_MIN_WIDTH, "minWidth", 0x0101013f)                                                      \
    X(ATTR_MIN_HEIGHT, "minHeight", 0x01010140)                                                    \
    X(ATTR_TARGET_ACTIVITY, "targetActivity", 0x01010202)                                          \
    X(ATTR_MIN_SDK_VERSION, "minSdkVersion", 0x0101020c)                                           \
    X(ATTR_VERSION_CODE, "versionCode", 0x0101021b)                                                \
    X(ATTR_VERSION_NAME, "versionName", 0x0101021c)                                                \
    X(ATTR_TARGET_SDK_VERSION, "targetSdkVersion", 0x01010270)                                     \
    X(ATTR_MAX_SDK_VERSION, "maxSdkVersion", 0x01010271)                                           \
    X(ATTR_TEST_ONLY, "testOnly", 0x01010272)                                                      \
    X(ATTR_BACKUP_AGENT, "backupAgent", 0x0101027f)                                                \
    X(ATTR_ALLOW_BACKUP, "allowBackup", 0x01010280)                                                \
    X(ATTR_REQUIRED, "required", 0x0101028e)                                                       \
    X(ATTR_FRAGMENT, "fragment", 0x010102e3)                                                       \
    X(ATTR_PARENT_ACTIVITY_NAME, "parentActivityName", 0x010103a7)                                 \
    X(ATTR_ISOLATED_PROCESS, "isolatedProcess", 0x010103a9)                                        \
    X(ATTR_PERMISSION_FLAGS, "permissionFlags", 0x010103c7)                                        \
    X(ATTR_RESTRICTED_ACCOUNT_TYPE, "restrictedAccountType", 0x010103d5)                           \
    X(ATTR_REQUIRED_ACCOUNT_TYPE, "requiredAccountType", 0x010103d6)                               \
    X(ATTR_SSP_PATTERN, "sspPattern", 0x010103e5)                                                  \
    X(ATTR_CATEGORY, "category", 0x010103e8)                                                       \
    X(ATTR_TARGET_NAME, "targetName", 0x0101044d)                                                  \
    X(ATTR_MULTI_ARCH, "multiArch", 0x0101048e)                                                    \
    X(ATTR_REVISION_CODE, "revisionCode", 0x010104d5)                                              \
    X(ATTR_EXTRACT_NATIVE_LIBS, "extractNativeLibs", 0x010104ea)                                   \
    X(ATTR_DIRECT_BOOT_AWARE, "directBootAware", 0x01010505)                                       \
    X(ATTR_USE_32BIT_ABI, "use32bitAbi", 0x01010515)                                               \
    X(ATTR_VERSION, "version", 0x01010519)                                                         \
    X(ATTR_HASH, "hash", 0x01010526)                                                               \
    X(ATTR_CERT_DIGEST, "certDigest", 0x01010548)                                                  \
    X(ATTR_ISOLATED_SPLITS, "isolatedSplits", 0x0101054b)                                          \
    X(ATTR_TARGET_SANDBOX_VERSION, "targetSandboxVersion", 0x0101054c)                             \
    X(ATTR_REQUIRED_FEATURE, "requiredFeature", 0x01010554)                                        \
    X(ATTR_REQUIRED_NOT_FEATURE, "requiredNotFeature", 0x01010555)                                 \
    X(ATTR_IS_STATIC, "isStatic", 0x0101055a)                                                      \
    X(ATTR_IS_FEATURE_SPLIT, "isFeatureSplit", 0x0101055b)                                         \
    X(ATTR_PERSISTENT_WHEN_FEATURE_AVAILABLE, "persistentWhenFeatureAvailable", 0x01010563)        \
    X(ATTR_REQUIRED_SYSTEM_PROPERTY_NAME, "requiredSystemPropertyName", 0x01010565)                \
    X(ATTR_REQUIRED_SYSTEM_PROPERTY_VALUE, "requiredSystemPropertyValue", 0x01010566)              \
    X(ATTR_CLASS_LOADER, "classLoader", 0x0101056b)                                                \
    X(ATTR_CANT_SAVE_STATE, "cantSaveState", 0x0101056e)                                           \
    X(ATTR_VERSION_CODE_MAJOR, "versionCodeMajor", 0x01010576)                                     \
    X(ATTR_VERSION_MAJOR, "versionMajor", 0x01010577)                                              \
    X(ATTR_APP_COMPONENT_FACTORY, "appComponentFactory", 0x0101057a)                               \
    X(ATTR_IS_SPLIT_REQUIRED, "isSplitRequired", 0x01010591)                                       \
    X(ATTR_ZYGOTE_PRELOAD_NAME, "zygotePreloadName", 0x0101059d)                                   \
    X(ATTR_USE_EMBEDDED_DEX, "useEmbeddedDex", 0x0101059e)                                         \
    X(ATTR_RESOURCES_MAP, "resourcesMap", 0x01010609)                                              \
    X(ATTR_SDK_VERSION, "sdkVersion", 0x01010610)                                                  \
    X(ATTR_MIN_EXTENSION_VERSION, "minExtensionVersion", 0x01010611)                               \
    X(ATTR_MIME_GROUP, "mimeGroup", 0x01010615)                                                    \
    X(ATTR_PATH_SUFFIX, "pathSuffix", 0x0101061e)                                                  \
    X(ATTR_PATH_ADVANCED_PATTERN, "pathAdvancedPattern", 0x01010620)                               \
    X(ATTR_SSP_ADVANCED_PATTERN, "sspAdvancedPattern", 0x01010621)                                 \
    X(ATTR_USES_PERMISSION_FLAGS, "usesPermissionFlags", 0x01010644)                               \
    X(ATTR_SHARED_USER_MAX_SDK_VERSION, "sharedUserMaxSdkVersion", 0x0101064d)                     \
    X(ATTR_REQUIRED_SPLIT_TYPES, "requiredSplitTypes", 0x0101064e)                                 \
    X(ATTR_SPLIT_TYPES, "splitTypes", 0x0101064f)                                                  \
    X(ATTR_REQUIRED_DISPLAY_CATEGORY, "requiredDisplayCategory", 0x01010679)                       \
    X(ATTR_QUERY, "query", 0x0101068f)                                                             \
    X(ATTR_QUERY_PREFIX, "queryPrefix", 0x01010690)                                                \
    X(ATTR_QUERY_PATTERN, "queryPattern", 0x01010691)                                              \
    X(ATTR_QUERY_ADVANCED_PATTERN, "queryAdvancedPattern", 0x01010692)                             \
    X(ATTR_QUERY_SUFFIX, "querySuffix", 0x01010693)                                                \
    X(ATTR_FRAGMENT_PREFIX, "fragmentPrefix", 0x01010694)                                          \
    X(ATTR_FRAGMENT_PATTERN, "fragmentPattern", 0x01010695)                                        \
    X(ATTR_FRAGMENT_ADVANCED_PATTERN, "fragmentAdvancedPattern", 0x01010696)                       \
    X(ATTR_FRAGMENT_SUFFIX, "fragmentSuffix", 0x01010697)                                          \
    X(ATTR_ZYGOTE_PRELOAD_NATIVE_LIB, "zygotePreloadNativeLib", 0x010106af)                        \
    X(ATTR_ZYGOTE_PRELOAD_NATIVE_FUNC, "zygotePreloadNativeFunc", 0x010106b0)                      \
    X(ATTR_PRIVATE_COMPUTE_CORE, "privateComputeCore", 0x010106b5)                                 \
    X(ATTR_BACKUP_AGENT_PROCESS, "backupAgentProcess", 0x010106b6)

/*
 * Numbers that matter only if the parser cannot read them. To save memory they are kept only if
 * they are not integers. References in them are followed.
 */
#define MANIFEST_NUMBER_ATTRIBUTES(X)                                                              \
    X(ATTR_INIT_ORDER, "initOrder", 0x0101001a)                                                    \
    X(ATTR_LAUNCH_MODE, "launchMode", 0x0101001d)                                                  \
    X(ATTR_SCREEN_ORIENTATION, "screenOrientation", 0x0101001e)                                    \
    X(ATTR_CONFIG_CHANGES, "configChanges", 0x0101001f)                                            \
    X(ATTR_GRAVITY, "gravity", 0x010100af)                                                         \
    X(ATTR_ORDER, "order", 0x010101ea)                                                             \
    X(ATTR_REQ_TOUCH_SCREEN, "reqTouchScreen", 0x01010227)                                         \
    X(ATTR_REQ_KEYBOARD_TYPE, "reqKeyboardType", 0x01010228)                                       \
    X(ATTR_REQ_NAVIGATION, "reqNavigation", 0x0101022a)                                            \
    X(ATTR_WINDOW_SOFT_INPUT_MODE, "windowSoftInputMode", 0x0101022b)                              \
    X(ATTR_ANY_DENSITY, "anyDensity", 0x0101026c)                                                  \
    X(ATTR_GL_ES_VERSION, "glEsVersion", 0x01010281)                                               \
    X(ATTR_SMALL_SCREENS, "smallScreens", 0x01010284)                                              \
    X(ATTR_NORMAL_SCREENS, "normalScreens", 0x01010285)                                            \
    X(ATTR_LARGE_SCREENS, "largeScreens", 0x01010286)                                              \
    X(ATTR_RESIZEABLE, "resizeable", 0x0101028d)                                                   \
    X(ATTR_INSTALL_LOCATION, "installLocation", 0x010102b7)                                        \
    X(ATTR_XLARGE_SCREENS, "xlargeScreens", 0x010102bf)                                            \
    X(ATTR_REQUIRES_SMALLEST_WIDTH_DP, "requiresSmallestWidthDp", 0x01010364)                      \
    X(ATTR_COMPATIBLE_WIDTH_LIMIT_DP, "compatibleWidthLimitDp", 0x01010365)                        \
    X(ATTR_LARGEST_WIDTH_LIMIT_DP, "largestWidthLimitDp", 0x01010366)                              \
    X(ATTR_UI_OPTIONS, "uiOptions", 0x01010398)                                                    \
    X(ATTR_PERMISSION_GROUP_FLAGS, "permissionGroupFlags", 0x010103c5)                             \
    X(ATTR_PERSISTABLE_MODE, "persistableMode", 0x0101042d)                                        \
    X(ATTR_DOCUMENT_LAUNCH_MODE, "documentLaunchMode", 0x01010445)                                 \
    X(ATTR_MAX_RECENTS, "maxRecents", 0x01010446)                                                  \
    X(ATTR_LOCK_TASK_MODE, "lockTaskMode", 0x010104ed)                                             \
    X(ATTR_ROTATION_ANIMATION, "rotationAnimation", 0x0101053a)                                    \
    X(ATTR_APP_CATEGORY, "appCategory", 0x01010545)                                                \
    X(ATTR_RECREATE_ON_CONFIG_CHANGES, "recreateOnConfigChanges", 0x01010547)                      \
    X(ATTR_COLOR_MODE, "colorMode", 0x0101054a)                                                    \
    X(ATTR_MAX_ASPECT_RATIO, "maxAspectRatio", 0x01010560)                                         \
    X(ATTR_COMPILE_SDK_VERSION, "compileSdkVersion", 0x01010572)                                   \
    X(ATTR_FOREGROUND_SERVICE_TYPE, "foregroundServiceType", 0x01010599)                           \
    X(ATTR_MIN_ASPECT_RATIO, "minAspectRatio", 0x0101059b)                                         \
    X(ATTR_AUTO_REVOKE_PERMISSIONS, "autoRevokePermissions", 0x01010613)                           \
    X(ATTR_GWP_ASAN_MODE, "gwpAsanMode", 0x01010616)                                               \
    X(ATTR_MEMTAG_MODE, "memtagMode", 0x01010624)                                                  \
    X(ATTR_REQUIRE_CONTENT_URI_PERMISSION_FROM_CALLER, "requireContentUriPermissionFromCaller",    \
      0x0101069b)                                                                                  \
    X(ATTR_INTENT_MATCHING_FLAGS, "intentMatchingFlags", 0x010106a9)                               \
    X(ATTR_PAGE_SIZE_COMPAT, "pageSizeCompat", 0x010106ab)

/* Attributes that only have to be present. References in them are not followed. */
#define MANIFEST_PRESENCE_ATTRIBUTES(X)                                                            \
    X(ATTR_LABEL, "label", 0x01010001)                                                             \
    X(ATTR_RESOURCE, "resource", 0x01010025)

/* Turns one of these lists into the labels of a switch. */
#define MANIFEST_ATTRIBUTE_CASE(constant, name, id) case id:

#define MANIFEST_ATTRIBUTES(X)                                                                     \
    MANIFEST_VALUE_ATTRIBUTES(X) MANIFEST_NUMBER_ATTRIBUTES(X) MANIFEST_PRESENCE_ATTRIBUTES(X)

#endif
