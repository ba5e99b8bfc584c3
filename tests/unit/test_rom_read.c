/* How rom_read groups APKs and completes their resources, on folders of the host. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>
#include <ftw.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>

#include "formats/rom/loose_apks.h"
#include "formats/rom/read.h"
#include "tests/support/fake_chunks.h"

#define NUMBER(n) .value = {VALUE_DECIMAL, n, NULL}
#define REFERENCE(id) .value = {VALUE_REFERENCE, id, NULL}
#define PLAIN "<manifest package='a.b'/>"
#define PERSISTENT(value)                                                                          \
    "<manifest package='a.b'><application android:persistent='" value "'/></manifest>"
#define OVERLAY(target)                                                                            \
    "<manifest package='o.o'><overlay android:targetPackage='" target "'/></manifest>"

static struct arena *arena;
static char *root;

/* The host's path, with the directories above it made. */
static const char *prepare(const char *path)
{
    char *full = arena_format(arena, "%s%s", root, path);

    for (char *slash = strchr(full + strlen(root), '/'); slash; slash = strchr(slash + 1, '/')) {
        *slash = '\0';
        mkdir(full, 0700);
        *slash = '/';
    }
    return full;
}

static const char *put_file(const char *path, struct bytes bytes)
{
    const char *full = prepare(path);
    gzFile file = gzopen(full, strcasestr(path, ".gz") && bytes.data[0] == 'P' ? "w" : "wT");

    assert_int_equal(gzwrite(file, bytes.data, (unsigned)bytes.size), bytes.size);
    assert_int_equal(gzclose(file), Z_OK);
    return full;
}

static void put_text(const char *path, const char *text)
{
    put_file(path, (struct bytes){(const uint8_t *)text, strlen(text)});
}

static void put_apk(const char *path)
{
    put_file(path, fake_apk(arena, PLAIN, NULL, 0));
}

static void put_link(const char *path, const char *target)
{
    assert_int_equal(symlink(target, prepare(path)), 0);
}

static int make_root(void **state)
{
    (void)state;
    root = arena_format(arena, "%s/romaudit-test-XXXXXX", text_or(getenv("TMPDIR"), "/tmp"));
    assert_non_null(mkdtemp(root));
    put_text("/system/build.prop", "ro.build.version.sdk=34\n");
    return 0;
}

static int remove_one(const char *path, const struct stat *status, int type, struct FTW *place)
{
    (void)status;
    (void)type;
    (void)place;
    return remove(path);
}

static int remove_root(void **state)
{
    (void)state;
    return nftw(root, remove_one, 16, FTW_DEPTH | FTW_PHYS);
}

static struct tree *mount_root(void)
{
    string_list inputs = {0};
    struct error error = {0};

    LIST_PUSH(arena, &inputs, arena_format(arena, "system=%s/system", root));

    struct tree *tree = tree_mount(&inputs, &(struct tree_options){0}, arena, &error);

    if (!tree)
        fail_msg("%s", error.message);
    return tree;
}

static const struct rom *read_root(void)
{
    struct progress progress = {.stage = NULL};
    const struct rom *rom =
        rom_read(mount_root(), &(string_list){0}, pool_new(arena, 4), &progress, arena);

    assert_int_equal(progress.done, progress.total);
    return rom;
}

/* A line for each app: its shape, its code path, and its APKs, with "!" after a broken one. */
static const char *describe(const struct rom *rom)
{
    static const char *const shapes[] = {"file", "cluster", "nested", "buried", "elsewhere"};
    const char *text = "";

    for (size_t i = 0; i < rom->apps.count; i++) {
        const struct app *app = &rom->apps.items[i];

        text = arena_format(arena, "%s%s %s", text, shapes[app->shape], app->code_path);
        for (size_t k = 0; k < app->apks.count; k++) {
            const struct apk *apk = app->apks.items[k];

            text = arena_format(arena, "%s %s%s", text, text_basename(apk->path),
                                apk->state == APK_BROKEN ? "!" : "");
        }
        text = arena_format(arena, "%s\n", text);
    }
    return rom->faults.count ? rom->faults.items[0] : text;
}

