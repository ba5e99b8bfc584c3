#include "formats/apk/block_schemes.h"

#include <inttypes.h>

#include "formats/apk/signer.h"
#include "formats/base/limits.h"

static const char *const SCHEME_NAMES[] = {
    [SCHEME_V2] = "v2",
    [SCHEME_V3] = "v3",
    [SCHEME_V3_1] = "v3.1",
};

/* One scheme's part of the block. */
struct part {
    enum signature_scheme scheme;
    bool is_present;
    bool is_malformed;
    LIST_OF(struct signer) signers;
};

struct parts {
    uint64_t block_offset;
    struct part v2;
    struct part v3;
    struct part v3_1;
};

/* The check of the signing block under one release. A problem is the end of the sentence "the v2
 * signature ...". */
struct judgement {
    struct verification *verification;
    int api;
    struct signature *verdict;
    struct signing signing;
    struct bytes digests[CONTENT_KIND_COUNT]; /* that the signers state; `data` is NULL for none */
    bool skipped_v3_1;
    int32_t v3_1_api; /* the first release of the v3.1 signers that were skipped */
};

static struct part read_part(struct verification *verification, enum signature_scheme scheme,
                             struct bytes value)
{
    struct cursor cursor = cursor_of(value);
    struct cursor list = signing_block_field(&cursor);
    struct part part = {scheme, value.data != NULL, list.failed, {0}};

    while (!part.is_malformed && !verification->failed && cursor_left(&list) > 0) {
        struct signer signer;

        part.is_malformed = !signer_read(scheme, signing_block_field(&list), &signer);
        LIST_PUSH(verification->scratch, &part.signers, signer);
        if (part.signers.count > LIMIT_SIGNERS)
            verification_exceed(verification, "signers", LIMIT_SIGNERS);
    }
    return part;
}

static const char *accept_signer(struct judgement *judgement, const struct signer_claims *claims)
{
    struct bytes *digest = &judgement->digests[claims->algorithm->content];

    if (digest->data && !bytes_equal(*digest, claims->content_digest))
        return "has signers that signed different contents";
    *digest = claims->content_digest;
    LIST_PUSH(judgement->verification->arena, &judgement->signing.signers, claims->certificate);
    judgement->signing.lineage = claims->lineage;
    return NULL;
}

static const char *judge_v2(struct judgement *judgement, struct part *part, bool has_v3)
{
    if (part->is_malformed)
        return "is malformed";
    if (part->signers.count == 0)
        return "has no signer";
    if (part->signers.count > ANDROID_MAXIMUM_SIGNERS && judgement->api >= API_COUNTS_SIGNERS)
        return "has more than 10 signers";
    for (size_t i = 0; i < part->signers.count; i++) {
        const struct signer_claims *claims =
            signer_verify(judgement->verification, &part->signers.items[i], judgement->api);

        if (claims->problem)
            return claims->problem;
        judgement->verdict->stripped |= claims->announces_next_scheme && !has_v3;
        if (judgement->api >= API_KNOWS_V3 && claims->has_malformed_notice)
            return "has a malformed attribute";
        if (judgement->api >= API_KNOWS_V3 && claims->announces_next_scheme)
            return "says that there was a v3 signature too, which has been stripped";

        const char *problem = accept_signer(judgement, claims);

        if (problem)
            return problem;
    }
    return NULL;
}

/* A v3 signer names the release from which a v3.1 block takes over, so that none can be removed. */
static const char *check_rotation_notice(const struct judgement *judgement,
                                         const struct signer_claims *claims)
{
    if (judgement->api < API_KNOWS_V3_1)
        return NULL;
    if (claims->has_malformed_notice)
        return "has a malformed attribute";
    if (!claims->announces_next_scheme)
        return NULL;
    if (!judgement->skipped_v3_1)
        return "says that there was a v3.1 signature too, which has been stripped";
    if (judgement->v3_1_api == claims->next_scheme_api)
        return NULL;
    return arena_format(judgement->verification->scratch,
                        "expects a v3.1 signature for API %" PRId32 ", but it is for API %" PRId32,
                        claims->next_scheme_api, judgement->v3_1_api);
}

static const char *judge_v3_signer(struct judgement *judgement, struct signer *signer,
                                   bool has_v3_1)
{
    const bool is_v3_1 = signer->scheme == SCHEME_V3_1;

    if (judgement->api < signer->min_api || judgement->api > signer->max_api) {
        if (is_v3_1 && (!judgement->skipped_v3_1 || signer->min_api < judgement->v3_1_api))
            judgement->v3_1_api = signer->min_api;
        judgement->skipped_v3_1 |= is_v3_1;
        return NULL;
    }

    const struct signer_claims *claims =
        signer_verify(judgement->verification, signer, judgement->api);

    if (claims->problem)
        return claims->problem;
    judgement->verdict->stripped |= claims->announces_next_scheme && !has_v3_1;

    const char *problem = check_rotation_notice(judgement, claims);

    if (problem)
        return problem;
    /* A preview has the API level of the release before it, and verdicts are those of releases. */
    if (is_v3_1 && claims->is_for_preview && judgement->api == signer->min_api) {
        judgement->skipped_v3_1 = true;
        judgement->v3_1_api = signer->min_api;
        return NULL;
    }
    if (judgement->signing.signers.count > 0)
        return "has several signers for one API level";
    return accept_signer(judgement, claims);
}

