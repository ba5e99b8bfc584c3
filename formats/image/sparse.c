#include "formats/image/sparse.h"

#include <inttypes.h>

#include "formats/base/limits.h"
#include "formats/base/runs.h"

#define SPARSE_MAGIC UINT32_C(0xED26FF3A)

enum {
    MAJOR_VERSION = 1,
    HEADER_SIZE = 28,
    CHUNK_HEADER_SIZE = 12,
    WORD_SIZE = 4,
};

enum chunk_type {
    CHUNK_RAW = 0xCAC1,
    CHUNK_FILL = 0xCAC2,
    CHUNK_SKIP = 0xCAC3,
    CHUNK_CRC = 0xCAC4,
};

struct piece {
    struct source *file;
    uint16_t chunk_header_size;
    uint32_t block_size;
    uint32_t chunk_count;
    uint64_t size;     /* once expanded */
    uint64_t position; /* of the next chunk in the file */
    uint64_t expanded; /* bytes that the chunks before it stand for */
    uint64_t written;  /* where the last of them that is no skip ends */
    bool is_cut;       /* the file ends before a chunk's header does */
    run_list runs;
};

bool sparse_probe(struct bytes head)
{
    struct cursor cursor = cursor_of(head);

    return cursor_u32(&cursor) == SPARSE_MAGIC;
}

static bool read_header(struct piece *piece, struct error *error)
{
    const char *label = piece->file->label;
    uint8_t header[HEADER_SIZE];
    struct cursor cursor = cursor_over(header, sizeof header);

    if (!source_read(piece->file, 0, header, sizeof header, error))
        return false;
    if (cursor_u32(&cursor) != SPARSE_MAGIC)
        return FAIL(error, ERROR_MALFORMED, "%s: not a sparse image", label);

    const uint16_t major = cursor_u16(&cursor);

    cursor_u16(&cursor); /* the minor version */
    piece->position = cursor_u16(&cursor);
    piece->chunk_header_size = cursor_u16(&cursor);
    piece->block_size = cursor_u32(&cursor);
    piece->size = (uint64_t)cursor_u32(&cursor) * piece->block_size;
    piece->chunk_count = cursor_u32(&cursor);
    if (major != MAJOR_VERSION)
        return FAIL(error, ERROR_UNSUPPORTED, "%s: sparse format version %u is not supported",
                    label, major);
    if (piece->position < HEADER_SIZE || piece->chunk_header_size < CHUNK_HEADER_SIZE ||
        piece->block_size == 0 || piece->block_size % WORD_SIZE != 0)
        return FAIL(error, ERROR_MALFORMED, "%s: the sparse header has invalid sizes", label);
    return true;
}

static bool fail_chunk(const struct piece *piece, const char *problem, struct error *error)
{
    return FAIL(error, ERROR_MALFORMED, "%s: the sparse chunk at offset %" PRIu64 " %s",
                piece->file->label, piece->position, problem);
}

static bool read_chunk(struct piece *piece, struct arena *arena, struct error *error)
{
    struct source *file = piece->file;
    uint8_t header[CHUNK_HEADER_SIZE];
    uint8_t word[WORD_SIZE];
    struct cursor cursor = cursor_over(header, sizeof header);

    piece->is_cut = !range_fits(piece->position, sizeof header, file->size);
    if (piece->is_cut)
        return true;
    if (!source_read(file, piece->position, header, sizeof header, error))
        return false;

    const uint16_t type = (uint16_t)cursor_u32(&cursor); /* the upper half is reserved */
    const uint64_t length = (uint64_t)cursor_u32(&cursor) * piece->block_size;
    const uint32_t stored = cursor_u32(&cursor);
    const uint64_t body_size = type == CHUNK_RAW ? length : type == CHUNK_SKIP ? 0 : WORD_SIZE;
    struct run run = {piece->expanded, length, file, piece->position + piece->chunk_header_size};

    if (type < CHUNK_RAW || type > CHUNK_CRC)
        return fail_chunk(piece, "has an unknown type", error);
    if (stored != piece->chunk_header_size + body_size || (type == CHUNK_CRC && length != 0))
        return fail_chunk(piece, "has the wrong length", error);
    if (!range_fits(run.start, length, piece->size))
        return fail_chunk(piece, "ends after the image", error);
    if (type == CHUNK_FILL) {
        piece->is_cut = !range_fits(run.offset, sizeof word, file->size);
        if (piece->is_cut)
            return true;
        if (!source_read(file, run.offset, word, sizeof word, error))
            return false;
        cursor = cursor_over(word, sizeof word);
        run = (struct run){run.start, length, NULL, cursor_u32(&cursor)};
    }
    piece->position += stored;
    piece->expanded += length;
    if (type == CHUNK_RAW || type == CHUNK_FILL)
        piece->written = piece->expanded;
    return type == CHUNK_SKIP || runs_add(&piece->runs, run, file->label, arena, error);
}

