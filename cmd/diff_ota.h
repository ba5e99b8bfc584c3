/* The new side of `diff`, which may be an OTA package, and may need the old side's images. */
#ifndef ROMAUDIT_CMD_DIFF_OTA_H
#define ROMAUDIT_CMD_DIFF_OTA_H

#include "cmd/run.h"
#include "formats/rom/ota_package.h"

struct new_side {
    struct tree *tree; /* NULL if only the package can be judged; the run then knows why */
    const struct ota_package *package; /* in the run's arena; NULL if the inputs hold none */
    bool borrows_old_tree;
};

/*
 * Mounts the inputs in `arena`, over `old`, or over --base if `old` has no system image. `old` may
 * be NULL. Prints why and returns false if there is nothing to judge.
 */
bool diff_mount_new(struct run *run, const string_list *inputs, struct tree *old,
                    struct arena *arena, struct new_side *side);

#endif
