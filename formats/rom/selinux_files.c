#include "formats/rom/selinux_files.h"

#include "formats/base/limits.h"
#include "formats/image/zip.h"
#include "formats/rom/facts.h"
#include "formats/rom/small_files.h"

static const struct {
    const char *partition;
    const char *prefix;
} parts[SELINUX_PART_COUNT] = {
    [SELINUX_PLAT] = {"system", "plat"},        [SELINUX_SYSTEM_EXT] = {"system_ext", "system_ext"},
    [SELINUX_PRODUCT] = {"product", "product"}, [SELINUX_VENDOR] = {"vendor", "vendor"},
    [SELINUX_NONPLAT] = {"vendor", "nonplat"},  [SELINUX_ODM] = {"odm", "odm"},
};

/* In a filesystem image, a pointer is what the device gets. */
static bool is_unfetched(const struct tree *tree, const struct tree_file *file, struct bytes text,
                         struct arena *scratch)
{
    const struct layout *layout = tree_layout(tree);

    for (size_t i = 0; i < layout->partitions.count; i++)
        if (text_equal(layout->partitions.items[i].name, file->partition) &&
            layout->partitions.items[i].has_file_times)
            return false;
    return zip_is_lfs_pointer(source_from_memory(scratch, text, file->path));
}

static bool load(struct tree *tree, struct selinux_files *files, struct selinux_file *file,
                 struct arena *arena, struct error *error)
{
    const struct tree_file *found = NULL;

    if (!tree_find(tree, file->path, true, &found, error))
        return false;
    if (!found)
        return true;

    struct arena *scratch = arena_new();
    struct bytes text;
    bool ok = rom_load_file(tree, found, LIMIT_SELINUX_FILE, scratch, &text, error);

    file->state = SELINUX_FILE_READ;
    if (ok && is_unfetched(tree, found, text, scratch))
        file->state = SELINUX_FILE_UNREADABLE;
    else if (ok && file == &files->mac_file)
        ok = mac_permissions_parse(text, arena, &files->mac, error);
    else if (ok)
        ok = seapp_contexts_parse(text, arena, &files->seapp, error);
    arena_free(scratch);
    return ok;
}

static void read_file(struct rom *rom, struct tree *tree, enum selinux_part part,
                      struct selinux_file *file, const char *name, struct arena *arena)
{
    struct error error;

    file->path = arena_format(arena, "/%s/etc/selinux/%s_%s", parts[part].partition,
                              parts[part].prefix, name);
    if (load(tree, &rom->selinux[part], file, arena, &error))
        return;
    file->state = SELINUX_FILE_UNREADABLE;
    LIST_PUSH(arena, &rom->faults, rom_fault_line(file->path, error.message, arena));
}

void rom_read_selinux_files(struct rom *rom, struct tree *tree, struct arena *arena)
{
    for (enum selinux_part part = 0; part < SELINUX_PART_COUNT; part++) {
        struct selinux_files *files = &rom->selinux[part];

        files->partition = parts[part].partition;
        read_file(rom, tree, part, &files->mac_file, "mac_permissions.xml", arena);
        read_file(rom, tree, part, &files->seapp_file, "seapp_contexts", arena);
    }
}
