#include <setjmp.h>
#include <stdarg.h>

#include "formats/base/limits.h"
#include "formats/base/runs.h"

#include <cmocka.h>

static void every_range_reads_the_same_bytes(void **state)
{
    static const char expected[] = "..2345.wxyzwxy01..";
    const size_t size = sizeof expected - 1;
    struct arena *arena = arena_new();
    struct source *digits =
        source_from_memory(arena, (struct bytes){(const uint8_t *)"012345", 6}, "");
    struct source *dots =
        source_from_memory(arena, (struct bytes){(const uint8_t *)"..................", size}, "");
    const struct run pieces[] = {
        {14, 2, digits, 0}, {2, 1, digits, 2}, {3, 3, digits, 3}, {7, 7, NULL, 0x7a797877}};
    run_list runs = {0};
    struct error error;
    char buffer[sizeof expected];

    (void)state;
    for (size_t i = 0; i < COUNT_OF(pieces); i++)
        assert_true(runs_add(&runs, pieces[i], "image", arena, &error));
    assert_int_equal(runs.count, 3);

    struct source *image = runs_open(&runs, size, dots, "image", arena, &error);

    for (size_t start = 0; start < size; start++) {
        for (size_t length = 1; start + length <= size; length++) {
            assert_true(source_read(image, start, buffer, length, &error));
            assert_memory_equal(buffer, expected + start, length);
        }
    }
    arena_free(arena);
}

static void overflow_and_too_many_runs_are_refused(void **state)
{
    struct arena *arena = arena_new();
    run_list runs = {0};
    struct error error;

    (void)state;
    assert_false(runs_add(&runs, (struct run){UINT64_MAX, 2, NULL, 0}, "image", arena, &error));
    assert_int_equal(error.kind, ERROR_MALFORMED);
    while (runs_add(&runs, (struct run){runs.count, 1, NULL, 0}, "image", arena, &error))
        continue;
    assert_int_equal(error.kind, ERROR_LIMIT);
    assert_int_equal(runs.count, LIMIT_RUNS);
    arena_free(arena);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_range_reads_the_same_bytes),
        cmocka_unit_test(overflow_and_too_many_runs_are_refused),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
