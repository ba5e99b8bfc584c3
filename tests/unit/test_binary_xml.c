/* String pools, binary XML, the manifest tree and its text. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>
#include <libxml/parser.h>
#include <string.h>

#include "formats/apk/manifest_decode.h"
#include "formats/apk/manifest_text.h"
#include "formats/apk/string_pool.h"
#include "formats/apk/value_text.h"
#include "formats/base/limits.h"
#include "tests/support/fake_chunks.h"

#define SMALL "<manifest package='a.b'><application android:persistent='true'/></manifest>"

static struct arena *arena;
static struct error error;

static struct source *source_of(const struct fake *fake)
{
    return source_from_memory(arena, fake_bytes(fake), "test");
}

static struct fake pool_of(const char *text, bool is_utf8)
{
    const char *items[] = {text, "last"};
    struct fake fake = {.arena = arena};

    fake_put_pool(&fake, &(string_list){items, 2, 2}, is_utf8);
    return fake;
}

static bool open_pool(const struct fake *fake, struct string_pool *pool)
{
    struct cursor cursor = cursor_of(fake_bytes(fake));
    const struct chunk chunk = chunk_take(&cursor, 0);

    return string_pool_open(pool, source_of(fake), &chunk, &error);
}

static const char *string_at(const struct fake *fake, uint32_t index)
{
    struct string_pool pool;
    const char *text = NULL;

    assert_true(open_pool(fake, &pool));
    assert_true(string_pool_get(&pool, index, arena, &text, &error));
    return text;
}

static char *letters(size_t count)
{
    return memset(ARENA_ARRAY(arena, char, count + 1), 'x', count);
}

static const struct element *decode(const struct fake *fake)
{
    struct decoded_manifest manifest = {0};

    error = (struct error){0};
    return manifest_decode(fake_bytes(fake), arena, &manifest, &error) ? manifest.root : NULL;
}

static const struct element *decode_text(const char *xml)
{
    const struct fake fake = fake_manifest(arena, xml);

    return decode(&fake);
}

static void assert_error(enum error_kind kind, const char *words)
{
    assert_int_equal(error.kind, kind);
    if (!strstr(error.message, words))
        fail_msg("\"%s\" lacks \"%s\"", error.message, words);
}

static void test_strings_of_every_length(void **state)
{
    static const size_t lengths[] = {0, 1, 0x7f, 0x80, 0x7fff, 0x8000, 0x10005};

    (void)state;
    for (size_t i = 0; i < 2 * COUNT_OF(lengths); i++) {
        const char *text = letters(lengths[i / 2]);
        const struct fake fake = pool_of(text, i % 2);

        assert_string_equal(string_at(&fake, 0), text);
        assert_string_equal(string_at(&fake, 1), "last");
    }
}

static void test_utf16_becomes_utf8(void **state)
{
    static const uint16_t units[] = {0xe9, 0x4e2d, 0xd83d, 0xde00, 0, 0xd800, 'z'};
    struct fake fake = pool_of("1234567", false);

    (void)state;
    for (size_t i = 0; i < COUNT_OF(units); i++)
        fake_patch(&fake, 38 + 2 * i, 2, units[i]);
    assert_string_equal(string_at(&fake, 0), "\u00e9\u4e2d\U0001f600\xc0\x80\xed\xa0\x80z");
}

static void test_a_broken_string_harms_only_itself(void **state)
{
    (void)state;
    for (int is_utf8 = 0; is_utf8 < 2; is_utf8++) {
        struct fake fake = pool_of("first", is_utf8);

        assert_null(string_at(&fake, 2));
        fake_patch(&fake, 36 + (size_t)is_utf8, 1, 4); /* no zero after that many units */
        assert_null(string_at(&fake, 0));
        fake_patch(&fake, 36 + (size_t)is_utf8, 1, 100);
        assert_null(string_at(&fake, 0));
        fake_patch(&fake, 28, 4, 0xfffffff0);
        assert_null(string_at(&fake, 0));
        assert_string_equal(string_at(&fake, 1), "last");
    }
}

