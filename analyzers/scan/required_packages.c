/* The packages without which system_server does not start (getRequiredInstallerLPr and others). */
#include "analyzers/android/grants.h"
#include "analyzers/android/intents.h"
#include "analyzers/android/libraries.h"
#include "analyzers/android/user_install.h"
#include "analyzers/scan/checks.h"
#include "analyzers/scan/fix_file.h"

#define APK_TYPE "application/vnd.android.package-archive"
#define ACTION(name) "android.intent.action." name
#define DEFAULT "android.intent.category.DEFAULT"

enum {
    MOST_COMPONENTS_NAMED = 4,
};

/* An intent that PackageManagerService resolves while it starts, and how many matches it allows. */
static const struct role {
    const char *name;
    int first;
    int last;
    struct intent intent;
    size_t least;
    size_t most;
    const char *log;
    const char *unprivileged_log; /* NULL if any system package will do */
    bool by_priority; /* resolved as an ordinary intent is, so one match may outrank the rest */
} roles[] = {
    /* clang-format off */
    {"verifier", API_FIRST, 33, {COMPONENT_RECEIVER, ACTION("PACKAGE_NEEDS_VERIFICATION"), NULL, NULL, NULL, APK_TYPE, false},
     0, 1, "There must be exactly one verifier", NULL, false},
    {"verifier", 34, API_LAST, {COMPONENT_RECEIVER, ACTION("PACKAGE_NEEDS_VERIFICATION"), NULL, NULL, NULL, APK_TYPE, false},
     0, 2, "There must be no more than 2 verifiers", NULL, false},
    {"installer", API_FIRST, 28, {COMPONENT_ACTIVITY, ACTION("INSTALL_PACKAGE"), DEFAULT, "file", "", APK_TYPE, false},
     1, 1, "There must be exactly one installer", "The installer must be a privileged app", false},
    {"installer", 29, API_LAST, {COMPONENT_ACTIVITY, ACTION("INSTALL_PACKAGE"), DEFAULT, "content", "com.example", APK_TYPE, false},
     1, 1, "There must be exactly one installer", "The installer must be a privileged app", false},
    {"uninstaller", API_FIRST, API_LAST, {COMPONENT_ACTIVITY, ACTION("UNINSTALL_PACKAGE"), DEFAULT, "package", NULL, NULL, false},
     1, 1, "There must be exactly one uninstaller", NULL, true},
    {"permission controller", 29, API_LAST, {COMPONENT_ACTIVITY, ACTION("MANAGE_PERMISSIONS"), DEFAULT, NULL, NULL, NULL, false},
     1, 1, "There must be exactly one permissions manager", "The permissions manager must be a privileged app", false},
    {"SDK sandbox", 33, API_LAST, {COMPONENT_SERVICE, "com.android.sdksandbox.SdkSandboxService", NULL, NULL, NULL, NULL, false},
     1, 1, "There should exactly one sdk sandbox package", NULL, false},
    /* clang-format on */
};
REVIEWED_UP_TO(37);

/* getInstantAppInstallerLPr takes the first of these actions that has a match. */
static const struct instant_action {
    const char *action;
    int first;
    int last;
    bool is_for_eng;
} instant_actions[] = {
    {ACTION("INSTALL_INSTANT_APP_PACKAGE_TEST"), 28, API_LAST, true},
    {ACTION("INSTALL_INSTANT_APP_PACKAGE"), API_FIRST, API_LAST, false},
    {ACTION("INSTALL_EPHEMERAL_PACKAGE"), API_FIRST, 27, false},
};
REVIEWED_UP_TO(37);

struct check {
    const struct boot *boot;
    struct findings *findings;
    struct arena *arena;
    const char *incomplete;
};

static struct finding *add_death(const struct check *check, const char *subject,
                                 const struct boot_package *package, const char *cause,
                                 const char *log)
{
    struct finding *finding =
        findings_add(check->findings, RULE_REQUIRED_PACKAGE,
                     package ? package->package->name : NULL, package ? package->apk->path : NULL,
                     "The device boot-loops: %s%s.", cause, findings_quote_log(check->arena, log));

    finding->subject = subject;
    return finding;
}

