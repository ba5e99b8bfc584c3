#include "cmd/report/document/snapshot_json.h"

#include <string.h>

#include "cmd/report/document/document.h"
#include "cmd/report/document/ota_json.h"
#include "cmd/report/document/saved_node.h"
#include "cmd/report/document/trust.h"
#include "formats/base/limits.h"

static void set_integer_if(json_t *json, const char *key, bool present, int64_t value)
{
    json_object_set_new(json, key, present ? json_integer(value) : json_null());
}

static bool is_on_vendors_own_partition(const struct snapshot_package *package)
{
    return package->partition && layout_is_vendors_own(package->partition);
}

/* Scripts know the apps of a vendor's own partition as "ignored", which is what AOSP does. */
static void write_boot(json_t *boot, const struct snapshot_package *package)
{
    const bool is_ignored = package->in_vendor_place && is_on_vendors_own_partition(package);

    document_set_text(boot, "status",
                      boot_status_name(is_ignored ? BOOT_IGNORED : package->status));
    document_set_text(boot, "reason", package->reason);
    document_set_text(boot, "conflict", boot_conflict_name(package->conflict));
    document_set_boolean(boot, "up_to_vendor", package->in_vendor_place);
}

static void read_boot(struct saved_node boot, struct snapshot_package *package)
{
    const char *const statuses[] = {boot_status_name(BOOT_LOADED), boot_status_name(BOOT_DROPPED),
                                    boot_status_name(BOOT_IGNORED), boot_status_name(BOOT_UNKNOWN)};
    const char *conflicts[CONFLICT_KINDS];

    for (enum conflict conflict = 0; conflict < CONFLICT_KINDS; conflict++)
        conflicts[conflict] = boot_conflict_name(conflict);
    package->status = (enum boot_status)saved_choice(boot, "status", statuses, COUNT_OF(statuses));
    package->conflict = (enum conflict)saved_choice(boot, "conflict", conflicts, CONFLICT_KINDS);
    package->reason = saved_text(boot, "reason", NULLABLE);
    if (!package->reason && package->status != BOOT_LOADED)
        package->reason = "no reason is given";
    /* The first reports lack the key, and tell only by the partition. */
    package->in_vendor_place =
        saved_value(boot, "up_to_vendor", JSON_TRUE, OPTIONAL)
            ? saved_boolean(boot, "up_to_vendor", REQUIRED)
            : package->status == BOOT_IGNORED && is_on_vendors_own_partition(package);
    if (package->in_vendor_place)
        package->status = BOOT_UNKNOWN;
}

static void write_verdict(json_t *json, struct verdict verdict)
{
    document_set_text(json, "verdict", answer_name(verdict.answer));
    document_set_text(json, "reason", verdict.reason);
}

static struct verdict read_verdict(struct saved_node node)
{
    const char *const answers[] = {answer_name(ANSWER_NO), answer_name(ANSWER_YES),
                                   answer_name(ANSWER_UNKNOWN)};
    const enum answer answer =
        (enum answer)saved_choice(node, "verdict", answers, COUNT_OF(answers));

    return (struct verdict){answer, NULL, saved_text(node, "reason", NULLABLE)};
}

static void write_signing(json_t *json, const struct signing *signing)
{
    json_t *signers = document_add_array(json, "signers");
    json_t *lineage = document_add_array(json, "lineage");

    for (size_t i = 0; i < signing->signers.count; i++)
        json_array_append_new(signers, json_string(signing->signers.items[i].sha256));
    for (size_t i = 0; i < signing->lineage.count; i++) {
        json_t *ancestor = document_append_object(lineage);

        document_set_text(ancestor, "sha256", signing->lineage.items[i].sha256);
        document_set_integer(ancestor, "capabilities", signing->lineage.items[i].capabilities);
    }
}

static struct signing read_signing(struct saved_node node)
{
    struct arena *arena = node.reader->arena;
    const string_list signers = saved_texts(node, "signers", REQUIRED, LIMIT_KEY_OPERATIONS);
    struct signing signing = {0};

