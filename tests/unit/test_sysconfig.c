#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

#include "formats/base/pool.h"
#include "formats/config/aconfig.h"
#include "formats/config/sysconfig.h"

#define LITERAL(text) ((struct bytes){(const uint8_t *)(text), sizeof(text) - 1})
#define A "<feature name=\"a\"/>"
#define B "<feature name=\"b\"/>"
#define ROOT(body) "<permissions>" body "</permissions>"
#define DECLARATION "<?xml version=\"1.0\" encoding=\"utf-8\"?>"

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

static struct bytes bytes_of(const char *text)
{
    return (struct bytes){(const uint8_t *)text, strlen(text)};
}

static struct sysconfig parse(struct bytes text)
{
    struct sysconfig config = {0};
    struct error error;

    if (!sysconfig_parse(text, arena, &config, &error))
        fail_msg("%s", error.message);
    return config;
}

static void every_kind(void **state)
{
    static const struct config_item expected[] = {
        {.kind = CONFIG_FEATURE, .name = "f&g", .version = -1, .not_low_ram = true},
        {.kind = CONFIG_UNAVAILABLE_FEATURE, .name = "u"},
        {.kind = CONFIG_LIBRARY, .name = "l", .value = "/l.jar"},
        {.kind = CONFIG_PRIVAPP_ALLOW, .package = "p", .name = "yes"},
        {.kind = CONFIG_PRIVAPP_DENY, .package = "p", .name = "no"},
        {.kind = CONFIG_PERMISSION, .name = "x"},
        {.kind = CONFIG_PERMISSION, .name = "x"},
        {.kind = CONFIG_OEM_ALLOW, .package = "o", .name = "yes"},
        {.kind = CONFIG_STAGED_INSTALLER, .package = "s"},
        {.kind = CONFIG_UPDATE_OWNERSHIP, .package = "p", .value = "i"},
        {.kind = CONFIG_STRICT_SIGNATURE, .package = "p"},
        {.kind = CONFIG_SPLIT_PERMISSION, .name = "old", .value = "new", .version = 29},
        {.kind = CONFIG_OEM_UID, .name = "u", .value = "2901", .version = 2901},
        {.kind = CONFIG_DO_NOT_INSTALL_IN, .package = "p", .name = "FULL"},
        {.kind = CONFIG_ALLOW_SHARED_UID, .package = "p", .value = "uid"},
    };
    const struct sysconfig config = parse(LITERAL(
        "<config><feature name='f&amp;g' notLowRam='true' version='-1'/><feature/>"
        "<unavailable-feature name='u'/><library name='l' file='/l.jar'/><library name='x'/>"
        "<privapp-permissions package='p'><permission name='yes'><permission name='x'/>"
        "</permission><deny-permission name='no'/>" A "</privapp-permissions>"
        "<privapp-permissions><permission name='x'/></privapp-permissions><permission name='x'/>"
        "<oem-permissions package='o'><permission name='yes'/></oem-permissions><x>" A "</x>"
        "<whitelisted-staged-installer package='s'/><update-ownership package='p' installer='i'/>"
        "<require-strict-signature package='p'/>"
        "<split-permission name='old' targetSdk='29'><new-permission "
        "name='new'/></split-permission>"
        "<split-permission name='old' targetSdk='Q'><new-permission name='x'/></split-permission>"
        "<oem-defined-uid name='u' uid='2901'/><oem-defined-uid name='v' uid='x'/>"
        "<install-in-user-type package='p'><do-not-install-in "
        "user-type='FULL'/></install-in-user-type>"
        "<allow-package-shareduid package='p' shareduid='uid'/></config>"));

    (void)state;
    assert_int_equal(config.items.count, COUNT_OF(expected));
    for (size_t i = 0; i < config.items.count; i++) {
        const struct config_item *item = &config.items.items[i];

        assert_int_equal(item->kind, expected[i].kind);
        assert_true(text_equal(item->package, expected[i].package));
        assert_true(text_equal(item->name, expected[i].name));
        assert_true(text_equal(item->value, expected[i].value));
        assert_int_equal(item->not_low_ram, expected[i].not_low_ram);
        assert_int_equal(item->version, expected[i].version);
    }
}

static const char *names_in(const struct sysconfig *config)
{
    const char *names = "";

    for (size_t i = 0; i < config->items.count; i++)
        names = arena_format(arena, "%s%s", names, config->items.items[i].name);
    return names;
}

