#include "analyzers/android/updater/facts.h"

#include "analyzers/android/snapshot.h"

static const char *const KEYS[] = {
    PRODUCT_DEVICE, "ro.build.fingerprint", BUILD_NUMBER,     BUILD_TAGS,     BUILD_TYPE,
    IS_SECURE,      IS_DEBUGGABLE,          ALLOWS_DOWNGRADE, HAS_AB_UPDATES, ALLOWS_NON_AB,
};

/* Those whose build.prop init reads. A device knows the date of no other, but for boot. */
static const char *const DATED_PARTITIONS[] = {
    "system", "system_ext", "product", "vendor", "odm", "system_dlkm", "vendor_dlkm", "odm_dlkm",
};

const char *updater_date_key(struct arena *arena, const char *partition)
{
    return arena_format(arena, "ro.%s.build.date.utc", partition);
}

static void keep_property(struct updater_facts *facts, struct property property,
                          struct arena *arena)
{
    LIST_PUSH(arena, &facts->properties,
              (struct property){.key = arena_string(arena, property.key),
                                .value = snapshot_text(arena, property.value),
                                .unknown = snapshot_text(arena, property.unknown)});
}

static void keep_properties(struct updater_facts *facts, const struct audit *audit,
                            struct arena *arena)
{
    const struct properties *properties = audit->judgement.properties;
    const struct layout *layout = audit->boot->platform->rom->layout;

    for (size_t i = 0; i < COUNT_OF(KEYS); i++)
        keep_property(facts, properties_get(properties, KEYS[i]), arena);
    for (size_t i = 0; i < COUNT_OF(DATED_PARTITIONS); i++) {
        const char *name = DATED_PARTITIONS[i];
        struct property date = properties_get(properties, updater_date_key(arena, name));

        /* Nothing need show that a device has such a partition, until an OTA updates it. */
        if (!date.value && !date.unknown &&
            !layout_partition_at(layout, arena_format(arena, "/%s", name)))
            date.unknown = arena_format(arena, "the %s partition", name);
        keep_property(facts, date, arena);
    }
}

struct updater_facts updater_facts_of(const struct audit *audit, struct arena *arena)
{
    const struct rom *rom = audit->boot->platform->rom;
    struct updater_facts facts = {.is_known = true,
                                  .payload_key = snapshot_text(arena, rom->payload_key)};

    if (!rom->ota_certificates_path)
        facts.keys_unknown = rom->ota_certificates_problem ? "its otacerts.zip cannot be read"
                                                           : "it has no otacerts.zip";
    for (size_t i = 0; i < rom->ota_keys.count; i++) {
        struct ota_key key = rom->ota_keys.items[i];

        key.public_key = snapshot_text(arena, key.public_key);
        key.entry = snapshot_text(arena, key.entry);
        key.certificate = snapshot_text(arena, key.certificate);
        LIST_PUSH(arena, &facts.keys, key);
    }
    keep_properties(&facts, audit, arena);
    return facts;
}

struct property updater_property(const struct updater_facts *facts, const char *key)
{
    for (size_t i = 0; i < facts->properties.count; i++)
        if (text_equal(facts->properties.items[i].key, key))
            return facts->properties.items[i];
    return (struct property){
        .key = key, .unknown = facts->is_known ? NULL : "a report from this version of romaudit"};
}