    for (size_t i = 0; i < signers.count; i++)
        LIST_PUSH(arena, &signing.signers, (struct certificate){.sha256 = signers.items[i]});
    for (size_t i = 0; i < saved_count(node, "lineage", REQUIRED, LIMIT_KEY_OPERATIONS); i++) {
        const struct saved_node ancestor = saved_item(node, "lineage", i);
        struct certificate certificate = {.sha256 = saved_text(ancestor, "sha256", REQUIRED)};

        certificate.capabilities = (uint32_t)saved_integer(ancestor, "capabilities", REQUIRED);
        LIST_PUSH(arena, &signing.lineage, certificate);
    }
    return signing;
}

static void write_components(json_t *json, const string_list *components)
{
    for (enum component_kind kind = COMPONENT_ACTIVITY; kind <= COMPONENT_PROVIDER; kind++) {
        const char *tag = package_component_tag(kind);
        const size_t length = strlen(tag);
        json_t *names = NULL;

        for (size_t i = 0; i < components->count; i++) {
            const char *component = components->items[i];

            if (!text_starts_with(component, tag) || component[length] != ' ')
                continue;
            names = names ? names : document_add_array(json, tag);
            json_array_append_new(names, json_string(component + length + 1));
        }
    }
}

static string_list read_components(struct saved_node node)
{
    struct arena *arena = node.reader->arena;
    string_list all = {0};

    for (enum component_kind kind = COMPONENT_ACTIVITY; kind <= COMPONENT_PROVIDER; kind++) {
        const char *tag = package_component_tag(kind);
        const string_list names = saved_texts(node, tag, OPTIONAL, SIZE_MAX);

        for (size_t i = 0; i < names.count; i++)
            LIST_PUSH(arena, &all, arena_format(arena, "%s %s", tag, names.items[i]));
    }
    string_list_sort_unique(&all);
    return all;
}

static void write_levels(json_t *json, const struct snapshot_package *package)
{
    for (size_t i = 0; i < package->permission_levels.count; i++)
        document_set_integer(json, package->permission_levels.items[i].name,
                             package->permission_levels.items[i].level);
}

static void read_levels(struct saved_node levels, struct snapshot_package *package)
{
    for (void *at = json_object_iter(levels.json); at && !levels.reader->failed;
         at = json_object_iter_next(levels.json, at)) {
        const char *name = json_object_iter_key(at);
        const uint32_t level = (uint32_t)saved_integer(levels, name, REQUIRED);

        LIST_PUSH(levels.reader->arena, &package->permission_levels,
                  (struct permission_level){arena_string(levels.reader->arena, name), level});
    }
    snapshot_sort_levels(package);
}

void snapshot_write_comparable(json_t *json, const struct snapshot_package *package)
{
    set_integer_if(json, "static_library_version", package->is_static_library,
                   package->library_version);
    set_integer_if(json, "stub_version_code", package->is_stub, package->stub_version_code);
    document_set_text(json, "code_path", package->code_path);
    document_set_text(json, "cache_entry", package->cache_entry);
    document_set_integer(json, "cache_time", package->cache_time);
    document_set_text(json, "content_id", package->content_id);
    document_set_text(json, "manifest_id", package->manifest_id);
    document_set_integer(json, "apk_time", package->apk_time);
    write_components(document_add_object(json, "components"), &package->components);
    document_set_texts(json, "requested_permissions", &package->requested_permissions);
    document_set_texts(json, "defined_permissions", &package->defined_permissions);
    write_levels(document_add_object(json, "permission_levels"), package);
    document_set_texts(json, "original_packages", &package->original_packages);
    if (package->knows_start_classes)
        document_set_texts(json, "start_classes", &package->start_classes);
    else
        document_set_text(json, "start_classes", NULL);
}

