/* Looks into a file, layer by layer, until it comes to directories. */
#include "formats/base/limits.h"
#include "formats/image/catalog.h"
#include "formats/image/format.h"
#include "formats/image/payload.h"
#include "formats/rom/apex_file.h"
#include "formats/rom/search_pieces.h"

static bool holds_nothing(const struct format *format)
{
    return format->kind == FORMAT_UNKNOWN || format->kind == FORMAT_REFUSED;
}

/* The source's format; but for a stream that is not worth unpacking, that of its content. */
static const struct format *detect(struct source *source, const struct clue *clue,
                                   struct error *error)
{
    const struct format *format = format_detect(source, clue->file_name, error);

    if (!format || format->kind != FORMAT_STREAM)
        return format;

    const struct format *inner = format_peek(format, source, error);

    return !inner || holds_nothing(inner) ? inner : format;
}

static bool refuse(struct search *search, const char *label, const char *reason,
                   const struct clue *clue, struct error *error)
{
    if (clue->is_required)
        return FAIL(error, ERROR_UNSUPPORTED, "%s: %s", label, reason);
    if (clue->name.is_image || clue->is_in_table)
        search_pass_over(search, arena_string(search->arena, label), reason);
    return true;
}

static bool search_archive(struct search *search, struct source *source, struct place *top,
                           const struct clue *clue, struct error *error)
{
    /* Each archive's list of members stays in memory. */
    search->members += catalog_size(top->volume);
    if (search->members > LIMIT_FILES) {
        error_set(&search->fatal, ERROR_LIMIT,
                  "%s: the archives together are over the limit of %d files", source->label,
                  LIMIT_FILES);
        return true;
    }
    if (place_file(top, APEX_PAYLOAD) || place_file(top, APEX_ORIGINAL)) {
        if (clue->is_input)
            LIST_PUSH(search->arena, &search->found->apexes,
                      (struct lone_apex){.origin = source->label, .file = source});
        return true;
    }
    if (place_file(top, "AndroidManifest.xml"))
        return refuse(search, source->label, "an APK, not a ROM; use \"romaudit apk\"", clue,
                      error);
    return search_directory(search, top, clue, error);
}

/* One refusal for the whole payload, in place of one for each partition. */
static bool refuse_incremental(struct search *search, struct place *top, struct error *error)
{
    if (!text_equal(top->volume->format, "payload"))
        return true;
    for (size_t i = 0; i < place_count(top); i++) {
        const struct entry *partition = &top->children[i].entry;

        if (payload_is_incremental(top->volume, partition) &&
            naming_parse(partition->name, search->arena).kind != NAME_FOREIGN)
            return FAIL(error, ERROR_UNSUPPORTED, "%s: an incremental OTA, " INCREMENTAL_ADVICE,
                        top->volume->label);
    }
    return true;
}

static bool search_volume(struct search *search, struct source *source, const struct format *format,
                          const struct clue *clue, struct error *error)
{
    struct volume *volume = format_open(format, source, search->progress, search->arena, error);

    if (!volume)
        return false;

    struct place *top = place_root(volume, search->arena);

    if (format->kind == FORMAT_ARCHIVE)
        return search_archive(search, source, top, clue, error);
    if (format->kind == FORMAT_FILESYSTEM)
        return search_directory(search, top, clue, error);
    return refuse_incremental(search, top, error) && search_bundle(search, top, clue, true, error);
}

static bool search_wrapped(struct search *search, struct source *source,
                           const struct format *format, struct clue *clue, struct error *error)
{
    if (format->kind == FORMAT_SPARSE && pieces_is_split(clue))
        return search_split_image(search, clue, error);

    struct source *inner = format_unwrap(format, source, search->progress, search->arena, error);

    /* The name's ending has been dealt with. */
    clue->file_name = "";
    return inner && search_source(search, inner, clue, error);
}

bool search_source(struct search *search, struct source *source, const struct clue *outer,
                   struct error *error)
{
    struct clue clue = *outer;

    /* A new.dat starts like the filesystem whose blocks it holds. */
    if (pieces_is_block_data(&clue))
        return search_block_data(search, &clue, error);

    const struct format *format =
        format_descend(&clue.layers, source, error) ? detect(source, &clue, error) : NULL;

    if (!format)
        return false;
    switch (format->kind) {
    case FORMAT_UNKNOWN:
    case FORMAT_REFUSED:
        return refuse(search, source->label, format->refusal, &clue, error);
    case FORMAT_STREAM:
    case FORMAT_SPARSE:
    case FORMAT_PREFIXED:
        return search_wrapped(search, source, format, &clue, error);
    case FORMAT_SUPER:
        return search_super(search, source, &clue, error);
    case FORMAT_TRANSFER_LIST:
        return search_transfer_list(search, source, &clue, error);
    default:
        return search_volume(search, source, format, &clue, error);
    }
}

/* Most files beside a ROM are of no interest, and must not keep a descriptor. NULL on failure. */
static const struct format *glance(struct place *file, const struct clue *clue, struct error *error)
{
    struct arena *scratch = arena_new();
    struct source *source = place_open(file, scratch, error);
    const struct format *format = source ? detect(source, clue, error) : NULL;

    arena_free(scratch);
    return format;
}

bool search_file(struct search *search, struct place *file, const struct clue *clue,
                 struct error *error)
{
    const char *label = place_label(file, search->arena);

    if (pieces_is_block_data(clue))
        return search_block_data(search, clue, error);
    if (pieces_was_joined(search, clue))
        return true;
    if (++search->probed > LIMIT_PROBED_FILES) {
        error_set(&search->fatal, ERROR_LIMIT,
                  "%s: over the limit of %d files that are searched for partitions", label,
                  LIMIT_PROBED_FILES);
        return true;
    }
    if (!clue->is_required) {
        const struct format *format = glance(file, clue, error);

        if (!format)
            return false;
        if (holds_nothing(format))
            return refuse(search, label, format->refusal, clue, error);
    }

    struct source *source = place_open(file, search->arena, error);

    return source && search_source(search, source, clue, error);
}
