/* Configuration that makes system_server throw, whatever packages the ROM has. */
#include <ctype.h>
#include <strings.h>

#include "analyzers/android/start/mac_policy.h"
#include "analyzers/android/system_config.h"
#include "analyzers/scan/checks.h"

#define SDK_FULL "ro.build.version.sdk_full"

/* What SystemConfig takes only once. */
static const struct singleton {
    enum config_list list;
    const char *tag;
    const char *log;
} singletons[] = {
    {LIST_PERMISSIONS, "<permission>", "Duplicate permission definition for"},
    {LIST_NAMED_ACTORS, "<named-actor>", "Duplicate actor definition for"},
    {LIST_MODULES_INSTALLERS, "isModulesInstaller", "Multiple modules installers"},
    {LIST_OVERLAY_SIGNATURES, "<overlay-config-signature>",
     "Reference signature package defined as both"},
};
REVIEWED_UP_TO(37);

/* What two entries must share to clash; "" if any two do. */
static const char *key_of(struct arena *arena, const struct config_item *item)
{
    if (item->kind == CONFIG_NAMED_ACTOR)
        return arena_format(arena, "%s/%s", item->value, item->name);
    return text_or(item->name, "");
}

/* An entry without a package leaves the place free, but it too throws if the place is taken. */
static bool takes_place(const struct config_entry *entry)
{
    return entry->item->kind == CONFIG_PERMISSION || entry->item->package;
}

/* `holder` takes the place. Returns whether the clash is certain. */
static bool report_clash(const struct singleton *singleton, const char *key,
                         const struct config_entry *holder, const struct config_entry *other,
                         struct findings *findings)
{
    struct arena *arena = findings->arena;
    const enum answer is_later = system_config_is_later(other, holder);
    const struct config_entry *first = is_later == ANSWER_NO ? other : holder;
    const struct config_entry *second = is_later == ANSWER_NO ? holder : other;
    const char *space = *key ? " " : "";
    const char *what = arena_format(arena, "%s%s%s", singleton->tag, space, key);
    const char *doubt = text_or(verdict_doubt(first->taken), verdict_doubt(second->taken));

    if (!takes_place(other) && is_later == ANSWER_NO)
        return false;
    if (!takes_place(other) && is_later == ANSWER_UNKNOWN)
        doubt = text_or(doubt, "the one without a package may be read first");
    if (doubt) {
        findings_not_checked(findings, RULE_CONFIG_CONFLICT, NULL,
                             arena_format(arena, "%s stands twice, but %s", what, doubt));
        return false;
    }
    findings_add(findings, RULE_CONFIG_CONFLICT, NULL, second->file->path,
                 "The device boot-loops: %s is declared %s%s (logcat: %s%s%s).", what,
                 first->file == second->file ? "twice in this file" : "here and in ",
                 first->file == second->file ? "" : first->file->path, singleton->log, space, key)
        ->subject = what;
    return true;
}

static bool is_reserved_actor(const struct config_entry *entry)
{
    return entry->item->kind == CONFIG_NAMED_ACTOR &&
           strcasecmp(entry->item->value, "android") == 0;
}

static void report_reserved_actor(const struct config_entry *entry, struct findings *findings)
{
    if (entry->taken.answer == ANSWER_UNKNOWN) {
        findings_not_checked(findings, RULE_CONFIG_CONFLICT, NULL, entry->taken.reason);
        return;
    }

    struct finding *finding = findings_add(
        findings, RULE_CONFIG_CONFLICT, NULL, entry->file->path,
        "The device boot-loops: the <named-actor> %s is in the namespace android (logcat: Defining "
        "%s as %s for the android namespace is not allowed).",
        entry->item->name, entry->item->name, entry->item->package);

    finding->subject = entry->item->name;
    finding->fix = "Give the actor a namespace of your own.";
}

/* The directories of two SKUs of one partition are never both read. */
static bool exclude_each_other(const struct config_file *a, const struct config_file *b)
{
    return a->sku && b->sku && text_equal(a->partition, b->partition) &&
           !text_equal(a->sku, b->sku);
}

/* Whether `entry` is surer than `holder` to have taken the place when another entry is read. */
static bool is_better_holder(const struct config_entry *entry, const struct config_entry *holder)
{
    if (entry->taken.answer == ANSWER_NO || !takes_place(entry) || is_reserved_actor(entry))
        return false;
    if (!holder || holder->taken.answer != entry->taken.answer)
        return !holder || entry->taken.answer == ANSWER_YES;
    return system_config_is_later(holder, entry) == ANSWER_YES;
}

static void check_singleton(const struct platform *platform, const struct singleton *singleton,
                            struct findings *findings)
{
    const struct config_entries *entries = system_config_entries(platform, singleton->list);
    struct map *holders = map_new(findings->arena);
    struct map *reported = map_new(findings->arena);

