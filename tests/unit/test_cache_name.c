#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

#include "analyzers/android/cache.h"
#include "formats/base/api.h"
#include "tests/support/fake_properties.h"

#define WIDGET "acme/widget/widget:10/QQ3A.200805.001/42:user/release-keys"
#define FINGERPRINT "ro.build.fingerprint=" WIDGET "\n"
#define NUMBER "ro.build.version.incremental="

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

static const struct cache *evaluate(int api, const char *text, const char *missing)
{
    struct layout *layout = ARENA_NEW(arena, struct layout);
    struct rom rom = {.layout = layout};

    if (missing)
        LIST_PUSH(arena, &layout->missing, missing);
    fake_property_file(&rom, "/system/build.prop", text, arena);
    return cache_evaluate(properties_load(&rom, api, NULL, arena), api, arena);
}

static const char *partitions_with(const char *value)
{
    static const char *const names[] = {"odm", "product", "system", "system_ext", "vendor"};
    const char *text = "";

    for (size_t i = 0; i < COUNT_OF(names); i++)
        text = arena_format(arena, "%sro.%s.build.fingerprint=%s\n", text, names[i], value);
    return text;
}

/* From the dumpsys output of a Pixel 8 Pro. */
static void digests_of_a_device(void **state)
{
    static const struct {
        int api;
        const char *fingerprint;
        const char *digest;
    } builds[] = {
        {34, "google/husky/husky:14/AP1A.240305.019.A1/11445699:user/release-keys",
         "b0b103cd79fffaa0d00f9f61a1e6901d4d564efa"},
        {35, "google/husky/husky:15/BP1A.250405.007.B1/13240308:user/release-keys",
         "7940679239e5aced4aeee609516eab495a4f5b7c"},
        {35, "google/husky/husky:15/BP1A.250505.005.B1/13277630:user/release-keys",
         "a18c8a2ab7519d77e1730574b264065914cc7b3f"},
    };

    (void)state;
    for (size_t i = 0; i < COUNT_OF(builds); i++) {
        const char *text = arena_format(arena, "ro.build.fingerprint=%s\n%s", builds[i].fingerprint,
                                        partitions_with(builds[i].fingerprint));
        const struct cache *cache = evaluate(builds[i].api, text, NULL);

        assert_string_equal(cache->directory, builds[i].digest);
        assert_string_equal(cache->upgrade_value, builds[i].digest);
        assert_null(cache->directory_unknown);
        assert_int_equal(cache->inputs.count, 7);
    }
}

static void each_scheme(void **state)
{
    (void)state;
    for (int api = API_FIRST; api <= API_LAST; api++) {
        const struct cache *cache = evaluate(api, FINGERPRINT, NULL);
        const char *name = api <= 28   ? "1"
                           : api <= 30 ? "d27ab4cbd59c5a96a02d1017a20612fa82a54389"
                           : api <= 32 ? "75bafcfad80319677318195ee1567196f0eb87d6"
                                       : "99ad26ed0627f5b2fbf41b4c12955f195829df24";

        assert_string_equal(cache->directory, name);
        assert_string_equal(cache->upgrade_value, api <= 32 ? WIDGET : name);
        assert_int_equal(cache->alternatives.count, api == 29 || api == 30 ? 2 : 0);
        if (cache->alternatives.count) {
            assert_string_equal(cache->alternatives.items[0],
                                "daeb82003cdf24457fc1214edc24a82f73224dbd");
            assert_string_equal(cache->alternatives.items[1],
                                "235e2efe011cd6561c869c54acc0d087e4c9645d");
        }
        assert_int_equal(evaluate(api, FINGERPRINT, "vendor")->directory_unknown != NULL,
                         api >= 33);
    }
    assert_string_equal(
        evaluate(33,
                 FINGERPRINT "ro.odm.build.fingerprint=o\nro.product.build.fingerprint=p\n"
                             "ro.system.build.fingerprint=s\nro.system_ext.build.fingerprint=e\n"
                             "ro.vendor.build.fingerprint=v\n",
                 NULL)
            ->directory,
        "0c7d039e680a8a4eda1124839c96c1b2d455af48");
}

static bool survives(int api, const char *both, const char *before, const char *after)
{
    const struct cache *old = evaluate(api, arena_format(arena, "%s%s", both, before), NULL);
    const struct cache *next = evaluate(api, arena_format(arena, "%s%s", both, after), NULL);

    return next->enabled && text_equal(old->directory, next->directory) &&
           text_equal(old->upgrade_value, next->upgrade_value);
}