/* Leaves no signer and no problem if none is meant for this release. */
static const char *judge_v3(struct judgement *judgement, struct part *part, bool has_v3_1)
{
    const char *problem = part->is_malformed ? "is malformed" : NULL;

    for (size_t i = 0; !problem && i < part->signers.count; i++)
        problem = judge_v3_signer(judgement, &part->signers.items[i], has_v3_1);
    return problem;
}

/* Only a scheme that is absent passes the turn to an older one (ApkSignatureVerifier). */
static const char *choose_scheme(struct judgement *judgement, struct parts *parts)
{
    const char *problem = NULL;

    if (judgement->api >= API_KNOWS_V3_1 && parts->v3_1.is_present) {
        problem = judge_v3(judgement, &parts->v3_1, true);
        if (problem || judgement->signing.signers.count > 0) {
            judgement->verdict->scheme = SCHEME_V3_1;
            return problem;
        }
    }
    if (judgement->api >= API_KNOWS_V3 && parts->v3.is_present) {
        judgement->verdict->scheme = SCHEME_V3;
        problem = judge_v3(judgement, &parts->v3, parts->v3_1.is_present);
        if (!problem && judgement->signing.signers.count == 0)
            problem = "has no signer for this API level";
    } else if (parts->v2.is_present) {
        judgement->verdict->scheme = SCHEME_V2;
        problem = judge_v2(judgement, &parts->v2, parts->v3.is_present);
    }
    return problem;
}

/* All that needs no hashing of the file, which from API 28 is all that a boot does. */
static void judge_signers(struct judgement *judgement, struct parts *parts)
{
    struct verification *verification = judgement->verification;
    struct signature *verdict = judgement->verdict;
    const char *problem = choose_scheme(judgement, parts);
    const struct bytes verity = judgement->digests[CONTENT_VERITY];

    if (!problem && verity.data &&
        !content_verity_length_fits(verification->zip, parts->block_offset, verity))
        problem = "records another length than the file has: the file was changed after signing";
    if (problem) {
        verdict->error = arena_format(verification->arena, "the %s signature %s",
                                      SCHEME_NAMES[verdict->scheme], problem);
        verdict->boot_error = verdict->error;
    } else {
        verdict->signing = judgement->signing;
        x509_sort(&verdict->signing.signers);
    }
}

static void judge_contents(const struct judgement *judgement,
                           const struct digest actual[CONTENT_KIND_COUNT])
{
    struct arena *arena = judgement->verification->arena;
    struct signature *verdict = judgement->verdict;

    for (size_t kind = 0; !verdict->error && kind < CONTENT_KIND_COUNT; kind++) {
        const struct bytes stated = judgement->digests[kind];

        if (!stated.data || bytes_equal(stated, digest_bytes(&actual[kind])))
            continue;
        verdict->error = arena_format(
            arena, "the %s digest does not match the contents: the file was changed after signing",
            SCHEME_NAMES[verdict->scheme]);
        if (judgement->api < API_KNOWS_V3) {
            verdict->boot_error = verdict->error;
            verdict->signing = (struct signing){0};
        }
    }
}

void block_schemes_verify(struct verification *verification, const struct signing_block *block,
                          struct signature by_api[API_COUNT])
{
    struct parts parts = {.block_offset = block->offset};
    struct judgement judgements[API_COUNT];
    bool wanted[CONTENT_KIND_COUNT] = {0};
    struct digest actual[CONTENT_KIND_COUNT];

    parts.v2 = read_part(verification, SCHEME_V2, block->v2);
    parts.v3 = read_part(verification, SCHEME_V3, block->v3);
    parts.v3_1 = read_part(verification, SCHEME_V3_1, block->v3_1);
    for (size_t i = 0; i < API_COUNT; i++) {
        judgements[i] = (struct judgement){
            .verification = verification, .api = API_FIRST + (int)i, .verdict = &by_api[i]};
        judge_signers(&judgements[i], &parts);
        for (size_t kind = 0; kind < CONTENT_KIND_COUNT; kind++)
            wanted[kind] |= !by_api[i].error && judgements[i].digests[kind].data;
    }
    if (verification->failed)
        return;
    content_digest(verification, block->offset, wanted, actual);
    for (size_t i = 0; i < API_COUNT; i++)
        judge_contents(&judgements[i], actual);
}
