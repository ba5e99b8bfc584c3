/* A folder of the host. Links in it are listed and never followed; pipes and devices never opened.
 */
#ifndef ROMAUDIT_IMAGE_FOLDER_H
#define ROMAUDIT_IMAGE_FOLDER_H

#include "formats/image/volume.h"

#define FOLDER_FORMAT "directory"

/* `path` itself may lead through links. NULL on failure. */
struct volume *folder_open(const char *path, struct arena *arena, struct error *error);

#endif
