/* From what a user found in a log to the rules that foretell it. */
#ifndef ROMAUDIT_GATE_RULE_SEARCH_H
#define ROMAUDIT_GATE_RULE_SEARCH_H

#include "analyzers/gate/rules.h"
#include "formats/base/text.h"

struct rule_matches {
    bool has[RULE_COUNT];
    size_t count;
};

struct rule_search;

const struct rule_search *rule_search_new(struct arena *arena);

/* Adds the rules whose log line or failure code stands in `line`. Case and spacing do not count. */
void rule_search_line(const struct rule_search *search, const char *line,
                      struct rule_matches *matches, struct arena *arena);

/* Adds those, the rules whose texts hold `words`, and those of an update_engine error's number. */
void rule_search_words(const struct rule_search *search, const char *words,
                       struct rule_matches *matches, struct arena *arena);

#endif
