#ifndef ROMAUDIT_CMD_VERSION_H
#define ROMAUDIT_CMD_VERSION_H

#define ROMAUDIT_VERSION "0.2.0"

/* "romaudit VERSION" on the first line, and then a line for each library that is in use. */
void version_print(void);

#endif
