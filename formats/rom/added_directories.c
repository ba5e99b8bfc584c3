/* The directories that the ROM's fstabs stack on those which Android reads, and what they verify.
 */
#include "formats/base/limits.h"
#include "formats/config/fstab.h"
#include "formats/rom/configuration.h"
#include "formats/rom/small_files.h"

static const char *const fstab_directories[] = {"/odm/etc", "/vendor/etc"};

struct reader {
    struct rom *rom;
    struct tree *tree;
    struct arena *arena;
    size_t files;
};

static bool is_config_directory(const char *path)
{
    return text_ends_with(path, "/etc/permissions") || text_ends_with(path, "/etc/sysconfig");
}

static bool is_app_directory(const char *path)
{
    return text_ends_with(path, "/app") || text_ends_with(path, "/priv-app") ||
           text_ends_with(path, "/overlay") || text_equal(path, "/system/framework");
}

static bool add_layer(struct reader *reader, const char *fstab, const struct fstab_layer *layer,
                      struct error *error)
{
    struct rom *rom = reader->rom;
    const struct layout *layout = tree_layout(reader->tree);
    const char *path = layout_tree_path(layout, layer->path);

    if (!is_config_directory(layer->target) && !is_app_directory(layer->target))
        return true;
    for (size_t i = 0; i < rom->added_directories.count; i++)
        if (text_equal(rom->added_directories.items[i].path, path))
            return true;
    if (rom->added_directories.count == LIMIT_ADDED_DIRECTORIES)
        return FAIL(error, ERROR_LIMIT, "the overlay mounts pass the limit of %d directories",
                    LIMIT_ADDED_DIRECTORIES);
    LIST_PUSH(reader->arena, &rom->added_directories,
              (struct added_directory){
                  .path = arena_string(reader->arena, path),
                  .target = arena_string(reader->arena, layer->target),
                  .fstab = fstab,
                  .holds_config = is_config_directory(layer->target),
                  .is_missing = !layout_partition_at(layout, path),
              });
    return true;
}

static void add_verified(struct reader *reader, const char *path, string_list names)
{
    struct verity_fstab fstab = {.path = path};

    for (size_t i = 0; i < names.count && i < LIMIT_AVB_PARTITIONS; i++)
        LIST_PUSH(reader->arena, &fstab.partitions, arena_string(reader->arena, names.items[i]));
    if (names.count > 0)
        LIST_PUSH(reader->arena, &reader->rom->verity_fstabs, fstab);
}

static bool read_fstab(struct reader *reader, const char *path, struct error *error)
{
    const struct tree_file *found = NULL;

    if (++reader->files > LIMIT_FSTABS)
        return FAIL(error, ERROR_LIMIT, "the ROM passes the limit of %d fstabs", LIMIT_FSTABS);
    if (!tree_find(reader->tree, path, true, &found, error))
        return false;
    if (!found || (found->entry.type != ENTRY_FILE && !found->entry.fault))
        return true;

    struct arena *scratch = arena_new();
    struct bytes text = {0};
    bool ok = rom_load_file(reader->tree, found, LIMIT_FSTAB, scratch, &text, error);
    const fstab_layer_list layers =
        fstab_overlay_layers(ok ? (const char *)text.data : "", scratch);

    if (ok)
        add_verified(reader, path, fstab_verified_partitions((const char *)text.data, scratch));
    for (size_t i = 0; ok && i < layers.count; i++)
        ok = add_layer(reader, path, &layers.items[i], error);
    arena_free(scratch);
    return ok;
}

static void add_fault(struct reader *reader, const char *path, const struct error *error)
{
    LIST_PUSH(reader->arena, &reader->rom->faults,
              rom_fault_line(path, error->message, reader->arena));
    reader->rom->has_unread_config = true;
}

void rom_read_added_directories(struct rom *rom, struct tree *tree, struct arena *arena)
{
    struct reader reader = {rom, tree, arena, 0};
    struct error error;

    for (size_t i = 0; i < COUNT_OF(fstab_directories); i++) {
        tree_file_list children = {0};

        if (!rom_list_directory(tree, fstab_directories[i], &children, &error))
            add_fault(&reader, fstab_directories[i], &error);
        for (size_t k = 0; k < children.count && reader.files <= LIMIT_FSTABS; k++) {
            const char *name = children.items[k]->entry.name;

            if (!text_starts_with(name, "fstab."))
                continue;

            const char *path = arena_format(arena, "%s/%s", fstab_directories[i], name);

            if (!read_fstab(&reader, path, &error))
                add_fault(&reader, path, &error);
        }
    }
}
