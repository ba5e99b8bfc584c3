/* <application> (ParsingPackageUtils.parseBaseApplication), and its <processes>. */
#include "analyzers/android/package/parser.h"

enum {
    BACKUP_AGENT_IN_PRIVATE_COMPUTE = 1,
};

/* The full name of a class that an attribute gives, or NULL. */
static const char *full_class(struct parser *parser, enum attribute_id id, const char *written)
{
    if (written && !*written)
        PARSER_FAIL(parser, FAULT_EMPTY_CLASS_NAME, manifest_attribute_name(id));
    return package_class_name(parser->package, parser_known(written));
}

static const char *read_class(struct parser *parser, enum attribute_id id)
{
    return full_class(parser, id, parser_fixed_string(parser, id));
}

/* ClassLoaderFactory.isValidClassLoaderName */
static void check_class_loader(struct parser *parser)
{
    const char *name = parser_string(parser, ATTR_CLASS_LOADER);

    if (name && !text_equal(name, "dalvik.system.PathClassLoader") &&
        !text_equal(name, "dalvik.system.DexClassLoader") &&
        !text_equal(name, "dalvik.system.DelegateLastClassLoader"))
        PARSER_FAIL(parser, FAULT_BAD_CLASS_LOADER, name);
}

static void read_flags(struct parser *parser)
{
    struct package *package = parser->package;

    package->enabled = parser_boolean(parser, ATTR_ENABLED, true);
    package->debuggable = parser_boolean(parser, ATTR_DEBUGGABLE, false);
    package->direct_boot_aware = parser_boolean(parser, ATTR_DIRECT_BOOT_AWARE, false);
    package->multi_arch = parser_boolean(parser, ATTR_MULTI_ARCH, false);
    package->extract_native_libs = parser_boolean(parser, ATTR_EXTRACT_NATIVE_LIBS, true);
    if (parser_has(parser, HAS_EMBEDDED_DEX))
        package->use_embedded_dex = parser_boolean(parser, ATTR_USE_EMBEDDED_DEX, false);
    package->has_code = parser_boolean(parser, ATTR_HAS_CODE, true) != ANSWER_NO;
    package->test_only = parser_boolean(parser, ATTR_TEST_ONLY, false) == ANSWER_YES;
    parser->is_heavy_weight = parser_boolean(parser, ATTR_CANT_SAVE_STATE, false) == ANSWER_YES;
}

static void read_names(struct parser *parser)
{
    struct package *package = parser->package;

    package->application_class = read_class(parser, ATTR_NAME);
    components_check_class(parser, package->application_class);
    read_class(parser, ATTR_MANAGE_SPACE_ACTIVITY);
    if (parser_boolean(parser, ATTR_ALLOW_BACKUP, true) == ANSWER_YES)
        package->backup_agent = read_class(parser, ATTR_BACKUP_AGENT);
    components_compound_name(parser, components_compound_attribute(parser, ATTR_TASK_AFFINITY),
                             FAULT_BAD_AFFINITY, NULL);
    if (release_has(parser->api, HAS_COMPONENT_FACTORY))
        package->app_component_factory =
            full_class(parser, ATTR_APP_COMPONENT_FACTORY,
                       parser_inline_string(parser, ATTR_APP_COMPONENT_FACTORY));

    const char *process = components_compound_attribute(parser, ATTR_PROCESS);

    parser->names_main_process = !text_is_empty(process);
    package->process =
        components_compound_name(parser, process, FAULT_BAD_FIRST_PROCESS, package->name);
    if (parser->is_heavy_weight && !text_equal(package->process, package->name))
        parser_fail(parser, FAULT_HEAVY_WEIGHT_PROCESS);
}

/* ParsedProcessUtils.parseProcess */
static void read_process(struct parser *parser)
{
    struct package *package = parser->package;
    const char *written = parser_fixed_string(parser, ATTR_PROCESS);
    const char *class_name =
        parser_has(parser, PROCESSES_HAVE_CLASSES) ? parser_fixed_string(parser, ATTR_NAME) : NULL;
    const bool is_first = package->application->first_child->first_child == parser->place.element;
    const struct process process = {
        .name = components_compound_name(
            parser, written, is_first ? FAULT_BAD_FIRST_PROCESS : FAULT_BAD_LATER_PROCESS,
            text_or(package->name, "")),
        .application_class = text_is_empty(parser_known(class_name))
                                 ? NULL
                                 : package_class_name(package, class_name),
    };

    if (!parser_add_new(parser, &parser->processes, process.name))
        PARSER_FAIL(parser, FAULT_PROCESS_TWICE, process.name);
    LIST_PUSH(parser->arena, &package->processes, process);
}

/* A later <processes> replaces an earlier one. */
static void read_processes(struct parser *parser)
{
    static const struct tag_reader readers[] = {
        {TAG_PROCESS, CHILDREN_CONSUMED, read_process},
        {TAG_OTHER, CHILDREN_CONSUMED, NULL},
    };

    parser->package->processes.count = 0;
    parser->processes = NULL;
    parser->processes_doubt = parser->place.doubt;
    parser_read_children(parser, readers);
}

