/* One build, from its images or from the saved report of a scan. Both give the same. */
#ifndef ROMAUDIT_CMD_BUILD_H
#define ROMAUDIT_CMD_BUILD_H

#include "cmd/run.h"
#include "formats/rom/ota_package.h"

struct build {
    const char *name; /* its inputs, for a message */
    bool is_saved;
    /* A scan's, at least as far as its findings. NULL if only the OTA package can be read. */
    json_t *document;
    const struct ota_package *package; /* or NULL */
    struct snapshot snapshot;
    struct findings *findings; /* of the boot rules, before any policy */
};

/* These print why and return false if there is nothing to audit. The run's arena owns the result.
 */

/* With the device of --data. The build's findings are the run's. */
bool build_read(struct run *run, const string_list *inputs, struct build *build);

bool build_read_pair(struct run *run, const string_list *old_inputs, const string_list *new_inputs,
                     struct build *old_build, struct build *new_build);

#endif