static void what_android_reads_whole(void **state)
{
    const struct bytes files[] = {
        LITERAL(DECLARATION "\r\n<permissions>\r\n" A "\r\n" B "\r\n</permissions>\r\n"),
        LITERAL("<?xml version=\"2.0\" encoding=\"utf-16\" standalone='yes' ?>" ROOT(A B)),
        LITERAL("<?XML version='1.0'encoding='nonsense'?>" ROOT(A B)),
        LITERAL("\n\n<!-- c --><?pi x?>" ROOT(A B)),
        LITERAL("<!-- \251 \1 \0 -->" ROOT(A "\377\2\0 text <![CDATA[<x>]]><x y='\251\1'/>" B)),
        LITERAL(ROOT(A "<feature name='x' name='b'/>")),
        LITERAL(ROOT(A "<feature version='1'name='b' / >")),
        LITERAL(ROOT(A "<p:feature xmlns:p='not a URI' p:name='b'/>")),
        LITERAL("<permissions xmlns='x'>" A B "</permissions>"),
        LITERAL("<!DOCTYPE permissions SYSTEM 'absent.dtd'>" ROOT(A B)),
        LITERAL("<?xml version='1.0'\0?>" ROOT(A "<feature name='b'/\0>")),
        LITERAL(ROOT(A) B),
        LITERAL(ROOT(A B) ROOT(A)),
        LITERAL(ROOT(A B) "junk"),
        LITERAL(ROOT(A B) "</permissions>"),
        LITERAL(ROOT(A B) "\0\0"),
        LITERAL("<permissions>" A B "\n"),
        LITERAL("<permissions>" A B "</config>"),
    };

    (void)state;
    for (size_t i = 0; i < COUNT_OF(files); i++) {
        const struct sysconfig config = parse(files[i]);

        if (config.loss || config.doubt || !text_equal(names_in(&config), "ab"))
            fail_msg("file %zu: \"%s\": %s", i, names_in(&config),
                     text_or(config.loss, text_or(config.doubt, "no error")));
    }
    assert_null(parse(LITERAL("")).loss);
    assert_null(parse(LITERAL("<exceptions><exception package='p'/></exceptions>")).loss);
}

static void what_android_loses(void **state)
{
    const struct {
        struct bytes text;
        const char *kept;
        uint32_t line;
        const char *words;
    } files[] = {
        {LITERAL("\357\273\277" DECLARATION ROOT(A)), "", 1, "byte-order mark"},
        {LITERAL("\377\376<\0c\0/\0>\0"), "", 1, "UTF-16"},
        {LITERAL("\0<\0c\0/\0>"), "", 1, "UTF-16"},
        {LITERAL("\n" DECLARATION ROOT(A)), "", 2, "declaration"},
        {LITERAL("<!-- c -->" DECLARATION ROOT(A)), "", 1, "declaration"},
        {LITERAL("<?xml encoding='utf-8'?>" ROOT(A)), "", 1, "declaration"},
        {LITERAL("<?xml version='<'?>" ROOT(A)), "", 1, "declaration"},
        {LITERAL("text" ROOT(A)), "", 1, "outside the root"},
        {LITERAL("<features>" A "</features>"), "", 0, "<features>"},
        {LITERAL(ROOT(A "\n<!-- a\n -- b -->" B)), "a", 3, "\"--\""},
        {LITERAL(ROOT(A "<!-- " B)), "a", 1, "not closed"},
        {LITERAL(ROOT(A "\r\n<x>\r\n</y>" B)), "a", 3, "mismatch"},
        {LITERAL(ROOT(A "<feature name=b/>")), "a", 1, "expected"},
        {LITERAL(ROOT(A "<feature name='b/>")), "a", 1, "not closed"},
        {LITERAL(ROOT(A "<feature name='b'" B)), "a", 1, "name"},
        {LITERAL(ROOT(A "<feature name='&b;'/>")), "a", 1, "not defined"},
        {LITERAL(ROOT(A " & " B)), "a", 1, "name"},
        {LITERAL(ROOT(A "\n<p:feature name='b'/>")), "a", 2, "prefix"},
    };

    (void)state;
    for (size_t i = 0; i < COUNT_OF(files); i++) {
        const struct sysconfig config = parse(files[i].text);

        if (!strstr(text_or(config.loss, ""), files[i].words) || config.stops_boot ||
            config.loss_line != files[i].line || !text_equal(names_in(&config), files[i].kept))
            fail_msg("file %zu: \"%s\", line %u: %s", i, names_in(&config), config.loss_line,
                     text_or(config.loss, text_or(config.doubt, "no error")));
    }
    assert_true(parse(LITERAL(ROOT("<feature android:name='a'/>"))).stops_boot);

    const struct sysconfig cut =
        parse(LITERAL(ROOT(A "<privapp-permissions package='p'><permission name='x'/></wrong>")));

    assert_non_null(cut.loss);
    assert_int_equal(cut.items.count, 2);
    assert_true(!cut.items.items[0].unfinished && cut.items.items[1].unfinished);
}