static void leave_open(const struct check *check, const char *doubt)
{
    findings_not_checked(check->findings, RULE_REQUIRED_PACKAGE, NULL, doubt);
}

/* The first boot finds the package before it takes it from user 0. The second does not. */
static void check_stays_installed(const struct check *check, const char *role,
                                  const struct boot_package *package, const char *log)
{
    const struct verdict installed = user_install_by_type(check->boot, package);

    if (installed.answer == ANSWER_UNKNOWN)
        leave_open(check, arena_format(check->arena, "user 0 may lack the %s, %s: %s", role,
                                       package->package->name, installed.reason));
    if (installed.answer == ANSWER_NO)
        fix_file_install(
            check->boot,
            add_death(check, role, package,
                      arena_format(check->arena,
                                   "from the second boot user 0 lacks its %s, %s, as %s", role,
                                   package->package->name, installed.reason),
                      log));
}

static void keep_highest_priority(intent_match_list *matches)
{
    int32_t highest = INT32_MIN;
    size_t kept = 0;

    for (size_t i = 0; i < matches->count; i++)
        if (!matches->items[i].doubt && matches->items[i].priority > highest)
            highest = matches->items[i].priority;
    for (size_t i = 0; i < matches->count; i++)
        if (matches->items[i].priority >= highest)
            matches->items[kept++] = matches->items[i];
    matches->count = kept;
}

/* MIUI ships its own beside Google's or AOSP's, and uninstalls one before it counts them
 * (PackageManagerServiceInjector.checkPackageInstallerStatus). */
static bool is_chosen_by_miui(const struct boot *boot, const intent_match_list *matches)
{
    if (!properties_get(boot->platform->properties, "ro.miui.ui.version.name").value)
        return false;
    for (size_t i = 0; i < matches->count; i++)
        if (text_starts_with(matches->items[i].package->package->name, "com.miui."))
            return true;
    return false;
}

static void check_sole_match(const struct check *check, const struct role *role,
                             const struct boot_package *package)
{
    if (role->unprivileged_log && !package->privileged)
        add_death(check, role->name, package,
                  arena_format(check->arena, "its %s, %s, is not privileged", role->name,
                               package->package->name),
                  role->unprivileged_log)
            ->fix = "Move it to priv-app.";
    else
        check_stays_installed(check, role->name, package, role->log);
}

static void count_matches(const struct check *check, const struct role *role,
                          const intent_match_list *matches)
{
    struct arena *arena = check->arena;
    const char *doubt = NULL;
    string_list certain = {0};

    for (size_t i = 0; i < matches->count; i++) {
        const struct intent_match *match = &matches->items[i];

        doubt = text_or(doubt, match->doubt);
        if (!match->doubt)
            LIST_PUSH(
                arena, &certain,
                arena_format(arena, "%s/%s", match->package->package->name, match->class_name));
    }
    if (matches->count > role->most && is_chosen_by_miui(check->boot, matches))
        leave_open(check,
                   arena_format(
                       arena, "the ROM has more than one %s, and MIUI's framework picks one itself",
                       role->name));
    /* An unseen package can add a match, or outrank two, but it cannot take one away. */
    else if (certain.count > role->most && !(role->by_priority && (check->incomplete || doubt)))
        add_death(check, role->name, NULL,
                  arena_format(arena, "it %s %s %s%s, and has %zu: %s",
                               role->least ? "needs exactly" : "may have only",
                               role->most > 1 ? "two" : "one", role->name,
                               role->most > 1 ? "s" : "", certain.count,
                               text_enumerate(arena, &certain, MOST_COMPONENTS_NAMED)),
                  role->log)
            ->fix = role->most > 1 ? "Remove all but two of these packages from the build."
                                   : "Remove all but one of these packages from the build.";
    else if (check->incomplete || (doubt && (role->least || matches->count > role->most)))
        leave_open(check, text_or(check->incomplete, doubt));
    else if (matches->count < role->least)
        add_death(check, role->name, NULL,
                  arena_format(arena, "it has no %s, as no package that loads has %s for %s",
                               role->name,
                               role->intent.kind == COMPONENT_SERVICE ? "a service" : "an activity",
                               role->intent.action),
                  role->log)
            ->fix = arena_format(arena, "Add the %s%s to the build, or see that it loads.",
                                 role->unprivileged_log ? "privileged " : "", role->name);
    else if (role->least)
        check_sole_match(check, role, matches->items[0].package);
}

