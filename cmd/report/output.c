#include "cmd/report/output.h"

#include <errno.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "cmd/report/renderers.h"
#include "formats/rom/loose.h"

#define PERMISSION_BITS (S_IRWXU | S_IRWXG | S_IRWXO)
#define NEW_FILE_MODE (S_IRUSR | S_IWUSR | S_IRGRP | S_IWGRP | S_IROTH | S_IWOTH)

static renderer *const renderers[OUTPUT_COUNT] = {
    [OUTPUT_TEXT] = render_text,   [OUTPUT_JSON] = render_json,
    [OUTPUT_HTML] = render_html,   [OUTPUT_SARIF] = render_sarif,
    [OUTPUT_JUNIT] = render_junit, [OUTPUT_MARKDOWN] = render_markdown,
};

const char *output_clash(const char *path, const string_list *inputs)
{
    for (size_t i = 0; i < inputs->count; i++)
        if (loose_is_within(path, inputs->items[i]))
            return inputs->items[i];
    return NULL;
}

bool output_is_replaceable(const char *path)
{
    struct stat status;

    return stat(path, &status) != 0 || S_ISREG(status.st_mode);
}

void output_hold_signals(sigset_t *previous)
{
    sigset_t held;

    sigemptyset(&held);
    sigaddset(&held, SIGHUP);
    sigaddset(&held, SIGINT);
    sigaddset(&held, SIGQUIT);
    sigaddset(&held, SIGTERM);
    pthread_sigmask(SIG_BLOCK, &held, previous);
}

static void render(FILE *out, enum output_format format, const json_t *document,
                   const struct options *options)
{
    struct arena *arena = arena_new();
    json_t *shown = json_copy((json_t *)document);

    /* The JSON does not depend on which other reports the run writes. */
    if (format == OUTPUT_JSON && !options->sha256)
        json_object_del(shown, "inputs");
    renderers[format](out, shown, options, arena);
    json_decref(shown);
    arena_free(arena);
}

void output_to_terminal(const json_t *document, const struct options *options)
{
    render(stdout, options->format, document, options);
}

/* Each of these returns an errno value, or 0. */

static int write_and_close(FILE *out, struct bytes report)
{
    if (!out)
        return errno;

    const int failure =
        fwrite(report.data, 1, report.size, out) == report.size && fflush(out) == 0 ? 0 : errno;

    return fclose(out) == 0 || failure ? failure : errno;
}

static int fill_temporary(int descriptor, mode_t mode, struct bytes report)
{
    FILE *out = fchmod(descriptor, mode) == 0 || errno == EPERM ? fdopen(descriptor, "w") : NULL;

    if (out)
        return write_and_close(out, report);

    const int failure = errno;

    close(descriptor);
    return failure;
}

static int replace_file(const char *path, mode_t mode, struct bytes report)
{
    struct arena *arena = arena_new();
    char *temporary =
        arena_format(arena, "%.*s.romaudit-XXXXXX", (int)(text_basename(path) - path), path);
    sigset_t signals;

    output_hold_signals(&signals);

    const int descriptor = mkstemp(temporary);
    int failure = descriptor < 0 ? errno : fill_temporary(descriptor, mode, report);

    if (!failure && rename(temporary, path) != 0)
        failure = errno;
    if (failure && descriptor >= 0)
        unlink(temporary);
    pthread_sigmask(SIG_SETMASK, &signals, NULL);
    arena_free(arena);
    return failure;
}

static int store(const char *path, struct bytes report)
{
    const mode_t mask = umask(0);
    struct stat status;

    umask(mask);
    /* Renaming would replace a dangling link or a read-only file, which a write would not. */
    if (stat(path, &status) != 0)
        return lstat(path, &status) == 0 ? ENOENT
                                         : replace_file(path, NEW_FILE_MODE & ~mask, report);
    if (access(path, W_OK) != 0)
        return errno;
    /* A pipe or a device cannot be replaced. */
    if (!S_ISREG(status.st_mode))
        return write_and_close(fopen(path, "w"), report);

    char *target = realpath(path, NULL);
    const int failure =
        target ? replace_file(target, status.st_mode & PERMISSION_BITS, report) : errno;

    free(target);
    return failure;
}

bool output_store(const char *path, struct bytes content, struct error *error)
{
    const int failure = store(path, content);

    return !failure || FAIL(error, ERROR_IO, "cannot write %s: %s", path, strerror(failure));
}

bool output_to_file(const struct output_file *file, const json_t *document,
                    const struct options *options, struct error *error)
{
    struct options for_file = *options;
    char *text = NULL;
    size_t size = 0;
    FILE *memory = open_memstream(&text, &size);

    if (!memory)
        arena_exhausted();
    /* -q and --color are about the terminal; a file always gets the whole report, plain. */
    for_file.color = COLOR_NEVER;
    if (for_file.verbosity == VERBOSITY_QUIET)
        for_file.verbosity = VERBOSITY_NORMAL;
    render(memory, file->format, document, &for_file);
    if (ferror(memory) || fclose(memory) != 0)
        arena_exhausted();

    const bool ok = output_store(file->path, (struct bytes){(const uint8_t *)text, size}, error);

    free(text);
    return ok;
}
