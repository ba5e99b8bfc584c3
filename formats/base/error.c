#include "formats/base/error.h"

#include <stdarg.h>
#include <stdio.h>

void error_set(struct error *error, enum error_kind kind, const char *format, ...)
{
    /* Built aside, because an argument may be the old message. */
    struct error result = {.kind = kind};
    va_list arguments;

    va_start(arguments, format);
    vsnprintf(result.message, sizeof result.message, format, arguments);
    va_end(arguments);
    *error = result;
}

void error_wrap(struct error *error, const char *format, ...)
{
    /* Half the room at most, so that a long context cannot push out the cause. */
    char context[ERROR_MESSAGE_SIZE / 2];
    va_list arguments;

    va_start(arguments, format);
    vsnprintf(context, sizeof context, format, arguments);
    va_end(arguments);
    error_set(error, error->kind, "%s: %s", context, error->message);
}
