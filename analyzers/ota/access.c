/* Changes to who may use a package's permissions: their levels, and the package's earlier keys. */
#include <inttypes.h>

#include "analyzers/android/allowlist.h"
#include "analyzers/ota/internal.h"

enum {
    MOST_ITEMS_NAMED = 3,
};

static uint32_t base_of(uint32_t level)
{
    const uint32_t base = level & PROTECTION_BASE_MASK;

    return base < PROTECTION_SIGNATURE ? base : PROTECTION_SIGNATURE;
}

/* "com.acme.READ signature|privileged". Flags that seldom matter stay a number. */
static const char *describe_level(struct arena *arena, const struct permission_level *permission)
{
    static const char *const bases[] = {"normal", "dangerous", "signature", "signatureOrSystem",
                                        "internal"};
    const uint32_t base = permission->level & PROTECTION_BASE_MASK;
    const bool has_name = base < COUNT_OF(bases);
    const uint32_t named = PROTECTION_PRIVILEGED | (has_name ? PROTECTION_BASE_MASK : 0);
    const uint32_t rest = permission->level & ~named;

    return arena_format(arena, "%s %s%s%s", permission->name, has_name ? bases[base] : "other",
                        permission->level & PROTECTION_PRIVILEGED ? "|privileged" : "",
                        rest ? arena_format(arena, "|0x%" PRIx32, rest) : "");
}

/* Returns the names of the permissions that any app can now get more easily. */
static string_list compare_levels(const struct comparison *comparison, struct pair pair)
{
    struct arena *arena = comparison->arena;
    string_list weakened = {0};
    size_t i = 0;
    size_t k = 0;

    while (i < pair.old->permission_levels.count && k < pair.next->permission_levels.count) {
        const struct permission_level *before = &pair.old->permission_levels.items[i];
        const struct permission_level *after = &pair.next->permission_levels.items[k];
        const int order = text_compare(before->name, after->name);

        if (order == 0 && before->level != after->level)
            LIST_PUSH(arena, &comparison->ota->changes,
                      (struct change){CHANGE_PERMISSION_LEVEL, pair.next->name,
                                      describe_level(arena, before), describe_level(arena, after)});
        if (order == 0 && base_of(after->level) < base_of(before->level))
            LIST_PUSH(arena, &weakened, after->name);
        i += order <= 0;
        k += order >= 0;
    }
    return weakened;
}

static void check_levels(const struct comparison *comparison, struct pair pair)
{
    const string_list weakened = compare_levels(comparison, pair);
    /* Each release of Android opens some of its own permissions on purpose. */
    const bool is_androids = text_equal(pair.next->name, PLATFORM_PACKAGE) &&
                             comparison->old->own_api != comparison->next->own_api;

    if (weakened.count && !is_androids)
        findings_add(
            comparison->findings, RULE_OTA_PERMISSION_WEAKENED, pair.next->name, pair.next->path,
            "%s lowers the protectionLevel of %s to normal or dangerous. After the OTA, "
            "apps with any signer can get %s.",
            pair.next->name, text_enumerate(comparison->arena, &weakened, MOST_ITEMS_NAMED),
            weakened.count == 1 ? "that permission" : "those permissions")
            ->items = weakened;
}

/* The digests of the certificates before the current one, sorted. */
static string_list earlier_keys(struct arena *arena, const struct signing *signing)
{
    string_list digests = {0};

    for (size_t i = 0; i + 1 < signing->lineage.count; i++)
        LIST_PUSH(arena, &digests, signing->lineage.items[i].sha256);
    string_list_sort_unique(&digests);
    return digests;
}

static void check_lineage(const struct comparison *comparison, struct pair pair)
{
    struct arena *arena = comparison->arena;
    const string_list before = earlier_keys(arena, &pair.old->signing);
    const string_list after = earlier_keys(arena, &pair.next->signing);
    struct signing lost = {0};
    string_list digests = {0};

    /* A new signer has a finding of its own. */
    if (!signers_equal(&pair.old->signing, &pair.next->signing))
        return;
    ota_note_set(arena, &comparison->ota->changes, CHANGE_LINEAGE, pair.next->name, &before,
                 &after);
    for (size_t i = 0; i < before.count; i++) {
        if (string_list_has(&after, before.items[i]))
            continue;
        LIST_PUSH(arena, &lost.signers, (struct certificate){.sha256 = before.items[i]});
        LIST_PUSH(arena, &digests, before.items[i]);
    }
    if (digests.count)
        findings_add(
            comparison->findings, RULE_OTA_LINEAGE_DROPPED, pair.next->name, pair.next->path,
            "The lineage of %s no longer names %s. Apps that still have that signer lose its "
            "signature permissions. A device that skipped the old build may see an "
            "unrelated signer.",
            pair.next->name, signers_describe(arena, &lost))
            ->items = digests;
}

void ota_check_access(const struct comparison *comparison, struct pair pair)
{
    check_levels(comparison, pair);
    check_lineage(comparison, pair);
}
