/* The first screen: the verdict, the build, and what was not checked. */
#include "cmd/report/html/html.h"

enum {
    MOST_ERRORS_SHOWN = 5,
};

enum outcome {
    OUTCOME_INCOMPLETE,
    OUTCOME_DOES_NOT_BOOT,
    OUTCOME_FATAL, /* a policy can call any rule fatal, so the build may boot all the same */
    OUTCOME_FAILED,
    OUTCOME_LET_THROUGH, /* by a lenient --fail-on, or by accepting a fatal finding */
    OUTCOME_PARTLY_CHECKED,
    OUTCOME_PASSED,
};

static const struct {
    enum tone tone;
    const char *words;
} outcomes[] = {
    [OUTCOME_INCOMPLETE] = {TONE_ERROR, "No verdict: the audit did not complete"},
    [OUTCOME_DOES_NOT_BOOT] = {TONE_FATAL, "Do not ship: this build will not boot"},
    [OUTCOME_FATAL] = {TONE_FATAL, "Do not ship: there is a fatal finding"},
    [OUTCOME_FAILED] = {TONE_ERROR, "Not ready to ship"},
    [OUTCOME_LET_THROUGH] = {TONE_WARNING, "Passed, but with serious findings"},
    [OUTCOME_PARTLY_CHECKED] = {TONE_NOTE, "Passed, as far as it could be checked"},
    [OUTCOME_PASSED] = {TONE_GOOD, "Passed: nothing found that stops a release"},
};

static size_t count_of(const struct page *page, const char *key)
{
    return (size_t)document_integer(json_object_get(page->document, "result"), key);
}

static size_t count_where(const struct page *page, const char *flag)
{
    const json_t *findings = json_object_get(page->document, "findings");
    size_t count = 0;

    for (size_t i = 0; i < json_array_size(findings); i++)
        count += document_boolean(json_array_get(findings, i), flag);
    return count;
}

static enum outcome outcome_of(const struct page *page)
{
    const char *status = document_text(json_object_get(page->document, "result"), "status");

    if (text_equal(status, "incomplete"))
        return OUTCOME_INCOMPLETE;
    if (text_equal(status, "failed") && count_of(page, "fatal"))
        return page->has_policy ? OUTCOME_FATAL : OUTCOME_DOES_NOT_BOOT;
    if (text_equal(status, "failed"))
        return OUTCOME_FAILED;
    if (count_of(page, "fatal") || count_of(page, "error") ||
        finding_is_waived(page->document, SEVERITY_FATAL))
        return OUTCOME_LET_THROUGH;
    return json_array_size(json_object_get(page->document, "not_checked")) ? OUTCOME_PARTLY_CHECKED
                                                                           : OUTCOME_PASSED;
}

const char *html_verdict_words(const struct page *page)
{
    return outcomes[outcome_of(page)].words;
}

static void write_gate(const struct page *page)
{
    static const char *const thresholds[SEVERITY_COUNT] = {
        "any finding",
        "a warning or worse",
        "an error or worse",
        "a fatal finding",
    };
    const size_t failing = count_where(page, "fails");
    enum severity fail_on = SEVERITY_ERROR;

    if (!severity_named(document_text(json_object_get(page->document, "result"), "fail_on"),
                        &fail_on))
        markup_text(page->html, "This check was set never to fail.");
    else if (failing)
        markup_format(page->html, "%s must be fixed or accepted, since %s fails this check.",
                      html_count(page, failing, "finding"), thresholds[fail_on]);
    else
        markup_format(page->html, "It takes %s to fail this check, and none was found%s.",
                      thresholds[fail_on],
                      count_of(page, "accepted") ? " that is not accepted" : "");
}

