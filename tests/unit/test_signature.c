/* The signature schemes, on the APKs that tests/data/signing/make.py made. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>
#include <stdatomic.h>
#include <string.h>

#include "formats/apk/ota_certificates.h"
#include "formats/apk/signature.h"
#include "formats/base/limits.h"
#include "formats/image/zip.h"

enum {
    FOOTER_SIZE = 24,
    FIRST_SIGNED_DATA_AT = 32, /* from the start of the signing block */
    CHANGES_PER_RANGE = 50,
};

static struct arena *arena;
static struct pool *pool;
static const struct zip *fixtures;

/*
 * Each string has a character for each release from API 26 to 37. Schemes: 4 stands for v3.1.
 * Outcomes: y verifies, b only boots, n is refused; upper case if `stripped` is set.
 */
static const struct expectation {
    const char *file;
    const char *schemes;
    const char *outcomes;
    const char *signers; /* on the last release, by the names of their keys */
    const char *cause;   /* part of the last error */
} EXPECTATIONS[] = {
    {"v1-rsa", "111111111111", "yyyyyyyyyyyy", "rsa", NULL},
    {"v1-ec", "111111111111", "yyyyyyyyyyyy", "ec", NULL},
    {"v1-dsa", "111111111111", "yyyyyyyyyyyy", "dsa", NULL},
    {"v1-ber", "111111111111", "yyyyyyyyyyyy", "rsa", NULL},
    {"v1-two-signers", "111111111111", "yyyyyyyyyyyy", "rsa ec", NULL},
    {"v1-lower-case", "111111111111", "yyyyyyyyyyyy", "rsa", NULL},
    {"v1-meta-added", "111111111111", "yyyyyyyyyyyy", "rsa", NULL},
    {"v1-mf-extended", "111111111111", "yyyyyyyyyyyy", "rsa", NULL},
    {"v1-code-changed", "111111111111", "bbbbbbbbbbbb", "rsa", "digest of classes.dex"},
    {"v1-code-added", "111111111111", "bbbbbbbbbbbb", "rsa", "does not cover classes2.dex"},
    {"v1-code-removed", "111111111111", "nnnnnnnnnnnn", NULL, "classes.dex, which was removed"},
    {"v1-manifest-changed", "111111111111", "nnnnnnnnnnnn", NULL, "digest of AndroidManifest.xml"},
    {"v1-sf-changed", "111111111111", "nnnnnnnnnnnn", NULL, "CERT0.RSA is not a valid signature"},
    {"v1-mf-changed", "111111111111", "nnnnnnnnnnnn", NULL, "CERT0.SF does not match"},
    {"v1-key-usage", "111111111111", "nnnnnnnnnnnn", NULL, "key usage"},
    {"v1-eleven-signers", "111111111111", "yyyyyyyynnnn", NULL, "more than 10 signers"},
    {"v2-rsa", "222222222222", "yyyyyyyyyyyy", "rsa", NULL},
    {"v2-ec", "222222222222", "yyyyyyyyyyyy", "ec", NULL},
    {"v2-dsa", "222222222222", "yyyyyyyyyyyy", "dsa", NULL},
    {"pss-sha256", "222222222222", "yyyyyyyyyyyy", "rsa", NULL},
    {"pss-sha512", "222222222222", "yyyyyyyyyyyy", "rsa", NULL},
    {"v2-two-signers", "222222222222", "yyyyyyyyyyyy", "rsa ec", NULL},
    {"v2-eleven-signers", "222222222222", "yyyyyyyynnnn", NULL, "more than 10 signers"},
    {"v3", "003333333333", "nnyyyyyyyyyy", "ec", "needs API 28"},
    {"v1v3", "113333333333", "yyyyyyyyyyyy", "rsa", NULL},
    {"v1v2v3", "223333333333", "yyyyyyyyyyyy", "rsa", NULL},
    {"verity", "223333333333", "yyyyyyyyyyyy", "rsa", NULL},
    {"verity-large", "223333333333", "yyyyyyyyyyyy", "rsa", NULL},
    {"rotated", "223333333333", "yyyyyyyyyyyy", "ec", NULL},
    {"v3-ranges", "003333333333", "nnnyynyyyyyy", "next", "several signers"},
    {"v3.1", "003333334444", "nnyyyyyyyyyy", "next", "needs API 28"},
    {"v3.1-preview", "003333333444", "nnyyyyyyyyyy", "next", "needs API 28"},
    {"v3.1-other-api", "003333334444", "nnyyyyynyyyy", "next", "for API 33, but it is for API 34"},
    {"lineage-forged", "003333333333", "nnnnnnnnnnnn", NULL, "did not sign the next"},
    {"lineage-borrowed", "003333333333", "nnnnnnnnnnnn", NULL, "does not end in its signer"},
    {"lineage-loop", "003333333333", "nnnnnnnnnnnn", NULL, "a certificate twice"},
    {"v2-stripped", "111111111111", "BBBBBBBBBBBB", "rsa", "v2 signature too"},
    {"v3-stripped", "111111111111", "YYBBBBBBBBBB", "rsa", "v3 signature too"},
    {"v2-v3-stripped", "222222222222", "YYNNNNNNNNNN", NULL, "v3 signature too"},
    {"v3.1-stripped", "003333333333", "nnYYYYYNNNNN", NULL, "v3.1 signature too"},
    {"unsigned", "000000000000", "nnnnnnnnnnnn", NULL, "not signed"},
};

