/* Whether the user is asked (PackageInstallerSession.computeUserActionRequirement). */
#include <inttypes.h>

#include "analyzers/install/checks.h"

/* The lowest targetSdkVersion of an update that needs no user action. */
static const struct {
    int from;
    int32_t target;
} lowest_targets[] = {{31, 29}, {33, 30}, {34, 31}, {35, 33}, {37, 34}};
REVIEWED_UP_TO(37);

/* The ways to a silent install, as they are tried. */
struct search {
    const struct attempt *attempt;
    struct consent consent;
    const char *doubt; /* why a way that was skipped may be open */
};

static struct consent settled(enum answer silent, const char *reason)
{
    return (struct consent){.silent = silent, .reason = reason};
}

static bool is_self_update(const struct attempt *attempt)
{
    const struct installed *old = attempt->old;

    return old &&
           (old == attempt->installer ||
            (old->shared_user && text_equal(old->shared_user, attempt->installer->shared_user)));
}

/* The owner's name in `brief`. */
static struct verdict has_update_owner(const struct attempt *attempt)
{
    const struct installed *old = attempt->old;
    const struct running_system *system = attempt->system;

    if (!old || !release_has(attempt->platform->api, HAS_UPDATE_OWNERS))
        return (struct verdict){.answer = ANSWER_NO};
    if (old->recorded && (old->recorded->update_owner || old->in_data ||
                          system->device->same_build.answer == ANSWER_YES))
        return (struct verdict){answer_of(old->recorded->update_owner), old->recorded->update_owner,
                                NULL};
    if (old->in_data)
        return (struct verdict){ANSWER_UNKNOWN, NULL, "the copy of /data lacks packages.xml"};

    const struct config_match entry =
        system_config_find(attempt->platform, LIST_UPDATE_OWNERS, old->name, NULL);

    return (struct verdict){entry.found.answer, entry.item ? entry.item->value : NULL,
                            entry.found.reason};
}

/* Notes a condition that is not met, or not known to be. */
static enum answer note_unmet(struct search *search, struct verdict condition)
{
    if (condition.answer == ANSWER_NO)
        LIST_PUSH(search->attempt->arena, &search->consent.unmet, condition.reason);
    return condition.answer;
}

bool install_has_device_admin(const struct package *package)
{
    for (size_t i = 0; i < package->components.count; i++) {
        const struct component *component = &package->components.items[i];

        if (component->kind == COMPONENT_RECEIVER &&
            text_equal(values_inline_string(component->element, ATTR_PERMISSION),
                       PERMISSION("BIND_DEVICE_ADMIN")))
            return true;
    }
    return false;
}

/* Returns the reason if a permission alone makes the install silent. */
static const char *try_permissions(struct search *search)
{
    const struct attempt *attempt = search->attempt;
    const struct {
        const char *permission;
        bool serves;
    } ways[] = {
        {PERMISSION("INSTALL_PACKAGES"), true},
        {PERMISSION("INSTALL_PACKAGE_UPDATES"), attempt->old != NULL},
        {PERMISSION("INSTALL_SELF_UPDATES"), is_self_update(attempt)},
        {PERMISSION("INSTALL_DPC_PACKAGES"), install_has_device_admin(attempt->package)},
        {PERMISSION("INSTALL_DEPENDENCY_SHARED_LIBRARIES"),
         release_has(attempt->platform->api, HAS_DEPENDENCY_INSTALLERS) &&
             (attempt->package->static_library || attempt->package->sdk_library)},
    };

    for (size_t i = 0; i < COUNT_OF(ways); i++) {
        const struct verdict holds = install_holds(attempt, ways[i].permission);

        if (ways[i].serves && holds.answer == ANSWER_YES)
            return holds.reason;
        if (ways[i].serves && holds.answer == ANSWER_UNKNOWN)
            search->doubt = text_or(search->doubt, holds.reason);
        if (i == 0)
            note_unmet(search, holds);
    }
    return NULL;
}

static struct verdict is_installer_of_record(const struct attempt *attempt, struct verdict owner)
{
    const struct installed *old = attempt->old;
    const char *name = attempt->installer->name;

    if (!old)
        return (struct verdict){ANSWER_NO, NULL, "it is a first install, and no update"};
    if (is_self_update(attempt) || owner.answer == ANSWER_YES ||
        (old->recorded && text_equal(old->recorded->installer, name)))
        return (struct verdict){.answer = ANSWER_YES};
    if (old->in_data && !old->recorded)
        return (struct verdict){ANSWER_UNKNOWN, NULL, "the copy of /data lacks packages.xml"};
    if (old->recorded && old->recorded->installer)
        return (struct verdict){ANSWER_NO, NULL,
                                arena_format(attempt->arena,
                                             "the installer of record is %s, not %s",
                                             old->recorded->installer, name)};
    return (struct verdict){
        ANSWER_NO, NULL,
        arena_format(attempt->arena,
                     "%s is not the installer of record: the app has none until "
                     "an app has updated it",
                     name)};
}

