#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

#include <zlib.h>

#include "formats/base/limits.h"
#include "formats/config/packages_xml.h"
#include "formats/config/xml_events.h"

#define LITERAL(text) ((struct bytes){(const uint8_t *)(text), sizeof(text) - 1})
/* The SHA-256 of "abc" and of "a". */
#define ABC "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad"
#define A "ca978112ca1bbdcafac231b39a23dc4da786eff8147c4e72b9807785afee48bb"
#define ABX "ABX\0\x10"
#define NEW "\xff\xff\0"
#define START_P "\x32" NEW "\1p"
#define END_P "\x33\0\0"

static struct arena *arena;

static int set_up(void **state)
{
    (void)state;
    arena = arena_new();
    return 0;
}

static int tear_down(void **state)
{
    (void)state;
    arena_free(arena);
    return 0;
}

static struct error error;

static bool read_bytes(struct bytes bytes, struct packages_xml *packages)
{
    return packages_xml_read(source_from_memory(arena, bytes, "packages.xml"), arena, packages,
                             &error);
}

static const char text[] =
    "<?xml version='1.0' encoding='utf-8' standalone='yes' ?>\r\n<packages>"
    "<version sdkVersion='34' databaseVersion='3' fingerprint='f' buildFingerprint='b'/>"
    "<version volumeUuid='primary_physical' sdkVersion='1' fingerprint='other'/>"
    "<package name='p' codePath='/data/app/a&amp;b' version='4294967297' publicFlags='137'"
    " privateFlags='-2147483640' ft='11e8f7d4c00' ut='10' sharedUserId='1000' installer='i'"
    " updateOwner='o' targetSdkVersion='33'>"
    "<install-initiator-sigs><cert index='0' key='616263'/></install-initiator-sigs>"
    "<sigs count='1' schemeVersion='3'><cert index='1' key='61'/><pastSigs count='2'>"
    "<cert index='0' flags='23'/><cert index='1' flags='1'/></pastSigs></sigs></package>"
    "<updated-package name='p' codePath='/system/app/P' version='1' userId='10001'/>"
    "<shared-user name='android.uid.system' userId='1000'><sigs><cert index='0'/></sigs>"
    "</shared-user></packages>";

static void check_text_facts(struct bytes bytes)
{
    struct packages_xml file;

    if (!read_bytes(bytes, &file))
        fail_msg("%s", error.message);
    assert_int_equal(file.api, 34);
    assert_string_equal(file.fingerprint, "f");
    assert_string_equal(file.build_fingerprint, "b");
    assert_int_equal(file.packages.count, 1);

    const struct recorded_package *package = &file.packages.items[0];

    assert_string_equal(package->code_path, "/data/app/a&b");
    assert_int_equal(package->version_code, INT64_C(4294967297));
    assert_int_equal(package->public_flags, 137);
    assert_int_equal(package->private_flags, 0x80000008);
    assert_int_equal(package->file_time, INT64_C(1230768000000));
    assert_int_equal(package->update_time, 16);
    assert_int_equal(package->target_sdk, 33);
    assert_string_equal(package->shared_user, "android.uid.system");
    assert_string_equal(package->installer, "i");
    assert_string_equal(package->update_owner, "o");
    assert_int_equal(package->signers.current.count, 1);
    assert_string_equal(package->signers.current.items[0], A);
    assert_int_equal(package->signers.past.count, 2);
    assert_string_equal(package->signers.past.items[0].sha256, ABC);
    assert_int_equal(package->signers.past.items[0].capabilities, 23);
    assert_int_equal(file.updated_packages.items[0].uid, 10001);
    assert_null(file.updated_packages.items[0].shared_user);
    assert_string_equal(file.shared_users.items[0].signers.current.items[0], ABC);
}

