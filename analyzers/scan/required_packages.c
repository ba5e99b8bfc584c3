/* The packages without which PackageManagerService does not start (getRequiredInstallerLPr...). */
#include "analyzers/android/system_config.h"
#include "analyzers/scan/checks.h"

#define APK_TYPE "application/vnd.android.package-archive"

enum {
    MOST_ACTIVITIES_NAMED = 4,
};

struct role {
    const char *name;
    const char *action;
    const char *scheme;
    const char *host;
    const char *type;
    bool by_priority; /* resolved as an ordinary intent is, so one match may outrank the rest */
};

struct match {
    const struct boot_package *package;
    const char *activity;
    int32_t priority;
    bool certain;
};

typedef LIST_OF(struct match) match_list;

static const char *data_attribute(const struct package *package, const struct element *data,
                                  enum attribute_id id)
{
    return text_equal(data->name, "data") ? values_fixed_string(&package->scope, data, id) : NULL;
}

static bool type_matches(const char *pattern, const char *type)
{
    return type && (text_equal(pattern, type) || text_equal(pattern, "*/*") ||
                    text_equal(pattern, "application/*"));
}

/* IntentFilter.matchData. Paths are not among the facts, so a matching host leaves a doubt. */
static enum answer matches_data(const struct package *package, const struct element *filter,
                                const struct role *role)
{
    struct {
        bool given;
        bool matched;
    } scheme = {0}, host = {0}, type = {0};

    for (const struct element *data = filter->first_child; data; data = data->next) {
        const char *value = data_attribute(package, data, ATTR_SCHEME);

        scheme.given |= value != NULL;
        scheme.matched |= value && text_equal(value, text_or(role->scheme, ""));
        value = data_attribute(package, data, ATTR_HOST);
        host.given |= value != NULL;
        host.matched |= value && role->host &&
                        (value[0] == '*' ? text_ends_with(role->host, value + 1)
                                         : text_equal(value, role->host));
        value = data_attribute(package, data, ATTR_MIME_TYPE);
        type.given |= value != NULL;
        type.matched |= value && type_matches(value, role->type);
    }
    if (type.given ? !type.matched : role->type != NULL)
        return ANSWER_NO;
    /* A filter with a type and no scheme takes file: and content:. */
    if (!scheme.given)
        return answer_of(role->type || !role->scheme);
    if (!scheme.matched || (host.given && !host.matched))
        return ANSWER_NO;
    return host.given ? ANSWER_UNKNOWN : ANSWER_YES;
}

static bool names(const struct element *filter, const char *tag, const char *name)
{
    for (const struct element *child = filter->first_child; child; child = child->next)
        if (text_equal(child->name, tag) &&
            text_equal(values_inline_string(child, ATTR_NAME), name))
            return true;
    return false;
}

/* ScanPackageUtils.configurePackageComponents. The order in which files are read is not defined. */
static enum answer is_enabled(const struct package *package, const struct component *activity)
{
    const struct platform *platform = package->scope.platform;
    const char *class_name = package_class_name(package, activity->name);
    bool may_be[] = {[ANSWER_NO] = false, [ANSWER_YES] = false};
    bool overridden = false;
    const config_entry_list overrides =
        system_config_of_package(platform, LIST_COMPONENT_OVERRIDES, package->name);

    for (size_t i = 0; i < overrides.count; i++) {
        const struct config_item *item = overrides.items[i]->item;
        const enum answer taken = overrides.items[i]->taken.answer;

        if (!text_equal(item->name[0] == '.' ? package_class_name(package, item->name) : item->name,
                        class_name))
            continue;
        may_be[answer_of(item->kind == CONFIG_COMPONENT_ON)] |= taken != ANSWER_NO;
        overridden |= taken == ANSWER_YES;
    }
    may_be[ANSWER_NO] |= !overridden && activity->enabled != ANSWER_YES;
    may_be[ANSWER_YES] |= !overridden && activity->enabled != ANSWER_NO;
    return may_be[ANSWER_NO] && may_be[ANSWER_YES] ? ANSWER_UNKNOWN : answer_of(may_be[ANSWER_YES]);
}

static void match_activity(const struct boot_package *package, const struct component *activity,
                           const struct role *role, match_list *matches)
{
    const struct package *parsed = package->preinstalled;
    const enum answer loads = package->outcome.status == BOOT_LOADED ? ANSWER_YES : ANSWER_UNKNOWN;
    struct match best = {0};

    for (const struct element *filter = activity->element->first_child; filter;
         filter = filter->next) {
        if (!text_equal(filter->name, "intent-filter") || !names(filter, "action", role->action) ||
            !names(filter, "category", "android.intent.category.DEFAULT"))
            continue;

        const enum answer answer =
            answer_and(answer_and(answer_and(loads, parsed->enabled),
                                  platform_keeps_element(parsed->scope.platform, filter).answer),
                       matches_data(parsed, filter, role));
        int32_t priority = values_integer(&parsed->scope, filter, ATTR_PRIORITY, 0);

        /* ComponentResolver.adjustPriority */
        if (!package->privileged && priority > 0)
            priority = 0;
        if (answer != ANSWER_NO && !best.certain)
            best = (struct match){package, package_class_name(parsed, activity->name), priority,
                                  answer == ANSWER_YES};
    }

    const enum answer enabled = best.package ? is_enabled(parsed, activity) : ANSWER_NO;

    best.certain &= enabled == ANSWER_YES;
    if (enabled != ANSWER_NO)
        LIST_PUSH(parsed->scope.platform->arena, matches, best);
}

