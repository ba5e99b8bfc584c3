#include "formats/rom/search_pieces.h"

#include <fnmatch.h>
#include <string.h>

#include "formats/base/limits.h"
#include "formats/base/runs.h"
#include "formats/image/format.h"
#include "formats/image/sparse.h"
#include "formats/image/spool.h"
#include "formats/image/transfer_list.h"

#define DIGITS "0123456789"
#define LIST_SUFFIX ".transfer.list"
#define DATA_SUFFIX ".new.dat"

/* The names PREFIX0SUFFIX, PREFIX1SUFFIX, ... */
struct series {
    const char *prefix;
    const char *suffix;
};

struct piece {
    int64_t number;
    struct place *file;
};

typedef LIST_OF(struct source *) source_list;

bool pieces_is_split(const struct hints *hints)
{
    static const char *const PATTERNS[] = {"*sparsechunk*([._])+([0-9])", "*.img.+([0-9])",
                                           "super_+([0-9]).img"};

    for (size_t i = 0; hints->folder && i < COUNT_OF(PATTERNS); i++)
        if (fnmatch(PATTERNS[i], hints->file_name, FNM_EXTMATCH) == 0)
            return true;
    return false;
}

bool pieces_is_block_data(const struct hints *hints)
{
    return hints->folder && (strstr(hints->file_name, DATA_SUFFIX) ||
                             text_ends_with(hints->file_name, ".patch.dat"));
}

static struct series series_of(const char *name, struct arena *arena)
{
    const char *suffix = text_ends_with(name, ".img") ? ".img" : "";
    size_t length = strlen(name) - strlen(suffix);

    while (length > 0 && strchr(DIGITS, name[length - 1]))
        length--;
    return (struct series){arena_substring(arena, name, length), suffix};
}

static const char *series_label(const struct place *folder, struct series series,
                                struct arena *arena)
{
    const struct place all = {.volume = folder->volume,
                              .entry.name =
                                  arena_format(arena, "%s*%s", series.prefix, series.suffix),
                              .parent = (struct place *)folder};

    return place_label(&all, arena);
}

static bool was_joined(struct search *search, const char *label)
{
    const bool joined = string_list_has(&search->joined, label);

    search->rejoined += joined;
    return joined;
}

bool pieces_was_joined(struct search *search, const struct hints *hints)
{
    return pieces_is_split(hints) &&
           was_joined(search,
                      series_label(hints->folder, series_of(hints->file_name, search->arena),
                                   search->arena));
}

/* The number of a name in the series, or -1. */
static int64_t number_in(struct series series, const char *name, struct arena *arena)
{
    if (!text_starts_with(name, series.prefix))
        return -1;

    const char *digits = name + strlen(series.prefix);
    const size_t length = strspn(digits, DIGITS);
    int64_t number = -1;

    return text_equal(digits + length, series.suffix) &&
                   text_to_integer(arena_substring(arena, digits, length), &number)
               ? number
               : -1;
}

static int compare_pieces(const void *a, const void *b)
{
    const int64_t first = ((const struct piece *)a)->number;
    const int64_t second = ((const struct piece *)b)->number;

    return (first > second) - (first < second);
}

/* Appends the files of a series in numeric order. A missing one would otherwise read as zeros. */
static bool open_series(struct place *folder, struct series series, struct arena *arena,
                        source_list *sources, struct error *error)
{
    LIST_OF(struct piece) pieces = {0};

    if (!place_list(folder, error))
        return false;
    for (size_t i = 0; i < folder->child_count; i++) {
        const int64_t number = number_in(series, folder->children[i].entry.name, arena);

        if (number >= 0)
            LIST_PUSH(arena, &pieces, (struct piece){number, &folder->children[i]});
    }
    if (pieces.count > LIMIT_IMAGE_PIECES)
        return FAIL(error, ERROR_LIMIT, "%s: over the limit of %d pieces",
                    series_label(folder, series, arena), LIMIT_IMAGE_PIECES);
    LIST_SORT(&pieces, compare_pieces);
    for (size_t i = 0; i < pieces.count; i++) {
        const size_t expected = i + (pieces.items[0].number > 0);

        if (pieces.items[i].number != (int64_t)expected)
            return FAIL(error, ERROR_MALFORMED, "%s: piece %zu is missing",
                        series_label(folder, series, arena), expected);

        struct source *source = place_open(pieces.items[i].file, arena, error);

        if (!source)
            return false;
        LIST_PUSH(arena, sources, source);
    }
    return true;
}

