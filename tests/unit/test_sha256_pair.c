#include <setjmp.h>
#include <stdarg.h>

#include "formats/base/sha256_pair.h"

#include <cmocka.h>

enum {
    LONGEST = 5 * SHA256_BLOCK_SIZE,
    PERIOD = 251,
};

static void assert_digest_of(const struct digest *digest, const uint8_t *data, size_t size)
{
    assert_true(hash_matches(HASH_SHA256, (struct bytes){data, size}, digest_bytes(digest)));
}

static void every_length_and_cut_agrees_with_openssl(void **state)
{
    uint8_t first[LONGEST];
    uint8_t second[LONGEST];

    (void)state;
    if (!sha256_pair_is_available())
        skip();
    for (size_t i = 0; i < LONGEST; i++) {
        first[i] = (uint8_t)(i % PERIOD);
        second[i] = (uint8_t)(i * i);
    }
    for (size_t size = 0; size <= LONGEST; size++) {
        for (size_t cut = 0; cut <= size && cut <= SHA256_BLOCK_SIZE + 1; cut++) {
            struct sha256_pair pair;
            struct digest digests[2];

            sha256_pair_start(&pair);
            sha256_pair_add(&pair, first, second, cut);
            sha256_pair_add(&pair, first + cut, second + cut, size - cut);
            sha256_pair_finish(&pair, &digests[0], &digests[1]);
            assert_digest_of(&digests[0], first, size);
            assert_digest_of(&digests[1], second, size);
        }
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(every_length_and_cut_agrees_with_openssl)};

    return cmocka_run_group_tests(tests, NULL, NULL);
}
