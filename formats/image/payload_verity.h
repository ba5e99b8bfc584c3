/* The parts of a partition that an incremental OTA leaves for the device to compute. */
#ifndef ROMAUDIT_IMAGE_PAYLOAD_VERITY_H
#define ROMAUDIT_IMAGE_PAYLOAD_VERITY_H

#include "formats/base/runs.h"
#include "formats/image/payload_manifest.h"

/*
 * The new image, made of the runs that its operations write. The hash tree is computed when it is
 * first read. Reading the FEC is ERROR_UNSUPPORTED. NULL on failure.
 */
struct source *payload_verity_open(const struct payload_manifest *manifest,
                                   const struct payload_partition *partition, run_list *written,
                                   const char *label, struct arena *arena, struct error *error);

#endif
