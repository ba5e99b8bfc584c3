/* Findings about installs. */
#include "analyzers/install/install.h"

enum {
    MOST_PERMISSIONS_NAMED = 3,
};

static int api_of(const struct update *update)
{
    return update->package->scope.platform->api;
}

static const char *describe_loss(const struct update *update)
{
    if (!release_has(api_of(update), UPDATE_LOSES_PERSISTENCE))
        return "Android no longer starts the app at boot, nor restarts it when it dies.";
    if (text_equal(update->package->name, "com.android.systemui"))
        return "The running process goes on with the old code until a reboot. After that, "
               "SystemUI's service cannot be started at all.";
    return "The running process goes on with the old code until a reboot. After that, Android "
           "no longer starts the app at boot, nor restarts it when it dies.";
}

static void check_loss(const struct update *update, const char *name, struct findings *findings)
{
    const struct verdict before = update->persistent_before;
    const struct verdict after = update->persistent_after;

    if (update->installs == ANSWER_NO || before.answer == ANSWER_NO || after.answer == ANSWER_YES)
        return;
    if (before.answer == ANSWER_UNKNOWN || after.answer == ANSWER_UNKNOWN) {
        findings_not_checked(findings, RULE_UPDATE_LOSES_PERSISTENCE, name,
                             before.answer == ANSWER_UNKNOWN ? before.reason : after.reason);
        return;
    }
    findings_add(findings, RULE_UPDATE_LOSES_PERSISTENCE, name, update->apk->path,
                 "The update installs, and %s is no longer persistent: %s. %s", name, after.reason,
                 describe_loss(update))
        ->fix = release_has(api_of(update), UPDATE_LOSES_PERSISTENCE)
                    ? "Deliver it by OTA."
                    : "Keep android:persistent, and meet its condition, in the update.";
}

static void check_gain(const struct update *update, const char *name, struct findings *findings)
{
    const struct verdict before = update->persistent_before;
    const struct verdict after = update->persistent_after;

    if (update->installs == ANSWER_NO || before.answer != ANSWER_NO || after.answer == ANSWER_NO)
        return;
    if (after.answer == ANSWER_UNKNOWN)
        findings_not_checked(findings, RULE_UPDATE_GAINS_PERSISTENCE, name, after.reason);
    else
        findings_add(findings, RULE_UPDATE_GAINS_PERSISTENCE, name, update->apk->path,
                     "The update installs, and makes %s persistent. Android then refuses every "
                     "later update of the app%s.",
                     name,
                     release_has(api_of(update), HAS_STAGED_INSTALLS) ? " that is not staged" : "");
}

static void check_withheld(const struct update *update, const char *name, struct findings *findings)
{
    if (update->withheld.count == 0)
        return;

    struct arena *arena = findings->arena;
    const char *names = text_enumerate(arena, &update->withheld, MOST_PERMISSIONS_NAMED);

    if (update->withheld_doubt) {
        findings_not_checked(
            findings, RULE_UPDATE_PERMISSION_WITHHELD, name,
            arena_format(arena, "the app may not get %s: %s", names, update->withheld_doubt));
        return;
    }

    struct finding *finding = findings_add(
        findings, RULE_UPDATE_PERMISSION_WITHHELD, name, update->apk->path,
        "%s has the platform's signer, but does not get %s. No preinstalled copy requests that, "
        "and no <signature-permissions> names it.",
        name, names);

    finding->items = update->withheld;
}

void install_check(const update_list *updates, struct findings *findings)
{
    findings_ran(findings, TOPIC_UPDATE);
    for (size_t i = 0; i < updates->count; i++) {
        const struct update *update = &updates->items[i];
        const char *name = text_or(update->package->name, update->apk->path);

        if (update->installs == ANSWER_NO) {
            struct finding *finding =
                findings_add(findings, RULE_UPDATE_REFUSED, update->package->name,
                             update->apk->path, "%s: %s.", update->code, update->reason);

            finding->subject = update->check;
            finding->fix = update->fix;
        }
        for (size_t k = 0; k < update->unknown.count; k++)
            findings_not_checked(findings, RULE_UPDATE_REFUSED, name, update->unknown.items[k]);
        for (size_t k = 0; k < update->assumed.count; k++)
            findings_not_checked(findings, RULE_UPDATE_REFUSED, name, update->assumed.items[k]);
        if (update->installs != ANSWER_NO && update->consent.silent == ANSWER_UNKNOWN)
            findings_not_checked(
                findings, RULE_UPDATE_REFUSED, name,
                arena_format(findings->arena, "the user may be asked: %s", update->consent.reason));
        check_loss(update, name, findings);
        check_gain(update, name, findings);
        check_withheld(update, name, findings);
    }
}
