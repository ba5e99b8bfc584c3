/* The classes that ActivityThread creates when a process starts, and when the boot completes. */
#include "analyzers/android/start/internal.h"
#include "analyzers/android/system_config.h"

#define PLAIN_FACTORY "androidx.core.app.CoreComponentFactory"
#define SUPPORT_FACTORY "android.support.v4.app.CoreComponentFactory"

enum {
    MOST_NAMED = 3,
};

/* The first release that opens each version of the format. Android 8.0 opens all up to 038. */
static const struct {
    int version;
    int first_api;
} dex_versions[] = {{39, 28}, {40, 30}, {41, 35}};
REVIEWED_UP_TO(37);

struct start_class {
    enum start_fault fault;
    const char *name;
    bool in_main_process;
};

typedef LIST_OF(struct start_class) start_class_list;

static bool is_enabled(const struct package *package, const struct component *component,
                       const char *name)
{
    const config_entry_list overrides =
        system_config_of_package(package->scope.platform, LIST_COMPONENT_OVERRIDES, package->name);

    platform_spend(package->scope.platform, overrides.count);
    for (size_t i = 0; i < overrides.count; i++) {
        const struct config_item *item = overrides.items[i]->item;

        if (item->kind == CONFIG_COMPONENT_OFF && overrides.items[i]->taken.answer != ANSWER_NO &&
            text_equal(package_class_name(package, item->name), name))
            return false;
    }
    return component->enabled == ANSWER_YES;
}

static void add_components(const struct package *package, start_class_list *list)
{
    for (size_t i = 0; package->enabled == ANSWER_YES && i < package->components.count; i++) {
        const struct component *component = &package->components.items[i];
        const bool is_provider = component->kind == COMPONENT_PROVIDER;

        if (!component->name || (!is_provider && (component->kind != COMPONENT_RECEIVER ||
                                                  !apk_code_is_boot_receiver(component->element))))
            continue;

        const struct start_class class = {
            is_provider ? FAULT_PROVIDER : FAULT_RECEIVER,
            package_class_name(package, component->name),
            is_provider && text_equal(component->process, package->process),
        };

        if (is_enabled(package, component, class.name))
            LIST_PUSH(package->scope.platform->arena, list, class);
    }
}

/* In the order of their faults. A <process> may name an Application class of its own. */
static start_class_list list_classes(const struct starter *app)
{
    const struct package *package = app->package;
    struct arena *arena = package->scope.platform->arena;
    const char *application = package->application_class;
    start_class_list list = {0};

    /* A stub without its compressed APK only holds the place of an app that is installed later. */
    if (package == app->boot->preinstalled && text_ends_with(app->boot->app->name, "-Stub"))
        return list;
    for (size_t i = 0; i < package->processes.count; i++) {
        const struct process *process = &package->processes.items[i];

        if (process->application_class && text_equal(process->name, package->process))
            application = process->application_class;
        else if (process->application_class)
            LIST_PUSH(arena, &list,
                      (struct start_class){FAULT_APPLICATION, process->application_class, false});
    }
    if (application)
        LIST_PUSH(arena, &list, (struct start_class){FAULT_APPLICATION, application, true});
    add_components(package, &list);
    if (package->app_component_factory && package->has_code &&
        release_has(package->scope.platform->api, HAS_COMPONENT_FACTORY))
        LIST_PUSH(arena, &list,
                  (struct start_class){FAULT_FACTORY, package->app_component_factory, false});
    return list;
}

string_list start_wanted_classes(const struct starter *app)
{
    struct arena *arena = app->package->scope.platform->arena;
    const start_class_list list = list_classes(app);
    string_list wanted = {0};

    for (size_t i = 0; i < list.count; i++)
        LIST_PUSH(arena, &wanted, class_descriptor(arena, list.items[i].name));
    return wanted;
}

struct resolver {
    const struct starting *starting;
    struct starter *app;
    struct arena *arena;
    const char *own_prefix; /* of the descriptors in the app's own Java package */
    const char *no_code;
    bool has_own_factory;
};

static const struct app_class *own_class(const struct resolver *resolver, const char *descriptor)
{
    const struct app_classes *classes = resolver->app->classes;
    const struct app_class *class =
        classes && !resolver->no_code ? map_get(classes->by_name, descriptor) : NULL;

    return class && class->is_defined ? class : NULL;
}

