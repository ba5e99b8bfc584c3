/* SARIF 2.1.0, with the members that GitHub code scanning needs. */
#include <libxml/uri.h>
#include <libxml/xmlmemory.h>
#include <string.h>

#include "cmd/report/headline.h"
#include "cmd/report/markdown/escape.h"
#include "cmd/report/renderers.h"
#include "formats/base/printable.h"

#define SCHEMA_URI                                                                                 \
    "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json"
#define DEVICE_ROOT "DEVICE"

/* Code scanning refuses a result without a file, so one about the whole build is shown here. */
#define BUILD_FILE "/system/build.prop"

enum {
    MOST_RESULTS = 25000, /* GitHub refuses a whole run that has more */
};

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

/* A viewer that renders Markdown takes this form, in which no text of a ROM is markup. */
static void set_markdown(json_t *message, const char *markdown, struct arena *arena)
{
    document_set_text(message, "markdown",
                      replace(arena, replace(arena, markdown, '{', "{{"), '}', "}}"));
}

static const char *help_as_markdown(const struct rule_text *rule, struct arena *arena)
{
    const char *log =
        rule->log ? arena_format(arena, "\n\n**Android logs:** %s", markdown_code(rule->log, arena))
                  : "";

    return arena_format(arena, "%s\n\n**Releases:** Android %s%s\n\n**Fix:** %s",
                        markdown_text(rule->android, arena), markdown_text(rule->releases, arena),
                        log, markdown_text(rule->fix, arena));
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
    set_markdown(json_object_get(json, "help"), help_as_markdown(rule, arena), arena);
    document_set_text(document_add_object(json, "defaultConfiguration"), "level",
                      level_of(rule->severity));
    /* GitHub filters by tag, and has no level above error. */
    json_object_set_new(json, "properties",
                        json_pack("{s[ss]}", "tags", "android", severity_name(rule->severity)));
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
           words_rule(finding, sarif->arena)->topic == TOPIC_UPDATE;
}

static void add_location(json_t *result, const struct sarif *sarif, const json_t *finding)
{
    const char *path = document_text(finding, "path");
    const int64_t line = document_integer(finding, "line");
    json_t *location = document_append_object(document_add_array(result, "locations"));
    json_t *physical = document_add_object(location, "physicalLocation");
    json_t *artifact = document_add_object(physical, "artifactLocation");

    if (!text_is_empty(path))
        set_file(artifact, path, !is_operand(sarif, finding), sarif->arena);
    else if (words_rule(finding, sarif->arena)->topic == TOPIC_POLICY && sarif->options->policy)
        set_file(artifact, sarif->options->policy, false, sarif->arena);
    else
        set_file(artifact, BUILD_FILE, true, sarif->arena);
    document_set_integer(document_add_object(physical, "region"), "startLine", line > 0 ? line : 1);
    if (document_text(finding, "package")) {
        json_t *logical = document_append_object(document_add_array(location, "logicalLocations"));

        document_set_text(logical, "name",
                          printable(sarif->arena, document_text(finding, "package")));
        document_set_text(logical, "kind", "package");
    }
}

/* A list of alerts shows only the start of each message, so that names the package. */
static void add_message(json_t *result, const json_t *finding, struct arena *arena)
{
    const char *message = words_of(finding, "message");
    const char *prefix = words_place_prefix(finding, message, arena);
    const char *snippet = document_text(finding, "snippet");
    const string_list items = document_texts(finding, "items", arena);
    const char *all = items.count > 1 && !snippet
                          ? arena_format(arena, "\n\n**All:** %s",
                                         markdown_text(text_join(arena, &items, ", "), arena))
                          : "";

    set_message(
        result, "message",
        arena_format(arena, "%s%s", printable(arena, prefix), finding_in_full(finding, arena)),
        arena);
    set_markdown(json_object_get(result, "message"),
                 arena_format(arena, "%s%s\n\n**Fix:** %s%s%s",
                              markdown_text(arena_format(arena, "%s%s", prefix, message), arena),
                              all, markdown_text(document_advice(finding, arena), arena),
                              snippet ? "\n\n" : "",
                              snippet ? markdown_block(snippet, "", arena) : ""),
                 arena);
}

/* A saved report may have a rule that this release lacks. */
static void set_rule(json_t *object, const char *id_key, const char *index_key, const json_t *item)
{
    enum rule rule = 0;

    document_set_text(object, id_key, words_of(item, "rule"));
    if (rule_named(document_text(item, "rule"), &rule))
        document_set_integer(object, index_key, rule);
}

