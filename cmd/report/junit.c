/* JUnit XML, as Jenkins and GitLab read it. A rule is a class, and each finding a case of it. */
#include "cmd/report/headline.h"
#include "cmd/report/markup.h"
#include "cmd/report/renderers.h"
#include "cmd/report/tally.h"
#include "formats/base/printable.h"

enum case_result {
    CASE_PASSED,
    CASE_FAILED,
    CASE_ERROR,
    CASE_SKIPPED,
    CASE_RESULT_COUNT,
};

struct test_case {
    enum case_result result;
    const char *group;
    const char *name;
    const char *type;
    const char *message;
    const char *body; /* printable lines */
};

struct suite {
    struct arena *arena;
    const char *name;
    LIST_OF(struct test_case) cases;
    size_t counts[CASE_RESULT_COUNT];
    struct map *names;
    bool has_case[RULE_COUNT];
    string_list remarks[RULE_COUNT]; /* the findings that are below --fail-on */
};

/* GitLab keeps only one of two cases with the same names. */
static void add_case(struct suite *suite, struct test_case item)
{
    struct arena *arena = suite->arena;
    const char *key = arena_format(arena, "%s %s", item.group, printable(arena, item.name));
    const size_t number = tally_add(suite->names, key, arena);

    if (number > 1)
        item.name = arena_format(arena, "%s (%zu)", item.name, number);
    suite->counts[item.result]++;
    LIST_PUSH(arena, &suite->cases, item);
}

static const char *name_of(const json_t *finding, struct arena *arena)
{
    static const char *const keys[] = {"package", "path", "subject"};
    string_list parts = {0};

    for (size_t i = 0; i < COUNT_OF(keys); i++)
        if (document_text(finding, keys[i]))
            LIST_PUSH(arena, &parts, printable(arena, document_text(finding, keys[i])));
    return parts.count ? text_join(arena, &parts, " ") : "the build";
}

static void add_finding(struct suite *suite, const json_t *finding)
{
    struct arena *arena = suite->arena;
    const enum rule rule = finding_rule(finding);
    const char *severity = severity_name(finding_severity(finding));
    const char *message = words_of(finding, "message");
    struct test_case item = {.group = words_of(finding, "rule"),
                             .name = name_of(finding, arena),
                             .body = finding_in_full(finding, arena)};

    if (document_boolean(finding, "fails")) {
        item.result = CASE_FAILED;
        item.type = severity;
        item.message =
            arena_format(arena, "%s%s", words_place_prefix(finding, message, arena), message);
    } else if (document_boolean(finding, "accepted")) {
        item.result = CASE_SKIPPED;
        item.message = finding_acceptance(finding, arena);
    } else {
        LIST_PUSH(arena, &suite->remarks[rule],
                  arena_format(arena, "%s %s %s\n%s", severity, item.group, item.name, item.body));
        return;
    }
    suite->has_case[rule] = true;
    add_case(suite, item);
}

static void add_not_checked(struct suite *suite, const json_t *item)
{
    const enum rule rule = finding_rule(item);

    suite->has_case[rule] = true;
    add_case(suite,
             (struct test_case){
                 .result = CASE_SKIPPED,
                 .group = words_of(item, "rule"),
                 .name = text_or(document_text(item, "package"), words_of(item, "rule")),
                 .message = arena_format(suite->arena, "Not checked: %s", words_of(item, "reason")),
             });
}

/* A rule that ran and has nothing against it passes, unless there was input that it did not see. */
static void add_quiet_rule(struct suite *suite, enum rule rule)
{
    struct test_case item = {.group = rule_text(rule)->id, .name = rule_text(rule)->id};

    if (suite->counts[CASE_ERROR]) {
        item.result = CASE_SKIPPED;
        item.message = "Not checked in full: part of the input could not be read";
    }
    if (suite->remarks[rule].count)
        item.body = text_join(suite->arena, &suite->remarks[rule], "\n\n");
    suite->remarks[rule].count = 0;
    add_case(suite, item);
}

static void add_policy(struct suite *suite, const json_t *document)
{
    const string_list waivers = finding_waivers(document, suite->arena);
    const string_list met = finding_expectations_met(document, suite->arena);

    for (size_t i = 0; i < waivers.count; i++) {
        const char *rule = words_of(json_array_get(json_object_get(document, "waived"), i), "rule");

        add_case(suite, (struct test_case){.result = CASE_SKIPPED,
                                           .group = rule,
                                           .name = "waived",
                                           .message = waivers.items[i]});
    }
    for (size_t i = 0; i < met.count; i++)
        add_case(suite, (struct test_case){.group = rule_text(RULE_EXPECTATION_FAILED)->id,
                                           .name = text_or(met.items[i], "")});
}

