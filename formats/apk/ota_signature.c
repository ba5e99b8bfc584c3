/* Follows recovery's verify_file, RecoverySystem.verifyPackage, and PayloadVerifier. */
#include "formats/apk/ota_signature.h"

#include <inttypes.h>
#include <openssl/core_names.h>
#include <openssl/err.h>
#include <openssl/rsa.h>

#include "formats/apk/pkcs7.h"
#include "formats/base/base64.h"
#include "formats/base/limits.h"
#include "formats/base/protobuf.h"
#include "formats/base/runs.h"

#define END_RECORD_MAGIC "PK\5\6"

enum {
    FOOTER_SIZE = 6,
    FOOTER_MARK = 0xffff,
    END_RECORD_SIZE = 22, /* the last two bytes give the length of the comment, and are unsigned */
    SMALL_RSA_BITS = 2048,
    LARGE_RSA_BITS = 4096,
    USUAL_EC_BITS = 256,
};

enum field_number {
    SIGNATURES_SIGNATURE = 1,
    SIGNATURE_DATA = 2,
    SIGNATURE_UNPADDED_SIZE = 3,
};

struct signed_zip {
    struct source *content;
    struct progress *progress;
};

static void add_value(struct ota_signature *signature, struct bytes value, struct arena *arena)
{
    LIST_PUSH(arena, &signature->values,
              (struct bytes){arena_copy(arena, value.data, value.size), value.size});
}

static bool hash_zip(void *context, enum hash hash, struct digest *digest, struct error *error)
{
    const struct signed_zip *zip = context;

    return hash_source(hash, zip->content, zip->progress, digest, error);
}

/*
 * The signature ends the zip's comment, before a footer. `tail` is the end of the file. Returns a
 * problem, or NULL with the block and the number of bytes at the end that are not signed.
 */
static const char *find_block(struct bytes tail, struct bytes *block, size_t *unsigned_size)
{
    struct cursor cursor = cursor_of(tail);
    const size_t start = cursor_u16(cursor_seek(&cursor, tail.size - FOOTER_SIZE));
    const size_t comment_size = cursor_u16(cursor_seek(&cursor, tail.size - sizeof(uint16_t)));
    const struct bytes record =
        cursor_rest(cursor_seek(&cursor, tail.size - comment_size - END_RECORD_SIZE));

    if (start <= FOOTER_SIZE || start > comment_size || !bytes_start_with(record, END_RECORD_MAGIC))
        return "has a footer that does not fit the zip's comment";
    if (memmem(record.data + 1, record.size - 1, END_RECORD_MAGIC, strlen(END_RECORD_MAGIC)))
        return "holds the mark of a zip's end record";
    *block = (struct bytes){record.data + record.size - start, start - FOOTER_SIZE};
    *unsigned_size = comment_size + sizeof(uint16_t);
    return NULL;
}

static bool read_zip_signature(struct source *zip, struct progress *progress,
                               struct verification *verification, struct ota_signature *signature,
                               struct error *error)
{
    struct arena *arena = verification->arena;
    const uint64_t tail_size = min_u64(zip->size, END_RECORD_SIZE + UINT16_MAX);
    struct bytes tail;
    struct bytes block = {0};
    size_t unsigned_size = 0;
    struct pkcs7_first_signer first;

    if (!source_load(zip, zip->size - tail_size, tail_size, verification->scratch, &tail, error))
        return false;

    struct cursor cursor = cursor_of(tail);

    signature->is_present =
        cursor_u16(cursor_seek(&cursor, tail.size - 2 * sizeof(uint16_t))) == FOOTER_MARK;
    signature->problem = signature->is_present ? find_block(tail, &block, &unsigned_size) : NULL;
    if (!signature->is_present || signature->problem)
        return true;

    struct signed_zip content = {
        source_window(verification->scratch, zip, 0, zip->size - unsigned_size, zip->label),
        progress};

    signature->problem = pkcs7_check_first_signer(verification, block, hash_zip, &content, &first);
    if (verification->failed)
        return FAIL(error, verification->error.kind, "%s", verification->error.message);
    if (first.certificate) {
        signature->signer = x509_describe(first.certificate, arena);
        signature->signer_key = base64_encode(arena, first.certificate->encoded_key);
    }
    signature->hash = first.hash;
    signature->digest = first.digest;
    signature->is_valid_for_signer = first.is_valid;
    signature->has_attributes = first.has_attributes;
    if (!signature->problem)
        add_value(signature, first.signature, arena);
    return true;
}

bool ota_signature_of_zip(struct source *zip, struct progress *progress, struct arena *arena,
                          struct ota_signature *signature, struct error *error)
{
    struct verification verification = {.arena = arena, .scratch = arena_new()};

    *signature = (struct ota_signature){0};

    const bool was_read =
        hash_prepare(error) && read_zip_signature(zip, progress, &verification, signature, error);

    arena_free(verification.scratch);
    return was_read;
}

/* An ECDSA signature is padded, since its place is fixed before it is made. */
static bool parse_value(struct bytes message, struct bytes *value)
{
    if (!protobuf_bytes(message, SIGNATURE_DATA, value))
        return false;

    uint64_t size = value->size;

    if (!protobuf_number(message, SIGNATURE_UNPADDED_SIZE, &size) || size > value->size)
        return false;
    value->size = (size_t)size;
    return true;
}

