#include "analyzers/android/boot/boot.h"

#include <inttypes.h>

#include "analyzers/android/apex/apexd.h"
#include "analyzers/android/boot/internal.h"
#include "analyzers/android/overlays/overlays.h"
#include "analyzers/android/system_config.h"
#include "analyzers/android/vendor_places.h"

struct scan {
    struct boot *boot;
    struct platform *platform;
    struct map *names;         /* registered names to struct copies */
    struct map *cache_entries; /* entry names to the package that wrote them */
    struct map *apex_names;    /* package names to struct apex */
    struct map *shared_users;
    struct static_libraries static_libraries;
    struct map *undecided; /* names with a copy that may load, other than a persistent racer */
};

/* The copies of one package name that have loaded, or may have. */
struct copies {
    struct boot_package *first;
    struct boot_package *certain; /* from this one on, the name is certainly taken */
};

bool boot_may_load(const struct boot_package *package)
{
    return package->outcome.status == BOOT_LOADED || package->outcome.status == BOOT_UNKNOWN;
}

struct verdict boot_loads(const struct boot_package *package)
{
    if (package->outcome.status != BOOT_UNKNOWN)
        return (struct verdict){.answer = answer_of(package->outcome.status == BOOT_LOADED)};
    return verdict_unknown(arena_format(package->package->scope.platform->arena,
                                        "%s may not load, as %s", package->apk->path,
                                        package->outcome.reason));
}

const char *boot_status_name(enum boot_status status)
{
    static const char *const names[] = {
        [BOOT_LOADED] = "loaded",
        [BOOT_DROPPED] = "dropped",
        [BOOT_IGNORED] = "ignored",
        [BOOT_UNKNOWN] = "unknown",
    };

    return names[status];
}

const char *boot_conflict_name(enum conflict conflict)
{
    static const char *const names[] = {
        [CONFLICT_NONE] = NULL, [CONFLICT_RACE] = "race", [CONFLICT_SHARED_USER] = "shared-user"};

    return names[conflict];
}

int64_t boot_static_version(const struct package *package)
{
    return (int64_t)((uint64_t)(uint32_t)package->static_library_version_major << 32 |
                     (uint32_t)package->static_library_version);
}

const char *boot_registered_name(const struct package *package)
{
    if (!package->static_library || !package->name)
        return package->name;
    return arena_format(package->scope.platform->arena, "%s_%" PRId64, package->name,
                        boot_static_version(package));
}

int boot_copy_rank(enum boot_status status, bool in_vendor_place)
{
    enum {
        RANK_NONE,
        RANK_VENDOR_PLACE,
        RANK_MAY_LOAD,
        RANK_LOADS
    };

    if (status == BOOT_UNKNOWN)
        return in_vendor_place ? RANK_VENDOR_PLACE : RANK_MAY_LOAD;
    return status == BOOT_LOADED ? RANK_LOADS : RANK_NONE;
}

const char *boot_partition_flag(const struct boot *boot, const struct boot_package *package)
{
    const char *partition = release_partition_of(package->app->partition, package->app->apex);

    if (text_equal(partition, "odm") && release_has(boot->platform->api, ODM_COUNTS_AS_VENDOR))
        return "vendor";
    return partition;
}

const struct boot_package *boot_find(const struct boot *boot, const char *name)
{
    return map_get(boot->by_name, name);
}

/* A process is known by its name and its UID, so only members of a shared user can share one. */
static const char *process_key(const struct boot *boot, const struct boot_package *package)
{
    if (!package->shared_user || !package->package->process)
        return NULL;
    return arena_format(boot->platform->arena, "%s %s", package->shared_user,
                        package->package->process);
}

string_list boot_process_members(const struct boot *boot, const struct boot_package *package)
{
    const string_list *names = map_get(boot->by_process, process_key(boot, package));

    return names ? *names : (string_list){0};
}

bool boot_is_unfetched(const struct boot *boot, const struct boot_package *package)
{
    const struct layout *layout = boot->platform->rom->layout;

    for (size_t i = 0; package->apk->is_lfs_pointer && i < layout->partitions.count; i++)
        if (text_equal(layout->partitions.items[i].name, package->app->partition))
            return !package->app->apex && !layout->partitions.items[i].has_file_times;
    return false;
}

const char *boot_without_framework(const struct boot *boot)
{
    if (boot->framework)
        return NULL;
    for (size_t i = 0; i < boot->packages.count; i++)
        if (text_equal(boot->packages.items[i].apk->path, FRAMEWORK_PATH))
            return boot_is_unfetched(boot, &boot->packages.items[i])
                       ? "framework-res.apk is a Git LFS pointer"
                       : "framework-res.apk does not load";
    return "the input lacks framework-res.apk";
}

