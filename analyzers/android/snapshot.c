#include "analyzers/android/snapshot.h"

#include <string.h>

#include "analyzers/android/updatable.h"
#include "formats/base/hash.h"
#include "formats/base/printable.h"

/* A report holds only valid UTF-8, so that is the form in which two builds are compared. */
const char *snapshot_text(struct arena *arena, const char *text)
{
    const char *valid = text ? printable_in_json(arena, text) : NULL;

    return text && valid == text ? arena_string(arena, text) : valid;
}

/* Repeats go before any text is copied: many elements of a manifest can share one long string. */
static string_list keep_sorted(struct arena *arena, string_list *texts)
{
    string_list_sort_unique(texts);

    string_list kept = {0};

    if (texts->count)
        kept = (string_list){ARENA_ARRAY(arena, const char *, texts->count), 0, texts->count};
    for (size_t i = 0; i < texts->count; i++)
        LIST_PUSH(arena, &kept, snapshot_text(arena, texts->items[i]));
    string_list_sort_unique(&kept);
    return kept;
}

string_list snapshot_texts(struct arena *arena, const string_list *texts)
{
    string_list copy = {0};

    for (size_t i = 0; i < texts->count; i++)
        LIST_PUSH(arena, &copy, texts->items[i]);
    return keep_sorted(arena, &copy);
}

static struct verdict keep_verdict(struct arena *arena, struct verdict verdict)
{
    return (struct verdict){.answer = verdict.answer,
                            .reason = snapshot_text(arena, verdict.reason)};
}

static certificate_list keep_certificates(struct arena *arena, const certificate_list *list,
                                          bool with_capabilities)
{
    certificate_list kept = {0};

    for (size_t i = 0; i < list->count; i++)
        LIST_PUSH(arena, &kept,
                  (struct certificate){
                      .sha256 = arena_string(arena, list->items[i].sha256),
                      .capabilities = with_capabilities ? list->items[i].capabilities : 0,
                  });
    return kept;
}

/* ".Main" for any spelling of a class in the package's own namespace. */
static const char *short_class_name(const char *package, const char *name, struct arena *arena)
{
    if (text_starts_with(name, package) && name[strlen(package)] == '.')
        return name + strlen(package);
    return strchr(name, '.') ? name : arena_format(arena, ".%s", name);
}

static string_list list_components(const struct package *package, struct arena *scratch)
{
    string_list all = {0};

    for (enum component_kind kind = COMPONENT_ACTIVITY; package->name && kind <= COMPONENT_PROVIDER;
         kind++) {
        string_list names = {0};

        for (size_t i = 0; i < package->components.count; i++)
            if (package->components.items[i].kind == kind && package->components.items[i].name)
                LIST_PUSH(scratch, &names, package->components.items[i].name);
        string_list_sort_unique(&names);
        for (size_t i = 0; i < names.count; i++)
            LIST_PUSH(scratch, &all,
                      arena_format(scratch, "%s %s", package_component_tag(kind),
                                   short_class_name(package->name, names.items[i], scratch)));
    }
    return all;
}

static int compare_levels(const void *left, const void *right)
{
    return text_compare(((const struct permission_level *)left)->name,
                        ((const struct permission_level *)right)->name);
}

void snapshot_sort_levels(struct snapshot_package *package)
{
    LIST_SORT(&package->permission_levels, compare_levels);
}

/* Of two definitions of one name, the first counts. */
static void keep_levels(struct snapshot_package *kept, const struct package *package,
                        struct arena *scratch, struct arena *arena)
{
    struct map *seen = map_new(scratch);

    for (size_t i = 0; i < package->permissions.count; i++) {
        const struct permission *permission = &package->permissions.items[i];

        if (map_get(seen, permission->name))
            continue;
        map_put(seen, permission->name, permission);
        LIST_PUSH(
            arena, &kept->permission_levels,
            (struct permission_level){snapshot_text(arena, permission->name), permission->level});
    }
    snapshot_sort_levels(kept);
}

static void keep_sets(struct snapshot_package *kept, const struct package *package,
                      struct arena *scratch, struct arena *arena)
{
    string_list components = list_components(package, scratch);
    string_list requested = {0};
    string_list defined = {0};

    for (size_t i = 0; i < package->requests.count; i++)
        LIST_PUSH(scratch, &requested, package->requests.items[i].name);
    for (size_t i = 0; i < package->permissions.count; i++)
        LIST_PUSH(scratch, &defined, package->permissions.items[i].name);
    kept->components = keep_sorted(arena, &components);
    kept->requested_permissions = keep_sorted(arena, &requested);
    kept->defined_permissions = keep_sorted(arena, &defined);
    kept->original_packages = snapshot_texts(arena, &package->original_packages);
    keep_levels(kept, package, scratch, arena);
}

