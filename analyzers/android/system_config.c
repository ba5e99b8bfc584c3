/*
 * An entry counts if three things hold: the release knows its tag, SystemConfig reads its file, and
 * the file's partition has the right that the tag needs. The two tables state these conditions, as
 * SystemConfig.readPermissionsFromXml and readAllPermissions do. A list is worked out when it is
 * first asked for, and kept with the platform.
 */
#include "analyzers/android/system_config.h"

#include <string.h>

#include "analyzers/android/apex/apexd.h"
#include "analyzers/android/vendor_places.h"

/* SystemConfig's flags, as far as a tag below needs one. */
enum right {
    NO_RIGHT = 0,
    ALLOW_FEATURES = 1 << 0,
    ALLOW_LIBS = 1 << 1,
    ALLOW_PERMISSIONS = 1 << 2,
    ALLOW_APP_CONFIGS = 1 << 3,
    ALLOW_PRIVAPP_PERMISSIONS = 1 << 4,
    ALLOW_OEM_PERMISSIONS = 1 << 5,
    ALLOW_SIGNATURE_PERMISSIONS = 1 << 6,
    ALLOW_ALL = 0xffff,
};

static const struct tag {
    enum config_list list;
    enum right needs;
    enum behaviour known_with;
} tags[] = {
    /* clang-format off */
    [CONFIG_FEATURE] = {LIST_FEATURES, ALLOW_FEATURES, EVERY_RELEASE},
    [CONFIG_UNAVAILABLE_FEATURE] = {LIST_FEATURES, ALLOW_FEATURES, EVERY_RELEASE},
    [CONFIG_LIBRARY] = {LIST_LIBRARIES, ALLOW_LIBS, EVERY_RELEASE},
    [CONFIG_APEX_LIBRARY] = {LIST_LIBRARIES, ALLOW_LIBS, HAS_APEX_LIBRARY_TAG},
    [CONFIG_NATIVE_LIBRARY] = {LIST_LIBRARIES, ALLOW_LIBS, CHECKS_NATIVE_LIBRARIES},
    [CONFIG_PRIVAPP_ALLOW] = {LIST_PRIVAPP_PERMISSIONS, ALLOW_PRIVAPP_PERMISSIONS, EVERY_RELEASE},
    [CONFIG_PRIVAPP_DENY] = {LIST_PRIVAPP_PERMISSIONS, ALLOW_PRIVAPP_PERMISSIONS, ALLOWLIST_CAN_DENY},
    [CONFIG_OEM_ALLOW] = {LIST_OEM_PERMISSIONS, ALLOW_OEM_PERMISSIONS, CHECKS_OEM_PERMISSIONS},
    [CONFIG_OEM_DENY] = {LIST_OEM_PERMISSIONS, ALLOW_OEM_PERMISSIONS, CHECKS_OEM_PERMISSIONS},
    [CONFIG_SIGNATURE_ALLOW] = {LIST_SIGNATURE_PERMISSIONS, ALLOW_SIGNATURE_PERMISSIONS, HAS_SIGNATURE_ALLOWLIST},
    [CONFIG_SIGNATURE_DENY] = {LIST_SIGNATURE_PERMISSIONS, ALLOW_SIGNATURE_PERMISSIONS, HAS_SIGNATURE_ALLOWLIST},
    [CONFIG_STAGED_INSTALLER] = {LIST_STAGED_INSTALLERS, ALLOW_APP_CONFIGS, STAGED_INSTALLERS_ARE_LISTED},
    [CONFIG_UPDATE_OWNERSHIP] = {LIST_UPDATE_OWNERS, NO_RIGHT, HAS_UPDATE_OWNERS},
    [CONFIG_STRICT_SIGNATURE] = {LIST_STRICT_SIGNATURES, NO_RIGHT, HAS_STRICT_SIGNATURES},
    [CONFIG_ALLOW_SHARED_UID] = {LIST_SHARED_UIDS, NO_RIGHT, SHARED_USERS_HAVE_ALLOWLIST},
    [CONFIG_INSTALL_CONSTRAINTS] = {LIST_INSTALL_CONSTRAINTS, ALLOW_APP_CONFIGS, HAS_INSTALL_CONSTRAINTS},
    [CONFIG_COMPONENT_ON] = {LIST_COMPONENT_OVERRIDES, NO_RIGHT, CONFIG_OVERRIDES_COMPONENTS},
    [CONFIG_COMPONENT_OFF] = {LIST_COMPONENT_OVERRIDES, NO_RIGHT, CONFIG_OVERRIDES_COMPONENTS},
    [CONFIG_PERMISSION] = {LIST_PERMISSIONS, ALLOW_PERMISSIONS, EVERY_RELEASE},
    [CONFIG_SPLIT_PERMISSION] = {LIST_SPLIT_PERMISSIONS, ALLOW_PERMISSIONS, CONFIG_SPLITS_PERMISSIONS},
    [CONFIG_NAMED_ACTOR] = {LIST_NAMED_ACTORS, NO_RIGHT, HAS_NAMED_ACTORS},
    [CONFIG_OVERLAY_SIGNATURE] = {LIST_OVERLAY_SIGNATURES, ALLOW_ALL, HAS_OVERLAY_CONFIG_SIGNATURE},
    [CONFIG_MODULES_INSTALLER] = {LIST_MODULES_INSTALLERS, ALLOW_APP_CONFIGS, HAS_MODULES_INSTALLER},
    [CONFIG_OEM_UID] = {LIST_OEM_UIDS, NO_RIGHT, HAS_OEM_DEFINED_UIDS},
    [CONFIG_INSTALL_IN] = {LIST_USER_TYPES, NO_RIGHT, INSTALLS_BY_USER_TYPE},
    [CONFIG_DO_NOT_INSTALL_IN] = {LIST_USER_TYPES, NO_RIGHT, INSTALLS_BY_USER_TYPE},
    [CONFIG_CARRIER_APP] = {LIST_CARRIER_APPS, ALLOW_APP_CONFIGS, CONFIG_LISTS_CARRIER_APPS},
    [CONFIG_CARRIER_ASSOCIATED_APP] = {LIST_CARRIER_APPS, ALLOW_APP_CONFIGS, CONFIG_LISTS_CARRIER_APPS},
    [CONFIG_DISABLED_IN_SKU] = {LIST_CARRIER_APPS, ALLOW_APP_CONFIGS, CONFIG_LISTS_SKU_APPS},
    [CONFIG_ENABLED_IN_SKU] = {LIST_CARRIER_APPS, ALLOW_APP_CONFIGS, CONFIG_LISTS_SKU_APPS},
    /* clang-format on */
};
_Static_assert(COUNT_OF(tags) == CONFIG_KINDS, "give the new kind a row");
REVIEWED_UP_TO(37);

