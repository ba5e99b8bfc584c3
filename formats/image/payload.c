/* Each operation is a source of its own, and a partition is a table of runs over them. */
#include "formats/image/payload.h"

#include "formats/base/hash.h"
#include "formats/image/partition_table.h"
#include "formats/image/payload_operation.h"
#include "formats/image/payload_verity.h"

struct member {
    const struct payload_partition *update; /* NULL if a partial update keeps the old image */
    struct source *old_image;
    const char *old_fault; /* why the base's image cannot be opened, or NULL */
};

struct payload {
    struct partition_table table; /* an id is an index into `members` */
    LIST_OF(struct member) members;
    const struct payload_manifest *manifest;
    bool has_base;
    struct arena *arena;
    struct block_cache *cache;
    pthread_mutex_t large_lock;
    pthread_mutex_t copy_lock;
};

/* A partition that is being opened. */
struct assembly {
    const struct operation_context *context;
    uint64_t size;
    struct arena *arena;
    run_list runs;
    bool has_unhashed_source;
};

bool payload_probe(struct bytes head)
{
    return bytes_start_with(head, PAYLOAD_MAGIC);
}

static bool add_operation(struct assembly *assembly, const struct payload_operation *operation,
                          struct error *error)
{
    const struct operation_context *context = assembly->context;
    struct cursor cursor = cursor_of(operation->message);
    struct payload_range extent;

    if (payload_operation_writes_zeros(operation))
        return true;

    struct source *written = payload_operation_open(context, operation, assembly->arena, error);

    if (!written)
        return false;
    assembly->has_unhashed_source |= operation->old_size > 0 && operation->old_hash.size == 0;
    for (uint64_t done = 0; payload_next_extent(context->manifest, &cursor, EXTENTS_NEW, &extent);
         done += extent.length) {
        if (payload_extent_is_outside(extent, assembly->size))
            return FAIL(error, ERROR_MALFORMED, "%s: an operation writes outside the partition",
                        context->label);
        if (!runs_add(&assembly->runs, (struct run){extent.start, extent.length, written, done},
                      context->label, assembly->arena, error))
            return false;
    }
    return true;
}

/* Minor version 2 has no hashes of source extents, so only the whole image can vouch for them. */
static bool check_old_image(const struct member *member, const char *label, struct arena *arena,
                            struct error *error)
{
    const struct payload_image *expected = &member->update->old;
    struct source *image = member->old_image;
    struct source *used =
        source_window(arena, image, 0, min_u64(expected->size, image->size), label);
    struct digest digest;

    return hash_source(HASH_SHA256, used, NULL, &digest, error) &&
           (bytes_equal(digest_bytes(&digest), expected->hash) ||
            FAIL(error, ERROR_MALFORMED, "%s: " PAYLOAD_OTHER_BASE " %s", label, image->label));
}

static bool has_what_it_needs(const struct payload *payload, const struct member *member,
                              const char *label, struct error *error)
{
    if (member->old_fault)
        return FAIL(error, ERROR_IO, "%s: its old image cannot be read: %s", label,
                    member->old_fault);
    if (member->old_image || !member->update->needs_old_image)
        return true;
    return FAIL(error, ERROR_UNSUPPORTED,
                "%s: an incremental OTA holds only the changes to an older build%s", label,
                payload->has_base ? ", and no image of this partition was given for that build; a "
                                    "folder of its files cannot serve"
                                  : "");
}

static struct source *open_partition(struct volume *volume, const struct entry *file,
                                     const char *label, struct arena *arena, struct error *error)
{
    struct payload *payload = (struct payload *)volume;
    const struct member *member = &payload->members.items[file->id];

    if (!has_what_it_needs(payload, member, label, error))
        return NULL;
    if (!member->update)
        return source_window(arena, member->old_image, 0, file->size, label);

    const struct operation_context context = {
        .manifest = payload->manifest,
        .label = label,
        /* Through a window, so that a payload which is cut short fails under the partition's name.
         */
        .blobs = source_window(arena, payload->manifest->file, 0, UINT64_MAX, label),
        .old_image = member->old_image,
        .cache = payload->cache,
        .large_lock = &payload->large_lock,
        .large_file = spool_file_new(arena),
        .large_arena = arena_child(arena),
        .copy_lock = &payload->copy_lock,
        .copy_arena = arena_child(arena),
    };
    struct assembly assembly = {
        .context = arena_copy(arena, &context, sizeof context), .size = file->size, .arena = arena};
    struct cursor cursor = cursor_of(member->update->message);
    struct payload_operation operation;

    while (payload_next_operation(payload->manifest, &cursor, &operation))
        if (!add_operation(&assembly, &operation, error))
            return NULL;
    if (assembly.has_unhashed_source && member->update->old.hash.size > 0 &&
        !check_old_image(member, label, arena, error))
        return NULL;
    return payload_verity_open(payload->manifest, member->update, &assembly.runs, label, arena,
                               error);
}

bool payload_is_incremental(const struct volume *volume, const struct entry *partition)
{
    const struct member *member = &((const struct payload *)volume)->members.items[partition->id];

    return member->update && member->update->needs_old_image;
}

static bool add_member(struct payload *payload, struct member member, const char *name,
                       uint64_t size, struct error *error)
{
    const struct entry file = {.name = name, .size = size, .id = payload->members.count};

    LIST_PUSH(payload->arena, &payload->members, member);
    return partition_table_add(&payload->table, file, payload->arena, error);
}

static void find_old_image(struct payload *payload, const struct payload_base *base,
                           const char *name, struct member *member)
{
    struct error error;

    if (!base->open_image(base->context, name, &member->old_image, &error))
        member->old_fault = arena_string(payload->arena, error.message);
}

static bool is_updated(const struct payload_manifest *manifest, const char *name)
{
    for (size_t i = 0; i < manifest->partitions.count; i++)
        if (text_equal(manifest->partitions.items[i].name, name))
            return true;
    return false;
}

bool payload_set_base(struct volume *volume, const struct payload_base *base, struct error *error)
{
    struct payload *payload = (struct payload *)volume;

    payload->has_base = true;
    for (size_t i = 0; i < payload->members.count; i++) {
        struct member *member = &payload->members.items[i];

        if (member->update->needs_old_image)
            find_old_image(payload, base, member->update->name, member);
    }
    for (size_t i = 0; payload->manifest->is_partial && i < base->partitions.count; i++) {
        const char *name = base->partitions.items[i];
        struct member kept = {0};

        if (!is_updated(payload->manifest, name))
            find_old_image(payload, base, name, &kept);
        if ((kept.old_image || kept.old_fault) &&
            !add_member(payload, kept, name, kept.old_fault ? 0 : kept.old_image->size, error))
            return false;
    }
    return true;
}

struct volume *payload_open(struct source *source, struct arena *arena, struct error *error)
{
    struct payload *payload = ARENA_NEW(arena, struct payload);

    partition_table_init(&payload->table, "payload", source->label);
    payload->table.volume.open = open_partition;
    payload->arena = arena;
    payload->cache = block_cache_new(arena);
    arena_init_lock(arena, &payload->large_lock);
    arena_init_lock(arena, &payload->copy_lock);
    payload->manifest = payload_manifest_read(source, arena, error);
    if (!payload->manifest)
        return NULL;
    for (size_t i = 0; i < payload->manifest->partitions.count; i++) {
        const struct payload_partition *update = &payload->manifest->partitions.items[i];

        if (update->next.size > 0 && !add_member(payload, (struct member){.update = update},
                                                 update->name, update->next.size, error))
            return NULL;
    }
    return &payload->table.volume;
}
