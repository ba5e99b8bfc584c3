#include "cmd/policy_file.h"

#include <time.h>

#include "cmd/digest_text.h"
#include "cmd/suggest.h"
#include "formats/base/limits.h"
#include "formats/config/json_file.h"

struct reader {
    struct arena *arena;
    struct policy *policy;
    struct error *error;
};

static bool mistake(const struct reader *reader, const char *where, const char *what)
{
    return FAIL(reader->error, ERROR_MALFORMED, "%s: %s", where, what);
}

/* `keys` are separated by spaces. */
static bool check_object(const struct reader *reader, json_t *object, const char *where,
                         const char *keys)
{
    const string_list known = text_split(reader->arena, keys, ' ');

    if (!json_is_object(object))
        return mistake(reader, where, "must be an object, in { }");
    for (void *at = json_object_iter(object); at; at = json_object_iter_next(object, at)) {
        const char *key = json_object_iter_key(at);

        if (!string_list_has(&known, key))
            return mistake(reader, where,
                           arena_format(reader->arena, "unknown key \"%s\"%s (the keys are %s)",
                                        key, suggest(reader->arena, key, &known),
                                        text_join(reader->arena, &known, ", ")));
    }
    return true;
}

static bool read_rule(const struct reader *reader, const char *id, const char *where,
                      enum rule *rule)
{
    return rule_named(id, rule) || mistake(reader, where,
                                           arena_format(reader->arena, "unknown rule \"%s\"%s", id,
                                                        suggest_rule(reader->arena, id)));
}

static bool read_digest(const struct reader *reader, const json_t *json, const char *where,
                        string_list *digests)
{
    const char *digest =
        digest_text_read(reader->arena, text_or(json_string_value(json), ""), SHA256_DIGITS);

    if (!digest)
        return mistake(reader, where, "must be a certificate's SHA-256, as 64 hexadecimal digits");
    LIST_PUSH(reader->arena, digests, digest);
    return true;
}

static bool read_signers(const struct reader *reader, json_t *signers)
{
    if (!json_is_object(signers))
        return mistake(reader, "expect.signers", "must be an object of package names and digests");
    for (void *at = json_object_iter(signers); at; at = json_object_iter_next(signers, at)) {
        struct expectation expectation = {EXPECT_SIGNERS, json_object_iter_key(at), {0}};
        const char *where = arena_format(reader->arena, "expect.signers.%s", expectation.name);
        const json_t *value = json_object_iter_value(at);

        if (json_array_size(value) == 0 && !read_digest(reader, value, where, &expectation.signers))
            return false;
        for (size_t i = 0; i < json_array_size(value); i++)
            if (!read_digest(reader, json_array_get(value, i), where, &expectation.signers))
                return false;
        string_list_sort_unique(&expectation.signers);
        LIST_PUSH(reader->arena, &reader->policy->expectations, expectation);
    }
    return true;
}

static bool read_names(const struct reader *reader, const json_t *names, enum expectation_kind kind)
{
    bool is_valid = json_is_array(names);

    for (size_t i = 0; is_valid && i < json_array_size(names); i++) {
        const char *name = json_string_value(json_array_get(names, i));

        is_valid = !text_is_empty(name);
        LIST_PUSH(reader->arena, &reader->policy->expectations,
                  (struct expectation){kind, name, {0}});
    }
    return is_valid ||
           mistake(reader, arena_format(reader->arena, "expect.%s", policy_expectation_name(kind)),
                   kind == EXPECT_PARTITIONS ? "must be a list of partition names, in [ ]"
                                             : "must be a list of package names, in [ ]");
}

static bool read_expectations(const struct reader *reader, json_t *expect)
{
    if (!check_object(reader, expect, "expect",
                      "persistent not_persistent updatable signers partitions"))
        return false;
    for (enum expectation_kind kind = 0; kind < EXPECTATION_KINDS; kind++) {
        json_t *value = json_object_get(expect, policy_expectation_name(kind));

        if (value && !(kind == EXPECT_SIGNERS ? read_signers(reader, value)
                                              : read_names(reader, value, kind)))
            return false;
    }
    return true;
}

