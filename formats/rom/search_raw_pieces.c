/*
 * Qualcomm's flashing packages cut an image at its holes into raw files, NAME_1.img and so on. A
 * piece says nothing about itself: only rawprogram*.xml gives its place on the disk.
 */
#include <fnmatch.h>
#include <string.h>

#include "formats/base/limits.h"
#include "formats/base/runs.h"
#include "formats/image/super.h"
#include "formats/rom/search_pieces.h"

enum {
    SUPER_RESERVED_SIZE = 4096, /* the zeros before the geometry, which may be a hole */
    MOST_PLAN_FILES = 64,       /* a package has a few for each of its disks */
};

static void add_plan_file(struct search *search, struct flash_plan *plan, struct place *file)
{
    struct arena *scratch = arena_new();
    struct error error;
    struct source *source = place_open(file, scratch, &error);
    raw_program_list programs = {0};
    struct bytes text;

    /* Without its plan, a piece is then refused as truncated. */
    if (source && source_load_all(source, LIMIT_METADATA_FILE, scratch, &text, &error) &&
        rawprogram_parse(text, search->arena, &programs, &error))
        LIST_PUSH(search->arena, &plan->files, programs);
    else
        search_skip(search, place_label(file, search->arena),
                    arena_string(search->arena, error.message));
    arena_free(scratch);
}

static struct flash_plan plan_of(struct search *search, struct place *folder)
{
    struct flash_plan plan = {.folder = folder};
    struct error ignored;

    for (size_t i = 0; i < search->flash_plans.count; i++)
        if (search->flash_plans.items[i].folder == folder)
            return search->flash_plans.items[i];
    if (!place_list(folder, &ignored))
        return plan;
    for (size_t i = 0; i < folder->child_count && plan.files.count < MOST_PLAN_FILES; i++)
        if (fnmatch("rawprogram*.xml", folder->children[i].entry.name, 0) == 0)
            add_plan_file(search, &plan, &folder->children[i]);
    LIST_PUSH(search->arena, &search->flash_plans, plan);
    return plan;
}

/* The raw files of the partition to which the named one belongs. */
static raw_program_list find_partition(const raw_program_list *programs, const char *file_name,
                                       struct arena *arena)
{
    raw_program_list pieces = {0};
    const char *label = NULL;

    for (size_t i = 0; !label && i < programs->count; i++)
        if (!programs->items[i].is_sparse && text_equal(programs->items[i].file_name, file_name))
            label = programs->items[i].label;
    for (size_t i = 0; label && i < programs->count; i++)
        if (text_equal(programs->items[i].label, label))
            LIST_PUSH(arena, &pieces, programs->items[i]);
    return pieces;
}

raw_program_list pieces_find_raw(struct search *search, const struct hints *hints)
{
    raw_program_list pieces = {0};

    if (!hints->folder || fnmatch("*[0-9].*", hints->file_name, 0) != 0)
        return pieces;

    const struct flash_plan plan = plan_of(search, hints->folder);

    for (size_t i = 0; pieces.count == 0 && i < plan.files.count; i++)
        pieces = find_partition(&plan.files.items[i], hints->file_name, search->arena);
    /* A lone file of any other name is a whole image. */
    if (pieces.count == 1 && fnmatch("*_1.img", hints->file_name, 0) != 0)
        pieces.count = 0;
    return pieces;
}

static int compare_programs(const void *a, const void *b)
{
    const uint64_t first = ((const struct raw_program *)a)->disk_offset;
    const uint64_t second = ((const struct raw_program *)b)->disk_offset;

    return (first > second) - (first < second);
}

/* A file that is shorter than the plan says fails when the lost part is read. */
static bool open_piece(struct search *search, struct place *folder,
                       const struct raw_program *program, const char *label, struct run *run,
                       struct error *error)
{
    struct place *file = place_find(folder, program->file_name);

    if (!program->has_numbers || program->is_sparse)
        return FAIL(error, ERROR_UNSUPPORTED,
                    "%s: the rawprogram XML gives no raw sectors for the piece %s", label,
                    program->file_name);
    if (!file)
        return place_check(folder, error) &&
               FAIL(error, ERROR_MALFORMED, "%s: the piece %s is missing", label,
                    program->file_name);

    struct source *source = place_open(file, search->arena, error);

    if (!source)
        return false;

    const uint64_t stored = source->size - min_u64(source->size, program->file_offset);

    *run = (struct run){program->disk_offset, program->length ? program->length : stored, source,
                        program->file_offset};
    return run->length > 0 || FAIL(error, ERROR_MALFORMED, "%s: the file is empty", source->label);
}

static bool starts_with_geometry(const struct run *run)
{
    uint8_t head[sizeof(uint64_t)];
    struct error ignored;

    return source_read(run->source, run->offset, head, sizeof head, &ignored) &&
           super_empty_probe((struct bytes){head, sizeof head});
}

static struct source *join(struct search *search, struct place *folder, raw_program_list *pieces,
                           const char *label, struct error *error)
{
    run_list runs = {0};
    uint64_t lead = 0;
    uint64_t size = 0;

    if (pieces->count > LIMIT_IMAGE_PIECES) {
        error_set(error, ERROR_LIMIT, "%s: over the limit of %d pieces", label, LIMIT_IMAGE_PIECES);
        return NULL;
    }
    LIST_SORT(pieces, compare_programs);
    for (size_t i = 0; i < pieces->count; i++) {
        struct run run;

        if (!open_piece(search, folder, &pieces->items[i], label, &run, error))
            return NULL;
        if (i == 0 && starts_with_geometry(&run))
            lead = SUPER_RESERVED_SIZE;
        run.start = run.start - pieces->items[0].disk_offset + lead;
        size = run.start + run.length;
        if (!runs_add(&runs, run, label, search->arena, error))
            return NULL;
    }
    return runs_open(&runs, size, NULL, label, search->arena, error);
}

bool search_raw_pieces(struct search *search, raw_program_list *pieces, const struct hints *hints,
                       struct error *error)
{
    struct hints whole = *hints;

    whole.file_name = "";
    whole.name = naming_parse(pieces->items[0].label, search->arena);
    whole.is_in_table = true;
    whole.is_required |= naming_suggested_partition(&whole.name) != NULL;

    const char *label = pieces_label(
        hints->folder, arena_format(search->arena, "%s_*.img", whole.name.stem), search->arena);

    if (whole.name.kind == NAME_FOREIGN) {
        search_skip(search, pieces_label(hints->folder, hints->file_name, search->arena),
                    NOT_MOUNTED_REASON);
        return true;
    }
    for (size_t i = 0; i < pieces->count && i < LIMIT_IMAGE_PIECES; i++)
        pieces_mark_joined(search, hints->folder, pieces->items[i].file_name);
    if (search_skip_duplicate(search, whole.name.stem, label))
        return true;

    struct source *image = join(search, hints->folder, pieces, label, error);

    if (!image || !search_source(search, image, &whole, error))
        search_fail(search, label, &whole, error);
    return true;
}