/* The one part as it is, or a digest of several. */
static const char *combine(const string_list *parts, struct arena *arena)
{
    if (parts->count == 1)
        return parts->items[0];

    const struct digest digest =
        hash_bytes(HASH_SHA256, bytes_of_text(text_join(arena, parts, "\n")));

    return text_hex(arena, digest.data, digest.size);
}

/* The cache and the test of certificates see a stub, and never the APK that it is expanded to. */
static void keep_files(struct snapshot_package *kept, const struct boot_package *entry,
                       struct arena *scratch, struct arena *arena)
{
    const bool is_expanded = entry->package != entry->preinstalled;
    string_list contents = {0};
    string_list manifests = {0};

    kept->apk_time = entry->apk->mtime;
    LIST_PUSH(scratch, &contents, entry->apk->content_id);
    LIST_PUSH(scratch, &manifests, entry->apk->manifest_sha256);
    for (size_t i = 0; i < entry->splits.count; i++) {
        const struct apk *split = entry->splits.items[i];

        LIST_PUSH(scratch, &contents, split->content_id);
        LIST_PUSH(scratch, &manifests, text_basename(split->path));
        LIST_PUSH(scratch, &manifests, split->manifest_sha256);
        if (split->mtime > kept->apk_time)
            kept->apk_time = split->mtime;
    }
    for (size_t i = 0; is_expanded && i < entry->app->compressed.count; i++)
        LIST_PUSH(scratch, &contents, text_or(entry->app->compressed.items[i]->content_id, ""));
    kept->content_id = snapshot_text(arena, combine(&contents, scratch));
    kept->manifest_id = snapshot_text(arena, combine(&manifests, scratch));
    kept->cache_entry = snapshot_text(arena, entry->cache_entry);
    kept->cache_time = entry->app->mtime;
}

static struct snapshot_package keep_package(const struct boot *boot,
                                            const struct boot_package *entry,
                                            const struct app_start *start, struct arena *arena)
{
    const struct package *package = entry->package;
    const struct signing *signing = entry->signature.signing;
    const bool is_stub = package != entry->preinstalled;
    struct arena *scratch = arena_new();
    struct snapshot_package kept = {
        .name = snapshot_text(arena, package->name),
        .path = snapshot_text(arena, entry->apk->path),
        .code_path = snapshot_text(arena, entry->app->code_path),
        .partition = snapshot_text(arena, entry->app->partition),
        .apex = snapshot_text(arena, entry->app->apex ? entry->app->apex->name : NULL),
        .status = entry->outcome.status,
        .in_vendor_place = entry->outcome.cause == CAUSE_VENDOR_PLACE,
        .reason = snapshot_text(arena, entry->outcome.reason),
        .conflict = entry->conflict,
        .version_code = package->name ? package->version_code : 0,
        .is_static_library = package->static_library != NULL,
        .library_version = package->static_library ? package->static_library_version : 0,
        .is_stub = is_stub,
        .stub_version_code = is_stub ? entry->preinstalled->version_code : 0,
        .application_class = snapshot_text(arena, package->application_class),
        .shared_user = snapshot_text(arena, package->shared_user),
        .leaves_shared_user = package->leaves_shared_user,
        .privileged = entry->privileged,
        .persistent = keep_verdict(arena, entry->persistent),
        .updatable = keep_verdict(arena, updatable_judge(boot, entry)),
        .signing = {.signers = keep_certificates(arena, &signing->signers, false),
                    .lineage = keep_certificates(arena, &signing->lineage, true)},
    };

    kept.knows_start_classes = start->start_classes != NULL;
    if (start->start_classes)
        kept.start_classes = snapshot_texts(arena, start->start_classes);
    keep_sets(&kept, package, scratch, arena);
    keep_files(&kept, entry, scratch, arena);
    arena_free(scratch);
    return kept;
}

static struct property keep_property(struct arena *arena, struct property property)
{
    return (struct property){.key = snapshot_text(arena, property.key),
                             .value = snapshot_text(arena, property.value),
                             .unknown = snapshot_text(arena, property.unknown)};
}

static void keep_cache(struct snapshot *snapshot, const struct cache *cache, struct arena *arena)
{
    snapshot->cache_enabled = cache->enabled;
    snapshot->cache_disabled_reason = snapshot_text(arena, cache->disabled_reason);
    snapshot->cache_unknown = snapshot_text(arena, cache_doubt(cache));
    snapshot->cache_follows_framework_time = cache->follows_framework_time;
    for (size_t i = 0; i < cache->inputs.count; i++)
        LIST_PUSH(arena, &snapshot->cache_inputs, keep_property(arena, cache->inputs.items[i]));
}