static void test_malformed_pools(void **state)
{
    static const struct {
        size_t offset;
        uint32_t value;
        const char *words;
    } cases[] = {
        {0, 0x00180001, "header is too small"},
        {8, 1000, "more offsets"},
        {20, 1000, "outside itself"},
        {12, 1, "outside itself"}, /* styles that start before the strings */
        {48, 0x78787878, "last string"},
    };
    struct string_pool pool;

    (void)state;
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct fake fake = pool_of("first", true);

        fake_patch(&fake, cases[i].offset, 4, cases[i].value);
        assert_false(open_pool(&fake, &pool));
        assert_error(ERROR_MALFORMED, cases[i].words);
    }
}

static void test_styles_must_be_ended(void **state)
{
    struct fake fake = pool_of("first", true);
    struct string_pool pool;

    (void)state;
    fake_patch(&fake, 12, 4, 1);
    fake_patch(&fake, 24, 4, fake.bytes.count);
    for (int i = 0; i < 3; i++)
        fake_put(&fake, 4, UINT32_MAX);
    fake_patch(&fake, 4, 4, fake.bytes.count);
    assert_string_equal(string_at(&fake, 1), "last");
    fake_patch(&fake, fake.bytes.count - 12, 4, 0);
    assert_false(open_pool(&fake, &pool));
    assert_error(ERROR_MALFORMED, "last style");
}

static void test_decoding_is_limited(void **state)
{
    const struct fake fake = pool_of(letters(MIB), true);
    struct string_pool pool;
    const char *text = NULL;

    (void)state;
    assert_true(open_pool(&fake, &pool));
    pool.decoded = LIMIT_POOL_TEXT - MIB;
    assert_false(string_pool_get(&pool, 0, arena, &text, &error));
    assert_error(ERROR_LIMIT, "8 MiB");
}

static void test_tree_keeps_what_the_audit_reads(void **state)
{
    const struct element *root =
        decode_text("<manifest xmlns:o='urn:o' package='a.b' o:package='c' android:label='d'>"
                    "<odd><deep/></odd><application android:featureFlag='!f'"
                    " android:name='.App' android:persistent='true'/></manifest>");
    const struct element *application = element_child(root, "application");

    (void)state;
    assert_int_equal(root->attribute_count, 1);
    assert_string_equal(element_named_text(root, NAMESPACE_NONE, "package"), "a.b");
    assert_string_equal(root->first_child->first_child->name, "deep");
    assert_ptr_equal(root->first_child->next, application);
    assert_null(application->next);
    assert_string_equal(element_named_text(application, NAMESPACE_ANDROID, "featureFlag"), "!f");
    assert_string_equal(element_attribute(application, ATTR_NAME)->value.string, ".App");
    assert_int_equal(element_attribute(application, ATTR_PERSISTENT)->value.type, VALUE_BOOLEAN);
}

static void test_attributes_match_by_id_in_one_pass(void **state)
{
    const struct attribute attributes[] = {
        {ATTR_NAME, NAMESPACE_OTHER, .name = "", .value = {VALUE_DECIMAL, 1, NULL}},
        {0, NAMESPACE_ANDROID, .name = "persistent", .value = {VALUE_DECIMAL, 2, NULL}},
        {ATTR_ENABLED, NAMESPACE_NONE, .name = "x", .value = {VALUE_DECIMAL, 3, NULL}},
        {ATTR_ENABLED, NAMESPACE_NONE, .name = "y", .value = {VALUE_DECIMAL, 4, NULL}},
        {0x01010280, NAMESPACE_ANDROID, .name = "allowBackup"}, /* not kept, yet it counts */
        {ATTR_DEBUGGABLE, NAMESPACE_ANDROID, .name = "debuggable"},
        {ATTR_DIRECT_BOOT_AWARE, NAMESPACE_ANDROID, .name = "directBootAware"},
    };
    const struct fake fake = fake_document(
        arena, &(struct element){"manifest", attributes, COUNT_OF(attributes), .next = NULL});
    const struct element *root = decode(&fake);

    (void)state;
    assert_int_equal(element_attribute(root, ATTR_NAME)->value.data, 1);
    assert_null(element_attribute(root, ATTR_PERSISTENT));
    assert_int_equal(element_attribute(root, ATTR_ENABLED)->value.data, 3);
    assert_null(element_attribute(root, ATTR_DEBUGGABLE));
    assert_true(element_named(root, NAMESPACE_ANDROID, "debuggable")->lost);
    assert_non_null(element_attribute(root, ATTR_DIRECT_BOOT_AWARE));
}