static void what_cannot_be_told(void **state)
{
    const struct bytes files[] = {
        LITERAL("<!DOCTYPE permissions [<!ENTITY e 'a'>]>" ROOT("<feature name='&e;'/>")),
        LITERAL("<!DOCTYPE permissions SYSTEM 'absent.dtd'>" ROOT("&e;" A)),
        LITERAL(ROOT("&#1;" A)),
    };

    (void)state;
    for (size_t i = 0; i < COUNT_OF(files); i++) {
        const struct sysconfig config = parse(files[i]);

        assert_null(config.loss);
        assert_non_null(config.doubt);
        assert_int_equal(config.items.count, 0);
    }
}

static void expect_limit(const char *head, const char *before, const char *after, const char *tail)
{
    string_list pieces = {0};
    struct sysconfig config;
    struct error error = {0};

    LIST_PUSH(arena, &pieces, head);
    for (int i = 0; i < 50000; i++)
        LIST_PUSH(arena, &pieces, arena_format(arena, "%s%d%s", before, i, after));
    LIST_PUSH(arena, &pieces, tail);
    assert_false(sysconfig_parse(bytes_of(text_join(arena, &pieces, "")), arena, &config, &error));
    assert_int_equal(error.kind, ERROR_LIMIT);
}

static void limits(void **state)
{
    (void)state;
    expect_limit("<config>", "<x", ">", "");
    expect_limit("<config", " a", "=''", "/>");
    expect_limit("<config", " xmlns:a", "='u'", "/>");
    expect_limit("<config><feature name='", "", "", "'/></config>");
}

static void parse_one(void *context, size_t index)
{
    struct arena *own = arena_new();
    struct sysconfig config;
    struct error error;
    const char *text = arena_format(own, ROOT("%.*s</x>" A), (int)(index % 4), "\n\n\n");

    if (sysconfig_parse(bytes_of(text), own, &config, &error))
        ((uint32_t *)context)[index] = config.loss_line;
    arena_free(own);
}

static void errors_stay_with_their_thread(void **state)
{
    uint32_t lines[200] = {0};

    (void)state;
    pool_run(pool_new(arena, 4), COUNT_OF(lines), parse_one, lines);
    for (size_t i = 0; i < COUNT_OF(lines); i++)
        assert_int_equal(lines[i], i % 4 + 1);
}

static void feature_flags(void **state)
{
    /* {package: "p", name: "on", state: ENABLED}, {"p", "off", namespace: "n", DISABLED} */
    const struct bytes file = LITERAL("\n\11\n\1p\22\2on\60\1\n\15\n\1p\22\3off\32\1n\60\2");
    feature_flag_list flags = {0};
    struct error error;

    (void)state;
    assert_false(aconfig_parse((struct bytes){file.data, file.size - 1}, arena, &flags, &error));
    assert_false(aconfig_parse(LITERAL("\n\2\60\1"), arena, &flags, &error));
    assert_true(aconfig_parse(file, arena, &flags, &error));
    assert_int_equal(flags.count, 2);
    assert_string_equal(flags.items[0].name, "p.on");
    assert_string_equal(flags.items[1].name, "p.off");
    assert_true(flags.items[0].enabled && !flags.items[1].enabled);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_kind),
        cmocka_unit_test(what_android_reads_whole),
        cmocka_unit_test(what_android_loses),
        cmocka_unit_test(what_cannot_be_told),
        cmocka_unit_test(limits),
        cmocka_unit_test(errors_stay_with_their_thread),
        cmocka_unit_test(feature_flags),
    };

    return cmocka_run_group_tests(tests, set_up, tear_down);
}
