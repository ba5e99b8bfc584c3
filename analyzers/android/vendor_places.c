#include "analyzers/android/vendor_places.h"

const char *vendor_places_doubt(const struct rom *rom, const char *path, struct arena *arena)
{
    const char *partition = rom->layout ? layout_partition_at(rom->layout, path) : NULL;

    if (partition && layout_is_vendors_own(partition))
        return arena_format(
            arena, "AOSP does not read the %s partition, but the vendor's build may", partition);
    for (size_t i = 0; i < rom->added_directories.count; i++) {
        const struct added_directory *added = &rom->added_directories.items[i];

        if (!layout_path_is_within(path, added->path))
            continue;
        if (!added->fstab)
            return arena_format(arena,
                                "AOSP does not read %s, but it is laid out as a partition, which "
                                "the vendor's build may mount",
                                added->path);
        return arena_format(arena, "AOSP does not read %s, but %s may mount it over %s",
                            added->path, added->fstab, added->target);
    }
    return NULL;
}

static const char *find_missing(const struct rom *rom, bool config, struct arena *arena)
{
    for (size_t i = 0; i < rom->added_directories.count; i++) {
        const struct added_directory *added = &rom->added_directories.items[i];

        if (added->is_missing && added->holds_config == config)
            return arena_format(arena, "the input lacks %s, which %s mounts over %s", added->path,
                                added->fstab, added->target);
    }
    return NULL;
}

const char *vendor_places_missing_config(const struct rom *rom, struct arena *arena)
{
    return find_missing(rom, true, arena);
}

const char *vendor_places_missing_apps(const struct rom *rom, struct arena *arena)
{
    return find_missing(rom, false, arena);
}
