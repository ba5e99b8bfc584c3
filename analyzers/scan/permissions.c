/* Findings about permissions that are split, granted by default, or withheld from vendor apps. */
#include "analyzers/android/features.h"
#include "analyzers/android/grants.h"
#include "analyzers/scan/checks.h"

enum {
    TARGET_WITH_RUNTIME_PERMISSIONS = 23,
    MOST_PERMISSIONS_NAMED = 3,
};

struct check {
    const struct boot *boot;
    const struct grants *grants;
    struct findings *findings;
    struct map *reported; /* the undefined permissions of splits */
};

/* `kind` is Android's word for its place in the split. */
static void check_defined(const struct check *check, const struct boot_package *package,
                          const struct config_entry *split, const char *kind, const char *doubt)
{
    struct arena *arena = check->findings->arena;
    const bool is_source = text_equal(kind, "source");
    const char *name = is_source ? split->item->name : split->item->value;
    const struct verdict defined = grants_is_defined(check->grants, name);

    if (defined.answer == ANSWER_YES || map_get(check->reported, name))
        return;
    doubt = text_or(text_or(verdict_doubt(defined), doubt), verdict_doubt(boot_loads(package)));
    if (doubt) {
        findings_not_checked(check->findings, RULE_SPLIT_PERMISSION_UNDEFINED, NULL,
                             arena_format(arena, "nothing may define %s: %s", name, doubt));
        return;
    }
    map_put(check->reported, name, split);

    const char *log = release_has(check->boot->platform->api, PERMISSIONS_ARE_CHECKED_BY_UID)
                          ? arena_format(arena, "%s permission %s in split permissions", kind, name)
                          : arena_format(arena, "source permission in split permission: %s", name);

    findings_add(check->findings, RULE_SPLIT_PERMISSION_UNDEFINED, NULL, split->file->path,
                 "The device boot-loops: no package defines %s, which a <split-permission> names, "
                 "and %s depends on %s (logcat: Unknown %s).",
                 name, package->package->name, is_source ? split->item->value : split->item->name,
                 log)
        ->subject = name;
}

static bool is_runtime(const struct check *check, const char *permission)
{
    const struct definition *definition = grants_definition(check->grants, permission);

    return definition && definition->base == PROTECTION_DANGEROUS;
}

/*
 * AppIdPermissionPolicy looks up every source of a runtime permission that an app gets by a split.
 * For one that the app requests itself, it stops at the first source that is no runtime permission.
 */
static void check_sources(const struct check *check, const struct boot_package *package,
                          const struct effective_request *request)
{
    const config_entry_list splits = grants_splits_into(check->grants, request->name);
    const char *doubt = request->doubt;

    if (!request->split && package->package->target_sdk < TARGET_WITH_RUNTIME_PERMISSIONS)
        return;
    for (size_t i = 0; !request->split && i < splits.count; i++)
        if (grants_definition(check->grants, splits.items[i]->item->name) &&
            !is_runtime(check, splits.items[i]->item->name))
            doubt = "Android may stop at another source of the split";
    for (size_t i = 0; i < splits.count; i++)
        check_defined(check, package, splits.items[i], "source",
                      text_or(doubt, verdict_doubt(splits.items[i]->taken)));
}

/*
 * setInitialGrantForNewImplicitPermissionsLocked looks up the sources of a runtime permission only
 * if the app has a state for none of them. It stops at the first that is no runtime permission.
 */
static void check_stateless_sources(const struct check *check, const struct boot_package *package,
                                    const struct effective_request *request)
{
    const config_entry_list splits = grants_splits_into(check->grants, request->name);
    const char *doubt = request->doubt;

    for (size_t i = 0; i < splits.count; i++) {
        const char *source = splits.items[i]->item->name;

        if (!grants_definition(check->grants, source))
            continue;
        if (package_requests(package->package, source) != ANSWER_NO)
            return;
        if (!is_runtime(check, source))
            doubt = "Android may stop at another source of the split";
    }
    check_defined(check, package, request->split, "source", doubt);
}

static void check_splits(const struct check *check, const struct boot_package *package,
                         const effective_request_list *requests)
{
    const bool is_by_uid = release_has(check->boot->platform->api, PERMISSIONS_ARE_CHECKED_BY_UID);

    for (size_t i = 0; i < requests->count; i++) {
        const struct effective_request *request = &requests->items[i];

        if (is_by_uid && request->split)
            check_defined(check, package, request->split, "implicit", request->doubt);
        if (!is_runtime(check, request->name))
            continue;
        if (is_by_uid)
            check_sources(check, package, request);
        else if (request->split)
            check_stateless_sources(check, package, request);
    }
}

