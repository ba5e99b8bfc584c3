#include "analyzers/android/user_install.h"

#include <stdlib.h>

#include "analyzers/android/system_config.h"

#define TYPE_PREFIX "android.os.usertype."

/* Bits of config_userTypePackageWhitelistMode. */
enum {
    MODE_ENFORCE = 1,
    MODE_IMPLICIT = 4,
    MODE_IMPLICIT_FOR_SYSTEM = 8,
    MODE_UNSET = -1,
};

/* What the entries of one package say. */
struct user_types {
    enum answer mentioned; /* with a type that exists */
    enum answer allowed;   /* for the system user's type */
    enum answer denied;
    const char *path;
};

/* UserTypeFactory. A ROM's config_user_types.xml may add types of profile, and is not read. */
static enum answer is_type(const char *name)
{
    static const char *const types[] = {
        "FULL",
        "SYSTEM",
        "PROFILE",
        TYPE_PREFIX "full.SYSTEM",
        TYPE_PREFIX "full.SECONDARY",
        TYPE_PREFIX "full.GUEST",
        TYPE_PREFIX "full.DEMO",
        TYPE_PREFIX "full.RESTRICTED",
        TYPE_PREFIX "profile.MANAGED",
        TYPE_PREFIX "system.HEADLESS",
    };

    for (size_t i = 0; i < COUNT_OF(types); i++)
        if (text_equal(name, types[i]))
            return ANSWER_YES;
    return ANSWER_UNKNOWN;
}

static enum answer covers_system_user(const struct platform *platform, const char *type)
{
    const struct property property =
        properties_get(platform->properties, "ro.fw.mu.headless_system_user");
    const enum answer headless =
        property.unknown ? ANSWER_UNKNOWN : answer_of(property_is_true(property));

    if (text_equal(type, "FULL") || text_equal(type, TYPE_PREFIX "full.SYSTEM"))
        return answer_not(headless);
    if (text_equal(type, TYPE_PREFIX "system.HEADLESS"))
        return headless;
    return answer_of(text_equal(type, "SYSTEM"));
}

static struct user_types read_types(const struct platform *platform, const char *package)
{
    const config_entry_list entries = system_config_of_package(platform, LIST_USER_TYPES, package);
    struct user_types types = {0};

    for (size_t i = 0; i < entries.count; i++) {
        const struct config_entry *entry = entries.items[i];
        const enum answer taken = entry->taken.answer;
        enum answer *side = entry->item->kind == CONFIG_INSTALL_IN ? &types.allowed : &types.denied;

        types.mentioned = answer_or(types.mentioned, answer_and(taken, is_type(entry->item->name)));
        *side =
            answer_or(*side, answer_and(taken, covers_system_user(platform, entry->item->name)));
        if (taken != ANSWER_NO)
            types.path = entry->file->path;
    }
    return types;
}

static struct framework_value read_mode(const struct platform *platform)
{
    const int64_t forced =
        platform_integer(platform, "persist.debug.user.package_whitelist_mode", MODE_UNSET);

    if (forced != MODE_UNSET)
        return (struct framework_value){.integer = (int32_t)forced};
    return values_framework_config(platform, FRAMEWORK_USER_TYPE_ALLOWLIST_MODE);
}

static int compare_names(const void *a, const void *b)
{
    return text_compare(*(const char *const *)a, *(const char *const *)b);
}

bool user_install_is_uninstalled(const struct platform *platform, const char *package)
{
    const struct layout *layout = platform->rom->layout;

    return layout && layout->uninstalled.count &&
           bsearch(&package, layout->uninstalled.items, layout->uninstalled.count, sizeof package,
                   compare_names);
}

struct verdict user_install_by_type(const struct boot *boot, const struct boot_package *package)
{
    const struct platform *platform = boot->platform;
    const struct package *parsed = package->package;

    if (user_install_is_uninstalled(platform, parsed->name))
        return verdict_no("pm uninstall --user 0 takes it away");
    /* An overlay may follow its target, and is never started. */
    if (!release_has(platform->api, INSTALLS_BY_USER_TYPE) || package == boot->framework ||
        parsed->overlay_target)
        return verdict_yes(NULL);

    const struct user_types types = read_types(platform, parsed->name);
    const struct framework_value mode = read_mode(platform);
    /* AOSP's own mode installs a package that no entry names. */
    const bool is_implicit =
        mode.doubt || (mode.integer & (MODE_IMPLICIT | MODE_IMPLICIT_FOR_SYSTEM));
    const enum answer installed = answer_or(answer_and(types.allowed, answer_not(types.denied)),
                                            is_implicit ? answer_not(types.mentioned) : ANSWER_NO);

    if (installed == ANSWER_YES || (!mode.doubt && !(mode.integer & MODE_ENFORCE)))
        return verdict_yes(NULL);

