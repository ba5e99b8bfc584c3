#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#include <cmocka.h>

#include "analyzers/android/properties/properties.h"
#include "formats/base/api.h"
#include "formats/base/limits.h"
#include "tests/support/fake_properties.h"

#define SYSTEM "/system/build.prop"
#define VENDOR "/vendor/build.prop"
#define FINGERPRINT "ro.build.fingerprint"

#define LITERAL(text) ((struct bytes){(const uint8_t *)(text), sizeof(text) - 1})
#define BUILD                                                                                      \
    "ro.build.version.release=R\nro.build.version.release_or_codename=C\n"                         \
    "ro.build.version.incremental=7\nro.build.type=user\nro.build.tags=T\n"
#define NAMES "ro.product.brand=b\nro.product.name=n\nro.product.device=d\n"

static struct arena *arena;
static struct rom rom;
static struct layout layout;
static string_list given;

static int set_up(void **state)
{
    (void)state;
    arena = arena_new();
    layout = (struct layout){0};
    rom = (struct rom){.layout = &layout};
    given = (string_list){0};
    return 0;
}

static int tear_down(void **state)
{
    (void)state;
    arena_free(arena);
    return 0;
}

static struct property_file *put(const char *path, const char *text)
{
    return fake_property_file(&rom, path, text, arena);
}

static const struct properties *load(int api)
{
    return properties_load(&rom, api, &given, arena);
}

static struct property get(int api, const char *key)
{
    return properties_get(load(api), key);
}

static void expect(int api, const char *key, const char *value)
{
    const struct property property = get(api, key);

    if (!text_equal(property.value, value) || property.unknown)
        fail_msg("API %d: %s is %s (unknown: %s), not %s", api, key,
                 text_or(property.value, "unset"), text_or(property.unknown, "no"),
                 text_or(value, "unset"));
}

static void expect_unknown(int api, const char *key, const char *words)
{
    const char *unknown = text_or(get(api, key).unknown, "nothing");

    if (!strstr(unknown, words))
        fail_msg("API %d: %s depends on %s, not on %s", api, key, unknown, words);
}

static void expect_loss(int api, uint32_t line, const char *words)
{
    const property_loss_list *losses = properties_losses(load(api));

    assert_int_equal(losses->count, 1);
    assert_int_equal(losses->items[0].line, line);
    assert_non_null(strstr(losses->items[0].reason, words));
}

static const char *digits(int count)
{
    return arena_format(arena, "%0*d", count, 0);
}

static void syntax(void **state)
{
    (void)state;
    put(SYSTEM, "# a=1\r\n \t b = x = y # z \r\nstray\r\n\r\nro.c=\r\nd=\"q\"");
    for (int api = API_FIRST; api <= API_LAST; api++) {
        expect(api, "a", NULL);
        expect(api, "b", "x = y # z");
        expect(api, "ro.c", "");
        expect(api, "d", "\"q\"");
        assert_int_equal(get(api, "d").line, 6);
        assert_string_equal(get(api, "d").file, SYSTEM);
        assert_int_equal(properties_losses(load(api))->count, 0);
    }
}

static void first_or_last_wins(void **state)
{
    (void)state;
    put(SYSTEM, "ro.x=a\nro.x=b\ny=a\ny=b\nro.z=s\n");
    put("/product/build.prop", "ro.z=p\n");
    for (int api = API_FIRST; api <= API_LAST; api++) {
        expect(api, "ro.x", api <= 28 ? "a" : "b");
        expect(api, "y", "b");
        expect(api, "ro.z", api <= 27 ? "s" : "p");
    }
    LIST_PUSH(arena, &given, "ro.x=given");
    for (int api = API_FIRST; api <= API_LAST; api++)
        expect(api, "ro.x", "given");
}