static void keep_build(struct snapshot *snapshot, const struct judgement *judgement,
                       const struct rom *rom, struct arena *arena)
{
    const struct properties *properties = judgement->properties;
    string_list partitions = {0};
    string_list certificates = {0};

    for (size_t i = 0; i < rom->layout->partitions.count; i++)
        LIST_PUSH(arena, &partitions, rom->layout->partitions.items[i].name);
    for (size_t i = 0; i < rom->ota_certificates.count; i++)
        LIST_PUSH(arena, &certificates, rom->ota_certificates.items[i].sha256);
    snapshot->api = judgement->api;
    snapshot->own_api = judgement->own_api;
    snapshot->given_properties = snapshot_texts(arena, &judgement->given);
    snapshot->partitions = keep_sorted(arena, &partitions);
    snapshot->missing = snapshot_texts(arena, &rom->layout->missing);
    snapshot->ota_certificates = keep_sorted(arena, &certificates);

    string_list faults = code_faults(rom);

    for (size_t i = 0; i < rom->faults.count; i++)
        LIST_PUSH(arena, &faults, rom->faults.items[i]);
    string_list_sort_unique(&faults);
    snapshot->faults = snapshot_texts(arena, &faults);
    snapshot->build_date = snapshot_text(arena, properties_get(properties, BUILD_DATE).value);
    snapshot->security_patch =
        snapshot_text(arena, properties_get(properties, SECURITY_PATCH).value);
    snapshot->first_api_level = keep_property(arena, properties_get(properties, FIRST_API_LEVEL));
}

struct snapshot *snapshot_of(const struct audit *audit, struct arena *arena)
{
    const struct boot *boot = audit->boot;
    struct snapshot *snapshot = ARENA_NEW(arena, struct snapshot);

    keep_build(snapshot, &audit->judgement, boot->platform->rom, arena);
    keep_cache(snapshot, boot->cache, arena);
    snapshot->trust = snapshot_trust_of(boot->platform, arena);
    snapshot->updater = updater_facts_of(audit, arena);
    snapshot->packages.items = ARENA_ARRAY(arena, struct snapshot_package, boot->packages.count);
    snapshot->packages.count = snapshot->packages.capacity = boot->packages.count;
    for (size_t i = 0; i < boot->packages.count; i++)
        snapshot->packages.items[i] =
            keep_package(boot, &boot->packages.items[i], &audit->start->apps[i], arena);
    snapshot_index(snapshot, arena);
    return snapshot;
}

static int rank_of(const struct snapshot_package *package)
{
    return boot_copy_rank(package->status, package->in_vendor_place);
}

void snapshot_index(struct snapshot *snapshot, struct arena *arena)
{
    snapshot->by_name = map_new(arena);
    snapshot->has_framework = false;
    for (size_t i = 0; i < snapshot->packages.count; i++) {
        const struct snapshot_package *package = &snapshot->packages.items[i];
        const struct snapshot_package *earlier = snapshot_find(snapshot, package->name);

        snapshot->has_framework |= text_equal(package->path, FRAMEWORK_PATH);
        if (package->name && (!earlier || rank_of(package) > rank_of(earlier)))
            map_put(snapshot->by_name, package->name, package);
    }
}

const struct snapshot_package *snapshot_find(const struct snapshot *snapshot, const char *name)
{
    return map_get(snapshot->by_name, name);
}

bool snapshot_has_partition(const struct snapshot *build, const char *name)
{
    /* An APEX that was given alone lies on no partition. */
    if (!name)
        return build->partitions.count == 0;
    return string_list_has(&build->partitions, name) && !string_list_has(&build->missing, name);
}

string_list snapshot_signers(const struct snapshot_package *package, struct arena *arena)
{
    string_list digests = {0};

    for (size_t i = 0; i < package->signing.signers.count; i++)
        LIST_PUSH(arena, &digests, package->signing.signers.items[i].sha256);
    return digests;
}

/* Android drops a member of the system's shared user that lacks the platform key. */
static string_list signers_of_most_system_apps(const struct snapshot *snapshot, struct arena *arena)
{
    struct map *counts = map_new(arena);
    string_list leading = {0};
    size_t most = 0;
    size_t members = 0;

    for (size_t i = 0; i < snapshot->packages.count; i++) {
        const struct snapshot_package *package = &snapshot->packages.items[i];

        if (!snapshot_may_load(package) || !text_equal(package->shared_user, "android.uid.system"))
            continue;

        const string_list signers = snapshot_signers(package, arena);
        const char *key = text_join(arena, &signers, " ");
        size_t *count = map_get(counts, key);

        if (!count) {
            count = ARENA_NEW(arena, size_t);
            map_put(counts, key, count);
        }
        members++;
        if (++*count > most) {
            most = *count;
            leading = signers;
        }
    }
    return 2 * most > members ? leading : (string_list){0};
}

string_list snapshot_platform_signers(const struct snapshot *snapshot, struct arena *arena)
{
    const struct snapshot_package *framework = snapshot_find(snapshot, PLATFORM_PACKAGE);

    return framework && snapshot->has_framework ? snapshot_signers(framework, arena)
                                                : signers_of_most_system_apps(snapshot, arena);
}