/* Where SystemConfig handles one of these tags, it may go on with the children as with entries. */
static const struct {
    const char *name;
    struct tag tag;
} parents[] = {
    {"privapp-permissions", {.needs = ALLOW_PRIVAPP_PERMISSIONS, .known_with = EVERY_RELEASE}},
    {"oem-permissions", {.needs = ALLOW_OEM_PERMISSIONS, .known_with = CHECKS_OEM_PERMISSIONS}},
    {"signature-permissions",
     {.needs = ALLOW_SIGNATURE_PERMISSIONS, .known_with = HAS_SIGNATURE_ALLOWLIST}},
    {"install-in-user-type", {.known_with = INSTALLS_BY_USER_TYPE}},
    {"component-override", {.known_with = CONFIG_OVERRIDES_COMPONENTS}},
    {"initial-package-state", {.known_with = CONFIG_READS_INSIDE_PACKAGE_STATE}},
    {"asl-file", {.known_with = CONFIG_READS_INSIDE_PACKAGE_STATE}},
};
REVIEWED_UP_TO(37);

enum {
    APEX_RIGHTS = ALLOW_FEATURES | ALLOW_LIBS | ALLOW_PRIVAPP_PERMISSIONS,
    VENDOR_RIGHTS = APEX_RIGHTS | ALLOW_SIGNATURE_PERMISSIONS,
    PRODUCT_RIGHTS = VENDOR_RIGHTS | ALLOW_PERMISSIONS | ALLOW_APP_CONFIGS,
};

