/*
 * Each piece of a split sparse image is a sparse file of the whole image's size that skips the
 * blocks of the other pieces. Read alone, it gives zeros for those blocks and no error, so the
 * pieces must be found whatever they are called. Some names are used only for pieces. Under any
 * other name, files are pieces if their names first differ in a number, they declare one size, and
 * no two write the same range; numbered copies of a whole image fail the last test.
 */
#include "formats/rom/search_pieces.h"

#include <ctype.h>
#include <string.h>

#include "formats/base/limits.h"
#include "formats/base/pattern.h"
#include "formats/base/runs.h"
#include "formats/image/format.h"
#include "formats/image/sparse.h"

/* The names PREFIX0SUFFIX, PREFIX1SUFFIX, ... A NULL suffix stands for any, such as a hash. */
struct series {
    const char *prefix;
    const char *suffix;
};

struct piece {
    int64_t number;
    struct place *file;
    struct source *source;
    struct sparse_span span;
};

typedef LIST_OF(struct piece) piece_list;

const char *pieces_label(const struct place *folder, const char *name, struct arena *arena)
{
    const struct place file = {
        .volume = folder->volume, .entry.name = name, .parent = (struct place *)folder};

    return place_label(&file, arena);
}

void pieces_mark_joined(struct search *search, const struct place *folder, const char *name)
{
    const char *label = pieces_label(folder, name, search->arena);

    if (search_count_file(search, label))
        LIST_PUSH(search->arena, &search->joined, label);
}

bool pieces_was_joined(struct search *search, const struct hints *hints)
{
    return hints->folder && search->joined.count > 0 &&
           string_list_has(&search->joined,
                           pieces_label(hints->folder, hints->file_name, search->arena));
}

static const char *series_label(const struct place *folder, struct series series,
                                struct arena *arena)
{
    return pieces_label(
        folder, arena_format(arena, "%s*%s", series.prefix, text_or(series.suffix, "")), arena);
}

/* The number of a name in the series, or -1. */
static int64_t number_in(struct series series, const char *name)
{
    if (!text_starts_with(name, series.prefix))
        return -1;

    const char *next = name + strlen(series.prefix);
    int64_t number = isdigit((unsigned char)*next) ? 0 : -1;

    for (; isdigit((unsigned char)*next); next++)
        number = (int64_t)min_u64((uint64_t)(number * 10 + (*next - '0')), INT32_MAX);
    return !series.suffix || text_equal(next, series.suffix) ? number : -1;
}

static int compare_pieces(const void *a, const void *b)
{
    const int64_t first = ((const struct piece *)a)->number;
    const int64_t second = ((const struct piece *)b)->number;

    return (first > second) - (first < second);
}

/* The files of a series in a listed folder, in numeric order and not yet opened. */
static piece_list list_series(struct place *folder, struct series series, struct arena *arena)
{
    piece_list pieces = {0};

    for (size_t i = 0; i < folder->child_count; i++) {
        const int64_t number = number_in(series, folder->children[i].entry.name);

        if (number >= 0)
            LIST_PUSH(arena, &pieces,
                      (struct piece){.number = number, .file = &folder->children[i]});
    }
    LIST_SORT(&pieces, compare_pieces);
    return pieces;
}

/* A missing piece would otherwise read as zeros. */
static bool take_pieces(struct search *search, const piece_list *pieces, const char *label,
                        source_list *sources, struct error *error)
{
    if (pieces->count > LIMIT_IMAGE_PIECES)
        return FAIL(error, ERROR_LIMIT, "%s: over the limit of %d pieces", label,
                    LIMIT_IMAGE_PIECES);
    for (size_t i = 0; i < pieces->count; i++)
        pieces_mark_joined(search, pieces->items[i].file->parent,
                           pieces->items[i].file->entry.name);
    for (size_t i = 0; i < pieces->count; i++) {
        const struct piece *piece = &pieces->items[i];
        const size_t expected = i + (pieces->items[0].number > 0);

        if (piece->number != (int64_t)expected)
            return FAIL(error, ERROR_MALFORMED, "%s: piece %zu is missing", label, expected);

        struct source *source =
            piece->source ? piece->source : place_open(piece->file, search->arena, error);

        if (!source)
            return false;
        LIST_PUSH(search->arena, sources, source);
    }
    return true;
}

bool pieces_open_series(struct search *search, struct place *folder, const char *prefix,
                        const char *suffix, source_list *sources, struct error *error)
{
    const struct series series = {prefix, suffix};

    if (!place_list(folder, error))
        return false;

    const piece_list pieces = list_series(folder, series, search->arena);

    return take_pieces(search, &pieces, series_label(folder, series, search->arena), sources,
                       error);
}

struct source *pieces_concatenate(const source_list *pieces, struct arena *arena,
                                  struct error *error)
{
    const char *label = pieces->items[0]->label;
    run_list runs = {0};
    uint64_t size = 0;

    for (size_t i = 0; i < pieces->count; size += pieces->items[i++]->size)
        if (pieces->items[i]->size > 0 &&
            !runs_add(&runs, (struct run){size, pieces->items[i]->size, pieces->items[i], 0}, label,
                      arena, error))
            return NULL;
    return runs_open(&runs, size, NULL, label, arena, error);
}

static bool has_piece_name(const char *name)
{
    return pattern_matches("(sparsechunk[._]*|\\.img\\.)[0-9]+$|^super_[0-9]+\\.img$", name);
}

/* The series in which the last number that ends at or before `*end` counts. Moves `*end` before it.
 */