static void test_oddities_that_android_accepts(void **state)
{
    struct fake fake = fake_manifest(arena, SMALL);
    const size_t size = fake.bytes.count;

    (void)state;
    fake_patch(&fake, 0, 2, 0); /* the outer type */
    fake_put(&fake, 7, UINT64_MAX);
    assert_non_null(decode(&fake));
    fake_patch(&fake, 4, 4, size + 7); /* a bad node after the root's end */
    assert_non_null(decode(&fake));
    fake_patch(&fake, size - 24, 2, 0x0150); /* an unknown node for the last end tag */
    fake_patch(&fake, 4, 4, size);
    assert_non_null(decode(&fake));
    fake_patch(&fake, 4, 4, size - 48); /* no end tags */
    assert_non_null(element_attribute(decode(&fake)->first_child, ATTR_PERSISTENT));
    fake_patch(&fake, fake_find_chunk(&fake, 0x0180, 8), 2, 0x0999); /* no resource map */
    assert_null(element_attribute(decode(&fake)->first_child, ATTR_PERSISTENT));
}

static void test_attribute_stride_is_obeyed(void **state)
{
    struct fake fake = fake_manifest(arena, "<manifest a='1' b='2' c='3' d='4' e='5'/>");
    const size_t node = fake_find_chunk(&fake, 0x0102, 16);

    (void)state;
    fake_patch(&fake, node + 24, 2, 40);
    fake_patch(&fake, node + 26, 2, 40);
    fake_patch(&fake, node + 28, 2, 2);

    const struct element *root = decode(&fake);

    assert_int_equal(root->attribute_count, 2);
    assert_string_equal(root->attributes[0].name, "b");
    assert_string_equal(root->attributes[1].name, "d");
}

static void test_malformed_documents(void **state)
{
    static const struct {
        uint16_t chunk;
        uint16_t header_size;
        uint16_t offset;
        uint16_t value;
        const char *words;
    } cases[] = {
        {0x0003, 8, 4, 0x7000, "claims"},           {0x0003, 8, 4, 8, "no element"},
        {0x0001, 28, 0, 0x0999, "no string pool"},  {0x0180, 8, 4, 0, "larger than the whole"},
        {0x0102, 16, 2, 12, "header is too small"}, {0x0102, 16, 4, 58, "multiples of 4"},
        {0x0102, 16, 4, 0x7000, "past the end"},    {0x0102, 16, 4, 32, "too small"},
        {0x0102, 16, 28, 2, "attributes"},          {0x0102, 16, 20, 0x7000, "not <manifest>"},
        {0x0103, 16, 4, 16, "too small"},
    };

    (void)state;
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct fake fake = fake_manifest(arena, SMALL);

        fake_patch(&fake,
                   fake_find_chunk(&fake, cases[i].chunk, cases[i].header_size) + cases[i].offset,
                   2, cases[i].value);
        assert_null(decode(&fake));
        assert_error(ERROR_MALFORMED, cases[i].words);
    }
    assert_null(decode(&(struct fake){0}));
    assert_error(ERROR_MALFORMED, "AndroidManifest.xml: it is not binary XML");
}

static void test_depth_is_limited(void **state)
{
    struct element elements[LIMIT_MANIFEST_DEPTH + 1] = {0};

    (void)state;
    for (size_t i = 0; i < COUNT_OF(elements); i++)
        elements[i] = (struct element){"manifest", .first_child = i ? &elements[i - 1] : NULL};

    const struct fake deepest = fake_document(arena, &elements[LIMIT_MANIFEST_DEPTH - 1]);
    const struct fake too_deep = fake_document(arena, &elements[LIMIT_MANIFEST_DEPTH]);

    assert_non_null(decode(&deepest));
    assert_null(decode(&too_deep));
    assert_error(ERROR_LIMIT, "128 nested");
}

static void test_attributes_without_a_stride_are_limited(void **state)
{
    struct fake fake = fake_manifest(arena, "<manifest><a/><a/><a/><a/></manifest>");

    (void)state;
    for (int i = 0; i < 5; i++) {
        const size_t node = fake_find_chunk(&fake, 0x0102, 16);

        fake_patch(&fake, node + 26, 4, 0xffff0000);
        fake_patch(&fake, node, 2, 0x0150);
    }
    for (int i = 0; i < 5; i++)
        fake_patch(&fake, fake_find_chunk(&fake, 0x0150, 16), 2, 0x0102);
    assert_null(decode(&fake));
    assert_error(ERROR_LIMIT, "attributes");
}