static bool fail_cut(const char *label, struct error *error)
{
    return FAIL(error, ERROR_MALFORMED,
                "%s: truncated: the sparse image ends before its last chunk", label);
}

static bool read_lost(struct source *source, uint64_t offset, uint8_t *buffer, size_t length,
                      struct error *error)
{
    (void)offset;
    (void)buffer;
    (void)length;
    return fail_cut(source->label, error);
}

static bool read_chunks(struct piece *piece, bool is_alone, struct arena *arena,
                        struct error *error)
{
    const char *label = piece->file->label;

    for (uint32_t i = 0; i < piece->chunk_count && !piece->is_cut; i++) {
        if (!read_chunk(piece, arena, error))
            return false;
    }
    if (!piece->is_cut && piece->position <= piece->file->size)
        return true;
    /* Among several pieces, there is no telling which blocks the lost chunks would have covered. */
    if (!is_alone)
        return fail_cut(label, error);

    struct source *lost = ARENA_NEW(arena, struct source);

    *lost = (struct source){read_lost, piece->size, label};
    return runs_add(&piece->runs,
                    (struct run){piece->expanded, piece->size - piece->expanded, lost, 0}, label,
                    arena, error);
}

static bool read_unwritten(struct source *source, uint64_t offset, uint8_t *buffer, size_t length,
                           struct error *error)
{
    (void)buffer;
    (void)length;
    return FAIL(error, ERROR_MALFORMED,
                "%s: truncated: the pieces end before offset %" PRIu64 "; a later piece is missing",
                source->label, offset);
}

/*
 * Pieces do not say how many they are, and a last one that is lost looks like unused space. Nothing
 * reads unused space, so what lies after all that they write is made to fail.
 */
static struct source *open_unwritten(const struct piece *pieces, size_t count, uint64_t size,
                                     const char *label, struct arena *arena, struct error *error)
{
    struct source *unwritten = ARENA_NEW(arena, struct source);
    run_list runs = {0};
    uint64_t end = 0;

    *unwritten = (struct source){read_unwritten, size, label};
    for (size_t i = 0; i < count; i++)
        end = max_u64(end, pieces[i].written);
    if (!runs_add(&runs, (struct run){end, size - end, unwritten, end}, label, arena, error))
        return NULL;
    return runs_open(&runs, size, NULL, label, arena, error);
}

/* Sets `*size` to the largest that a piece declares. */
static bool read_pieces(struct piece *pieces, size_t count, const char *label, uint64_t *size,
                        struct arena *arena, struct error *error)
{
    uint64_t chunks = 0;

    *size = 0;
    for (size_t i = 0; i < count; i++) {
        if (!read_header(&pieces[i], error))
            return false;
        *size = max_u64(*size, pieces[i].size);
        chunks += pieces[i].chunk_count;
    }
    if (chunks > LIMIT_SPARSE_CHUNKS)
        return FAIL(error, ERROR_LIMIT, "%s: %" PRIu64 " sparse chunks, over the limit of %d",
                    label, chunks, LIMIT_SPARSE_CHUNKS);
    for (size_t i = 0; i < count; i++)
        if (!read_chunks(&pieces[i], count == 1, arena, error))
            return false;
    return true;
}

struct source *sparse_open_pieces(struct source *const *pieces, size_t count, const char *label,
                                  struct arena *arena, struct error *error)
{
    if (count == 0 || count > LIMIT_IMAGE_PIECES) {
        error_set(error, ERROR_LIMIT, "%s: %zu sparse pieces, outside the limit of 1 to %d", label,
                  count, LIMIT_IMAGE_PIECES);
        return NULL;
    }

    struct piece *layers = ARENA_ARRAY(arena, struct piece, count);
    uint64_t size = 0;

    for (size_t i = 0; i < count; i++)
        layers[i].file = pieces[i];
    if (!read_pieces(layers, count, label, &size, arena, error))
        return NULL;

    struct source *image = open_unwritten(layers, count, size, label, arena, error);

    for (size_t i = 0; image && i < count; i++)
        image = runs_open(&layers[i].runs, size, image, label, arena, error);
    return image;
}

bool sparse_measure(struct source *source, struct sparse_span *span, struct error *error)
{
    struct arena *scratch = arena_new();
    struct piece piece = {.file = source};
    uint64_t size = 0;
    const bool was_read = read_pieces(&piece, 1, source->label, &size, scratch, error);

    if (was_read)
        *span = (struct sparse_span){size, piece.runs.count > 0 ? piece.runs.items[0].start : 0,
                                     piece.written};
    arena_free(scratch);
    return was_read;
}

struct source *sparse_open(struct source *source, struct arena *arena, struct error *error)
{
    struct piece piece = {.file = source};
    uint64_t size = 0;

    if (!read_pieces(&piece, 1, source->label, &size, arena, error))
        return NULL;
    return runs_open(&piece.runs, size, NULL, source->label, arena, error);
}
