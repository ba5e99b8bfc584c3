/*
 * Follows Android's sun.security.pkcs.SignerInfo. OpenSSL's own PKCS#7 reader will not do: it
 * encodes certificates and signed attributes afresh, where Android takes the bytes as stored.
 */
#include "formats/apk/pkcs7.h"

#include <openssl/err.h>

#include "formats/base/limits.h"

enum {
    TAG_END = 0x00,
    TAG_INTEGER = 0x02,
    TAG_OCTET_STRING = 0x04,
    TAG_OID = 0x06,
    TAG_SEQUENCE = 0x30,
    TAG_SET = 0x31,
    TAG_CONTEXT_0 = 0xa0,
    TAG_CONTEXT_1 = 0xa1,
    LENGTH_LONG_FORM = 0x80, /* alone, it stands for an indefinite length */
};

static const char MALFORMED[] = "is not a well-formed PKCS#7 signature";

/* A BER element. If it was not there, `body` has failed. */
struct ber {
    struct bytes whole;
    struct cursor body;
};

struct signed_data {
    struct verification *verification;
    struct bytes content;
    struct digest content_digests[HASH_COUNT]; /* size 0 until needed */
    struct bytes content_type;
    LIST_OF(const struct x509 *) certificates;
};

struct signer_info {
    struct bytes issuer;
    struct bytes serial;
    int digest_nid;
    int signature_nid;
    struct bytes attributes; /* with their tag; empty if there are none */
    struct bytes content_type;
    struct bytes message_digest;
    struct bytes signature;
};

/* Reads a length. False if it is indefinite. */
static bool read_length(struct cursor *cursor, uint64_t *length)
{
    const uint8_t first = cursor_u8(cursor);
    const size_t width = first & (LENGTH_LONG_FORM - 1);

    if (first > LENGTH_LONG_FORM + sizeof(uint32_t))
        cursor->failed = true;
    *length = first & LENGTH_LONG_FORM ? cursor_big_endian(cursor, width) : first;
    return first != LENGTH_LONG_FORM;
}

/* Takes the contents of an element of indefinite length, and the end mark after them. */
static struct cursor take_indefinite(struct cursor *cursor)
{
    struct cursor start = *cursor;
    size_t end = cursor->position;

    for (size_t depth = 1; depth > 0 && !cursor->failed;) {
        uint64_t length = 0;

        end = cursor->position;

        const uint8_t tag = cursor_u8(cursor);

        if (!read_length(cursor, &length))
            depth++;
        else if (tag == TAG_END)
            depth--;
        cursor_take(cursor, length);
    }
    return cursor_slice(&start, end - start.position);
}

static struct ber take(struct cursor *cursor, uint8_t tag)
{
    const struct bytes rest = cursor_rest(cursor);
    uint64_t length = 0;

    if (cursor_u8(cursor) != tag)
        cursor->failed = true;

    struct cursor body =
        read_length(cursor, &length) ? cursor_slice(cursor, length) : take_indefinite(cursor);

    body.failed |= cursor->failed;
    return (struct ber){{rest.data, body.failed ? 0 : rest.size - cursor_left(cursor)}, body};
}

static bool comes_next(struct cursor cursor, uint8_t tag)
{
    return cursor_u8(&cursor) == tag;
}

static struct bytes take_bytes(struct cursor *cursor, uint8_t tag)
{
    const struct ber element = take(cursor, tag);

    return cursor_rest(&element.body);
}

static int take_nid(struct cursor *cursor)
{
    struct bytes encoded = take(cursor, TAG_OID).whole;
    ASN1_OBJECT *object = d2i_ASN1_OBJECT(NULL, &encoded.data, (long)encoded.size);
    const int nid = OBJ_obj2nid(object);

    ASN1_OBJECT_free(object);
    return nid;
}

static int take_algorithm(struct cursor *cursor)
{
    struct cursor identifier = take(cursor, TAG_SEQUENCE).body;

    return take_nid(&identifier);
}

/* The attribute must come once, with one value. */
static bool read_single_value(struct cursor values, uint8_t tag, struct bytes *value)
{
    if (value->data)
        return false;
    *value = take_bytes(&values, tag);
    return !values.failed && cursor_left(&values) == 0;
}

