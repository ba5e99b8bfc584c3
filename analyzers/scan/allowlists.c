/* Findings about permissions that an app may request only if a list names them. */
#include <strings.h>

#include "analyzers/android/allowlist.h"
#include "analyzers/android/features.h"
#include "analyzers/scan/checks.h"

#define CONTROL_PROPERTY "ro.control_privapp_permissions"

enum {
    MOST_PERMISSIONS_NAMED = 3,
};

struct check {
    const struct boot *boot;
    struct findings *findings;
    const struct allowlist *allowlist;
    struct map *privileged; /* the names of the permissions that need an entry */
    struct property control;
    struct map *hiders; /* "SHARED-USER PERMISSION" to the answer of find_hider, or "" */
};

/* What one package requests and its list lacks. */
struct shortfall {
    string_list permissions;
    const char *misplaced;
    const char *doubt; /* why some further permission may be lacking */
};

static void add_privileged(struct check *check, const struct boot_package *owner)
{
    for (size_t i = 0; owner && i < owner->package->permissions.count; i++) {
        const struct permission *permission = &owner->package->permissions.items[i];

        if (allowlist_covers_level(check->boot->platform->api, permission->level))
            map_put(check->privileged, permission->name, permission);
    }
}

static bool is_checked(const struct boot_package *package)
{
    /* An expanded stub is an updated system app, and those are exempt. */
    return package->privileged && package->package == package->preinstalled &&
           !text_equal(package->package->name, PLATFORM_PACKAGE);
}

