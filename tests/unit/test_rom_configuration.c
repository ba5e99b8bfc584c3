#include <ftw.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cmocka.h>

#include "analyzers/android/cache.h"
#include "formats/base/limits.h"
#include "formats/rom/configuration.h"
#include "formats/rom/property_files.h"

#define FEATURE "<permissions><feature name='f'/></permissions>"

static struct arena *arena;
static char *folder;
static struct rom rom;

static const char *prepare(const char *path)
{
    char *full = arena_format(arena, "%s%s", folder, path);

    for (char *slash = strchr(full + strlen(folder) + 1, '/'); slash;
         slash = strchr(slash + 1, '/'))
        mkdir(arena_substring(arena, full, (size_t)(slash - full)), S_IRWXU);
    return full;
}

static void put(const char *path, const char *text)
{
    FILE *file = fopen(prepare(path), "w");

    assert_non_null(file);
    fputs(text, file);
    assert_int_equal(fclose(file), 0);
}

static int set_up(void **state)
{
    (void)state;
    arena = arena_new();
    folder = mkdtemp(arena_format(arena, "%s/romaudit-XXXXXX", text_or(getenv("TMPDIR"), "/tmp")));
    if (!folder)
        return -1;
    put("/system/build.prop", "ro.system.build.fingerprint=s\nro.build.version.sdk=34\n");
    put("/vendor/build.prop", "ro.vendor.build.fingerprint=v\n");
    return 0;
}

static int remove_one(const char *path, const struct stat *status, int type, struct FTW *walk)
{
    (void)status, (void)type, (void)walk;
    return remove(path);
}

static int tear_down(void **state)
{
    const int status = nftw(folder, remove_one, 8, FTW_DEPTH | FTW_PHYS);

    (void)state;
    arena_free(arena);
    return status;
}

static void read_rom(const char *input)
{
    const struct tree_options options = {0};
    string_list inputs = {0};
    struct error error;

    LIST_PUSH(arena, &inputs, input);

    struct tree *tree = tree_mount(&inputs, &options, arena, &error);

    if (!tree)
        fail_msg("%s", error.message);
    tree_mount_apexes(tree);
    rom = (struct rom){.layout = tree_layout(tree)};
    rom_read_property_files(&rom, tree, NULL, arena);
    rom_read_config_files(&rom, tree, arena);
    rom_read_feature_flags(&rom, tree, arena);
}

static const struct property_file *file_at(const char *path)
{
    return map_get(rom.property_files->by_path, path);
}

static void property_files(void **state)
{
    (void)state;
    put("/vendor/build.prop",
        "ro.vendor.build.fingerprint=v\nimport /vendor/etc/${ro.boot.sku}/b_${ro.hardware}.prop\n");
    put("/vendor/etc/one/b_x.prop", "import /vendor/deep.prop\n");
    put("/vendor/etc/one/c_x.prop", "a=1\n");
    put("/vendor/deep.prop", "a=1\nimport /vendor/deep.prop\n");
    put("/vendor/etc/selinux/plat_sepolicy_vers.txt", "28.0\n");
    assert_int_equal(symlink("deep.prop", prepare("/vendor/default.prop")), 0);
    read_rom(folder);
    assert_int_equal(rom.faults.count, 0);
    assert_int_equal(rom.property_files->vendor_policy_version, 28);
    assert_int_equal(rom.property_files->files.count, 5);
    assert_non_null(file_at("/vendor/etc/one/b_x.prop"));
    assert_int_equal(file_at("/vendor/deep.prop")->content.lines.count, 2);
    assert_true(file_at("/vendor/default.prop")->is_link);
    assert_string_equal(file_at("/vendor/default.prop")->target, "/vendor/deep.prop");
}

