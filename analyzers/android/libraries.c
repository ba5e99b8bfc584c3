#include "analyzers/android/libraries.h"

#include <inttypes.h>

#include "analyzers/android/vendor_places.h"

struct libraries {
    struct arena *arena;
    struct map *provided;
    const char *doubt;
};

static const char *versioned(struct arena *arena, const char *name, int32_t version)
{
    return arena_format(arena, "%s version %" PRId32, name, version);
}

static void add_config_file(struct libraries *libraries, const struct platform *platform,
                            const struct config_file *file)
{
    if (!release_config_rights(platform->api, file).libraries ||
        platform_reads_config(platform, file).answer == ANSWER_NO)
        return;
    for (size_t i = 0; i < file->content.items.count; i++)
        if (file->content.items.items[i].kind == CONFIG_LIBRARY)
            map_put(libraries->provided, file->content.items.items[i].name, file);
}

const struct libraries *libraries_collect(const struct boot *boot)
{
    const struct platform *platform = boot->platform;
    struct libraries *libraries = ARENA_NEW(platform->arena, struct libraries);

    *libraries = (struct libraries){platform->arena, map_new(platform->arena),
                                    text_or(boot_without_framework(boot), boot_incomplete(boot))};
    if (!libraries->doubt && platform->rom->has_unread_config)
        libraries->doubt = "a configuration file could not be read";
    if (!libraries->doubt)
        libraries->doubt = vendor_places_missing_config(platform->rom, platform->arena);
    for (size_t i = 0; i < platform->rom->config_files.count; i++)
        add_config_file(libraries, platform, &platform->rom->config_files.items[i]);
    for (size_t i = 0; i < boot->packages.count; i++) {
        const struct package *package = boot->packages.items[i].package;

        if (!boot_may_load(&boot->packages.items[i]))
            continue;
        for (size_t k = 0; k < package->libraries.count; k++)
            map_put(libraries->provided, package->libraries.items[k], package);
        if (package->static_library)
            map_put(libraries->provided,
                    versioned(platform->arena, package->static_library,
                              package->static_library_version),
                    package);
    }
    return libraries;
}

string_list libraries_lacking(const struct libraries *libraries, const struct package *package)
{
    string_list lacking = {0};

    for (size_t i = 0; i < package->used_libraries.count; i++) {
        const struct used_library *used = &package->used_libraries.items[i];
        const char *name =
            used->is_static ? versioned(libraries->arena, used->name, used->version) : used->name;

        if (!map_get(libraries->provided, name))
            LIST_PUSH(libraries->arena, &lacking, name);
    }
    string_list_sort_unique(&lacking);
    return lacking;
}

const char *libraries_doubt(const struct libraries *libraries)
{
    return libraries->doubt;
}
