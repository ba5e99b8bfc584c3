/* Findings about packages that the boot scan does not load, or loads although they are unsound. */
#include "analyzers/android/shared_users.h"
#include "analyzers/scan/checks.h"

static struct finding *add(struct findings *findings, enum rule rule,
                           const struct boot_package *package, const char *predicate)
{
    struct finding *finding =
        findings_add(findings, rule, package->package->name, package->apk->path, "%s %s: %s.",
                     text_or(package->package->name, text_basename(package->apk->path)), predicate,
                     package->outcome.reason);

    finding->fix = package->outcome.fix;
    return finding;
}

static void report_dropped(struct findings *findings, const struct boot_package *package,
                           const char *subject)
{
    const bool is_framework = text_equal(package->apk->path, FRAMEWORK_PATH);
    const bool crashes = package->outcome.cause == CAUSE_CRASH;
    const char *predicate = package->outcome.status == BOOT_DROPPED
                                ? "is dropped by the boot scan"
                                : "may be dropped by the boot scan";

    if (is_framework)
        predicate = "is the platform's own package and is dropped, so the device cannot boot";
    else if (crashes)
        predicate = "makes the device boot-loop";

    struct finding *finding = add(findings, RULE_PACKAGE_DROPPED, package, predicate);

    finding->subject = subject;
    if (is_framework || crashes)
        finding->severity = SEVERITY_FATAL;
}

static void report_unfetched(struct findings *findings, const struct boot_package *package)
{
    struct finding *finding =
        findings_add(findings, RULE_PACKAGE_DROPPED, NULL, package->apk->path,
                     "The file is a Git LFS pointer, so the app was not audited. A ROM packed from "
                     "this tree would lose it.");

    finding->subject = "file";
    finding->fix = "Run git lfs pull, and scan again.";
}

static void report_mismatch(const struct boot *boot, struct findings *findings,
                            const struct boot_package *package)
{
    const struct property launch = properties_get(boot->platform->properties, FIRST_API_LEVEL);
    const enum answer fatal = shared_user_mismatch_is_fatal(boot->platform->api, launch);
    struct finding *finding =
        add(findings, RULE_SHARED_USER_SIGNER_MISMATCH, package,
            fatal == ANSWER_YES
                ? "makes the device boot-loop"
                : (package->outcome.status == BOOT_DROPPED ? "is dropped" : "may be dropped"));

    finding->severity = fatal == ANSWER_YES ? SEVERITY_FATAL : SEVERITY_ERROR;
    finding->subject = package->shared_user;
    if (fatal == ANSWER_UNKNOWN)
        finding->message =
            arena_format(findings->arena,
                         "%s If " FIRST_API_LEVEL
                         ", which depends on %s, is %d or more, the device boot-loops instead.",
                         finding->message, launch.unknown, LAST_LAUNCH_THAT_SURVIVES_MISMATCH + 1);
}

/* Where the copy is only dropped, the sound one loads in its place. */
static void report_possible_mismatch(const struct boot *boot, struct findings *findings,
                                     const struct boot_package *package)
{
    const struct property launch = properties_get(boot->platform->properties, FIRST_API_LEVEL);

    if (shared_user_mismatch_is_fatal(boot->platform->api, launch) == ANSWER_NO)
        return;

    struct finding *finding =
        findings_add(findings, RULE_SHARED_USER_SIGNER_MISMATCH, package->package->name,
                     package->apk->path, "The device may boot-loop: %s.", package->mismatch_doubt);

    finding->severity = SEVERITY_ERROR;
    finding->subject = package->shared_user;
    finding->fix = "Remove this copy.";
}

