/* The last line of a gate's text report. */
#include <string.h>

#include "cmd/report/finding.h"
#include "cmd/report/text/text.h"

/* Adds "10 accepted (2 fatal findings, 1 error)", or the same for those of the ROM alone. */
static void describe_accepted(const struct terminal *terminal, const json_t *document, bool in_rom,
                              string_list *parts)
{
    const json_t *findings = json_object_get(document, "findings");
    size_t counts[SEVERITY_COUNT] = {0};
    size_t total = 0;
    string_list serious = {0};

    for (size_t i = 0; i < json_array_size(findings); i++) {
        const json_t *finding = json_array_get(findings, i);

        if (document_boolean(finding, "accepted") && finding_is_in_rom(finding) == in_rom) {
            counts[finding_severity(finding)]++;
            total++;
        }
    }
    for (enum severity severity = SEVERITY_COUNT; severity-- > SEVERITY_ERROR;)
        if (counts[severity])
            LIST_PUSH(terminal->arena, &serious,
                      words_findings(counts[severity], severity, terminal->arena));
    if (total)
        LIST_PUSH(
            terminal->arena, parts,
            arena_format(terminal->arena, "%zu %s%s%s%s", total,
                         in_rom ? "already in the ROM" : "accepted", serious.count ? " (" : "",
                         text_join(terminal->arena, &serious, ", "), serious.count ? ")" : ""));
}

static size_t count_waived_by_policy(const json_t *document)
{
    const json_t *waived = json_object_get(document, "waived");
    size_t count = 0;

    for (size_t i = 0; i < json_array_size(waived); i++)
        count += text_equal(document_text(json_array_get(waived, i), "by"), "policy");
    return count;
}

static const char *describe_counts(const struct terminal *terminal, const json_t *document,
                                   enum severity lowest)
{
    struct arena *arena = terminal->arena;
    const json_t *result = json_object_get(document, "result");
    const size_t unchecked = json_array_size(json_object_get(document, "not_checked"));
    const int64_t left_out = document_integer(result, "left_out");
    const size_t waived = count_waived_by_policy(document);
    string_list parts = {0};

    for (enum severity severity = SEVERITY_COUNT; severity-- > lowest;)
        if (document_integer(result, severity_name(severity)))
            LIST_PUSH(arena, &parts,
                      words_findings((size_t)document_integer(result, severity_name(severity)),
                                     severity, terminal->arena));
    if (parts.count == 0)
        LIST_PUSH(arena, &parts,
                  json_object_get(document, "add_ons") ? "no new errors or warnings"
                                                       : "no errors or warnings");
    describe_accepted(terminal, document, true, &parts);
    describe_accepted(terminal, document, false, &parts);
    if (waived)
        LIST_PUSH(arena, &parts,
                  arena_format(arena, "%s waived", words_count(waived, "rule", terminal->arena)));
    if (left_out)
        LIST_PUSH(arena, &parts,
                  arena_format(arena, "%d left out (worst: %s)", (int)left_out,
                               words_of(result, "left_out_worst")));
    if (unchecked)
        LIST_PUSH(arena, &parts, arena_format(arena, "%zu not checked", unchecked));
    return text_join(arena, &parts, ", ");
}

/* Scripts look for "PASSED:" at the start, so what qualifies a pass comes after the counts. */
static const char *qualify_pass(const struct terminal *terminal, const json_t *document)
{
    const json_t *result = json_object_get(document, "result");
    const bool is_lenient = document_integer(result, "fatal") || document_integer(result, "error");
    const bool has_gaps = json_array_size(json_object_get(document, "not_checked")) > 0;

    return arena_format(terminal->arena, "%s%s",
                        is_lenient ? arena_format(terminal->arena, "; only because of --fail-on %s",
                                                  document_text(result, "fail_on"))
                                   : "",
                        has_gaps ? "; as far as it could be checked" : "");
}

/* On a terminal, standard error has these already. */
static void print_errors(struct terminal *terminal, const json_t *document)
{
    const string_list errors = document_texts(document, "errors", terminal->arena);

    for (size_t i = 0; terminal->out != stdout && i < errors.count; i++)
        terminal_paragraph(terminal, "Error: ", STYLE_BAD, errors.items[i]);
}

void text_result(struct terminal *terminal, const json_t *document)
{
    const json_t *result = json_object_get(document, "result");
    const char *status = document_text(result, "status");
    const bool passed = text_equal(status, "passed");
    const bool notes_hidden = terminal->verbosity != VERBOSITY_VERBOSE && !terminal->shows_notes &&
                              !text_equal(document_text(result, "fail_on"), "note");
    const int64_t notes = notes_hidden ? document_integer(result, "note") : 0;

    terminal_blank(terminal);
    print_errors(terminal, document);
    if (document_is_failure(document)) {
        terminal_line(terminal, STYLE_BAD, "INCOMPLETE: the audit did not complete");
        return;
    }

    const char *verdict = passed ? "PASSED: " : "FAILED: ";
    const char *counts = arena_format(
        terminal->arena, "%s%s",
        describe_counts(terminal, document, notes_hidden ? SEVERITY_WARNING : SEVERITY_NOTE),
        passed ? qualify_pass(terminal, document) : "");
    const char *hint = notes ? arena_format(terminal->arena, " (%s; -v shows %s)",
                                            words_count((size_t)notes, "note", terminal->arena),
                                            notes == 1 ? "it" : "them")
                             : "";

    if (text_equal(status, "incomplete"))
        verdict = "INCOMPLETE: the audit did not complete; in what was read, ";
    /* Scripts read the last line, so that line is never wrapped. */
    if (*hint && strlen(verdict) + strlen(counts) + strlen(hint) > terminal->width) {
        if (terminal->verbosity != VERBOSITY_QUIET)
            terminal_line(terminal, STYLE_DIM, "%s", hint + 1);
        hint = "";
    }
    terminal_put(terminal, passed ? STYLE_GOOD : STYLE_BAD, "%s", verdict);
    terminal_put(terminal, STYLE_PLAIN, "%s", counts);
    terminal_line(terminal, STYLE_DIM, "%s", hint);
}
