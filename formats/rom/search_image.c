/* Looks into a file, layer by layer, until it comes to directories. */
#include "formats/base/limits.h"
#include "formats/image/catalog.h"
#include "formats/image/format.h"
#include "formats/image/payload.h"
#include "formats/rom/apex_file.h"
#include "formats/rom/input_images.h"
#include "formats/rom/search_pieces.h"

enum {
    SMALLEST_IMAGE = 4096, /* a smaller file with the name of an image is a checksum or the like */
};

static const struct format APK = {FORMAT_REFUSED,
                                  .refusal = "an APK, not a ROM; use \"romaudit apk\""};

static bool is_unreadable(const struct format *format)
{
    return format->kind == FORMAT_UNKNOWN || format->kind == FORMAT_REFUSED;
}

/* The source's format; but for a stream that is not worth unpacking, that of its content. */
static const struct format *detect(struct source *source, const struct hints *hints,
                                   struct error *error)
{
    const struct format *format = format_detect(source, hints->file_name, error);

    if (!format || format->kind != FORMAT_STREAM)
        return format;

    const struct format *inner = format_peek(format, source, error);

    return !inner || is_unreadable(inner) ? inner : format;
}

/* The partition that a file in an unread format may hold, or NULL. */
static const char *partition_at_risk(const struct format *format, uint64_t size,
                                     const struct hints *hints)
{
    const char *partition = naming_suggested_partition(&hints->name);

    if (format->content == FORMAT_HOLDS_PARTITIONS)
        return text_or(partition, "system");
    if (format->content != FORMAT_HOLDS_ANYTHING ||
        (format->kind == FORMAT_UNKNOWN && size < SMALLEST_IMAGE))
        return NULL;
    /* system.bin and odm.img.enc are images; product.png is not. */
    if (hints->name.is_image || strstr(hints->file_name, ".img") ||
        text_equal(hints->name.stem, "system") || text_equal(hints->name.stem, "vendor") ||
        text_equal(hints->name.stem, "super"))
        return partition;
    return NULL;
}

static bool refuse(struct search *search, const char *label, uint64_t size,
                   const struct format *format, const struct hints *hints, struct error *error)
{
    const char *partition = partition_at_risk(format, size, hints);

    if (hints->is_input)
        search->is_operand_stray = format->content == FORMAT_HOLDS_NO_APPS;
    if (hints->is_required)
        return FAIL(error, ERROR_UNSUPPORTED, "%s: %s", label, format->refusal);
    if (partition || hints->name.is_image || hints->is_in_table)
        search_skip_unread(search, hints, partition, arena_string(search->arena, label),
                           format->refusal);
    return true;
}

static bool is_ota_zip(struct place *top)
{
    return text_equal(top->volume->format, "zip") &&
           (place_file(top, "payload.bin") || place_file(top, OTA_METADATA) ||
            place_file(top, "META-INF/com/google/android/update-binary"));
}

static bool search_archive(struct search *search, struct source *source, struct place *top,
                           const struct hints *hints, struct error *error)
{
    struct input_ota *ota = search->options->ota;

    /* Each archive's list of members stays in memory. */
    search->members += catalog_size(top->volume);
    if (search->members > LIMIT_FILES) {
        error_set(&search->fatal, ERROR_LIMIT,
                  "%s: the archives together are over the limit of %d files", source->label,
                  LIMIT_FILES);
        return true;
    }
    if (place_file(top, APEX_PAYLOAD) || place_file(top, APEX_ORIGINAL)) {
        if (hints->is_input)
            LIST_PUSH(search->arena, &search->found->apexes,
                      (struct lone_apex){.origin = source->label, .file = source});
        return true;
    }
    if (place_file(top, "AndroidManifest.xml"))
        return refuse(search, source->label, source->size, &APK, hints, error);
    if (ota && !ota->zip && is_ota_zip(top))
        *ota = (struct input_ota){.zip = source, .top = top};
    return search_directory(search, top, hints, error);
}

static bool has_incremental_partition(struct place *top, struct arena *arena)
{
    for (size_t i = 0; i < place_count(top); i++) {
        const struct entry *partition = &top->children[i].entry;

        if (payload_is_incremental(top->volume, partition) &&
            naming_parse(partition->name, arena).kind != NAME_FOREIGN)
            return true;
    }
    return false;
}

/* Without a base, one refusal for the whole payload takes the place of one for each partition. */
static bool prepare_payload(struct search *search, struct place *top, const struct hints *hints,
                            struct error *error)
{
    if (search->options->base)
        return payload_set_base(top->volume, search->options->base, error);
    if (!has_incremental_partition(top, search->arena))
        return true;

