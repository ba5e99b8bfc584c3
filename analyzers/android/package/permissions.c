/* The permissions that a manifest defines (ParsedPermissionUtils) and requests. */
#include <string.h>

#include "analyzers/android/features.h"
#include "analyzers/android/package/parser.h"

/* PermissionInfo */
enum {
    BASE_MASK = 0xf,
    BASE_DANGEROUS = 1,
    BASE_SIGNATURE = 2,
    BASE_SIGNATURE_OR_SYSTEM = 3,
    BASE_INTERNAL = 4,
    FLAG_PRIVILEGED = 0x10,
    FLAG_APPOP = 0x40,
    FLAG_INSTANT = 0x1000,
    FLAG_RUNTIME_ONLY = 0x2000,
    FLAG_VENDOR_PRIVILEGED = 0x8000,
    SHORT_LEVEL_MASK = 0xffff,
    HARD_AND_SOFT_RESTRICTED = 0x4 | 0x8,
};

enum {
    LONGEST_REQUEST = 512,
};

static void require_feature(const struct parser *parser, const char *name, bool wanted,
                            struct verdict *effective)
{
    if (!parser_known(name))
        return;

    const struct verdict present = features_has(parser->platform, name);
    const enum answer met = wanted ? present.answer : answer_not(present.answer);

    effective->answer = answer_and(effective->answer, met);
    if (met == ANSWER_UNKNOWN)
        effective->reason = arena_format(parser->arena, "the request depends on the feature %s: %s",
                                         name, present.reason);
}

static void read_required_feature(struct parser *parser)
{
    const struct element *element = parser->place.element;
    const char *name = parser_string(parser, ATTR_NAME);

    if (text_is_empty(name))
        PARSER_FAIL(parser, FAULT_REQUIRED_FEATURE_NO_NAME, element->name);
    else
        require_feature(parser, name, element->tag == TAG_REQUIRED_FEATURE, parser->place.context);
}

static bool is_in_sdk_range(struct parser *parser)
{
    const struct value min = parser_value(parser, ATTR_MIN_SDK_VERSION);
    const struct value max = parser_value(parser, ATTR_MAX_SDK_VERSION);
    const bool has_range = parser_has(parser, REQUESTS_HAVE_MIN_SDK);

    if (has_range && value_is_integer(min) && (int32_t)min.data > parser->api)
        return false;
    /* Until there was a range, a maximum of 0 meant none. */
    return !value_is_integer(max) || (int32_t)max.data >= parser->api ||
           (max.data == 0 && !has_range);
}

static void check_request_flags(struct parser *parser, const char *name, int32_t flags,
                                const char *doubt)
{
    struct map *earlier = parser_map(parser, &parser->request_flags);
    const int32_t *first = map_get(earlier, name);

    parser->place.doubt = doubt;
    /* A request that may be void is not compared with later ones. */
    if (!first && !doubt)
        map_put(earlier, name, arena_copy(parser->scratch, &flags, sizeof flags));
    if (first && *first != flags)
        PARSER_FAIL(parser, FAULT_REQUEST_FLAGS_DIFFER, name);
}

/* ParsingPackageUtils.parseUsesPermission */
void permissions_read_request(struct parser *parser)
{
    static const struct tag_reader readers[] = {
        {TAG_REQUIRED_FEATURE, CHILDREN_LEFT, read_required_feature},
        {TAG_REQUIRED_NOT_FEATURE, CHILDREN_LEFT, read_required_feature},
        {TAG_OTHER, CHILDREN_CONSUMED, NULL},
    };
    const char *name = parser_inline_string(parser, ATTR_NAME);
    const bool has_flags = parser_has(parser, REQUESTS_HAVE_FLAGS);
    struct verdict effective = {.answer = parser_reads_element(parser),
                                .reason = parser->place.doubt};

    if (name && strlen(name) > LONGEST_REQUEST && syntax_length(name) > LONGEST_REQUEST)
        parser_fail(parser, FAULT_REQUEST_TOO_LONG);

    const int32_t flags = has_flags ? parser_int(parser, ATTR_USES_PERMISSION_FLAGS, 0) : 0;

    require_feature(parser, parser_fixed_string(parser, ATTR_REQUIRED_FEATURE), true, &effective);
    require_feature(parser, parser_fixed_string(parser, ATTR_REQUIRED_NOT_FEATURE), false,
                    &effective);
    parser_read_children_with(parser, readers, &effective);
    if (!name || effective.answer == ANSWER_NO || !is_in_sdk_range(parser))
        return;

    const char *doubt = effective.answer == ANSWER_YES ? NULL : effective.reason;

    if (has_flags)
        check_request_flags(parser, name, flags, doubt);
    LIST_PUSH(parser->scratch, &parser->package->requests,
              (struct permission_request){name, doubt});
}

enum answer package_requests(const struct package *package, const char *permission)
{
    enum answer answer = ANSWER_NO;

