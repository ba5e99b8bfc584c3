/*
 * The state and the tools of package_parse. Only this folder uses them.
 *
 * Android reads a manifest as a stream, from top to bottom, and stops at the first fault. The code
 * here reads the elements in the same order, so the first fault that it finds is the one that
 * Android logs. It goes on after a fault, so that reports can describe the package.
 */
#ifndef ROMAUDIT_ANDROID_PACKAGE_PARSER_H
#define ROMAUDIT_ANDROID_PACKAGE_PARSER_H

#include "analyzers/android/package/package.h"

/* How releases read a manifest differently. What they reject is in faults.def. */
#define PARSER_BEHAVIOURS(X)                                                                       \
    X(NAMES_HAVE_LENGTH_LIMIT, 31, API_LAST)                                                       \
    X(SHARED_USER_IS_FILE_NAME, 29, API_LAST)                                                      \
    X(READS_CHILDREN_OF_LEAVES, 30, API_LAST)                                                      \
    X(READS_CHILDREN_OF_SKIPPED, 35, 36)                                                           \
    X(HAS_VALIDATOR, 35, API_LAST)                                                                 \
    X(LITE_CHECKS_SDK, 31, API_LAST)                                                               \
    X(LITE_CHECKS_LIBRARIES, 36, API_LAST)                                                         \
    X(LITE_CHECKS_OVERLAY, 33, API_LAST)                                                           \
    X(CODENAMES_MAY_HAVE_DIGEST, 29, API_LAST)                                                     \
    X(APEX_APPS_MAY_TARGET_FUTURE, 33, API_LAST)                                                   \
    X(ACCEPTS_OWN_CODENAME, 37, 37)                                                                \
    X(OVERLAY_CONDITION_IS_LIST, 30, API_LAST)                                                     \
    X(KEY_SETS_ADD_UP, 30, API_LAST)                                                               \
    X(HAS_WIDE_PROTECTION_LEVELS, 28, API_LAST)                                                    \
    X(PERMISSIONS_HAVE_MAX_SDK, 34, API_LAST)                                                      \
    X(TRIMS_PERMISSION_NAMES, 37, API_LAST)                                                        \
    X(REQUESTS_HAVE_FLAGS, 31, API_LAST)                                                           \
    X(REQUESTS_HAVE_MIN_SDK, 34, API_LAST)                                                         \
    X(HAS_EMBEDDED_DEX, 29, API_LAST)                                                              \
    X(MAIN_PROCESS_HAS_NAME, 30, API_LAST)                                                         \
    X(PROCESSES_HAVE_CLASSES, 33, API_LAST)                                                        \
    X(COMPONENT_LIMIT_COUNTS_RECEIVERS, 34, API_LAST)                                              \
    X(BROADCASTS_NEED_PRIVILEGE, 28, 30)                                                           \
    X(HAS_ADVANCED_PATTERNS, 31, API_LAST)

enum parser_behaviour {
#define BEHAVIOUR_NAME(name, first, last) name,
    PARSER_BEHAVIOURS(BEHAVIOUR_NAME)
#undef BEHAVIOUR_NAME
};

enum fault {
#define FAULT(name, ...) FAULT_##name,
#define AGAIN(...)
#include "analyzers/android/package/faults.def"
#undef AGAIN
#undef FAULT
};

/* Values of targetSdkVersion from which a rule applies. */
enum {
    TARGET_FROYO = 8,
    TARGET_O = 26,
    TARGET_O_MR1 = 27,
};

/* The changes of PlatformCompat that turn a fault on (ParseInput.DeferredError). */
enum gate {
    GATE_MISSING_APP_TAG,
    GATE_EMPTY_INTENT_ACTION_CATEGORY,
    GATE_RESOURCES_ARSC_COMPRESSED,
    GATE_MISSING_EXPORTED_FLAG,
    GATE_COUNT,
};

enum {
    FAULT_WORDS = 3,
};

/* Where the parser stands. */
struct place {
    const struct apk *apk;
    const struct element *element;
    const struct element *owner; /* the element around it that a message names, or NULL */
    const char *doubt;           /* why a device may not read this element in this way, or NULL */
    void *context;               /* what parser_read_children_with was given */
    bool is_validated;           /* Android's Validator looks at it */
    bool has_children_left;      /* a reader sets this for CHILDREN_LEFT in one case only */
};

struct fault_report {
    enum fault fault;
    struct place place;
    const char *words[FAULT_WORDS];
    const char *premise; /* for a deferred fault: why it counts for this package */
};

/* The names of the versioned libraries that have been used so far. Each map may be NULL. */
struct library_names {
    struct map *of_static;
    struct map *of_sdk;
};

/*
 * The package's long lists grow in `scratch`, and package_parse moves them at the end. The maps are
 * NULL until parser_map makes them.
 */
