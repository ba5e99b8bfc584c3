/*
 * The limits that android.content.res.Validator and Element put on a manifest from Android 15. The
 * Validator looks at an element only if it knows the element's tag and the tags of all around it.
 */
#include <string.h>

#include "analyzers/android/package/parser.h"

#define BAD_CLASS_CHARACTERS ";,[](){}:?%^*|/\\"

enum {
    LOWEST_CHILD_LIMIT = 100,
    LONGEST_PROPERTY_VALUE = 91,
    LONGEST_MIME_TYPE = 255,
    LONGEST_SHORT_NAME = 256,
    LONGEST_NAME = 1024,
    LONGEST_PATH = 4000,
    LONGEST_VALUE = 32768,
    MOST_META_DATA_TEXT = 262144,
};

static const struct child_limit {
    enum manifest_tag parent;
    enum manifest_tag child;
    uint32_t most;
} child_limits[] = {
#define COMPONENT(tag)                                                                             \
    {tag, TAG_META_DATA, 1000},                                                                    \
    {                                                                                              \
        tag, TAG_INTENT_FILTER, 20000                                                              \
    }
#define FILTER(tag)                                                                                \
    {tag, TAG_URI_RELATIVE_FILTER_GROUP, 100}, {tag, TAG_ACTION, 20000},                           \
        {tag, TAG_CATEGORY, 40000},                                                                \
    {                                                                                              \
        tag, TAG_DATA, 40000                                                                       \
    }
    /* clang-format off */
    {TAG_MANIFEST, TAG_APPLICATION, 100},
    {TAG_MANIFEST, TAG_ATTRIBUTION, 400},
    {TAG_MANIFEST, TAG_COMPATIBLE_SCREENS, 200},
    {TAG_MANIFEST, TAG_INSTRUMENTATION, 100},
    {TAG_MANIFEST, TAG_OVERLAY, 100},
    {TAG_MANIFEST, TAG_PERMISSION, 2000},
    {TAG_MANIFEST, TAG_PERMISSION_GROUP, 100},
    {TAG_MANIFEST, TAG_PERMISSION_TREE, 100},
    {TAG_MANIFEST, TAG_QUERIES, 200},
    {TAG_MANIFEST, TAG_SUPPORTS_GL_TEXTURE, 100},
    {TAG_MANIFEST, TAG_SUPPORTS_SCREENS, 100},
    {TAG_MANIFEST, TAG_USES_CONFIGURATION, 100},
    {TAG_MANIFEST, TAG_USES_FEATURE, 400},
    {TAG_MANIFEST, TAG_USES_PERMISSION, 20000},
    {TAG_MANIFEST, TAG_USES_SDK, 100},
    {TAG_APPLICATION, TAG_ACTIVITY, 30000},
    {TAG_APPLICATION, TAG_ACTIVITY_ALIAS, 4000},
    {TAG_APPLICATION, TAG_META_DATA, 1000},
    {TAG_APPLICATION, TAG_PROFILEABLE, 100},
    {TAG_APPLICATION, TAG_PROVIDER, 8000},
    {TAG_APPLICATION, TAG_RECEIVER, 1000},
    {TAG_APPLICATION, TAG_SERVICE, 1000},
    {TAG_APPLICATION, TAG_USES_LIBRARY, 1000},
    {TAG_APPLICATION, TAG_USES_NATIVE_LIBRARY, 100},
    COMPONENT(TAG_ACTIVITY), COMPONENT(TAG_ACTIVITY_ALIAS), COMPONENT(TAG_RECEIVER),
    COMPONENT(TAG_SERVICE), COMPONENT(TAG_PROVIDER),
    {TAG_ACTIVITY, TAG_LAYOUT, 1000},
    {TAG_PROVIDER, TAG_GRANT_URI_PERMISSION, 100},
    {TAG_PROVIDER, TAG_PATH_PERMISSION, 100},
    FILTER(TAG_INTENT_FILTER), FILTER(TAG_INTENT),
    {TAG_URI_RELATIVE_FILTER_GROUP, TAG_DATA, 100},
    {TAG_QUERIES, TAG_INTENT, 2000},
    {TAG_QUERIES, TAG_PACKAGE, 1000},
    {TAG_QUERIES, TAG_PROVIDER, 8000},
    {TAG_COMPATIBLE_SCREENS, TAG_SCREEN, 4000},
    /* clang-format on */
};
REVIEWED_UP_TO(37);