static void write_doubt(const struct page *page)
{
    const json_t *items = json_object_get(page->document, "not_checked");
    bool matters_to_boot = false;

    if (json_array_size(items) == 0)
        return;
    for (size_t i = 0; i < json_array_size(items); i++)
        matters_to_boot |=
            rule_text(finding_rule(json_array_get(items, i)))->severity == SEVERITY_FATAL;
    markup_open(page->html, "p");
    html_link(page, "not-checked",
              arena_format(page->arena, "%s could not be made",
                           html_count(page, json_array_size(items), "check")));
    markup_text(page->html,
                matters_to_boot ? ", so this report cannot say that the build boots." : ".");
    markup_close(page->html);
}

static void write_explanation(const struct page *page)
{
    const size_t fresh = count_where(page, "new");
    const string_list waivers = finding_waivers(page->document, page->arena);

    markup_open(page->html, "p");
    write_gate(page);
    if (fresh)
        markup_format(page->html, " New since the baseline: %s.",
                      html_count(page, fresh, "finding"));
    if (finding_is_waived(page->document, SEVERITY_FATAL))
        markup_text(page->html,
                    " A fatal finding was accepted or waived; that does not make a build boot.");
    markup_close(page->html);
    write_doubt(page);
    for (size_t i = 0; i < waivers.count; i++)
        markup_element(page->html, "p", waivers.items[i]);
    if (json_object_get(page->document, "changes"))
        markup_element(page->html, "p.hint",
                       "Findings that the old build had too are left out. "
                       "To see them, run romaudit scan.");
    if (json_object_get(page->document, "updates"))
        markup_element(
            page->html, "p.hint",
            "This judges the app updates. To judge the build itself, run romaudit scan.");
}

static void write_tile(const struct page *page, enum tone tone, size_t count, const char *noun,
                       const char *meaning)
{
    if (count)
        html_open_toned(page, "li.tile", tone);
    else
        markup_open(page->html, "li.tile none");
    markup_element(page->html, "b", arena_format(page->arena, "%zu", count));
    markup_format(page->html, " %s", noun);
    html_separator(page, ":");
    markup_element(page->html, "small", meaning);
    markup_close(page->html);
}

static void write_counts(const struct page *page)
{
    static const struct {
        const char *one, *many, *meaning;
    } words[SEVERITY_COUNT] = {
        {"note", "notes", "Worth knowing"},
        {"warning", "warnings", "Probably not intended"},
        {"error", "errors", "Real harm on devices"},
        {"fatal", "fatal", "Would stop the boot"},
    };

    markup_open(page->html, "ul.tiles");
    for (enum severity severity = SEVERITY_COUNT; severity-- > SEVERITY_NOTE;) {
        const size_t count = count_of(page, severity_name(severity));

        write_tile(page, html_severity_tone(severity), count,
                   count == 1 ? words[severity].one : words[severity].many,
                   words[severity].meaning);
    }
    write_tile(page, TONE_PLAIN, count_of(page, "accepted"), "accepted", "Known and allowed");
    write_tile(page, TONE_UNKNOWN, json_array_size(json_object_get(page->document, "not_checked")),
               "not checked", "Neither passed nor failed");
    markup_close(page->html);
}

static void write_errors(const struct page *page)
{
    const string_list errors = document_texts(page->document, "errors", page->arena);

    for (size_t i = 0; i < errors.count; i++) {
        if (i == MOST_ERRORS_SHOWN)
            html_open_details(page, "details",
                              arena_format(page->arena, "%zu more", errors.count - i));
        markup_open(page->html, "p");
        markup_element(page->html, "code", errors.items[i]);
        markup_close(page->html);
    }
    if (errors.count > MOST_ERRORS_SHOWN)
        markup_close(page->html);
    if (errors.count && !document_is_failure(page->document))
        markup_element(page->html, "p", "What follows covers only the rest.");
}

void html_verdict(const struct page *page)
{
    html_open_toned(page, "div.verdict", outcomes[outcome_of(page)].tone);
    markup_element(page->html, "h1", html_verdict_words(page));
    write_errors(page);
    if (!document_is_failure(page->document))
        write_explanation(page);
    markup_close(page->html);
    if (!document_is_failure(page->document))
        write_counts(page);
}

