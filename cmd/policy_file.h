/* The policy file, which romaudit-report(5) describes. */
#ifndef ROMAUDIT_CMD_POLICY_FILE_H
#define ROMAUDIT_CMD_POLICY_FILE_H

#include "cmd/run.h"

/* A mistake is named by its key, as in "accept[2].rule: ...". The policy borrows from `json`. */
bool policy_file_parse(json_t *json, struct arena *arena, struct policy *policy,
                       struct error *error);

/* Prints why and returns NULL if the file cannot be used. */
const struct policy *policy_file_load(struct run *run, const char *path);

#endif