    const char *reason =
        types.path
            ? arena_format(platform->arena, "<install-in-user-type> in %s %s the type of user 0",
                           types.path, installed == ANSWER_NO ? "leaves out" : "may leave out")
            : "no <install-in-user-type> names it, and config_userTypePackageWhitelistMode "
              "installs only packages that one names";
    const char *doubt = text_or(
        mode.doubt, verdict_doubt(system_config_entries(platform, LIST_USER_TYPES)->complete));

    if (release_has(platform->api, USER_TYPES_MAY_TAKE_NOTHING_AWAY))
        doubt = text_or(doubt, "the first release of this version installs it all the same");
    if (installed == ANSWER_UNKNOWN)
        return verdict_unknown(reason);
    return doubt ? verdict_unknown(arena_format(platform->arena, "%s, but %s", reason, doubt))
                 : verdict_no(reason);
}

bool user_install_takes_entry(const struct platform *platform, const char *package)
{
    return read_types(platform, package).denied == ANSWER_NO;
}

static const struct config_entry *find_listing(const struct boot *boot, const char *package)
{
    const config_entry_list entries =
        system_config_of_package(boot->platform, LIST_CARRIER_APPS, package);
    const struct config_entry *listing = NULL;

    for (size_t i = 0; i < entries.count; i++) {
        const struct config_entry *entry = entries.items[i];

        if (entry->taken.answer == ANSWER_NO || entry->item->kind == CONFIG_ENABLED_IN_SKU ||
            (listing && listing->taken.answer == ANSWER_YES))
            continue;
        /* An associated app follows its carrier app, which must itself be on the ROM. */
        if (entry->item->kind != CONFIG_CARRIER_ASSOCIATED_APP ||
            (boot_find(boot, entry->item->value) &&
             system_config_find(boot->platform, LIST_CARRIER_APPS, entry->item->value, NULL).item))
            listing = entry;
    }
    return listing;
}

/* An <enabled-in-sku-override> takes out only an entry that was read before it. */
static enum answer is_overridden(const struct platform *platform,
                                 const struct config_entry *listing)
{
    const config_entry_list entries =
        system_config_of_package(platform, LIST_CARRIER_APPS, listing->item->package);
    enum answer overridden = ANSWER_NO;

    for (size_t i = 0; i < entries.count; i++)
        if (entries.items[i]->item->kind == CONFIG_ENABLED_IN_SKU)
            overridden = answer_or(overridden,
                                   answer_and(entries.items[i]->taken.answer,
                                              system_config_is_later(entries.items[i], listing)));
    return overridden;
}

static struct verdict escapes_carrier_list(const struct boot *boot, const char *package)
{
    const struct config_entry *listing = find_listing(boot, package);
    const enum answer hidden =
        listing
            ? answer_and(listing->taken.answer, answer_not(is_overridden(boot->platform, listing)))
            : ANSWER_NO;

    if (hidden == ANSWER_NO)
        return verdict_yes(NULL);
    return (struct verdict){
        .answer = answer_not(hidden),
        .reason = arena_format(boot->platform->arena, "%s %s it %s", listing->file->path,
                               hidden == ANSWER_YES ? "disables" : "may disable",
                               listing->item->kind == CONFIG_DISABLED_IN_SKU
                                   ? "for this SKU"
                                   : "until a SIM card gives carrier privileges")};
}

static struct verdict escapes_sku_list(const struct platform *platform, const char *package)
{
    if (!release_has(platform->api, FRAMEWORK_LISTS_SKU_APPS))
        return verdict_yes(NULL);

    const struct framework_value apps = values_framework_config(platform, FRAMEWORK_SKU_APPS);

    if (!string_list_has(&apps.strings, package))
        return verdict_yes(NULL);

    const struct framework_value skus = values_framework_config(platform, FRAMEWORK_SKUS_WITH_APPS);
    const struct property sku = properties_get(platform->properties, "ro.boot.hardware.sku");

    if (apps.doubt || skus.doubt)
        return verdict_unknown(text_or(apps.doubt, skus.doubt));
    if (sku.unknown && skus.strings.count)
        return verdict_unknown("config_disableApksUnlessMatchedSku_apk_list names it, and the "
                               "bootloader sets ro.boot.hardware.sku (give it with --prop)");
    if (!text_is_empty(sku.value) && string_list_has(&skus.strings, sku.value))
        return verdict_yes(NULL);
    return verdict_no("config_disableApksUnlessMatchedSku_apk_list disables it for this SKU");
}

struct verdict user_install_by_lists(const struct boot *boot, const struct boot_package *package)
{
    return verdict_and(escapes_carrier_list(boot, package->package->name),
                       escapes_sku_list(boot->platform, package->package->name));
}