static const struct app *app_at(const struct rom *rom, const char *code_path)
{
    for (size_t i = 0; i < rom->apps.count; i++)
        if (text_equal(rom->apps.items[i].code_path, code_path))
            return &rom->apps.items[i];
    abort();
}

/* The names of an APK's resources, sorted. */
static const char *resources_of(const struct apk *apk)
{
    string_list names = {0};

    for (size_t i = 0; i < apk->resources.count; i++)
        LIST_PUSH(arena, &names, apk->resources.items[i].name);
    string_list_sort_unique(&names);
    assert_int_equal(names.count, apk->resources.count);
    return text_join(arena, &names, " ");
}

static const char *resources_at(const struct rom *rom, const char *code_path, size_t index)
{
    return resources_of(app_at(rom, code_path)->apks.items[index]);
}

static void test_shapes(void **state)
{
    static const char *const paths[] = {
        "/system/app/A.apk",
        "/system/app/B/base.apk",
        "/system/app/B/split.apk",
        "/system/app/B/sub/x.apk",
        "/system/app/C/d/e/c.apk",
        "/system/app/D/one/d.apk",
        "/system/app/D/two/e.apk",
        "/system/app/E.APK",
        "/system/app/vmdl1.tmp/v.apk",
        "/system/etc/x.apk",
        "/system/framework/f.apk",
        "/system/overlay/o.apk",
        "/system/priv-app/P.apk/p.apk",
    };

    (void)state;
    for (size_t i = 0; i < COUNT_OF(paths); i++)
        put_apk(paths[i]);
    put_text("/system/app/B/lib/arm64/libb.so", "elf");
    put_text("/system/lib/libb.so", "elf");
    put_link("/system/lib/liba.so", "/vendor/lib/liba.so");

    const struct rom *rom = read_root();
    const struct app *nested = app_at(rom, "/system/app/C/d/e");

    assert_string_equal(describe(rom), "file /system/app/A.apk A.apk\n"
                                       "cluster /system/app/B base.apk split.apk\n"
                                       "elsewhere /system/app/B/sub/x.apk x.apk\n"
                                       "nested /system/app/C/d/e c.apk\n"
                                       "buried /system/app/D/one d.apk\n"
                                       "buried /system/app/D/two e.apk\n"
                                       "elsewhere /system/app/vmdl1.tmp/v.apk v.apk\n"
                                       "elsewhere /system/etc/x.apk x.apk\n"
                                       "file /system/framework/f.apk f.apk\n"
                                       "file /system/overlay/o.apk o.apk\n"
                                       "cluster /system/priv-app/P.apk p.apk\n");
    assert_string_equal(nested->directory, "/system/app");
    assert_string_equal(nested->name, "C");
    assert_string_equal(nested->partition, "system");
    assert_int_equal(nested->mtime, RELEASE_TIMESTAMP);
    assert_false(nested->has_library_directory);
    assert_true(app_at(rom, "/system/app/B")->has_library_directory);
    assert_string_equal(text_join(arena, &rom->native_libraries, " "), "liba.so libb.so");
    assert_false(rom->has_unread_apps);
}

static void test_links(void **state)
{
    (void)state;
    put_apk("/system/store/file.bin");
    put_apk("/system/store/folder/f.apk");
    put_link("/system/app/A.apk", "../store/file.bin");
    put_link("/system/app/B/B.apk", "/system/store/file.bin");
    put_link("/system/app/C", "/system/store/folder");
    put_link("/system/app/D/loop", "/system/app/D");
    put_link("/system/app/E.apk", "/system/none.apk");
    put_link("/system/app/F.apk", "F.apk");
    put_link("/system/app/G.apk", "/data/g.apk");
    put_link("/system/app/H/H.apk", "/apex/h/h.apk");
    put_link("/system/app/I.apk", "../vendor/i.apk");
    put_link("/system/app/J.apk", "/cust/app/j.apk");
    put_link("/system/vendor", "/vendor");
    put_link("/system/etc/unused.apk", "/system/none.apk");

    const struct rom *rom = read_root();

    assert_string_equal(describe(rom), "file /system/app/A.apk A.apk\n"
                                       "cluster /system/app/B B.apk\n"
                                       "cluster /system/app/C f.apk\n"
                                       "file /system/app/E.apk E.apk!\n"
                                       "file /system/app/F.apk F.apk!\n");
    assert_non_null(app_at(rom, "/system/app/B")->apks.items[0]->manifest);
}

