#include "analyzers/android/grants.h"

enum {
    /* Flags of a protection level that give the permission to no further app at boot. */
    FLAGS_OF_NO_HELP = PROTECTION_PRIVILEGED | PROTECTION_DEVELOPMENT | PROTECTION_APPOP |
                       PROTECTION_VENDOR_PRIVILEGED,
};

struct grants {
    const struct boot *boot;
    struct map *definitions;
    struct map *splits_into; /* new permissions to config_entry_list */
    const char *incomplete;
};

static struct definition define(const struct boot_package *owner,
                                const struct permission *permission)
{
    /* PermissionInfo.fixProtectionLevel */
    const uint32_t level = permission->level == PROTECTION_SIGNATURE_OR_SYSTEM
                               ? PROTECTION_SIGNATURE | PROTECTION_PRIVILEGED
                               : permission->level;

    return (struct definition){owner, level & PROTECTION_BASE_MASK,
                               level & ~(uint32_t)PROTECTION_BASE_MASK,
                               text_or(permission->doubt, verdict_doubt(boot_loads(owner)))};
}

static void add_definitions(struct grants *grants, const struct boot_package *owner)
{
    struct arena *arena = grants->boot->platform->arena;

    for (size_t i = 0; i < owner->package->permissions.count; i++) {
        const struct permission *permission = &owner->package->permissions.items[i];
        const struct definition later = define(owner, permission);
        struct definition *first = map_get(grants->definitions, permission->name);

        if (!first)
            map_put(grants->definitions, permission->name, arena_copy(arena, &later, sizeof later));
        else if (first->owner != owner && first->owner != grants->boot->framework &&
                 first->owner->position.order == owner->position.order &&
                 (first->base != later.base || first->flags != later.flags))
            first->doubt =
                arena_format(arena, "%s and %s race to define %s", first->owner->package->name,
                             owner->package->name, permission->name);
    }
}

static void add_split(struct grants *grants, const struct config_entry *split)
{
    struct arena *arena = grants->boot->platform->arena;

    if (!map_get(grants->splits_into, split->item->value))
        map_put(grants->splits_into, split->item->value, ARENA_NEW(arena, config_entry_list));

    config_entry_list *splits = map_get(grants->splits_into, split->item->value);

    LIST_PUSH(arena, splits, split);
}

static bool may_count(const struct config_entry *split)
{
    return split->taken.answer != ANSWER_NO && !split->item->unfinished;
}

const struct grants *grants_collect(const struct boot *boot)
{
    struct arena *arena = boot->platform->arena;
    const config_entry_list *splits =
        &system_config_entries(boot->platform, LIST_SPLIT_PERMISSIONS)->all;
    struct grants *grants = ARENA_NEW(arena, struct grants);

    *grants = (struct grants){boot, map_new(arena), map_new(arena),
                              text_or(boot_without_framework(boot), boot_incomplete(boot))};
    for (size_t i = 0; i < boot->scan_order.count; i++)
        if (boot_may_load(boot->scan_order.items[i]))
            add_definitions(grants, boot->scan_order.items[i]);
    for (size_t i = 0; i < splits->count; i++)
        if (may_count(splits->items[i]))
            add_split(grants, splits->items[i]);
    return grants;
}

const struct definition *grants_definition(const struct grants *grants, const char *permission)
{
    return map_get(grants->definitions, permission);
}

struct verdict grants_is_defined(const struct grants *grants, const char *permission)
{
    const struct definition *definition = grants_definition(grants, permission);
    const char *doubt = definition ? definition->doubt : grants->incomplete;

    return doubt ? verdict_unknown(doubt) : (struct verdict){.answer = answer_of(definition)};
}

config_entry_list grants_splits_into(const struct grants *grants, const char *permission)
{
    const config_entry_list *splits = map_get(grants->splits_into, permission);

    platform_spend(grants->boot->platform, splits ? splits->count : 1);
    return splits ? *splits : (config_entry_list){0};
}

static const struct effective_request *find_request(const struct platform *platform,
                                                    const effective_request_list *requests,
                                                    const char *name)
{
    platform_spend(platform, requests->count + 1);
    for (size_t i = 0; i < requests->count; i++)
        if (text_equal(requests->items[i].name, name))
            return &requests->items[i];
    return NULL;
}

effective_request_list grants_requests(const struct grants *grants, const struct package *package)
{
    const struct platform *platform = grants->boot->platform;
    const config_entry_list *splits = &system_config_entries(platform, LIST_SPLIT_PERMISSIONS)->all;
    effective_request_list requests = {0};

    for (size_t i = 0; i < package->requests.count; i++)
        LIST_PUSH(platform->arena, &requests,
                  (struct effective_request){package->requests.items[i].name,
                                             package->requests.items[i].doubt, NULL});
    for (size_t i = 0; requests.count && i < splits->count; i++) {
        const struct config_entry *split = splits->items[i];
        const struct effective_request *old = find_request(platform, &requests, split->item->name);

        if (!old || !may_count(split) || package->target_sdk >= split->item->version ||
            find_request(platform, &requests, split->item->value))
            continue;

        const char *doubt = text_or(old->doubt, verdict_doubt(split->taken));

        LIST_PUSH(platform->arena, &requests,
                  (struct effective_request){split->item->value, doubt, split});
    }
    return requests;
}

