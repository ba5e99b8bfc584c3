#include "analyzers/android/audit.h"

#include "formats/base/allowance.h"

enum {
    /* Each release's scan holds every package, so only a few run at once. */
    PARALLEL_RELEASES = 2,
};

/* The level that the supplied partitions were built for, when system is not among them. */
static int partition_api(const struct rom *rom, const string_list *given, struct arena *arena)
{
    static const char *const keys[] = {
        "ro.system_ext.build.version.sdk",
        "ro.product.build.version.sdk",
        "ro.vendor.build.version.sdk",
        "ro.odm.build.version.sdk",
    };
    const struct properties *properties = properties_load(rom, API_LAST, given, arena);

    for (size_t i = 0; i < COUNT_OF(keys); i++) {
        int64_t level = 0;

        if (text_to_integer(properties_get(properties, keys[i]).value, &level) && level > 0 &&
            level < INT16_MAX)
            return (int)level;
    }
    return 0;
}

struct judgement audit_choose_release(const struct rom *rom, int wanted_api,
                                      const string_list *given, struct arena *arena)
{
    struct judgement judgement = {
        .own_api = properties_own_api(rom, given),
        .own_release = properties_own_release(rom, given, arena),
        .given = given ? *given : (string_list){0},
    };
    const int likely = judgement.own_api ? judgement.own_api : partition_api(rom, given, arena);
    const char *why = NULL;

    if (wanted_api) {
        judgement.api = wanted_api;
        why = "as asked";
    } else if (judgement.own_api) {
        judgement.api = release_nearest(likely);
        why = "the nearest release that romaudit models";
    } else {
        judgement.api = likely ? release_nearest(likely) : API_LAST;
        why = likely ? "which the supplied partitions were built for (--api chooses another)"
                     : "since the input names no release (--api chooses one)";
    }
    if (judgement.api != judgement.own_api)
        judgement.note = arena_format(arena, "Judged by the rules of Android %s (API %d), %s.",
                                      release_name(judgement.api), judgement.api, why);
    judgement.highest_min_sdk = !wanted_api && likely > judgement.api ? likely : judgement.api;
    judgement.properties = properties_load(rom, judgement.api, given, arena);
    return judgement;
}

struct release_scans {
    const struct rom *rom;
    struct audit *audit;
    struct arena *arenas[PARALLEL_RELEASES];
};

/* Most packages have the same words as the one before. */
static const char *keep(struct arena *arena, const char *text, const char *previous)
{
    if (text_equal(text, previous))
        return previous;
    return text ? arena_string(arena, text) : NULL;
}

static void scan_release(const struct release_scans *release_scans, int api, struct arena *arena)
{
    const struct judgement *judgement = &release_scans->audit->judgement;
    struct arena *scratch = api == judgement->api ? NULL : arena_new();
    const struct boot *boot = boot_scan(release_scans->rom, judgement->properties, api,
                                        judgement->highest_min_sdk, scratch ? scratch : arena);
    struct release_persistence *verdicts =
        ARENA_ARRAY(arena, struct release_persistence, boot->packages.count);

    for (size_t i = 0; i < boot->packages.count; i++) {
        const struct boot_package *package = &boot->packages.items[i];
        const struct verdict verdict = package->persistent;
        const struct verdict previous = i > 0 ? verdicts[i - 1].verdict : (struct verdict){0};

        verdicts[i].lacks_feature =
            boot_may_load(package) && package->package->persistence.lacks_feature;
        verdicts[i].verdict =
            (struct verdict){verdict.answer, keep(arena, verdict.brief, previous.brief),
                             keep(arena, verdict.reason, previous.reason)};
    }
    release_scans->audit->persistent_by_api[api_index(api)] = verdicts;
    if (!scratch)
        release_scans->audit->boot = boot;
    arena_free(scratch);
}

static void scan_releases(void *context, size_t worker)
{
    const struct release_scans *release_scans = context;

    for (int api = API_FIRST + (int)worker; api <= API_LAST; api += PARALLEL_RELEASES)
        scan_release(release_scans, api, release_scans->arenas[worker]);
}

const struct audit *audit_rom(const struct rom *rom, struct judgement judgement, struct pool *pool,
                              struct arena *arena)
{
    struct release_scans release_scans = {.rom = rom, .audit = ARENA_NEW(arena, struct audit)};

    release_scans.audit->judgement = judgement;
    for (size_t i = 0; i < PARALLEL_RELEASES; i++)
        release_scans.arenas[i] = arena_child(arena);
    pool_run(pool, PARALLEL_RELEASES, scan_releases, &release_scans);
    allowance_return_freed();
    release_scans.audit->start =
        start_judge(release_scans.audit->boot, judgement.reads_all_code, pool);
    return release_scans.audit;
}
