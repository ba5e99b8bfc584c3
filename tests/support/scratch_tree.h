/* Small folders of the host, described in a line for each file. */
#ifndef ROMAUDIT_TESTS_SCRATCH_TREE_H
#define ROMAUDIT_TESTS_SCRATCH_TREE_H

#include "formats/base/arena.h"

/*
 * Each line is "PATH/" for a directory, "PATH -> TARGET" for a link, or "PATH" or "PATH: TEXT" for
 * a file, with "|" in TEXT for a new line. Returns the folder, which is removed with the arena.
 */
const char *scratch_tree(const char *description, struct arena *arena);

#endif
