#include "analyzers/android/start/mac_policy.h"

#include <inttypes.h>

#include "analyzers/android/start/stanza_sort.h"

/* The same for SELinuxMMAC and for libselinux. */
static const struct {
    int first;
    int last;
} part_releases[SELINUX_PART_COUNT] = {
    [SELINUX_PLAT] = {API_FIRST, API_LAST}, [SELINUX_SYSTEM_EXT] = {30, API_LAST},
    [SELINUX_PRODUCT] = {29, API_LAST},     [SELINUX_VENDOR] = {28, API_LAST},
    [SELINUX_NONPLAT] = {API_FIRST, 32},    [SELINUX_ODM] = {28, API_LAST},
};
REVIEWED_UP_TO(37);

bool selinux_part_is_read(int api, enum selinux_part part, bool has_vendor_file)
{
    if (part == SELINUX_NONPLAT && has_vendor_file && api >= part_releases[SELINUX_VENDOR].first)
        return false;
    return api >= part_releases[part].first && api <= part_releases[part].last;
}

const char *selinux_missing_partitions(const struct platform *platform)
{
    string_list missing = {0};

    for (enum selinux_part part = 0; part < SELINUX_PART_COUNT; part++) {
        const char *partition = platform->rom->selinux[part].partition;

        if (selinux_part_is_read(platform->api, part, true) &&
            string_list_has(&platform->rom->layout->missing, partition))
            LIST_PUSH(platform->arena, &missing, partition);
    }
    return platform_name_partitions(platform->arena, &missing);
}

/* The first failure stands, and a certain one replaces a doubt. */
static void fail(struct mac_policy *policy, enum mac_policy_state state, const char *path,
                 const char *reason, const char *log)
{
    if (policy->state != MAC_POLICY_LOADED &&
        (policy->state != MAC_POLICY_UNKNOWN || state == MAC_POLICY_UNKNOWN))
        return;
    policy->state = state;
    policy->path = path;
    policy->reason = reason;
    policy->log = log;
}

static void sort_rules(struct mac_policy *policy, const struct platform *platform)
{
    const struct duplicate_rules pair =
        stanza_sort(platform, policy->rules.items, policy->rules.count);

    /* Which pairs meet depends on every file. */
    if (policy->state == MAC_POLICY_LOADED && pair.first.stanza &&
        release_has(platform->api, REFUSES_DUPLICATE_SIGNERS))
        fail(policy, MAC_POLICY_REFUSED, pair.second.path,
             arena_format(platform->arena,
                          "the <signer> in line %" PRIu32 " of %s repeats that in line %" PRIu32
                          " of %s",
                          pair.second.stanza->line, pair.second.path, pair.first.stanza->line,
                          pair.first.path),
             "ERROR! Duplicate entries found parsing mac_permissions.xml files");
}

static void note_absent(struct mac_policy *policy, const struct platform *platform,
                        enum selinux_part part)
{
    const struct rom *rom = platform->rom;
    const bool has_new_name =
        part == SELINUX_NONPLAT && selinux_part_is_read(platform->api, SELINUX_VENDOR, false);
    const char *path = rom->selinux[has_new_name ? SELINUX_VENDOR : part].mac_file.path;

    if ((part != SELINUX_PLAT && part != SELINUX_NONPLAT) ||
        string_list_has(&rom->layout->missing, rom->selinux[part].partition))
        return;
    fail(policy, part == SELINUX_PLAT ? MAC_POLICY_ABSENT : MAC_POLICY_VENDOR_ABSENT, path,
         arena_format(platform->arena, "the ROM has no %s",
                      text_or(path, "plat_mac_permissions.xml")),
         arena_format(platform->arena, "Exception parsing %s",
                      text_or(rom->selinux[part].mac_file.path, "")));
}

static void add_file(struct mac_policy *policy, const struct platform *platform,
                     enum selinux_part part)
{
    struct arena *arena = platform->arena;
    const struct selinux_files *files = &platform->rom->selinux[part];
    const struct mac_permissions *mac = &files->mac;
    const char *path = files->mac_file.path;

    if (files->mac_file.state == SELINUX_FILE_ABSENT)
        note_absent(policy, platform, part);
    if (files->mac_file.state == SELINUX_FILE_UNREADABLE)
        fail(policy, MAC_POLICY_UNKNOWN, path, arena_format(arena, "%s could not be read", path),
             NULL);
    if (mac->problem)
        fail(policy, mac->problem_is_doubt ? MAC_POLICY_UNKNOWN : MAC_POLICY_REFUSED, path,
             arena_format(arena, "%s %s not valid in line %" PRIu32 ": %s", path,
                          mac->problem_is_doubt ? "is perhaps" : "is", mac->problem_line,
                          mac->problem),
             mac->problem_is_doubt ? NULL
                                   : arena_format(arena, "Exception @... while parsing %s", path));
    for (size_t i = 0; i < mac->stanzas.count; i++)
        LIST_PUSH(arena, &policy->rules, (struct mac_rule){&mac->stanzas.items[i], path});
}

const struct mac_policy *mac_policy_load(const struct platform *platform)
{
    struct mac_policy *policy = ARENA_NEW(platform->arena, struct mac_policy);
    const char *missing = selinux_missing_partitions(platform);
    const bool has_vendor_file =
        platform->rom->selinux[SELINUX_VENDOR].mac_file.state != SELINUX_FILE_ABSENT;

    if (missing)
        fail(policy, MAC_POLICY_UNKNOWN, NULL,
             arena_format(platform->arena, "the input lacks %s", missing), NULL);
    for (enum selinux_part part = 0; part < SELINUX_PART_COUNT; part++)
        if (selinux_part_is_read(platform->api, part, has_vendor_file))
            add_file(policy, platform, part);
    sort_rules(policy, platform);
    return policy;
}

/* Policy.getMatchedSeInfo. A stanza with one certificate also matches an earlier key of the app. */
static bool applies(const struct mac_stanza *stanza, const struct signing *signing)
{
    const string_list *wanted = &stanza->certificates;
    bool is_equal = wanted->count == signing->signers.count;

    for (size_t i = 0; is_equal && i < wanted->count; i++)
        is_equal = text_equal(wanted->items[i], signing->signers.items[i].sha256);
    for (size_t i = 0; !is_equal && wanted->count == 1 && i < signing->lineage.count; i++)
        is_equal = text_equal(wanted->items[0], signing->lineage.items[i].sha256);
    return is_equal;
}

const char *mac_policy_seinfo(const struct mac_policy *policy, const struct platform *platform,
                              const char *package, const struct signing *signing)
{
    for (size_t i = 0; i < policy->rules.count; i++) {
        const struct mac_stanza *stanza = policy->rules.items[i].stanza;

        platform_spend(platform, stanza->packages.count + 1);
        if (!applies(stanza, signing))
            continue;

        const char *seinfo = stanza_seinfo(stanza, package);

        if (seinfo)
            return seinfo;
    }
    return "default";
}
