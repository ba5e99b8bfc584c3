#include <semaphore.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdatomic.h>

#include "formats/base/pool.h"

#include <cmocka.h>

enum {
    MOST_ITEMS = 100,
    LEADING = 3,
};

struct tally {
    atomic_uint runs[MOST_ITEMS];
    size_t order[MOST_ITEMS];
    atomic_size_t started;
    sem_t second_started;
};

static void count_run(void *context, size_t index)
{
    struct tally *tally = context;

    tally->runs[index]++;
    tally->order[tally->started++] = index;
}

static void each_item_runs_once(void **state)
{
    static const size_t counts[] = {0, 1, 2, LEADING, LEADING + 1, MOST_ITEMS};

    (void)state;
    for (size_t jobs = 1; jobs <= LEADING + 2; jobs++) {
        struct arena *arena = arena_new();
        struct pool *pool = pool_new(arena, jobs);

        for (size_t i = 0; i < COUNT_OF(counts); i++) {
            struct tally tally = {0};

            pool_run_apart(pool, counts[i], counts[i] < LEADING ? 0 : LEADING, count_run, &tally);
            assert_int_equal(tally.started, counts[i]);
            for (size_t k = 0; k < counts[i]; k++) {
                assert_int_equal(tally.runs[k], 1);
                assert_true(jobs > 1 || tally.order[k] == k);
            }
        }
        arena_free(arena);
    }
}

/* The first item lasts until the other thread has started one. */
static void hold_first(void *context, size_t index)
{
    struct tally *tally = context;
    const size_t turn = tally->started++;

    tally->order[turn] = index;
    if (turn == 0)
        sem_wait(&tally->second_started);
    if (turn == 1)
        sem_post(&tally->second_started);
}

static void two_threads_start_far_apart(void **state)
{
    struct arena *arena = arena_new();
    struct tally tally = {0};

    (void)state;
    assert_int_equal(sem_init(&tally.second_started, 0, 0), 0);
    pool_run_apart(pool_new(arena, 2), MOST_ITEMS, 0, hold_first, &tally);
    assert_int_equal(tally.order[0] + tally.order[1], MOST_ITEMS / 2);
    sem_destroy(&tally.second_started);
    arena_free(arena);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_item_runs_once),
        cmocka_unit_test(two_threads_start_far_apart),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
