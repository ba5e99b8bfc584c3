/* Intent filters (ParsedIntentInfoUtils), <queries>, and the path rules of a provider. */
#include <string.h>

#include "analyzers/android/package/parser.h"

enum {
    MOST_MIME_GROUPS = 500, /* PackageImpl.addMimeGroupsFromComponent */
};

/* Enough of a set to tell whether it has no member, one or more. */
struct members {
    const char *first;
    bool has_second;
};

struct filter {
    bool is_preferred;
    struct members actions;
    struct members types;
    struct members schemes;
    size_t host_count; /* equal hosts count again */
};

static void add_member(struct members *members, const char *text)
{
    if (!members->first)
        members->first = text;
    else if (text && !members->has_second)
        members->has_second = !text_equal(members->first, text);
}

/* <action> or <category> */
static void read_named(struct parser *parser)
{
    struct filter *filter = parser->place.context;
    const char *name = parser_raw_string(parser, ATTR_NAME);

    if (!name)
        parser_fail(parser, FAULT_ACTION_NO_NAME);
    else if (!*name)
        PARSER_DEFER(parser, GATE_EMPTY_INTENT_ACTION_CATEGORY, FAULT_ACTION_EMPTY_NAME, NULL);
    if (parser->place.element->tag == TAG_ACTION && !parser->place.doubt)
        add_member(&filter->actions, name);
    else if (parser->place.element->tag == TAG_ACTION && !filter->actions.first)
        filter->actions.first = name;
}

/* Before Android 12 these attributes were private, and had other ids than an app's APK has. */
static void check_advanced_pattern(struct parser *parser, enum attribute_id id)
{
    if (!parser_has(parser, HAS_ADVANCED_PATTERNS))
        return;

    const char *pattern = parser_known(parser_fixed_string(parser, id));
    const char *error = pattern ? syntax_pattern_error(parser->scratch, pattern) : NULL;

    if (error)
        PARSER_FAIL(parser, FAULT_BAD_PATTERN, manifest_attribute_name(id), pattern, error);
}

static void check_not_preferred(struct parser *parser, enum attribute_id id)
{
    const struct filter *filter = parser->place.context;

    if (filter->is_preferred && parser_fixed_string(parser, id))
        PARSER_FAIL(parser, FAULT_PATTERN_IN_PREFERRED, manifest_attribute_name(id));
}

static void read_mime_type(struct parser *parser, struct filter *filter)
{
    const char *type = parser_fixed_string(parser, ATTR_MIME_TYPE);
    const char *slash = type ? strchr(type, '/') : NULL;
    const char *group = parser_fixed_string(parser, ATTR_MIME_GROUP);

    if (type && (!slash || slash == type || !slash[1]))
        PARSER_FAIL(parser, FAULT_BAD_MIME_TYPE, type);
    add_member(&filter->types, type);
    if (group && parser->mime_group_count > MOST_MIME_GROUPS)
        parser_fail(parser, FAULT_TOO_MANY_MIME_GROUPS);
    if (group)
        parser->mime_group_count += parser_add_new(parser, &parser->mime_groups, group);
}

static void read_data(struct parser *parser)
{
    struct filter *filter = parser->place.context;
    const char *host = parser_fixed_string(parser, ATTR_HOST);
    const char *port = host ? parser_fixed_string(parser, ATTR_PORT) : NULL;
    int32_t number = 0;

    read_mime_type(parser, filter);
    add_member(&filter->schemes, parser_fixed_string(parser, ATTR_SCHEME));
    check_not_preferred(parser, ATTR_SSP_PATTERN);
    check_advanced_pattern(parser, ATTR_SSP_ADVANCED_PATTERN);
    if (port && !syntax_decimal(port, &number))
        PARSER_FAIL(parser, FAULT_BAD_PORT, port);
    filter->host_count += host != NULL;
    check_not_preferred(parser, ATTR_PATH_PATTERN);
    check_advanced_pattern(parser, ATTR_PATH_ADVANCED_PATTERN);
}

/* The patterns of a group are not compiled while parsing, so only the Validator can reject them. */
static void read_group(struct parser *parser)
{
    static const struct tag_reader readers[] = {
        {TAG_DATA, CHILDREN_LEFT, NULL},
        {TAG_OTHER, CHILDREN_CONSUMED, NULL},
    };

    parser_read_children(parser, readers);
}

static struct filter read_filter(struct parser *parser)
{
    static const struct tag_reader readers[] = {
        {TAG_ACTION, CHILDREN_LEFT_FROM_11, read_named},
        {TAG_CATEGORY, CHILDREN_LEFT_FROM_11, read_named},
        {TAG_DATA, CHILDREN_LEFT_FROM_11, read_data},
        {TAG_URI_RELATIVE_FILTER_GROUP, CHILDREN_CONSUMED, read_group},
        {TAG_OTHER, CHILDREN_CONSUMED, NULL},
    };
    struct filter filter = {.is_preferred = parser->place.element->tag == TAG_PREFERRED};

    parser_read_children_with(parser, readers, &filter);
    return filter;
}

bool filters_read(struct parser *parser)
{
    return read_filter(parser).actions.first != NULL;
}

/* <grant-uri-permission>, and <path-permission>, which is ignored if it names no permission. */
void filters_read_path_rule(struct parser *parser)
{
    if (parser->place.element->tag == TAG_GRANT_URI_PERMISSION ||
        parser_fixed_string(parser, ATTR_PERMISSION) ||
        parser_fixed_string(parser, ATTR_READ_PERMISSION) ||
        parser_fixed_string(parser, ATTR_WRITE_PERMISSION))
        check_advanced_pattern(parser, ATTR_PATH_ADVANCED_PATTERN);
}

static void read_queried_intent(struct parser *parser)
{
    const struct filter filter = read_filter(parser);

    if (!filter.actions.first && !filter.types.first && !filter.schemes.first)
        parser_fail(parser, FAULT_QUERY_EMPTY);
    else if (filter.actions.has_second)
        PARSER_FAIL(parser, FAULT_QUERY_AMBIGUOUS, "action");
    else if (filter.types.has_second)
        PARSER_FAIL(parser, FAULT_QUERY_AMBIGUOUS, "data type");
    else if (filter.schemes.has_second)
        PARSER_FAIL(parser, FAULT_QUERY_AMBIGUOUS, "data scheme");
    else if (filter.host_count > 1)
        PARSER_FAIL(parser, FAULT_QUERY_AMBIGUOUS, "data host");
}

static void read_queried_package(struct parser *parser)
{
    if (text_is_empty(parser_fixed_string(parser, ATTR_NAME)))
        parser_fail(parser, FAULT_QUERY_NO_PACKAGE);
}

static void read_queried_provider(struct parser *parser)
{
    if (text_is_empty(parser_fixed_string(parser, ATTR_AUTHORITIES)))
        parser_fail(parser, FAULT_QUERY_NO_AUTHORITY);
}

/* ParsingPackageUtils.parseQueries */
void filters_read_queries(struct parser *parser)
{
    static const struct tag_reader readers[] = {
        {TAG_INTENT, CHILDREN_CONSUMED, read_queried_intent},
        {TAG_PACKAGE, CHILDREN_LEFT, read_queried_package},
        {TAG_PROVIDER, CHILDREN_LEFT, read_queried_provider},
        {TAG_OTHER, CHILDREN_LEFT, NULL},
    };

    parser_read_children(parser, readers);
}