enum text_kind {
    TEXT,
    CLASS_NAME,
};

/*
 * Element finds its limits by an attribute's index. A <receiver> is read with an activity's
 * indexes, and getNonResourceString passes a wrong index, so some limits of Element never apply.
 */
static const struct text_limit {
    enum manifest_tag tag;
    enum attribute_id id;
    uint32_t longest;
    enum text_kind kind;
    int first;
} text_limits[] = {
#define NAME(tag, id)                                                                              \
    {                                                                                              \
        tag, id, LONGEST_NAME, TEXT, API_FIRST                                                     \
    }
#define CLASS(tag, id)                                                                             \
    {                                                                                              \
        tag, id, LONGEST_NAME, CLASS_NAME, API_FIRST                                               \
    }
#define SIZED(tag, id, longest)                                                                    \
    {                                                                                              \
        tag, id, longest, TEXT, API_FIRST                                                          \
    }
#define PATH(tag, id) SIZED(tag, id, LONGEST_PATH)
#define PATHS(tag) PATH(tag, ATTR_PATH), PATH(tag, ATTR_PATH_PREFIX), PATH(tag, ATTR_PATH_PATTERN)
#define RUNS(tag) CLASS(tag, ATTR_NAME), NAME(tag, ATTR_PERMISSION), NAME(tag, ATTR_PROCESS)
    /* clang-format off */
    SIZED(TAG_MANIFEST, ATTR_SHARED_USER_ID, LONGEST_SHORT_NAME),
    NAME(TAG_MANIFEST, ATTR_VERSION_NAME),
    RUNS(TAG_APPLICATION), RUNS(TAG_ACTIVITY), RUNS(TAG_SERVICE), RUNS(TAG_PROVIDER),
    CLASS(TAG_APPLICATION, ATTR_BACKUP_AGENT),
    CLASS(TAG_APPLICATION, ATTR_ZYGOTE_PRELOAD_NAME),
    {TAG_APPLICATION, ATTR_ZYGOTE_PRELOAD_NATIVE_LIB, LONGEST_NAME, CLASS_NAME, 37},
    {TAG_APPLICATION, ATTR_ZYGOTE_PRELOAD_NATIVE_FUNC, LONGEST_NAME, CLASS_NAME, 37},
    NAME(TAG_APPLICATION, ATTR_MANAGE_SPACE_ACTIVITY), NAME(TAG_APPLICATION, ATTR_TASK_AFFINITY),
    NAME(TAG_APPLICATION, ATTR_REQUIRED_ACCOUNT_TYPE),
    NAME(TAG_APPLICATION, ATTR_RESTRICTED_ACCOUNT_TYPE),
    CLASS(TAG_ACTIVITY, ATTR_PARENT_ACTIVITY_NAME), NAME(TAG_ACTIVITY, ATTR_TASK_AFFINITY),
    NAME(TAG_ACTIVITY_ALIAS, ATTR_NAME), NAME(TAG_ACTIVITY_ALIAS, ATTR_PERMISSION),
    CLASS(TAG_ACTIVITY_ALIAS, ATTR_TARGET_ACTIVITY),
    NAME(TAG_RECEIVER, ATTR_NAME),
    NAME(TAG_PROVIDER, ATTR_READ_PERMISSION), NAME(TAG_PROVIDER, ATTR_WRITE_PERMISSION),
    CLASS(TAG_INSTRUMENTATION, ATTR_NAME),
    NAME(TAG_ACTION, ATTR_NAME), NAME(TAG_CATEGORY, ATTR_NAME),
    SIZED(TAG_DATA, ATTR_MIME_TYPE, LONGEST_MIME_TYPE), NAME(TAG_DATA, ATTR_MIME_GROUP),
    SIZED(TAG_DATA, ATTR_SCHEME, LONGEST_SHORT_NAME),
    SIZED(TAG_DATA, ATTR_HOST, LONGEST_SHORT_NAME), SIZED(TAG_DATA, ATTR_PORT, LONGEST_SHORT_NAME),
    PATHS(TAG_DATA), PATH(TAG_DATA, ATTR_PATH_SUFFIX), PATH(TAG_DATA, ATTR_PATH_ADVANCED_PATTERN),
    PATH(TAG_DATA, ATTR_QUERY), PATH(TAG_DATA, ATTR_QUERY_PREFIX),
    PATH(TAG_DATA, ATTR_QUERY_PATTERN), PATH(TAG_DATA, ATTR_QUERY_SUFFIX),
    PATH(TAG_DATA, ATTR_QUERY_ADVANCED_PATTERN),
    PATH(TAG_DATA, ATTR_FRAGMENT), PATH(TAG_DATA, ATTR_FRAGMENT_PREFIX),
    PATH(TAG_DATA, ATTR_FRAGMENT_PATTERN), PATH(TAG_DATA, ATTR_FRAGMENT_SUFFIX),
    PATH(TAG_DATA, ATTR_FRAGMENT_ADVANCED_PATTERN),
    PATHS(TAG_GRANT_URI_PERMISSION), PATHS(TAG_PATH_PERMISSION),
    NAME(TAG_PATH_PERMISSION, ATTR_PERMISSION), NAME(TAG_PATH_PERMISSION, ATTR_READ_PERMISSION),
    NAME(TAG_PATH_PERMISSION, ATTR_WRITE_PERMISSION),
    NAME(TAG_META_DATA, ATTR_NAME), SIZED(TAG_META_DATA, ATTR_VALUE, LONGEST_VALUE),
    NAME(TAG_PROPERTY, ATTR_NAME), SIZED(TAG_PROPERTY, ATTR_VALUE, LONGEST_VALUE),
    SIZED(TAG_OVERLAY, ATTR_TARGET_PACKAGE, LONGEST_SHORT_NAME),
    NAME(TAG_OVERLAY, ATTR_CATEGORY), NAME(TAG_OVERLAY, ATTR_TARGET_NAME),
    NAME(TAG_OVERLAY, ATTR_REQUIRED_SYSTEM_PROPERTY_NAME),
    SIZED(TAG_OVERLAY, ATTR_REQUIRED_SYSTEM_PROPERTY_VALUE, LONGEST_PROPERTY_VALUE),
    NAME(TAG_PERMISSION, ATTR_NAME), NAME(TAG_PERMISSION_GROUP, ATTR_NAME),
    NAME(TAG_PERMISSION_TREE, ATTR_NAME), NAME(TAG_USES_FEATURE, ATTR_NAME),
    NAME(TAG_USES_LIBRARY, ATTR_NAME), NAME(TAG_USES_NATIVE_LIBRARY, ATTR_NAME),
    NAME(TAG_USES_PERMISSION, ATTR_NAME), NAME(TAG_USES_PERMISSION_SDK_23, ATTR_NAME),
    NAME(TAG_USES_PERMISSION_SDK_M, ATTR_NAME),
    /* clang-format on */
};
REVIEWED_UP_TO(37);

