/*
 * Finds each app's code, and reads what the facts lack of it.
 *
 * The facts have the start classes of an APK whose code is stored or small. What is left is code in
 * a vdex or a split, compressed code, and all that is asked about persistent apps. Compressed code
 * must be inflated whole, at several times the cost of verifying it. So for ordinary apps it is
 * read only within a share of the ROM's size, the smallest apps first.
 */
#include "analyzers/android/start/code_places.h"
#include "analyzers/android/start/internal.h"
#include "formats/base/allowance.h"
#include "formats/base/limits.h"

#define LEAST_INFLATION_BUDGET (4 * MIB)

enum {
    APK_BYTES_PER_INFLATED_BYTE = 64,
    MOST_NAMED = 3,
    FEWEST_EMPTIED_APPS = 10,
};

struct job {
    struct starter *app;
    string_list wanted;
    bool reads_classes;
    uint64_t compressed_size;
    struct arena *arena;
};

struct jobs {
    const struct rom *rom;
    LIST_OF(struct job) list;
    _Atomic uint64_t size;
};

/* ART uses the vdex of the process's own instruction set, and no other. */
static void locate_stripped(const struct starting *starting, struct starter *app)
{
    const struct rom *rom = starting->platform->rom;
    struct arena *arena = starting->arena;
    const char *apk = app->package->scope.base->path;
    const char *set = app->result->abi ? abi_instruction_set(app->result->abi) : NULL;
    const char *vdex = code_places_vdex(rom, apk, set, arena);
    const char *other = vdex ? NULL : code_places_vdex(rom, apk, NULL, arena);

    if (vdex)
        LIST_PUSH(arena, &app->code_paths, vdex);
    else if ((!other && code_places_has_oat(rom, apk, arena)) || start_lacks_files(starting))
        app->code_doubt = "its APK has no classes.dex, and the input lacks its vdex file";
    else if (other)
        app->no_code = arena_format(arena,
                                    "the APK has no classes.dex, and the process has the ABI %s, "
                                    "which cannot use %s",
                                    app->result->abi, other);
    else
        app->no_code = "the APK has no classes.dex, and there is no vdex file beside it";
}

static uint64_t locate(const struct starting *starting, struct starter *app)
{
    const struct value_scope *scope = &app->package->scope;
    uint64_t compressed_size = scope->base->code.totals.compressed_size;

    if (!app->package->has_code) {
        app->no_code = "the manifest says android:hasCode=\"false\"";
        return 0;
    }
    if (scope->base->has_dex)
        LIST_PUSH(starting->arena, &app->code_paths, scope->base->path);
    else
        locate_stripped(starting, app);
    for (size_t i = 0; i < scope->splits.count; i++) {
        const struct apk *split = scope->splits.items[i];
        const char *path = split->has_dex ? split->path
                                          : code_places_vdex(starting->platform->rom, split->path,
                                                             NULL, starting->arena);

        if (!path)
            continue;
        LIST_PUSH(starting->arena, &app->code_paths, path);
        compressed_size += split->code.totals.compressed_size;
        app->no_code = NULL;
    }
    return compressed_size;
}

static bool facts_suffice(const struct starter *app, const string_list *wanted)
{
    const struct app_classes *classes = app->package->scope.base->code.classes;

    if (!classes || app->code_paths.count > 1)
        return false;
    for (size_t i = 0; !classes->problem && i < wanted->count; i++)
        if (!class_is_core(wanted->items[i]) && !map_get(classes->by_name, wanted->items[i]))
            return false;
    return true;
}

static void plan(const struct starting *starting, struct starter *app, struct jobs *jobs,
                 struct arena *scratch)
{
    struct job job = {.app = app, .compressed_size = locate(starting, app)};

    job.wanted = start_wanted_classes(app);
    if (job.wanted.count || app->is_persistent)
        app->loader = class_path_loader(starting->class_path, app->package);
    if (app->code_doubt || app->code_paths.count == 0)
        return;
    if (facts_suffice(app, &job.wanted))
        app->classes = app->package->scope.base->code.classes;
    /* The expanded copy of a stub lies in a .gz file, and is read only along with the facts. */
    if (app->package != app->boot->preinstalled) {
        app->code_paths.count = 0;
        if (!app->classes)
            app->code_doubt = "its code is in a compressed APK";
        return;
    }
    job.reads_classes = !app->classes && (job.wanted.count || app->is_persistent);
    if (job.reads_classes || (app->is_persistent && !app->classes->problem))
        LIST_PUSH(scratch, &jobs->list, job);
}

static int compare_jobs(const void *left, const void *right)
{
    const struct job *a = left;
    const struct job *b = right;

    if (a->app->is_persistent != b->app->is_persistent)
        return a->app->is_persistent ? -1 : 1;
    if (a->compressed_size != b->compressed_size)
        return a->compressed_size < b->compressed_size ? -1 : 1;
    return (a->app > b->app) - (a->app < b->app);
}

