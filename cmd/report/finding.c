#include "cmd/report/finding.h"

#include <inttypes.h>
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

const char *finding_in_full(const json_t *finding, struct arena *arena)
{
    const string_list items = document_texts(finding, "items", arena);
    const char *snippet = document_text(finding, "snippet");
    const string_list pasted = snippet ? text_split(arena, snippet, '\n') : (string_list){0};
    string_list lines = {0};

    LIST_PUSH(arena, &lines, document_text(finding, "message"));
    if (items.count > 1 && !snippet)
        LIST_PUSH(arena, &lines, arena_format(arena, "All: %s", text_join(arena, &items, ", ")));
    LIST_PUSH(arena, &lines, arena_format(arena, "Fix: %s", document_advice(finding, arena)));
    for (size_t i = 0; i < pasted.count; i++)
        LIST_PUSH(arena, &lines, pasted.items[i]);
    for (size_t i = 0; i < lines.count; i++)
        lines.items[i] = printable(arena, lines.items[i]);
    return text_join(arena, &lines, "\n");
}

bool finding_is_in_rom(const json_t *finding)
{
    return text_equal(document_text(finding, "accepted_by"), "rom");
}

const char *finding_acceptance(const json_t *finding, struct arena *arena)
{
    const char *reason = document_text(finding, "accepted_reason");

    if (finding_is_in_rom(finding))
        return arena_format(arena, "Already in the ROM, with the severity %s.",
                            document_text(finding, "severity"));
    return arena_format(arena, "Accepted by the %s, with the severity %s%s%s",
                        document_text(finding, "accepted_by"), document_text(finding, "severity"),
                        reason ? ": " : "", text_or(reason, ""));
}

const char *finding_unmatched(const json_t *item, struct arena *arena)
{
    const char *place = text_or(document_text(item, "package"), document_text(item, "path"));

    return arena_format(arena, "The %s's entry for %s%s%s accepts nothing: %s.",
                        document_text(item, "source"), document_text(item, "rule"),
                        place ? " of " : "", text_or(place, ""), document_text(item, "reason"));
}

static const char *describe_waiver(const json_t *item, struct arena *arena)
{
    const char *rule = document_text(item, "rule");
    const int64_t count = document_integer(item, "count");
    const char *change = text_equal(document_text(item, "severity"), "off")
                             ? arena_format(arena, "The rule %s is turned off", rule)
                             : arena_format(arena, "The rule %s is lowered to %s", rule,
                                            document_text(item, "severity"));
    const char *by = text_or(document_text(item, "by"), "policy");

    if (!text_equal(by, "policy"))
        change = arena_format(arena, "%s leaves out the rule %s", by, rule);
    if (count == 0)
        return arena_format(arena, "%s.", change);
    return arena_format(arena, "%s. That waives %" PRId64 " finding%s, of severity %s%s.", change,
                        count, count == 1 ? "" : "s", count == 1 ? "" : "up to ",
                        document_text(item, "worst"));
}

string_list finding_waivers(const json_t *document, struct arena *arena)
{
    const json_t *items = json_object_get(document, "waived");
    string_list sentences = {0};

    for (size_t i = 0; i < json_array_size(items); i++)
        LIST_PUSH(arena, &sentences, describe_waiver(json_array_get(items, i), arena));
    return sentences;
}

string_list finding_expectations_met(const json_t *document, struct arena *arena)
{
    const json_t *items = json_object_get(document, "expectations");
    string_list statements = {0};

    for (size_t i = 0; i < json_array_size(items); i++)
        if (text_equal(document_text(json_array_get(items, i), "holds"), "yes"))
            LIST_PUSH(arena, &statements, document_text(json_array_get(items, i), "statement"));
    return statements;
}

string_list finding_fixed(const json_t *document, bool with_notes, struct arena *arena)
{
    const json_t *items = json_object_get(document, "fixed");
    string_list lines = {0};

    for (size_t i = 0; i < json_array_size(items); i++) {
        const json_t *item = json_array_get(items, i);
        const char *place = text_or(document_text(item, "package"), document_text(item, "path"));

        if (with_notes || finding_severity(item) > SEVERITY_NOTE)
            LIST_PUSH(arena, &lines,
                      arena_format(arena, "%s %s%s%s", document_text(item, "severity"),
                                   document_text(item, "rule"), place ? " " : "",
                                   text_or(place, "")));
    }
    return lines;
}

bool finding_is_waived(const json_t *document, enum severity severity)
{
    const json_t *findings = json_object_get(document, "findings");
    const json_t *waived = json_object_get(document, "waived");
    size_t count = 0;

    for (size_t i = 0; i < json_array_size(findings); i++)
        count += document_boolean(json_array_get(findings, i), "accepted") &&
                 finding_severity(json_array_get(findings, i)) == severity;
    for (size_t i = 0; i < json_array_size(waived); i++)
        count +=
            text_equal(document_text(json_array_get(waived, i), "worst"), severity_name(severity));
    return count > 0;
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
