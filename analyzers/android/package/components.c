/* Activities, services, receivers, providers, instrumentations, and their <meta-data>. */
#include "analyzers/android/package/parser.h"

#define APP_DETAILS_ACTIVITY "android.app.AppDetailsActivity"

enum {
    MOST_COMPONENTS = 30000, /* ParsingPackageUtils.MAX_NUM_COMPONENTS */
};

static const struct {
    enum manifest_tag tag;
    const char *name;
} component_tags[] = {
    [COMPONENT_ACTIVITY] = {TAG_ACTIVITY, "activity"},
    [COMPONENT_ALIAS] = {TAG_ACTIVITY_ALIAS, "activity-alias"},
    [COMPONENT_RECEIVER] = {TAG_RECEIVER, "receiver"},
    [COMPONENT_SERVICE] = {TAG_SERVICE, "service"},
    [COMPONENT_PROVIDER] = {TAG_PROVIDER, "provider"},
};

const char *package_component_tag(enum component_kind kind)
{
    return component_tags[kind].name;
}

void components_check_class(struct parser *parser, const char *name)
{
    if (name && text_ends_with(name, "AppDetailsActivity") &&
        text_equal(package_class_name(parser->package, name), APP_DETAILS_ACTIVITY))
        parser_fail(parser, FAULT_RESERVED_CLASS_NAME);
}

/* ParsedComponentUtils.parseComponent */
const char *components_read_name(struct parser *parser)
{
    const char *name = parser_fixed_string(parser, ATTR_NAME);

    if (text_is_empty(name)) {
        parser_fail(parser, name ? FAULT_EMPTY_COMPONENT_NAME : FAULT_NO_CLASS_NAME);
        return NULL;
    }
    components_check_class(parser, name);
    return parser_known(name);
}

const char *components_compound_attribute(struct parser *parser, enum attribute_id id)
{
    if (parser->package->target_sdk < TARGET_FROYO)
        return parser_inline_string(parser, id);
    return parser_fixed_string(parser, id);
}

static const char *compound_name_error(const struct parser *parser, const char *name)
{
    if (name[0] != ':')
        return text_equal(name, "system") ? NULL : syntax_name_error(parser, name, NAME_DOTTED);
    if (!name[1])
        return "must be at least two characters";
    return syntax_name_error(parser, name + 1, NAME_PLAIN);
}

const char *components_compound_name(struct parser *parser, const char *written, enum fault fault,
                                     const char *fallback)
{
    if (text_is_empty(parser_known(written)))
        return fallback;

    const char *error = compound_name_error(parser, written);

    if (error)
        PARSER_FAIL(parser, fault, written, error);
    if (written[0] != ':' || fault == FAULT_BAD_AFFINITY)
        return written;

    /* Many components share a process, so each full name is stored once. */
    struct map *full_names = parser_map(parser, &parser->private_processes);

    if (!map_get(full_names, written))
        map_put(full_names, written,
                arena_format(parser->arena, "%s%s", text_or(parser->package->name, ""), written));
    return map_get(full_names, written);
}

/* ParsingUtils.parseKnownActivityEmbeddingCerts */
void components_check_embedding_certs(struct parser *parser)
{
    const struct resolved certs =
        values_resolve(parser->scope, parser->place.element, ATTR_KNOWN_ACTIVITY_EMBEDDING_CERTS);
    const char *doubt = parser->place.doubt;

    parser->place.doubt = text_or(doubt, certs.doubt);
    if (certs.array && certs.array->count == 0)
        PARSER_FAIL(parser, FAULT_NO_EMBEDDING_CERTS, certs.resource);
    parser->place.doubt = doubt;
    if (text_equal(parser_inline_string(parser, ATTR_KNOWN_ACTIVITY_EMBEDDING_CERTS), ""))
        parser_fail(parser, FAULT_EMPTY_EMBEDDING_CERTS);
}

/* ParsingPackageUtils.parseMetaData, for <meta-data> and <property> */
void components_read_meta_data(struct parser *parser)
{
    const char *tag = parser->place.element->name;

    if (!parser_fixed_string(parser, ATTR_NAME))
        PARSER_FAIL(parser, FAULT_META_DATA_NO_NAME, tag);
    else if (!parser_names_resource(parser, ATTR_RESOURCE) &&
             parser_value(parser, ATTR_VALUE).type == VALUE_NULL)
        PARSER_FAIL(parser, FAULT_META_DATA_NO_VALUE, tag);
}