    for (size_t i = 0; i < entries->all.count; i++) {
        const char *key = key_of(findings->arena, entries->all.items[i]->item);

        if (is_better_holder(entries->all.items[i], map_get(holders, key)))
            map_put(holders, key, entries->all.items[i]);
    }
    for (size_t i = 0; i < entries->all.count; i++) {
        const struct config_entry *entry = entries->all.items[i];
        const char *key = key_of(findings->arena, entry->item);
        const struct config_entry *holder = map_get(holders, key);
        bool is_certain = false;

        if (entry->taken.answer == ANSWER_NO || entry == holder || map_get(reported, key))
            continue;
        if (is_reserved_actor(entry)) {
            report_reserved_actor(entry, findings);
            is_certain = entry->taken.answer == ANSWER_YES;
        } else if (holder && !exclude_each_other(holder->file, entry->file)) {
            is_certain = report_clash(singleton, key, holder, entry, findings);
        }
        if (is_certain)
            map_put(reported, key, entry);
    }
    if (entries->complete.answer == ANSWER_UNKNOWN)
        findings_not_checked(findings, RULE_CONFIG_CONFLICT, NULL, entries->complete.reason);
}

/* Why ApexSharedLibraryUpdater throws for this value of on-bootclasspath-before, or NULL. */
static const char *refuse_level(const struct platform *platform, const char *level)
{
    int64_t number = 0;

    if (!isupper((unsigned char)level[0]))
        return text_to_integer(level, &number) && number >= INT32_MIN && number <= INT32_MAX
                   ? NULL
                   : "is neither a number nor a codename";

    const char *codename = properties_get(platform->properties, "ro.build.version.codename").value;
    const char *known =
        properties_get(platform->properties, "ro.build.version.known_codenames").value;
    const string_list names = text_split(platform->arena, text_or(known, ""), ',');

    return text_equal(codename, "REL") && string_list_has(&names, level)
               ? "is the codename of a release that has its number by now"
               : NULL;
}

/* SystemConfig keeps only the last entry of a name. */
static bool may_be_replaced(const struct platform *platform, const struct config_entry *entry,
                            const config_entry_list *all)
{
    platform_spend(platform, all->count);
    for (size_t i = 0; i < all->count; i++)
        if (all->items[i]->taken.answer != ANSWER_NO &&
            text_equal(all->items[i]->item->name, entry->item->name) &&
            system_config_is_later(all->items[i], entry) != ANSWER_NO)
            return true;
    return false;
}

static void check_library_levels(const struct platform *platform, struct findings *findings)
{
    const config_entry_list *all = &system_config_entries(platform, LIST_LIBRARIES)->all;

    for (size_t i = 0; i < all->count; i++) {
        const struct config_entry *entry = all->items[i];
        const struct config_conditions *conditions = entry->item->conditions;
        const char *level = conditions ? conditions->on_boot_class_path_before : NULL;
        const char *cause = level ? refuse_level(platform, level) : NULL;

        if (!cause || entry->taken.answer == ANSWER_NO)
            continue;
        if (entry->taken.answer == ANSWER_UNKNOWN || may_be_replaced(platform, entry, all))
            findings_not_checked(findings, RULE_CONFIG_LIBRARY_FATAL, NULL,
                                 arena_format(findings->arena,
                                              "%s may not count for the library %s",
                                              entry->file->path, entry->item->name));
        else
            findings_add(findings, RULE_CONFIG_LIBRARY_FATAL, NULL, entry->file->path,
                         "The device boot-loops: the library %s has "
                         "on-bootclasspath-before=\"%s\", which %s.",
                         entry->item->name, level, cause)
                ->subject = entry->item->name;
    }
}

/* An input without framework-res.apk is only a part of a ROM, and may lack this file too. */
static void check_mac_policy(const struct boot *boot, struct findings *findings)
{
    const struct mac_policy *policy = mac_policy_load(boot->platform);

    if (policy->state != MAC_POLICY_ABSENT)
        return;
    if (boot->framework)
        findings_add(findings, RULE_SELINUX_SIGNERS_MISSING, NULL, policy->path,
                     "The device boot-loops: the ROM has no plat_mac_permissions.xml (logcat: "
                     "Unable to load SELinux MMAC policy).");
    else
        findings_not_checked(findings, RULE_SELINUX_SIGNERS_MISSING, NULL,
                             boot_without_framework(boot));
}

/* The build sets both properties, so only one that was changed afterwards can disagree. */
static void check_sdk_full(const struct platform *platform, struct findings *findings)
{
    const struct property full = properties_get(platform->properties, SDK_FULL);
    const int64_t sdk = platform_integer(platform, "ro.build.version.sdk", 0);
    int64_t major = 0;

    if (!full.value || full.unknown || sdk < platform->api ||
        (text_to_integer(text_split(findings->arena, full.value, '.').items[0], &major) &&
         major == sdk))
        return;
    findings_add(findings, RULE_PROPERTY_SDK_MISMATCH, NULL, full.file,
                 "The device boot-loops: " SDK_FULL
                 " is %s, but ro.build.version.sdk is %d (logcat: "
                 "sdkVersionFull:... and sdkVersion: %d don't match).",
                 full.value, (int)sdk, (int)sdk);
}

void check_boot_stoppers(const struct boot *boot, struct findings *findings)
{
    const struct platform *platform = boot->platform;

    for (size_t i = 0; i < COUNT_OF(singletons); i++)
        check_singleton(platform, &singletons[i], findings);
    if (release_has(platform->api, CONFIG_CHECKS_LIBRARIES))
        check_library_levels(platform, findings);
    if (release_has(platform->api, NEEDS_MAC_POLICY))
        check_mac_policy(boot, findings);
    if (release_has(platform->api, CHECKS_FULL_SDK_VERSION))
        check_sdk_full(platform, findings);
}
