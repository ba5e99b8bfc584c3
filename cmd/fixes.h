/* --fixes: the fixes that are files, written below a folder at their device paths. */
#ifndef ROMAUDIT_CMD_FIXES_H
#define ROMAUDIT_CMD_FIXES_H

#include "cmd/run.h"

/* Both do nothing without the option. */

/* Makes the folder. Prints why and returns false if it cannot, or if that would change an input. */
bool fixes_prepare(struct run *run);

/* Writes those of the run's findings, and adds "fixes". What cannot be written is a fault. */
void fixes_write(struct run *run, json_t *document);

#endif
