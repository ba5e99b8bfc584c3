/* Whether the linker can load an app's JNI libraries, and all that they need (bionic's linker). */
#include <inttypes.h>

#include "analyzers/android/start/library_search.h"
#include "formats/base/limits.h"

enum {
    FIRST_TARGET_WITHOUT_TEXT_RELOCATIONS = 23,
    MOST_NAMED = 3,
};

/* A library that was read, or could not be. */
struct object {
    struct elf_library elf;
    const char *problem;
    bool is_link_as_text;
};

struct linker {
    const struct starting *starting;
    struct arena *arena;
    struct map *objects; /* by place, for all apps */
    bool needs_large_pages;
    struct starter *app;
    struct library_search search;
};

struct load_failure {
    enum start_fault fault;
    const char *cause; /* a clause; NULL if the library loads, or may */
};

struct request {
    const char *name;
    const char *needed_by; /* NULL for the library that the app asks for */
    bool by_own;           /* it is the app or one of its own libraries that asks */
};

typedef LIST_OF(struct request) request_list;

static const struct object *read_object(const struct linker *linker, struct library_place place)
{
    struct arena *arena = linker->starting->code_arena;
    const char *key = arena_format(arena, "%" PRIu64 "%s", place.offset, place.path);
    struct object *object = map_get(linker->objects, key);
    struct error error;

    if (object)
        return object;
    object = ARENA_NEW(arena, struct object);
    if (arena_size(arena) > LIMIT_SHARED_CLASSES)
        object->problem = "the native libraries of all apps pass a limit on memory";
    else if (!code_read_library(linker->starting->platform->rom, place.path, place.offset, arena,
                                &object->elf, &error))
        object->problem = arena_string(arena, error.message);
    object->is_link_as_text =
        object->problem && code_is_link_as_text(linker->starting->platform->rom, place.path);
    map_put(linker->objects, key, object);
    return object;
}

static struct load_failure judge_object(const struct linker *linker, const char *name,
                                        const struct elf_library *elf)
{
    const char *abi = linker->search.abi;
    struct arena *arena = linker->arena;
    const char *set = abi_instruction_set(abi);
    const char *bridge = arena_format(linker->starting->code_arena, "ro.dalvik.vm.isa.%s", set);

    if (elf->is_64_bit != abi_is_64_bit(abi))
        return (struct load_failure){
            FAULT_LIBRARY, arena_format(arena, "%s is %s-bit, and the process has the ABI %s", name,
                                        elf->is_64_bit ? "64" : "32", abi)};
    if (!text_equal(elf->instruction_set, set) &&
        text_is_empty(properties_get(linker->starting->platform->properties, bridge).value))
        return (struct load_failure){
            FAULT_LIBRARY,
            arena_format(arena, "%s is built for %s, and the process has the ABI %s", name,
                         text_or(elf->instruction_set, "another processor"), abi)};
    if (elf->has_text_relocations && (elf->is_64_bit || linker->app->package->target_sdk >=
                                                            FIRST_TARGET_WITHOUT_TEXT_RELOCATIONS))
        return (struct load_failure){FAULT_LIBRARY,
                                     arena_format(arena, "%s has text relocations", name)};
    if (linker->needs_large_pages && elf->alignment < LARGE_PAGE_SIZE)
        return (struct load_failure){
            FAULT_PAGE_SIZE,
            arena_format(arena, "%s is aligned to %" PRIu64 " bytes, and a page has %d", name,
                         elf->alignment, LARGE_PAGE_SIZE)};
    return (struct load_failure){0};
}

/* The ROM's own libraries are linked in namespaces that reach further than an app's. */
static const char *judge_absence(const struct linker *linker, struct request request,
                                 struct library_place place)
{
    struct arena *arena = linker->arena;
    const char *subject = request.needed_by ? arena_format(arena, "%s needs %s, which",
                                                           request.needed_by, request.name)
                                            : request.name;

    if (place.state == LIBRARY_HIDDEN)
        return request.by_own ? arena_format(arena, "%s is only in %s, where this app may not look",
                                             subject, place.path)
                              : NULL;
    if (place.path)
        return arena_format(arena, "%s is not there for the ABI %s (the ROM has only %s)", subject,
                            linker->search.abi, place.path);
    if (!request.by_own &&
        string_list_has(&linker->starting->platform->rom->native_libraries, request.name))
        return NULL;
    return arena_format(arena, "%s is not there for the ABI %s", subject, linker->search.abi);
}