const char *boot_incomplete(const struct boot *boot)
{
    const struct platform *platform = boot->platform;
    const struct layout *layout = platform->rom->layout;
    const char *missing = platform_missing(platform, system_config_reads_partition);

    if (missing)
        return arena_format(platform->arena, "the input lacks %s", missing);
    if (platform->rom->has_unread_apps)
        return "part of the input could not be read";
    for (size_t i = 0; i < layout->apexes.count; i++)
        if (!layout->apexes.items[i].mount_point &&
            apexd_outcome(platform, &layout->apexes.items[i])->cause == APEXD_DEFECT)
            return arena_format(platform->arena, "%s cannot be mounted",
                                layout->apexes.items[i].path);
    for (size_t i = 0; i < boot->packages.count; i++)
        if (boot->packages.items[i].position.scanned &&
            boot_is_unfetched(boot, &boot->packages.items[i]))
            return "some APKs are Git LFS pointers";
    return vendor_places_missing_apps(platform->rom, platform->arena);
}

/* The parser writes the entry, before the scan looks at signatures and other packages. */
static const char *cache_entry_of(const struct platform *platform,
                                  const struct boot_package *package)
{
    const struct app *app = package->app;

    if (!app->directory || !package->package->name ||
        (!boot_may_load(package) && package->outcome.cause != CAUSE_SIGNATURE))
        return NULL;
    return cache_entry_name(arena_format(platform->arena, "%s/%s", app->directory, app->name),
                            platform->api, platform->arena);
}

/* PackageCacher keys an entry by file name and parse flags alone, until Android 14. */
static void check_cache_collision(struct scan *scan, struct boot_package *package)
{
    const struct platform *platform = scan->platform;
    const struct app *app = package->app;
    const char *entry = package->cache_entry;
    const struct boot_package *writer = map_get(scan->cache_entries, entry);

    if (!entry || !scan->boot->cache->enabled ||
        !release_has(platform->api, CACHE_ENTRIES_CAN_COLLIDE))
        return;
    if (!writer && package->outcome.status != BOOT_UNKNOWN)
        map_put(scan->cache_entries, entry, package);
    if (writer && package->outcome.cause == CAUSE_NONE &&
        !text_equal(writer->package->name, package->package->name)) {
        package->cache_entry = NULL;
        package->outcome = (struct boot_outcome){
            BOOT_DROPPED, CAUSE_CACHE_COLLISION,
            arena_format(platform->arena,
                         "it shares the package cache entry %s with %s, so the scan takes it for a "
                         "second %s",
                         entry, writer->app->code_path, writer->package->name),
            arena_format(platform->arena, "Rename %s/%s.", app->directory, app->name), writer};
    }
}

static void check_apex_name(const struct scan *scan, struct boot_package *package)
{
    const struct apex *apex = map_get(scan->apex_names, package->package->name);

    if (apex)
        package->outcome = (struct boot_outcome){
            BOOT_DROPPED, CAUSE_APEX_NAME,
            arena_format(scan->platform->arena, "it has the package name of the APEX %s",
                         apex->path),
            "Rename the package, or remove one of the two.", NULL};
}

static void note_other_copy(struct arena *arena, struct boot_package *package,
                            const struct boot_package *rival)
{
    const bool is_race =
        package->outcome.cause != CAUSE_IN_DOUBT && rival->outcome.cause != CAUSE_IN_DOUBT;

    if (package->outcome.cause != CAUSE_NONE)
        return;
    package->outcome = (struct boot_outcome){
        BOOT_UNKNOWN, is_race ? CAUSE_RACE : CAUSE_IN_DOUBT,
        is_race ? arena_format(arena,
                               "%s is another copy in the same directory, and the copy that is "
                               "parsed first wins, whatever its version",
                               rival->apk->path)
                : arena_format(arena, "another copy, %s, may take its name: %s", rival->apk->path,
                               rival->outcome.reason),
        "Remove one of the copies.", rival};
}

/* Returns the copies of its name so far, or NULL if an earlier copy wins. */
static struct copies *check_name(struct scan *scan, struct boot_package *package)
{
    struct arena *arena = scan->platform->arena;
    const char *name = package->registered_name;
    struct copies *copies = map_get(scan->names, name);

