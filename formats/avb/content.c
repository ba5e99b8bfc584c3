/*
 * dm-verity's hash tree: the digests of the data blocks, each padded to a power of two, fill the
 * hash blocks of the lowest level. Each higher level is made so from the one below, until a level
 * is one block, whose digest is the root. The image stores the levels top first.
 *
 * A task makes a few hash blocks, compares each with the stored one and keeps only its digest. So
 * the lowest level, which is 1/128 of the image, is never in memory as a whole.
 */
#include "formats/avb/content.h"

#include <inttypes.h>
#include <openssl/core_names.h>
#include <stdatomic.h>

#include "formats/base/limits.h"

#define BLAKE2B_256 "blake2b-256"

enum {
    PIECE_SIZE = 128 * 1024,
    /* Mostly 8 MiB of data. With less, workers would wait for one operation of a payload. */
    BLOCKS_PER_TASK = 16,
    SMALLEST_BLOCK = 512,
    BLAKE2B_256_SIZE = 32,
};

struct job {
    struct source *image;
    const struct avb_digest *expected;
    struct progress *progress;
    const EVP_MD *algorithm;
    EVP_MD *fetched; /* `algorithm`, if the job owns it */
    OSSL_PARAM parameters[2];
    size_t digest_size;
    size_t slot_size; /* of a digest in a hash block */

    struct source *data;    /* the part of the image that the tree covers */
    uint64_t lowest_blocks; /* the hash blocks of the lowest level */
    uint64_t stored_at;     /* where the image has the level that is being made */
    uint8_t *digests;       /* of that level's blocks, in slots: the content of the next level */

    atomic_bool tree_differs;
    atomic_bool has_failed;
    struct error error; /* written by the task that sets `has_failed` */
};

/* OpenSSL has BLAKE2b with a size of one's choice from 3.2. */
static void choose_blake2b(struct job *job)
{
    job->fetched = EVP_MD_fetch(NULL, "BLAKE2B-512", NULL);
    job->digest_size = BLAKE2B_256_SIZE;
    job->parameters[0] = OSSL_PARAM_construct_size_t(OSSL_DIGEST_PARAM_SIZE, &job->digest_size);
    if (job->fetched &&
        OSSL_PARAM_locate_const(EVP_MD_settable_ctx_params(job->fetched), OSSL_DIGEST_PARAM_SIZE))
        job->algorithm = job->fetched;
}

static bool choose_algorithm(struct job *job, struct error *error)
{
    static const struct {
        const char *name;
        enum hash hash;
    } HASHES[] = {{"sha1", HASH_SHA1}, {"sha256", HASH_SHA256}, {"sha512", HASH_SHA512}};
    const char *name = job->expected->algorithm;

    for (size_t i = 0; i < COUNT_OF(HASHES); i++)
        if (text_equal(name, HASHES[i].name)) {
            job->algorithm = hash_algorithm(HASHES[i].hash);
            job->digest_size = (size_t)EVP_MD_get_size(job->algorithm);
            return true;
        }
    if (!text_equal(name, BLAKE2B_256))
        return FAIL(error, ERROR_UNSUPPORTED, "the descriptor has the unknown algorithm \"%s\"",
                    name);
    hash_algorithm(HASH_SHA256); /* starts OpenSSL in our way */
    choose_blake2b(job);
    return job->algorithm ||
           FAIL(error, ERROR_UNSUPPORTED, BLAKE2B_256 " needs OpenSSL 3.2 or later");
}

static void start_salted(const struct job *job, EVP_MD_CTX *context)
{
    if (EVP_DigestInit_ex2(context, job->algorithm, job->parameters) != 1)
        arena_exhausted();
    hash_add(context, job->expected->salt.data, job->expected->salt.size);
}

static void hash_block(const struct job *job, EVP_MD_CTX *context, struct bytes block,
                       uint8_t *slot)
{
    start_salted(job, context);
    hash_add(context, block.data, block.size);

    const struct digest digest = hash_finish(context);

    memcpy(slot, digest.data, job->digest_size);
}

static bool hash_whole(const struct job *job, uint64_t size, struct digest *digest,
                       struct error *error)
{
    EVP_MD_CTX *context = hash_new();
    uint8_t piece[PIECE_SIZE];
    bool was_read = true;