static void check_role(const struct check *check, const struct role *role)
{
    intent_match_list matches = intents_query(check->boot, &role->intent);

    if (role->by_priority)
        keep_highest_priority(&matches);
    count_matches(check, role, &matches);
}

static intent_match_list find_instant_installers(const struct boot *boot, bool is_eng)
{
    const int api = boot->platform->api;
    intent_match_list matches = {0};

    for (size_t i = 0; i < COUNT_OF(instant_actions) && !matches.count; i++) {
        const struct instant_action *row = &instant_actions[i];

        if (api >= row->first && api <= row->last && (is_eng || !row->is_for_eng))
            matches = intents_query(
                boot,
                &(struct intent){COMPONENT_ACTIVITY, row->action, DEFAULT, "file", "", APK_TYPE,
                                 release_has(api, INSTANT_INSTALLER_MAY_BE_DISABLED)});
    }
    return matches;
}

static void check_instant_installers(const struct check *check, const struct grants *grants)
{
    static const struct role role = {.name = "instant app installer",
                                     .most = 1,
                                     .log = "There must be at most one ephemeral installer"};
    const struct platform *platform = check->boot->platform;
    const bool is_eng = release_has(platform->api, ENG_TAKES_ANY_INSTANT_INSTALLER) &&
                        platform_has_build_type(platform, "eng");
    intent_match_list matches = find_instant_installers(check->boot, is_eng);
    size_t kept = 0;

    for (size_t i = 0; i < matches.count; i++) {
        struct intent_match match = matches.items[i];
        const enum answer holds =
            is_eng ? ANSWER_YES
                   : grants_holds(grants, match.package, "android.permission.INSTALL_PACKAGES");

        if (holds == ANSWER_UNKNOWN)
            match.doubt =
                arena_format(check->arena, "it is not known whether %s gets INSTALL_PACKAGES",
                             match.package->package->name);
        if (holds != ANSWER_NO)
            matches.items[kept++] = match;
    }
    matches.count = kept;
    count_matches(check, &role, &matches);
}

/* getRequiredSharedLibrary */
static void check_library(const struct check *check, const struct libraries *libraries,
                          const char *name)
{
    struct arena *arena = check->arena;
    const struct library_provider provider = libraries_find(libraries, name);

    if (provider.exists.answer == ANSWER_UNKNOWN)
        leave_open(check, provider.exists.reason);
    else if (provider.exists.answer == ANSWER_NO)
        add_death(check, name, NULL,
                  arena_format(arena, "no package that loads declares the library %s", name),
                  arena_format(arena, "Missing required shared library:%s", name))
            ->fix = "Add ExtShared and ExtServices, or Google's versions of them, to the build.";
    else if (provider.entry &&
             release_has(check->boot->platform->api, REQUIRED_LIBRARY_NEEDS_PACKAGE))
        add_death(check, name, NULL,
                  arena_format(arena, "the library %s must come from a package, but %s declares it",
                               name, provider.entry->file->path),
                  arena_format(arena, "Expected a package for shared library %s", name))
            ->fix = "Remove the <library> entry.";
}