/* A source that counts what is read, and fails when `reads_left` runs out. */
struct metered_source {
    struct source source;
    const uint8_t *data;
    atomic_long reads_left;
    _Atomic uint64_t bytes_read;
};

static bool read_metered(struct source *source, uint64_t offset, uint8_t *buffer, size_t length,
                         struct error *error)
{
    struct metered_source *metered = (struct metered_source *)source;

    /* A damaged filesystem gives this kind, which must not be taken for a verdict on the APK. */
    if (metered->reads_left-- == 0)
        return FAIL(error, ERROR_MALFORMED, "image: bad block");
    metered->bytes_read += length;
    memcpy(buffer, metered->data + offset, length);
    return true;
}

static struct bytes load(const char *name, const char *ending)
{
    const struct zip_entry *entry = zip_find(fixtures, arena_format(arena, "%s%s", name, ending));
    struct bytes bytes;
    struct error error;

    assert_non_null(entry);
    assert_true(zip_load(fixtures, entry, 4 * MIB, arena, &bytes, &error));
    return bytes;
}

static const char *digest_of(const char *key)
{
    return (const char *)load(key, ".sha256").data;
}

static const struct zip *open_apk(struct bytes apk)
{
    struct error error;

    return zip_open(source_from_memory(arena, apk, "apk"), ZIP_APK, arena, &error);
}

static const struct signature *verify(struct bytes apk)
{
    struct signature *by_api = ARENA_ARRAY(arena, struct signature, API_COUNT);
    const struct zip *zip = open_apk(apk);
    struct error error;

    assert_non_null(zip);
    assert_true(signature_verify(zip, pool, arena, by_api, &error));
    return by_api;
}

static const char *outcomes_of(const struct signature *by_api)
{
    char *text = ARENA_ARRAY(arena, char, API_COUNT + 1);

    for (size_t i = 0; i < API_COUNT; i++) {
        const size_t failures = (by_api[i].error ? 1U : 0U) + (by_api[i].boot_error ? 1U : 0U);

        assert_true(by_api[i].error || !by_api[i].boot_error);
        assert_int_equal(by_api[i].signing.signers.count == 0, by_api[i].boot_error != NULL);
        text[i] = (by_api[i].stripped ? "YBN" : "ybn")[failures];
    }
    return text;
}

static void assert_signers(const struct signing *signing, const char *keys)
{
    string_list expected = keys ? text_split(arena, keys, ' ') : (string_list){0};

    for (size_t i = 0; i < expected.count; i++)
        expected.items[i] = digest_of(expected.items[i]);
    string_list_sort_unique(&expected);
    assert_int_equal(signing->signers.count, expected.count);
    for (size_t i = 0; i < expected.count; i++)
        assert_string_equal(signing->signers.items[i].sha256, expected.items[i]);
}

static void test_verdicts(void **state)
{
    (void)state;
    for (size_t i = 0; i < COUNT_OF(EXPECTATIONS); i++) {
        const struct expectation *expected = &EXPECTATIONS[i];
        const struct signature *by_api = verify(load(expected->file, ".apk"));
        const char *outcomes = outcomes_of(by_api);
        char schemes[API_COUNT + 1] = {0};
        const char *cause = "";

        for (size_t level = 0; level < API_COUNT; level++) {
            schemes[level] = "01234"[by_api[level].scheme];
            cause = text_or(by_api[level].error, cause);
        }
        if (!text_equal(schemes, expected->schemes) || !text_equal(outcomes, expected->outcomes) ||
            !strstr(cause, text_or(expected->cause, "")))
            fail_msg("%s: %s %s %s", expected->file, schemes, outcomes, cause);
        assert_signers(&by_api[api_index(API_LAST)].signing, expected->signers);
    }
}