static void check_withheld(const struct check *check, const struct boot_package *package,
                           const effective_request_list *requests)
{
    struct arena *arena = check->findings->arena;
    string_list withheld = {0};

    for (size_t i = 0; i < requests->count; i++) {
        const char *name = requests->items[i].name;
        const struct definition *definition = grants_definition(check->grants, name);

        if (definition && grants_withheld_from_vendor(check->grants, package, definition) &&
            allowlist_look_up(check->boot, package, name).state != ALLOWLIST_DENIED &&
            !requests->items[i].doubt && grants_holds(check->grants, package, name) == ANSWER_NO)
            LIST_PUSH(arena, &withheld, name);
    }
    string_list_sort_unique(&withheld);
    if (withheld.count)
        findings_add(
            check->findings, RULE_VENDOR_PERMISSION_WITHHELD, package->package->name,
            package->apk->path,
            "%s is a vendor's app, so its privilege does not give it %s (logcat: Permission "
            "%s cannot be granted to privileged vendor apk %s because it isn't a "
            "'vendorPrivileged' permission).",
            package->package->name, text_enumerate(arena, &withheld, MOST_PERMISSIONS_NAMED),
            withheld.items[0], package->package->name)
            ->items = withheld;
}

/* DefaultPermissionGrantPolicy.getDefaultPermissionFiles, up to Android 9. */
static enum answer is_read(const struct platform *platform, const char *path)
{
    if (text_starts_with(path, "/system/") || text_starts_with(path, "/vendor/"))
        return ANSWER_YES;
    if (!release_has(platform->api, DEFAULT_GRANTS_ON_EVERY_PARTITION))
        return ANSWER_NO;
    return text_starts_with(path, "/oem/")
               ? features_has(platform, "android.hardware.type.embedded").answer
               : ANSWER_YES;
}

/* Android's message if the permission cannot be granted at run time, else NULL. */
static const char *refuse_grant(const struct check *check, const char *permission)
{
    struct arena *arena = check->findings->arena;
    const struct definition *definition = grants_definition(check->grants, permission);

    if (!definition)
        return arena_format(arena, "Unknown permission: %s", permission);
    if (definition->base == PROTECTION_DANGEROUS ||
        (definition->base == PROTECTION_SIGNATURE && (definition->flags & PROTECTION_DEVELOPMENT)))
        return NULL;
    return arena_format(arena, "Permission %s is not a changeable permission type", permission);
}

static void check_default_grant(const struct check *check, const struct default_grant *grant)
{
    const struct platform *platform = check->boot->platform;
    const struct boot_package *package = boot_find(check->boot, grant->package);

    if (!package || package->package->target_sdk < TARGET_WITH_RUNTIME_PERMISSIONS)
        return;

    const char *log = refuse_grant(check, grant->permission);
    const enum answer applies =
        answer_and(answer_and(is_read(platform, grant->path), boot_loads(package).answer),
                   package_requests(package->package, grant->permission));
    const char *doubt = verdict_doubt(grants_is_defined(check->grants, grant->permission));
    const bool is_fatal = release_has(platform->api, BAD_DEFAULT_GRANT_IS_FATAL);

    if (!log || applies == ANSWER_NO)
        return;
    if (doubt || applies == ANSWER_UNKNOWN) {
        findings_not_checked(check->findings, RULE_DEFAULT_GRANT_INVALID, grant->package,
                             text_or(doubt, "it is not known whether its default grants apply"));
        return;
    }

    struct finding *finding = findings_add(
        check->findings, RULE_DEFAULT_GRANT_INVALID, grant->package, grant->path,
        "%s: %s is granted %s by default, which %s (logcat: %s).",
        is_fatal ? "The device boot-loops" : "The default grants end early", grant->package,
        grant->permission,
        grants_definition(check->grants, grant->permission) ? "is no runtime permission"
                                                            : "no package defines",
        log);

    finding->subject = grant->permission;
    if (!is_fatal)
        finding->severity = SEVERITY_ERROR;
}

void check_permission_setup(const struct boot *boot, const struct grants *grants,
                            struct findings *findings)
{
    const int api = boot->platform->api;
    const default_grant_list *defaults = &boot->platform->rom->default_grants;
    const struct check check = {boot, grants, findings, map_new(findings->arena)};
    const bool checks_splits = release_has(api, PERMISSIONS_ARE_CHECKED_BY_UID) ||
                               release_has(api, LOOKS_UP_SOURCES_WITHOUT_STATE);
    const bool checks_defaults = release_has(api, DEFAULT_GRANTS_ARE_UNCHECKED) && defaults->count;

    if (!boot->framework) {
        if (checks_splits)
            findings_not_checked(findings, RULE_SPLIT_PERMISSION_UNDEFINED, NULL,
                                 boot_without_framework(boot));
        if (checks_defaults)
            findings_not_checked(findings, RULE_DEFAULT_GRANT_INVALID, NULL,
                                 boot_without_framework(boot));
        return;
    }
    for (size_t i = 0; i < boot->packages.count; i++) {
        const struct boot_package *package = &boot->packages.items[i];

        if (!boot_may_load(package))
            continue;

        const effective_request_list requests = grants_requests(grants, package->package);

        if (checks_splits)
            check_splits(&check, package, &requests);
        check_withheld(&check, package, &requests);
    }
    for (size_t i = 0; checks_defaults && i < defaults->count; i++)
        check_default_grant(&check, &defaults->items[i]);
}
