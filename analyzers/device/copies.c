/* Which copy of each package a device uses once it has booted a ROM, and what it loses. */
#include <inttypes.h>

#include "analyzers/android/shared_users.h"
#include "analyzers/android/system_config.h"
#include "analyzers/device/device.h"

enum {
    MILLISECONDS = 1000,
};

static bool changes_shared_user(const struct device_package *package)
{
    const struct recorded_package *recorded = package->recorded;
    const struct package *rom = package->rom->preinstalled;

    if (recorded && recorded->shared_user)
        return !text_equal(recorded->shared_user, rom->shared_user);
    if (recorded && recorded->uid && !recorded->has_shared_uid)
        return package->rom->shared_user != NULL;
    return package->update && !rom->leaves_shared_user &&
           !text_equal(package->update->shared_user, rom->shared_user);
}

static bool has_other_signer(const struct device_package *package)
{
    const struct signing *rom = package->rom->signature.signing;

    return package->signing->signers.count && !signers_allow_update(package->signing, rom) &&
           !signers_allow_update(rom, package->signing);
}

static bool is_displaced(const struct device_package *package)
{
    return package->in_data && package->was_preinstalled != ANSWER_YES && has_other_signer(package);
}

/* Whether <require-strict-signature> removes the copy in /data. */
static struct verdict fails_strict_signature(const struct platform *platform,
                                             const struct device_package *package)
{
    if (!package->in_data || !has_other_signer(package))
        return verdict_no(NULL);
    return system_config_find(platform, LIST_STRICT_SIGNATURES, package->name, NULL).found;
}

/* InstallPackageHelper.scanSystemPackageLI. NULL if the copy in /data stays. */
static const char *why_rom_wins(const struct platform *platform,
                                const struct device_package *package, struct verdict strict)
{
    const struct boot_package *rom = package->rom;

    if (rom->package != rom->preinstalled && rom->package->version_code == package->version_code)
        return "the copy in /data is the ROM's own, expanded from its stub";
    if (is_displaced(package))
        return "the user's copy has another signer, so it is deleted with its data";
    if (rom->preinstalled->version_code > package->version_code)
        return arena_format(platform->arena,
                            "the ROM's versionCode %" PRId64 " is greater, so the copy in /data "
                            "is deleted",
                            rom->preinstalled->version_code);
    if (release_has(platform->api, NEW_SHARED_USER_DROPS_UPDATE) && changes_shared_user(package))
        return "the ROM's copy has another shared user, so the copy in /data is deleted";
    if (strict.answer == ANSWER_YES)
        return "<require-strict-signature> names it and the copy in /data has another signer";
    return NULL;
}

/* The flag of a copy in /data that has a preinstalled one beneath it. */
static struct verdict update_persistence(const struct device *device,
                                         const struct device_package *package)
{
    const int recorded_api = release_nearest(device->data->record.api);

    if (release_has(device->boot->platform->api, UPDATE_LOSES_PERSISTENCE))
        return (struct verdict){ANSWER_NO, NULL, "this release gives no app in /data the flag"};
    if (package->update)
        return package->update->persistence.verdict;
    if (package->recorded_persistent == ANSWER_YES)
        return (struct verdict){ANSWER_YES, NULL, "the device recorded the flag for it"};
    /* A clear bit tells of the manifest only if the device could have set it. */
    if (package->recorded_persistent == ANSWER_NO && package->was_preinstalled == ANSWER_YES &&
        !release_has(recorded_api, UPDATE_LOSES_PERSISTENCE))
        return (struct verdict){ANSWER_NO, NULL, "the device recorded it without the flag"};
    return (struct verdict){ANSWER_UNKNOWN, NULL,
                            "its APK in /data was not supplied, and packages.xml cannot tell "
                            "whether that is persistent"};
}

static void decide(struct device_package *package, enum active_copy active, const char *reason,
                   struct verdict persistent)
{
    package->active = active;
    package->reason = reason;
    package->persistent = persistent;
}

