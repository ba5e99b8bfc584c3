/* What a scan's document says of a package so that `diff` needs no images. */
#include <string.h>

#include "cmd/report/document/document.h"
#include "formats/base/hash.h"

static void set_integer_if(json_t *json, const char *key, bool present, int64_t value)
{
    json_object_set_new(json, key, present ? json_integer(value) : json_null());
}

/* ".Main" for any spelling of a class in the package's own namespace. */
static const char *short_class_name(const char *package, const char *name, struct arena *arena)
{
    if (text_starts_with(name, package) && name[strlen(package)] == '.')
        return name + strlen(package);
    return strchr(name, '.') ? name : arena_format(arena, ".%s", name);
}

static void add_components(json_t *json, const struct package *package, struct arena *arena)
{
    json_t *components = document_add_object(json, "components");

    if (!package->name)
        return;
    for (enum component_kind kind = COMPONENT_ACTIVITY; kind <= COMPONENT_PROVIDER; kind++) {
        string_list names = {0};

        for (size_t i = 0; i < package->components.count; i++)
            if (package->components.items[i].kind == kind && package->components.items[i].name)
                LIST_PUSH(arena, &names, package->components.items[i].name);
        /* Repeats go before any name is copied: many elements can share one long string. */
        string_list_sort_unique(&names);
        for (size_t i = 0; i < names.count; i++)
            names.items[i] = short_class_name(package->name, names.items[i], arena);
        string_list_sort_unique(&names);
        if (names.count)
            document_set_texts(components, package_component_tag(kind), &names);
    }
}

static void add_permissions(json_t *json, const struct package *package, struct arena *arena)
{
    string_list requested = {0};
    string_list defined = {0};

    for (size_t i = 0; i < package->requests.count; i++)
        LIST_PUSH(arena, &requested, package->requests.items[i].name);
    for (size_t i = 0; i < package->permissions.count; i++)
        LIST_PUSH(arena, &defined, package->permissions.items[i].name);
    string_list_sort_unique(&requested);
    string_list_sort_unique(&defined);
    document_set_texts(json, "requested_permissions", &requested);
    document_set_texts(json, "defined_permissions", &defined);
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
static void add_files(json_t *json, const struct boot_package *entry, struct arena *arena)
{
    string_list contents = {0};
    string_list manifests = {0};
    int64_t latest = entry->apk->mtime;

    LIST_PUSH(arena, &contents, entry->apk->content_id);
    LIST_PUSH(arena, &manifests, entry->apk->manifest_sha256);
    for (size_t i = 0; i < entry->splits.count; i++) {
        const struct apk *split = entry->splits.items[i];

        LIST_PUSH(arena, &contents, split->content_id);
        LIST_PUSH(arena, &manifests, text_basename(split->path));
        LIST_PUSH(arena, &manifests, split->manifest_sha256);
        latest = split->mtime > latest ? split->mtime : latest;
    }
    for (size_t i = 0; entry->package != entry->preinstalled && i < entry->app->compressed.count;
         i++)
        LIST_PUSH(arena, &contents, text_or(entry->app->compressed.items[i]->content_id, ""));
    document_set_text(json, "content_id", combine(&contents, arena));
    document_set_text(json, "manifest_id", combine(&manifests, arena));
    document_set_integer(json, "apk_time", latest);
}

/* The entry is written by the parser, before signatures and rivals are looked at. */
static bool writes_cache_entry(const struct boot_package *entry)
{
    switch (entry->outcome.cause) {
    case CAUSE_SIGNATURE:
    case CAUSE_STUB:
    case CAUSE_APEX_NAME:
    case CAUSE_UNPRIVILEGED_MEMBER:
    case CAUSE_DUPLICATE:
    case CAUSE_SHARED_USER:
        return true;
    default:
        return boot_may_load(entry) && entry->package->name;
    }
}

static const char *cache_entry_of(const struct boot *boot, const struct boot_package *entry,
                                  struct arena *arena)
{
    const struct app *app = entry->app;
    const enum cache_place place =
        entry->position.privileged ? CACHE_PLACE_PRIVILEGED : CACHE_PLACE_ORDINARY;

    if (!app->directory || !writes_cache_entry(entry))
        return NULL;
    return cache_entry_name(arena_format(arena, "%s/%s", app->directory, app->name),
                            app->apex ? CACHE_PLACE_APEX : place, boot->platform->api, arena);
}

static enum conflict conflict_of(const struct boot_package *entry)
{
    if (entry->outcome.cause == CAUSE_RACE)
        return CONFLICT_RACE;
    return entry->outcome.cause == CAUSE_SHARED_USER ? CONFLICT_SHARED_USER : CONFLICT_NONE;
}

void document_add_comparable(json_t *json, const struct boot *boot,
                             const struct boot_package *entry)
{
    const struct package *package = entry->package;
    struct arena *arena = arena_new();

    document_set_text(json_object_get(json, "boot"), "conflict",
                      ota_conflict_name(conflict_of(entry)));
    set_integer_if(json, "static_library_version", package->static_library != NULL,
                   package->static_library_version);
    set_integer_if(json, "stub_version_code", package != entry->preinstalled,
                   entry->preinstalled->version_code);
    document_set_text(json, "code_path", entry->app->code_path);
    document_set_text(json, "cache_entry", cache_entry_of(boot, entry, arena));
    document_set_integer(json, "cache_time", entry->app->mtime);
    add_files(json, entry, arena);
    add_components(json, package, arena);
    add_permissions(json, package, arena);
    arena_free(arena);
}
