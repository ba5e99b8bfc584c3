/* The mounted tree: directories listed on demand, and paths resolved as the device's kernel would.
 */
#include "formats/rom/tree_node.h"

#include <inttypes.h>
#include <string.h>

#include "formats/base/limits.h"

enum {
    RELEASE_FILE_MODE = 0644,
    RELEASE_DIRECTORY_MODE = 0755,
    RELEASE_LINK_MODE = 0777,
};

static struct tree_node *node_of(const struct tree_file *file)
{
    return (struct tree_node *)file;
}

static const char *child_path(struct tree *tree, const struct tree_node *parent, const char *name)
{
    if (!parent)
        return "/";
    return arena_format(tree->arena, "%s/%s", parent->parent ? parent->file.path : "", name);
}

static uint32_t release_mode(enum entry_type type)
{
    if (type == ENTRY_LINK)
        return RELEASE_LINK_MODE;
    return type == ENTRY_DIRECTORY ? RELEASE_DIRECTORY_MODE : RELEASE_FILE_MODE;
}

static struct tree_node *new_node(struct tree *tree, struct tree_node *parent,
                                  const struct entry *entry, struct volume *volume)
{
    struct tree_node *node = ARENA_NEW(tree->arena, struct tree_node);
    struct entry *own = &node->file.entry;

    node->volume = volume;
    node->parent = parent;
    node->file.path = child_path(tree, parent, entry->name);
    node->file.partition = parent ? parent->file.partition : NULL;
    node->file.apex = parent ? parent->file.apex : NULL;
    *own = *entry;
    own->name = text_basename(node->file.path);
    own->target = entry->target ? arena_string(tree->arena, entry->target) : NULL;
    own->fault = entry->fault ? arena_string(tree->arena, entry->fault) : NULL;
    if (!volume || !volume->is_filesystem) {
        own->mode = release_mode(entry->type);
        own->mtime = RELEASE_TIMESTAMP;
    }
    return node;
}

static struct tree_node *new_mount_node(struct tree *tree, struct tree_node *parent,
                                        const char *name, const struct mount *mount)
{
    struct entry entry = mount->volume ? *mount->directory : (struct entry){0};

    entry.name = name;
    entry.type = ENTRY_DIRECTORY;

    struct tree_node *node = new_node(tree, parent, &entry, mount->volume);

    node->file.partition = mount->partition;
    node->file.apex = mount->apex;
    node->is_listed = !mount->volume;
    return node;
}

struct tree *tree_new(const struct mount *root, struct arena *arena)
{
    struct tree *tree = ARENA_NEW(arena, struct tree);

    tree->arena = arena_child(arena);
    arena_init_lock(arena, &tree->lock);
    tree->root = new_mount_node(tree, NULL, "", root);
    return tree;
}

const struct layout *tree_layout(const struct tree *tree)
{
    return &tree->layout;
}

void tree_add_fault(struct tree *tree, const char *message)
{
    if (!string_list_has(&tree->layout.faults, message))
        LIST_PUSH(tree->arena, &tree->layout.faults, arena_string(tree->arena, message));
}

/* Whether it is safe to go into a directory of a volume. */
static bool check_ancestry(const struct tree_node *node, struct error *error)
{
    size_t depth = 0;

    for (const struct tree_node *above = node->parent; above; above = above->parent, depth++)
        if (above->volume == node->volume && above->file.entry.id == node->file.entry.id)
            return FAIL(error, ERROR_MALFORMED, "%s: the directory %s contains itself",
                        node->volume->label, above->file.path);
    if (depth >= LIMIT_TREE_DEPTH || strlen(node->file.path) >= LIMIT_PATH_LENGTH)
        return FAIL(error, ERROR_LIMIT,
                    "%s: a path is over the limit of %d directories or %d bytes: %s",
                    node->volume->label, LIMIT_TREE_DEPTH, LIMIT_PATH_LENGTH, node->file.path);
    return true;
}

static int compare_entries(const void *a, const void *b)
{
    return strcmp(((const struct entry *)a)->name, ((const struct entry *)b)->name);
}

/* Sorts the entries, and sees that each name can stand in a path and names one thing. */
static bool check_names(const struct tree_node *node, entry_list *entries, struct error *error)
{
    LIST_SORT(entries, compare_entries);
    for (size_t i = 0; i < entries->count; i++) {
        const char *name = entries->items[i].name;

        if (!*name || strchr(name, '/') || text_equal(name, ".") || text_equal(name, "..") ||
            (i > 0 && text_equal(name, entries->items[i - 1].name)))
            return FAIL(error, ERROR_MALFORMED,
                        "%s: the directory %s has an invalid or repeated name, \"%s\"",
                        node->volume->label, node->file.path, name);
    }
    return true;
}

