#include "formats/rom/dangling_link.h"

#include <limits.h>
#include <stdio.h>
#include <string.h>

#include "formats/base/limits.h"
#include "formats/rom/naming.h"

/* A path that is being resolved. */
struct way {
    char behind[PATH_MAX]; /* has no link in it; empty at the root */
    char ahead[PATH_MAX];
    size_t position; /* in `ahead` */
};

static void step_up(struct way *way)
{
    char *slash = strrchr(way->behind, '/');

    if (slash)
        *slash = '\0';
}

/* `behind` names a link: puts its target in its place. False if the path gets too long. */
static bool replace_link(struct way *way, const char *target)
{
    char ahead[PATH_MAX];
    const int length = snprintf(ahead, sizeof ahead, "%s/%s", target, way->ahead + way->position);

    if (length < 0 || (size_t)length >= sizeof ahead)
        return false;
    memcpy(way->ahead, ahead, (size_t)length + 1);
    way->position = 0;
    if (target[0] == '/')
        way->behind[0] = '\0';
    step_up(way);
    return true;
}

/* Moves to the next name, through any "." and "..". False at the end, or if it gets too long. */
static bool step_down(struct way *way)
{
    while (way->ahead[way->position]) {
        const char *name = way->ahead + way->position;
        const size_t length = strcspn(name, "/");
        const size_t used = strlen(way->behind);

        way->position += length + (name[length] == '/');
        if (length == 2 && text_starts_with(name, "..")) {
            step_up(way);
        } else if (length > 1 || (length == 1 && name[0] != '.')) {
            const size_t room = sizeof way->behind - used;

            return (size_t)snprintf(way->behind + used, room, "/%.*s", (int)length, name) < room;
        }
    }
    return false;
}

/* Nothing says that a vendor's own partition, such as /cust, is expected, so it is never missing.
 */
static bool is_absent_extra(const struct layout *layout, const char *name)
{
    for (size_t i = 0; i < layout->partitions.count; i++)
        if (text_equal(layout->partitions.items[i].name, name))
            return false;
    return naming_kind(name) == NAME_EXTRA;
}

static bool is_beyond_inputs(const struct layout *layout, const char *path)
{
    return text_equal(path, "/apex") || text_equal(path, "/data") || text_equal(path, "/mnt") ||
           string_list_has(&layout->missing, path + 1) || is_absent_extra(layout, path + 1);
}

bool dangling_link_may_resolve(struct tree *tree, const struct tree_file *link)
{
    struct way way = {0};
    int links = 1;

    if ((size_t)snprintf(way.behind, sizeof way.behind, "%s", link->path) >= sizeof way.behind ||
        !replace_link(&way, link->entry.target))
        return false;
    while (step_down(&way)) {
        const struct tree_file *file = NULL;
        struct error error;

        if (is_beyond_inputs(tree_layout(tree), way.behind))
            return true;
        if (!tree_find(tree, way.behind, false, &file, &error) || !file)
            return false;
        if (file->entry.type == ENTRY_LINK &&
            (++links > LIMIT_LINKS || !replace_link(&way, file->entry.target)))
            return false;
    }
    return false;
}