/* Where part of the boot class path was not read, only the app's own names count as missing. */
static bool is_surely_missing(const struct resolver *resolver, const char *descriptor)
{
    const char *library_doubt = class_loader_doubt(&resolver->app->loader);
    const char *boot_doubt = class_path_doubt(resolver->starting->class_path);
    const bool is_own = text_starts_with(descriptor, resolver->own_prefix);

    if (boot_doubt && !is_own)
        start_add_shared_doubt(resolver->starting, resolver->app, FAULT_APPLICATION, boot_doubt);
    else if (library_doubt)
        start_add_doubt(resolver->starting, resolver->app, FAULT_APPLICATION, library_doubt);
    else
        return true;
    return false;
}

/* The first of the class and its ancestors that is surely missing, or NULL. */
static const char *find_missing(const struct resolver *resolver, const char *descriptor,
                                string_list *loads, struct arena *scratch)
{
    struct map *seen = map_new(scratch);
    string_list queue = {0};

    LIST_PUSH(scratch, &queue, descriptor);
    for (size_t i = 0; i < queue.count; i++) {
        const char *name = queue.items[i];

        if (class_is_core(name) || map_get(seen, name))
            continue;
        map_put(seen, name, name);

        const struct class_info *info = class_loader_find(&resolver->app->loader, name);
        const struct app_class *own = info ? NULL : own_class(resolver, name);

        info = own ? &own->info : info;
        if (!info && is_surely_missing(resolver, name))
            return name;
        platform_spend(resolver->starting->platform, info ? info->parent_count + 1U : 1);
        for (size_t k = 0; info && k < info->parent_count; k++)
            LIST_PUSH(scratch, &queue, info->parents[k]);
        /* An interface is not initialised along with the class. */
        for (size_t k = 0; own && !(info->access & DEX_INTERFACE) && k < own->loads.count; k++)
            LIST_PUSH(scratch, loads, own->loads.items[k]);
    }
    return NULL;
}

/* Why Class.newInstance fails on a class that loads, or NULL. */
static const char *why_not_created(const struct resolver *resolver, const char *descriptor)
{
    const struct app_class *class = own_class(resolver, descriptor);

    if (!class || class_loader_find(&resolver->app->loader, descriptor))
        return NULL;
    if (class->info.access & (DEX_ABSTRACT | DEX_INTERFACE))
        return "the class is abstract";
    if (!(class->info.access & DEX_PUBLIC))
        return "the class is not public";
    if (class->has_constructor && !class->has_default_constructor)
        return "the class has no public constructor without arguments";
    return NULL;
}

/* A clause that says why the class cannot be created; NULL if it can, or may. */
static const char *judge_class(const struct resolver *resolver, const struct start_class *class)
{
    struct arena *scratch = arena_new();
    const char *descriptor = class_descriptor(scratch, class->name);
    string_list loads = {0};
    const char *missing = find_missing(resolver, descriptor, &loads, scratch);
    const char *cause = why_not_created(resolver, descriptor);

    if (missing && resolver->no_code)
        cause = resolver->no_code;
    else if (missing == descriptor)
        cause = "the class is in no dex file of the app, its libraries or the boot class path";
    else if (missing)
        cause = arena_format(resolver->arena, "the class inherits from %s, which is in no dex file",
                             class_java_name(scratch, missing));
    for (size_t i = 0; !cause && class->in_main_process && i < loads.count; i++)
        LIST_PUSH(resolver->arena, &resolver->app->certain_loads, loads.items[i]);
    arena_free(scratch);
    if (!cause || !resolver->has_own_factory || class->fault == FAULT_FACTORY)
        return cause;
    start_add_doubt(resolver->starting, resolver->app, FAULT_APPLICATION,
                    arena_format(resolver->arena,
                                 "its own appComponentFactory may create another class for %s",
                                 class->name));
    return NULL;
}

static void report(const struct resolver *resolver, const start_class_list *classes,
                   enum start_fault fault)
{
    static const char *const nouns[] = {
        [FAULT_APPLICATION] = "Application class",
        [FAULT_PROVIDER] = "provider",
        [FAULT_RECEIVER] = "boot receiver",
        [FAULT_FACTORY] = "appComponentFactory",
    };
    static const char *const effects[] = {
        [FAULT_APPLICATION] = "crashes at every start",
        [FAULT_PROVIDER] = "crashes at every start of the provider's process",
        [FAULT_RECEIVER] = "crashes at every boot",
        [FAULT_FACTORY] = "starts with Android's default factory",
    };
    struct start_problem problem = {.fault = fault, .reach = REACH_CERTAIN};
    const char *first_cause = NULL;

