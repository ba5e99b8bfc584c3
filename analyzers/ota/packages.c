/* Pairing the packages of two builds by name, and those that only one build has. */
#include <inttypes.h>

#include "analyzers/ota/internal.h"

typedef LIST_OF(const struct snapshot_package *) package_list;

/* How much of (name, static library version, path) two packages must share. */
enum pairing {
    SAME_NAME,
    SAME_LIBRARY,
    SAME_PATH,
};

/* One build's packages, for looking up. */
struct side {
    const struct snapshot *build;
    const char *title;
    package_list unpaired;
    struct map *by_path;
};

static int compare_to(enum pairing pairing, const struct snapshot_package *a,
                      const struct snapshot_package *b)
{
    int order = text_compare(a->name, b->name);

    if (!order && pairing >= SAME_LIBRARY)
        order =
            (a->library_version > b->library_version) - (a->library_version < b->library_version);
    if (!order && pairing >= SAME_PATH)
        order = text_compare(a->path, b->path);
    return order;
}

static int compare_packages(const void *left, const void *right)
{
    return compare_to(SAME_PATH, *(const struct snapshot_package *const *)left,
                      *(const struct snapshot_package *const *)right);
}

static struct side index_side(const struct comparison *comparison, const struct snapshot *build,
                              bool is_new)
{
    struct arena *arena = comparison->arena;
    struct side side = {build, is_new ? "new" : "old", {0}, map_new(arena)};

    for (size_t i = 0; i < build->packages.count; i++) {
        const struct snapshot_package *package = &build->packages.items[i];
        /* Whether a device refuses it depends on the signers that the device has recorded. */
        const bool is_refused = is_new && package->conflict == CONFLICT_SHARED_USER;

        map_put(side.by_path, package->path, package);
        if (!package->name)
            continue;
        if (snapshot_may_load(package) || is_refused)
            LIST_PUSH(arena, &side.unpaired, package);
        if (is_refused && package->shared_user)
            map_put(comparison->split_users, package->shared_user, package);
    }
    LIST_SORT(&side.unpaired, compare_packages);
    return side;
}

static void note_changes(const struct comparison *comparison, struct pair pair)
{
    struct arena *arena = comparison->arena;
    change_list *changes = &comparison->ota->changes;
    const struct snapshot_package *old = pair.old;
    const struct snapshot_package *next = pair.next;

    ota_note_value(arena, changes,
                   (struct change){CHANGE_RENAMED, next->name, old->name, next->name});
    ota_note_parsed(arena, changes, pair);
    if (!signers_equal(&old->signing, &next->signing)) {
        const string_list before = snapshot_signers(old, arena);
        const string_list after = snapshot_signers(next, arena);

        ota_note_value(arena, changes,
                       (struct change){CHANGE_SIGNER, next->name, text_join(arena, &before, ","),
                                       text_join(arena, &after, ",")});
    }
    ota_note_value(arena, changes,
                   (struct change){CHANGE_PRIVILEGED, next->name,
                                   answer_name(answer_of(old->privileged)),
                                   answer_name(answer_of(next->privileged))});
    if (old->version_code == next->version_code)
        ota_note_value(
            arena, changes,
            (struct change){CHANGE_CONTENT, next->name, old->content_id, next->content_id});
}

/* What would be a finding if `doubtful` loaded is listed as not checked. */
static void turn_into_not_checked(const struct comparison *comparison, size_t first,
                                  const struct snapshot_package *doubtful)
{
    struct findings *findings = comparison->findings;

    for (size_t i = first; i < findings->list.count; i++)
        if (findings->list.items[i].severity > SEVERITY_NOTE)
            findings_not_checked(findings, findings->list.items[i].rule, doubtful->name,
                                 arena_format(comparison->arena,
                                              "it is not known whether %s loads: %s",
                                              doubtful->path, doubtful->reason));
    findings->list.count = first;
}