static bool read_values(struct source *file, struct payload_range place, struct arena *arena,
                        struct ota_signature *signature, struct error *error)
{
    struct bytes message;
    struct protobuf_field field;

    *signature = (struct ota_signature){.is_present = place.length > 0, .hash = HASH_SHA256};
    if (!signature->is_present)
        return true;
    if (!range_fits(place.start, place.length, file->size)) {
        signature->problem = "lies beyond the end of the payload";
        return true;
    }
    if (place.length > LIMIT_SIGNATURE_SIZE)
        return FAIL(error, ERROR_LIMIT, "%s: a signature is over the limit of %" PRIu64 " bytes",
                    file->label, LIMIT_SIGNATURE_SIZE);
    if (!source_load(file, place.start, place.length, arena, &message, error))
        return false;

    struct cursor cursor = cursor_of(message);

    while (protobuf_find(&cursor, SIGNATURES_SIGNATURE, &field)) {
        struct bytes value = {0};

        if (signature->values.count == LIMIT_PAYLOAD_SIGNATURES)
            return FAIL(error, ERROR_LIMIT, "%s: over the limit of %d signatures", file->label,
                        LIMIT_PAYLOAD_SIGNATURES);
        cursor.failed = !parse_value(field.bytes, &value);
        LIST_PUSH(arena, &signature->values, value);
    }
    if (cursor.failed || signature->values.count == 0)
        signature->problem = "is malformed";
    return true;
}

/* Both signatures cover the metadata, and neither covers the other. */
static bool read_signature(const struct payload_manifest *manifest, struct payload_range place,
                           uint64_t blobs_size, struct progress *progress, struct arena *arena,
                           struct ota_signature *signature, struct error *error)
{
    struct source *file = manifest->file;
    const struct run parts[] = {{0, manifest->metadata_size, file, 0},
                                {manifest->metadata_size, blobs_size, file, manifest->blobs_start}};
    run_list runs = {arena_copy(arena, parts, sizeof parts), blobs_size > 0 ? 2 : 1, 0};

    if (!hash_prepare(error) || !read_values(file, place, arena, signature, error))
        return false;
    if (!signature->is_present || signature->problem)
        return true;

    struct source *content =
        runs_open(&runs, manifest->metadata_size + blobs_size, NULL, file->label, arena, error);

    return content && hash_source(HASH_SHA256, content, progress, &signature->digest, error);
}

bool ota_signature_of_metadata(const struct payload_manifest *manifest, struct arena *arena,
                               struct ota_signature *signature, struct error *error)
{
    return read_signature(manifest, manifest->metadata_signature, 0, NULL, arena, signature, error);
}

bool ota_signature_of_payload(const struct payload_manifest *manifest, struct progress *progress,
                              struct arena *arena, struct ota_signature *signature,
                              struct error *error)
{
    const struct payload_range place = manifest->payload_signature;

    return read_signature(manifest, place, place.start - manifest->blobs_start, progress, arena,
                          signature, error);
}

static enum ota_key_kind kind_of(const EVP_PKEY *key)
{
    const int bits = key ? EVP_PKEY_get_bits(key) : 0;

    if (crypto_key_suits(key, KEY_ECDSA))
        return bits == USUAL_EC_BITS ? OTA_KEY_EC_256 : OTA_KEY_EC_OTHER;
    if (!crypto_key_suits(key, KEY_RSA))
        return OTA_KEY_OTHER;
    if (bits == SMALL_RSA_BITS)
        return OTA_KEY_RSA_2048;
    return bits == LARGE_RSA_BITS ? OTA_KEY_RSA_4096 : OTA_KEY_OTHER;
}

struct ota_key_trial ota_signature_try(const struct ota_signature *signature,
                                       const char *public_key)
{
    struct arena *scratch = arena_new();
    struct bytes encoded = base64_decode(scratch, public_key);
    EVP_PKEY *key = encoded.size ? d2i_PUBKEY(NULL, &encoded.data, (long)encoded.size) : NULL;
    const enum key_algorithm algorithm = crypto_key_suits(key, KEY_ECDSA) ? KEY_ECDSA : KEY_RSA;
    struct ota_key_trial trial = {kind_of(key), algorithm == KEY_ECDSA, CRYPTO_INVALID};
    size_t exponent = 0;

    if (crypto_key_suits(key, KEY_RSA) &&
        EVP_PKEY_get_size_t_param(key, OSSL_PKEY_PARAM_RSA_E, &exponent) == 1)
        trial.has_usual_exponent = exponent == RSA_3 || exponent == RSA_F4;
    for (size_t i = 0; !signature->problem && i < signature->values.count; i++)
        if (trial.verdict == CRYPTO_INVALID)
            trial.verdict = crypto_verify(key, algorithm, signature->hash, &signature->digest,
                                          signature->values.items[i]);
    EVP_PKEY_free(key);
    ERR_clear_error();
    arena_free(scratch);
    return trial;
}
