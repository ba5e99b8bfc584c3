#include "cmd/report/document/saved_report.h"

#include "cmd/report/document/document.h"
#include "formats/base/limits.h"
#include "formats/config/json_file.h"

json_t *saved_report_read(struct source *source, struct arena *arena, struct error *error)
{
    json_t *report = json_file_read(source, LIMIT_REPORT_SIZE, arena, error);

    if (!report)
        return NULL;

    const json_int_t schema = json_integer_value(json_object_get(report, "schema"));

    if (schema > REPORT_SCHEMA)
        error_set(error, ERROR_UNSUPPORTED,
                  "%s: a report of schema %" JSON_INTEGER_FORMAT
                  ", from a later romaudit; this one reads up to schema %d",
                  source->label, schema, REPORT_SCHEMA);
    else if (schema < 1 || !json_is_array(json_object_get(report, "findings")))
        error_set(error, ERROR_MALFORMED,
                  "%s: JSON, but not a romaudit report: it lacks \"schema\" or \"findings\"",
                  source->label);
    else
        return report;
    return NULL;
}

bool saved_report_findings(const json_t *report, struct arena *arena, struct baseline *baseline,
                           struct error *error)
{
    const json_t *findings = json_object_get(report, "findings");

    for (size_t i = 0; i < json_array_size(findings); i++) {
        const json_t *saved = json_array_get(findings, i);
        struct finding finding = {
            .package = document_text(saved, "package"),
            .path = document_text(saved, "path"),
            .subject = document_text(saved, "subject"),
            .items = document_texts(saved, "items", arena),
        };

        if (!document_text(saved, "rule") ||
            !severity_named(document_text(saved, "severity"), &finding.severity))
            return FAIL(error, ERROR_MALFORMED, "findings[%zu] lacks a rule or a severity", i);
        /* A rule that a later romaudit added has nothing to accept here. */
        if (rule_named(document_text(saved, "rule"), &finding.rule))
            LIST_PUSH(arena, &baseline->findings, finding);
    }
    return true;
}

const struct baseline *saved_report_baseline(struct run *run, const char *path)
{
    struct source *source = run_open_file(run, path);
    struct baseline *baseline = ARENA_NEW(run->arena, struct baseline);
    struct error error;

    if (!source)
        return NULL;

    const json_t *report = saved_report_read(source, run->arena, &error);

    if (!report)
        run_complain("%s", error.message);
    else if (!saved_report_findings(report, run->arena, baseline, &error))
        run_complain("%s: %s", path, error.message);
    else
        return baseline;
    return NULL;
}
