/* Each app's seinfo (SELinuxMMAC.getSeInfo), and the SELinux domain of each of its processes. */
#include <inttypes.h>
#include <strings.h>

#include "analyzers/android/compat_changes.h"
#include "analyzers/android/start/app_users.h"
#include "analyzers/android/start/internal.h"
#include "analyzers/android/start/mac_policy.h"
#include "analyzers/android/start/seapp_table.h"

#define DEFAULT_SEINFO "default"
#define SYSTEM_PROCESS "system"

enum {
    SANDBOX_V2 = 2,
    TARGET_R = 30,
    TARGET_S = 31,
    TARGET_DEVELOPMENT = 10000,
    SELINUX_LATEST_CHANGES = 143539591,
    SELINUX_R_CHANGES = 168782947,
    FIRST_API_NAMING_ISOLATED_CLASS = 29, /* in the name of its process (ServiceRecord) */
    DIGEST_SHOWN = 12,
    MOST_NAMED = 3,
};

/* What the members of a shared user have in common (SharedUserSetting.fixSeInfoLocked). */
struct membership {
    bool is_privileged;
    int32_t target_sdk;
};

struct labeller {
    const struct starting *starting;
    const struct platform *platform;
    struct arena *arena;
    const struct mac_policy *policy;
    const struct seapp_table *table;
    struct map *memberships;
    const char *enforcing; /* the start of a sentence about what an enforcing device does */
    bool is_permissive;
    string_list victims; /* the packages that have no domain because the policy is refused */
};

/* One app while its processes are looked up. */
struct applicant {
    struct starter *app;
    struct seapp_query query; /* with the seinfo that the stanzas give, even if they are lost */
    string_list without_domain;
    struct seapp_query first_failure;
    struct map *seen;
    struct map *seen_isolated;
};

/* Without a <uses-sdk>, the parser leaves the target at 0. */
static int32_t declared_target(const struct starter *app)
{
    return element_child(app->package->scope.base->manifest, "uses-sdk") ? app->package->target_sdk
                                                                         : 0;
}

static void collect_memberships(struct labeller *labeller)
{
    const struct starting *starting = labeller->starting;

    for (size_t i = 0; i < starting->apps.count; i++) {
        const struct starter *app = &starting->apps.items[i];
        const char *name = app->boot->shared_user;
        struct membership *membership = map_get(labeller->memberships, name);

        if (!name)
            continue;
        if (!membership) {
            membership = ARENA_NEW(labeller->arena, struct membership);
            *membership =
                (struct membership){boot_is_predefined_user(labeller->platform, name), INT32_MAX};
            map_put(labeller->memberships, name, membership);
        }
        membership->is_privileged |= app->boot->privileged;
        if (declared_target(app) < membership->target_sdk)
            membership->target_sdk = declared_target(app);
    }
}

/* SELinuxMMAC.getTargetSdkVersionForSeInfo, for an app without a shared user. */
static int32_t own_target(const struct labeller *labeller, const struct starter *app)
{
    const struct platform *platform = labeller->platform;
    const int32_t target = declared_target(app);
    int32_t latest = 0;

    if (!release_has(platform->api, SEINFO_FOLLOWS_COMPAT_CHANGES))
        return target;
    if (!release_has(platform->api, SEINFO_TARGET_IS_CAPPED))
        latest = target > TARGET_DEVELOPMENT ? target : TARGET_DEVELOPMENT;
    else
        latest = release_has(platform->api, SEINFO_HAS_R_CHANGES) ? TARGET_S : TARGET_R;

    /* Each release defines this change anew, so the files of another release do not count. */
    const struct compat_change usual = {SELINUX_LATEST_CHANGES, latest,
                                        !release_has(platform->api, SEINFO_TARGET_IS_CAPPED)};

    if (labeller->starting->is_own_release
            ? compat_change_is_on(platform, usual, platform->api, target)
            : !usual.disabled && target >= usual.first_target)
        return latest;
    if (target < TARGET_R && release_has(platform->api, SEINFO_HAS_R_CHANGES) &&
        compat_change_is_on(platform, (struct compat_change){SELINUX_R_CHANGES, TARGET_R, false},
                            TARGET_S, target))
        return TARGET_R;
    return target;
}

