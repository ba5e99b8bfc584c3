/* Findings about APEXes that apexd or the package manager refuses. */
#include "analyzers/android/apex/containers.h"
#include "analyzers/scan/checks.h"

static const char *name_of(const struct apex *apex)
{
    return text_or(apex->name, text_basename(apex->path));
}

static void make_fatal(struct findings *findings, struct finding *finding, const char *why)
{
    if (!why)
        return;
    finding->severity = SEVERITY_FATAL;
    finding->message =
        arena_format(findings->arena, "%s The device does not boot: %s.", finding->message, why);
}

static struct finding *add_inactive(struct findings *findings, enum rule rule,
                                    const struct apexd_outcome *outcome)
{
    const struct apex *apex = outcome->apex;
    struct finding *finding =
        findings_add(findings, rule, apex->name, apex->path, "The APEX %s is not mounted: %s.",
                     name_of(apex), outcome->reason);

    finding->fix = text_or(outcome->fix, finding->fix);
    make_fatal(findings, finding, outcome->fatal);
    return finding;
}

static void report_broken(struct findings *findings, const struct apexd_outcome *outcome)
{
    struct finding *finding = add_inactive(findings, RULE_PACKAGE_DROPPED, outcome);

    finding->subject = "apex";
    finding->fix = text_or(outcome->fix, "Replace the file with an APEX built for this release.");
    if (outcome->apex->defect != APEX_UNFETCHED)
        return;
    finding->message = "The file is a Git LFS pointer, so the APEX was not audited. A ROM packed "
                       "from this tree would lose it.";
    finding->fix = "Run git lfs pull, and scan again.";
}

static void report_defect(struct findings *findings, const struct apexd_outcome *outcome)
{
    if (outcome->apex->defect == APEX_BAD_SIGNATURE)
        add_inactive(findings, RULE_APEX_PAYLOAD_REJECTED, outcome);
    else if (outcome->apex->defect == APEX_BAD_ORIGINAL)
        add_inactive(findings, RULE_APEX_ORIGINAL_MISMATCH, outcome);
    else
        report_broken(findings, outcome);
}

static void report_outcome(struct findings *findings, const struct apexd_outcome *outcome)
{
    switch (outcome->cause) {
    case APEXD_NONE:
        break;
    case APEXD_NOT_SCANNED:
        add_inactive(findings, RULE_APEX_NOT_USED, outcome);
        break;
    case APEXD_OTHER_VARIANT: {
        struct finding *finding = add_inactive(findings, RULE_APEX_NOT_USED, outcome);

        finding->severity = SEVERITY_NOTE;
        finding->fix = "Nothing, if another device uses this file. Otherwise remove it.";
        break;
    }
    case APEXD_IN_DOUBT:
        findings_not_checked(findings, RULE_APEX_NOT_USED, outcome->apex->path, outcome->reason);
        break;
    case APEXD_DEFECT:
        report_defect(findings, outcome);
        break;
    case APEXD_FORMAT:
        report_broken(findings, outcome);
        break;
    case APEXD_DUPLICATE:
        add_inactive(findings, RULE_APEX_DUPLICATE, outcome);
        break;
    }
}

/* No build ships such a file: it is an intermediate, or a stand-in in a tree under test. */
static void report_never_signed(struct findings *findings, const struct apex *apex)
{
    struct finding *finding = findings_add(
        findings, RULE_APEX_PAYLOAD_REJECTED, apex->name, apex->path,
        "The payload of %s was never signed: there is no AVB footer and no AVB key. apexd does not "
        "mount it like this. Its files are audited as they would be after signing.",
        apex->name);

    finding->subject = "never-signed";
    finding->severity = SEVERITY_WARNING;
}

static void check_payload(struct findings *findings, const struct apex *apex)
{
    if (apex->is_never_signed) {
        report_never_signed(findings, apex);
    } else if (apex->unverified) {
        findings_not_checked(findings, RULE_APEX_PAYLOAD_REJECTED, apex->name, apex->unverified);
    } else if (apex->is_unaligned) {
        struct finding *finding =
            findings_add(findings, RULE_APEX_PAYLOAD_REJECTED, apex->name, apex->path,
                         "The payload of %s does not start at a multiple of 4096 bytes, so the "
                         "kernel may fail to mount it.",
                         apex->name);

        finding->subject = "alignment";
        finding->severity = SEVERITY_WARNING;
        finding->fix = "Sign the container with signapk -a 4096 --align-file-size.";
    }
}

static void report_container(struct findings *findings, const struct container_failure *failure)
{
    static const struct {
        enum rule rule;
        const char *subject;
    } KINDS[] = {
        [CONTAINER_MANIFEST] = {RULE_APEX_CONTAINER_REJECTED, "manifest"},
        [CONTAINER_SIGNATURE] = {RULE_APEX_CONTAINER_REJECTED, "signature"},
        [CONTAINER_PACKAGE_TWICE] = {RULE_APEX_DUPLICATE, "package"},
        [CONTAINER_SERVICE_TWICE] = {RULE_APEX_DUPLICATE, "service"},
        [CONTAINER_UNVERIFIABLE] = {RULE_SIGNATURE_INVALID, NULL},
    };
    const struct apex *apex = failure->apex;
    const enum rule rule = KINDS[failure->fault].rule;

    if (!failure->certain) {
        findings_not_checked(findings, rule, apex->path, failure->reason);
        return;
    }

    struct finding *finding = findings_add(
        findings, rule, apex->name, apex->path,
        failure->fault == CONTAINER_UNVERIFIABLE
            ? "The boot scan accepts the APEX %s, but its container fails a full verification: %s."
            : "The device boot-loops, as the package manager rejects the APEX %s: %s.",
        apex->name, failure->reason);

    finding->subject = KINDS[failure->fault].subject;
    finding->fix = text_or(failure->fix, finding->fix);
    if (failure->fault != CONTAINER_UNVERIFIABLE)
        finding->severity = SEVERITY_FATAL;
}

void check_apexes(const struct boot *boot, struct findings *findings)
{
    const struct platform *platform = boot->platform;

    if (!release_has(platform->api, HAS_APEXES))
        return;

    const container_failure_list failures = apex_containers_scan(platform);

    for (size_t i = 0; i < platform->apexd->outcomes.count; i++) {
        const struct apexd_outcome *outcome = &platform->apexd->outcomes.items[i];

        report_outcome(findings, outcome);
        if (outcome->is_listed && outcome->active != ANSWER_NO)
            check_payload(findings, outcome->apex);
    }
    for (size_t i = 0; i < failures.count; i++)
        report_container(findings, &failures.items[i]);
}