static bool previous_series(const char *name, size_t *end, struct arena *arena,
                            struct series *series)
{
    while (*end > 0 && !isdigit((unsigned char)name[*end - 1]))
        --*end;
    if (*end == 0)
        return false;
    series->suffix = name + *end;
    while (*end > 0 && isdigit((unsigned char)name[*end - 1]))
        --*end;
    series->prefix = arena_substring(arena, name, *end);
    return true;
}

/* Opens and decompresses a file. Leaves `piece->source` NULL if it is no sparse image. */
static bool open_sparse(struct search *search, struct piece *piece, struct error *error)
{
    const char *name = piece->file->entry.name;

    if (piece->file->entry.type != ENTRY_FILE || !search_count_file(search, name))
        return true;

    const struct format *content = format_of_file(piece->file, true, error);

    if (!content || content->kind != FORMAT_SPARSE)
        return content != NULL;

    struct source *source = place_open(piece->file, search->arena, error);
    const struct format *format = source ? format_detect(source, name, error) : NULL;

    if (format && format != content)
        source = format_unwrap(format, source, search->progress, search->arena, error);
    piece->source = source;
    return format && source && sparse_measure(source, &piece->span, error);
}

static bool spans_overlap(const struct sparse_span *a, const struct sparse_span *b)
{
    return a->start < b->end && b->start < a->end;
}

static bool fit_together(const piece_list *pieces)
{
    for (size_t i = 0; i < pieces->count; i++)
        for (size_t k = 0; k < i; k++)
            if (pieces->items[i].span.image_size != pieces->items[k].span.image_size ||
                spans_overlap(&pieces->items[i].span, &pieces->items[k].span))
                return false;
    return true;
}

/* Sets `*pieces` to the sparse files of the series if they are pieces of one image; else to none.
 */
static bool match_by_content(struct search *search, const struct hints *hints, struct series series,
                             piece_list *pieces, struct error *error)
{
    *pieces = (piece_list){0};
    if (!search_count_file(search, hints->file_name))
        return true;

    const piece_list named = list_series(hints->folder, series, search->arena);

    if (named.count < 2)
        return true;
    for (size_t i = 0; i < named.count && named.items[i].number <= LIMIT_IMAGE_PIECES; i++) {
        struct piece piece = named.items[i];

        if (!open_sparse(search, &piece, error))
            return false;
        if (piece.source)
            LIST_PUSH(search->arena, pieces, piece);
        if (pieces->count == 2 && !fit_together(pieces))
            break;
    }
    if (pieces->count < 2 || !fit_together(pieces))
        pieces->count = 0;
    return true;
}

/* A file that is numbered 0 or 1 and stands alone may be all that is left of a series. */
static bool match_alone(struct search *search, const struct hints *hints, struct series *series,
                        piece_list *pieces, struct error *error)
{
    struct piece piece = {.file = place_file(hints->folder, hints->file_name)};
    size_t end = strlen(hints->file_name);

    while (piece.file && previous_series(hints->file_name, &end, search->arena, series)) {
        if (end == 0 || !strchr("._", hints->file_name[end - 1]) ||
            number_in(*series, hints->file_name) > 1)
            continue;
        if (!open_sparse(search, &piece, error))
            return false;
        if (piece.source)
            LIST_PUSH(search->arena, pieces, piece);
        break;
    }
    return true;
}

static bool find_by_content(struct search *search, const struct hints *hints, struct series *series,
                            piece_list *pieces, struct error *error)
{
    const char *name = hints->file_name;

    for (int any_suffix = 0; any_suffix <= 1; any_suffix++) {
        for (size_t end = strlen(name); previous_series(name, &end, search->arena, series);) {
            if (number_in(*series, name) > LIMIT_IMAGE_PIECES)
                continue;
            if (any_suffix)
                series->suffix = NULL;
            if (!match_by_content(search, hints, *series, pieces, error))
                return false;
            if (pieces->count > 0)
                return true;
        }
    }
    return match_alone(search, hints, series, pieces, error);
}

/* "system" for the series system_N.img. */
static struct file_name name_of_series(struct series series, struct arena *arena)
{
    size_t length = strlen(series.prefix);

    while (length > 0 && strchr("._-", series.prefix[length - 1]))
        length--;
    return naming_parse(arena_format(arena, "%.*s.img", (int)length, series.prefix), arena);
}

bool pieces_join_sparse(struct search *search, struct hints *hints, struct source **image,
                        struct error *error)
{
    const char *name = hints->file_name;
    struct series series = {0};
    piece_list pieces = {0};
    source_list sources = {0};
    size_t end = strlen(name);

    *image = NULL;
    if (!hints->folder || !previous_series(name, &end, search->arena, &series))
        return true;
    /* A whole image can be read from a folder that cannot be listed. */
    if (!place_list(hints->folder, error))
        return !has_piece_name(name);
    if (has_piece_name(name))
        pieces = list_series(hints->folder, series, search->arena);
    else if (!find_by_content(search, hints, &series, &pieces, error))
        return false;
    if (pieces.count == 0)
        return true;

    const char *label = series_label(hints->folder, series, search->arena);

    if (hints->name.kind == NAME_UNKNOWN)
        hints->name = name_of_series(series, search->arena);
    hints->is_required |= naming_suggested_partition(&hints->name) != NULL;
    if (!take_pieces(search, &pieces, label, &sources, error))
        return false;
    *image = sparse_open_pieces(sources.items, sources.count, label, search->arena, error);
    return *image != NULL;
}
