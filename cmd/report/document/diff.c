/* The document of `diff`. */
#include "cmd/report/document/document.h"
#include "cmd/report/document/ota_json.h"

/* Without the host's paths, so that the document does not depend on where a build was read. */
static void add_side(json_t *document, const char *key, const json_t *scan)
{
    json_t *side = document_add_object(document, key);
    json_t *rom = json_deep_copy(json_object_get(scan, "rom"));
    const json_t *partitions = json_object_get(rom, "partitions");

    for (size_t i = 0; i < json_array_size(partitions); i++)
        json_object_del(json_array_get(partitions, i), "origin");
    json_object_del(rom, "passed_over");
    json_object_set_new(side, "rom", rom);
    json_object_set(side, "cache", json_object_get(scan, "cache"));
    document_set_integer(side, "package_count",
                         (int64_t)json_array_size(json_object_get(scan, "packages")));
}

static void add_verdict(json_t *document, const struct ota *ota)
{
    json_t *cache = document_add_object(document, "cache");

    document_set_text(cache, "survives", answer_name(ota->cache_survives));
    document_set_text(cache, "reason", ota->cache_reason);
    document_set_text(cache, "upgrade", answer_name(ota->is_upgrade));

    json_t *list = document_add_array(cache, "properties");

    for (size_t i = 0; i < ota->properties.count; i++) {
        const struct property_change *property = &ota->properties.items[i];
        json_t *json = document_append_object(list);

        document_set_text(json, "key", property->key);
        document_set_text(json, "old", property->old);
        document_set_text(json, "new", property->next);
        document_set_text(json, "changed", answer_name(property->changed));
    }
}

static void add_changes(json_t *object, const char *key, const change_list *changes)
{
    json_t *list = document_add_array(object, key);

    for (size_t i = 0; i < changes->count; i++) {
        const struct change *change = &changes->items[i];
        json_t *json = document_append_object(list);

        document_set_text(json, "kind", ota_change_name(change->kind));
        document_set_text(json, "package", change->package);
        document_set_text(json, "old", change->old);
        document_set_text(json, "new", change->next);
    }
}

static void add_stale(json_t *list, const struct stale_package *stale)
{
    static const char *const certainties[] = {
        [CERTAINTY_CERTAIN] = "certain",
        [CERTAINTY_POSSIBLE] = "possible",
        [CERTAINTY_UNKNOWN] = "unknown",
    };
    json_t *json = document_append_object(list);

    document_set_text(json, "package", stale->package->name);
    document_set_text(json, "path", stale->package->path);
    document_set_text(json, "certainty", certainties[stale->certainty]);
    document_set_text(json, "reason", stale->doubt);
    add_changes(json, "believes", &stale->missed);
}

void document_add_diff(json_t *document, const json_t *old, const json_t *next,
                       const struct ota *ota)
{
    static const char *const OF_NEW_BUILD[] = {"new", "cache", "stale", "changes", "not_compared"};

    ota_json_write_update(document, ota->update);
    add_side(document, "old", old);
    if (!next) {
        for (size_t i = 0; i < COUNT_OF(OF_NEW_BUILD); i++)
            json_object_set_new(document, OF_NEW_BUILD[i], json_null());
        return;
    }
    add_side(document, "new", next);
    add_verdict(document, ota);

    json_t *stale = document_add_array(document, "stale");

    for (size_t i = 0; i < ota->stale.count; i++)
        add_stale(stale, &ota->stale.items[i]);
    add_changes(document, "changes", &ota->changes);
    document_set_texts(document, "not_compared", &ota->not_compared);
}
