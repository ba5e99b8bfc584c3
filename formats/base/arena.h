/*
 * The one form of ownership: whatever a function makes lives until the arena that was passed to it
 * is freed. An arena is used by one thread at a time.
 */
#ifndef ROMAUDIT_BASE_ARENA_H
#define ROMAUDIT_BASE_ARENA_H

#include <pthread.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include "formats/base/error.h"

#define NEVER_NULL __attribute__((returns_nonnull))
#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))

struct arena;

/*
 * Bookkeeping allocations do not return failure: they call this handler, which must not return.
 * Without a handler they abort. Set it before starting threads.
 */
void arena_on_exhaustion(void (*handler)(const char *cause));
_Noreturn void arena_exhausted(void);

/* Calls that handler for a limit that leaves no result worth having. */
_Noreturn void arena_give_up(const char *cause);

struct arena *arena_new(void) NEVER_NULL;

/* An arena that is freed with its parent and never by itself, for another thread to fill. */
struct arena *arena_child(struct arena *parent) NEVER_NULL;

/* Makes an arena from arena_new a child. */
void arena_adopt(struct arena *parent, struct arena *child);

/* Runs the deferred calls, newest first, and releases the memory. Accepts NULL. */
void arena_free(struct arena *arena);

/* The same, but the arena stays, empty. */
void arena_clear(struct arena *arena);

/* The bytes that it holds, without those of its children. */
uint64_t arena_size(const struct arena *arena);

/* From now on, holding more than `size` bytes gives up with this cause. */
void arena_limit(struct arena *arena, uint64_t size, const char *cause);

void arena_defer(struct arena *arena, void (*release)(void *), void *object);

/* Initialises a lock that lives as long as the arena. */
void arena_init_lock(struct arena *arena, pthread_mutex_t *lock);

/* Zeroed and aligned for any type. The caller has held `count` against a limit. */
void *arena_array(struct arena *arena, size_t count, size_t item_size) NEVER_NULL;
#define ARENA_NEW(arena, type) ((type *)arena_array(arena, 1, sizeof(type)))
#define ARENA_ARRAY(arena, type, count) ((type *)arena_array(arena, count, sizeof(type)))

/* For a size that the input chose: not zeroed, and NULL with ERROR_MEMORY on failure. */
void *arena_buffer(struct arena *arena, uint64_t size, struct error *error);

void *arena_copy(struct arena *arena, const void *data, size_t size) NEVER_NULL;
char *arena_string(struct arena *arena, const char *text) NEVER_NULL;
/* Copies exactly `length` bytes and adds a NUL. */
char *arena_substring(struct arena *arena, const char *text, size_t length) NEVER_NULL;
char *arena_format(struct arena *arena, const char *format, ...) PRINTF_LIKE(2) NEVER_NULL;
char *arena_vformat(struct arena *arena, const char *format, va_list arguments)
    __attribute__((format(printf, 2, 0))) NEVER_NULL;

/* A growing array, empty when zeroed. Pushing may move the items. */
#define LIST_OF(type)                                                                              \
    struct {                                                                                       \
        type *items; /* NOLINT(bugprone-macro-parentheses): a type cannot be bracketed */          \
        size_t count;                                                                              \
        size_t capacity;                                                                           \
    }

/* The item is the last argument and may be a compound literal. `list` is evaluated repeatedly. */
#define LIST_PUSH(arena, list, ...)                                                                \
    do {                                                                                           \
        (list)->items = arena_grow(arena, (list)->items, (list)->count, &(list)->capacity,         \
                                   sizeof *(list)->items);                                         \
        (list)->items[(list)->count] = (__VA_ARGS__);                                              \
        (list)->count++;                                                                           \
    } while (0)

#define LIST_SORT(list, compare)                                                                   \
    sort_items((list)->items, (list)->count, sizeof *(list)->items, compare)

/* Returns an array with the same items and room for one more. */
void *arena_grow(struct arena *arena, void *items, size_t count, size_t *capacity,
                 size_t item_size) NEVER_NULL;

/* qsort that accepts the NULL of an empty list. */
void sort_items(void *items, size_t count, size_t item_size,
                int (*compare)(const void *, const void *));

#endif
