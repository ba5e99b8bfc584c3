#include <pthread.h>
#include <semaphore.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/statvfs.h>

#include "formats/base/block_cache.h"
#include "formats/base/host_file.h"
#include "formats/base/limits.h"

#include <cmocka.h>

enum {
    THREADS = 8,
    FAILING_KEY = 200,
    SLOW_KEY = 201,
};

static atomic_uint decodings;
static sem_t slow_started;
static sem_t slow_may_end;

/* A block is its key, repeated. */
static bool decode(const void *context, uint8_t *output, struct error *error)
{
    const struct block_request *request = context;

    decodings++;
    if (request->key[0] == SLOW_KEY) {
        sem_post(&slow_started);
        sem_wait(&slow_may_end);
    }
    memset(output, (int)request->key[0], request->size);
    return request->key[0] != FAILING_KEY || FAIL(error, ERROR_MALFORMED, "bad block");
}

static bool read_costly(struct block_cache *cache, uint8_t key, size_t length)
{
    static uint8_t buffer[MIB];
    const struct block_request request = {{key}, MIB, decode, &request, true};
    struct error error;

    return block_cache_read(cache, &request, MIB - length, buffer, length, &error) &&
           buffer[0] == key && buffer[length - 1] == key;
}

static bool read_block(struct block_cache *cache, uint8_t key)
{
    const struct block_request request = {{key}, MIB, decode, &request, false};
    struct error error;
    uint8_t last = 0;

    return block_cache_read(cache, &request, MIB - 1, &last, 1, &error) && last == key;
}

static int set_up(void **state)
{
    decodings = 0;
    *state = arena_new();
    return sem_init(&slow_started, 0, 0) | sem_init(&slow_may_end, 0, 0);
}

static int tear_down(void **state)
{
    arena_free(*state);
    return sem_destroy(&slow_started) | sem_destroy(&slow_may_end);
}

static void volumes_share_the_budget_and_not_the_blocks(void **state)
{
    struct block_cache *first = block_cache_new(*state);
    struct block_cache *second = block_cache_new(*state);
    const unsigned filling = LIMIT_BLOCK_CACHE / MIB;

    assert_true(read_block(first, 0) && read_block(first, 1));
    for (unsigned key = 0; key < filling; key++)
        assert_true(read_block(second, (uint8_t)key) && read_block(first, 1));
    assert_int_equal(decodings, 2 + filling);
    assert_true(read_block(first, 0));
    assert_int_equal(decodings, 3 + filling);
}

/* Reads twice the cache's size of blocks, and then the first again. */
static unsigned decodings_after_overflow(struct arena *arena, size_t length)
{
    struct block_cache *cache = block_cache_new(arena);
    const unsigned count = 2 * LIMIT_BLOCK_CACHE / MIB;

    decodings = 0;
    for (unsigned key = 1; key <= count; key++)
        assert_true(read_costly(cache, (uint8_t)key, length));
    assert_true(read_costly(cache, 1, MIB));
    return decodings - count;
}

static void a_costly_block_is_saved_unless_it_was_read_whole(void **state)
{
    struct statvfs status;

    if (statvfs(host_temporary_folder(), &status) != 0 ||
        (uint64_t)status.f_bavail * status.f_frsize < 3 * GIB)
        skip();
    assert_int_equal(decodings_after_overflow(*state, 1), 0);
    assert_int_equal(decodings_after_overflow(*state, MIB), 1);
}

static void without_a_temporary_folder_it_is_decoded_again(void **state)
{
    const char *folder = arena_string(*state, host_temporary_folder());

    setenv("TMPDIR", "/nonexistent", true);
    assert_int_equal(decodings_after_overflow(*state, 1), 1);
    setenv("TMPDIR", folder, true);
    assert_null(host_failure());
}

static void a_failure_is_not_kept(void **state)
{
    struct block_cache *cache = block_cache_new(*state);

    assert_false(read_block(cache, FAILING_KEY));
    assert_false(read_block(cache, FAILING_KEY));
    assert_int_equal(decodings, 2);
}

static void *read_slow_block(void *cache)
{
    return read_block(cache, SLOW_KEY) ? cache : NULL;
}

static void a_slow_block_is_decoded_once_and_holds_up_no_other(void **state)
{
    struct block_cache *cache = block_cache_new(*state);
    pthread_t threads[THREADS];

    for (size_t i = 0; i < THREADS; i++)
        assert_int_equal(pthread_create(&threads[i], NULL, read_slow_block, cache), 0);
    sem_wait(&slow_started);
    assert_true(read_block(cache, 1));
    for (size_t i = 0; i < THREADS; i++)
        sem_post(&slow_may_end);
    for (size_t i = 0; i < THREADS; i++) {
        void *result = NULL;

        pthread_join(threads[i], &result);
        assert_non_null(result);
    }
    assert_int_equal(decodings, 2);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup_teardown(volumes_share_the_budget_and_not_the_blocks, set_up,
                                        tear_down),
        cmocka_unit_test_setup_teardown(a_costly_block_is_saved_unless_it_was_read_whole, set_up,
                                        tear_down),
        cmocka_unit_test_setup_teardown(without_a_temporary_folder_it_is_decoded_again, set_up,
                                        tear_down),
        cmocka_unit_test_setup_teardown(a_failure_is_not_kept, set_up, tear_down),
        cmocka_unit_test_setup_teardown(a_slow_block_is_decoded_once_and_holds_up_no_other, set_up,
                                        tear_down),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
