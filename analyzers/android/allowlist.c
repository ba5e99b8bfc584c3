#include "analyzers/android/allowlist.h"

#include "analyzers/android/vendor_places.h"

struct mention {
    const struct config_file *file;
    const char *list; /* that it feeds on this release; NULL if it feeds none */
    bool denies;
    bool unfinished; /* see struct config_item */
    struct verdict read;
};

typedef LIST_OF(struct mention) mention_list;

struct allowlist {
    const struct boot *boot;
    struct map *mentions; /* "PACKAGE PERMISSION" to mention_list */
    struct map *packages; /* that have a whole block in some file */
    LIST_OF(struct mention) doubtful_files;
};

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
    if (!release_config_rights(platform->api, file).allowlist)
        return NULL;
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

static void collect_file(struct allowlist *allowlist, const struct config_file *file)
{
    const struct platform *platform = allowlist->boot->platform;
    struct mention mention = {file, list_of_file(platform, file), false, false,
                              platform_reads_config(platform, file)};

    if (mention.read.answer == ANSWER_NO)
        mention.list = NULL;
    if (mention.list && file->content.doubt)
        LIST_PUSH(platform->arena, &allowlist->doubtful_files, mention);
    for (size_t i = 0; i < file->content.items.count; i++) {
        const struct config_item *item = &file->content.items.items[i];

        mention.denies = item->kind == CONFIG_PRIVAPP_DENY;
        if (item->kind != CONFIG_PRIVAPP_ALLOW &&
            !(mention.denies && release_has(platform->api, ALLOWLIST_CAN_DENY)))
            continue;

        const char *key = arena_format(platform->arena, "%s %s", item->package, item->name);
        mention_list *mentions = map_get(allowlist->mentions, key);

        mention.unfinished = item->unfinished;
        if (!item->unfinished && mention.list)
            map_put(allowlist->packages, item->package, item);
        if (!mentions) {
            mentions = ARENA_NEW(platform->arena, mention_list);
            map_put(allowlist->mentions, key, mentions);
        }
        LIST_PUSH(platform->arena, mentions, mention);
    }
}

const struct allowlist *allowlist_collect(const struct boot *boot)
{
    const struct platform *platform = boot->platform;
    struct allowlist *allowlist = ARENA_NEW(platform->arena, struct allowlist);

    allowlist->boot = boot;
    allowlist->packages = map_new(platform->arena);
    allowlist->mentions = map_new(platform->arena);
    for (size_t i = 0; i < platform->rom->config_files.count; i++)
        collect_file(allowlist, &platform->rom->config_files.items[i]);
    return allowlist;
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

static bool counts(const struct boot *boot, const struct boot_package *package,
                   const struct mention *mention)
{
    const struct platform *platform = boot->platform;
    const char *list = list_of_package(boot, package);
    const bool in_system_apex = package->app->apex && text_equal(list, "system") &&
                                release_has(platform->api, APEX_HAS_OWN_ALLOWLIST);

    /* Which list such a file feeds is as unknown as whether it is read. */
    if (mention->file->is_vendor_added)
        return true;
    if (in_system_apex && text_equal(mention->list, apex_list(platform->arena, package->app->apex)))
        return true;
    if (in_system_apex && mention->denies && !package->app->apex->flattened &&
        release_has(platform->api, APEX_APPS_IGNORE_SYSTEM_DENIAL))
        return false;
    return text_equal(mention->list, list);
}

/* Why the package's list may have entries that the audit did not see, or NULL. */
static const char *unseen_entries(const struct allowlist *allowlist,
                                  const struct boot_package *package)
{
    const struct platform *platform = allowlist->boot->platform;
    const string_list *missing = &platform->rom->layout->missing;
    const char *list = list_of_package(allowlist->boot, package);
    const char *feeder =
        text_equal(list, "vendor") && string_list_has(missing, "odm") ? "odm" : list;

    if (string_list_has(missing, feeder))
        return arena_format(platform->arena,
                            "its list is in the %s partition, which the input lacks", feeder);
    if (platform->rom->has_unread_config)
        return "a configuration file could not be read";
    for (size_t i = 0; i < allowlist->doubtful_files.count; i++)
        if (counts(allowlist->boot, package, &allowlist->doubtful_files.items[i]))
            return arena_format(platform->arena, "it is not known how Android reads %s",
                                allowlist->doubtful_files.items[i].file->path);
    return vendor_places_missing_config(platform->rom, platform->arena);
}

struct allowlist_answer allowlist_look_up(const struct allowlist *allowlist,
                                          const struct boot_package *package,
                                          const char *permission)
{
    const struct boot *boot = allowlist->boot;
    const mention_list *mentions =
        map_get(allowlist->mentions,
                arena_format(boot->platform->arena, "%s %s", package->package->name, permission));
    struct allowlist_answer answer = {ALLOWLIST_ABSENT, NULL, NULL};

    platform_spend(boot->platform,
                   (mentions ? mentions->count : 0) + allowlist->doubtful_files.count);
    for (size_t i = 0; mentions && i < mentions->count; i++) {
        const struct mention *mention = &mentions->items[i];
        enum allowlist_state state = mention->denies ? ALLOWLIST_DENIED : ALLOWLIST_ALLOWED;

        if (!counts(boot, package, mention)) {
            answer.misplaced = text_or(answer.misplaced, mention->file->path);
            continue;
        }
        if (mention->read.answer == ANSWER_UNKNOWN) {
            state = ALLOWLIST_UNKNOWN;
            answer.doubt = mention->read.reason;
        }
        if (mention->unfinished && !map_get(allowlist->packages, package->package->name))
            continue;
        if (mention->unfinished) {
            state = ALLOWLIST_UNKNOWN;
            answer.doubt = "its entry is cut short by a syntax error, and counts only if another "
                           "file is read first";
        }
        if (state > answer.state)
            answer.state = state;
    }
    if (answer.state == ALLOWLIST_ABSENT) {
        answer.doubt = unseen_entries(allowlist, package);
        answer.state = answer.doubt ? ALLOWLIST_UNKNOWN : ALLOWLIST_ABSENT;
    }
    return answer;
}
