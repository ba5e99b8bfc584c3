/* A changed signed byte never verifies, and avbtool's descriptors read as it shows them. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>
#include <stdlib.h>

#include "formats/avb/content.h"
#include "formats/avb/descriptors.h"
#include "formats/base/limits.h"

/* SHA256_RSA2048, with one descriptor of each kind. Its hash and signature fill 288 of 320 bytes.
 */
#define SIGNED_FILE "tests/fuzz/inputs/vbmeta/signed"
/* 17 blocks of 512 bytes, their tree of two levels, and a footer. */
#define TREE_FILE "tests/fuzz/inputs/vbmeta/tree"

enum {
    PADDING_START = 256 + 288,
    PADDING_END = 256 + 320,
};

static struct arena *arena;

static int make_arena(void **state)
{
    (void)state;
    arena = arena_new();
    return 0;
}

static int free_arena(void **state)
{
    (void)state;
    arena_free(arena);
    return 0;
}

static struct bytes load(const char *path)
{
    struct error error;
    struct source *source = source_open_file(arena, path, &error);
    struct bytes content;

    assert_non_null(source);
    assert_true(source_load_all(source, MIB, arena, &content, &error));
    return content;
}

static enum vbmeta_status status_of(const uint8_t *data, size_t size)
{
    struct arena *scratch = arena_new();
    const enum vbmeta_status status = vbmeta_parse((struct bytes){data, size}, scratch).status;

    arena_free(scratch);
    return status;
}

static void test_changed_or_cut_metadata_never_verifies(void **state)
{
    const struct bytes sound = load(SIGNED_FILE);
    uint8_t *copy = arena_copy(arena, sound.data, sound.size);

    (void)state;
    assert_int_equal(status_of(copy, sound.size), VBMETA_OK);
    for (size_t i = 0; i < sound.size; i++) {
        copy[i] ^= (uint8_t)(1U << i % 8);
        assert_int_equal(status_of(copy, sound.size) == VBMETA_OK,
                         i >= PADDING_START && i < PADDING_END);
        copy[i] = sound.data[i];
        assert_int_not_equal(status_of(copy, i), VBMETA_OK);
    }
}

static void test_changed_data_or_tree_never_verifies(void **state)
{
    const struct bytes sound = load(TREE_FILE);
    uint8_t *copy = arena_copy(arena, sound.data, sound.size);
    struct source *image = source_from_memory(arena, (struct bytes){copy, sound.size}, "image");
    enum avb_content content = AVB_CONTENT_NOT_HASHED;
    struct vbmeta vbmeta;
    struct error error;

    (void)state;
    assert_true(vbmeta_read(image, VBMETA_BY_INTACT_FOOTER, arena, &vbmeta, &error));
    assert_int_equal(vbmeta.digests.count, 1);

    const struct avb_digest *tree = vbmeta.digests.items;

    assert_true(avb_content_verify(image, tree, NULL, NULL, &content, &error));
    assert_int_equal(content, AVB_CONTENT_MATCHES);
    for (size_t i = 0; i < tree->tree_offset + tree->tree_size; i++) {
        copy[i] ^= (uint8_t)(1U << i % 8);
        assert_true(avb_content_verify(image, tree, NULL, NULL, &content, &error));
        assert_int_equal(content,
                         i < tree->data_size ? AVB_CONTENT_DIFFERS : AVB_CONTENT_TREE_DIFFERS);
        copy[i] = sound.data[i];
    }
}

static void test_descriptors_of_the_corpus(void **state)
{
    static const char *const NAMES[] = {"chain_partition", "hash", "hashtree", "kernel_commandline",
                                        "property"};
    const char *corpus = getenv("CORPUS");
    struct vbmeta all = {0};

    (void)state;
    if (text_is_empty(corpus))
        skip();
    for (size_t i = 0; i < COUNT_OF(NAMES); i++)
        assert_true(avb_descriptors_parse(
            cursor_of(load(arena_format(arena, "%s/trust/avb/descriptors/%s_descriptor.bin", corpus,
                                        NAMES[i]))),
            arena, &all));

    const struct avb_digest *hash = &all.digests.items[0];
    const struct avb_digest *tree = &all.digests.items[1];

    assert_string_equal(all.chains.items->partition, "test_part_2");
    assert_int_equal(all.chains.items->rollback_location, 4);
    assert_true(text_starts_with(all.chains.items->key.sha1, "5227b569"));
    assert_string_equal(hash->partition, "test_part");
    assert_int_equal(hash->data_size, 16384);
    assert_string_equal(hash->algorithm, "sha256");
    assert_string_equal(text_hex(arena, hash->salt.data, hash->salt.size), "1000");
    assert_string_equal(text_hex(arena, hash->digest.data, 4), "89e6fd31");
    assert_string_equal(tree->partition, "test_part_hashtree");
    assert_int_equal(tree->data_size, 16384);
    assert_int_equal(tree->tree_offset, 16384);
    assert_int_equal(tree->tree_size, 4096);
    assert_string_equal(tree->algorithm, "sha1");
    assert_string_equal(all.command_lines.items[0], "test_cmdline_key=test_cmdline_value");
    assert_string_equal(all.properties.items->key, "test_prop_key");
    assert_string_equal(all.properties.items->value, "test_prop_value");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_changed_or_cut_metadata_never_verifies),
        cmocka_unit_test(test_changed_data_or_tree_never_verifies),
        cmocka_unit_test(test_descriptors_of_the_corpus),
    };

    return cmocka_run_group_tests(tests, make_arena, free_arena);
}
