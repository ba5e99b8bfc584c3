#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>
#include <zlib.h>

#include "formats/base/limits.h"
#include "formats/rom/loose.h"
#include "tests/support/scratch_tree.h"

enum {
    TEXT_LIMIT = 100,
    CONTENT_SIZE = 1000000, /* well beyond what a spool keeps in memory */
    ZEROS_FROM = 300000,
    ISLAND = 700001,
};

static void folder_and_filesystem_have_paths(void **state)
{
    struct arena *arena = arena_new();
    const char *folder = scratch_tree("system/packages.xml: text\nlink -> system", arena);
    struct source *file = NULL;
    struct place *root = NULL;
    struct error error;

    (void)state;
    assert_true(loose_open(folder, NULL, arena, &file, &root, &error));
    assert_null(file);
    assert_string_equal(place_text(place_file(root, "system/packages.xml"), TEXT_LIMIT, arena),
                        "text");
    assert_null(place_find(root, "link/packages.xml"));
    assert_true(place_check(root, &error));
    assert_true(loose_open("samples/build-1/vendor.img", NULL, arena, &file, &root, &error));
    assert_non_null(place_file(root, "build.prop"));
    arena_free(arena);
}

static void gzip_file_can_seek_and_is_bounded(void **state)
{
    struct arena *arena = arena_new();
    const char *path = arena_format(arena, "%s/a.gz", scratch_tree("a.gz", arena));
    uint8_t *content = ARENA_ARRAY(arena, uint8_t, CONTENT_SIZE);
    gzFile out = gzopen(path, "wb1");
    struct source *file = NULL;
    struct place *root = NULL;
    struct bytes read;
    struct error error;

    (void)state;
    for (size_t i = 0; i < ZEROS_FROM; i++)
        content[i] = (uint8_t)(i % 251);
    content[ISLAND] = 1;
    assert_int_equal(gzwrite(out, content, CONTENT_SIZE), CONTENT_SIZE);
    assert_int_equal(gzclose(out), Z_OK);

    assert_true(loose_open(path, NULL, arena, &file, &root, &error));
    assert_null(root);
    assert_int_equal(file->size, CONTENT_SIZE);
    assert_true(source_load(file, 7, CONTENT_SIZE - 7, arena, &read, &error));
    assert_memory_equal(read.data, content + 7, read.size);

    struct source *packed = loose_open_file(path, NULL, arena, &error);

    assert_non_null(loose_gunzip(packed, CONTENT_SIZE, arena, &error));
    assert_null(loose_gunzip(packed, CONTENT_SIZE - 1, arena, &error));
    assert_int_equal(error.kind, ERROR_LIMIT);
    assert_null(
        loose_gunzip(source_window(arena, packed, 0, packed->size - 1, "cut"), GIB, arena, &error));
    assert_int_equal(error.kind, ERROR_MALFORMED);
    arena_free(arena);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(folder_and_filesystem_have_paths),
        cmocka_unit_test(gzip_file_can_seek_and_is_bounded),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
