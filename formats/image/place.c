#include "formats/image/place.h"

#include <stdlib.h>
#include <string.h>

#include "formats/base/limits.h"
#include "formats/base/text.h"
#include "formats/image/folder.h"

struct place_view {
    struct arena *arena;
    size_t place_count;
    struct error kept;
};

struct place *place_root(struct volume *volume, struct arena *arena)
{
    struct place *root = ARENA_NEW(arena, struct place);

    root->volume = volume;
    root->entry = volume->root;
    root->view = ARENA_NEW(arena, struct place_view);
    root->view->arena = arena;
    return root;
}

static int compare_places(const void *a, const void *b)
{
    return strcmp(((const struct place *)a)->entry.name, ((const struct place *)b)->entry.name);
}

static bool adopt_children(struct place *place, const entry_list *entries, struct error *error)
{
    struct place_view *view = place->view;

    if (entries->count > LIMIT_FILES - view->place_count)
        return FAIL(error, ERROR_LIMIT, "%s: over the limit of %d files", place->volume->label,
                    LIMIT_FILES);
    view->place_count += entries->count;
    place->children = ARENA_ARRAY(view->arena, struct place, entries->count);
    place->child_count = entries->count;
    for (size_t i = 0; i < entries->count; i++)
        place->children[i] = (struct place){.volume = place->volume,
                                            .entry = entry_copy(&entries->items[i], view->arena),
                                            .parent = place,
                                            .view = view};
    sort_items(place->children, place->child_count, sizeof *place->children, compare_places);
    return true;
}

bool place_list(struct place *place, struct error *error)
{
    if (place->entry.fault)
        return FAIL(error, ERROR_IO, "%s", place->entry.fault);
    if (place->is_listed || place->entry.type != ENTRY_DIRECTORY)
        return true;

    struct arena *scratch = arena_new();
    entry_list entries = {0};

    place->is_listed =
        place->volume->list(place->volume, &place->entry, scratch, &entries, error) &&
        adopt_children(place, &entries, error);
    arena_free(scratch);
    return place->is_listed;
}

static void keep_failure(struct place *place, const struct error *error)
{
    if (place->view->kept.kind == ERROR_NONE)
        place->view->kept = *error;
}

size_t place_count(struct place *place)
{
    struct error error;

    if (!place_list(place, &error))
        keep_failure(place, &error);
    return place->child_count;
}

static struct place *find_child(struct place *directory, const char *name, size_t length)
{
    char wanted[LIMIT_PATH_LENGTH] = {0};
    const struct place key = {.entry.name = wanted};

    if (length >= sizeof wanted || place_count(directory) == 0)
        return NULL;
    memcpy(wanted, name, length);
    return bsearch(&key, directory->children, directory->child_count, sizeof key, compare_places);
}

struct place *place_find(struct place *from, const char *path)
{
    while (from && *path) {
        const size_t length = strcspn(path, "/");

        from = find_child(from, path, length);
        path += length + (path[length] == '/');
    }
    if (from && from->entry.fault) {
        place_count(from);
        return NULL;
    }
    return from;
}

struct place *place_file(struct place *from, const char *path)
{
    struct place *place = place_find(from, path);

    return place && place->entry.type == ENTRY_FILE ? place : NULL;
}

struct place *place_directory(struct place *from, const char *path)
{
    struct place *place = place_find(from, path);

    return place && place->entry.type == ENTRY_DIRECTORY ? place : NULL;
}

const char *place_text(struct place *file, uint64_t limit, struct arena *arena)
{
    if (!file)
        return "";

    struct arena *scratch = arena_new();
    struct error error;
    struct bytes text = {(const uint8_t *)"", 0};
    struct source *source = place_open(file, scratch, &error);

    if (!source || !source_load(source, 0, min_u64(source->size, limit), arena, &text, &error))
        keep_failure(file, &error);
    arena_free(scratch);
    return (const char *)text.data;
}

bool place_check(struct place *place, struct error *error)
{
    if (place->view->kept.kind == ERROR_NONE)
        return true;
    *error = place->view->kept;
    place->view->kept.kind = ERROR_NONE;
    return false;
}

const char *place_label(const struct place *place, struct arena *arena)
{
    if (!place->parent)
        return place->volume->label;

    const bool joins_path =
        place->parent->parent || text_equal(place->volume->format, FOLDER_FORMAT);

    return arena_format(arena, "%s%s%s", place_label(place->parent, arena),
                        joins_path ? "/" : " > ", place->entry.name);
}

struct source *place_open(const struct place *file, struct arena *arena, struct error *error)
{
    const char *label = place_label(file, arena);

    if (file->entry.fault)
        error_set(error, ERROR_IO, "%s", file->entry.fault);
    else if (file->entry.type != ENTRY_FILE)
        error_set(error, ERROR_MALFORMED, "%s: not a regular file", label);
    else
        return file->volume->open(file->volume, &file->entry, label, arena, error);
    return NULL;
}

struct source *place_open_shielded(const struct place *file, struct arena *arena,
                                   struct error *error)
{
    struct source *source = place_open(file, arena, error);

    if (!source)
        error->kind = ERROR_IO;
    return source ? source_shield(source, arena) : NULL;
}
