/* The zip reader, on archives that are built and then damaged in memory. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>
#include <string.h>
#include <sys/stat.h>
#include <zlib.h>

#include "formats/base/limits.h"
#include "formats/image/zip.h"

enum {
    CAPACITY = 128 * 1024,
    TEXT_SIZE = 200000, /* several of the reader's pieces */
    ZLIB_HEADER_SIZE = 2,
    ZLIB_TRAILER_SIZE = 4,
};

/* The places of a sample that damage is measured from. Entry "a" is a link, "b" is deflated. */
enum place {
    LOCAL_A,
    LOCAL_B,
    DATA_B,
    RECORD_A,
    RECORD_B,
    END_64,
    END,
    PLACE_COUNT
};

struct sample {
    uint8_t data[CAPACITY];
    size_t size;
    size_t places[PLACE_COUNT];
};

struct member {
    const char *name;
    uint16_t method;
    uint32_t mode;
    struct bytes content;
    struct bytes stored;
};

static struct arena *arena;
static uint8_t text[TEXT_SIZE];

/* What each kind of zip makes of one changed field: part of the message, or NULL if all reads. */
static const struct damage {
    enum place place;
    uint32_t offset;
    uint32_t width;
    uint32_t value;
    const char *as_apk;
    const char *as_archive;
} DAMAGES[] = {
    {END, 0, 1, 0, "the zip is truncated", "the zip is truncated"},
    {END, 10, 2, 0, "has no entries", NULL},
    {END, 10, 2, 3, "too short for its 3 entries", "too short for its 3 entries"},
    {END, 12, 4, 95, "runs past its end record", "runs past its end record"},
    {END, 16, 4, UINT32_MAX, "runs past its end record", "runs past its end record"},
    {END, 20, 2, 1, "truncated within its comment", "the zip is truncated"},
    {RECORD_B, 0, 1, 0, "directory is corrupt", "directory is corrupt"},
    {RECORD_B, 28, 2, 2, "directory is corrupt", "directory is corrupt"},
    {RECORD_B, 42, 4, CAPACITY, "b does not start before", "b does not start before"},
    {RECORD_B, 46, 1, 0, "holds a NUL", "holds a NUL"},
    {RECORD_B, 46, 1, 0xc3, "is not UTF-8", "another name"},
    {RECORD_B, 46, 1, 'a', "two entries named a", "another name"},
    {RECORD_B, 24, 4, UINT32_MAX, "lacks its Zip64 field", "lacks its Zip64 field"},
    {RECORD_B, 20, 4, CAPACITY, "b runs into", "b runs into"},
    {RECORD_A, 24, 4, CAPACITY, "a runs into", "a runs into"},
    {RECORD_B, 20, 4, 250, "another size or CRC", "corrupt compressed data"},
    {RECORD_B, 24, 4, TEXT_SIZE - 1, "another size or CRC", "is longer than"},
    {RECORD_B, 24, 4, TEXT_SIZE + 1, "another size or CRC", "is shorter than"},
    {RECORD_B, 24, 4, INT32_MAX, "another size or CRC", "is shorter than"},
    {RECORD_A, 8, 2, 1, NULL, "a is encrypted"},
    {RECORD_A, 10, 2, 12, NULL, "compression method 12"},
    {LOCAL_A, 0, 1, 0, "does not begin with a zip entry", "a has no local header"},
    {LOCAL_B, 0, 1, 0, "b has no local header", "b has no local header"},
    {LOCAL_B, 8, 2, ZIP_STORED, NULL, NULL},
    {LOCAL_B, 14, 4, 0, "another size or CRC", NULL},
    {LOCAL_B, 28, 2, UINT16_MAX, "b runs into", "b runs into"},
    {LOCAL_B, 30, 1, 'c', "another name", "another name"},
    {LOCAL_A, 31, 1, '!', NULL, "CRC does not match"},
    {DATA_B, 0, 1, 0xff, "corrupt compressed data", "corrupt compressed data"},
};

