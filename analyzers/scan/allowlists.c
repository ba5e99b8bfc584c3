/* Findings about permissions that an app may request only if a list names them. */
#include "analyzers/android/allowlist.h"
#include "analyzers/android/features.h"
#include "analyzers/android/system_config.h"
#include "analyzers/scan/checks.h"
#include "analyzers/scan/fix_file.h"

enum {
    MOST_PERMISSIONS_NAMED = 3,
};

struct check {
    const struct boot *boot;
    const struct grants *grants;
    struct findings *findings;
    struct map *privileged; /* the names of the permissions that need an entry */
    enum allowlist_mode mode;
    /* "SHARED-USER PERMISSION" to the answer of find_passing_member, or "" */
    struct map *passing_members;
    struct map *racers; /* "PACKAGE PERMISSION" to a struct racers */
};

/* The copies of one package in one directory, of which exactly one loads. */
struct racers {
    const struct boot_package *first;
    bool all_request;
};

/* What one package requests and its list lacks. */
struct unlisted {
    string_list permissions;
    const char *misplaced;
    const char *doubt; /* why some further permission may be lacking */
};

static void add_privileged(struct check *check, const struct boot_package *owner)
{
    for (size_t i = 0; owner && i < owner->package->permissions.count; i++) {
        const struct permission *permission = &owner->package->permissions.items[i];
        const struct definition *first = grants_definition(check->grants, permission->name);

        /* A package that is scanned earlier, such as an overlay, keeps what it has defined. */
        if (first && first->owner == owner &&
            allowlist_covers_level(check->boot->platform->api, permission->level))
            map_put(check->privileged, permission->name, permission);
    }
}

static bool is_checked(const struct boot_package *package)
{
    /* An expanded stub is an updated system app, and those are exempt. */
    return (package->privileged || (package->later_promoter && !package->later_refusal)) &&
           package->package == package->preinstalled &&
           !text_equal(package->package->name, PLATFORM_PACKAGE);
}

/* AppIdPermissionPolicy stops at the first member of a UID that passes, in no defined order. */
static const char *find_passing_member(const struct check *check, const char *shared_user,
                                       const char *permission)
{
    const struct boot *boot = check->boot;

    platform_spend(boot->platform, boot->packages.count);
    for (size_t i = 0; i < boot->packages.count; i++) {
        const struct boot_package *other = &boot->packages.items[i];

        if (boot_may_load(other) && text_equal(other->shared_user, shared_user) &&
            package_requests(other->package, permission) != ANSWER_NO &&
            (!is_checked(other) ||
             allowlist_look_up(check->boot, other, permission).state != ALLOWLIST_ABSENT))
            return arena_format(boot->platform->arena,
                                "%s in the same shared user passes, which may hide that",
                                other->package->name);
    }
    return NULL;
}

/* For a package that does not pass itself, so the answer is the same for all such members. */
static const char *hidden_by_member(const struct check *check, const struct boot_package *package,
                                    const char *permission)
{
    const struct platform *platform = check->boot->platform;

    if (!package->shared_user || !release_has(platform->api, PERMISSIONS_ARE_CHECKED_BY_UID))
        return NULL;

    const char *key = arena_format(platform->arena, "%s %s", package->shared_user, permission);

    if (!map_get(check->passing_members, key))
        map_put(check->passing_members, key,
                text_or(find_passing_member(check, package->shared_user, permission), ""));

    const char *member = map_get(check->passing_members, key);

    return text_is_empty(member) ? NULL : member;
}

static const struct racers *find_racers(const struct check *check,
                                        const struct boot_package *package, const char *permission)
{
    const struct boot *boot = check->boot;
    struct arena *arena = boot->platform->arena;
    const char *key = arena_format(arena, "%s %s", package->registered_name, permission);
    struct racers *racers = map_get(check->racers, key);

    if (racers)
        return racers;
    racers = ARENA_NEW(arena, struct racers);
    *racers = (struct racers){package, true};
    map_put(check->racers, key, racers);
    platform_spend(boot->platform, boot->packages.count);
    for (size_t i = 0; i < boot->packages.count && racers->all_request; i++) {
        const struct boot_package *copy = &boot->packages.items[i];

        if (boot_may_load(copy) && text_equal(copy->registered_name, package->registered_name))
            racers->all_request = copy->outcome.cause == CAUSE_RACE && is_checked(copy) &&
                                  text_equal(copy->shared_user, package->shared_user) &&
                                  package_requests(copy->package, permission) == ANSWER_YES;
    }
    return racers;
}

static struct unlisted find_unlisted(const struct check *check, const struct boot_package *package)
{
    struct arena *arena = check->findings->arena;
    const effective_request_list requests = grants_requests(check->grants, package->package);
    struct unlisted unlisted = {0};