static uint64_t inflation_budget(const struct starting *starting)
{
    uint64_t total = 0;

    for (size_t i = 0; i < starting->apps.count; i++)
        total += starting->apps.items[i].boot->apk->size;
    return max_u64(LEAST_INFLATION_BUDGET, total / APK_BYTES_PER_INFLATED_BYTE);
}

static void keep_affordable(const struct starting *starting, struct jobs *jobs, bool reads_all_code)
{
    const uint64_t budget = reads_all_code ? UINT64_MAX : inflation_budget(starting);
    uint64_t spent[2] = {0}; /* on ordinary and on persistent apps */
    string_list skipped = {0};
    size_t kept = 0;

    LIST_SORT(&jobs->list, compare_jobs);
    for (size_t i = 0; i < jobs->list.count; i++) {
        const struct job job = jobs->list.items[i];
        const bool is_persistent = job.app->is_persistent;

        spent[is_persistent] += job.compressed_size;
        if (spent[is_persistent] > LIMIT_INFLATED_CODE) {
            job.app->code_doubt = "the compressed code of all apps passes a limit";
        } else if (is_persistent || spent[false] <= budget) {
            jobs->list.items[kept++] = job;
        } else {
            LIST_PUSH(starting->arena, &skipped, job.app->package->name);
            if (job.app->result->verdict.answer == ANSWER_YES)
                job.app->result->verdict = (struct verdict){
                    ANSWER_UNKNOWN, "not checked", "its code is compressed (--all-code reads it)"};
        }
    }
    jobs->list.count = kept;
    string_list_sort_unique(&skipped);
    if (skipped.count)
        start_add_shared_doubt(
            starting, NULL, FAULT_APPLICATION,
            arena_format(starting->arena,
                         "the code of %s is compressed and large, and is read only with --all-code",
                         text_enumerate(starting->arena, &skipped, MOST_NAMED)));
}

struct dex_files *start_open_code(const struct rom *rom, const struct starter *app,
                                  struct arena *arena)
{
    struct dex_files *files = dex_files_new(arena);

    for (size_t i = 0; i < app->code_paths.count; i++)
        code_add_file(rom, app->code_paths.items[i], files, arena);
    return files;
}

static void run_job(void *context, size_t index)
{
    struct jobs *jobs = context;
    const struct job *job = &jobs->list.items[index];
    struct starter *app = job->app;

    if (jobs->size > LIMIT_SHARED_CLASSES)
        return;

    struct arena *scratch = arena_new();

    allowance_begin();

    struct dex_files *files = start_open_code(jobs->rom, app, scratch);

    if (job->reads_classes)
        app->classes = app_classes_read(files, &job->wanted, app->is_persistent, job->arena);
    if (app->is_persistent) {
        start_mark_linked_classes(&app->loader, files);
        app->knows_loads = dex_files_library_loads(files, job->arena, &app->loads);
    }
    jobs->size += arena_size(job->arena);
    arena_free(scratch);
    allowance_end();
}

static bool is_emptied(const struct starter *app)
{
    return app->no_code && app->package->has_code;
}

/* A copy of a ROM that lacks the platform's code, and that of most apps, was cut down on purpose.
 */
static void excuse_input_without_code(const struct starting *starting)
{
    size_t with_code = 0;
    size_t emptied = 0;

    for (size_t i = 0; i < starting->apps.count; i++) {
        with_code += starting->apps.items[i].code_paths.count > 0;
        emptied += is_emptied(&starting->apps.items[i]);
    }
    if (!class_path_doubt(starting->class_path) || emptied < FEWEST_EMPTIED_APPS ||
        emptied <= with_code)
        return;
    for (size_t i = 0; i < starting->apps.count; i++) {
        struct starter *app = &starting->apps.items[i];

        if (is_emptied(app)) {
            app->no_code = NULL;
            app->code_doubt = "the input lacks the code of the platform and of most apps";
        }
    }
}

void start_read_code(const struct starting *starting, bool reads_all_code)
{
    struct arena *scratch = arena_new();
    struct jobs jobs = {.rom = starting->platform->rom};

    for (size_t i = 0; i < starting->apps.count; i++)
        if (start_can_run(&starting->apps.items[i]))
            plan(starting, &starting->apps.items[i], &jobs, scratch);
    keep_affordable(starting, &jobs, reads_all_code);
    class_path_read(starting->class_path, starting->pool);
    excuse_input_without_code(starting);
    for (size_t i = 0; i < jobs.list.count; i++)
        jobs.list.items[i].arena = arena_child(starting->code_arena);
    pool_run(starting->pool, jobs.list.count, run_job, &jobs);
    /* Which jobs fitted would depend on the threads, so beyond the limit none counts. */
    for (size_t i = 0; jobs.size > LIMIT_SHARED_CLASSES && i < jobs.list.count; i++) {
        struct starter *app = jobs.list.items[i].app;

        app->classes = NULL;
        app->loads = (string_list){0};
        app->knows_loads = false;
        app->code_doubt = "the start classes of all apps pass a limit on memory";
    }
    arena_free(scratch);
}
