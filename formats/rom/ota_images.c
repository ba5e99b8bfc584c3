#include "formats/rom/ota_images.h"

#include "formats/base/hash.h"
#include "formats/base/limits.h"

struct task {
    struct ota_partition *partition;
    struct source *image;
    struct bytes expected;
    struct progress *progress;
    struct error error;
};

typedef LIST_OF(struct task) task_list;

static const char *why_pointless(const struct payload_partition *update,
                                 const struct ota_partition *partition)
{
    const struct payload_tally *tally = &partition->tally;

    if (tally->damaged_blobs > 0 || tally->blobs_beyond_end > 0 || tally->misfits > 0)
        return "the operations cannot be applied";
    if (partition->needs_old_image && !partition->old_image)
        return "the old image is missing";
    if (update->fec.length > 0)
        return "the device adds error correction data (FEC), which romaudit does not compute";
    if (update->next.hash.size == 0 || update->next.size == 0)
        return "the payload states no hash";
    return NULL;
}

static void run_task(void *context, size_t index)
{
    struct task *task = &((task_list *)context)->items[index];
    struct digest digest;

    if (!task->image)
        return;
    if (hash_source(HASH_SHA256, task->image, task->progress, &digest, &task->error))
        task->partition->new_image = bytes_equal(digest_bytes(&digest), task->expected)
                                         ? OTA_IMAGE_MATCHES
                                         : OTA_IMAGE_DIFFERS;
    /* With an old image, the fault may be that image's. */
    else if (task->error.kind == ERROR_MALFORMED && !task->partition->needs_old_image)
        task->partition->new_image = OTA_IMAGE_UNDECODABLE;
}

/* NULL on failure. */
static struct place *open_images(const struct payload_manifest *manifest,
                                 const struct payload_base *base, struct arena *arena,
                                 struct error *error)
{
    struct volume *volume = payload_open(manifest->file, arena, error);

    if (!volume || (base && !payload_set_base(volume, base, error)))
        return NULL;
    return place_root(volume, arena);
}

void ota_hash_new_images(const struct payload_manifest *manifest,
                         const struct tree_options *options, struct arena *arena,
                         struct ota_payload *payload)
{
    struct arena *scratch = arena_new();
    struct error error = {ERROR_MALFORMED, "the partition's name is not valid"};
    struct place *top = open_images(manifest, options->base, scratch, &error);
    task_list tasks = {0};
    uint64_t total = 0;

    for (size_t i = 0; i < manifest->partitions.count; i++) {
        const struct payload_partition *update = &manifest->partitions.items[i];
        struct task task = {&payload->partitions.items[i], NULL, update->next.hash,
                            options->progress, error};
        const struct place *file = top ? place_file(top, update->name) : NULL;

        task.partition->why_not_hashed = why_pointless(update, task.partition);
        if (!task.partition->why_not_hashed && update->next.size > LIMIT_HASHED_IMAGES - total)
            task.partition->why_not_hashed = "the images together pass a limit on their size";
        if (task.partition->why_not_hashed)
            continue;
        task.image = file ? place_open(file, scratch, &task.error) : NULL;
        total += update->next.size;
        LIST_PUSH(scratch, &tasks, task);
    }
    progress_begin(options->progress, "hashing the new images", total);
    pool_run(options->pool, tasks.count, run_task, &tasks);
    for (size_t i = 0; i < tasks.count; i++)
        if (tasks.items[i].partition->new_image == OTA_IMAGE_NOT_HASHED)
            tasks.items[i].partition->why_not_hashed =
                arena_string(arena, tasks.items[i].error.message);
    arena_free(scratch);
}
