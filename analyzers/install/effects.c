/* What an app has once its update is installed: the persistent flag, and signature permissions. */
#include "analyzers/install/checks.h"

#define FLAG_SIGNATURE_ALLOWLIST "android.permission.flags.signature_permission_allowlist_enabled"

enum {
    /* Flags of a protectionLevel that do not grant the permission when an APK is installed. */
    GRANTING_NOTHING = PROTECTION_PRIVILEGED | PROTECTION_DEVELOPMENT | PROTECTION_APPOP |
                       PROTECTION_OEM | PROTECTION_VENDOR_PRIVILEGED | PROTECTION_ROLE,
};

/* The flag of the new copy, once it is installed. */
static struct verdict persistence_if_installed(const struct attempt *attempt)
{
    const struct verdict parsed = attempt->package->persistence.verdict;
    const struct installed *old = attempt->old;

    if (release_has(attempt->platform->api, UPDATE_LOSES_PERSISTENCE))
        return (struct verdict){ANSWER_NO, NULL, "this release gives no app in /data the flag"};
    if (parsed.answer == ANSWER_NO)
        return parsed;
    if (old && old->rom)
        return old->doubt ? (struct verdict){ANSWER_UNKNOWN, NULL, old->doubt} : parsed;
    if (attempt->system->incomplete)
        return (struct verdict){ANSWER_UNKNOWN, NULL, attempt->system->incomplete};
    return (struct verdict){ANSWER_NO, NULL, "only an update of a preinstalled app gets the flag"};
}

static void judge_persistence(const struct attempt *attempt)
{
    struct update *update = attempt->update;
    struct verdict before = {ANSWER_NO, NULL, "it is not installed"};
    const struct verdict installed = persistence_if_installed(attempt);

    if (attempt->old)
        before = attempt->old->persistent;
    else if (!attempt->package->name)
        before = (struct verdict){ANSWER_UNKNOWN, NULL, "the file names no package"};
    else if (attempt->system->incomplete)
        before = (struct verdict){ANSWER_UNKNOWN, NULL, attempt->system->incomplete};
    update->persistent_before = before;
    update->persistent_after = installed;
    if (update->installs == ANSWER_NO) {
        update->persistent_after = before;
        if (attempt->old && before.answer != ANSWER_UNKNOWN)
            update->persistent_after.reason = "the installed copy stays";
    } else if (update->installs == ANSWER_UNKNOWN && before.answer != installed.answer) {
        update->persistent_after =
            (struct verdict){ANSWER_UNKNOWN, NULL, "it is not known whether the APK installs"};
    }
}

/* AppIdPermissionPolicy.getSignaturePermissionAllowlistState. An app on a partition uses that one's
 * list. */
static bool counts_for(const struct boot_package *rom, const struct config_file *file)
{
    const char *home = rom ? release_partition_of(rom->app->partition, rom->app->apex) : "system";
    const bool is_vendors = text_equal(home, "vendor") || text_equal(home, "odm");

    if (is_vendors)
        return text_equal(file->partition, "vendor") || text_equal(file->partition, "odm");
    return (!text_equal(home, "product") && !text_equal(home, "system_ext")) ||
           text_equal(file->partition, home);
}

static struct verdict is_unlisted(const struct platform *platform, const char *package,
                                  const struct boot_package *rom, const char *permission)
{
    const config_entry_list entries =
        system_config_of_package(platform, LIST_SIGNATURE_PERMISSIONS, package);
    const char *doubt =
        verdict_doubt(system_config_entries(platform, LIST_SIGNATURE_PERMISSIONS)->complete);

    for (size_t i = 0; i < entries.count; i++) {
        const struct config_entry *entry = entries.items[i];

        if (entry->item->kind != CONFIG_SIGNATURE_ALLOW || !counts_for(rom, entry->file) ||
            !text_equal(entry->item->name, permission))
            continue;
        if (entry->taken.answer == ANSWER_YES)
            return verdict_no(NULL);
        doubt = text_or(doubt, verdict_doubt(entry->taken));
    }
    return doubt ? verdict_unknown(doubt) : verdict_yes("no <signature-permissions> names it");
}

/* AppIdPermissionPolicy.shouldGrantPermissionBySignature */
struct verdict install_withholds(const struct platform *platform, const char *package,
                                 const struct boot_package *rom, const char *permission)
{
    const struct feature_flag *flag = map_get(platform->flags, FLAG_SIGNATURE_ALLOWLIST);
    const enum answer debuggable = platform_is_debuggable(platform);

    if (!release_has(platform->api, HAS_SIGNATURE_ALLOWLIST) || (flag && !flag->enabled) ||
        debuggable == ANSWER_YES ||
        (rom && package_requests(rom->preinstalled, permission) != ANSWER_NO))
        return verdict_no(NULL);

    const struct verdict unlisted = is_unlisted(platform, package, rom, permission);

    if (unlisted.answer != ANSWER_YES)
        return unlisted;
    if (!flag)
        return verdict_unknown("it depends on the flag " FLAG_SIGNATURE_ALLOWLIST
                               ", which no aconfig_flags.pb of the ROM defines");
    return debuggable == ANSWER_NO
               ? unlisted
               : verdict_unknown("it is not known whether the build is debuggable");
}

/* Another member of a shared user may hold the permission for the whole UID. */
static void find_withheld(const struct attempt *attempt)
{
    const struct package *package = attempt->package;
    const struct boot_package *framework = attempt->system->boot->framework;
    struct update *update = attempt->update;

    if (update->installs == ANSWER_NO || !package->name ||
        (package->shared_user && !package->leaves_shared_user) ||
        install_has_platform_permissions(attempt) != ANSWER_YES)
        return;
    for (size_t i = 0; i < framework->package->permissions.count; i++) {
        const struct permission *permission = &framework->package->permissions.items[i];

        if ((permission->level & ~(uint32_t)GRANTING_NOTHING) != PROTECTION_SIGNATURE ||
            package_requests(package, permission->name) != ANSWER_YES)
            continue;

        const struct verdict withheld =
            install_withholds(attempt->platform, package->name,
                              attempt->old ? attempt->old->rom : NULL, permission->name);

        if (withheld.answer != ANSWER_NO)
            LIST_PUSH(attempt->arena, &update->withheld, permission->name);
        update->withheld_doubt = text_or(update->withheld_doubt, verdict_doubt(withheld));
    }
    string_list_sort_unique(&update->withheld);
    if (!attempt->old)
        update->withheld_doubt = text_or(update->withheld_doubt, attempt->system->incomplete);
}

void install_judge_effects(const struct attempt *attempt)
{
    judge_persistence(attempt);
    find_withheld(attempt);
}
