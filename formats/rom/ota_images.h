/* The images that an OTA's payload makes, hashed as the device does after it has written them. */
#ifndef ROMAUDIT_ROM_OTA_IMAGES_H
#define ROMAUDIT_ROM_OTA_IMAGES_H

#include "formats/rom/ota_package.h"

/* Sets `new_image` or `why_not_hashed` of each partition, whose tally must be complete. */
void ota_hash_new_images(const struct payload_manifest *manifest,
                         const struct tree_options *options, struct arena *arena,
                         struct ota_payload *payload);

#endif