static void config_files_and_flags(void **state)
{
    (void)state;
    put("/system/etc/sysconfig/a.xml", FEATURE);
    put("/system/etc/sysconfig/a.XML", FEATURE);
    put("/system/etc/sysconfig/folder.xml/a.xml", FEATURE);
    put("/vendor/etc/permissions/sku_x/a.xml", FEATURE);
    put("/vendor/etc/permissions/sku_x/sku_y/a.xml", FEATURE);
    put("/vendor/etc/permissions/other/a.xml", FEATURE);
    assert_int_equal(
        symlink("/system/etc/sysconfig/a.xml", prepare("/vendor/etc/permissions/link.xml")), 0);
    put("/system/etc/aconfig_flags.pb", "\n\10\n\1p\22\1b\60\1\n\10\n\1p\22\1a\60\1");
    put("/vendor/etc/aconfig_flags.pb", "\n\10\n\1p\22\1b\60\2");
    read_rom(folder);
    assert_int_equal(rom.faults.count, 0);
    assert_int_equal(rom.config_files.count, 3);
    assert_string_equal(rom.config_files.items[0].path, "/system/etc/sysconfig/a.xml");
    assert_string_equal(rom.config_files.items[1].partition, "vendor");
    assert_int_equal(rom.config_files.items[1].content.items.count, 1);
    assert_string_equal(rom.config_files.items[2].sku, "x");
    assert_int_equal(rom.feature_flags.count, 2);
    assert_string_equal(rom.feature_flags.items[0].name, "p.a");
    assert_true(rom.feature_flags.items[0].enabled && !rom.feature_flags.items[1].enabled);
}

static void unreadable_files_are_faults(void **state)
{
    (void)state;
    put("/vendor/default.prop", "");
    put("/vendor/etc/permissions/big.xml", "");
    put("/vendor/etc/permissions/good.xml", FEATURE);
    put("/vendor/etc/aconfig_flags.pb", "\n\77");
    assert_int_equal(truncate(prepare("/vendor/default.prop"), LIMIT_PROPERTY_FILE + 1), 0);
    assert_int_equal(truncate(prepare("/vendor/etc/permissions/big.xml"), LIMIT_CONFIG_FILE + 1),
                     0);
    read_rom(folder);
    assert_int_equal(rom.faults.count, 3);
    assert_non_null(strstr(rom.faults.items[0], "/vendor/default.prop"));
    assert_true(file_at("/vendor/default.prop")->is_unread && rom.has_unread_config);
    assert_int_equal(rom.config_files.count, 1);
}

/* These ROMs boot. The digests were worked out from their files with sha1sum. */
static void real_roms(void **state)
{
    static const struct {
        const char *name;
        const char *directory;
        int api;
        bool pinned;
    } roms[] = {
        {"a8.1-lineage15-hydrogen", "1", 27, true},
        {"a11-lineage18-land", "27ef534cff6da9fdfec103244fc75bb1229ee3cf", 30, true},
        {"a13-lineage20-cupid-ota1", "eb1c489d1cd875ee819cfb4c9fa8d83ef20e7648", 33, false},
        {"a13-lineage20-cupid-ota2", "b787213699876e1f4f0ffb40c202e69c6c04b4c8", 33, false},
        {"a14-lineage21-salami", "cf1642ff7380ac474ffb0fc7a3212ba49e417168", 34, true},
    };

    (void)state;
    if (text_is_empty(getenv("CORPUS")))
        skip();
    for (size_t i = 0; i < COUNT_OF(roms); i++) {
        read_rom(arena_format(arena, "%s/roms/%s.tar.gz", getenv("CORPUS"), roms[i].name));

        const struct properties *properties = properties_load(&rom, roms[i].api, NULL, arena);
        const struct cache *cache = cache_evaluate(properties, roms[i].api, arena);

        assert_int_equal(rom.faults.count, 0);
        assert_int_equal(properties_own_api(&rom, NULL), roms[i].api);
        assert_int_equal(properties_losses(properties)->count, 0);
        assert_null(properties_abort(properties));
        assert_string_equal(cache->directory, roms[i].directory);
        assert_null(cache->upgrade_unknown);
        assert_int_equal(cache->pinned != NULL, roms[i].pinned);
        assert_true(rom.config_files.count > 0);
        for (size_t j = 0; j < rom.config_files.count; j++)
            assert_null(rom.config_files.items[j].content.doubt);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup_teardown(property_files, set_up, tear_down),
        cmocka_unit_test_setup_teardown(config_files_and_flags, set_up, tear_down),
        cmocka_unit_test_setup_teardown(unreadable_files_are_faults, set_up, tear_down),
        cmocka_unit_test_setup_teardown(real_roms, set_up, tear_down),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
