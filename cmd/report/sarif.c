/* SARIF 2.1.0, with the members that GitHub code scanning needs. */
#include <libxml/uri.h>
#include <string.h>

#include "cmd/report/finding.h"
#include "cmd/report/renderers.h"
#include "formats/base/printable.h"

#define SCHEMA_URI                                                                                 \
    "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json"
#define DEVICE_ROOT "DEVICE"

/* Code scanning refuses a result without a file, so one about the whole build is shown here. */
#define BUILD_FILE "/system/build.prop"

struct sarif {
    const json_t *document;
    const struct options *options;
    struct arena *arena;
};

static const char *level_of(enum severity severity)
{
    return severity_name(severity == SEVERITY_FATAL ? SEVERITY_ERROR : severity);
}

static const char *replace(struct arena *arena, const char *text, char what, const char *with)
{
    const string_list pieces = text_split(arena, text, what);

    return text_join(arena, &pieces, with);
}

/* In a message {0} is a placeholder and [text](target) a link (sections 3.11.5 and 3.11.6). */
static void set_message(json_t *object, const char *key, const char *text, struct arena *arena)
{
    text = replace(arena, replace(arena, text, '{', "{{"), '}', "}}");
    if (strstr(text, "]("))
        text = replace(arena, replace(arena, replace(arena, text, '\\', "\\\\"), '[', "\\["), ']',
                       "\\]");
    document_set_text(document_add_object(object, key), "text", text);
}

static void add_rule(json_t *rules, const struct rule_text *rule, struct arena *arena)
{
    json_t *json = document_append_object(rules);
    const char *log = rule->log ? arena_format(arena, "\n\nAndroid logs: %s", rule->log) : "";

    document_set_text(json, "id", rule->id);
    set_message(json, "shortDescription", rule->summary, arena);
    set_message(json, "fullDescription", rule->android, arena);
    set_message(json, "help",
                arena_format(arena, "%s\n\nReleases: Android %s%s\n\nFix: %s", rule->android,
                             rule->releases, log, rule->fix),
                arena);
    document_set_text(document_add_object(json, "defaultConfiguration"), "level",
                      level_of(rule->severity));
}

static void add_tool(json_t *run, const struct sarif *sarif)
{
    const json_t *tool = json_object_get(sarif->document, "tool");
    json_t *driver = document_add_object(document_add_object(run, "tool"), "driver");

    document_set_text(driver, "name", document_text(tool, "name"));
    document_set_text(driver, "version", document_text(tool, "version"));

    json_t *rules = document_add_array(driver, "rules");

    for (enum rule rule = 0; rule < RULE_COUNT; rule++)
        add_rule(rules, rule_text(rule), sarif->arena);
}

static void set_file(json_t *artifact, const char *path, bool on_device, struct arena *arena)
{
    xmlChar *encoded =
        xmlURIEscapeStr((const xmlChar *)path + strspn(path, "/"), (const xmlChar *)"/");

    if (!encoded)
        arena_exhausted();
    document_set_text(artifact, "uri",
                      arena_format(arena, "%s%s", !on_device && path[0] == '/' ? "file:///" : "",
                                   (const char *)encoded));
    if (on_device)
        document_set_text(artifact, "uriBaseId", DEVICE_ROOT);
    xmlFree(encoded);
}

/* Whether a finding's path is one that the user typed, and not one of the device. */
static bool is_operand(const struct sarif *sarif, const json_t *finding)
{
    return text_equal(document_text(sarif->document, "command"), "apk") ||
           rule_text(finding_rule(finding))->topic == TOPIC_UPDATE;
}

static void add_location(json_t *result, const struct sarif *sarif, const json_t *finding)
{
    const char *path = document_text(finding, "path");
    json_t *location = document_append_object(document_add_array(result, "locations"));
    json_t *physical = document_add_object(location, "physicalLocation");
    json_t *artifact = document_add_object(physical, "artifactLocation");

    if (!text_is_empty(path))
        set_file(artifact, path, !is_operand(sarif, finding), sarif->arena);
    else if (rule_text(finding_rule(finding))->topic == TOPIC_POLICY && sarif->options->policy)
        set_file(artifact, sarif->options->policy, false, sarif->arena);
    else
        set_file(artifact, BUILD_FILE, true, sarif->arena);
    document_set_integer(document_add_object(physical, "region"), "startLine", 1);
    if (document_text(finding, "package")) {
        json_t *logical = document_append_object(document_add_array(location, "logicalLocations"));

        document_set_text(logical, "name",
                          printable(sarif->arena, document_text(finding, "package")));
        document_set_text(logical, "kind", "package");
    }
}

