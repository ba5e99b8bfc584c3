/* Times for people to read. */
#ifndef ROMAUDIT_BASE_DATE_H
#define ROMAUDIT_BASE_DATE_H

#include <stdint.h>

#include "formats/base/arena.h"

/* "2024-03-01 00:00 UTC" for seconds since 1970; the number itself if no calendar reaches it. */
const char *date_text(struct arena *arena, int64_t seconds);

/* The same with the number after it, for a message about a property that holds the number. */
const char *date_with_seconds(struct arena *arena, int64_t seconds);

#endif
