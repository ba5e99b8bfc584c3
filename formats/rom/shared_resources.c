/*
 * A manifest may refer to a resource that another APK holds: a split, framework-res.apk, or an
 * overlay. No resource table stays in memory, so these values are collected in rounds.
 *
 * In each round, every APK first adds the ids and names that it still needs to a request list.
 * There is one list for the framework, one for each group of splits, and one for each package that
 * may have overlays. Then the APKs that can answer a list with new requests open their tables
 * again, in parallel. An answer may be another reference, so the rounds go on until no list grows.
 *
 * The lists change only between the parallel parts. So the result does not depend on the threads.
 */
#include "formats/rom/shared_resources.h"

#include <inttypes.h>
#include <stdio.h>

#include "formats/apk/apk_resources.h"
#include "formats/apk/framework_config.h"
#include "formats/apk/overlay_map.h"
#include "formats/apk/resource_table.h"
#include "formats/base/limits.h"
#include "formats/base/map.h"

enum {
    /* Android follows 20 references. Each may take one round for its id and one for overlays. */
    MOST_ROUNDS = 2 * 20,
};

struct requests {
    struct resource_request wanted;
    struct map *seen;
};

/* A request list that an APK answers, and how far it has got. */
struct subscription {
    const struct requests *requests; /* may be NULL */
    size_t ids_answered;
    size_t names_answered;
};

enum role {
    ROLE_SPLIT,
    ROLE_FRAMEWORK,
    ROLE_OVERLAY,
    ROLE_COUNT,
};

struct member {
    const struct apk_file *file;
    struct requests *group;   /* ids for its splits; NULL if it is alone */
    struct requests *package; /* names for its overlays */
    size_t resources_requested;
    struct subscription subscriptions[ROLE_COUNT];
};

struct exchange {
    struct arena *arena;
    struct requests *framework;
    LIST_OF(struct member) members;
    LIST_OF(struct member *) busy;
    _Atomic uint64_t facts_size;
};

static struct requests *requests_new(struct arena *arena)
{
    struct requests *requests = ARENA_NEW(arena, struct requests);

    requests->seen = map_new(arena);
    return requests;
}

static struct requests *requests_for(struct map *lists, const char *key, struct arena *arena)
{
    if (key && !map_get(lists, key))
        map_put(lists, key, requests_new(arena));
    return map_get(lists, key);
}

static bool is_new_in(struct requests *requests, const char *key, struct arena *arena)
{
    if (!key || map_get(requests->seen, key))
        return false;
    map_put(requests->seen, arena_string(arena, key), requests);
    return true;
}

static void request_reference(struct exchange *exchange, const struct member *member,
                              struct value value)
{
    if (value.type != VALUE_REFERENCE || value.data == 0)
        return;

    struct requests *requests = exchange->framework;
    char key[sizeof "ffffffff"];

    if (resource_id_package(value.data) != FRAMEWORK_PACKAGE_ID) {
        const struct resource *own = apk_resource(member->file->apk, value.data);

        /* What suits the oldest release suits them all. */
        requests = own && own->by_api[0].found ? NULL : member->group;
    }
    snprintf(key, sizeof key, "%" PRIx32, value.data);
    if (requests && is_new_in(requests, key, exchange->arena))
        LIST_PUSH(exchange->arena, &requests->wanted.ids, value.data);
}

static void request_for_manifest(struct exchange *exchange, const struct member *member,
                                 const struct element *element)
{
    for (size_t i = 0; i < element->attribute_count; i++)
        if (apk_resources_needed_by(&element->attributes[i]))
            request_reference(exchange, member, element->attributes[i].value);
    for (const struct element *child = element->first_child; child; child = child->next)
        request_for_manifest(exchange, member, child);
}

static void request_for_new_resources(struct exchange *exchange, struct member *member)
{
    const struct apk *apk = member->file->apk;

    for (; member->resources_requested < apk->resources.count; member->resources_requested++) {
        const struct resource *resource = &apk->resources.items[member->resources_requested];

        if (member->package && is_new_in(member->package, resource->name, exchange->arena))
            LIST_PUSH(exchange->arena, &member->package->wanted.names, resource->name);
        for (size_t api = 0; api < API_COUNT; api++)
            for (size_t i = 0; i < resource_value_count(&resource->by_api[api]); i++)
                request_reference(exchange, member, resource_value_at(&resource->by_api[api], i));
    }
}

