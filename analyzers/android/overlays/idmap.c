#include "analyzers/android/overlays/idmap.h"

#include "analyzers/android/values.h"
#include "formats/apk/overlay_entries.h"
#include "formats/apk/overlay_map.h"

static bool reads_map(const struct platform *platform, const struct apk *overlay)
{
    return platform->api >= API_READS_OVERLAY_MAP && overlay->overlay_entries &&
           overlay->overlay_entries->has_map;
}

const char *idmap_map_problem(const struct platform *platform, const struct apk *overlay)
{
    return reads_map(platform, overlay) ? overlay->overlay_entries->map_problem : NULL;
}

static const struct target_entry *find_entry(const struct apk *target, const char *name)
{
    return target && target->target_entries ? map_get(target->target_entries->by_name, name) : NULL;
}

/*
 * CheckOverlayable. A target without any <overlayable> accepts every preinstalled overlay. The
 * first form of this check, in Android 10, is not modelled.
 */
enum idmap_refusal idmap_check(const struct platform *platform, const struct overlay *overlay,
                               const struct apk *target, const char *name)
{
    const struct target_entry *entry = find_entry(target, name);

    if (!entry || !target->target_entries->defines_overlayable || !overlay->enforces_overlayable ||
        !release_has(platform->api, HAS_OVERLAY_CONFIG))
        return IDMAP_ALLOWED;
    if (!entry->overlayable)
        return IDMAP_NOT_OVERLAYABLE;

    const struct element *tag = element_child(overlay->apk->manifest, "overlay");

    if (!text_equal(text_or(values_inline_string(tag, ATTR_TARGET_NAME), ""),
                    entry->overlayable->name))
        return IDMAP_OTHER_NAME;
    return entry->overlayable->policies & overlay->policies ? IDMAP_ALLOWED : IDMAP_OTHER_POLICY;
}

struct idmap idmap_create(const struct platform *platform, const struct overlay *overlay,
                          const struct apk *target)
{
    const struct overlay_entries *entries = overlay->apk->overlay_entries;
    struct idmap idmap = {0};

    if (!entries)
        return idmap;

    const offered_entry_list *offers =
        reads_map(platform, overlay->apk) ? &entries->by_map : &entries->by_name;

    platform_spend(platform, offers->count);
    for (size_t i = 0; i < offers->count; i++) {
        const struct offered_entry *offer = &offers->items[i];
        const struct target_entry *entry = find_entry(target, offer->name);

        if (!entry)
            continue;

        const enum idmap_refusal refusal = idmap_check(platform, overlay, target, offer->name);

        LIST_PUSH(platform->arena, &idmap.names[refusal], offer->name);
        if (refusal == IDMAP_OTHER_NAME && !idmap.overlayable_name)
            idmap.overlayable_name = entry->overlayable->name;
        if (refusal == IDMAP_ALLOWED && entry->fit == NUMBER_FITS &&
            offer->fit == NUMBER_DOES_NOT_FIT)
            LIST_PUSH(platform->arena, &idmap.not_numbers, offer->name);
    }
    return idmap;
}
