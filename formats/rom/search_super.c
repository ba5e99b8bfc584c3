/* Looks into a super image: its slots, and the other devices of a retrofit layout. */
#include "formats/image/format.h"
#include "formats/image/super.h"
#include "formats/rom/search_pieces.h"

struct super_search {
    struct search *search;
    struct source *source;
    struct place *folder;
};

static struct source *open_super_device(void *context, const char *name, struct arena *arena,
                                        struct error *error)
{
    const struct super_search *super = context;
    const char *stem = naming_parse(arena_format(arena, "super_%s", name), arena).stem;

    if (super->folder && !place_list(super->folder, error))
        return NULL;
    for (size_t i = 0; super->folder && i < super->folder->child_count; i++) {
        const struct place *file = &super->folder->children[i];

        if (!text_starts_with(file->entry.name, stem))
            continue;

        const struct file_name parsed = naming_parse(file->entry.name, arena);

        if (parsed.is_image && text_equal(parsed.stem, stem)) {
            struct source *device = place_open(file, arena, error);

            pieces_mark_joined(super->search, super->folder, file->entry.name);
            return format_unwrap_all(&device, file->entry.name, super->search->progress, arena,
                                     error)
                       ? device
                       : NULL;
        }
    }
    error_set(error, ERROR_IO, "%s: there is no %s.img beside it", super->source->label, stem);
    return NULL;
}

static bool search_super_slot(struct search *search, void *context, const struct hints *hints,
                              struct error *error)
{
    const struct super_search *super = context;
    const struct super_options options = {hints->slot == SLOT_B, open_super_device, context};
    struct volume *table = super_open(super->source, &options, search->arena, error);

    return table && search_bundle(search, place_root(table, search->arena), hints, true, error);
}

bool search_super(struct search *search, struct source *source, const struct hints *hints,
                  struct error *error)
{
    struct super_search super = {search, source, hints->folder};

    return search_slots(search, search_super_slot, &super, hints, error);
}
