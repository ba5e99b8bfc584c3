#include "formats/image/spool.h"

#include <errno.h>
#include <inttypes.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "formats/base/host_file.h"
#include "formats/base/limits.h"
#include "formats/base/text.h"
#include "formats/image/write_behind.h"

enum {
    PIECE_SIZE = 128 * 1024, /* taken from the stream at a time; the first stays in memory */
    HOLE_SIZE = 16 * 1024,
    WORTH_A_THREAD = 4 * 1024 * 1024,
};

static const char STAGE[] = "unpacking";

struct spool_file {
    pthread_mutex_t lock;
    struct host_file host; /* its descriptor is -1 until the first write */
    _Atomic uint64_t reserved;
};

struct spool {
    struct source source; /* until the stream ends, its size is the most that is allowed */
    struct spool_file *file;
    uint64_t base; /* where the spool starts in the file */
    uint8_t *head;
    size_t head_size;
    _Atomic uint64_t filled; /* what lies before this may be read without the lock */
    pthread_mutex_t lock;    /* guards the rest */
    struct stream *stream;   /* NULL once it has ended */
    bool has_exact_size;
    struct progress *progress;
    struct error failure;
};

static void close_spool_file(void *object)
{
    struct spool_file *file = object;

    if (file->host.descriptor >= 0)
        close(file->host.descriptor);
}

struct spool_file *spool_file_new(struct arena *arena)
{
    struct spool_file *file = ARENA_NEW(arena, struct spool_file);

    file->host.descriptor = -1;
    arena_init_lock(arena, &file->lock);
    arena_defer(arena, close_spool_file, file);
    return file;
}

static bool fail_on_file(const struct spool *spool, int cause, struct error *error)
{
    error_set(error, ERROR_IO,
              "%s: cannot unpack it to a temporary file in %s: %s; set TMPDIR to a folder with "
              "room",
              spool->source.label, host_temporary_folder(), strerror(cause));
    return host_failure_note(error);
}

static bool write_file(struct spool *spool, uint64_t offset, const uint8_t *data, size_t length,
                       struct error *error)
{
    struct spool_file *file = spool->file;

    pthread_mutex_lock(&file->lock);
    if (file->host.descriptor < 0)
        file->host.descriptor = host_create_temporary();

    int cause = file->host.descriptor < 0 ? errno : 0;

    pthread_mutex_unlock(&file->lock);
    if (cause)
        return fail_on_file(spool, cause, error);
    cause = host_file_write(&file->host, spool->base + offset, data, length);
    return cause == 0 || fail_on_file(spool, cause, error);
}

/* Writes each stretch between zeros with one call. */
static bool write_sparsely(void *spool, uint64_t offset, struct bytes piece, struct error *error)
{
    size_t start = 0;

    for (size_t position = 0; position < piece.size;) {
        const size_t step = (size_t)min_u64(HOLE_SIZE, piece.size - position);

        if (bytes_are_zero((struct bytes){piece.data + position, step})) {
            if (position > start &&
                !write_file(spool, offset + start, piece.data + start, position - start, error))
                return false;
            start = position + step;
        }
        position += step;
    }
    return start == piece.size ||
           write_file(spool, offset + start, piece.data + start, piece.size - start, error);
}

static bool read_file(const struct spool *spool, uint64_t offset, uint8_t *buffer, size_t length,
                      struct error *error)
{
    struct host_file *host = &spool->file->host;
    size_t done = 0;
    const int cause = host->descriptor < 0
                          ? 0
                          : host_file_read(host, spool->base + offset, buffer, length, &done);

    if (cause)
        return fail_on_file(spool, cause, error);
    /* The zeros at the end were never written. */
    memset(buffer + done, 0, length - done);
    return true;
}

static bool fail_on_size(const struct spool *spool, bool is_longer, struct error *error)
{
    if (!spool->has_exact_size)
        return FAIL(error, ERROR_LIMIT,
                    "%s: it unpacks to more than the limit of %" PRIu64 " bytes",
                    spool->source.label, spool->source.size);
    return FAIL(error, ERROR_MALFORMED,
                "%s: it unpacks to %s than the %" PRIu64 " bytes that are declared",
                spool->source.label, is_longer ? "more" : "less", spool->source.size);
}

/* Takes what follows `offset` from the stream. */
static bool take_piece(struct spool *spool, uint64_t offset, uint8_t *piece, size_t capacity,
                       size_t *length, struct error *error)
{
    const uint64_t room = spool->source.size - offset;
    const size_t wanted = (size_t)min_u64(room, capacity);
    size_t surplus = 0;
    uint8_t beyond = 0;

    /* Reading past the last byte also makes the decoder test its checksum. */
    if (!stream_fill(spool->stream, piece, wanted, length, error) ||
        (*length == room && !stream_fill(spool->stream, &beyond, 1, &surplus, error)))
        return false;
    if (surplus > 0 || (*length < wanted && spool->has_exact_size))
        return fail_on_size(spool, surplus > 0, error);
    if (*length < wanted || *length == room)
        spool->stream = NULL;
    progress_advance(spool->progress, *length);
    return true;
}

