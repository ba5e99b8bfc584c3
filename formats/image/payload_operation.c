/*
 * Operations read the old slot and write the new one, so each can be decoded by itself. Patches
 * carry no checksum of what they make: the result is right because both of their inputs are held
 * against the manifest's hashes first.
 *
 * Stored and copied data is checked once, and then read in place. Any other small result is kept
 * in the block cache. An incremental OTA has one operation for a whole APK,
 * which would be pushed out of that cache and decoded again for each read; so a large result goes
 * to a temporary file. Large ones are decoded one at a time, which bounds the memory.
 */
#include "formats/image/payload_operation.h"

#include <inttypes.h>
#include <stdatomic.h>
#include <stdlib.h>

#include "formats/base/decompress.h"
#include "formats/base/hash.h"
#include "formats/base/limits.h"
#include "formats/image/patch/bsdiff.h"
#include "formats/image/patch/puffdiff.h"

enum method {
    METHOD_UNKNOWN,
    METHOD_STORED,
    METHOD_COMPRESSED,
    METHOD_COPY,
    METHOD_PATCH,
    METHOD_LEFT_OUT, /* needs the generator's own disassembler or compressor, to the bit */
};

static const struct kind {
    enum method method;
    enum codec codec;
    bool (*apply)(struct bytes old, struct bytes patch, uint8_t *output, size_t capacity,
                  size_t *size, struct error *error);
    const char *name;
    bool is_costly;
} KINDS[] = {
    [OPERATION_REPLACE] = {.method = METHOD_STORED},
    [OPERATION_REPLACE_BZ] = {METHOD_COMPRESSED, .codec = CODEC_BZIP2, .is_costly = true},
    [OPERATION_REPLACE_XZ] = {METHOD_COMPRESSED, .codec = CODEC_XZ, .is_costly = true},
    [OPERATION_REPLACE_ZSTD] = {METHOD_COMPRESSED, .codec = CODEC_ZSTD},
    [OPERATION_SOURCE_COPY] = {.method = METHOD_COPY},
    [OPERATION_SOURCE_BSDIFF] = {METHOD_PATCH, .apply = bsdiff_apply, .is_costly = true},
    [OPERATION_BROTLI_BSDIFF] = {METHOD_PATCH, .apply = bsdiff_apply, .is_costly = true},
    [OPERATION_PUFFDIFF] = {METHOD_PATCH, .apply = puffdiff_apply, .is_costly = true},
    [OPERATION_ZUCCHINI] = {METHOD_LEFT_OUT, .name = "ZUCCHINI"},
    [OPERATION_LZ4DIFF_BSDIFF] = {METHOD_LEFT_OUT, .name = "LZ4DIFF_BSDIFF"},
    [OPERATION_LZ4DIFF_PUFFDIFF] = {METHOD_LEFT_OUT, .name = "LZ4DIFF_PUFFDIFF"},
};

struct operation {
    struct source source;
    const struct operation_context *context;
    struct payload_operation facts;
    const struct kind *kind;
    bool (*read)(struct source *source, uint64_t offset, uint8_t *buffer, size_t length,
                 struct error *error);
    _Atomic(const struct error *) failure; /* a fault of the data, which would only recur */
    _Atomic(struct source *) result; /* of a copy or a large operation, once it has been read */
    _Atomic bool is_checked;         /* of a stored operation */
};

static bool fail_on_old_data(const struct operation *operation, struct error *error)
{
    return FAIL(error, ERROR_MALFORMED, "%s: " PAYLOAD_OTHER_BASE " %s", operation->source.label,
                operation->context->old_image->label);
}

static struct source *open_old_data(const struct operation *operation, struct arena *arena,
                                    struct error *error)
{
    const struct operation_context *context = operation->context;
    struct source *data =
        payload_old_data(context->manifest, &operation->facts, context->old_image, arena, error);

    if (!data && error->kind == ERROR_MALFORMED)
        fail_on_old_data(operation, error);
    return data;
}

static bool load_old_data(const struct operation *operation, struct arena *arena,
                          struct bytes *bytes, struct error *error)
{
    const struct bytes hash = operation->facts.old_hash;
    struct source *data = open_old_data(operation, arena, error);

    return data && source_load(data, 0, data->size, arena, bytes, error) &&
           (hash.size == 0 || hash_matches(HASH_SHA256, *bytes, hash) ||
            fail_on_old_data(operation, error));
}

static bool fail_on_blob_hash(const struct operation *operation, struct error *error)
{
    return FAIL(error, ERROR_MALFORMED,
                "%s: the payload's data at offset %" PRIu64 " does not match its SHA-256",
                operation->source.label, operation->facts.blob.start);
}

static bool read_blob(const struct operation *operation, uint8_t *blob, struct error *error)
{
    const struct payload_operation *facts = &operation->facts;
    const size_t size = (size_t)facts->blob.length;

    if (!source_read(operation->context->blobs, facts->blob.start, blob, size, error))
        return false;
    return facts->blob_hash.size == 0 ||
           hash_matches(HASH_SHA256, (struct bytes){blob, size}, facts->blob_hash) ||
           fail_on_blob_hash(operation, error);
}