static void compare_pair(const struct comparison *comparison, struct pair pair)
{
    const size_t first = comparison->findings->list.count;
    /* In a race for a shared user, it is certain that the signers disagree. */
    const bool is_split = map_get(comparison->split_users, pair.next->shared_user) != NULL;

    note_changes(comparison, pair);
    ota_check_signer(comparison, pair);

    const size_t after_signer = comparison->findings->list.count;

    /* Each version of a static library is a package of its own, without data. */
    if (pair.old->library_version == pair.next->library_version && snapshot_may_load(pair.next)) {
        ota_check_manifest(comparison, pair);
        ota_check_access(comparison, pair);
    }
    if (pair.old->status == BOOT_UNKNOWN)
        turn_into_not_checked(comparison, first, pair.old);
    else if (pair.next->status == BOOT_UNKNOWN)
        turn_into_not_checked(comparison, is_split ? after_signer : first, pair.next);
}

typedef LIST_OF(struct pair) pair_list;

/* Moves what is alike from the two sorted lists to `pairs`. */
static void pair_off(struct arena *arena, enum pairing pairing, package_list *old,
                     package_list *next, pair_list *pairs)
{
    package_list old_rest = {0};
    package_list new_rest = {0};
    size_t i = 0;
    size_t k = 0;

    while (i < old->count || k < next->count) {
        int order = i == old->count ? 1 : -1;

        if (i < old->count && k < next->count)
            order = compare_to(pairing, old->items[i], next->items[k]);
        if (order < 0)
            LIST_PUSH(arena, &old_rest, old->items[i]);
        else if (order > 0)
            LIST_PUSH(arena, &new_rest, next->items[k]);
        else
            LIST_PUSH(arena, pairs, (struct pair){old->items[i], next->items[k]});
        i += order <= 0;
        k += order >= 0;
    }
    *old = old_rest;
    *next = new_rest;
}

/* InstallPackageHelper.getOriginalPackageLocked. `gone` maps names to packages. */
static const struct snapshot_package *find_original(const struct comparison *comparison,
                                                    const struct snapshot_package *heir,
                                                    const struct map *gone)
{
    const struct snapshot_package *namesake = snapshot_find(comparison->old, heir->name);

    if (namesake && snapshot_may_load(namesake))
        return NULL;
    for (size_t i = 0; i < heir->original_packages.count; i++) {
        const struct snapshot_package *original = map_get(gone, heir->original_packages.items[i]);

        if (original && (!original->shared_user || original->leaves_shared_user ||
                         text_equal(original->shared_user, heir->shared_user)))
            return original;
    }
    return NULL;
}

/* A new package takes over the record and data of one that is gone, if <original-package> names it.
 */
static void pair_renamed(const struct comparison *comparison, package_list *old, package_list *next,
                         pair_list *pairs)
{
    struct arena *arena = comparison->arena;
    struct map *gone = map_new(arena);
    struct map *taken = map_new(arena);
    package_list old_rest = {0};
    package_list new_rest = {0};

    for (size_t i = 0; i < old->count; i++) {
        const struct snapshot_package *copy = snapshot_find(comparison->next, old->items[i]->name);

        if (!copy || !snapshot_may_load(copy))
            map_put(gone, old->items[i]->name, old->items[i]);
    }
    for (size_t i = 0; i < next->count; i++) {
        const struct snapshot_package *original = find_original(comparison, next->items[i], gone);

        if (original && !map_get(taken, original->name)) {
            map_put(taken, original->name, original);
            LIST_PUSH(arena, pairs, (struct pair){original, next->items[i]});
        } else {
            LIST_PUSH(arena, &new_rest, next->items[i]);
        }
    }
    for (size_t i = 0; i < old->count; i++)
        if (!map_get(taken, old->items[i]->name))
            LIST_PUSH(arena, &old_rest, old->items[i]);
    *old = old_rest;
    *next = new_rest;
}