    for (size_t i = 0; i < classes->count; i++) {
        const struct start_class *class = &classes->items[i];
        const char *cause = class->fault == fault ? judge_class(resolver, class) : NULL;

        if (!cause)
            continue;
        first_cause = text_or(first_cause, cause);
        problem.stops_start |= class->in_main_process;
        LIST_PUSH(resolver->arena, &problem.items, class->name);
    }
    if (!first_cause)
        return;
    problem.reason =
        arena_format(resolver->arena, "%s %s. Android cannot create its %s %s: %s.",
                     resolver->app->package->name, effects[fault], nouns[fault],
                     text_enumerate(resolver->arena, &problem.items, MOST_NAMED), first_cause);
    string_list_sort_unique(&problem.items);
    start_add_problem(resolver->starting, resolver->app, problem);
}

static const char *why_no_code(const struct starting *starting, const struct starter *app)
{
    const int api = starting->platform->api;

    if (app->no_code || !app->classes)
        return app->no_code;
    if (!app->classes->has_dex)
        return "neither the APK nor its vdex file holds a dex file";
    for (size_t i = 0; starting->is_own_release && i < COUNT_OF(dex_versions); i++)
        if (app->classes->version == dex_versions[i].version && api < dex_versions[i].first_api)
            return arena_format(starting->arena,
                                "its dex file has version 0%d, which Android %s cannot open",
                                app->classes->version, release_name(api));
    return NULL;
}

/* The list is of use only if it can have the class that the manifest names now. */
static void keep_start_classes(const struct resolver *resolver)
{
    const struct starter *app = resolver->app;
    const char *application = app->package->application_class;
    string_list *names = ARENA_NEW(resolver->arena, string_list);

    if (!app->classes || !app->classes->lists_start_classes || resolver->no_code)
        return;
    for (size_t i = 0; i < app->classes->start_classes.count; i++)
        LIST_PUSH(resolver->arena, names,
                  class_java_name(resolver->arena, app->classes->start_classes.items[i]));
    string_list_sort_unique(names);
    if (!application || string_list_has(names, application) ||
        !own_class(resolver, class_descriptor(resolver->arena, application)))
        app->result->start_classes = names;
}

static bool has_own_factory(const struct resolver *resolver)
{
    const char *factory = resolver->app->package->app_component_factory;

    if (!factory || text_equal(factory, PLAIN_FACTORY) || text_equal(factory, SUPPORT_FACTORY) ||
        !release_has(resolver->starting->platform->api, HAS_COMPONENT_FACTORY))
        return false;

    const char *descriptor = class_descriptor(resolver->arena, factory);

    return !class_is_core(descriptor) &&
           (own_class(resolver, descriptor) ||
            (resolver->app->loader.path && class_loader_find(&resolver->app->loader, descriptor)));
}

void start_judge_classes(const struct starting *starting, struct starter *app)
{
    if (!start_can_run(app))
        return;

    const start_class_list classes = list_classes(app);
    const char *doubt = text_or(app->code_doubt, app->classes ? app->classes->problem : NULL);
    struct arena *arena = starting->arena;

    if (doubt && classes.count)
        start_add_doubt(starting, app, FAULT_APPLICATION, doubt);
    if (doubt || (!app->classes && !app->no_code))
        return;

    const char *own = class_descriptor(arena, app->package->name);
    struct resolver resolver = {starting,
                                app,
                                arena,
                                arena_format(arena, "%.*s/", (int)strlen(own) - 1, own),
                                why_no_code(starting, app),
                                false};

    resolver.has_own_factory = has_own_factory(&resolver);
    keep_start_classes(&resolver);
    report(&resolver, &classes, FAULT_APPLICATION);
    /* Without any code, one cause explains all. */
    if (resolver.no_code && app->result->troubles.problems.count &&
        app->result->verdict.answer == ANSWER_NO && app->is_persistent)
        return;
    report(&resolver, &classes, FAULT_PROVIDER);
    report(&resolver, &classes, FAULT_RECEIVER);
    if (!resolver.no_code)
        report(&resolver, &classes, FAULT_FACTORY);
}
