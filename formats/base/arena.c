#include "formats/base/arena.h"

#include <inttypes.h>
#include <stdalign.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#if defined(__has_feature)
#if __has_feature(address_sanitizer)
#define ADDRESS_SANITIZER
#endif
#endif

/* AddressSanitizer is told where each object ends, and a gap follows it. */
#if defined(ADDRESS_SANITIZER) || defined(__SANITIZE_ADDRESS__)
#include <sanitizer/asan_interface.h>
#define OBJECT_GAP 32
#else
#define ASAN_POISON_MEMORY_REGION(address, size) ((void)0)
#define ASAN_UNPOISON_MEMORY_REGION(address, size) ((void)0)
#define OBJECT_GAP 0
#endif

enum {
    FIRST_BLOCK_SIZE = 2048,
    LARGEST_BLOCK_SIZE = 64 * 1024,
    BYTES_PER_SPARE_BYTE = 8,
    FIRST_LIST_CAPACITY = 4,
    LARGEST_SHARED_OBJECT = FIRST_BLOCK_SIZE,
    SHORT_TEXT_SIZE = 256,
};

struct block {
    struct block *next;
    alignas(max_align_t) uint8_t data[];
};

struct deferred {
    struct deferred *next;
    void (*release)(void *);
    void *object;
};

struct arena {
    struct block *blocks;
    struct deferred *deferred;
    uint8_t *shared; /* the block from which small objects are being cut */
    size_t shared_size;
    size_t shared_used;
    uint64_t size;
    uint64_t limit;
    const char *limit_cause; /* NULL if there is no limit */
};

static void (*exhaustion_handler)(const char *cause);

void arena_on_exhaustion(void (*handler)(const char *cause))
{
    exhaustion_handler = handler;
}

_Noreturn void arena_give_up(const char *cause)
{
    if (exhaustion_handler)
        exhaustion_handler(cause);
    abort();
}

_Noreturn void arena_exhausted(void)
{
    arena_give_up("out of memory");
}

struct arena *arena_new(void)
{
    struct arena *arena = calloc(1, sizeof *arena);

    if (!arena)
        arena_exhausted();
    return arena;
}

static void free_child(void *child)
{
    arena_free(child);
}

void arena_adopt(struct arena *parent, struct arena *child)
{
    arena_defer(parent, free_child, child);
}

struct arena *arena_child(struct arena *parent)
{
    struct arena *child = arena_new();

    arena_adopt(parent, child);
    return child;
}

void arena_clear(struct arena *arena)
{
    for (const struct deferred *call = arena->deferred; call; call = call->next)
        call->release(call->object);
    while (arena->blocks) {
        struct block *next = arena->blocks->next;

        free(arena->blocks);
        arena->blocks = next;
    }
    *arena = (struct arena){0};
}

void arena_free(struct arena *arena)
{
    if (arena)
        arena_clear(arena);
    free(arena);
}

uint64_t arena_size(const struct arena *arena)
{
    return arena->size;
}

void arena_limit(struct arena *arena, uint64_t size, const char *cause)
{
    arena->limit = size;
    arena->limit_cause = cause;
}

void arena_defer(struct arena *arena, void (*release)(void *), void *object)
{
    struct deferred *call = ARENA_NEW(arena, struct deferred);

    *call = (struct deferred){arena->deferred, release, object};
    arena->deferred = call;
}

static void destroy_lock(void *lock)
{
    pthread_mutex_destroy(lock);
}

void arena_init_lock(struct arena *arena, pthread_mutex_t *lock)
{
    pthread_mutex_init(lock, NULL);
    arena_defer(arena, destroy_lock, lock);
}

static uint8_t *add_block(struct arena *arena, size_t size)
{
    if (arena->limit_cause && (size > arena->limit || arena->size > arena->limit - size))
        arena_give_up(arena->limit_cause);

    struct block *block = size > SIZE_MAX / 2 ? NULL : malloc(sizeof *block + size);

    if (!block)
        return NULL;
    block->next = arena->blocks;
    arena->blocks = block;
    arena->size += size;
    return block->data;
}

