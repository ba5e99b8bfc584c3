/* One package of the document. */
#include "analyzers/android/allowlist.h"
#include "analyzers/android/persistence.h"
#include "cmd/report/document/document.h"
#include "cmd/report/document/snapshot_json.h"

static void set_level(json_t *json, const char *key, const struct package *package, int32_t level,
                      const char *codename)
{
    json_object_set_new(json, key, package->name && !codename ? json_integer(level) : json_null());
}

static void add_manifest(json_t *json, const struct boot_package *entry)
{
    const struct package *package = entry->package;

    document_set_text(json, "version_name", package->version_name);
    set_level(json, "min_sdk", package, package->min_sdk, package->min_codename);
    set_level(json, "target_sdk", package, package->target_sdk, package->target_codename);
    document_set_text(json, "min_sdk_codename", package->min_codename);
    document_set_text(json, "target_sdk_codename", package->target_codename);
    document_set_boolean(json, "core_app", package->core_app);
    document_set_boolean(json, "debuggable", package->debuggable == ANSWER_YES);
    document_set_boolean(json, "direct_boot_aware", package->direct_boot_aware == ANSWER_YES);
    document_set_text(json, "overlay_target", package->overlay_target);
    document_set_text(json, "split", package->split);

    json_t *splits = document_add_array(json, "splits");

    for (size_t i = 0; i < entry->splits.count; i++) {
        json_t *split = document_append_object(splits);

        document_set_text(split, "name", package_split_name(entry->splits.items[i]));
        document_set_text(split, "path", entry->splits.items[i]->path);
    }
    document_set_text(json, "expanded_from",
                      package == entry->preinstalled ? NULL : package->scope.base->path);
}

static void add_releases(json_t *json, const struct audit *audit, size_t index, bool declared)
{
    struct arena *arena = audit->boot->platform->arena;
    json_t *answers = document_add_object(json, "by_api");
    bool matters = declared;

    for (int api = API_FIRST; api <= API_LAST; api++) {
        const enum answer answer = audit->persistent_by_api[api_index(api)][index].verdict.answer;

        document_set_text(answers, arena_format(arena, "%d", api), answer_name(answer));
        matters |= answer != ANSWER_NO;
    }
    if (!matters) {
        document_set_text(json, "releases", NULL);
        return;
    }

    json_t *releases = document_add_object(json, "releases");

    for (int api = API_FIRST; api <= API_LAST; api++) {
        const struct release_persistence *on_release =
            &audit->persistent_by_api[api_index(api)][index];
        const struct verdict *verdict = &on_release->verdict;
        json_t *release = document_add_object(releases, arena_format(arena, "%d", api));

        document_set_text(release, "brief", verdict->brief);
        document_set_text(release, "reason", verdict->reason);
        document_set_boolean(release, "lacks_feature", on_release->lacks_feature);
        document_set_text(release, "update",
                          verdict->answer == ANSWER_YES ? persistence_update(api) : NULL);
    }
}

static void add_persistence(json_t *package, const struct audit *audit, size_t index)
{
    const struct boot_package *entry = &audit->boot->packages.items[index];
    const struct persistence *parsed = &entry->package->persistence;
    const struct persistent_life life = persistence_life(audit->boot, entry);
    json_t *json = json_object_get(package, "persistent");

    document_set_boolean(json, "declared", parsed->declared);
    document_set_text(json, "brief", entry->persistent.brief);
    document_set_text(json, "feature", parsed->feature);
    document_set_text(json, "starts", life.starts);
    document_set_text(json, "start_note", life.note);
    document_set_text(json, "process", life.process);
    document_set_texts(json, "shares_process_with", &life.shares_process_with);
    document_set_text(json, "safe_mode", life.safe_mode);
    document_set_text(json, "factory_test", life.factory_test);
    document_set_text(json, "update", life.update);
    add_releases(json, audit, index, parsed->declared);
}

static void add_signature(json_t *package, const struct package_signature *signature)
{
    static const char *const schemes[] = {
        [SCHEME_NONE] = NULL, [SCHEME_V1] = "v1",     [SCHEME_V2] = "v2",
        [SCHEME_V3] = "v3",   [SCHEME_V3_1] = "v3.1",
    };
    json_t *json = json_object_get(package, "signature");

    document_set_boolean(json, "verified", !signature->error);
    document_set_text(json, "scheme", schemes[signature->scheme]);
    document_set_text(json, "error", signature->error);
    document_set_boolean(json, "stripped", signature->stripped);
}

static void add_start(json_t *package, const struct app_start *start)
{
    json_t *json = document_add_object(package, "start");
    json_t *processes = document_add_array(json, "processes");

    document_set_text(package, "seinfo", start->seinfo);
    document_set_text(package, "domain", start->domain);
    document_set_text(package, "abi", start->abi);
    document_set_text(json, "verdict", answer_name(start->verdict.answer));
    document_set_text(json, "brief", start->verdict.brief);
    document_set_text(json, "reason", start->verdict.reason);
    for (size_t i = 0; i < start->processes.count; i++) {
        json_t *process = document_append_object(processes);

        document_set_text(process, "name", start->processes.items[i].name);
        document_set_text(process, "domain", start->processes.items[i].domain);
    }
}

/* The requests that the package's list names. Those that it lacks are a finding's items. */
static void add_allowlist(json_t *package, const struct boot *boot,
                          const struct boot_package *entry, const string_list *requests)
{
    string_list allowed = {0};
    string_list denied = {0};

    if (!entry->privileged || !boot_may_load(entry) ||
        text_equal(entry->package->name, PLATFORM_PACKAGE)) {
        document_set_text(package, "allowlist", NULL);
        return;
    }
    for (size_t i = 0; i < requests->count; i++) {
        const enum allowlist_state state = allowlist_look_up(boot, entry, requests->items[i]).state;

        if (state == ALLOWLIST_ALLOWED || state == ALLOWLIST_DENIED)
            LIST_PUSH(boot->platform->arena, state == ALLOWLIST_ALLOWED ? &allowed : &denied,
                      requests->items[i]);
    }

    json_t *json = document_add_object(package, "allowlist");

    document_set_text(json, "partition", allowlist_home(boot, entry));
    document_set_texts(json, "allowed", &allowed);
    document_set_texts(json, "denied", &denied);
}

json_t *document_package(const struct audit *audit, size_t index,
                         const struct snapshot_package *kept)
{
    const struct boot_package *entry = &audit->boot->packages.items[index];
    json_t *json = json_object();

    snapshot_write_package(json, kept);
    add_manifest(json, entry);
    add_persistence(json, audit, index);
    add_start(json, &audit->start->apps[index]);
    add_signature(json, &entry->signature);
    add_allowlist(json, audit->boot, entry, &kept->requested_permissions);
    return json;
}

void document_add_platform_signers(json_t *document, const struct snapshot *snapshot,
                                   struct arena *arena)
{
    const string_list signers = snapshot_platform_signers(snapshot, arena);

    document_set_texts(document, "platform_signers", &signers);
}

void document_keep_packages(json_t *document, const bool *wanted)
{
    json_t *packages = json_object_get(document, "packages");

    document_set_integer(document, "package_count", (int64_t)json_array_size(packages));
    for (size_t i = json_array_size(packages); i-- > 0;)
        if (!wanted[i])
            json_array_remove(packages, i);
}
