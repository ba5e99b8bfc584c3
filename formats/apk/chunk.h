/* The chunks (ResChunk_header) of which binary XML and resource tables are made. */
#ifndef ROMAUDIT_APK_CHUNK_H
#define ROMAUDIT_APK_CHUNK_H

#include "formats/base/source.h"

enum chunk_type {
    CHUNK_STRING_POOL = 0x0001,
    CHUNK_TABLE = 0x0002,
    CHUNK_XML = 0x0003,
    CHUNK_FIRST_NODE = 0x0100,
    CHUNK_NAMESPACE_START = 0x0100,
    CHUNK_NAMESPACE_END = 0x0101,
    CHUNK_ELEMENT_START = 0x0102,
    CHUNK_ELEMENT_END = 0x0103,
    CHUNK_TEXT = 0x0104,
    CHUNK_LAST_NODE = 0x017f,
    CHUNK_RESOURCE_MAP = 0x0180,
    CHUNK_PACKAGE = 0x0200,
    CHUNK_TYPE = 0x0201,
    CHUNK_TYPE_SPEC = 0x0202,
    CHUNK_OVERLAYABLE = 0x0204,
    CHUNK_OVERLAYABLE_POLICY = 0x0205,
    CHUNK_FLAGGED = 0x0207, /* wraps type chunks that depend on a feature flag */
};

enum {
    CHUNK_HEADER_SIZE = 8,
    CHUNK_ALIGNMENT = 4,
};

struct chunk {
    uint64_t offset; /* in the source */
    uint32_t size;   /* with the header */
    uint16_t header_size;
    uint16_t type;
};

/* Takes the common header of the chunk at `offset` from a cursor that stands there. */
struct chunk chunk_take(struct cursor *cursor, uint64_t offset);

/* Reads the common header at `offset`, which must fit before `end`, and checks nothing more. */
bool chunk_read(struct source *source, uint64_t offset, uint64_t end, struct chunk *chunk,
                struct error *error);

/* Whether the sizes are aligned, the header has at least `least_header` bytes, and all fits. */
bool chunk_check(const struct chunk *chunk, uint16_t least_header, uint64_t end,
                 struct error *error);

static inline uint64_t chunk_body(const struct chunk *chunk)
{
    return chunk->offset + chunk->header_size;
}

static inline uint64_t chunk_end(const struct chunk *chunk)
{
    return chunk->offset + chunk->size;
}

/* Reads a u8, u16 or u32. */
bool chunk_read_integer(struct source *source, uint64_t offset, size_t width, uint32_t *value,
                        struct error *error);

#endif
