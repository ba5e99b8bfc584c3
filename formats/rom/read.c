#include "formats/rom/read.h"

#include <string.h>

#include "formats/rom/apps.h"
#include "formats/rom/avb_read.h"
#include "formats/rom/configuration.h"
#include "formats/rom/ota_keys.h"
#include "formats/rom/overlay_pairs.h"
#include "formats/rom/read_ahead.h"
#include "formats/rom/shared_resources.h"
#include "formats/rom/small_files.h"

static void finish_faults(struct rom *rom, struct arena *arena)
{
    for (size_t i = 0; i < rom->layout->faults.count; i++)
        LIST_PUSH(arena, &rom->faults, rom->layout->faults.items[i]);
    string_list_sort_unique(&rom->faults);
}

static void find_apex_containers(struct rom *rom, struct tree *tree, apk_file_list *files,
                                 struct arena *arena)
{
    for (size_t i = 0; i < rom->layout->apexes.count; i++) {
        const struct apex *apex = &rom->layout->apexes.items[i];
        struct apex_container container = {apex, {.path = apex->path}};
        const struct tree_file *file = NULL;
        struct error error;

        if (apex->flattened)
            continue;
        /* One that was given alone is not in the tree. A failure recurs when it is opened. */
        if (apex->partition && tree_find(tree, apex->path, true, &file, &error) && file) {
            container.apk.size = file->entry.size;
            container.apk.mtime = file->entry.mtime;
        }
        LIST_PUSH(arena, &rom->apex_containers, container);
    }
    /* Only now have the containers stopped moving. */
    for (size_t i = 0; i < rom->apex_containers.count; i++) {
        struct apex_container *container = &rom->apex_containers.items[i];

        LIST_PUSH(arena, files,
                  (struct apk_file){.apk = &container->apk, .tree = tree, .apex = container->apex});
    }
}

static void read_packages(struct rom *rom, struct tree *tree, struct pool *pool,
                          struct progress *progress, struct arena *arena)
{
    apk_file_list files = {0};
    struct error error;

    apps_find(rom, tree, &files, arena);

    const size_t app_files = files.count;

    find_apex_containers(rom, tree, &files, arena);
    if (!apk_files_read(&files, pool, progress, arena, &error)) {
        LIST_PUSH(arena, &rom->faults, arena_string(arena, error.message));
        rom->has_unread_apps = true;
        return;
    }
    shared_resources_complete(&files, pool);
    overlay_pairs_read(&files, pool);
    for (size_t i = 0; i < files.count; i++) {
        const struct apk *apk = files.items[i].apk;

        if (apk->state != APK_UNREADABLE)
            continue;
        LIST_PUSH(arena, &rom->faults, rom_fault_line(apk->path, apk->problem, arena));
        rom->has_unread_apps |= i < app_files;
    }
}

struct reading {
    struct rom *rom;
    struct tree *tree;
    const string_list *given_properties;
    struct pool *pool;
    struct arena *arena;
};

static void read_configuration(const struct reading *reading)
{
    struct rom *rom = reading->rom;
    struct tree *tree = reading->tree;
    struct arena *arena = reading->arena;

    rom_read_property_files(rom, tree, reading->given_properties, arena);
    rom_read_added_directories(rom, tree, arena);
    rom_read_config_files(rom, tree, arena);
    rom_read_overlay_files(rom, tree, arena);
    rom_read_feature_flags(rom, tree, arena);
    rom_read_selinux_files(rom, tree, arena);
    rom_read_compat_files(rom, tree, arena);
    rom_read_ota_keys(rom, tree, arena);
}

/* One thread reads the configuration, so the others have time for the jars. */
static void read_configuration_or_jars(void *context, size_t index)
{
    const struct reading *reading = context;

    if (index == 0)
        read_configuration(reading);
    else
        read_ahead_boot_jars(reading->tree, &reading->rom->code.boot_jars, reading->pool);
}

const struct rom *rom_read(struct tree *tree, const string_list *given_properties,
                           struct pool *pool, struct progress *progress, struct arena *arena)
{
    struct rom *rom = ARENA_NEW(arena, struct rom);
    struct reading reading = {rom, tree, given_properties, pool, arena};

    read_ahead_directories(tree, pool);
    tree_mount_apexes(tree);
    rom->layout = tree_layout(tree);
    rom_read_code_facts(rom, tree, arena);
    pool_run(pool, 2, read_configuration_or_jars, &reading);
    read_packages(rom, tree, pool, progress, arena);
    rom_read_avb(rom, tree, arena);

    /* A partition or an APEX that could not be mounted may hold anything. */
    const bool lacks_a_part = rom->layout->faults.count > rom->layout->stray_operands;

    rom->has_unread_apps |= lacks_a_part;
    rom->has_unread_config |= lacks_a_part;
    finish_faults(rom, arena);
    return rom;
}

const struct rom *rom_read_properties(struct tree *tree, const string_list *given_properties,
                                      struct arena *arena)
{
    struct rom *rom = ARENA_NEW(arena, struct rom);

    rom->layout = tree_layout(tree);
    rom_read_property_files(rom, tree, given_properties, arena);
    rom_read_avb_chain(rom, tree, arena);
    finish_faults(rom, arena);
    return rom;
}
