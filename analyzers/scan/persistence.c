/* Findings about apps that declare android:persistent. */
#include "analyzers/scan/checks.h"

static void report_ineffective(const struct boot *boot, struct findings *findings,
                               const struct boot_package *package)
{
    const struct persistence *parsed = &package->package->persistence;
    const struct boot_package *copy = boot_find(boot, package->package->name);
    const bool loads = boot_may_load(package);

    /* Another copy may give the app what this one asks for. */
    if (!loads && copy && copy->package->persistence.declared)
        return;

    struct finding *finding = findings_add(
        findings, RULE_PERSISTENT_INEFFECTIVE, package->package->name, package->apk->path,
        "%s declares android:persistent, but does not get the flag: %s.",
        text_or(package->package->name, text_basename(package->apk->path)),
        package->outcome.status == BOOT_DROPPED ? "the boot scan drops it"
                                                : package->persistent.reason);

    finding->fix = text_or(loads ? parsed->fix : package->outcome.fix, finding->fix);
    if (loads && parsed->lacks_feature)
        finding->severity = SEVERITY_NOTE;
}

static void report_update(const struct boot *boot, struct findings *findings,
                          const struct boot_package *package)
{
    const int api = boot->platform->api;
    const char *name = package->package->name;

    if (release_has(api, UPDATE_LOSES_PERSISTENCE))
        findings_add(findings, RULE_PERSISTENT_LOST_ON_UPDATE, name, package->apk->path,
                     "An update of %s installs, and is not persistent.", name);
    else if (release_has(api, HAS_STAGED_INSTALLS))
        findings_add(findings, RULE_PERSISTENT_UPDATE_BLOCKED, name, package->apk->path,
                     "%s is persistent, so only an OTA or a staged install can update it.", name);
    else
        findings_add(findings, RULE_PERSISTENT_UPDATE_BLOCKED, name, package->apk->path,
                     "%s is persistent, so only an OTA can update it.", name)
            ->fix = "Move what must be updatable into an app that is not persistent.";
}

void check_persistence(const struct boot *boot, struct findings *findings)
{
    for (size_t i = 0; i < boot->packages.count; i++) {
        const struct boot_package *package = &boot->packages.items[i];
        const struct package *parsed = package->package;

        if (!parsed->persistence.declared)
            continue;
        if (package->persistent.answer == ANSWER_NO)
            report_ineffective(boot, findings, package);
        else if (package->persistent.answer == ANSWER_UNKNOWN)
            findings_not_checked(findings, RULE_PERSISTENT_INEFFECTIVE, parsed->name,
                                 package->persistent.reason);
        else if (!text_equal(parsed->name, PLATFORM_PACKAGE))
            report_update(boot, findings, package);
        if (parsed->persistence.condition_lost && boot_may_load(package))
            findings_add(
                findings, RULE_PERSISTENT_CONDITION_LOST, parsed->name, package->apk->path,
                "persistentWhenFeatureAvailable is not a string in the manifest itself, so "
                "%s is persistent with the feature or without.",
                parsed->name);
    }
}
