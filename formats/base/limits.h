/*
 * Every bound on what an input can make romaudit do. Each lies well above any real ROM, is refused
 * with ERROR_LIMIT and a message that names it, and is listed in romaudit(1).
 */
#ifndef ROMAUDIT_BASE_LIMITS_H
#define ROMAUDIT_BASE_LIMITS_H

#include <stdint.h>

#define KIB UINT64_C(1024)
#define MIB (1024 * KIB)
#define GIB (1024 * MIB)

/* Block formats and filesystems */

/* Archives, streams and the device tree */

/* Zip and signatures */
#define LIMIT_ZIP_ENTRIES 250000
#define LIMIT_ZIP_DIRECTORY_SIZE (24 * MIB) /* the central directory, which is read whole */

/* Binary XML, resources and the facts of a ROM */

/* Properties and configuration */
#define LIMIT_PROPERTY_FILE MIB        /* one property file */
#define LIMIT_PROPERTY_TOTAL (8 * MIB) /* all property files of a ROM */
#define LIMIT_PROPERTY_LINES 65536     /* of all files, and that one boot goes through */
#define LIMIT_PROPERTY_FILES 1024
#define LIMIT_IMPORTS 1024     /* import lines of a ROM, and that one boot follows */
#define LIMIT_IMPORT_DEPTH 16  /* imports within imports */
#define LIMIT_IMPORT_PATH 4096 /* the kernel's own: a longer path names no file */

/* The command line, policies and saved reports */
#define LIMIT_JOBS 256

#endif
