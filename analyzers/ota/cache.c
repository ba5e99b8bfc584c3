/* Whether the package cache survives, and whether the first boot counts as an upgrade. */
#include "analyzers/ota/internal.h"

#define BUILD_FINGERPRINT "ro.build.fingerprint"

enum {
    MOST_KEYS_NAMED = 2,
};

static struct property_change compare_property(const struct property *old,
                                               const struct property *next)
{
    const bool differs = !text_equal(text_or(old->value, ""), text_or(next->value, ""));

    return (struct property_change){old->key, old->value, next->value,
                                    old->unknown || next->unknown ? ANSWER_UNKNOWN
                                                                  : answer_of(differs)};
}

/*
 * The inputs of one side's cache name. Nothing in its own images need show that it lacks a
 * partition, so a fingerprint is also unknown if it is unset and only the other side has its home.
 */
static property_list inputs_of(struct arena *arena, const struct snapshot *side,
                               const struct snapshot *other)
{
    struct map *unseen = map_new(arena);
    property_list inputs = {0};

    for (size_t i = 0; i < other->partitions.count; i++) {
        const char *name = other->partitions.items[i];

        if (!string_list_has(&side->partitions, name))
            map_put(unseen, arena_format(arena, "ro.%s.build.fingerprint", name),
                    arena_format(arena, "the %s partition", name));
    }
    for (size_t i = 0; i < side->cache_inputs.count; i++) {
        struct property input = side->cache_inputs.items[i];

        if (!input.value && !input.unknown)
            input.unknown = map_get(unseen, input.key);
        LIST_PUSH(arena, &inputs, input);
    }
    return inputs;
}

/* Lists the keys that both releases look at. Returns whether those are all of their keys. */
static bool compare_properties(const struct comparison *comparison, const property_list *old,
                               const property_list *next)
{
    size_t i = 0;
    size_t k = 0;

    while (i < old->count && k < next->count) {
        const int order = text_compare(old->items[i].key, next->items[k].key);

        if (order == 0)
            LIST_PUSH(comparison->arena, &comparison->ota->properties,
                      compare_property(&old->items[i], &next->items[k]));
        i += order <= 0;
        k += order >= 0;
    }
    return old->count == next->count && comparison->ota->properties.count == old->count;
}

static bool releases_differ_in(const struct comparison *comparison, enum behaviour behaviour)
{
    return release_has(comparison->old->api, behaviour) !=
           release_has(comparison->next->api, behaviour);
}

/* PackageManagerService's mIsUpgrade. */
static enum answer is_upgrade(const struct comparison *comparison)
{
    const bool all_count = release_has(comparison->next->api, UPGRADE_IS_TOLD_BY_DIGEST);
    enum answer answer = answer_of(releases_differ_in(comparison, UPGRADE_IS_TOLD_BY_DIGEST));

    for (size_t i = 0; i < comparison->ota->properties.count; i++) {
        const struct property_change *property = &comparison->ota->properties.items[i];

        if (all_count || text_equal(property->key, BUILD_FINGERPRINT))
            answer = answer_or(answer, property->changed);
    }
    return answer;
}

static void add_doubts(struct arena *arena, const struct snapshot *side,
                       const property_list *inputs, string_list *doubts)
{
    bool found = false;

    for (size_t i = 0; i < inputs->count; i++) {
        if (inputs->items[i].unknown) {
            LIST_PUSH(arena, doubts, inputs->items[i].unknown);
            found = true;
        }
    }
    if (!found && side->cache_unknown)
        LIST_PUSH(arena, doubts, side->cache_unknown);
}

/* Why the cache is certainly lost, or NULL. */
static const char *why_lost(const struct comparison *comparison, bool same_keys)
{
    const struct snapshot *sides[] = {comparison->next, comparison->old};
    const struct ota *ota = comparison->ota;
    struct arena *arena = comparison->arena;
    string_list changed = {0};

    for (size_t i = 0; i < COUNT_OF(sides); i++)
        if (!sides[i]->cache_enabled && !sides[i]->cache_unknown)
            return arena_format(arena, "the %s build has no cache (%s)", i ? "old" : "new",
                                text_or(sides[i]->cache_disabled_reason, "it is disabled"));
    if (!same_keys || releases_differ_in(comparison, UPGRADE_EMPTIES_CACHE))
        return arena_format(arena, "Android %s and %s name it differently",
                            release_name(comparison->old->api),
                            release_name(comparison->next->api));
    for (size_t i = 0; i < ota->properties.count; i++)
        if (ota->properties.items[i].changed == ANSWER_YES)
            LIST_PUSH(arena, &changed, ota->properties.items[i].key);
    if (changed.count == 0)
        return NULL;
    return arena_format(arena, "%s changed", text_enumerate(arena, &changed, MOST_KEYS_NAMED));
}

void ota_judge_cache(const struct comparison *comparison)
{
    struct arena *arena = comparison->arena;
    struct ota *ota = comparison->ota;
    const property_list old = inputs_of(arena, comparison->old, comparison->next);
    const property_list next = inputs_of(arena, comparison->next, comparison->old);
    string_list doubts = {0};

    ota->cache_reason = why_lost(comparison, compare_properties(comparison, &old, &next));
    ota->is_upgrade = is_upgrade(comparison);
    add_doubts(arena, comparison->old, &old, &doubts);
    add_doubts(arena, comparison->next, &next, &doubts);
    string_list_sort_unique(&doubts);
    if (ota->cache_reason) {
        ota->cache_survives = ANSWER_NO;
    } else if (doubts.count) {
        ota->cache_survives = ANSWER_UNKNOWN;
        ota->cache_reason =
            arena_format(arena, "it depends on %s", text_join(arena, &doubts, " and "));
    } else {
        ota->cache_survives = ANSWER_YES;
        ota->cache_reason = release_has(comparison->next->api, UPGRADE_IS_TOLD_BY_DIGEST)
                                ? "none of the fingerprints that name it changed"
                                : BUILD_FINGERPRINT " did not change";
    }
}
