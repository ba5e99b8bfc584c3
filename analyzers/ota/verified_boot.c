/* The vbmeta chains of two builds. A device is taken to hold the old build's key and indexes. */
#include <inttypes.h>

#include "analyzers/ota/internal.h"

/* A build that a locked device does not boot shows that its devices are unlocked. */
static bool runs_only_unlocked(const struct snapshot_trust *trust)
{
    for (size_t i = 0; i < trust->avb_faults.count; i++)
        if (trust->avb_faults.items[i].stop == AVB_STOPS_LOCKED)
            return true;
    return trust->avb_flags != 0;
}

static void lower_if_unlocked(const struct comparison *comparison, struct finding *finding)
{
    if (runs_only_unlocked(&comparison->old->trust))
        finding->severity = SEVERITY_WARNING;
}

static void compare_roots(const struct comparison *comparison)
{
    struct arena *arena = comparison->arena;
    const struct snapshot_trust *old = &comparison->old->trust;
    const struct snapshot_trust *next = &comparison->next->trust;

    ota_note_value(
        arena, &comparison->ota->changes,
        (struct change){CHANGE_AVB_ROOT_KEY, NULL, old->avb_root_key, next->avb_root_key});
    ota_note_value(arena, &comparison->ota->changes,
                   (struct change){CHANGE_AVB_FLAGS, NULL,
                                   arena_format(arena, "%" PRIu32, old->avb_flags),
                                   arena_format(arena, "%" PRIu32, next->avb_flags)});
    if (old->avb_root_key && next->avb_root_key &&
        !text_equal(old->avb_root_key, next->avb_root_key))
        lower_if_unlocked(
            comparison,
            findings_add(comparison->findings, RULE_AVB_ROOT_KEY_CHANGED, NULL, NULL,
                         "The key of vbmeta changes from %.8s to %.8s. A device that is locked to "
                         "the old key does not boot the new build; an unlocked one does.",
                         old->avb_root_key, next->avb_root_key));
    if (next->avb_flags & ~old->avb_flags & (VBMETA_HASH_TREES_OFF | VBMETA_VERIFICATION_OFF))
        lower_if_unlocked(
            comparison,
            findings_add(comparison->findings, RULE_AVB_NEWLY_DISABLED, NULL, NULL,
                         "The new vbmeta turns %s off. A locked device either refuses the build or "
                         "loses that protection.",
                         next->avb_flags & VBMETA_VERIFICATION_OFF ? "verification"
                                                                   : "hash trees"));
}

/* Of several links with one location, libavb keeps the last one's index. */
static const struct snapshot_avb_link *stored_at(const struct snapshot_trust *trust,
                                                 uint32_t location)
{
    for (size_t i = trust->avb_links.count; i-- > 0;)
        if (trust->avb_links.items[i].rollback_location == location)
            return &trust->avb_links.items[i];
    return NULL;
}

static const char *index_text(const struct snapshot_avb_link *link, struct arena *arena)
{
    return arena_format(arena, "%" PRIu32 ":%" PRIu64, link->rollback_location,
                        link->rollback_index);
}

static void compare_indexes(const struct comparison *comparison,
                            const struct snapshot_avb_link *old,
                            const struct snapshot_avb_link *next)
{
    const bool is_lower = next->rollback_index < old->rollback_index;

    if (next->rollback_index == old->rollback_index)
        return;
    LIST_PUSH(comparison->arena, &comparison->ota->changes,
              (struct change){CHANGE_AVB_ROLLBACK_INDEX, NULL, index_text(old, comparison->arena),
                              index_text(next, comparison->arena)});

    struct finding *finding =
        findings_add(comparison->findings,
                     is_lower ? RULE_AVB_ROLLBACK_LOWERED : RULE_AVB_ROLLBACK_RAISED, NULL, NULL,
                     "The rollback index of %s (location %" PRIu32 ") goes %s from %" PRIu64
                     " to %" PRIu64 ". %s",
                     next->partition, next->rollback_location, is_lower ? "down" : "up",
                     old->rollback_index, next->rollback_index,
                     is_lower ? "A locked device does not boot the new build; an unlocked one does."
                              : "A locked device cannot go back to the old build afterwards.");

    finding->subject = next->partition;
    if (is_lower)
        lower_if_unlocked(comparison, finding);
}

static void compare_links(const struct comparison *comparison)
{
    const struct snapshot_trust *trust = &comparison->next->trust;

    for (size_t i = 0; i < trust->avb_links.count; i++) {
        const struct snapshot_avb_link *next = &trust->avb_links.items[i];
        const struct snapshot_avb_link *old =
            stored_at(&comparison->old->trust, next->rollback_location);

        if (old && old->was_read && next->was_read)
            compare_indexes(comparison, old, next);
        else if (old)
            findings_not_checked(comparison->findings, RULE_AVB_ROLLBACK_LOWERED, next->partition,
                                 arena_format(comparison->arena,
                                              "the %s build has no readable vbmeta for %s",
                                              old->was_read ? "new" : "old",
                                              old->was_read ? next->partition : old->partition));
    }
}

/* Why a build's root is not known, or NULL. */
static const char *why_no_root(const struct snapshot_trust *trust, const char *side,
                               struct arena *arena)
{
    if (!trust->is_complete)
        return arena_format(arena, "the %s report is of an older romaudit; scan that build again",
                            side);
    if (trust->avb_links.count == 0 || !trust->avb_links.items[0].was_read)
        return arena_format(arena, "the %s build has no readable vbmeta image", side);
    return NULL;
}

void ota_compare_verified_boot(const struct comparison *comparison)
{
    const struct snapshot_trust *old = &comparison->old->trust;
    const struct snapshot_trust *next = &comparison->next->trust;
    const char *unknown = text_or(why_no_root(old, "old", comparison->arena),
                                  why_no_root(next, "new", comparison->arena));

    if (!unknown) {
        compare_roots(comparison);
        compare_links(comparison);
    } else if (old->avb_links.count > 0 || next->avb_links.count > 0) {
        findings_not_checked(comparison->findings, RULE_AVB_ROOT_KEY_CHANGED, NULL, unknown);
        findings_not_checked(comparison->findings, RULE_AVB_ROLLBACK_LOWERED, NULL, unknown);
    }
}