/* A shell on Windows saves the output of adb with a byte-order mark, or as UTF-16. */
static void text_in_each_encoding(void **state)
{
    uint8_t wide[2 * sizeof text] = {0xff, 0xfe};
    const char *marked = arena_format(arena, "\357\273\277%s", text);

    (void)state;
    for (size_t i = 0; text[i]; i++)
        wide[2 + 2 * i] = (uint8_t)text[i];
    check_text_facts(LITERAL(text));
    check_text_facts((struct bytes){(const uint8_t *)marked, strlen(marked)});
    check_text_facts((struct bytes){wide, sizeof wide});
}

static void bad_text(void **state)
{
    const struct bytes files[] = {
        LITERAL("<permissions/>"),
        LITERAL("<packages/><packages/>"),
        LITERAL("<!DOCTYPE packages [<!ENTITY e 'x'>]><packages>&e;</packages>"),
        LITERAL("<packages><package name='p'/></packages>"),
        LITERAL("<packages><package name='p' codePath='/' version='1x'/></packages>"),
        LITERAL("<packages><x><cert index='5'/></x></packages>"),
        LITERAL("<packages><x><cert index='0' key='6g'/></x></packages>"),
    };
    struct packages_xml file;

    (void)state;
    for (size_t i = 0; i < COUNT_OF(files); i++) {
        assert_false(read_bytes(files[i], &file));
        assert_true(text_starts_with(error.message, "packages.xml: "));
    }
    for (size_t size = 0; size < strlen(text); size++)
        assert_false(read_bytes((struct bytes){(const uint8_t *)text, size}, &file));
}

struct transcript {
    struct xml_handler handler;
    const char *text;
    size_t elements;
};

static bool write_start(struct xml_handler *handler, const struct xml_element *element,
                        struct error *unused)
{
    struct transcript *out = (struct transcript *)handler;

    (void)unused;
    if (out->elements++) /* the root is enough to show */
        return true;
    out->text = arena_string(arena, element->name);
    for (size_t i = 0; i < element->attribute_count; i++) {
        const struct xml_attribute *item = &element->attributes[i];
        const char *value = item->type == XML_VALUE_NUMBER
                                ? arena_format(arena, "%lld", (long long)item->number)
                                : arena_substring(arena, (const char *)cursor_of(item->bytes).data,
                                                  item->bytes.size);

        out->text = arena_format(arena, "%s %s=%s", out->text, item->name, value);
    }
    return true;
}

static bool write_end(struct xml_handler *handler, size_t depth, struct error *unused)
{
    (void)handler, (void)depth, (void)unused;
    return true;
}

static const char *transcribe(struct bytes bytes)
{
    struct transcript out = {.handler = {write_start, write_end}};

    return abx_parse(bytes, &out.handler, &error) ? out.text : error.message;
}

static void binary_values(void **state)
{
    const struct bytes example =
        LITERAL(ABX START_P "\x6f" NEW "\1v\0\0\0\x1f\x3f" NEW "\1n\0\0" END_P "\x11");

    (void)state;
    assert_string_equal(transcribe(example), "p v=31 n=p");
    for (size_t size = 4; size < example.size; size++)
        assert_non_null(strstr(transcribe((struct bytes){example.data, size}), "truncated"));
    assert_string_equal(transcribe(LITERAL(ABX START_P "\x7f\0\0\xff\xff\xff\xfe"
                                                       "\x9f\0\0\0\0\0\1\0\0\0\0"
                                                       "\xcf\0\0"
                                                       "\xdf\0\0"
                                                       "\x1f\0\0"
                                                       "\xaf\0\0wxyz"
                                                       "\xbf\0\0stuvwxyz"
                                                       "\x4f\0\0\0\2hi"
                                                       "\x2f\0\0\0\6\xed\xa0\xbd\xed\xb8\x80"
                                                       "\x24\0\1t"
                                                       "\x19" END_P "\x11")),
                        "p p=-2 p=4294967296 p=1 p=0 p= p= p= p=hi p=\xf0\x9f\x98\x80");
}

