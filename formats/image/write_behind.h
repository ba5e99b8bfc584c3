/*
 * A thread that writes pieces, in order, while its owner makes the next ones. Writing a temporary
 * file takes as long as decoding zstd or LZ4.
 */
#ifndef ROMAUDIT_IMAGE_WRITE_BEHIND_H
#define ROMAUDIT_IMAGE_WRITE_BEHIND_H

#include "formats/base/cursor.h"
#include "formats/base/error.h"

enum {
    WRITE_BEHIND_PIECE_SIZE = 1024 * 1024,
};

typedef bool piece_writer(void *context, uint64_t offset, struct bytes piece, struct error *error);

struct write_behind;

/* NULL if the host refuses a thread. */
struct write_behind *write_behind_start(piece_writer *write, void *context);

/* Room for the next piece; it may have to wait for that. NULL once a write has failed. */
uint8_t *write_behind_room(struct write_behind *writer);

/* Hands over the first `length` bytes of that room. */
void write_behind_submit(struct write_behind *writer, uint64_t offset, size_t length);

/* Waits for all pieces and frees the writer. Fails with the first failure of a write. */
bool write_behind_finish(struct write_behind *writer, struct error *error);

#endif
