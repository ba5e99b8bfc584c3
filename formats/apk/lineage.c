#include "formats/apk/lineage.h"

#include "formats/apk/signature_algorithm.h"
#include "formats/apk/signing_block.h"

static const char MALFORMED[] = "has a malformed rotation lineage";

struct node {
    struct bytes signed_data;
    struct bytes signature;
    uint32_t signed_with;
    uint32_t signs_with;
    uint32_t capabilities;
    const struct x509 *certificate;
};

static bool read_node(struct verification *verification, struct cursor record, struct node *node)
{
    node->signed_data = signing_block_bytes(&record);
    node->capabilities = cursor_u32(&record);
    node->signs_with = cursor_u32(&record);
    node->signature = signing_block_bytes(&record);

    struct cursor signed_data = cursor_of(node->signed_data);
    const struct bytes encoded = signing_block_bytes(&signed_data);

    node->signed_with = cursor_u32(&signed_data);
    if (record.failed || signed_data.failed)
        return false;
    node->certificate = verification_certificate(verification, encoded);
    return node->certificate != NULL;
}

static bool vouches_for(struct verification *verification, const struct node *older,
                        const struct node *newer)
{
    const struct signature_algorithm *algorithm =
        signature_algorithm_find(older->signs_with, API_KNOWS_V3);

    return algorithm && newer->signed_with == older->signs_with &&
           signature_algorithm_verify(verification, algorithm, older->certificate,
                                      newer->signed_data, newer->signature);
}

static bool is_listed(const certificate_list *list, const struct x509 *certificate)
{
    for (size_t i = 0; i < list->count; i++)
        if (text_equal(list->items[i].sha256, certificate->description.sha256))
            return true;
    return false;
}

const char *lineage_verify(struct verification *verification, struct cursor proof,
                           const struct x509 *signer, certificate_list *lineage)
{
    certificate_list list = {0};
    struct node last = {0};

    cursor_u32(&proof); /* the version, which a device does not look at */
    if (proof.failed)
        return MALFORMED;
    while (cursor_left(&proof) > 0) {
        struct node node;

        if (!read_node(verification, signing_block_field(&proof), &node))
            return MALFORMED;
        if (last.certificate && !vouches_for(verification, &last, &node))
            return "has a rotation lineage in which a key did not sign the next";
        if (is_listed(&list, node.certificate))
            return "has a certificate twice in its rotation lineage";

        struct certificate described = x509_describe(node.certificate, verification->arena);

        described.capabilities = node.capabilities;
        LIST_PUSH(verification->arena, &list, described);
        last = node;
    }
    if (last.certificate && !bytes_equal(last.certificate->encoded, signer->encoded))
        return "has a rotation lineage that does not end in its signer";
    if (list.count > 1)
        *lineage = list;
    return NULL;
}