static bool fail_in_blob(const struct operation *operation, struct error *error)
{
    error_wrap(error, "%s: the payload's data at offset %" PRIu64, operation->source.label,
               operation->facts.blob.start);
    return false;
}

static bool apply_patch(const struct operation *operation, struct bytes patch, uint8_t *output,
                        struct error *error)
{
    struct arena *scratch = arena_new();
    const size_t capacity = (size_t)operation->source.size;
    struct bytes old = {0};
    size_t size = 0;
    const bool applied =
        (operation->facts.old_size == 0 || load_old_data(operation, scratch, &old, error)) &&
        (operation->kind->apply(old, patch, output, capacity, &size, error) ||
         fail_in_blob(operation, error));

    arena_free(scratch);
    if (applied)
        memset(output + size, 0, capacity - size);
    return applied;
}

static bool expand_blob(const struct operation *operation, struct bytes blob, uint8_t *output,
                        struct error *error)
{
    if (operation->kind->method == METHOD_PATCH)
        return apply_patch(operation, blob, output, error);
    return decompress_padded(operation->kind->codec, blob, output, (size_t)operation->source.size,
                             error) ||
           fail_in_blob(operation, error);
}

static bool decode(const void *context, uint8_t *output, struct error *error)
{
    const struct operation *operation = context;
    const size_t blob_size = (size_t)operation->facts.blob.length;
    uint8_t *blob = malloc(blob_size);

    if (!blob)
        return FAIL(error, ERROR_MEMORY, "out of memory for %zu bytes", blob_size);

    const bool decoded = read_blob(operation, blob, error) &&
                         expand_blob(operation, (struct bytes){blob, blob_size}, output, error);

    free(blob);
    return decoded;
}

static bool read_small(struct source *source, uint64_t offset, uint8_t *buffer, size_t length,
                       struct error *error)
{
    const struct operation *operation = (const struct operation *)source;
    /* The message lies in the manifest, and so is the same for all who open the partition. */
    const struct block_request request = {
        .key = {(uintptr_t)operation->facts.message.data},
        .size = (size_t)source->size,
        .decode = decode,
        .context = operation,
        /* xz only copies data that it could not shrink. */
        .is_costly = operation->kind->is_costly && operation->facts.blob.length < source->size,
    };

    return block_cache_read(operation->context->cache, &request, (size_t)offset, buffer, length,
                            error);
}

static struct source *decode_to_file(const struct operation *operation, struct error *error)
{
    const struct operation_context *context = operation->context;
    const struct source *source = &operation->source;
    struct arena *scratch = arena_new();
    uint8_t *output = arena_buffer(scratch, source->size, error);
    struct source *result = NULL;

    if (output && decode(operation, output, error)) {
        struct source *decoded = source_from_memory(
            scratch, (struct bytes){output, (size_t)source->size}, source->label);

        result = spool_into(context->large_file, stream_from_source(decoded, scratch), source->size,
                            NULL, context->large_arena, error);
    }
    arena_free(scratch);
    return result;
}

static bool read_large(struct source *source, uint64_t offset, uint8_t *buffer, size_t length,
                       struct error *error)
{
    struct operation *operation = (struct operation *)source;
    struct source *result = operation->result;

    if (!result) {
        pthread_mutex_lock(operation->context->large_lock);
        result = operation->result ? operation->result : decode_to_file(operation, error);
        operation->result = result;
        pthread_mutex_unlock(operation->context->large_lock);
    }
    return result && source_read(result, offset, buffer, length, error);
}

/* Reads all of `data`. With no expected hash, only a failed read fails. */
static bool check_hash(const struct operation *operation, struct source *data,
                       struct bytes expected,
                       bool (*fail)(const struct operation *, struct error *), struct error *error)
{
    struct digest digest;

    return hash_source(HASH_SHA256, data, NULL, &digest, error) &&
           (expected.size == 0 || bytes_equal(digest_bytes(&digest), expected) ||
            fail(operation, error));
}

static bool check_stored(const struct operation *operation, struct error *error)
{
    const struct payload_operation *facts = &operation->facts;
    struct arena *scratch = arena_new();
    struct source *blob = source_window(scratch, operation->context->blobs, facts->blob.start,
                                        facts->blob.length, operation->source.label);
    const bool fits = check_hash(operation, blob, facts->blob_hash, fail_on_blob_hash, error);

    arena_free(scratch);
    return fits;
}

/* Zeros fill the last block. */
static bool read_stored(struct source *source, uint64_t offset, uint8_t *buffer, size_t length,
                        struct error *error)
{
    struct operation *operation = (struct operation *)source;
    const struct payload_range blob = operation->facts.blob;
    const uint64_t start = min_u64(offset, blob.length);
    const size_t present = (size_t)min_u64(length, blob.length - start);

    if (!operation->is_checked) {
        if (!check_stored(operation, error))
            return false;
        operation->is_checked = true;
    }
    memset(buffer + present, 0, length - present);
    return source_read(operation->context->blobs, blob.start + start, buffer, present, error);
}

