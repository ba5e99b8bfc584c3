#include "cmd/report/headline.h"

enum {
    LONGEST_NAME = 80, /* bytes of a property in the subject */
    LONGEST_ERROR = 1000,
    MOST_NAMED = 3,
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
    const char *of_a_diff; /* NULL: the same words */
    const char *with_add_ons;
    const char *of_updates;
} outcomes[] = {
    [OUTCOME_INCOMPLETE] = {TONE_ERROR, "No verdict: the audit did not complete", NULL, NULL, NULL},
    [OUTCOME_DOES_NOT_BOOT] = {TONE_FATAL, "This build will not boot",
                               "The new build will not boot",
                               "With these changes, the ROM will not boot", NULL},
    [OUTCOME_FATAL] = {TONE_FATAL, "Do not ship: there is a fatal finding", NULL, NULL, NULL},
    [OUTCOME_FAILED] = {TONE_ERROR, "Not ready to ship", "This OTA is not ready to ship",
                        "These changes bring new problems", "An update is not ready to ship"},
    [OUTCOME_LET_THROUGH] = {TONE_WARNING, "Passed, but with serious findings", NULL, NULL, NULL},
    [OUTCOME_PARTLY_CHECKED] = {TONE_NOTE, "Passed, as far as it could be checked", NULL, NULL,
                                NULL},
    [OUTCOME_PASSED] = {TONE_GOOD, "Passed: nothing found that stops a release", NULL,
                        "Passed: these changes bring no new error",
                        "Passed: nothing found that stops an update"},
};

struct reading {
    const json_t *document;
    const json_t *result;
    struct arena *arena;
    item_list shelves[SHELF_ACCEPTED + 1]; /* each with the worst first */
    item_list not_checked;
};

enum tone headline_tone(enum severity severity)
{
    static const enum tone tones[SEVERITY_COUNT] = {TONE_NOTE, TONE_WARNING, TONE_ERROR,
                                                    TONE_FATAL};

    return tones[severity];
}

const json_t *headline_build(const json_t *document)
{
    const json_t *next = json_object_get(document, "new");

    return next ? next : document;
}

const char *headline_property(const json_t *build, const char *key)
{
    const char *value =
        document_text(json_object_get(json_object_get(build, "rom"), "properties"), key);

    return text_is_empty(value) ? NULL : value;
}

/* A property of the build; in a diff, "OLD to NEW" if the two differ. */
static const char *property_of(const struct reading *reading, const char *key)
{
    struct arena *arena = reading->arena;
    const char *next = headline_property(headline_build(reading->document), key);
    const char *old = headline_property(json_object_get(reading->document, "old"), key);

    if (!old || text_equal(old, next))
        return next ? words_clip(next, LONGEST_NAME, arena) : NULL;
    return arena_format(arena, "%s to %s", words_clip(old, LONGEST_NAME, arena),
                        words_clip(text_or(next, "unknown"), LONGEST_NAME, arena));
}

static const char *names_of_inputs(const struct reading *reading)
{
    const item_list inputs = shelves_items(reading->document, "inputs", reading->arena);
    string_list names = {0};

    for (size_t i = 0; i < inputs.count; i++)
        if (text_equal(document_text(inputs.items[i], "role"), "input"))
            LIST_PUSH(reading->arena, &names,
                      words_clip(text_basename(words_of(inputs.items[i], "path")), LONGEST_NAME,
                                 reading->arena));
    return names.count ? text_enumerate(reading->arena, &names, MOST_NAMED) : NULL;
}

static const char *subject_of(const struct reading *reading)
{
    const char *device = property_of(reading, "ro.product.device");
    const char *number = property_of(reading, "ro.build.version.incremental");

    if (!number)
        return device ? device : names_of_inputs(reading);
    return device ? arena_format(reading->arena, "%s, build %s", device, number)
                  : arena_format(reading->arena, "Build %s", number);
}

