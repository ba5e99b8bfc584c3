/* The ABI of each app's processes: its own, that of its shared user, or the device's first. */
#include "analyzers/android/start/code_places.h"
#include "analyzers/android/start/internal.h"

/* The first member of a shared user for each instruction set that its members ask for. */
typedef LIST_OF(struct starter *) starter_list;

const char *start_library_directory(const struct starter *app, const char *abi)
{
    struct arena *arena = app->package->scope.platform->arena;
    const struct app *files = app->boot->app;
    const char *path = files->code_path;

    if (files->shape != SHAPE_FILE)
        return arena_format(arena, "%s/lib/%s", path, abi_instruction_set(abi));

    const char *name = text_basename(path);
    const char *root = files->apex ? arena_format(arena, "apex/%s", files->apex->name)
                                   : text_or(files->partition, "system");

    return arena_format(arena, "/%s/%s/%.*s", root, abi_is_64_bit(abi) ? "lib64" : "lib",
                        (int)(strlen(name) - strlen(".apk")), name);
}

static const char *bundled(const struct starting *starting, const struct starter *app,
                           const string_list *abis, bool *is_known)
{
    const struct app *files = app->boot->app;

    if (abis->count == 0 || (files->shape != SHAPE_FILE && !files->has_library_directory))
        return NULL;

    const enum code_presence presence =
        code_presence(starting->platform->rom, start_library_directory(app, abis->items[0]));

    *is_known &= presence != PRESENCE_UNKNOWN;
    return presence == PRESENCE_FILE || presence == PRESENCE_DIRECTORY ? abis->items[0] : NULL;
}

/* derivePackageAbi, and failing that getBundledAppAbis. The platform has the zygote's ABI. */
static const char *own_abi(const struct starting *starting, const struct starter *app,
                           const struct device_abis *device, bool *is_known)
{
    const struct package_abi derived = abi_derive(app->package);

    *is_known = derived.is_known && derived.refusal.refused == ANSWER_NO;
    if (derived.primary || !*is_known)
        return derived.primary;
    if (text_equal(app->package->name, PLATFORM_PACKAGE))
        return device->all.items[0];

    const char *abi64 = bundled(starting, app, &device->bits64, is_known);
    const char *abi32 = bundled(starting, app, &device->bits32, is_known);

    return abi32 && (!abi64 || !abi_is_64_bit(device->all.items[0])) ? abi32 : abi64;
}

static bool differ(const struct starter *a, const struct starter *b)
{
    return !text_equal(abi_instruction_set(a->own_abi), abi_instruction_set(b->own_abi));
}

static void add_conflict(const struct starting *starting, struct starter *app, const char *reason)
{
    start_add_problem(starting, app,
                      (struct start_problem){FAULT_ABI_CONFLICT, REACH_LIKELY, .reason = reason});
}

/* A process has one ABI: that of the member which starts it. */
static void join(const struct starting *starting, struct starter *app, struct map *users,
                 struct map *processes)
{
    struct arena *arena = starting->arena;
    const char *user = app->boot->shared_user;
    const char *process = arena_format(arena, "%s %s", user, text_or(app->package->process, ""));
    struct starter *host = map_get(processes, process);
    starter_list *members = map_get(users, user);
    bool is_new = true;

    if (!members) {
        members = ARENA_NEW(arena, starter_list);
        map_put(users, user, members);
    }
    platform_spend(starting->platform, members->count);
    for (size_t i = 0; i < members->count; i++)
        is_new &= differ(members->items[i], app);
    if (is_new)
        LIST_PUSH(arena, members, app);
    if (!host) {
        map_put(processes, process, app);
    } else if (differ(host, app)) {
        struct starter *odd = abi_is_64_bit(app->own_abi) ? host : app;

        add_conflict(
            starting, odd,
            arena_format(arena,
                         "%s has native code for the ABI %s, and %s for %s. They share the "
                         "process %s, so one of them cannot load its libraries.",
                         app->package->name, app->own_abi, host->package->name, host->own_abi,
                         app->package->process));
    }
}

/* Where members disagree, the order of a hash set decides which ABI the others get. */
static void check_stripped_code(const struct starting *starting, struct starter *app,
                                const starter_list *members)
{
    const struct rom *rom = starting->platform->rom;
    const struct apk *apk = app->package->scope.base;
    const struct starter *with_code = NULL;
    const struct starter *without = NULL;

    for (size_t i = 0; !apk->has_dex && app->package->has_code && i < members->count; i++) {
        const char *set = abi_instruction_set(members->items[i]->own_abi);

        if (code_places_vdex(rom, apk->path, set, starting->arena))
            with_code = members->items[i];
        else
            without = members->items[i];
    }
    if (with_code && without && !start_lacks_files(starting))
        add_conflict(starting, app,
                     arena_format(starting->arena,
                                  "%s has its code only in oat/%s, and may be started with the ABI "
                                  "%s, which %s brings into the shared user %s. The app then finds "
                                  "no code.",
                                  app->package->name, abi_instruction_set(with_code->own_abi),
                                  without->own_abi, without->package->name,
                                  app->boot->shared_user));
}

/* getAdjustedAbiForSharedUser gives the ABI of one member to all that have none. */
static void adopt(const struct starting *starting, struct starter *app, const starter_list *members,
                  const struct device_abis *device)
{
    if (app->own_abi || !members) {
        LIST_PUSH(starting->arena, &app->abis, text_or(app->own_abi, device->all.items[0]));
    } else {
        for (size_t i = 0; i < members->count; i++)
            LIST_PUSH(starting->arena, &app->abis, members->items[i]->own_abi);
        if (members->count > 1 && start_can_run(app))
            check_stripped_code(starting, app, members);
    }
    if (app->abis.count == 1)
        app->result->abi = app->abis.items[0];
}

void start_choose_abis(const struct starting *starting)
{
    const struct device_abis device = abi_of_device(starting->platform);
    struct map *users = map_new(starting->arena);
    struct map *processes = map_new(starting->arena);
    bool *is_known = ARENA_ARRAY(starting->arena, bool, starting->apps.count);

    if (device.unknown)
        return;
    for (size_t i = 0; i < starting->apps.count; i++) {
        struct starter *app = &starting->apps.items[i];

        app->own_abi = own_abi(starting, app, &device, &is_known[i]);
        if (app->own_abi && app->boot->shared_user)
            join(starting, app, users, processes);
    }
    for (size_t i = 0; i < starting->apps.count; i++) {
        struct starter *app = &starting->apps.items[i];

        if (is_known[i])
            adopt(starting, app, map_get(users, app->boot->shared_user), &device);
    }
}