static const char *property_of(const json_t *rom, const char *key)
{
    return document_text(json_object_get(rom, "properties"), key);
}

static const char *missing_of(const struct page *page, const json_t *rom)
{
    const string_list missing = document_texts(rom, "missing", page->arena);

    return missing.count ? text_join(page->arena, &missing, ", ") : NULL;
}

/* What two builds have in common is said once. */
static void write_pair(const struct page *page, const char *term, const char *old, const char *new)
{
    if (text_equal(old, new)) {
        html_fact(page, term, new);
        return;
    }
    html_open_fact(page, term);
    markup_element(page->html, "p.old", arena_format(page->arena, "Old: %s", text_or(old, "none")));
    markup_element(page->html, "p", arena_format(page->arena, "New: %s", text_or(new, "none")));
    markup_close(page->html);
}

void html_build(const struct page *page)
{
    static const char *const properties[][2] = {
        {"Device", "ro.product.device"},
        {"Build", "ro.build.version.incremental"},
        {"Type", "ro.build.type"},
        {"Patch level", "ro.build.version.security_patch"},
    };
    const json_t *new = json_object_get(page->build, "rom");
    const json_t *old_build = json_object_get(page->document, "old");
    const json_t *old = old_build ? json_object_get(old_build, "rom") : new;

    markup_open(page->html, "section.card");
    markup_element(page->html, "h2", old_build ? "The two builds" : "The build");
    markup_open(page->html, "dl");
    write_pair(page, "Release", html_release(page, old), html_release(page, new));
    write_pair(page, "Judged as", html_sentence(page, document_text(old, "judged_note")),
               html_sentence(page, document_text(new, "judged_note")));
    for (size_t i = 0; i < COUNT_OF(properties); i++)
        write_pair(page, properties[i][0], property_of(old, properties[i][1]),
                   property_of(new, properties[i][1]));
    write_pair(page, "Built", html_date(page, property_of(old, "ro.build.date.utc")),
               html_date(page, property_of(new, "ro.build.date.utc")));
    write_pair(page, "Partitions not given", missing_of(page, old), missing_of(page, new));
    if (!old_build)
        html_code_fact(page, "Fingerprint", document_text(new, "fingerprint"));
    markup_close(page->html);
    markup_close(page->html);
}

static void write_gap(const struct page *page, const struct group *gap)
{
    struct markup *html = page->html;

    markup_element(html, "p", html_sentence(page, gap->key));
    html_open_details(
        page, "details",
        arena_format(page->arena, "%s left open", html_count(page, gap->items.count, "check")));
    markup_open(html, "ul");
    for (size_t i = 0; i < gap->items.count; i++) {
        const json_t *item = gap->items.items[i];

        markup_open(html, "li");
        markup_format(html, "%s ", rule_text(finding_rule(item))->summary);
        markup_element(html, "code", document_text(item, "rule"));
        if (document_text(item, "package")) {
            markup_text(html, " for ");
            html_package_link(page, document_text(item, "package"), document_text(item, "package"));
        }
        markup_close(html);
    }
    markup_close(html);
    markup_close(html);
}

/* One paragraph for each reason, those of whole checks first. */
void html_gaps(const struct page *page)
{
    const json_t *items = json_object_get(page->document, "not_checked");
    struct groups gaps = {0};

    for (int partial = 0; partial <= 1; partial++) {
        for (size_t i = 0; i < json_array_size(items); i++) {
            const json_t *item = json_array_get(items, i);

            if ((document_text(item, "package") != NULL) == partial)
                html_group_add(&gaps, document_text(item, "reason"), item, page->arena);
        }
    }
    if (gaps.list.count == 0)
        return;
    markup_open(page->html, "section.card gaps");
    markup_attribute(page->html, "id", "not-checked");
    markup_element(page->html, "h2", "Not checked");
    for (size_t i = 0; i < gaps.list.count; i++)
        write_gap(page, gaps.list.items[i]);
    markup_close(page->html);
}
