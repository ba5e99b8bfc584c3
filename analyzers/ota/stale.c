/* The packages that a device with a surviving cache takes for what they were (PackageCacher). */
#include "analyzers/ota/internal.h"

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

static change_list list_beliefs(struct arena *arena, struct pair pair)
{
    const struct snapshot_package *old = pair.old;
    const struct snapshot_package *new = pair.new;
    change_list list = {0};

    ota_note_value(arena, &list, (struct change){CHANGE_NAME, new->name, old->name, new->name});
    if (list.count)
        return list;
    /* The cache holds only the stub. Its expanded copy has an entry of its own, in /data/app. */
    if (old->is_stub && new->is_stub) {
        ota_note_value(arena, &list, (struct change){CHANGE_PATH, new->name, old->path, new->path});
        if (old->stub_version_code != new->stub_version_code)
            ota_note_version(arena, &list, pair);
    } else {
        ota_note_parsed(arena, &list, pair);
    }
    if (list.count == 0)
        ota_note_value(
            arena, &list,
            (struct change){CHANGE_MANIFEST, new->name, old->manifest_id, new->manifest_id});
    return list;
}

/* Why the device might parse the package again although the cache survives, or NULL. */
static const char *find_escape(const struct comparison *comparison, struct pair pair,
                               const change_list *believes, bool framework_is_late)
{
    const int api = comparison->new->api;
    const bool same_bytes = text_equal(pair.old->content_id, pair.new->content_id);

    if (pair.new->cache_time > RELEASE_TIMESTAMP)
        return arena_format(comparison->arena,
                            "%s is dated after 2009, so its entry is used only where it was "
                            "written later than that date",
                            pair.new->code_path);
    if (framework_is_late)
        return "a userdebug build numbered eng.* empties a cache that is older than its framework, "
               "which is dated after 2009";
    if (pair.new->in_apex && release_has(api, CACHE_FOLLOWS_ACTIVE_APEX))
        return "the entry is dropped if apexd reports its APEX as changed";
    if (api != comparison->old->api)
        return "the new release may be unable to read the old one's entry";
    if (same_bytes && release_has(api, CACHE_FOLLOWS_FEATURE_FLAGS) &&
        !find_change(believes, CHANGE_PERSISTENT) && !find_change(believes, CHANGE_PATH))
        return "the entry may be dropped because a feature flag changed";
    if (pair.new->conflict == CONFLICT_RACE)
        return "another copy of the package may load instead";
    return NULL;
}

static void add_items(struct arena *arena, const change_list *believes, enum change_kind kind,
                      const char *noun, string_list *clauses)
{
    string_list gone = {0};
    string_list come = {0};

    for (size_t i = 0; i < believes->count; i++) {
        const struct change *change = &believes->items[i];
        string_list *list = change->old ? &gone : &come;

        if (change->kind == kind)
            LIST_PUSH(arena, list, text_or(change->old, change->new));
    }
    if (come.count)
        LIST_PUSH(arena, clauses,
                  arena_format(arena, "does not know the new %s%s", noun,
                               findings_enumerate(arena, &come, MOST_ITEMS_NAMED)));
    if (gone.count)
        LIST_PUSH(arena, clauses,
                  arena_format(arena, "still has the %s%s", noun,
                               findings_enumerate(arena, &gone, MOST_ITEMS_NAMED)));
}

/* A clause whose subject is the device; NULL for the items of a set. */
static const char *describe_belief(struct arena *arena, const struct change *change)
{
    const char *old = text_or(change->old, "none");
    const char *new = text_or(change->new, "none");

    switch (change->kind) {
    case CHANGE_NAME:
        return arena_format(arena, "takes it for %s, so %s never appears", old, new);
    case CHANGE_PATH:
        return arena_format(arena, "looks for it at %s, so the app and its data are lost", old);
    case CHANGE_SHARED_USER:
        return arena_format(arena, "has its shared user as %s instead of %s", old, new);
    case CHANGE_PERSISTENT:
        return text_equal(old, "yes") ? "keeps it persistent" : "does not make it persistent";
    case CHANGE_APPLICATION_CLASS:
        return arena_format(arena, "starts the Application class %s instead of %s%s",
                            text_or(change->old, "android.app.Application"),
                            text_or(change->new, "android.app.Application"),
                            change->old ? " (a crash at every start, if that class is gone)" : "");
    case CHANGE_VERSION:
        return arena_format(arena, "reports versionCode %s instead of %s", old, new);
    case CHANGE_MANIFEST:
        return "misses a change that romaudit does not itemise, such as one to an attribute or an "
               "intent filter";
    default:
        return NULL;
    }
}

