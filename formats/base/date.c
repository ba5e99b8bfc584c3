#include "formats/base/date.h"

#include <inttypes.h>
#include <time.h>

const char *date_text(struct arena *arena, int64_t seconds)
{
    const time_t time = (time_t)seconds;
    char text[sizeof "-2147483648-MM-DD HH:MM UTC"];
    struct tm date;

    if (!gmtime_r(&time, &date) || !strftime(text, sizeof text, "%Y-%m-%d %H:%M UTC", &date))
        return arena_format(arena, "%" PRId64, seconds);
    return arena_string(arena, text);
}

const char *date_with_seconds(struct arena *arena, int64_t seconds)
{
    return arena_format(arena, "%s (%" PRId64 ")", date_text(arena, seconds), seconds);
}
