/*
 * A package as one release's parser understands its manifests (PackageParser to 29, then
 * ParsingPackageUtils). Parsing goes on after a rejection, so that reports can describe the
 * package.
 */
#ifndef ROMAUDIT_ANDROID_PACKAGE_H
#define ROMAUDIT_ANDROID_PACKAGE_H

#include "analyzers/android/values.h"

enum rejection_cause {
    REJECTED_BROKEN_APK,
    REJECTED_CLUSTER, /* its APKs do not form one package */
    REJECTED_MALFORMED,
    REJECTED_BAD_NAME,
    REJECTED_BAD_SHARED_USER,
    REJECTED_SDK,
    REJECTED_MISSING_EXPORTED,
    REJECTED_RESOURCE_TABLE,
    REJECTED_STATIC_LIBRARY,
    REJECTED_OVERLAY_CONDITION, /* skipped on purpose, not a fault */
};

struct rejection {
    enum rejection_cause cause;
    bool certain;
    const char *reason; /* a clause; if not `certain`, it names what is missing */
    const char *fix;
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
    const char *name; /* as written: see package_class_name */
    const char *authorities;
    enum answer enabled;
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

struct used_library {
    const char *name;
    bool is_static;
    int32_t version; /* of a static library */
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

    const struct element *application; /* the one that counts, or NULL */
    const char *application_class;
    const char *process;
    enum answer enabled;
    enum answer debuggable;
    enum answer direct_boot_aware;
    bool has_code;
    bool test_only;
    struct persistence persistence;

    const char *overlay_target;
    bool overlay_is_static;
    int32_t overlay_priority;
    const char *static_library;
    int32_t static_library_version;
    string_list libraries;                       /* that it provides */
    LIST_OF(struct used_library) used_libraries; /* the required ones */

    LIST_OF(struct component) components;
    LIST_OF(struct permission) permissions; /* that it defines */
    string_list permission_groups;
    LIST_OF(struct permission_request) requests; /* those that are not void */
    const char *lost_attribute; /* one that the parser misses for being out of order, or NULL */

    LIST_OF(struct rejection) rejections; /* the first of each cause, in the parser's order */
};

/* `in_apex` is for an APK that is parsed inside an APEX. The result lives in the platform's arena.
 */
struct package *package_parse(const struct platform *platform, const struct apk *base,
                              apk_list splits, bool in_apex);

/* The first certain rejection, else the first possible one, else NULL. */
const struct rejection *package_rejection(const struct package *package);

/* Records a rejection, unless one of that cause and at least that certainty is there. */
void package_reject(struct package *package, struct rejection rejection);

/* The `split` of an APK's manifest; NULL for a base APK or one that was not read. */
const char *package_split_name(const struct apk *apk);

/* ".Main" and "Main" become "com.acme.Main" (ParsingUtils.buildClassName). */
const char *package_class_name(const struct package *package, const char *name);

const char *package_component_tag(enum component_kind kind);

/* Whether the package effectively requests a permission. */
enum answer package_requests(const struct package *package, const char *permission);

#endif
