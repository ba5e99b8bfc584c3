#include "formats/image/payload_manifest.h"

#include <inttypes.h>

#include "formats/base/hash.h"
#include "formats/base/limits.h"
#include "formats/base/protobuf.h"
#include "formats/base/runs.h"

enum {
    HEADER_SIZE = 24,
    MAJOR_VERSION = 2,
    DEFAULT_BLOCK_SIZE = 4096,
    LONGEST_TEXT = 255,
};

enum field_number {
    MANIFEST_BLOCK_SIZE = 3,
    MANIFEST_SIGNATURE_OFFSET = 4,
    MANIFEST_SIGNATURE_SIZE = 5,
    MANIFEST_MINOR_VERSION = 12,
    MANIFEST_PARTITION = 13,
    MANIFEST_MAX_TIMESTAMP = 14,
    MANIFEST_IS_PARTIAL = 16,
    MANIFEST_SECURITY_PATCH = 18,
    PARTITION_NAME = 1,
    PARTITION_OLD_INFO = 6,
    PARTITION_NEW_INFO = 7,
    PARTITION_OPERATION = 8,
    PARTITION_HASHED_DATA = 10,
    PARTITION_HASH_TREE = 11,
    PARTITION_HASH_ALGORITHM = 12,
    PARTITION_HASH_SALT = 13,
    PARTITION_FEC = 15,
    PARTITION_VERSION = 17,
    INFO_SIZE = 1,
    INFO_HASH = 2,
    FIELD_TYPE = 1,
    FIELD_BLOB_OFFSET = 2,
    FIELD_BLOB_SIZE = 3,
    FIELD_OLD_EXTENT = 4,
    FIELD_NEW_EXTENT = 6,
    FIELD_BLOB_HASH = 8,
    FIELD_OLD_HASH = 9,
    EXTENT_FIRST_BLOCK = 1,
    EXTENT_BLOCK_COUNT = 2,
};

struct reader {
    struct payload_manifest *manifest;
    struct arena *arena;
    uint64_t work; /* the bytes that all operations read */
};

static bool is_hash_or_empty(struct bytes bytes)
{
    return bytes.size == 0 || bytes.size == SHA256_SIZE;
}

static bool parse_extent(const struct payload_manifest *manifest, struct bytes message,
                         struct payload_range *extent)
{
    *extent = (struct payload_range){0};
    return protobuf_number(message, EXTENT_FIRST_BLOCK, &extent->start) &&
           protobuf_number(message, EXTENT_BLOCK_COUNT, &extent->length) &&
           checked_multiply(extent->start, manifest->block_size, &extent->start) &&
           checked_multiply(extent->length, manifest->block_size, &extent->length) &&
           range_fits(extent->start, extent->length, UINT64_MAX);
}

static bool add_extent_size(const struct payload_manifest *manifest, struct bytes message,
                            uint64_t *total)
{
    struct payload_range extent;

    return parse_extent(manifest, message, &extent) && checked_add(*total, extent.length, total);
}

/* The manifest counts from the first blob. */
static bool place_blob(const struct payload_manifest *manifest, struct payload_range *blob)
{
    return checked_add(blob->start, manifest->blobs_start, &blob->start) &&
           range_fits(blob->start, blob->length, UINT64_MAX);
}

static bool parse_operation(const struct payload_manifest *manifest, struct bytes message,
                            struct payload_operation *operation)
{
    struct cursor cursor = cursor_of(message);
    struct protobuf_field field;
    bool valid = true;

    *operation = (struct payload_operation){.message = message};
    while (valid && protobuf_next(&cursor, &field)) {
        if (field.number == FIELD_TYPE)
            operation->type = field.value;
        else if (field.number == FIELD_BLOB_OFFSET)
            operation->blob.start = field.value;
        else if (field.number == FIELD_BLOB_SIZE)
            operation->blob.length = field.value;
        else if (field.number == FIELD_BLOB_HASH)
            operation->blob_hash = field.bytes;
        else if (field.number == FIELD_OLD_HASH)
            operation->old_hash = field.bytes;
        else if (field.number == FIELD_OLD_EXTENT)
            valid = add_extent_size(manifest, field.bytes, &operation->old_size);
        else if (field.number == FIELD_NEW_EXTENT)
            valid = add_extent_size(manifest, field.bytes, &operation->new_size);
    }
    return valid && !cursor.failed && place_blob(manifest, &operation->blob) &&
           is_hash_or_empty(operation->blob_hash) && is_hash_or_empty(operation->old_hash);
}