static struct load_failure load_one(const struct linker *linker, struct request request,
                                    request_list *queue, struct arena *scratch)
{
    const struct library_place place = library_search_find(&linker->search, request.name);

    if (place.state == LIBRARY_MISSING || place.state == LIBRARY_HIDDEN)
        return (struct load_failure){FAULT_LIBRARY, judge_absence(linker, request, place)};
    if (place.state == LIBRARY_UNKNOWN)
        start_add_shared_doubt(linker->starting, linker->app, FAULT_LIBRARY, place.doubt);
    /* What the ROM's libraries need in turn is worth reading only for a persistent app. */
    if (place.state != LIBRARY_OWN &&
        (place.state != LIBRARY_ON_ROM || !linker->app->is_persistent))
        return (struct load_failure){0};

    const struct object *object = read_object(linker, place);

    if (object->is_link_as_text)
        start_add_shared_doubt(linker->starting, linker->app, FAULT_LIBRARY,
                               "the input has text files in place of links to libraries");
    else if (object->problem)
        start_add_doubt(linker->starting, linker->app, FAULT_LIBRARY, object->problem);
    if (object->problem)
        return (struct load_failure){0};
    platform_spend(linker->starting->platform, object->elf.needed.count);
    for (size_t i = 0; i < object->elf.needed.count; i++)
        LIST_PUSH(scratch, queue,
                  (struct request){object->elf.needed.items[i], request.name,
                                   place.state == LIBRARY_OWN});
    return judge_object(linker, request.name, &object->elf);
}

/* dlopen. `loaded` holds the names that have loaded before in this app, and gains more. */
static struct load_failure load(const struct linker *linker, const char *name, struct map *loaded)
{
    struct arena *scratch = arena_new();
    struct map *seen = map_new(scratch);
    struct load_failure failure = {0};
    request_list queue = {0};

    LIST_PUSH(scratch, &queue, (struct request){name, NULL, true});
    for (size_t i = 0; i < queue.count && !failure.cause; i++) {
        const struct request request = queue.items[i];

        if (map_get(seen, request.name) || map_get(loaded, request.name))
            continue;
        map_put(seen, request.name, request.name);
        failure = load_one(linker, request, &queue, scratch);
    }
    for (size_t i = 0; i < queue.count && !failure.cause; i++)
        if (queue.items[i].by_own)
            map_put(loaded, queue.items[i].name, queue.items[i].name);
    arena_free(scratch);
    return failure;
}

static string_list file_names(struct arena *arena, const string_list *loads)
{
    string_list names = {0};

    for (size_t i = 0; i < loads->count; i++)
        LIST_PUSH(arena, &names, arena_format(arena, "lib%s.so", loads->items[i]));
    return names;
}

/* An ordinary app's code is searched for loadLibrary only once a library of its own has failed. */
static bool may_be_loaded(const struct linker *linker, const char *name)
{
    struct starter *app = linker->app;
    struct arena *scratch = arena_new();

    if (!app->knows_loads && !app->is_persistent && !app->code_doubt &&
        app->package->scope.base->code.totals.compressed_size <= LIMIT_DEX_MEMORY / 4 &&
        !app->has_searched_loads)
        app->knows_loads =
            dex_files_library_loads(start_open_code(linker->starting->platform->rom, app, scratch),
                                    linker->starting->code_arena, &app->loads);
    app->has_searched_loads = true;

    const string_list names = file_names(scratch, &app->loads);
    const bool may = !app->knows_loads || string_list_has(&names, name);

    arena_free(scratch);
    return may;
}

/* A library that the app neither has nor surely loads is often asked for by dead code. */
static enum start_reach reach_of(const struct linker *linker, const char *name,
                                 const string_list *certain)
{
    if (string_list_has(certain, name))
        return REACH_CERTAIN;
    if (library_search_find(&linker->search, name).state == LIBRARY_MISSING &&
        !string_list_has(&linker->search.own_names, name))
        return REACH_POSSIBLE;
    return linker->app->is_persistent || may_be_loaded(linker, name) ? REACH_LIKELY
                                                                     : REACH_POSSIBLE;
}

/* One problem for each fault. The cause that it names is that of the surest failure. */
static void add_failure(const struct linker *linker, struct start_problem *problem,
                        const char *name, struct load_failure failure, enum start_reach reach)
{
    static const char *const effects[] = {
        [REACH_POSSIBLE] = "may fail to load",
        [REACH_LIKELY] = "cannot load",
        [REACH_CERTAIN] = "crashes at every start. It cannot load",
    };

    if (!problem->reason || reach > problem->reach) {
        problem->fault = failure.fault;
        problem->reach = reach;
        problem->stops_start = reach == REACH_CERTAIN;
        problem->items.count = 0;
        problem->reason = arena_format(linker->arena, "%s %s %s: %s.", linker->app->package->name,
                                       effects[reach], name, failure.cause);
    }
    if (reach == problem->reach)
        LIST_PUSH(linker->arena, &problem->items, name);
}

