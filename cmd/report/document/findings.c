/* The part of the document that the gate decides on. */
#include "cmd/report/document/document.h"

static bool fails(const struct finding *finding, const struct gate *gate)
{
    return !finding->accepted_by && finding->severity >= gate->fail_on;
}

static void add_finding(json_t *list, const struct finding *finding, const struct gate *gate)
{
    json_t *json = document_append_object(list);

    document_set_text(json, "rule", rule_text(finding->rule)->id);
    document_set_text(json, "severity", severity_name(finding->severity));
    document_set_text(json, "package", finding->package);
    document_set_text(json, "path", finding->path);
    document_set_text(json, "subject", finding->subject);
    document_set_texts(json, "items", &finding->items);
    document_set_text(json, "message", finding->message);
    /* The fix is whole by itself; "snippet" repeats its end, for a reader that wants only that. */
    struct arena *arena = arena_new();

    document_set_text(json, "fix",
                      finding->snippet
                          ? arena_format(arena, "%s\n%s", finding->fix, finding->snippet)
                          : finding->fix);
    arena_free(arena);
    document_set_text(json, "snippet", finding->snippet);
    document_set_boolean(json, "accepted", finding->accepted_by != NULL);
    document_set_text(json, "accepted_by", finding->accepted_by);
    document_set_text(json, "accepted_reason", finding->accepted_reason);
    json_object_set_new(json, "new",
                        gate->has_baseline ? json_boolean(finding->is_new) : json_null());
    document_set_boolean(json, "fails", fails(finding, gate));
}

static bool add_result(json_t *document, const struct findings *findings, const struct gate *gate)
{
    json_t *result = document_add_object(document, "result");
    int64_t counts[SEVERITY_COUNT] = {0};
    int64_t accepted = 0;
    bool failed = false;

    for (size_t i = 0; i < findings->list.count; i++) {
        const struct finding *finding = &findings->list.items[i];

        failed |= fails(finding, gate);
        if (finding->accepted_by)
            accepted++;
        else
            counts[finding->severity]++;
    }
    document_set_text(result, "status",
                      gate->incomplete ? "incomplete" : (failed ? "failed" : "passed"));
    document_set_text(result, "fail_on",
                      gate->fail_on == SEVERITY_COUNT ? "never" : severity_name(gate->fail_on));
    for (enum severity severity = SEVERITY_COUNT; severity-- > 0;)
        document_set_integer(result, severity_name(severity), counts[severity]);
    document_set_integer(result, "accepted", accepted);

    json_t *rules = document_add_array(result, "rules");

    for (enum rule rule = 0; rule < RULE_COUNT; rule++)
        if (gate->rules[rule])
            json_array_append_new(rules, json_string(rule_text(rule)->id));
    return failed;
}

bool document_add_findings(json_t *document, const struct findings *findings,
                           const unmatched_list *unmatched, const struct gate *gate)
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
    for (size_t i = 0; i < unmatched->count; i++) {
        const struct unmatched *item = &unmatched->items[i];
        json_t *json = document_append_object(list);

        document_set_text(json, "source", item->source);
        document_set_text(json, "rule", rule_text(item->rule)->id);
        document_set_text(json, "package", item->package);
        document_set_text(json, "path", item->path);
        document_set_text(json, "reason", item->reason);
    }
    return add_result(document, findings, gate);
}
