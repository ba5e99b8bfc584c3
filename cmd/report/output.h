/* Where a document goes, and in which format. */
#ifndef ROMAUDIT_REPORT_OUTPUT_H
#define ROMAUDIT_REPORT_OUTPUT_H

#include <jansson.h>
#include <signal.h>

#include "cmd/options.h"

/* Refuses an -o file that is one of the run's inputs, or lies inside one. */
bool output_check_paths(const struct options *options, struct error *error);

/* Blocks the signals that end a program, in this thread, and stores the mask to restore. */
void output_hold_signals(sigset_t *previous);

/* In the format of --format. A failed write shows in ferror(stdout). */
void output_to_terminal(const json_t *document, const struct options *options);

/* The file is replaced whole, or left as it was. */
bool output_to_file(const struct output_file *file, const json_t *document,
                    const struct options *options, struct error *error);

#endif
