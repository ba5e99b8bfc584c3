/* Names that are matched against a POSIX extended regular expression. */
#ifndef ROMAUDIT_BASE_PATTERN_H
#define ROMAUDIT_BASE_PATTERN_H

#include <stdbool.h>

/* `expression` is a constant of the program, and so is valid. */
bool pattern_matches(const char *expression, const char *text);

#endif
