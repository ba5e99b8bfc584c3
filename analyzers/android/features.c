#include "analyzers/android/features.h"

#include "analyzers/android/system_config.h"

struct feature {
    struct verdict declared;
    struct verdict removed;
};

enum code_condition {
    ALWAYS,
    IF_LOW_RAM,
    UNLESS_LOW_RAM,
    IF_LAUNCHED_WITH_29,
    IF_VENDOR_API_34,
    AT_RUN_TIME,
};

/* The features that SystemConfig and PackageManagerService add without any file. */
static const struct code_feature {
    const char *name;
    int first_api;
    enum code_condition condition;
    const char *depends_on;
} code_features[] = {
    {"android.software.file_based_encryption", 26, AT_RUN_TIME, "how /data is encrypted"},
    {"android.software.securely_removes_users", 26, AT_RUN_TIME, "how /data is encrypted"},
    {"android.hardware.ram.low", 27, IF_LOW_RAM, "ro.config.low_ram"},
    {"android.hardware.ram.normal", 27, UNLESS_LOW_RAM, "ro.config.low_ram"},
    {"android.software.adoptable_storage", 28, AT_RUN_TIME, "the device's storage"},
    {"android.software.incremental_delivery", 30, AT_RUN_TIME, "the kernel"},
    {"android.software.app_enumeration", 30, ALWAYS, "nothing"},
    {"android.software.ipsec_tunnels", 30, IF_LAUNCHED_WITH_29, FIRST_API_LEVEL},
    {"android.software.erofs", 33, AT_RUN_TIME, "the kernel"},
    {"android.software.erofs_legacy", 33, AT_RUN_TIME, "the kernel"},
    {"android.software.ipsec_tunnel_migration", 34, IF_VENDOR_API_34, "ro.vendor.api_level"},
};
REVIEWED_UP_TO(37);

static enum answer is_low_ram(const struct platform *platform)
{
    const struct property low_ram = properties_get(platform->properties, "ro.config.low_ram");

    return low_ram.unknown ? ANSWER_UNKNOWN : answer_of(property_is_true(low_ram));
}

static enum answer is_at_least(const struct platform *platform, const char *key, int64_t level)
{
    return property_exceeds(properties_get(platform->properties, key), level - 1);
}

static enum answer meets(const struct platform *platform, enum code_condition condition)
{
    switch (condition) {
    case ALWAYS:
        return ANSWER_YES;
    case IF_LOW_RAM:
        return is_low_ram(platform);
    case UNLESS_LOW_RAM:
        return answer_not(is_low_ram(platform));
    case IF_LAUNCHED_WITH_29:
        return is_at_least(platform, FIRST_API_LEVEL, 29);
    case IF_VENDOR_API_34:
        if (properties_get(platform->properties, "ro.vendor.api_level").value)
            return is_at_least(platform, "ro.vendor.api_level", 34);
        /* init derives that property as the lower of the launch level and the board's. */
        return answer_and(
            is_at_least(platform, FIRST_API_LEVEL, 34),
            answer_of(platform_integer(
                          platform, "ro.board.api_level",
                          platform_integer(platform, "ro.board.first_api_level", 34)) >= 34));
    case AT_RUN_TIME:
        break;
    }
    return ANSWER_UNKNOWN;
}

/* Keeps the stronger evidence: yes over unknown over no, and the first of equals. */
static void keep_stronger(struct verdict *known, struct verdict evidence)
{
    if (known->answer != ANSWER_YES &&
        (evidence.answer == ANSWER_YES || !known->reason ||
         (known->answer == ANSWER_NO && evidence.answer != ANSWER_NO)))
        *known = evidence;
}

static struct feature *feature_named(const struct platform *platform, struct map *features,
                                     const char *name)
{
    struct feature *feature = map_get(features, name);

    if (!feature) {
        feature = ARENA_NEW(platform->arena, struct feature);
        map_put(features, name, feature);
    }
    return feature;
}

static struct verdict declaration(const struct platform *platform, const struct config_file *file,
                                  const struct config_item *item, struct verdict read)
{
    const enum answer skipped = item->not_low_ram ? is_low_ram(platform) : ANSWER_NO;
    const enum answer answer = answer_and(read.answer, answer_not(skipped));

    if (skipped != ANSWER_NO)
        read.reason = arena_format(platform->arena,
                                   "%s declares it with notLowRam, and ro.config.low_ram is %s",
                                   file->path, skipped == ANSWER_YES ? "true" : "not known");
    else if (answer == ANSWER_YES)
        read.reason = arena_format(platform->arena, "%s declares it", file->path);
    return (struct verdict){answer, text_or(read.brief, "depends on a property"), read.reason};
}

static void collect_entry(const struct platform *platform, const struct config_entry *entry,
                          struct map *features)
{
    const struct verdict read = entry->taken;
    struct feature *feature = feature_named(platform, features, entry->item->name);

    if (entry->item->kind == CONFIG_UNAVAILABLE_FEATURE)
        keep_stronger(
            &feature->removed,
            (struct verdict){read.answer, text_or(read.brief, "depends on a property"),
                             arena_format(platform->arena, "%s removes it%s%s", entry->file->path,
                                          read.reason ? ", and " : "", text_or(read.reason, ""))});
    else if (entry->item->version >= 0)
        keep_stronger(&feature->declared, declaration(platform, entry->file, entry->item, read));
}

struct map *features_collect(const struct platform *platform)
{
    struct map *features = map_new(platform->arena);
    const config_entry_list *entries = &system_config_entries(platform, LIST_FEATURES)->all;

    for (size_t i = 0; i < entries->count; i++)
        if (entries->items[i]->taken.answer != ANSWER_NO)
            collect_entry(platform, entries->items[i], features);
    for (size_t i = 0; i < COUNT_OF(code_features); i++) {
        const struct code_feature *row = &code_features[i];

        if (platform->api >= row->first_api)
            keep_stronger(
                &feature_named(platform, features, row->name)->declared,
                (struct verdict){meets(platform, row->condition), "decided on the device",
                                 row->condition == ALWAYS
                                     ? "Android always adds it"
                                     : arena_format(platform->arena,
                                                    "Android adds it or not according to %s",
                                                    row->depends_on)});
    }
    return features;
}

struct verdict features_has(const struct platform *platform, const char *name)
{
    const struct feature *found = map_get(platform->features, name);
    const struct feature feature = found ? *found : (struct feature){0};

    if (feature.removed.answer == ANSWER_YES)
        return (struct verdict){ANSWER_NO, NULL, feature.removed.reason};
    if (feature.declared.answer == ANSWER_YES)
        return feature.removed.answer == ANSWER_NO ? feature.declared : feature.removed;

    struct verdict complete = system_config_entries(platform, LIST_FEATURES)->complete;

    /* SystemConfig skips a nameless feature, so no unseen file can supply that one. */
    if (*name && complete.answer == ANSWER_UNKNOWN) {
        complete.reason = arena_format(
            platform->arena, "it may be declared in a file that was not seen: %s", complete.reason);
        return complete;
    }
    if (feature.declared.answer == ANSWER_UNKNOWN)
        return feature.declared;
    return (struct verdict){ANSWER_NO, NULL,
                            text_or(feature.declared.reason, "no file that is read declares it")};
}
