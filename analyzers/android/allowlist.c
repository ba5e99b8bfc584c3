#include "analyzers/android/allowlist.h"

#include <strings.h>

#include "analyzers/android/system_config.h"
#include "analyzers/android/vendor_places.h"

enum allowlist_mode allowlist_mode(const struct platform *platform)
{
    const struct property control = properties_get(platform->properties, ALLOWLIST_PROPERTY);
    const char *mode = text_or(control.value, "");

    if (control.unknown)
        return ALLOWLIST_MODE_UNKNOWN;
    if (strcasecmp(mode, "enforce") == 0)
        return ALLOWLIST_MODE_ENFORCE;
    return strcasecmp(mode, "log") == 0 ? ALLOWLIST_MODE_LOG : ALLOWLIST_MODE_OFF;
}

bool allowlist_covers_level(int api, uint32_t level)
{
    const uint32_t base = level & PROTECTION_BASE_MASK;

    if (level == PROTECTION_SIGNATURE_OR_SYSTEM)
        return true;
    return (level & PROTECTION_PRIVILEGED) &&
           (base == PROTECTION_SIGNATURE ||
            (base == PROTECTION_INTERNAL && release_has(api, ALLOWLIST_COVERS_INTERNAL_LEVEL)));
}

static const char *apex_list(struct arena *arena, const struct apex *apex)
{
    return arena_format(arena, "/apex/%s", apex->name);
}

static const char *list_of_file(const struct platform *platform, const struct config_file *file)
{
    if (!file->apex)
        return text_equal(file->partition, "odm") ? "vendor" : file->partition;

    /* The property is vendor's as a rule. Without it, an APEX in a file shows that it is set. */
    const struct property updatable = properties_get(platform->properties, "ro.apex.updatable");
    const bool is_fixed = updatable.value ? !property_is_true(updatable)
                                          : !updatable.unknown || file->apex->flattened;

    if (is_fixed && release_has(platform->api, FIXED_APEX_FEEDS_SYSTEM_ALLOWLIST))
        return "system";
    return apex_list(platform->arena, file->apex);
}

/* PermissionManagerServiceImpl.getPrivilegedPermissionAllowlistState */
static const char *list_of_package(const struct boot *boot, const struct boot_package *package)
{
    const int api = boot->platform->api;
    const char *flag = boot_partition_flag(boot, package);

    if (text_equal(flag, "odm"))
        return release_has(api, ODM_APPS_USE_SYSTEM_ALLOWLIST) ? "system" : "vendor";
    return text_equal(flag, "oem") ? "system" : flag;
}

const char *allowlist_home(const struct boot *boot, const struct boot_package *package)
{
    const char *list = list_of_package(boot, package);

    /* Vendor's list is fed by odm too, and an entry is best kept beside its app. */
    return text_equal(list, "vendor") && text_equal(package->app->partition, "odm") ? "odm" : list;
}

/* Whether a file that SystemConfig takes entries from feeds a list that the package uses. */
static bool feeds(const struct boot *boot, const struct boot_package *package,
                  const struct config_file *file, bool denies)
{
    const struct platform *platform = boot->platform;
    const char *list = list_of_package(boot, package);
    const bool in_system_apex = package->app->apex && text_equal(list, "system") &&
                                release_has(platform->api, APEX_HAS_OWN_ALLOWLIST);

    /* Which list such a file feeds is as unknown as whether it is read. */
    if (file->is_vendor_added)
        return true;

    const char *fed = list_of_file(platform, file);

    if (in_system_apex && text_equal(fed, apex_list(platform->arena, package->app->apex)))
        return true;
    if (in_system_apex && denies && !package->app->apex->flattened &&
        release_has(platform->api, APEX_APPS_IGNORE_SYSTEM_DENIAL))
        return false;
    return text_equal(fed, list);
}

/* Why the package's list may have entries that the audit did not see, or NULL. */
static const char *unseen_entries(const struct boot *boot, const struct boot_package *package)
{
    const struct platform *platform = boot->platform;
    const struct config_entries *entries =
        system_config_entries(platform, LIST_PRIVAPP_PERMISSIONS);
    const string_list *missing = &platform->rom->layout->missing;
    const char *list = list_of_package(boot, package);
    const char *feeder =
        text_equal(list, "vendor") && string_list_has(missing, "odm") ? "odm" : list;

    /* Each partition has a list of its own, so `complete` would doubt too much. */
    if (string_list_has(missing, feeder))
        return arena_format(platform->arena,
                            "its list is in the %s partition, which the input lacks", feeder);
    if (platform->rom->has_unread_config)
        return "a configuration file could not be read";
    platform_spend(platform, entries->doubtful_files.count);
    for (size_t i = 0; i < entries->doubtful_files.count; i++)
        if (feeds(boot, package, entries->doubtful_files.items[i], false))
            return arena_format(platform->arena, "it is not known how Android reads %s",
                                entries->doubtful_files.items[i]->path);
    return vendor_places_missing_config(platform->rom, platform->arena);
}

static bool has_whole_block(const config_entry_list *entries)
{
    for (size_t i = 0; i < entries->count; i++)
        if (!entries->items[i]->item->unfinished && entries->items[i]->taken.answer != ANSWER_NO)
            return true;
    return false;
}

struct allowlist_answer allowlist_look_up(const struct boot *boot,
                                          const struct boot_package *package,
                                          const char *permission)
{
    const config_entry_list entries = system_config_of_package(
        boot->platform, LIST_PRIVAPP_PERMISSIONS, boot_registered_name(package->package));
    const bool keeps_unfinished = has_whole_block(&entries);
    struct allowlist_answer answer = {ALLOWLIST_ABSENT, NULL, NULL};

    for (size_t i = 0; i < entries.count; i++) {
        const struct config_entry *entry = entries.items[i];
        const bool denies = entry->item->kind == CONFIG_PRIVAPP_DENY;
        enum allowlist_state state = denies ? ALLOWLIST_DENIED : ALLOWLIST_ALLOWED;

        if (!text_equal(entry->item->name, permission) ||
            (denies && !release_has(boot->platform->api, ALLOWLIST_CAN_DENY)))
            continue;
        if (entry->taken.answer == ANSWER_NO || !feeds(boot, package, entry->file, denies)) {
            answer.misplaced = text_or(answer.misplaced, entry->file->path);
            continue;
        }
        if (entry->item->unfinished && !keeps_unfinished)
            continue;
        if (entry->item->unfinished || entry->taken.answer == ANSWER_UNKNOWN) {
            state = ALLOWLIST_UNKNOWN;
            answer.doubt = text_or(entry->taken.reason,
                                   "its entry is cut short by a syntax error, and counts only if "
                                   "another file is read first");
        }
        if (state > answer.state)
            answer.state = state;
    }
    if (answer.state == ALLOWLIST_ABSENT) {
        answer.doubt = unseen_entries(boot, package);
        answer.state = answer.doubt ? ALLOWLIST_UNKNOWN : ALLOWLIST_ABSENT;
    }
    return answer;
}
