/* The APEXes of two builds, paired by module name. */
#include <inttypes.h>

#include "analyzers/ota/internal.h"

/* Of several files of one name, the one that is most surely active. NULL if there is none. */
static const struct snapshot_apex *find(const struct snapshot *build, const char *name)
{
    static const int RANKS[] = {[ANSWER_NO] = 0, [ANSWER_UNKNOWN] = 1, [ANSWER_YES] = 2};
    const struct snapshot_apex *best = NULL;

    for (size_t i = 0; i < build->trust.apexes.count; i++) {
        const struct snapshot_apex *apex = &build->trust.apexes.items[i];

        if (text_equal(apex->name, name) && (!best || RANKS[apex->active] > RANKS[best->active]))
            best = apex;
    }
    return best;
}

static bool may_be_active(const struct snapshot_apex *apex)
{
    return apex && apex->active != ANSWER_NO;
}

/* Whether a build that shows no such APEX may have it all the same. */
static bool may_hide(const struct snapshot *build, const struct snapshot_apex *apex)
{
    return build->faults.count > 0 || find(build, NULL) ||
           (apex->partition && !string_list_has(&build->partitions, apex->partition));
}

static void note(const struct comparison *comparison, struct change change)
{
    ota_note_value(comparison->arena, &comparison->ota->changes, change);
}

static const char *version_of(const struct snapshot_apex *apex, struct arena *arena)
{
    return arena_format(arena, "%" PRId64, apex->version);
}

static void compare_versions(const struct comparison *comparison, const struct snapshot_apex *old,
                             const struct snapshot_apex *next)
{
    const char *from = version_of(old, comparison->arena);
    const char *to = version_of(next, comparison->arena);

    note(comparison, (struct change){CHANGE_APEX_VERSION, next->name, from, to});
    if (next->version < old->version)
        findings_add(comparison->findings, RULE_APEX_VERSION_LOWERED, next->name, next->path,
                     "The version of the APEX %s goes down from %s to %s, so older code meets the "
                     "data of newer code.",
                     next->name, from, to);
}

static void compare_payload_keys(const struct comparison *comparison,
                                 const struct snapshot_apex *old, const struct snapshot_apex *next)
{
    if (!old->payload_key || !next->payload_key || text_equal(old->payload_key, next->payload_key))
        return;
    note(comparison,
         (struct change){CHANGE_APEX_PAYLOAD_KEY, next->name, old->payload_key, next->payload_key});
    findings_add(comparison->findings, RULE_APEX_KEY_CHANGED, next->name, next->path,
                 "The payload key of the APEX %s changes from %.8s to %.8s. apexd refuses every "
                 "update that has the old key, also one that is already in /data.",
                 next->name, old->payload_key, next->payload_key)
        ->subject = "payload";
}

static void compare_signers(const struct comparison *comparison, const struct snapshot_apex *old,
                            const struct snapshot_apex *next)
{
    const char *from = text_join(comparison->arena, &old->signers, ",");
    const char *to = text_join(comparison->arena, &next->signers, ",");

    if (!*from || !*to || text_equal(from, to))
        return;
    note(comparison, (struct change){CHANGE_APEX_SIGNER, next->name, from, to});
    if (!string_list_has(&next->lineage, from))
        findings_add(comparison->findings, RULE_APEX_KEY_CHANGED, next->name, next->path,
                     "The signer of the container of the APEX %s changes from %.8s to %.8s. The "
                     "package manager refuses every update that has the old signer.",
                     next->name, from, to)
            ->subject = "container";
}

static void report_removed(const struct comparison *comparison, const struct snapshot_apex *old,
                           const struct snapshot_apex *next)
{
    note(comparison, (struct change){CHANGE_APEX_REMOVED, old->name, old->path, NULL});
    if (next)
        findings_add(comparison->findings, RULE_APEX_REMOVED, old->name, next->path,
                     "The APEX %s is no longer mounted: %s.", old->name,
                     text_or(next->reason, "apexd refuses it"))
            ->severity = SEVERITY_ERROR;
    else
        findings_add(comparison->findings, RULE_APEX_REMOVED, old->name, old->path,
                     "The new build lacks the APEX %s.", old->name);
}

static void compare_module(const struct comparison *comparison, const char *name)
{
    const struct snapshot_apex *old = find(comparison->old, name);
    const struct snapshot_apex *next = find(comparison->next, name);

    if (!may_be_active(old) && !may_be_active(next))
        return;
    if ((!old && may_hide(comparison->old, next)) || (!next && may_hide(comparison->next, old))) {
        LIST_PUSH(comparison->arena, &comparison->ota->not_compared, name);
    } else if (!may_be_active(old)) {
        note(comparison, (struct change){CHANGE_APEX_ADDED, name, NULL, next->path});
    } else if (!may_be_active(next)) {
        report_removed(comparison, old, next);
    } else {
        compare_versions(comparison, old, next);
        compare_payload_keys(comparison, old, next);
        compare_signers(comparison, old, next);
    }
}

static void add_names(const struct snapshot *build, string_list *names, struct arena *arena)
{
    for (size_t i = 0; i < build->trust.apexes.count; i++)
        if (build->trust.apexes.items[i].name)
            LIST_PUSH(arena, names, build->trust.apexes.items[i].name);
}

void ota_compare_apexes(const struct comparison *comparison)
{
    const struct snapshot_trust *old = &comparison->old->trust;
    const struct snapshot_trust *next = &comparison->next->trust;
    string_list *not_compared = &comparison->ota->not_compared;
    const size_t packages_not_compared = not_compared->count;
    string_list names = {0};

    add_names(comparison->old, &names, comparison->arena);
    add_names(comparison->next, &names, comparison->arena);
    string_list_sort_unique(&names);
    for (size_t i = 0; i < names.count; i++)
        compare_module(comparison, names.items[i]);
    if (not_compared->count > packages_not_compared)
        findings_not_checked(comparison->findings, RULE_APEX_REMOVED, NULL,
                             "one input lacks a partition or a file that may hold an APEX");
    string_list_sort_unique(not_compared);
    if (old->apexes.count > 0 && next->apexes.count > 0 && !(old->is_complete && next->is_complete))
        findings_not_checked(comparison->findings, RULE_APEX_KEY_CHANGED, NULL,
                             "a report of an older romaudit has no payload keys; scan that build "
                             "again");
}
