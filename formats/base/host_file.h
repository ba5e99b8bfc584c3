/*
 * Reads and writes the host's files, and remembers a failed read. Many readers take what they
 * cannot read for an open question and go on. That is right for a file that the input lacks, and
 * wrong for a failing disk: the next run would answer differently. So a run asks here before it
 * reports.
 */
#ifndef ROMAUDIT_BASE_HOST_FILE_H
#define ROMAUDIT_BASE_HOST_FILE_H

#include <stddef.h>
#include <stdint.h>

#include "formats/base/error.h"

struct host_file {
    _Atomic int descriptor;
    _Atomic int cause; /* the errno of the read at `bad_offset`, or 0 while none has failed */
    _Atomic uint64_t bad_offset;
};

/*
 * Reads until `length` bytes or the end of the file, and sets `*done`. Returns 0 or an errno.
 * A byte that has failed fails again, so that all readers see the same file. Thread-safe.
 */
int host_file_read(struct host_file *file, uint64_t offset, uint8_t *buffer, size_t length,
                   size_t *done);

/* Writes all of `data`. Returns 0 or an errno. */
int host_file_write(const struct host_file *file, uint64_t offset, const uint8_t *data,
                    size_t length);

/* $TMPDIR, or /tmp. */
const char *host_temporary_folder(void);

/* A file there that has no name, so that nothing is left however the program ends. -1 and errno. */
int host_create_temporary(void);

/* Keeps the first failure of the process. Returns false, as FAIL does. Thread-safe. */
bool host_failure_note(const struct error *error);

/* The message of that failure, or NULL. */
const char *host_failure(void);

#endif