/* Whether its absence from `other` says nothing, because that side was not seen in full. */
static bool may_be_unseen(const struct comparison *comparison,
                          const struct snapshot_package *package, const struct side *other)
{
    const struct snapshot_package *copy = snapshot_find(other->build, package->name);

    if (snapshot_has_partition(other->build, package->partition) &&
        (copy || !other->build->faults.count))
        return false;
    LIST_PUSH(comparison->arena, &comparison->ota->not_compared, package->name);
    return true;
}

/* Whether the other build has the package, so that this is only one more copy of it. */
static bool is_spare_copy(const struct snapshot_package *package, const struct side *other)
{
    const struct snapshot_package *copy = snapshot_find(other->build, package->name);

    return copy && snapshot_may_load(copy) && !package->is_static_library;
}

/* A further copy that may load is compared with the other build's, in case it is the one that does.
 */
static void compare_spare_copies(const struct comparison *comparison, const struct side *side,
                                 const struct side *other)
{
    for (size_t i = 0; i < side->unpaired.count; i++) {
        const struct snapshot_package *spare = side->unpaired.items[i];
        const struct snapshot_package *copy = snapshot_find(other->build, spare->name);
        const struct pair pair = side->build == comparison->old ? (struct pair){spare, copy}
                                                                : (struct pair){copy, spare};
        const size_t first = comparison->findings->list.count;

        if (spare->status != BOOT_UNKNOWN || !is_spare_copy(spare, other))
            continue;
        ota_check_signer(comparison, pair);
        ota_check_manifest(comparison, pair);
        turn_into_not_checked(comparison, first, spare);
    }
}

static const char *why_gone(const struct comparison *comparison, const struct snapshot_package *old,
                            const struct side *next)
{
    struct arena *arena = comparison->arena;
    const struct snapshot_package *copy = map_get(next->by_path, old->path);

    if (!copy || copy->name)
        copy = snapshot_find(next->build, old->name);
    if (copy && !snapshot_may_load(copy))
        return arena_format(arena, "The new build has %s, but does not load it: %s", copy->path,
                            copy->reason);
    if (next->build->missing.count)
        return arena_format(
            arena, "%s is not in the new build, unless it moved to %s, which the input lacks",
            old->name, platform_name_partitions(arena, &next->build->missing));
    return arena_format(arena, "%s is not in the new build", old->name);
}

static void report_removal(const struct comparison *comparison, const struct snapshot_package *old,
                           const struct side *next)
{
    struct arena *arena = comparison->arena;
    const size_t first = comparison->findings->list.count;
    struct finding *finding = findings_add(
        comparison->findings, RULE_OTA_PACKAGE_REMOVED, old->name, old->path, "%s. %s",
        why_gone(comparison, old, next),
        old->is_static_library
            ? "Apps that need this version of the library no longer find it."
            : "Its data is deleted, unless an update of it is installed, which stays as an "
              "ordinary app.");

    if (old->is_static_library)
        finding->subject = arena_format(arena, "%" PRId64, old->library_version);
    if (!snapshot_is_present(old))
        turn_into_not_checked(comparison, first, old);
}

static void note_removal(const struct comparison *comparison, const struct snapshot_package *old)
{
    LIST_PUSH(comparison->arena, &comparison->ota->changes,
              (struct change){CHANGE_REMOVED, old->name, old->path, NULL});
}

/* A paired package may still be lost. A new signer in its shared user is a cause of its own. */
static void check_survival(const struct comparison *comparison, struct pair pair,
                           const struct side *next)
{
    const struct snapshot_package *rekeyed =
        map_get(comparison->rekeyed_users, pair.next->shared_user);

    if (pair.next->status == BOOT_DROPPED &&
        (!rekeyed || map_get(comparison->noticed_users, pair.next->shared_user)))
        note_removal(comparison, pair.old);
    if (snapshot_is_present(pair.next) || rekeyed)
        return;
    if (pair.next->status == BOOT_DROPPED)
        report_removal(comparison, pair.old, next);
    else if (snapshot_is_present(pair.old))
        findings_not_checked(comparison->findings, RULE_OTA_PACKAGE_REMOVED, pair.next->name,
                             arena_format(comparison->arena,
                                          "it is not known whether it still loads: %s",
                                          pair.next->reason));
}