static match_list find_matches(const struct boot *boot, const struct role *role)
{
    match_list matches = {0};
    int32_t highest = INT32_MIN;
    size_t kept = 0;

    for (size_t i = 0; i < boot->packages.count; i++) {
        const struct boot_package *package = &boot->packages.items[i];

        for (size_t k = 0; boot_may_load(package) && k < package->preinstalled->components.count;
             k++) {
            const struct component *component = &package->preinstalled->components.items[k];

            if (component->kind == COMPONENT_ACTIVITY || component->kind == COMPONENT_ALIAS)
                match_activity(package, component, role, &matches);
        }
    }
    for (size_t i = 0; role->by_priority && i < matches.count; i++)
        if (matches.items[i].certain && matches.items[i].priority > highest)
            highest = matches.items[i].priority;
    for (size_t i = 0; i < matches.count; i++)
        if (matches.items[i].priority >= highest)
            matches.items[kept++] = matches.items[i];
    matches.count = kept;
    return matches;
}

/* MIUI ships its own beside Google's or AOSP's, and uninstalls one before it counts them
 * (PackageManagerServiceInjector.checkPackageInstallerStatus). */
static bool is_chosen_by_miui(const struct boot *boot, const match_list *matches)
{
    if (matches->count < 2 ||
        !properties_get(boot->platform->properties, "ro.miui.ui.version.name").value)
        return false;
    for (size_t i = 0; i < matches->count; i++)
        if (text_starts_with(matches->items[i].package->package->name, "com.miui."))
            return true;
    return false;
}

static void check_role(const struct boot *boot, const struct role *role, struct findings *findings)
{
    struct arena *arena = findings->arena;
    const match_list matches = find_matches(boot, role);
    const char *incomplete = boot_incomplete(boot);
    const struct match *doubtful = NULL;
    string_list certain = {0};
    struct finding *finding = NULL;

    for (size_t i = 0; i < matches.count; i++) {
        const struct match *match = &matches.items[i];

        if (match->certain)
            LIST_PUSH(arena, &certain,
                      arena_format(arena, "%s/%s", match->package->package->name, match->activity));
        else
            doubtful = match;
    }
    if (is_chosen_by_miui(boot, &matches)) {
        findings_not_checked(
            findings, RULE_REQUIRED_PACKAGE, NULL,
            arena_format(arena,
                         "the ROM has more than one %s, and MIUI's framework picks one itself",
                         role->name));
    } else if (certain.count > 1 && !(role->by_priority && (incomplete || doubtful))) {
        /* An unseen package can add a match, or outrank two, but it cannot take one away. */
        finding = findings_add(findings, RULE_REQUIRED_PACKAGE, NULL, NULL,
                               "The device boot-loops: it needs exactly one %s, and has %zu: %s.",
                               role->name, certain.count,
                               text_enumerate(arena, &certain, MOST_ACTIVITIES_NAMED));
        finding->fix = "Remove all but one of these packages from the build.";
    } else if (incomplete || doubtful) {
        findings_not_checked(
            findings, RULE_REQUIRED_PACKAGE, NULL,
            incomplete ? incomplete
                       : arena_format(arena, "it is not known whether %s counts as the %s",
                                      doubtful->activity, role->name));
    } else if (matches.count == 0) {
        finding = findings_add(findings, RULE_REQUIRED_PACKAGE, NULL, NULL,
                               "The device boot-loops: it has no %s, as no package that loads has "
                               "an activity for %s.",
                               role->name, role->action);
        finding->fix = arena_format(
            arena, "Add a privileged %s to the build, or see that it loads.", role->name);
    } else if (!role->by_priority && !matches.items[0].package->privileged) {
        finding =
            findings_add(findings, RULE_REQUIRED_PACKAGE, matches.items[0].package->package->name,
                         matches.items[0].package->apk->path,
                         "The device boot-loops: its %s, %s, is not privileged.", role->name,
                         matches.items[0].package->package->name);
        finding->fix = "Move it to priv-app.";
    }
    if (finding)
        finding->subject = role->name;
}

void check_required_packages(const struct boot *boot, struct findings *findings)
{
    const int api = boot->platform->api;
    const bool by_content = release_has(api, INSTALLER_TAKES_CONTENT_URI);
    const struct role installer = {"installer",
                                   "android.intent.action.INSTALL_PACKAGE",
                                   by_content ? "content" : "file",
                                   by_content ? "com.example" : "",
                                   APK_TYPE,
                                   false};
    const struct role uninstaller = {
        "uninstaller", "android.intent.action.UNINSTALL_PACKAGE", "package", NULL, NULL, true};
    const struct role controller = {"permission controller",
                                    "android.intent.action.MANAGE_PERMISSIONS",
                                    NULL,
                                    NULL,
                                    NULL,
                                    false};

    if (!boot->framework) {
        findings_not_checked(findings, RULE_REQUIRED_PACKAGE, NULL, boot_without_framework(boot));
        return;
    }
    check_role(boot, &installer, findings);
    check_role(boot, &uninstaller, findings);
    if (release_has(api, NEEDS_PERMISSION_CONTROLLER))
        check_role(boot, &controller, findings);
}
