#include "analyzers/install/system.h"

#include <limits.h>

typedef LIST_OF(const struct installed *) claimant_list;

static struct installed from_rom(const struct boot_package *rom,
                                 const struct device_package *on_device)
{
    struct arena *arena = rom->package->scope.platform->arena;
    struct installed installed = {
        .name = rom->registered_name,
        .path = rom->apk->path,
        .version_code = rom->package->version_code,
        .rom = rom,
        .recorded = on_device ? on_device->recorded : NULL,
        .package = rom->package,
        .has_own_manifest = true,
        .signing = rom->signature.signing,
        .shared_user = rom->shared_user,
        .persistent = rom->persistent,
    };

    if (rom->outcome.status != BOOT_LOADED)
        installed.doubt = arena_format(arena, "%s may not be the copy in use: %s", rom->apk->path,
                                       rom->outcome.reason);
    if (on_device && on_device->stale.answer != ANSWER_NO) {
        installed.doubt = "the device may go on with a cached manifest of another build";
        installed.persistent = on_device->persistent;
    }
    return installed;
}

static struct installed from_data(const struct device_package *on_device)
{
    const struct package *update = on_device->update;
    const struct boot_package *rom = on_device->rom;
    struct installed installed = {
        .name = on_device->name,
        .path = on_device->path,
        .version_code = on_device->version_code,
        .in_data = true,
        .rom = rom,
        .recorded = on_device->recorded,
        .package = update || !rom ? update : rom->package,
        .has_own_manifest = update != NULL,
        .signing = on_device->signing,
        .persistent = on_device->persistent,
        .doubt = on_device->active == ACTIVE_UNKNOWN ? on_device->reason : NULL,
    };

    if (installed.recorded && installed.recorded->shared_user)
        installed.shared_user = installed.recorded->shared_user;
    else if (installed.package && !installed.package->leaves_shared_user)
        installed.shared_user = installed.package->shared_user;
    return installed;
}

static void collect(struct running_system *system)
{
    const struct boot *boot = system->boot;
    struct arena *arena = boot->platform->arena;
    struct map *on_device = map_new(arena);

    for (size_t i = 0; system->device && i < system->device->packages.count; i++) {
        const struct device_package *package = &system->device->packages.items[i];

        map_put(on_device, package->name, package);
        if (package->in_data &&
            (package->active == ACTIVE_DATA || package->active == ACTIVE_UNKNOWN)) {
            LIST_PUSH(arena, &system->packages, from_data(package));
            system->has_unread_updates |= !package->update;
        }
    }
    for (size_t i = 0; i < boot->packages.count; i++) {
        const struct boot_package *rom = &boot->packages.items[i];
        const char *name = rom->registered_name;
        const struct device_package *package = map_get(on_device, name);

        if (boot_find(boot, name) == rom && (!package || package->active == ACTIVE_ROM))
            LIST_PUSH(arena, &system->packages, from_rom(rom, package));
    }
}

string_list install_claimed_names(const struct package *package, enum claim_kind kind)
{
    struct arena *arena = package->scope.platform->arena;
    string_list names = {0};

    if (kind == CLAIM_PERMISSION_GROUP)
        return package->permission_groups;
    for (size_t i = 0; kind == CLAIM_PERMISSION && i < package->permissions.count; i++)
        LIST_PUSH(arena, &names, package->permissions.items[i].name);
    for (size_t i = 0; kind == CLAIM_AUTHORITY && i < package->components.count; i++) {
        const struct component *component = &package->components.items[i];

        if (component->kind != COMPONENT_PROVIDER || !component->authorities)
            continue;

        const string_list parts = text_split(arena, component->authorities, ';');

        for (size_t k = 0; k < parts.count; k++)
            if (!text_is_empty(parts.items[k]))
                LIST_PUSH(arena, &names, parts.items[k]);
    }
    return names;
}

/* The first to be scanned owns a name. A preinstalled app keeps its place when it is updated. */
static unsigned rank(const struct installed *package)
{
    if (text_equal(package->name, PLATFORM_PACKAGE))
        return 0;
    return package->rom ? package->rom->position.order + 1 : UINT_MAX;
}

static void add_claims(struct running_system *system, const struct installed *package,
                       enum claim_kind kind)
{
    struct arena *arena = system->boot->platform->arena;
    const string_list names = install_claimed_names(package->package, kind);

    for (size_t i = 0; i < names.count; i++) {
        claimant_list *first = map_get(system->claims[kind], names.items[i]);

        if (!first || rank(package) < rank(first->items[0])) {
            first = ARENA_NEW(arena, claimant_list);
            map_put(system->claims[kind], names.items[i], first);
        } else if (rank(package) > rank(first->items[0]) ||
                   first->items[first->count - 1] == package) {
            continue;
        }
        LIST_PUSH(arena, first, package);
    }
}

void install_offer_library(struct running_system *system, const struct package *package,
                           const char *doubt)
{
    if (!package->static_library && !package->sdk_library)
        return;

    const struct boot_package provider = {
        .apk = package->scope.base,
        .preinstalled = package,
        .package = package,
        .signature = signers_judge(package),
        .outcome = {.status = doubt ? BOOT_UNKNOWN : BOOT_LOADED, .reason = doubt},
    };

    libraries_add(system->libraries,
                  arena_copy(system->boot->platform->arena, &provider, sizeof provider));
}

struct running_system *install_system(const struct boot *boot, const struct device *device)
{
    struct arena *arena = boot->platform->arena;
    struct running_system *system = ARENA_NEW(arena, struct running_system);

    *system = (struct running_system){
        .boot = boot,
        .device = device && !device->other_product ? device : NULL,
        .names = map_new(arena),
        .libraries = libraries_collect(boot),
        .incomplete = boot_incomplete(boot),
    };
    collect(system);
    for (size_t i = 0; i < system->packages.count; i++) {
        const struct installed *package = &system->packages.items[i];

        map_put(system->names, package->name, package);
        if (package->in_data && package->has_own_manifest)
            install_offer_library(system, package->package, package->doubt);
    }
    for (enum claim_kind kind = 0; kind < CLAIM_KINDS; kind++) {
        system->claims[kind] = map_new(arena);
        for (size_t i = 0; i < system->packages.count; i++)
            if (system->packages.items[i].package)
                add_claims(system, &system->packages.items[i], kind);
    }
    return system;
}

struct ownership install_owner(const struct running_system *system, enum claim_kind kind,
                               const char *name, const struct installed *self)
{
    const claimant_list *first = map_get(system->claims[kind], name);

    if (!first)
        return (struct ownership){NULL, system->incomplete};

    const struct installed *owner = first->items[first->count > 1 && first->items[0] == self];

    for (size_t i = 0; owner != self && i < first->count; i++)
        if (first->items[i] == self)
            return (struct ownership){owner,
                                      "either it or the installed copy may get that name at boot"};
    return (struct ownership){owner, owner == self ? NULL : owner->doubt};
}
