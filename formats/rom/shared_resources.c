/*
 * APKs post what they need on boards and serve the boards that concern them, in rounds, until
 * nothing new is posted. Boards only grow, and only between the parallel parts, so the outcome does
 * not depend on the threads.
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

struct board {
    struct resource_request wanted;
    struct map *posted;
};

/* A board, and how much of it an APK has served. */
struct duty {
    const struct board *board; /* may be NULL */
    size_t ids_served;
    size_t names_served;
};

enum duty_kind {
    DUTY_TO_GROUP,
    DUTY_AS_FRAMEWORK,
    DUTY_AS_OVERLAY,
    DUTY_COUNT,
};

struct member {
    const struct apk_file *file;
    struct board *group;   /* ids for its splits; NULL if it is alone */
    struct board *package; /* names for its overlays */
    size_t resources_posted;
    struct duty duties[DUTY_COUNT];
};

struct exchange {
    struct arena *arena;
    struct board *framework;
    LIST_OF(struct member) members;
    LIST_OF(struct member *) busy;
    _Atomic uint64_t facts_size;
};

static struct board *board_new(struct arena *arena)
{
    struct board *board = ARENA_NEW(arena, struct board);

    board->posted = map_new(arena);
    return board;
}

static struct board *board_for(struct map *boards, const char *key, struct arena *arena)
{
    if (key && !map_get(boards, key))
        map_put(boards, key, board_new(arena));
    return map_get(boards, key);
}

static bool is_new_on(struct board *board, const char *key, struct arena *arena)
{
    if (!key || map_get(board->posted, key))
        return false;
    map_put(board->posted, arena_string(arena, key), board);
    return true;
}

static void post_reference(struct exchange *exchange, const struct member *member,
                           struct value value)
{
    if (value.type != VALUE_REFERENCE || value.data == 0)
        return;

    struct board *board = exchange->framework;
    char key[sizeof "ffffffff"];

    if (resource_id_package(value.data) != FRAMEWORK_PACKAGE_ID) {
        const struct resource *own = apk_resource(member->file->apk, value.data);

        /* What suits the oldest release suits them all. */
        board = own && own->by_api[0].found ? NULL : member->group;
    }
    snprintf(key, sizeof key, "%" PRIx32, value.data);
    if (board && is_new_on(board, key, exchange->arena))
        LIST_PUSH(exchange->arena, &board->wanted.ids, value.data);
}

static void post_manifest(struct exchange *exchange, const struct member *member,
                          const struct element *element)
{
    for (size_t i = 0; i < element->attribute_count; i++)
        if (apk_resources_needed_by(&element->attributes[i]))
            post_reference(exchange, member, element->attributes[i].value);
    for (const struct element *child = element->first_child; child; child = child->next)
        post_manifest(exchange, member, child);
}

static void post_new_resources(struct exchange *exchange, struct member *member)
{
    const struct apk *apk = member->file->apk;

    for (; member->resources_posted < apk->resources.count; member->resources_posted++) {
        const struct resource *resource = &apk->resources.items[member->resources_posted];

        if (member->package && is_new_on(member->package, resource->name, exchange->arena))
            LIST_PUSH(exchange->arena, &member->package->wanted.names, resource->name);
        for (size_t api = 0; api < API_COUNT; api++)
            for (size_t i = 0; i < resource_value_count(&resource->by_api[api]); i++)
                post_reference(exchange, member, resource_value_at(&resource->by_api[api], i));
    }
}

static void enrol(struct exchange *exchange, const apk_file_list *files)
{
    struct arena *arena = exchange->arena;
    struct map *first_of_group = map_new(arena);
    struct map *groups = map_new(arena);
    struct map *packages = map_new(arena);

    for (size_t i = 0; i < files->count; i++) {
        const char *group = files->items[i].group;

        if (map_get(first_of_group, group))
            board_for(groups, group, arena);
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
            .package = board_for(packages, package, arena),
        };

        member.duties[DUTY_TO_GROUP].board = member.group;
        if (text_equal(package, FRAMEWORK_PACKAGE))
            member.duties[DUTY_AS_FRAMEWORK].board = exchange->framework;
        member.duties[DUTY_AS_OVERLAY].board =
            board_for(packages, overlay_target_package(file->apk), arena);
        post_manifest(exchange, &member, file->apk->manifest);
        LIST_PUSH(arena, &exchange->members, member);
    }
}

static bool has_work(const struct member *member)
{
    const struct apk *apk = member->file->apk;

    if (apk->state != APK_READ || apk->table == TABLE_ABSENT)
        return false;
    for (size_t i = 0; i < DUTY_COUNT; i++) {
        const struct duty *duty = &member->duties[i];

        if (duty->board && (duty->ids_served < duty->board->wanted.ids.count ||
                            duty->names_served < duty->board->wanted.names.count))
            return true;
    }
    return false;
}

static struct resource_request take_request(struct member *member, struct arena *arena)
{
    struct resource_request request = {0};

    for (size_t i = 0; i < DUTY_COUNT; i++) {
        struct duty *duty = &member->duties[i];

        if (!duty->board)
            continue;

        const struct resource_request *wanted = &duty->board->wanted;

        for (; duty->ids_served < wanted->ids.count; duty->ids_served++)
            LIST_PUSH(arena, &request.ids, wanted->ids.items[duty->ids_served]);
        for (; duty->names_served < wanted->names.count; duty->names_served++)
            LIST_PUSH(arena, &request.names, wanted->names.items[duty->names_served]);
    }
    return request;
}

static bool add_resources(const void *request, const struct zip *zip, const struct apk_file *file,
                          struct error *error)
{
    return apk_resources_add(zip, request, file->arena, file->apk, error);
}

static void serve(void *context, size_t index)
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
    exchange.framework = board_new(exchange.arena);
    for (enum framework_config config = 0; config < FRAMEWORK_CONFIG_COUNT; config++)
        LIST_PUSH(exchange.arena, &exchange.framework->wanted.names, framework_config_name(config));
    enrol(&exchange, files);
    for (int round = 0; round < MOST_ROUNDS && exchange.facts_size <= LIMIT_APK_FACTS; round++) {
        exchange.busy.count = 0;
        for (size_t i = 0; i < exchange.members.count; i++)
            post_new_resources(&exchange, &exchange.members.items[i]);
        for (size_t i = 0; i < exchange.members.count; i++)
            if (has_work(&exchange.members.items[i]))
                LIST_PUSH(exchange.arena, &exchange.busy, &exchange.members.items[i]);
        if (!exchange.busy.count)
            break;
        pool_run(pool, exchange.busy.count, serve, &exchange);
    }
    if (exchange.facts_size > LIMIT_APK_FACTS)
        apk_files_fail_all(files, &error);
    arena_free(exchange.arena);
}
