#include "formats/image/tar.h"

#include <archive_entry.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "formats/base/limits.h"
#include "formats/base/runs.h"
#include "formats/base/text.h"
#include "formats/image/archive_input.h"
#include "formats/image/catalog.h"

#define TAR_MAGIC "ustar"

enum {
    CHECKSUM_OFFSET = 148,
    CHECKSUM_SIZE = 8,
    MAGIC_OFFSET = 257,
    RECORD_SIZE = 512,
    HEADER_READ_SIZE = 4096,
    LONGEST_TRAILER = 1024 * 1024, /* padding, or Samsung's checksum and signature */
};

struct tar {
    struct catalog catalog;
    struct source *source;
    size_t header_count;
    size_t run_count;
};

struct tar_file {
    uint64_t offset;
    struct source *sparse; /* the expanded content, if it is stored without its holes */
};

/* The oldest dialect and GNU's volume labels have no magic, only the sum of the header's bytes. */
static bool has_header_checksum(struct bytes head)
{
    char field[CHECKSUM_SIZE + 1] = "";
    unsigned long sum = 0;
    char *end = NULL;

    if (head.size < RECORD_SIZE || head.data[0] == '\0')
        return false;
    for (size_t i = 0; i < RECORD_SIZE; i++)
        sum += i >= CHECKSUM_OFFSET && i < CHECKSUM_OFFSET + CHECKSUM_SIZE ? ' ' : head.data[i];
    memcpy(field, head.data + CHECKSUM_OFFSET, CHECKSUM_SIZE);
    return strtoul(field, &end, 8) == sum && (*end == '\0' || *end == ' ');
}

bool tar_probe(struct bytes head)
{
    struct cursor cursor = cursor_of(head);
    const uint8_t *magic = cursor_take(cursor_seek(&cursor, MAGIC_OFFSET), strlen(TAR_MAGIC));

    return (magic && memcmp(magic, TAR_MAGIC, strlen(TAR_MAGIC)) == 0) || has_header_checksum(head);
}

static struct source *open_member(struct volume *volume, const struct entry *entry,
                                  const char *label, struct arena *arena, struct error *error)
{
    const struct tar_file *file = catalog_content(volume, entry);

    (void)error;
    if (file->sparse)
        return source_window(arena, file->sparse, 0, entry->size, label);
    return source_window(arena, ((struct tar *)volume)->source, file->offset, entry->size, label);
}

/* The stretches of a sparse member follow each other in the archive. Sets how long they are. */
static struct source *expand_sparse(struct tar *tar, struct archive_entry *header, uint64_t offset,
                                    uint64_t *stored, struct error *error)
{
    const char *label = tar->source->label;
    run_list runs = {0};
    la_int64_t start = 0;
    la_int64_t length = 0;

    *stored = 0;
    while (archive_entry_sparse_next(header, &start, &length) == ARCHIVE_OK) {
        const struct run run = {(uint64_t)start, (uint64_t)length, tar->source, offset + *stored};

        if (++tar->run_count > LIMIT_SPARSE_RUNS) {
            error_set(error, ERROR_LIMIT, "%s: over the limit of %d stretches in sparse members",
                      label, LIMIT_SPARSE_RUNS);
            return NULL;
        }
        if (length > 0 && !runs_add(&runs, run, label, tar->catalog.arena, error))
            return NULL;
        *stored += run.length;
    }
    return runs_open(&runs, (uint64_t)archive_entry_size(header), NULL, label, tar->catalog.arena,
                     error);
}

static bool add_file(struct tar *tar, struct archive_entry *header, const char *path,
                     uint64_t offset, struct error *error)
{
    struct tar_file *file = ARENA_NEW(tar->catalog.arena, struct tar_file);
    const struct entry entry = {.type = ENTRY_FILE, .size = (uint64_t)archive_entry_size(header)};
    uint64_t stored = entry.size;

    file->offset = offset;
    if (archive_entry_sparse_reset(header) > 0) {
        file->sparse = expand_sparse(tar, header, offset, &stored, error);
        if (!file->sparse)
            return false;
    }
    if (!range_fits(offset, stored, tar->source->size))
        return FAIL(error, ERROR_MALFORMED,
                    "%s > %s: truncated: it has %" PRIu64
                    " bytes, but the tar archive ends after %" PRIu64 " of them",
                    tar->source->label, path, stored, tar->source->size - offset);
    return catalog_add(&tar->catalog, path, &entry, file, error);
}