static void read_comparable(struct saved_node node, struct snapshot_package *package)
{
    package->is_static_library =
        saved_value(node, "static_library_version", JSON_INTEGER, NULLABLE) != NULL;
    package->library_version = saved_integer(node, "static_library_version", NULLABLE);
    package->is_stub = saved_value(node, "stub_version_code", JSON_INTEGER, NULLABLE) != NULL;
    package->stub_version_code = saved_integer(node, "stub_version_code", NULLABLE);
    package->code_path = saved_text(node, "code_path", REQUIRED);
    package->cache_entry = package->name ? saved_text(node, "cache_entry", NULLABLE) : NULL;
    package->cache_time = saved_integer(node, "cache_time", REQUIRED);
    package->content_id = saved_text(node, "content_id", NULLABLE);
    package->manifest_id = saved_text(node, "manifest_id", NULLABLE);
    package->apk_time = saved_integer(node, "apk_time", REQUIRED);
    package->components = read_components(saved_object(node, "components", REQUIRED));
    package->requested_permissions = saved_texts(node, "requested_permissions", REQUIRED, SIZE_MAX);
    package->defined_permissions = saved_texts(node, "defined_permissions", REQUIRED, SIZE_MAX);
    read_levels(saved_object(node, "permission_levels", OPTIONAL), package);
    package->original_packages = saved_texts(node, "original_packages", OPTIONAL, SIZE_MAX);
    package->knows_start_classes = saved_value(node, "start_classes", JSON_ARRAY, OPTIONAL) != NULL;
    package->start_classes = saved_texts(node, "start_classes", OPTIONAL, SIZE_MAX);
}

void snapshot_write_package(json_t *json, const struct snapshot_package *package)
{
    document_set_text(json, "name", package->name);
    document_set_text(json, "path", package->path);
    document_set_text(json, "partition", package->partition);
    document_set_text(json, "apex", package->apex);
    document_set_boolean(json, "privileged", package->privileged);
    set_integer_if(json, "version_code", package->name != NULL, package->version_code);
    document_set_text(json, "shared_user", package->shared_user);
    document_set_boolean(json, "leaves_shared_user", package->leaves_shared_user);
    document_set_text(json, "application_class", package->application_class);
    write_boot(document_add_object(json, "boot"), package);
    write_verdict(document_add_object(json, "persistent"), package->persistent);
    write_verdict(document_add_object(json, "updatable"), package->updatable);
    write_signing(document_add_object(json, "signature"), &package->signing);
}

static struct snapshot_package read_package(struct saved_node node)
{
    struct snapshot_package package = {.name = saved_text(node, "name", NULLABLE)};

    package.path = saved_text(node, "path", REQUIRED);
    package.partition = saved_text(node, "partition", NULLABLE);
    package.apex = saved_text(node, "apex", NULLABLE);
    package.privileged = saved_boolean(node, "privileged", REQUIRED);
    package.version_code = saved_integer(node, "version_code", package.name ? REQUIRED : NULLABLE);
    package.shared_user = saved_text(node, "shared_user", NULLABLE);
    package.leaves_shared_user = saved_boolean(node, "leaves_shared_user", REQUIRED);
    package.application_class = saved_text(node, "application_class", NULLABLE);
    read_boot(saved_object(node, "boot", REQUIRED), &package);
    package.persistent = read_verdict(saved_object(node, "persistent", REQUIRED));
    package.updatable = read_verdict(saved_object(node, "updatable", REQUIRED));
    package.signing = read_signing(saved_object(node, "signature", REQUIRED));
    read_comparable(node, &package);
    return package;
}

