/* How every layer reports failure: it returns false or NULL and fills the caller's struct error. */
#ifndef ROMAUDIT_BASE_ERROR_H
#define ROMAUDIT_BASE_ERROR_H

#include <stdbool.h>

#define PRINTF_LIKE(format_index) __attribute__((format(printf, format_index, (format_index) + 1)))

enum error_kind {
    ERROR_NONE,
    ERROR_MALFORMED,   /* the bytes were read and break the format */
    ERROR_UNSUPPORTED, /* valid, but a form that romaudit does not read */
    ERROR_LIMIT,       /* beyond one of the limits in limits.h */
    ERROR_IO,          /* the bytes could not be had from the host or from a lower layer */
    ERROR_MEMORY,
};

enum {
    ERROR_MESSAGE_SIZE = 1024,
};

/* The message is one line with no final stop. It may hold any bytes of the input. */
struct error {
    enum error_kind kind;
    char message[ERROR_MESSAGE_SIZE];
};

void error_set(struct error *error, enum error_kind kind, const char *format, ...) PRINTF_LIKE(3);

/* Puts "CONTEXT: " before the message. */
void error_wrap(struct error *error, const char *format, ...) PRINTF_LIKE(2);

/* `return FAIL(error, ERROR_MALFORMED, "...")`. A macro, so that analyzers can see the false. */
#define FAIL(error, kind, ...) (error_set(error, kind, __VA_ARGS__), false)

#endif
