#include "cmd/report/finding.h"

#include <string.h>

#include "cmd/report/tally.h"
#include "formats/base/hash.h"
#include "formats/base/printable.h"

enum {
    IDENTITY_BYTES = 8,
};

enum rule finding_rule(const json_t *item)
{
    enum rule rule = 0;

    rule_named(document_text(item, "rule"), &rule);
    return rule;
}

enum severity finding_severity(const json_t *finding)
{
    enum severity severity = SEVERITY_NOTE;

    severity_named(document_text(finding, "severity"), &severity);
    return severity;
}

const char *finding_advice(const json_t *finding, struct arena *arena)
{
    const char *fix = text_or(document_text(finding, "fix"), "");
    const char *snippet = document_text(finding, "snippet");

    if (!snippet || !text_ends_with(fix, arena_format(arena, "\n%s", snippet)))
        return fix;
    return arena_substring(arena, fix, strlen(fix) - strlen(snippet) - 1);
}

const char *finding_in_full(const json_t *finding, struct arena *arena)
{
    const string_list items = document_texts(finding, "items", arena);
    const char *snippet = document_text(finding, "snippet");
    const string_list pasted = snippet ? text_split(arena, snippet, '\n') : (string_list){0};
    string_list lines = {0};

    LIST_PUSH(arena, &lines, document_text(finding, "message"));
    if (items.count > 1 && !snippet)
        LIST_PUSH(arena, &lines, arena_format(arena, "All: %s", text_join(arena, &items, ", ")));
    LIST_PUSH(arena, &lines, arena_format(arena, "Fix: %s", finding_advice(finding, arena)));
    for (size_t i = 0; i < pasted.count; i++)
        LIST_PUSH(arena, &lines, pasted.items[i]);
    for (size_t i = 0; i < lines.count; i++)
        lines.items[i] = printable(arena, lines.items[i]);
    return text_join(arena, &lines, "\n");
}

const char *finding_acceptance(const json_t *finding, struct arena *arena)
{
    const char *reason = document_text(finding, "accepted_reason");

    return arena_format(arena, "Accepted by the %s%s%s", document_text(finding, "accepted_by"),
                        reason ? ": " : "", text_or(reason, ""));
}

const char *finding_unmatched(const json_t *item, struct arena *arena)
{
    const char *place = text_or(document_text(item, "package"), document_text(item, "path"));

    return arena_format(arena, "The %s's entry for %s%s%s accepts nothing: %s.",
                        document_text(item, "source"), document_text(item, "rule"),
                        place ? " of " : "", text_or(place, ""), document_text(item, "reason"));
}

/* Code scanning services and links store this, so what goes into it must not change. */
static const char *digest_of(const json_t *finding, struct arena *arena)
{
    const char *place = text_or(document_text(finding, "package"), document_text(finding, "path"));
    string_list items = document_texts(finding, "items", arena);

    string_list_sort_unique(&items);

    const char *key = arena_format(
        arena, "%s\n%s\n%s\n%s", document_text(finding, "rule"), text_or(place, ""),
        text_or(document_text(finding, "subject"), ""), text_join(arena, &items, "\n"));
    const struct digest digest = hash_bytes(HASH_SHA256, bytes_of_text(key));

    return text_hex(arena, digest.data, IDENTITY_BYTES);
}

string_list finding_identities(const json_t *findings, struct arena *arena)
{
    struct map *seen = map_new(arena);
    string_list identities = {0};

    for (size_t i = 0; i < json_array_size(findings); i++) {
        const char *digest = digest_of(json_array_get(findings, i), arena);

        LIST_PUSH(arena, &identities,
                  arena_format(arena, "%s-%zu", digest, tally_add(seen, digest, arena)));
    }
    return identities;
}