static void put_at(struct sample *sample, size_t offset, size_t width, uint64_t value)
{
    for (size_t i = 0; i < width; i++)
        sample->data[offset + i] = (uint8_t)(value >> (8 * i));
}

static void put(struct sample *sample, size_t width, uint64_t value)
{
    put_at(sample, sample->size, width, value);
    sample->size += width;
}

static void put_bytes(struct sample *sample, const void *data, size_t size)
{
    memcpy(sample->data + sample->size, data, size);
    sample->size += size;
}

/* The fields that a local header and a directory record share. */
static void put_common(struct sample *sample, const struct member *member, bool zip64)
{
    put(sample, 2, 45); /* the version needed */
    put(sample, 2, 0);  /* flags */
    put(sample, 2, member->method);
    put(sample, 4, 0); /* time and date */
    put(sample, 4, crc32_z(0, member->content.data, member->content.size));
    put(sample, 4, zip64 ? UINT32_MAX : member->stored.size);
    put(sample, 4, zip64 ? UINT32_MAX : member->content.size);
    put(sample, 2, strlen(member->name));
    put(sample, 2, zip64 ? 20 : 0);
}

static void put_name(struct sample *sample, const struct member *member, bool zip64)
{
    put_bytes(sample, member->name, strlen(member->name));
    if (!zip64)
        return;
    put_bytes(sample, "\1\0\x10\0", 4);
    put(sample, 8, member->content.size);
    put(sample, 8, member->stored.size);
}

static void put_end(struct sample *sample, bool zip64)
{
    const size_t start = sample->places[RECORD_A];
    const size_t size = sample->size - start;

    sample->places[END_64] = sample->size;
    if (zip64) {
        put_bytes(sample, "PK\6\6", 4);
        put(sample, 8, 44);
        sample->size += 12; /* versions and disks */
        put(sample, 8, 2);
        put(sample, 8, 2);
        put(sample, 8, size);
        put(sample, 8, start);
        put_bytes(sample, "PK\6\7\0\0\0\0", 8);
        put(sample, 8, sample->places[END_64]);
        put(sample, 4, 1);
    }
    sample->places[END] = sample->size;
    put_bytes(sample, "PK\5\6\0\0\0\0\2\0\2\0", 12);
    put(sample, 4, size);
    put(sample, 4, zip64 ? UINT32_MAX : start);
    put(sample, 2, 0);
}

static struct sample *make_sample(bool zip64)
{
    struct sample *sample = ARENA_NEW(arena, struct sample);
    uint8_t packed[4096];
    uLongf packed_size = sizeof packed;

    assert_int_equal(compress(packed, &packed_size, text, sizeof text), Z_OK);

    const struct bytes target = {(const uint8_t *)"target", 6};
    const struct bytes deflated = {packed + ZLIB_HEADER_SIZE,
                                   packed_size - ZLIB_HEADER_SIZE - ZLIB_TRAILER_SIZE};
    const struct member members[] = {
        {"a", ZIP_STORED, S_IFLNK | 0777, target, target},
        {"b", ZIP_DEFLATED, S_IFREG | 0644, {text, sizeof text}, deflated},
    };

    for (size_t i = 0; i < COUNT_OF(members); i++) {
        sample->places[LOCAL_A + i] = sample->size;
        put_bytes(sample, "PK\3\4", 4);
        put_common(sample, &members[i], zip64);
        put_name(sample, &members[i], zip64);
        sample->places[DATA_B] = sample->size;
        put_bytes(sample, members[i].stored.data, members[i].stored.size);
    }
    for (size_t i = 0; i < COUNT_OF(members); i++) {
        sample->places[RECORD_A + i] = sample->size;
        put_bytes(sample, "PK\1\2\0\3", 6);
        put_common(sample, &members[i], zip64);
        put(sample, 6, 0); /* comment length, disk and internal attributes */
        put(sample, 4, members[i].mode << 16);
        put(sample, 4, sample->places[LOCAL_A + i]);
        put_name(sample, &members[i], zip64);
    }
    put_end(sample, zip64);
    return sample;
}

