#include "formats/code/dex_files.h"

#include "formats/base/limits.h"
#include "formats/code/vdex.h"

/* One dex file. From version 41, a zip entry may hold several. */
struct slot {
    const struct zip *zip;
    const struct zip_entry *entry;
    struct source *vdex; /* instead of those two */
    uint64_t offset;
    struct dex *dex; /* NULL unless it is open */
    bool was_opened;
};

struct dex_files {
    struct arena *arena;
    struct arena *open; /* holds what dex_files_release gives back */
    LIST_OF(struct slot) slots;
    struct dex_totals totals;
    uint64_t memory;
    const struct zip_entry *inflated_entry;
    struct bytes inflated;
    bool failed;
    struct error error;
};

struct dex_files *dex_files_new(struct arena *arena)
{
    struct dex_files *files = ARENA_NEW(arena, struct dex_files);

    files->arena = arena;
    files->open = arena_child(arena);
    return files;
}

void dex_files_fail(struct dex_files *files, const struct error *error)
{
    if (!files->failed)
        files->error = *error;
    files->failed = true;
}

static void insert_slot(struct dex_files *files, size_t index, struct slot slot)
{
    struct error error;

    if (files->slots.count == LIMIT_DEX_FILES) {
        error_set(&error, ERROR_LIMIT, "the code passes the limit of %d dex files",
                  LIMIT_DEX_FILES);
        dex_files_fail(files, &error);
        return;
    }
    LIST_PUSH(files->arena, &files->slots, slot);
    memmove(files->slots.items + index + 1, files->slots.items + index,
            (files->slots.count - 1 - index) * sizeof slot);
    files->slots.items[index] = slot;
}

void dex_files_add_zip(struct dex_files *files, const struct zip *zip)
{
    const struct zip_entry *entry = zip_find(zip, "classes.dex");

    for (int number = 2; entry && !files->failed; number++) {
        const uint64_t size = min_u64(entry->size, UINT32_MAX);

        insert_slot(files, files->slots.count, (struct slot){.zip = zip, .entry = entry});
        files->totals.count++;
        files->totals.size += size;
        files->totals.compressed_size += entry->method == ZIP_STORED ? 0 : size;
        entry = zip_find(zip, arena_format(files->arena, "classes%d.dex", number));
    }
}

void dex_files_add_vdex(struct dex_files *files, struct source *source)
{
    offset_list offsets = {0};
    struct error error;

    if (!vdex_find_dex_files(source, files->arena, &offsets, &error))
        dex_files_fail(files, &error);
    for (size_t i = 0; i < offsets.count; i++)
        insert_slot(files, files->slots.count,
                    (struct slot){.vdex = source, .offset = offsets.items[i]});
    files->totals.count += offsets.count;
    files->totals.size += offsets.count ? source->size : 0;
    files->totals.has_vdex |= offsets.count > 0;
}

struct dex_totals dex_files_totals(const struct dex_files *files)
{
    return files->totals;
}

static struct dex *open_compressed(struct dex_files *files, const struct slot *slot,
                                   struct error *error)
{
    if (files->inflated_entry != slot->entry) {
        if (!zip_load(slot->zip, slot->entry,
                      LIMIT_DEX_MEMORY - min_u64(files->memory, LIMIT_DEX_MEMORY), files->open,
                      &files->inflated, error))
            return NULL;
        files->inflated_entry = slot->entry;
        files->memory += files->inflated.size;
    }
    return dex_open_bytes(files->inflated, slot->offset, slot->entry->name, files->open, error);
}

static struct dex *open_slot(struct dex_files *files, const struct slot *slot, struct error *error)
{
    if (slot->entry && slot->entry->method != ZIP_STORED)
        return open_compressed(files, slot, error);

    struct source *source =
        slot->entry ? zip_window(slot->zip, slot->entry, files->open, error) : slot->vdex;

    /* The label of an APK names the images around it, which a message about code should not. */
    if (source && slot->entry)
        source->label = slot->entry->name;
    return source ? dex_open(source, slot->offset, &files->memory, files->open, error) : NULL;
}

struct dex *dex_files_at(struct dex_files *files, size_t index)
{
    if (files->failed || index >= files->slots.count)
        return NULL;

    struct slot *slot = &files->slots.items[index];
    struct error error;

    if (slot->dex)
        return slot->dex;
    slot->dex = open_slot(files, slot, &error);
    if (!slot->dex) {
        dex_files_fail(files, &error);
        return NULL;
    }

    const struct slot opened = *slot;
    const struct dex_header *header = dex_header(opened.dex);

    slot->was_opened = true;
    if (!opened.was_opened && opened.entry && header->has_successor)
        insert_slot(
            files, index + 1,
            (struct slot){opened.zip, opened.entry, .offset = opened.offset + header->size});
    return opened.dex;
}

bool dex_files_are_sound(struct dex_files *files, struct error *error)
{
    for (size_t i = 0; i < files->slots.count && !files->failed; i++)
        if (files->slots.items[i].dex)
            files->failed = !dex_is_sound(files->slots.items[i].dex, &files->error);
    if (files->failed)
        *error = files->error;
    return !files->failed;
}

void dex_files_release(struct dex_files *files)
{
    struct error error;

    /* Inflating again would cost more than the memory is worth. */
    if (files->totals.compressed_size && files->totals.size <= LIMIT_DEX_MEMORY)
        return;
    dex_files_are_sound(files, &error);
    for (size_t i = 0; i < files->slots.count; i++)
        files->slots.items[i].dex = NULL;
    arena_clear(files->open);
    files->memory = 0;
    files->inflated_entry = NULL;
}
