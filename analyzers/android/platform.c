#include "analyzers/android/platform.h"

#include <ctype.h>
#include <inttypes.h>
#include <string.h>

#include "analyzers/android/apex/apexd.h"
#include "analyzers/android/features.h"
#include "analyzers/android/system_config.h"
#include "formats/base/limits.h"

#define MANIFEST_FLAGGING "android.content.res.manifest_flagging"

const char *platform_package_name(const struct apk *apk)
{
    return apk->state == APK_READ ? element_named_text(apk->manifest, NAMESPACE_NONE, "package")
                                  : NULL;
}

static const struct apk *find_framework(const struct rom *rom)
{
    for (size_t i = 0; i < rom->apps.count; i++) {
        const struct app *app = &rom->apps.items[i];

        if (text_equal(app->directory, "/system/framework") &&
            text_equal(platform_package_name(app->apks.items[0]), PLATFORM_PACKAGE))
            return app->apks.items[0];
    }
    return NULL;
}

static void add_flags(struct platform *platform, const feature_flag_list *flags)
{
    for (size_t i = 0; i < flags->count; i++)
        map_put(platform->flags, flags->items[i].name, &flags->items[i]);
}

/* DeviceProtos.parsedFlagsProtoPaths: the partitions, and then the active APEXes. */
static void collect_flags(struct platform *platform)
{
    const struct rom *rom = platform->rom;

    add_flags(platform, &rom->feature_flags);
    for (size_t i = 0; i < rom->apex_flags.count; i++)
        if (release_has(platform->api, READS_FLAGS_OF_APEXES) &&
            apexd_outcome(platform, rom->apex_flags.items[i].apex)->active == ANSWER_YES)
            add_flags(platform, &rom->apex_flags.items[i].flags);
}

struct platform *platform_new(const struct rom *rom, const struct properties *properties, int api,
                              int highest_min_sdk, struct arena *parent)
{
    struct arena *arena = arena_child(parent);
    struct platform *platform = ARENA_NEW(arena, struct platform);

    arena_limit(arena, LIMIT_ANALYSIS_MEMORY,
                arena_format(arena,
                             "the analysis of the packages passes the limit of %" PRIu64 " MiB",
                             LIMIT_ANALYSIS_MEMORY / MIB));
    *platform = (struct platform){
        .rom = rom,
        .properties = properties,
        .api = api,
        .highest_min_sdk = highest_min_sdk > api ? highest_min_sdk : api,
        .framework = find_framework(rom),
        .config_lists = ARENA_ARRAY(arena, const struct config_entries *, CONFIG_LISTS),
        .flags = map_new(arena),
        .arena = arena,
        .steps = ARENA_NEW(arena, uint64_t),
    };
    platform->apexd = apexd_run(platform);
    if (release_has(api, HONOURS_FEATURE_FLAGS))
        collect_flags(platform);
    platform->features = features_collect(platform);
    return platform;
}

void platform_spend(const struct platform *platform, uint64_t steps)
{
    *platform->steps += steps;
    if (*platform->steps > LIMIT_ANALYSIS_STEPS)
        arena_give_up(arena_format(platform->arena,
                                   "the analysis of the packages passes the limit of %d steps",
                                   LIMIT_ANALYSIS_STEPS));
}

int64_t platform_integer(const struct platform *platform, const char *key, int64_t fallback)
{
    int64_t value = 0;

    return text_to_integer(properties_get(platform->properties, key).value, &value) ? value
                                                                                    : fallback;
}

enum answer platform_launched_after(const struct platform *platform, int api)
{
    return property_exceeds(properties_get(platform->properties, FIRST_API_LEVEL), api);
}

bool platform_has_build_type(const struct platform *platform, const char *type)
{
    return text_equal(properties_get(platform->properties, "ro.build.type").value, type);
}

bool platform_is_preview(const struct platform *platform)
{
    const char *codename = properties_get(platform->properties, "ro.build.version.codename").value;

    return codename && !text_equal(codename, "REL");
}

enum answer platform_is_debuggable(const struct platform *platform)
{
    const struct property debuggable = properties_get(platform->properties, "ro.debuggable");

    return debuggable.unknown ? ANSWER_UNKNOWN : answer_of(text_equal(debuggable.value, "1"));
}

const char *platform_name_partitions(struct arena *arena, const string_list *names)
{
    if (names->count == 0)
        return NULL;
    return arena_format(arena, "the %s partition%s", text_enumerate(arena, names, names->count),
                        names->count == 1 ? "" : "s");
}

const char *platform_missing(const struct platform *platform,
                             bool (*matters)(int api, const char *partition))
{
    const string_list *missing = &platform->rom->layout->missing;
    string_list names = {0};

    for (size_t i = 0; i < missing->count; i++)
        if (matters(platform->api, missing->items[i]))
            LIST_PUSH(platform->arena, &names, missing->items[i]);
    return platform_name_partitions(platform->arena, &names);
}

static enum answer flag_state(const struct platform *platform, const char *name)
{
    const struct feature_flag *flag = map_get(platform->flags, name);

    return flag ? answer_of(flag->enabled) : ANSWER_UNKNOWN;
}

static const char *trimmed(struct arena *arena, const char *text)
{
    while (isspace((unsigned char)*text))
        text++;

    size_t length = strlen(text);

    while (length > 0 && isspace((unsigned char)text[length - 1]))
        length--;
    return arena_substring(arena, text, length);
}

struct verdict platform_keeps_flagged(const struct platform *platform, const char *tag,
                                      const char *condition)
{
    const struct verdict kept = {.answer = ANSWER_YES};
    const enum answer honoured = condition ? flag_state(platform, MANIFEST_FLAGGING) : ANSWER_NO;

    if (honoured == ANSWER_NO)
        return kept;
    condition = trimmed(platform->arena, condition);

    const bool negated = condition[0] == '!';
    const char *name = negated ? trimmed(platform->arena, condition + 1) : condition;
    const enum answer state = flag_state(platform, name);
    const enum answer met = negated ? answer_not(state) : state;

    if (met == ANSWER_YES)
        return kept;
    if (met == ANSWER_NO && honoured == ANSWER_YES)
        return (struct verdict){ANSWER_NO, "feature flag",
                                arena_format(platform->arena, "its <%s> needs the flag %s to be %s",
                                             tag, name, negated ? "off" : "on")};
    return (struct verdict){
        ANSWER_UNKNOWN, "feature flag",
        arena_format(
            platform->arena,
            "its <%s> depends on the flag %s, which no aconfig_flags.pb of the ROM defines", tag,
            met == ANSWER_NO ? MANIFEST_FLAGGING : name)};
}

struct verdict platform_keeps_element(const struct platform *platform,
                                      const struct element *element)
{
    if (!release_has(platform->api, HONOURS_FEATURE_FLAGS))
        return verdict_yes(NULL);
    return platform_keeps_flagged(platform, element->name,
                                  element_named_text(element, NAMESPACE_ANDROID, "featureFlag"));
}
