/* Follows verifySigner of ApkSignatureSchemeV2Verifier and ApkSignatureSchemeV3Verifier. */
#include "formats/apk/signer.h"

#include "formats/apk/lineage.h"
#include "formats/apk/signing_block.h"

#define ATTRIBUTE_ALSO_SIGNED_WITH UINT32_C(0xbeeff00d)
#define ATTRIBUTE_LINEAGE UINT32_C(0x3ba06f8c)
#define ATTRIBUTE_ROTATION_API UINT32_C(0x559f8b02)
#define ATTRIBUTE_FOR_PREVIEW UINT32_C(0xc2a6b3ba)

enum {
    SMALLEST_RECORD_SIZE = 8, /* of a signature or digest: its algorithm and a length */
    V3_SCHEME_NUMBER = 3,
};

static const char MALFORMED[] = "is malformed";

/* The part of a signer that is not signed, and the signature chosen from it. */
struct envelope {
    struct cursor signatures;
    struct bytes public_key;
    const struct signature_algorithm *algorithm;
    struct bytes signature;
};

bool signer_read(enum signature_scheme scheme, struct cursor record, struct signer *signer)
{
    *signer = (struct signer){.scheme = scheme, .signed_data = signing_block_field(&record)};
    if (scheme != SCHEME_V2) {
        signer->min_api = (int32_t)cursor_u32(&record);
        signer->max_api = (int32_t)cursor_u32(&record);
    }
    signer->rest = record;
    return !record.failed;
}

static const char *open_envelope(struct cursor rest, int api, struct envelope *envelope)
{
    struct cursor signatures = signing_block_field(&rest);

    *envelope = (struct envelope){signatures, signing_block_bytes(&rest), NULL, {0}};
    if (rest.failed)
        return MALFORMED;
    while (cursor_left(&signatures) > 0) {
        struct cursor record = signing_block_field(&signatures);
        const struct signature_algorithm *algorithm =
            signature_algorithm_find(cursor_u32(&record), api);

        if (algorithm &&
            (!envelope->algorithm || algorithm->content > envelope->algorithm->content)) {
            envelope->algorithm = algorithm;
            envelope->signature = signing_block_bytes(&record);
        }
        if (record.failed || record.size < SMALLEST_RECORD_SIZE)
            return MALFORMED;
    }
    return envelope->algorithm ? NULL : "has a signer with no algorithm that Android knows";
}

/* The digests are signed and the list of signatures is not, so this shows a removed signature. */
static const char *read_digests(struct cursor digests, const struct envelope *envelope,
                                struct signer_claims *claims)
{
    struct cursor signatures = envelope->signatures;

    while (cursor_left(&digests) > 0 || cursor_left(&signatures) > 0) {
        struct cursor digest = signing_block_field(&digests);
        struct cursor signature = signing_block_field(&signatures);
        const uint32_t id = cursor_u32(&digest);

        if (id == envelope->algorithm->id)
            claims->content_digest = signing_block_bytes(&digest);
        if (id != cursor_u32(&signature) || signature.failed || digest.failed ||
            digest.size < SMALLEST_RECORD_SIZE)
            return "lists other algorithms for its digests than for its signatures";
    }
    return NULL;
}

/* Only the first certificate is the signer's, but all must be readable. */
static const char *read_certificates(struct verification *verification, struct cursor list,
                                     const struct x509 **first)
{
    while (cursor_left(&list) > 0) {
        const struct x509 *certificate =
            verification_certificate(verification, signing_block_bytes(&list));

        if (!certificate)
            return "has a malformed certificate";
        if (!*first)
            *first = certificate;
    }
    return *first ? NULL : "has no certificate";
}