static bool read_severities(const struct reader *reader, json_t *severities)
{
    if (!json_is_object(severities))
        return mistake(reader, "severity", "must be an object of rules and severities");
    for (void *at = json_object_iter(severities); at; at = json_object_iter_next(severities, at)) {
        const char *id = json_object_iter_key(at);
        const char *word = json_string_value(json_object_iter_value(at));
        struct severity_override override = {.given = true, .off = text_equal(word, "off")};
        enum rule rule = RULE_COUNT;

        if (!read_rule(reader, id, "severity", &rule))
            return false;
        if (!override.off && !severity_named(word, &override.severity))
            return mistake(reader, arena_format(reader->arena, "severity.%s", id),
                           arena_format(reader->arena,
                                        "must be fatal, error, warning, note or off, not \"%s\"",
                                        text_or(word, "")));
        reader->policy->severities[rule] = override;
    }
    return true;
}

/* A day of the calendar that reads back as it was written. */
static bool is_date(const char *text)
{
    struct tm date = {0};
    char again[sizeof "YYYY-MM-DD"] = "";

    if (!strptime(text, "%Y-%m-%d", &date))
        return false;
    timegm(&date);
    return strftime(again, sizeof again, "%Y-%m-%d", &date) == sizeof again - 1 &&
           text_equal(again, text);
}

static bool read_acceptance(const struct reader *reader, json_t *entry, size_t index)
{
    const char *where = arena_format(reader->arena, "accept[%zu]", index);
    struct acceptance acceptance = {0};
    const char *rule = NULL;
    const struct {
        const char *key;
        const char **value;
    } fields[] = {
        {"rule", &rule},
        {"package", &acceptance.package},
        {"path", &acceptance.path},
        {"subject", &acceptance.subject},
        {"reason", &acceptance.reason},
        {"expires", &acceptance.expires},
    };

    if (!check_object(reader, entry, where, "rule package path subject reason expires"))
        return false;
    for (size_t i = 0; i < COUNT_OF(fields); i++) {
        const json_t *value = json_object_get(entry, fields[i].key);

        *fields[i].value = json_string_value(value);
        if (value && !json_is_null(value) && !*fields[i].value)
            return mistake(reader, arena_format(reader->arena, "%s.%s", where, fields[i].key),
                           "must be a string");
    }
    if (!rule)
        return mistake(reader, where, "needs the key \"rule\"");
    if (!read_rule(reader, rule, arena_format(reader->arena, "%s.rule", where), &acceptance.rule))
        return false;
    if (acceptance.expires && !is_date(acceptance.expires))
        return mistake(reader, arena_format(reader->arena, "%s.expires", where),
                       arena_format(reader->arena, "\"%s\" is not a date of the form YYYY-MM-DD",
                                    acceptance.expires));
    LIST_PUSH(reader->arena, &reader->policy->acceptances, acceptance);
    return true;
}

bool policy_file_parse(json_t *json, struct arena *arena, struct policy *policy,
                       struct error *error)
{
    const struct reader reader = {arena, policy, error};
    json_t *expect = json_object_get(json, "expect");
    json_t *severities = json_object_get(json, "severity");
    const json_t *strict = json_object_get(json, "strict");
    const json_t *accept = json_object_get(json, "accept");

    if (!check_object(&reader, json, "the policy", "strict expect severity accept $schema") ||
        (expect && !read_expectations(&reader, expect)) ||
        (severities && !read_severities(&reader, severities)))
        return false;
    if (strict && !json_is_boolean(strict))
        return mistake(&reader, "strict", "must be true or false");
    policy->is_strict = json_is_true(strict);
    if (accept && !json_is_array(accept))
        return mistake(&reader, "accept", "must be a list, in [ ]");
    for (size_t i = 0; i < json_array_size(accept); i++)
        if (!read_acceptance(&reader, json_array_get(accept, i), i))
            return false;
    return true;
}

const struct policy *policy_file_load(struct run *run, const char *path)
{
    struct source *source = run_open_file(run, path);
    struct policy *policy = ARENA_NEW(run->arena, struct policy);
    struct error error;

    if (!source)
        return NULL;

    json_t *json =
        json_file_read(source, LIMIT_POLICY_SIZE, JSON_WITH_COMMENTS, run->arena, &error);

    if (!json)
        run_complain("%s", error.message);
    else if (!policy_file_parse(json, run->arena, policy, &error))
        run_complain("%s: %s", path, error.message);
    else
        return policy;
    return NULL;
}
