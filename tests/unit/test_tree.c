#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "formats/base/limits.h"
#include "formats/rom/tree.h"
#include "tests/support/scratch_tree.h"

#define SYSTEM "system/system/build.prop\n"
#define VENDOR "vendor/build.prop\n"

static struct tree *mount(const char *description, struct arena *arena)
{
    string_list inputs = {0};
    struct error error;

    LIST_PUSH(arena, &inputs, scratch_tree(description, arena));

    struct tree *tree = tree_mount(&inputs, &(struct tree_options){0}, arena, &error);

    if (!tree)
        fail_msg("%s", error.message);
    tree_mount_apexes(tree);
    assert_int_equal(tree_layout(tree)->faults.count, 0);
    return tree;
}

static const char *resolve(struct tree *tree, const char *path, bool follow)
{
    const struct tree_file *file = NULL;
    struct error error;

    assert_true(tree_find(tree, path, follow, &file, &error));
    return file ? file->path : "nothing";
}

static void links_resolve_in_the_device(void **state)
{
    static const char *const CASES[][2] = {
        {"/", "/"},
        {"//system/./etc//a", "/system/etc/a"},
        {"/etc/a", "/system/etc/a"},
        {"/etc/..", "/system"},
        {"/../../system/etc/a", "/system/etc/a"},
        {"/etc/relative", "/system/etc/a"},
        {"/etc/chain", "/system/etc/a"},
        {"/etc/across", "/vendor/build.prop"},
        {"/system/vendor/../system/etc/a", "/system/etc/a"},
        {"/etc/above", "/system/etc/a"},
        {"/etc/host", "nothing"},
        {"/etc/host-relative", "nothing"},
        {"/etc/loop", "nothing"},
        {"/etc/a/b", "nothing"},
        {"/etc/a/..", "nothing"},
        {"/etc/aa", "nothing"},
        {"/sys", "nothing"},
        {"/odm/app", "nothing"},
    };
    struct arena *arena = arena_new();
    struct tree *tree = mount(SYSTEM VENDOR "system/etc -> /system/etc\n"
                                            "system/odm/app -> /vendor/odm/app\n"
                                            "vendor/odm -> /odm\n"
                                            "system/system/vendor -> /vendor\n"
                                            "system/system/etc/a\n"
                                            "system/system/etc/relative -> a\n"
                                            "system/system/etc/chain -> ../etc/relative\n"
                                            "system/system/etc/across -> /vendor/build.prop\n"
                                            "system/system/etc/above -> ../../../../../etc/a\n"
                                            "system/system/etc/host -> /proc/version\n"
                                            "system/system/etc/host-relative -> "
                                            "../../../../../../../../proc/version\n"
                                            "system/system/etc/loop -> loop",
                              arena);

    (void)state;
    for (size_t i = 0; i < COUNT_OF(CASES); i++)
        assert_string_equal(resolve(tree, CASES[i][0], true), CASES[i][1]);
    assert_string_equal(resolve(tree, "/etc/chain", false), "/system/etc/chain");
    assert_string_equal(resolve(tree, "/etc", false), "/etc");
    assert_string_equal(resolve(tree, "/etc/", false), "/system/etc");
    arena_free(arena);
}

/* Linux follows 40 links, and fails on the next. */
static void forty_links_are_followed(void **state)
{
    struct arena *arena = arena_new();
    const char *description = SYSTEM "system/system/0";

    (void)state;
    for (int i = 1; i <= 41; i++)
        description = arena_format(arena, "%s\nsystem/system/%d -> %d", description, i, i - 1);

    struct tree *tree = mount(description, arena);

    assert_string_equal(resolve(tree, "/system/40", true), "/system/0");
    assert_string_equal(resolve(tree, "/system/41", true), "nothing");
    arena_free(arena);
}

/* "system product<system; vendor": the partitions with their hosts, then the missing ones. */
static const char *summarize(const struct layout *layout, struct arena *arena)
{
    string_list names = {0};

    for (size_t i = 0; i < layout->partitions.count; i++) {
        const struct partition *partition = &layout->partitions.items[i];

        LIST_PUSH(arena, &names,
                  arena_format(arena, "%s%s%s", partition->name, partition->inside ? "<" : "",
                               text_or(partition->inside, "")));
    }
    return arena_format(arena, "%s;%s%s", text_join(arena, &names, " "),
                        layout->missing.count ? " " : "", text_join(arena, &layout->missing, " "));
}

