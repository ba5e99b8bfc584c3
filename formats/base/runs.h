/* A source put together from stretches of other sources, with no copy in between. */
#ifndef ROMAUDIT_BASE_RUNS_H
#define ROMAUDIT_BASE_RUNS_H

#include "formats/base/source.h"

struct run {
    uint64_t start;
    uint64_t length;
    struct source *source; /* NULL: the four little-endian bytes of `offset`, repeated */
    uint64_t offset;
};

typedef LIST_OF(struct run) run_list;

/* Appends a run, or extends the last. Fails, naming `label`, on overflow and beyond LIMIT_RUNS. */
bool runs_add(run_list *runs, struct run run, const char *label, struct arena *arena,
              struct error *error);

/*
 * Sorts and borrows the runs, which must not overlap. What they leave out comes from `beneath`, or
 * is zero if that is NULL.
 */
struct source *runs_open(run_list *runs, uint64_t size, struct source *beneath, const char *label,
                         struct arena *arena, struct error *error);

/* Joins reads that follow each other, in the source and in memory, into one. */
struct gather {
    struct source *source;
    uint64_t offset;
    uint8_t *buffer;
    size_t length;
};

/* The buffer may not be filled until gather_flush. */
bool gather_read(struct gather *gather, uint64_t offset, uint8_t *buffer, size_t length,
                 struct error *error);
bool gather_flush(struct gather *gather, struct error *error);

#endif
