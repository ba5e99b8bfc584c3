#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "formats/image/folder.h"
#include "formats/rom/naming_content.h"
#include "tests/support/scratch_tree.h"

static void file_names(void **state)
{
    static const struct {
        const char *name;
        struct file_name expected;
    } CASES[] = {
        {"system.img", {"system", NAME_STANDARD, SLOT_AUTOMATIC, true}},
        {"SYSTEM_EXT", {"system_ext", NAME_STANDARD, SLOT_AUTOMATIC, false}},
        {"system.img.ext4.lz4", {"system", NAME_STANDARD, SLOT_AUTOMATIC, true}},
        {"system.img.sha256", {"system", NAME_STANDARD, SLOT_AUTOMATIC, false}},
        {"vendor_b.img_sparsechunk.10", {"vendor", NAME_STANDARD, SLOT_B, true}},
        {"system_a_sparsechunk1", {"system", NAME_STANDARD, SLOT_A, true}},
        {"my_bigball.00011011.transfer.list", {"my_bigball", NAME_EXTRA, SLOT_AUTOMATIC, true}},
        {"my_rom.zip", {"my_rom", NAME_UNKNOWN, SLOT_AUTOMATIC, false}},
        {"system_other.img", {"system_other", NAME_FOREIGN, SLOT_AUTOMATIC, true}},
        {"vendor_boot_a", {"vendor_boot", NAME_FOREIGN, SLOT_A, false}},
        {"system_b-cow", {"system_b-cow", NAME_FOREIGN, SLOT_AUTOMATIC, false}},
        {"BL_G991.tar.md5", {"bl_g991", NAME_FOREIGN, SLOT_AUTOMATIC, false}},
        {"", {"", NAME_UNKNOWN, SLOT_AUTOMATIC, false}},
    };
    struct arena *arena = arena_new();

    (void)state;
    for (size_t i = 0; i < COUNT_OF(CASES); i++) {
        const struct file_name name = naming_parse(CASES[i].name, arena);

        assert_string_equal(name.stem, CASES[i].expected.stem);
        assert_int_equal(name.kind, CASES[i].expected.kind);
        assert_int_equal(name.slot, CASES[i].expected.slot);
        assert_int_equal(name.is_image, CASES[i].expected.is_image);
    }
    arena_free(arena);
}

static void labels(void **state)
{
    struct arena *arena = arena_new();

    (void)state;
    assert_string_equal(naming_by_label("vendor", arena), "vendor");
    assert_string_equal(naming_by_label("/product", arena), "product");
    assert_null(naming_by_label("/", arena));
    assert_null(naming_by_label("data", arena));
    assert_null(naming_by_label(NULL, arena));
    arena_free(arena);
}

static void content(void **state)
{
    static const struct {
        const char *tree;
        struct content expected;
    } CASES[] = {
        {"system/build.prop", {CONTENT_ABOVE_SYSTEM, NULL}},
        {"system/app/\nsystem-other-odex-marker", {CONTENT_SYSTEM_OTHER, NULL}},
        {"apex_manifest.pb", {CONTENT_APEX, NULL}},
        {"build.prop: ro.build.version.sdk=27", {CONTENT_PARTITION, "system"}},
        {"build.prop: ro.build.id=A|ro.vendor.build.date=B", {CONTENT_PARTITION, "vendor"}},
        {"etc/build.prop:  # A|| ro.system_ext.build.id=A", {CONTENT_PARTITION, "system_ext"}},
        {"etc/build.prop: ro.system.build.fingerprint=A|ro.product.build.fingerprint=A|"
         "ro.product.build.id=B",
         {CONTENT_PARTITION, "product"}},
        {"build.prop: ro.vendor.build.fingerprint=A\nframework/framework-res.apk",
         {CONTENT_PARTITION, "system"}},
        {"build.prop: ro.product.name=A|ro.product.vendor.name=A", {CONTENT_UNKNOWN, NULL}},
        {"build.prop: #ro.vendor.build.id=A", {CONTENT_UNKNOWN, NULL}},
        {"build.prop -> /system/build.prop", {CONTENT_UNKNOWN, NULL}},
        {"system/system/build.prop\nsystem/default.prop", {CONTENT_UNKNOWN, NULL}},
    };

    (void)state;
    for (size_t i = 0; i < COUNT_OF(CASES); i++) {
        struct arena *arena = arena_new();
        struct error error;
        struct place *top =
            place_root(folder_open(scratch_tree(CASES[i].tree, arena), arena, &error), arena);
        const struct content found = naming_by_content(top);

        assert_true(place_check(top, &error));
        assert_int_equal(found.kind, CASES[i].expected.kind);
        assert_string_equal(text_or(found.name, "-"), text_or(CASES[i].expected.name, "-"));
        arena_free(arena);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(file_names),
        cmocka_unit_test(labels),
        cmocka_unit_test(content),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