static const char *release_of(const struct reading *reading)
{
    struct arena *arena = reading->arena;
    const json_t *rom = json_object_get(headline_build(reading->document), "rom");
    const char *type = property_of(reading, "ro.build.type");
    const int64_t judged = document_integer(rom, "judged_api");
    string_list parts = {0};

    if (document_text(rom, "release"))
        LIST_PUSH(arena, &parts,
                  arena_format(arena, "Android %s",
                               words_clip(document_text(rom, "release"), LONGEST_NAME, arena)));
    if (type)
        LIST_PUSH(arena, &parts, type);
    if (judged != document_integer(rom, "api") && judged >= API_FIRST && judged <= API_LAST)
        LIST_PUSH(arena, &parts,
                  arena_format(arena, "judged as Android %s", release_name((int)judged)));
    return parts.count ? text_join(arena, &parts, ", ") : NULL;
}

/* By Android's doing, and not only by a policy's. The first reports lack "own_severity". */
static bool stops_the_boot(const json_t *finding, struct arena *arena)
{
    enum severity own = words_rule(finding, arena)->severity;

    severity_named(document_text(finding, "own_severity"), &own);
    return own == SEVERITY_FATAL;
}

static const json_t *worst_failing(const struct reading *reading)
{
    const item_list *open = &reading->shelves[SHELF_OPEN];
    const json_t *worst = NULL;

    for (size_t i = 0; i < open->count; i++) {
        const json_t *finding = open->items[i];

        if (!document_boolean(finding, "fails"))
            continue;
        if (stops_the_boot(finding, reading->arena))
            return finding;
        if (!worst || (finding_severity(finding) == finding_severity(worst) &&
                       shelves_is_platform_key(reading->document, finding, reading->arena)))
            worst = finding;
    }
    return worst;
}

static const json_t *first_of(const struct reading *reading, enum shelf shelf, enum severity least)
{
    const item_list *findings = &reading->shelves[shelf];

    return findings->count && finding_severity(findings->items[0]) >= least ? findings->items[0]
                                                                            : NULL;
}

static const json_t *worst_let_through(const struct reading *reading)
{
    const json_t *worst = first_of(reading, SHELF_OPEN, SEVERITY_ERROR);

    worst = worst ? worst : first_of(reading, SHELF_ACCEPTED, SEVERITY_FATAL);
    return worst ? worst : first_of(reading, SHELF_OF_THE_ROM, SEVERITY_FATAL);
}

static enum outcome outcome_of(const struct reading *reading, const json_t **cause)
{
    const char *status = document_text(reading->result, "status");

    if (text_equal(status, "failed")) {
        *cause = worst_failing(reading);
        if (*cause && stops_the_boot(*cause, reading->arena))
            return OUTCOME_DOES_NOT_BOOT;
        return finding_severity(*cause) == SEVERITY_FATAL ? OUTCOME_FATAL : OUTCOME_FAILED;
    }
    if (!text_equal(status, "passed"))
        return OUTCOME_INCOMPLETE;
    *cause = worst_let_through(reading);
    if (*cause || finding_is_waived(reading->document, SEVERITY_FATAL))
        return OUTCOME_LET_THROUGH;
    return reading->not_checked.count ? OUTCOME_PARTLY_CHECKED : OUTCOME_PASSED;
}

static const char *verdict_of(const struct reading *reading, enum outcome outcome)
{
    const char *words = NULL;

    if (json_object_get(reading->document, "updates"))
        words = outcomes[outcome].of_updates;
    else if (shelves_has_add_ons(reading->document))
        words = outcomes[outcome].with_add_ons;
    else if (json_object_get(reading->document, "old"))
        words = outcomes[outcome].of_a_diff;
    return text_or(words, outcomes[outcome].words);
}

/* A policy can hide the finding, but not this. */
static void remark_on_platform_key(const struct reading *reading, struct headline *headline)
{
    struct arena *arena = reading->arena;
    const string_list keys = shelves_platform_keys(reading->document, arena);
    const json_t *certificates = json_object_get(reading->document, "certificates");

    for (size_t i = 0;
         i < keys.count && !shelves_is_platform_key(reading->document, headline->finding, arena);
         i++) {
        const json_t *certificate = json_object_get(certificates, keys.items[i]);
        const char *name = document_text(certificate, "public_key");

        if (name)
            LIST_PUSH(
                arena, &headline->remarks,
                words_with_reason(arena_format(arena, "The platform key, %s, is not safe", name),
                                  document_text(certificate, "public_key_reason"), arena));
    }
}