/* Each file sets a key for each other file, so the winners give the whole order. */
static void order_of_files(void **state)
{
    static const char *const paths[] = {"/system/etc/prop.default",
                                        SYSTEM,
                                        "/system_ext/build.prop",
                                        "/system_dlkm/etc/build.prop",
                                        "/vendor/default.prop",
                                        VENDOR,
                                        "/vendor_dlkm/etc/build.prop",
                                        "/odm_dlkm/etc/build.prop",
                                        "/odm/etc/build.prop",
                                        "/odm/default.prop",
                                        "/odm/build.prop",
                                        "/product/build.prop",
                                        "/product_services/build.prop",
                                        "/default.prop"};
    static const char *const orders[] = {"ajebkf",    "ajebkf",    "aljebkf",   "abefilm",
                                         "abcefil",   "bcefghil",  "bcefghil",  "bcdefghil",
                                         "bcdefghil", "bcdefghil", "bcdefghil", "bcdefghil"};
    _Static_assert(COUNT_OF(orders) == API_COUNT, "give the order of the new release");

    (void)state;
    for (int i = 0; i < (int)COUNT_OF(paths); i++) {
        const char *text = "";

        for (int j = 0; j < (int)COUNT_OF(paths); j++)
            text = arena_format(arena, "%s%c%c=%c\n%c%c=%c\n", text, 'a' + i, 'a' + j, 'a' + i,
                                'a' + j, 'a' + i, 'a' + i);
        put(paths[i], text);
    }
    for (int api = API_FIRST; api <= API_LAST; api++) {
        const char *order = orders[api_index(api)];

        for (int file = 'a'; file < 'a' + (int)COUNT_OF(paths); file++)
            assert_int_equal(get(api, arena_format(arena, "%c%c", file, file)).value != NULL,
                             strchr(order, file) != NULL);
        for (; order[1]; order++)
            expect(api, arena_substring(arena, order, 2), arena_substring(arena, order + 1, 1));
    }
    fake_property_files(&rom, arena)->vendor_policy_version = 28;
    expect(30, "ii", NULL);
    expect(30, "jk", "k");
}

static void long_values(void **state)
{
    (void)state;
    put(SYSTEM, arena_format(arena, BUILD NAMES "ro.build.id=I\n" FINGERPRINT "=%s\na=%s\n",
                             digits(92), digits(91)));
    for (int api = API_FIRST; api <= API_LAST; api++) {
        expect(api, FINGERPRINT, api <= 27 ? "b/n/d:R/I/7:user/T" : digits(92));
        expect(api, "a", digits(91));
    }
    expect_loss(27, 10, "92 bytes");
    put(SYSTEM, arena_format(arena, "a=short\na=%s\n", digits(92)));
    for (int api = API_FIRST; api <= API_LAST; api++) {
        expect(api, "a", api <= 28 ? "short" : NULL);
        expect_loss(api, 2, "92 bytes");
    }
    put(SYSTEM, arena_format(arena, "ro.build.id=%s\n", digits(91)));
    expect(27, FINGERPRINT, NULL);
    assert_non_null(strstr(properties_fingerprint(load(27)).value, digits(91)));
}

static void imports(void **state)
{
    (void)state;
    put(SYSTEM, "ro.s=a\nimport /system/${ro.s}.prop\nimport /system/f.prop keep.*\n"
                "import /system/${ro.s:-d}.prop\nimport /system/none.prop\n");
    put("/system/a.prop", "from.a=1\n");
    put("/system/d.prop", "from.d=1\n");
    put("/system/f.prop", "keep.x=1\nother=1\nimport /system/a.prop\n");
    for (int api = API_FIRST; api <= API_LAST; api++) {
        expect(api, "from.a", NULL);
        expect(api, "from.d", api >= 29 ? "1" : NULL);
        expect(api, "keep.x", "1");
        expect(api, "other", NULL);
    }
}

static void imports_chosen_by_the_bootloader(void **state)
{
    (void)state;
    put(VENDOR, "same=1\nother=0\nimport /vendor/sku_${ro.hardware}.prop\nlater=v\n");
    put("/vendor/sku_a.prop", "same=1\nother=a\nlater=a\nnew=a\n");
    put("/vendor/unrelated.prop", "same=2\n");
    expect(33, "same", "1");
    expect(33, "later", "v");
    expect_unknown(33, "other", "ro.hardware");
    expect_unknown(33, "new", "ro.hardware");
    expect(28, "new", NULL);
    LIST_PUSH(arena, &given, "ro.boot.hardware=a");
    expect(33, "other", "a");
    put(VENDOR, "import /vendor/$ro.boot.file\n");
    LIST_PUSH(arena, &given, "ro.boot.file=sku_a.prop");
    expect(29, "new", "a");
    expect(30, "new", NULL);
}

