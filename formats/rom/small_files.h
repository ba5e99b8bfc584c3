/* Conveniences over the tree for the readers of configuration. */
#ifndef ROMAUDIT_ROM_SMALL_FILES_H
#define ROMAUDIT_ROM_SMALL_FILES_H

#include "formats/rom/tree.h"

/* The whole content, with a NUL after it. */
bool rom_load_file(struct tree *tree, const struct tree_file *file, uint64_t limit,
                   struct arena *arena, struct bytes *content, struct error *error);

/* Follows links. Where there is no directory there are no children, which is no failure. */
bool rom_list_directory(struct tree *tree, const char *path, tree_file_list *children,
                        struct error *error);

/* The cause as a line for a ROM's faults, which names `path` once. */
const char *rom_fault_line(const char *path, const char *cause, struct arena *arena);

#endif
