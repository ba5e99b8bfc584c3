#include "cmd/report/document/snapshot_json.h"

#include "cmd/report/document/document.h"
#include "formats/base/limits.h"

/* After the first fault the reader goes on with empty values, and the result is thrown away. */
struct reader {
    struct arena *arena;
    struct error *error;
    bool failed;
};

/* A JSON object, and the keys that lead to it. */
struct node {
    struct reader *reader;
    json_t *json;
    const char *place;
};

enum presence {
    REQUIRED,
    NULLABLE,
};

static void refuse(struct node node, const char *key, const char *wanted)
{
    if (!node.reader->failed)
        error_set(node.reader->error, ERROR_MALFORMED,
                  "not a report that diff can use: %s%s must be %s; scan the build again",
                  node.place, key, wanted);
    node.reader->failed = true;
}

static json_t *get(struct node node, const char *key, json_type type, enum presence presence)
{
    static const char *const nouns[] = {
        [JSON_OBJECT] = "an object",   [JSON_ARRAY] = "a list",       [JSON_STRING] = "a string",
        [JSON_INTEGER] = "an integer", [JSON_TRUE] = "true or false",
    };
    json_t *value = json_object_get(node.json, key);

    if (value && (json_typeof(value) == type || (type == JSON_TRUE && json_is_false(value))))
        return value;
    if (presence == REQUIRED || !json_is_null(value))
        refuse(node, key, nouns[type]);
    return NULL;
}

static const char *text(struct node node, const char *key, enum presence presence)
{
    return text_or(json_string_value(get(node, key, JSON_STRING, presence)),
                   presence == REQUIRED ? "" : NULL);
}

static int64_t integer(struct node node, const char *key, enum presence presence)
{
    return json_integer_value(get(node, key, JSON_INTEGER, presence));
}

static bool boolean(struct node node, const char *key)
{
    const json_t *value = get(node, key, JSON_TRUE, REQUIRED);

    return json_is_true(value);
}

static struct node child(struct node node, const char *key)
{
    return (struct node){node.reader, get(node, key, JSON_OBJECT, REQUIRED),
                         arena_format(node.reader->arena, "%s%s.", node.place, key)};
}

static size_t count(struct node node, const char *key, enum presence presence, size_t most)
{
    const size_t size = json_array_size(get(node, key, JSON_ARRAY, presence));

    if (size > most)
        refuse(node, key, arena_format(node.reader->arena, "within the limit of %zu items", most));
    return node.reader->failed ? 0 : size;
}

static struct node item(struct node node, const char *key, size_t index)
{
    return (struct node){node.reader, json_array_get(json_object_get(node.json, key), index),
                         arena_format(node.reader->arena, "%s%s[%zu].", node.place, key, index)};
}

/* Sorted. */
static string_list texts(struct node node, const char *key, enum presence presence, size_t most)
{
    const size_t size = count(node, key, presence, most);
    string_list list = document_texts(node.json, key, node.reader->arena);

    if (list.count != size)
        refuse(node, key, "a list of strings");
    string_list_sort_unique(&list);
    return list;
}

/* The index of the value in `words`, of which the first may be NULL. */
static size_t choice(struct node node, const char *key, const char *const *words, size_t size)
{
    const char *word = text(node, key, NULLABLE);

    for (size_t i = 0; i < size; i++)
        if (text_equal(word, words[i]))
            return i;
    refuse(node, key, "one of the words that romaudit-report(5) lists");
    return 0;
}

static void read_boot(struct node boot, struct snapshot_package *package)
{
    const char *const statuses[] = {boot_status_name(BOOT_LOADED), boot_status_name(BOOT_DROPPED),
                                    boot_status_name(BOOT_IGNORED), boot_status_name(BOOT_UNKNOWN)};
    const char *const conflicts[] = {ota_conflict_name(CONFLICT_NONE),
                                     ota_conflict_name(CONFLICT_RACE),
                                     ota_conflict_name(CONFLICT_SHARED_USER)};

    package->status = (enum boot_status)choice(boot, "status", statuses, COUNT_OF(statuses));
    package->conflict = (enum conflict)choice(boot, "conflict", conflicts, COUNT_OF(conflicts));
    package->reason = text_or(text(boot, "reason", NULLABLE), "no reason is given");
}