static const struct zip *open_sample(const struct sample *sample, enum zip_kind kind,
                                     struct error *error)
{
    const struct bytes bytes = {sample->data, sample->size};

    return zip_open(source_from_memory(arena, bytes, "x.zip"), kind, arena, error);
}

static void assert_outcome(const struct sample *sample, enum zip_kind kind, const char *expected)
{
    struct error error = {0};
    const struct zip *zip = open_sample(sample, kind, &error);
    bool is_sound = zip != NULL;
    struct bytes bytes;

    for (size_t i = 0; is_sound && i < zip->count; i++)
        is_sound = zip_load(zip, &zip->entries[i], MIB, arena, &bytes, &error);
    if (expected ? is_sound || !strstr(error.message, expected) : !is_sound)
        fail_msg("expected \"%s\", got \"%s\"", expected ? expected : "", error.message);
    if (expected)
        assert_int_equal(strncmp(error.message, "x.zip: ", 7) == 0, kind == ZIP_ARCHIVE);
    if (expected && kind == ZIP_APK)
        assert_int_equal(error.kind, ERROR_MALFORMED);
}

static bool compare_with_text(void *context, const uint8_t *data, size_t size, struct error *error)
{
    size_t *position = context;

    (void)error;
    assert_in_range(size, 1, TEXT_SIZE - *position);
    assert_memory_equal(data, text + *position, size);
    *position += size;
    return true;
}

static void assert_reads_back(bool zip64, enum zip_kind kind)
{
    struct error error;
    const struct zip *zip = open_sample(make_sample(zip64), kind, &error);
    struct bytes bytes;
    size_t streamed = 0;

    assert_non_null(zip);
    assert_int_equal(zip->is_zip64, zip64);
    assert_null(zip_find(zip, ""));
    assert_null(zip_find(zip, "ab"));

    const struct zip_entry *link = zip_find(zip, "a");
    const struct zip_entry *file = zip_find(zip, "b");
    struct source *window = zip_window(zip, link, arena, &error);

    assert_int_equal(link->mode, S_IFLNK | 0777);
    assert_string_equal(window->label, "x.zip > a");
    assert_true(source_load_all(window, MIB, arena, &bytes, &error));
    assert_string_equal((const char *)bytes.data, "target");
    assert_null(zip_window(zip, file, arena, &error));
    assert_true(zip_stream(zip, file, compare_with_text, &streamed, &error));
    assert_int_equal(streamed, TEXT_SIZE);
    assert_true(zip_load(zip, file, TEXT_SIZE, arena, &bytes, &error));
    assert_true(bytes_equal(bytes, (struct bytes){text, sizeof text}));
    assert_false(zip_load(zip, file, TEXT_SIZE - 1, arena, &bytes, &error));
    assert_int_equal(error.kind, ERROR_LIMIT);
}

static void test_sound_archives(void **state)
{
    (void)state;
    assert_reads_back(false, ZIP_APK);
    assert_reads_back(false, ZIP_ARCHIVE);
    assert_reads_back(true, ZIP_APK);
    assert_reads_back(true, ZIP_ARCHIVE);
}

static void test_damaged_fields(void **state)
{
    (void)state;
    for (size_t i = 0; i < COUNT_OF(DAMAGES); i++) {
        const struct damage *damage = &DAMAGES[i];
        struct sample *sample = make_sample(false);

        put_at(sample, sample->places[damage->place] + damage->offset, damage->width,
               damage->value);
        assert_outcome(sample, ZIP_APK, damage->as_apk);
        assert_outcome(sample, ZIP_ARCHIVE, damage->as_archive);
    }
}

