/* The assignments of a module's script. Each known value is what dash gives for `echo $R`. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "formats/config/install_script.h"

static void check(const char *script, const char *expected)
{
    struct arena *arena = arena_new();
    const struct script_variable variable = install_script_variable(script, "R", arena);
    const char *found = variable.is_unknown ? "?" : text_join(arena, &variable.words, " ");

    if (!text_equal(found, expected))
        fail_msg("%s\ngave \"%s\", not \"%s\"", script, found, expected);
    arena_free(arena);
}

static void test_plain_literals(void **state)
{
    static const char *const scripts[] = {
        "R=\"\n/a\n\t/b\n\"\n",
        "R='/a /b' # it's R=/c\n",
        "R=/a\\ \"/b\"",
        "export R=\"/a \\\n/b\"; echo \"$R\" >&2",
        "R_EXAMPLE=\"/c\"\nOLD_R=/d\nR=\"/a /b\"",
        "if true; then echo if; fi\nR=\"/a /b\"",
        "f() {\n return\n}\nR=\"/a /b\"",
        "case $1 in\n a) echo \"(\";;\n (b|c) :;;\nesac\nR=\"/a /b\"",
        "V=$(echo \"it's\" | tr -d ')'); N=$((1 << (2)))\nR=\"/a /b\"",
        "cat <<-'END' >/dev/null\nif it's\nR=/c\n\tEND\nR=\"/a /b\"",
        "true && true\nfor i in 1; do (:); done; R=\"/a /b\"",
    };

    (void)state;
    for (size_t i = 0; i < COUNT_OF(scripts); i++)
        check(scripts[i], "/a /b");
    check("", "");
    check("R=\"\n\"", "");
    check("# R=/a\necho $R ${R}", "");
}

static void test_what_only_the_script_can_tell(void **state)
{
    static const char *const scripts[] = {
        "R=/a\nR=/b",
        "R=/a\nf() { R=\"$R /b\"; }",
        "R=$D/a",
        "R=`cat list`",
        "R=/a/*",
        "R=\"\r\n/a\r\n\"\r\n",
        "if [ -d /a ]; then\nR=/a\nfi",
        "[ -d /a ] &&\n R=/a",
        "case $1 in a) :;; b) R=/a;; esac",
        "f()\n{\nR=/a\n}",
        "function f {\nR=/a\n}",
        "(R=/a)",
        "R=/a true",
        "R=/a | cat",
        "[ -d /a ] || return\nR=/a",
        "read R <list",
        "R=/a\nunset R",
        "eval \"R=/a\"",
        "echo \"\nR=/a",
    };

    (void)state;
    for (size_t i = 0; i < COUNT_OF(scripts); i++)
        check(scripts[i], "?");
}

static void test_exact_lines(void **state)
{
    (void)state;
    assert_true(install_script_has_line("S=1", "S=1"));
    assert_true(install_script_has_line("#S=1\nS=1\n", "S=1"));
    assert_false(install_script_has_line(" S=1\nS=10\nS=1\r\n", "S=1"));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_plain_literals),
        cmocka_unit_test(test_what_only_the_script_can_tell),
        cmocka_unit_test(test_exact_lines),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
