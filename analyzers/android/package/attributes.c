/* Attribute values as the parser gets them, and the values on which TypedArray throws. */
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "analyzers/android/package/parser.h"
#include "formats/apk/value_text.h"

const char parser_unresolved[] = "(not known)";

enum {
    PACKAGE_ID_SHIFT = 24,
    APP_PACKAGE_ID = 0x7f,
};

/* The method of TypedArray that reads a number. */
enum getter {
    GET_INT,
    GET_INTEGER,
    GET_FLOAT,
    GET_DIMENSION,
};

/* The numbers that Android reads and the audit does not need. */
static const struct number_attribute {
    enum manifest_tag tag;
    enum attribute_id id;
    enum getter getter;
    int first;
    int last;
} numbers[] = {
#define SINCE(first) first, API_LAST
#define ALWAYS API_FIRST, API_LAST
#define FILTER(tag)                                                                                \
    {tag, ATTR_PRIORITY, GET_INT, ALWAYS},                                                         \
    {                                                                                              \
        tag, ATTR_ORDER, GET_INT, SINCE(28)                                                        \
    }
#define MATCHING_FLAGS(tag)                                                                        \
    {                                                                                              \
        tag, ATTR_INTENT_MATCHING_FLAGS, GET_INT, SINCE(36)                                        \
    }
#define SCREENS(id)                                                                                \
    {TAG_SUPPORTS_SCREENS, id, GET_INTEGER, API_FIRST, 29},                                        \
    {                                                                                              \
        TAG_SUPPORTS_SCREENS, id, GET_INT, SINCE(30)                                               \
    }
    /* clang-format off */
    {TAG_MANIFEST, ATTR_COMPILE_SDK_VERSION, GET_INTEGER, SINCE(28)},
    {TAG_MANIFEST, ATTR_INSTALL_LOCATION, GET_INTEGER, ALWAYS},
    {TAG_APPLICATION, ATTR_UI_OPTIONS, GET_INT, ALWAYS},
    {TAG_APPLICATION, ATTR_APP_CATEGORY, GET_INT, ALWAYS},
    {TAG_APPLICATION, ATTR_MAX_ASPECT_RATIO, GET_FLOAT, ALWAYS},
    {TAG_APPLICATION, ATTR_MIN_ASPECT_RATIO, GET_FLOAT, SINCE(29)},
    {TAG_APPLICATION, ATTR_AUTO_REVOKE_PERMISSIONS, GET_INT, SINCE(30)},
    {TAG_APPLICATION, ATTR_GWP_ASAN_MODE, GET_INT, SINCE(30)},
    {TAG_APPLICATION, ATTR_MEMTAG_MODE, GET_INT, SINCE(31)},
    {TAG_APPLICATION, ATTR_PAGE_SIZE_COMPAT, GET_INT, SINCE(36)},
    {TAG_PROCESS, ATTR_GWP_ASAN_MODE, GET_INT, ALWAYS},
    {TAG_PROCESS, ATTR_MEMTAG_MODE, GET_INT, SINCE(31)},
    {TAG_ACTIVITY, ATTR_COLOR_MODE, GET_INT, ALWAYS},
    {TAG_ACTIVITY, ATTR_CONFIG_CHANGES, GET_INT, ALWAYS},
    {TAG_ACTIVITY, ATTR_DOCUMENT_LAUNCH_MODE, GET_INT, ALWAYS},
    {TAG_ACTIVITY, ATTR_LAUNCH_MODE, GET_INT, ALWAYS},
    {TAG_ACTIVITY, ATTR_LOCK_TASK_MODE, GET_INT, ALWAYS},
    {TAG_ACTIVITY, ATTR_MAX_RECENTS, GET_INT, ALWAYS},
    {TAG_ACTIVITY, ATTR_PERSISTABLE_MODE, GET_INTEGER, ALWAYS},
    {TAG_ACTIVITY, ATTR_RECREATE_ON_CONFIG_CHANGES, GET_INT, ALWAYS},
    {TAG_ACTIVITY, ATTR_REQUIRE_CONTENT_URI_PERMISSION_FROM_CALLER, GET_INT, SINCE(35)},
    {TAG_ACTIVITY, ATTR_ROTATION_ANIMATION, GET_INT, ALWAYS},
    {TAG_ACTIVITY, ATTR_SCREEN_ORIENTATION, GET_INT, ALWAYS},
    {TAG_ACTIVITY, ATTR_UI_OPTIONS, GET_INT, ALWAYS},
    {TAG_ACTIVITY, ATTR_WINDOW_SOFT_INPUT_MODE, GET_INT, ALWAYS},
    {TAG_RECEIVER, ATTR_REQUIRE_CONTENT_URI_PERMISSION_FROM_CALLER, GET_INT, SINCE(35)},
    {TAG_RECEIVER, ATTR_UI_OPTIONS, GET_INT, ALWAYS},
    {TAG_SERVICE, ATTR_FOREGROUND_SERVICE_TYPE, GET_INT, SINCE(29)},
    {TAG_PROVIDER, ATTR_INIT_ORDER, GET_INT, ALWAYS},
    MATCHING_FLAGS(TAG_APPLICATION), MATCHING_FLAGS(TAG_ACTIVITY), MATCHING_FLAGS(TAG_RECEIVER),
    MATCHING_FLAGS(TAG_ACTIVITY_ALIAS), MATCHING_FLAGS(TAG_SERVICE), MATCHING_FLAGS(TAG_PROVIDER),
    FILTER(TAG_INTENT_FILTER), FILTER(TAG_PREFERRED), FILTER(TAG_INTENT),
    {TAG_LAYOUT, ATTR_GRAVITY, GET_INT, ALWAYS},
    {TAG_LAYOUT, ATTR_MIN_HEIGHT, GET_DIMENSION, API_FIRST, 36},
    {TAG_LAYOUT, ATTR_MIN_WIDTH, GET_DIMENSION, API_FIRST, 36},
    {TAG_PERMISSION_GROUP, ATTR_PERMISSION_GROUP_FLAGS, GET_INT, ALWAYS},
    {TAG_PERMISSION_GROUP, ATTR_PRIORITY, GET_INT, ALWAYS},
    {TAG_USES_CONFIGURATION, ATTR_REQ_KEYBOARD_TYPE, GET_INT, ALWAYS},
    {TAG_USES_CONFIGURATION, ATTR_REQ_NAVIGATION, GET_INT, ALWAYS},
    {TAG_USES_CONFIGURATION, ATTR_REQ_TOUCH_SCREEN, GET_INT, ALWAYS},
    {TAG_USES_FEATURE, ATTR_VERSION, GET_INT, ALWAYS},
    SCREENS(ATTR_SMALL_SCREENS), SCREENS(ATTR_NORMAL_SCREENS), SCREENS(ATTR_LARGE_SCREENS),
    SCREENS(ATTR_XLARGE_SCREENS), SCREENS(ATTR_RESIZEABLE), SCREENS(ATTR_ANY_DENSITY),
    SCREENS(ATTR_REQUIRES_SMALLEST_WIDTH_DP), SCREENS(ATTR_COMPATIBLE_WIDTH_LIMIT_DP),
    SCREENS(ATTR_LARGEST_WIDTH_LIMIT_DP),
    /* clang-format on */
};
REVIEWED_UP_TO(37);