static struct seapp_query query_of(const struct labeller *labeller, const struct starter *app)
{
    const int api = labeller->platform->api;
    const struct membership *membership =
        release_has(api, SEINFO_FOLLOWS_SHARED_USER)
            ? map_get(labeller->memberships, app->boot->shared_user)
            : NULL;

    return (struct seapp_query){
        .user = app_user_of(labeller->platform, app->boot->shared_user),
        .seinfo = mac_policy_seinfo(labeller->policy, labeller->platform, app->package->name,
                                    app->boot->signature.signing),
        .is_privileged = membership ? membership->is_privileged : app->boot->privileged,
        .is_v2 = release_has(api, SEINFO_NAMES_SANDBOX) &&
                 app->package->target_sandbox_version == SANDBOX_V2,
        .target_sdk = membership ? membership->target_sdk : own_target(labeller, app),
    };
}

/* What is left of a query when no mac_permissions.xml counts. */
static struct seapp_query without_policy(const struct labeller *labeller, struct seapp_query query)
{
    query.seinfo = DEFAULT_SEINFO;
    if (release_has(labeller->platform->api, SEINFO_NEEDS_POLICY))
        return (struct seapp_query){.user = query.user, .seinfo = query.seinfo, .name = query.name};
    return query;
}

static bool is_policy_lost(const struct labeller *labeller)
{
    return labeller->policy->state == MAC_POLICY_REFUSED ||
           labeller->policy->state == MAC_POLICY_VENDOR_ABSENT;
}

static const char *long_seinfo(const struct labeller *labeller, const struct starter *app,
                               struct seapp_query query)
{
    const int api = labeller->platform->api;

    if (labeller->policy->state != MAC_POLICY_LOADED && !is_policy_lost(labeller))
        return NULL;
    if (is_policy_lost(labeller) && release_has(api, SEINFO_NEEDS_POLICY))
        return DEFAULT_SEINFO;

    const bool names_partition = release_has(api, SEINFO_NAMES_PARTITION);

    return arena_format(labeller->arena, "%s%s%s:targetSdkVersion=%" PRId32 "%s%s",
                        is_policy_lost(labeller) ? DEFAULT_SEINFO : query.seinfo,
                        query.is_v2 ? ":v2" : "", query.is_privileged ? ":privapp" : "",
                        query.target_sdk, names_partition ? ":partition=" : "",
                        names_partition ? boot_partition_flag(labeller->starting->boot, app->boot)
                                        : "");
}

/* "seinfo platform, which the signer 1a2b... gets from /system/...". */
static const char *describe_seinfo(const struct labeller *labeller, const char *seinfo)
{
    for (size_t i = 0; i < labeller->policy->rules.count; i++) {
        const struct mac_rule *rule = &labeller->policy->rules.items[i];
        const struct mac_stanza *stanza = rule->stanza;
        bool gives = stanza->seinfo && strcasecmp(stanza->seinfo, seinfo) == 0;

        platform_spend(labeller->platform, stanza->packages.count + 1);
        for (size_t k = 0; k < stanza->packages.count; k++)
            gives |= strcasecmp(stanza->packages.items[k].seinfo, seinfo) == 0;
        if (gives)
            return arena_format(labeller->arena, "seinfo %s, which %s gives to the signer %.*s%s",
                                seinfo, text_basename(rule->path), DIGEST_SHOWN,
                                stanza->certificates.items[0],
                                stanza->seinfo ? "" : " for the packages that it lists");
    }
    return arena_format(labeller->arena, "seinfo %s, which no mac_permissions.xml gives", seinfo);
}

/* The line that the process would match with the right signer, or NULL. */
static const struct seapp_line *line_for_any_signer(const struct labeller *labeller,
                                                    struct seapp_query query)
{
    query.seinfo = NULL;
    return seapp_table_find(labeller->table, labeller->platform, &query);
}