static bool repeats(const package_list *list, size_t index)
{
    return index > 0 && compare_to(SAME_LIBRARY, list->items[index - 1], list->items[index]) == 0;
}

static void report_unseen(const struct comparison *comparison, const struct side *side,
                          const struct side *other)
{
    struct arena *arena = comparison->arena;
    string_list lacking = {0};
    const char *reason = NULL;

    for (size_t i = 0; i < side->build->missing.count; i++)
        LIST_PUSH(arena, &lacking, side->build->missing.items[i]);
    for (size_t i = 0; i < other->build->partitions.count; i++)
        if (!snapshot_has_partition(side->build, other->build->partitions.items[i]))
            LIST_PUSH(arena, &lacking, other->build->partitions.items[i]);
    string_list_sort_unique(&lacking);
    if (lacking.count)
        reason = arena_format(arena, "the %s side lacks %s, whose apps were not compared",
                              side->title, platform_name_partitions(arena, &lacking));
    else if (side->build->faults.count)
        reason = arena_format(arena,
                              "part of the %s side could not be read, and its apps were not "
                              "compared",
                              side->title);
    if (!reason)
        return;
    findings_not_checked(comparison->findings, RULE_OTA_PACKAGE_REMOVED, NULL, reason);
    findings_not_checked(comparison->findings, RULE_OTA_SIGNER_CHANGED, NULL, reason);
    if (comparison->ota->cache_survives != ANSWER_NO)
        findings_not_checked(comparison->findings, RULE_OTA_STALE_CACHE, NULL, reason);
}

void ota_compare_packages(const struct comparison *comparison)
{
    struct arena *arena = comparison->arena;
    struct side old = index_side(comparison, comparison->old, false);
    struct side next = index_side(comparison, comparison->next, true);
    pair_list pairs = {0};

    pair_off(arena, SAME_PATH, &old.unpaired, &next.unpaired, &pairs);
    pair_off(arena, SAME_LIBRARY, &old.unpaired, &next.unpaired, &pairs);
    pair_off(arena, SAME_NAME, &old.unpaired, &next.unpaired, &pairs);
    pair_renamed(comparison, &old.unpaired, &next.unpaired, &pairs);
    for (size_t i = 0; i < pairs.count; i++)
        compare_pair(comparison, pairs.items[i]);
    for (size_t i = 0; i < pairs.count; i++)
        check_survival(comparison, pairs.items[i], &next);
    compare_spare_copies(comparison, &old, &next);
    compare_spare_copies(comparison, &next, &old);
    for (size_t i = 0; i < old.unpaired.count; i++) {
        const struct snapshot_package *package = old.unpaired.items[i];

        if (repeats(&old.unpaired, i) || is_spare_copy(package, &next) ||
            may_be_unseen(comparison, package, &next))
            continue;
        note_removal(comparison, package);
        report_removal(comparison, package, &next);
    }
    for (size_t i = 0; i < next.unpaired.count; i++) {
        const struct snapshot_package *package = next.unpaired.items[i];

        if (snapshot_may_load(package) && !repeats(&next.unpaired, i) &&
            !is_spare_copy(package, &old) && !may_be_unseen(comparison, package, &old))
            LIST_PUSH(arena, &comparison->ota->changes,
                      (struct change){CHANGE_ADDED, package->name, NULL, package->path});
    }
    string_list_sort_unique(&comparison->ota->not_compared);
    report_unseen(comparison, &old, &next);
    report_unseen(comparison, &next, &old);
}
