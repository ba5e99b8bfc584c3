/* Findings about packages that load, and that Android then does not use as their makers meant. */
#include "analyzers/android/grants.h"
#include "analyzers/android/intents.h"
#include "analyzers/android/user_install.h"
#include "analyzers/scan/checks.h"
#include "analyzers/scan/fix_file.h"

#define NETWORK_STACK "android.net.INetworkStackConnector"
#define STACK_PERMISSION "android.permission.MAINLINE_NETWORK_STACK"

enum {
    MOST_NAMED = 4,
};

static void report_taken(const struct boot_package *package, const struct boot_package *holder,
                         const char *authority, struct findings *findings)
{
    const char *name = package->package->name;

    findings_add(
        findings, RULE_PROVIDER_AUTHORITY_TAKEN, name, package->apk->path,
        holder->position.order == package->position.order
            ? "%s and %s both provide the authority %s, and whichever is parsed second loses "
              "it (logcat: Skipping provider name %s ...: name already used by ...)."
            : "%s is scanned after %s, so it does not get the provider authority %s (logcat: "
              "Skipping provider name %s ...: name already used by ...).",
        name, holder->package->name, authority, authority)
        ->subject = authority;
}

/* ComponentResolver.addProvidersLocked. A provider that is disabled holds its authority too. */
static void claim_authorities(const struct boot_package *package, struct map *holders,
                              struct findings *findings)
{
    const struct package *parsed = package->package;
    string_list authorities = {0};

    for (size_t i = 0; i < parsed->components.count; i++) {
        const struct component *provider = &parsed->components.items[i];
        const string_list names = provider->authorities && !provider->doubt
                                      ? text_split(findings->arena, provider->authorities, ';')
                                      : (string_list){0};

        for (size_t k = 0; k < names.count; k++)
            if (*names.items[k])
                LIST_PUSH(findings->arena, &authorities, names.items[k]);
    }
    string_list_sort_unique(&authorities);
    for (size_t i = 0; i < authorities.count; i++) {
        const struct boot_package *holder = map_get(holders, authorities.items[i]);

        if (holder)
            report_taken(package, holder, authorities.items[i], findings);
        else
            map_put(holders, authorities.items[i], package);
    }
}

static string_list certain_names(struct arena *arena, const intent_match_list *matches)
{
    string_list names = {0};

    for (size_t i = 0; i < matches->count; i++)
        if (!matches->items[i].doubt)
            LIST_PUSH(arena, &names,
                      arena_format(arena, "%s/%s", matches->items[i].package->package->name,
                                   matches->items[i].class_name));
    return names;
}

/* PackageManagerService.getSetupWizardPackageName */
static void check_setup_wizard(const struct boot *boot, struct findings *findings)
{
    static const struct intent intent = {.kind = COMPONENT_ACTIVITY,
                                         .action = "android.intent.action.MAIN",
                                         .category = "android.intent.category.SETUP_WIZARD",
                                         .matches_disabled = true};
    const intent_match_list matches = intents_query(boot, &intent);
    const string_list names = certain_names(findings->arena, &matches);

    if (names.count > 1)
        findings_add(findings, RULE_SETUP_WIZARD_AMBIGUOUS, NULL, NULL,
                     "No app counts as the setup wizard, because %zu activities claim to be it: %s "
                     "(logcat: There should probably be exactly one setup wizard).",
                     names.count, text_enumerate(findings->arena, &names, MOST_NAMED))
            ->items = names;
}

/* A framework that knows no network stack is not AOSP's, so what it demands of one is unknown. */
static bool has_network_permissions(const struct grants *grants)
{
    return grants_definition(grants, STACK_PERMISSION) ||
           grants_definition(grants, "android.permission.NETWORK_STACK");
}

/* Why system_server does not bind to the one service that it found, or NULL. */
static const char *refuse_network_stack(const struct grants *grants,
                                        const struct boot_package *package, bool is_in_process,
                                        struct arena *arena)
{
    const char *user = is_in_process ? "android.uid.system" : "android.uid.networkstack";

