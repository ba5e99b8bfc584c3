/* The part of the document that the gate decides on. */
#include "cmd/report/document/document.h"

static json_t *add_description(json_t *list, const struct finding *finding)
{
    json_t *json = document_append_object(list);

    document_set_text(json, "rule", rule_text(finding->rule)->id);
    document_set_text(json, "severity", severity_name(finding->severity));
    document_set_text(json, "package", finding->package);
    document_set_text(json, "path", finding->path);
    json_object_set_new(json, "line", finding->line ? json_integer(finding->line) : json_null());
    document_set_text(json, "subject", finding->subject);
    document_set_texts(json, "items", &finding->items);
    document_set_text(json, "message", finding->message);
    return json;
}

static void add_finding(json_t *list, const struct finding *finding, const struct gate *gate)
{
    json_t *json = add_description(list, finding);

    /* The fix is whole by itself; "snippet" repeats its end, for a reader that wants only that. */
    struct arena *arena = arena_new();

    document_set_text(json, "fix",
                      finding->snippet
                          ? arena_format(arena, "%s\n%s", finding->fix, finding->snippet)
                          : finding->fix);
    arena_free(arena);
    document_set_text(json, "snippet", finding->snippet);
    document_set_text(json, "fix_file", finding->fix_file);
    document_set_text(json, "own_severity", severity_name(finding->own_severity));
    document_set_boolean(json, "accepted", finding->accepted_by != NULL);
    document_set_text(json, "accepted_by", finding->accepted_by);
    document_set_text(json, "accepted_reason", finding->accepted_reason);
    json_object_set_new(json, "new", gate->knows_new ? json_boolean(finding->is_new) : json_null());
    document_set_boolean(json, "fails", finding_fails(finding, gate->fail_on));
}

static void add_left_out(json_t *result, const struct gate_record *record)
{
    const char *worst = NULL;
    size_t count = 0;

    for (enum severity severity = 0; severity < SEVERITY_COUNT; severity++) {
        count += record->left_out[severity];
        if (record->left_out[severity])
            worst = severity_name(severity);
    }
    document_set_integer(result, "left_out", (int64_t)count);
    document_set_text(result, "left_out_worst", worst);
}

static bool add_result(json_t *document, const struct findings *findings, const struct gate *gate)
{
    json_t *result = document_add_object(document, "result");
    int64_t counts[SEVERITY_COUNT] = {0};
    int64_t accepted = 0;
    const bool failed = findings_fail(findings, gate->fail_on);

    for (size_t i = 0; i < findings->list.count; i++) {
        const struct finding *finding = &findings->list.items[i];

        if (finding->accepted_by)
            accepted++;
        else
            counts[finding->severity]++;
    }
    document_set_text(result, "status", failed ? "failed" : "passed");
    document_set_boolean(result, "audited", true);
    document_set_boolean(result, "strict", gate->record->is_strict);
    document_set_text(result, "fail_on",
                      gate->fail_on == SEVERITY_COUNT ? "never" : severity_name(gate->fail_on));
    for (enum severity severity = SEVERITY_COUNT; severity-- > 0;)
        document_set_integer(result, severity_name(severity), counts[severity]);
    document_set_integer(result, "accepted", accepted);
    add_left_out(result, gate->record);

    json_t *rules = document_add_array(result, "rules");

    for (enum rule rule = 0; rule < RULE_COUNT; rule++)
        if (findings->ran[rule])
            json_array_append_new(rules, json_string(rule_text(rule)->id));
    return failed;
}

static void add_waivers(json_t *list, const struct gate_record *record)
{
    for (enum rule rule = 0; rule < RULE_COUNT; rule++) {
        const struct waiver *waiver = &record->waivers[rule];

        if (!waiver->applies)
            continue;

        json_t *json = document_append_object(list);

        document_set_text(json, "rule", rule_text(rule)->id);
        document_set_text(json, "severity",
                          waiver->override.off ? "off" : severity_name(waiver->override.severity));
        document_set_text(json, "by", text_or(waiver->option, "policy"));
        document_set_integer(json, "count", (int64_t)waiver->findings);
        document_set_text(json, "worst", waiver->findings ? severity_name(waiver->worst) : NULL);
    }
}

static void add_expectations(json_t *list, const expectation_results *results)
{
    for (size_t i = 0; i < results->count; i++) {
        const struct expectation_result *result = &results->items[i];
        json_t *json = document_append_object(list);

        document_set_text(json, "kind", policy_expectation_name(result->expectation->kind));
        document_set_text(json, "name", result->expectation->name);
        document_set_text(json, "statement", result->statement);
        document_set_text(json, "holds", answer_name(result->holds));
    }
}

bool document_add_findings(json_t *document, const struct findings *findings,
                           const struct gate *gate)
{
    json_t *list = document_add_array(document, "findings");

    for (size_t i = 0; i < findings->list.count; i++)
        add_finding(list, &findings->list.items[i], gate);
    list = document_add_array(document, "not_checked");
    for (size_t i = 0; i < findings->not_checked.count; i++) {
        const struct not_checked *item = &findings->not_checked.items[i];
        json_t *json = document_append_object(list);

        document_set_text(json, "rule", rule_text(item->rule)->id);
        document_set_text(json, "package", item->package);
        document_set_text(json, "reason", item->reason);
    }
    list = document_add_array(document, "unmatched");
    for (size_t i = 0; i < gate->record->unmatched.count; i++) {
        const struct unmatched *item = &gate->record->unmatched.items[i];
        json_t *json = document_append_object(list);

        document_set_text(json, "source", item->source);
        document_set_text(json, "rule", rule_text(item->rule)->id);
        document_set_text(json, "package", item->package);
        document_set_text(json, "path", item->path);
        document_set_text(json, "reason", item->reason);
        document_set_boolean(json, "can_be_removed", item->can_be_removed);
    }
    add_waivers(document_add_array(document, "waived"), gate->record);
    add_expectations(document_add_array(document, "expectations"), &gate->record->expectations);
    return add_result(document, findings, gate);
}

void document_add_fixed(json_t *document, const finding_list *fixed)
{
    json_t *list = document_add_array(document, "fixed");

    for (size_t i = 0; i < fixed->count; i++)
        add_description(list, &fixed->items[i]);
}

void document_set_errors(json_t *document, const string_list *errors)
{
    json_t *result = json_object_get(document, "result");

    document_set_texts(document, "errors", errors);
    if (result && errors->count)
        document_set_text(result, "status", "incomplete");
}

void document_add_failure(json_t *document, const string_list *errors, enum severity fail_on,
                          bool is_strict)
{
    static const struct findings no_findings = {0};
    const struct gate_record record = {.is_strict = is_strict};

    document_add_findings(document, &no_findings,
                          &(struct gate){.fail_on = fail_on, .record = &record});
    document_set_boolean(json_object_get(document, "result"), "audited", false);
    document_set_errors(document, errors);
}