    start_salted(job, context);
    for (uint64_t offset = 0; was_read && offset < size; offset += sizeof piece) {
        const size_t length = (size_t)min_u64(size - offset, sizeof piece);

        was_read = avb_read_padded(job->image, offset, piece, length, error);
        hash_add(context, piece, was_read ? length : 0);
        progress_advance(job->progress, length);
    }
    *digest = hash_finish(context);
    EVP_MD_CTX_free(context);
    return was_read;
}

static uint64_t divide_up(uint64_t size, uint64_t unit)
{
    return size / unit + (size % unit != 0);
}

static uint64_t slots_per_block(const struct job *job)
{
    return job->expected->hash_block_size / job->slot_size;
}

/* Fills a zeroed hash block with the digests of its share of the data. */
static bool fill_hash_block(const struct job *job, EVP_MD_CTX *context, size_t index,
                            uint8_t *block, struct error *error)
{
    const size_t unit = job->expected->data_block_size;
    const uint64_t share = slots_per_block(job) * unit;
    const uint64_t end = min_u64((index + 1) * share, divide_up(job->data->size, unit) * unit);
    uint8_t piece[PIECE_SIZE];

    for (uint64_t offset = index * share; offset < end; offset += sizeof piece) {
        const size_t length = (size_t)min_u64(end - offset, sizeof piece);

        if (!avb_read_padded(job->data, offset, piece, length, error))
            return false;
        for (size_t at = 0; at < length; at += unit, block += job->slot_size)
            hash_block(job, context, (struct bytes){piece + at, unit}, block);
        progress_advance(job->progress, length);
    }
    return true;
}

static bool compare_with_stored(struct job *job, size_t index, struct bytes block,
                                struct error *error)
{
    uint8_t stored[LIMIT_AVB_BLOCK];

    if (job->expected->tree_size == 0)
        return true;
    if (!avb_read_padded(job->image, job->stored_at + index * block.size, stored, block.size,
                         error))
        return false;
    if (!bytes_equal(block, (struct bytes){stored, block.size}))
        job->tree_differs = true;
    return true;
}

static void make_hash_block(struct job *job, size_t index)
{
    uint8_t buffer[LIMIT_AVB_BLOCK];
    const struct bytes block = {buffer, job->expected->hash_block_size};
    EVP_MD_CTX *context = hash_new();
    struct error error;

    memset(buffer, 0, block.size);
    if (fill_hash_block(job, context, index, buffer, &error) &&
        compare_with_stored(job, index, block, &error))
        hash_block(job, context, block, job->digests + index * job->slot_size);
    else if (!atomic_exchange(&job->has_failed, true))
        job->error = error;
    EVP_MD_CTX_free(context);
}

static void make_hash_blocks(void *argument, size_t task)
{
    struct job *job = argument;
    const uint64_t end = min_u64((task + 1) * BLOCKS_PER_TASK, job->lowest_blocks);

    for (size_t i = task * BLOCKS_PER_TASK; i < end && !job->has_failed; i++)
        make_hash_block(job, i);
}

/* The hash blocks of the level above `blocks` blocks, and of all levels above that. */
static uint64_t blocks_above(const struct job *job, uint64_t blocks)
{
    uint64_t total = 0;

    while (blocks > 1) {
        blocks = divide_up(blocks, slots_per_block(job));
        total += blocks;
    }
    return total;
}

/* From the digests of one level's blocks to those of the next level's. */
static bool climb(struct job *job, uint64_t *blocks, struct arena *arena, struct error *error)
{
    const size_t size = job->expected->hash_block_size;
    const size_t count = (size_t)divide_up(*blocks, slots_per_block(job));
    const uint8_t *level = job->digests;
    EVP_MD_CTX *context = hash_new();
    bool was_read = true;

    job->stored_at = job->expected->tree_offset + blocks_above(job, count) * size;
    job->digests = arena_array(arena, (size_t)divide_up(count, slots_per_block(job)), size);
    for (size_t i = 0; was_read && i < count; i++) {
        const struct bytes block = {level + i * size, size};

        was_read = compare_with_stored(job, i, block, error);
        hash_block(job, context, block, job->digests + i * job->slot_size);
    }
    EVP_MD_CTX_free(context);
    *blocks = count;
    return was_read;
}

