#include "analyzers/android/properties/store.h"

#include <string.h>

struct usual_key {
    const char *place;
    const char *keys; /* in the form of an import's filter */
    bool overrides;   /* it is there even on builds where another file has it too */
};

/*
 * Where builds keep their keys. Any file can set almost any key, but to doubt them all for one
 * missing partition would leave nothing to report.
 */
static const struct usual_key usual_keys[] = {
    {"system", "*", false},
    {"system_ext", "ro.system_ext.*", true},
    {"system_ext", "ro.product.system_ext.*", true},
    {"product", "ro.product.build.*", true},
    {"product", "ro.product.product.*", true},
    {"product", "ro.product.vndk.version", false},
    {"product", "ro.control_privapp_permissions", false},
    {"product_services", "ro.product_services.*", true},
    {"product_services", "ro.product.product_services.*", true},
    {"vendor", "ro.vendor.build.*", true},
    {"vendor", "ro.product.vendor.*", true},
    {"vendor", "ro.vendor.*", false},
    {"vendor", "vendor.*", false},
    {"vendor", "persist.vendor.*", false},
    {"vendor", "ro.odm.*", false}, /* most devices keep odm inside vendor */
    {"vendor", "ro.product.odm.*", false},
    {"vendor", "ro.board.*", false},
    {"vendor", "ro.soc.*", false},
    {"vendor", "ro.hardware.*", false},
    {"vendor", "ro.vndk.*", false},
    {"vendor", "ro.product.board", false},
    {"vendor", "ro.product.first_api_level", false},
    {"vendor", "ro.control_privapp_permissions", false},
    {"vendor", "ro.config.low_ram", false},
    {"vendor", "ro.apex.updatable", false},
    {"odm", "ro.odm.build.*", true},
    {"odm", "ro.product.odm.*", true},
    {"odm", "ro.odm.*", false},
    {"system_dlkm", "ro.system_dlkm.*", true},
    {"vendor_dlkm", "ro.vendor_dlkm.*", true},
    {"odm_dlkm", "ro.odm_dlkm.*", true},
    {GAP_RAMDISK, "ro.debuggable", false},
    /* Such imports exist to give one image the names of several products. */
    {GAP_FOREIGN, "ro.build.fingerprint", true},
    {GAP_FOREIGN, "ro.vendor.build.fingerprint", true},
    {GAP_FOREIGN, "ro.odm.build.fingerprint", true},
    {GAP_FOREIGN, "ro.oem.*", true},
    {GAP_FOREIGN, "ro.product.*", false},
};

struct property_record *property_store_record(struct properties *properties, const char *key)
{
    struct property_record *record = map_get(properties->by_key, key);

    if (!record) {
        record = ARENA_NEW(properties->arena, struct property_record);
        record->property.key = key;
        map_put(properties->by_key, key, record);
        LIST_PUSH(properties->arena, &properties->records, record);
    }
    return record;
}

bool property_store_beats(const struct properties *properties, const struct property_record *record,
                          size_t position)
{
    if (!record->position)
        return true;
    if (properties->api < INIT_MERGES_FILES && text_starts_with(record->property.key, "ro."))
        return position < record->position;
    return position > record->position;
}

/* A filter that picks keys shows that the imported file is expected to have them. */
static bool is_selective(const char *filter)
{
    return filter && strlen(filter) > strlen("ro.*");
}

static bool could_hold(const struct property_gap *gap, const struct property_record *record)
{
    const char *key = record->property.key;

    if (!propfile_filter_passes(gap->filter, key))
        return false;
    if (!gap->place || is_selective(gap->filter))
        return true;
    for (size_t i = 0; i < COUNT_OF(usual_keys); i++) {
        const struct usual_key *usual = &usual_keys[i];

        if (text_equal(usual->place, gap->place) && propfile_filter_passes(usual->keys, key) &&
            (usual->overrides || !record->position))
            return true;
    }
    return false;
}

const char *property_store_gap(const struct properties *properties,
                               const struct property_record *record)
{
    for (size_t i = 0; i < properties->gaps.count; i++) {
        const struct property_gap *gap = &properties->gaps.items[i];

        if (property_store_beats(properties, record, gap->position) && could_hold(gap, record))
            return gap->unknown;
    }
    return NULL;
}