static void note_other_domain(const struct labeller *labeller, struct applicant *applicant,
                              const struct seapp_query *query, const struct seapp_line *winner)
{
    const struct seapp_line *named = NULL;
    struct seapp_query any = *query;

    any.seinfo = NULL;
    for (size_t i = 0; i < labeller->table->lines.count && !named; i++) {
        const struct seapp_line *line = &labeller->table->lines.items[i];
        const char *name = line->entry->values[SEAPP_NAME];

        if (name && strcasecmp(name, query->name) == 0 && line->entry->values[SEAPP_SEINFO] &&
            !seapp_line_matches(line, query) && seapp_line_matches(line, &any))
            named = line;
    }
    if (!named || winner->entry->values[SEAPP_NAME] ||
        text_equal(named->entry->values[SEAPP_DOMAIN], winner->entry->values[SEAPP_DOMAIN]))
        return;

    struct start_problem problem = {
        .fault = FAULT_OTHER_DOMAIN,
        .reason = arena_format(
            labeller->arena,
            "The process %s runs as %s and not as %s. Its seinfo is %s, and line %" PRIu32
            " of %s, which names it, needs %s.",
            query->name, winner->entry->values[SEAPP_DOMAIN], named->entry->values[SEAPP_DOMAIN],
            query->seinfo, named->entry->line, text_basename(named->path),
            describe_seinfo(labeller, named->entry->values[SEAPP_SEINFO])),
    };

    LIST_PUSH(labeller->arena, &problem.items, query->name);
    start_add_problem(labeller->starting, applicant->app, problem);
}

static void lose_to_policy(struct labeller *labeller, struct starter *app, const char *process)
{
    if (labeller->policy->state == MAC_POLICY_VENDOR_ABSENT) {
        start_add_shared_doubt(labeller->starting, app, FAULT_NO_DOMAIN, labeller->policy->reason);
        return;
    }
    LIST_PUSH(labeller->arena, &labeller->victims, app->package->name);
    if (text_equal(process, app->package->process) && !labeller->is_permissive)
        app->result->verdict =
            (struct verdict){ANSWER_NO, "no SELinux domain", labeller->policy->reason};
}

static const char *look_up(struct labeller *labeller, struct applicant *applicant,
                           struct seapp_query query)
{
    const struct seapp_line *line = seapp_table_find(labeller->table, labeller->platform, &query);
    const struct seapp_query bare = without_policy(labeller, query);

    if (app_user_may_be_vendors(labeller->platform, labeller->table,
                                applicant->app->boot->shared_user, query)) {
        start_add_shared_doubt(labeller->starting, applicant->app, FAULT_NO_DOMAIN,
                               "the vendor's framework may give its own shared users a fixed UID");
        return NULL;
    }
    if (is_policy_lost(labeller) && !query.is_system_server) {
        const bool had_domain = line != NULL;

        line = seapp_table_find(labeller->table, labeller->platform, &bare);
        if (!line && had_domain) {
            lose_to_policy(labeller, applicant->app, query.name);
            return NULL;
        }
    }
    if (line && line->entry->foreign_key) {
        start_add_shared_doubt(labeller->starting, applicant->app, FAULT_NO_DOMAIN,
                               "a line of seapp_contexts has a key that AOSP does not know");
        return NULL;
    }
    if (line && !is_policy_lost(labeller))
        note_other_domain(labeller, applicant, &query, line);
    if (line || query.is_system_server)
        return line ? line->entry->values[SEAPP_DOMAIN] : NULL;
    if (applicant->without_domain.count == 0)
        applicant->first_failure = query;
    LIST_PUSH(labeller->arena, &applicant->without_domain, query.name);
    return NULL;
}

/* Code in the process "system" of the system's own user runs inside system_server. */
static bool runs_in_system_server(const struct seapp_query *query)
{
    return text_equal(query->name, SYSTEM_PROCESS) && text_equal(query->user, "system");
}