static const char *describe_beliefs(struct arena *arena, struct pair pair,
                                    const change_list *believes)
{
    string_list clauses = {0};

    if (pair.old->is_stub && pair.new->is_stub &&find_change(believes, CHANGE_VERSION))
        LIST_PUSH(arena, &clauses, "goes on running the copy that it expanded from the old stub");
    for (size_t i = 0; i < believes->count; i++) {
        const char *clause = describe_belief(arena, &believes->items[i]);

        if (clause)
            LIST_PUSH(arena, &clauses, clause);
    }
    add_items(arena, believes, CHANGE_COMPONENT, "", &clauses);
    add_items(arena, believes, CHANGE_REQUESTED_PERMISSION, "request for ", &clauses);
    add_items(arena, believes, CHANGE_DEFINED_PERMISSION, "definition of ", &clauses);
    return text_join(arena, &clauses, "; ");
}

static void report(const struct comparison *comparison, struct pair pair,
                   const struct stale_package *stale)
{
    struct arena *arena = comparison->arena;
    const char *beliefs = describe_beliefs(arena, pair, &stale->believes);
    struct finding *finding = findings_add(
        comparison->findings, RULE_OTA_STALE_CACHE, pair.new->name, pair.new->path,
        "An upgraded device %s the old manifest in its package cache. It %s%s.%s",
        stale->doubt ? "may keep" : "keeps", stale->doubt ? "then " : "", beliefs,
        stale->doubt ? arena_format(arena, " This is not certain: %s.", stale->doubt) : "");

    if (stale->doubt)
        finding->severity = SEVERITY_WARNING;
    else
        map_put(comparison->stale_paths, pair.new->path, pair.new);
    if (release_has(comparison->new->api, UPGRADE_IS_TOLD_BY_DIGEST))
        finding->fix = "Give the new build another fingerprint. It is enough that one of "
                       "ro.build.fingerprint and the partitions' own changes.";
    for (size_t i = 0; i < stale->believes.count; i++)
        LIST_PUSH(arena, &finding->items, ota_change_name(stale->believes.items[i].kind));
    string_list_sort_unique(&finding->items);
}

static void check_entry(const struct comparison *comparison, struct pair pair,
                        bool framework_is_late)
{
    struct ota *ota = comparison->ota;
    struct stale_package stale = {.package = pair.new,
                                  .certainty = CERTAINTY_UNKNOWN,
                                  .believes = list_beliefs(comparison->arena, pair)};

    if (stale.believes.count == 0)
        return;
    if (ota->cache_survives == ANSWER_UNKNOWN) {
        stale.doubt = "it is not known whether the cache survives";
    } else if (!ota_is_present(pair.new)) {
        stale.doubt = arena_format(comparison->arena, "it is not known whether it loads: %s",
                                   pair.new->reason);
        findings_not_checked(comparison->findings, RULE_OTA_STALE_CACHE, pair.new->name,
                             stale.doubt);
    } else {
        stale.doubt = find_escape(comparison, pair, &stale.believes, framework_is_late);
        stale.certainty = stale.doubt ? CERTAINTY_POSSIBLE : CERTAINTY_CERTAIN;
        report(comparison, pair, &stale);
    }
    LIST_PUSH(comparison->arena, &ota->stale, stale);
}

/* The time of framework-res.apk stands in for that of its directory. */
static bool has_late_framework(const struct snapshot *build)
{
    for (size_t i = 0; build->cache_follows_framework_time && i < build->packages.count; i++)
        if (text_equal(build->packages.items[i].path, FRAMEWORK_PATH))
            return build->packages.items[i].apk_time > RELEASE_TIMESTAMP;
    return false;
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
                                      findings_enumerate(arena, &names, MOST_ITEMS_NAMED),
                                      ota->cache_reason));
}

void ota_find_stale(const struct comparison *comparison)
{
    if (comparison->ota->cache_survives == ANSWER_NO)
        return;

    const bool framework_is_late = has_late_framework(comparison->new);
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
    for (size_t i = 0; i < comparison->new->packages.count; i++) {
        const struct snapshot_package *new = &comparison->new->packages.items[i];
        const struct snapshot_package *writer = map_get(by_entry, new->cache_entry);
        const struct snapshot_package *in_place = map_get(by_path, new->code_path);

        if (!writer || !ota_may_load(new))
            continue;
        if (in_place && ota_may_load(in_place) &&
            text_equal(in_place->cache_entry, new->cache_entry))
            writer = in_place;
        check_entry(comparison, (struct pair){writer, new}, framework_is_late);
    }
    if (comparison->ota->cache_survives == ANSWER_UNKNOWN && comparison->ota->stale.count)
        report_unknown(comparison);
}
