/* <uses-sdk> (FrameworkParsingPackageUtils.computeMinSdkVersion and its neighbours). */
#include <string.h>

#include "analyzers/android/package/parser.h"

#define CODENAME_OF_17 "CinnamonBun"

enum {
    PREVIEW_SDK = 10000, /* Build.VERSION_CODES.CUR_DEVELOPMENT */
    AD_SERVICES = 1000000,
};

/* The extensions that SdkExtensions knows. */
static const struct {
    int32_t sdk;
    const char *key;
} extensions[] = {
    {30, "build.version.extensions.r"}, {31, "build.version.extensions.s"},
    {33, "build.version.extensions.t"}, {34, "build.version.extensions.u"},
    {35, "build.version.extensions.v"}, {36, "build.version.extensions.b"},
    {37, "build.version.extensions.c"}, {AD_SERVICES, "build.version.extensions.ad_services"},
};
REVIEWED_UP_TO(37);

/* minSdkVersion or targetSdkVersion */
struct sdk_level {
    bool is_given;
    int32_t number;
    const char *codename; /* if not NULL, the number does not count */
};

static string_list property_items(const struct parser *parser, const char *key)
{
    const char *value = properties_get(parser->platform->properties, key).value;

    return text_is_empty(value) ? (string_list){0} : text_split(parser->scratch, value, ',');
}

static bool is_release_build(const struct parser *parser)
{
    const string_list active = property_items(parser, "ro.build.version.all_codenames");

    return active.count == 0 || text_equal(active.items[0], "REL");
}

/* matchTargetCode. A digest of the API may follow the codename, after a dot. */
static bool is_active_codename(const struct parser *parser, const char *codename)
{
    const string_list active = property_items(parser, "ro.build.version.all_codenames");

    if (parser_has(parser, CODENAMES_MAY_HAVE_DIGEST))
        codename = arena_substring(parser->scratch, codename, strcspn(codename, "."));
    return !is_release_build(parser) && string_list_has(&active, codename);
}

/* UnboundedSdkLevel.isAtMost */
static bool is_future_codename(const struct parser *parser, const char *codename)
{
    const string_list known = property_items(parser, "ro.build.version.known_codenames");

    return codename[0] >= 'A' && codename[0] <= 'Z' && !string_list_has(&known, codename);
}

static bool has_apex_rules(const struct parser *parser)
{
    return parser->origin == ORIGIN_APEX && parser_has(parser, APEX_APPS_MAY_TARGET_FUTURE);
}

/* Returns the API level that the codename stands for. */
static int32_t check_codename(struct parser *parser, enum attribute_id id, const char *codename)
{
    const bool is_release = is_release_build(parser);
    const bool is_number = codename[0] == '@' || text_starts_with(codename, "0x");

    if (is_release && parser_has(parser, ACCEPTS_OWN_CODENAME) &&
        text_equal(codename, CODENAME_OF_17))
        return parser->api;
    if (is_active_codename(parser, codename) ||
        (id == ATTR_TARGET_SDK_VERSION && has_apex_rules(parser) &&
         is_future_codename(parser, codename)))
        return PREVIEW_SDK;
    PARSER_FAIL(parser,
                is_number && parser->stage == STAGE_LITE ? FAULT_SDK_NOT_LITERAL : FAULT_CODENAME,
                manifest_attribute_name(id), codename,
                is_release ? "a release build" : "this preview build");
    return PREVIEW_SDK;
}

/* Returns the target as an API level. */
static int32_t check_levels(struct parser *parser, struct sdk_level min, struct sdk_level target)
{
    if (min.codename)
        check_codename(parser, ATTR_MIN_SDK_VERSION, min.codename);
    else if (min.number > parser->platform->highest_min_sdk)
        PARSER_FAIL(parser, FAULT_MIN_SDK, parser_number(parser, min.number),
                    parser_number(parser, parser->api));
    if (!target.codename) {
        if (min.number < 0 || target.number < 0)
            parser_fail(parser, FAULT_NEGATIVE_SDK);
        return target.number;
    }

    const int32_t level = check_codename(parser, ATTR_TARGET_SDK_VERSION, target.codename);

    /* Without a minimum, the target's codename is the minimum too. */
    if (!min.is_given)
        check_codename(parser, ATTR_MIN_SDK_VERSION, target.codename);
    return level;
}

