/* The part of the document that describes the build as a whole. */
#include "analyzers/scan/public_keys.h"
#include "cmd/report/document/document.h"
#include "cmd/report/document/ota_json.h"
#include "cmd/report/document/snapshot_json.h"
#include "cmd/report/document/trust.h"

/* What identifies a build, and what `diff` needs of one that is kept only as a report. */
static const char *const build_properties[] = {
    "ro.build.date.utc",
    "ro.build.display.id",
    "ro.build.id",
    "ro.build.tags",
    "ro.build.type",
    "ro.build.version.incremental",
    "ro.build.version.security_patch",
    "ro.control_privapp_permissions",
    "ro.product.device",
    "ro.product.first_api_level",
};

static void add_layout(json_t *rom, const struct layout *layout)
{
    json_t *list = document_add_array(rom, "partitions");

    for (size_t i = 0; i < layout->partitions.count; i++) {
        const struct partition *partition = &layout->partitions.items[i];
        json_t *json = document_append_object(list);

        document_set_text(json, "name", partition->name);
        document_set_text(json, "format", partition->format);
        document_set_text(json, "origin", partition->origin);
        document_set_text(json, "named_by", partition->named_by);
        document_set_text(json, "inside", partition->inside);
        document_set_boolean(json, "has_file_times", partition->has_file_times);
    }
    document_set_texts(rom, "missing", &layout->missing);
    list = document_add_array(rom, "passed_over");
    for (size_t i = 0; i < layout->passed_over.count; i++) {
        json_t *json = document_append_object(list);

        document_set_text(json, "origin", layout->passed_over.items[i].origin);
        document_set_text(json, "reason", layout->passed_over.items[i].reason);
    }
}

static void add_source(json_t *sources, const struct property *property)
{
    json_t *json = document_add_object(sources, property->key);

    document_set_text(json, "file", property->file);
    json_object_set_new(json, "line", property->file ? json_integer(property->line) : json_null());
    document_set_text(json, "origin", property->origin);
    document_set_text(json, "unknown", property->unknown);
}

static void add_cache(json_t *document, const struct cache *cache)
{
    json_t *json = document_add_object(document, "cache");

    document_set_boolean(json, "enabled", cache->enabled);
    document_set_text(json, "disabled_reason", cache->disabled_reason);
    document_set_text(json, "directory", cache->enabled ? cache->directory : NULL);
    document_set_boolean(json, "certain", !cache_doubt(cache));
    document_set_text(json, "unknown", cache_doubt(cache));
    document_set_texts(json, "alternatives",
                       cache->enabled ? &cache->alternatives : &(string_list){0});
    document_set_text(json, "upgrade_value", cache->upgrade_value);
    document_set_text(json, "pinned", cache->pinned);
    document_set_boolean(json, "follows_framework_time", cache->follows_framework_time);

    json_t *values = document_add_object(json, "properties");
    json_t *sources = document_add_object(json, "sources");

    for (size_t i = 0; i < cache->inputs.count; i++) {
        document_set_text(values, cache->inputs.items[i].key, cache->inputs.items[i].value);
        add_source(sources, &cache->inputs.items[i]);
    }
}

void document_add_build(json_t *document, const struct rom *rom, const struct judgement *judgement,
                        const struct cache *cache)
{
    json_t *json = document_add_object(document, "rom");

    json_object_set_new(json, "api",
                        judgement->own_api ? json_integer(judgement->own_api) : json_null());
    document_set_text(json, "release", judgement->own_release);
    document_set_integer(json, "judged_api", judgement->api);
    document_set_text(json, "judged_note", judgement->note);
    document_set_text(json, "fingerprint",
                      cache->fingerprint.unknown ? NULL : cache->fingerprint.value);

    json_t *properties = document_add_object(json, "properties");

    for (size_t i = 0; i < COUNT_OF(build_properties); i++)
        document_set_text(properties, build_properties[i],
                          properties_get(judgement->properties, build_properties[i]).value);
    document_set_text(json, "first_api_level_unknown",
                      properties_get(judgement->properties, FIRST_API_LEVEL).unknown);
    document_set_texts(json, "given_properties", &judgement->given);
    add_layout(json, rom->layout);
    add_cache(document, cache);
}

/* Adds the digests as `key` of `object`, if that is given, and each certificate to the index. */
static void add_certificates(json_t *index, json_t *object, const char *key,
                             const certificate_list *list)
{
    struct arena *arena = arena_new();
    json_t *digests = object ? document_add_array(object, key) : NULL;

    for (size_t i = 0; i < list->count; i++) {
        const struct certificate *certificate = &list->items[i];

        if (digests)
            json_array_append_new(digests, json_string(certificate->sha256));
        if (json_object_get(index, certificate->sha256))
            continue;

        const struct public_key public_key = public_keys_find(certificate, arena);
        json_t *json = document_add_object(index, certificate->sha256);

        document_set_text(json, "subject", certificate->subject);
        document_set_text(json, "public_key", public_key.name);
        document_set_text(json, "public_key_reason", public_key.reason);
    }
    arena_free(arena);
}

void document_add_signing(json_t *document, const struct signing *signing)
{
    json_t *index = json_object_get(document, "certificates");

    if (!index)
        index = document_add_object(document, "certificates");
    add_certificates(index, NULL, NULL, &signing->signers);
    add_certificates(index, NULL, NULL, &signing->lineage);
}

/*
 * Most packages have the same "boot", "persistent" and empty lists as one just before them, and
 * then share its copy. So nothing within a package may be changed afterwards.
 */
static void share_equal_members(json_t *package, const json_t *earlier_packages)
{
    enum {
        COMPARED_PACKAGES = 4
    };
    const size_t count = json_array_size(earlier_packages);
    const char *key = NULL;
    json_t *value = NULL;

    json_object_foreach(package, key, value)
    {
        for (size_t back = 1; back <= COMPARED_PACKAGES && back <= count; back++) {
            json_t *earlier = json_object_get(json_array_get(earlier_packages, count - back), key);

            if (json_equal(earlier, value)) {
                json_object_set(package, key, earlier);
                break;
            }
        }
    }
}

void document_add_scan(json_t *document, const struct audit *audit, const struct snapshot *snapshot)
{
    const struct boot *boot = audit->boot;
    const struct rom *rom = boot->platform->rom;

    document_add_build(document, rom, &audit->judgement, boot->cache);

    json_t *packages = document_add_array(document, "packages");
    json_t *certificates = document_add_object(document, "certificates");

    for (size_t i = 0; i < boot->packages.count; i++) {
        json_t *package = document_package(audit, i, &snapshot->packages.items[i]);

        snapshot_write_comparable(package, &snapshot->packages.items[i]);
        share_equal_members(package, packages);
        json_array_append_new(packages, package);
        document_add_signing(document, boot->packages.items[i].signature.signing);
    }
    document_add_platform_signers(document, snapshot, boot->platform->arena);
    document_add_trust(document, boot->platform, &snapshot->trust);
    ota_json_write_facts(document, &snapshot->updater);
    if (rom->ota_certificates_path)
        add_certificates(certificates, json_object_get(document, "rom"), "ota_certificates",
                         &rom->ota_certificates);
    else
        document_set_text(json_object_get(document, "rom"), "ota_certificates", NULL);
}
