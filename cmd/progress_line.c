#include "cmd/progress_line.h"

#include <errno.h>
#include <inttypes.h>
#include <pthread.h>
#include <semaphore.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>
#include <unistd.h>

#include "formats/base/limits.h"
#include "formats/base/text.h"

#define ERASE_LINE "\r\033[K"

enum {
    FIRST_DELAY_MS = 1000,
    INTERVAL_MS = 200,
    MS_PER_SECOND = 1000,
    NS_PER_MS = 1000 * 1000,
};

/* There is one terminal, so there is one line. */
static struct {
    bool running;
    pthread_t thread;
    sem_t stop;
} line;

static bool stopped_within(long milliseconds)
{
    struct timespec until;

    clock_gettime(CLOCK_REALTIME, &until);
    milliseconds += until.tv_nsec / NS_PER_MS;
    until.tv_sec += milliseconds / MS_PER_SECOND;
    until.tv_nsec = milliseconds % MS_PER_SECOND * NS_PER_MS;
    return sem_timedwait(&line.stop, &until) == 0 || (errno != ETIMEDOUT && errno != EINTR);
}

static void *show(void *argument)
{
    const struct progress *progress = argument;

    if (stopped_within(FIRST_DELAY_MS))
        return NULL;
    do {
        const uint64_t total = progress->total;

        fprintf(stderr, ERASE_LINE "romaudit: %s, %" PRIu64, text_or(progress->stage, "reading"),
                progress->done / MIB);
        if (total)
            fprintf(stderr, " of %" PRIu64, total / MIB);
        fputs(" MiB", stderr);
    } while (!stopped_within(INTERVAL_MS));
    fputs(ERASE_LINE, stderr);
    return NULL;
}

void progress_line_start(const struct progress *progress)
{
    /* Some CI servers give a job a terminal, and keep all that is written to it. */
    if (!isatty(STDERR_FILENO) || text_equal(getenv("TERM"), "dumb") ||
        !text_is_empty(getenv("CI")))
        return;
    sem_init(&line.stop, 0, 0);
    line.running = pthread_create(&line.thread, NULL, show, (void *)progress) == 0;
}

void progress_line_stop(void)
{
    if (!line.running)
        return;
    sem_post(&line.stop);
    pthread_join(line.thread, NULL);
    line.running = false;
}