bool payload_next_operation(const struct payload_manifest *manifest, struct cursor *partition,
                            struct payload_operation *operation)
{
    struct protobuf_field field;

    if (!protobuf_find(partition, PARTITION_OPERATION, &field))
        return false;
    partition->failed = !parse_operation(manifest, field.bytes, operation);
    return !partition->failed;
}

bool payload_next_extent(const struct payload_manifest *manifest, struct cursor *operation,
                         enum extent_side side, struct payload_range *extent)
{
    struct protobuf_field field;

    return protobuf_find(operation, side == EXTENTS_OLD ? FIELD_OLD_EXTENT : FIELD_NEW_EXTENT,
                         &field) &&
           parse_extent(manifest, field.bytes, extent);
}

struct source *payload_old_data(const struct payload_manifest *manifest,
                                const struct payload_operation *operation, struct source *old_image,
                                struct arena *arena, struct error *error)
{
    struct cursor cursor = cursor_of(operation->message);
    struct payload_range extent;
    run_list runs = {0};

    for (uint64_t done = 0; payload_next_extent(manifest, &cursor, EXTENTS_OLD, &extent);
         done += extent.length) {
        const struct run run = {done, extent.length, old_image, extent.start};

        if (!range_fits(extent.start, extent.length, old_image->size)) {
            error_set(error, ERROR_MALFORMED, "%s is too short", old_image->label);
            return NULL;
        }
        if (!runs_add(&runs, run, old_image->label, arena, error))
            return NULL;
    }
    return runs_open(&runs, operation->old_size, NULL, old_image->label, arena, error);
}

static bool parse_image(struct bytes message, struct payload_image *image)
{
    return protobuf_number(message, INFO_SIZE, &image->size) &&
           protobuf_bytes(message, INFO_HASH, &image->hash);
}

static bool parse_text(struct reader *reader, struct bytes bytes, const char **text)
{
    if (bytes.size > LONGEST_TEXT)
        return false;
    *text =
        bytes.size ? arena_substring(reader->arena, (const char *)bytes.data, bytes.size) : NULL;
    return true;
}

static bool parse_partition_field(struct reader *reader, const struct protobuf_field *field,
                                  struct payload_partition *partition)
{
    switch (field->number) {
    case PARTITION_NAME:
        return parse_text(reader, field->bytes, &partition->name);
    case PARTITION_VERSION:
        return parse_text(reader, field->bytes, &partition->version);
    case PARTITION_OLD_INFO:
        partition->has_old_info = true;
        return parse_image(field->bytes, &partition->old);
    case PARTITION_NEW_INFO:
        return parse_image(field->bytes, &partition->next);
    case PARTITION_HASHED_DATA:
        return parse_extent(reader->manifest, field->bytes, &partition->hashed_data);
    case PARTITION_HASH_TREE:
        return parse_extent(reader->manifest, field->bytes, &partition->hash_tree);
    case PARTITION_HASH_ALGORITHM:
        return parse_text(reader, field->bytes, &partition->hash_algorithm);
    case PARTITION_HASH_SALT:
        partition->hash_salt = field->bytes;
        return true;
    case PARTITION_FEC:
        return parse_extent(reader->manifest, field->bytes, &partition->fec);
    default:
        return true;
    }
}

static bool add_partition(struct reader *reader, struct bytes message)
{
    struct payload_partition partition = {.message = message};
    struct cursor cursor = cursor_of(message);
    struct payload_operation operation;
    bool has_operations = false;

    for (struct protobuf_field field; protobuf_next(&cursor, &field);)
        if (!parse_partition_field(reader, &field, &partition))
            return false;
    for (cursor = cursor_of(message); payload_next_operation(reader->manifest, &cursor, &operation);
         has_operations = true) {
        partition.needs_old_image |= operation.old_size > 0;
        if (!checked_add(reader->work, operation.old_size, &reader->work) ||
            !checked_add(reader->work, operation.blob.length, &reader->work) ||
            !checked_add(reader->work, operation.blob.length ? operation.new_size : 0,
                         &reader->work))
            return false;
    }
    LIST_PUSH(reader->arena, &reader->manifest->partitions, partition);
    return !cursor.failed && partition.name && has_operations == (partition.next.size > 0);
}

