#ifndef ROMAUDIT_CMD_VERSION_H
#define ROMAUDIT_CMD_VERSION_H

/* The Makefile reads this line for the version of the Debian package. */
#define ROMAUDIT_VERSION "0.1.0"

#endif
