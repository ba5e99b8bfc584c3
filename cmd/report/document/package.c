/* One package of the document. */
#include "analyzers/android/persistence.h"
#include "cmd/report/document/document.h"

static void set_level(json_t *json, const char *key, const struct package *package, int32_t level,
                      const char *codename)
{
    json_object_set_new(json, key, package->name && !codename ? json_integer(level) : json_null());
}

static void add_identity(json_t *json, const struct boot_package *entry)
{
    const struct package *package = entry->package;

    document_set_text(json, "name", package->name);
    document_set_text(json, "path", entry->apk->path);
    document_set_text(json, "partition", entry->app->partition);
    document_set_text(json, "apex", entry->app->apex ? entry->app->apex->name : NULL);
    document_set_boolean(json, "privileged", entry->privileged);
    json_object_set_new(json, "version_code",
                        package->name ? json_integer(package->version_code) : json_null());
    document_set_text(json, "version_name", package->version_name);
    set_level(json, "min_sdk", package, package->min_sdk, package->min_codename);
    set_level(json, "target_sdk", package, package->target_sdk, package->target_codename);
    document_set_text(json, "min_sdk_codename", package->min_codename);
    document_set_text(json, "target_sdk_codename", package->target_codename);
    document_set_text(json, "shared_user", package->shared_user);
    document_set_boolean(json, "leaves_shared_user", package->leaves_shared_user);
    document_set_text(json, "application_class", package->application_class);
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
        const enum answer answer = audit->persistent_by_api[api_index(api)][index].answer;

        document_set_text(answers, arena_format(arena, "%d", api), answer_name(answer));
        matters |= answer != ANSWER_NO;
    }
    if (!matters) {
        document_set_text(json, "releases", NULL);
        return;
    }

    json_t *releases = document_add_object(json, "releases");

    for (int api = API_FIRST; api <= API_LAST; api++) {
        const struct verdict *verdict = &audit->persistent_by_api[api_index(api)][index];
        json_t *release = document_add_object(releases, arena_format(arena, "%d", api));

        document_set_text(release, "brief", verdict->brief);
        document_set_text(release, "reason", verdict->reason);
        document_set_text(release, "update",
                          verdict->answer == ANSWER_YES ? persistence_update(api) : NULL);
    }
}

static void add_persistence(json_t *package, const struct audit *audit, size_t index)
{
    const struct boot_package *entry = &audit->boot->packages.items[index];
    const struct persistence *parsed = &entry->package->persistence;
    const struct persistent_life life = persistence_life(audit->boot, entry);
    json_t *json = document_add_object(package, "persistent");

    document_set_boolean(json, "declared", parsed->declared);
    document_set_text(json, "verdict", answer_name(entry->persistent.answer));
    document_set_text(json, "brief", entry->persistent.brief);
    document_set_text(json, "reason", entry->persistent.reason);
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
    const struct signing *signing = signature->signing;
    json_t *json = document_add_object(package, "signature");

    document_set_boolean(json, "verified", !signature->error);
    document_set_text(json, "scheme", schemes[signature->scheme]);

    json_t *signers = document_add_array(json, "signers");
    json_t *lineage = document_add_array(json, "lineage");

    for (size_t i = 0; i < signing->signers.count; i++)
        json_array_append_new(signers, json_string(signing->signers.items[i].sha256));
    for (size_t i = 0; i < signing->lineage.count; i++) {
        json_t *ancestor = document_append_object(lineage);

        document_set_text(ancestor, "sha256", signing->lineage.items[i].sha256);
        document_set_integer(ancestor, "capabilities", signing->lineage.items[i].capabilities);
    }
    document_set_text(json, "error", signature->error);
    document_set_boolean(json, "stripped", signature->stripped);
}

/* AOSP never scans a vendor's own partition. That the vendor's build may is left to the reason. */
static enum boot_status reported_status(const struct boot_package *entry)
{
    const char *partition = entry->app->partition;

    return entry->outcome.cause == CAUSE_VENDOR_PLACE && partition &&
                   layout_is_vendors_own(partition)
               ? BOOT_IGNORED
               : entry->outcome.status;
}

json_t *document_package(const struct audit *audit, size_t index)
{
    const struct boot_package *entry = &audit->boot->packages.items[index];
    const struct verdict updatable = persistence_updatable(audit->boot, entry);
    json_t *json = json_object();

    add_identity(json, entry);

    json_t *part = document_add_object(json, "boot");

    document_set_text(part, "status", boot_status_name(reported_status(entry)));
    document_set_text(part, "reason", entry->outcome.reason);
    add_persistence(json, audit, index);
    part = document_add_object(json, "updatable");
    document_set_text(part, "verdict", answer_name(updatable.answer));
    document_set_text(part, "reason", updatable.reason);
    add_signature(json, &entry->signature);
    return json;
}
