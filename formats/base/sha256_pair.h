/*
 * SHA-256 of two messages of one length, at once. A processor's SHA instructions spend half their
 * time waiting for the round before, and a second message fills those gaps. OpenSSL has no call for
 * this. Most of the time of a scan goes into hashing the equal chunks of APKs.
 */
#ifndef ROMAUDIT_BASE_SHA256_PAIR_H
#define ROMAUDIT_BASE_SHA256_PAIR_H

#include "formats/base/hash.h"

enum {
    SHA256_BLOCK_SIZE = 64,
    SHA256_STATE_WORDS = 8,
};

struct sha256_pair {
    uint32_t states[2][SHA256_STATE_WORDS];
    uint8_t waiting[2][SHA256_BLOCK_SIZE]; /* the bytes after the last whole block */
    uint64_t length;
};

/* Whether this processor has the instructions. If not, the functions below must not be called. */
bool sha256_pair_is_available(void);

void sha256_pair_start(struct sha256_pair *pair);
void sha256_pair_add(struct sha256_pair *pair, const uint8_t *first, const uint8_t *second,
                     size_t size);
void sha256_pair_finish(struct sha256_pair *pair, struct digest *first, struct digest *second);

#endif