static void check_process_listed(struct parser *parser, const struct element *element,
                                 const char *process)
{
    parser->place.element = element;
    if (!map_get(parser->processes, process))
        PARSER_FAIL(parser, FAULT_PROCESS_NOT_LISTED, process);
}

/* ScanPackageUtils.assertProcessesAreValid, which goes through each kind from the last. */
void application_check_processes(struct parser *parser)
{
    static const enum component_kind order[] = {COMPONENT_ACTIVITY, COMPONENT_SERVICE,
                                                COMPONENT_RECEIVER, COMPONENT_PROVIDER};
    const struct package *package = parser->package;

    if (package->processes.count == 0)
        return;
    parser->place.doubt = parser->processes_doubt;
    check_process_listed(parser, package->application, package->process);
    for (size_t k = 0; k < COUNT_OF(order); k++)
        for (size_t i = package->components.count; i-- > 0;) {
            const struct component *component = &package->components.items[i];

            parser->place.doubt = text_or(parser->processes_doubt, component->doubt);
            if ((component->kind == COMPONENT_ALIAS ? COMPONENT_ACTIVITY : component->kind) ==
                order[k])
                check_process_listed(parser, component->element, component->process);
        }
}

static void read_apex_service(struct parser *parser)
{
    if (text_is_empty(parser_string(parser, ATTR_NAME)))
        parser_fail(parser, FAULT_APEX_SERVICE_NO_NAME);
}

/* The children that the <application> of a split can have too. */
/* clang-format off */
#define COMMON_READERS                                                                             \
    {TAG_ACTIVITY, CHILDREN_CONSUMED, components_read},                                            \
    {TAG_SERVICE, CHILDREN_CONSUMED, components_read},                                             \
    {TAG_RECEIVER, CHILDREN_CONSUMED, components_read},                                            \
    {TAG_PROVIDER, CHILDREN_CONSUMED, components_read},                                            \
    {TAG_ACTIVITY_ALIAS, CHILDREN_CONSUMED, components_read},                                      \
    {TAG_META_DATA, CHILDREN_LEFT_FROM_11, components_read_meta_data},                             \
    {TAG_PROPERTY, CHILDREN_LEFT_FROM_11, components_read_meta_data},                              \
    {TAG_USES_LIBRARY, CHILDREN_LEFT_FROM_11, libraries_read_use},                                 \
    {TAG_USES_NATIVE_LIBRARY, CHILDREN_LEFT_FROM_11, libraries_read_use},                          \
    {TAG_USES_PACKAGE, CHILDREN_LEFT_FROM_11, NULL},                                               \
    {TAG_USES_SDK_LIBRARY, CHILDREN_CONSUMED, libraries_read_versioned_use},                       \
    {TAG_USES_STATIC_LIBRARY, CHILDREN_CONSUMED, libraries_read_versioned_use}
/* clang-format on */

void application_read(struct parser *parser)
{
    static const struct tag_reader readers[] = {
        COMMON_READERS,
        {TAG_APEX_SYSTEM_SERVICE, CHILDREN_LEFT, read_apex_service},
        {TAG_LIBRARY, CHILDREN_LEFT_FROM_11, libraries_read_shared},
        {TAG_PROCESSES, CHILDREN_CONSUMED, read_processes},
        {TAG_PROFILEABLE, CHILDREN_LEFT_FROM_11, NULL},
        {TAG_SDK_LIBRARY, CHILDREN_LEFT_FROM_11, libraries_read_sdk},
        {TAG_STATIC_LIBRARY, CHILDREN_LEFT_FROM_11, libraries_read_static},
        {TAG_OTHER, CHILDREN_CONSUMED, NULL},
    };

    parser->package->application = parser->place.element;
    read_flags(parser);
    read_names(parser);
    check_class_loader(parser);
    components_check_embedding_certs(parser);

    const bool has_private_agent =
        parser_can_fail(parser, FAULT_LONE_PRIVATE_COMPUTE_AGENT) &&
        parser_boolean(parser, ATTR_ALLOW_BACKUP, true) == ANSWER_YES &&
        parser_int(parser, ATTR_BACKUP_AGENT_PROCESS, 0) == BACKUP_AGENT_IN_PRIVATE_COMPUTE;

    parser_read_children(parser, readers);
    if (has_private_agent && !parser->has_private_compute)
        parser_fail(parser, FAULT_LONE_PRIVATE_COMPUTE_AGENT);
}

void application_read_split(struct parser *parser)
{
    static const struct tag_reader readers[] = {
        COMMON_READERS,
        {TAG_OTHER, CHILDREN_CONSUMED, NULL},
    };

    check_class_loader(parser);
    parser_read_children(parser, readers);
}