    for (size_t i = 0; i < requests.count; i++) {
        const struct effective_request *request = &requests.items[i];
        const struct permission *permission = map_get(check->privileged, request->name);

        if (!permission)
            continue;

        const struct allowlist_answer entry =
            allowlist_look_up(check->boot, package, request->name);

        if (entry.state == ALLOWLIST_ALLOWED || entry.state == ALLOWLIST_DENIED)
            continue;

        const struct racers *racers = package->outcome.cause == CAUSE_RACE
                                          ? find_racers(check, package, request->name)
                                          : NULL;
        const bool is_in_every_copy = racers && racers->all_request;
        const char *doubt = text_or(text_or(entry.doubt, request->doubt), permission->doubt);

        if (is_in_every_copy && racers->first != package)
            continue;
        doubt = doubt || is_in_every_copy ? doubt : package->outcome.reason;
        doubt = doubt ? doubt : hidden_by_member(check, package, request->name);
        if (doubt && !unlisted.doubt)
            unlisted.doubt =
                arena_format(arena, "it has no certain entry for %s, but %s", request->name, doubt);
        if (!doubt) {
            LIST_PUSH(arena, &unlisted.permissions, request->name);
            unlisted.misplaced = text_or(unlisted.misplaced, entry.misplaced);
        }
    }
    string_list_sort_unique(&unlisted.permissions);
    return unlisted;
}

static const char *snippet(struct arena *arena, const char *tag, const char *package,
                           const string_list *permissions)
{
    string_list lines = {0};

    LIST_PUSH(arena, &lines,
              arena_format(arena, "<permissions>\n    <%s package=\"%s\">", tag,
                           fix_file_escape(arena, package)));
    for (size_t i = 0; i < permissions->count; i++)
        LIST_PUSH(arena, &lines,
                  arena_format(arena, "        <permission name=\"%s\"/>",
                               fix_file_escape(arena, permissions->items[i])));
    LIST_PUSH(arena, &lines, arena_format(arena, "    </%s>\n</permissions>", tag));
    return text_join(arena, &lines, "\n");
}

static const char *explain_privilege(struct arena *arena, const struct boot_package *package)
{
    if (package->later_promoter)
        return arena_format(
            arena,
            " From the second boot on, the app is privileged through its shared user %s, "
            "which it shares with %s.",
            package->shared_user, package->later_promoter->package->name);
    return package->promoted
               ? arena_format(arena, " The app is privileged through its shared user %s.",
                              package->package->shared_user)
               : "";
}

static void report_unlisted(const struct check *check, const struct boot_package *package,
                            const struct unlisted *unlisted)
{
    struct arena *arena = check->findings->arena;
    const char *name = package->package->name;
    const char *home = allowlist_home(check->boot, package);
    const bool enforced = check->mode == ALLOWLIST_MODE_ENFORCE;
    const bool fatal =
        enforced && release_has(check->boot->platform->api, ALLOWLIST_VIOLATION_IS_FATAL);
    const char *effect = enforced ? "The permission is withheld"
                                  : "This is logged, and would stop a build that enforces it";
    struct finding *finding = findings_add(
        check->findings, RULE_PRIVAPP_PERMISSION_MISSING, name, package->apk->path,
        "%s: %s requests %s, which the %s partition's allowlist does not name.%s%s",
        fatal ? "The device boot-loops" : effect, name,
        text_enumerate(arena, &unlisted->permissions, MOST_PERMISSIONS_NAMED), home,
        explain_privilege(arena, package),
        unlisted->misplaced ? arena_format(arena,
                                           " The entry in %s is in the wrong place: only the %s "
                                           "partition's list counts for this app.",
                                           unlisted->misplaced, home)
                            : "");

    if (!fatal)
        finding->severity = enforced ? SEVERITY_ERROR : SEVERITY_WARNING;
    finding->items = unlisted->permissions;
    finding->fix_file = fix_file_path(check->boot, home, "permissions/privapp-permissions",
                                      package->registered_name);
    finding->fix =
        arena_format(arena, "Save this as %s, or add it to a file there:", finding->fix_file);
    finding->snippet =
        snippet(arena, "privapp-permissions", package->registered_name, &unlisted->permissions);
}

static void check_package(const struct check *check, const struct boot_package *package)
{
    struct arena *arena = check->findings->arena;
    const struct unlisted unlisted = find_unlisted(check, package);

    if (unlisted.doubt)
        findings_not_checked(check->findings, RULE_PRIVAPP_PERMISSION_MISSING,
                             package->package->name, unlisted.doubt);
    if (unlisted.permissions.count == 0)
        return;
    if (check->mode != ALLOWLIST_MODE_UNKNOWN)
        report_unlisted(check, package, &unlisted);
    else
        findings_not_checked(
            check->findings, RULE_PRIVAPP_PERMISSION_MISSING, package->package->name,
            arena_format(
                arena,
                "its allowlist lacks %s, but " ALLOWLIST_PROPERTY
                " depends on %s (give it with --prop)",
                text_enumerate(arena, &unlisted.permissions, MOST_PERMISSIONS_NAMED),
                properties_get(check->boot->platform->properties, ALLOWLIST_PROPERTY).unknown));
}