static void test_rotation(void **state)
{
    const struct signature *by_api = verify(load("rotated", ".apk"));
    const certificate_list *lineage = &by_api[api_index(28)].signing.lineage;

    (void)state;
    assert_signers(&by_api[api_index(27)].signing, "rsa");
    assert_int_equal(by_api[api_index(27)].signing.lineage.count, 0);
    assert_int_equal(lineage->count, 2);
    assert_string_equal(lineage->items[0].sha256, digest_of("rsa"));
    assert_string_equal(lineage->items[0].subject, "CN=rsa,O=Acme");
    assert_true(lineage->items[0].capabilities & CAPABILITY_INSTALLED_DATA);
    assert_false(lineage->items[0].capabilities & CAPABILITY_SHARED_USER_ID);
    assert_string_equal(lineage->items[1].sha256, digest_of("ec"));

    by_api = verify(load("v3.1", ".apk"));
    assert_signers(&by_api[api_index(33)].signing, "rsa");
    assert_int_equal(by_api[api_index(34)].signing.lineage.count, 2);
}

static struct bytes with_bit_flipped(struct bytes apk, uint64_t offset, unsigned bit)
{
    uint8_t *copy = arena_copy(arena, apk.data, apk.size);

    copy[offset] ^= (uint8_t)(1U << bit);
    return (struct bytes){copy, apk.size};
}

static void test_changed_contents_boot_from_api_28(void **state)
{
    const struct bytes apk = load("verity-large", ".apk");
    const struct signature *by_api = verify(with_bit_flipped(apk, 2 * MIB + 1, 0));

    (void)state;
    assert_string_equal(outcomes_of(by_api), "nnbbbbbbbbbb");
    assert_non_null(strstr(by_api[0].error, "the v2 digest does not match the contents"));
}

static struct bytes with_comment(struct bytes apk)
{
    uint8_t *copy = memcpy(ARENA_ARRAY(arena, uint8_t, apk.size + 1), apk.data, apk.size);

    copy[apk.size - sizeof(uint16_t)] = 1;
    return (struct bytes){copy, apk.size + 1};
}

static void test_another_length_fails_boot_only_with_verity(void **state)
{
    (void)state;
    assert_string_equal(outcomes_of(verify(with_comment(load("v1v2v3", ".apk")))), "nnbbbbbbbbbb");
    assert_string_equal(outcomes_of(verify(with_comment(load("verity", ".apk")))), "nnnnnnnnnnnn");
}

static uint64_t u64_at(struct bytes bytes, uint64_t offset)
{
    struct cursor cursor = cursor_of(bytes);

    return cursor_u64(cursor_seek(&cursor, offset));
}

static uint64_t block_offset_of(struct bytes apk)
{
    const uint64_t end = open_apk(apk)->directory_offset;

    return end - u64_at(apk, end - FOOTER_SIZE) - sizeof(uint64_t);
}

static void test_only_an_absent_scheme_falls_back(void **state)
{
    const struct bytes apk = load("v1v2v3", ".apk");
    const uint64_t block = block_offset_of(apk);

    (void)state;
    assert_string_equal(outcomes_of(verify(with_bit_flipped(apk, block + FIRST_SIGNED_DATA_AT, 0))),
                        "nnyyyyyyyyyy");
    assert_string_equal(outcomes_of(verify(with_bit_flipped(apk, block, 0))), "BBBBBBBBBBBB");
}

/* Flips random bits between `start` and `end`; the first `levels` releases must refuse each. */
static void assert_protected(struct bytes apk, uint64_t start, uint64_t end, size_t levels)
{
    uint64_t random = 1;

    for (size_t round = 0; round < CHANGES_PER_RANGE; round++) {
        random = random * UINT64_C(6364136223846793005) + 1;

        const uint64_t offset = start + (random >> 32) % (end - start);
        const struct bytes changed = with_bit_flipped(apk, offset, (random >> 29) & 7);
        const struct signature *by_api = open_apk(changed) ? verify(changed) : NULL;

        for (size_t level = 0; by_api && level < levels; level++)
            if (!by_api[level].error)
                fail_msg("it verifies with byte %zu changed", (size_t)offset);
    }
}

static void test_a_changed_byte_never_verifies(void **state)
{
    static const char *const files[] = {"v2-rsa", "v2-dsa", "pss-sha512", "v1v2v3", "verity"};

    (void)state;
    for (size_t i = 0; i < COUNT_OF(files); i++) {
        const struct bytes apk = load(files[i], ".apk");
        const uint64_t block = block_offset_of(apk);
        const uint64_t signed_data = block + FIRST_SIGNED_DATA_AT;
        const uint32_t signed_size = (uint32_t)u64_at(apk, signed_data - sizeof(uint32_t));

        assert_protected(apk, 0, block, API_COUNT);
        assert_protected(apk, open_apk(apk)->directory_offset - FOOTER_SIZE, apk.size, API_COUNT);
        /* The first scheme in the block is v2, which decides on API 26 and 27. */
        assert_protected(apk, signed_data, signed_data + signed_size, 2);
    }
}

