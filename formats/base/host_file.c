#include "formats/base/host_file.h"

#include <errno.h>
#include <pthread.h>
#include <unistd.h>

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
            file->bad_offset = offset + *done;
            return file->cause = errno;
        }
    }
    return 0;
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
