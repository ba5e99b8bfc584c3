/* The children of <application>: components, and the libraries that it provides and uses. */
#include "analyzers/android/package/internal.h"

static const char *const component_tags[] = {
    [COMPONENT_ACTIVITY] = "activity", [COMPONENT_ALIAS] = "activity-alias",
    [COMPONENT_RECEIVER] = "receiver", [COMPONENT_SERVICE] = "service",
    [COMPONENT_PROVIDER] = "provider",
};

const char *package_component_tag(enum component_kind kind)
{
    return component_tags[kind];
}

static void reject_component(struct package *package, const struct component *component,
                             struct verdict kept, const char *fault)
{
    package_reject_element(package, kept, REJECTED_MALFORMED,
                           arena_format(package->scope.platform->arena, "its <%s> %s %s",
                                        component_tags[component->kind], component->name, fault),
                           NULL);
}

/* ParsedIntentInfoUtils. Returns whether the filter has an action. */
static bool check_filter(struct package *package, const struct component *component,
                         const struct element *filter, struct verdict kept)
{
    const bool strict = package->target_sdk >= TARGET_R &&
                        release_has(package->scope.platform->api, ENFORCES_TARGET_30_MANIFEST);
    bool has_action = false;

    for (const struct element *child = filter->first_child; child; child = child->next) {
        const bool is_action = text_equal(child->name, "action");

        if (!is_action && !text_equal(child->name, "category"))
            continue;
        has_action |= is_action;
        if (!element_attribute(child, ATTR_NAME) &&
            !element_named(child, NAMESPACE_ANDROID, "name"))
            reject_component(package, component, kept, "has an action or category with no name");
        else if (strict && text_equal(values_inline_string(child, ATTR_NAME), ""))
            reject_component(package, component, kept,
                             "has an action or category with an empty name, and the app targets "
                             "API 30 or later");
    }
    return has_action;
}

static void check_filters(struct package *package, const struct component *component,
                          struct verdict kept)
{
    const struct platform *platform = package->scope.platform;
    struct verdict filtered = {.answer = ANSWER_NO};

    for (const struct element *child = component->element->first_child; child;
         child = child->next) {
        if (!text_equal(child->name, "intent-filter"))
            continue;

        struct verdict counts = platform_keeps_element(platform, child);

        if (counts.answer == ANSWER_YES)
            counts = kept;
        /* Only a service keeps a filter that has no action. */
        if (counts.answer != ANSWER_NO &&
            (check_filter(package, component, child, counts) ||
             component->kind == COMPONENT_SERVICE) &&
            filtered.answer != ANSWER_YES)
            filtered = counts;
    }
    if (filtered.answer != ANSWER_NO && component->kind != COMPONENT_PROVIDER &&
        package->target_sdk >= TARGET_S && release_has(platform->api, ENFORCES_EXPLICIT_EXPORTED) &&
        values_resolve(&package->scope, component->element, ATTR_EXPORTED).value.type == VALUE_NULL)
        package_reject_element(
            package, filtered, REJECTED_MISSING_EXPORTED,
            arena_format(platform->arena,
                         "it targets API 31 or later, and its <%s> %s has an intent filter but no "
                         "android:exported",
                         component_tags[component->kind],
                         package_class_name(package, component->name)),
            "Set android:exported on every component that has an intent filter.");
}

/* The parser finds no text here, whatever the device. */
static bool is_blank(const struct value_scope *scope, const struct element *element,
                     enum attribute_id id)
{
    const struct value value = values_resolve(scope, element, id).value;

    return value.type == VALUE_NULL || (value.type == VALUE_STRING && text_is_empty(value.string));
}

/* The activities so far by class, which is only worked out for a package that has aliases. */
struct alias_targets {
    struct map *classes;
    size_t indexed;
};

static void check_alias(struct package *package, const struct component *alias, struct verdict kept,
                        struct alias_targets *targets)
{
    const char *target = values_string(&package->scope, alias->element, ATTR_TARGET_ACTIVITY);

    if (!targets->classes)
        targets->classes = map_new(package->scope.platform->arena);
    for (; targets->indexed < package->components.count; targets->indexed++) {
        const struct component *earlier = &package->components.items[targets->indexed];

        if (earlier->kind == COMPONENT_ACTIVITY || earlier->kind == COMPONENT_ALIAS)
            map_put(targets->classes, package_class_name(package, earlier->name), earlier->element);
    }
    if (is_blank(&package->scope, alias->element, ATTR_TARGET_ACTIVITY) ||
        (target && !map_get(targets->classes, package_class_name(package, target))))
        reject_component(package, alias, kept, "does not target an activity declared before it");
}

static void read_component(struct package *package, enum component_kind kind,
                           const struct element *element, struct verdict kept,
                           struct alias_targets *targets)
{
    const struct value_scope *scope = &package->scope;
    const struct component component = {
        .kind = kind,
        .name = values_string(scope, element, ATTR_NAME),
        .authorities = values_string(scope, element, ATTR_AUTHORITIES),
        .enabled = answer_and(kept.answer, values_boolean(scope, element, ATTR_ENABLED, true)),
        .element = element,
    };

    if (is_blank(scope, element, ATTR_NAME))
        package_reject_element(
            package, kept, REJECTED_MALFORMED,
            arena_format(scope->platform->arena, "a <%s> has no android:name", element->name),
            NULL);
    if (text_is_empty(component.name))
        return;
    if (kind == COMPONENT_PROVIDER && is_blank(scope, element, ATTR_AUTHORITIES))
        reject_component(package, &component, kept, "has no android:authorities");
    if (kind == COMPONENT_ALIAS)
        check_alias(package, &component, kept, targets);
    check_filters(package, &component, kept);
    LIST_PUSH(scope->platform->arena, &package->components, component);
}

static void read_library(struct package *package, const struct element *element,
                         struct verdict kept)
{
    const struct value_scope *scope = &package->scope;
    struct arena *arena = scope->platform->arena;
    const char *name = values_inline_string(element, ATTR_NAME);
    const int32_t version = values_integer(scope, element, ATTR_VERSION, -1);
    const bool is_static = text_equal(element->name, "uses-static-library");

    if (!name)
        return;
    if (text_equal(element->name, "library")) {
        LIST_PUSH(arena, &package->libraries, name);
    } else if (text_equal(element->name, "static-library")) {
        package->static_library = name;
        package->static_library_version = version;
    } else if (kept.answer == ANSWER_YES &&
               (is_static || (text_equal(element->name, "uses-library") &&
                              values_boolean(scope, element, ATTR_REQUIRED, true) == ANSWER_YES))) {
        LIST_PUSH(arena, &package->used_libraries, (struct used_library){name, is_static, version});
    }
}

void package_read_application_children(struct package *package, const struct element *application,
                                       struct verdict kept)
{
    struct alias_targets targets = {0};

    for (const struct element *child = application->first_child; child; child = child->next) {
        const struct verdict own = platform_keeps_element(package->scope.platform, child);
        const struct verdict both = own.answer == ANSWER_YES ? kept : own;
        size_t kind = 0;

        if (both.answer == ANSWER_NO)
            continue;
        while (kind < COUNT_OF(component_tags) && !text_equal(child->name, component_tags[kind]))
            kind++;
        if (kind < COUNT_OF(component_tags))
            read_component(package, (enum component_kind)kind, child, both, &targets);
        else
            read_library(package, child, both);
    }
}