    if (!copies) {
        copies = ARENA_NEW(arena, struct copies);
        map_put(scan->names, name, copies);
    }
    if (!copies->certain || copies->certain->position.order == package->position.order)
        return copies;
    package->outcome = (struct boot_outcome){
        BOOT_DROPPED, package->outcome.cause ? CAUSE_OTHER_VARIANT : CAUSE_DUPLICATE,
        arena_format(arena, "%s is scanned earlier and wins, whatever the versions",
                     copies->certain->apk->path),
        "Remove one of the copies.", copies->certain};
    return NULL;
}

static void register_copy(struct arena *arena, struct copies *copies, struct boot_package *package)
{
    struct boot_package *earlier = copies->certain ? copies->certain : copies->first;

    if (!copies->certain && package->outcome.status == BOOT_LOADED)
        copies->certain = package;
    if (!earlier) {
        copies->first = package;
        return;
    }
    note_other_copy(arena, package, earlier);
    if (earlier->position.order == package->position.order)
        note_other_copy(arena, earlier, package);
}

/* If a sound copy in its directory is parsed first, this copy never meets its shared user. */
static void doubt_mismatch_of_copy(const struct scan *scan, struct boot_package *package)
{
    if (package->outcome.cause != CAUSE_SHARED_USER)
        return;

    struct arena *arena = scan->platform->arena;
    const struct copies *copies = map_get(scan->names, package->registered_name);
    struct boot_package *sound = copies ? copies->certain : NULL;

    if (!sound || sound == package || sound->position.order != package->position.order)
        return;
    package->mismatch_doubt =
        arena_format(arena, "%s may be parsed before its copy %s, and %s", package->apk->path,
                     sound->apk->path, package->outcome.reason);
    package->outcome = (struct boot_outcome){0};
    note_other_copy(arena, package, sound);
    note_other_copy(arena, sound, package);
}

static void scan_package(struct scan *scan, struct boot_package *package)
{
    boot_parse(scan->boot, package);
    package->registered_name = boot_registered_name(package->package);
    package->cache_entry = cache_entry_of(scan->platform, package);
    if (!package->position.scanned || !package->package->name)
        return;
    check_cache_collision(scan, package);
    boot_check_original(package);
    if (boot_may_load(package))
        check_apex_name(scan, package);

    struct copies *copies = boot_may_load(package) ? check_name(scan, package) : NULL;

    if (!copies)
        return;
    if (package->apk == scan->platform->framework && package->outcome.status == BOOT_LOADED)
        scan->boot->framework = package;
    boot_check_static_library(package, &scan->static_libraries);
    if (boot_may_load(package) && package != scan->boot->framework)
        boot_check_native_code(package);
    if (boot_may_load(package))
        boot_join_shared_user(scan->boot, package, scan->shared_users);
    if (!boot_may_load(package))
        return;
    register_copy(scan->platform->arena, copies, package);
    overlays_add_package(scan->platform, package);
}

static const char *brief_of(const struct boot_package *package)
{
    switch (package->outcome.cause) {
    case CAUSE_NOT_SCANNED:
        return "not scanned";
    case CAUSE_VENDOR_PLACE:
        return "up to the vendor";
    case CAUSE_DUPLICATE:
        return "another copy wins";
    case CAUSE_RACE:
        return "two copies race";
    default:
        return package->outcome.status == BOOT_UNKNOWN ? "may not load" : "dropped at boot";
    }
}

/* The flag, supposing that the package loads. */
static struct verdict persistence_if_loaded(const struct boot *boot,
                                            const struct boot_package *package)
{
    const struct verdict parsed = package->package->persistence.verdict;

    if (parsed.answer != ANSWER_NO && package->package != package->preinstalled &&
        release_has(boot->platform->api, UPDATE_LOSES_PERSISTENCE))
        return (struct verdict){ANSWER_NO, "runs from /data",
                                "it is expanded from a stub into /data/app, where this release "
                                "gives no app the flag"};
    return parsed;
}

static int rank_of(const struct boot_package *package)
{
    return boot_copy_rank(package->outcome.status, package->outcome.cause == CAUSE_VENDOR_PLACE);
}

static void index_package(struct scan *scan, struct boot_package *package)
{
    const struct boot *boot = scan->boot;
    struct arena *arena = scan->platform->arena;
    const char *name = package->registered_name;

    if (package->outcome.cause == CAUSE_RACE)
        package->conflict = CONFLICT_RACE;
    if (package->outcome.cause == CAUSE_SHARED_USER)
        package->conflict = CONFLICT_SHARED_USER;
    if (!name || !boot_may_load(package))
        return;

    const struct boot_package *earlier = boot_find(boot, name);

    if (!earlier || rank_of(package) > rank_of(earlier))
        map_put(boot->by_name, name, package);
    if (package->outcome.cause != CAUSE_RACE ||
        persistence_if_loaded(boot, package).answer != ANSWER_YES)
        map_put(scan->undecided, name, package);

    const char *process = process_key(boot, package);

    if (process && !map_get(boot->by_process, process))
        map_put(boot->by_process, process, ARENA_NEW(arena, string_list));

    string_list *members = map_get(boot->by_process, process);

    if (members)
        LIST_PUSH(arena, members, name);
}