static bool check_copy(const struct operation *operation, struct error *error)
{
    const struct bytes expected = operation->facts.old_hash;
    struct arena *scratch = arena_new();
    struct source *data = open_old_data(operation, scratch, error);
    const bool fits = data && (expected.size == 0 ||
                               check_hash(operation, data, expected, fail_on_old_data, error));

    arena_free(scratch);
    return fits;
}

static bool read_copy(struct source *source, uint64_t offset, uint8_t *buffer, size_t length,
                      struct error *error)
{
    struct operation *operation = (struct operation *)source;
    const struct operation_context *context = operation->context;
    struct source *result = operation->result;

    if (!result && check_copy(operation, error)) {
        pthread_mutex_lock(context->copy_lock);
        result = open_old_data(operation, context->copy_arena, error);
        pthread_mutex_unlock(context->copy_lock);
        operation->result = result;
    }
    return result && source_read(result, offset, buffer, length, error);
}

static bool refuse_to_read(struct source *source, uint64_t offset, uint8_t *buffer, size_t length,
                           struct error *error)
{
    (void)offset;
    (void)buffer;
    (void)length;
    return FAIL(error, ERROR_UNSUPPORTED,
                "%s: needs a %s patch, which romaudit does not apply; scan the full OTA or the "
                "target_files of the new build",
                source->label, ((const struct operation *)source)->kind->name);
}

static bool read_unless_failed(struct source *source, uint64_t offset, uint8_t *buffer,
                               size_t length, struct error *error)
{
    struct operation *operation = (struct operation *)source;
    const struct operation_context *context = operation->context;
    const struct error *failure = operation->failure;

    if (failure) {
        *error = *failure;
        return false;
    }
    if (operation->read(source, offset, buffer, length, error))
        return true;
    if (error->kind == ERROR_MALFORMED || error->kind == ERROR_LIMIT) {
        pthread_mutex_lock(context->copy_lock);
        operation->failure = arena_copy(context->copy_arena, error, sizeof *error);
        pthread_mutex_unlock(context->copy_lock);
    }
    return false;
}

static const struct kind *kind_of(const struct payload_operation *facts)
{
    static const struct kind UNKNOWN = {.method = METHOD_UNKNOWN};

    return facts->type < COUNT_OF(KINDS) ? &KINDS[facts->type] : &UNKNOWN;
}

static bool has_sound_sizes(const struct payload_operation *facts, enum method method)
{
    if (method == METHOD_COPY)
        return facts->new_size > 0 && facts->old_size == facts->new_size;
    return facts->new_size > 0 && facts->blob.length > 0 &&
           (method != METHOD_STORED || facts->blob.length <= facts->new_size);
}

bool payload_operation_writes_zeros(const struct payload_operation *facts)
{
    return facts->type == OPERATION_ZERO || facts->type == OPERATION_DISCARD;
}

bool payload_operation_is_regular(const struct payload_operation *facts)
{
    const enum method method = kind_of(facts)->method;

    return payload_operation_writes_zeros(facts) ||
           (method != METHOD_UNKNOWN && has_sound_sizes(facts, method));
}

bool payload_extent_is_outside(struct payload_range extent, uint64_t partition_size)
{
    return extent.length > 0 && extent.start >= partition_size;
}

static bool choose_reader(struct operation *operation, struct error *error)
{
    const struct payload_operation *facts = &operation->facts;
    const enum method method = operation->kind->method;
    const uint64_t largest = max_u64(facts->blob.length, max_u64(facts->old_size, facts->new_size));
    struct source *source = &operation->source;

    if (method == METHOD_UNKNOWN)
        return FAIL(error, ERROR_UNSUPPORTED, "%s: payload operation %" PRIu64 " is not supported",
                    source->label, facts->type);
    if (!has_sound_sizes(facts, method))
        return FAIL(error, ERROR_MALFORMED, "%s: the payload's manifest is malformed",
                    source->label);
    if (method == METHOD_COPY)
        operation->read = read_copy;
    else if (method == METHOD_LEFT_OUT)
        operation->read = refuse_to_read;
    else if (largest <= LIMIT_PAYLOAD_OPERATION && method == METHOD_STORED)
        operation->read = read_stored;
    else if (largest <= LIMIT_PAYLOAD_OPERATION)
        operation->read = largest <= LIMIT_BLOCKS_DECODING ? read_small : read_large;
    return operation->read || FAIL(error, ERROR_LIMIT,
                                   "%s: a payload operation is over the limit of %" PRIu64 " bytes",
                                   source->label, LIMIT_PAYLOAD_OPERATION);
}

struct source *payload_operation_open(const struct operation_context *context,
                                      const struct payload_operation *facts, struct arena *arena,
                                      struct error *error)
{
    struct operation *operation = ARENA_NEW(arena, struct operation);

    operation->source = (struct source){read_unless_failed, facts->new_size, context->label};
    operation->context = context;
    operation->facts = *facts;
    operation->kind = kind_of(facts);
    return choose_reader(operation, error) ? &operation->source : NULL;
}