/* Android fails the whole file, not just this signer, if either attribute is missing. */
static bool read_attributes(struct cursor attributes, struct signer_info *info)
{
    bool valid = true;

    while (valid && cursor_left(&attributes) > 0) {
        struct cursor attribute = take(&attributes, TAG_SEQUENCE).body;
        const int nid = take_nid(&attribute);
        const struct cursor values = take(&attribute, TAG_SET).body;

        if (nid == NID_pkcs9_contentType)
            valid = read_single_value(values, TAG_OID, &info->content_type);
        else if (nid == NID_pkcs9_messageDigest)
            valid = read_single_value(values, TAG_OCTET_STRING, &info->message_digest);
        else
            valid = !values.failed;
    }
    return valid && info->content_type.data && info->message_digest.data;
}

static bool read_signer_info(struct cursor record, struct signer_info *info)
{
    take(&record, TAG_INTEGER); /* the version */

    struct cursor identity = take(&record, TAG_SEQUENCE).body;

    info->issuer = take(&identity, TAG_SEQUENCE).whole;
    info->serial = take(&identity, TAG_INTEGER).whole;
    info->digest_nid = take_algorithm(&record);
    if (comes_next(record, TAG_CONTEXT_0)) {
        const struct ber attributes = take(&record, TAG_CONTEXT_0);

        info->attributes = attributes.whole;
        if (!read_attributes(attributes.body, info))
            return false;
    }
    info->signature_nid = take_algorithm(&record);
    info->signature = take_bytes(&record, TAG_OCTET_STRING);
    return !record.failed && !identity.failed;
}

/* Of an OID that names a hash as well, Android uses only the type of key. */
static bool find_algorithm(int nid, enum hash hash, enum key_algorithm *algorithm)
{
    int key_nid = NID_undef;

    if (!OBJ_find_sigid_algs(nid, NULL, &key_nid))
        key_nid = nid;
    switch (EVP_PKEY_type(key_nid)) {
    case EVP_PKEY_RSA:
        *algorithm = KEY_RSA;
        return hash != HASH_COUNT;
    case EVP_PKEY_EC:
        *algorithm = KEY_ECDSA;
        return hash != HASH_COUNT && hash != HASH_MD5;
    case EVP_PKEY_DSA:
        *algorithm = KEY_DSA;
        return hash == HASH_SHA1 || hash == HASH_SHA224 || hash == HASH_SHA256;
    default:
        return false;
    }
}

/* Names are compared in canonical form: the two copies often differ in their string types. */
static const struct x509 *find_certificate(const struct signed_data *data, struct signer_info info)
{
    if (info.issuer.size > LIMIT_CERTIFICATE_SIZE)
        return NULL;

    X509_NAME *issuer = d2i_X509_NAME(NULL, &info.issuer.data, (long)info.issuer.size);
    ASN1_INTEGER *serial = d2i_ASN1_INTEGER(NULL, &info.serial.data, (long)info.serial.size);
    const struct x509 *found = NULL;

    for (size_t i = 0; issuer && serial && !found && i < data->certificates.count; i++) {
        const X509 *candidate = data->certificates.items[i]->parsed;

        if (ASN1_INTEGER_cmp(serial, X509_get0_serialNumber(candidate)) == 0 &&
            X509_NAME_cmp(issuer, X509_get_issuer_name(candidate)) == 0)
            found = data->certificates.items[i];
    }
    X509_NAME_free(issuer);
    ASN1_INTEGER_free(serial);
    return found;
}

/* The digest that the signature is over. False if the attributes speak of other content. */
static bool digest_message(struct signed_data *data, const struct signer_info *info, enum hash hash,
                           struct digest *digest)
{
    static const uint8_t set_tag = TAG_SET;

    if (data->content_digests[hash].size == 0)
        data->content_digests[hash] = hash_bytes(hash, data->content);
    *digest = data->content_digests[hash];
    if (info->attributes.size == 0)
        return true;
    if (!bytes_equal(info->content_type, data->content_type) ||
        !bytes_equal(info->message_digest, digest_bytes(digest)))
        return false;

    EVP_MD_CTX *context = hash_new();

    hash_start(context, hash);
    hash_add(context, &set_tag, 1);
    hash_add(context, info->attributes.data + 1, info->attributes.size - 1);
    *digest = hash_finish(context);
    EVP_MD_CTX_free(context);
    return true;
}

