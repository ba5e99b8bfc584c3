/*
 * Four of the parser's rules came with a change of PlatformCompat, so that they spare older apps.
 * The ROM's etc/compatconfig says from which target each change is on. A change that no file
 * defines is on for every app (CompatConfig.isChangeEnabled).
 */
#include <inttypes.h>

#include "analyzers/android/package/parser.h"

static const struct {
    const char *name;
    struct compat_change usual; /* as AOSP defines it */
} gates[GATE_COUNT] = {
    [GATE_MISSING_APP_TAG] = {"MISSING_APP_TAG", {150776642, 30, false}},
    [GATE_EMPTY_INTENT_ACTION_CATEGORY] = {"EMPTY_INTENT_ACTION_CATEGORY", {151163173, 30, false}},
    [GATE_RESOURCES_ARSC_COMPRESSED] = {"RESOURCES_ARSC_COMPRESSED", {132742131, 30, false}},
    [GATE_MISSING_EXPORTED_FLAG] = {"MISSING_EXPORTED_FLAG", {150232615, 31, false}},
};
REVIEWED_UP_TO(37);

/* The ROM's last definition; AOSP's if the input may lack it; else NULL. */
static const struct compat_change *find_change(const struct parser *parser, enum gate gate)
{
    const struct compat_files *files = &parser->platform->rom->compat_files;
    const int built_for = (int)platform_integer(parser->platform, "ro.build.version.sdk", 0);

    platform_spend(parser->platform, files->changes.count);
    for (size_t i = files->changes.count; i-- > 0;)
        if (files->changes.items[i].id == gates[gate].usual.id)
            return &files->changes.items[i];
    /* Under --api, the files of an older ROM say nothing about a change of a later release. */
    return files->is_complete && built_for >= gates[gate].usual.first_target ? NULL
                                                                             : &gates[gate].usual;
}

const char *gates_premise(const struct parser *parser, enum gate gate)
{
    const struct compat_change *change = find_change(parser, gate);
    const int32_t target = parser->package->target_sdk;

    if (change && (change->disabled || target < change->first_target))
        return NULL;
    if (target >= gates[gate].usual.first_target)
        return arena_format(parser->scratch, "it targets API %" PRId32 " or later",
                            gates[gate].usual.first_target);
    return arena_format(parser->scratch,
                        "/system/etc/compatconfig does not spare older apps the change %s",
                        gates[gate].name);
}