static void add_process(struct labeller *labeller, struct applicant *applicant, const char *name,
                        bool is_isolated, bool can_look_up)
{
    struct app_start *result = applicant->app->result;
    struct seapp_query query = applicant->query;
    struct map *seen = is_isolated ? applicant->seen_isolated : applicant->seen;

    if (!name || map_get(seen, name))
        return;
    map_put(seen, name, name);
    query.name = name;
    if (is_isolated)
        query.user = "_isolated";
    query.is_system_server = runs_in_system_server(&query);

    const char *domain = can_look_up ? look_up(labeller, applicant, query) : NULL;

    LIST_PUSH(labeller->arena, &result->processes, (struct app_process){name, domain});
    if (!is_isolated && text_equal(name, applicant->app->package->process))
        result->domain = domain;
}

static bool uses_main_process(const struct starter *app)
{
    const struct package *package = app->package;

    for (size_t i = 0; i < package->components.count; i++)
        if (text_equal(package->components.items[i].process, package->process) &&
            package->components.items[i].isolated != ANSWER_YES)
            return true;
    return app->is_persistent || package->components.count == 0;
}

static void add_processes(struct labeller *labeller, struct applicant *applicant, bool can_look_up)
{
    const struct package *package = applicant->app->package;

    if (uses_main_process(applicant->app))
        add_process(labeller, applicant, package->process, false, can_look_up);
    for (size_t i = 0; i < package->components.count; i++) {
        const struct component *component = &package->components.items[i];
        const bool is_isolated = component->isolated == ANSWER_YES;
        const bool names_class =
            is_isolated && labeller->platform->api >= FIRST_API_NAMING_ISOLATED_CLASS;

        /* Each isolated service has a process of its own (ActiveServices). */
        if (component->kind != COMPONENT_ALIAS && component->enabled != ANSWER_NO &&
            component->name && component->process)
            add_process(labeller, applicant,
                        names_class ? arena_format(labeller->arena, "%s:%s", component->process,
                                                   package_class_name(package, component->name))
                                    : component->process,
                        is_isolated, can_look_up);
    }
}

static void report_no_domain(const struct labeller *labeller, const struct applicant *applicant)
{
    struct arena *arena = labeller->arena;
    const struct seapp_query *query = &applicant->first_failure;
    const struct seapp_line *near = line_for_any_signer(labeller, *query);
    const char *wanted = near ? near->entry->values[SEAPP_SEINFO] : NULL;
    const struct package *package = applicant->app->package;
    struct start_problem problem = {
        .fault = FAULT_NO_DOMAIN,
        .reach = labeller->is_permissive ? REACH_LIKELY : REACH_CERTAIN,
        .stops_start = !labeller->is_permissive && !applicant->app->result->domain &&
                       string_list_has(&applicant->without_domain, package->process),
        .items = applicant->without_domain,
    };

    problem.reason = arena_format(
        arena,
        "%s kills the process %s at every start: no line of seapp_contexts matches user=%s "
        "seinfo=%s.%s",
        labeller->enforcing, text_enumerate(arena, &problem.items, MOST_NAMED), query->user,
        query->seinfo,
        wanted ? arena_format(arena, " The policy expects %s, but %s is signed by %s.",
                              describe_seinfo(labeller, wanted), package->name,
                              signers_describe(arena, applicant->app->boot->signature.signing))
               : "");
    if (!wanted)
        problem.fix = arena_format(arena,
                                   "Add a line with user=%s, a seinfo, name=%s and a domain to "
                                   "seapp_contexts, or take the app out of its shared user.",
                                   query->user, query->name);
    string_list_sort_unique(&problem.items);
    start_add_problem(labeller->starting, applicant->app, problem);
}

/* The domain that a package would get if it had a process. Nothing is reported of it. */
static const char *idle_domain(const struct labeller *labeller, const struct applicant *applicant)
{
    const struct starter *app = applicant->app;
    struct seapp_query query = applicant->query;

    query.name = text_or(app->package->process, app->package->name);
    query.is_system_server = runs_in_system_server(&query);
    if (!app->result->seinfo || labeller->table->doubt || labeller->table->problem ||
        app_user_may_be_vendors(labeller->platform, labeller->table, app->boot->shared_user, query))
        return NULL;
    if (is_policy_lost(labeller))
        query = without_policy(labeller, query);

    const struct seapp_line *line = seapp_table_find(labeller->table, labeller->platform, &query);

    return line && !line->entry->foreign_key ? line->entry->values[SEAPP_DOMAIN] : NULL;
}