static void remark_on_waivers(const struct reading *reading, string_list *remarks)
{
    struct arena *arena = reading->arena;
    const json_t *waived = json_object_get(reading->document, "waived");
    const string_list sentences = finding_waivers(reading->document, arena);
    size_t named = 0;

    for (size_t i = 0; i < sentences.count && named < MOST_NAMED; i++) {
        enum severity worst = SEVERITY_NOTE;

        severity_named(document_text(json_array_get(waived, i), "worst"), &worst);
        if (worst >= SEVERITY_ERROR) {
            LIST_PUSH(arena, remarks, sentences.items[i]);
            named++;
        }
    }
    if (finding_is_waived(reading->document, SEVERITY_FATAL))
        LIST_PUSH(arena, remarks,
                  "A fatal finding was accepted or waived; that does not make a build boot.");
}

static void remark_on_pass(const struct reading *reading, string_list *remarks)
{
    struct arena *arena = reading->arena;
    bool matters_to_boot = false;

    if (first_of(reading, SHELF_OPEN, SEVERITY_ERROR))
        LIST_PUSH(arena, remarks,
                  arena_format(arena, "The run passes only because of --fail-on %s.",
                               words_of(reading->result, "fail_on")));
    remark_on_waivers(reading, remarks);
    for (size_t i = 0; i < reading->not_checked.count; i++)
        matters_to_boot |=
            words_rule(reading->not_checked.items[i], arena)->severity == SEVERITY_FATAL;
    if (reading->not_checked.count)
        LIST_PUSH(arena, remarks,
                  arena_format(arena, "%s could not be made%s.",
                               words_count(reading->not_checked.count, "check", arena),
                               matters_to_boot ? ", so this report cannot say that the build boots"
                                               : ""));
    if (json_object_get(reading->document, "updates"))
        LIST_PUSH(arena, remarks,
                  "This judges the app updates. To judge the build itself, run romaudit scan.");
    if (json_object_get(reading->document, "old"))
        LIST_PUSH(arena, remarks,
                  "Findings that the old build had too are left out. To see them, run romaudit "
                  "scan.");
}

static void remark_on_fixes(const struct reading *reading, string_list *remarks)
{
    struct arena *arena = reading->arena;
    const json_t *fixes = json_object_get(reading->document, "fixes");
    const size_t written = json_array_size(json_object_get(fixes, "files"));

    if (written)
        LIST_PUSH(arena, remarks,
                  arena_format(arena, "--fixes wrote %s to %s.",
                               words_count(written, "file", arena), words_of(fixes, "directory")));
}

static void add_remarks(const struct reading *reading, struct headline *headline)
{
    struct arena *arena = reading->arena;
    const string_list errors = document_texts(reading->document, "errors", arena);

    if (errors.count && !headline->cause)
        headline->cause = words_clip(errors.items[0], LONGEST_ERROR, arena);
    if (errors.count && !document_is_failure(reading->document))
        LIST_PUSH(arena, &headline->remarks, "What follows covers only what could be read.");
    if (first_of(reading, SHELF_OF_THE_ROM, SEVERITY_FATAL))
        LIST_PUSH(arena, &headline->remarks,
                  "The ROM has a fatal finding even without these changes. Only new findings "
                  "fail this run.");
    remark_on_platform_key(reading, headline);
    if (shelves_has_add_ons(reading->document) && headline->tone < TONE_ERROR)
        LIST_PUSH(arena, &headline->remarks,
                  "No script was run, and a vendor's own changes to Android are not known.");
    if (text_equal(document_text(reading->result, "status"), "passed"))
        remark_on_pass(reading, &headline->remarks);
    remark_on_fixes(reading, &headline->remarks);
}