static bool parse_settings(struct reader *reader, struct bytes message)
{
    struct payload_manifest *manifest = reader->manifest;
    struct cursor cursor = cursor_of(message);
    struct bytes security_patch = {0};

    manifest->block_size = DEFAULT_BLOCK_SIZE;
    for (struct protobuf_field field; protobuf_next(&cursor, &field);) {
        if (field.number == MANIFEST_BLOCK_SIZE)
            manifest->block_size = field.value;
        else if (field.number == MANIFEST_SIGNATURE_OFFSET)
            manifest->payload_signature.start = field.value;
        else if (field.number == MANIFEST_SIGNATURE_SIZE)
            manifest->payload_signature.length = field.value;
        else if (field.number == MANIFEST_MINOR_VERSION)
            manifest->minor_version = field.value;
        else if (field.number == MANIFEST_MAX_TIMESTAMP)
            manifest->max_timestamp = (int64_t)field.value;
        else if (field.number == MANIFEST_IS_PARTIAL)
            manifest->is_partial = field.value != 0;
        else if (field.number == MANIFEST_SECURITY_PATCH)
            security_patch = field.bytes;
    }
    return !cursor.failed && manifest->block_size > 0 &&
           place_blob(manifest, &manifest->payload_signature) &&
           parse_text(reader, security_patch, &manifest->security_patch);
}

static bool parse_manifest(struct reader *reader, struct bytes message, struct error *error)
{
    const char *label = reader->manifest->file->label;
    struct cursor cursor = cursor_of(message);
    struct protobuf_field field;
    bool valid = parse_settings(reader, message);

    while (valid && protobuf_find(&cursor, MANIFEST_PARTITION, &field)) {
        if (reader->manifest->partitions.count == LIMIT_TABLE_PARTITIONS)
            return FAIL(error, ERROR_LIMIT, "%s: over the limit of %d partitions", label,
                        LIMIT_TABLE_PARTITIONS);
        valid = add_partition(reader, field.bytes);
    }
    if (!valid)
        return FAIL(error, ERROR_MALFORMED, "%s: the payload's manifest is malformed", label);
    return reader->work <= LIMIT_PAYLOAD_WORK ||
           FAIL(error, ERROR_LIMIT,
                "%s: the payload's operations read more than the limit of %" PRIu64 " bytes", label,
                LIMIT_PAYLOAD_WORK);
}

static bool load_manifest(struct reader *reader, struct bytes *message, struct error *error)
{
    struct payload_manifest *manifest = reader->manifest;
    const char *label = manifest->file->label;
    uint8_t header[HEADER_SIZE];
    struct cursor cursor = cursor_over(header, sizeof header);

    if (!source_read(manifest->file, 0, header, sizeof header, error))
        return false;
    if (!bytes_start_with(cursor_rest(&cursor), PAYLOAD_MAGIC))
        return FAIL(error, ERROR_MALFORMED, "%s: not an OTA payload", label);
    cursor_take(&cursor, strlen(PAYLOAD_MAGIC));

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
    manifest->metadata_size = HEADER_SIZE + size;
    manifest->metadata_signature = (struct payload_range){HEADER_SIZE + size, signature_size};
    manifest->blobs_start = HEADER_SIZE + size + signature_size;
    return source_load(manifest->file, HEADER_SIZE, size, reader->arena, message, error);
}

const struct payload_manifest *payload_manifest_read(struct source *file, struct arena *arena,
                                                     struct error *error)
{
    struct reader reader = {ARENA_NEW(arena, struct payload_manifest), arena, 0};
    struct bytes message;

    reader.manifest->file = file;
    return load_manifest(&reader, &message, error) && parse_manifest(&reader, message, error)
               ? reader.manifest
               : NULL;
}
