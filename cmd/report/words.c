#include "cmd/report/words.h"

#include <ctype.h>
#include <inttypes.h>
#include <string.h>

#include "analyzers/install/install.h"
#include "formats/base/date.h"

enum {
    USUAL_CAUSE = 120, /* bytes */
    LONGEST_CAUSE = 160,
    SHORTEST_DIGEST = 40,
    DIGEST_SHOWN = 12, /* hexadecimal digits */
    KIBIBYTE = 1024,
    UTF8_TAIL_MASK = 0xc0,
    UTF8_TAIL = 0x80,
};

const char *words_of(const json_t *object, const char *key)
{
    const char *text = document_text(object, key);

    return text ? text : "";
}

const char *words_count(size_t count, const char *noun, struct arena *arena)
{
    return arena_format(arena, "%zu %s%s", count, noun, count == 1 ? "" : "s");
}

const char *words_findings(size_t count, enum severity severity, struct arena *arena)
{
    return words_count(
        count, severity == SEVERITY_FATAL ? "fatal finding" : severity_name(severity), arena);
}

const char *words_severity(enum severity severity)
{
    static const char *const words[SEVERITY_COUNT] = {"Note", "Warning", "Error", "Fatal"};

    return words[severity];
}

const char *words_sentence(const char *clause, struct arena *arena)
{
    if (text_is_empty(clause))
        return NULL;

    char *sentence = arena_format(arena, "%s%s", clause, text_ends_with(clause, ".") ? "" : ".");

    if (sentence[strspn(sentence, "abcdefghijklmnopqrstuvwxyz")] == ' ' &&
        !text_starts_with(sentence, PLATFORM_PACKAGE " "))
        sentence[0] = (char)toupper((unsigned char)sentence[0]);
    return sentence;
}

const char *words_with_reason(const char *answer, const char *clause, struct arena *arena)
{
    if (text_is_empty(clause))
        return answer;
    return arena_format(arena, "%s: %s%s", text_or(answer, ""), clause,
                        text_ends_with(clause, ".") ? "" : ".");
}

const char *words_answer(const char *answer)
{
    if (text_equal(answer, "yes"))
        return "Yes";
    return text_equal(answer, "no") ? "No" : "Unknown";
}

const char *words_release(const json_t *rom, struct arena *arena)
{
    if (!rom)
        return "Could not be read";
    if (!document_integer(rom, "api"))
        return "Android release not stated";
    return arena_format(arena, "Android %s (API %" PRId64 ")",
                        text_or(document_text(rom, "release"), "?"), document_integer(rom, "api"));
}

const char *words_date(const char *seconds, struct arena *arena)
{
    int64_t value = 0;

    return text_to_integer(seconds, &value) ? date_text(arena, value) : seconds;
}

const char *words_size(int64_t bytes, struct arena *arena)
{
    static const char *const units[] = {"KiB", "MiB", "GiB", "TiB"};
    double size = (double)bytes / KIBIBYTE;
    size_t unit = 0;

    if (bytes < KIBIBYTE)
        return arena_format(arena, "%" PRId64 " bytes", bytes);
    for (; size >= KIBIBYTE && unit + 1 < COUNT_OF(units); unit++)
        size /= KIBIBYTE;
    return arena_format(arena, "%.1f %s", size, units[unit]);
}

const char *words_short_digest(const char *digest, struct arena *arena)
{
    const size_t digits = digest ? strspn(digest, "0123456789abcdef") : 0;

    if (digits < SHORTEST_DIGEST || digest[digits])
        return digest;
    return arena_substring(arena, digest, DIGEST_SHOWN);
}

const char *words_clip(const char *text, size_t most, struct arena *arena)
{
    if (!text)
        return "";
    if (strnlen(text, most + 1) <= most)
        return text;
    while (most && ((unsigned char)text[most] & UTF8_TAIL_MASK) == UTF8_TAIL)
        most--;
    return arena_format(arena, "%.*s\u2026", (int)most, text);
}

const struct rule_text *words_rule(const json_t *item, struct arena *arena)
{
    const char *id = words_of(item, "rule");
    enum rule rule = 0;

    if (rule_named(id, &rule))
        return rule_text(rule);

    const struct rule_text unknown = {.id = id, .severity = SEVERITY_ERROR, .summary = id};

    return arena_copy(arena, &unknown, sizeof unknown);
}

const char *words_place(const json_t *finding)
{
    return text_or(document_text(finding, "package"), document_text(finding, "path"));
}

static size_t length_before(const char *text, const char *end)
{
    const char *found = strstr(text, end);

    return found ? (size_t)(found - text) : strlen(text);
}

static bool is_in_name(const char *at)
{
    return isalnum((unsigned char)*at) || *at == '_' || *at == '/' ||
           ((*at == '.' || *at == ':') && isalnum((unsigned char)at[1]));
}

const char *words_find_name(const char *text, const char *name)
{
    if (text_is_empty(name))
        return NULL;
    for (const char *at = strstr(text, name); at; at = strstr(at + 1, name))
        if ((at == text || !is_in_name(at - 1)) && !is_in_name(at + strlen(name)))
            return at;
    return NULL;
}

