/* The end records and the central directory. The entries' data is read in zip_entry.c. */
#include "formats/image/zip.h"

#include <inttypes.h>
#include <string.h>

#include "formats/base/allowance.h"
#include "formats/base/limits.h"
#include "formats/image/zip_format.h"

enum {
    END_MAGIC = 0x06054b50,
    END_SIZE = 22,
    END_COUNT_AT = 10,
    END_COMMENT_LENGTH_AT = 20,
    LOCATOR_MAGIC = 0x07064b50,
    LOCATOR_SIZE = 20,
    LOCATOR_OFFSET_AT = 8,
    END64_MAGIC = 0x06064b50,
    END64_SIZE = 56,
    END64_COUNT_AT = 32,
    RECORD_MAGIC = 0x02014b50,
    RECORD_SIZE = 46,
    RECORD_HOST_AT = 5,
    RECORD_FLAGS_AT = 8,
    RECORD_CRC_AT = 16,
    RECORD_LENGTHS_AT = 28,
    RECORD_ATTRIBUTES_AT = 38,
    HOST_UNIX = 3,
    EXTRA_ZIP64 = 1,
};

static const char LFS_POINTER[] = "version https://git-lfs";

void zip_error(const struct zip *zip, struct error *error, enum error_kind kind, const char *format,
               ...)
{
    struct arena *scratch = arena_new();
    va_list arguments;

    va_start(arguments, format);
    error_set(error, kind, "%s", arena_vformat(scratch, format, arguments));
    va_end(arguments);
    arena_free(scratch);
    if (zip->kind != ZIP_APK)
        error_wrap(error, "%s", zip->source->label);
}

bool zip_is_lfs_pointer(struct source *source)
{
    uint8_t start[sizeof LFS_POINTER - 1];
    struct error ignored;

    return source_read(source, 0, start, sizeof start, &ignored) &&
           memcmp(start, LFS_POINTER, sizeof start) == 0;
}

/* Says what a file without an end record is instead. */
static bool fail_without_end(const struct zip *zip, struct error *error)
{
    uint8_t start[sizeof(uint32_t)] = {0};
    struct cursor magic = cursor_over(start, sizeof start);
    const uint64_t size = zip->source->size;

    if (size == 0)
        return ZIP_FAIL(zip, error, ERROR_MALFORMED, "the file is empty");
    if (!source_read(zip->source, 0, start, (size_t)min_u64(size, sizeof start), error))
        return false;
    if (zip_is_lfs_pointer(zip->source))
        return ZIP_FAIL(zip, error, ERROR_MALFORMED, ZIP_LFS_POINTER_MESSAGE);
    if (cursor_u32(&magic) == ZIP_LOCAL_MAGIC)
        return ZIP_FAIL(zip, error, ERROR_MALFORMED,
                        "the zip is truncated: it has no central directory");
    return ZIP_FAIL(zip, error, ERROR_MALFORMED, "the file is not a zip archive");
}

/* The size of the end record at `position` with its comment, or 0 if there is none. */
static size_t end_record_size(struct bytes tail, size_t position)
{
    struct cursor cursor = cursor_of(tail);

    if (cursor_u32(cursor_seek(&cursor, position)) != END_MAGIC)
        return 0;
    return (size_t)END_SIZE + cursor_u16(cursor_seek(&cursor, position + END_COMMENT_LENGTH_AT));
}