static void add_figure(const struct reading *reading, figure_list *figures, size_t count,
                       struct figure figure)
{
    figure.words = arena_format(reading->arena, "%zu %s", count, figure.words);
    if (count)
        LIST_PUSH(reading->arena, figures, figure);
}

/* "accepted (1 fatal finding, 2 errors)". */
static const char *describe_shelf(const struct reading *reading, enum shelf shelf,
                                  const char *words)
{
    item_list serious = reading->shelves[shelf];

    while (serious.count && finding_severity(serious.items[serious.count - 1]) < SEVERITY_ERROR)
        serious.count--;
    if (serious.count == 0)
        return words;
    return arena_format(reading->arena, "%s (%s)", words,
                        shelves_severities(&serious, reading->arena));
}

static figure_list figures_of(const struct reading *reading)
{
    struct arena *arena = reading->arena;
    const json_t *document = reading->document;
    const size_t waived = json_array_size(json_object_get(document, "waived"));
    const size_t met = finding_expectations_met(document, arena).count;
    const size_t errors = json_array_size(json_object_get(document, "errors"));
    size_t counts[SEVERITY_COUNT] = {0};
    figure_list figures = {0};

    add_figure(reading, &figures, errors > 1 ? errors : 0,
               (struct figure){TONE_ERROR, "could not be read", "errors"});
    for (enum shelf shelf = SHELF_OPEN; shelf <= SHELF_NOTES; shelf++)
        for (size_t i = 0; i < reading->shelves[shelf].count; i++)
            counts[finding_severity(reading->shelves[shelf].items[i])]++;
    for (enum severity severity = SEVERITY_COUNT; severity-- > SEVERITY_NOTE;) {
        const bool is_plural = counts[severity] != 1 && severity != SEVERITY_FATAL;
        const char *noun =
            arena_format(arena, "%s%s%s", shelves_has_add_ons(document) ? "new " : "",
                         severity_name(severity), is_plural ? "s" : "");

        add_figure(reading, &figures, counts[severity],
                   (struct figure){headline_tone(severity), noun, "findings"});
    }
    add_figure(reading, &figures, reading->not_checked.count,
               (struct figure){TONE_UNKNOWN, "not checked", "not-checked"});
    add_figure(reading, &figures, reading->shelves[SHELF_OF_THE_ROM].count,
               (struct figure){TONE_PLAIN,
                               describe_shelf(reading, SHELF_OF_THE_ROM, "already in the ROM"),
                               "of-the-rom"});
    add_figure(reading, &figures, reading->shelves[SHELF_ACCEPTED].count,
               (struct figure){TONE_PLAIN, describe_shelf(reading, SHELF_ACCEPTED, "accepted"),
                               "accepted"});
    add_figure(reading, &figures, waived,
               (struct figure){TONE_PLAIN, waived == 1 ? "rule waived" : "rules waived", "policy"});
    add_figure(
        reading, &figures, met,
        (struct figure){TONE_GOOD, met == 1 ? "expectation holds" : "expectations hold", "policy"});
    add_figure(reading, &figures, shelves_fixed(document, arena).count,
               (struct figure){TONE_GOOD, "fixed", "fixed"});
    return figures;
}

struct headline headline_of(const json_t *document, struct arena *arena)
{
    struct reading reading = {
        .document = document,
        .result = json_object_get(document, "result"),
        .arena = arena,
        .not_checked = shelves_items(document, "not_checked", arena),
    };

    for (enum shelf shelf = SHELF_OPEN; shelf <= SHELF_ACCEPTED; shelf++)
        reading.shelves[shelf] = shelves_get(document, shelf, arena);

    struct headline headline = {.subject = subject_of(&reading),
                                .release = release_of(&reading),
                                .figures = figures_of(&reading)};
    const enum outcome outcome = outcome_of(&reading, &headline.finding);

    headline.tone = outcomes[outcome].tone;
    headline.verdict = verdict_of(&reading, outcome);
    headline.cause = headline.finding ? words_cause(headline.finding, arena) : NULL;
    add_remarks(&reading, &headline);
    return headline;
}
