/* Findings about apps that load and do not start. */
#include "analyzers/android/start/start.h"
#include "analyzers/scan/checks.h"

static const struct {
    enum rule rule;
    const char *subject;
} topics[] = {
    [FAULT_MAC_POLICY] = {RULE_SELINUX_SIGNERS_LOST, NULL},
    [FAULT_SEAPP_CONTEXTS] = {RULE_SELINUX_CONTEXTS_LOST, NULL},
    [FAULT_NO_DOMAIN] = {RULE_SELINUX_NO_DOMAIN, NULL},
    [FAULT_OTHER_DOMAIN] = {RULE_SELINUX_OTHER_DOMAIN, NULL},
    [FAULT_APPLICATION] = {RULE_START_CLASS_MISSING, "application"},
    [FAULT_PROVIDER] = {RULE_START_CLASS_MISSING, "provider"},
    [FAULT_RECEIVER] = {RULE_START_CLASS_MISSING, "receiver"},
    [FAULT_FACTORY] = {RULE_START_CLASS_MISSING, "factory"},
    [FAULT_ABI_CONFLICT] = {RULE_START_ABI_CONFLICT, NULL},
    [FAULT_UNMAPPABLE] = {RULE_NATIVE_LIBRARIES_UNLOADABLE, NULL},
    [FAULT_LIBRARY] = {RULE_START_LIBRARY_FAILS, NULL},
    [FAULT_PAGE_SIZE] = {RULE_START_PAGE_SIZE, NULL},
    [FAULT_MEMBER] = {RULE_START_MEMBER_MISSING, NULL},
};

/* Android starts a persistent app again for ever, and cannot do without a required one. */
static bool is_vital(const struct boot_package *package, const string_list *required)
{
    return package->persistent.answer == ANSWER_YES ||
           (text_equal(package->package->process, "system") &&
            text_equal(package->shared_user, "android.uid.system")) ||
           string_list_has(required, package->package->name);
}

/* Shipped ROMs have many ordinary apps that never start, so those give no error. */
static enum severity severity_of(const struct start_problem *problem, bool vital)
{
    switch (problem->fault) {
    case FAULT_MAC_POLICY:
    case FAULT_SEAPP_CONTEXTS:
        if (problem->stops_start)
            return SEVERITY_FATAL;
        return problem->reach == REACH_CERTAIN ? SEVERITY_ERROR : SEVERITY_WARNING;
    case FAULT_NO_DOMAIN:
        return problem->reach == REACH_CERTAIN ? SEVERITY_ERROR : SEVERITY_WARNING;
    case FAULT_OTHER_DOMAIN:
    case FAULT_FACTORY:
        return SEVERITY_NOTE;
    case FAULT_APPLICATION:
        return vital ? SEVERITY_ERROR : SEVERITY_NOTE;
    default:
        if (problem->reach == REACH_POSSIBLE)
            return SEVERITY_NOTE;
        return vital && problem->reach == REACH_CERTAIN ? SEVERITY_ERROR : SEVERITY_WARNING;
    }
}

/* `package` is NULL for the troubles of the whole ROM. */
static void report(const struct boot_package *package, const struct start_troubles *troubles,
                   const string_list *required, struct findings *findings)
{
    const char *name = package ? package->package->name : NULL;

    for (size_t i = 0; i < troubles->problems.count; i++) {
        const struct start_problem *problem = &troubles->problems.items[i];
        struct finding *finding =
            findings_add(findings, topics[problem->fault].rule, name,
                         package ? package->apk->path : problem->path, "%s", problem->reason);

        finding->severity = severity_of(problem, package && is_vital(package, required));
        finding->subject = topics[problem->fault].subject;
        finding->items = problem->items;
        finding->fix = text_or(problem->fix, finding->fix);
        if (package && package->outcome.status != BOOT_LOADED &&
            finding->severity > SEVERITY_WARNING)
            finding->severity = SEVERITY_WARNING;
    }
    for (size_t i = 0; i < troubles->doubts.count; i++)
        findings_not_checked(findings, topics[troubles->doubts.items[i].fault].rule, name,
                             troubles->doubts.items[i].reason);
}

void check_start(const struct boot *boot, const struct start *start, struct findings *findings)
{
    const string_list required = required_package_names(boot, findings->arena);

    report(NULL, &start->troubles, &required, findings);
    for (size_t i = 0; i < boot->packages.count; i++)
        report(&boot->packages.items[i], &start->apps[i].troubles, &required, findings);
}