static struct sdk_level read_lite_level(const struct parser *parser, enum attribute_id id)
{
    const char *text = parser_raw_string(parser, id);
    struct sdk_level level = {.is_given = !text_is_empty(text), .number = 1};

    if (level.is_given && !syntax_decimal(text, &level.number))
        level.codename = text;
    return level;
}

void sdk_read_lite(struct parser *parser)
{
    const struct sdk_level min = read_lite_level(parser, ATTR_MIN_SDK_VERSION);
    const struct sdk_level target = read_lite_level(parser, ATTR_TARGET_SDK_VERSION);

    check_levels(parser, min, target.is_given ? target : min);
}

/* Whatever is not a string counts as a number, even a reference that leads nowhere. */
static struct sdk_level read_level(struct parser *parser, enum attribute_id id)
{
    const struct value value = parser_value(parser, id);

    if (id == ATTR_MIN_SDK_VERSION && parser_is_unresolved(parser, id))
        parser_suspect(parser, FAULT_MIN_SDK,
                       "its minSdkVersion is a resource whose value on the device is not known");
    if (value.type == VALUE_NULL || parser_is_unresolved(parser, id))
        return (struct sdk_level){.number = 1};
    if (value.type == VALUE_STRING && value.string)
        return (struct sdk_level){.is_given = true, .codename = value.string};
    return (struct sdk_level){.is_given = true, .number = (int32_t)value.data};
}

static void check_extension_version(struct parser *parser, int32_t sdk, int32_t needed)
{
    const char *key = NULL;

    for (size_t i = 0; i < COUNT_OF(extensions); i++)
        if (extensions[i].sdk == sdk && (sdk <= parser->api || sdk == AD_SERVICES))
            key = extensions[i].key;

    /* derive_sdk computes the version on the device, so only the user can supply it. */
    const int64_t version = key ? platform_integer(parser->platform, key, -1) : 0;

    if (version < 0)
        parser_suspect(parser, FAULT_EXTENSION_TOO_OLD,
                       arena_format(parser->scratch,
                                    "it needs SDK extension %s, and %s is computed on the device "
                                    "(give it with --prop)",
                                    parser_number(parser, needed), key));
    else if (version < needed)
        PARSER_FAIL(parser, FAULT_EXTENSION_TOO_OLD, parser_number(parser, sdk),
                    parser_number(parser, needed),
                    text_or(key, "the version of an extension that this release lacks"));
}

static void read_extension(struct parser *parser)
{
    const int32_t sdk = parser_int(parser, ATTR_SDK_VERSION, -1);
    const int32_t needed = parser_int(parser, ATTR_MIN_EXTENSION_VERSION, -1);

    if (sdk < 0)
        parser_fail(parser, FAULT_EXTENSION_NO_SDK);
    else if (needed < 0)
        parser_fail(parser, FAULT_EXTENSION_NO_VERSION);
    else if (sdk < extensions[0].sdk)
        PARSER_FAIL(parser, FAULT_EXTENSION_BAD_SDK, parser_number(parser, sdk));
    else if (needed > 0)
        check_extension_version(parser, sdk, needed);
}

void sdk_read(struct parser *parser)
{
    static const struct tag_reader readers[] = {
        {TAG_EXTENSION_SDK, CHILDREN_CONSUMED, read_extension},
        {TAG_OTHER, CHILDREN_CONSUMED, NULL},
    };
    struct package *package = parser->package;
    const struct sdk_level min = read_level(parser, ATTR_MIN_SDK_VERSION);
    const struct sdk_level given_target = read_level(parser, ATTR_TARGET_SDK_VERSION);
    const struct sdk_level target = given_target.is_given ? given_target : min;
    const struct sdk_level max = read_level(parser, ATTR_MAX_SDK_VERSION);

    package->min_sdk = min.number;
    package->min_codename = min.codename;
    package->target_codename = target.codename;
    package->target_sdk = check_levels(parser, min, target);
    parser_raise_deferred(parser);
    if (parser->origin == ORIGIN_APEX && max.is_given && !max.codename && max.number < parser->api)
        PARSER_FAIL(parser, FAULT_MAX_SDK, parser_number(parser, max.number),
                    parser_number(parser, parser->api));
    parser_read_children(parser, readers);
}
