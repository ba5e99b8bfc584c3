#include "cmd/report/document/ota_json.h"

#include "cmd/report/document/document.h"
#include "formats/base/limits.h"

static const char *const DIGEST_NAMES[] = {NULL, "sha1", "sha256"};
static const enum hash DIGESTS[] = {HASH_COUNT, HASH_SHA1, HASH_SHA256};

static void write_key(json_t *json, const struct ota_key *key)
{
    size_t digest = COUNT_OF(DIGESTS) - 1;

    while (digest > 0 && DIGESTS[digest] != key->hash)
        digest--;
    document_set_text(json, "entry", key->entry);
    document_set_text(json, "certificate", key->certificate);
    document_set_text(json, "digest", DIGEST_NAMES[digest]);
    document_set_boolean(json, "pem", key->is_pem);
    document_set_text(json, "public_key", key->public_key);
}

static struct ota_key read_key(struct saved_node node)
{
    struct ota_key key = {.entry = text_or(saved_text(node, "entry", REQUIRED), "")};

    key.certificate = saved_text(node, "certificate", REQUIRED);
    key.hash = DIGESTS[saved_choice(node, "digest", DIGEST_NAMES, COUNT_OF(DIGEST_NAMES))];
    key.is_pem = saved_boolean(node, "pem", REQUIRED);
    key.public_key = saved_text(node, "public_key", REQUIRED);
    return key;
}

void ota_json_write_facts(json_t *document, const struct updater_facts *facts)
{
    json_t *updater = document_add_object(document, "updater");
    json_t *keys = document_add_array(updater, "keys");

    for (size_t i = 0; i < facts->keys.count; i++)
        write_key(document_append_object(keys), &facts->keys.items[i]);
    document_set_text(updater, "keys_unknown", facts->keys_unknown);
    document_set_text(updater, "payload_key", facts->payload_key);

    json_t *properties = document_add_array(updater, "properties");

    for (size_t i = 0; i < facts->properties.count; i++) {
        json_t *json = document_append_object(properties);

        document_set_text(json, "key", facts->properties.items[i].key);
        document_set_text(json, "value", facts->properties.items[i].value);
        document_set_text(json, "unknown", facts->properties.items[i].unknown);
    }
}

struct updater_facts ota_json_read_facts(struct saved_node root)
{
    struct arena *arena = root.reader->arena;
    struct updater_facts facts = {0};

    if (!saved_value(root, "updater", JSON_OBJECT, OPTIONAL))
        return facts;

    const struct saved_node node = saved_object(root, "updater", REQUIRED);

    facts.is_known = true;
    for (size_t i = 0; i < saved_count(node, "keys", REQUIRED, LIMIT_OTA_CERTIFICATES); i++)
        LIST_PUSH(arena, &facts.keys, read_key(saved_item(node, "keys", i)));
    facts.keys_unknown = saved_text(node, "keys_unknown", NULLABLE);
    facts.payload_key = saved_text(node, "payload_key", NULLABLE);
    for (size_t i = 0; i < saved_count(node, "properties", REQUIRED, LIMIT_PARTITIONS); i++) {
        const struct saved_node item = saved_item(node, "properties", i);
        struct property property = {.key = saved_text(item, "key", REQUIRED)};

        property.value = saved_text(item, "value", NULLABLE);
        property.unknown = saved_text(item, "unknown", NULLABLE);
        LIST_PUSH(arena, &facts.properties, property);
    }
    return facts;
}

static const char *kind_of(const struct ota_payload *payload)
{
    if (!payload)
        return "block";
    if (payload->is_partial)
        return "partial";
    return payload->is_incremental ? "incremental" : "full";
}

static void write_signatures(json_t *signatures, const struct ota_verdict *update)
{
    static const char *const NAMES[SIGNATURE_CHECKS] = {"zip", "recovery", "metadata", "payload"};

    for (enum update_signature check = 0; check < SIGNATURE_CHECKS; check++) {
        const struct verdict verdict = update->signatures[check];

        if (verdict.answer != ANSWER_YES && !verdict.reason) {
            json_object_set_new(signatures, NAMES[check], json_null());
            continue;
        }

        json_t *json = document_add_object(signatures, NAMES[check]);

        document_set_text(json, "verdict", answer_name(verdict.answer));
        document_set_text(json, "reason", verdict.reason);
    }
}

static void write_partitions(json_t *list, const struct ota_payload *payload)
{
    static const char *const NEW_IMAGES[] = {[OTA_IMAGE_NOT_HASHED] = NULL,
                                             [OTA_IMAGE_MATCHES] = "matches",
                                             [OTA_IMAGE_DIFFERS] = "differs",
                                             [OTA_IMAGE_UNDECODABLE] = "undecodable"};

    for (size_t i = 0; payload && i < payload->partitions.count; i++) {
        const struct ota_partition *partition = &payload->partitions.items[i];
        json_t *json = document_append_object(list);

        document_set_text(json, "name", partition->name);
        document_set_text(json, "version", partition->version);
        document_set_text(json, "fits",
                          partition->needs_old_image ? answer_name(updater_fits(partition)) : NULL);
        document_set_text(json, "new_image", NEW_IMAGES[partition->new_image]);
    }
}

void ota_json_write_update(json_t *document, const struct ota_verdict *update)
{
    if (!update) {
        json_object_set_new(document, "ota", json_null());
        return;
    }

    const struct ota_package *package = update->package;
    json_t *json = document_add_object(document, "ota");

    document_set_text(json, "kind", kind_of(package->payload));
    document_set_text(json, "accepted", answer_name(update->accepted));
    json_object_set_new(json, "error_code",
                        update->code ? json_integer(update->code) : json_null());
    document_set_text(json, "error_name", updater_error_name(update->code));
    document_set_text(json, "wipes_data", answer_name(update->wipes_data.answer));
    document_set_text(json, "pre_device", ota_setting(&package->metadata, "pre-device"));
    document_set_text(json, "pre_build", ota_setting(&package->metadata, "pre-build"));
    document_set_text(json, "signer", package->zip_signature.signer.sha256);
    write_signatures(document_add_object(json, "signatures"), update);
    write_partitions(document_add_array(json, "partitions"), package->payload);
}
