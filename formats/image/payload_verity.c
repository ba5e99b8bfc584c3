/* Follows update_engine's VerityWriterAndroid, and HashTreeBuilder. */
#include "formats/image/payload_verity.h"

#include <inttypes.h>

#include "formats/base/hash.h"
#include "formats/base/limits.h"
#include "formats/base/text.h"

enum {
    SMALLEST_BLOCK = 512,
    LARGEST_BLOCK = 64 * 1024,
};

/* A digest is padded to a power of two. */
static const struct algorithm {
    const char *name;
    enum hash hash;
    size_t stride;
} ALGORITHMS[] = {
    {"sha1", HASH_SHA1, 32},
    {"sha256", HASH_SHA256, 32},
    {"sha384", HASH_SHA384, 64},
    {"sha512", HASH_SHA512, 64},
};

struct hash_tree {
    struct source source;
    const struct payload_partition *partition;
    struct source *data;
    uint64_t block_size;
    pthread_mutex_t lock; /* guards the rest */
    struct arena *arena;
    const uint8_t *bytes;
    struct error failure; /* building it again would hash the whole image again */
};

static const struct algorithm *find_algorithm(const char *name)
{
    for (size_t i = 0; i < COUNT_OF(ALGORITHMS); i++)
        if (text_equal(ALGORITHMS[i].name, name))
            return &ALGORITHMS[i];
    return NULL;
}

static bool hash_level(const struct hash_tree *tree, const struct algorithm *algorithm,
                       struct source *below, uint8_t *level, struct error *error)
{
    const struct bytes salt = tree->partition->hash_salt;
    const size_t size = (size_t)tree->block_size;
    EVP_MD_CTX *context = hash_new();
    uint8_t block[LARGEST_BLOCK];
    uint64_t done = 0;

    for (; done < below->size && source_read(below, done, block, size, error); done += size) {
        hash_start(context, algorithm->hash);
        hash_add(context, salt.data, salt.size);
        hash_add(context, block, size);

        const struct digest digest = hash_finish(context);

        memcpy(level + done / size * algorithm->stride, digest.data, digest.size);
    }
    EVP_MD_CTX_free(context);
    return done == below->size;
}

/* The top level is stored first, so the tree is filled from its end. */
static bool build_levels(struct hash_tree *tree, const struct algorithm *algorithm, uint8_t *bytes,
                         struct error *error)
{
    const uint64_t block = tree->block_size;
    struct source *below = tree->data;
    uint64_t room = tree->source.size;

    do {
        const uint64_t size = (below->size / block * algorithm->stride + block - 1) / block * block;

        if (size > room)
            break;
        room -= size;
        if (!hash_level(tree, algorithm, below, bytes + room, error))
            return false;
        below = source_from_memory(tree->arena, (struct bytes){bytes + room, (size_t)size},
                                   tree->source.label);
    } while (below->size > block);
    return (room == 0 && below->size == block) ||
           FAIL(error, ERROR_MALFORMED, "%s: the payload gives its hash tree the wrong size",
                tree->source.label);
}

static bool build_tree(struct hash_tree *tree, struct error *error)
{
    const struct algorithm *algorithm = find_algorithm(tree->partition->hash_algorithm);
    const char *label = tree->source.label;

    if (!algorithm || tree->block_size < SMALLEST_BLOCK || tree->block_size > LARGEST_BLOCK ||
        tree->partition->hash_salt.size > SMALLEST_BLOCK)
        return FAIL(error, ERROR_UNSUPPORTED,
                    "%s: the device computes its hash tree, in a way that romaudit does not (%s)",
                    label, text_or(tree->partition->hash_algorithm, "no algorithm"));
    if (tree->source.size > LIMIT_PAYLOAD_OPERATION)
        return FAIL(error, ERROR_LIMIT, "%s: its hash tree is over the limit of %" PRIu64 " bytes",
                    label, LIMIT_PAYLOAD_OPERATION);

    uint8_t *bytes = ARENA_ARRAY(tree->arena, uint8_t, (size_t)tree->source.size);

    if (build_levels(tree, algorithm, bytes, error))
        tree->bytes = bytes;
    else
        arena_clear(tree->arena);
    return tree->bytes != NULL;
}

static bool read_tree(struct source *source, uint64_t offset, uint8_t *buffer, size_t length,
                      struct error *error)
{
    struct hash_tree *tree = (struct hash_tree *)source;

    pthread_mutex_lock(&tree->lock);

    const bool is_built =
        tree->bytes || (tree->failure.kind == ERROR_NONE && build_tree(tree, &tree->failure));

    if (is_built)
        memcpy(buffer, tree->bytes + offset, length);
    else
        *error = tree->failure;
    pthread_mutex_unlock(&tree->lock);
    return is_built;
}

static bool read_fec(struct source *source, uint64_t offset, uint8_t *buffer, size_t length,
                     struct error *error)
{
    (void)offset;
    (void)buffer;
    (void)length;
    return FAIL(error, ERROR_UNSUPPORTED,
                "%s: the device computes its error correction data (FEC), and romaudit does not",
                source->label);
}

struct source *payload_verity_open(const struct payload_manifest *manifest,
                                   const struct payload_partition *partition, run_list *written,
                                   const char *label, struct arena *arena, struct error *error)
{
    const uint64_t size = partition->next.size;
    struct source *plain = runs_open(written, size, NULL, label, arena, error);

    if (!plain || (partition->hash_tree.length == 0 && partition->fec.length == 0))
        return plain;

    struct hash_tree *tree = ARENA_NEW(arena, struct hash_tree);
    struct source *fec = ARENA_NEW(arena, struct source);
    const struct run tree_run = {partition->hash_tree.start, partition->hash_tree.length,
                                 &tree->source, 0};
    const struct run fec_run = {partition->fec.start, partition->fec.length, fec, 0};
    run_list computed = {0};

    *fec = (struct source){read_fec, fec_run.length, label};
    tree->source = (struct source){read_tree, tree_run.length, label};
    tree->partition = partition;
    tree->data = source_window(arena, plain, partition->hashed_data.start,
                               partition->hashed_data.length, label);
    tree->block_size = manifest->block_size;
    tree->arena = arena_child(arena);
    arena_init_lock(arena, &tree->lock);
    return runs_add(&computed, tree_run, label, arena, error) &&
                   runs_add(&computed, fec_run, label, arena, error)
               ? runs_open(&computed, size, plain, label, arena, error)
               : NULL;
}