static void what_survives_an_update(void **state)
{
    const char *partitions = partitions_with(WIDGET);
    const char *all = arena_format(arena, FINGERPRINT "%s", partitions);

    (void)state;
    for (int api = API_FIRST; api <= API_LAST; api++) {
        assert_int_equal(survives(api, FINGERPRINT "ro.vendor.build.fingerprint=", "a", "b"),
                         api <= 32);
        assert_true(survives(api, FINGERPRINT "ro.vendor_dlkm.build.fingerprint=", "a", "b"));
        assert_true(survives(api, all, NUMBER "42", NUMBER "43"));
        assert_false(survives(api, partitions, NUMBER "42", NUMBER "43"));
    }
}

static void builds_without_a_cache(void **state)
{
    (void)state;
    for (int api = API_FIRST; api <= API_LAST; api++) {
        const struct cache *bob =
            evaluate(api, "ro.build.type=userdebug\n" NUMBER "eng.bob.1", NULL);

        assert_string_equal(evaluate(api, "ro.build.type=eng", NULL)->disabled_reason,
                            "ro.build.type is eng");
        assert_false(evaluate(api, "pm.boot.disable_package_cache=yes", NULL)->enabled);
        assert_true(evaluate(api, "pm.boot.disable_package_cache=YES", NULL)->enabled);
        assert_true(bob->enabled && bob->follows_framework_time);
        assert_false(
            evaluate(api, "ro.build.type=user\n" NUMBER "eng.bob.1", NULL)->follows_framework_time);
        assert_null(evaluate(api, "ro.build.type=user", "vendor")->enabled_unknown);
    }
}

static void pinned_fingerprints(void **state)
{
    (void)state;
    for (int api = API_FIRST; api <= API_LAST; api++) {
        assert_null(evaluate(api, FINGERPRINT NUMBER "42", NULL)->pinned);
        assert_null(evaluate(api, NUMBER "43", NULL)->pinned);
        assert_string_equal(evaluate(api, FINGERPRINT NUMBER "4", NULL)->pinned,
                            "it names build 42, but ro.build.version.incremental is 4");
        assert_int_equal(evaluate(api, FINGERPRINT NUMBER "43", "vendor")->pinned != NULL,
                         api <= 32);
        assert_int_equal(
            evaluate(api, FINGERPRINT NUMBER "43\nro.vendor.build.fingerprint=a/b/c:10/Q/43:user/k",
                     NULL)
                    ->pinned != NULL,
            api <= 32);
        assert_non_null(evaluate(api,
                                 FINGERPRINT NUMBER "43\nro.vendor.build.version.incremental=42\n"
                                                    "ro.vendor.build.fingerprint=" WIDGET,
                                 NULL)
                            ->pinned);
        assert_null(evaluate(api,
                             "ro.build.fingerprint=a/b/c:9/P/bob07091100:userdebug/k\n"
                             "ro.build.id=P\n" NUMBER "eng.bob.20190709.110112",
                             NULL)
                        ->pinned);
    }
}

static void entry_names(void **state)
{
    static const struct {
        const char *path;
        int api;
        const char *name;
    } entries[] = {
        {"/system/app/Foo", 26, "Foo-65"},
        {"/system/priv-app/Foo.apk", 27, "Foo.apk-193"},
        {"/vendor/overlay/Foo", 27, "Foo-577"},
        {"/vendor/overlay/Foo", 28, "Foo-16"},
        {"/system/priv-app/Foo", 28, "Foo-16"},
        {"/apex/a/app/Foo", 32, "Foo-16"},
        {"/apex/a/app/Foo", 33, "Foo-528"},
        {"/system/vendor/priv-app/Foo/app/Bar", 27, "Foo-193"},
        {"/apex/framework/app/Foo/Bar", 33, "Foo-528"},
        {"/data/app/Foo", 33, "Foo-0"},
        {"/product/app/Foo", 34, "Foo-16-1369463433"},
        {"/system_ext/priv-app/SystemUI", 36, "SystemUI-16--1691495200"},
        /* ((47 * 31 + 0xe9) * 31 + 0xd83d) * 31 + 0xde00 */
        {"/\303\251\360\237\230\200", 34, "\303\251\360\237\230\200-16-3396989"},
    };

    (void)state;
    for (size_t i = 0; i < COUNT_OF(entries); i++)
        assert_string_equal(cache_entry_name(entries[i].path, entries[i].api, arena),
                            entries[i].name);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(digests_of_a_device),     cmocka_unit_test(each_scheme),
        cmocka_unit_test(what_survives_an_update), cmocka_unit_test(builds_without_a_cache),
        cmocka_unit_test(pinned_fingerprints),     cmocka_unit_test(entry_names),
    };

    return cmocka_run_group_tests(tests, set_up, tear_down);
}
