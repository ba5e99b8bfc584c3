/* Findings about overlays and their configuration. */
#include <inttypes.h>

#include "analyzers/android/overlays/idmap.h"
#include "analyzers/android/overlays/overlays.h"
#include "analyzers/scan/checks.h"

enum {
    MOST_NAMES = 3, /* of resources in a message */
};

static void report_problem(const struct overlay_problem *problem, struct findings *findings)
{
    struct arena *arena = findings->arena;
    const bool is_fatal = problem->kind == OVERLAY_PROBLEM_FATAL;
    const enum rule rule = is_fatal ? RULE_OVERLAY_CONFIG_FATAL : RULE_OVERLAY_CONFIG_LOST;
    const char *line = problem->line ? arena_format(arena, "line %" PRIu32, problem->line) : NULL;
    struct finding *finding = NULL;

    if (problem->doubt) {
        findings_not_checked(findings, rule, NULL,
                             arena_format(arena, "%s%s%s: %s, but %s", problem->path,
                                          line ? ", " : "", text_or(line, ""), problem->reason,
                                          problem->doubt));
        return;
    }
    if (is_fatal)
        finding = findings_add(findings, rule, NULL, problem->path, "The zygote crashes on %s: %s.",
                               text_or(line, "this file"), problem->reason);
    else
        finding = findings_add(findings, rule, NULL, problem->path, "Android ignores %s%s: %s.",
                               line ? "everything from " : "the whole file", text_or(line, ""),
                               problem->reason);
    finding->line = problem->line;
    finding->subject = problem->subject;
    finding->fix = text_or(problem->fix, finding->fix);
}

static void report_table(const struct boot *boot, const struct overlay *overlay,
                         struct findings *findings)
{
    const struct verdict stops = overlays_table_stops_boot(boot, overlay);

    if (stops.answer == ANSWER_UNKNOWN)
        findings_not_checked(findings, RULE_OVERLAY_TABLE_FATAL, overlay->name, stops.reason);
    else if (stops.answer == ANSWER_YES)
        findings_add(findings, RULE_OVERLAY_TABLE_FATAL, overlay->name, overlay->apk->path,
                     "%s is an immutable overlay of the framework, and its resources.arsc is %s. "
                     "Android then refuses framework-res.apk and every other APK that targets API "
                     "30 or later.",
                     overlay->name,
                     overlay->apk->table == TABLE_COMPRESSED ? "compressed" : "not aligned");
}

static void report_shared_user(const struct boot *boot, const struct boot_package *package,
                               struct findings *findings)
{
    const enum answer crashes = overlays_shared_user_crashes(boot, package);
    const char *name = package->package->name;

    if (crashes == ANSWER_UNKNOWN)
        findings_not_checked(findings, RULE_OVERLAY_SHARED_USER, name, package->outcome.reason);
    else if (crashes == ANSWER_YES)
        findings_add(findings, RULE_OVERLAY_SHARED_USER, name, package->apk->path,
                     "%s is in an overlay directory and has the privileged shared user %s. "
                     "system_server crashes when /data is empty: on a new device, and after a "
                     "factory reset.",
                     name, package->package->shared_user);
}

static void report_refusal(const struct overlay *overlay, const struct idmap *idmap,
                           enum idmap_refusal refusal, struct findings *findings)
{
    static const struct {
        const char *subject;
        const char *reason;
        const char *fix;
    } texts[] = {
        [IDMAP_NOT_OVERLAYABLE] = {"not-overlayable", "no <overlayable> of the target lists them",
                                   "Remove them from the overlay, or list them in the target's "
                                   "<overlayable>."},
        [IDMAP_OTHER_NAME] = {"target-name",
                              "android:targetName is not the name of their <overlayable>", NULL},
        [IDMAP_OTHER_POLICY] = {"policy", "the overlay fulfils no policy of their <overlayable>",
                                "Move the overlay to a partition that the policy names, or sign it "
                                "with the key that the policy asks for."},
    };
    const string_list *names = &idmap->names[refusal];

