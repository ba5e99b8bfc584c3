/*
 * The methods and fields that a persistent app uses and the ROM's jars lack (ART's ClassLinker).
 *
 * It takes three passes, so that little is read. The first marks the platform's classes that some
 * app names. Then the members of those classes are read. The last pass looks each id of the app up
 * among them. Only where one is missing are the app's instructions read, to see whether code that
 * can run uses it without a guard.
 */
#include "analyzers/android/start/internal.h"
#include "formats/base/allowance.h"
#include "formats/code/dex_code.h"

#define VERSION_CLASS "Landroid/os/Build$VERSION;"

enum {
    MOST_ANCESTORS = 256,     /* of one class, counted along every way to them */
    MOST_ABSENT_CLASSES = 64, /* of one app, that are looked for in the ROM's packages */
    MOST_REPORTED = 64,
    MOST_NAMED = 2,
    LONGEST_WRAPPER = 8, /* in code units: at most a new-instance, one call and a return */
};

static const enum dex_table id_tables[] = {DEX_FIELDS, DEX_METHODS};

static void mark(const struct class_loader *loader, const char *name, int *steps)
{
    struct class_info *class = --*steps < 0 ? NULL : class_loader_find(loader, name);

    if (!class)
        return;
    class->needs_members = true;
    for (size_t i = 0; i < class->parent_count; i++)
        mark(loader, class->parents[i], steps);
}

/* Ids are sorted by their class. This is the first one of the next class. */
static uint32_t end_of_owner(struct dex *dex, enum dex_table table, uint32_t first)
{
    const uint32_t owner = dex_id_at(dex, table, first).owner;
    uint32_t end = first + 1;

    while (end < dex_count(dex, table) && dex_id_at(dex, table, end).owner == owner)
        end++;
    return end;
}

void start_mark_linked_classes(const struct class_loader *loader, struct dex_files *files)
{
    struct dex *dex = NULL;

    for (size_t number = 0; (dex = dex_files_at(files, number)) != NULL; number++) {
        for (size_t t = 0; t < COUNT_OF(id_tables); t++) {
            for (uint32_t i = 0; i < dex_count(dex, id_tables[t]);
                 i = end_of_owner(dex, id_tables[t], i)) {
                const uint32_t owner = dex_id_at(dex, id_tables[t], i).owner;
                int steps = MOST_ANCESTORS;

                if (dex_class_of_type(dex, owner) == DEX_NO_INDEX)
                    mark(loader, dex_type_name(dex, owner), &steps);
            }
        }
        dex_files_release(files);
    }
}

struct link {
    const struct rom *rom;
    struct starter *app;
    struct arena *arena;    /* for the results */
    bool knows_all_classes; /* so that a class which is not found is missing */
    bool may_use_newer_api;
    string_list missing;
    const char *problem;

    struct dex_files *files;
    struct arena *scratch;
    size_t absent_classes;
};

static enum answer has_member(const struct class_loader *loader, const struct class_info *class,
                              uint32_t key, bool is_inherited, int *steps)
{
    if (!class || !class->members || --*steps < 0)
        return ANSWER_UNKNOWN;

    enum answer found = answer_of(class_has_member(class, key));

    for (size_t i = 0; is_inherited && found != ANSWER_YES && i < class->parent_count; i++)
        found = answer_or(found, has_member(loader, class_loader_find(loader, class->parents[i]),
                                            key, true, steps));
    return found;
}

static bool is_defined_by_app(struct link *link, const char *name)
{
    struct dex *dex = NULL;
    struct error error;

    for (size_t number = 0; (dex = dex_files_at(link->files, number)) != NULL; number++)
        if (dex_class_of_type(dex, dex_find_type(dex, name)) != DEX_NO_INDEX)
            return true;
    return !dex_files_are_sound(link->files, &error);
}

/* Apps often name classes that were never meant to be there. A gap in a ROM's own package is not.
 */
static bool is_class_missing(struct link *link, const char *name)
{
    return link->knows_all_classes && name[0] == 'L' && !class_is_core(name) &&
           link->absent_classes < MOST_ABSENT_CLASSES && !is_defined_by_app(link, name) &&
           (link->absent_classes++, class_loader_has_package_of(&link->app->loader, name));
}

/* The calls of these two take any signature. */
static bool is_polymorphic(const char *name)
{
    return text_equal(name, "Ljava/lang/invoke/MethodHandle;") ||
           text_equal(name, "Ljava/lang/invoke/VarHandle;");
}

/* Sets `lacks[i]` for each id of the table that does not resolve. Returns whether there is one. */
static bool find_unresolved(struct link *link, struct dex *dex, enum dex_table table, bool *lacks)
{
    const struct class_loader *loader = &link->app->loader;
    bool any = false;

    for (uint32_t first = 0, end = 0; first < dex_count(dex, table); first = end) {
        const uint32_t owner = dex_id_at(dex, table, first).owner;

        end = end_of_owner(dex, table, first);
        if (dex_class_of_type(dex, owner) != DEX_NO_INDEX)
            continue;

        const char *name = dex_type_name(dex, owner);
        const struct class_info *class = class_loader_find(loader, name);

        if (class ? is_polymorphic(name) : !is_class_missing(link, name))
            continue;
        for (uint32_t i = first; i < end; i++) {
            const bool is_constructor = dex_string(dex, dex_id_at(dex, table, i).name)[0] == '<';
            int steps = MOST_ANCESTORS;

            lacks[i] = !class || has_member(loader, class, class_member_key(dex, table, i),
                                            !is_constructor, &steps) == ANSWER_NO;
            any |= lacks[i];
        }
    }
    return any;
}