/* Element.shouldValidate */
bool validator_knows(enum manifest_tag tag)
{
    switch (tag) {
        /* clang-format off */
    case TAG_ACTION: case TAG_ACTIVITY: case TAG_ACTIVITY_ALIAS: case TAG_APPLICATION:
    case TAG_ATTRIBUTION: case TAG_CATEGORY: case TAG_COMPATIBLE_SCREENS: case TAG_DATA:
    case TAG_GRANT_URI_PERMISSION: case TAG_INSTRUMENTATION: case TAG_INTENT:
    case TAG_INTENT_FILTER: case TAG_LAYOUT: case TAG_MANIFEST: case TAG_META_DATA:
    case TAG_OVERLAY: case TAG_PACKAGE: case TAG_PATH_PERMISSION: case TAG_PERMISSION:
    case TAG_PERMISSION_GROUP: case TAG_PERMISSION_TREE: case TAG_PROFILEABLE: case TAG_PROPERTY:
    case TAG_PROVIDER: case TAG_QUERIES: case TAG_RECEIVER: case TAG_SCREEN: case TAG_SERVICE:
    case TAG_SUPPORTS_GL_TEXTURE: case TAG_SUPPORTS_SCREENS: case TAG_URI_RELATIVE_FILTER_GROUP:
    case TAG_USES_CONFIGURATION: case TAG_USES_FEATURE: case TAG_USES_LIBRARY:
    case TAG_USES_NATIVE_LIBRARY: case TAG_USES_PERMISSION: case TAG_USES_PERMISSION_SDK_23:
    case TAG_USES_PERMISSION_SDK_M: case TAG_USES_SDK:
        /* clang-format on */
        return true;
    default:
        return false;
    }
}

