/* The checks of an install that look at who the installer is, and what that may do. */
#include "analyzers/install/checks.h"

enum {
    TARGET_O = 26,
};

struct refusal check_staging_exists(const struct attempt *attempt)
{
    if (!attempt->options->staged || release_has(attempt->platform->api, HAS_STAGED_INSTALLS))
        return NO_REFUSAL;
    return install_refuse(attempt, "Install it in the ordinary way, or deliver it by OTA.",
                          "Android %s has no staged installs, which came with Android 10",
                          release_name(attempt->platform->api));
}

struct refusal check_staged_installer(const struct attempt *attempt)
{
    const char *name = attempt->options->installer;

    if (!attempt->options->staged || install_by_shell(attempt) ||
        install_by_system(attempt) == ANSWER_YES)
        return NO_REFUSAL;

    const struct verdict holds = install_holds(attempt, PERMISSION("INSTALL_PACKAGES"));

    if (holds.answer == ANSWER_NO)
        return install_refuse(attempt, "Use an installer that holds INSTALL_PACKAGES.",
                              "a staged install needs INSTALL_PACKAGES, and %s", holds.reason);

    const struct verdict listed =
        system_config_find(attempt->platform, LIST_STAGED_INSTALLERS, name, NULL).found;

    if (attempt->installer && release_has(attempt->platform->api, STAGED_INSTALLERS_ARE_LISTED) &&
        listed.answer != ANSWER_YES) {
        const char *skipped = listed.answer == ANSWER_NO ? listed.reason : NULL;

        return install_unless(
            attempt,
            install_refuse(attempt,
                           arena_format(attempt->arena,
                                        "Add <whitelisted-staged-installer package=\"%s\"/> to a "
                                        "file in /system/etc/sysconfig.",
                                        name),
                           "no <whitelisted-staged-installer> names %s%s%s", name,
                           skipped ? ": " : "", text_or(skipped, "")),
            verdict_doubt(listed));
    }
    if (holds.answer == ANSWER_UNKNOWN)
        return install_undecided(attempt, "a staged install needs INSTALL_PACKAGES, and %s",
                                 holds.reason);
    return NO_REFUSAL;
}

/* Whether a package of the installer's UID makes InstallStart let it show the prompt. */
static enum answer may_prompt(const struct attempt *attempt)
{
    const struct installed *installer = attempt->installer;
    enum answer requests = ANSWER_NO;
    bool targets_o = false;

    for (size_t i = 0; i < attempt->system->packages.count; i++) {
        const struct installed *member = &attempt->system->packages.items[i];

        if (member != installer &&
            (!installer->shared_user || !text_equal(member->shared_user, installer->shared_user)))
            continue;
        if (!member->package)
            return ANSWER_UNKNOWN;

        const enum answer own =
            package_requests(member->package, PERMISSION("REQUEST_INSTALL_PACKAGES"));

        requests = answer_or(requests,
                             own == ANSWER_NO && !member->has_own_manifest ? ANSWER_UNKNOWN : own);
        targets_o |= member->package->target_sdk >= TARGET_O;
    }
    return targets_o ? requests : ANSWER_YES;
}

/* InstallStart, of the package installer app, closes at once. So the user never sees a prompt. */
struct refusal check_prompt(const struct attempt *attempt)
{
    const struct installed *installer = attempt->installer;
    struct consent *consent = &attempt->update->consent;

    if (!installer || consent->silent != ANSWER_NO)
        return NO_REFUSAL;

    const enum answer may = may_prompt(attempt);

    if (may == ANSWER_YES)
        return NO_REFUSAL;
    if (installer->rom && installer->rom->privileged) {
        LIST_PUSH(attempt->arena, &consent->provided,
                  "the installer starts the prompt with EXTRA_NOT_UNKNOWN_SOURCE, or requests "
                  "REQUEST_INSTALL_PACKAGES");
        return NO_REFUSAL;
    }
    if (may == ANSWER_UNKNOWN)
        return install_undecided(attempt,
                                 "the user must be asked, and it is not known whether %s requests "
                                 "REQUEST_INSTALL_PACKAGES",
                                 installer->name);
    return install_unless(
        attempt,
        install_refuse(attempt,
                       "Add <uses-permission android:name=\"android.permission."
                       "REQUEST_INSTALL_PACKAGES\"/> to the installer's manifest.",
                       "the user must be asked, and %s cannot show the prompt without "
                       "REQUEST_INSTALL_PACKAGES",
                       installer->name),
        install_has_device_admin(installer->package)
            ? "it has a device admin, and needs no prompt if it is the device owner"
            : installer->doubt);
}

struct refusal check_test_only(const struct attempt *attempt)
{
    if (!attempt->package->test_only)
        return NO_REFUSAL;
    if (!attempt->options->allow_test)
        return install_refuse(attempt,
                              "Use a release build, or install it with adb install -t "
                              "(--allow-test).",
                              "it is marked android:testOnly");
    if (install_by_shell(attempt) ||
        !release_has(attempt->platform->api, TEST_INSTALLS_ARE_GUARDED))
        return NO_REFUSAL;

    const struct verdict holds = install_holds(attempt, PERMISSION("INSTALL_TEST_ONLY_PACKAGE"));

    return (struct refusal){
        answer_not(holds.answer),
        arena_format(attempt->arena, "it is marked android:testOnly, and %s", holds.reason),
        "Use a release build, or install it with adb.", NULL};
}