/* Whether Android gets as far as to look the permission up in <oem-permissions>. */
static bool needs_oem_entry(const struct check *check, const struct boot_package *package,
                            const struct definition *definition)
{
    const bool has_privileged_flag = definition->flags & PROTECTION_PRIVILEGED;

    if (!(definition->flags & PROTECTION_OEM) || definition->base < PROTECTION_SIGNATURE)
        return false;
    if (release_has(check->boot->platform->api, PERMISSIONS_ARE_CHECKED_BY_UID))
        return !has_privileged_flag;
    return !grants_by_signature(check->grants, package, definition) &&
           !(has_privileged_flag && package->privileged);
}

/* PermissionManagerServiceImpl.canGrantOemPermission */
static void check_oem_package(const struct check *check, const struct boot_package *package)
{
    const struct boot *boot = check->boot;
    const effective_request_list requests = grants_requests(check->grants, package->package);
    const char *name = package->package->name;
    const char *skipped = NULL;
    string_list lacking = {0};

    for (size_t i = 0; i < requests.count; i++) {
        const struct effective_request *request = &requests.items[i];
        const struct definition *definition = grants_definition(check->grants, request->name);

        if (!definition || !needs_oem_entry(check, package, definition))
            continue;

        const struct verdict entry = system_config_find(boot->platform, LIST_OEM_PERMISSIONS,
                                                        package->registered_name, request->name)
                                         .found;
        const char *doubt =
            text_or(verdict_doubt(entry), text_or(request->doubt, definition->doubt));

        if (entry.answer != ANSWER_YES && doubt) {
            findings_not_checked(check->findings, RULE_OEM_PERMISSION_MISSING, name, doubt);
        } else if (entry.answer == ANSWER_NO) {
            LIST_PUSH(check->findings->arena, &lacking, request->name);
            skipped = text_or(skipped, entry.reason);
        }
    }
    string_list_sort_unique(&lacking);
    if (lacking.count) {
        struct finding *finding = findings_add(
            check->findings, RULE_OEM_PERMISSION_MISSING, name, package->apk->path,
            "The device boot-loops: %s requests %s, which <oem-permissions> neither grants nor "
            "denies%s%s.",
            name, text_enumerate(check->findings->arena, &lacking, MOST_PERMISSIONS_NAMED),
            skipped ? ": " : "", text_or(skipped, ""));

        finding->items = lacking;
        finding->fix_file = fix_file_path(boot, "oem", "permissions/oem-permissions", name);
        finding->fix = "Save this as a file in /oem/etc/permissions:";
        finding->snippet =
            snippet(check->findings->arena, "oem-permissions", package->registered_name, &lacking);
    }
}

void check_allowlists(const struct boot *boot, const struct grants *grants,
                      struct findings *findings)
{
    const struct platform *platform = boot->platform;
    struct check check = {
        .boot = boot,
        .grants = grants,
        .findings = findings,
        .privileged = map_new(findings->arena),
        .mode = allowlist_mode(platform),
        .passing_members = map_new(findings->arena),
        .racers = map_new(findings->arena),
    };
    const bool is_on = check.mode != ALLOWLIST_MODE_OFF;
    const char *obstacle = text_or(boot_without_framework(boot), boot_incomplete(boot));

    /* What was supplied is still checked: a missing partition only hides its own apps. */
    if (obstacle && (is_on || !boot->framework))
        findings_not_checked(findings, RULE_PRIVAPP_PERMISSION_MISSING, NULL, obstacle);
    if (!boot->framework)
        return;
    add_privileged(&check, boot->framework);
    if (release_has(platform->api, ALLOWLIST_COVERS_CAR_SERVICE) &&
        features_has(platform, "android.hardware.type.automotive").answer == ANSWER_YES)
        add_privileged(
            &check,
            boot_find(
                boot,
                properties_get(platform->properties, "ro.android.car.carservice.package").value));
    for (size_t i = 0; i < boot->packages.count; i++) {
        const struct boot_package *package = &boot->packages.items[i];

        if (is_on && boot_may_load(package) && is_checked(package))
            check_package(&check, package);
        if (package->outcome.status == BOOT_LOADED && text_equal(package->app->partition, "oem") &&
            release_has(platform->api, CHECKS_OEM_PERMISSIONS))
            check_oem_package(&check, package);
    }
}