/* AppIdPermissionPolicy stops at the first member of a UID that passes, in no defined order. */
static const char *find_hider(const struct check *check, const char *shared_user,
                              const char *permission)
{
    const struct boot *boot = check->boot;

    platform_spend(boot->platform, boot->packages.count);
    for (size_t i = 0; i < boot->packages.count; i++) {
        const struct boot_package *other = &boot->packages.items[i];

        if (boot_may_load(other) && text_equal(other->shared_user, shared_user) &&
            package_requests(other->package, permission) != ANSWER_NO &&
            (!is_checked(other) ||
             allowlist_look_up(check->allowlist, other, permission).state != ALLOWLIST_ABSENT))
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

    if (!map_get(check->hiders, key))
        map_put(check->hiders, key,
                text_or(find_hider(check, package->shared_user, permission), ""));

    const char *hider = map_get(check->hiders, key);

    return text_is_empty(hider) ? NULL : hider;
}

static struct shortfall find_shortfall(const struct check *check,
                                       const struct boot_package *package)
{
    struct arena *arena = check->findings->arena;
    struct shortfall shortfall = {0};

    for (size_t i = 0; i < package->package->requests.count; i++) {
        const struct permission_request *request = &package->package->requests.items[i];
        const struct permission *permission = map_get(check->privileged, request->name);

        if (!permission)
            continue;

        const struct allowlist_answer entry =
            allowlist_look_up(check->allowlist, package, request->name);

        if (entry.state == ALLOWLIST_ALLOWED || entry.state == ALLOWLIST_DENIED)
            continue;

        const char *doubt = text_or(text_or(entry.doubt, request->doubt), permission->doubt);

        doubt = text_or(doubt, package->outcome.reason);
        doubt = doubt ? doubt : hidden_by_member(check, package, request->name);
        if (doubt && !shortfall.doubt)
            shortfall.doubt =
                arena_format(arena, "it has no certain entry for %s, but %s", request->name, doubt);
        if (!doubt) {
            LIST_PUSH(arena, &shortfall.permissions, request->name);
            shortfall.misplaced = text_or(shortfall.misplaced, entry.misplaced);
        }
    }
    string_list_sort_unique(&shortfall.permissions);
    return shortfall;
}

static const char *snippet(struct arena *arena, const char *tag, const char *package,
                           const string_list *permissions)
{
    string_list lines = {0};

    LIST_PUSH(arena, &lines,
              arena_format(arena, "<permissions>\n    <%s package=\"%s\">", tag, package));
    for (size_t i = 0; i < permissions->count; i++)
        LIST_PUSH(arena, &lines,
                  arena_format(arena, "        <permission name=\"%s\"/>", permissions->items[i]));
    LIST_PUSH(arena, &lines, arena_format(arena, "    </%s>\n</permissions>", tag));
    return text_join(arena, &lines, "\n");
}

static void report_shortfall(const struct check *check, const struct boot_package *package,
                             const struct shortfall *shortfall)
{
    struct arena *arena = check->findings->arena;
    const char *name = package->package->name;
    const char *home = allowlist_home(check->boot, package);
    const bool enforced = strcasecmp(check->control.value, "enforce") == 0;
    const bool fatal =
        enforced && release_has(check->boot->platform->api, ALLOWLIST_VIOLATION_IS_FATAL);
    const char *effect = enforced ? "The permission is withheld"
                                  : "This is logged, and would stop a build that enforces it";
    struct finding *finding = findings_add(
        check->findings, RULE_PRIVAPP_PERMISSION_MISSING, name, package->apk->path,
        "%s: it requests %s, which the %s partition's allowlist does not name.%s%s",
        fatal ? "The device boot-loops" : effect,
        findings_enumerate(arena, &shortfall->permissions, MOST_PERMISSIONS_NAMED), home,
        package->promoted ? arena_format(arena, " It is privileged through its shared user %s.",
                                         package->package->shared_user)
                          : "",
        shortfall->misplaced ? arena_format(arena,
                                            " The entry in %s is in the wrong place: only the %s "
                                            "partition's list counts for this app.",
                                            shortfall->misplaced, home)
                             : "");

    if (!fatal)
        finding->severity = enforced ? SEVERITY_ERROR : SEVERITY_WARNING;
    finding->items = shortfall->permissions;
    finding->fix = arena_format(
        arena,
        "Save this as /%s/etc/permissions/privapp-permissions-%s.xml, or add it to a file there:",
        home, name);
    finding->snippet = snippet(arena, "privapp-permissions", name, &shortfall->permissions);
}

static void check_package(const struct check *check, const struct boot_package *package)
{
    struct arena *arena = check->findings->arena;
    const struct shortfall shortfall = find_shortfall(check, package);

    if (shortfall.doubt)
        findings_not_checked(check->findings, RULE_PRIVAPP_PERMISSION_MISSING,
                             package->package->name, shortfall.doubt);
    if (shortfall.permissions.count == 0)
        return;
    if (!check->control.unknown)
        report_shortfall(check, package, &shortfall);
    else
        findings_not_checked(
            check->findings, RULE_PRIVAPP_PERMISSION_MISSING, package->package->name,
            arena_format(arena,
                         "its allowlist lacks %s, but " CONTROL_PROPERTY
                         " depends on %s (give it with --prop)",
                         findings_enumerate(arena, &shortfall.permissions, MOST_PERMISSIONS_NAMED),
                         check->control.unknown));
}

static bool has_oem_entry(const struct platform *platform, const char *package,
                          const char *permission)
{
    const struct rom *rom = platform->rom;

    for (size_t i = 0; i < rom->config_files.count; i++) {
        const struct sysconfig *content = &rom->config_files.items[i].content;

        platform_spend(platform, content->items.count + 1);
        for (size_t k = 0; k < content->items.count; k++) {
            const struct config_item *item = &content->items.items[k];

            if ((item->kind == CONFIG_OEM_ALLOW || item->kind == CONFIG_OEM_DENY) &&
                text_equal(item->package, package) && text_equal(item->name, permission))
                return true;
        }
    }
    return false;
}

/* PermissionManagerServiceImpl.canGrantOemPermission */
static void check_oem_package(const struct check *check, const struct boot_package *package)
{
    const struct boot *boot = check->boot;
    const struct package *framework = boot->framework->package;
    const char *name = package->package->name;
    const char *doubt = boot->platform->rom->has_unread_config
                            ? "a configuration file could not be read"
                            : boot_incomplete(boot);
    string_list lacking = {0};

    if (!release_has(boot->platform->api, PERMISSIONS_ARE_CHECKED_BY_UID) &&
        signers_equal(package->signature.signing, boot->framework->signature.signing))
        return;
    platform_spend(boot->platform, framework->permissions.count);
    for (size_t i = 0; i < framework->permissions.count; i++) {
        const struct permission *permission = &framework->permissions.items[i];

        if ((permission->level & PROTECTION_OEM) && !permission->doubt &&
            package_requests(package->package, permission->name) == ANSWER_YES &&
            !has_oem_entry(boot->platform, name, permission->name))
            LIST_PUSH(check->findings->arena, &lacking, permission->name);
    }
    if (lacking.count && doubt) {
        findings_not_checked(check->findings, RULE_OEM_PERMISSION_MISSING, name, doubt);
    } else if (lacking.count) {
        struct finding *finding = findings_add(
            check->findings, RULE_OEM_PERMISSION_MISSING, name, package->apk->path,
            "The device boot-loops: it requests %s, which <oem-permissions> neither grants nor "
            "denies.",
            findings_enumerate(check->findings->arena, &lacking, MOST_PERMISSIONS_NAMED));

        finding->items = lacking;
        finding->fix = "Save this as a file in /oem/etc/permissions:";
        finding->snippet = snippet(check->findings->arena, "oem-permissions", name, &lacking);
    }
}

void check_allowlists(const struct boot *boot, struct findings *findings)
{
    const struct platform *platform = boot->platform;
    struct check check = {boot,
                          findings,
                          NULL,
                          map_new(findings->arena),
                          properties_get(platform->properties, CONTROL_PROPERTY),
                          map_new(findings->arena)};
    const char *mode = text_or(check.control.value, "");
    const bool is_on =
        check.control.unknown || strcasecmp(mode, "enforce") == 0 || strcasecmp(mode, "log") == 0;
    const char *obstacle = text_or(boot_without_framework(boot), boot_incomplete(boot));

    /* What was supplied is still checked: a missing partition only hides its own apps. */
    if (obstacle && (is_on || !boot->framework))
        findings_not_checked(findings, RULE_PRIVAPP_PERMISSION_MISSING, NULL, obstacle);
    if (!boot->framework)
        return;
    check.allowlist = allowlist_collect(boot);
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