/* Called with the lock held. */
static bool add_children(struct tree *tree, struct tree_node *node, const entry_list *entries,
                         struct error *error)
{
    uint64_t path_total = tree->path_total + entries->count * strlen(node->file.path);

    for (size_t i = 0; i < entries->count; i++)
        path_total += strlen(entries->items[i].name) +
                      strlen(text_or(entries->items[i].target, "")) +
                      strlen(text_or(entries->items[i].fault, ""));
    if (entries->count > LIMIT_FILES - tree->file_count || path_total > LIMIT_PATH_TOTAL)
        return FAIL(error, ERROR_LIMIT,
                    "%s: the ROM is over the limit of %d files or %" PRIu64 " bytes of paths",
                    node->volume->label, LIMIT_FILES, LIMIT_PATH_TOTAL);
    tree->file_count += entries->count;
    tree->path_total = path_total;
    node->children.items = ARENA_ARRAY(tree->arena, const struct tree_file *, entries->count);
    node->children.count = node->children.capacity = entries->count;
    for (size_t i = 0; i < entries->count; i++)
        node->children.items[i] = &new_node(tree, node, &entries->items[i], node->volume)->file;
    node->is_listed = true;
    return true;
}

/* After a success, the node's children may be read without the lock. */
static bool list_node(struct tree *tree, struct tree_node *node, struct error *error)
{
    if (node->file.entry.fault)
        return FAIL(error, ERROR_IO, "%s", node->file.entry.fault);
    if (node->file.entry.type != ENTRY_DIRECTORY)
        return true;
    pthread_mutex_lock(&tree->lock);

    bool listed = node->is_listed;

    pthread_mutex_unlock(&tree->lock);
    if (listed)
        return true;

    /* The volume is read outside the lock. Of two threads that do so, the first to finish counts.
     */
    struct arena *scratch = arena_new();
    entry_list entries = {0};

    if (check_ancestry(node, error) &&
        node->volume->list(node->volume, &node->file.entry, scratch, &entries, error) &&
        check_names(node, &entries, error)) {
        pthread_mutex_lock(&tree->lock);
        listed = node->is_listed || add_children(tree, node, &entries, error);
        pthread_mutex_unlock(&tree->lock);
    }
    arena_free(scratch);
    return listed;
}

bool tree_list(struct tree *tree, const struct tree_file *directory, tree_file_list *children,
               struct error *error)
{
    if (!list_node(tree, node_of(directory), error))
        return false;
    *children = node_of(directory)->children;
    /* A caller that pushes onto the list gets a copy. */
    children->capacity = children->count;
    return true;
}