/* Sets `end_offset`. Few zips have a comment, so the first search is of the last bytes alone. */
static bool find_end(struct zip *zip, struct arena *scratch, struct error *error)
{
    static const size_t reaches[] = {END_SIZE, END_SIZE + UINT16_MAX};
    const uint64_t size = zip->source->size;

    for (size_t i = 0; i < COUNT_OF(reaches) && size >= END_SIZE; i++) {
        const uint64_t start = size - min_u64(size, reaches[i]);
        struct bytes tail;

        if (!source_load(zip->source, start, size - start, scratch, &tail, error))
            return false;
        for (size_t left = END_SIZE; left <= tail.size; left++) {
            const size_t declared = end_record_size(tail, tail.size - left);

            if (declared == 0 || (zip->kind == ZIP_ARCHIVE && declared > left))
                continue;
            if (zip->kind == ZIP_APK && declared != left)
                return ZIP_FAIL(zip, error, ERROR_MALFORMED, "%s",
                                declared < left ? "there are bytes after the end of the zip"
                                                : "the zip is truncated within its comment");
            zip->end_offset = size - left;
            return true;
        }
    }
    return fail_without_end(zip, error);
}

/* Replaces the directory's position and count with those of the Zip64 end record at `offset`. */
static bool read_end64(struct zip *zip, uint64_t offset, uint64_t *count, struct error *error)
{
    uint8_t data[END64_SIZE] = {0};
    struct cursor end = cursor_over(data, sizeof data);

    if (range_fits(offset, sizeof data, zip->end_offset - LOCATOR_SIZE) &&
        !source_read(zip->source, offset, data, sizeof data, error))
        return false;
    if (cursor_u32(&end) != END64_MAGIC)
        return ZIP_FAIL(zip, error, ERROR_MALFORMED, "the Zip64 end record is missing");
    *count = cursor_u64(cursor_seek(&end, END64_COUNT_AT));
    zip->directory_size = cursor_u64(&end);
    zip->directory_offset = cursor_u64(&end);
    return true;
}

static bool set_count(struct zip *zip, uint64_t count, struct error *error)
{
    if (count > LIMIT_ZIP_ENTRIES || zip->directory_size > LIMIT_ZIP_DIRECTORY_SIZE)
        return ZIP_FAIL(zip, error, ERROR_LIMIT,
                        "the zip directory is over the limit of %d entries or %" PRIu64 " MiB",
                        LIMIT_ZIP_ENTRIES, LIMIT_ZIP_DIRECTORY_SIZE / MIB);
    zip->count = (size_t)count;
    return true;
}

static bool read_end(struct zip *zip, struct error *error)
{
    uint8_t data[LOCATOR_SIZE + END_SIZE] = {0};
    const size_t before = zip->end_offset < LOCATOR_SIZE ? 0 : LOCATOR_SIZE;
    struct cursor locator = cursor_over(data, LOCATOR_SIZE);
    struct cursor end = cursor_over(data + LOCATOR_SIZE, END_SIZE);

    if (!source_read(zip->source, zip->end_offset - before, data + LOCATOR_SIZE - before,
                     before + END_SIZE, error))
        return false;

    uint64_t count = cursor_u16(cursor_seek(&end, END_COUNT_AT));
    uint64_t directory_limit = zip->end_offset;

    zip->directory_size = cursor_u32(&end);
    zip->directory_offset = cursor_u32(&end);
    zip->has_zip64_locator = cursor_u32(&locator) == LOCATOR_MAGIC;
    /* Some writers of large OTAs add the Zip64 records without announcing them. */
    if (zip->has_zip64_locator &&
        (zip->kind == ZIP_ARCHIVE || count == UINT16_MAX || zip->directory_size == UINT32_MAX ||
         zip->directory_offset == UINT32_MAX)) {
        zip->is_zip64 = true;
        directory_limit = cursor_u64(cursor_seek(&locator, LOCATOR_OFFSET_AT));
        if (!read_end64(zip, directory_limit, &count, error))
            return false;
    }
    if (!range_fits(zip->directory_offset, zip->directory_size, directory_limit))
        return ZIP_FAIL(zip, error, ERROR_MALFORMED, "the zip directory runs past its end record");
    if (count == 0 && zip->kind == ZIP_APK)
        return ZIP_FAIL(zip, error, ERROR_MALFORMED, "the zip has no entries");
    if (count > zip->directory_size / RECORD_SIZE)
        return ZIP_FAIL(zip, error, ERROR_MALFORMED,
                        "the zip directory is too short for its %" PRIu64 " entries", count);
    return set_count(zip, count, error);
}

