#include "formats/base/host_file.h"

#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "formats/base/limits.h"
#include "formats/base/text.h"

enum {
    /* Linux caches a larger write in huge pages, which a virtual machine is slow to provide. */
    LARGEST_WRITE = 128 * 1024,
};

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static struct error first_failure;

int host_file_read(struct host_file *file, uint64_t offset, uint8_t *buffer, size_t length,
                   size_t *done)
{
    *done = 0;
    if (file->cause && file->bad_offset >= offset && file->bad_offset - offset < length)
        return file->cause;
    while (*done < length) {
        const ssize_t got =
            pread(file->descriptor, buffer + *done, length - *done, (off_t)(offset + *done));

        if (got == 0)
            break;
        if (got > 0) {
            *done += (size_t)got;
        } else if (errno != EINTR) {
            const int cause = errno;

            file->bad_offset = offset + *done;
            file->cause = cause;
            return cause;
        }
    }
    return 0;
}

int host_file_write(const struct host_file *file, uint64_t offset, const uint8_t *data,
                    size_t length)
{
    for (size_t done = 0; done < length;) {
        const size_t part = length - done < LARGEST_WRITE ? length - done : LARGEST_WRITE;
        const ssize_t written = pwrite(file->descriptor, data + done, part, (off_t)(offset + done));

        if (written > 0)
            done += (size_t)written;
        else if (written == 0 || errno != EINTR)
            return written == 0 ? ENOSPC : errno;
    }
    return 0;
}

const char *host_temporary_folder(void)
{
    const char *folder = getenv("TMPDIR");

    return text_is_empty(folder) ? "/tmp" : folder;
}

int host_create_temporary(void)
{
    int descriptor =
        open(host_temporary_folder(), O_TMPFILE | O_RDWR | O_EXCL | O_CLOEXEC, S_IRUSR | S_IWUSR);
    char path[LIMIT_PATH_LENGTH];

    /* Some filesystems, NFS for one, have no O_TMPFILE. */
    if (descriptor >= 0 || (errno != EOPNOTSUPP && errno != EISDIR))
        return descriptor;
    snprintf(path, sizeof path, "%s/romaudit-XXXXXX", host_temporary_folder());
    descriptor = mkostemp(path, O_CLOEXEC);
    if (descriptor >= 0)
        unlink(path);
    return descriptor;
}

bool host_failure_note(const struct error *error)
{
    pthread_mutex_lock(&lock);
    if (first_failure.kind == ERROR_NONE)
        first_failure = *error;
    pthread_mutex_unlock(&lock);
    return false;
}

const char *host_failure(void)
{
    pthread_mutex_lock(&lock);

    const char *message = first_failure.kind == ERROR_NONE ? NULL : first_failure.message;

    pthread_mutex_unlock(&lock);
    return message;
}
