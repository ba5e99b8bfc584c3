#include "formats/image/filesystem.h"

#include <inttypes.h>
#include <string.h>
#include <sys/stat.h>

#include "formats/base/limits.h"

struct listing {
    const char *label;
    uint64_t directory;
    struct arena *arena;
    entry_list *children;
    size_t added;
};

bool filesystem_add_name(struct listing *listing, struct bytes name, uint64_t inode,
                         struct error *error)
{
    if (name.size == 0 || memchr(name.data, '/', name.size) || memchr(name.data, 0, name.size))
        return FAIL(error, ERROR_MALFORMED, "%s: directory inode %" PRIu64 " holds an invalid name",
                    listing->label, listing->directory);
    if (name.size <= 2 && memcmp(name.data, "..", name.size) == 0)
        return true;
    if (++listing->added > LIMIT_FS_CHILDREN)
        return FAIL(error, ERROR_LIMIT,
                    "%s: directory inode %" PRIu64 " is over the limit of %d entries",
                    listing->label, listing->directory, LIMIT_FS_CHILDREN);

    const char *text = arena_substring(listing->arena, (const char *)name.data, name.size);

    LIST_PUSH(listing->arena, listing->children, (struct entry){.name = text, .id = inode});
    return true;
}

static bool describe(struct filesystem *filesystem, struct entry *entry, struct error *error)
{
    struct inode_status status;

    if (!filesystem->read_status(filesystem, entry->id, &status, error))
        return false;
    switch (status.mode & S_IFMT) {
    case S_IFREG:
        entry->type = ENTRY_FILE;
        break;
    case S_IFDIR:
        entry->type = ENTRY_DIRECTORY;
        break;
    case S_IFLNK:
        entry->type = ENTRY_LINK;
        break;
    case S_IFCHR:
    case S_IFBLK:
    case S_IFIFO:
    case S_IFSOCK:
        entry->type = ENTRY_SPECIAL;
        break;
    default:
        return FAIL(error, ERROR_MALFORMED, "%s: inode %" PRIu64 " has the invalid mode %#" PRIo32,
                    filesystem->volume.label, entry->id, status.mode);
    }
    entry->mode = status.mode & ~(unsigned)S_IFMT;
    entry->mtime = status.mtime;
    entry->size = status.size;
    return true;
}

static bool read_target(struct volume *volume, struct entry *link, struct arena *arena,
                        struct error *error)
{
    struct arena *scratch = arena_new();
    const char *label = arena_format(scratch, "%s: link %s", volume->label, link->name);
    struct source *content = volume->open(volume, link, label, scratch, error);
    struct bytes target;
    const bool loaded = content && source_load_all(content, LIMIT_FS_LINK, scratch, &target, error);

    if (loaded)
        link->target = arena_string(arena, (const char *)target.data);
    arena_free(scratch);
    return loaded;
}

static bool list(struct volume *volume, const struct entry *directory, struct arena *arena,
                 entry_list *children, struct error *error)
{
    struct filesystem *filesystem = (struct filesystem *)volume;
    struct listing listing = {volume->label, directory->id, arena, children, 0};
    const size_t first = children->count;

    if (directory->size > LIMIT_FS_METADATA)
        return FAIL(error, ERROR_LIMIT,
                    "%s: directory inode %" PRIu64 " is over the limit of %" PRIu64 " bytes",
                    volume->label, directory->id, LIMIT_FS_METADATA);

    struct arena *scratch = arena_new();
    const bool named = filesystem->read_names(filesystem, directory, &listing, scratch, error);

    arena_free(scratch);
    if (!named) {
        children->count = first;
        return false;
    }
    for (size_t i = first; i < children->count; i++) {
        struct entry *child = &children->items[i];
        struct error fault;

        if (!describe(filesystem, child, &fault) ||
            (child->type == ENTRY_LINK && !read_target(volume, child, arena, &fault)))
            *child = (struct entry){
                .name = child->name, .id = child->id, .fault = arena_string(arena, fault.message)};
    }
    return true;
}

struct volume *filesystem_mount(struct filesystem *filesystem, uint64_t root, struct error *error)
{
    struct volume *volume = &filesystem->volume;

    volume->list = list;
    volume->is_filesystem = true;
    volume->root = (struct entry){.name = "", .id = root};
    if (!describe(filesystem, &volume->root, error))
        return NULL;
    if (volume->root.type != ENTRY_DIRECTORY) {
        error_set(error, ERROR_MALFORMED, "%s: the root inode is not a directory", volume->label);
        return NULL;
    }
    return volume;
}