static void bad_binary(void **state)
{
    const struct {
        struct bytes bytes;
        const char *words;
    } files[] = {
        {LITERAL("ABX\1\x10"), "not ABX"},
        {LITERAL(ABX "\x11"), "without a whole root"},
        {LITERAL(ABX START_P "\x11"), "without a whole root"},
        {LITERAL(ABX START_P "\x2b" END_P "\x11"), "token 11"},
        {LITERAL(ABX START_P "\x0f\0\0" END_P "\x11"), "type 0"},
        {LITERAL(ABX START_P "\xef\0\0" END_P "\x11"), "type 14"},
        {LITERAL(ABX START_P "\xcf\0\1" END_P "\x11"), "pool"},
        {LITERAL(ABX START_P "\x33" NEW "\1q\x11"), "closes no"},
        {LITERAL(ABX START_P END_P END_P "\x11"), "closes no"},
        {LITERAL(ABX START_P END_P "\xcf\0\0\x11"), "no start tag"},
        {LITERAL(ABX START_P END_P START_P END_P "\x11"), "follows the root"},
    };

    (void)state;
    for (size_t i = 0; i < COUNT_OF(files); i++)
        if (!strstr(transcribe(files[i].bytes), files[i].words))
            fail_msg("file %zu: %s", i, error.message);
}

static struct bytes load_corpus_file(const char *name)
{
    if (text_is_empty(getenv("CORPUS")))
        skip();

    gzFile file = gzopen(arena_format(arena, "%s/device/%s", getenv("CORPUS"), name), "rb");
    uint8_t *data = ARENA_ARRAY(arena, uint8_t, 2 * MIB);
    const int size = gzread(file, data, 2 * MIB);

    gzclose(file);
    assert_true(size > 0);
    return (struct bytes){data, (size_t)size};
}

static const struct recorded_package *check_device(struct bytes bytes, int api, size_t packages,
                                                   size_t updated)
{
    const struct recorded_package *system_ui = NULL;
    struct packages_xml file;
    size_t persistent = 0;

    assert_false(read_bytes((struct bytes){bytes.data, bytes.size / 2}, &file));
    assert_non_null(strstr(error.message, "truncated"));
    if (!read_bytes(bytes, &file))
        fail_msg("%s", error.message);
    assert_int_equal(file.api, api);
    assert_int_equal(file.is_binary, api >= 31);
    assert_int_equal(file.packages.count, packages);
    assert_int_equal(file.updated_packages.count, updated);
    for (size_t i = 0; i < file.packages.count; i++) {
        persistent += (file.packages.items[i].public_flags & RECORDED_PERSISTENT) != 0;
        if (text_equal(file.packages.items[i].name, "com.android.systemui"))
            system_ui = &file.packages.items[i];
    }
    assert_int_equal(persistent, 17);
    if (!system_ui)
        abort();
    assert_string_equal(system_ui->shared_user, "android.uid.systemui");
    assert_int_equal(system_ui->file_time, INT64_C(1230768000000));
    /* The device's platform certificate, hashed with Python from the text file. */
    assert_string_equal(system_ui->signers.current.items[0],
                        "6ea2839477b835a5e5fa5d3a63ebe59129120103973e7f94f513b63cb40148c6");
    return system_ui;
}

static void pixel_with_text(void **state)
{
    (void)state;
    assert_int_equal(
        check_device(load_corpus_file("packages-api30.xml.gz"), 30, 321, 43)->private_flags,
        (uint32_t)-1930424216);
}

static void pixel_with_binary(void **state)
{
    const struct bytes bytes = load_corpus_file("packages-api31.abx.gz");
    struct transcript out = {.handler = {write_start, write_end}};

    (void)state;
    check_device(bytes, 31, 325, 49);
    assert_true(abx_parse(bytes, &out.handler, &error));
    assert_int_equal(out.elements, 5194);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(text_in_each_encoding), cmocka_unit_test(bad_text),
        cmocka_unit_test(binary_values),         cmocka_unit_test(bad_binary),
        cmocka_unit_test(pixel_with_text),       cmocka_unit_test(pixel_with_binary),
    };

    return cmocka_run_group_tests(tests, set_up, tear_down);
}
