#include "formats/image/zip_volume.h"

#include <inttypes.h>
#include <string.h>
#include <sys/stat.h>

#include "formats/base/limits.h"
#include "formats/base/text.h"
#include "formats/image/catalog.h"
#include "formats/image/spool.h"
#include "formats/image/zip_format.h"

enum {
    FLAG_ENCRYPTED = 0x0001,
    EMPTY_ZIP_MAGIC = 0x06054b50,
    ONE_SEGMENT_MAGIC = 0x30304b50, /* these two come before the first entry of a zip -s */
    SPLIT_ZIP_MAGIC = 0x08074b50,
};

struct zip_volume {
    struct catalog catalog;
    const struct zip *zip;
    struct progress *progress;
};

bool zip_volume_probe(struct bytes head)
{
    struct cursor cursor = cursor_of(head);
    const uint32_t magic = cursor_u32(&cursor);

    if (magic == ONE_SEGMENT_MAGIC || magic == SPLIT_ZIP_MAGIC)
        return cursor_u32(&cursor) == ZIP_LOCAL_MAGIC;
    return magic == ZIP_LOCAL_MAGIC || magic == EMPTY_ZIP_MAGIC;
}

static struct source *open_data(const struct zip *zip, const struct zip_entry *entry, uint64_t size,
                                const char *label, struct arena *arena, struct error *error)
{
    uint64_t offset = 0;

    if (!zip_data_offset(zip, entry, &offset, error))
        return NULL;
    return source_window(arena, zip->source, offset, size, label);
}

struct stream *zip_volume_stream(const struct zip *zip, const struct zip_entry *entry,
                                 const char *label, struct arena *arena, struct error *error)
{
    struct source *data = open_data(zip, entry, entry->compressed_size, label, arena, error);

    if (!data)
        return NULL;
    return zip_is_stored(zip, entry) ? stream_from_source(data, arena)
                                     : stream_inflate(data, entry->crc32, arena);
}

static bool check_member(const struct zip_entry *entry, const char *label, struct error *error)
{
    if (entry->flags & FLAG_ENCRYPTED)
        return FAIL(error, ERROR_UNSUPPORTED, "%s: encrypted; unpack the zip first", label);
    if (entry->method != ZIP_STORED && entry->method != ZIP_DEFLATED)
        return FAIL(error, ERROR_UNSUPPORTED,
                    "%s: compressed with zip method %u, and only DEFLATE is read; unpack the zip "
                    "first",
                    label, entry->method);
    if (entry->method == ZIP_DEFLATED && entry->size > LIMIT_SPOOL_SIZE)
        return FAIL(error, ERROR_LIMIT,
                    "%s: it unpacks to more than the limit of %" PRIu64 " bytes", label,
                    LIMIT_SPOOL_SIZE);
    return true;
}

static struct source *open_member(struct volume *volume, const struct entry *file,
                                  const char *label, struct arena *arena, struct error *error)
{
    const struct zip_volume *archive = (const struct zip_volume *)volume;
    const struct zip_entry *entry = catalog_content(volume, file);

    if (!check_member(entry, label, error))
        return NULL;
    if (entry->method == ZIP_STORED)
        return open_data(archive->zip, entry, entry->size, label, arena, error);

    struct stream *stream = zip_volume_stream(archive->zip, entry, label, arena, error);

    return stream ? spool_on_demand(stream, entry->size, archive->progress, arena) : NULL;
}

static bool add_link(struct zip_volume *archive, const struct zip_entry *member,
                     struct error *error)
{
    struct arena *scratch = arena_new();
    struct bytes target = {(const uint8_t *)"", 0};
    struct error failure;
    const bool was_read =
        zip_load(archive->zip, member, LIMIT_PATH_LENGTH, scratch, &target, &failure);
    const struct entry entry = {.type = ENTRY_LINK,
                                .target = was_read ? (const char *)target.data : "",
                                .fault = was_read ? NULL : failure.message};
    const bool added = catalog_add(&archive->catalog, member->name, &entry, member, error);

    arena_free(scratch);
    return added;
}

/* Some Windows tools separate the names of a path with backslashes. */
static const char *path_of(const struct zip_entry *member, struct arena *arena)
{
    if (strchr(member->name, '/') || !strchr(member->name, '\\'))
        return member->name;

    char *path = arena_string(arena, member->name);

    for (char *next = path; (next = strchr(next, '\\'));)
        *next = '/';
    return path;
}

static bool add_member(struct zip_volume *archive, const struct zip_entry *member,
                       struct error *error)
{
    const char *path = path_of(member, archive->catalog.arena);
    struct entry entry = {.type = ENTRY_FILE, .size = member->size};

    if (text_ends_with(path, "/") || S_ISDIR(member->mode))
        entry = (struct entry){.type = ENTRY_DIRECTORY};
    else if (S_ISLNK(member->mode))
        return add_link(archive, member, error);
    return catalog_add(&archive->catalog, path, &entry, member, error);
}

struct volume *zip_volume_open(struct source *source, struct progress *progress,
                               struct arena *arena, struct error *error)
{
    struct zip_volume *archive = ARENA_NEW(arena, struct zip_volume);

    archive->zip = zip_open(source, ZIP_ARCHIVE, arena, error);
    if (!archive->zip)
        return NULL;
    archive->progress = progress;
    catalog_init(&archive->catalog, "zip", source->label, arena);
    archive->catalog.volume.open = open_member;
    for (size_t i = 0; i < archive->zip->count; i++)
        if (!add_member(archive, &archive->zip->entries[i], error))
            return NULL;
    return &archive->catalog.volume;
}
