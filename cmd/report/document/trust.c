#include "cmd/report/document/trust.h"

#include <errno.h>
#include <inttypes.h>

#include "analyzers/android/apex/containers.h"
#include "analyzers/android/verified_boot.h"
#include "analyzers/scan/public_keys.h"
#include "formats/base/limits.h"

enum {
    MOST_FAULTS = LIMIT_AVB_IMAGES + 2 * LIMIT_AVB_PARTITIONS, /* links, images and mounts */
};

static const char *const STOPS[] = {[AVB_STOPS_UNKNOWN] = NULL,
                                    [AVB_STOPS_LOCKED] = "locked",
                                    [AVB_STOPS_ON_READ] = "on-read",
                                    [AVB_STOPS_ALL] = "all"};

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

static void add_apex(json_t *document, const struct platform *platform,
                     const struct apexd_outcome *outcome, const struct snapshot_apex *kept,
                     struct arena *arena)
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
    document_set_texts(json, "signers", &kept->signers);
    document_set_texts(json, "lineage", &kept->lineage);
    document_add_signing(document, apex_container_signing(platform, apex));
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

static void add_faults(json_t *list, const avb_fault_list *faults)
{
    for (size_t i = 0; i < faults->count; i++) {
        json_t *json = document_append_object(list);

        document_set_text(json, "partition", faults->items[i].partition);
        document_set_text(json, "stops", STOPS[faults->items[i].stop]);
        document_set_text(json, "reason", faults->items[i].reason);
    }
}

static void add_avb(json_t *document, const struct avb_facts *avb, const avb_fault_list *faults,
                    struct arena *arena)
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
    add_faults(document_add_array(json, "faults"), faults);
}

void document_add_trust(json_t *document, const struct platform *platform,
                        const struct snapshot_trust *trust)
{
    struct arena *arena = arena_new();

    document_add_array(document, "apexes");
    for (size_t i = 0; i < platform->apexd->outcomes.count; i++)
        add_apex(document, platform, &platform->apexd->outcomes.items[i], &trust->apexes.items[i],
                 arena);
    add_avb(document, &platform->rom->avb, &trust->avb_faults, arena);
    arena_free(arena);
}

static const char *read_key(struct saved_node node, const char *name)
{
    return saved_text(saved_object(node, name, OPTIONAL), "sha1", OPTIONAL);
}

static struct snapshot_apex read_apex(struct saved_node node)
{
    const char *const verdicts[] = {answer_name(ANSWER_NO), answer_name(ANSWER_YES),
                                    answer_name(ANSWER_UNKNOWN)};
    const struct saved_node active = saved_object(node, "active", OPTIONAL);
    struct snapshot_apex apex = {0};

    apex.name = saved_text(node, "name", NULLABLE);
    apex.path = saved_text(node, "path", REQUIRED);
    apex.partition = saved_text(node, "partition", NULLABLE);
    apex.version = saved_integer(node, "version", REQUIRED);
    apex.payload_key = read_key(node, "payload_key");
    apex.signers = saved_texts(node, "signers", REQUIRED, LIMIT_SIGNERS);
    apex.lineage = saved_texts(node, "lineage", OPTIONAL, LIMIT_KEY_OPERATIONS);
    apex.reason = active.json ? saved_text(active, "reason", NULLABLE)
                              : saved_text(node, "problem", NULLABLE);
    apex.active = active.json
                      ? (enum answer)saved_choice(active, "verdict", verdicts, COUNT_OF(verdicts))
                      : answer_of(!apex.reason);
    return apex;
}

static struct snapshot_avb_link read_link(struct saved_node node)
{
    struct snapshot_avb_link link = {.partition = saved_text(node, "partition", REQUIRED)};
    const char *index = saved_text(node, "rollback_index", NULLABLE);

    link.rollback_location = (uint32_t)saved_integer(node, "rollback_location", REQUIRED);
    link.was_read = index != NULL;
    errno = 0;
    link.rollback_index = strtoumax(text_or(index, "0"), NULL, 10);
    if (index && (errno != 0 || !*index || index[strspn(index, "0123456789")]))
        saved_refuse(node, "rollback_index", "a decimal number in a string");
    return link;
}

static void read_avb(struct saved_node avb, struct snapshot_trust *trust)
{
    struct arena *arena = avb.reader->arena;

    for (size_t i = 0; i < saved_count(avb, "chain", OPTIONAL, LIMIT_AVB_IMAGES); i++)
        LIST_PUSH(arena, &trust->avb_links, read_link(saved_item(avb, "chain", i)));
    trust->avb_root_key = read_key(saved_item(avb, "chain", 0), "key");
    trust->avb_flags = (uint32_t)saved_integer(saved_item(avb, "chain", 0), "flags", OPTIONAL);
    for (size_t i = 0; i < saved_count(avb, "faults", OPTIONAL, MOST_FAULTS); i++) {
        const struct saved_node node = saved_item(avb, "faults", i);
        struct avb_fault fault = {.partition = saved_text(node, "partition", REQUIRED)};

        fault.stop = (enum avb_stop)saved_choice(node, "stops", STOPS, COUNT_OF(STOPS));
        fault.reason = saved_text(node, "reason", REQUIRED);
        LIST_PUSH(arena, &trust->avb_faults, fault);
    }
}

struct snapshot_trust document_read_trust(struct saved_node root)
{
    struct snapshot_trust trust = {.is_complete = json_object_get(root.json, "avb") != NULL};

    for (size_t i = 0; i < saved_count(root, "apexes", OPTIONAL, LIMIT_APEXES); i++)
        LIST_PUSH(root.reader->arena, &trust.apexes, read_apex(saved_item(root, "apexes", i)));
    read_avb(saved_object(root, "avb", OPTIONAL), &trust);
    return trust;
}