static struct verdict read_persistence(struct node node)
{
    const char *const answers[] = {answer_name(ANSWER_NO), answer_name(ANSWER_YES),
                                   answer_name(ANSWER_UNKNOWN)};
    const enum answer answer = (enum answer)choice(node, "verdict", answers, COUNT_OF(answers));

    return (struct verdict){answer, NULL, text(node, "reason", NULLABLE)};
}

static struct signing read_signing(struct node node)
{
    struct arena *arena = node.reader->arena;
    const string_list signers = texts(node, "signers", REQUIRED, LIMIT_KEY_OPERATIONS);
    struct signing signing = {0};

    for (size_t i = 0; i < signers.count; i++)
        LIST_PUSH(arena, &signing.signers, (struct certificate){.sha256 = signers.items[i]});
    for (size_t i = 0; i < count(node, "lineage", REQUIRED, LIMIT_KEY_OPERATIONS); i++) {
        const struct node ancestor = item(node, "lineage", i);
        struct certificate certificate = {.sha256 = text(ancestor, "sha256", REQUIRED)};

        certificate.capabilities = (uint32_t)integer(ancestor, "capabilities", REQUIRED);
        LIST_PUSH(arena, &signing.lineage, certificate);
    }
    return signing;
}

/* As "service .Watchdog". */
static string_list read_components(struct node node)
{
    struct arena *arena = node.reader->arena;
    string_list all = {0};

    for (enum component_kind kind = COMPONENT_ACTIVITY; kind <= COMPONENT_PROVIDER; kind++) {
        const char *tag = package_component_tag(kind);
        const string_list names = json_object_get(node.json, tag)
                                      ? texts(node, tag, REQUIRED, SIZE_MAX)
                                      : (string_list){0};

        for (size_t i = 0; i < names.count; i++)
            LIST_PUSH(arena, &all, arena_format(arena, "%s %s", tag, names.items[i]));
    }
    string_list_sort_unique(&all);
    return all;
}

static void read_stored(struct node node, struct snapshot_package *package)
{
    package->code_path = text(node, "code_path", REQUIRED);
    package->content_id = text(node, "content_id", NULLABLE);
    package->manifest_id = text(node, "manifest_id", NULLABLE);
    package->cache_entry = text(node, "cache_entry", NULLABLE);
    package->cache_time = integer(node, "cache_time", REQUIRED);
    package->apk_time = integer(node, "apk_time", REQUIRED);
    if (!package->name)
        package->cache_entry = NULL;
}

static struct snapshot_package read_package(struct node node)
{
    struct snapshot_package package = {.name = text(node, "name", NULLABLE)};

    package.path = text(node, "path", REQUIRED);
    package.partition = text(node, "partition", NULLABLE);
    package.in_apex = text(node, "apex", NULLABLE) != NULL;
    package.privileged = boolean(node, "privileged");
    package.version_code = integer(node, "version_code", package.name ? REQUIRED : NULLABLE);
    package.shared_user = text(node, "shared_user", NULLABLE);
    package.leaves_shared_user = boolean(node, "leaves_shared_user");
    package.application_class = text(node, "application_class", NULLABLE);
    package.is_static_library = get(node, "static_library_version", JSON_INTEGER, NULLABLE) != NULL;
    package.library_version = integer(node, "static_library_version", NULLABLE);
    package.is_stub = get(node, "stub_version_code", JSON_INTEGER, NULLABLE) != NULL;
    package.stub_version_code = integer(node, "stub_version_code", NULLABLE);
    package.components = read_components(child(node, "components"));
    package.requested_permissions = texts(node, "requested_permissions", REQUIRED, SIZE_MAX);
    package.defined_permissions = texts(node, "defined_permissions", REQUIRED, SIZE_MAX);
    read_boot(child(node, "boot"), &package);
    package.persistent = read_persistence(child(node, "persistent"));
    package.signing = read_signing(child(node, "signature"));
    read_stored(node, &package);
    return package;
}