static bool is_block_size(uint32_t size)
{
    return size >= SMALLEST_BLOCK && size <= LIMIT_AVB_BLOCK && (size & (size - 1)) == 0;
}

static bool hash_tree(struct job *job, struct pool *pool, struct arena *arena, struct digest *root,
                      struct error *error)
{
    const struct avb_digest *expected = job->expected;

    if (!is_block_size(expected->data_block_size) || !is_block_size(expected->hash_block_size))
        return FAIL(error, ERROR_UNSUPPORTED, "the descriptor has an unusual block size");
    if (expected->data_size <= expected->data_block_size)
        return hash_whole(job, expected->data_block_size, root, error);
    for (job->slot_size = 1; job->slot_size < job->digest_size;)
        job->slot_size *= 2;

    const size_t size = expected->hash_block_size;
    uint64_t blocks =
        divide_up(divide_up(expected->data_size, expected->data_block_size), slots_per_block(job));

    if (blocks > LIMIT_AVB_TREE_LEVEL / job->slot_size)
        return FAIL(error, ERROR_UNSUPPORTED,
                    "the second level of the hash tree is over the limit of %" PRIu64 " MiB",
                    LIMIT_AVB_TREE_LEVEL / MIB);
    job->data = source_window(arena, job->image, 0, expected->data_size, job->image->label);
    job->stored_at = expected->tree_offset + blocks_above(job, blocks) * size;
    job->digests = arena_array(arena, (size_t)divide_up(blocks, slots_per_block(job)), size);
    job->lowest_blocks = blocks;
    pool_run(pool, (size_t)divide_up(blocks, BLOCKS_PER_TASK), make_hash_blocks, job);
    if (job->has_failed) {
        *error = job->error;
        return false;
    }
    while (blocks > 1)
        if (!climb(job, &blocks, arena, error))
            return false;
    memcpy(root->data, job->digests, job->digest_size);
    return true;
}

/* An image with a plain hash may have lost its last zeros; one with a tree ends in that tree. */
bool avb_content_fits(const struct source *image, const struct avb_digest *expected)
{
    if (!expected->is_tree)
        return expected->data_size <= image->size ||
               expected->data_size - image->size <= LIMIT_AVB_CUT_ZEROS;
    return expected->data_size <= image->size &&
           (expected->tree_size == 0 ||
            range_fits(expected->tree_offset, expected->tree_size, image->size));
}

/* A tree hashes the salt again for each block. */
uint64_t avb_content_cost(const struct source *image, const struct avb_digest *expected)
{
    const uint64_t blocks =
        expected->is_tree ? expected->data_size / max_u64(expected->data_block_size, SMALLEST_BLOCK)
                          : 1;
    uint64_t cost = 0;

    if (!avb_content_fits(image, expected))
        return 0;
    return checked_multiply(blocks, expected->salt.size, &cost) &&
                   checked_add(cost, expected->data_size, &cost)
               ? cost
               : UINT64_MAX;
}

bool avb_content_verify(struct source *image, const struct avb_digest *expected, struct pool *pool,
                        struct progress *progress, enum avb_content *result, struct error *error)
{
    if (!avb_content_fits(image, expected)) {
        *result = AVB_CONTENT_DIFFERS;
        return true;
    }

    struct arena *arena = arena_new();
    struct job job = {
        .image = source_shield(image, arena), .expected = expected, .progress = progress};
    struct digest found = {0};
    const bool was_hashed =
        choose_algorithm(&job, error) &&
        (expected->is_tree ? hash_tree(&job, pool, arena, &found, error)
                           : hash_whole(&job, expected->data_size, &found, error));

    EVP_MD_free(job.fetched);
    arena_free(arena);
    if (!was_hashed)
        return false;
    if (!bytes_equal((struct bytes){found.data, job.digest_size}, expected->digest))
        *result = AVB_CONTENT_DIFFERS;
    else
        *result = job.tree_differs ? AVB_CONTENT_TREE_DIFFERS : AVB_CONTENT_MATCHES;
    return true;
}
