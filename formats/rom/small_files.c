#include "formats/rom/small_files.h"

#include <string.h>

bool rom_load_file(struct tree *tree, const struct tree_file *file, uint64_t limit,
                   struct arena *arena, struct bytes *content, struct error *error)
{
    if (file->entry.fault)
        return FAIL(error, ERROR_IO, "%s", file->entry.fault);

    struct source *source = tree_open(tree, file, arena, error);

    return source && source_load_all(source, limit, arena, content, error);
}

bool rom_list_directory(struct tree *tree, const char *path, tree_file_list *children,
                        struct error *error)
{
    const struct tree_file *directory = NULL;

    *children = (tree_file_list){0};
    if (!tree_find(tree, path, true, &directory, error))
        return false;
    if (directory && directory->entry.fault)
        return FAIL(error, ERROR_IO, "%s", directory->entry.fault);
    return !directory || directory->entry.type != ENTRY_DIRECTORY ||
           tree_list(tree, directory, children, error);
}

const char *rom_fault_line(const char *path, const char *cause, struct arena *arena)
{
    /* A cause from a lower layer names the file already, though perhaps by another way to it. */
    if (strstr(cause, text_basename(path)))
        return arena_string(arena, cause);
    return arena_format(arena, "%s: %s", path, cause);
}
