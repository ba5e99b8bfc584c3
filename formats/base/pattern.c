#include "formats/base/pattern.h"

#include <regex.h>
#include <stddef.h>

#include "formats/base/arena.h"

bool pattern_matches(const char *expression, const char *text)
{
    regex_t compiled;

    if (regcomp(&compiled, expression, REG_EXTENDED | REG_NOSUB) != 0)
        arena_exhausted();

    const int result = regexec(&compiled, text, 0, NULL, 0);

    regfree(&compiled);
    if (result != 0 && result != REG_NOMATCH)
        arena_exhausted();
    return result == 0;
}
