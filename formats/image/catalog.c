#include "formats/image/catalog.h"

#include <inttypes.h>
#include <string.h>

#include "formats/base/limits.h"
#include "formats/base/text.h"

static bool list_catalog(struct volume *volume, const struct entry *directory, struct arena *arena,
                         entry_list *children, struct error *error)
{
    const struct catalog *catalog = (const struct catalog *)volume;

    (void)error;
    for (const struct catalog_member *member = catalog->members.items[directory->id]->first_child;
         member; member = member->next)
        LIST_PUSH(arena, children, member->entry);
    return true;
}

static struct catalog_member *new_member(struct catalog *catalog, const char *path)
{
    struct catalog_member *member = ARENA_NEW(catalog->arena, struct catalog_member);
    const char *key = arena_string(catalog->arena, path);

    member->entry = (struct entry){
        .name = text_basename(key), .type = ENTRY_DIRECTORY, .id = catalog->members.count};
    catalog->path_total += strlen(key);
    LIST_PUSH(catalog->arena, &catalog->members, member);
    map_put(catalog->by_path, key, member);
    return member;
}

void catalog_init(struct catalog *catalog, const char *format, const char *label,
                  struct arena *arena)
{
    *catalog = (struct catalog){.volume = {.list = list_catalog, .format = format, .label = label},
                                .arena = arena,
                                .by_path = map_new(arena)};
    catalog->volume.root = new_member(catalog, "")->entry;
}

/* Drops empty and "." components. Returns what is wrong with the path, or NULL. */
static const char *normalize(const char *path, char normal[LIMIT_PATH_LENGTH])
{
    size_t used = 0;
    size_t depth = 0;

    if (strlen(path) >= LIMIT_PATH_LENGTH)
        return "is over the limit on a path's length";
    for (path += strspn(path, "/"); *path; path += strspn(path, "/")) {
        const size_t length = strcspn(path, "/");

        if (length == 2 && text_starts_with(path, ".."))
            return "leads out of its directory";
        if (length != 1 || *path != '.') {
            if (++depth > LIMIT_TREE_DEPTH)
                return "is over the limit on directories within one another";
            if (used > 0)
                normal[used++] = '/';
            memcpy(normal + used, path, length);
            used += length;
        }
        path += length;
    }
    normal[used] = '\0';
    return NULL;
}

/* The member at a normal path, made a directory if it is new. `path` is changed and restored. */
static struct catalog_member *reach(struct catalog *catalog, char *path)
{
    struct catalog_member *member = map_get(catalog->by_path, path);

    if (member)
        return member;

    struct catalog_member *parent = catalog->members.items[0];
    char *slash = strrchr(path, '/');

    if (slash) {
        *slash = '\0';
        parent = reach(catalog, path);
        *slash = '/';
    }
    parent->entry =
        (struct entry){.name = parent->entry.name, .type = ENTRY_DIRECTORY, .id = parent->entry.id};
    member = new_member(catalog, path);
    member->next = parent->first_child;
    parent->first_child = member;
    return member;
}

bool catalog_add(struct catalog *catalog, const char *path, const struct entry *entry,
                 const void *content, struct error *error)
{
    char normal[LIMIT_PATH_LENGTH];
    const char *problem = normalize(path, normal);

    if (problem)
        return FAIL(error, ERROR_MALFORMED, "%s: the name of a member %s: %s",
                    catalog->volume.label, problem, path);

    struct catalog_member *member = reach(catalog, normal);

    member->content = content;
    member->entry =
        (struct entry){.name = member->entry.name,
                       .type = entry->type,
                       .size = entry->target ? strlen(entry->target) : entry->size,
                       .target = entry->target ? arena_string(catalog->arena, entry->target) : NULL,
                       .id = member->entry.id,
                       .fault = entry->fault ? arena_string(catalog->arena, entry->fault) : NULL};
    catalog->path_total += strlen(text_or(entry->target, "")) + strlen(text_or(entry->fault, ""));
    if (catalog->members.count > LIMIT_FILES || catalog->path_total > LIMIT_PATH_TOTAL)
        return FAIL(error, ERROR_LIMIT,
                    "%s: over the limit of %d files or %" PRIu64 " bytes of paths",
                    catalog->volume.label, LIMIT_FILES, LIMIT_PATH_TOTAL);
    return true;
}

const struct catalog_member *catalog_find(const struct catalog *catalog, const char *path)
{
    char normal[LIMIT_PATH_LENGTH];

    return normalize(path, normal) ? NULL : map_get(catalog->by_path, normal);
}

size_t catalog_size(const struct volume *volume)
{
    return ((const struct catalog *)volume)->members.count;
}

const void *catalog_content(const struct volume *volume, const struct entry *entry)
{
    return ((const struct catalog *)volume)->members.items[entry->id]->content;
}
