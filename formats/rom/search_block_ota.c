/* The partitions of a block OTA: NAME.transfer.list, and NAME.new.dat in one file or several. */
#include <string.h>

#include "formats/base/limits.h"
#include "formats/image/spool.h"
#include "formats/image/transfer_list.h"
#include "formats/rom/search_pieces.h"

#define LIST_SUFFIX ".transfer.list"
#define DATA_SUFFIX ".new.dat"

bool pieces_is_block_data(const struct hints *hints)
{
    return hints->folder && (strstr(hints->file_name, DATA_SUFFIX) ||
                             text_ends_with(hints->file_name, ".patch.dat"));
}

/* Sets `*data` to the file NAME followed by any NAME.1, NAME.2, ...; or to NULL if there is none.
 */
static bool open_parts(struct search *search, struct place *folder, const char *name,
                       struct source **data, struct error *error)
{
    struct arena *arena = search->arena;
    struct place *first = place_find(folder, name);
    source_list parts = {0};

    *data = first ? place_open(first, arena, error) : NULL;
    if ((first && !*data) || !place_check(folder, error))
        return false;
    if (first) {
        LIST_PUSH(arena, &parts, *data);
        pieces_mark_joined(search, folder, name);
    }
    if (!pieces_open_series(search, folder, arena_format(arena, "%s.", name), "", &parts, error))
        return false;
    if (parts.count > 0)
        *data = pieces_concatenate(&parts, arena, error);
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

        if (!open_parts(search, folder, name, &data, error))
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

    pieces_mark_joined(search, hints->folder, hints->file_name);
    pieces_mark_joined(search, hints->folder, arena_format(search->arena, "%s.patch.dat", base));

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