static void test_a_changed_v1_entry_never_verifies(void **state)
{
    const struct bytes apk = load("v1-rsa", ".apk");
    const struct zip *zip = open_apk(apk);
    const struct zip_entry *code = zip_find(zip, "classes.dex");
    struct error error;
    uint64_t start = 0;

    (void)state;
    assert_true(zip_data_offset(zip, code, &start, &error));
    for (unsigned i = 0; i < code->size; i++)
        assert_string_equal(outcomes_of(verify(with_bit_flipped(apk, start + i, i % 8))),
                            "bbbbbbbbbbbb");
    /* A boot does not hash the entry, but it does look at its header. */
    assert_string_equal(outcomes_of(verify(with_bit_flipped(apk, code->header_offset, 0))),
                        "nnnnnnnnnnnn");
}

static bool verify_metered(struct bytes apk, long reads, struct metered_source *metered,
                           struct error *error)
{
    struct zip zip = *open_apk(apk);
    struct signature by_api[API_COUNT];

    *metered = (struct metered_source){{read_metered, apk.size, "apk"}, apk.data, reads, 0};
    zip.source = &metered->source;
    return signature_verify(&zip, pool, arena, by_api, error);
}

static void test_a_read_error_is_no_verdict(void **state)
{
    static const char *const files[] = {"v1-two-signers", "v1-code-changed", "v1v3", "verity"};

    (void)state;
    for (size_t i = 0; i < COUNT_OF(files); i++) {
        const struct bytes apk = load(files[i], ".apk");
        struct metered_source metered;
        struct error error;
        long reads = 0;

        for (; !verify_metered(apk, reads, &metered, &error); reads++)
            assert_string_equal(error.message, "image: bad block");
        assert_true(reads > 4);
        assert_int_equal(metered.reads_left, 0);
    }
}

static void test_two_kinds_of_digest_share_one_read(void **state)
{
    const struct bytes apk = load("verity-large", ".apk");
    struct metered_source metered;
    struct error error;

    (void)state;
    assert_true(verify_metered(apk, -1, &metered, &error));
    assert_in_range(metered.bytes_read, apk.size - 4 * KIB, apk.size);
}

static void test_too_many_signers_is_a_limit(void **state)
{
    struct metered_source metered;
    struct error error;

    (void)state;
    assert_false(verify_metered(load("v2-many-signers", ".apk"), -1, &metered, &error));
    assert_int_equal(error.kind, ERROR_LIMIT);
    assert_non_null(strstr(error.message, "32 signers"));
}

static void test_ota_certificates(void **state)
{
    struct source *good = source_from_memory(arena, load("otacerts", ".zip"), "otacerts.zip");
    struct source *bad = source_from_memory(arena, load("unsigned", ".apk"), "otacerts.zip");
    certificate_list list = {0};
    struct error error;

    (void)state;
    assert_true(ota_certificates_read(good, arena, &list, &(ota_key_list){0}, &error));
    assert_int_equal(list.count, 2);
    assert_string_equal(list.items[0].sha256, digest_of("rsa"));
    assert_string_equal(list.items[1].sha256, digest_of("ec"));
    assert_false(ota_certificates_read(bad, arena, &list, &(ota_key_list){0}, &error));
    assert_string_equal(error.message, "otacerts.zip: AndroidManifest.xml is not a certificate");
}

static int open_fixtures(void **state)
{
    struct error error;

    (void)state;
    arena = arena_new();
    pool = pool_new(arena, 3);

    struct source *source = source_open_file(arena, "tests/data/signing/fixtures.zip", &error);

    fixtures = source ? zip_open(source, ZIP_ARCHIVE, arena, &error) : NULL;
    return fixtures ? 0 : -1;
}

static int close_fixtures(void **state)
{
    (void)state;
    arena_free(arena);
    return 0;
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_verdicts),
        cmocka_unit_test(test_rotation),
        cmocka_unit_test(test_changed_contents_boot_from_api_28),
        cmocka_unit_test(test_another_length_fails_boot_only_with_verity),
        cmocka_unit_test(test_only_an_absent_scheme_falls_back),
        cmocka_unit_test(test_a_changed_byte_never_verifies),
        cmocka_unit_test(test_a_changed_v1_entry_never_verifies),
        cmocka_unit_test(test_a_read_error_is_no_verdict),
        cmocka_unit_test(test_two_kinds_of_digest_share_one_read),
        cmocka_unit_test(test_too_many_signers_is_a_limit),
        cmocka_unit_test(test_ota_certificates),
    };

    return cmocka_run_group_tests(tests, open_fixtures, close_fixtures);
}
