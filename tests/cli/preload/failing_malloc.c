/*
 * An allocator for LD_PRELOAD. The allocation with the number $FAILING_MALLOC fails. Without
 * that variable, the number of allocations is printed.
 */
#include <malloc.h>
#include <stdatomic.h>
#include <stddef.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    DECIMAL = 10,
};

static atomic_long calls;

void *malloc(size_t size)
{
    const char *number = getenv("FAILING_MALLOC");
    const long call = calls++;

    if (number && strtol(number, NULL, DECIMAL) == call)
        return NULL;
    return memalign(_Alignof(max_align_t), size);
}

void *calloc(size_t nmemb, size_t size)
{
    void *memory = malloc(nmemb * size);

    return memory ? memset(memory, 0, nmemb * size) : NULL;
}

__attribute__((destructor)) static void print_calls(void)
{
    if (!getenv("FAILING_MALLOC"))
        fprintf(stderr, "%ld\n", (long)calls);
}
