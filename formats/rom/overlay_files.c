#include "formats/rom/overlay_files.h"

#include "formats/base/limits.h"
#include "formats/rom/facts.h"
#include "formats/rom/small_files.h"

static const char *const overlay_partitions[] = {"vendor", "odm", "oem", "product", "system_ext"};

struct overlay_reader {
    struct rom *rom;
    struct tree *tree;
    struct arena *arena;
    const char *real_directory; /* the config directory that is being read, with no link in it */
    uint64_t bytes;
    bool over_limit;
};

static void record_fault(struct overlay_reader *reader, const char *path, const struct error *error)
{
    reader->rom->overlay_files.is_incomplete = true;
    LIST_PUSH(reader->arena, &reader->rom->faults,
              rom_fault_line(path, error->message, reader->arena));
}

static bool parse_file(struct overlay_reader *reader, const struct tree_file *file,
                       struct overlay_config *config, struct error *error)
{
    struct arena *scratch = arena_new();
    struct bytes text = {0};
    const bool ok = rom_load_file(reader->tree, file, LIMIT_CONFIG_FILE, scratch, &text, error) &&
                    overlay_config_parse(text, reader->arena, config, error);

    arena_free(scratch);
    reader->bytes += text.size;
    return ok;
}

static bool check_limits(struct overlay_reader *reader, int depth, struct error *error)
{
    reader->over_limit = reader->rom->overlay_files.files.count >= LIMIT_CONFIG_FILES ||
                         reader->bytes > LIMIT_CONFIG_TOTAL || depth > LIMIT_OVERLAY_CONFIG_DEPTH;
    return !reader->over_limit ||
           FAIL(error, ERROR_LIMIT,
                "the overlay configuration passes the limit of %d files, %d MiB or %d levels",
                LIMIT_CONFIG_FILES, (int)(LIMIT_CONFIG_TOTAL / MIB), LIMIT_OVERLAY_CONFIG_DEPTH);
}

/* Reads a file, or a directory with all that is in it. */
static void read_path(struct overlay_reader *reader, const char *path, int depth)
{
    const struct tree_file *found = NULL;
    tree_file_list children = {0};
    struct overlay_file file = {.path = path};
    struct error error;
    bool ok =
        check_limits(reader, depth, &error) && tree_find(reader->tree, path, true, &found, &error);

    if (ok && !found)
        return;
    if (ok) {
        if (depth == 0)
            reader->real_directory = found->path;
        file.is_outside = !layout_path_is_within(found->path, reader->real_directory);
        if (found->entry.type != ENTRY_DIRECTORY)
            ok = parse_file(reader, found, &file.content, &error);
        else if (!file.is_outside)
            ok = rom_list_directory(reader->tree, path, &children, &error);
    }
    if (!ok) {
        record_fault(reader, path, &error);
        file.content.problem = "the file could not be read";
        file.content.problem_is_doubt = true;
    }
    LIST_PUSH(reader->arena, &reader->rom->overlay_files.files, file);
    for (size_t i = 0; i < children.count && !reader->over_limit; i++)
        read_path(reader, arena_format(reader->arena, "%s/%s", path, children.items[i]->entry.name),
                  depth + 1);
}

static bool read_order(struct overlay_reader *reader, struct arena *scratch, struct error *error)
{
    const struct tree_file *file = NULL;
    struct partition_order order;
    struct bytes text;

    if (!tree_find(reader->tree, PARTITION_ORDER_PATH, true, &file, error))
        return false;
    if (!file || file->entry.type == ENTRY_DIRECTORY)
        return true;
    if (!rom_load_file(reader->tree, file, LIMIT_CONFIG_FILE, scratch, &text, error) ||
        !partition_order_parse(text, reader->arena, &order, error))
        return false;
    reader->rom->overlay_files.order = arena_copy(reader->arena, &order, sizeof order);
    return true;
}

void rom_read_overlay_files(struct rom *rom, struct tree *tree, struct arena *arena)
{
    struct overlay_reader reader = {.rom = rom, .tree = tree, .arena = arena};
    struct arena *scratch = arena_new();
    struct error error;

    for (size_t i = 0; i < COUNT_OF(overlay_partitions) && !reader.over_limit; i++)
        read_path(&reader, arena_format(arena, "/%s/overlay/config", overlay_partitions[i]), 0);
    if (!read_order(&reader, scratch, &error))
        record_fault(&reader, PARTITION_ORDER_PATH, &error);
    arena_free(scratch);
}
