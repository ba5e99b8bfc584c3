/* Configuration that makes system_server throw before it scans a package. */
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

static void report_clash(const struct singleton *singleton, const char *key,
                         const struct config_entry *first, const struct config_entry *second,
                         struct findings *findings)
{
    struct arena *arena = findings->arena;
    const char *space = *key ? " " : "";
    const char *what = arena_format(arena, "%s%s%s", singleton->tag, space, key);
    const char *doubt = text_or(verdict_doubt(first->taken), verdict_doubt(second->taken));

    if (doubt) {
        findings_not_checked(findings, RULE_CONFIG_CONFLICT, NULL,
                             arena_format(arena, "%s stands twice, but %s", what, doubt));
        return;
    }
    findings_add(findings, RULE_CONFIG_CONFLICT, NULL, second->file->path,
                 "The device boot-loops: %s is declared %s%s (logcat: %s%s%s).", what,
                 first->file == second->file ? "twice in this file" : "here and in ",
                 first->file == second->file ? "" : first->file->path, singleton->log, space, key)
        ->subject = what;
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

static void check_singleton(const struct platform *platform, const struct singleton *singleton,
                            struct findings *findings)
{
    const struct config_entries *entries = system_config_entries(platform, singleton->list);
    struct map *firsts = map_new(findings->arena);
    struct map *reported = map_new(findings->arena);

    for (size_t i = 0; i < entries->all.count; i++) {
        const struct config_entry *entry = entries->all.items[i];
        const char *key = key_of(findings->arena, entry->item);
        const struct config_entry *first = map_get(firsts, key);
        const bool clashes = first && !exclude_each_other(first->file, entry->file);

        if (entry->taken.answer == ANSWER_NO || map_get(reported, key))
            continue;
        if (is_reserved_actor(entry))
            report_reserved_actor(entry, findings);
        else if (clashes && system_config_is_later(first, entry) == ANSWER_YES)
            report_clash(singleton, key, entry, first, findings);
        else if (clashes)
            report_clash(singleton, key, first, entry, findings);
        if (entry->taken.answer == ANSWER_YES &&
            (is_reserved_actor(entry) || (first && first->taken.answer == ANSWER_YES)))
            map_put(reported, key, entry);
        if (!first || entry->taken.answer == ANSWER_YES)
            map_put(firsts, key, entry);
    }
    if (entries->complete.answer == ANSWER_UNKNOWN)
        findings_not_checked(findings, RULE_CONFIG_CONFLICT, NULL, entries->complete.reason);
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
    if (release_has(platform->api, NEEDS_MAC_POLICY))
        check_mac_policy(boot, findings);
    if (release_has(platform->api, CHECKS_FULL_SDK_VERSION))
        check_sdk_full(platform, findings);
}
