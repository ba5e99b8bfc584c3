/*
 * Add-ons laid over a small ROM. Each line of the input is a letter and a path: f a file, d a
 * folder, l a link "PATH TARGET", w a whiteout, r and p a path in REMOVE and REPLACE, x a removal
 * by name. A line m starts a module and t a plain tree; what comes before those is the ROM's
 * system.
 */
#include "tests/fuzz/fuzz.h"

#include <stdlib.h>
#include <string.h>

#include "formats/add_on/layer.h"
#include "formats/image/catalog.h"
#include "formats/rom/tree_node.h"

static struct source *open_empty(struct volume *volume, const struct entry *file, const char *label,
                                 struct arena *arena, struct error *error)
{
    (void)volume;
    (void)file;
    (void)error;
    return source_from_memory(arena, (struct bytes){(const uint8_t *)"", 0}, label);
}

static struct catalog *new_catalog(struct arena *arena)
{
    struct catalog *catalog = ARENA_NEW(arena, struct catalog);

    catalog_init(catalog, "text", "input", arena);
    catalog->volume.open = open_empty;
    return catalog;
}

static void add_member(struct catalog *catalog, char letter, const char *text, struct arena *arena)
{
    const string_list words = text_split(arena, text, ' ');
    struct entry entry = {.type = letter == 'd' ? ENTRY_DIRECTORY : ENTRY_FILE};
    struct error error;

    if (letter == 'w')
        entry.type = ENTRY_SPECIAL;
    if (letter == 'l')
        entry = (struct entry){.type = ENTRY_LINK, .target = words.items[words.count - 1]};
    if (!text_equal(add_on_device_path(words.items[0], arena), "/"))
        catalog_add(catalog, words.items[0], &entry, NULL, &error);
}

static void read_lines(const char *text, struct catalog *catalog, struct layer *layer,
                       struct arena *arena)
{
    const string_list lines = text_split(arena, text, '\n');
    struct add_on *add_on = NULL;

    for (size_t i = 0; i < lines.count; i++) {
        const char letter = lines.items[i][0];
        const char *rest = lines.items[i] + (letter != '\0');
        const char *path = add_on_device_path(rest, arena);

        if (letter == 'm' || letter == 't') {
            catalog = new_catalog(arena);
            add_on = ARENA_NEW(arena, struct add_on);
            add_on->kind = letter == 'm' ? ADD_ON_MODULE : ADD_ON_TREE;
            add_on->input = "input";
            LIST_PUSH(arena, &add_on->parts,
                      (struct add_on_part){letter == 't' && path && path[1] ? path : "/system",
                                           place_root(&catalog->volume, arena)});
            LIST_PUSH(arena, &layer->add_ons, add_on);
        } else if (letter == 'x' && path) {
            LIST_PUSH(arena, &layer->removals, path);
        } else if ((letter == 'r' || letter == 'p') && path && add_on) {
            string_list *list = letter == 'r' ? &add_on->removed : &add_on->replaced;

            LIST_PUSH(arena, list, path);
        } else {
            add_member(catalog, letter, rest, arena);
        }
    }
}

/* What is listed can be found again by its path. */
static void check_directory(struct tree *tree, const struct tree_file *directory)
{
    tree_file_list children = {0};
    struct error error;

    tree_list(tree, directory, &children, &error);
    for (size_t i = 0; i < children.count; i++) {
        const struct tree_file *found = NULL;

        if (!tree_find(tree, children.items[i]->path, false, &found, &error) ||
            found != children.items[i])
            abort();
        check_directory(tree, found);
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct arena *arena = arena_new();
    struct catalog *system = new_catalog(arena);
    struct tree *tree = tree_new(&(struct mount){0}, arena);
    struct layer layer = {0};
    struct error error;

    read_lines(size ? arena_substring(arena, (const char *)data, size) : "", system, &layer, arena);
    tree_attach(tree, &tree->root->file, "system",
                &(struct mount){&system->volume, &system->volume.root, "system", NULL});
    LIST_PUSH(arena, &tree->layout.partitions, (struct partition){.name = "system"});
    LIST_PUSH(arena, &tree->layout.missing, "vendor");

    struct tree *alone = layer_keep_rom(tree, arena);

    if (layer_apply(&layer, tree, NULL, arena, &error)) {
        tree_mount_apexes(tree);
        check_directory(tree, &tree->root->file);
    }
    check_directory(alone, &alone->root->file);
    arena_free(arena);
    return 0;
}
