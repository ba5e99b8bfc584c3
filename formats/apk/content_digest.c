/*
 * The contents are the zip's entries, its directory and its end record, joined as if there were no
 * signing block. Offsets in this file are those of the contents unless they say otherwise.
 */
#include "formats/apk/content_digest.h"

#include <string.h>

enum {
    CHUNK_SIZE = 1024 * 1024,
    CHUNK_MARK = 0xa5,
    CHUNK_LIST_MARK = 0x5a,
    CHUNKS_PER_BATCH = 256,  /* results are held for one batch at a time */
    PIECE_SIZE = 128 * 1024, /* read at once: small enough to be hashed from the cache */
    END_DIRECTORY_OFFSET_AT = 16,
    VERITY_PAGE_SIZE = 4096,
    VERITY_PAGES_PER_CHUNK = CHUNK_SIZE / VERITY_PAGE_SIZE,
    VERITY_SALT_SIZE = 8,
    VERITY_LEVELS = 8, /* enough for 2^64 bytes */
    VERITY_DIGEST_SIZE = SHA256_SIZE + sizeof(uint64_t),
    SECTION_COUNT = 3,
};

static const struct {
    enum content_kind kind;
    enum hash hash;
} CHUNKED[] = {{CONTENT_SHA256, HASH_SHA256}, {CONTENT_SHA512, HASH_SHA512}};

struct chunk {
    uint64_t start;
    uint64_t end;
    struct digest digests[COUNT_OF(CHUNKED)];
    uint8_t *page_hashes; /* of the verity pages that start in the chunk */
    size_t page_count;
};

/* The unfinished page of each level of the hash tree. */
struct verity_tree {
    EVP_MD_CTX *context;
    uint8_t pages[VERITY_LEVELS][VERITY_PAGE_SIZE];
    size_t used[VERITY_LEVELS];
};

struct hashing {
    struct verification *verification;
    uint64_t section_ends[SECTION_COUNT];
    uint64_t size;
    EVP_MD_CTX *totals[COUNT_OF(CHUNKED)]; /* NULL if not wanted */
    struct verity_tree *tree;              /* NULL if not wanted */
    struct chunk *batch;
    struct first_error *failure;
};

static uint64_t content_size(const struct zip *zip, uint64_t block_offset)
{
    return zip->source->size - (zip->directory_offset - block_offset);
}

bool content_verity_length_fits(const struct zip *zip, uint64_t block_offset, struct bytes digest)
{
    struct cursor cursor = cursor_of(digest);

    return digest.size == VERITY_DIGEST_SIZE &&
           cursor_u64(cursor_seek(&cursor, SHA256_SIZE)) == content_size(zip, block_offset);
}

static uint64_t divide_up(uint64_t value, uint64_t unit)
{
    return value / unit + (value % unit != 0);
}

static uint64_t page_boundary_from(uint64_t offset)
{
    return divide_up(offset, VERITY_PAGE_SIZE) * VERITY_PAGE_SIZE;
}

/* The range lies wholly before the signing block or wholly after it. Past the end are zeros. */
static bool read_contents(const struct hashing *hashing, uint64_t offset, uint8_t *buffer,
                          size_t length, struct error *error)
{
    const struct zip *zip = hashing->verification->zip;
    const uint64_t block_offset = hashing->section_ends[0];
    const uint64_t skipped = offset < block_offset ? 0 : zip->directory_offset - block_offset;
    const size_t present = (size_t)min_u64(length, hashing->size - offset);
    const uint64_t field_offset = hashing->section_ends[1] + END_DIRECTORY_OFFSET_AT;
    uint8_t field[sizeof(uint32_t)];

    if (!source_read(zip->source, offset + skipped, buffer, present, error))
        return false;
    memset(buffer + present, 0, length - present);

    /* The end record is hashed as it was before the signing block moved the directory. */
    put_little_endian(field, block_offset, sizeof field);
    for (size_t i = 0; i < sizeof field; i++)
        if (field_offset + i >= offset && field_offset + i - offset < length)
            buffer[field_offset + i - offset] = field[i];
    return true;
}

