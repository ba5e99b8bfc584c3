/* The table of rules as the pages in man/, on standard output. `make man` keeps them current. */
#ifndef ROMAUDIT_CMD_RULE_PAGES_H
#define ROMAUDIT_CMD_RULE_PAGES_H

#include "analyzers/gate/rule_search.h"

void rule_pages_manual(struct arena *arena, const struct rule_matches *rules);
void rule_pages_markdown(struct arena *arena, const struct rule_matches *rules);

/* The usual severity, and when it is another. */
const char *rule_pages_severity(struct arena *arena, const struct rule_text *rule);

#endif
