/* The descriptors in the auxiliary block of a vbmeta structure. */
#ifndef ROMAUDIT_AVB_DESCRIPTORS_H
#define ROMAUDIT_AVB_DESCRIPTORS_H

#include "formats/avb/vbmeta.h"

/* Fills the lists of `vbmeta`, which borrow from `list`. False if a descriptor is malformed. */
bool avb_descriptors_parse(struct cursor list, struct arena *arena, struct vbmeta *vbmeta);

#endif