    if (names->count == 0)
        return;

    struct finding *finding = findings_add(
        findings, RULE_OVERLAY_REFUSED, overlay->name, overlay->apk->path,
        "%s may not replace these resources of %s, because %s: %s.", overlay->name, overlay->target,
        texts[refusal].reason, text_enumerate(findings->arena, names, MOST_NAMES));

    finding->subject = texts[refusal].subject;
    finding->items = *names;
    finding->fix = texts[refusal].fix;
    if (refusal == IDMAP_OTHER_NAME)
        finding->fix =
            arena_format(findings->arena,
                         "Set android:targetName=\"%s\". An overlay serves only one <overlayable>.",
                         idmap->overlayable_name);
}

static void report_idmap(const struct platform *platform, const struct overlay *overlay,
                         const struct apk *target, struct findings *findings)
{
    const struct idmap idmap = idmap_create(platform, overlay, target);

    for (enum idmap_refusal refusal = IDMAP_ALLOWED + 1; refusal < IDMAP_REFUSAL_COUNT; refusal++)
        report_refusal(overlay, &idmap, refusal, findings);
    if (idmap.not_numbers.count)
        findings_add(findings, RULE_OVERLAY_VALUE_TYPE, overlay->name, overlay->apk->path,
                     "%s gives %s a value that is no integer or boolean. Code of %s that reads "
                     "such a resource throws an exception.",
                     overlay->name, text_enumerate(findings->arena, &idmap.not_numbers, MOST_NAMES),
                     text_equal(overlay->target, PLATFORM_PACKAGE) ? "the framework"
                                                                   : overlay->target)
            ->items = idmap.not_numbers;
}

static void check_package(const struct boot *boot, const struct boot_package *package,
                          struct findings *findings)
{
    const struct package *parsed = package->package;
    const struct overlay_state state = overlays_state(boot->platform, package);
    const char *problem = idmap_map_problem(boot->platform, package->apk);
    const struct boot_package *target = boot_find(boot, parsed->overlay_target);

    if (!parsed->overlay_target || !package->position.scanned || !boot_may_load(package))
        return;
    if (problem)
        findings_add(findings, RULE_OVERLAY_REFUSED, parsed->name, package->apk->path,
                     "%s replaces nothing, because its android:resourcesMap is not valid: %s.",
                     parsed->name, problem)
            ->subject = "resources-map";
    /* The immutable overlays of the framework are the zygote's. */
    if (!target || state.enabled == ANSWER_NO ||
        (target == boot->framework && state.immutable != ANSWER_NO))
        return;

    const struct overlay overlay = overlays_describe(boot, package, target);

    report_idmap(boot->platform, &overlay, target->apk, findings);
}

void check_overlays(const struct boot *boot, struct findings *findings)
{
    const struct platform *platform = boot->platform;
    const struct overlay_setup *setup = platform->overlay_setup;
    struct map *checked = map_new(platform->arena);

    for (size_t i = 0; i < setup->problems.count; i++)
        report_problem(&setup->problems.items[i], findings);
    for (size_t i = 0; i < platform->overlays.count; i++) {
        const struct overlay *overlay = &platform->overlays.items[i];

        if (!text_equal(overlay->target, PLATFORM_PACKAGE) || map_get(checked, overlay->apk->path))
            continue;
        if (!platform->framework && !map_get(checked, FRAMEWORK_PATH))
            findings_not_checked(findings, RULE_OVERLAY_VALUE_TYPE, NULL,
                                 boot_without_framework(boot));
        map_put(checked, FRAMEWORK_PATH, overlay);
        map_put(checked, overlay->apk->path, overlay);
        report_table(boot, overlay, findings);
        report_idmap(platform, overlay, platform->framework, findings);
    }
    for (size_t i = 0; i < boot->packages.count; i++) {
        report_shared_user(boot, &boot->packages.items[i], findings);
        check_package(boot, &boot->packages.items[i], findings);
    }
}
