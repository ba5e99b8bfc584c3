#include "analyzers/android/persistence.h"

#include <string.h>

#include "analyzers/android/user_install.h"

enum {
    FACTORY_TEST_LOW_LEVEL = 1,
    STEPS_PER_REPORTED_BYTE = 32,
};

const char *persistence_update(int api)
{
    if (release_has(api, UPDATE_LOSES_PERSISTENCE))
        return "loses-flag";
    return release_has(api, HAS_STAGED_INSTALLS) ? "staged-only" : "refused";
}

static string_list others_in_process(const struct boot *boot, const struct boot_package *package)
{
    const string_list members = boot_process_members(boot, package);
    string_list names = {0};

    platform_spend(boot->platform, members.count);
    for (size_t i = 0; i < members.count; i++) {
        if (text_equal(members.items[i], package->package->name))
            continue;
        /* Each member's report names all the others. */
        platform_spend(boot->platform, STEPS_PER_REPORTED_BYTE * strlen(members.items[i]));
        LIST_PUSH(boot->platform->arena, &names, members.items[i]);
    }
    string_list_sort_unique(&names);
    return names;
}

/* ActivityManagerService.startPersistentApps. It does not look at android:enabled. */
struct persistent_life persistence_life(const struct boot *boot, const struct boot_package *package)
{
    const struct package *parsed = package->package;

    if (package->persistent.answer != ANSWER_YES)
        return (struct persistent_life){0};

    struct persistent_life life = {
        .process = parsed->process,
        .shares_process_with = others_in_process(boot, package),
        .update = persistence_update(boot->platform->api),
    };

    if (text_equal(parsed->name, PLATFORM_PACKAGE)) {
        life.note = "it is the platform itself, and runs as system_server";
        return life;
    }

    const struct verdict installed =
        verdict_and(user_install_by_type(boot, package), user_install_by_lists(boot, package));

    if (installed.answer != ANSWER_YES) {
        life.note = arena_format(boot->platform->arena, "it %s for user 0: %s",
                                 installed.answer == ANSWER_NO ? "is not installed"
                                                               : "may not be installed",
                                 installed.reason);
        return life;
    }
    /* Safe mode starts only system packages, and only those can have the flag. */
    life.safe_mode = "starts";
    life.factory_test = "does-not-start";
    if (platform_integer(boot->platform, "ro.factorytest", 0) == FACTORY_TEST_LOW_LEVEL) {
        life.safe_mode = life.factory_test;
        life.note = "ro.factorytest is 1, so no persistent app is started";
    } else if (parsed->direct_boot_aware == ANSWER_UNKNOWN) {
        life.note = "android:directBootAware is a reference whose value is not known";
    } else {
        life.starts = parsed->direct_boot_aware == ANSWER_YES ? "before-unlock" : "after-unlock";
        if (text_equal(parsed->process, "system") &&
            text_equal(package->shared_user, "android.uid.system"))
            life.note = "it runs inside system_server, so no process is started for it";
    }
    return life;
}
