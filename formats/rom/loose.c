#include "formats/rom/loose.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "formats/base/limits.h"
#include "formats/base/text.h"
#include "formats/image/folder.h"
#include "formats/image/format.h"
#include "formats/image/spool.h"
#include "formats/rom/naming.h"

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

const char *loose_operand_path(const char *operand, struct arena *arena, const char **partition)
{
    const char *equals = strchr(operand, '=');
    struct stat status;

    *partition = NULL;
    if (!equals || stat(operand, &status) == 0)
        return operand;

    const char *word = arena_substring(arena, operand, (size_t)(equals - operand));

    if (!naming_is_mountable(word))
        return operand;
    *partition = naming_parse(word, arena).stem;
    return equals + 1;
}

/* The real path of a file; or, if there is no such file, that of its folder. Free it. May be NULL.
 */
static char *resolve(const char *path, struct arena *arena)
{
    const size_t length = (size_t)(text_basename(path) - path);
    char *real = realpath(path, NULL);

    return real ? real : realpath(length ? arena_substring(arena, path, length) : ".", NULL);
}

/* Compares inodes and not names, since a folder can be mounted in two places. */
static bool leads_through(char *path, const struct stat *wanted)
{
    struct stat status;

    for (char *end = path + strlen(path); end; end = strrchr(path, '/')) {
        *end = '\0';
        if (stat(*path ? path : "/", &status) == 0 && status.st_dev == wanted->st_dev &&
            status.st_ino == wanted->st_ino)
            return true;
    }
    return false;
}

bool loose_is_within(const char *path, const char *operand)
{
    struct arena *scratch = arena_new();
    const char *partition = NULL;
    const char *input_path = loose_operand_path(operand, scratch, &partition);
    char *real = resolve(path, scratch);
    struct stat input;
    const bool is_within = real && stat(input_path, &input) == 0 &&
                           (S_ISREG(input.st_mode) || S_ISDIR(input.st_mode)) &&
                           leads_through(real, &input);

    free(real);
    arena_free(scratch);
    return is_within;
}

static bool is_rom_part(const char *operand, struct arena *arena)
{
    const char *partition = NULL;
    const char *path = loose_operand_path(operand, arena, &partition);
    struct stat status;
    struct error ignored;

    if (partition || stat(path, &status) != 0)
        return partition != NULL;
    if (!S_ISREG(status.st_mode))
        return S_ISDIR(status.st_mode);

    struct source *source = source_open_file(arena, path, &ignored);
    const struct format *format = source ? format_detect(source, path, &ignored) : NULL;

    if (format && format->kind == FORMAT_STREAM)
        format = format_peek(format, source, &ignored);
    return format && (format->content == FORMAT_HOLDS_BOOT || format_is_image(format));
}

bool loose_is_rom_part(const char *operand)
{
    struct arena *scratch = arena_new();
    const bool answer = is_rom_part(operand, scratch);

    arena_free(scratch);
    return answer;
}

struct source *loose_gunzip(struct source *compressed, uint64_t limit, struct arena *arena,
                            struct error *error)
{
    return spool_decompressed(compressed, COMPRESSION_GZIP, limit, NULL, arena, error);
}
