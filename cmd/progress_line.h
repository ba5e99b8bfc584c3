/* A line on the terminal that shows long work. It never appears in a log. */
#ifndef ROMAUDIT_CMD_PROGRESS_LINE_H
#define ROMAUDIT_CMD_PROGRESS_LINE_H

#include "formats/base/progress.h"

/* From one second on, shows `progress` on standard error, if that is a terminal. */
void progress_line_start(const struct progress *progress);

/* Erases the line for good. Call it from the starting thread, before printing anything. */
void progress_line_stop(void);

#endif