void components_read_all_meta_data(struct parser *parser)
{
    static const struct tag_reader readers[] = {
        {TAG_META_DATA, CHILDREN_LEFT_FROM_11, components_read_meta_data},
        {TAG_OTHER, CHILDREN_CONSUMED, NULL},
    };

    parser_read_children(parser, readers);
}

void components_read_instrumentation(struct parser *parser)
{
    const struct instrumentation instrumentation = {
        .name = components_read_name(parser),
        .target_package = parser_inline_string(parser, ATTR_TARGET_PACKAGE),
    };

    if (!instrumentation.target_package)
        parser_fail(parser, FAULT_INSTRUMENTATION_NO_TARGET);
    components_read_all_meta_data(parser);
    LIST_PUSH(parser->arena, &parser->package->instrumentations, instrumentation);
}

/* The process of the activity of that class, or NULL. The index is built only for aliases. */
static const char *find_activity_process(struct parser *parser, const char *class_name)
{
    const struct package *package = parser->package;
    struct map *activities = parser_map(parser, &parser->activities);

    for (; parser->indexed_components < package->components.count; parser->indexed_components++) {
        const struct component *earlier = &package->components.items[parser->indexed_components];

        if (earlier->kind != COMPONENT_ACTIVITY && earlier->kind != COMPONENT_ALIAS)
            continue;

        const char *name = package_class_name(package, earlier->name);

        if (!map_get(activities, name))
            map_put(activities, name, text_or(earlier->process, ""));
    }
    return map_get(activities, class_name);
}

/* An alias runs in the process of its target. */
static const char *read_alias_target(struct parser *parser)
{
    const char *written = parser_fixed_string(parser, ATTR_TARGET_ACTIVITY);
    const char *process = NULL;

    if (!written) {
        parser_fail(parser, FAULT_ALIAS_NO_TARGET);
    } else if (!*written) {
        PARSER_FAIL(parser, FAULT_EMPTY_CLASS_NAME, manifest_attribute_name(ATTR_TARGET_ACTIVITY));
    } else if (parser_known(written)) {
        const char *target = package_class_name(parser->package, written);

        process = find_activity_process(parser, target);
        if (!process)
            PARSER_FAIL(parser, FAULT_ALIAS_TARGET_MISSING, target);
    }
    return text_or(process, parser->package->process);
}

static const char *read_process(struct parser *parser, enum component_kind kind)
{
    const struct package *package = parser->package;
    const char *written = components_compound_attribute(parser, ATTR_PROCESS);
    const char *process =
        components_compound_name(parser, written, FAULT_BAD_LATER_PROCESS, package->process);

    /* PackageParser left the name null if no android:process gave it, and null is not the main. */
    const bool is_named = parser_has(parser, MAIN_PROCESS_HAS_NAME) || parser->names_main_process ||
                          !text_is_empty(written);

    if (parser->is_heavy_weight && kind != COMPONENT_ACTIVITY && is_named &&
        written != parser_unresolved && text_equal(process, package->name))
        PARSER_FAIL(parser, FAULT_HEAVY_WEIGHT_COMPONENT, component_tags[kind].name);
    return process;
}

/* What ParsedActivityUtils.parseActivityOrReceiver checks beyond the name and the process. */
static void check_activity(struct parser *parser)
{
    const char *category = parser_fixed_string(parser, ATTR_REQUIRED_DISPLAY_CATEGORY);

    components_compound_name(parser, parser_fixed_string(parser, ATTR_TASK_AFFINITY),
                             FAULT_BAD_AFFINITY, NULL);
    if (category && syntax_name_error(parser, category, NAME_PLAIN))
        PARSER_FAIL(parser, FAULT_BAD_DISPLAY_CATEGORY, category);
}

static void read_own_attributes(struct parser *parser, struct component *component)
{
    const enum answer is_private = parser_boolean(parser, ATTR_PRIVATE_COMPUTE_CORE, false);

    parser->has_private_compute |= is_private != ANSWER_NO;
    if (component->kind == COMPONENT_SERVICE) {
        component->isolated = parser_boolean(parser, ATTR_ISOLATED_PROCESS, false);
        if (answer_and(is_private, component->isolated) == ANSWER_YES)
            parser_fail(parser, FAULT_ISOLATED_PRIVATE_COMPUTE);
    } else if (component->kind == COMPONENT_PROVIDER) {
        const char *authorities = parser_fixed_string(parser, ATTR_AUTHORITIES);

        if (text_is_empty(authorities))
            parser_fail(parser, authorities ? FAULT_EMPTY_AUTHORITIES : FAULT_NO_AUTHORITIES);
        component->authorities = parser_known(authorities);
    } else {
        if (component->kind != COMPONENT_ALIAS)
            check_activity(parser);
        components_check_embedding_certs(parser);
    }
}