static void judge_absent(const struct device *device, struct device_package *package,
                         const char *incomplete)
{
    const struct verdict unknown = {ANSWER_UNKNOWN, NULL, incomplete};
    const struct verdict no = {ANSWER_NO, NULL, "it is not preinstalled"};

    if (incomplete && package->was_preinstalled != ANSWER_NO)
        decide(package, ACTIVE_UNKNOWN, incomplete,
               package->in_data && update_persistence(device, package).answer == ANSWER_NO
                   ? update_persistence(device, package)
                   : unknown);
    else if (!package->in_data)
        decide(package, ACTIVE_NONE, "the ROM loads no such package, so its data is deleted", no);
    else
        decide(package, ACTIVE_DATA,
               package->was_preinstalled == ANSWER_YES
                   ? "the ROM loads no such package, so the update stays as an ordinary app"
                   : "it is the user's own app",
               no);
}

static void judge_package(const struct device *device, struct device_package *package,
                          const char *incomplete)
{
    const struct platform *platform = device->boot->platform;

    if (device->other_product) {
        decide(package, ACTIVE_UNKNOWN, "the device is another product",
               (struct verdict){ANSWER_UNKNOWN, NULL, device->other_product});
        return;
    }
    if (!package->rom) {
        judge_absent(device, package, incomplete);
        return;
    }

    const struct verdict strict = fails_strict_signature(platform, package);
    const char *rom_wins = package->in_data ? why_rom_wins(platform, package, strict) : NULL;

    if (!package->in_data || rom_wins) {
        decide(package, ACTIVE_ROM, rom_wins, package->rom->persistent);
        if (is_displaced(package))
            package->loss = LOSS_TO_PREINSTALLED;
        else if (changes_shared_user(package))
            package->loss = LOSS_OF_UID;
        return;
    }
    if (strict.answer == ANSWER_UNKNOWN) {
        const char *doubt = arena_format(
            platform->arena, "<require-strict-signature> may remove the copy in /data: %s",
            strict.reason);

        decide(package, ACTIVE_UNKNOWN, doubt,
               (struct verdict){.answer = answer_either(package->rom->persistent.answer,
                                                        update_persistence(device, package).answer),
                                .reason = doubt});
        return;
    }
    decide(package, ACTIVE_DATA,
           arena_format(platform->arena, "the ROM's versionCode %" PRId64 " is not greater",
                        package->rom->preinstalled->version_code),
           update_persistence(device, package));
    if (package->persistent.answer == ANSWER_YES && package->rom->outcome.status != BOOT_LOADED &&
        package->rom->outcome.cause != CAUSE_RACE)
        package->persistent = (struct verdict){ANSWER_UNKNOWN, NULL, package->rom->outcome.reason};
}

/* InstallPackageHelper.getOriginalPackageLocked. `heirs` maps original names to packages. */
static const struct boot_package *find_heir(const struct device_package *package,
                                            const struct map *heirs)
{
    const struct boot_package *heir = map_get(heirs, package->name);

    if (!heir || package->was_preinstalled != ANSWER_YES ||
        (package->recorded->shared_user &&
         !text_equal(package->recorded->shared_user, heir->package->shared_user)))
        return NULL;
    return heir;
}

/* A package that the device knows by its own name takes over no other. */
static struct map *index_heirs(const struct boot *boot, const struct map *on_device)
{
    struct map *heirs = map_new(boot->platform->arena);

    for (size_t i = 0; i < boot->packages.count; i++) {
        const struct boot_package *rom = &boot->packages.items[i];

        if (!boot_may_load(rom) || map_get(on_device, rom->registered_name))
            continue;
        for (size_t k = 0; k < rom->package->original_packages.count; k++)
            map_put(heirs, rom->package->original_packages.items[k], rom);
    }
    return heirs;
}

