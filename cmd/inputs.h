/* "inputs": the files of a run with their SHA-256, which tie a report to what ships. */
#ifndef ROMAUDIT_CMD_INPUTS_H
#define ROMAUDIT_CMD_INPUTS_H

#include "cmd/run.h"

/*
 * Hashing reads every byte, which an audit does not. So both do nothing unless a report shows the
 * hashes: HTML, Markdown, or any with --sha256. A saved report that names its images keeps them.
 */
void inputs_add(struct run *run, json_t *document);

/* One side of a diff. */
struct inputs_side {
    const string_list *operands;
    const json_t *scan; /* its document, which tells the images of a folder; or NULL */
};

/* For `diff`, before inputs_add. */
void inputs_add_sides(struct run *run, json_t *document, struct inputs_side old,
                      struct inputs_side next);

#endif
