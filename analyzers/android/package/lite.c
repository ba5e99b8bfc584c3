/*
 * The first, short reading of each APK (ApkLiteParseUtils.parseApkLite). It finds attributes by
 * name, and follows neither references nor feature flags.
 */
#include <string.h>

#include "analyzers/android/package/parser.h"

/* What has been seen in one APK. */
struct lite {
    bool uses_split;
    const struct element *overlay; /* the last one, or NULL */
    struct library_names libraries;
};

/* Such as Huawei's "androidhwext". */
static bool is_vendors_framework(const struct apk *apk, const char *name)
{
    return text_starts_with(apk->path, "/system/framework/") && *name && !strchr(name, '.');
}

static void check_package_name(struct parser *parser, const struct apk *apk)
{
    const char *name = platform_package_name(apk);

    if (!name) {
        parser_fail(parser, FAULT_NO_PACKAGE_NAME);
        return;
    }

    const char *error = syntax_name_error(parser, name, NAME_DOTTED | NAME_OF_FILE);

    if (!error || text_equal(name, PLATFORM_PACKAGE))
        return;
    if (is_vendors_framework(apk, name))
        parser_suspect(parser, FAULT_BAD_PACKAGE_NAME,
                       arena_format(parser->scratch,
                                    "AOSP refuses the name \"%s\", which has no dot, but vendors "
                                    "exempt their own framework resources",
                                    name));
    else
        PARSER_FAIL(parser, FAULT_BAD_PACKAGE_NAME, name, error);
}

static void check_split_types(struct parser *parser, enum attribute_id id)
{
    const char *text = parser_raw_string(parser, id);

    if (text_is_empty(text))
        return;

    const string_list types = syntax_split(parser->scratch, syntax_trim(parser->scratch, text));

    for (size_t i = 0; i < types.count; i++) {
        const char *type = syntax_trim(parser->scratch, types.items[i]);
        const char *error = syntax_name_error(parser, type, NAME_OF_FILE);

        if (error)
            PARSER_FAIL(parser, FAULT_BAD_SPLIT_TYPE, type, error);
    }
}

static void read_uses_sdk(struct parser *parser)
{
    if (parser_has(parser, LITE_CHECKS_SDK))
        sdk_read_lite(parser);
}

static void read_uses_split(struct parser *parser)
{
    struct lite *lite = parser->place.context;

    if (!lite->uses_split && !parser_raw_string(parser, ATTR_NAME))
        parser_fail(parser, FAULT_USES_SPLIT_NO_NAME);
    lite->uses_split = true;
}

static void read_application(struct parser *parser)
{
    struct lite *lite = parser->place.context;

    if (parser->place.apk == parser->scope->base)
        parser->package->use_32bit_abi =
            parser_raw_int(parser->place.element, ATTR_USE_32BIT_ABI, 0) != 0;
    if (parser_has(parser, LITE_CHECKS_LIBRARIES))
        libraries_read_lite(parser, &lite->libraries);
}

/* The text of a reference, "@2130771968", is neither a property's name nor its value. */
static void check_overlay_literal(struct parser *parser, enum attribute_id id)
{
    const struct attribute *attribute =
        element_named(parser->place.element, NAMESPACE_ANDROID, manifest_attribute_name(id));

    if (attribute && !attribute->raw && value_is_reference(attribute->value))
        PARSER_FAIL(parser, FAULT_OVERLAY_CONDITION_REFERENCE, attribute->name);
}

static void note_overlay(struct parser *parser)
{
    struct lite *lite = parser->place.context;

    lite->overlay = parser->place.element;
}

static void check_overlay(struct parser *parser, const struct element *overlay)
{
    parser->place.element = overlay;
    check_overlay_literal(parser, ATTR_REQUIRED_SYSTEM_PROPERTY_NAME);
    check_overlay_literal(parser, ATTR_REQUIRED_SYSTEM_PROPERTY_VALUE);
    conditions_check_overlay(parser, parser_raw_string(parser, ATTR_REQUIRED_SYSTEM_PROPERTY_NAME),
                             parser_raw_string(parser, ATTR_REQUIRED_SYSTEM_PROPERTY_VALUE));
}

void lite_read(struct parser *parser, const struct apk *apk)
{
    static const struct tag_reader readers[] = {
        {TAG_APPLICATION, CHILDREN_CONSUMED, read_application},
        {TAG_OVERLAY, CHILDREN_CONSUMED, note_overlay},
        {TAG_USES_SDK, CHILDREN_CONSUMED, read_uses_sdk},
        {TAG_USES_SPLIT, CHILDREN_CONSUMED, read_uses_split},
        {TAG_OTHER, CHILDREN_CONSUMED, NULL},
    };
    const char *split = package_split_name(apk);
    const char *error = split ? syntax_name_error(parser, split, NAME_PLAIN) : NULL;
    struct lite lite = {0};

    parser_enter_manifest(parser, apk);
    check_package_name(parser, apk);
    if (error)
        PARSER_FAIL(parser, FAULT_BAD_SPLIT_NAME, split, error);
    check_split_types(parser, ATTR_REQUIRED_SPLIT_TYPES);
    check_split_types(parser, ATTR_SPLIT_TYPES);
    parser_read_children_with(parser, readers, &lite);
    if (lite.overlay && parser_has(parser, LITE_CHECKS_OVERLAY))
        check_overlay(parser, lite.overlay);
}
