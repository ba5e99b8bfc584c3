#include "analyzers/android/package/package.h"

#include <inttypes.h>
#include <string.h>

#include "analyzers/android/package/parser.h"
#include "formats/base/limits.h"

#define FRAMEWORK_DIRECTORY "/system/framework/"

/* Moves a list that grew in the scratch arena to one that lasts, without its spare room. */
#define KEEP_LIST(arena, list)                                                                     \
    do {                                                                                           \
        (list)->capacity = (list)->count;                                                          \
        if ((list)->count)                                                                         \
            (list)->items =                                                                        \
                arena_copy(arena, (list)->items, (list)->count * sizeof *(list)->items);           \
    } while (0)

const struct rejection *package_rejection(const struct package *package)
{
    const struct rejection *possible = NULL;

    for (size_t stage = 0; stage < STAGE_COUNT; stage++) {
        const struct rejection *rejection = package->rejected[stage];

        if (rejection && rejection->certain)
            return rejection;
        if (!possible)
            possible = rejection;
    }
    return possible;
}

bool package_is_skipped(const struct rejection *rejection)
{
    return rejection && rejection->code && text_ends_with(rejection->code, "SKIPPED");
}

const char *package_split_name(const struct apk *apk)
{
    const char *split =
        apk->state == APK_READ ? element_named_text(apk->manifest, NAMESPACE_NONE, "split") : NULL;

    return text_is_empty(split) ? NULL : split;
}

const char *package_class_name(const struct package *package, const char *name)
{
    if (text_is_empty(name) || (name[0] != '.' && strchr(name, '.')))
        return name;
    return arena_format(package->scope.platform->arena, "%s%s%s", text_or(package->name, ""),
                        name[0] == '.' ? "" : ".", name);
}

/* "its", or "split.apk's" */
static const char *possessive(const struct parser *parser, const struct apk *apk)
{
    if (apk == parser->scope->base)
        return "its";
    return arena_format(parser->scratch, "%s's", text_basename(apk->path));
}

static void check_archive(struct parser *parser, const struct apk *apk)
{
    parser->stage = STAGE_ARCHIVE;
    parser->place = (struct place){.apk = apk, .element = apk->manifest};
    /* Android 13 looks for the splits of framework-res.apk in place of such a directory's files. */
    if (parser->origin == ORIGIN_SYSTEM && text_starts_with(apk->path, FRAMEWORK_DIRECTORY) &&
        strchr(apk->path + strlen(FRAMEWORK_DIRECTORY), '/'))
        parser_fail(parser, FAULT_FRAMEWORK_DIRECTORY);
    if (apk->is_zip64)
        PARSER_FAIL(parser, FAULT_ZIP64, possessive(parser, apk));
}

/* AssetManager.containsAllocatedTable */
static void check_table(struct parser *parser, const struct apk *apk)
{
    if (apk->table == TABLE_COMPRESSED || apk->table == TABLE_UNALIGNED)
        PARSER_DEFER(parser, GATE_RESOURCES_ARSC_COMPRESSED, FAULT_RESOURCE_TABLE,
                     possessive(parser, apk),
                     apk->table == TABLE_COMPRESSED ? "compressed" : "not aligned to 4 bytes");
}

static void read_apk_lite(struct parser *parser, const struct apk *apk)
{
    if (apk->state != APK_READ)
        return;
    check_archive(parser, apk);
    parser->stage = STAGE_LITE;
    lite_read(parser, apk);
}

static void run_stages(struct parser *parser)
{
    const struct apk *base = parser->scope->base;

    read_apk_lite(parser, base);
    for (size_t i = 0; i < parser->scope->splits.count; i++)
        read_apk_lite(parser, parser->scope->splits.items[i]);

    parser->stage = STAGE_CLUSTER;

    const apk_list splits = splits_check_cluster(parser);

    parser->stage = STAGE_FULL;
    splits_check_dependencies(parser, splits);
    manifest_read_base(parser);
    check_table(parser, base);
    for (size_t i = 0; i < splits.count; i++)
        if (splits_loads_with_base(parser, splits.items[i]))
            check_table(parser, splits.items[i]);
    for (size_t i = 0; i < splits.count; i++)
        manifest_read_split(parser, splits.items[i]);

    parser->stage = STAGE_SCAN;
    parser->place = (struct place){.apk = base, .element = base->manifest};
    libraries_check_static(parser);
    application_check_processes(parser);
}

static void parse(struct package *package, enum package_origin origin)
{
    const struct platform *platform = package->scope.platform;
    struct arena *scratch = arena_new();
    struct parser parser = {
        .package = package,
        .scope = &package->scope,
        .platform = platform,
        .api = platform->api,
        .origin = origin,
        .arena = platform->arena,
        .scratch = scratch,
    };

    arena_limit(scratch, LIMIT_ANALYSIS_MEMORY,
                arena_format(scratch,
                             "the analysis of the packages passes the limit of %" PRIu64 " MiB",
                             LIMIT_ANALYSIS_MEMORY / MIB));
    run_stages(&parser);
    KEEP_LIST(parser.arena, &package->components);
    KEEP_LIST(parser.arena, &package->permissions);
    KEEP_LIST(parser.arena, &package->requests);
    KEEP_LIST(parser.arena, &package->protected_broadcasts);
    KEEP_LIST(parser.arena, &package->used_libraries);
    arena_free(scratch);
}

static void reject_unread(struct package *package)
{
    const struct apk *base = package->scope.base;
    const bool broken = base->state == APK_BROKEN;
    const struct rejection rejection = {
        .cause = REJECTED_BROKEN_APK,
        .certain = broken,
        .reason = base->problem,
        .fix = "Replace the file with a valid APK, or remove it.",
    };

    package->rejected[STAGE_ARCHIVE] =
        arena_copy(package->scope.platform->arena, &rejection, sizeof rejection);
    package->persistence.verdict =
        (struct verdict){broken ? ANSWER_NO : ANSWER_UNKNOWN, "unreadable", base->problem};
}

struct package *package_parse(const struct platform *platform, const struct apk *base,
                              apk_list splits, enum package_origin origin)
{
    struct package *package = ARENA_NEW(platform->arena, struct package);

    package->name = platform_package_name(base);
    package->scope = (struct value_scope){platform, package->name, base, splits};
    package->process = package->name;
    package->min_sdk = 1;
    package->target_sdk = 1;
    package->target_sandbox_version = 1;
    package->enabled = ANSWER_YES;
    package->extract_native_libs = ANSWER_YES;
    package->updatable_system = true;
    if (base->state != APK_READ) {
        reject_unread(package);
        return package;
    }
    parse(package, origin);
    package_read_persistence(package);
    return package;
}