static bool is_sdk_class(const char *name)
{
    return text_starts_with(name, "Landroid/") || text_starts_with(name, "Ljava") ||
           text_starts_with(name, "Lsun/") || text_starts_with(name, "Ldalvik/");
}

/* Support libraries, and the classes into which calls of newer APIs are moved, are guarded outside.
 */
static bool is_compatibility_class(const char *name)
{
    static const char *const prefixes[] = {"Landroidx/", "Landroid/support/", "Lkotlin", "Lj$/",
                                           "Lcom/google/"};

    for (size_t i = 0; i < COUNT_OF(prefixes); i++)
        if (text_starts_with(name, prefixes[i]))
            return true;
    return strstr(name, "$Api") || strstr(name, "ExternalSynthetic") || strstr(name, "/androidx/");
}

static void add_missing(struct link *link, struct dex *dex, enum dex_table table, uint32_t index)
{
    const struct dex_id id = dex_id_at(dex, table, index);
    const char *owner = dex_type_name(dex, id.owner);
    const char *text = class_java_name(link->scratch, owner);

    if (link->missing.count == MOST_REPORTED)
        return;
    if (class_loader_find(&link->app->loader, owner)) {
        text = arena_format(link->scratch, "%s.%s", text, dex_string(dex, id.name));
        if (table == DEX_METHODS) {
            const struct dex_prototype prototype = dex_prototype_at(dex, id.type);
            string_list types = {0};

            for (uint32_t i = 0; i < dex_list_size(dex, prototype.parameters); i++)
                LIST_PUSH(link->scratch, &types,
                          dex_type_name(dex, dex_list_type(dex, prototype.parameters, i)));
            text = arena_format(link->scratch, "%s(%.1024s)%s", text,
                                text_join(link->scratch, &types, ""),
                                dex_type_name(dex, prototype.result));
        }
    }
    if (!string_list_has(&link->missing, text))
        LIST_PUSH(link->arena, &link->missing, arena_string(link->arena, text));
}

/* One dex file that has unresolved ids. */
struct suspect {
    struct dex *dex;
    bool *lacks[DEX_TABLE_COUNT];
    uint32_t version_class;
};

/* A method that looks at the release, or catches linkage errors, expects that things are missing.
 */
static bool is_guarded(const struct suspect *suspect, uint32_t offset)
{
    struct dex_code code = dex_code(suspect->dex, offset);

    while (dex_next_use(suspect->dex, &code))
        if (code.table == DEX_FIELDS &&
            dex_id_at(suspect->dex, DEX_FIELDS, code.index).owner == suspect->version_class)
            return true;
    return dex_code_catches_errors(suspect->dex, &code);
}

static bool may_be_guarded_elsewhere(const struct link *link, const struct suspect *suspect,
                                     enum dex_table table, uint32_t index, const char *caller)
{
    return is_sdk_class(dex_type_name(suspect->dex, dex_id_at(suspect->dex, table, index).owner)) &&
           (!caller || is_compatibility_class(caller) || link->may_use_newer_api);
}

static void search_method(struct link *link, const struct suspect *suspect, uint32_t class_type,
                          const struct dex_members *method)
{
    struct dex *dex = suspect->dex;
    const uint32_t offset = method->code;

    for (struct dex_code code = dex_code(dex, offset); dex_next_use(dex, &code);) {
        if (code.table == DEX_STRINGS || code.index >= dex_count(dex, code.table) ||
            !suspect->lacks[code.table][code.index])
            continue;

        const char *caller = dex_type_name(dex, class_type);

        /* An app's copy of one of the platform's classes never runs. */
        if (class_loader_find(&link->app->loader, caller) || is_guarded(suspect, offset))
            return;

        /* R8 renames the classes that wrap a newer API, but their methods keep this shape. */
        const bool is_wrapper = suspect->version_class != DEX_NO_INDEX &&
                                (method->access & DEX_STATIC) && code.length <= LONGEST_WRAPPER;

        if (may_be_guarded_elsewhere(link, suspect, code.table, code.index,
                                     is_wrapper ? NULL : caller))
            continue;
        suspect->lacks[code.table][code.index] = false;
        add_missing(link, dex, code.table, code.index);
    }
}

static void search_code(struct link *link, const struct suspect *suspect)
{
    struct dex *dex = suspect->dex;

    for (uint32_t i = 0; i < dex_count(dex, DEX_CLASSES); i++) {
        const struct dex_class class = dex_class_at(dex, i);

        for (struct dex_members members = dex_members(dex, class); dex_next_member(dex, &members);)
            search_method(link, suspect, class.type, &members);
    }
}

