/* Help with a mistyped word. Each gives "; did you mean X?" or an empty string. */
#ifndef ROMAUDIT_CMD_SUGGEST_H
#define ROMAUDIT_CMD_SUGGEST_H

#include "cmd/options.h"

const char *suggest(struct arena *arena, const char *word, const string_list *known);
const char *suggest_rule(struct arena *arena, const char *word);
const char *suggest_option(struct arena *arena, const char *word, struct option_set set);

#endif
