#include "analyzers/android/libraries.h"

#include <inttypes.h>

#include "analyzers/android/system_config.h"

struct libraries {
    struct arena *arena;
    struct map *provided;
    const char *doubt;
};

static const char *versioned(struct arena *arena, const char *name, int32_t version)
{
    return arena_format(arena, "%s version %" PRId32, name, version);
}

const struct libraries *libraries_collect(const struct boot *boot)
{
    const struct platform *platform = boot->platform;
    const struct config_entries *entries = system_config_entries(platform, LIST_LIBRARIES);
    struct libraries *libraries = ARENA_NEW(platform->arena, struct libraries);

    *libraries = (struct libraries){platform->arena, map_new(platform->arena),
                                    text_or(boot_without_framework(boot), boot_incomplete(boot))};
    libraries->doubt = text_or(libraries->doubt, verdict_doubt(entries->complete));
    for (size_t i = 0; i < entries->all.count; i++)
        if (entries->all.items[i]->taken.answer != ANSWER_NO)
            map_put(libraries->provided, entries->all.items[i]->item->name, entries->all.items[i]);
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
        const char *name = used->kind == LIBRARY_STATIC
                               ? versioned(libraries->arena, used->name, used->version)
                               : used->name;
        const bool is_looked_up = used->kind == LIBRARY_SHARED || used->kind == LIBRARY_STATIC;

        if (is_looked_up && used->required == ANSWER_YES && !map_get(libraries->provided, name))
            LIST_PUSH(libraries->arena, &lacking, name);
    }
    string_list_sort_unique(&lacking);
    return lacking;
}

const char *libraries_doubt(const struct libraries *libraries)
{
    return libraries->doubt;
}