/* Each package has an arena, so little of one may go unused. */
static size_t next_block_size(const struct arena *arena)
{
    const uint64_t share = arena->size / BYTES_PER_SPARE_BYTE;

    if (share < FIRST_BLOCK_SIZE)
        return FIRST_BLOCK_SIZE;
    return share < LARGEST_BLOCK_SIZE ? (size_t)share : LARGEST_BLOCK_SIZE;
}

static void *try_allocate(struct arena *arena, size_t size, size_t alignment)
{
    if (size > LARGEST_SHARED_OBJECT || size == 0)
        return add_block(arena, size);
    /* The sanitizer can mark the end of an object to the byte, but not its start. */
    if (OBJECT_GAP > 0)
        alignment = alignof(max_align_t);

    size_t start = (arena->shared_used + alignment - 1) & ~(alignment - 1);

    if (start + size > arena->shared_size) {
        const size_t block_size = next_block_size(arena);
        uint8_t *block = add_block(arena, block_size);

        if (!block)
            return NULL;
        ASAN_POISON_MEMORY_REGION(block, block_size);
        arena->shared = block;
        arena->shared_size = block_size;
        start = 0;
    }
    arena->shared_used = start + size + OBJECT_GAP;
    ASAN_UNPOISON_MEMORY_REGION(arena->shared + start, size);
    return arena->shared + start;
}

static void *allocate(struct arena *arena, size_t size, size_t alignment)
{
    void *memory = try_allocate(arena, size, alignment);

    if (!memory)
        arena_exhausted();
    return memory;
}

void *arena_array(struct arena *arena, size_t count, size_t item_size)
{
    size_t size = 0;

    if (__builtin_mul_overflow(count, item_size, &size))
        arena_exhausted();
    return memset(allocate(arena, size, alignof(max_align_t)), 0, size);
}

void *arena_buffer(struct arena *arena, uint64_t size, struct error *error)
{
    void *memory =
        size > SIZE_MAX / 2 ? NULL : try_allocate(arena, (size_t)size, alignof(max_align_t));

    if (!memory)
        error_set(error, ERROR_MEMORY, "out of memory for %" PRIu64 " bytes", size);
    return memory;
}

void *arena_copy(struct arena *arena, const void *data, size_t size)
{
    void *copy = allocate(arena, size, alignof(max_align_t));

    return size ? memcpy(copy, data, size) : copy;
}

char *arena_string(struct arena *arena, const char *text)
{
    return arena_substring(arena, text, strlen(text));
}

char *arena_substring(struct arena *arena, const char *text, size_t length)
{
    char *copy = allocate(arena, length + 1, 1);

    if (length)
        memcpy(copy, text, length);
    copy[length] = '\0';
    return copy;
}

char *arena_vformat(struct arena *arena, const char *format, va_list arguments)
{
    char start[SHORT_TEXT_SIZE];
    va_list copy;

    va_copy(copy, arguments);

    const int length = vsnprintf(start, sizeof start, format, copy);

    va_end(copy);
    if (length < 0)
        arena_exhausted();
    if ((size_t)length < sizeof start)
        return arena_substring(arena, start, (size_t)length);

    char *text = allocate(arena, (size_t)length + 1, 1);

    vsnprintf(text, (size_t)length + 1, format, arguments);
    return text;
}

char *arena_format(struct arena *arena, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    char *text = arena_vformat(arena, format, arguments);
    va_end(arguments);
    return text;
}

void *arena_grow(struct arena *arena, void *items, size_t count, size_t *capacity, size_t item_size)
{
    if (items && count < *capacity)
        return items;
    *capacity = count < FIRST_LIST_CAPACITY ? FIRST_LIST_CAPACITY : count * 2;

    void *larger = arena_array(arena, *capacity, item_size);

    return items ? memcpy(larger, items, count * item_size) : larger;
}

void sort_items(void *items, size_t count, size_t item_size,
                int (*compare)(const void *, const void *))
{
    if (count > 1)
        qsort(items, count, item_size, compare);
}
