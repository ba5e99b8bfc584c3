#include "formats/apk/x509.h"

#include <openssl/err.h>
#include <openssl/x509v3.h>
#include <pthread.h>
#include <string.h>

#include "formats/apk/crypto.h"

enum {
    CACHE_CAPACITY = 256,
    LARGEST_CACHED_SIZE = 4096,
    USAGE_DIGITAL_SIGNATURE_BIT = 0,
    USAGE_NON_REPUDIATION_BIT = 1,
};

/*
 * OpenSSL 3.0 takes longer to decode a certificate than to hash a small APK, and holds global locks
 * meanwhile. A ROM has few signers, so the first ones met are kept until the program ends.
 */
static struct {
    pthread_mutex_t lock;
    size_t count;
    struct {
        const struct x509 *certificate;
        struct arena *arena;
    } slots[CACHE_CAPACITY];
} cache = {.lock = PTHREAD_MUTEX_INITIALIZER};

static void free_parsed(void *parsed)
{
    X509_free(parsed);
}

static const char *format_subject(const X509 *parsed, struct arena *arena)
{
    const unsigned long flags = XN_FLAG_RFC2253 & ~(unsigned long)ASN1_STRFLGS_ESC_MSB;
    BIO *output = BIO_new(BIO_s_mem());
    char *text = NULL;
    long length = 0;

    if (!output)
        arena_exhausted();
    if (X509_NAME_print_ex(output, X509_get_subject_name(parsed), 0, flags) > 0)
        length = BIO_get_mem_data(output, &text);

    const char *subject = arena_substring(arena, text, (size_t)length);

    BIO_free(output);
    return subject;
}

static struct bytes copy_encoded_key(const X509 *parsed, struct arena *arena)
{
    uint8_t *data = NULL;
    const int result = i2d_X509_PUBKEY(X509_get_X509_PUBKEY(parsed), &data);
    const size_t size = result > 0 ? (size_t)result : 0;
    const struct bytes copy = {arena_copy(arena, data, size), size};

    OPENSSL_free(data);
    return copy;
}

static const struct x509 *decode(struct bytes encoded, struct arena *arena)
{
    const uint8_t *next = encoded.data;
    X509 *parsed = d2i_X509(NULL, &next, (long)encoded.size);

    if (!parsed)
        return NULL;
    arena_defer(arena, free_parsed, parsed);

    const struct digest digest = hash_bytes(HASH_SHA256, encoded);
    struct x509 *certificate = ARENA_NEW(arena, struct x509);

    certificate->encoded =
        (struct bytes){arena_copy(arena, encoded.data, encoded.size), encoded.size};
    certificate->encoded_key = copy_encoded_key(parsed, arena);
    certificate->parsed = parsed;
    certificate->key = X509_get0_pubkey(parsed);
    certificate->description.sha256 = text_hex(arena, digest.data, digest.size);
    certificate->description.subject = format_subject(parsed, arena);

    const struct digest key_digest = hash_bytes(HASH_SHA256, certificate->encoded_key);

    certificate->description.key_sha256 = text_hex(arena, key_digest.data, key_digest.size);
    return certificate;
}

/* Called with the lock held. */
static const struct x509 *find_cached(struct bytes encoded)
{
    for (size_t i = 0; i < cache.count; i++)
        if (bytes_equal(cache.slots[i].certificate->encoded, encoded))
            return cache.slots[i].certificate;
    return NULL;
}

/* Whether the cache took the certificate and its arena. */
static bool offer_to_cache(const struct x509 *certificate, struct arena *arena)
{
    pthread_mutex_lock(&cache.lock);

    const bool taken = cache.count < CACHE_CAPACITY &&
                       certificate->encoded.size <= LARGEST_CACHED_SIZE &&
                       !find_cached(certificate->encoded);

    if (taken) {
        cache.slots[cache.count].certificate = certificate;
        cache.slots[cache.count++].arena = arena;
    }
    pthread_mutex_unlock(&cache.lock);
    return taken;
}

const struct x509 *x509_parse(struct bytes encoded, struct arena *arena)
{
    pthread_mutex_lock(&cache.lock);

    const struct x509 *certificate = find_cached(encoded);

    pthread_mutex_unlock(&cache.lock);
    if (certificate)
        return certificate;

    struct arena *own = arena_new();

    certificate = decode(encoded, own);
    ERR_clear_error();
    if (!certificate || !offer_to_cache(certificate, own))
        arena_adopt(arena, own);
    return certificate;
}

struct certificate x509_describe(const struct x509 *certificate, struct arena *arena)
{
    return (struct certificate){
        .sha256 = arena_string(arena, certificate->description.sha256),
        .subject = arena_string(arena, certificate->description.subject),
        .key_sha256 = arena_string(arena, certificate->description.key_sha256),
    };
}

bool x509_has_key(const struct x509 *certificate, struct bytes encoded_key)
{
    if (!certificate->key)
        return false;
    if (bytes_equal(certificate->encoded_key, encoded_key))
        return true;

    /* Java encodes the key afresh, which mends an RSA modulus that was stored as negative. */
    uint8_t *data = NULL;
    const int size = i2d_PUBKEY(certificate->key, &data);
    const bool equal = size > 0 && bytes_equal((struct bytes){data, (size_t)size}, encoded_key);

    OPENSSL_free(data);
    ERR_clear_error();
    return equal;
}

const char *x509_jar_objection(const struct x509 *certificate)
{
    for (int i = 0; i < X509_get_ext_count(certificate->parsed); i++) {
        /* OpenSSL 4 returns it as const, and 3 does not take it so. */
        X509_EXTENSION *extension = (X509_EXTENSION *)X509_get_ext(certificate->parsed, i);

        if (X509_EXTENSION_get_critical(extension) && !X509_supported_extension(extension))
            return "has a certificate with an unknown critical extension";
    }

    ASN1_BIT_STRING *usage = X509_get_ext_d2i(certificate->parsed, NID_key_usage, NULL, NULL);
    const bool may_sign = !usage || ASN1_BIT_STRING_get_bit(usage, USAGE_DIGITAL_SIGNATURE_BIT) ||
                          ASN1_BIT_STRING_get_bit(usage, USAGE_NON_REPUDIATION_BIT);

    ASN1_BIT_STRING_free(usage);
    ERR_clear_error();
    return may_sign ? NULL : "has a certificate whose key usage forbids signing";
}

static int compare_digests(const void *a, const void *b)
{
    return strcmp(((const struct certificate *)a)->sha256, ((const struct certificate *)b)->sha256);
}

void x509_sort(certificate_list *certificates)
{
    LIST_SORT(certificates, compare_digests);
}
