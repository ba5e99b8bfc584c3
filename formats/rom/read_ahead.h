/*
 * In an OTA, any read costs the decoding of a whole operation. What one thread will need later is
 * decoded here on all threads, and left in the block cache. No result depends on it, and a failure
 * recurs when the real reader gets there. Nothing is done unless the input is costly to decode.
 */
#ifndef ROMAUDIT_ROM_READ_AHEAD_H
#define ROMAUDIT_ROM_READ_AHEAD_H

#include "formats/config/class_path.h"
#include "formats/rom/tree.h"

/* The search for apps lists every directory, and they lie scattered between the files. */
void read_ahead_directories(struct tree *tree, struct pool *pool);

/* The classes of each boot jar are read by one thread, and framework.jar has most of them. */
void read_ahead_boot_jars(struct tree *tree, const class_path_jar_list *jars, struct pool *pool);

#endif