static void read_v2_attributes(struct cursor attributes, struct signer_claims *claims)
{
    while (cursor_left(&attributes) > 0) {
        struct cursor attribute = signing_block_field(&attributes);

        if (cursor_u32(&attribute) == ATTRIBUTE_ALSO_SIGNED_WITH &&
            cursor_u32(&attribute) == V3_SCHEME_NUMBER)
            claims->announces_next_scheme = true;
        claims->has_malformed_notice |= attribute.failed;
    }
    claims->has_malformed_notice |= attributes.failed;
}

static void read_rotation_api(struct cursor value, struct signer_claims *claims)
{
    const int32_t api = (int32_t)cursor_u32(&value);

    if (value.failed || (claims->announces_next_scheme && claims->next_scheme_api != api))
        claims->has_malformed_notice = true;
    claims->announces_next_scheme = true;
    claims->next_scheme_api = api;
}

static const char *read_v3_attributes(struct verification *verification, struct cursor attributes,
                                      const struct x509 *certificate, struct signer_claims *claims)
{
    const char *problem = attributes.failed ? MALFORMED : NULL;
    bool has_lineage = false;

    while (!problem && cursor_left(&attributes) > 0) {
        struct cursor attribute = signing_block_field(&attributes);
        const uint32_t id = cursor_u32(&attribute);

        if (attribute.failed) {
            problem = MALFORMED;
        } else if (id == ATTRIBUTE_LINEAGE) {
            problem = has_lineage
                          ? "has two rotation lineages"
                          : lineage_verify(verification, attribute, certificate, &claims->lineage);
            has_lineage = true;
        } else if (id == ATTRIBUTE_ROTATION_API) {
            read_rotation_api(attribute, claims);
        } else if (id == ATTRIBUTE_FOR_PREVIEW) {
            claims->is_for_preview = true;
        }
    }
    return problem;
}

static const char *check_signed_data(struct verification *verification, const struct signer *signer,
                                     const struct envelope *envelope, struct signer_claims *claims)
{
    struct cursor data = signer->signed_data;
    const struct cursor digests = signing_block_field(&data);
    const struct cursor certificates = signing_block_field(&data);
    const struct x509 *certificate = NULL;
    const char *problem =
        data.failed ? MALFORMED : read_certificates(verification, certificates, &certificate);

    if (problem)
        return problem;
    /* Android verifies with the signer's key and compares later; this order saves decoding it. */
    if (!x509_has_key(certificate, envelope->public_key))
        return "has a key that is not its certificate's";
    if (!signature_algorithm_verify(verification, envelope->algorithm, certificate,
                                    cursor_rest(&signer->signed_data), envelope->signature))
        return "does not verify with its certificate's key";
    problem = read_digests(digests, envelope, claims);
    if (problem)
        return problem;
    claims->certificate = x509_describe(certificate, verification->arena);
    if (signer->scheme == SCHEME_V2) {
        read_v2_attributes(signing_block_field(&data), claims);
        return NULL;
    }

    const int32_t min_api = (int32_t)cursor_u32(&data);
    const int32_t max_api = (int32_t)cursor_u32(&data);

    if (min_api != signer->min_api || max_api != signer->max_api)
        return "states another range of API levels than it signed";
    return read_v3_attributes(verification, signing_block_field(&data), certificate, claims);
}

const struct signer_claims *signer_verify(struct verification *verification, struct signer *signer,
                                          int api)
{
    const size_t era = api >= API_KNOWS_V3;

    if (signer->claims[era])
        return signer->claims[era];

    const struct signer_claims *other = signer->claims[1 - era];
    struct envelope envelope;
    const char *problem = open_envelope(signer->rest, api, &envelope);

    if (!problem && other && other->algorithm == envelope.algorithm) {
        signer->claims[era] = other;
        return other;
    }

    struct signer_claims *claims = ARENA_NEW(verification->scratch, struct signer_claims);

    claims->algorithm = envelope.algorithm;
    claims->problem =
        problem ? problem : check_signed_data(verification, signer, &envelope, claims);
    signer->claims[era] = claims;
    return claims;
}
