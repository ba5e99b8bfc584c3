/* Where a document goes, and in which format. */
#ifndef ROMAUDIT_REPORT_OUTPUT_H
#define ROMAUDIT_REPORT_OUTPUT_H

#include <jansson.h>
#include <signal.h>

#include "cmd/options.h"

/* The input that a report at `path` would change, or NULL. */
const char *output_clash(const char *path, const string_list *inputs);

/* False for a pipe or a device, which can be written only once. */
bool output_is_replaceable(const char *path);

/* Blocks the signals that end a program, in this thread, and stores the mask to restore. */
void output_hold_signals(sigset_t *previous);

/* In the format of --format. A failed write shows in ferror(stdout). */
void output_to_terminal(const json_t *document, const struct options *options);

/* With these two, the file is replaced whole, or left as it was. */
bool output_store(const char *path, struct bytes content, struct error *error);
bool output_to_file(const struct output_file *file, const json_t *document,
                    const struct options *options, struct error *error);

#endif