/* getRequiredServicesExtensionPackageLPr */
static void check_services_extension(const struct check *check)
{
    static const char role[] = "services extension";
    static const char log[] = "Required services extension package is missing";
    const struct framework_value name =
        values_framework_config(check->boot->platform, FRAMEWORK_SERVICES_EXTENSION_PACKAGE);
    const struct boot_package *package = boot_find(check->boot, name.string);
    const char *doubt = package ? verdict_doubt(boot_loads(package)) : check->incomplete;

    /* Of two racing copies, one loads. */
    if (package && package->outcome.cause == CAUSE_RACE)
        doubt = NULL;
    if (name.doubt || doubt)
        leave_open(check, text_or(name.doubt, doubt));
    else if (package && package->package->sdk_library)
        add_death(check, role, package,
                  arena_format(check->arena, "its %s, %s, is an SDK library", role, name.string),
                  log)
            ->fix = "Remove its <sdk-library>, which hides the package from the package manager.";
    else if (package)
        check_stays_installed(check, role, package, log);
    else
        add_death(check, role, NULL,
                  arena_format(check->arena,
                               "config_servicesExtensionPackage is \"%s\"%s%s, and no package of "
                               "that name loads",
                               text_or(name.string, ""), name.overlay ? " in " : "",
                               text_or(name.overlay, "")),
                  log)
            ->fix =
            "Add that package to the build, or let the resource name the one that is there.";
}

static enum answer provides_settings(const struct boot_package *package)
{
    const struct package *parsed = package->package;
    enum answer provides = ANSWER_NO;

    for (size_t i = 0; i < parsed->components.count; i++) {
        const struct component *provider = &parsed->components.items[i];
        const string_list authorities =
            provider->authorities
                ? text_split(parsed->scope.platform->arena, provider->authorities, ';')
                : (string_list){0};

        if (string_list_has(&authorities, "settings"))
            provides = answer_or(provides, intents_is_enabled(parsed, provider));
    }
    return provides;
}

/* ContentService.registerContentObserver throws at the first service that observes a setting. */
static void check_settings_provider(const struct check *check)
{
    const char *doubt = check->incomplete;

    for (size_t i = 0; i < check->boot->packages.count; i++) {
        const struct boot_package *package = &check->boot->packages.items[i];
        const enum answer provides =
            boot_may_load(package) ? provides_settings(package) : ANSWER_NO;

        if (provides == ANSWER_YES && package->outcome.status == BOOT_LOADED)
            return;
        if (provides != ANSWER_NO)
            doubt = arena_format(check->arena, "it is not known whether %s provides the settings",
                                 package->apk->path);
    }
    if (doubt)
        leave_open(check, doubt);
    else
        add_death(check, "settings provider", NULL,
                  "no package that loads has a provider for the authority settings",
                  "Failed to find provider settings for user 0")
            ->fix = "Add SettingsProvider to the build, or see that it loads.";
}

string_list required_package_names(const struct boot *boot, struct arena *arena)
{
    const int api = boot->platform->api;
    string_list names = {0};

    for (size_t i = 0; i < COUNT_OF(roles); i++) {
        if (api < roles[i].first || api > roles[i].last || !roles[i].least)
            continue;

        const intent_match_list matches = intents_query(boot, &roles[i].intent);

        if (matches.count == 1 && !matches.items[0].doubt)
            LIST_PUSH(arena, &names, matches.items[0].package->package->name);
    }
    return names;
}

void check_required_packages(const struct boot *boot, const struct grants *grants,
                             struct findings *findings)
{
    const int api = boot->platform->api;
    const struct check check = {boot, findings, findings->arena, boot_incomplete(boot)};

    if (!boot->framework) {
        leave_open(&check, boot_without_framework(boot));
        return;
    }

    const struct libraries *libraries = libraries_collect(boot);

    for (size_t i = 0; i < COUNT_OF(roles); i++)
        if (api >= roles[i].first && api <= roles[i].last)
            check_role(&check, &roles[i]);
    check_instant_installers(&check, grants);
    check_library(&check, libraries, "android.ext.shared");
    if (release_has(api, SERVICES_EXTENSION_IS_LIBRARY))
        check_library(&check, libraries, "android.ext.services");
    else
        check_services_extension(&check);
    check_settings_provider(&check);
}
