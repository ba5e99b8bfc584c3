/* One build, from its images or from the saved report of a scan. Both give the same. */
#ifndef ROMAUDIT_CMD_BUILD_H
#define ROMAUDIT_CMD_BUILD_H

#include "cmd/run.h"

struct build {
    const char *name; /* its inputs, for a message */
    bool is_saved;
    json_t *document; /* a scan's, at least as far as its findings */
    struct snapshot snapshot;
    struct findings *findings; /* of the boot rules, before any policy */
};

/* Prints why and returns false if there is nothing to audit. The run's arena owns the result. */
bool build_read(struct run *run, const string_list *inputs, struct build *build);

#endif