/* In a race between copies that all get the flag, the app gets it whichever wins. */
static struct verdict judge_persistence(const struct scan *scan, const struct boot_package *package)
{
    const struct verdict verdict = persistence_if_loaded(scan->boot, package);

    if (package->outcome.status == BOOT_LOADED ||
        (verdict.answer == ANSWER_NO &&
         (boot_may_load(package) || !package->package->persistence.declared)) ||
        (package->outcome.cause == CAUSE_RACE &&
         !map_get(scan->undecided, package->registered_name)))
        return verdict;
    return (struct verdict){boot_may_load(package) ? ANSWER_UNKNOWN : ANSWER_NO, brief_of(package),
                            package->outcome.reason};
}

static bool is_expanded(const struct boot_package *package, int api)
{
    return package->app->is_stub && package->position.scanned && boot_may_load(package) &&
           package->package->name && release_has(api, EXPANDS_STUBS);
}

/* Unscanned packages come last. In its directory, framework-res.apk is taken to come first. */
static int compare_scan_order(const void *left, const void *right)
{
    const struct boot_package *a = *(struct boot_package *const *)left;
    const struct boot_package *b = *(struct boot_package *const *)right;
    const bool a_leads = text_equal(a->apk->path, FRAMEWORK_PATH);
    const bool b_leads = text_equal(b->apk->path, FRAMEWORK_PATH);

    if (a->position.scanned != b->position.scanned)
        return a->position.scanned ? -1 : 1;
    if (a->position.order != b->position.order)
        return a->position.order < b->position.order ? -1 : 1;
    if (a_leads != b_leads)
        return a_leads ? -1 : 1;
    return (a > b) - (a < b);
}

const struct boot *boot_scan(const struct rom *rom, const struct properties *properties, int api,
                             int highest_min_sdk, struct arena *arena)
{
    struct scan scan = {
        .boot = ARENA_NEW(arena, struct boot),
        .platform = platform_new(rom, properties, api, highest_min_sdk, arena),
        .names = map_new(arena),
        .cache_entries = map_new(arena),
        .apex_names = map_new(arena),
        .shared_users = map_new(arena),
        .static_libraries = {map_new(arena), map_new(arena)},
        .undecided = map_new(arena),
    };
    struct boot *boot = scan.boot;

    boot->platform = scan.platform;
    boot->by_name = map_new(arena);
    boot->by_process = map_new(arena);
    boot->cache = cache_evaluate(properties, api, arena);
    overlays_load_in_zygote(scan.platform);
    for (size_t i = 0; i < rom->apex_containers.count; i++) {
        const struct apex_container *container = &rom->apex_containers.items[i];
        const char *name = platform_package_name(&container->apk);

        if (name && apexd_outcome(scan.platform, container->apex)->is_listed)
            map_put(scan.apex_names, name, container->apex);
    }
    for (size_t i = 0; i < rom->apps.count; i++)
        boot_add_app(boot, &rom->apps.items[i]);
    for (size_t i = 0; i < boot->packages.count; i++)
        LIST_PUSH(arena, &boot->scan_order, &boot->packages.items[i]);
    LIST_SORT(&boot->scan_order, compare_scan_order);
    for (size_t i = 0; i < boot->scan_order.count; i++)
        scan_package(&scan, boot->scan_order.items[i]);
    for (size_t i = 0; i < boot->scan_order.count; i++)
        doubt_mismatch_of_copy(&scan, boot->scan_order.items[i]);
    for (size_t i = 0; i < boot->scan_order.count; i++)
        if (is_expanded(boot->scan_order.items[i], api))
            boot_expand_stub(boot, boot->scan_order.items[i]);
    for (size_t i = 0; i < boot->packages.count; i++) {
        boot_predict_second_boot(boot, &boot->packages.items[i], scan.shared_users);
        index_package(&scan, &boot->packages.items[i]);
    }
    for (size_t i = 0; i < boot->scan_order.count; i++)
        boot->scan_order.items[i]->persistent = judge_persistence(&scan, boot->scan_order.items[i]);
    return boot;
}
