/*
 * The schema is update_engine's update_metadata.proto. Each operation is a source of its own, and a
 * partition is a table of runs over them.
 */
#include "formats/image/payload.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "formats/base/block_cache.h"
#include "formats/base/decompress.h"
#include "formats/base/hash.h"
#include "formats/base/limits.h"
#include "formats/base/protobuf.h"
#include "formats/base/runs.h"
#include "formats/image/partition_table.h"

#define PAYLOAD_MAGIC UINT32_C(0x43724155) /* "CrAU" */

enum {
    HEADER_SIZE = 24,
    MAJOR_VERSION = 2,
    DEFAULT_BLOCK_SIZE = 4096,
    LONGEST_NAME = 255,
};

enum field_number {
    MANIFEST_BLOCK_SIZE = 3,
    MANIFEST_PARTITION = 13,
    PARTITION_NAME = 1,
    PARTITION_NEW_INFO = 7,
    PARTITION_OPERATION = 8,
    INFO_SIZE = 1,
    OPERATION_TYPE = 1,
    OPERATION_BLOB_OFFSET = 2,
    OPERATION_BLOB_SIZE = 3,
    OPERATION_SOURCE_EXTENT = 4,
    OPERATION_TARGET_EXTENT = 6,
    OPERATION_BLOB_HASH = 8,
    EXTENT_FIRST_BLOCK = 1,
    EXTENT_BLOCK_COUNT = 2,
};

/* All the others patch an older build. */
enum operation_type {
    REPLACE = 0,
    REPLACE_BZ = 1,
    ZERO = 6,
    DISCARD = 7,
    REPLACE_XZ = 8,
    REPLACE_ZSTD = 14,
};

struct partition {
    struct bytes message;
    bool is_incremental;
};

struct payload {
    struct partition_table table; /* an id is an index into `partitions` */
    LIST_OF(struct partition) partitions;
    struct source *file;
    uint64_t blobs_start;
    uint64_t block_size;
    struct block_cache *cache;
};

/* As a source, it is what the operation writes: its target extents, one after another. */
struct operation {
    struct source source;
    struct block_cache *cache;
    struct source *blobs;
    const uint8_t *message; /* in the manifest, and so the same for all who open the partition */
    uint64_t type;
    uint64_t blob_offset;
    uint64_t blob_size;
    struct bytes blob_hash;
    bool needs_old_build;
};

/* A partition that is being opened. */
struct assembly {
    const struct payload *payload;
    struct source *blobs;
    const char *label;
    uint64_t size;
    struct arena *arena;
    run_list runs;
};

bool payload_probe(struct bytes head)
{
    struct cursor cursor = cursor_of(head);

    return cursor_big_endian(&cursor, sizeof(uint32_t)) == PAYLOAD_MAGIC;
}

static bool fail_manifest(const char *label, struct error *error)
{
    return FAIL(error, ERROR_MALFORMED, "%s: the payload's manifest is malformed", label);
}

/* Leaves `value` alone if the field is absent. */
static bool read_number(struct bytes message, enum field_number number, uint64_t *value)
{
    struct cursor cursor = cursor_of(message);
    struct protobuf_field field;

    while (protobuf_next(&cursor, &field)) {
        if (field.number == number)
            *value = field.value;
    }
    return !cursor.failed;
}

static bool parse_operation(struct bytes message, struct operation *operation)
{
    struct cursor cursor = cursor_of(message);
    struct protobuf_field field;

    *operation = (struct operation){.message = message.data};
    while (protobuf_next(&cursor, &field)) {
        if (field.number == OPERATION_TYPE)
            operation->type = field.value;
        else if (field.number == OPERATION_BLOB_OFFSET)
            operation->blob_offset = field.value;
        else if (field.number == OPERATION_BLOB_SIZE)
            operation->blob_size = field.value;
        else if (field.number == OPERATION_BLOB_HASH)
            operation->blob_hash = field.bytes;
        else if (field.number == OPERATION_SOURCE_EXTENT)
            operation->needs_old_build = true;
    }
    return !cursor.failed &&
           (operation->blob_hash.size == 0 || operation->blob_hash.size == SHA256_SIZE);
}

static bool read_blob(const struct operation *operation, uint8_t *blob, struct error *error)
{
    const size_t size = (size_t)operation->blob_size;

    if (!source_read(operation->blobs, operation->blob_offset, blob, size, error))
        return false;
    return operation->blob_hash.size == 0 ||
           hash_matches(HASH_SHA256, (struct bytes){blob, size}, operation->blob_hash) ||
           FAIL(error, ERROR_MALFORMED,
                "%s: the payload's data at offset %" PRIu64 " does not match its SHA-256",
                operation->source.label, operation->blob_offset);
}