bool search_split_image(struct search *search, const struct hints *hints, struct error *error)
{
    const struct series series = series_of(hints->file_name, search->arena);
    const char *label = series_label(hints->folder, series, search->arena);
    source_list pieces = {0};
    struct hints whole = *hints;

    if (was_joined(search, label))
        return true;
    LIST_PUSH(search->arena, &search->joined, label);
    if (!open_series(hints->folder, series, search->arena, &pieces, error))
        return false;

    struct source *image =
        sparse_open_pieces(pieces.items, pieces.count, label, search->arena, error);

    whole.file_name = "";
    whole.is_required |= text_starts_with(hints->name.stem, "super");
    return image && search_source(search, image, &whole, error);
}

static struct source *concatenate(const source_list *pieces, struct arena *arena,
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

/* Sets `*data` to the file NAME followed by any NAME.1, NAME.2, ...; or to NULL if there is none.
 */
static bool open_parts(struct place *folder, const char *name, struct arena *arena,
                       struct source **data, struct error *error)
{
    struct place *first = place_find(folder, name);
    source_list parts = {0};

    *data = first ? place_open(first, arena, error) : NULL;
    if ((first && !*data) || !place_check(folder, error))
        return false;
    if (first)
        LIST_PUSH(arena, &parts, *data);
    if (!open_series(folder, (struct series){arena_format(arena, "%s.", name), ""}, arena, &parts,
                     error))
        return false;
    if (parts.count > 0)
        *data = concatenate(&parts, arena, error);
    return parts.count == 0 || *data;
}

static struct source *open_block_data(struct search *search, struct place *folder, const char *base,
                                      uint64_t size, const char *label, struct error *error)
{
    static const struct {
        const char *suffix;
        enum compression compression;
    } FORMS[] = {{"", COMPRESSION_GZIP}, {".br", COMPRESSION_BROTLI}, {".xz", COMPRESSION_XZ}};

    for (size_t i = 0; i < COUNT_OF(FORMS); i++) {
        const char *name =
            arena_format(search->arena, "%s" DATA_SUFFIX "%s", base, FORMS[i].suffix);
        struct source *data = NULL;

        if (!open_parts(folder, name, search->arena, &data, error))
            return NULL;
        if (data && !*FORMS[i].suffix)
            return data;
        if (data)
            return spool_decompressed(data, FORMS[i].compression, min_u64(size, LIMIT_SPOOL_SIZE),
                                      search->progress, search->arena, error);
    }
    error_set(error, ERROR_MALFORMED, "%s: there is no %s" DATA_SUFFIX "[.br] beside it", label,
              base);
    return NULL;
}

bool search_transfer_list(struct search *search, struct source *text, const struct hints *hints,
                          struct error *error)
{
    if (!hints->folder || !text_ends_with(hints->file_name, LIST_SUFFIX))
        return !hints->is_required ||
               FAIL(error, ERROR_UNSUPPORTED,
                    "%s: a transfer list, without its data; give the OTA's zip", text->label);

    const char *base = arena_substring(search->arena, hints->file_name,
                                       strlen(hints->file_name) - strlen(LIST_SUFFIX));
    const char *key = series_label(hints->folder, (struct series){base, ""}, search->arena);

    if (was_joined(search, key))
        return true;
    LIST_PUSH(search->arena, &search->joined, key);

    const struct transfer_list *list = transfer_list_read(text, search->arena, error);

    if (!list)
        return error->kind == ERROR_UNSUPPORTED &&
               FAIL(error, ERROR_UNSUPPORTED, "%s: part of an incremental OTA, " INCREMENTAL_ADVICE,
                    text->label);

    const char *label =
        arena_substring(search->arena, text->label, strlen(text->label) - strlen(LIST_SUFFIX));
    struct source *data = open_block_data(search, hints->folder, base,
                                          transfer_list_data_size(list), text->label, error);
    struct source *image =
        data ? transfer_list_open(list, data, label, search->arena, error) : NULL;
    struct hints inner = *hints;

    inner.file_name = "";
    inner.is_in_table = true;
    return image && search_source(search, image, &inner, error);
}

bool search_block_data(struct search *search, const struct hints *hints, struct error *error)
{
    const char *end = strstr(hints->file_name, DATA_SUFFIX);
    const size_t length =
        end ? (size_t)(end - hints->file_name) : strlen(hints->file_name) - strlen(".patch.dat");
    struct hints listed = *hints;

    listed.file_name =
        arena_format(search->arena, "%.*s" LIST_SUFFIX, (int)length, hints->file_name);

    struct place *list = place_file(hints->folder, listed.file_name);

    if (!place_check(hints->folder, error))
        return false;
    /* In a bundle, the list has a turn of its own. */
    if (list)
        return !hints->is_input || search_file(search, list, &listed, error);
    return (!end && !hints->is_input) ||
           FAIL(error, ERROR_MALFORMED, "%s: there is no %s beside %s",
                place_label(hints->folder, search->arena), listed.file_name, hints->file_name);
}
