#include "analyzers/android/start/start.h"

#include "analyzers/android/start/internal.h"

static const char *brief_of(enum start_fault fault)
{
    switch (fault) {
    case FAULT_NO_DOMAIN:
        return "no SELinux domain";
    case FAULT_UNMAPPABLE:
    case FAULT_LIBRARY:
    case FAULT_PAGE_SIZE:
        return "library does not load";
    default:
        return "class does not load";
    }
}

void start_add_problem(const struct starting *starting, struct starter *app,
                       struct start_problem problem)
{
    struct verdict *verdict = &app->result->verdict;

    LIST_PUSH(starting->arena, &app->result->troubles.problems, problem);
    if (problem.stops_start && verdict->answer != ANSWER_NO)
        *verdict = (struct verdict){ANSWER_NO, brief_of(problem.fault), problem.reason};
}

/* Members are looked up only when the code that uses them runs, which may be long after a start. */
static void doubt_verdict(const struct starting *starting, struct starter *app,
                          enum start_fault fault, const char *reason)
{
    if (app && app->result->verdict.answer == ANSWER_YES && fault != FAULT_MEMBER)
        app->result->verdict =
            (struct verdict){ANSWER_UNKNOWN, "not checked", arena_string(starting->arena, reason)};
}

void start_add_doubt(const struct starting *starting, struct starter *app, enum start_fault fault,
                     const char *reason)
{
    struct start_troubles *troubles = &app->result->troubles;

    doubt_verdict(starting, app, fault, reason);
    for (size_t i = 0; i < troubles->doubts.count; i++)
        if (troubles->doubts.items[i].fault == fault)
            return;
    LIST_PUSH(starting->arena, &troubles->doubts,
              (struct start_doubt){fault, arena_string(starting->arena, reason)});
}

void start_add_shared_doubt(const struct starting *starting, struct starter *app,
                            enum start_fault fault, const char *reason)
{
    struct start_troubles *troubles = &starting->result->troubles;

    doubt_verdict(starting, app, fault, reason);
    for (size_t i = 0; i < troubles->doubts.count; i++)
        if (troubles->doubts.items[i].fault == fault &&
            text_equal(troubles->doubts.items[i].reason, reason))
            return;
    LIST_PUSH(starting->arena, &troubles->doubts,
              (struct start_doubt){fault, arena_string(starting->arena, reason)});
}

const char *start_lacks_files(const struct starting *starting)
{
    const struct rom *rom = starting->platform->rom;

    if (rom->has_unread_apps || code_has_faults(rom))
        return "part of the input could not be read";
    return rom->code.has_lost_links ? "the input has lost its symbolic links"
                                    : starting->without_framework;
}

bool start_can_run(const struct starter *app)
{
    const struct package *package = app->package;

    if (!package->application || text_equal(package->name, PLATFORM_PACKAGE))
        return false;
    /* Many packages only carry resources or permissions, and are never started. */
    return app->is_persistent ||
           (package->enabled == ANSWER_YES && !package->overlay_target &&
            !package->static_library && (package->has_code || package->components.count > 0));
}

static void add_apps(struct starting *starting)
{
    const struct boot *boot = starting->boot;

    for (size_t i = 0; i < boot->packages.count; i++) {
        const struct boot_package *package = &boot->packages.items[i];
        struct app_start *result = &starting->result->apps[i];

        if (!boot_may_load(package) || !package->position.scanned || !package->package->name) {
            result->verdict.answer = boot_may_load(package) ? ANSWER_UNKNOWN : ANSWER_NO;
            result->verdict.reason = package->outcome.reason;
            continue;
        }
        result->verdict.answer = ANSWER_YES;
        LIST_PUSH(starting->arena, &starting->apps,
                  (struct starter){.boot = package,
                                   .package = package->package,
                                   .result = result,
                                   .is_persistent = package->persistent.answer != ANSWER_NO});
    }
}

const struct start *start_judge(const struct boot *boot, bool reads_all_code, struct pool *pool)
{
    const struct platform *platform = boot->platform;
    struct arena *code = arena_new();
    struct starting starting = {
        .boot = boot,
        .platform = platform,
        .arena = platform->arena,
        .code_arena = code,
        .pool = pool,
        .result = ARENA_NEW(platform->arena, struct start),
        .without_framework = boot_without_framework(boot),
        .is_own_release = platform_integer(platform, "ro.build.version.sdk", 0) == platform->api &&
                          !platform_is_preview(platform),
        .class_path = class_path_new(boot, code),
    };

    starting.result->apps = ARENA_ARRAY(starting.arena, struct app_start, boot->packages.count);
    add_apps(&starting);
    start_judge_domains(&starting);
    start_choose_abis(&starting);
    start_read_code(&starting, reads_all_code);
    for (size_t i = 0; i < starting.apps.count; i++)
        start_judge_classes(&starting, &starting.apps.items[i]);
    start_judge_native_code(&starting);
    start_judge_linking(&starting);
    starting.result->faults = code_faults(platform->rom);
    arena_free(code);
    return starting.result;
}