static void collect(struct suite *suite, const json_t *document)
{
    struct arena *arena = suite->arena;
    const string_list errors = document_texts(document, "errors", arena);
    const string_list ran = document_texts(json_object_get(document, "result"), "rules", arena);
    const json_t *findings = json_object_get(document, "findings");
    const json_t *not_checked = json_object_get(document, "not_checked");

    for (size_t i = 0; i < errors.count; i++)
        add_case(suite, (struct test_case){CASE_ERROR, "input", "can be read", "unreadable",
                                           errors.items[i], printable(arena, errors.items[i])});
    for (size_t i = 0; i < json_array_size(findings); i++)
        add_finding(suite, json_array_get(findings, i));
    for (size_t i = 0; i < json_array_size(not_checked); i++)
        add_not_checked(suite, json_array_get(not_checked, i));
    add_policy(suite, document);
    for (enum rule rule = 0; rule < RULE_COUNT; rule++)
        if (!suite->has_case[rule] && string_list_has(&ran, rule_text(rule)->id))
            add_quiet_rule(suite, rule);
}

static void write_totals(struct markup *xml, const struct suite *suite)
{
    struct arena *arena = suite->arena;

    markup_attribute(xml, "name", suite->name);
    markup_attribute(xml, "tests", arena_format(arena, "%zu", suite->cases.count));
    markup_attribute(xml, "failures", arena_format(arena, "%zu", suite->counts[CASE_FAILED]));
    markup_attribute(xml, "errors", arena_format(arena, "%zu", suite->counts[CASE_ERROR]));
    markup_attribute(xml, "skipped", arena_format(arena, "%zu", suite->counts[CASE_SKIPPED]));
    markup_attribute(xml, "time", "0");
}

static void write_property(struct markup *xml, const char *name, const char *value)
{
    if (!value)
        return;
    markup_open(xml, "property");
    markup_attribute(xml, "name", name);
    markup_attribute(xml, "value", value);
    markup_close(xml);
}

static void write_properties(struct markup *xml, const json_t *document, struct arena *arena)
{
    const struct headline headline = headline_of(document, arena);

    markup_open(xml, "properties");
    write_property(xml, "build", headline.release ? headline.subject : NULL);
    write_property(xml, "verdict", headline.verdict);
    write_property(xml, "cause", headline.cause);
    markup_close(xml);
}

static void write_case(struct markup *xml, const struct test_case *item, struct arena *arena)
{
    static const char *const tags[CASE_RESULT_COUNT] = {
        [CASE_PASSED] = "system-out",
        [CASE_FAILED] = "failure",
        [CASE_ERROR] = "error",
        [CASE_SKIPPED] = "skipped",
    };

    markup_open(xml, "testcase");
    markup_attribute(xml, "classname", arena_format(arena, "romaudit.%s", item->group));
    markup_attribute(xml, "name", item->name);
    markup_attribute(xml, "time", "0");
    if (item->result != CASE_PASSED || item->body) {
        markup_open(xml, tags[item->result]);
        markup_attribute(xml, "type", item->type);
        markup_attribute(xml, "message", item->message);
        if (item->body)
            markup_lines(xml, item->body);
        markup_close(xml);
    }
    markup_close(xml);
}

/* What belongs to no case. */
static void write_remarks(struct markup *xml, const struct suite *suite, const json_t *document)
{
    struct arena *arena = suite->arena;
    const json_t *unmatched = json_object_get(document, "unmatched");
    const string_list fixed = finding_fixed(document, false, arena);
    string_list remarks = {0};

    for (enum rule rule = 0; rule < RULE_COUNT; rule++)
        for (size_t i = 0; i < suite->remarks[rule].count; i++)
            LIST_PUSH(arena, &remarks, suite->remarks[rule].items[i]);
    for (size_t i = 0; i < json_array_size(unmatched); i++)
        LIST_PUSH(arena, &remarks,
                  printable(arena, finding_unmatched(json_array_get(unmatched, i), arena)));
    for (size_t i = 0; i < fixed.count; i++)
        LIST_PUSH(arena, &remarks,
                  printable(arena, arena_format(arena, "Fixed: %s", fixed.items[i])));
    if (remarks.count) {
        markup_open(xml, "system-out");
        markup_lines(xml, text_join(arena, &remarks, "\n\n"));
        markup_close(xml);
    }
}

void render_junit(FILE *out, const json_t *document, const struct options *options,
                  struct arena *arena)
{
    struct suite suite = {
        .arena = arena,
        .name = arena_format(arena, "romaudit %s", words_of(document, "command")),
        .names = map_new(arena),
    };
    struct markup *xml = markup_start_xml(out, arena);

    (void)options;
    collect(&suite, document);
    markup_open(xml, "testsuites");
    write_totals(xml, &suite);
    markup_open(xml, "testsuite");
    write_totals(xml, &suite);
    write_properties(xml, document, arena);
    for (size_t i = 0; i < suite.cases.count; i++)
        write_case(xml, &suite.cases.items[i], arena);
    write_remarks(xml, &suite, document);
    markup_finish(xml);
}
