#include "formats/image/write_behind.h"

#include <pthread.h>
#include <stdlib.h>

#include "formats/base/arena.h"

enum {
    SLOT_COUNT = 3,
    STACK_SIZE = 256 * 1024,
};

struct slot {
    uint64_t offset;
    size_t length;
    uint8_t data[WRITE_BEHIND_PIECE_SIZE];
};

struct write_behind {
    piece_writer *write;
    void *context;
    struct slot *slots;
    pthread_t thread;
    struct error failure; /* the thread's, until it has ended */
    pthread_mutex_t lock; /* guards the rest */
    pthread_cond_t changed;
    uint64_t submitted;
    uint64_t written;
    bool is_closing;
    bool has_failed;
};

static void *write_pieces(void *argument)
{
    struct write_behind *writer = argument;

    pthread_mutex_lock(&writer->lock);
    while (!writer->has_failed && !(writer->is_closing && writer->written == writer->submitted)) {
        if (writer->written == writer->submitted) {
            pthread_cond_wait(&writer->changed, &writer->lock);
            continue;
        }

        const struct slot *slot = &writer->slots[writer->written % SLOT_COUNT];

        pthread_mutex_unlock(&writer->lock);

        const bool was_written =
            writer->write(writer->context, slot->offset, (struct bytes){slot->data, slot->length},
                          &writer->failure);

        pthread_mutex_lock(&writer->lock);
        writer->has_failed = !was_written;
        writer->written++;
        pthread_cond_signal(&writer->changed);
    }
    pthread_mutex_unlock(&writer->lock);
    return NULL;
}

static void free_writer(struct write_behind *writer)
{
    pthread_cond_destroy(&writer->changed);
    pthread_mutex_destroy(&writer->lock);
    free(writer->slots);
    free(writer);
}

struct write_behind *write_behind_start(piece_writer *write, void *context)
{
    struct write_behind *writer = malloc(sizeof *writer);
    struct slot *slots = malloc(SLOT_COUNT * sizeof *slots);
    pthread_attr_t attributes;

    if (!writer || !slots)
        arena_exhausted();
    *writer = (struct write_behind){.write = write, .context = context, .slots = slots};
    pthread_mutex_init(&writer->lock, NULL);
    pthread_cond_init(&writer->changed, NULL);
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, STACK_SIZE);

    const bool has_started =
        pthread_create(&writer->thread, &attributes, write_pieces, writer) == 0;

    pthread_attr_destroy(&attributes);
    if (has_started)
        return writer;
    free_writer(writer);
    return NULL;
}

uint8_t *write_behind_room(struct write_behind *writer)
{
    pthread_mutex_lock(&writer->lock);
    while (!writer->has_failed && writer->submitted - writer->written == SLOT_COUNT)
        pthread_cond_wait(&writer->changed, &writer->lock);

    uint8_t *room = writer->has_failed ? NULL : writer->slots[writer->submitted % SLOT_COUNT].data;

    pthread_mutex_unlock(&writer->lock);
    return room;
}

void write_behind_submit(struct write_behind *writer, uint64_t offset, size_t length)
{
    pthread_mutex_lock(&writer->lock);

    struct slot *slot = &writer->slots[writer->submitted++ % SLOT_COUNT];

    slot->offset = offset;
    slot->length = length;
    pthread_cond_signal(&writer->changed);
    pthread_mutex_unlock(&writer->lock);
}

bool write_behind_finish(struct write_behind *writer, struct error *error)
{
    pthread_mutex_lock(&writer->lock);
    writer->is_closing = true;
    pthread_cond_signal(&writer->changed);
    pthread_mutex_unlock(&writer->lock);
    pthread_join(writer->thread, NULL);

    const bool succeeded = !writer->has_failed;

    if (!succeeded)
        *error = writer->failure;
    free_writer(writer);
    return succeeded;
}