static void layouts_name_what_is_there_and_missing(void **state)
{
    static const char *const CASES[][2] = {
        {SYSTEM, "system; vendor"},
        {VENDOR, "vendor; system"},
        {"a/b/system/build.prop\na/b/vendor/build.prop", "system vendor;"},
        {"firmware/system/build.prop", "system; vendor"},
        {"build.prop: ro.build.version.sdk=27\nvendor -> /vendor", "system; vendor"},
        {"build.prop: ro.build.version.sdk=27\nvendor/app/A/A.apk", "system vendor<system;"},
        {SYSTEM "system/system/vendor/", "system; vendor"},
        {SYSTEM VENDOR "system/product/\nsystem/odm/app -> /vendor/odm/app", "system vendor;"},
        {SYSTEM VENDOR "system/system/product -> /product", "system vendor; product"},
        {SYSTEM VENDOR "system/system/product -> ../product/", "system vendor; product"},
        {SYSTEM VENDOR "system/system/system_ext: /system_ext", "system vendor; system_ext"},
        {SYSTEM VENDOR "system/system/product: !<symlink>/product", "system vendor; product"},
        {SYSTEM VENDOR "system/system/product: some text", "system vendor;"},
        {SYSTEM VENDOR "vendor/odm -> /odm", "system vendor; odm"},
        {SYSTEM VENDOR "vendor/odm -> /odm\nodm/lib/a.so", "system vendor odm;"},
        {SYSTEM "system/system/vendor/odm/etc/a", "system vendor<system odm<vendor;"},
        {"init\nsystem/build.prop\nvendor/build.prop\noem/", "system vendor<system;"},
        {SYSTEM VENDOR "system/system/product/app/A\nproduct/app/B", "system product vendor;"},
        {SYSTEM VENDOR "system/system/product/app/A\nproduct/app/B\n"
                       "system/product -> /system/product",
         "system product<system vendor;"},
        {SYSTEM VENDOR "my_stock/build.prop: ro.product.build.id=1\nacme/app/A\ndocs/a",
         "system vendor acme my_stock;"},
        {"system/build.prop\nobj/app/A\nsymbols/system/build.prop\ndata/app/A\n"
         "system_other/app/A",
         "system; vendor"},
        {"system_a/build.prop\nvendor_a/build.prop\nproduct_b/build.prop", "system vendor;"},
        {"system_b/build.prop\nvendor_a/build.prop\nproduct_b/build.prop",
         "system product; vendor"},
    };

    (void)state;
    for (size_t i = 0; i < COUNT_OF(CASES); i++) {
        struct arena *arena = arena_new();

        assert_string_equal(summarize(tree_layout(mount(CASES[i][0], arena)), arena), CASES[i][1]);
        arena_free(arena);
    }
}

static void nested_files_have_one_path(void **state)
{
    struct arena *arena = arena_new();
    struct tree *tree =
        mount(SYSTEM "system/product -> /system/product\n"
                     "system/etc: /system/etc\n"
                     "system/system/etc/a\n"
                     "system/system/product/app/A.apk\n"
                     "system/system/vendor/odm/app/B.apk\n"
                     "system/system/apex/folder/apex_manifest.json: {\"name\": \"com.a\"}\n"
                     "system/system/apex/folder/app/C.apk",
              arena);
    const struct tree_file *file = NULL;
    struct error error;

    (void)state;
    assert_string_equal(resolve(tree, "/etc/a", true), "/system/etc/a");
    assert_string_equal(resolve(tree, "/system/product/app/A.apk", true), "/product/app/A.apk");
    assert_string_equal(resolve(tree, "/system/vendor/odm/app/B.apk", true), "/odm/app/B.apk");
    assert_true(tree_find(tree, "/system/apex/folder/app/C.apk", true, &file, &error));
    assert_string_equal(file->path, "/apex/com.a/app/C.apk");
    assert_string_equal(file->partition, "system");
    assert_string_equal(file->apex->path, "/system/apex/folder");
    assert_int_equal(file->entry.mtime, RELEASE_TIMESTAMP);
    assert_int_equal(file->entry.mode, 0644);
    arena_free(arena);
}

static void depth_is_bounded(void **state)
{
    struct arena *arena = arena_new();
    const char *path = "/system";
    const struct tree_file *file = NULL;
    struct error error;

    (void)state;
    for (int i = 0; i <= LIMIT_TREE_DEPTH; i++)
        path = arena_format(arena, "%s/d", path);

    struct tree *tree = mount(arena_format(arena, SYSTEM "system%s", path), arena);

    assert_false(tree_find(tree, path, true, &file, &error));
    assert_int_equal(error.kind, ERROR_LIMIT);
    arena_free(arena);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(links_resolve_in_the_device),
        cmocka_unit_test(forty_links_are_followed),
        cmocka_unit_test(layouts_name_what_is_there_and_missing),
        cmocka_unit_test(nested_files_have_one_path),
        cmocka_unit_test(depth_is_bounded),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