static void fill_alone(struct spool *spool, uint64_t end)
{
    uint8_t *piece = malloc(PIECE_SIZE);
    size_t length = 0;

    if (!piece)
        arena_exhausted();
    while (spool->stream && spool->filled < end && spool->failure.kind == ERROR_NONE &&
           take_piece(spool, spool->filled, piece, PIECE_SIZE, &length, &spool->failure)) {
        if (spool->filled < spool->head_size)
            memcpy(spool->head, piece, length);
        else if (!write_sparsely(spool, spool->filled, (struct bytes){piece, length},
                                 &spool->failure))
            break;
        spool->filled += length;
    }
    free(piece);
}

/* Takes all the rest, unless there is no thread to be had. */
static void fill_with_writer(struct spool *spool)
{
    struct write_behind *writer = write_behind_start(write_sparsely, spool);
    uint64_t taken = spool->filled;

    if (!writer)
        return;
    for (size_t length = 0; spool->stream; taken += length) {
        uint8_t *room = write_behind_room(writer);

        if (!room ||
            !take_piece(spool, taken, room, WRITE_BEHIND_PIECE_SIZE, &length, &spool->failure))
            break;
        write_behind_submit(writer, taken, length);
    }
    if (write_behind_finish(writer, &spool->failure))
        spool->filled = taken;
}

/* Takes from the stream until `end` is reached or the stream ends. A failure is permanent. */
static bool fill(struct spool *spool, uint64_t end, struct error *error)
{
    fill_alone(spool, min_u64(end, WORTH_A_THREAD));
    /* Spools with no head share a file, and are already filled on all threads. */
    if (spool->stream && spool->filled < end && spool->failure.kind == ERROR_NONE &&
        spool->head_size > 0)
        fill_with_writer(spool);
    fill_alone(spool, end);
    if (spool->filled >= end || spool->failure.kind == ERROR_NONE)
        return true;
    *error = spool->failure;
    return false;
}

/* Shows progress, unless a later stage is already using the counters. */
static bool fill_on_demand(struct spool *spool, uint64_t end, struct error *error)
{
    pthread_mutex_lock(&spool->lock);

    struct progress *progress = spool->progress;
    const char *stage = progress ? progress->stage : NULL;

    if (stage && !text_equal(stage, STAGE))
        spool->progress = NULL;
    progress_begin(spool->progress, STAGE, spool->source.size);
    progress_advance(spool->progress, spool->filled);

    const bool filled = fill(spool, end, error);

    pthread_mutex_unlock(&spool->lock);
    return filled;
}

static bool read_spool(struct source *source, uint64_t offset, uint8_t *buffer, size_t length,
                       struct error *error)
{
    struct spool *spool = (struct spool *)source;
    /* Only the end of a stream tells whether what came before it is valid. */
    const uint64_t needed = offset + length > spool->head_size ? source->size : offset + length;
    size_t from_head = 0;

    if (needed > spool->filled && !fill_on_demand(spool, needed, error))
        return false;
    if (offset < spool->head_size) {
        from_head = (size_t)min_u64(length, spool->head_size - offset);
        memcpy(buffer, spool->head + offset, from_head);
    }
    return read_file(spool, offset + from_head, buffer + from_head, length - from_head, error);
}

static struct spool *new_spool(struct spool_file *shared, struct stream *stream, uint64_t size,
                               struct progress *progress, struct arena *arena)
{
    struct spool *spool = ARENA_NEW(arena, struct spool);

    spool->source = (struct source){read_spool, size, arena_string(arena, stream->label)};
    spool->file = shared ? shared : spool_file_new(arena);
    spool->base = shared ? atomic_fetch_add(&shared->reserved, size) : 0;
    spool->head_size = shared ? 0 : (size_t)min_u64(size, PIECE_SIZE);
    spool->head = ARENA_ARRAY(arena, uint8_t, spool->head_size);
    spool->stream = stream;
    spool->progress = progress;
    arena_init_lock(arena, &spool->lock);
    return spool;
}

struct source *spool_whole(struct stream *stream, uint64_t limit, struct progress *progress,
                           struct arena *arena, struct error *error)
{
    struct spool *spool = new_spool(NULL, stream, limit, progress, arena);

    progress_begin(progress, STAGE, 0);
    if (!fill(spool, UINT64_MAX, error))
        return NULL;
    spool->source.size = spool->filled;
    return &spool->source;
}

struct source *spool_decompressed(struct source *source, enum compression compression,
                                  uint64_t limit, struct progress *progress, struct arena *arena,
                                  struct error *error)
{
    struct arena *scratch = arena_new();
    struct stream *stream = stream_decompress(source, compression, scratch, error);
    struct source *spool = stream ? spool_whole(stream, limit, progress, arena, error) : NULL;

    arena_free(scratch);
    return spool;
}

struct source *spool_into(struct spool_file *file, struct stream *stream, uint64_t size,
                          struct progress *progress, struct arena *arena, struct error *error)
{
    struct spool *spool = new_spool(file, stream, size, progress, arena);

    spool->has_exact_size = true;
    return fill(spool, UINT64_MAX, error) ? &spool->source : NULL;
}

struct source *spool_on_demand(struct stream *stream, uint64_t size, struct progress *progress,
                               struct arena *arena)
{
    struct spool *spool = new_spool(NULL, stream, size, progress, arena);

    spool->has_exact_size = true;
    return &spool->source;
}