static void add_result(json_t *results, const struct sarif *sarif, const json_t *finding,
                       const char *identity)
{
    struct arena *arena = sarif->arena;
    json_t *result = document_append_object(results);

    document_set_text(result, "ruleId", document_text(finding, "rule"));
    document_set_integer(result, "ruleIndex", finding_rule(finding));
    document_set_text(result, "level", level_of(finding_severity(finding)));
    set_message(result, "message", finding_in_full(finding, arena), arena);
    add_location(result, sarif, finding);
    /* GitHub reads no fingerprint of another name. */
    document_set_text(document_add_object(result, "partialFingerprints"), "primaryLocationLineHash",
                      replace(arena, identity, '-', ":"));
    if (json_is_boolean(json_object_get(finding, "new")))
        document_set_text(result, "baselineState",
                          document_boolean(finding, "new") ? "new" : "unchanged");

    json_t *suppressions = document_add_array(result, "suppressions");

    if (document_boolean(finding, "accepted"))
        json_array_append_new(suppressions,
                              json_pack("{ss ss ss}", "kind", "external", "status", "accepted",
                                        "justification",
                                        printable(arena, finding_acceptance(finding, arena))));
    json_object_set_new(result, "properties",
                        json_pack("{ss sb}", "severity", document_text(finding, "severity"),
                                  "fails", document_boolean(finding, "fails")));
}

static json_t *add_notification(json_t *list, const char *level, const char *text,
                                struct arena *arena)
{
    json_t *notification = document_append_object(list);

    document_set_text(notification, "level", level);
    set_message(notification, "message", printable(arena, text), arena);
    return notification;
}

static void add_not_checked(json_t *list, const json_t *item, struct arena *arena)
{
    const char *package = document_text(item, "package");
    const char *text =
        arena_format(arena, "%s was not checked%s%s: %s.", document_text(item, "rule"),
                     package ? " for " : "", text_or(package, ""), document_text(item, "reason"));
    json_t *rule =
        document_add_object(add_notification(list, "warning", text, arena), "associatedRule");

    document_set_text(rule, "id", document_text(item, "rule"));
    document_set_integer(rule, "index", finding_rule(item));
}

static void add_invocation(json_t *run, const struct sarif *sarif)
{
    struct arena *arena = sarif->arena;
    const string_list errors = document_texts(sarif->document, "errors", arena);
    const json_t *not_checked = json_object_get(sarif->document, "not_checked");
    const json_t *unmatched = json_object_get(sarif->document, "unmatched");
    const string_list waivers = finding_waivers(sarif->document, arena);
    const string_list met = finding_expectations_met(sarif->document, arena);
    const string_list fixed = finding_fixed(sarif->document, false, arena);
    json_t *invocation = document_append_object(document_add_array(run, "invocations"));

    document_set_boolean(invocation, "executionSuccessful", errors.count == 0);

    json_t *list = document_add_array(invocation, "toolExecutionNotifications");

    for (size_t i = 0; i < errors.count; i++)
        add_notification(list, "error", errors.items[i], arena);
    for (size_t i = 0; i < json_array_size(not_checked); i++)
        add_not_checked(list, json_array_get(not_checked, i), arena);
    for (size_t i = 0; i < fixed.count; i++)
        add_notification(list, "note", arena_format(arena, "Fixed: %s.", fixed.items[i]), arena);
    list = document_add_array(invocation, "toolConfigurationNotifications");
    for (size_t i = 0; i < waivers.count; i++)
        add_notification(list, "warning", waivers.items[i], arena);
    for (size_t i = 0; i < met.count; i++)
        add_notification(list, "note",
                         arena_format(arena, "As the policy expects, %s.", met.items[i]), arena);
    for (size_t i = 0; i < json_array_size(unmatched); i++)
        add_notification(list, "note", finding_unmatched(json_array_get(unmatched, i), arena),
                         arena);
}

void render_sarif(FILE *out, const json_t *document, const struct options *options,
                  struct arena *arena)
{
    const struct sarif sarif = {document, options, arena};
    const json_t *findings = json_object_get(document, "findings");
    const string_list identities = finding_identities(findings, arena);
    json_t *log = json_pack("{ss ss}", "$schema", SCHEMA_URI, "version", "2.1.0");
    json_t *run = document_append_object(document_add_array(log, "runs"));

    add_tool(run, &sarif);
    add_invocation(run, &sarif);
    set_message(document_add_object(document_add_object(run, "originalUriBaseIds"), DEVICE_ROOT),
                "description", "The root of the device's file tree.", arena);

    json_t *results = document_add_array(run, "results");

    for (size_t i = 0; i < identities.count; i++)
        add_result(results, &sarif, json_array_get(findings, i), identities.items[i]);
    render_json(out, log, options, arena);
    json_decref(log);
}