static bool add_hard_link(struct tar *tar, const char *path, const char *target,
                          struct error *error)
{
    const struct catalog_member *original = catalog_find(&tar->catalog, target);

    if (!original || original->entry.type == ENTRY_DIRECTORY)
        return FAIL(error, ERROR_MALFORMED, "%s > %s: a hard link to %s, which is no earlier file",
                    tar->source->label, path, target);

    const struct entry entry = original->entry;

    return catalog_add(&tar->catalog, path, &entry, original->content, error);
}

static bool add_member(struct tar *tar, struct archive_entry *header, uint64_t offset,
                       struct error *error)
{
    const char *path = text_or(archive_entry_pathname(header), archive_entry_pathname_utf8(header));
    const char *hard_link = archive_entry_hardlink(header);
    struct entry entry = {.type = ENTRY_SPECIAL};

    if (++tar->header_count > LIMIT_FILES)
        return FAIL(error, ERROR_LIMIT, "%s: over the limit of %d files", tar->source->label,
                    LIMIT_FILES);
    if (!path)
        return FAIL(error, ERROR_MALFORMED, "%s: a member has no name", tar->source->label);
    if (hard_link)
        return add_hard_link(tar, path, hard_link, error);
    if (archive_entry_filetype(header) == AE_IFREG)
        return add_file(tar, header, path, offset, error);
    if (archive_entry_filetype(header) == AE_IFDIR)
        entry.type = ENTRY_DIRECTORY;
    if (archive_entry_filetype(header) == AE_IFLNK)
        entry = (struct entry){.type = ENTRY_LINK,
                               .target = text_or(archive_entry_symlink(header), "")};
    return catalog_add(&tar->catalog, path, &entry, NULL, error);
}

/* A header that was never downloaded reads as an end mark, and so hides the members after it. */
static bool check_trailer(struct source *source, uint64_t end, struct error *error)
{
    bool goes_on = source->size - end > LONGEST_TRAILER;
    uint8_t record[RECORD_SIZE];

    for (uint64_t offset = end; !goes_on && range_fits(offset, sizeof record, source->size);
         offset += sizeof record) {
        if (!source_read(source, offset, record, sizeof record, error))
            return false;
        goes_on = tar_probe((struct bytes){record, sizeof record});
    }
    return !goes_on || FAIL(error, ERROR_MALFORMED,
                            "%s: damaged or concatenated: the tar archive goes on after an end "
                            "mark at offset %" PRIu64,
                            source->label, end);
}

static bool read_headers(struct tar *tar, struct archive_input *input, struct error *error)
{
    struct archive *archive = input->archive;
    struct archive_entry *header = NULL;
    int status = ARCHIVE_FATAL;

    archive_read_support_format_tar(archive);
    if (!archive_input_open(input))
        return archive_input_fail(input, "tar archive", error);
    /* A warning is about a name that the locale cannot hold, and its bytes are kept. */
    while ((status = archive_read_next_header(archive, &header)) == ARCHIVE_OK ||
           status == ARCHIVE_WARN)
        if (!add_member(tar, header, (uint64_t)archive_filter_bytes(archive, 0), error))
            return false;
    if (status != ARCHIVE_EOF)
        return archive_input_fail(input, "tar archive", error);

    const uint64_t end = (uint64_t)archive_read_header_position(archive);

    /* libarchive reports a normal end for an archive that is cut between two members. */
    if (!range_fits(end, RECORD_SIZE, tar->source->size))
        return FAIL(error, ERROR_MALFORMED, "%s: truncated: the tar archive has no end mark",
                    tar->source->label);
    return check_trailer(tar->source, end, error);
}

struct volume *tar_open(struct source *source, struct arena *arena, struct error *error)
{
    struct tar *tar = ARENA_NEW(arena, struct tar);
    struct arena *scratch = arena_new();

    catalog_init(&tar->catalog, "tar", source->label, arena);
    tar->catalog.volume.open = open_member;
    tar->source = source;

    const bool was_read =
        read_headers(tar, archive_input_new(source, HEADER_READ_SIZE, scratch), error);

    arena_free(scratch);
    return was_read ? &tar->catalog.volume : NULL;
}