/* A signer that merely does not verify is no problem, since another may. The first counts. */
static const char *try_signer(struct signed_data *data, struct cursor record,
                              const struct x509 **signer)
{
    struct signer_info info = {0};
    enum key_algorithm algorithm = KEY_RSA;
    struct digest digest;

    if (!verification_spend(data->verification) || !read_signer_info(record, &info))
        return MALFORMED;

    const enum hash hash = hash_from_nid(info.digest_nid);

    if (!find_algorithm(info.signature_nid, hash, &algorithm))
        return "uses an algorithm that Android does not support";

    const struct x509 *certificate = find_certificate(data, info);

    if (!certificate || !digest_message(data, &info, hash, &digest))
        return NULL;

    const char *objection = x509_jar_objection(certificate);

    if (objection)
        return objection;
    if (!crypto_key_suits(certificate->key, algorithm))
        return "has a key that does not suit its algorithm";
    if (!*signer && verification_check(data->verification, certificate, algorithm, hash, &digest,
                                       info.signature))
        *signer = certificate;
    return NULL;
}

static bool read_certificates(struct signed_data *data, struct cursor list)
{
    while (cursor_left(&list) > 0) {
        const struct x509 *certificate =
            verification_certificate(data->verification, take(&list, TAG_SEQUENCE).whole);

        if (!certificate)
            return false;
        LIST_PUSH(data->verification->scratch, &data->certificates, certificate);
    }
    return true;
}

/* Returns a problem, or NULL and the SignerInfos. */
static const char *read_block(struct signed_data *data, struct cursor block, struct cursor *signers)
{
    struct cursor outer = take(&block, TAG_SEQUENCE).body;
    const int type = take_nid(&outer);
    struct cursor wrapper = take(&outer, TAG_CONTEXT_0).body;
    struct cursor body = take(&wrapper, TAG_SEQUENCE).body;

    take(&body, TAG_INTEGER); /* the version */
    take(&body, TAG_SET);     /* the digest algorithms, which each signer repeats */

    struct cursor content_info = take(&body, TAG_SEQUENCE).body;

    data->content_type = take_bytes(&content_info, TAG_OID);
    if (type != NID_pkcs7_signed || content_info.failed)
        return MALFORMED;
    if (comes_next(body, TAG_CONTEXT_0) &&
        !read_certificates(data, take(&body, TAG_CONTEXT_0).body))
        return "has a malformed certificate";
    if (comes_next(body, TAG_CONTEXT_1))
        take(&body, TAG_CONTEXT_1); /* revocation lists */
    *signers = take(&body, TAG_SET).body;
    return signers->failed ? MALFORMED : NULL;
}

static const char *verify_block(struct signed_data *data, struct cursor block,
                                const struct x509 **signer)
{
    struct cursor signers = cursor_over(NULL, 0);
    const char *problem = read_block(data, block, &signers);

    while (!problem && cursor_left(&signers) > 0)
        problem = try_signer(data, take(&signers, TAG_SEQUENCE).body, signer);
    return problem || *signer ? problem : "is not a valid signature of its .SF file";
}

const char *pkcs7_verify(struct verification *verification, struct bytes block,
                         struct bytes content, const struct x509 **signer)
{
    struct signed_data data = {.verification = verification, .content = content};

    *signer = NULL;

    const char *problem = verify_block(&data, cursor_of(block), signer);

    ERR_clear_error();
    return problem;
}

static const char *check_first_signer(struct signed_data *data, struct cursor block,
                                      pkcs7_hasher *hash_content, void *context,
                                      struct pkcs7_first_signer *first)
{
    struct cursor signers = cursor_over(NULL, 0);
    const char *problem = read_block(data, block, &signers);
    const struct cursor record = take(&signers, TAG_SEQUENCE).body;
    struct signer_info info = {0};
    const struct x509 *signer = NULL;
    struct error error;

    if (problem || !read_signer_info(record, &info))
        return text_or(problem, MALFORMED);
    first->certificate = data->certificates.count ? data->certificates.items[0] : NULL;
    first->hash = hash_from_nid(info.digest_nid);
    first->signature = info.signature;
    first->has_attributes = info.attributes.size > 0;
    if (first->hash == HASH_COUNT)
        return "uses an algorithm that Android does not support";
    if (!hash_content(context, first->hash, &first->digest, &error)) {
        verification_fail(data->verification, &error);
        return NULL;
    }
    data->content_digests[first->hash] = first->digest;
    first->is_valid = !try_signer(data, record, &signer) && signer && first->certificate &&
                      x509_has_key(signer, first->certificate->encoded_key);
    return NULL;
}

const char *pkcs7_check_first_signer(struct verification *verification, struct bytes block,
                                     pkcs7_hasher *hash_content, void *context,
                                     struct pkcs7_first_signer *first)
{
    struct signed_data data = {.verification = verification};

    *first = (struct pkcs7_first_signer){0};

    const char *problem = check_first_signer(&data, cursor_of(block), hash_content, context, first);

    ERR_clear_error();
    return problem;
}
