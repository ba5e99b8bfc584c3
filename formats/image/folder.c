#include "formats/image/folder.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "formats/base/limits.h"
#include "formats/base/text.h"

/* O_NONBLOCK: what was listed as a file may have become a pipe since. */
#define OPEN_FLAGS (O_RDONLY | O_CLOEXEC | O_NOFOLLOW | O_NONBLOCK | O_NOCTTY)

struct folder {
    struct volume volume;
    int descriptor;
    pthread_mutex_t lock; /* guards the rest */
    struct arena *arena;
    string_list paths; /* from the folder; an entry's id is an index */
};

static const char *path_of(struct folder *folder, const struct entry *entry)
{
    pthread_mutex_lock(&folder->lock);

    const char *path = folder->paths.items[entry->id];

    pthread_mutex_unlock(&folder->lock);
    return path;
}

static uint64_t remember_path(struct folder *folder, const char *directory, const char *name)
{
    pthread_mutex_lock(&folder->lock);

    const uint64_t id = folder->paths.count;
    const char *path = text_equal(directory, ".")
                           ? arena_string(folder->arena, name)
                           : arena_format(folder->arena, "%s/%s", directory, name);

    LIST_PUSH(folder->arena, &folder->paths, path);
    pthread_mutex_unlock(&folder->lock);
    return id;
}

static enum entry_type type_of(mode_t mode)
{
    if (S_ISREG(mode))
        return ENTRY_FILE;
    if (S_ISDIR(mode))
        return ENTRY_DIRECTORY;
    return S_ISLNK(mode) ? ENTRY_LINK : ENTRY_SPECIAL;
}

/* Fills in what the host knows of `entry->name`. False leaves the reason in errno. */
static bool describe(int directory, struct entry *entry, struct arena *arena)
{
    struct stat status;

    if (fstatat(directory, entry->name, &status, AT_SYMLINK_NOFOLLOW) != 0)
        return false;
    entry->type = type_of(status.st_mode);
    entry->mode = status.st_mode & ~(unsigned)S_IFMT;
    entry->mtime = status.st_mtime;
    entry->size = entry->type == ENTRY_FILE ? (uint64_t)status.st_size : 0;
    if (entry->type != ENTRY_LINK)
        return true;

    char target[LIMIT_PATH_LENGTH];
    const ssize_t length = readlinkat(directory, entry->name, target, sizeof target);

    entry->size = length < 0 ? 0 : (uint64_t)length;
    entry->target = arena_substring(arena, target, (size_t)entry->size);
    return length >= 0;
}

static bool fail_to_list(const struct folder *folder, const char *path, struct error *error)
{
    if (text_equal(path, "."))
        return FAIL(error, ERROR_IO, "%s: %s", folder->volume.label, strerror(errno));
    return FAIL(error, ERROR_IO, "%s/%s: %s", folder->volume.label, path, strerror(errno));
}

static bool read_entries(struct folder *folder, const char *path, DIR *stream, struct arena *arena,
                         entry_list *children, struct error *error)
{
    for (size_t count = 0;;) {
        errno = 0;

        const struct dirent *next = readdir(stream);

        if (!next)
            return errno == 0 || fail_to_list(folder, path, error);
        if (text_equal(next->d_name, ".") || text_equal(next->d_name, ".."))
            continue;
        if (++count > LIMIT_FILES)
            return FAIL(error, ERROR_LIMIT, "%s/%s: over the limit of %d files",
                        folder->volume.label, path, LIMIT_FILES);

        struct entry entry = {.name = arena_string(arena, next->d_name),
                              .id = remember_path(folder, path, next->d_name)};

        if (!describe(dirfd(stream), &entry, arena))
            entry.fault = arena_format(arena, "%s/%s: %s", folder->volume.label,
                                       path_of(folder, &entry), strerror(errno));
        LIST_PUSH(arena, children, entry);
    }
}

static bool list_folder(struct volume *volume, const struct entry *directory, struct arena *arena,
                        entry_list *children, struct error *error)
{
    struct folder *folder = (struct folder *)volume;
    const char *path = path_of(folder, directory);
    const int descriptor = openat(folder->descriptor, path, OPEN_FLAGS | O_DIRECTORY);
    DIR *stream = descriptor < 0 ? NULL : fdopendir(descriptor);

    if (!stream) {
        fail_to_list(folder, path, error);
        if (descriptor >= 0)
            close(descriptor);
        return false;
    }

    const bool listed = read_entries(folder, path, stream, arena, children, error);

    closedir(stream);
    return listed;
}

static struct source *open_file(struct volume *volume, const struct entry *file, const char *label,
                                struct arena *arena, struct error *error)
{
    struct folder *folder = (struct folder *)volume;
    const int descriptor = openat(folder->descriptor, path_of(folder, file), OPEN_FLAGS);

    if (descriptor < 0) {
        error_set(error, ERROR_IO, "%s: %s", label, strerror(errno));
        return NULL;
    }
    return source_from_descriptor(arena, descriptor, file->size, label);
}

static void close_folder(void *object)
{
    struct folder *folder = object;

    close(folder->descriptor);
}

struct volume *folder_open(const char *path, struct arena *arena, struct error *error)
{
    const int descriptor = open(path, O_RDONLY | O_CLOEXEC | O_DIRECTORY);

    if (descriptor < 0) {
        error_set(error, ERROR_IO, "%s: %s", path, strerror(errno));
        return NULL;
    }

    struct folder *folder = ARENA_NEW(arena, struct folder);
    size_t length = strlen(path);

    while (length > 1 && path[length - 1] == '/')
        length--;
    folder->volume = (struct volume){.list = list_folder,
                                     .open = open_file,
                                     .root = {.name = "", .type = ENTRY_DIRECTORY},
                                     .format = FOLDER_FORMAT,
                                     .label = arena_substring(arena, path, length)};
    folder->descriptor = descriptor;
    folder->arena = arena_child(arena);
    arena_init_lock(arena, &folder->lock);
    LIST_PUSH(folder->arena, &folder->paths, ".");
    arena_defer(arena, close_folder, folder);
    return &folder->volume;
}