static void add_result(json_t *results, const struct sarif *sarif, const json_t *finding,
                       const char *identity)
{
    json_t *result = document_append_object(results);

    set_rule(result, "ruleId", "ruleIndex", finding);
    document_set_text(result, "level", level_of(finding_severity(finding)));
    add_message(result, finding, sarif->arena);
    add_location(result, sarif, finding);
    /* GitHub reads no fingerprint of another name. */
    document_set_text(document_add_object(result, "partialFingerprints"), "primaryLocationLineHash",
                      replace(sarif->arena, identity, '-', ":"));
    if (json_is_boolean(json_object_get(finding, "new")))
        document_set_text(result, "baselineState",
                          document_boolean(finding, "new") ? "new" : "unchanged");
    document_add_array(result, "suppressions");
    json_object_set_new(result, "properties",
                        json_pack("{ss sb}", "severity", severity_name(finding_severity(finding)),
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
        arena_format(arena, "%s was not checked%s%s: %s.", words_of(item, "rule"),
                     package ? " for " : "", text_or(package, ""), words_of(item, "reason"));
    json_t *rule =
        document_add_object(add_notification(list, "warning", text, arena), "associatedRule");

    set_rule(rule, "id", "index", item);
}

/* GitHub ignores "suppressions", and would open an alert for a result that has one. */
static void add_accepted(json_t *list, const json_t *finding, struct arena *arena)
{
    const char *message = words_of(finding, "message");
    const char *text =
        arena_format(arena, "%s %s%s", words_sentence(finding_acceptance(finding, arena), arena),
                     words_place_prefix(finding, message, arena), message);

    set_rule(document_add_object(add_notification(list, "note", text, arena), "associatedRule"),
             "id", "index", finding);
}

static void add_invocation(json_t *run, const struct sarif *sarif, size_t cut)
{
    struct arena *arena = sarif->arena;
    const string_list errors = document_texts(sarif->document, "errors", arena);
    const json_t *not_checked = json_object_get(sarif->document, "not_checked");
    const json_t *findings = json_object_get(sarif->document, "findings");
    const json_t *unmatched = json_object_get(sarif->document, "unmatched");
    const string_list waivers = finding_waivers(sarif->document, arena);
    const string_list met = finding_expectations_met(sarif->document, arena);
    const string_list fixed = finding_fixed(sarif->document, false, arena);
    json_t *invocation = document_append_object(document_add_array(run, "invocations"));

    document_set_boolean(invocation, "executionSuccessful", errors.count == 0);

    json_t *list = document_add_array(invocation, "toolExecutionNotifications");

    for (size_t i = 0; i < errors.count; i++)
        add_notification(list, "error", errors.items[i], arena);
    if (cut)
        add_notification(list, "warning",
                         arena_format(arena, "The %zu least severe findings are left out.", cut),
                         arena);
    for (size_t i = 0; i < json_array_size(not_checked); i++)
        add_not_checked(list, json_array_get(not_checked, i), arena);
    for (size_t i = 0; i < fixed.count; i++)
        add_notification(list, "note", arena_format(arena, "Fixed: %s.", fixed.items[i]), arena);
    list = document_add_array(invocation, "toolConfigurationNotifications");
    for (size_t i = 0; i < waivers.count; i++)
        add_notification(list, "warning", waivers.items[i], arena);
    for (size_t i = 0; i < json_array_size(findings); i++)
        if (document_boolean(json_array_get(findings, i), "accepted"))
            add_accepted(list, json_array_get(findings, i), arena);
    for (size_t i = 0; i < met.count; i++)
        add_notification(list, "note",
                         arena_format(arena, "As the policy expects, %s.", met.items[i]), arena);
    for (size_t i = 0; i < json_array_size(unmatched); i++)
        add_notification(list, "note", finding_unmatched(json_array_get(unmatched, i), arena),
                         arena);
}

/*
 * GitHub replaces the alerts of a run that has the same category: all before the last slash. So
 * each command and device has one of its own.
 */
static void add_category(json_t *run, const json_t *document, struct arena *arena)
{
    const char *device = headline_property(headline_build(document), "ro.product.device");

    document_set_text(
        document_add_object(run, "automationDetails"), "id",
        printable(arena, arena_format(arena, "romaudit/%s%s/%s%s", words_of(document, "command"),
                                      shelves_has_add_ons(document) ? "-add-ons" : "",
                                      text_or(device, ""), device ? "/" : "")));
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
    add_category(run, document, arena);
    set_message(document_add_object(document_add_object(run, "originalUriBaseIds"), DEVICE_ROOT),
                "description", "The root of the device's file tree.", arena);

    json_t *results = document_add_array(run, "results");
    const struct sarif for_result = {document, options, arena_new()};
    size_t cut = 0;

    for (size_t i = 0; i < identities.count; i++) {
        if (document_boolean(json_array_get(findings, i), "accepted"))
            continue;
        if (json_array_size(results) < MOST_RESULTS)
            add_result(results, &for_result, json_array_get(findings, i), identities.items[i]);
        else
            cut++;
        arena_clear(for_result.arena);
    }
    arena_free(for_result.arena);
    add_invocation(run, &sarif, cut);
    render_json(out, log, options, arena);
    json_decref(log);
}
