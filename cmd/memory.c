/*
 * No allocation in the process ever returns failure, since the libraries do not bear it: OpenSSL
 * takes a sound signature for a wrong one, libext2fs crashes or lists a directory as empty, jansson
 * leaves a report short, and libarchive exits with the status that means findings.
 */
#include "cmd/memory.h"

#include <malloc.h>
#include <stdio.h>
#include <stdlib.h>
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
    /*
     * Left alone, glibc lets each thread keep up to 64 MiB that it has freed. Keeping less than a
     * payload's operation and its blob, 2 MiB each, would fault their pages in anew every time.
     */
    mallopt(M_ARENA_MAX, MOST_HEAPS);
    mallopt(M_MMAP_THRESHOLD, SMALLEST_MAPPED_ALLOCATION);
    mallopt(M_TRIM_THRESHOLD, MOST_FREE_MEMORY_KEPT);
}

#ifndef SANITIZER_ALLOCATES
void *glibc_malloc(size_t size) __asm__("__libc_malloc");
void *glibc_calloc(size_t count, size_t size) __asm__("__libc_calloc");
void *glibc_realloc(void *memory, size_t size) __asm__("__libc_realloc");

static void *require(void *memory)
{
    if (!memory)
        give_up("out of memory");
    return memory;
}

void *malloc(size_t size)
{
    return require(glibc_malloc(size));
}

void *calloc(size_t nmemb, size_t size)
{
    return require(glibc_calloc(nmemb, size));
}

void *realloc(void *ptr, size_t size)
{
    return size == 0 ? glibc_realloc(ptr, size) : require(glibc_realloc(ptr, size));
}
#endif
