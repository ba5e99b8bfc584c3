#include "formats/base/source.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "formats/base/host_file.h"

struct file_source {
    struct source source;
    struct host_file host;
};

struct memory_source {
    struct source source;
    const uint8_t *data;
};

struct window_source {
    struct source source;
    struct source *parent;
    uint64_t offset;
};

struct shield {
    struct source source;
    struct source *inner;
};

static bool fail_truncated(const char *label, uint64_t offset, uint64_t length, uint64_t size,
                           struct error *error)
{
    return FAIL(error, ERROR_MALFORMED,
                "%s: truncated: %" PRIu64 " bytes are needed at offset %" PRIu64
                ", but it ends at %" PRIu64,
                label, length, offset, size);
}

bool source_read(struct source *source, uint64_t offset, void *buffer, size_t length,
                 struct error *error)
{
    if (!range_fits(offset, length, source->size))
        return fail_truncated(source->label, offset, length, source->size, error);
    return length == 0 || source->read(source, offset, buffer, length, error);
}

bool source_load(struct source *source, uint64_t offset, uint64_t length, struct arena *arena,
                 struct bytes *bytes, struct error *error)
{
    if (!range_fits(offset, length, source->size) || length == UINT64_MAX)
        return fail_truncated(source->label, offset, length, source->size, error);

    uint8_t *data = arena_buffer(arena, length + 1, error);

    if (!data || !source_read(source, offset, data, (size_t)length, error))
        return false;
    data[length] = 0;
    *bytes = (struct bytes){data, (size_t)length};
    return true;
}

bool source_load_all(struct source *source, uint64_t limit, struct arena *arena,
                     struct bytes *bytes, struct error *error)
{
    if (source->size > limit)
        return FAIL(error, ERROR_LIMIT,
                    "%s: %" PRIu64 " bytes, over the limit of %" PRIu64 " for such a file",
                    source->label, source->size, limit);
    return source_load(source, 0, source->size, arena, bytes, error);
}

const char *source_label(struct arena *arena, const struct source *parent, const char *name)
{
    return arena_format(arena, "%s > %s", parent->label, name);
}

static bool read_file(struct source *source, uint64_t offset, uint8_t *buffer, size_t length,
                      struct error *error)
{
    struct file_source *file = (struct file_source *)source;
    size_t done = 0;
    const int cause = host_file_read(&file->host, offset, buffer, length, &done);

    if (done == length)
        return true;
    error_set(error, ERROR_IO, "%s: %s", source->label,
              cause ? strerror(cause) : "the file shrank while it was being read");
    return host_failure_note(error);
}

static void close_file(void *file)
{
    close(((struct file_source *)file)->host.descriptor);
}

struct source *source_from_descriptor(struct arena *arena, int descriptor, uint64_t size,
                                      const char *label)
{
    struct file_source *file = ARENA_NEW(arena, struct file_source);

    file->source = (struct source){read_file, size, label};
    file->host.descriptor = descriptor;
    arena_defer(arena, close_file, file);
    return &file->source;
}

/* Returns why the descriptor cannot be a source, or NULL. */
static const char *measure_file(int descriptor, uint64_t *size)
{
    struct stat status;

    if (fstat(descriptor, &status) != 0)
        return strerror(errno);
    if (S_ISDIR(status.st_mode))
        return strerror(EISDIR);
    if (!S_ISREG(status.st_mode) && !S_ISBLK(status.st_mode))
        return "not a regular file";

    const off_t end = lseek(descriptor, 0, SEEK_END);

    *size = (uint64_t)end;
    return end < 0 ? strerror(errno) : NULL;
}

struct source *source_open_file(struct arena *arena, const char *path, struct error *error)
{
    /* O_NONBLOCK: opening a named pipe must not wait for a writer. */
    const int descriptor = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK | O_NOCTTY);
    uint64_t size = 0;
    const char *problem = descriptor < 0 ? strerror(errno) : measure_file(descriptor, &size);

    if (!problem)
        return source_from_descriptor(arena, descriptor, size, arena_string(arena, path));
    error_set(error, ERROR_IO, "%s: %s", path, problem);
    if (descriptor >= 0)
        close(descriptor);
    return NULL;
}

static bool read_memory(struct source *source, uint64_t offset, uint8_t *buffer, size_t length,
                        struct error *error)
{
    (void)error;
    memcpy(buffer, ((const struct memory_source *)source)->data + offset, length);
    return true;
}

struct source *source_from_memory(struct arena *arena, struct bytes bytes, const char *label)
{
    struct memory_source *memory = ARENA_NEW(arena, struct memory_source);

    *memory = (struct memory_source){{read_memory, bytes.size, label}, bytes.data};
    return &memory->source;
}

static bool read_window(struct source *source, uint64_t offset, uint8_t *buffer, size_t length,
                        struct error *error)
{
    const struct window_source *window = (const struct window_source *)source;
    const uint64_t parent_size = window->parent->size;
    const uint64_t available = parent_size - min_u64(window->offset, parent_size);

    if (!range_fits(offset, length, available))
        return fail_truncated(source->label, offset, length, available, error);
    return source_read(window->parent, window->offset + offset, buffer, length, error);
}

struct source *source_window(struct arena *arena, struct source *parent, uint64_t offset,
                             uint64_t size, const char *label)
{
    struct window_source *window = ARENA_NEW(arena, struct window_source);

    *window = (struct window_source){{read_window, size, label}, parent, offset};
    return &window->source;
}

static bool read_shielded(struct source *source, uint64_t offset, uint8_t *buffer, size_t length,
                          struct error *error)
{
    if (source_read(((struct shield *)source)->inner, offset, buffer, length, error))
        return true;
    error->kind = ERROR_IO;
    return false;
}

struct source *source_shield(struct source *source, struct arena *arena)
{
    struct shield *shield = ARENA_NEW(arena, struct shield);

    *shield = (struct shield){{read_shielded, source->size, source->label}, source};
    return &shield->source;
}
