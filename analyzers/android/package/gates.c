/*
 * Four of the parser's rules came with a change of PlatformCompat, so that they spare older apps.
 * The ROM's etc/compatconfig says from which target each change is on.
 */
#include <inttypes.h>

#include "analyzers/android/compat_changes.h"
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

const char *gates_premise(const struct parser *parser, enum gate gate)
{
    const struct compat_change usual = gates[gate].usual;
    const int32_t target = parser->package->target_sdk;

    if (!compat_change_is_on(parser->platform, usual, usual.first_target, target))
        return NULL;
    if (target >= usual.first_target)
        return arena_format(parser->scratch, "it targets API %" PRId32 " or later",
                            usual.first_target);
    return arena_format(parser->scratch,
                        "/system/etc/compatconfig does not spare older apps the change %s",
                        gates[gate].name);
}
