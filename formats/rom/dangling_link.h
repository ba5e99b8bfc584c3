/* Tells a link that is broken from one that only leads out of what the inputs hold. */
#ifndef ROMAUDIT_ROM_DANGLING_LINK_H
#define ROMAUDIT_ROM_DANGLING_LINK_H

#include "formats/rom/tree.h"

/* Whether the way of a link that leads nowhere enters a partition that was not supplied, /apex,
 * /data or /mnt. */
bool dangling_link_may_resolve(struct tree *tree, const struct tree_file *link);

#endif
