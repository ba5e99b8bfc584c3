/* Who the installer is, and which permissions it holds. */
#include <string.h>

#include "analyzers/android/grants.h"
#include "analyzers/install/checks.h"

#define SIGNATURE_OR_PRIVILEGED (PROTECTION_SIGNATURE | PROTECTION_PRIVILEGED)

enum {
    PROTECTION_NORMAL = 0,
};

/* As AOSP defines them, for a ROM whose framework-res.apk does not say. */
static const struct stock_permission {
    const char *name;
    int first;
    uint32_t level;
} stock_permissions[] = {
    {PERMISSION("INSTALL_PACKAGES"), API_FIRST, SIGNATURE_OR_PRIVILEGED},
    {PERMISSION("INSTALL_PACKAGE_UPDATES"), 28, SIGNATURE_OR_PRIVILEGED},
    {PERMISSION("INSTALL_SELF_UPDATES"), 28, SIGNATURE_OR_PRIVILEGED},
    {PERMISSION("UPDATE_PACKAGES_WITHOUT_USER_ACTION"), 31, PROTECTION_NORMAL},
    {PERMISSION("INSTALL_TEST_ONLY_PACKAGE"), 31, PROTECTION_SIGNATURE},
    {PERMISSION("INSTALL_DPC_PACKAGES"), 33, PROTECTION_SIGNATURE | PROTECTION_ROLE},
    {PERMISSION("INSTALL_DEPENDENCY_SHARED_LIBRARIES"), 36, PROTECTION_SIGNATURE | PROTECTION_ROLE},
};
REVIEWED_UP_TO(37);

bool install_by_shell(const struct attempt *attempt)
{
    return !attempt->options->installer ||
           (attempt->installer && text_equal(attempt->installer->shared_user, "android.uid.shell"));
}

enum answer install_by_system(const struct attempt *attempt)
{
    if (attempt->options->installer && !attempt->installer)
        return ANSWER_UNKNOWN;
    return answer_of(attempt->installer &&
                     text_equal(attempt->installer->shared_user, "android.uid.system"));
}

/* False if this release does not have the permission. */
static bool find_level(const struct boot *boot, const char *name, uint32_t *level)
{
    const struct package *framework = boot->framework ? boot->framework->package : NULL;
    bool exists = false;

    for (size_t i = 0; i < COUNT_OF(stock_permissions); i++) {
        if (text_equal(stock_permissions[i].name, name)) {
            exists = boot->platform->api >= stock_permissions[i].first;
            *level = stock_permissions[i].level;
        }
    }
    for (size_t i = 0; framework && i < framework->permissions.count; i++)
        if (text_equal(framework->permissions.items[i].name, name))
            *level = framework->permissions.items[i].level;
    return exists;
}

/* Whether an app that requests a permission is granted it. */
static struct verdict is_granted(const struct attempt *attempt, const struct installed *app,
                                 const char *permission, uint32_t level)
{
    const struct boot *boot = attempt->system->boot;
    const struct verdict granted = {.answer = ANSWER_YES};
    const bool for_privileged = allowlist_covers_level(attempt->platform->api, level);
    /* An update holds by privilege only what the ROM's copy requested. */
    const bool privileged = for_privileged && app->rom && app->rom->privileged &&
                            package_requests(app->rom->preinstalled, permission) != ANSWER_NO;

    if ((level & PROTECTION_BASE_MASK) == PROTECTION_NORMAL)
        return granted;
    if (privileged) {
        const struct verdict listed = grants_passes_allowlist(boot, app->rom, permission);

        if (listed.answer != ANSWER_YES || !grants_is_vendor_app(boot, app->rom) ||
            (level & PROTECTION_VENDOR_PRIVILEGED))
            return listed;
    }
    if (!boot->framework)
        return (struct verdict){ANSWER_UNKNOWN, NULL, boot_without_framework(boot)};
    if (grants_trusts(boot->framework, app->signing)) {
        const struct verdict withheld =
            app->in_data ? install_withholds(boot->platform, app->name, app->rom, permission)
                         : verdict_no(NULL);

        return (struct verdict){.answer = answer_not(withheld.answer), .reason = withheld.reason};
    }
    if (level & PROTECTION_ROLE)
        return (struct verdict){ANSWER_UNKNOWN, NULL, "a role may grant it on the device"};
    if (privileged)
        return (struct verdict){ANSWER_NO, NULL, "privilege does not give it to a vendor's app"};
    return (struct verdict){ANSWER_NO, NULL,
                            for_privileged ? "it has neither privilege nor the platform's signer"
                                           : "it does not have the platform's signer"};
}

static struct verdict member_holds(const struct attempt *attempt, const struct installed *app,
                                   const char *permission, uint32_t level)
{
    struct arena *arena = attempt->arena;
    const char *brief = strrchr(permission, '.') + 1;

    if (!app->package)
        return (struct verdict){ANSWER_UNKNOWN, NULL,
                                arena_format(arena, "the APK of %s was not supplied", app->name)};

    enum answer requests = package_requests(app->package, permission);
    const char *doubt = "its request has a condition";

    if (requests == ANSWER_NO && !app->has_own_manifest) {
        requests = ANSWER_UNKNOWN;
        doubt = "its APK in /data, which was not supplied, may request it";
    }
    if (requests == ANSWER_NO)
        return (struct verdict){ANSWER_NO, NULL,
                                arena_format(arena, "%s does not request %s", app->name, brief)};

    const struct verdict granted = is_granted(attempt, app, permission, level);

    if (granted.answer == ANSWER_NO)
        return (struct verdict){ANSWER_NO, NULL,
                                arena_format(arena, "%s is not granted %s, since %s", app->name,
                                             brief, granted.reason)};
    if (granted.answer == ANSWER_YES && requests == ANSWER_YES && !app->doubt)
        return (struct verdict){ANSWER_YES, NULL,
                                arena_format(arena, "%s holds %s", app->name, brief)};
    return (struct verdict){ANSWER_UNKNOWN, NULL,
                            arena_format(arena, "%s may hold %s: %s", app->name, brief,
                                         text_or(text_or(granted.reason, app->doubt), doubt))};
}

struct verdict install_holds(const struct attempt *attempt, const char *permission)
{
    const struct installed *installer = attempt->installer;
    uint32_t level = 0;

    if (!find_level(attempt->system->boot, permission, &level))
        return (struct verdict){ANSWER_NO, NULL, "this release lets no app do that"};
    if (!installer)
        return (struct verdict){ANSWER_UNKNOWN, NULL,
                                arena_format(attempt->arena, "the input has no package %s",
                                             attempt->options->installer)};
    if (install_by_system(attempt) == ANSWER_YES)
        return (struct verdict){ANSWER_YES, NULL, "the installer runs as the system user"};

    struct verdict best = member_holds(attempt, installer, permission, level);

    /* Permissions belong to the UID. */
    for (size_t i = 0; installer->shared_user && i < attempt->system->packages.count; i++) {
        const struct installed *member = &attempt->system->packages.items[i];

        if (best.answer == ANSWER_YES || !text_equal(member->shared_user, installer->shared_user))
            continue;

        const struct verdict holds = member_holds(attempt, member, permission, level);

        if (holds.answer != ANSWER_NO)
            best = holds;
    }
    return best;
}
