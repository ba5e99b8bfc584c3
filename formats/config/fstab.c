#include "formats/config/fstab.h"

#include <string.h>

#define BLANKS " \t\r"
#define LOWER_OPTION "lowerdir="

/* The columns that fs_mgr's ParseFstabFromString reads. */
enum column {
    COLUMN_SOURCE,
    COLUMN_MOUNT_POINT,
    COLUMN_TYPE,
    COLUMN_OPTIONS,
    COLUMN_FLAGS,
    COLUMN_COUNT,
};

static const char *without_final_slashes(struct arena *arena, const char *path)
{
    size_t length = strlen(path);

    while (length > 0 && path[length - 1] == '/')
        length--;
    return arena_substring(arena, path, length);
}

static void add_layers(const char *paths, const char *target, struct arena *arena,
                       fstab_layer_list *layers)
{
    const string_list list = text_split(arena, paths, ':');

    for (size_t i = 0; i < list.count; i++) {
        const char *path = without_final_slashes(arena, list.items[i]);

        if (*path == '/' && !text_equal(path, target))
            LIST_PUSH(arena, layers, (struct fstab_layer){path, target});
    }
}

/* False for a comment or a short line. Absent flags are empty. */
static bool split_line(const char *line, struct arena *arena, const char *columns[COLUMN_COUNT])
{
    for (size_t i = 0; i < COLUMN_COUNT; i++) {
        line += strspn(line, BLANKS);

        const size_t length = strcspn(line, BLANKS);

        if ((length == 0 && i != COLUMN_FLAGS) || (i == COLUMN_SOURCE && *line == '#'))
            return false;
        columns[i] = arena_substring(arena, line, length);
        line += length;
    }
    return true;
}

static void read_line(const char *line, struct arena *arena, fstab_layer_list *layers)
{
    const char *columns[COLUMN_COUNT];

    if (!split_line(line, arena, columns) || !text_equal(columns[COLUMN_TYPE], "overlay"))
        return;

    const char *target = without_final_slashes(arena, columns[COLUMN_MOUNT_POINT]);
    const string_list options = text_split(arena, columns[COLUMN_OPTIONS], ',');

    for (size_t i = 0; i < options.count; i++)
        if (text_starts_with(options.items[i], LOWER_OPTION))
            add_layers(options.items[i] + strlen(LOWER_OPTION), target, arena, layers);
}

fstab_layer_list fstab_overlay_layers(const char *text, struct arena *arena)
{
    const string_list lines = text_split(arena, text, '\n');
    fstab_layer_list layers = {0};

    for (size_t i = 0; i < lines.count; i++)
        read_line(lines.items[i], arena, &layers);
    return layers;
}

static bool needs_hash_tree(const string_list *flags)
{
    bool asks = false;

    for (size_t i = 0; i < flags->count; i++) {
        const char *flag = flags->items[i];

        /* With avb_keys the partition's own footer may stand in. */
        if (text_starts_with(flag, "avb_keys=") || text_equal(flag, "nofail") ||
            text_equal(flag, "no_fail") || text_equal(flag, "formattable") ||
            text_equal(flag, "slotselect_other") || text_equal(flag, "recoveryonly"))
            return false;
        asks |= text_equal(flag, "avb") || text_starts_with(flag, "avb=");
    }
    return asks && string_list_has(flags, "first_stage_mount");
}

string_list fstab_verified_partitions(const char *text, struct arena *arena)
{
    const string_list lines = text_split(arena, text, '\n');
    string_list names = {0};

    for (size_t i = 0; i < lines.count; i++) {
        const char *columns[COLUMN_COUNT];

        if (!split_line(lines.items[i], arena, columns))
            continue;

        const string_list flags = text_split(arena, columns[COLUMN_FLAGS], ',');

        if (needs_hash_tree(&flags))
            LIST_PUSH(arena, &names, text_basename(columns[COLUMN_SOURCE]));
    }
    string_list_sort_unique(&names);
    return names;
}