static void test_a_data_descriptor_excuses_the_local_header(void **state)
{
    struct sample *sample = make_sample(false);

    (void)state;
    put_at(sample, sample->places[LOCAL_B] + 6, 2, 8);
    put_at(sample, sample->places[LOCAL_B] + 14, 8, 0);
    assert_outcome(sample, ZIP_APK, NULL);
}

static void test_comments_and_trailing_bytes(void **state)
{
    struct sample *sample = make_sample(false);

    (void)state;
    sample->size += UINT16_MAX;
    assert_outcome(sample, ZIP_APK, "bytes after the end");
    assert_outcome(sample, ZIP_ARCHIVE, NULL);
    put_at(sample, sample->places[END] + 20, 2, UINT16_MAX);
    assert_outcome(sample, ZIP_APK, NULL);
}

static void test_the_last_of_equal_names_counts(void **state)
{
    struct sample *sample = make_sample(false);
    struct error error;

    (void)state;
    put_at(sample, sample->places[RECORD_B] + 46, 1, 'a');
    assert_int_equal(zip_find(open_sample(sample, ZIP_ARCHIVE, &error), "a")->size, TEXT_SIZE);
}

static void test_damaged_zip64_records(void **state)
{
    struct sample *sample = make_sample(true);

    (void)state;
    put_at(sample, sample->places[END_64] + 32, 8, UINT64_MAX);
    assert_outcome(sample, ZIP_ARCHIVE, "too short for its");
    put_at(sample, sample->places[END] - 12, 8, UINT64_MAX);
    assert_outcome(sample, ZIP_ARCHIVE, "Zip64 end record is missing");
}

static void test_other_files_are_named(void **state)
{
    static const char *const cases[][2] = {
        {"", "the file is empty"},
        {"PK", "not a zip archive"},
        {"<html>This page could not be found</html>", "not a zip archive"},
        {"version https://git-lfs.github.com/spec/v1\noid sha256:0\nsize 1\n", "Git LFS pointer"},
    };

    (void)state;
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct sample *sample = ARENA_NEW(arena, struct sample);

        put_bytes(sample, cases[i][0], strlen(cases[i][0]));
        assert_outcome(sample, ZIP_APK, cases[i][1]);
    }
}

static bool refuse_read(struct source *source, uint64_t offset, uint8_t *buffer, size_t length,
                        struct error *error)
{
    (void)offset;
    (void)buffer;
    (void)length;
    return FAIL(error, ERROR_IO, "%s: gone", source->label);
}

static void test_errors_of_the_source_pass_through(void **state)
{
    struct error error;
    struct zip zip = *open_sample(make_sample(false), ZIP_APK, &error);
    struct source broken = {refuse_read, zip.source->size, "disk"};
    struct bytes bytes;

    (void)state;
    zip.source = &broken;
    assert_false(zip_load(&zip, &zip.entries[1], MIB, arena, &bytes, &error));
    assert_int_equal(error.kind, ERROR_IO);
    assert_null(zip_open(&broken, ZIP_ARCHIVE, arena, &error));
    assert_string_equal(error.message, "disk: gone");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_sound_archives),
        cmocka_unit_test(test_damaged_fields),
        cmocka_unit_test(test_a_data_descriptor_excuses_the_local_header),
        cmocka_unit_test(test_comments_and_trailing_bytes),
        cmocka_unit_test(test_the_last_of_equal_names_counts),
        cmocka_unit_test(test_damaged_zip64_records),
        cmocka_unit_test(test_other_files_are_named),
        cmocka_unit_test(test_errors_of_the_source_pass_through),
    };

    for (size_t i = 0; i < sizeof text; i++)
        text[i] = (uint8_t)(i % 251);
    arena = arena_new();

    const int failures = cmocka_run_group_tests(tests, NULL, NULL);

    arena_free(arena);
    return failures;
}