static void report_outcome(const struct boot *boot, struct findings *findings,
                           const struct boot_package *package)
{
    static const char *const drop_subjects[] = {
        [CAUSE_LAYOUT] = "layout",
        [CAUSE_BROKEN] = "file",
        [CAUSE_MANIFEST] = "manifest",
        [CAUSE_SIGNATURE] = "signature",
        [CAUSE_STUB] = "stub",
        [CAUSE_APEX_NAME] = "apex-name",
        [CAUSE_UNPRIVILEGED_MEMBER] = "shared-user",
        [CAUSE_NATIVE_CODE] = "native-code",
        [CAUSE_STATIC_LIBRARY] = "static-library",
        [CAUSE_CRASH] = "crash",
    };
    const struct boot_outcome *outcome = &package->outcome;

    switch (outcome->cause) {
    case CAUSE_NONE:
    case CAUSE_NEIGHBOUR:
        break;
    case CAUSE_NOT_SCANNED:
    case CAUSE_OTHER_VARIANT:
        add(findings, RULE_PACKAGE_NOT_SCANNED, package, "is not installed");
        break;
    case CAUSE_IN_DOUBT:
        findings_not_checked(findings, RULE_PACKAGE_DROPPED,
                             text_or(package->package->name, package->apk->path), outcome->reason);
        break;
    case CAUSE_VENDOR_PLACE:
        findings_not_checked(findings, RULE_PACKAGE_NOT_SCANNED,
                             text_or(package->package->name, package->apk->path), outcome->reason);
        break;
    case CAUSE_RACE:
        /* The first copy points at the second; every later one points back and reports. */
        if (outcome->rival < package)
            add(findings, RULE_PACKAGE_DUPLICATE, package, "may be skipped as a duplicate");
        break;
    case CAUSE_DUPLICATE:
        add(findings, RULE_PACKAGE_DUPLICATE, package, "is skipped as a duplicate");
        break;
    case CAUSE_CACHE_COLLISION:
        add(findings, RULE_CACHE_NAME_COLLISION, package, "never appears");
        break;
    case CAUSE_SHARED_USER:
        report_mismatch(boot, findings, package);
        break;
    default:
        if (outcome->cause == CAUSE_BROKEN && boot_is_unfetched(boot, package))
            report_unfetched(findings, package);
        else
            report_dropped(findings, package, drop_subjects[outcome->cause]);
    }
}

static void report_faults_of_loaded(struct findings *findings, const struct boot_package *package)
{
    const char *name = package->package->name;

    if (package->native_doubt)
        findings_not_checked(findings, RULE_PACKAGE_DROPPED, name, package->native_doubt);
    if (package->later_refusal) {
        struct finding *finding = findings_add(
            findings, RULE_PACKAGE_DROPPED, name, package->apk->path,
            "%s is dropped from the second boot on: %s.", name, package->later_refusal);

        finding->subject = "shared-user";
        finding->fix = "Move it to priv-app, or take it out of the shared user.";
    }
    if (package->signature.error)
        findings_add(findings, RULE_SIGNATURE_INVALID, name, package->apk->path,
                     "The boot scan accepts %s, but the APK fails a full verification: %s.", name,
                     package->signature.error)
            ->fix = signers_fix(&package->signature);
    if (package->package->lost_attribute)
        findings_add(findings, RULE_MANIFEST_ATTRIBUTE_LOST, name, package->apk->path,
                     "Android does not see %s, which stands after an attribute with a higher id.",
                     package->package->lost_attribute);
}

static void check_lineage(const struct boot *boot, struct findings *findings,
                          const struct boot_package *package)
{
    const struct signing *signing = package->signature.signing;
    const char *name = package->package->name;

    if (!package->shared_user || !shared_user_lineage_throws(boot->platform->api, signing))
        return;
    if (package->outcome.status == BOOT_UNKNOWN)
        findings_not_checked(findings, RULE_SHARED_USER_LINEAGE_FATAL, name,
                             package->outcome.reason);
    else
        findings_add(findings, RULE_SHARED_USER_LINEAGE_FATAL, name, package->apk->path,
                     "The device boot-loops, from the second boot at the latest: %s is in the "
                     "shared user %s, and its signing lineage has %zu keys.",
                     name, package->shared_user, signing->lineage.count);
}

void check_loading(const struct boot *boot, struct findings *findings)
{
    const char *no_framework = boot_without_framework(boot);
    const char *incomplete = boot_incomplete(boot);

    for (size_t i = 0; i < boot->packages.count; i++) {
        const struct boot_package *package = &boot->packages.items[i];

        report_outcome(boot, findings, package);
        if (!boot_may_load(package) || !package->position.scanned ||
            package->apk->state != APK_READ)
            continue;
        report_faults_of_loaded(findings, package);
        if (package->mismatch_doubt)
            report_possible_mismatch(boot, findings, package);
        check_lineage(boot, findings, package);
    }
    if (no_framework || incomplete)
        findings_not_checked(findings, RULE_SHARED_USER_SIGNER_MISMATCH, NULL,
                             text_or(no_framework, incomplete));
    if (incomplete)
        findings_not_checked(findings, RULE_PACKAGE_DUPLICATE, NULL, incomplete);
    if (incomplete && boot->cache->enabled &&
        release_has(boot->platform->api, CACHE_ENTRIES_CAN_COLLIDE))
        findings_not_checked(findings, RULE_CACHE_NAME_COLLISION, NULL, incomplete);
}