static EVP_MD_CTX *start_marked(enum hash hash, uint8_t mark, uint64_t number)
{
    EVP_MD_CTX *context = hash_new();
    uint8_t header[1 + sizeof(uint32_t)] = {mark};

    put_little_endian(header + 1, number, sizeof(uint32_t));
    hash_start(context, hash);
    hash_add(context, header, sizeof header);
    return context;
}

static void hash_page(EVP_MD_CTX *context, const uint8_t *page, uint8_t *hash)
{
    static const uint8_t salt[VERITY_SALT_SIZE];

    hash_start(context, HASH_SHA256);
    hash_add(context, salt, sizeof salt);
    hash_add(context, page, VERITY_PAGE_SIZE);

    const struct digest digest = hash_finish(context);

    memcpy(hash, digest.data, SHA256_SIZE);
}

/* Hashes a level's page, and leaves it empty. */
static void take_page(struct verity_tree *tree, size_t level, uint8_t *hash)
{
    hash_page(tree->context, tree->pages[level], hash);
    memset(tree->pages[level], 0, VERITY_PAGE_SIZE);
    tree->used[level] = 0;
}

/* A full page moves up only when more follows, since it may yet turn out to be the top. */
static void tree_add(struct verity_tree *tree, size_t level, const uint8_t *hash)
{
    if (tree->used[level] == VERITY_PAGE_SIZE) {
        uint8_t parent[SHA256_SIZE];

        take_page(tree, level, parent);
        tree_add(tree, level + 1, parent);
    }
    memcpy(tree->pages[level] + tree->used[level], hash, SHA256_SIZE);
    tree->used[level] += SHA256_SIZE;
}

static struct digest tree_finish(struct verity_tree *tree, uint64_t size)
{
    struct digest digest = {.size = VERITY_DIGEST_SIZE};

    take_page(tree, 0, digest.data);
    for (size_t level = 1; level < VERITY_LEVELS && tree->used[level] > 0; level++) {
        tree_add(tree, level, digest.data);
        take_page(tree, level, digest.data);
    }
    put_little_endian(digest.data + SHA256_SIZE, size, sizeof size);
    return digest;
}

/* Unlike chunks, verity pages run on from the directory into the end record. */
static bool feed_chunk(const struct hashing *hashing, struct chunk *chunk,
                       EVP_MD_CTX *const contexts[], EVP_MD_CTX *page_context, struct error *error)
{
    const uint64_t read_end = page_context ? page_boundary_from(chunk->end) : chunk->end;
    uint8_t buffer[PIECE_SIZE];

    for (uint64_t offset = chunk->start; offset < chunk->end;) {
        const uint64_t next = min_u64(offset - offset % VERITY_PAGE_SIZE + PIECE_SIZE, read_end);
        const uint64_t own_end = min_u64(next, chunk->end);

        if (!read_contents(hashing, offset, buffer, (size_t)(next - offset), error))
            return false;
        for (size_t i = 0; i < COUNT_OF(CHUNKED); i++)
            if (contexts[i])
                hash_add(contexts[i], buffer, (size_t)(own_end - offset));
        for (uint64_t page = page_boundary_from(offset); page_context && page < own_end;
             page += VERITY_PAGE_SIZE)
            hash_page(page_context, buffer + (page - offset),
                      chunk->page_hashes + SHA256_SIZE * chunk->page_count++);
        offset = next;
    }
    return true;
}

static void hash_chunk(void *context, size_t index)
{
    const struct hashing *hashing = context;
    struct chunk *chunk = &hashing->batch[index];
    EVP_MD_CTX *contexts[COUNT_OF(CHUNKED)] = {0};
    EVP_MD_CTX *page_context = hashing->tree ? hash_new() : NULL;
    struct error error;

    for (size_t i = 0; i < COUNT_OF(CHUNKED); i++)
        if (hashing->totals[i])
            contexts[i] = start_marked(CHUNKED[i].hash, CHUNK_MARK, chunk->end - chunk->start);
    chunk->page_count = 0;
    if (!feed_chunk(hashing, chunk, contexts, page_context, &error))
        first_error_offer(hashing->failure, index, &error);
    for (size_t i = 0; i < COUNT_OF(CHUNKED); i++) {
        if (contexts[i])
            chunk->digests[i] = hash_finish(contexts[i]);
        EVP_MD_CTX_free(contexts[i]);
    }
    EVP_MD_CTX_free(page_context);
}

