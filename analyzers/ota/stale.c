/* The packages that a device with a surviving cache takes for what they were (PackageCacher). */
#include "analyzers/ota/internal.h"
#include "formats/base/limits.h"

enum {
    MOST_ITEMS_NAMED = 3,
};

static const struct change *find_change(const change_list *list, enum change_kind kind)
{
    for (size_t i = 0; i < list->count; i++)
        if (list->items[i].kind == kind)
            return &list->items[i];
    return NULL;
}

static change_list list_missed_changes(struct arena *arena, struct pair pair)
{
    const struct snapshot_package *old = pair.old;
    const struct snapshot_package *next = pair.next;
    change_list list = {0};

    ota_note_value(arena, &list, (struct change){CHANGE_NAME, next->name, old->name, next->name});
    if (list.count)
        return list;
    /* The cache holds only the stub. Its expanded copy has an entry of its own, in /data/app. */
    if (old->is_stub && next->is_stub) {
        ota_note_value(arena, &list,
                       (struct change){CHANGE_PATH, next->name, old->path, next->path});
        if (old->stub_version_code != next->stub_version_code)
            ota_note_version(arena, &list, pair);
    } else {
        ota_note_parsed(arena, &list, pair);
    }
    if (list.count == 0)
        ota_note_value(
            arena, &list,
            (struct change){CHANGE_MANIFEST, next->name, old->manifest_id, next->manifest_id});
    return list;
}

/* Why the device might parse the package again although the cache survives, or NULL. */
static const char *why_entry_may_be_unused(const struct comparison *comparison, struct pair pair,
                                           const change_list *missed, int64_t framework_time)
{
    const struct cache_lookup lookup = {
        .api = comparison->next->api,
        .writer_api = comparison->old->api,
        .code_path = pair.next->code_path,
        .file_time = pair.next->cache_time,
        .framework_time = framework_time,
        .in_apex = pair.next->apex != NULL,
        .may_differ_by_flags = text_equal(pair.old->content_id, pair.next->content_id) &&
                               !find_change(missed, CHANGE_PERSISTENT) &&
                               !find_change(missed, CHANGE_PATH),
    };
    const char *doubt = verdict_doubt(cache_uses_entry(&lookup, comparison->arena));

    if (!doubt && pair.next->conflict == CONFLICT_RACE)
        return "another copy of the package may load instead";
    return doubt;
}

static void add_items(struct arena *arena, const change_list *missed, enum change_kind kind,
                      const char *noun, string_list *clauses)
{
    string_list gone = {0};
    string_list come = {0};

    for (size_t i = 0; i < missed->count; i++) {
        const struct change *change = &missed->items[i];
        string_list *list = change->old ? &gone : &come;

        if (change->kind == kind)
            LIST_PUSH(arena, list, text_or(change->old, change->next));
    }
    if (come.count)
        LIST_PUSH(arena, clauses,
                  arena_format(arena, "does not know the new %s%s", noun,
                               text_enumerate(arena, &come, MOST_ITEMS_NAMED)));
    if (gone.count)
        LIST_PUSH(arena, clauses,
                  arena_format(arena, "still has the %s%s", noun,
                               text_enumerate(arena, &gone, MOST_ITEMS_NAMED)));
}

/* Whether the code of the old package has an Application or provider class and the new lacks it. */
static enum answer is_class_gone(struct pair pair, const char *name)
{
    if (pair.next->is_stub || !pair.next->knows_start_classes)
        return ANSWER_UNKNOWN;
    if (string_list_has(&pair.next->start_classes, name))
        return ANSWER_NO;
    /* Without the old code, a class of another namespace may have been a library's all along. */
    if (pair.old->knows_start_classes)
        return string_list_has(&pair.old->start_classes, name) ? ANSWER_YES : ANSWER_UNKNOWN;
    return text_starts_with(name, pair.old->name) && name[strlen(pair.old->name)] == '.'
               ? ANSWER_YES
               : ANSWER_UNKNOWN;
}

