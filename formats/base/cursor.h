/*
 * The bounded cursor through which all parsing goes. A read past the end gives zero and sets
 * `failed`, which stays set: read a whole record, then test once.
 */
#ifndef ROMAUDIT_BASE_CURSOR_H
#define ROMAUDIT_BASE_CURSOR_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

/* Borrowed bytes. */
struct bytes {
    const uint8_t *data;
    size_t size;
};

struct cursor {
    const uint8_t *data;
    size_t size;
    size_t position;
    bool failed;
};

static inline bool bytes_equal(struct bytes a, struct bytes b)
{
    return a.size == b.size && (a.size == 0 || memcmp(a.data, b.data, a.size) == 0);
}

static inline struct bytes bytes_of_text(const char *text)
{
    return (struct bytes){(const uint8_t *)text, strlen(text)};
}

static inline bool bytes_start_with(struct bytes bytes, const char *prefix)
{
    const size_t length = strlen(prefix);

    return bytes.size >= length &&
           bytes_equal((struct bytes){bytes.data, length}, bytes_of_text(prefix));
}

static inline bool bytes_are_zero(struct bytes bytes)
{
    return bytes.size == 0 ||
           (bytes.data[0] == 0 && memcmp(bytes.data, bytes.data + 1, bytes.size - 1) == 0);
}

static inline void put_little_endian(uint8_t *data, uint64_t value, size_t width)
{
    for (size_t i = 0; i < width; i++)
        data[i] = (uint8_t)(value >> (8 * i));
}

/* Checked arithmetic: false on overflow. */
static inline bool checked_add(uint64_t a, uint64_t b, uint64_t *sum)
{
    return !__builtin_add_overflow(a, b, sum);
}

static inline bool checked_multiply(uint64_t a, uint64_t b, uint64_t *product)
{
    return !__builtin_mul_overflow(a, b, product);
}

static inline bool range_fits(uint64_t offset, uint64_t length, uint64_t size)
{
    return offset <= size && length <= size - offset;
}

static inline uint64_t min_u64(uint64_t a, uint64_t b)
{
    return a < b ? a : b;
}

static inline uint64_t max_u64(uint64_t a, uint64_t b)
{
    return a > b ? a : b;
}

/* Tells GCC that a cursor may be made over a buffer before that is filled. */
#if __has_attribute(access)
__attribute__((access(none, 1)))
#endif
static inline struct cursor
cursor_over(const void *data, size_t size)
{
    return (struct cursor){.data = data ? data : "", .size = size};
}

static inline struct cursor cursor_of(struct bytes bytes)
{
    return cursor_over(bytes.data, bytes.size);
}

static inline size_t cursor_left(const struct cursor *cursor)
{
    return cursor->failed ? 0 : cursor->size - cursor->position;
}

/* Moves to an offset from the start. Returns the cursor: `cursor_u32(cursor_seek(&c, 12))`. */
static inline struct cursor *cursor_seek(struct cursor *cursor, uint64_t position)
{
    if (position > cursor->size)
        cursor->failed = true;
    else
        cursor->position = (size_t)position;
    return cursor;
}

/* The next `length` bytes, or NULL. */
static inline const uint8_t *cursor_take(struct cursor *cursor, uint64_t length)
{
    if (cursor->failed || length > cursor->size - cursor->position) {
        cursor->failed = true;
        return NULL;
    }
    cursor->position += (size_t)length;
    return cursor->data + (cursor->position - (size_t)length);
}

/* A narrower cursor over the next `length` bytes. If they are not there, both have failed. */
static inline struct cursor cursor_slice(struct cursor *cursor, uint64_t length)
{
    const uint8_t *data = cursor_take(cursor, length);
    struct cursor slice = cursor_over(data, data ? (size_t)length : 0);

    slice.failed = !data;
    return slice;
}

/* What is left, without consuming it. */
static inline struct bytes cursor_rest(const struct cursor *cursor)
{
    return (struct bytes){cursor->data + cursor->position, cursor_left(cursor)};
}

static inline uint64_t cursor_little_endian(struct cursor *cursor, size_t width)
{
    const uint8_t *data = cursor_take(cursor, width);
    uint64_t value = 0;

    for (size_t i = 0; data && i < width; i++)
        value |= (uint64_t)data[i] << (8 * i);
    return value;
}

static inline uint64_t cursor_big_endian(struct cursor *cursor, size_t width)
{
    const uint8_t *data = cursor_take(cursor, width);
    uint64_t value = 0;

    for (size_t i = 0; data && i < width; i++)
        value = value << 8 | data[i];
    return value;
}

static inline uint8_t cursor_u8(struct cursor *cursor)
{
    return (uint8_t)cursor_little_endian(cursor, sizeof(uint8_t));
}

static inline uint16_t cursor_u16(struct cursor *cursor)
{
    return (uint16_t)cursor_little_endian(cursor, sizeof(uint16_t));
}

static inline uint32_t cursor_u32(struct cursor *cursor)
{
    return (uint32_t)cursor_little_endian(cursor, sizeof(uint32_t));
}

static inline uint64_t cursor_u64(struct cursor *cursor)
{
    return cursor_little_endian(cursor, sizeof(uint64_t));
}

#endif