static bool expand_blob(const struct operation *operation, const uint8_t *blob, uint8_t *output,
                        struct error *error)
{
    const enum codec codec = operation->type == REPLACE_XZ   ? CODEC_XZ
                             : operation->type == REPLACE_BZ ? CODEC_BZIP2
                                                             : CODEC_ZSTD;

    if (decompress_padded(codec, (struct bytes){blob, (size_t)operation->blob_size}, output,
                          (size_t)operation->source.size, error))
        return true;
    error_wrap(error, "%s: the payload's data at offset %" PRIu64, operation->source.label,
               operation->blob_offset);
    return false;
}

static bool decode_operation(const void *context, uint8_t *output, struct error *error)
{
    const struct operation *operation = context;
    const size_t blob_size = (size_t)operation->blob_size;

    if (operation->type == REPLACE) {
        memset(output + blob_size, 0, (size_t)operation->source.size - blob_size);
        return read_blob(operation, output, error);
    }

    uint8_t *blob = malloc(blob_size);

    if (!blob)
        return FAIL(error, ERROR_MEMORY, "out of memory for %zu bytes", blob_size);

    const bool decoded =
        read_blob(operation, blob, error) && expand_blob(operation, blob, output, error);

    free(blob);
    return decoded;
}

static bool read_operation(struct source *source, uint64_t offset, uint8_t *buffer, size_t length,
                           struct error *error)
{
    const struct operation *operation = (const struct operation *)source;
    const struct block_request request = {
        {(uintptr_t)operation->message}, (size_t)source->size, decode_operation, operation};

    return block_cache_read(operation->cache, &request, (size_t)offset, buffer, length, error);
}

static bool add_extent(struct assembly *assembly, struct bytes message, struct source *operation,
                       struct error *error)
{
    const uint64_t block_size = assembly->payload->block_size;
    struct run run = {.source = operation, .offset = operation->size};

    if (!read_number(message, EXTENT_FIRST_BLOCK, &run.start) ||
        !read_number(message, EXTENT_BLOCK_COUNT, &run.length) ||
        !checked_multiply(run.start, block_size, &run.start) ||
        !checked_multiply(run.length, block_size, &run.length) ||
        !checked_add(operation->size, run.length, &operation->size))
        return fail_manifest(assembly->label, error);
    if (run.length > 0 && run.start >= assembly->size)
        return FAIL(error, ERROR_MALFORMED, "%s: an operation writes outside the partition",
                    assembly->label);
    return runs_add(&assembly->runs, run, assembly->label, assembly->arena, error);
}

static bool add_operation(struct assembly *assembly, struct bytes message, struct error *error)
{
    const char *label = assembly->label;
    struct cursor cursor = cursor_of(message);
    struct protobuf_field field;
    struct operation parsed;

    if (!parse_operation(message, &parsed))
        return fail_manifest(label, error);
    if (parsed.type == ZERO || parsed.type == DISCARD)
        return true;
    if (parsed.type != REPLACE && parsed.type != REPLACE_BZ && parsed.type != REPLACE_XZ &&
        parsed.type != REPLACE_ZSTD)
        return FAIL(error, ERROR_UNSUPPORTED, "%s: payload operation %" PRIu64 " is not supported",
                    label, parsed.type);

    struct operation *operation = arena_copy(assembly->arena, &parsed, sizeof parsed);

    operation->source = (struct source){read_operation, 0, label};
    operation->cache = assembly->payload->cache;
    operation->blobs = assembly->blobs;
    while (protobuf_next(&cursor, &field)) {
        if (field.number == OPERATION_TARGET_EXTENT &&
            !add_extent(assembly, field.bytes, &operation->source, error))
            return false;
    }
    if (operation->source.size == 0 || operation->blob_size == 0 ||
        (operation->type == REPLACE && operation->blob_size > operation->source.size) ||
        !checked_add(operation->blob_offset, assembly->payload->blobs_start,
                     &operation->blob_offset))
        return fail_manifest(label, error);
    return max_u64(operation->source.size, operation->blob_size) <= LIMIT_PAYLOAD_OPERATION ||
           FAIL(error, ERROR_LIMIT,
                "%s: a payload operation is over the limit of %" PRIu64 " bytes", label,
                LIMIT_PAYLOAD_OPERATION);
}

bool payload_is_incremental(const struct volume *volume, const struct entry *partition)
{
    return ((const struct payload *)volume)->partitions.items[partition->id].is_incremental;
}

