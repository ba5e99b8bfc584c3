/* <manifest> and its children (ParsingPackageUtils.parseBaseApkTags and parseSplitApk). */
#include "analyzers/android/package/parser.h"

enum {
    VERSION_MAJOR_SHIFT = 32,
};

/* These attributes are read by name, and count only with an integer type. */
static bool named_boolean(const struct element *element, const char *name, bool fallback)
{
    const struct attribute *attribute = element_named(element, NAMESPACE_NONE, name);

    return attribute && value_is_integer(attribute->value) ? attribute->value.data != 0 : fallback;
}

static int64_t read_version_code(struct parser *parser)
{
    const int32_t code = parser_integer(parser, ATTR_VERSION_CODE, 0);

    if (!release_has(parser->api, HAS_LONG_VERSION_CODES))
        return code;

    const uint64_t major = (uint32_t)parser_integer(parser, ATTR_VERSION_CODE_MAJOR, 0);

    return (int64_t)(major << VERSION_MAJOR_SHIFT | (uint32_t)code);
}

static void read_shared_user(struct parser *parser)
{
    struct package *package = parser->package;
    const char *name = parser_known(parser_fixed_string(parser, ATTR_SHARED_USER_ID));

    if (text_is_empty(name))
        return;

    const unsigned form =
        parser_has(parser, SHARED_USER_IS_FILE_NAME) ? NAME_DOTTED | NAME_OF_FILE : NAME_DOTTED;
    const char *error = syntax_name_error(parser, name, form);

    if (error && !text_equal(package->name, PLATFORM_PACKAGE))
        PARSER_FAIL(parser, FAULT_BAD_SHARED_USER, name, error);
    package->shared_user = name;
    if (release_has(parser->api, SHARED_USER_CAN_BE_LEFT)) {
        const int32_t last = parser_integer(parser, ATTR_SHARED_USER_MAX_SDK_VERSION, 0);

        package->leaves_shared_user = last != 0 && last < parser->api;
    }
}

static void read_attributes(struct parser *parser, const struct element *manifest)
{
    struct package *package = parser->package;

    package->version_code = read_version_code(parser);
    package->version_name = values_string(parser->scope, manifest, ATTR_VERSION_NAME);
    package->revision_code = parser_integer(parser, ATTR_REVISION_CODE, 0);
    package->core_app = named_boolean(manifest, "coreApp", false);
    package->updatable_system = !release_has(parser->api, HONOURS_UPDATABLE_SYSTEM) ||
                                named_boolean(manifest, "updatableSystem", true);
    read_shared_user(parser);
    package->target_sandbox_version = parser_integer(parser, ATTR_TARGET_SANDBOX_VERSION, 1);
}

static void read_original_package(struct parser *parser)
{
    const char *name = parser_fixed_string(parser, ATTR_NAME);

    if (text_equal(name, parser->package->name) || parser->place.doubt)
        return;
    if (!name)
        parser->package->has_nameless_original = true;
    else if (parser_known(name))
        LIST_PUSH(parser->arena, &parser->package->original_packages, name);
}

static void read_protected_broadcast(struct parser *parser)
{
    const char *name = parser_inline_string(parser, ATTR_NAME);

    if (name)
        LIST_PUSH(parser->scratch, &parser->package->protected_broadcasts, name);
}

static void read_restrict_update(struct parser *parser)
{
    const char *hash = parser_known(parser_fixed_string(parser, ATTR_HASH));

    if (parser->origin != ORIGIN_DATA && hash && syntax_length(hash) % 2)
        parser_fail(parser, FAULT_ODD_UPDATE_HASH);
}

static void read_feature(struct parser *parser)
{
    if (!parser_inline_string(parser, ATTR_NAME))
        parser_int(parser, ATTR_GL_ES_VERSION, 0);
}

static void read_feature_group(struct parser *parser)
{
    static const struct tag_reader readers[] = {
        {TAG_USES_FEATURE, CHILDREN_LEFT_FROM_11, read_feature},
        {TAG_OTHER, CHILDREN_LEFT_FROM_11, NULL},
    };

    parser_read_children(parser, readers);
}

static void read_application(struct parser *parser);

