#include "cmd/report/document/trust.h"

#include <inttypes.h>

#include "analyzers/android/apex/containers.h"
#include "analyzers/android/verified_boot.h"
#include "analyzers/scan/public_keys.h"

static void set_key(json_t *object, const char *name, struct avb_key key, struct arena *arena)
{
    if (!key.sha256) {
        document_set_text(object, name, NULL);
        return;
    }

    json_t *json = document_add_object(object, name);

    document_set_text(json, "sha1", key.sha1);
    document_set_text(json, "sha256", key.sha256);
    document_set_text(json, "public_key", public_keys_find_avb(key.sha256, arena).name);
}

static void add_signers(json_t *document, json_t *json, const struct platform *platform,
                        const struct apex *apex, struct arena *arena)
{
    const struct apk *container = apex_container_of(platform->rom, apex);
    const struct signing *signing =
        container ? &container->signatures[api_index(platform->api)].signing : &(struct signing){0};
    string_list digests = {0};

    for (size_t i = 0; i < signing->signers.count; i++)
        LIST_PUSH(arena, &digests, signing->signers.items[i].sha256);
    document_set_texts(json, "signers", &digests);
    document_add_signing(document, signing);
}

static void add_apex(json_t *document, const struct platform *platform,
                     const struct apexd_outcome *outcome, struct arena *arena)
{
    const struct apex *apex = outcome->apex;
    const bool is_refused = outcome->cause == APEXD_DEFECT || outcome->cause == APEXD_FORMAT ||
                            outcome->cause == APEXD_DUPLICATE;
    json_t *json = document_append_object(json_object_get(document, "apexes"));

    document_set_text(json, "name", apex->name);
    document_set_text(json, "path", apex->path);
    document_set_text(json, "partition", apex->partition);
    document_set_integer(json, "version", apex->version);
    document_set_boolean(json, "flattened", apex->flattened);
    document_set_boolean(json, "compressed", apex->compressed);
    document_set_text(json, "mount_point", apex->mount_point);
    document_set_text(json, "problem", is_refused ? outcome->reason : apex->problem);
    add_signers(document, json, platform, apex, arena);
    set_key(json, "payload_key", apex->key, arena);
    document_set_boolean(json, "payload_verified", apex->tree != NULL);

    json_t *active = document_add_object(json, "active");

    document_set_text(active, "verdict", answer_name(outcome->active));
    document_set_text(active, "reason", outcome->reason);
}

static const char *link_status(const struct avb_link *link)
{
    if (!link->origin)
        return "MISSING";
    return link->problem ? "UNKNOWN" : vbmeta_status_name(link->vbmeta.status);
}

static void add_link(json_t *list, const struct avb_link *link, struct arena *arena)
{
    const struct vbmeta *vbmeta = &link->vbmeta;
    const bool was_read = vbmeta_was_read(vbmeta);
    json_t *json = document_append_object(list);

    document_set_text(json, "partition", link->partition);
    document_set_text(json, "origin", link->origin);
    document_set_text(json, "status", link_status(link));
    document_set_text(json, "algorithm", vbmeta->algorithm);
    set_key(json, "key", vbmeta->key, arena);
    set_key(json, "expected_key", link->chain ? link->chain->key : (struct avb_key){0}, arena);
    json_object_set_new(json, "flags", was_read ? json_integer(vbmeta->flags) : json_null());
    document_set_integer(json, "rollback_location", verified_boot_rollback_location(link));
    /* As text, since many JSON readers keep only 53 bits. */
    document_set_text(json, "rollback_index",
                      was_read ? arena_format(arena, "%" PRIu64, vbmeta->rollback_index) : NULL);
}

static void add_partition(json_t *list, const struct avb_partition *partition, struct arena *arena)
{
    static const char *const FOOTERS[] = {[AVB_FOOTER_NONE] = NULL,
                                          [AVB_FOOTER_MATCHES] = "matches",
                                          [AVB_FOOTER_DIFFERS] = "differs"};
    static const char *const CONTENTS[] = {[AVB_CONTENT_NOT_HASHED] = NULL,
                                           [AVB_CONTENT_MATCHES] = "matches",
                                           [AVB_CONTENT_DIFFERS] = "differs",
                                           [AVB_CONTENT_TREE_DIFFERS] = "tree-differs"};
    const struct avb_digest *expected = partition->expected;
    json_t *json = document_append_object(list);

    document_set_text(json, "name", expected->partition);
    document_set_text(json, "origin", partition->origin);
    document_set_text(json, "signed_in", partition->signed_in->partition);
    document_set_text(json, "kind", expected->is_tree ? "hashtree" : "hash");
    document_set_text(json, "algorithm", expected->algorithm);
    document_set_text(json, "digest",
                      text_hex(arena, expected->digest.data, expected->digest.size));
    document_set_text(json, "footer", FOOTERS[partition->footer]);
    document_set_text(json, "content", CONTENTS[partition->content]);
}

static void add_avb(json_t *document, const struct avb_facts *avb, struct arena *arena)
{
    if (avb->links.count == 0) {
        document_set_text(document, "avb", NULL);
        return;
    }

    json_t *json = document_add_object(document, "avb");
    json_t *chain = document_add_array(json, "chain");
    json_t *partitions = document_add_array(json, "partitions");

    for (size_t i = 0; i < avb->links.count; i++)
        add_link(chain, &avb->links.items[i], arena);
    for (size_t i = 0; i < avb->partitions.count; i++)
        add_partition(partitions, &avb->partitions.items[i], arena);
    document_set_text(json, "digest", avb->digest);
}

void document_add_trust(json_t *document, const struct platform *platform)
{
    struct arena *arena = arena_new();

    document_add_array(document, "apexes");
    for (size_t i = 0; i < platform->apexd->outcomes.count; i++)
        add_apex(document, platform, &platform->apexd->outcomes.items[i], arena);
    add_avb(document, &platform->rom->avb, arena);
    arena_free(arena);
}
