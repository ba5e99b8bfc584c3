/* One signer of v2, v3 or v3.1: everything but the comparison with the file's contents. */
#ifndef ROMAUDIT_APK_SIGNER_H
#define ROMAUDIT_APK_SIGNER_H

#include "formats/apk/signature_algorithm.h"

/* What a signer's signed data says. Problems continue "the v2 signature ...". */
struct signer_claims {
    const struct signature_algorithm *algorithm;
    const char *problem; /* if set, nothing below is to be used */
    struct bytes content_digest;
    struct certificate certificate;
    certificate_list lineage;
    /* The attributes that speak of the next scheme, and that only releases which know it read. */
    bool has_malformed_notice;
    bool announces_next_scheme;
    int32_t next_scheme_api; /* v3: the first release of the v3.1 block */
    bool is_for_preview;     /* v3.1 */
};

struct signer {
    enum signature_scheme scheme;
    int32_t min_api; /* not in v2 */
    int32_t max_api;
    struct cursor signed_data;
    struct cursor rest;
    /* As releases before API_KNOWS_V3 and from it on see the signer. NULL until asked for. */
    const struct signer_claims *claims[2];
};

/* Reads as much as a release needs to tell whether the signer is for it. False if malformed. */
bool signer_read(enum signature_scheme scheme, struct cursor record, struct signer *signer);

/* Verifies the signature that the release prefers, unless that was done for another release. */
const struct signer_claims *signer_verify(struct verification *verification, struct signer *signer,
                                          int api);

#endif
