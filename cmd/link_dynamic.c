/*
 * Only in the dynamic program. The functions below come first in the linker's search, and dlsym
 * finds the next ones; see memory.c. A sanitizer has its own allocator, which ends the program on a
 * failure.
 */
#include <dlfcn.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

#include "cmd/memory.h"

#if defined(__has_feature)
#if __has_feature(address_sanitizer) || __has_feature(thread_sanitizer)
#define SANITIZER_ALLOCATES
#endif
#endif
#if defined(__SANITIZE_ADDRESS__) || defined(__SANITIZE_THREAD__)
#define SANITIZER_ALLOCATES
#endif

#ifndef SANITIZER_ALLOCATES
static struct {
    void *(*malloc)(size_t size);
    void *(*calloc)(size_t count, size_t size);
    void *(*realloc)(void *memory, size_t size);
    volatile bool is_searching;
} next;

/* ISO C has no cast from dlsym's result to a function pointer. */
static void find_next(const char *name, void *function)
{
    void *address = dlsym(RTLD_NEXT, name);

    memcpy(function, &address, sizeof address);
}

/*
 * The first allocation comes before the first thread. An old dlsym calls calloc itself, and does
 * without if that gives NULL.
 */
static bool has_next(void)
{
    if (!next.realloc && !next.is_searching) {
        next.is_searching = true;
        find_next("malloc", (void *)&next.malloc);
        find_next("calloc", (void *)&next.calloc);
        find_next("realloc", (void *)&next.realloc);
    }
    return next.realloc != NULL;
}

void *malloc(size_t size)
{
    return has_next() ? memory_require(next.malloc(size)) : NULL;
}

void *calloc(size_t nmemb, size_t size)
{
    return has_next() ? memory_require(next.calloc(nmemb, size)) : NULL;
}

void *realloc(void *ptr, size_t size)
{
    return has_next() ? memory_require_resized(next.realloc(ptr, size), size) : NULL;
}
#endif
