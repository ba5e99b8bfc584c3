#include "analyzers/android/compat_changes.h"

static bool applies(const struct compat_change *change, int32_t target)
{
    return !change->disabled && target >= change->first_target;
}

bool compat_change_is_on(const struct platform *platform, struct compat_change usual, int first_api,
                         int32_t target)
{
    const struct compat_files *files = &platform->rom->compat_files;

    platform_spend(platform, files->changes.count);
    for (size_t i = files->changes.count; i-- > 0;)
        if (files->changes.items[i].id == usual.id)
            return applies(&files->changes.items[i], target);
    if (files->is_complete && platform_integer(platform, "ro.build.version.sdk", 0) >= first_api)
        return true;
    return applies(&usual, target);
}