/* The instructions in a vdex may name no members, so there the tables must do. */
static void trust_tables(struct link *link, const struct suspect *suspect)
{
    struct dex *dex = suspect->dex;

    for (uint32_t i = 0; i < dex_count(dex, DEX_CLASSES); i++)
        if (class_loader_find(&link->app->loader, dex_type_name(dex, dex_class_at(dex, i).type)))
            return;
    for (size_t t = 0; t < COUNT_OF(id_tables); t++)
        for (uint32_t i = 0; i < dex_count(dex, id_tables[t]); i++)
            if (suspect->lacks[id_tables[t]][i] &&
                (suspect->version_class == DEX_NO_INDEX ||
                 !may_be_guarded_elsewhere(link, suspect, id_tables[t], i, NULL)))
                add_missing(link, dex, id_tables[t], i);
}

static void link_dex(struct link *link, struct dex *dex)
{
    struct suspect suspect = {.dex = dex};
    bool any = false;

    for (size_t t = 0; t < COUNT_OF(id_tables); t++) {
        const enum dex_table table = id_tables[t];

        suspect.lacks[table] = ARENA_ARRAY(link->scratch, bool, dex_count(dex, table) + 1);
        any |= find_unresolved(link, dex, table, suspect.lacks[table]);
    }
    if (!any)
        return;
    suspect.version_class = dex_find_type(dex, VERSION_CLASS);
    if (dex_files_totals(link->files).has_vdex)
        trust_tables(link, &suspect);
    else
        search_code(link, &suspect);
}

static void link_app(void *context, size_t index)
{
    struct link *link = (struct link *)context + index;
    struct arena *files_arena = arena_new();
    struct dex *dex = NULL;
    struct error error;

    allowance_begin();
    link->scratch = arena_child(files_arena);
    link->files = start_open_code(link->rom, link->app, files_arena);
    for (size_t number = 0; (dex = dex_files_at(link->files, number)) != NULL; number++) {
        link_dex(link, dex);
        arena_clear(link->scratch);
    }
    if (!dex_files_are_sound(link->files, &error))
        link->problem = arena_string(link->arena, error.message);
    arena_free(files_arena);
    allowance_end();
}

/* An app that was built against a later release guards its calls in ways that cannot be followed.
 */
static bool is_built_for_later_release(const struct package *package)
{
    const struct attribute *compiled =
        element_attribute(package->scope.base->manifest, ATTR_COMPILE_SDK_VERSION);
    const int api = package->scope.platform->api;

    return package->target_sdk > api ||
           (compiled && value_is_integer(compiled->value) && compiled->value.data > (uint32_t)api);
}

static void report(const struct starting *starting, struct link *link)
{
    struct start_problem problem = {.fault = FAULT_MEMBER, .reach = REACH_LIKELY};

    if (link->problem) {
        start_add_doubt(starting, link->app, FAULT_MEMBER, link->problem);
        return;
    }
    for (size_t i = 0; i < link->missing.count; i++)
        LIST_PUSH(starting->arena, &problem.items,
                  arena_string(starting->arena, link->missing.items[i]));
    if (problem.items.count == 0)
        return;
    string_list_sort_unique(&problem.items);
    problem.reason = arena_format(
        starting->arena, "%s crashes when it uses %s, which the ROM's own jars lack.",
        link->app->package->name, text_enumerate(starting->arena, &problem.items, MOST_NAMED));
    start_add_problem(starting, link->app, problem);
}

void start_judge_linking(const struct starting *starting)
{
    const char *boot_doubt = class_path_doubt(starting->class_path);
    LIST_OF(struct link) links = {0};

    for (size_t i = 0; i < starting->apps.count; i++) {
        struct starter *app = &starting->apps.items[i];
        const char *code_doubt =
            text_or(app->code_doubt, app->classes ? app->classes->problem : NULL);

        if (!app->is_persistent)
            continue;
        /* Where it has start classes, their doubt has told of the code already. */
        if (code_doubt && start_wanted_classes(app).count == 0)
            start_add_doubt(starting, app, FAULT_MEMBER, code_doubt);
        if (code_doubt || !app->classes || app->code_paths.count == 0)
            continue;

        const char *library_doubt = class_loader_doubt(&app->loader);

        if (boot_doubt)
            start_add_shared_doubt(starting, app, FAULT_MEMBER, boot_doubt);
        else if (library_doubt)
            start_add_doubt(starting, app, FAULT_MEMBER, library_doubt);
        LIST_PUSH(
            starting->arena, &links,
            (struct link){
                .rom = starting->platform->rom,
                .app = app,
                .arena = arena_child(starting->code_arena),
                .knows_all_classes = !boot_doubt && !library_doubt && !app->loader.absent_library,
                .may_use_newer_api = is_built_for_later_release(app->package),
            });
    }
    class_path_read_members(starting->class_path, starting->pool);
    pool_run(starting->pool, links.count, link_app, links.items);
    for (size_t i = 0; i < links.count; i++)
        report(starting, &links.items[i]);
}