/* In the order of reading. */
static const struct place {
    const char *partition; /* NULL stands for every APEX */
    int first;
    int last;
    unsigned rights;
    int old_launch;             /* a device that launched with this API level or a lower one... */
    unsigned old_launch_rights; /* ...has these too */
} places[] = {
    /* clang-format off */
    {"system", API_FIRST, API_LAST, ALLOW_ALL, 0, 0},
    {"vendor", API_FIRST, 27, ALLOW_FEATURES | ALLOW_LIBS | ALLOW_PERMISSIONS | ALLOW_APP_CONFIGS, 0, 0},
    {"vendor", 28, API_LAST, VENDOR_RIGHTS, 27, ALLOW_PERMISSIONS | ALLOW_APP_CONFIGS},
    {"odm", API_FIRST, 27, ALLOW_FEATURES | ALLOW_LIBS | ALLOW_APP_CONFIGS, 0, 0},
    {"odm", 28, API_LAST, VENDOR_RIGHTS, 27, ALLOW_PERMISSIONS | ALLOW_APP_CONFIGS},
    {"oem", API_FIRST, API_LAST, ALLOW_FEATURES | ALLOW_OEM_PERMISSIONS, 0, 0},
    {"product", 28, 28, PRODUCT_RIGHTS, 0, 0},
    {"product", 29, 30, ALLOW_ALL, 0, 0},
    {"product", 31, API_LAST, PRODUCT_RIGHTS, 30, ALLOW_ALL},
    {"product_services", 29, 29, ALLOW_ALL, 0, 0},
    {"system_ext", 30, API_LAST, ALLOW_ALL, 0, 0},
    {NULL, 30, 32, ALLOW_LIBS, 0, 0},
    {NULL, 33, 34, APEX_RIGHTS, 0, 0},
    {NULL, 35, API_LAST, APEX_RIGHTS | ALLOW_SIGNATURE_PERMISSIONS, 0, 0},
    /* clang-format on */
};
REVIEWED_UP_TO(37);

/* A directory sku_X is read if the bootloader sets the property to X. */
static const struct {
    const char *partition;
    int first;
    const char *property;
} skus[] = {
    {"odm", 29, "ro.boot.product.hardware.sku"},
    {"vendor", 30, "ro.boot.product.vendor.sku"},
    {"product", 35, "ro.boot.hardware.sku"},
};
REVIEWED_UP_TO(37);

static const struct place *find_place(int api, const char *partition)
{
    for (size_t i = 0; i < COUNT_OF(places); i++)
        if (text_equal(places[i].partition, partition) && api >= places[i].first &&
            api <= places[i].last)
            return &places[i];
    return NULL;
}

static const struct place *place_of(int api, const struct config_file *file)
{
    return find_place(api, file->apex ? NULL : file->partition);
}

bool system_config_reads_partition(int api, const char *partition)
{
    return partition && find_place(api, partition);
}

static bool is_in_permissions(const struct config_file *file)
{
    return strstr(file->path, "/etc/permissions/") != NULL;
}

/* A partition's sysconfig is read before its permissions, and both before their sku_X. */
static unsigned order_of(int api, const struct config_file *file)
{
    const struct place *place = place_of(api, file);
    const bool is_last = text_ends_with(file->path, "/etc/permissions/platform.xml");
    unsigned order = place ? (unsigned)(place - places) : (unsigned)COUNT_OF(places);

    if (file->apex)
        return order << 3;
    order = order << 1 | (file->sku != NULL);
    order = order << 1 | is_in_permissions(file);
    return order << 1 | is_last;
}

