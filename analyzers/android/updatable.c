#include "analyzers/android/updatable.h"

#include "analyzers/android/overlays/overlays.h"

const char *updatable_required_hash(const struct boot_package *rom)
{
    const struct element *restriction =
        rom ? element_child(rom->apk->manifest, "restrict-update") : NULL;

    return restriction ? values_fixed_string(&rom->preinstalled->scope, restriction, ATTR_HASH)
                       : NULL;
}

static struct verdict blocked_if(bool is_blocked, const char *reason)
{
    return is_blocked ? verdict_yes(reason) : verdict_no(NULL);
}

static struct verdict is_blocked_as_persistent(const struct installed_copy *copy)
{
    if (release_has(copy->platform->api, UPDATE_LOSES_PERSISTENCE))
        return verdict_no(NULL);
    if (copy->persistent.answer == ANSWER_UNKNOWN)
        return verdict_unknown(arena_format(copy->platform->arena,
                                            "the installed copy may be persistent: %s",
                                            copy->persistent.reason));
    return blocked_if(copy->persistent.answer == ANSWER_YES,
                      "the installed copy is a persistent app, and those are not updatable");
}

static struct verdict is_blocked_as_overlay(const struct installed_copy *copy)
{
    if (!copy->rom || !release_has(copy->platform->api, INSTALL_CHECKS_OVERLAYS))
        return verdict_no(NULL);

    const struct overlay_state state = overlays_state(copy->platform, copy->rom);

    if (state.immutable == ANSWER_UNKNOWN)
        return verdict_unknown(arena_format(
            copy->platform->arena, "the installed copy may be a static overlay: %s", state.doubt));
    return blocked_if(state.immutable == ANSWER_YES,
                      "the installed copy is a static overlay, and cannot be upgraded");
}

struct verdict updatable_is_blocked(const struct installed_copy *copy, enum update_block block)
{
    switch (block) {
    case BLOCK_UPDATABLE_SYSTEM:
        return blocked_if(copy->manifest && !copy->manifest->updatable_system,
                          "the installed copy says updatableSystem=\"false\", and only root may "
                          "replace it");
    case BLOCK_PERSISTENT:
        return is_blocked_as_persistent(copy);
    case BLOCK_PLATFORM:
        return blocked_if(text_equal(copy->name, PLATFORM_PACKAGE),
                          "no APK may redefine the platform's package");
    case BLOCK_RESTRICT_UPDATE:
        return blocked_if(updatable_required_hash(copy->rom) != NULL,
                          "<restrict-update> of the ROM's copy allows only the files with one "
                          "SHA-512");
    case BLOCK_STATIC_OVERLAY:
        return is_blocked_as_overlay(copy);
    case UPDATE_BLOCKS:
        break;
    }
    return verdict_no(NULL);
}

struct verdict updatable_judge(const struct boot *boot, const struct boot_package *package)
{
    const struct installed_copy copy = {boot->platform, package->registered_name, package->package,
                                        package, package->persistent};
    struct verdict updatable = verdict_yes(NULL);

    if (!boot_may_load(package))
        return verdict_no("it does not load");
    if (!copy.name)
        return verdict_unknown("its APK could not be read");
    for (enum update_block block = 0; block < UPDATE_BLOCKS; block++) {
        const struct verdict blocked = updatable_is_blocked(&copy, block);

        if (blocked.answer == ANSWER_YES)
            return verdict_no(blocked.reason);
        if (blocked.answer == ANSWER_UNKNOWN)
            updatable = blocked;
    }
    return updatable;
}
