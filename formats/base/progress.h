/* Counters that long work updates from any thread and the command may show. All accept NULL. */
#ifndef ROMAUDIT_BASE_PROGRESS_H
#define ROMAUDIT_BASE_PROGRESS_H

#include <stdatomic.h>
#include <stdint.h>

struct progress {
    _Atomic(const char *) stage; /* a string literal such as "unpacking" */
    _Atomic uint64_t done;       /* bytes */
    _Atomic uint64_t total;      /* 0 if not known */
};

static inline void progress_begin(struct progress *progress, const char *stage, uint64_t total)
{
    if (!progress)
        return;
    progress->done = 0;
    progress->total = total;
    progress->stage = stage;
}

static inline void progress_advance(struct progress *progress, uint64_t bytes)
{
    if (progress)
        progress->done += bytes;
}

#endif
