/* --data, for the subcommands that take it. */
#ifndef ROMAUDIT_CMD_DEVICE_OPTION_H
#define ROMAUDIT_CMD_DEVICE_OPTION_H

#include "analyzers/device/device.h"
#include "cmd/run.h"

/* Which APKs of /data/app are worth their reading. */
enum device_reading {
    DEVICE_UPDATES_ONLY,
    DEVICE_ALL_APKS,
};

/*
 * Reads the device, adds it to the document and runs its rules. Without the option it does nothing
 * and leaves `*device` alone. Prints why and returns false if the path cannot be read.
 */
bool device_option_apply(struct run *run, const struct boot *boot, enum device_reading reading,
                         json_t *document, const struct device **device);

#endif