bool zip_needs_zip64(const struct zip_entry *entry)
{
    return entry->size == UINT32_MAX || entry->compressed_size == UINT32_MAX ||
           entry->header_offset == UINT32_MAX;
}

bool zip_apply_zip64(struct cursor extra, struct zip_entry *entry)
{
    uint64_t *const values[] = {&entry->size, &entry->compressed_size, &entry->header_offset};

    while (cursor_left(&extra) > 0) {
        const uint16_t id = cursor_u16(&extra);
        struct cursor field = cursor_slice(&extra, cursor_u16(&extra));

        if (id != EXTRA_ZIP64)
            continue;
        for (size_t i = 0; i < COUNT_OF(values); i++)
            if (*values[i] == UINT32_MAX)
                *values[i] = cursor_u64(&field);
        return !field.failed;
    }
    return false;
}

/* libziparchive's IsValidEntryName: only the pattern of lead and continuation bytes counts. */
static bool is_loosely_utf8(const char *name)
{
    for (const uint8_t *next = (const uint8_t *)name; *next;) {
        const unsigned lead = *next++;

        if (lead < 0x80)
            continue;
        if (lead < 0xc0 || lead >= 0xfe)
            return false;
        for (unsigned bit = 0x40; lead & bit; bit >>= 1)
            if ((*next++ & 0xc0) != 0x80)
                return false;
    }
    return true;
}

static bool read_record(struct zip *zip, struct cursor *directory, struct arena *arena,
                        struct zip_entry *entry, struct error *error)
{
    struct cursor record = cursor_slice(directory, RECORD_SIZE);
    const uint32_t magic = cursor_u32(&record);
    const uint8_t host = cursor_u8(cursor_seek(&record, RECORD_HOST_AT));

    entry->flags = cursor_u16(cursor_seek(&record, RECORD_FLAGS_AT));
    entry->method = cursor_u16(&record);
    entry->crc32 = cursor_u32(cursor_seek(&record, RECORD_CRC_AT));
    entry->compressed_size = cursor_u32(&record);
    entry->size = cursor_u32(&record);

    const uint16_t name_length = cursor_u16(&record);
    const char *name = (const char *)cursor_take(directory, name_length);
    const struct cursor extra = cursor_slice(directory, cursor_u16(&record));

    cursor_take(directory, cursor_u16(&record)); /* the comment */

    const uint32_t attributes = cursor_u32(cursor_seek(&record, RECORD_ATTRIBUTES_AT));

    entry->mode = host == HOST_UNIX ? attributes >> 16 : 0;
    entry->header_offset = cursor_u32(&record);
    if (!name || directory->failed || magic != RECORD_MAGIC)
        return ZIP_FAIL(zip, error, ERROR_MALFORMED, "the zip directory is corrupt");
    entry->name = arena_substring(arena, name, name_length);
    if (strlen(entry->name) != name_length)
        return ZIP_FAIL(zip, error, ERROR_MALFORMED, "the name of zip entry %s holds a NUL",
                        entry->name);
    if (zip->kind == ZIP_APK && !is_loosely_utf8(entry->name))
        return ZIP_FAIL(zip, error, ERROR_MALFORMED, "the name of zip entry %s is not UTF-8",
                        entry->name);
    if (zip_needs_zip64(entry)) {
        zip->is_zip64 = true;
        if (!zip_apply_zip64(extra, entry))
            return ZIP_FAIL(zip, error, ERROR_MALFORMED, "zip entry %s lacks its Zip64 field",
                            entry->name);
    }
    if (entry->header_offset >= zip->directory_offset)
        return ZIP_FAIL(zip, error, ERROR_MALFORMED,
                        "zip entry %s does not start before the directory", entry->name);
    return true;
}