    const char *source_build = search_source_build(search, hints->folder);

    return FAIL(error, ERROR_UNSUPPORTED,
                "%s: an incremental OTA from %s%s, which holds only the differences; give the "
                "images of that build with --base, or " FULL_BUILD_ADVICE,
                top->volume->label, source_build ? "the build " : "an earlier build",
                text_or(source_build, ""));
}

static bool search_volume(struct search *search, struct source *source, const struct format *format,
                          const struct hints *hints, struct error *error)
{
    struct input_ota *ota = search->options->ota;

    if (ota && !ota->payload && format->probe == payload_probe)
        ota->payload = source;

    struct volume *volume = format_open(format, source, search->progress, search->arena, error);

    if (!volume)
        return false;

    struct place *top = place_root(volume, search->arena);

    if (format->kind == FORMAT_ARCHIVE)
        return search_archive(search, source, top, hints, error);
    if (format->kind == FORMAT_FILESYSTEM) {
        struct hints inner = *hints;

        inner.image = source;
        return search_directory(search, top, &inner, error);
    }
    if (format->probe == payload_probe && !prepare_payload(search, top, hints, error))
        return false;
    return search_bundle(search, top, hints, true, error);
}

static bool search_wrapped(struct search *search, struct source *source,
                           const struct format *format, struct hints *hints, struct error *error)
{
    const bool is_stream = format->kind == FORMAT_STREAM;
    const struct format *content = is_stream ? format_peek(format, source, error) : format;
    struct source *inner = NULL;

    if (!content ||
        (content->kind == FORMAT_SPARSE && !pieces_join_sparse(search, hints, &inner, error)))
        return false;
    if (!inner)
        inner = format_unwrap(format, source, search->progress, search->arena, error);
    /* The name's ending has been dealt with. */
    hints->file_name = "";
    return inner && search_source(search, inner, hints, error);
}

/*
 * Takes a file whose content would mislead: a new.dat and a first raw piece start like the whole
 * filesystem. Sets `*is_piece` if it is one.
 */
static bool search_as_piece(struct search *search, const struct hints *hints, bool *is_piece,
                            struct error *error)
{
    *is_piece = true;
    if (pieces_was_joined(search, hints))
        return true;
    if (pieces_is_block_data(hints))
        return search_block_data(search, hints, error);
    if (pieces_is_split_file(search, hints))
        return search_split_file(search, hints, error);

    raw_program_list pieces = pieces_find_raw(search, hints);

    *is_piece = pieces.count > 0;
    return !*is_piece || search_raw_pieces(search, &pieces, hints, error);
}

bool search_source(struct search *search, struct source *source, const struct hints *outer,
                   struct error *error)
{
    struct hints hints = *outer;
    bool is_piece = false;

    if (!search_as_piece(search, &hints, &is_piece, error))
        return false;
    if (is_piece)
        return true;

    const struct format *format =
        format_descend(&hints.layers, source, error) ? detect(source, &hints, error) : NULL;

    if (!format)
        return false;
    switch (format->kind) {
    case FORMAT_UNKNOWN:
    case FORMAT_REFUSED:
        return refuse(search, source->label, source->size, format, &hints, error);
    case FORMAT_STREAM:
    case FORMAT_SPARSE:
    case FORMAT_PREFIXED:
        return search_wrapped(search, source, format, &hints, error);
    case FORMAT_SUPER:
        return search_super(search, source, &hints, error);
    case FORMAT_TRANSFER_LIST:
        return search_transfer_list(search, source, &hints, error);
    default:
        return search_volume(search, source, format, &hints, error);
    }
}

bool search_file(struct search *search, struct place *file, const struct hints *hints,
                 struct error *error)
{
    const char *label = place_label(file, search->arena);
    bool is_piece = false;

    if (pieces_was_joined(search, hints) || !search_count_file(search, label))
        return true;
    if (!search_as_piece(search, hints, &is_piece, error))
        return false;
    if (is_piece)
        return true;
    /* Most files beside a ROM are of no interest, and must not keep a descriptor. */
    if (!hints->is_required) {
        const struct format *format = format_of_file(file, true, error);

        if (!format)
            return false;
        if (is_unreadable(format))
            return refuse(search, label, file->entry.size, format, hints, error);
    }

    struct source *source = place_open(file, search->arena, error);

    return source && search_source(search, source, hints, error);
}
