#include "cmd/suggest.h"

#include <string.h>

#include "analyzers/gate/rules.h"
#include "formats/base/cursor.h"

enum {
    LONGEST_WORD = 64,
    MOST_EDITS = 3,
};

static uint64_t edit_distance(const char *a, const char *b)
{
    const size_t length = strlen(b);
    uint64_t row[LONGEST_WORD + 1];

    if (length > LONGEST_WORD)
        return length;
    for (size_t k = 0; k <= length; k++)
        row[k] = k;
    for (; *a; a++) {
        uint64_t diagonal = row[0]++;

        for (size_t k = 1; k <= length; k++) {
            const uint64_t replaced = diagonal + (*a != b[k - 1]);

            diagonal = row[k];
            row[k] = min_u64(replaced, min_u64(row[k], row[k - 1]) + 1);
        }
    }
    return row[length];
}

const char *suggest(struct arena *arena, const char *word, const string_list *known)
{
    const char *nearest = NULL;
    uint64_t least = MOST_EDITS + 1;

    for (size_t i = 0; i < known->count; i++) {
        const uint64_t distance = edit_distance(known->items[i], word);

        if (distance < least) {
            least = distance;
            nearest = known->items[i];
        }
    }
    return nearest ? arena_format(arena, "; did you mean %s?", nearest) : "";
}

const char *suggest_rule(struct arena *arena, const char *word)
{
    string_list ids = {0};

    for (enum rule rule = 0; rule < RULE_COUNT; rule++)
        LIST_PUSH(arena, &ids, rule_text(rule)->id);
    return suggest(arena, word, &ids);
}