static void test_text_of_a_bare_manifest_and_of_an_apk(void **state)
{
    static const char xml[] =
        "<manifest package='a.b' android:versionCode='-2'><application"
        " android:label='&lt;\"' android:persistent='@0x7f010000'/></manifest>";
    static const char expected[] =
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n"
        "<manifest xmlns:android=\"http://schemas.android.com/apk/res/android\" package=\"a.b\""
        " android:versionCode=\"-2\">\n"
        "    <application android:label=\"&lt;&quot;\" android:persistent=\"@0x7f010000\"/>\n"
        "</manifest>\n";
    const struct fake bare = fake_manifest(arena, xml);
    struct source *apk = source_from_memory(arena, fake_apk(arena, xml, NULL, 0), "test");

    (void)state;
    assert_string_equal(manifest_text(source_of(&bare), arena, &error), expected);
    assert_string_equal(manifest_text(apk, arena, &error), expected);
    assert_null(manifest_text(source_of(&(struct fake){0}), arena, &error));
    assert_error(ERROR_MALFORMED, "test: it is not binary XML");
}

static void test_text_is_well_formed_and_harmless(void **state)
{
    const struct attribute attributes[] = {
        {.name = "a b", .value = {VALUE_STRING, 0, "\033[2J\xc2\x9b\xff\xe2\x80\xae\u00e9"}},
        {.name = "a_b"},
        {.name = "a_b.1"},
        {.name = "xmlns"},
        {.id = 0x01010002, .space = NAMESPACE_OTHER, .name = ""},
        {.id = ATTR_PERSISTENT, .name = "disguise"},
    };
    const struct fake fake = fake_document(
        arena, &(struct element){"1:<", attributes, COUNT_OF(attributes), .next = NULL});
    const char *text = manifest_text(source_of(&fake), arena, &error);
    xmlDoc *document = xmlReadDoc((const xmlChar *)text, NULL, NULL, XML_PARSE_NONET);

    (void)state;
    assert_non_null(document);
    xmlFreeDoc(document);
    assert_non_null(strstr(text, "a_b=\"\\u001b[2J\\u009b\\xff\\u202e\u00e9\""));
    assert_non_null(strstr(text, " ns:_0x01010002="));
    assert_non_null(strstr(text, " android:persistent="));
}

static void test_values_as_text(void **state)
{
    static const struct value cases[] = {
        {VALUE_NULL, 1, "@empty"},
        {VALUE_REFERENCE, 0, "@null"},
        {VALUE_ATTRIBUTE, 0x01010030, "?0x01010030"},
        {VALUE_FLOAT, 0x3fc00000, "1.5"},
        {VALUE_DIMENSION, 0x00001001, "16dp"},
        {VALUE_DIMENSION, 0xffff0000, "-256px"},
        {VALUE_FRACTION, 0x40000031, "50%p"},
        {VALUE_HEX, 0x12, "0x12"},
        {0x1d, 0xff102030, "#ff102030"},
        {0x42, 1, "(type 0x42)0x00000001"},
    };

    (void)state;
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        assert_string_equal(value_text(arena, cases[i]), cases[i].string);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_strings_of_every_length),
        cmocka_unit_test(test_utf16_becomes_utf8),
        cmocka_unit_test(test_a_broken_string_harms_only_itself),
        cmocka_unit_test(test_malformed_pools),
        cmocka_unit_test(test_styles_must_be_ended),
        cmocka_unit_test(test_decoding_is_limited),
        cmocka_unit_test(test_tree_keeps_what_the_audit_reads),
        cmocka_unit_test(test_attributes_match_by_id_in_one_pass),
        cmocka_unit_test(test_oddities_that_android_accepts),
        cmocka_unit_test(test_attribute_stride_is_obeyed),
        cmocka_unit_test(test_malformed_documents),
        cmocka_unit_test(test_depth_is_limited),
        cmocka_unit_test(test_attributes_without_a_stride_are_limited),
        cmocka_unit_test(test_text_of_a_bare_manifest_and_of_an_apk),
        cmocka_unit_test(test_text_is_well_formed_and_harmless),
        cmocka_unit_test(test_values_as_text),
    };

    arena = arena_new();

    const int failures = cmocka_run_group_tests(tests, NULL, NULL);

    arena_free(arena);
    return failures;
}
