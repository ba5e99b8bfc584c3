/*
 * For LD_PRELOAD, below cmd/memory.c. The allocation with the number $FAILING_MALLOC fails. Without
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

void *glibc_malloc(size_t size) __asm__("__libc_malloc");
void *glibc_calloc(size_t count, size_t size) __asm__("__libc_calloc");

static atomic_long calls;

void *glibc_malloc(size_t size)
{
    const char *number = getenv("FAILING_MALLOC");
    const long call = calls++;

    if (number && strtol(number, NULL, DECIMAL) == call)
        return NULL;
    return memalign(_Alignof(max_align_t), size);
}

void *glibc_calloc(size_t count, size_t size)
{
    void *memory = glibc_malloc(count * size);

    return memory ? memset(memory, 0, count * size) : NULL;
}

__attribute__((destructor)) static void print_calls(void)
{
    if (!getenv("FAILING_MALLOC"))
        fprintf(stderr, "%ld\n", (long)calls);
}
