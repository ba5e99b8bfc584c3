/*
 * A failed allocation ends the program with status 2, wherever it happens.
 *
 * The libraries do not handle one safely. OpenSSL reports a sound signature as wrong, libext2fs
 * crashes or lists a directory as empty, jansson writes a short report, and libarchive exits with
 * the status that means findings. Two of them have no allocator hook, so this file checks the
 * result of malloc, calloc and realloc for the whole process.
 *
 * It never allocates by itself. Each call goes on to the allocator that the program would use
 * anyway, so free needs no wrapper and a preloaded allocator works:
 *  - In a dynamic program, the weak functions below come first in the linker's search, and dlsym
 *    finds the next ones.
 *  - In a static program, the C library's functions replace the weak ones, and the linker's --wrap
 *    sends every call through the __wrap_ functions.
 * A sanitizer has its own allocator, which ends the program on a failure.
 */
#include "cmd/memory.h"

#include <dlfcn.h>
#include <malloc.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "cmd/run.h"

#if defined(__has_feature)
#if __has_feature(address_sanitizer) || __has_feature(thread_sanitizer)
#define SANITIZER_ALLOCATES
#endif
#endif
#if defined(__SANITIZE_ADDRESS__) || defined(__SANITIZE_THREAD__)
#define SANITIZER_ALLOCATES
#endif

enum {
    SMALLEST_MAPPED_ALLOCATION = 3 * 1024 * 1024,
    MOST_FREE_MEMORY_KEPT = 6 * 1024 * 1024,
    MOST_HEAPS = 4,
};

static _Noreturn void give_up(const char *cause)
{
    /* Several workers may get here. The stream stays locked, so only the first one speaks. */
    flockfile(stderr);
    fprintf(stderr, "romaudit: %s\n", cause);
    _exit(STATUS_TROUBLE);
}

void memory_prepare(void)
{
    arena_on_exhaustion(give_up);
#ifdef __GLIBC__
    /*
     * Left alone, glibc lets each thread keep up to 64 MiB that it has freed. Keeping less than a
     * payload's operation and its blob, 2 MiB each, would fault their pages in anew every time.
     */
    mallopt(M_ARENA_MAX, MOST_HEAPS);
    mallopt(M_MMAP_THRESHOLD, SMALLEST_MAPPED_ALLOCATION);
    mallopt(M_TRIM_THRESHOLD, MOST_FREE_MEMORY_KEPT);
#endif
}

static void *require(void *memory)
{
    if (!memory)
        give_up("out of memory");
    return memory;
}

/* Reallocating to a size of 0 frees the memory, and may give NULL. */
static void *require_resized(void *memory, size_t size)
{
    return size == 0 ? memory : require(memory);
}

void *real_malloc(size_t size) __asm__("__real_malloc");
void *real_calloc(size_t count, size_t size) __asm__("__real_calloc");
void *real_realloc(void *memory, size_t size) __asm__("__real_realloc");
void *wrapped_malloc(size_t size) __asm__("__wrap_malloc");
void *wrapped_calloc(size_t count, size_t size) __asm__("__wrap_calloc");
void *wrapped_realloc(void *memory, size_t size) __asm__("__wrap_realloc");

void *wrapped_malloc(size_t size)
{
    return require(real_malloc(size));
}

void *wrapped_calloc(size_t count, size_t size)
{
    return require(real_calloc(count, size));
}

void *wrapped_realloc(void *memory, size_t size)
{
    return require_resized(real_realloc(memory, size), size);
}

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

__attribute__((weak)) void *malloc(size_t size)
{
    return has_next() ? require(next.malloc(size)) : NULL;
}

__attribute__((weak)) void *calloc(size_t nmemb, size_t size)
{
    return has_next() ? require(next.calloc(nmemb, size)) : NULL;
}

__attribute__((weak)) void *realloc(void *ptr, size_t size)
{
    return has_next() ? require_resized(next.realloc(ptr, size), size) : NULL;
}
#endif
