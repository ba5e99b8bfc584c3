/* The defaults of a ROM's feature flags. */
#include <string.h>

#include "formats/base/limits.h"
#include "formats/base/map.h"
#include "formats/rom/configuration.h"
#include "formats/rom/small_files.h"

/* A later file wins. */
static const char *const flag_partitions[] = {"system", "system_ext", "product", "vendor"};

static bool read_flags(struct tree *tree, const char *path, struct arena *arena,
                       feature_flag_list *flags, struct error *error)
{
    const struct tree_file *found = NULL;

    if (!tree_find(tree, path, true, &found, error))
        return false;
    if (!found)
        return true;

    struct arena *scratch = arena_new();
    struct bytes bytes;
    const bool ok = rom_load_file(tree, found, LIMIT_FLAGS_FILE, scratch, &bytes, error) &&
                    aconfig_parse(bytes, arena, flags, error);

    arena_free(scratch);
    return ok;
}

static int compare_flags(const void *a, const void *b)
{
    return strcmp(((const struct feature_flag *)a)->name, ((const struct feature_flag *)b)->name);
}

static void read_apex_flags(struct rom *rom, struct tree *tree, struct arena *arena)
{
    const struct layout *layout = tree_layout(tree);
    uint64_t count = 0;
    struct error error;

    for (size_t i = 0; i < layout->apexes.count; i++) {
        struct apex_flags file = {.apex = &layout->apexes.items[i]};

        if (!file.apex->mount_point)
            continue;

        const char *path = arena_format(arena, "%s/etc/aconfig_flags.pb", file.apex->mount_point);

        if (count > LIMIT_APEX_FLAGS)
            error_set(&error, ERROR_LIMIT, "the APEXes pass the limit of %d flags",
                      LIMIT_APEX_FLAGS);
        if (count > LIMIT_APEX_FLAGS || !read_flags(tree, path, arena, &file.flags, &error))
            LIST_PUSH(arena, &rom->faults, rom_fault_line(path, error.message, arena));
        else if (file.flags.count > 0)
            LIST_PUSH(arena, &rom->apex_flags, file);
        count += file.flags.count;
    }
}

void rom_read_feature_flags(struct rom *rom, struct tree *tree, struct arena *arena)
{
    struct arena *scratch = arena_new();
    struct map *seen = map_new(scratch);
    feature_flag_list flags = {0};
    struct error error;

    for (size_t i = 0; i < COUNT_OF(flag_partitions); i++) {
        const char *path = arena_format(scratch, "/%s/etc/aconfig_flags.pb", flag_partitions[i]);

        if (!read_flags(tree, path, scratch, &flags, &error))
            LIST_PUSH(arena, &rom->faults, rom_fault_line(path, error.message, arena));
    }
    for (size_t i = flags.count; i-- > 0;) {
        const struct feature_flag *flag = &flags.items[i];

        if (map_get(seen, flag->name))
            continue;
        map_put(seen, flag->name, flag);
        LIST_PUSH(arena, &rom->feature_flags,
                  (struct feature_flag){arena_string(arena, flag->name), flag->enabled});
    }
    LIST_SORT(&rom->feature_flags, compare_flags);
    arena_free(scratch);
    read_apex_flags(rom, tree, arena);
}