static struct verdict meets_lowest_target(const struct attempt *attempt)
{
    const int32_t target = attempt->package->target_sdk;
    int32_t lowest = 0;

    for (size_t i = 0; i < COUNT_OF(lowest_targets); i++)
        if (attempt->platform->api >= lowest_targets[i].from)
            lowest = lowest_targets[i].target;
    return (struct verdict){answer_of(target >= lowest), NULL,
                            arena_format(attempt->arena,
                                         "the APK targets API %" PRId32 ", and an update without "
                                         "user action needs %" PRId32 " on this release",
                                         target, lowest)};
}

/* Whether an ordinary app may skip the prompt, if it does its part at run time. */
static bool try_unattended(struct search *search, struct verdict owner)
{
    const struct attempt *attempt = search->attempt;
    const struct verdict conditions[] = {
        install_holds(attempt, PERMISSION("UPDATE_PACKAGES_WITHOUT_USER_ACTION")),
        is_installer_of_record(attempt, owner),
        meets_lowest_target(attempt),
    };
    enum answer all = ANSWER_YES;

    for (size_t i = 0; i < COUNT_OF(conditions); i++)
        all = answer_and(all, note_unmet(search, conditions[i]));
    for (size_t i = 0; all == ANSWER_UNKNOWN && i < COUNT_OF(conditions); i++)
        if (conditions[i].answer == ANSWER_UNKNOWN)
            search->doubt = text_or(search->doubt, conditions[i].reason);
    return all == ANSWER_YES;
}

static struct consent unattended(const struct attempt *attempt)
{
    const bool can_be_allowed =
        package_requests(attempt->installer->package, PERMISSION("REQUEST_INSTALL_PACKAGES")) !=
        ANSWER_NO;
    struct consent consent =
        settled(ANSWER_YES, arena_format(attempt->arena, "%s may update it without user action",
                                         attempt->installer->name));

    LIST_PUSH(attempt->arena, &consent.provided,
              "the session calls setRequireUserAction(USER_ACTION_NOT_REQUIRED)");
    LIST_PUSH(attempt->arena, &consent.provided,
              can_be_allowed ? "the user has allowed the installer to install unknown apps"
                             : "the installer is allowed to install unknown apps, which Settings "
                               "offers only if it requests REQUEST_INSTALL_PACKAGES");
    LIST_PUSH(attempt->arena, &consent.provided,
              "the installer has not updated this app silently in the last 30 seconds");
    return consent;
}

static struct consent find_silent_way(const struct attempt *attempt, struct verdict owner)
{
    struct search search = {.attempt = attempt};
    const char *by_permission = try_permissions(&search);

    if (by_permission)
        return settled(ANSWER_YES, by_permission);
    if (release_has(attempt->platform->api, HAS_UNATTENDED_UPDATES) &&
        attempt->installer->package && try_unattended(&search, owner))
        return unattended(attempt);
    if (!search.doubt && !attempt->old)
        search.doubt = attempt->system->incomplete;
    search.consent.silent = search.doubt ? ANSWER_UNKNOWN : ANSWER_NO;
    search.consent.reason =
        text_or(search.doubt, "the installer meets no condition for a silent install, unless it "
                              "is made the device owner");
    return search.consent;
}

static bool is_emergency_installer(const struct attempt *attempt)
{
    const struct package *old = attempt->old ? attempt->old->package : NULL;

    return old && release_has(attempt->platform->api, HAS_EMERGENCY_INSTALLERS) &&
           text_equal(
               element_named_text(old->scope.base->manifest, NAMESPACE_NONE, "emergencyInstaller"),
               attempt->installer->name);
}

struct consent install_consent(const struct attempt *attempt)
{
    struct arena *arena = attempt->arena;

    if (install_by_shell(attempt))
        return settled(ANSWER_YES, "adb holds INSTALL_PACKAGES");
    if (!attempt->installer)
        return settled(ANSWER_UNKNOWN,
                       install_holds(attempt, PERMISSION("INSTALL_PACKAGES")).reason);
    if (install_by_system(attempt) == ANSWER_YES)
        return settled(ANSWER_YES, "the installer runs as the system user");
    if (!attempt->package->name)
        return settled(ANSWER_UNKNOWN, "the file names no package");

    const struct verdict owner = has_update_owner(attempt);
    struct consent consent = find_silent_way(attempt, owner);

    if (owner.answer == ANSWER_YES && !text_equal(owner.brief, attempt->installer->name)) {
        consent = settled(ANSWER_NO, "only an app's update owner updates it silently");
        LIST_PUSH(arena, &consent.unmet,
                  arena_format(arena, "the update owner is %s, not %s", owner.brief,
                               attempt->installer->name));
    } else if (owner.answer == ANSWER_UNKNOWN && consent.silent == ANSWER_YES) {
        consent = settled(ANSWER_UNKNOWN,
                          arena_format(arena, "%s, but the app may have an update owner: %s",
                                       consent.reason, owner.reason));
    }
    if (consent.silent == ANSWER_NO && is_emergency_installer(attempt))
        return settled(ANSWER_UNKNOWN, "the app names this installer as its emergency installer");
    return consent;
}
