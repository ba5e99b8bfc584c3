#include "formats/apk/chunk.h"

#include <inttypes.h>

struct chunk chunk_take(struct cursor *cursor, uint64_t offset)
{
    struct chunk chunk = {.offset = offset};

    chunk.type = cursor_u16(cursor);
    chunk.header_size = cursor_u16(cursor);
    chunk.size = cursor_u32(cursor);
    return chunk;
}

bool chunk_read(struct source *source, uint64_t offset, uint64_t end, struct chunk *chunk,
                struct error *error)
{
    uint8_t header[CHUNK_HEADER_SIZE] = {0};
    struct cursor cursor = cursor_over(header, sizeof header);

    if (!range_fits(offset, sizeof header, end))
        return FAIL(error, ERROR_MALFORMED, "the chunk header at offset %" PRIu64 " is cut short",
                    offset);
    if (!source_read(source, offset, header, sizeof header, error))
        return false;
    *chunk = chunk_take(&cursor, offset);
    return true;
}

bool chunk_check(const struct chunk *chunk, uint16_t least_header, uint64_t end,
                 struct error *error)
{
    const char *problem = NULL;

    if (chunk->header_size < least_header)
        problem = "its header is too small";
    else if (chunk->header_size > chunk->size)
        problem = "its header is larger than the whole";
    else if ((chunk->header_size | chunk->size) % CHUNK_ALIGNMENT != 0)
        problem = "its sizes are not multiples of 4";
    else if (!range_fits(chunk->offset, chunk->size, end))
        problem = "it runs past the end";
    else
        return true;
    return FAIL(error, ERROR_MALFORMED,
                "chunk 0x%04x at offset %" PRIu64 " (header %u, size %" PRIu32 "): %s", chunk->type,
                chunk->offset, chunk->header_size, chunk->size, problem);
}

bool chunk_read_integer(struct source *source, uint64_t offset, size_t width, uint32_t *value,
                        struct error *error)
{
    uint8_t bytes[sizeof *value] = {0};
    struct cursor cursor = cursor_over(bytes, sizeof bytes);

    if (!source_read(source, offset, bytes, (size_t)min_u64(width, sizeof bytes), error))
        return false;
    *value = cursor_u32(&cursor);
    return true;
}
