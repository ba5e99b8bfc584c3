/* The syntax of MANIFEST.MF. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>
#include <string.h>

#include "formats/apk/jar_manifest.h"
#include "formats/base/arena.h"

static struct bytes bytes_from(const char *text)
{
    return (struct bytes){(const uint8_t *)text, strlen(text)};
}

static void test_sections_keep_their_blank_lines(void **state)
{
    static const char *const expected[] = {"A: 1\r\n\r\n", "Name: x\nB: 2\n\n\n", "Name: y\r\r",
                                           "Name: z\n"};
    struct cursor text =
        cursor_of(bytes_from("A: 1\r\n\r\nName: x\nB: 2\n\n\nName: y\r\rName: z\n"));
    struct bytes section;

    (void)state;
    for (size_t i = 0; i < COUNT_OF(expected); i++) {
        assert_true(jar_next_section(&text, &section));
        assert_true(bytes_equal(section, bytes_from(expected[i])));
    }
    assert_false(jar_next_section(&text, &section));
    assert_false(text.failed);
}

static void test_values(void **state)
{
    static const char *const cases[][2] = {
        {"Key: one\r\n  two\r\n three\r\n", "one twothree"},
        {"KEY: first\nkey: last\n", "last"},
        {"Key: \n", ""},
        {"Key: kept\nKey: no line end", "kept"},
    };
    struct bytes value;
    char text[16];

    (void)state;
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        assert_true(jar_attribute(bytes_from(cases[i][0]), "Key", &value));
        assert_true(jar_value_text(value, text, sizeof text));
        assert_string_equal(text, cases[i][1]);
    }
    assert_false(jar_value_text(bytes_from("sixteen letters!"), text, sizeof text));
    assert_false(jar_section_name(bytes_from("Key: 1\nName: x\n"), &value));
}

static void test_malformed_lines(void **state)
{
    static const char with_nul[] = "Key: a\0b\n";
    const struct bytes cases[] = {
        bytes_from("Key:value\n"), bytes_from("Two words: value\n"),
        bytes_from(": value\n"),   bytes_from("no colon\nKey: value\n"),
        bytes_from("Key:"),        {(const uint8_t *)with_nul, sizeof with_nul - 1},
    };

    (void)state;
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct cursor text = cursor_of(cases[i]);
        struct bytes section;

        assert_false(jar_next_section(&text, &section));
        assert_true(text.failed);
    }
}

static void test_only_the_strongest_digest_counts(void **state)
{
    /* The SHA-256 of "abc", from FIPS 180. */
    const struct bytes section =
        bytes_from("SHA-256-Digest: ungWv48Bz+pBQUDeXa4iI7ADYaOWF3q\n ctBD/YfIAFa0=\n"
                   "SHA1-Digest: wrong\nSHA-512-Digest-Manifest: other\n");
    struct jar_digest stated;
    struct error error;

    (void)state;
    assert_true(hash_prepare(&error));
    assert_true(jar_find_digest(section, "-Digest", &stated));
    assert_int_equal(stated.hash, HASH_SHA256);

    const struct digest right = hash_bytes(HASH_SHA256, bytes_from("abc"));
    const struct digest wrong = hash_bytes(HASH_SHA256, bytes_from("abd"));

    assert_true(jar_digest_equals(&stated, &right));
    assert_false(jar_digest_equals(&stated, &wrong));
    stated.value.size -= 2;
    assert_false(jar_digest_equals(&stated, &right));
    assert_false(jar_find_digest(bytes_from("SHA-1-Digest: x\n"), "-Digest", &stated));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_sections_keep_their_blank_lines),
        cmocka_unit_test(test_values),
        cmocka_unit_test(test_malformed_lines),
        cmocka_unit_test(test_only_the_strongest_digest_counts),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