/* Android starts a process only for a component, or for a persistent app. */
static bool has_process(const struct starter *app)
{
    return text_equal(app->package->name, PLATFORM_PACKAGE) ||
           (start_can_run(app) && (app->is_persistent || app->package->components.count > 0));
}

static void label(struct labeller *labeller, struct starter *app)
{
    struct applicant applicant = {app, query_of(labeller, app), .seen = map_new(labeller->arena),
                                  .seen_isolated = map_new(labeller->arena)};
    const char *doubt = labeller->table->doubt;

    app->result->seinfo = long_seinfo(labeller, app, applicant.query);
    if (!has_process(app)) {
        app->result->domain = idle_domain(labeller, &applicant);
        if (!app->result->domain && start_can_run(app))
            app->result->verdict = (struct verdict){
                ANSWER_UNKNOWN, "not checked", "it has no component, so Android never starts it"};
        return;
    }
    if (!app->result->seinfo)
        doubt = labeller->policy->reason;
    if (labeller->table->problem && !labeller->is_permissive)
        app->result->verdict =
            (struct verdict){ANSWER_NO, "no SELinux domain", labeller->table->problem};
    else if (doubt)
        start_add_shared_doubt(labeller->starting, app, FAULT_NO_DOMAIN, doubt);
    add_processes(labeller, &applicant, !doubt && !labeller->table->problem);
    if (applicant.without_domain.count)
        report_no_domain(labeller, &applicant);
}

static void report_policy(struct labeller *labeller)
{
    const struct mac_policy *policy = labeller->policy;
    const bool is_fatal = policy->state == MAC_POLICY_REFUSED &&
                          release_has(labeller->platform->api, NEEDS_MAC_POLICY);
    const char *effect = "";

    string_list_sort_unique(&labeller->victims);
    if (is_fatal)
        effect = " This release does not boot without them.";
    else if (labeller->victims.count)
        effect =
            arena_format(labeller->arena, " %s then has no domain for %s.", labeller->enforcing,
                         text_enumerate(labeller->arena, &labeller->victims, MOST_NAMED));
    LIST_PUSH(labeller->arena, &labeller->starting->result->troubles.problems,
              (struct start_problem){
                  .fault = FAULT_MAC_POLICY,
                  .reach = policy->state == MAC_POLICY_REFUSED ? REACH_CERTAIN : REACH_LIKELY,
                  .stops_start = is_fatal,
                  .path = policy->path,
                  .reason = arena_format(labeller->arena,
                                         "Android drops all mac_permissions.xml files, and every "
                                         "app gets the seinfo default, because %s.%s",
                                         policy->reason, effect),
              });
}

void start_judge_domains(const struct starting *starting)
{
    const struct platform *platform = starting->platform;
    const bool is_user = platform_has_build_type(platform, "user");
    struct labeller labeller = {
        .starting = starting,
        .platform = platform,
        .arena = starting->arena,
        .policy = mac_policy_load(platform),
        .table = seapp_table_load(platform, starting->is_own_release),
        .memberships = map_new(starting->arena),
        .enforcing = is_user ? "The device" : "If SELinux is enforcing, the device",
        .is_permissive =
            !is_user &&
            text_equal(properties_get(platform->properties, "ro.boot.selinux").value, "permissive"),
    };

    collect_memberships(&labeller);
    for (size_t i = 0; i < starting->apps.count; i++)
        label(&labeller, &starting->apps.items[i]);
    if (is_policy_lost(&labeller))
        report_policy(&labeller);
    if (labeller.table->problem)
        LIST_PUSH(starting->arena, &starting->result->troubles.problems,
                  (struct start_problem){
                      .fault = FAULT_SEAPP_CONTEXTS,
                      .reach = labeller.is_permissive ? REACH_LIKELY : REACH_CERTAIN,
                      .stops_start = is_user,
                      .path = labeller.table->problem_path,
                      .reason = arena_format(starting->arena,
                                             "%s starts no app and no system_server. libselinux "
                                             "drops all of seapp_contexts, because %s.",
                                             labeller.enforcing, labeller.table->problem),
                  });
}