static const struct tag_reader base_readers[] = {
    {TAG_USES_PERMISSION, CHILDREN_CONSUMED, permissions_read_request},
    {TAG_PERMISSION, CHILDREN_CONSUMED, permissions_read_definition},
    {TAG_PROTECTED_BROADCAST, CHILDREN_LEFT_FROM_11, read_protected_broadcast},
    {TAG_ADOPT_PERMISSIONS, CHILDREN_LEFT_FROM_11, NULL},
    {TAG_ALLOW_COMPONENT_ACCESS, CHILDREN_CONSUMED, libraries_read_component_access},
    {TAG_APPLICATION, CHILDREN_CONSUMED, read_application},
    {TAG_ATTRIBUTION, CHILDREN_CONSUMED, attributions_read},
    {TAG_COMPATIBLE_SCREENS, CHILDREN_CONSUMED, NULL},
    {TAG_FEATURE, CHILDREN_CONSUMED, attributions_read},
    {TAG_FEATURE_GROUP, CHILDREN_CONSUMED, read_feature_group},
    {TAG_INSTALL_CONSTRAINTS, CHILDREN_CONSUMED, conditions_read_constraints},
    {TAG_INSTRUMENTATION, CHILDREN_CONSUMED, components_read_instrumentation},
    {TAG_KEY_SETS, CHILDREN_CONSUMED, key_sets_read},
    {TAG_ORIGINAL_PACKAGE, CHILDREN_LEFT_FROM_11, read_original_package},
    {TAG_OVERLAY, CHILDREN_LEFT_FROM_11, conditions_read_overlay},
    {TAG_PERMISSION_GROUP, CHILDREN_CONSUMED, permissions_read_group},
    {TAG_PERMISSION_TREE, CHILDREN_CONSUMED, permissions_read_tree},
    {TAG_QUERIES, CHILDREN_CONSUMED, filters_read_queries},
    {TAG_RESTRICT_UPDATE, CHILDREN_LEFT_FROM_11, read_restrict_update},
    {TAG_SUPPORTS_SCREENS, CHILDREN_LEFT_FROM_11, NULL},
    {TAG_USES_CONFIGURATION, CHILDREN_LEFT_FROM_11, NULL},
    {TAG_USES_FEATURE, CHILDREN_LEFT_FROM_11, read_feature},
    {TAG_USES_PERMISSION_SDK_23, CHILDREN_CONSUMED, permissions_read_request},
    {TAG_USES_PERMISSION_SDK_M, CHILDREN_CONSUMED, permissions_read_request},
    {TAG_USES_SDK, CHILDREN_CONSUMED, sdk_read},
    {TAG_OTHER, CHILDREN_CONSUMED, NULL},
};

/* Android only warns of a second <application>. From 11 it fails to skip its children. */
static void read_application(struct parser *parser)
{
    if (!parser->has_application) {
        parser->has_application = true;
        application_read(parser);
    } else if (parser_has(parser, READS_CHILDREN_OF_LEAVES)) {
        parser_read_children(parser, base_readers);
    }
}

static void note_lost_attribute(struct parser *parser, const struct element *element)
{
    struct package *package = parser->package;

    for (size_t i = 0; i < element->attribute_count && !package->lost_attribute; i++) {
        const struct attribute *attribute = &element->attributes[i];
        const char *name = attribute->lost ? manifest_attribute_name(attribute->id) : NULL;

        if (name && !element_attribute(element, (enum attribute_id)attribute->id))
            package->lost_attribute =
                arena_format(parser->arena, "android:%s on <%s>", name, element->name);
    }
}

void manifest_read_base(struct parser *parser)
{
    const struct element *manifest = parser->scope->base->manifest;

    parser_enter_manifest(parser, parser->scope->base);
    read_attributes(parser, manifest);
    parser_read_children(parser, base_readers);
    if (!parser->has_application && parser->package->instrumentations.count == 0)
        PARSER_DEFER(parser, GATE_MISSING_APP_TAG, FAULT_NO_APPLICATION, NULL);
    attributions_check_all(parser);
    for (const struct element *child = manifest->first_child; child; child = child->next)
        note_lost_attribute(parser, child);
    note_lost_attribute(parser, manifest);
}

static void read_split_application(struct parser *parser)
{
    if (!parser->has_application)
        application_read_split(parser);
    parser->has_application = true;
}

void manifest_read_split(struct parser *parser, const struct apk *split)
{
    static const struct tag_reader readers[] = {
        {TAG_APPLICATION, CHILDREN_CONSUMED, read_split_application},
        {TAG_OTHER, CHILDREN_CONSUMED, NULL},
    };

    parser_enter_manifest(parser, split);
    parser_read_children(parser, readers);
    if (!parser->has_application)
        PARSER_DEFER(parser, GATE_MISSING_APP_TAG, FAULT_SPLIT_NO_APPLICATION,
                     text_basename(split->path));
}