static void test_broken_apks_are_no_faults(void **state)
{
    (void)state;
    put_text("/system/app/A.apk", "version https://git-lfs.github.com/spec/v1\n");
    put_apk("/system/app/B/b.apk");
    put_text("/system/app/B/folder.apk/file", "text");
    assert_string_equal(describe(read_root()), "file /system/app/A.apk A.apk!\n"
                                               "cluster /system/app/B b.apk folder.apk!\n");
}

static void test_an_apk_beyond_a_limit_is_a_fault(void **state)
{
    const char *xml = "<a/>";

    (void)state;
    for (int i = 0; i < 128; i++)
        xml = arena_format(arena, "<manifest>%s</manifest>", xml);
    put_file("/system/app/Deep.apk", fake_apk(arena, xml, NULL, 0));
    put_apk("/system/app/Fine.apk");

    const struct rom *rom = read_root();

    assert_int_equal(rom->faults.count, 1);
    assert_true(text_starts_with(rom->faults.items[0], "/system/app/Deep.apk: "));
    assert_true(rom->has_unread_apps);
    assert_int_equal(rom->apps.items[0].apks.items[0]->state, APK_UNREADABLE);
    assert_int_equal(rom->apps.items[1].apks.items[0]->state, APK_READ);
    rom = rom_read_properties(mount_root(), &(string_list){0}, arena);
    assert_non_null(rom->property_files);
    assert_int_equal(rom->apps.count + rom->faults.count, 0);
}

static void test_stubs(void **state)
{
    (void)state;
    put_apk("/system/app/A-Stub/A-Stub.apk");
    put_file("/system/app/A/A.apk.GZ", fake_apk(arena, PERSISTENT("true"), NULL, 0));
    put_text("/system/app/A/bad.gz", "not gzip");
    put_apk("/system/app/B-Stub/B-Stub.apk");
    put_apk("/system/app/C-Stub.apk");
    put_apk("/system/app/C/C.apk.gz");

    const struct rom *rom = read_root();
    const struct app *stub = app_at(rom, "/system/app/A-Stub");

    assert_int_equal(rom->apps.count, 3);
    assert_int_equal(rom->faults.count, 0);
    assert_true(stub->is_stub);
    assert_int_equal(stub->compressed.count, 2);
    assert_string_equal(stub->compressed.items[0]->path, "/system/app/A/A.apk.GZ");
    assert_non_null(element_child(stub->compressed.items[0]->manifest, "application"));
    assert_int_equal(stub->compressed.items[1]->state, APK_BROKEN);
    assert_false(app_at(rom, "/system/app/B-Stub")->is_stub);
    assert_false(app_at(rom, "/system/app/C-Stub.apk")->is_stub);
}

static void test_a_flattened_apex_is_searched_once(void **state)
{
    (void)state;
    put_text("/system/apex/folder/apex_manifest.pb", "\x0a\x03x.y\x10\x01");
    put_apk("/system/apex/folder/priv-app/A/A.apk");

    const struct rom *rom = read_root();

    assert_string_equal(describe(rom), "cluster /apex/x.y/priv-app/A A.apk\n");
    assert_string_equal(rom->apps.items->apex->name, "x.y");
    assert_int_equal(rom->apex_containers.count, 0);
}