/* The providers that the cached manifest names and the new code lacks. */
static string_list find_gone_providers(struct arena *arena, struct pair pair,
                                       const change_list *missed)
{
    static const char prefix[] = "provider ";
    string_list gone = {0};

    for (size_t i = 0; i < missed->count && gone.count < LIMIT_CLASSES_KEPT; i++) {
        const struct change *change = &missed->items[i];

        if (change->kind != CHANGE_COMPONENT || !change->old ||
            !text_starts_with(change->old, prefix))
            continue;

        const char *name = change->old + strlen(prefix);

        if (name[0] == '.')
            name = arena_format(arena, "%s%s", pair.old->name, name);
        if (is_class_gone(pair, name) == ANSWER_YES)
            LIST_PUSH(arena, &gone, name);
    }
    return gone;
}

static const char *describe_old_class(struct pair pair, const char *name)
{
    static const char *const effects[] = {
        [ANSWER_NO] = " (the new APK still has the old class)",
        [ANSWER_YES] = ", and crashes at every start because the old class is gone",
        [ANSWER_UNKNOWN] = " (a crash at every start, if that class is gone)",
    };

    return name ? effects[is_class_gone(pair, name)] : "";
}

/* A clause whose subject is the device; NULL for the items of a set. */
static const char *describe_change(struct arena *arena, struct pair pair,
                                   const struct change *change)
{
    const char *old = text_or(change->old, "none");
    const char *next = text_or(change->next, "none");

    switch (change->kind) {
    case CHANGE_NAME:
        return arena_format(arena, "takes it for %s, so %s never appears", old, next);
    case CHANGE_PATH:
        return arena_format(arena, "looks for it at %s, so the app and its data are lost", old);
    case CHANGE_SHARED_USER:
        return arena_format(arena, "has its shared user as %s instead of %s", old, next);
    case CHANGE_PERSISTENT:
        return text_equal(old, "yes") ? "keeps it persistent" : "does not make it persistent";
    case CHANGE_APPLICATION_CLASS:
        return arena_format(arena, "starts the Application class %s instead of %s%s",
                            text_or(change->old, "android.app.Application"),
                            text_or(change->next, "android.app.Application"),
                            describe_old_class(pair, change->old));
    case CHANGE_VERSION:
        return arena_format(arena, "reports versionCode %s instead of %s", old, next);
    case CHANGE_MANIFEST:
        return "misses a change that romaudit does not itemise, such as one to an attribute or an "
               "intent filter";
    default:
        return NULL;
    }
}

static const char *describe_changes(struct arena *arena, struct pair pair,
                                    const change_list *missed)
{
    string_list clauses = {0};

    if (pair.old->is_stub && pair.next->is_stub && find_change(missed, CHANGE_VERSION))
        LIST_PUSH(arena, &clauses, "goes on running the copy that it expanded from the old stub");
    for (size_t i = 0; i < missed->count; i++) {
        const char *clause = describe_change(arena, pair, &missed->items[i]);

        if (clause)
            LIST_PUSH(arena, &clauses, clause);
    }
    add_items(arena, missed, CHANGE_COMPONENT, "", &clauses);

    const string_list gone = find_gone_providers(arena, pair, missed);

    if (gone.count)
        LIST_PUSH(arena, &clauses,
                  arena_format(arena,
                               "crashes when it creates the provider %s, whose class is gone",
                               text_enumerate(arena, &gone, MOST_ITEMS_NAMED)));
    add_items(arena, missed, CHANGE_REQUESTED_PERMISSION, "request for ", &clauses);
    add_items(arena, missed, CHANGE_DEFINED_PERMISSION, "definition of ", &clauses);
    return text_join(arena, &clauses, "; ");
}

static void report(const struct comparison *comparison, struct pair pair,
                   const struct stale_package *stale)
{
    struct arena *arena = comparison->arena;
    const char *effects = describe_changes(arena, pair, &stale->missed);
    struct finding *finding = findings_add(
        comparison->findings, RULE_OTA_STALE_CACHE, pair.next->name, pair.next->path,
        "An upgraded device %s the old manifest of %s in its package cache. The device %s%s.%s",
        stale->doubt ? "may keep" : "keeps", pair.next->name, stale->doubt ? "then " : "", effects,
        stale->doubt ? arena_format(arena, " This is not certain: %s.", stale->doubt) : "");

    if (stale->doubt)
        finding->severity = SEVERITY_WARNING;
    else
        map_put(comparison->stale_paths, pair.next->path, pair.next);
    if (release_has(comparison->next->api, UPGRADE_IS_TOLD_BY_DIGEST))
        finding->fix = "Give the new build another fingerprint. Change ro.build.fingerprint, or "
                       "the fingerprint of any one partition.";
    for (size_t i = 0; i < stale->missed.count; i++)
        LIST_PUSH(arena, &finding->items, ota_change_name(stale->missed.items[i].kind));
    string_list_sort_unique(&finding->items);
}