static struct source *open_partition(struct volume *volume, const struct entry *file,
                                     const char *label, struct arena *arena, struct error *error)
{
    const struct payload *payload = (const struct payload *)volume;
    /* Through a window, so that a payload which is cut short fails under the partition's name. */
    struct assembly assembly = {.payload = payload,
                                .blobs = source_window(arena, payload->file, 0, UINT64_MAX, label),
                                .label = label,
                                .size = file->size,
                                .arena = arena};
    struct cursor cursor = cursor_of(payload->partitions.items[file->id].message);
    struct protobuf_field field;

    if (payload_is_incremental(volume, file)) {
        error_set(error, ERROR_UNSUPPORTED,
                  "%s: an incremental OTA holds only the changes to an older build", label);
        return NULL;
    }
    while (protobuf_next(&cursor, &field)) {
        if (field.number == PARTITION_OPERATION && !add_operation(&assembly, field.bytes, error))
            return NULL;
    }
    /* What no operation writes is the hash tree and its FEC, which the device computes. */
    return runs_open(&assembly.runs, file->size, NULL, label, arena, error);
}

static bool add_partition(struct payload *payload, struct bytes message, struct arena *arena,
                          struct error *error)
{
    struct partition partition = {.message = message};
    struct entry file = {.id = payload->partitions.count};
    struct cursor cursor = cursor_of(message);
    struct bytes name = {0};
    struct protobuf_field field;
    struct operation operation;
    bool has_operations = false;
    bool valid = true;

    while (valid && protobuf_next(&cursor, &field)) {
        if (field.number == PARTITION_NAME) {
            name = field.bytes;
        } else if (field.number == PARTITION_NEW_INFO) {
            valid = read_number(field.bytes, INFO_SIZE, &file.size);
        } else if (field.number == PARTITION_OPERATION) {
            valid = parse_operation(field.bytes, &operation);
            partition.is_incremental |= operation.needs_old_build;
            has_operations = true;
        }
    }
    if (!valid || cursor.failed || name.size > LONGEST_NAME || has_operations != (file.size > 0))
        return fail_manifest(payload->file->label, error);
    if (file.size == 0)
        return true;
    file.name = arena_substring(arena, (const char *)name.data, name.size);
    LIST_PUSH(arena, &payload->partitions, partition);
    return partition_table_add(&payload->table, file, arena, error);
}

static bool load_manifest(struct payload *payload, struct arena *arena, struct bytes *manifest,
                          struct error *error)
{
    const char *label = payload->file->label;
    uint8_t header[HEADER_SIZE];
    struct cursor cursor = cursor_over(header, sizeof header);

    if (!source_read(payload->file, 0, header, sizeof header, error))
        return false;
    if (cursor_big_endian(&cursor, sizeof(uint32_t)) != PAYLOAD_MAGIC)
        return FAIL(error, ERROR_MALFORMED, "%s: not an OTA payload", label);

    const uint64_t version = cursor_big_endian(&cursor, sizeof(uint64_t));
    const uint64_t size = cursor_big_endian(&cursor, sizeof(uint64_t));
    const uint64_t signature_size = cursor_big_endian(&cursor, sizeof(uint32_t));

    if (version != MAJOR_VERSION)
        return FAIL(error, ERROR_UNSUPPORTED, "%s: payload version %" PRIu64 " is not supported",
                    label, version);
    if (size > LIMIT_PAYLOAD_MANIFEST)
        return FAIL(error, ERROR_LIMIT,
                    "%s: the payload's manifest is over the limit of %" PRIu64 " bytes", label,
                    LIMIT_PAYLOAD_MANIFEST);
    payload->blobs_start = HEADER_SIZE + size + signature_size;
    return source_load(payload->file, HEADER_SIZE, size, arena, manifest, error);
}

static bool read_manifest(struct payload *payload, struct arena *arena, struct error *error)
{
    struct bytes manifest;
    struct protobuf_field field;

    if (!load_manifest(payload, arena, &manifest, error))
        return false;
    if (!read_number(manifest, MANIFEST_BLOCK_SIZE, &payload->block_size) ||
        payload->block_size == 0)
        return fail_manifest(payload->file->label, error);
    for (struct cursor cursor = cursor_of(manifest); protobuf_next(&cursor, &field);) {
        if (field.number == MANIFEST_PARTITION &&
            !add_partition(payload, field.bytes, arena, error))
            return false;
    }
    return true;
}

struct volume *payload_open(struct source *source, struct arena *arena, struct error *error)
{
    struct payload *payload = ARENA_NEW(arena, struct payload);

    partition_table_init(&payload->table, "payload", source->label);
    payload->table.volume.open = open_partition;
    payload->file = source;
    payload->block_size = DEFAULT_BLOCK_SIZE;
    payload->cache = block_cache_new(arena);
    return read_manifest(payload, arena, error) ? &payload->table.volume : NULL;
}