static void read_rom(struct node rom, struct snapshot *snapshot)
{
    const int64_t api = integer(rom, "judged_api", REQUIRED);
    const int64_t own_api = integer(rom, "api", NULLABLE);
    const struct node properties = child(rom, "properties");

    if (api < API_FIRST || api > API_LAST)
        refuse(rom, "judged_api", "a release that this romaudit models");
    if (own_api < 0 || own_api > INT32_MAX)
        refuse(rom, "api", "an API level");
    snapshot->api = (int)api;
    snapshot->own_api = (int)own_api;
    snapshot->given_properties = texts(rom, "given_properties", REQUIRED, LIMIT_PROPERTY_LINES);
    snapshot->build_date = text(properties, "ro.build.date.utc", NULLABLE);
    snapshot->security_patch = text(properties, "ro.build.version.security_patch", NULLABLE);
    snapshot->first_api_level = text(properties, "ro.product.first_api_level", NULLABLE);
    for (size_t i = 0; i < count(rom, "partitions", REQUIRED, LIMIT_TABLE_PARTITIONS); i++)
        LIST_PUSH(rom.reader->arena, &snapshot->partitions,
                  text(item(rom, "partitions", i), "name", REQUIRED));
    string_list_sort_unique(&snapshot->partitions);
    snapshot->missing = texts(rom, "missing", REQUIRED, LIMIT_TABLE_PARTITIONS);
    snapshot->ota_certificates = texts(rom, "ota_certificates", NULLABLE, LIMIT_OTA_CERTIFICATES);
}

static int compare_keys(const void *left, const void *right)
{
    return text_compare(((const struct property *)left)->key,
                        ((const struct property *)right)->key);
}

static void read_cache(struct node cache, struct snapshot *snapshot)
{
    const struct node values = child(cache, "properties");
    const struct node sources = child(cache, "sources");

    snapshot->cache_enabled = boolean(cache, "enabled");
    snapshot->cache_disabled_reason = text(cache, "disabled_reason", NULLABLE);
    snapshot->cache_unknown = text(cache, "unknown", NULLABLE);
    snapshot->cache_follows_framework_time = boolean(cache, "follows_framework_time");
    if (!json_object_get(values.json, "ro.build.fingerprint"))
        refuse(values, "ro.build.fingerprint", "a string");
    for (void *at = json_object_iter(values.json); at && !cache.reader->failed;
         at = json_object_iter_next(values.json, at)) {
        struct property property = {.key = json_object_iter_key(at)};

        property.value = text(values, property.key, NULLABLE);
        property.unknown = text(child(sources, property.key), "unknown", NULLABLE);
        LIST_PUSH(cache.reader->arena, &snapshot->cache_inputs, property);
    }
    LIST_SORT(&snapshot->cache_inputs, compare_keys);
}

bool snapshot_read(const json_t *document, struct arena *arena, struct snapshot *snapshot,
                   struct error *error)
{
    struct reader reader = {arena, error, false};
    const struct node root = {&reader, (json_t *)document, ""};
    const char *command = text(root, "command", REQUIRED);
    struct snapshot result = {0};

    if (!reader.failed && !text_equal(command, "scan"))
        return FAIL(error, ERROR_UNSUPPORTED, "a report of \"%s\"; diff needs one of \"scan\"",
                    command);
    read_rom(child(root, "rom"), &result);
    read_cache(child(root, "cache"), &result);
    result.faults = texts(root, "errors", REQUIRED, SIZE_MAX);
    for (size_t i = 0; i < count(root, "packages", REQUIRED, LIMIT_APKS); i++) {
        LIST_PUSH(arena, &result.packages, read_package(item(root, "packages", i)));
        result.has_framework |= text_equal(result.packages.items[i].path, FRAMEWORK_PATH);
    }
    if (!reader.failed)
        *snapshot = result;
    return !reader.failed;
}
