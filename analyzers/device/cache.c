/* Whether a device keeps its package cache on a ROM, and which of its entries are then stale. */
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "analyzers/device/device.h"
#include "formats/config/parcel_pool.h"

enum {
    MOST_CLASSES_NAMED = 3,
};

struct comparison {
    const struct device *device;
    struct arena *arena;
    struct map *entries; /* names to struct cache_file, of the directories that the ROM keeps */
    struct map *by_path; /* code paths of the ROM to struct boot_package */
};

static struct verdict judge_survival(const struct device *device, bool has_entries)
{
    const struct cache *cache = device->boot->cache;
    struct arena *arena = device->boot->platform->arena;

    if (!cache->enabled)
        return (struct verdict){ANSWER_NO, NULL, "this ROM has no package cache"};
    if (device->same_build.answer == ANSWER_NO)
        return (struct verdict){ANSWER_NO, NULL, "the ROM has another fingerprint"};
    if (device->same_build.answer == ANSWER_UNKNOWN &&
        !(has_entries && cache->scheme != CACHE_CONSTANT))
        return device->same_build;
    if (device->data->has_cache && !has_entries)
        return (struct verdict){
            ANSWER_NO, NULL,
            arena_format(arena, "it has no entries in package_cache/%s", cache->directory)};
    if (cache->enabled_unknown)
        return (struct verdict){ANSWER_UNKNOWN, NULL,
                                arena_format(arena, "whether the ROM has a cache depends on %s",
                                             cache->enabled_unknown)};
    return (struct verdict){ANSWER_YES, NULL, "the ROM has the device's fingerprint"};
}

static int compare_names(const void *left, const void *right)
{
    return strcmp(*(const char *const *)left, *(const char *const *)right);
}

static bool mentions(const struct cache_file *entry, const char *name)
{
    return entry->names.count && bsearch(&name, entry->names.items, entry->names.count,
                                         sizeof *entry->names.items, compare_names);
}

static void look_for_class(const struct cache_file *entry, const struct package *package,
                           const struct element *element, string_list *lacking)
{
    const char *name =
        element ? package_class_name(package, values_inline_string(element, ATTR_NAME)) : NULL;

    if (name && parcel_pool_is_name(name) && !mentions(entry, name))
        LIST_PUSH(package->scope.platform->arena, lacking, name);
}

/* The classes that the ROM's manifest names and the entry does not. */
static const char *compare_classes(const struct cache_file *entry, const struct package *package)
{
    struct arena *arena = package->scope.platform->arena;
    string_list lacking = {0};

    if (!entry || !mentions(entry, package->name))
        return NULL;
    look_for_class(entry, package, package->application, &lacking);
    for (size_t i = 0; i < package->components.count; i++)
        if (package->components.items[i].enabled != ANSWER_UNKNOWN)
            look_for_class(entry, package, package->components.items[i].element, &lacking);
    return lacking.count ? arena_format(arena, "the cached manifest does not know %s",
                                        text_enumerate(arena, &lacking, MOST_CLASSES_NAMED))
                         : NULL;
}

static const char *find_difference(const struct comparison *comparison,
                                   const struct recorded_package *recorded,
                                   const struct boot_package *rom, const struct cache_file *entry)
{
    struct arena *arena = comparison->arena;
    const struct package *parsed = rom->preinstalled;

    /* With <original-package>, an app goes on under the name that it once had. */
    if (!text_equal(recorded->name, boot_registered_name(parsed)))
        return element_child(rom->apk->manifest, "original-package")
                   ? NULL
                   : arena_format(arena, "the device takes %s for this package, and it is now %s",
                                  rom->app->code_path, parsed->name);
    if (!device_same_path(recorded->code_path, rom))
        return arena_format(arena, "the device looks for it at %s, and the ROM has it at %s",
                            recorded->code_path, rom->app->code_path);
    if (recorded->version_code != parsed->version_code)
        return arena_format(arena, "the device has versionCode %" PRId64 ", and the ROM %" PRId64,
                            recorded->version_code, parsed->version_code);
    return compare_classes(entry, parsed);
}