static struct verdict not_read(const struct platform *platform, const struct config_file *file)
{
    return verdict_no(arena_format(platform->arena, "Android %s does not read %s",
                                   release_name(platform->api), file->path));
}

static struct verdict reads_sku(const struct platform *platform, const struct config_file *file)
{
    const char *key = NULL;

    for (size_t i = 0; !file->apex && i < COUNT_OF(skus); i++)
        if (text_equal(skus[i].partition, file->partition) && platform->api >= skus[i].first)
            key = skus[i].property;
    if (!key)
        return not_read(platform, file);

    const struct property sku = properties_get(platform->properties, key);

    if (!sku.unknown && text_equal(sku.value, file->sku))
        return verdict_yes(NULL);

    const char *reason =
        arena_format(platform->arena, "%s is read only if the bootloader sets %s to %s%s",
                     file->path, key, file->sku, sku.unknown ? " (give it with --prop)" : "");

    return sku.unknown ? verdict_unknown(reason) : verdict_no(reason);
}

struct verdict system_config_reads(const struct platform *platform, const struct config_file *file)
{
    if (file->is_vendor_added)
        return (struct verdict){
            .answer = ANSWER_UNKNOWN,
            .brief = "up to the vendor",
            .reason =
                arena_format(platform->arena, "it is not known whether %s counts: %s", file->path,
                             vendor_places_doubt(platform->rom, file->path, platform->arena))};
    if (!place_of(platform->api, file) ||
        (file->apex && !is_in_permissions(file) && !release_has(platform->api, APEX_HAS_SYSCONFIG)))
        return not_read(platform, file);
    return file->sku ? reads_sku(platform, file) : apexd_mounts(platform, file->apex);
}

static enum answer has_right(const struct platform *platform, const struct place *place,
                             enum right right)
{
    if (!place)
        return ANSWER_NO;
    if ((place->rights & right) == right)
        return ANSWER_YES;
    if ((place->old_launch_rights & right) != right)
        return ANSWER_NO;
    return answer_not(platform_launched_after(platform, place->old_launch));
}

static struct verdict takes(const struct platform *platform, const struct config_file *file,
                            const struct tag *tag)
{
    struct arena *arena = platform->arena;
    const struct verdict read = system_config_reads(platform, file);

    if (!release_has(platform->api, tag->known_with))
        return verdict_no(arena_format(arena, "Android %s does not know the tag in %s",
                                       release_name(platform->api), file->path));
    if (read.answer == ANSWER_NO || file->is_vendor_added)
        return read;

    const enum answer allowed = has_right(platform, place_of(platform->api, file), tag->needs);

    if (allowed == ANSWER_NO)
        return verdict_no(arena_format(arena,
                                       "Android skips the entry in %s, as %s may not have one",
                                       file->path, file->apex ? "an APEX" : "that partition"));
    if (allowed == ANSWER_UNKNOWN)
        return verdict_unknown(arena_format(
            arena,
            "whether the entry in %s counts depends on " FIRST_API_LEVEL " (give it with --prop)",
            file->path));
    return read;
}

/* UnboundedSdkLevel on a release build, where a codename is above every level. */
static bool is_at_least(const struct platform *platform, const char *level)
{
    int64_t number = 0;

    return !level || (text_to_integer(level, &number) && platform->highest_min_sdk >= number);
}

static bool is_at_most(const struct platform *platform, const char *level)
{
    int64_t number = 0;

    return !text_to_integer(level, &number) || platform->api <= number;
}

