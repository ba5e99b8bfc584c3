/* Debloat lists, in the forms in which people keep them. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>
#include <string.h>

#include "formats/config/name_list.h"

/* The names parted by spaces, or the error. */
static const char *parse(const char *text, size_t size, struct arena *arena)
{
    struct name_list list;
    struct error error;

    if (!name_list_parse((struct bytes){(const uint8_t *)text, size}, arena, &list, &error))
        return arena_string(arena, error.message);
    return text_join(arena, &list.names, " ");
}

static void test_forms_of_one_list(void **state)
{
    static const char *const forms[] = {
        "a.b\nc.d_2\n",
        "\xef\xbb\xbf  a.b \r\n\r\n\tc.d_2",
        "a.b\rc.d_2\r",
        "# apps\na.b # mail\n//x.y\n#x.z\nc.d_2#maps\n",
        "package:a.b\npackage:/data/app/~~x==/c.d_2-y==/base.apk=c.d_2\n",
        ("#!/bin/sh\necho Removing x.y\nadb shell pm uninstall -k --user 0 a.b\n"
         "pm disable-user --user 0 \"c.d_2\" || true\n"),
        "@echo off\nREM x.y\nadb uninstall --user 0 a.b\nadb shell cmd package uninstall c.d_2\n",
        "- `a.b` - needed by x.y\n2. c.d_2 (Maps)\n",
        "Package,Label\na.b,Mail\n\"c.d_2\",Maps\n,\n",
        "sep=;\nApp;Package name\nMy Mail;a.b\nMaps;c.d_2\n",
        "| App | Package |\n|---|:--|\n| Mail | a.b |\n| Maps | c.d_2 |\n",
        "-----\nGoogle apps (mail/maps).\n-----\n```\na.b\nc.d_2\n```\n",
        "[\"a.b\", \"c.d_2\"]",
        "a.b\302\240\n\342\200\213c.d_2\n",
    };
    static const char wide[] = "\xff\xfe"
                               "a\0.\0b\0\r\0\n\0c\0.\0d\0_\0"
                               "2\0";
    struct arena *arena = arena_new();

    (void)state;
    for (size_t i = 0; i < COUNT_OF(forms); i++)
        assert_string_equal(parse(forms[i], strlen(forms[i]), arena), "a.b c.d_2");
    assert_string_equal(parse(wide, sizeof wide - 1, arena), "a.b c.d_2");
    arena_free(arena);
}

static void test_paths_and_names_without_a_dot(void **state)
{
    static const char text[] = "android\n/system/app/A\nsystem_ext/app/B/ # gone\n";
    struct arena *arena = arena_new();

    (void)state;
    assert_string_equal(parse(text, strlen(text), arena),
                        "android /system/app/A /system_ext/app/B/");
    assert_string_equal(parse("", 0, arena), "");
    arena_free(arena);
}

static void test_what_may_mean_something_else_is_refused(void **state)
{
    static const char *const lines[] = {
        "Keep x.y",
        "Keep these, x.y",
        "pm enable x.y",
        "pm disable x.y/.Main",
        "pm uninstall $app",
        "x.y.*",
        "/system/app/X*",
        "x..y",
        "x .y",
        "{\"id\": \"x.y\",",
    };
    struct arena *arena = arena_new();

    (void)state;
    for (size_t i = 0; i < COUNT_OF(lines); i++) {
        const char *text = arena_format(arena, "a.b\r\n\r\n%s\n", lines[i]);
        const char *result = parse(text, strlen(text), arena);

        if (!text_starts_with(result, "line 3, "))
            fail_msg("%s gave %s", lines[i], result);
    }
    assert_non_null(strstr(parse("Google Maps", strlen("Google Maps"), arena), "no line has"));
    assert_non_null(strstr(parse("PK\3\4\0\0", sizeof "PK\3\4\0", arena), "not a text file"));
    arena_free(arena);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_forms_of_one_list),
        cmocka_unit_test(test_paths_and_names_without_a_dot),
        cmocka_unit_test(test_what_may_mean_something_else_is_refused),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