enum answer device_rereads_signer(const struct device *device, const struct device_package *package)
{
    const struct recorded_package *recorded = package->recorded;

    if (!recorded || !device_same_path(recorded->code_path, package->rom) ||
        recorded->file_time / MILLISECONDS != package->rom->apk->mtime)
        return ANSWER_YES;
    return release_has(device->boot->platform->api, UPGRADE_REREADS_CERTIFICATES)
               ? answer_not(device->same_build.answer)
               : ANSWER_NO;
}

/* The preinstalled member that sets a shared user's signer. */
struct first_member {
    const struct boot_package *rom;
    enum answer is_read; /* the device reads its certificates, and does not go by its record */
};

/* A copy that an update hides is not scanned, and so has no say. */
static struct map *index_first_members(const struct device *device, const struct map *on_device)
{
    struct arena *arena = device->boot->platform->arena;
    struct map *users = map_new(arena);

    for (size_t i = 0; i < device->boot->scan_order.count; i++) {
        const struct boot_package *rom = device->boot->scan_order.items[i];
        const struct device_package *package = map_get(on_device, rom->registered_name);

        if (rom->outcome.status != BOOT_LOADED || !rom->shared_user ||
            map_get(users, rom->shared_user) || (package && package->active != ACTIVE_ROM))
            continue;

        const struct first_member member = {rom, package ? device_rereads_signer(device, package)
                                                         : ANSWER_YES};

        map_put(users, rom->shared_user, arena_copy(arena, &member, sizeof member));
    }
    return users;
}

/* A copy in /data is scanned last, and is deleted if it then fails verifySignatures. */
static void judge_membership(const struct device *device, struct device_package *package,
                             const struct map *users)
{
    const struct platform *platform = device->boot->platform;
    const char *user = package->recorded ? package->recorded->shared_user : NULL;
    const struct first_member *first = map_get(users, user);

    if (package->active != ACTIVE_DATA || !first || first->is_read == ANSWER_NO ||
        package->signing->signers.count == 0 ||
        !release_has(platform->api, SHARED_USER_SIGNER_CAN_CHANGE) ||
        shared_user_can_join(platform->api, JOIN_BY_BOOT_SCAN, package->signing,
                             first->rom->signature.signing))
        return;

    const char *reason =
        arena_format(platform->arena,
                     "%s gives the shared user %s another signer, so the copy in /data %s deleted",
                     first->rom->apk->path, user, first->is_read == ANSWER_YES ? "is" : "may be");

    if (first->is_read == ANSWER_UNKNOWN) {
        decide(package, ACTIVE_UNKNOWN, reason, verdict_unknown(reason));
        return;
    }
    package->loss = package->rom ? LOSS_OF_UPDATE : LOSS_OF_APP;
    decide(package, package->rom ? ACTIVE_ROM : ACTIVE_NONE, reason,
           package->rom ? package->rom->persistent : verdict_no("it is not preinstalled"));
}

void device_judge_copies(struct device *device)
{
    const struct boot *boot = device->boot;
    const char *incomplete = boot_incomplete(boot);
    struct map *on_device = map_new(boot->platform->arena);

    for (size_t i = 0; i < device->packages.count; i++)
        map_put(on_device, device->packages.items[i].name, &device->packages.items[i]);

    const struct map *heirs = index_heirs(boot, on_device);

    for (size_t i = 0; i < device->packages.count; i++) {
        struct device_package *package = &device->packages.items[i];

        package->rom = boot_find(boot, package->name);
        if (!package->rom)
            package->rom = find_heir(package, heirs);
        judge_package(device, package,
                      text_equal(package->name, PLATFORM_PACKAGE)
                          ? text_or(boot_without_framework(boot), incomplete)
                          : incomplete);
    }

    const struct map *users = index_first_members(device, on_device);

    for (size_t i = 0; i < device->packages.count; i++)
        judge_membership(device, &device->packages.items[i], users);
}