static void read_rom(struct saved_node rom, struct snapshot *snapshot)
{
    const int64_t api = saved_integer(rom, "judged_api", REQUIRED);
    const int64_t own_api = saved_integer(rom, "api", NULLABLE);
    const struct saved_node properties = saved_object(rom, "properties", REQUIRED);

    if (api < API_FIRST || api > API_LAST)
        saved_refuse(rom, "judged_api", "a release that this romaudit models");
    if (own_api < 0 || own_api > INT32_MAX)
        saved_refuse(rom, "api", "an API level");
    snapshot->api = (int)api;
    snapshot->own_api = (int)own_api;
    snapshot->given_properties =
        saved_texts(rom, "given_properties", REQUIRED, LIMIT_PROPERTY_LINES);
    snapshot->build_date = saved_text(properties, BUILD_DATE, NULLABLE);
    snapshot->security_patch = saved_text(properties, SECURITY_PATCH, NULLABLE);
    snapshot->first_api_level =
        (struct property){.key = FIRST_API_LEVEL,
                          .value = saved_text(properties, FIRST_API_LEVEL, NULLABLE),
                          .unknown = saved_text(rom, "first_api_level_unknown", OPTIONAL)};
    for (size_t i = 0; i < saved_count(rom, "partitions", REQUIRED, LIMIT_TABLE_PARTITIONS); i++)
        LIST_PUSH(rom.reader->arena, &snapshot->partitions,
                  saved_text(saved_item(rom, "partitions", i), "name", REQUIRED));
    string_list_sort_unique(&snapshot->partitions);
    snapshot->missing = saved_texts(rom, "missing", REQUIRED, LIMIT_TABLE_PARTITIONS);
    snapshot->ota_certificates =
        saved_texts(rom, "ota_certificates", NULLABLE, LIMIT_OTA_CERTIFICATES);
}

static int compare_keys(const void *left, const void *right)
{
    return text_compare(((const struct property *)left)->key,
                        ((const struct property *)right)->key);
}

static void read_cache(struct saved_node cache, struct snapshot *snapshot)
{
    const struct saved_node values = saved_object(cache, "properties", REQUIRED);
    const struct saved_node sources = saved_object(cache, "sources", REQUIRED);

    snapshot->cache_enabled = saved_boolean(cache, "enabled", REQUIRED);
    snapshot->cache_disabled_reason = saved_text(cache, "disabled_reason", NULLABLE);
    snapshot->cache_unknown = saved_text(cache, "unknown", NULLABLE);
    snapshot->cache_follows_framework_time =
        saved_boolean(cache, "follows_framework_time", REQUIRED);
    if (!json_object_get(values.json, "ro.build.fingerprint"))
        saved_refuse(values, "ro.build.fingerprint", "a string");
    for (void *at = json_object_iter(values.json); at && !cache.reader->failed;
         at = json_object_iter_next(values.json, at)) {
        struct property property = {.key = json_object_iter_key(at)};

        property.value = saved_text(values, property.key, NULLABLE);
        property.unknown =
            saved_text(saved_object(sources, property.key, REQUIRED), "unknown", NULLABLE);
        LIST_PUSH(cache.reader->arena, &snapshot->cache_inputs, property);
    }
    LIST_SORT(&snapshot->cache_inputs, compare_keys);
}

bool snapshot_read(const json_t *document, struct arena *arena, struct snapshot *snapshot,
                   struct error *error)
{
    struct saved_reader reader = {arena, error, false};
    const struct saved_node root = {&reader, (json_t *)document, ""};
    const char *command = saved_text(root, "command", REQUIRED);
    struct snapshot result = {0};

    if (!reader.failed && !text_equal(command, "scan"))
        return FAIL(error, ERROR_UNSUPPORTED, "a report of \"%s\", where one of \"scan\" is needed",
                    command);
    if (!json_object_get(document, "rom") && json_array_size(json_object_get(document, "errors")))
        return FAIL(error, ERROR_MALFORMED, "the report of an audit that did not complete");
    if (!json_object_get(document, "rom") && json_object_get(document, "device"))
        return FAIL(error, ERROR_UNSUPPORTED,
                    "the report of a device's packages.xml, not of a ROM");
    read_rom(saved_object(root, "rom", REQUIRED), &result);
    read_cache(saved_object(root, "cache", REQUIRED), &result);
    result.trust = document_read_trust(root);
    result.updater = ota_json_read_facts(root);
    result.faults = saved_texts(root, "errors", REQUIRED, SIZE_MAX);
    for (size_t i = 0; i < saved_count(root, "packages", REQUIRED, LIMIT_APKS); i++)
        LIST_PUSH(arena, &result.packages, read_package(saved_item(root, "packages", i)));
    snapshot_index(&result, arena);
    if (!reader.failed)
        *snapshot = result;
    return !reader.failed;
}