/* By name, then in the directory's order. */
static int compare_entries(const void *a, const void *b)
{
    const struct zip_entry *first = *(const struct zip_entry *const *)a;
    const struct zip_entry *second = *(const struct zip_entry *const *)b;
    const int order = strcmp(first->name, second->name);

    return order ? order : (first > second) - (first < second);
}

static uint64_t count_records(struct cursor directory)
{
    for (uint64_t count = 0;; count++) {
        struct cursor record = cursor_slice(&directory, RECORD_SIZE);

        if (cursor_u32(&record) != RECORD_MAGIC)
            return count;
        cursor_take(&directory, cursor_u16(cursor_seek(&record, RECORD_LENGTHS_AT))); /* the name */
        cursor_take(&directory, cursor_u16(&record)); /* the extra fields */
        cursor_take(&directory, cursor_u16(&record)); /* the comment */
    }
}

static bool read_directory(struct zip *zip, struct arena *arena, struct arena *scratch,
                           struct error *error)
{
    struct bytes bytes;

    /* The directory, and the entries and names that are made of it. */
    allowance_take(2 * zip->directory_size + zip->count * sizeof *zip->entries);
    if (!source_load(zip->source, zip->directory_offset, zip->directory_size, scratch, &bytes,
                     error))
        return false;

    struct cursor directory = cursor_of(bytes);

    /* Writers without Zip64 let the count wrap at 65536, which would hide members. */
    if (zip->kind == ZIP_ARCHIVE &&
        !set_count(zip, max_u64(zip->count, count_records(directory)), error))
        return false;

    struct zip_entry *entries = ARENA_ARRAY(arena, struct zip_entry, zip->count);

    zip->entries = entries;
    zip->by_name = ARENA_ARRAY(arena, const struct zip_entry *, zip->count);
    for (size_t i = 0; i < zip->count; i++) {
        if (!read_record(zip, &directory, arena, &entries[i], error))
            return false;
        zip->by_name[i] = &entries[i];
    }
    sort_items(zip->by_name, zip->count, sizeof *zip->by_name, compare_entries);
    return true;
}

/* Both rules close holes through which a signed APK could be made to run other code. */
static bool check_apk(const struct zip *zip, struct error *error)
{
    uint8_t start[sizeof(uint32_t)];
    struct cursor magic = cursor_over(start, sizeof start);

    for (size_t i = 1; i < zip->count; i++)
        if (strcmp(zip->by_name[i - 1]->name, zip->by_name[i]->name) == 0)
            return ZIP_FAIL(zip, error, ERROR_MALFORMED, "the zip has two entries named %s",
                            zip->by_name[i]->name);
    if (!source_read(zip->source, 0, start, sizeof start, error))
        return false;
    if (cursor_u32(&magic) != ZIP_LOCAL_MAGIC)
        return ZIP_FAIL(zip, error, ERROR_MALFORMED, "the file does not begin with a zip entry");
    return true;
}

struct zip *zip_open(struct source *source, enum zip_kind kind, struct arena *arena,
                     struct error *error)
{
    struct zip *zip = ARENA_NEW(arena, struct zip);
    struct arena *scratch = arena_new();

    zip->source = source;
    zip->kind = kind;

    const bool opened = find_end(zip, scratch, error) && read_end(zip, error) &&
                        read_directory(zip, arena, scratch, error) &&
                        (kind != ZIP_APK || check_apk(zip, error));

    arena_free(scratch);
    return opened ? zip : NULL;
}

const struct zip_entry *zip_find(const struct zip *zip, const char *name)
{
    size_t low = 0;

    /* Finds the first greater name, so that the last of equal ones is just before it. */
    for (size_t high = zip->count; low < high;) {
        const size_t middle = low + (high - low) / 2;

        if (strcmp(zip->by_name[middle]->name, name) <= 0)
            low = middle + 1;
        else
            high = middle;
    }
    return low > 0 && strcmp(zip->by_name[low - 1]->name, name) == 0 ? zip->by_name[low - 1] : NULL;
}