    platform_spend(package->scope.platform, package->requests.count);
    for (size_t i = 0; i < package->requests.count && answer != ANSWER_YES; i++)
        if (text_equal(package->requests.items[i].name, permission))
            answer = package->requests.items[i].doubt ? ANSWER_UNKNOWN : ANSWER_YES;
    return answer;
}

/* The full name of a permission, a group or a tree. NULL if it is faulty or not known. */
static const char *read_name(struct parser *parser)
{
    const char *name = package_class_name(parser->package, components_read_name(parser));

    if (name && parser_has(parser, TRIMS_PERMISSION_NAMES))
        return syntax_trim(parser->arena, name);
    return name;
}

/* PermissionInfo.fixProtectionLevel */
static uint32_t fixed_level(const struct parser *parser, uint32_t level)
{
    if (level == BASE_SIGNATURE_OR_SYSTEM)
        return BASE_SIGNATURE | FLAG_PRIVILEGED;
    if (!parser_has(parser, HAS_WIDE_PROTECTION_LEVELS))
        return level & SHORT_LEVEL_MASK;
    return level & FLAG_PRIVILEGED ? level : level & ~(uint32_t)FLAG_VENDOR_PRIVILEGED;
}

static void check_level(struct parser *parser, uint32_t written)
{
    const uint32_t level = fixed_level(parser, written);
    const uint32_t base = level & BASE_MASK;
    const uint32_t flags = level - base;
    const uint32_t restrictions = (uint32_t)parser_int(parser, ATTR_PERMISSION_FLAGS, 0);

    if (base == BASE_DANGEROUS && text_equal(parser->package->name, PLATFORM_PACKAGE) &&
        (restrictions & HARD_AND_SOFT_RESTRICTED) == HARD_AND_SOFT_RESTRICTED)
        parser_fail(parser, FAULT_RESTRICTED_TWICE);
    if (written == UINT32_MAX)
        parser_fail(parser, FAULT_NO_PROTECTION_LEVEL);
    if (base == BASE_SIGNATURE)
        return;
    if (flags && !(flags & (FLAG_INSTANT | FLAG_RUNTIME_ONLY)))
        parser_fail(parser, FAULT_FLAG_NEEDS_SIGNATURE);
    if (base != BASE_INTERNAL &&
        (flags & ~(uint32_t)(FLAG_APPOP | FLAG_INSTANT | FLAG_RUNTIME_ONLY)))
        parser_fail(parser, FAULT_FLAG_NEEDS_SIGNATURE_OR_INTERNAL);
}

/* declareDuplicatePermission compares each definition with the last one of that name. */
static void check_repeat(struct parser *parser, const struct permission *permission)
{
    if (!parser_can_fail(parser, FAULT_PERMISSION_TWICE))
        return;

    struct map *definitions = parser_map(parser, &parser->permissions);
    const struct permission *last = map_get(definitions, permission->name);

    if (last && (fixed_level(parser, last->level) != fixed_level(parser, permission->level) ||
                 !text_equal(last->group, permission->group)))
        PARSER_FAIL(parser, FAULT_PERMISSION_TWICE, permission->name);
    /* A definition that may be skipped is not compared with later ones. */
    if (!permission->doubt)
        map_put(definitions, permission->name,
                arena_copy(parser->scratch, permission, sizeof *permission));
}

void permissions_read_definition(struct parser *parser)
{
    const char *name = read_name(parser);
    const int32_t max_sdk = parser_has(parser, PERMISSIONS_HAVE_MAX_SDK)
                                ? parser_int(parser, ATTR_MAX_SDK_VERSION, -1)
                                : -1;

    if (max_sdk != -1 && max_sdk < parser->api) {
        parser->place.has_children_left = true;
        return;
    }

    const struct permission permission = {
        .name = name,
        .group = parser_inline_string(parser, ATTR_PERMISSION_GROUP),
        .level = (uint32_t)parser_int(parser, ATTR_PROTECTION_LEVEL, 0),
        .doubt = parser->place.doubt,
    };

    check_level(parser, permission.level);
    components_read_all_meta_data(parser);
    if (!name)
        return;
    check_repeat(parser, &permission);
    LIST_PUSH(parser->scratch, &parser->package->permissions, permission);
}

void permissions_read_group(struct parser *parser)
{
    const char *name = read_name(parser);

    components_read_all_meta_data(parser);
    if (name)
        LIST_PUSH(parser->arena, &parser->package->permission_groups, name);
}

void permissions_read_tree(struct parser *parser)
{
    const char *name = read_name(parser);
    const char *dot = name ? strchr(name, '.') : NULL;

    if (name && (!dot || (dot != name && !strchr(dot + 1, '.'))))
        PARSER_FAIL(parser, FAULT_SHORT_PERMISSION_TREE, name);
    components_read_all_meta_data(parser);
    if (!name)
        return;
    /* A tree takes the place of the last definition of its name, and conflicts with none. */
    map_put(parser_map(parser, &parser->permissions), name, NULL);
    LIST_PUSH(parser->arena, &parser->package->permission_trees, name);
}