static void check_entry(const struct comparison *comparison, struct pair pair,
                        int64_t framework_time)
{
    struct ota *ota = comparison->ota;
    struct stale_package stale = {.package = pair.next,
                                  .certainty = CERTAINTY_UNKNOWN,
                                  .missed = list_missed_changes(comparison->arena, pair)};

    if (stale.missed.count == 0)
        return;
    if (ota->cache_survives == ANSWER_UNKNOWN) {
        stale.doubt = "it is not known whether the cache survives";
        report(comparison, pair, &stale);
    } else if (!snapshot_is_present(pair.next)) {
        stale.doubt = arena_format(comparison->arena, "it is not known whether it loads: %s",
                                   pair.next->reason);
        findings_not_checked(comparison->findings, RULE_OTA_STALE_CACHE, pair.next->name,
                             stale.doubt);
    } else {
        stale.doubt = why_entry_may_be_unused(comparison, pair, &stale.missed, framework_time);
        stale.certainty = stale.doubt ? CERTAINTY_POSSIBLE : CERTAINTY_CERTAIN;
        report(comparison, pair, &stale);
    }
    LIST_PUSH(comparison->arena, &ota->stale, stale);
}

/* 0 unless the cache follows it. framework-res.apk stands in for its directory. */
static int64_t framework_time_of(const struct snapshot *build)
{
    for (size_t i = 0; build->cache_follows_framework_time && i < build->packages.count; i++)
        if (text_equal(build->packages.items[i].path, FRAMEWORK_PATH))
            return build->packages.items[i].apk_time;
    return 0;
}

static void report_unknown(const struct comparison *comparison)
{
    struct arena *arena = comparison->arena;
    const struct ota *ota = comparison->ota;
    string_list names = {0};

    for (size_t i = 0; i < ota->stale.count; i++)
        LIST_PUSH(arena, &names, ota->stale.items[i].package->name);
    findings_not_checked(comparison->findings, RULE_OTA_STALE_CACHE, NULL,
                         arena_format(arena, "%s would be stale if the cache survives, and %s",
                                      text_enumerate(arena, &names, MOST_ITEMS_NAMED),
                                      ota->cache_reason));
}

void ota_find_stale(const struct comparison *comparison)
{
    if (comparison->ota->cache_survives == ANSWER_NO)
        return;

    const int64_t framework_time = framework_time_of(comparison->next);
    struct map *by_entry = map_new(comparison->arena);
    struct map *by_path = map_new(comparison->arena);

    for (size_t i = 0; i < comparison->old->packages.count; i++) {
        const struct snapshot_package *old = &comparison->old->packages.items[i];

        if (!old->cache_entry)
            continue;
        map_put(by_path, old->code_path, old);
        if (old->status == BOOT_LOADED || !map_get(by_entry, old->cache_entry))
            map_put(by_entry, old->cache_entry, old);
    }
    /* Entries go by file name, not by package, so this pairing is not that of the other rules. */
    for (size_t i = 0; i < comparison->next->packages.count; i++) {
        const struct snapshot_package *next = &comparison->next->packages.items[i];
        const struct snapshot_package *writer = map_get(by_entry, next->cache_entry);
        const struct snapshot_package *in_place = map_get(by_path, next->code_path);

        if (!writer || !snapshot_may_load(next))
            continue;
        if (in_place && snapshot_may_load(in_place) &&
            text_equal(in_place->cache_entry, next->cache_entry))
            writer = in_place;
        check_entry(comparison, (struct pair){writer, next}, framework_time);
    }
    if (comparison->ota->cache_survives == ANSWER_UNKNOWN && comparison->ota->stale.count)
        report_unknown(comparison);
}
