/* values_framework_config, on a folder with a framework-res.apk and its overlays. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>
#include <stdio.h>
#include <string.h>

#include "analyzers/android/boot/boot.h"
#include "formats/rom/read.h"
#include "tests/support/fake_chunks.h"
#include "tests/support/scratch_tree.h"

#define NUMBER(n) .value = {VALUE_DECIMAL, n, NULL}
#define TEXT(text) .value = {VALUE_STRING, 0, text}
#define REFERENCE(id) .value = {VALUE_REFERENCE, id, NULL}
#define OVERLAY(name, attributes)                                                                  \
    "<manifest package='" name "'><overlay android:priority='1' "                                  \
    "android:targetPackage='android' " attributes "/></manifest>"
#define STATIC "android:isStatic='true'"

enum {
    API = 34,
};

static const struct fake_entry framework[] = {
    {0x01010000, "string/config_servicesExtensionPackage", TEXT("android.ext.services")},
    {0x01010001, "string/resolver", TEXT("aosp.resolver")},
    {0x01020000, "integer/config_userTypePackageWhitelistMode", NUMBER(13)},
    {0x01030000, "array/config_ephemeralResolverPackage", REFERENCE(0x01010001), .is_map = true},
};

static struct arena *arena;
static const char *root;

static int make_root(void **state)
{
    (void)state;
    root = scratch_tree("system/build.prop: ro.build.version.sdk=34\n"
                        "system/framework/\n"
                        "system_ext/etc/build.prop: ro.system_ext.build.id=A\n"
                        "product/etc/build.prop: ro.product.build.id=A\n"
                        "vendor/build.prop: ro.vendor.build.id=A\n"
                        "vendor/overlay/\n",
                        arena);
    return 0;
}

static void put_apk(const char *path, const char *manifest, const struct fake_entry *entries,
                    size_t count)
{
    const struct bytes bytes = fake_apk(arena, manifest, entries, count);
    FILE *file = fopen(arena_format(arena, "%s%s", root, path), "wb");

    assert_non_null(file);
    assert_int_equal(fwrite(bytes.data, 1, bytes.size, file), bytes.size);
    assert_int_equal(fclose(file), 0);
}

static void put_framework(void)
{
    put_apk(FRAMEWORK_PATH, "<manifest package='android'/>", framework, COUNT_OF(framework));
}

static struct framework_value value_of(enum framework_config config)
{
    string_list inputs = {0};
    struct error error = {0};
    struct progress progress = {.stage = NULL};

    LIST_PUSH(arena, &inputs, root);

    struct tree *tree = tree_mount(&inputs, &(struct tree_options){0}, arena, &error);

    assert_non_null(tree);

    const struct rom *rom = rom_read(tree, &(string_list){0}, pool_new(arena, 1), &progress, arena);
    const struct boot *boot = boot_scan(rom, properties_load(rom, API, NULL, arena), API, 0, arena);

    return values_framework_config(boot->platform, config);
}

static void test_without_framework(void **state)
{
    (void)state;
    assert_string_equal(value_of(FRAMEWORK_SERVICES_EXTENSION_PACKAGE).doubt,
                        "the input lacks framework-res.apk");
}

static void test_values_of_the_framework(void **state)
{
    (void)state;
    put_framework();

    const struct framework_value text = value_of(FRAMEWORK_SERVICES_EXTENSION_PACKAGE);
    const struct framework_value array = value_of(FRAMEWORK_EPHEMERAL_RESOLVER_PACKAGE);
    const struct framework_value absent = value_of(FRAMEWORK_STOP_SYSTEM_PACKAGES);

    assert_null(text.doubt);
    assert_string_equal(text.string, "android.ext.services");
    assert_int_equal(value_of(FRAMEWORK_USER_TYPE_ALLOWLIST_MODE).integer, 13);
    assert_null(array.doubt);
    assert_int_equal(array.strings.count, 1);
    assert_string_equal(array.strings.items[0], "aosp.resolver");
    assert_string_equal(absent.doubt,
                        "framework-res.apk has no config_stopSystemPackagesByDefault");
    assert_int_equal(absent.boolean, ANSWER_UNKNOWN);
}

static void test_values_of_overlays(void **state)
{
    const struct fake_entry immutable[] = {
        {0x7f010000, "string/config_servicesExtensionPackage", TEXT("acme.services")},
        {0x7f010001, "string/resolver", TEXT("acme.resolver")},
    };
    const struct fake_entry mutable[] = {
        {0x7f010000, "integer/config_userTypePackageWhitelistMode", NUMBER(0)},
    };

    (void)state;
    put_framework();
    put_apk("/vendor/overlay/A.apk", OVERLAY("a.a", STATIC), immutable, COUNT_OF(immutable));
    put_apk("/vendor/overlay/B.apk", OVERLAY("a.b", ""), mutable, COUNT_OF(mutable));

    const struct framework_value text = value_of(FRAMEWORK_SERVICES_EXTENSION_PACKAGE);

    assert_null(text.doubt);
    assert_string_equal(text.string, "acme.services");
    assert_string_equal(text.overlay, "/vendor/overlay/A.apk");
    assert_string_equal(value_of(FRAMEWORK_EPHEMERAL_RESOLVER_PACKAGE).strings.items[0],
                        "acme.resolver");
    assert_int_equal(value_of(FRAMEWORK_USER_TYPE_ALLOWLIST_MODE).integer, 13);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup(test_without_framework, make_root),
        cmocka_unit_test_setup(test_values_of_the_framework, make_root),
        cmocka_unit_test_setup(test_values_of_overlays, make_root),
    };

    arena = arena_new();

    const int failures = cmocka_run_group_tests(tests, NULL, NULL);

    arena_free(arena);
    return failures;
}
