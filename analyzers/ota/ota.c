/* The comparison as a whole. */
#include "analyzers/ota/internal.h"

static int compare_changes(const void *left, const void *right)
{
    const struct change *a = left;
    const struct change *b = right;
    int order = text_compare(a->package, b->package);

    if (!order)
        order = (int)a->kind - (int)b->kind;
    if (!order)
        order = text_compare(a->old, b->old);
    return order ? order : text_compare(a->next, b->next);
}

/* The changes are still listed where they harm no device, and their findings go nowhere. */
static void mute(struct comparison *comparison)
{
    comparison->findings = findings_new(comparison->arena);
}

static void compare_builds(struct comparison *comparison)
{
    struct ota *ota = comparison->ota;

    ota->is_other_device = !ota_check_device(comparison);
    if (ota->is_other_device) {
        comparison->findings->ran[RULE_OTA_OTHER_DEVICE] = true;
        findings_not_checked(comparison->findings, RULE_OTA_OTHER_DEVICE, NULL,
                             "no other rule was applied to builds for different devices");
        mute(comparison);
    }
    findings_ran(comparison->findings, TOPIC_OTA);
    ota_check_builds(comparison);
    ota_compare_verified_boot(comparison);
    ota_judge_cache(comparison);
    if (ota_wipes_data(comparison)) {
        mute(comparison);
        ota->cache_survives = ANSWER_NO;
        ota->cache_reason = "the OTA erases /data";
    }
    ota_find_stale(comparison);
    ota_compare_packages(comparison);
    ota_compare_apexes(comparison);
    LIST_SORT(&ota->changes, compare_changes);
}

const struct ota *ota_compare(const struct snapshot *old, const struct snapshot *next,
                              const struct ota_package *package, struct findings *findings)
{
    struct arena *arena = findings->arena;
    struct comparison comparison = {
        .old = old,
        .next = next,
        .ota = ARENA_NEW(arena, struct ota),
        .findings = findings,
        .arena = arena,
        .stale_paths = map_new(arena),
        .split_users = map_new(arena),
        .rekeyed_users = map_new(arena),
        .noticed_users = map_new(arena),
    };

    if (package) {
        comparison.ota->update = updater_judge(old, package, arena);
        ota_report_update(comparison.ota->update, findings);
    }
    if (next)
        compare_builds(&comparison);
    else
        findings_not_checked(findings, RULE_OTA_STALE_CACHE, NULL,
                             "the new build could not be read, so the builds were not compared");
    return comparison.ota;
}
