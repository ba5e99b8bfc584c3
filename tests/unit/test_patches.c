/* Patches and payloads made by AOSP's own tools. All but the first test need $CORPUS. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>
#include <stdlib.h>

#include "formats/base/hash.h"
#include "formats/base/limits.h"
#include "formats/image/patch/puffdiff.h"
#include "formats/image/payload.h"
#include "formats/image/place.h"

#define BYTES(text) ((struct bytes){(const uint8_t *)(text), sizeof(text) - 1})

enum {
    ROOM = 1024,
};

static struct arena *arena;

static struct source *open_corpus(const char *name)
{
    struct error error;

    if (text_is_empty(getenv("CORPUS")))
        skip();

    struct source *file =
        source_open_file(arena, arena_format(arena, "%s/%s", getenv("CORPUS"), name), &error);

    if (!file)
        fail_msg("%s", error.message);
    return file;
}

static struct bytes load_puffin(const char *name)
{
    struct bytes content;
    struct error error;

    assert_true(source_load_all(open_corpus(arena_format(arena, "trust/puffin/%s", name)), MIB,
                                arena, &content, &error));
    return content;
}

static void check_both_ways(struct bytes file, struct bytes puffed, struct puff_extent *extents,
                            size_t count)
{
    const puff_extent_list list = {extents, count, 0};
    uint8_t output[ROOM];
    size_t size = 0;

    assert_true(puff_file(file, &list, output, puffed.size));
    assert_memory_equal(output, puffed.data, puffed.size);
    assert_true(huff_file(puffed, &list, output, sizeof output, &size));
    assert_true(bytes_equal((struct bytes){output, size}, file));
    assert_false(huff_file(puffed, &list, output, file.size - 1, &size));
    extents[count - 1].end_bit--;
    assert_false(puff_file(file, &list, output, puffed.size));
    assert_false(huff_file(puffed, &list, output, sizeof output, &size));
}

/* zlib's fixed block for "aaaaaaaa" has two literals and a match. It leaves 2 bits of a byte. */
static void a_block_between_other_bytes(void **state)
{
    (void)state;
    check_both_ways(BYTES("<\x4b\x4c\x84\x00\xc0>"),
                    BYTES("<\0\0\xa0"
                          "\1aa\x83\0\0\xff\x81"
                          "\3>"),
                    &(struct puff_extent){8, 8 + 38, 1, 12}, 1);
}

/* The extents are those of puffin's own tests. */
static void puffins_samples_go_both_ways(void **state)
{
    (void)state;
    check_both_ways(load_puffin("sample1.bin"), load_puffin("sample1.puffed"),
                    (struct puff_extent[]){{16, 66, 2, 13}, {80, 90, 15, 20}, {96, 114, 21, 28}},
                    3);
    check_both_ways(load_puffin("sample2.bin"), load_puffin("sample2.puffed"),
                    (struct puff_extent[]){{0, 50, 0, 11}, {72, 152, 14, 25}, {152, 170, 25, 32}},
                    3);
}

/* Where in its last byte the block ends is not recorded, and just one place can be right. */
static void a_dynamic_block_goes_both_ways(void **state)
{
    const struct bytes file = load_puffin("dynamic.deflate");
    const struct bytes puffed = load_puffin("dynamic.puffed");
    struct puff_extent extent = {0, file.size * 8, 0, puffed.size};
    uint8_t output[ROOM] = {0};

    (void)state;
    while (!puff_file(file, &(puff_extent_list){&extent, 1, 0}, output, puffed.size))
        assert_true(--extent.end_bit > (file.size - 1) * 8);
    assert_memory_equal(output, puffed.data, puffed.size);
    check_both_ways(file, (struct bytes){output, puffed.size + (extent.end_bit % 8 != 0)}, &extent,
                    1);
}

static void check_patch(const char *old, const char *patch, struct bytes expected)
{
    uint8_t output[ROOM];
    size_t size = 0;
    struct error error;

    if (!puffdiff_apply(load_puffin(old), load_puffin(patch), output, sizeof output, &size, &error))
        fail_msg("%s: %s", patch, error.message);
    assert_true(bytes_equal((struct bytes){output, size}, expected));
}

static void puffins_patches_apply(void **state)
{
    (void)state;
    check_patch("sample1.bin", "1-to-2.puf", load_puffin("sample2.bin"));
    check_patch("sample2.bin", "2-to-1.puf", load_puffin("sample1.bin"));
    check_patch("sample1.bin", "1-to-empty.puf", BYTES(""));
    check_patch("sample1.bin", "1-to-plain.puf", BYTES("\x0b\x16\x21\x2c"));
}

static bool open_old_sample(void *context, const char *partition, struct source **image,
                            struct error *error)
{
    (void)context;
    (void)error;
    *image = open_corpus(text_equal(partition, "kernel") ? "trust/delta/disk_ext2_4k_empty.img"
                                                         : "trust/delta/disk_sqfs_empty.img");
    return true;
}

static const char *hash_of(struct place *top, const char *partition)
{
    struct error error;
    struct digest digest = {0};
    struct source *image = place_open(place_file(top, partition), arena, &error);

    if (!image || !hash_source(HASH_SHA256, image, NULL, &digest, &error))
        fail_msg("%s", error.message);
    return text_hex(arena, digest.data, digest.size);
}

static void update_engines_sample_gives_its_images(void **state)
{
    struct error error;
    struct volume *volume =
        payload_open(open_corpus("trust/delta/delta_payload.bin"), arena, &error);

    (void)state;
    assert_non_null(volume);
    assert_true(
        payload_set_base(volume, &(struct payload_base){.open_image = open_old_sample}, &error));

    struct place *top = place_root(volume, arena);

    assert_string_equal(hash_of(top, "kernel"),
                        "c51d9edeaf1043efe41257caebc1336ac21e411abb6ed4183324be6e841c448c");
    assert_string_equal(hash_of(top, "root"),
                        "5610597d03d3e29f01d722bd743296ef68d076f623c1dca2eb135347c6b8efba");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_block_between_other_bytes),
        cmocka_unit_test(puffins_samples_go_both_ways),
        cmocka_unit_test(a_dynamic_block_goes_both_ways),
        cmocka_unit_test(puffins_patches_apply),
        cmocka_unit_test(update_engines_sample_gives_its_images),
    };

    arena = arena_new();

    const int failures = cmocka_run_group_tests(tests, NULL, NULL);

    arena_free(arena);
    return failures;
}