/* The libraries of a preinstalled app are never extracted. Returns those that are lost. */
static string_list judge_storage(const struct linker *linker, const string_list *certain)
{
    struct start_problem problem = {.fault = FAULT_UNMAPPABLE, .reach = REACH_LIKELY};

    for (size_t i = 0; i < linker->search.unmappable.count; i++) {
        const char *name = linker->search.unmappable.items[i];
        const struct library_place place = library_search_find(&linker->search, name);

        if (place.state == LIBRARY_UNKNOWN)
            start_add_shared_doubt(linker->starting, linker->app, FAULT_UNMAPPABLE, place.doubt);
        if (place.state != LIBRARY_MISSING && place.state != LIBRARY_HIDDEN)
            continue;
        LIST_PUSH(linker->arena, &problem.items, name);
        problem.stops_start |= string_list_has(certain, name);
    }
    if (problem.items.count == 0)
        return problem.items;
    problem.reach = problem.stops_start ? REACH_CERTAIN : REACH_LIKELY;
    problem.reason = arena_format(
        linker->arena,
        "%s cannot load %s: compressed or unaligned in the APK, and not a file in %s or in the "
        "ROM's directories for the ABI %s.",
        linker->app->package->name, text_enumerate(linker->arena, &problem.items, MOST_NAMED),
        linker->search.own_directory, linker->search.abi);
    start_add_problem(linker->starting, linker->app, problem);
    return problem.items;
}

static void judge_app(const struct linker *linker)
{
    struct arena *arena = linker->arena;
    const string_list certain = file_names(arena, &linker->app->certain_loads);
    const string_list lost = judge_storage(linker, &certain);
    string_list names = file_names(arena, &linker->app->loads);
    struct start_problem problems[2] = {0}; /* the second is for the page size */
    struct map *loaded = map_new(linker->starting->code_arena);

    for (size_t i = 0; i < certain.count; i++)
        LIST_PUSH(arena, &names, certain.items[i]);
    for (size_t i = 0; i < linker->search.own_names.count; i++)
        LIST_PUSH(arena, &names, linker->search.own_names.items[i]);
    string_list_sort_unique(&names);
    platform_spend(linker->starting->platform, names.count * (lost.count + certain.count));
    for (size_t i = 0; i < names.count; i++) {
        const char *name = names.items[i];
        const struct load_failure failure =
            string_list_has(&lost, name) ? (struct load_failure){0} : load(linker, name, loaded);

        if (failure.cause)
            add_failure(linker, &problems[failure.fault == FAULT_PAGE_SIZE], name, failure,
                        reach_of(linker, name, &certain));
    }
    for (size_t i = 0; i < COUNT_OF(problems); i++)
        if (problems[i].reason)
            start_add_problem(linker->starting, linker->app, problems[i]);
}

/* An app that may get either ABI of its shared user needs what it loads for both. */
static void judge_either_abi(struct linker *linker)
{
    struct starter *app = linker->app;
    const string_list names =
        file_names(linker->arena, app->is_persistent ? &app->loads : &app->certain_loads);

    for (size_t i = 0; names.count && i < app->abis.count; i++) {
        linker->search = library_search_new(linker->starting, app, app->abis.items[i]);
        for (size_t k = 0; k < names.count; k++) {
            const struct library_place place = library_search_find(&linker->search, names.items[k]);

            if (place.state != LIBRARY_MISSING || !place.path)
                continue;
            start_add_problem(linker->starting, app,
                              (struct start_problem){
                                  FAULT_ABI_CONFLICT, REACH_LIKELY,
                                  .reason = arena_format(
                                      linker->arena,
                                      "%s may be started with the ABI %s, which another member "
                                      "brings into the shared user %s. It then cannot load %s.",
                                      app->package->name, app->abis.items[i],
                                      app->boot->shared_user, place.path)});
            return;
        }
    }
}

static bool has_native_code(const struct starter *app)
{
    return app->own_abi || app->loads.count || app->certain_loads.count ||
           app->package->scope.base->native.list.count || app->boot->app->has_library_directory;
}

void start_judge_native_code(const struct starting *starting)
{
    const struct platform *platform = starting->platform;
    struct linker linker = {
        .starting = starting,
        .arena = starting->arena,
        .objects = map_new(starting->code_arena),
        .needs_large_pages = abi_page_size(platform) == LARGE_PAGE_SIZE &&
                             !property_is_true(properties_get(
                                 platform->properties, "bionic.linker.16kb.app_compat.enabled")),
    };
    const char *unknown = abi_of_device(platform).unknown;

    for (size_t i = 0; i < starting->apps.count; i++) {
        struct starter *app = &starting->apps.items[i];

        /* An expanded stub is installed in /data/app, where libraries are extracted. */
        if (!has_native_code(app) || app->package != app->boot->preinstalled)
            continue;
        linker.app = app;
        if (unknown) {
            start_add_shared_doubt(starting, app, FAULT_LIBRARY, unknown);
        } else if (app->abis.count > 1) {
            judge_either_abi(&linker);
        } else if (app->abis.count == 1) {
            linker.search = library_search_new(starting, app, app->abis.items[0]);
            judge_app(&linker);
        } else {
            start_add_doubt(starting, app, FAULT_LIBRARY, "the ABI of its process is not known");
        }
        /* A directory that could not be listed may hold more of its libraries. */
        if (code_has_faults(platform->rom))
            start_add_shared_doubt(starting, app, FAULT_LIBRARY, start_lacks_files(starting));
    }
}
