#include <lzma.h>
#include <setjmp.h>
#include <stdarg.h>
#include <string.h>

#include "formats/base/arena.h"
#include "formats/base/decompress.h"

#include <cmocka.h>

#define TEXT "one two three, one two three, one two three."
#define TEXT_SIZE (sizeof TEXT - 1)
#define BYTES(text)                                                                                \
    {                                                                                              \
        (const uint8_t *)(text), sizeof(text) - 1                                                  \
    }

/* TEXT, from lz4(1), zstd(1), lzma_microlzma_encoder and Python's modules. */
static const struct {
    enum codec codec;
    struct bytes input;
} streams[] = {
    {CODEC_LZ4,
     BYTES("\xff\x00\x6f\x6e\x65\x20\x74\x77\x6f\x20\x74\x68\x72\x65\x65\x2c\x20\x0f\x00\x05"
           "\x50\x68\x72\x65\x65\x2e")},
    {CODEC_MICROLZMA,
     BYTES("\xa2\x37\x9b\x88\xce\x76\xe2\xf4\xe3\x65\xde\xfd\x21\x50\x1a\xf0\xf4\x8d\xbf\x33"
           "\x1f\x94\x00\x00")},
    {CODEC_DEFLATE,
     BYTES("\xcb\xcf\x4b\x55\x28\x29\xcf\x57\x28\xc9\x28\x4a\x4d\xd5\x51\xc8\xc7\xc3\xd5\x03"
           "\x00")},
    {CODEC_ZSTD,
     BYTES("\x28\xb5\x2f\xfd\x04\x58\xb5\x00\x00\x80\x6f\x6e\x65\x20\x74\x77\x6f\x20\x74\x68"
           "\x72\x65\x65\x2c\x20\x2e\x01\x00\xc2\xcc\x3a\x43\x4e\xa6\xd1")},
    {CODEC_XZ,
     BYTES("\xfd\x37\x7a\x58\x5a\x00\x00\x00\xff\x12\xd9\x41\x02\x00\x21\x01\x16\x00\x00\x00"
           "\x74\x2f\xe5\xa3\xe0\x00\x2b\x00\x17\x5d\x00\x37\x9b\x88\xce\x76\xe2\xf4\xe3\x65"
           "\xde\xfd\x21\x50\x1a\xf0\xf4\x8d\xbf\x33\x1f\x94\x00\x00\x00\x00\x00\x01\x2b\x2c"
           "\xa1\x24\x2e\x64\x06\x72\x9e\x7a\x01\x00\x00\x00\x00\x00\x59\x5a")},
    {CODEC_BZIP2,
     BYTES("\x42\x5a\x68\x39\x31\x41\x59\x26\x53\x59\xf0\xf7\x8d\xd5\x00\x00\x0e\x91\x80\x40"
           "\x05\x02\x41\x94\x80\x20\x00\x21\xb4\xa3\x4d\x3d\x04\x00\xc1\xab\x29\x16\x33\xe4"
           "\x28\xc2\x45\x83\x47\x8d\x17\x72\x45\x38\x50\x90\xf0\xf7\x8d\xd5")},
};

static void a_prefix_has_exactly_its_size(void **state)
{
    uint8_t output[TEXT_SIZE + 1];
    struct error error;

    (void)state;
    for (size_t i = 0; i < COUNT_OF(streams); i++) {
        const enum codec codec = streams[i].codec;
        const struct bytes input = streams[i].input;

        if (codec == CODEC_MICROLZMA && LZMA_VERSION_MAJOR == 5 && LZMA_VERSION_MINOR < 4) {
            assert_false(decompress_prefix(codec, input, output, TEXT_SIZE, &error));
            assert_non_null(strstr(error.message, "MicroLZMA needs"));
            continue;
        }
        for (size_t size = 1; size <= TEXT_SIZE; size++) {
            memset(output, 0, sizeof output);
            if (!decompress_prefix(codec, input, output, size, &error))
                fail_msg("%zu bytes: %s", size, error.message);
            assert_memory_equal(output, TEXT, size);
            assert_int_equal(output[size], 0);
        }
        assert_false(decompress_prefix(codec, input, output, sizeof output, &error));
        assert_false(
            decompress_prefix(codec, (struct bytes){input.data, 8}, output, TEXT_SIZE, &error));
        assert_int_equal(error.kind, ERROR_MALFORMED);
    }
}

static void a_padded_stream_must_end(void **state)
{
    uint8_t output[TEXT_SIZE + 1];
    struct error error;

    (void)state;
    for (size_t i = 0; i < COUNT_OF(streams); i++) {
        const enum codec codec = streams[i].codec;
        const struct bytes input = streams[i].input;

        if (codec == CODEC_LZ4 || codec == CODEC_MICROLZMA)
            continue;
        memset(output, 1, sizeof output);
        assert_true(decompress_padded(codec, input, output, sizeof output, &error));
        assert_memory_equal(output, TEXT, sizeof output);
        assert_true(decompress_padded(codec, input, output, TEXT_SIZE, &error));
        assert_false(decompress_padded(codec, input, output, TEXT_SIZE - 1, &error));
        assert_false(decompress_padded(codec, (struct bytes){input.data, input.size - 1}, output,
                                       sizeof output, &error));
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_prefix_has_exactly_its_size),
        cmocka_unit_test(a_padded_stream_must_end),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