const char *parser_known(const char *text)
{
    return text == parser_unresolved ? NULL : text;
}

static bool is_unresolved(const struct resolved *resolved)
{
    return resolved->doubt && value_is_reference(resolved->value);
}

static struct resolved resolve(const struct parser *parser, enum attribute_id id)
{
    return values_resolve(parser->scope, parser->place.element, id);
}

bool parser_is_unresolved(const struct parser *parser, enum attribute_id id)
{
    const struct resolved resolved = resolve(parser, id);

    return is_unresolved(&resolved);
}

struct value parser_value(const struct parser *parser, enum attribute_id id)
{
    return resolve(parser, id).value;
}

/* TypedValue.coerceToString */
static const char *coerce(const struct parser *parser, struct value value)
{
    if (value.type == VALUE_NULL)
        return NULL;
    if (value.type == VALUE_STRING)
        return value.string;
    if (value_is_reference(value))
        return arena_format(parser->arena, "@%" PRId32, (int32_t)value.data);
    if (value.type == VALUE_ATTRIBUTE)
        return arena_format(parser->arena, "?%" PRId32, (int32_t)value.data);
    return value_text(parser->arena, value);
}

static const char *text_of(const struct parser *parser, const struct resolved *resolved)
{
    return is_unresolved(resolved) ? parser_unresolved : coerce(parser, resolved->value);
}

const char *parser_string(const struct parser *parser, enum attribute_id id)
{
    const struct resolved resolved = resolve(parser, id);

    return text_of(parser, &resolved);
}

const char *parser_fixed_string(const struct parser *parser, enum attribute_id id)
{
    const struct resolved resolved = resolve(parser, id);

    return resolved.varies ? NULL : text_of(parser, &resolved);
}

const char *parser_inline_string(const struct parser *parser, enum attribute_id id)
{
    return values_inline_string(parser->place.element, id);
}

enum answer parser_boolean(const struct parser *parser, enum attribute_id id, bool fallback)
{
    return values_boolean(parser->scope, parser->place.element, id, fallback);
}

/* Float.parseFloat. Unlike strtod, it wants an exponent after hexadecimal digits. */
static bool is_float(const char *text)
{
    char *end = NULL;

    if (strpbrk(text, "xX") && !strpbrk(text, "pP"))
        return false;
    (void)strtod(text, &end);
    return end != text && (!*end || (!end[1] && (*end == 'f' || *end == 'F' || *end == 'd')));
}