struct parser {
    struct package *package;
    const struct value_scope *scope;
    const struct platform *platform;
    int api;
    enum package_origin origin;
    struct arena *arena;   /* for what the package keeps */
    struct arena *scratch; /* freed after the parse */
    enum parse_stage stage;
    struct place place;

    const struct fault_report *deferred[GATE_COUNT]; /* the first behind each gate, or NULL */
    bool has_uses_sdk;
    bool has_application; /* the manifest being read has had its <application> */

    bool is_heavy_weight;    /* android:cantSaveState */
    bool names_main_process; /* its <application> has android:process */
    bool has_private_compute;
    size_t counted_components;
    struct map *activities; /* classes to processes, for the first `indexed_components` */
    size_t indexed_components;
    struct map *private_processes; /* ":name" to the full name */
    struct map *processes;         /* those of <processes> */
    const char *processes_doubt;
    struct map *permissions;      /* names to their last struct permission */
    struct map *request_flags;    /* names to usesPermissionFlags */
    string_list attribution_tags; /* declared or inherited */
    struct map *key_sets;         /* those that are valid */
    struct map *mime_groups;
    size_t mime_group_count;
    struct library_names used_libraries;
};

/* parser.c: the walk through the elements */

bool parser_has(const struct parser *parser, enum parser_behaviour behaviour);

/* `*map`, which is made if it is NULL. */
struct map *parser_map(const struct parser *parser, struct map **map);

/* Adds a name to a set. Returns whether it was new. */
bool parser_add_new(const struct parser *parser, struct map **set, const char *name);

/* Yes, or unknown if a feature flag may turn the current element off. */
enum answer parser_reads_element(const struct parser *parser);

/* Reads the element at parser->place. */
typedef void element_reader(struct parser *parser);

/*
 * Whether Android's code for a tag reads or skips the element's children. If it does neither, the
 * loop around it meets them next, and takes them for children of the element's parent.
 */
enum children {
    CHILDREN_CONSUMED,
    CHILDREN_LEFT_FROM_11, /* PackageParser skipped them */
    CHILDREN_LEFT,
};

/* A table of these ends with the row for TAG_OTHER, which stands for all other tags. */
struct tag_reader {
    enum manifest_tag tag;
    enum children children;
    element_reader *read; /* may be NULL */
};

/* Reads the current element's children that the release knows and no feature flag turns off. */
void parser_read_children(struct parser *parser, const struct tag_reader *readers);
void parser_read_children_with(struct parser *parser, const struct tag_reader *readers,
                               void *context);

/* Starts on the root element of an APK's manifest. */
void parser_enter_manifest(struct parser *parser, const struct apk *apk);

/* faults.c */

/* Whether the release knows a fault. Only for skipping work that would find nothing else. */
bool parser_can_fail(const struct parser *parser, enum fault fault);

/* Rejects the package for a fault of the current element, if the release knows that fault. */
void parser_fail(struct parser *parser, enum fault fault);

/* The same, with words for the fault's texts. NULL is shown as Java shows it. */
#define PARSER_FAIL(parser, fault, ...)                                                            \
    parser_fail_with(parser, fault, (const char *const[FAULT_WORDS]){__VA_ARGS__})
void parser_fail_with(struct parser *parser, enum fault fault,
                      const char *const words[FAULT_WORDS]);

/* A fault that may exist. `reason` is a whole clause that names what is missing. */
void parser_suspect(struct parser *parser, enum fault fault, const char *reason);

/* A fault that counts only if its change is on for the package's targetSdkVersion. */
#define PARSER_DEFER(parser, gate, fault, ...)                                                     \
    parser_defer_with(parser, gate, fault, (const char *const[FAULT_WORDS]){__VA_ARGS__})
void parser_defer_with(struct parser *parser, enum gate gate, enum fault fault,
                       const char *const words[FAULT_WORDS]);

/* After each <uses-sdk>: raises the deferred faults that its target turns on. */
void parser_raise_deferred(struct parser *parser);

/* A number as a word for a fault. */
const char *parser_number(const struct parser *parser, int64_t number);

/* gates.c */

/* A clause that says why the change is on for the package, or NULL if it is off. */
const char *gates_premise(const struct parser *parser, enum gate gate);

/* attributes.c: the current element's attributes, as TypedArray and XmlBlock give them */

/*
 * The text of a reference that leads into something that the input lacks. It is not empty, and a
 * fault that has it among its words is not raised.
 */
extern const char parser_unresolved[];

/* NULL for parser_unresolved. */
const char *parser_known(const char *text);

/* peekValue. VALUE_NULL if it is absent. */
struct value parser_value(const struct parser *parser, enum attribute_id id);

/* The resolved value is not known, because the input lacks its table. */
bool parser_is_unresolved(const struct parser *parser, enum attribute_id id);

const char *parser_string(const struct parser *parser, enum attribute_id id); /* getString */
const char *parser_fixed_string(const struct parser *parser,
                                enum attribute_id id); /* getNonConfigurationString */
