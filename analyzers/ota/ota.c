/* The comparison as a whole, and what the updater checks before PackageManager has its turn. */
#include <fnmatch.h>
#include <inttypes.h>

#include "analyzers/ota/internal.h"

static void lacks(const struct comparison *comparison, enum rule rule, bool old_has, bool new_has,
                  const char *thing)
{
    const char *who = old_has ? "the new side has no" : "the old side has no";

    findings_not_checked(comparison->findings, rule, NULL,
                         arena_format(comparison->arena, "%s %s",
                                      old_has || new_has ? who : "neither side has a", thing));
}

static void check_ota_certificates(const struct comparison *comparison)
{
    const string_list *old = &comparison->old->ota_certificates;
    const string_list *new = &comparison->new->ota_certificates;
    change_list *changes = &comparison->ota->changes;
    const size_t before = changes->count;

    if (old->count == 0 || new->count == 0) {
        lacks(comparison, RULE_OTA_KEY_CHANGED, old->count > 0, new->count > 0,
              "certificate in otacerts.zip");
        return;
    }
    ota_note_set(comparison->arena, changes, CHANGE_OTA_CERTIFICATE, NULL, old, new);
    if (changes->count - before == old->count + new->count)
        findings_add(comparison->findings, RULE_OTA_KEY_CHANGED, NULL, NULL,
                     "No certificate in otacerts.zip is common to both builds, so the old build "
                     "refuses an OTA that is signed with the new build's key.")
            ->items = *new;
}

static bool is_date(const char *text)
{
    return text && fnmatch("[0-9][0-9][0-9][0-9]-[0-9][0-9]-[0-9][0-9]", text, 0) == 0;
}

static void check_age(const struct comparison *comparison)
{
    const struct snapshot *old = comparison->old;
    const struct snapshot *new = comparison->new;
    struct arena *arena = comparison->arena;
    change_list *changes = &comparison->ota->changes;
    int64_t old_date = 0;
    int64_t new_date = 0;
    const bool old_dated = text_to_integer(old->build_date, &old_date);
    const bool new_dated = text_to_integer(new->build_date, &new_date);
    const bool has_patches = is_date(old->security_patch) && is_date(new->security_patch);
    string_list keys = {0};
    string_list clauses = {0};

    if (old_dated && new_dated)
        ota_note_value(arena, changes,
                       (struct change){CHANGE_BUILD_DATE, NULL, old->build_date, new->build_date});
    else
        lacks(comparison, RULE_OTA_BUILD_OLDER, old_dated, new_dated, "valid " BUILD_DATE);
    if (has_patches)
        ota_note_value(
            arena, changes,
            (struct change){CHANGE_SECURITY_PATCH, NULL, old->security_patch, new->security_patch});
    else
        lacks(comparison, RULE_OTA_BUILD_OLDER, is_date(old->security_patch),
              is_date(new->security_patch), "valid " SECURITY_PATCH);
    if (old_dated && new_dated && new_date < old_date) {
        LIST_PUSH(arena, &keys, BUILD_DATE);
        LIST_PUSH(arena, &clauses,
                  arena_format(arena, BUILD_DATE " goes back from %" PRId64 " to %" PRId64,
                               old_date, new_date));
    }
    if (has_patches && text_compare(new->security_patch, old->security_patch) < 0) {
        LIST_PUSH(arena, &keys, SECURITY_PATCH);
        LIST_PUSH(arena, &clauses,
                  arena_format(arena, SECURITY_PATCH " goes back from %s to %s",
                               old->security_patch, new->security_patch));
    }
    if (keys.count)
        findings_add(comparison->findings, RULE_OTA_BUILD_OLDER, NULL, NULL,
                     "The new build is the older one: %s. Such an OTA is refused, unless it is "
                     "built as a downgrade.",
                     text_join(arena, &clauses, ", and "))
            ->items = keys;
}

static int compare_changes(const void *left, const void *right)
{
    const struct change *a = left;
    const struct change *b = right;
    int order = text_compare(a->package, b->package);

    if (!order)
        order = (int)a->kind - (int)b->kind;
    if (!order)
        order = text_compare(a->old, b->old);
    return order ? order : text_compare(a->new, b->new);
}

const struct ota *ota_compare(const struct snapshot *old, const struct snapshot *new,
                              struct findings *findings)
{
    struct arena *arena = findings->arena;
    const struct comparison comparison = {
        .old = old,
        .new = new,
        .ota = ARENA_NEW(arena, struct ota),
        .findings = findings,
        .arena = arena,
        .stale_paths = map_new(arena),
        .split_users = map_new(arena),
        .rekeyed_users = map_new(arena),
        .noticed_users = map_new(arena),
    };

    findings_ran(findings, TOPIC_OTA);
    if (old->own_api && new->own_api)
        ota_note_value(arena, &comparison.ota->changes,
                       (struct change){CHANGE_RELEASE, NULL,
                                       arena_format(arena, "%d", old->own_api),
                                       arena_format(arena, "%d", new->own_api)});
    check_age(&comparison);
    check_ota_certificates(&comparison);
    ota_judge_cache(&comparison);
    ota_find_stale(&comparison);
    ota_compare_packages(&comparison);
    ota_compare_apexes(&comparison);
    ota_compare_verified_boot(&comparison);
    LIST_SORT(&comparison.ota->changes, compare_changes);
    return comparison.ota;
}