static struct verdict takes_library(const struct platform *platform, const struct config_file *file,
                                    const struct config_item *item)
{
    const struct config_conditions *conditions = item->conditions;

    if (conditions && (!is_at_least(platform, conditions->min_device_sdk) ||
                       !is_at_most(platform, conditions->max_device_sdk)))
        return verdict_no(arena_format(
            platform->arena,
            "its entry in %s is for other releases (min-device-sdk, max-device-sdk)", file->path));
    if (item->file == LIBRARY_FILE_PRESENT)
        return verdict_yes(NULL);
    if (item->file == LIBRARY_FILE_ABSENT)
        return verdict_no(arena_format(platform->arena,
                                       "%s names the file %s, which does not exist", file->path,
                                       item->value));
    return verdict_unknown(arena_format(platform->arena, "the input lacks %s", item->value));
}

/* What the entry's own attributes make of it. */
static struct verdict takes_item(const struct platform *platform, const struct config_file *file,
                                 const struct config_item *item)
{
    if ((item->kind == CONFIG_LIBRARY || item->kind == CONFIG_APEX_LIBRARY) &&
        release_has(platform->api, CONFIG_CHECKS_LIBRARIES))
        return takes_library(platform, file, item);
    if (item->kind == CONFIG_SPLIT_PERMISSION && item->conditions &&
        release_has(platform->api, SPLITS_HAVE_FEATURE_FLAGS))
        return platform_keeps_flagged(platform, "split-permission", item->conditions->feature_flag);
    return verdict_yes(NULL);
}

static struct verdict reaches_item(const struct platform *platform, const struct config_file *file,
                                   const struct config_item *item)
{
    for (size_t i = 0; item->parent && i < COUNT_OF(parents); i++)
        if (text_equal(item->parent, parents[i].name))
            return takes(platform, file, &parents[i].tag);
    return verdict_yes(NULL);
}

static void add_entry(struct arena *arena, struct config_entries *entries,
                      struct config_entry entry)
{
    const struct config_entry *kept = arena_copy(arena, &entry, sizeof entry);
    config_entry_list *of_package = map_get(entries->by_package, entry.item->package);

    LIST_PUSH(arena, &entries->all, kept);
    if (!entry.item->package)
        return;
    if (!of_package) {
        of_package = ARENA_NEW(arena, config_entry_list);
        map_put(entries->by_package, entry.item->package, of_package);
    }
    LIST_PUSH(arena, of_package, kept);
}

/* The kinds of one list need one right, and the first is the oldest. */
static const struct tag *first_tag(enum config_list list)
{
    const struct tag *tag = tags;

    while (tag->list != list && tag < &tags[CONFIG_KINDS - 1])
        tag++;
    return tag;
}

static void add_file(const struct platform *platform, const struct config_file *file,
                     enum config_list list, struct config_entries *entries)
{
    const unsigned order = order_of(platform->api, file);
    struct verdict taken[CONFIG_KINDS];
    bool is_decided[CONFIG_KINDS] = {false};

    for (size_t i = 0; i < file->content.items.count; i++) {
        const struct config_item *item = &file->content.items.items[i];

        if (tags[item->kind].list != list)
            continue;
        if (!is_decided[item->kind])
            taken[item->kind] = takes(platform, file, &tags[item->kind]);
        is_decided[item->kind] = true;

        const struct verdict by_place =
            verdict_and(taken[item->kind], reaches_item(platform, file, item));

        add_entry(
            platform->arena, entries,
            (struct config_entry){file, item,
                                  by_place.answer == ANSWER_NO
                                      ? by_place
                                      : verdict_and(by_place, takes_item(platform, file, item)),
                                  order});
    }
    if (file->content.doubt && takes(platform, file, first_tag(list)).answer != ANSWER_NO)
        LIST_PUSH(platform->arena, &entries->doubtful_files, file);
}

static struct verdict unseen(const char *brief, const char *reason)
{
    return (struct verdict){.answer = ANSWER_UNKNOWN, .brief = brief, .reason = reason};
}