static bool has_flagged_component(const struct package *package)
{
    for (size_t i = 0; i < package->components.count; i++)
        if (element_named(package->components.items[i].element, NAMESPACE_ANDROID, "featureFlag"))
            return true;
    return false;
}

static struct verdict is_used(const struct comparison *comparison,
                              const struct recorded_package *recorded,
                              const struct boot_package *rom, const struct cache_file *entry)
{
    const struct device_data *data = comparison->device->data;
    const struct boot *boot = comparison->device->boot;
    const int api = boot->platform->api;

    if (data->has_cache && !entry)
        return verdict_no(NULL);

    const struct cache_lookup lookup = {
        .api = api,
        .writer_api = data->record.api ? release_nearest(data->record.api) : api,
        .code_path = rom->app->code_path,
        .file_time = rom->app->mtime,
        .has_entry_time = entry && data->has_file_times,
        .entry_time = entry ? entry->mtime : 0,
        .framework_time = boot->cache->follows_framework_time && boot->framework
                              ? boot->framework->apk->mtime
                              : 0,
        .may_differ_by_flags = recorded->version_code == rom->preinstalled->version_code &&
                               has_flagged_component(rom->preinstalled),
    };

    return cache_uses_entry(&lookup, comparison->arena);
}

static struct verdict judge_staleness(const struct comparison *comparison,
                                      struct device_package *package)
{
    const struct verdict fresh = {.answer = ANSWER_NO};
    const struct recorded_package *recorded =
        package->in_data ? package->hidden : package->recorded;

    /* Beneath an update that stays, the ROM's manifest makes no difference. */
    if (!recorded || package->active == ACTIVE_DATA)
        return fresh;

    const struct boot_package *rom =
        package->rom ? package->rom : map_get(comparison->by_path, recorded->code_path);

    /* An APEX may have been updated apart from the ROM, and its entries are dropped with it. */
    if (!rom || rom->outcome.status != BOOT_LOADED || rom->app->apex)
        return fresh;

    const char *name = cache_entry_name(recorded->code_path,
                                        comparison->device->boot->platform->api, comparison->arena);

    if (!device_same_path(recorded->code_path, rom) && !text_equal(name, rom->cache_entry))
        return fresh;

    const struct cache_file *entry = map_get(comparison->entries, name);
    const char *difference = find_difference(comparison, recorded, rom, entry);

    if (!difference)
        return fresh;

    const struct verdict used = is_used(comparison, recorded, rom, entry);

    package->stale_doubt = verdict_doubt(used);
    return (struct verdict){.answer = used.answer, .reason = difference};
}

void device_judge_cache(struct device *device)
{
    const struct boot *boot = device->boot;
    struct arena *arena = boot->platform->arena;
    const struct comparison comparison = {device, arena, map_new(arena), map_new(arena)};
    bool has_entries = false;

    for (size_t i = 0; i < device->data->cache_files.count; i++) {
        const struct cache_file *file = &device->data->cache_files.items[i];

        if (text_equal(file->directory, boot->cache->directory) ||
            string_list_has(&boot->cache->alternatives, file->directory)) {
            map_put(comparison.entries, file->name, file);
            has_entries = true;
        }
    }
    device->keeps_cache = judge_survival(device, has_entries);
    if (device->keeps_cache.answer != ANSWER_YES)
        return;
    for (size_t i = 0; i < boot->packages.count; i++)
        map_put(comparison.by_path, boot->packages.items[i].app->code_path,
                &boot->packages.items[i]);
    for (size_t i = 0; i < device->packages.count; i++) {
        struct device_package *package = &device->packages.items[i];

        package->stale = judge_staleness(&comparison, package);
        if (package->stale.answer == ANSWER_NO)
            continue;
        package->persistent = (struct verdict){
            answer_either(package->persistent.answer, package->recorded_persistent), NULL,
            "the device may go on with a cached manifest"};
        if (package->in_data) {
            package->active = ACTIVE_UNKNOWN;
            package->reason = "a cached manifest may hide that the ROM's copy is newer";
        }
    }
}