/* Whether the getter returns. Sets `*number` if the value is an integer or its text. */
static bool convert(const struct parser *parser, struct value value, enum getter getter,
                    int32_t *number)
{
    const char *text = value.type == VALUE_STRING ? value.string : NULL;

    if (value.type == VALUE_NULL)
        return true;
    if (getter == GET_DIMENSION)
        return value.type == VALUE_DIMENSION;
    if (value_is_integer(value)) {
        *number = (int32_t)value.data;
        return true;
    }
    if (getter == GET_FLOAT)
        return value.type == VALUE_FLOAT || (text && is_float(text));
    if (getter == GET_INTEGER || !text)
        return false;
    return *text ? syntax_integer(text, number)
                 : release_has(parser->api, EMPTY_BOOLEAN_IS_DEFAULT);
}

static const char *describe_value(const struct parser *parser, const struct resolved *resolved)
{
    const struct value value = resolved->value;

    if (value.type == VALUE_STRING)
        return arena_format(parser->scratch, "the text \"%s\"", text_or(value.string, ""));
    if (value_is_reference(value) && resolved->resource)
        return arena_format(parser->scratch, "@%s with no default value", resolved->resource);
    return value_text(parser->scratch, value);
}

static int32_t read_number(struct parser *parser, enum attribute_id id, enum getter getter,
                           int32_t fallback)
{
    static const char *const types[] = {
        [GET_INT] = "an integer",
        [GET_INTEGER] = "an integer",
        [GET_FLOAT] = "a number",
        [GET_DIMENSION] = "a dimension",
    };
    const struct resolved resolved = resolve(parser, id);
    const char *doubt = parser->place.doubt;
    int32_t number = fallback;

    /* An entry of the app's own table is known even if only some devices have a value for it. */
    if ((is_unresolved(&resolved) && resolved.value.data >> PACKAGE_ID_SHIFT != APP_PACKAGE_ID) ||
        convert(parser, resolved.value, getter, &number))
        return number;
    parser->place.doubt = text_or(doubt, resolved.doubt);
    PARSER_FAIL(parser, FAULT_NOT_A_NUMBER, manifest_attribute_name(id),
                describe_value(parser, &resolved), types[getter]);
    parser->place.doubt = doubt;
    return fallback;
}

int32_t parser_int(struct parser *parser, enum attribute_id id, int32_t fallback)
{
    return read_number(parser, id, GET_INT, fallback);
}

int32_t parser_integer(struct parser *parser, enum attribute_id id, int32_t fallback)
{
    return read_number(parser, id, GET_INTEGER, fallback);
}

bool parser_names_resource(const struct parser *parser, enum attribute_id id)
{
    const struct attribute *attribute = element_attribute(parser->place.element, id);

    return attribute && value_is_reference(attribute->value) && attribute->value.data != 0;
}

const char *parser_raw_string(const struct parser *parser, enum attribute_id id)
{
    const struct attribute *attribute =
        element_named(parser->place.element, NAMESPACE_ANDROID, manifest_attribute_name(id));

    if (!attribute)
        return NULL;
    return attribute->raw ? attribute->raw : coerce(parser, attribute->value);
}

int32_t parser_raw_int(const struct element *element, enum attribute_id id, int32_t fallback)
{
    const struct attribute *attribute =
        element_named(element, NAMESPACE_ANDROID, manifest_attribute_name(id));

    return attribute && value_is_integer(attribute->value) ? (int32_t)attribute->value.data
                                                           : fallback;
}

/* A quick test that spares most attributes the search of the table. */
static bool may_be_bad_number(const struct attribute *attribute)
{
    switch (attribute->id) {
        MANIFEST_NUMBER_ATTRIBUTES(MANIFEST_ATTRIBUTE_CASE)
    case ATTR_PRIORITY:
    case ATTR_VERSION:
        return !value_is_integer(attribute->value);
    default:
        return attribute->id == ATTR_MIN_WIDTH || attribute->id == ATTR_MIN_HEIGHT;
    }
}

void parser_check_numbers(struct parser *parser)
{
    const struct element *element = parser->place.element;
    const bool is_base = parser->place.apk == parser->scope->base;
    bool is_suspect = false;

    /* Of a split's <manifest> and <application>, Android reads no number. */
    if (parser->stage != STAGE_FULL ||
        (!is_base && (element->tag == TAG_MANIFEST || element->tag == TAG_APPLICATION)))
        return;
    for (size_t i = 0; i < element->attribute_count && !is_suspect; i++)
        is_suspect = may_be_bad_number(&element->attributes[i]);
    for (size_t i = 0; is_suspect && i < COUNT_OF(numbers); i++)
        if (numbers[i].tag == element->tag && parser->api >= numbers[i].first &&
            parser->api <= numbers[i].last)
            read_number(parser, numbers[i].id, numbers[i].getter, 0);
}
