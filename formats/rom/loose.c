#include "formats/rom/loose.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "formats/base/limits.h"
#include "formats/base/text.h"
#include "formats/image/folder.h"
#include "formats/image/format.h"
#include "formats/image/spool.h"

static struct source *fail_to_open(const char *label, const char *cause, struct error *error)
{
    error_set(error, ERROR_IO, "%s: %s", label, cause);
    return NULL;
}

static struct source *open_standard_input(struct progress *progress, struct arena *arena,
                                          struct error *error)
{
    struct stat status;

    if (fstat(STDIN_FILENO, &status) != 0)
        return fail_to_open(LOOSE_STANDARD_INPUT, strerror(errno), error);
    if (isatty(STDIN_FILENO))
        return fail_to_open(LOOSE_STANDARD_INPUT, "it is a terminal", error);
    if (!S_ISREG(status.st_mode) || lseek(STDIN_FILENO, 0, SEEK_CUR) != 0)
        return spool_whole(stream_from_descriptor(STDIN_FILENO, LOOSE_STANDARD_INPUT, arena),
                           LIMIT_SPOOL_SIZE, progress, arena, error);

    const int descriptor = fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0);

    if (descriptor < 0)
        return fail_to_open(LOOSE_STANDARD_INPUT, strerror(errno), error);
    return source_from_descriptor(arena, descriptor, (uint64_t)status.st_size,
                                  LOOSE_STANDARD_INPUT);
}

/* As from <(curl ...). A pipe that nobody has open for writing reads as empty, at once. */
static struct source *open_pipe(const char *path, struct progress *progress, struct arena *arena,
                                struct error *error)
{
    const int descriptor = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);

    if (descriptor < 0)
        return fail_to_open(path, strerror(errno), error);

    struct source *source = spool_whole(stream_from_descriptor(descriptor, path, arena),
                                        LIMIT_SPOOL_SIZE, progress, arena, error);

    close(descriptor);
    if (source && source->size == 0)
        return fail_to_open(path, "a pipe to which nothing was written", error);
    return source;
}

struct source *loose_open_file(const char *path, struct progress *progress, struct arena *arena,
                               struct error *error)
{
    struct stat status;

    if (text_equal(path, "-"))
        return open_standard_input(progress, arena, error);
    if (stat(path, &status) == 0 && S_ISFIFO(status.st_mode))
        return open_pipe(path, progress, arena, error);
    return source_open_file(arena, path, error);
}

bool loose_open(const char *path, struct progress *progress, struct arena *arena,
                struct source **file, struct place **root, struct error *error)
{
    struct stat status;
    struct volume *volume = NULL;

    *file = NULL;
    *root = NULL;
    if (!text_equal(path, "-") && stat(path, &status) == 0 && S_ISDIR(status.st_mode)) {
        volume = folder_open(path, arena, error);
    } else {
        struct source *source = loose_open_file(path, progress, arena, error);
        const struct format *format = format_unwrap_all(&source, path, progress, arena, error);

        if (!format)
            return false;
        if (format->kind != FORMAT_ARCHIVE && format->kind != FORMAT_FILESYSTEM) {
            *file = source;
            return true;
        }
        volume = format_open(format, source, progress, arena, error);
    }
    *root = volume ? place_root(volume, arena) : NULL;
    return volume != NULL;
}

struct source *loose_gunzip(struct source *compressed, uint64_t limit, struct arena *arena,
                            struct error *error)
{
    return spool_decompressed(compressed, COMPRESSION_GZIP, limit, NULL, arena, error);
}