    if (!text_equal(package->shared_user, user))
        return arena_format(arena,
                            "%s is not in the shared user %s (logcat: Invalid network stack UID)",
                            package->package->name, user);
    return is_in_process || !has_network_permissions(grants) ||
                   grants_holds(grants, package, STACK_PERMISSION) != ANSWER_NO
               ? NULL
               : arena_format(arena, "%s does not get the permission MAINLINE_NETWORK_STACK",
                              package->package->name);
}

/* ConnectivityModuleConnector.startModuleService. SystemServer logs what it throws, and goes on. */
static void check_network_stack(const struct boot *boot, const struct grants *grants,
                                struct findings *findings)
{
    struct arena *arena = findings->arena;
    const intent_match_list inside = intents_query(
        boot, &(struct intent){.kind = COMPONENT_SERVICE, .action = NETWORK_STACK ".InProcess"});
    const intent_match_list matches =
        inside.count ? inside
                     : intents_query(boot, &(struct intent){.kind = COMPONENT_SERVICE,
                                                            .action = NETWORK_STACK});
    const string_list names = certain_names(arena, &matches);
    const char *doubt = text_or(boot_without_framework(boot), boot_incomplete(boot));
    const char *cause = NULL;

    for (size_t i = 0; i < matches.count; i++)
        doubt = text_or(doubt, matches.items[i].doubt);
    if (doubt)
        findings_not_checked(findings, RULE_NETWORK_STACK_UNUSABLE, NULL, doubt);
    else if (names.count == 0)
        cause = "no package that loads has a service for " NETWORK_STACK;
    else if (names.count > 1)
        cause = arena_format(
            arena, "%s are all network stacks (logcat: Multiple system services handle ...)",
            text_enumerate(arena, &names, MOST_NAMED));
    else
        cause = refuse_network_stack(grants, matches.items[0].package, inside.count > 0, arena);
    if (!cause)
        return;
    /* A ROM that has none at all may be meant for a device without a network. */
    findings_add(findings, RULE_NETWORK_STACK_UNUSABLE, NULL, NULL,
                 "The device gets no network: %s.", cause)
        ->severity = names.count ? SEVERITY_ERROR : SEVERITY_NOTE;
}

static void check_installed(const struct boot *boot, const struct boot_package *package,
                            struct findings *findings)
{
    const struct verdict by_type = user_install_by_type(boot, package);
    const struct verdict installed = verdict_and(by_type, user_install_by_lists(boot, package));
    const bool is_persistent = package->persistent.answer == ANSWER_YES;

    if (installed.answer == ANSWER_UNKNOWN && is_persistent)
        findings_not_checked(findings, RULE_PACKAGE_NOT_INSTALLED, package->package->name,
                             installed.reason);
    if (installed.answer != ANSWER_NO ||
        (!is_persistent && user_install_is_uninstalled(boot->platform, package->package->name)))
        return;

    struct finding *finding = findings_add(
        findings, RULE_PACKAGE_NOT_INSTALLED, package->package->name, package->apk->path,
        "%s is not installed for user 0%s: %s.", package->package->name,
        is_persistent ? ", so it is not started although it is persistent" : "", installed.reason);

    if (is_persistent && by_type.answer == ANSWER_NO) {
        finding->severity = SEVERITY_WARNING;
        fix_file_install(boot, finding);
    }
}

void check_components(const struct boot *boot, const struct grants *grants,
                      struct findings *findings)
{
    struct map *holders = map_new(findings->arena);

    for (size_t i = 0; i < boot->scan_order.count; i++) {
        const struct boot_package *package = boot->scan_order.items[i];

        if (package->outcome.status != BOOT_LOADED)
            continue;
        claim_authorities(package, holders, findings);
        check_installed(boot, package, findings);
    }
    check_setup_wizard(boot, findings);
    if (release_has(boot->platform->api, HAS_NETWORK_STACK))
        check_network_stack(boot, grants, findings);
}