static struct verdict is_complete(const struct platform *platform, const struct tag *tag,
                                  const struct config_entries *entries)
{
    struct arena *arena = platform->arena;
    const string_list *missing = &platform->rom->layout->missing;
    const char *missing_directory = vendor_places_missing_config(platform->rom, arena);
    string_list feeders = {0};

    if (!release_has(platform->api, tag->known_with))
        return verdict_yes(NULL);
    for (size_t i = 0; i < missing->count; i++)
        if (has_right(platform, find_place(platform->api, missing->items[i]), tag->needs) !=
            ANSWER_NO)
            LIST_PUSH(arena, &feeders, missing->items[i]);

    const char *partitions = platform_name_partitions(arena, &feeders);

    if (partitions)
        return unseen(arena_format(arena, "needs %s", partitions),
                      arena_format(arena, "the input lacks %s", partitions));
    if (missing_directory)
        return unseen("up to the vendor", missing_directory);
    if (platform->rom->has_unread_config)
        return unseen("unreadable files", "a configuration file could not be read");
    if (entries->doubtful_files.count)
        return unseen("unreadable files",
                      arena_format(arena, "it is not known how Android reads %s",
                                   entries->doubtful_files.items[0]->path));
    return verdict_yes(NULL);
}

const struct config_entries *system_config_entries(const struct platform *platform,
                                                   enum config_list list)
{
    if (platform->config_lists[list])
        return platform->config_lists[list];

    struct config_entries *entries = ARENA_NEW(platform->arena, struct config_entries);

    entries->by_package = map_new(platform->arena);
    for (size_t i = 0; i < platform->rom->config_files.count; i++)
        add_file(platform, &platform->rom->config_files.items[i], list, entries);
    entries->complete = is_complete(platform, first_tag(list), entries);
    platform->config_lists[list] = entries;
    return entries;
}

config_entry_list system_config_of_package(const struct platform *platform, enum config_list list,
                                           const char *package)
{
    const config_entry_list *entries =
        map_get(system_config_entries(platform, list)->by_package, package);

    platform_spend(platform, entries ? entries->count : 1);
    return entries ? *entries : (config_entry_list){0};
}

enum answer system_config_is_later(const struct config_entry *entry,
                                   const struct config_entry *other)
{
    if (entry->file == other->file)
        return answer_of(entry->item > other->item);
    return entry->order == other->order ? ANSWER_UNKNOWN : answer_of(entry->order > other->order);
}

/* Whether the later of two entries would leave another value in SystemConfig's map. */
static bool may_replace(const struct config_entry *entry, const struct config_entry *chosen)
{
    return entry->taken.answer != ANSWER_NO && entry->order >= chosen->order &&
           entry->file != chosen->file && !text_equal(entry->item->value, chosen->item->value);
}

struct config_match system_config_find(const struct platform *platform, enum config_list list,
                                       const char *package, const char *name)
{
    const config_entry_list entries = system_config_of_package(platform, list, package);
    const struct verdict complete = system_config_entries(platform, list)->complete;
    const struct config_entry *chosen = NULL;
    struct verdict found = verdict_no(NULL);

    for (size_t i = 0; i < entries.count; i++) {
        const struct config_entry *entry = entries.items[i];

        if (name && !text_equal(entry->item->name, name))
            continue;
        if (entry->taken.answer == ANSWER_YES && (!chosen || entry->order >= chosen->order))
            chosen = entry;
        else if (found.answer == ANSWER_NO)
            found = entry->taken;
    }
    if (!chosen)
        return (struct config_match){
            found.answer == ANSWER_NO && complete.answer != ANSWER_YES ? complete : found, NULL};
    for (size_t i = 0; !name && i < entries.count; i++)
        if (may_replace(entries.items[i], chosen))
            return (struct config_match){
                verdict_unknown(arena_format(platform->arena, "%s and %s disagree about %s",
                                             chosen->file->path, entries.items[i]->file->path,
                                             package)),
                NULL};
    return (struct config_match){verdict_yes(NULL), chosen->item};
}
