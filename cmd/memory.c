/*
 * A failed allocation ends the program with status 2, wherever it happens.
 *
 * The libraries do not handle one safely. OpenSSL reports a valid signature as wrong, libext2fs
 * crashes or lists a directory as empty, jansson writes a short report, and libarchive exits with
 * the status that means findings. Two of them have no allocator hook, so this file checks the
 * result of malloc, calloc and realloc for the whole process.
 *
 * It never allocates by itself. Each call goes on to the allocator that the program would use
 * anyway, so free needs no wrapper and a preloaded allocator works. link_dynamic.c and
 * link_static.c catch the calls, each in its kind of program.
 */
#include "cmd/memory.h"

#include <malloc.h>
#include <stdio.h>
#include <unistd.h>

#include "cmd/run.h"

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

void *memory_require(void *memory)
{
    if (!memory)
        give_up("out of memory");
    return memory;
}

void *memory_require_resized(void *memory, size_t size)
{
    return size == 0 ? memory : memory_require(memory);
}