/* What the children of a component tell about it. */
struct filtering {
    enum component_kind kind;
    struct verdict has_filter;
};

/* Only a service or a provider keeps a filter that has no action. */
static void read_filter(struct parser *parser)
{
    struct filtering *filtering = parser->place.context;
    const bool counts = filters_read(parser) || filtering->kind == COMPONENT_SERVICE;

    if (counts && filtering->has_filter.answer != ANSWER_YES)
        filtering->has_filter =
            (struct verdict){.answer = parser_reads_element(parser), .reason = parser->place.doubt};
}

static void read_preferred(struct parser *parser)
{
    filters_read(parser);
}

/* clang-format off */
#define COMMON_READERS                                                                             \
    {TAG_INTENT_FILTER, CHILDREN_CONSUMED, read_filter},                                           \
    {TAG_META_DATA, CHILDREN_LEFT_FROM_11, components_read_meta_data},                             \
    {TAG_PROPERTY, CHILDREN_LEFT_FROM_11, components_read_meta_data},                              \
    {TAG_OTHER, CHILDREN_CONSUMED, NULL}
/* clang-format on */

static const struct tag_reader *readers_of(enum component_kind kind)
{
    static const struct tag_reader of_activity[] = {
        {TAG_LAYOUT, CHILDREN_LEFT, NULL},
        {TAG_PREFERRED, CHILDREN_CONSUMED, read_preferred},
        COMMON_READERS,
    };
    static const struct tag_reader of_provider[] = {
        {TAG_GRANT_URI_PERMISSION, CHILDREN_LEFT_FROM_11, filters_read_path_rule},
        {TAG_PATH_PERMISSION, CHILDREN_LEFT_FROM_11, filters_read_path_rule},
        COMMON_READERS,
    };
    static const struct tag_reader of_others[] = {COMMON_READERS};

    if (kind == COMPONENT_ACTIVITY)
        return of_activity;
    return kind == COMPONENT_PROVIDER ? of_provider : of_others;
}

static void read_children(struct parser *parser, const struct component *component)
{
    struct filtering filtering = {.kind = component->kind};

    parser_read_children_with(parser, readers_of(component->kind), &filtering);
    if (filtering.has_filter.answer == ANSWER_NO || component->kind == COMPONENT_PROVIDER ||
        !parser_can_fail(parser, FAULT_NO_EXPORTED) ||
        parser_value(parser, ATTR_EXPORTED).type != VALUE_NULL)
        return;
    parser->place.doubt = filtering.has_filter.reason;
    PARSER_DEFER(parser, GATE_MISSING_EXPORTED_FLAG, FAULT_NO_EXPORTED,
                 component_tags[component->kind].name,
                 package_class_name(parser->package, component->name));
    parser->place.doubt = component->doubt;
}

void components_read(struct parser *parser)
{
    struct component component = {
        .enabled =
            answer_and(parser_reads_element(parser), parser_boolean(parser, ATTR_ENABLED, true)),
        .doubt = parser->place.doubt,
        .element = parser->place.element,
    };

    while (component_tags[component.kind].tag != component.element->tag)
        component.kind++;
    if (component.kind == COMPONENT_ALIAS)
        component.process = read_alias_target(parser);
    component.name = components_read_name(parser);
    if (component.kind != COMPONENT_ALIAS)
        component.process = read_process(parser, component.kind);
    read_own_attributes(parser, &component);
    read_children(parser, &component);
    if (component.kind != COMPONENT_RECEIVER ||
        parser_has(parser, COMPONENT_LIMIT_COUNTS_RECEIVERS))
        parser->counted_components++;
    if (parser->counted_components > MOST_COMPONENTS)
        parser_fail(parser, FAULT_TOO_MANY_COMPONENTS);
    if (component.name)
        LIST_PUSH(parser->scratch, &parser->package->components, component);
}
