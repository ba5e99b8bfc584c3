#include "cmd/report/document/saved_report.h"

#include "cmd/report/document/document.h"
#include "formats/base/limits.h"
#include "formats/config/json_file.h"

json_t *saved_report_read(struct source *source, struct arena *arena, struct error *error)
{
    json_t *report = json_file_read(source, LIMIT_REPORT_SIZE, JSON_PLAIN, arena, error);

    if (!report)
        return NULL;

    /* Some tools rewrite 1 as 1.0. */
    const double number = json_number_value(json_object_get(report, "schema"));
    const json_int_t schema = number >= 0 && number <= INT32_MAX ? (json_int_t)number : 0;
    const char *command = document_text(report, "command");

    if (schema > REPORT_SCHEMA)
        error_set(error, ERROR_UNSUPPORTED,
                  "%s: a report of schema %" JSON_INTEGER_FORMAT
                  ", from a later romaudit; this one reads up to schema %d",
                  source->label, schema, REPORT_SCHEMA);
    else if (schema >= 1 && !json_object_get(report, "findings") && command &&
             !text_equal(command, "scan"))
        error_set(error, ERROR_UNSUPPORTED,
                  "%s: a report of \"%s\", which has no findings; save one of \"scan\"",
                  source->label, command);
    else if (schema < 1 || !json_is_array(json_object_get(report, "findings")))
        error_set(error, ERROR_MALFORMED,
                  "%s: JSON, but not a romaudit report: it lacks \"schema\" or \"findings\"",
                  source->label);
    else
        return report;
    return NULL;
}

static bool is_wanted(enum rule rule, enum saved_use use)
{
    const enum rule_topic topic = rule_text(rule)->topic;

    return use == SAVED_AS_BASELINE || topic == TOPIC_SCAN ||
           (use == SAVED_AS_SCAN_WITH_DEVICE && (topic == TOPIC_DATA || topic == TOPIC_ADD_ON));
}

/* A rule that a later romaudit added means nothing here. */
static bool read_rule(const char *id, enum saved_use use, enum rule *rule)
{
    return rule_named(id, rule) && is_wanted(*rule, use);
}

static void read_coverage(const json_t *report, enum saved_use use, struct findings *findings)
{
    const json_t *items = json_object_get(report, "not_checked");
    const string_list ran =
        document_texts(json_object_get(report, "result"), "rules", findings->arena);
    enum rule rule = RULE_COUNT;

    for (size_t i = 0; i < ran.count; i++)
        if (read_rule(ran.items[i], use, &rule))
            findings->ran[rule] = true;
    for (size_t i = 0; i < json_array_size(items); i++) {
        const json_t *item = json_array_get(items, i);

        if (read_rule(document_text(item, "rule"), use, &rule))
            findings_not_checked(findings, rule, document_text(item, "package"),
                                 text_or(document_text(item, "reason"), "no reason is given"));
    }
}

/* The findings of a rule that was turned off are not in the report, but their number is. */
static void read_waivers(const json_t *report, enum saved_use use, struct findings *findings)
{
    const json_t *items = json_object_get(report, "waived");

    for (size_t i = 0; i < json_array_size(items); i++) {
        const json_t *item = json_array_get(items, i);
        const char *worst = document_text(item, "worst");
        enum rule rule = RULE_COUNT;

        if (worst && read_rule(document_text(item, "rule"), use, &rule) && !findings->ran[rule])
            findings_not_checked(findings, rule, NULL,
                                 arena_format(findings->arena,
                                              "the saved report left out the findings of that rule "
                                              "(worst: %s); scan the images again",
                                              worst));
    }
}

struct findings *saved_report_findings(const json_t *report, enum saved_use use,
                                       struct arena *arena, struct error *error)
{
    const json_t *list = json_object_get(report, "findings");
    struct findings *findings = findings_new(arena);

    for (size_t i = 0; i < json_array_size(list); i++) {
        const json_t *saved = json_array_get(list, i);
        struct finding finding = {
            .package = document_text(saved, "package"),
            .path = document_text(saved, "path"),
            .line = (uint32_t)document_integer(saved, "line"),
            .subject = document_text(saved, "subject"),
            .items = document_texts(saved, "items", arena),
            .message = text_or(document_text(saved, "message"), ""),
            .fix = document_advice(saved, arena),
            .snippet = document_text(saved, "snippet"),
            .fix_file = document_text(saved, "fix_file"),
        };

        if (!document_text(saved, "rule") ||
            !severity_named(document_text(saved, "severity"), &finding.severity)) {
            error_set(error, ERROR_MALFORMED, "findings[%zu] lacks a rule or a severity", i);
            return NULL;
        }
        /* To drop it would let a ROM pass that the later romaudit failed. */
        if (use == SAVED_AS_SCAN_WITH_DEVICE &&
            !rule_named(document_text(saved, "rule"), &finding.rule)) {
            error_set(error, ERROR_UNSUPPORTED,
                      "findings[%zu] has the rule \"%s\", which this romaudit does not know", i,
                      document_text(saved, "rule"));
            return NULL;
        }
        if (use != SAVED_AS_BASELINE)
            severity_named(document_text(saved, "own_severity"), &finding.severity);
        if (use == SAVED_AS_SCAN_WITH_DEVICE && json_object_get(report, "add_ons")) {
            finding.is_new = !json_is_false(json_object_get(saved, "new"));
            finding.accepted_by = finding.is_new ? NULL : "rom";
        }
        if (read_rule(document_text(saved, "rule"), use, &finding.rule))
            LIST_PUSH(arena, &findings->list, finding);
    }
    read_coverage(report, use, findings);
    read_waivers(report, use, findings);
    findings_sort(findings);
    return findings;
}

void saved_report_drop_gate(json_t *report)
{
    static const char *const keys[] = {"findings",     "not_checked", "unmatched", "waived",
                                       "expectations", "result",      "fixed",     "fixes"};

    for (size_t i = 0; i < COUNT_OF(keys); i++)
        json_object_del(report, keys[i]);
}