/* The base leaves one entry to its split, whose value leads back to the base. */
static string_list put_base_and_split(void)
{
    const struct fake_entry base[] = {{0x7f010001, "bool/back", REFERENCE(0x01010000)},
                                      {0x7f010002, "bool/unused", NUMBER(0)}};
    const struct fake_entry split = {0x7f010000, "bool/stay", REFERENCE(0x7f010001)};
    string_list paths = {0};

    LIST_PUSH(
        arena, &paths,
        put_file("/system/app/A/base.apk", fake_apk(arena, PERSISTENT("@0x7f010000"), base, 2)));
    LIST_PUSH(arena, &paths,
              put_file("/system/app/A/split.apk",
                       fake_apk(arena, "<manifest package='a.b' split='s'/>", &split, 1)));
    return paths;
}

static void test_resources_across_packages(void **state)
{
    const struct fake_entry framework[] = {{0x01010000, "bool/config", NUMBER(0)},
                                           {0x01010001, "bool/second", NUMBER(0)},
                                           {0x01010002, "bool/unused", NUMBER(0)}};
    const struct fake_entry overlay[] = {{0x7f010000, "bool/unused", NUMBER(1)},
                                         {0x7f010001, "bool/helper", REFERENCE(0x01010001)},
                                         {0x7f010002, "bool/stay", REFERENCE(0x7f010001)},
                                         {0x7f010003, "bool/second", NUMBER(1)}};

    (void)state;
    put_base_and_split();
    put_file("/system/framework/res.apk",
             fake_apk(arena, "<manifest package='android'/>", framework, 3));
    put_file("/system/overlay/app.apk", fake_apk(arena, OVERLAY("a.b"), overlay, 4));
    put_file("/system/overlay/android.apk", fake_apk(arena, OVERLAY("android"), overlay, 4));
    put_file("/system/overlay/other.apk", fake_apk(arena, OVERLAY("c.d"), overlay, 4));

    const struct rom *rom = read_root();

    assert_string_equal(resources_at(rom, "/system/app/A", 0), "bool/back");
    assert_string_equal(resources_at(rom, "/system/app/A", 1), "bool/stay");
    assert_string_equal(resources_at(rom, "/system/overlay/app.apk", 0), "bool/helper bool/stay");
    assert_string_equal(resources_at(rom, "/system/framework/res.apk", 0),
                        "bool/config bool/second");
    assert_string_equal(resources_at(rom, "/system/overlay/android.apk", 0), "bool/second");
    assert_string_equal(resources_at(rom, "/system/overlay/other.apk", 0), "");
}

static void test_loose_apks(void **state)
{
    const struct fake_entry entry = {0x7f010000, "bool/unrelated", NUMBER(1)};
    string_list paths = put_base_and_split();

    (void)state;
    LIST_PUSH(arena, &paths,
              put_file("/c.apk", fake_apk(arena, "<manifest package='c.d'/>", &entry, 1)));
    LIST_PUSH(arena, &paths, prepare("/none.apk"));

    const apk_list apks = loose_apks_read(&paths, NULL, arena);

    assert_int_equal(apks.count, 4);
    assert_string_equal(resources_of(apks.items[0]), "bool/back");
    assert_string_equal(resources_of(apks.items[1]), "bool/stay");
    assert_string_equal(resources_of(apks.items[2]), "");
    assert_string_equal(apks.items[3]->path, paths.items[3]);
    assert_int_equal(apks.items[3]->state, APK_UNREADABLE);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup_teardown(test_shapes, make_root, remove_root),
        cmocka_unit_test_setup_teardown(test_links, make_root, remove_root),
        cmocka_unit_test_setup_teardown(test_broken_apks_are_no_faults, make_root, remove_root),
        cmocka_unit_test_setup_teardown(test_an_apk_beyond_a_limit_is_a_fault, make_root,
                                        remove_root),
        cmocka_unit_test_setup_teardown(test_stubs, make_root, remove_root),
        cmocka_unit_test_setup_teardown(test_a_flattened_apex_is_searched_once, make_root,
                                        remove_root),
        cmocka_unit_test_setup_teardown(test_resources_across_packages, make_root, remove_root),
        cmocka_unit_test_setup_teardown(test_loose_apks, make_root, remove_root),
    };

    arena = arena_new();

    const int failures = cmocka_run_group_tests(tests, NULL, NULL);

    arena_free(arena);
    return failures;
}
