#include "formats/image/payload_check.h"

#include "formats/base/hash.h"
#include "formats/image/payload_operation.h"

enum {
    /* Neighbours read the same compressed blocks of the base, so they stay on one worker. */
    BATCH_OPERATIONS = 64,
};

/* The work of one task: some operations, or else the whole old image. */
struct batch {
    struct cursor operations;
    size_t count;
    struct payload_tally tally;
    const struct error *failure;
    struct arena *arena;
};

struct checker {
    const struct payload_manifest *manifest;
    const struct payload_partition *partition;
    struct source *old_image;
    struct progress *progress;
    LIST_OF(struct batch) batches;
};

static bool count_mismatch(const struct checker *checker, struct source *data,
                           struct bytes expected, size_t *mismatches, struct error *error)
{
    struct digest digest;

    if (!hash_source(HASH_SHA256, data, checker->progress, &digest, error))
        return false;
    *mismatches += !bytes_equal(digest_bytes(&digest), expected);
    return true;
}

static bool check_blob(const struct checker *checker, const struct payload_operation *operation,
                       struct batch *batch, struct error *error)
{
    struct source *file = checker->manifest->file;
    const struct payload_range blob = operation->blob;
    struct payload_tally *tally = &batch->tally;

    if (blob.length == 0)
        return true;
    tally->blobs_end = max_u64(tally->blobs_end, blob.start + blob.length);
    if (!range_fits(blob.start, blob.length, file->size))
        tally->blobs_beyond_end++;
    else if (operation->blob_hash.size == 0)
        tally->unhashed_blobs++;
    else
        return count_mismatch(
            checker, source_window(batch->arena, file, blob.start, blob.length, file->label),
            operation->blob_hash, &tally->damaged_blobs, error);
    return true;
}

static bool check_source(const struct checker *checker, const struct payload_operation *operation,
                         struct batch *batch, struct error *error)
{
    if (operation->old_size == 0 || !checker->old_image)
        return true;

    struct source *data =
        payload_old_data(checker->manifest, operation, checker->old_image, batch->arena, error);

    if (!data) {
        batch->tally.misfits++;
        return error->kind == ERROR_MALFORMED;
    }
    batch->tally.unhashed_sources += operation->old_hash.size == 0;
    return operation->old_hash.size == 0 ||
           count_mismatch(checker, data, operation->old_hash, &batch->tally.misfits, error);
}

static bool is_regular(const struct checker *checker, const struct payload_operation *operation)
{
    struct cursor cursor = cursor_of(operation->message);
    struct payload_range extent;

    while (!payload_operation_writes_zeros(operation) &&
           payload_next_extent(checker->manifest, &cursor, EXTENTS_NEW, &extent))
        if (payload_extent_is_outside(extent, checker->partition->next.size))
            return false;
    return payload_operation_is_regular(operation);
}

static bool check_operations(const struct checker *checker, struct batch *batch,
                             struct error *error)
{
    struct payload_operation operation;

    for (size_t i = 0; i < batch->count; i++) {
        payload_next_operation(checker->manifest, &batch->operations, &operation);
        batch->tally.irregular_operations += !is_regular(checker, &operation);
        if (!check_blob(checker, &operation, batch, error) ||
            !check_source(checker, &operation, batch, error))
            return false;
        arena_clear(batch->arena);
    }
    return true;
}

/* An image may be longer than the payload says: a partition of a super image is rounded up. */
static bool check_old_image(const struct checker *checker, struct batch *batch, struct error *error)
{
    const struct payload_image *expected = &checker->partition->old;
    struct source *image = checker->old_image;
    size_t mismatches = image->size < expected->size;

    /* An image that itself came through an incremental OTA has no FEC, and so no known hash. */
    if (mismatches == 0 &&
        !count_mismatch(checker,
                        source_window(batch->arena, image, 0, expected->size, image->label),
                        expected->hash, &mismatches, error))
        return error->kind == ERROR_UNSUPPORTED;
    batch->tally.old_image_differs = mismatches > 0;
    return true;
}

static void run_batch(void *context, size_t index)
{
    const struct checker *checker = context;
    struct batch *batch = &checker->batches.items[index];
    struct error error;

    if (!(batch->count ? check_operations : check_old_image)(checker, batch, &error))
        batch->failure = arena_copy(batch->arena, &error, sizeof error);
}

static void plan_batches(struct checker *checker, struct arena *arena)
{
    struct cursor cursor = cursor_of(checker->partition->message);
    struct payload_operation operation;

    if (checker->old_image && checker->partition->old.hash.size > 0)
        LIST_PUSH(arena, &checker->batches, (struct batch){.arena = arena_child(arena)});
    for (;;) {
        struct batch batch = {.operations = cursor, .arena = arena_child(arena)};

        while (batch.count < BATCH_OPERATIONS &&
               payload_next_operation(checker->manifest, &cursor, &operation))
            batch.count++;
        if (batch.count == 0)
            return;
        LIST_PUSH(arena, &checker->batches, batch);
    }
}

static bool add_up(const struct checker *checker, struct payload_tally *sum, struct error *error)
{
    *sum = (struct payload_tally){0};
    for (size_t i = 0; i < checker->batches.count; i++) {
        const struct batch *batch = &checker->batches.items[i];

        if (batch->failure) {
            *error = *batch->failure;
            return false;
        }
        sum->operations += batch->count;
        sum->irregular_operations += batch->tally.irregular_operations;
        sum->blobs_beyond_end += batch->tally.blobs_beyond_end;
        sum->damaged_blobs += batch->tally.damaged_blobs;
        sum->unhashed_blobs += batch->tally.unhashed_blobs;
        sum->blobs_end = max_u64(sum->blobs_end, batch->tally.blobs_end);
        sum->misfits += batch->tally.misfits;
        sum->unhashed_sources += batch->tally.unhashed_sources;
        sum->old_image_differs |= batch->tally.old_image_differs;
    }
    return true;
}

bool payload_check_partition(const struct payload_manifest *manifest,
                             const struct payload_partition *partition, struct source *old_image,
                             struct pool *pool, struct progress *progress,
                             struct payload_tally *tally, struct error *error)
{
    struct arena *scratch = arena_new();
    struct checker checker = {manifest, partition, old_image, progress, {0}};

    plan_batches(&checker, scratch);
    pool_run(pool, checker.batches.count, run_batch, &checker);

    const bool was_read = add_up(&checker, tally, error);

    arena_free(scratch);
    return was_read;
}

uint64_t payload_check_size(const struct payload_manifest *manifest,
                            const struct payload_partition *partition, bool has_old_image)
{
    struct cursor cursor = cursor_of(partition->message);
    uint64_t size = has_old_image ? partition->old.size : 0;

    for (struct payload_operation operation; payload_next_operation(manifest, &cursor, &operation);)
        size += operation.blob.length + (has_old_image ? operation.old_size : 0);
    return size;
}
