/* A changed signed byte of an OTA never verifies, and recovery's own test packages do. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>
#include <stdlib.h>

#include "analyzers/android/updater/updater.h"
#include "formats/base/limits.h"
#include "tests/support/fake_chunks.h"

/* A zip and a payload, signed by the openssl program with the key in `otacerts`. */
#define SEEDS "tests/fuzz/inputs/ota_package/"

static struct arena *arena;

static struct bytes load(const char *path)
{
    struct error error;
    struct source *source = source_open_file(arena, path, &error);
    struct bytes content = {0};

    if (!source || !source_load_all(source, MIB, arena, &content, &error))
        fail_msg("%s", error.message);
    return content;
}

static struct snapshot build_with(struct bytes otacerts)
{
    struct snapshot build = {.api = API_LAST, .updater.is_known = true};
    struct error error;

    assert_true(ota_certificates_read(source_from_memory(arena, otacerts, "otacerts.zip"), arena,
                                      &(certificate_list){0}, &build.updater.keys, &error));
    return build;
}

/* A bit for each signature that verifies. A package that cannot be read has none. */
static unsigned good_signatures(const struct snapshot *build, struct bytes file, bool is_zip)
{
    struct arena *scratch = arena_new();
    struct source *source = source_from_memory(scratch, file, "ota");
    const struct input_ota input = {.zip = is_zip ? source : NULL,
                                    .payload = is_zip ? NULL : source};
    struct error error;
    const struct ota_package *package =
        ota_package_read(&input, &(struct tree_options){0}, scratch, &error);
    const struct ota_verdict *verdict = package ? updater_judge(build, package, scratch) : NULL;
    unsigned good = 0;

    for (unsigned check = 0; verdict && check < SIGNATURE_CHECKS; check++)
        good |= (unsigned)(verdict->signatures[check].answer == ANSWER_YES) << check;
    arena_free(scratch);
    return good;
}

static unsigned good_after_change(const struct snapshot *build, struct bytes file, size_t offset,
                                  bool is_zip)
{
    uint8_t *copy = arena_copy(arena, file.data, file.size);

    copy[offset] ^= (uint8_t)(1U << offset % 8);
    return good_signatures(build, (struct bytes){copy, file.size}, is_zip);
}

/* All is signed but the comment and its length. */
static void a_changed_zip_never_verifies(void **state)
{
    const struct snapshot build = build_with(load(SEEDS "otacerts"));
    const struct bytes zip = load(SEEDS "block");
    struct cursor footer = cursor_of(zip);
    const size_t signed_size = zip.size - 2 - cursor_u16(cursor_seek(&footer, zip.size - 2));

    (void)state;
    assert_int_equal(good_signatures(&build, zip, true),
                     1U << SIGNATURE_IN_APP | 1U << SIGNATURE_IN_RECOVERY);
    for (size_t i = 0; i < signed_size; i++)
        assert_int_equal(good_after_change(&build, zip, i, true), 0);
    for (size_t size = 0; size < zip.size; size++)
        assert_int_equal(good_signatures(&build, (struct bytes){zip.data, size}, true), 0);
}

/* Both signatures cover the metadata, the payload's also the blobs, and neither the other. */
static void a_changed_payload_never_verifies(void **state)
{
    const unsigned of_metadata = 1U << SIGNATURE_OF_METADATA;
    const unsigned of_payload = 1U << SIGNATURE_OF_PAYLOAD;
    const struct snapshot build = build_with(load(SEEDS "otacerts"));
    const struct bytes payload = load(SEEDS "payload");
    struct error error;
    const struct payload_manifest *manifest =
        payload_manifest_read(source_from_memory(arena, payload, "payload"), arena, &error);

    (void)state;
    assert_non_null(manifest);
    assert_true(manifest->blobs_start < manifest->payload_signature.start);
    assert_int_equal(good_signatures(&build, payload, false), of_metadata | of_payload);
    for (size_t i = 0; i < manifest->metadata_size; i++)
        assert_int_equal(good_after_change(&build, payload, i, false), 0);
    for (uint64_t i = manifest->blobs_start; i < manifest->payload_signature.start; i++)
        assert_int_equal(good_after_change(&build, payload, (size_t)i, false), of_metadata);
    assert_int_equal(good_after_change(&build, payload, (size_t)manifest->blobs_start - 9, false),
                     of_payload);
    assert_int_equal(good_after_change(&build, payload, payload.size - 9, false), of_metadata);
}

static struct bytes load_corpus(const char *kind, const char *name, const char *suffix)
{
    if (text_is_empty(getenv("CORPUS")))
        skip();
    return load(
        arena_format(arena, "%s/trust/ota-zip/%s%s%s", getenv("CORPUS"), kind, name, suffix));
}

static struct bytes otacerts_of(struct bytes certificate)
{
    const struct fake_file file = {.name = "key.x509.pem", .content = certificate};
    const struct fake zip = fake_zip(arena, &file, 1);

    return fake_bytes(&zip);
}

/* v1 and v3, and v2 and v4, are one key with two digests. Only recovery tells them apart. */
static void recovery_takes_each_package_under_its_own_certificate(void **state)
{
    static const struct {
        const char *name;
        char key;
    } PAIRS[] = {{"v1", 'a'}, {"v2", 'b'}, {"v3", 'a'},
                 {"v4", 'b'}, {"v5", 'c'}, {"4096bits", 'd'}};

    (void)state;
    for (size_t i = 0; i < COUNT_OF(PAIRS); i++) {
        const struct snapshot build =
            build_with(otacerts_of(load_corpus("testkey_", PAIRS[i].name, ".x509.pem")));

        for (size_t k = 0; k < COUNT_OF(PAIRS); k++)
            assert_int_equal(
                good_signatures(&build, load_corpus("otasigned_", PAIRS[k].name, ".zip"), true),
                (unsigned)(i == k) << SIGNATURE_IN_RECOVERY |
                    (unsigned)(PAIRS[i].key == PAIRS[k].key) << SIGNATURE_IN_APP);
    }
}

static void random_bytes_have_no_signature(void **state)
{
    struct source *file =
        source_from_memory(arena, load_corpus("", "random", ".zip"), "random.zip");
    struct ota_signature signature;
    struct error error;

    (void)state;
    assert_true(ota_signature_of_zip(file, NULL, arena, &signature, &error));
    assert_false(signature.is_present);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_changed_zip_never_verifies),
        cmocka_unit_test(a_changed_payload_never_verifies),
        cmocka_unit_test(recovery_takes_each_package_under_its_own_certificate),
        cmocka_unit_test(random_bytes_have_no_signature),
    };

    arena = arena_new();

    const int failures = cmocka_run_group_tests(tests, NULL, NULL);

    arena_free(arena);
    return failures;
}
