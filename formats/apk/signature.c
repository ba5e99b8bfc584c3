#include "formats/apk/signature.h"

#include <string.h>

#include "formats/apk/block_schemes.h"
#include "formats/apk/jar_signature.h"

static struct signature refused(struct signature verdict, const char *problem)
{
    verdict.error = problem;
    verdict.boot_error = problem;
    verdict.signing = (struct signing){0};
    return verdict;
}

static const char *why_unsigned(const struct signing_block *block)
{
    if (block->v3.data)
        return "the file has only a v3 signature, which needs API 28";
    if (block->v3_1.data)
        return "the file has only a v3.1 signature, which is not meant for this API level";
    return "the file is not signed";
}

/* The verdict of a release that found nothing for itself in the signing block. */
static struct signature judge_v1(const struct jar_signature *jar, const struct signing_block *block,
                                 int api)
{
    struct signature verdict = jar->verdict;

    if (verdict.scheme == SCHEME_NONE)
        return refused(verdict, why_unsigned(block));
    verdict.stripped = jar->announces_v2 || (jar->announces_v3 && !block->v3.data);
    if (jar->signer_count > ANDROID_MAXIMUM_SIGNERS && api >= API_COUNTS_SIGNERS)
        return refused(verdict, "the v1 signature has more than 10 signers");
    if (verdict.boot_error)
        return verdict;
    /* A boot overlooks these, because the build re-zips presigned APKs. */
    if (jar->announces_v2)
        verdict.error = "the v1 signature says that there was a v2 signature too, which has been "
                        "stripped";
    else if (jar->announces_v3 && api >= API_KNOWS_V3)
        verdict.error = "the v1 signature says that there was a v3 signature too, which has been "
                        "stripped";
    return verdict;
}

static void verify_schemes(struct verification *verification, struct signature by_api[API_COUNT])
{
    const struct signing_block block = signing_block_read(verification);
    struct jar_signature jar = {0};
    bool has_read_jar = false;

    block_schemes_verify(verification, &block, by_api);
    for (int api = API_FIRST; api <= API_LAST && !verification->failed; api++) {
        if (by_api[api_index(api)].scheme != SCHEME_NONE)
            continue;
        if (!has_read_jar)
            jar = jar_signature_verify(verification);
        has_read_jar = true;
        by_api[api_index(api)] = judge_v1(&jar, &block, api);
    }
}

bool signature_verify(const struct zip *zip, struct pool *pool, struct arena *arena,
                      struct signature by_api[API_COUNT], struct error *error)
{
    if (!hash_prepare(error))
        return false;

    struct verification verification = {
        .zip = zip, .pool = pool, .arena = arena, .scratch = arena_new()};
    struct signature verdicts[API_COUNT] = {0};

    verify_schemes(&verification, verdicts);
    arena_free(verification.scratch);
    if (verification.failed)
        *error = verification.error;
    else
        memcpy(by_api, verdicts, sizeof verdicts);
    return !verification.failed;
}