const char *words_place_prefix(const json_t *finding, const char *text, struct arena *arena)
{
    const char *place = words_place(finding);
    const char *found = words_find_name(text, place);

    if (text_is_empty(place) || (found && found < text + length_before(text, ". ")))
        return "";
    return arena_format(arena, "%s: ", place);
}

const char *words_cause(const json_t *finding, struct arena *arena)
{
    /* What follows one of these only adds to the statement, and never takes it back. */
    static const char *const ends[] = {"; ", ", as "};
    const char *message = words_of(finding, "message");
    size_t length = strlen(message) - text_ends_with(message, ".");

    length = (size_t)min_u64(length, length_before(message, ". "));
    length = (size_t)min_u64(length, length_before(message, " (logcat"));
    for (size_t i = 0; i < COUNT_OF(ends) && length > USUAL_CAUSE; i++)
        length = (size_t)min_u64(length, length_before(message, ends[i]));

    const char *clause = length == 0 || length > LONGEST_CAUSE
                             ? words_rule(finding, arena)->summary
                             : arena_substring(arena, message, length);

    return arena_format(arena, "%s%s.", words_place_prefix(finding, clause, arena), clause);
}

const char *words_add_on(const json_t *source, struct arena *arena)
{
    const char *name = text_or(document_text(source, "name"), document_text(source, "id"));
    const char *version = document_text(source, "version");

    if (!name)
        return words_of(source, "input");
    return arena_format(arena, "%s%s%s (%s)", name, version ? " " : "", text_or(version, ""),
                        words_of(source, "input"));
}

const char *words_add_on_traits(const json_t *package, struct arena *arena)
{
    const char *status = document_text(package, "status");
    string_list traits = {0};

    if (document_boolean(package, "privileged"))
        LIST_PUSH(arena, &traits, "privileged");
    if (text_equal(document_text(package, "persistent"), "yes"))
        LIST_PUSH(arena, &traits, "persistent");
    if (status && !text_equal(status, "loaded"))
        LIST_PUSH(arena, &traits, text_equal(status, "unknown") ? "may not load" : status);
    return traits.count ? text_join(arena, &traits, ", ") : NULL;
}

string_list words_add_on_remarks(const json_t *document, struct arena *arena)
{
    const json_t *add_ons = json_object_get(document, "add_ons");
    const json_t *sources = json_object_get(add_ons, "sources");
    const string_list not_found = document_texts(add_ons, "not_found", arena);
    string_list remarks = document_texts(add_ons, "remarks", arena);

    for (size_t i = 0; i < json_array_size(sources); i++) {
        const json_t *source = json_array_get(sources, i);
        const string_list not_run = document_texts(source, "not_run", arena);

        if (document_boolean(source, "guessed"))
            LIST_PUSH(arena, &remarks,
                      arena_format(arena, "Only a script unpacks %s, so its files are a guess.",
                                   words_of(source, "input")));
        if (not_run.count)
            LIST_PUSH(arena, &remarks,
                      arena_format(arena, "Not run or applied, in %s: %s.",
                                   words_of(source, "input"), text_join(arena, &not_run, ", ")));
    }
    if (not_found.count)
        LIST_PUSH(arena, &remarks,
                  arena_format(arena, "Not in the ROM, so not removed: %s.",
                               text_join(arena, &not_found, ", ")));
    return remarks;
}

const char *words_version(const json_t *package, struct arena *arena)
{
    const char *name = document_text(package, "version_name");

    if (!json_is_integer(json_object_get(package, "version_code")))
        return NULL;
    return arena_format(arena, "%" PRId64 "%s", document_integer(package, "version_code"),
                        text_is_empty(name) ? "" : arena_format(arena, " (%s)", name));
}

const char *words_signature(const json_t *signature, struct arena *arena)
{
    if (!document_boolean(signature, "verified"))
        return words_with_reason("Not verified", document_text(signature, "error"), arena);
    return arena_format(arena, "Verified (scheme %s)",
                        text_or(document_text(signature, "scheme"), "unknown"));
}

bool words_is_refused(const json_t *update)
{
    const char *result = document_text(update, "result");

    return result && !text_equal(result, INSTALL_SUCCEEDED) && !text_equal(result, "unknown");
}

const char *words_asks_user(const json_t *update)
{
    const char *action = document_text(update, "user_action");

    if (words_is_refused(update))
        return NULL;
    if (text_equal(action, "silent"))
        return "No";
    return text_equal(action, "ask") ? "Yes" : "Unknown";
}

const char *words_input_role(const json_t *input)
{
    static const char *const roles[][2] = {
        {"old", "Old"},     {"new", "New"},       {"base", "Base"},         {"add", "Add-on"},
        {"data", "Device"}, {"policy", "Policy"}, {"baseline", "Baseline"},
    };

    for (size_t i = 0; i < COUNT_OF(roles); i++)
        if (text_equal(document_text(input, "role"), roles[i][0]))
            return roles[i][1];
    return "Input";
}

const char *words_no_hash(const json_t *input)
{
    const char *kind = document_text(input, "kind");

    if (text_equal(kind, "folder"))
        return "a folder, no hash";
    return text_equal(kind, "file") ? "not hashed" : "a stream, no hash";
}