/* The index of the first child that does not sort before the name. */
static size_t child_position(const struct tree_node *node, const char *name, size_t length)
{
    size_t low = 0;

    for (size_t high = node->children.count; low < high;) {
        const size_t middle = low + (high - low) / 2;

        if (strncmp(node->children.items[middle]->entry.name, name, length) < 0)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static struct tree_node *find_child(const struct tree_node *node, const char *name, size_t length)
{
    const size_t index = child_position(node, name, length);

    if (index == node->children.count)
        return NULL;

    const struct tree_file *child = node->children.items[index];

    return strncmp(child->entry.name, name, length) == 0 && child->entry.name[length] == '\0'
               ? node_of(child)
               : NULL;
}

/* Moves `*node` along one component, to NULL if there is no such thing. */
static bool step(struct tree *tree, struct tree_node **node, const char *name, size_t length,
                 struct error *error)
{
    if (!list_node(tree, *node, error))
        return false;
    if ((*node)->file.entry.type != ENTRY_DIRECTORY)
        *node = NULL;
    else if (length == 2 && name[0] == '.' && name[1] == '.')
        *node = (*node)->parent ? (*node)->parent : *node;
    else if (length != 1 || name[0] != '.')
        *node = find_child(*node, name, length);
    return true;
}

/* Moves `*node` along a path. The recursion is bounded by `*links`, which counts them all. */
static bool walk(struct tree *tree, struct tree_node **node, const char *path, bool follow,
                 unsigned *links, struct error *error)
{
    if (*path == '/')
        *node = tree->root;
    for (path += strspn(path, "/"); *node && *path; path += strspn(path, "/")) {
        const size_t length = strcspn(path, "/");

        if (!step(tree, node, path, length, error))
            return false;
        path += length;
        if (!*node || (!*path && !follow))
            break;

        const struct entry *entry = &(*node)->file.entry;

        if (entry->fault)
            return FAIL(error, ERROR_IO, "%s", entry->fault);
        if (entry->type != ENTRY_LINK)
            continue;
        /* Loops are normal: /odm/app and /vendor/odm lead to each other until odm is mounted. */
        *node = ++*links > LIMIT_LINKS || text_is_empty(entry->target) ? NULL : (*node)->parent;
        if (*node && !walk(tree, node, entry->target, true, links, error))
            return false;
    }
    return true;
}

bool tree_find(struct tree *tree, const char *path, bool follow, const struct tree_file **file,
               struct error *error)
{
    struct tree_node *node = tree->root;
    unsigned links = 0;

    *file = NULL;
    if (!walk(tree, &node, path, follow, &links, error))
        return false;
    if (node)
        *file = &node->file;
    return true;
}

static void place_child(struct tree *tree, struct tree_node *parent, struct tree_node *child)
{
    struct error error;

    if (!list_node(tree, parent, &error)) {
        tree_add_fault(tree, error.message);
        parent->is_listed = true;
    }

    tree_file_list *children = &parent->children;
    const char *name = child->file.entry.name;
    const size_t index = child_position(parent, name, strlen(name));

    if (!find_child(parent, name, strlen(name))) {
        LIST_PUSH(tree->arena, children, NULL);
        memmove(&children->items[index + 1], &children->items[index],
                (children->count - 1 - index) * sizeof *children->items);
    }
    children->items[index] = &child->file;
}

const struct tree_file *tree_attach(struct tree *tree, const struct tree_file *directory,
                                    const char *name, const struct mount *mount)
{
    struct tree_node *node = new_mount_node(tree, node_of(directory), name, mount);

    place_child(tree, node_of(directory), node);
    return &node->file;
}

void tree_attach_link(struct tree *tree, const struct tree_file *directory, const char *name,
                      const char *target)
{
    const struct entry link = {
        .name = name, .type = ENTRY_LINK, .size = strlen(target), .target = target};

    place_child(tree, node_of(directory), new_node(tree, node_of(directory), &link, NULL));
}

const struct tree_file *tree_attach_entry(struct tree *tree, const struct tree_file *directory,
                                          const char *name, struct volume *volume,
                                          const struct entry *entry)
{
    struct entry named = *entry;

    named.name = name;

    struct tree_node *node = new_node(tree, node_of(directory), &named, volume);

    place_child(tree, node_of(directory), node);
    return &node->file;
}

void tree_detach(const struct tree_file *file)
{
    struct tree_node *parent = node_of(file)->parent;
    tree_file_list *children = &parent->children;
    const size_t index = child_position(parent, file->entry.name, strlen(file->entry.name));

    children->count--;
    memmove(&children->items[index], &children->items[index + 1],
            (children->count - index) * sizeof *children->items);
}

void tree_set_time(const struct tree_file *file, int64_t mtime)
{
    node_of(file)->file.entry.mtime = mtime;
}

/* Gives a list items of its own. */
#define UNSHARE(arena, list)                                                                       \
    do {                                                                                           \
        (list)->capacity = 0;                                                                      \
        (list)->items = arena_grow(arena, (list)->items, (list)->count, &(list)->capacity,         \
                                   sizeof *(list)->items);                                         \
    } while (0)

static struct tree_node *copy_node(const struct tree_node *node, struct tree_node *parent,
                                   struct arena *arena)
{
    struct tree_node *copy = arena_copy(arena, node, sizeof *node);

    copy->parent = parent;
    copy->children = (tree_file_list){0};
    for (size_t i = 0; i < node->children.count; i++)
        LIST_PUSH(arena, &copy->children,
                  &copy_node(node_of(node->children.items[i]), copy, arena)->file);
    return copy;
}

struct tree *tree_copy(const struct tree *tree, struct arena *arena)
{
    struct tree *copy = arena_copy(arena, tree, sizeof *tree);

    copy->arena = arena_child(arena);
    arena_init_lock(arena, &copy->lock);
    copy->root = copy_node(tree->root, NULL, copy->arena);
    UNSHARE(copy->arena, &copy->images);
    UNSHARE(copy->arena, &copy->layout.partitions);
    UNSHARE(copy->arena, &copy->layout.passed_over);
    UNSHARE(copy->arena, &copy->layout.faults);
    return copy;
}

struct source *tree_open(struct tree *tree, const struct tree_file *file, struct arena *arena,
                         struct error *error)
{
    struct volume *volume = node_of(file)->volume;
    struct source *source = NULL;

    (void)tree;
    if (file->entry.fault)
        error_set(error, ERROR_IO, "%s", file->entry.fault);
    else if (file->entry.type != ENTRY_FILE)
        error_set(error, ERROR_IO, "%s: not a regular file", file->path);
    else
        source =
            volume->open(volume, &file->entry,
                         arena_format(arena, "%s > %s", volume->label, file->path), arena, error);
    if (source)
        return source_shield(source, arena);
    error->kind = ERROR_IO;
    return NULL;
}
