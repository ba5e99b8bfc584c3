#include "formats/base/page_buffer.h"

#include <string.h>

enum {
    PAGE_BYTES = 1024,
    PAGE_COUNT = 256,
};

struct page {
    uint64_t end; /* in the source; 0 while the page is empty */
    uint8_t *data;
};

struct page_buffer {
    struct source source;
    struct source *inner;
    struct arena *arena;
    struct page pages[PAGE_COUNT];
};

static bool read_buffered(struct source *source, uint64_t offset, uint8_t *buffer, size_t length,
                          struct error *error)
{
    struct page_buffer *own = (struct page_buffer *)source;
    struct page *page = &own->pages[offset / PAGE_BYTES % PAGE_COUNT];
    const uint64_t start = offset - offset % PAGE_BYTES;
    const uint64_t end = start + min_u64(PAGE_BYTES, source->size - start);

    if (length > end - offset)
        return source_read(own->inner, offset, buffer, length, error);
    if (page->end != end) {
        if (!page->data)
            page->data = ARENA_ARRAY(own->arena, uint8_t, PAGE_BYTES);
        page->end = 0;
        if (!source_read(own->inner, start, page->data, (size_t)(end - start), error))
            return false;
        page->end = end;
    }
    memcpy(buffer, page->data + (offset - start), length);
    return true;
}

struct source *page_buffer_open(struct source *inner, struct arena *arena)
{
    struct page_buffer *own = ARENA_NEW(arena, struct page_buffer);

    own->source = (struct source){read_buffered, inner->size, inner->label};
    own->inner = inner;
    own->arena = arena;
    return &own->source;
}
