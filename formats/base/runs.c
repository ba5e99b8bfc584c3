#include "formats/base/runs.h"

#include <inttypes.h>
#include <string.h>

#include "formats/base/limits.h"

enum {
    PATTERN_SIZE = 4,
};

struct run_source {
    struct source source;
    const struct run *runs;
    size_t count;
    struct source *beneath;
};

static bool continues(const struct run *last, const struct run *run)
{
    return run->source && run->source == last->source && run->start == last->start + last->length &&
           run->offset == last->offset + last->length;
}

bool runs_add(run_list *runs, struct run run, const char *label, struct arena *arena,
              struct error *error)
{
    if (!range_fits(max_u64(run.start, run.offset), run.length, UINT64_MAX))
        return FAIL(error, ERROR_MALFORMED, "%s: an extent lies beyond 64-bit offsets", label);
    if (run.length == 0)
        return true;
    if (runs->count > 0 && continues(&runs->items[runs->count - 1], &run)) {
        runs->items[runs->count - 1].length += run.length;
        return true;
    }
    if (runs->count >= LIMIT_RUNS)
        return FAIL(error, ERROR_LIMIT, "%s: over the limit of %d extents", label, LIMIT_RUNS);
    LIST_PUSH(arena, runs, run);
    return true;
}

static void fill(uint8_t *buffer, size_t length, uint64_t pattern, uint64_t skipped)
{
    size_t done = 0;

    for (; done < length && done < PATTERN_SIZE; done++)
        buffer[done] = (uint8_t)(pattern >> 8 * ((skipped + done) % PATTERN_SIZE));
    for (; done < length; done *= 2)
        memcpy(buffer + done, buffer, (size_t)min_u64(done, length - done));
}

static size_t first_run_ending_after(const struct run_source *table, uint64_t offset)
{
    size_t low = 0;

    for (size_t high = table->count; low < high;) {
        const size_t middle = low + (high - low) / 2;

        if (table->runs[middle].start + table->runs[middle].length <= offset)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static bool read_runs(struct source *source, uint64_t offset, uint8_t *buffer, size_t length,
                      struct error *error)
{
    const struct run_source *table = (const struct run_source *)source;
    size_t next = first_run_ending_after(table, offset);

    while (length > 0) {
        const uint64_t next_start = next < table->count ? table->runs[next].start : UINT64_MAX;
        const struct run run = offset < next_start
                                   ? (struct run){offset, next_start - offset, table->beneath,
                                                  table->beneath ? offset : 0}
                                   : table->runs[next++];
        const uint64_t skipped = offset - run.start;
        const size_t part = (size_t)min_u64(length, run.length - skipped);

        if (!run.source)
            fill(buffer, part, run.offset, skipped);
        else if (!source_read(run.source, run.offset + skipped, buffer, part, error))
            return false;
        offset += part;
        buffer += part;
        length -= part;
    }
    return true;
}

static int compare_runs(const void *a, const void *b)
{
    const uint64_t left = ((const struct run *)a)->start;
    const uint64_t right = ((const struct run *)b)->start;

    return (left > right) - (left < right);
}

struct source *runs_open(run_list *runs, uint64_t size, struct source *beneath, const char *label,
                         struct arena *arena, struct error *error)
{
    LIST_SORT(runs, compare_runs);
    for (size_t i = 1; i < runs->count; i++) {
        if (runs->items[i].start < runs->items[i - 1].start + runs->items[i - 1].length) {
            error_set(error, ERROR_MALFORMED, "%s: two extents cover offset %" PRIu64, label,
                      runs->items[i].start);
            return NULL;
        }
    }

    struct run_source *table = ARENA_NEW(arena, struct run_source);

    *table = (struct run_source){{read_runs, size, label}, runs->items, runs->count, beneath};
    return &table->source;
}

bool gather_read(struct gather *gather, uint64_t offset, uint8_t *buffer, size_t length,
                 struct error *error)
{
    if (gather->length > 0 && offset == gather->offset + gather->length &&
        buffer == gather->buffer + gather->length) {
        gather->length += length;
        return true;
    }
    if (!gather_flush(gather, error))
        return false;
    *gather = (struct gather){gather->source, offset, buffer, length};
    return true;
}

bool gather_flush(struct gather *gather, struct error *error)
{
    const size_t length = gather->length;

    gather->length = 0;
    return length == 0 ||
           source_read(gather->source, gather->offset, gather->buffer, length, error);
}