static void add_members(struct exchange *exchange, const apk_file_list *files)
{
    struct arena *arena = exchange->arena;
    struct map *first_of_group = map_new(arena);
    struct map *groups = map_new(arena);
    struct map *packages = map_new(arena);

    for (size_t i = 0; i < files->count; i++) {
        const char *group = files->items[i].group;

        if (map_get(first_of_group, group))
            requests_for(groups, group, arena);
        else if (group)
            map_put(first_of_group, group, group);
    }
    for (size_t i = 0; i < files->count; i++) {
        const struct apk_file *file = &files->items[i];

        if (file->apk->state != APK_READ)
            continue;

        const char *package = element_named_text(file->apk->manifest, NAMESPACE_NONE, "package");
        struct member member = {
            .file = file,
            .group = map_get(groups, file->group),
            .package = requests_for(packages, package, arena),
        };

        member.subscriptions[ROLE_SPLIT].requests = member.group;
        if (text_equal(package, FRAMEWORK_PACKAGE))
            member.subscriptions[ROLE_FRAMEWORK].requests = exchange->framework;
        if (text_equal(package, LINEAGE_PACKAGE)) {
            struct requests *requests = requests_new(arena);

            LIST_PUSH(arena, &requests->wanted.names, LINEAGE_VENDOR_SIGNATURES);
            member.subscriptions[ROLE_FRAMEWORK].requests = requests;
        }
        member.subscriptions[ROLE_OVERLAY].requests =
            requests_for(packages, overlay_target_package(file->apk), arena);
        request_for_manifest(exchange, &member, file->apk->manifest);
        LIST_PUSH(arena, &exchange->members, member);
    }
}

static bool has_work(const struct member *member)
{
    const struct apk *apk = member->file->apk;

    if (apk->state != APK_READ || apk->table == TABLE_ABSENT)
        return false;
    for (size_t i = 0; i < ROLE_COUNT; i++) {
        const struct subscription *subscription = &member->subscriptions[i];

        if (subscription->requests &&
            (subscription->ids_answered < subscription->requests->wanted.ids.count ||
             subscription->names_answered < subscription->requests->wanted.names.count))
            return true;
    }
    return false;
}

static struct resource_request take_request(struct member *member, struct arena *arena)
{
    struct resource_request request = {0};

    for (size_t i = 0; i < ROLE_COUNT; i++) {
        struct subscription *subscription = &member->subscriptions[i];

        if (!subscription->requests)
            continue;

        const struct resource_request *wanted = &subscription->requests->wanted;

        for (; subscription->ids_answered < wanted->ids.count; subscription->ids_answered++)
            LIST_PUSH(arena, &request.ids, wanted->ids.items[subscription->ids_answered]);
        for (; subscription->names_answered < wanted->names.count; subscription->names_answered++)
            LIST_PUSH(arena, &request.names, wanted->names.items[subscription->names_answered]);
    }
    return request;
}

static bool add_resources(const void *request, const struct zip *zip, const struct apk_file *file,
                          struct error *error)
{
    return apk_resources_add(zip, request, file->arena, file->apk, error);
}

static void answer(void *context, size_t index)
{
    struct exchange *exchange = context;

    if (exchange->facts_size > LIMIT_APK_FACTS)
        return;

    struct member *member = exchange->busy.items[index];
    struct arena *scratch = arena_new();
    const struct resource_request request = take_request(member, scratch);

    exchange->facts_size += apk_file_read_more(member->file, add_resources, &request);
    arena_free(scratch);
}

void shared_resources_complete(const apk_file_list *files, struct pool *pool)
{
    struct exchange exchange = {.arena = arena_new()};
    struct error error;

    for (size_t i = 0; i < files->count; i++)
        exchange.facts_size += arena_size(files->items[i].arena);
    exchange.framework = requests_new(exchange.arena);
    for (enum framework_config config = 0; config < FRAMEWORK_CONFIG_COUNT; config++)
        LIST_PUSH(exchange.arena, &exchange.framework->wanted.names, framework_config_name(config));
    add_members(&exchange, files);
    for (int round = 0; round < MOST_ROUNDS && exchange.facts_size <= LIMIT_APK_FACTS; round++) {
        exchange.busy.count = 0;
        for (size_t i = 0; i < exchange.members.count; i++)
            request_for_new_resources(&exchange, &exchange.members.items[i]);
        for (size_t i = 0; i < exchange.members.count; i++)
            if (has_work(&exchange.members.items[i]))
                LIST_PUSH(exchange.arena, &exchange.busy, &exchange.members.items[i]);
        if (!exchange.busy.count)
            break;
        pool_run(pool, exchange.busy.count, answer, &exchange);
    }
    if (exchange.facts_size > LIMIT_APK_FACTS)
        apk_files_fail_all(files, &error);
    arena_free(exchange.arena);
}