const char *parser_inline_string(const struct parser *parser,
                                 enum attribute_id id); /* getNonResourceString */
enum answer parser_boolean(const struct parser *parser, enum attribute_id id, bool fallback);

/* getInt, which converts text, and getInteger, which does not. Both fail where Android throws. */
int32_t parser_int(struct parser *parser, enum attribute_id id, int32_t fallback);
int32_t parser_integer(struct parser *parser, enum attribute_id id, int32_t fallback);

/* Whether getResourceId gives an id. */
bool parser_names_resource(const struct parser *parser, enum attribute_id id);

/* getAttributeValue and getAttributeIntValue: found by name, and references are not followed. */
const char *parser_raw_string(const struct parser *parser, enum attribute_id id);
int32_t parser_raw_int(const struct element *element, enum attribute_id id, int32_t fallback);

/* Fails for each number that Android reads from the element, and the audit does not need. */
void parser_check_numbers(struct parser *parser);

/* syntax.c: Java's and Android's grammars */

/* String.length: the number of UTF-16 units. */
size_t syntax_length(const char *text);

/* String.trim */
const char *syntax_trim(struct arena *arena, const char *text);

/* String.split(","), which drops empty pieces at the end. */
string_list syntax_split(struct arena *arena, const char *text);

/* Integer.parseInt, and XmlUtils.convertValueToInt, which also takes octal and hexadecimal. */
bool syntax_decimal(const char *text, int32_t *number);
bool syntax_integer(const char *text, int32_t *number);

enum name_form {
    NAME_PLAIN = 0,
    NAME_DOTTED = 1 << 0,
    NAME_OF_FILE = 1 << 1,
};

/* FrameworkParsingPackageUtils.validateName: Android's complaint, or NULL for a valid name. */
const char *syntax_name_error(const struct parser *parser, const char *name, unsigned form);

/* PatternMatcher.parseAndVerifyAdvancedPattern: what is wrong, or NULL for a valid pattern. */
const char *syntax_pattern_error(struct arena *arena, const char *text);

/* validator.c: the limits of Android 15 and later */

bool validator_knows(enum manifest_tag tag);

/* Checks the current element's texts and the number of its children. */
void validator_check(struct parser *parser);

/* The readers of tags, by file */

/* lite.c */
void lite_read(struct parser *parser, const struct apk *apk);

/* splits.c. Returns the splits that belong to the package, in the order in which they are read. */
apk_list splits_check_cluster(struct parser *parser);
void splits_check_dependencies(struct parser *parser, apk_list splits);

/* Whether the split's resources are loaded together with the base APK's. */
bool splits_loads_with_base(const struct parser *parser, const struct apk *split);

/* manifest.c */
void manifest_read_base(struct parser *parser);
void manifest_read_split(struct parser *parser, const struct apk *split);

/* sdk.c */
element_reader sdk_read;
void sdk_read_lite(struct parser *parser);

/* conditions.c */
element_reader conditions_read_overlay, conditions_read_constraints;

/* Checks the required system properties of the current <overlay>. Each text may be NULL. */
void conditions_check_overlay(struct parser *parser, const char *names, const char *values);

/* permissions.c */
element_reader permissions_read_definition, permissions_read_group, permissions_read_tree,
    permissions_read_request;

/* attributions.c */
element_reader attributions_read;
void attributions_check_all(struct parser *parser);

/* key_sets.c */
element_reader key_sets_read;

/* filters.c */
element_reader filters_read_queries, filters_read_path_rule;

/* Reads an <intent-filter> or a <preferred>. Returns whether it has an action. */
bool filters_read(struct parser *parser);

/* application.c */
element_reader application_read, application_read_split;
void application_check_processes(struct parser *parser);

/* components.c */
element_reader components_read, components_read_instrumentation, components_read_meta_data;

/* The android:name of a component or a permission, as written. NULL if it is faulty or unknown. */
const char *components_read_name(struct parser *parser);

/* Reads the <meta-data> children of an element that has no others. */
void components_read_all_meta_data(struct parser *parser);

/* android:process or android:taskAffinity of <application> and its components, as written. */
const char *components_compound_attribute(struct parser *parser, enum attribute_id id);

/* ComponentParseUtils.buildCompoundName: the full name, or `fallback` if none is written. */
const char *components_compound_name(struct parser *parser, const char *written, enum fault fault,
                                     const char *fallback);

void components_check_class(struct parser *parser, const char *name);
void components_check_embedding_certs(struct parser *parser);

/* libraries.c */
element_reader libraries_read_shared, libraries_read_static, libraries_read_sdk, libraries_read_use,
    libraries_read_versioned_use, libraries_read_component_access;
void libraries_read_lite(struct parser *parser, struct library_names *used);
void libraries_check_static(struct parser *parser);

/* persistence.c */
void package_read_persistence(struct package *package);

#endif