bool grants_trusts(const struct boot_package *owner, const struct signing *signing)
{
    return owner && (signers_grant(signing, owner->signature.signing, 0) ||
                     signers_grant(owner->signature.signing, signing, CAPABILITY_PERMISSION));
}

bool grants_by_signature(const struct grants *grants, const struct boot_package *package,
                         const struct definition *definition)
{
    return definition->base == PROTECTION_SIGNATURE &&
           (grants_trusts(definition->owner, package->signature.signing) ||
            grants_trusts(grants->boot->framework, package->signature.signing));
}

bool grants_is_vendor_app(const struct boot *boot, const struct boot_package *package)
{
    const char *flag = boot_partition_flag(boot, package);

    return text_equal(flag, "vendor") ||
           (text_equal(flag, "odm") &&
            release_has(boot->platform->api, ODM_APPS_ARE_VENDOR_PRIVILEGED));
}

bool grants_withheld_from_vendor(const struct grants *grants, const struct boot_package *package,
                                 const struct definition *definition)
{
    return package->privileged && grants_is_vendor_app(grants->boot, package) &&
           (definition->flags & PROTECTION_PRIVILEGED) &&
           !(definition->flags & PROTECTION_VENDOR_PRIVILEGED) &&
           !(definition->flags & ~(uint32_t)FLAGS_OF_NO_HELP) &&
           !grants_by_signature(grants, package, definition);
}

struct verdict grants_passes_allowlist(const struct boot *boot, const struct boot_package *package,
                                       const char *permission)
{
    const struct platform *platform = boot->platform;
    const enum allowlist_mode mode = allowlist_mode(platform);
    const struct allowlist_answer entry = allowlist_look_up(boot, package, permission);

    if (mode == ALLOWLIST_MODE_OFF || entry.state == ALLOWLIST_ALLOWED ||
        (mode == ALLOWLIST_MODE_LOG && entry.state == ALLOWLIST_ABSENT))
        return verdict_yes(NULL);
    if (mode == ALLOWLIST_MODE_UNKNOWN)
        return verdict_unknown(
            arena_format(platform->arena, "whether allowlists count depends on %s",
                         properties_get(platform->properties, ALLOWLIST_PROPERTY).unknown));
    if (entry.state == ALLOWLIST_UNKNOWN)
        return verdict_unknown(entry.doubt);
    return verdict_no(entry.state == ALLOWLIST_DENIED ? "its allowlist denies it"
                                                      : "its allowlist does not name it");
}

static enum answer qualifies(const struct grants *grants, const struct boot_package *package,
                             const char *permission, const struct definition *definition)
{
    const struct boot *boot = grants->boot;
    const bool by_privilege = package->privileged && (definition->flags & PROTECTION_PRIVILEGED);
    const enum answer listed =
        by_privilege && definition->owner == boot->framework && package != boot->framework
            ? grants_passes_allowlist(boot, package, permission).answer
            : ANSWER_YES;

    if (definition->base < PROTECTION_SIGNATURE)
        return answer_of(definition->base != PROTECTION_DANGEROUS);
    if (grants_withheld_from_vendor(grants, package, definition))
        return ANSWER_NO;
    if (by_privilege || grants_by_signature(grants, package, definition))
        return listed;
    /* The other flags name roles, such as that of the installer. */
    return definition->flags & ~(uint32_t)FLAGS_OF_NO_HELP ? ANSWER_UNKNOWN : ANSWER_NO;
}

enum answer grants_holds(const struct grants *grants, const struct boot_package *package,
                         const char *permission)
{
    const struct boot *boot = grants->boot;
    const struct definition *definition = grants_definition(grants, permission);
    enum answer holds = ANSWER_NO;

    platform_spend(boot->platform, boot->packages.count);
    for (size_t i = 0; i < boot->packages.count; i++) {
        const struct boot_package *member = &boot->packages.items[i];

        if (member != package &&
            (!package->shared_user || !text_equal(member->shared_user, package->shared_user)))
            continue;
        holds = answer_or(holds,
                          answer_and(answer_and(boot_loads(member).answer,
                                                package_requests(member->package, permission)),
                                     definition ? qualifies(grants, member, permission, definition)
                                                : ANSWER_YES));
    }
    return answer_and(holds, grants_is_defined(grants, permission).answer);
}
