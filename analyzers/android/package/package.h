/*
 * A package as one release's parser understands its manifests (PackageParser to 29, then
 * ParsingPackageUtils). Parsing goes on after a rejection, so that reports can describe the
 * package.
 */
#ifndef ROMAUDIT_ANDROID_PACKAGE_H
#define ROMAUDIT_ANDROID_PACKAGE_H

#include "analyzers/android/values.h"

/* Where a package is parsed. A few of the parser's rules depend on it. */
enum package_origin {
    ORIGIN_DATA,   /* an install, or /data/app */
    ORIGIN_SYSTEM, /* a directory of the boot scan */
    ORIGIN_APEX,   /* such a directory inside an APEX */
};

/* The steps that can reject a package, in Android's order. An install has checks between them. */
enum parse_stage {
    STAGE_ARCHIVE, /* opening each APK */
    STAGE_LITE,    /* ApkLiteParseUtils.parseApkLite, for each APK */
    STAGE_CLUSTER, /* whether the APKs form one package */
    STAGE_FULL,    /* the whole manifests */
    STAGE_SCAN,    /* the part of assertPackageIsValid that needs only the package itself */
    STAGE_COUNT,
};

enum rejection_cause {
    REJECTED_MANIFEST, /* any fault that has no cause of its own */
    REJECTED_BROKEN_APK,
    REJECTED_BAD_NAME,
    REJECTED_SDK,
    REJECTED_STATIC_LIBRARY,
    REJECTED_OTHER_VARIANT, /* the manifest asks to be skipped on this device: not a fault */
};

struct rejection {
    enum rejection_cause cause;
    bool certain;
    /* A clause. If `certain` it quotes Android's log line; if not, it names what is missing. */
    const char *reason;
    const char *fix;
    const char *code; /* such as "INSTALL_PARSE_FAILED_MANIFEST_MALFORMED", or NULL */
};

enum component_kind {
    COMPONENT_ACTIVITY,
    COMPONENT_ALIAS,
    COMPONENT_RECEIVER,
    COMPONENT_SERVICE,
    COMPONENT_PROVIDER,
};

struct component {
    enum component_kind kind;
    enum answer enabled;
    enum answer isolated; /* a service with android:isolatedProcess */
    const char *name;     /* as written: see package_class_name */
    const char *process;  /* in full; the application's if it names none */
    const char *authorities;
    const char *doubt; /* why a feature flag may remove it, or NULL */
    const struct element *element;
};

struct permission {
    const char *name;
    const char *group;
    uint32_t level;    /* android:protectionLevel */
    const char *doubt; /* why the definition may be skipped, or NULL */
};

struct permission_request {
    const char *name;
    const char *doubt; /* why the request may be void, or NULL */
};

enum library_kind {
    LIBRARY_SHARED, /* <uses-library> */
    LIBRARY_NATIVE, /* <uses-native-library> */
    LIBRARY_STATIC, /* <uses-static-library> */
    LIBRARY_SDK,    /* <uses-sdk-library> */
};

struct used_library {
    enum library_kind kind;
    bool is_static;
    enum answer required; /* unknown if a feature flag or a resource decides it */
    const char *name;
    int32_t version;          /* of a static library; versionMajor of an SDK library */
    string_list cert_digests; /* of a static or SDK library: lower case, without colons */
};

/* A <process> of <processes>. */
struct process {
    const char *name;              /* in full */
    const char *application_class; /* in full, or NULL */
};

struct instrumentation {
    const char *name; /* as written */
    const char *target_package;
};

/* What the manifest says of android:persistent, before the scan has its say. */
struct persistence {
    bool declared;          /* the manifest asks for it, whether or not in a way that works */
    struct verdict verdict; /* whether the parser sets the flag */
    const char *feature;    /* persistentWhenFeatureAvailable, if it counts */
    bool lacks_feature;     /* only that condition stands in the way */
    bool condition_lost;    /* the condition is not an inline string, so it is ignored */
    const char *fix;        /* if declared and the verdict is no */
};

struct package {
    struct value_scope scope;
    const char *name;  /* NULL if the base APK could not be read */
    const char *split; /* if the "base" is itself a split */
    const char *version_name;
    int64_t version_code;
    int32_t revision_code;
    int32_t min_sdk; /* 0 if it is a codename */
    int32_t target_sdk;
    const char *min_codename;
    const char *target_codename;
    const char *shared_user;
    bool leaves_shared_user; /* by sharedUserMaxSdkVersion */
    bool core_app;
    bool updatable_system;
    int32_t target_sandbox_version;
    string_list original_packages;
    bool has_nameless_original; /* an <original-package> whose name the parser reads as null */
    /* The keys of each <upgrade-key-set>, as manifest_key_decode gives them. */
    LIST_OF(string_list) upgrade_key_sets;
    string_list protected_broadcasts;
    string_list attributions; /* their tags */

    const struct element *application; /* the one that counts, or NULL */
    const char *application_class;     /* these three in full, or NULL */
    const char *app_component_factory;
    const char *backup_agent; /* NULL also if allowBackup is false */
    const char *process;
    enum answer enabled;
    enum answer debuggable;
    enum answer direct_boot_aware;
    enum answer multi_arch;
    enum answer extract_native_libs;
    enum answer use_embedded_dex;
    bool use_32bit_abi;
    bool has_code;
    bool test_only;
    struct persistence persistence;

    const struct element *overlay; /* the one that counts, or NULL */
    const char *overlay_target;
    bool overlay_is_static;
    int32_t overlay_priority;

    const char *static_library;
    int32_t static_library_version;
    int32_t static_library_version_major; /* the upper half of its long version */
    const char *sdk_library;
    int32_t sdk_library_version;
    string_list libraries; /* the <library> names */
    LIST_OF(struct used_library) used_libraries;

    LIST_OF(struct component) components;
    LIST_OF(struct process) processes;
    LIST_OF(struct instrumentation) instrumentations;
    LIST_OF(struct permission) permissions; /* that it defines */
    string_list permission_groups;
    string_list permission_trees;
    LIST_OF(struct permission_request) requests; /* those that are not void */
    const char *lost_attribute; /* one that the parser misses for being out of order, or NULL */

    /* For each stage: the first certain rejection, else the first possible one, else NULL. */
    const struct rejection *rejected[STAGE_COUNT];
};

/* The result lives in the platform's arena. */
struct package *package_parse(const struct platform *platform, const struct apk *base,
                              apk_list splits, enum package_origin origin);

/* The first certain rejection, else the first possible one, else NULL. */
const struct rejection *package_rejection(const struct package *package);

/* Whether the parser only skips it, as it does an overlay for other properties. Accepts NULL. */
bool package_is_skipped(const struct rejection *rejection);

/* Each message with which the parser rejects a package, with {...} for what varies. */
string_list package_log_lines(struct arena *arena);

/* The `split` of an APK's manifest; NULL for a base APK or one that was not read. */
const char *package_split_name(const struct apk *apk);

/* ".Main" and "Main" become "com.acme.Main" (ParsingUtils.buildClassName). */
const char *package_class_name(const struct package *package, const char *name);

const char *package_component_tag(enum component_kind kind);

/* Whether the package effectively requests a permission. */
enum answer package_requests(const struct package *package, const char *permission);

#endif