static void imports_from_elsewhere(void **state)
{
    (void)state;
    put(SYSTEM, BUILD NAMES "ro.build.id=I\nimport /oem/oem.prop ro.config.ringtone\n");
    expect_unknown(30, "ro.config.ringtone", "/oem/oem.prop");
    expect(30, FINGERPRINT, "b/n/d:R/I/7:user/T");
    put(VENDOR, "import /my_manifest/build.prop\n");
    expect_unknown(30, FINGERPRINT, "/my_manifest/build.prop");
    expect(30, "ro.build.type", "user");
    LIST_PUSH(arena, &layout.partitions, (struct partition){.name = "my_manifest"});
    expect(30, FINGERPRINT, "b/n/d:R/I/7:user/T");
}

static void import_loops_and_explosions(void **state)
{
    (void)state;
    put(SYSTEM, "import " SYSTEM " ro.*\n");
    assert_null(properties_abort(load(34)));
    put(SYSTEM, "import /system/0\n");
    put("/system/0", "a=1\nimport " SYSTEM "\n");
    assert_int_equal(properties_abort(load(34))->line, 2);
    for (int i = 0; i < LIMIT_IMPORT_DEPTH - 1; i++) {
        const char *line = arena_format(arena, "import /system/%d\n", i + 1);

        put(arena_format(arena, "/system/%d", i),
            arena_format(arena, "%s%s%s%s", line, line, line, line));
    }
    expect_unknown(34, "a", "limits");
}

static void product_names(void **state)
{
    (void)state;
    put(SYSTEM, "ro.product.system.brand=g\n");
    put(VENDOR, "ro.product.vendor.brand=v\n");
    for (int api = API_FIRST; api <= API_LAST; api++)
        assert_true(text_starts_with(get(api, FINGERPRINT).value, api <= 28 ? "unknown/" : "v/"));
    put(VENDOR, "ro.product.vendor.brand=v\nro.product.property_source_order=system,vendor\n");
    expect(31, "ro.product.brand", "g");
    expect_unknown(30, "ro.product.brand", "SELinux");
    LIST_PUSH(arena, &given, "ro.product.property_source_order=system, vendor");
    expect(31, "ro.product.brand", "v");
}

static void legacy_id_and_page_size(void **state)
{
    (void)state;
    put(SYSTEM, BUILD NAMES "ro.build.legacy.id=AB1\n");
    expect_unknown(31, FINGERPRINT, "ro.boot.vbmeta.digest");
    LIST_PUSH(arena, &given, "ro.boot.vbmeta.digest=0123456789abcdef");
    for (int api = API_FIRST; api <= API_LAST; api++)
        expect(api, FINGERPRINT,
               api <= 30 ? "b/n/d:R/unknown/7:user/T" : "b/n/d:C/AB1.01234567/7:user/T");
    LIST_PUSH(arena, &given, "ro.boot.vbmeta.digest=0123456");
    LIST_PUSH(arena, &given, "ro.product.build.16k_page.enabled=true");
    expect(34, FINGERPRINT, "b/n/d:C/AB1/7:user/T");
    expect_unknown(35, FINGERPRINT, "page size");
    LIST_PUSH(arena, &given, "ro.boot.hardware.cpu.pagesize=16384");
    expect(35, FINGERPRINT, "b/n_16kb/d:C/AB1/7:user/T");
}

static void older_places_abort(void **state)
{
    (void)state;
    put("/product/build.prop", "ro.product.build.version.sdk=31\n");
    for (int api = API_FIRST; api <= API_LAST; api++) {
        assert_int_equal(properties_abort(load(api)) != NULL, api >= 31);
        expect(api, "ro.product.build.version.sdk", api >= 28 ? "31" : NULL);
    }
    put("/product/build.prop", "ro.product.build.version.sdk=30\n");
    assert_null(properties_abort(load(31)));
    put("/product/build.prop", "ro.product.build.version.sdk=S\n");
    assert_non_null(properties_abort(load(31)));
    put("/product/etc/build.prop", "");
    assert_null(properties_abort(load(31)));
}

static void rights_of_the_vendor(void **state)
{
    (void)state;
    put(SYSTEM, "ro.build.type=user\nro.build.id=I\nro.product.system.brand=b\n");
    put(VENDOR, "ro.build.type=eng\nro.build.id=I\nro.product.brand=b\n");
    assert_string_equal(get(30, "ro.build.type").value, "user");
    expect_unknown(30, "ro.build.type", VENDOR ":1");
    expect(30, "ro.build.id", "I");
    expect(30, "ro.product.brand", "b");
    expect(28, "ro.build.type", "user");
    fake_property_files(&rom, arena)->vendor_policy_version = 27;
    expect(30, "ro.build.type", "eng");
}