static void fold_chunk(const struct hashing *hashing, const struct chunk *chunk)
{
    for (size_t i = 0; i < COUNT_OF(CHUNKED); i++)
        if (hashing->totals[i])
            hash_add(hashing->totals[i], chunk->digests[i].data, chunk->digests[i].size);
    for (size_t i = 0; hashing->tree && i < chunk->page_count; i++)
        tree_add(hashing->tree, 0, chunk->page_hashes + i * SHA256_SIZE);
}

/* Each section is cut into chunks by itself. */
static uint64_t chunk_end(const struct hashing *hashing, uint64_t start)
{
    size_t section = 0;

    while (section + 1 < SECTION_COUNT && hashing->section_ends[section] <= start)
        section++;
    return min_u64(start + CHUNK_SIZE, hashing->section_ends[section]);
}

static uint64_t count_chunks(const struct hashing *hashing)
{
    uint64_t count = 0;

    for (size_t i = 0; i < SECTION_COUNT; i++)
        count += divide_up(hashing->section_ends[i] - (i ? hashing->section_ends[i - 1] : 0),
                           CHUNK_SIZE);
    return count;
}

static void hash_batches(struct hashing *hashing)
{
    struct verification *verification = hashing->verification;
    const size_t capacity = (size_t)min_u64(count_chunks(hashing), CHUNKS_PER_BATCH);
    /* Waking the workers costs more than they can save on a small file. */
    struct pool *pool = hashing->size > CHUNK_SIZE ? verification->pool : NULL;

    hashing->failure = first_error_new(verification->scratch);
    hashing->batch = ARENA_ARRAY(verification->scratch, struct chunk, capacity);
    for (size_t i = 0; hashing->tree && i < capacity; i++)
        hashing->batch[i].page_hashes =
            arena_array(verification->scratch, VERITY_PAGES_PER_CHUNK, SHA256_SIZE);
    for (uint64_t next = 0; next < hashing->size;) {
        size_t count = 0;

        for (; count < capacity && next < hashing->size; count++) {
            hashing->batch[count].start = next;
            next = chunk_end(hashing, next);
            hashing->batch[count].end = next;
        }
        pool_run_apart(pool, count, 0, hash_chunk, hashing);
        if (hashing->failure->error.kind != ERROR_NONE) {
            verification_fail(verification, &hashing->failure->error);
            return;
        }
        for (size_t i = 0; i < count; i++)
            fold_chunk(hashing, &hashing->batch[i]);
    }
}

void content_digest(struct verification *verification, uint64_t block_offset,
                    const bool wanted[CONTENT_KIND_COUNT],
                    struct digest digests[CONTENT_KIND_COUNT])
{
    const struct zip *zip = verification->zip;
    const uint64_t size = content_size(zip, block_offset);
    struct hashing hashing = {
        .verification = verification,
        .section_ends = {block_offset, block_offset + zip->directory_size, size},
        .size = size,
    };

    memset(digests, 0, CONTENT_KIND_COUNT * sizeof *digests);
    for (size_t i = 0; i < COUNT_OF(CHUNKED); i++)
        if (wanted[CHUNKED[i].kind])
            hashing.totals[i] =
                start_marked(CHUNKED[i].hash, CHUNK_LIST_MARK, count_chunks(&hashing));
    if (wanted[CONTENT_VERITY] && block_offset % VERITY_PAGE_SIZE == 0 &&
        zip->directory_offset % VERITY_PAGE_SIZE == 0) {
        hashing.tree = ARENA_NEW(verification->scratch, struct verity_tree);
        hashing.tree->context = hash_new();
    }
    if (hashing.tree || wanted[CONTENT_SHA256] || wanted[CONTENT_SHA512])
        hash_batches(&hashing);
    for (size_t i = 0; i < COUNT_OF(CHUNKED); i++) {
        if (hashing.totals[i])
            digests[CHUNKED[i].kind] = hash_finish(hashing.totals[i]);
        EVP_MD_CTX_free(hashing.totals[i]);
    }
    if (hashing.tree) {
        digests[CONTENT_VERITY] = tree_finish(hashing.tree, size);
        EVP_MD_CTX_free(hashing.tree->context);
    }
}
