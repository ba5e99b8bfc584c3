#include "formats/base/hash.h"

#include <pthread.h>

#include "formats/base/arena.h"

enum {
    PIECE_SIZE = 128 * 1024,
};

static const int HASH_NIDS[HASH_COUNT] = {
    [HASH_MD5] = NID_md5,       [HASH_SHA1] = NID_sha1,     [HASH_SHA224] = NID_sha224,
    [HASH_SHA256] = NID_sha256, [HASH_SHA384] = NID_sha384, [HASH_SHA512] = NID_sha512,
};

/* Fetched once, because OpenSSL 3 otherwise looks a digest up under a lock at each use. */
static EVP_MD *algorithms[HASH_COUNT];

static void start_openssl(void)
{
    /* The question is what a device accepts, whatever openssl.cnf forbids on this computer. */
    OPENSSL_init_crypto(OPENSSL_INIT_NO_LOAD_CONFIG, NULL);
    for (size_t i = 0; i < HASH_COUNT; i++)
        algorithms[i] = EVP_MD_fetch(NULL, OBJ_nid2sn(HASH_NIDS[i]), NULL);
}

const EVP_MD *hash_algorithm(enum hash hash)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;

    pthread_once(&once, start_openssl);
    return algorithms[hash];
}

bool hash_prepare(struct error *error)
{
    for (size_t i = 0; i < HASH_COUNT; i++)
        if (!hash_algorithm((enum hash)i))
            return FAIL(error, ERROR_UNSUPPORTED, "this computer's OpenSSL does not offer %s",
                        OBJ_nid2sn(HASH_NIDS[i]));
    return true;
}

enum hash hash_from_nid(int nid)
{
    for (size_t i = 0; i < HASH_COUNT; i++)
        if (HASH_NIDS[i] == nid)
            return (enum hash)i;
    return HASH_COUNT;
}

/* A digest that has been fetched can fail only for want of memory. */
static void require(bool done)
{
    if (!done)
        arena_exhausted();
}

EVP_MD_CTX *hash_new(void)
{
    EVP_MD_CTX *context = EVP_MD_CTX_new();

    require(context != NULL);
    return context;
}

void hash_start(EVP_MD_CTX *context, enum hash hash)
{
    require(EVP_DigestInit_ex2(context, hash_algorithm(hash), NULL) == 1);
}

void hash_add(EVP_MD_CTX *context, const void *data, size_t size)
{
    require(EVP_DigestUpdate(context, data, size) == 1);
}

bool hash_add_source(EVP_MD_CTX *context, struct source *source, struct progress *progress,
                     struct error *error)
{
    uint8_t piece[PIECE_SIZE];

    for (uint64_t offset = 0; offset < source->size; offset += sizeof piece) {
        const size_t length = (size_t)min_u64(source->size - offset, sizeof piece);

        if (!source_read(source, offset, piece, length, error))
            return false;
        hash_add(context, piece, length);
        progress_advance(progress, length);
    }
    return true;
}

struct digest hash_finish(EVP_MD_CTX *context)
{
    struct digest digest = {0};
    unsigned size = 0;

    require(EVP_DigestFinal_ex(context, digest.data, &size) == 1);
    digest.size = size;
    return digest;
}

struct digest hash_bytes(enum hash hash, struct bytes bytes)
{
    struct digest digest = {0};
    unsigned size = 0;

    require(EVP_Digest(bytes.data, bytes.size, digest.data, &size, hash_algorithm(hash), NULL) ==
            1);
    digest.size = size;
    return digest;
}

bool hash_source(enum hash hash, struct source *source, struct progress *progress,
                 struct digest *digest, struct error *error)
{
    EVP_MD_CTX *context = hash_new();

    hash_start(context, hash);

    const bool was_read = hash_add_source(context, source, progress, error);

    *digest = hash_finish(context);
    EVP_MD_CTX_free(context);
    return was_read;
}

bool hash_matches(enum hash hash, struct bytes bytes, struct bytes expected)
{
    const struct digest digest = hash_bytes(hash, bytes);

    return bytes_equal(digest_bytes(&digest), expected);
}