static void missing_partitions(void **state)
{
    static const char *const vendors[] = {"ro.vendor.build.fingerprint", "ro.vndk.version",
                                          "ro.product.first_api_level", "ro.config.low_ram",
                                          "ro.control_privapp_permissions"};

    (void)state;
    put(SYSTEM, BUILD "ro.build.version.sdk=34\nro.product.system.brand=g\n");
    LIST_PUSH(arena, &layout.missing, "vendor");
    for (int api = API_FIRST; api <= API_LAST; api++) {
        for (size_t i = 0; i < COUNT_OF(vendors); i++)
            expect_unknown(api, vendors[i], "the vendor partition");
        expect(api, "ro.build.type", "user");
        expect(api, "pm.boot.disable_package_cache", NULL);
        expect_unknown(api, "ro.boot.product.vendor.sku", "bootloader");
    }
    expect_unknown(34, FINGERPRINT, "the vendor partition");
    assert_int_equal(properties_own_api(&rom, &given), 34);
    assert_string_equal(properties_own_release(&rom, &given, arena), "R");
    put("/product/etc/build.prop", "ro.product.product.brand=b\nro.product.product.name=n\n"
                                   "ro.product.product.device=d\nro.config.low_ram=true\n");
    expect(34, FINGERPRINT, "b/n/d:C/unknown/7:user/T");
    expect(34, "ro.config.low_ram", "true");
    put(SYSTEM, "")->is_unread = true;
    expect_unknown(34, "ro.build.type", SYSTEM);
    assert_int_equal(properties_own_api(&rom, &given), 0);
}

static void damaged_text(void **state)
{
    const struct {
        struct bytes text;
        const char *a;
        const char *b;
        uint32_t line;
        const char *words; /* NULL if nothing is lost */
    } cases[] = {
        {LITERAL("\357\273\277a=1\nb=2\n"), NULL, "2", 1, "byte-order mark"},
        {LITERAL("\357\273\277# x=y\nb=2\n"), NULL, "2", 0, NULL},
        {LITERAL("\377\376a\0=\0001\0\n\0"), NULL, NULL, 0, "UTF-16"},
        {LITERAL("\376\377\0a\0=\0001"), NULL, NULL, 0, "UTF-16"},
        {LITERAL("a\0=\0001\0\n\0"), NULL, NULL, 0, "UTF-16"},
        {LITERAL("a=1\n\0b=2\n"), "1", NULL, 2, "NUL"},
        {LITERAL("a=1\n\0\0\0"), "1", NULL, 0, NULL},
        {LITERAL("a=1\rb=2\r"), "1\rb=2", NULL, 0, "CR alone"},
        {LITERAL("a=1\nb c=2\n"), "1", NULL, 2, "not a property name"},
        {LITERAL("a=1\nb..c=2\n"), "1", NULL, 2, "not a property name"},
        {LITERAL("a=\351\nb=\303\251\n"), NULL, "\303\251", 1, "UTF-8"},
    };

    (void)state;
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        fake_property_bytes(&rom, SYSTEM, cases[i].text, arena);
        for (int api = 28; api <= API_LAST; api++) {
            expect(api, "a", cases[i].a);
            expect(api, "b", cases[i].b);
            if (cases[i].words)
                expect_loss(api, cases[i].line, cases[i].words);
            else
                assert_int_equal(properties_losses(load(api))->count, 0);
        }
    }
}

static void skipped_files(void **state)
{
    struct property_file *file = put(VENDOR, "a=1\n");

    (void)state;
    put(SYSTEM, "");
    file->is_writable = true;
    expect(34, "a", NULL);
    expect_loss(34, 0, "writable");
    *file = (struct property_file){.path = VENDOR, .is_link = true, .target = "/vendor/real.prop"};
    expect_loss(34, 0, "symbolic link");
    file->target = SYSTEM;
    assert_int_equal(properties_losses(load(34))->count, 0);
}

#define TEST(name) cmocka_unit_test_setup_teardown(name, set_up, tear_down)

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(syntax),
        TEST(first_or_last_wins),
        TEST(order_of_files),
        TEST(long_values),
        TEST(imports),
        TEST(imports_chosen_by_the_bootloader),
        TEST(imports_from_elsewhere),
        TEST(import_loops_and_explosions),
        TEST(product_names),
        TEST(legacy_id_and_page_size),
        TEST(older_places_abort),
        TEST(rights_of_the_vendor),
        TEST(missing_partitions),
        TEST(damaged_text),
        TEST(skipped_files),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
