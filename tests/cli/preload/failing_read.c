/*
 * For LD_PRELOAD. The call of pread with the number $FAILING_READ gives EIO, and that with the
 * number $EMPTY_READ meets the end of the file. With neither, the number of calls is printed.
 */
#include <errno.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

enum {
    DECIMAL = 10,
};

static atomic_long calls;

static bool is_chosen(const char *variable, long call)
{
    const char *number = getenv(variable);

    return number && strtol(number, NULL, DECIMAL) == call;
}

ssize_t pread64(int fd, void *buf, size_t nbytes, off64_t offset)
{
    const long call = calls++;
    struct stat status;

    if (is_chosen("FAILING_READ", call)) {
        errno = EIO;
        return -1;
    }
    /* Nobody else can shorten a file that has no name. */
    if (is_chosen("EMPTY_READ", call) && fstat(fd, &status) == 0 && status.st_nlink > 0)
        return 0;
    return syscall(SYS_pread64, fd, buf, nbytes, offset);
}

__attribute__((destructor)) static void print_calls(void)
{
    if (!getenv("FAILING_READ") && !getenv("EMPTY_READ"))
        fprintf(stderr, "%ld\n", (long)calls);
}