/* The attribute's text, if it is a string that the parser loads. */
static const char *loaded_text(const struct parser *parser, const struct element *element,
                               enum attribute_id id)
{
    const struct resolved resolved = values_resolve(parser->scope, element, id);

    if (id == ATTR_BACKUP_AGENT && parser_boolean(parser, ATTR_ALLOW_BACKUP, true) != ANSWER_YES)
        return NULL;
    /* Of the values that vary by configuration, it loads only those of <meta-data>. */
    if (resolved.value.type != VALUE_STRING || (resolved.varies && id != ATTR_VALUE))
        return NULL;
    return resolved.value.string;
}

static void check_text(struct parser *parser, enum attribute_id id, const char *text)
{
    for (size_t i = 0; i < COUNT_OF(text_limits); i++) {
        const struct text_limit *limit = &text_limits[i];

        if (limit->tag != parser->place.element->tag || limit->id != id ||
            parser->api < limit->first)
            continue;
        if (syntax_length(text) > limit->longest)
            PARSER_FAIL(parser, FAULT_TEXT_TOO_LONG, manifest_attribute_name(id),
                        parser_number(parser, limit->longest));
        else if (limit->kind == CLASS_NAME && strpbrk(text, BAD_CLASS_CHARACTERS))
            PARSER_FAIL(parser, FAULT_BAD_CLASS_CHARACTER, manifest_attribute_name(id));
    }
}

/* A quick test that spares most attributes the search of the table. */
static bool is_harmless(struct value value)
{
    if (value.type != VALUE_STRING || !value.string)
        return !value_is_reference(value);

    const size_t length = strcspn(value.string, BAD_CLASS_CHARACTERS);

    return length <= LONGEST_PROPERTY_VALUE && !value.string[length];
}

static void check_texts(struct parser *parser, const struct element *element)
{
    for (size_t i = 0; i < element->attribute_count; i++) {
        const struct attribute *attribute = &element->attributes[i];
        const enum attribute_id id = (enum attribute_id)attribute->id;

        if (is_harmless(attribute->value) || !manifest_attribute_is_resolved(id))
            continue;
        platform_spend(parser->platform, element->attribute_count);

        const char *text = loaded_text(parser, element, id);

        if (text)
            check_text(parser, id, text);
    }
}

static void check_counts(struct parser *parser, const struct element *element)
{
    uint32_t counts[TAG_COUNT] = {0};
    const char *names[TAG_COUNT] = {0};

    for (const struct element *child = element->first_child; child; child = child->next) {
        const bool is_request =
            child->tag == TAG_USES_PERMISSION_SDK_23 || child->tag == TAG_USES_PERMISSION_SDK_M;
        const enum manifest_tag tag = is_request ? TAG_USES_PERMISSION : child->tag;

        counts[tag]++;
        names[tag] = child->name;
    }
    for (size_t i = 0; i < COUNT_OF(child_limits); i++) {
        const struct child_limit *limit = &child_limits[i];

        if (limit->parent == element->tag && counts[limit->child] > limit->most)
            PARSER_FAIL(parser, FAULT_TOO_MANY_CHILDREN, parser_number(parser, limit->most),
                        names[limit->child]);
    }
}

void validator_check(struct parser *parser)
{
    const struct element *element = parser->place.element;
    const bool is_split = parser->place.apk != parser->scope->base;
    size_t children = 0;
    size_t meta_data_text = 0;

    if (!is_split || (element->tag != TAG_MANIFEST && element->tag != TAG_APPLICATION))
        check_texts(parser, element);
    for (const struct element *child = element->first_child; child; child = child->next) {
        const char *text =
            child->tag == TAG_META_DATA ? loaded_text(parser, child, ATTR_VALUE) : NULL;

        children++;
        meta_data_text += text ? syntax_length(text) : 0;
    }
    if (children > LOWEST_CHILD_LIMIT)
        check_counts(parser, element);
    if (meta_data_text > MOST_META_DATA_TEXT && element->tag != TAG_MANIFEST)
        PARSER_FAIL(parser, FAULT_META_DATA_TOO_LARGE, parser_number(parser, MOST_META_DATA_TEXT));
}
