/* Help with a mistyped word. Each gives "; did you mean X?" or an empty string. */
#ifndef ROMAUDIT_CMD_SUGGEST_H
#define ROMAUDIT_CMD_SUGGEST_H

#include "cmd/options.h"

const char *suggest(struct arena *arena, const char *word, const string_list *known);
const char *suggest_rule(struct arena *arena, const char *word);
const char *suggest_option(struct arena *arena, const char *word, struct option_set set);

/* Whether the word names no file, and has the form of a package's name. */
bool suggest_is_package_name(const char *word);

/* For inputs that could not be mounted: "; " and what the user may have meant, or "". */
const char *suggest_for_inputs(struct arena *arena, const string_list *inputs);

#endif
