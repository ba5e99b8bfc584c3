/* What must not be in a build that ships: keys that others hold, and debuggable apps. */
#include "analyzers/scan/checks.h"
#include "analyzers/scan/public_keys.h"

enum {
    MOST_USES_NAMED = 3,
};

struct key_use {
    const struct certificate *certificate;
    string_list signs; /* package names, and the paths of APEXes and otacerts.zip */
    bool signs_platform;
    bool signs_otas;
};

struct key_uses {
    struct arena *arena;
    struct map *by_digest;
    LIST_OF(struct key_use *) list;
};

static struct key_use *add_use(struct key_uses *uses, const struct certificate *certificate,
                               const char *what)
{
    struct key_use *use = map_get(uses->by_digest, certificate->sha256);

    if (!use) {
        use = ARENA_NEW(uses->arena, struct key_use);
        use->certificate = certificate;
        map_put(uses->by_digest, certificate->sha256, use);
        LIST_PUSH(uses->arena, &uses->list, use);
    }
    LIST_PUSH(uses->arena, &use->signs, what);
    return use;
}

static void add_signers(struct key_uses *uses, const struct signing *signing, const char *name,
                        const char *what)
{
    if (public_keys_is_exempt(name))
        return;
    for (size_t i = 0; i < signing->signers.count; i++)
        add_use(uses, &signing->signers.items[i], what)->signs_platform |=
            text_equal(name, PLATFORM_PACKAGE);
}

static struct key_uses collect_uses(const struct boot *boot, struct arena *arena)
{
    const struct rom *rom = boot->platform->rom;
    struct key_uses uses = {.arena = arena, .by_digest = map_new(arena)};

    for (size_t i = 0; i < boot->packages.count; i++) {
        const struct boot_package *package = &boot->packages.items[i];

        if (boot_may_load(package))
            add_signers(&uses, package->signature.signing, package->package->name,
                        package->package->name);
    }
    for (size_t i = 0; i < rom->apex_containers.count; i++) {
        const struct apex_container *container = &rom->apex_containers.items[i];

        add_signers(&uses, &container->apk.signatures[api_index(boot->platform->api)].signing,
                    container->apex->name, container->apex->path);
    }
    for (size_t i = 0; i < rom->ota_certificates.count; i++)
        add_use(&uses, &rom->ota_certificates.items[i], rom->ota_certificates_path)->signs_otas =
            true;
    return uses;
}

static void report_key(struct findings *findings, struct key_use *use, bool is_user_build)
{
    const struct public_key key = public_keys_find(use->certificate, findings->arena);

    if (!key.name)
        return;
    string_list_sort_unique(&use->signs);

    struct finding *finding = findings_add(
        findings, RULE_PUBLIC_SIGNING_KEY, NULL, NULL,
        "The key %s (%.8s) is not safe: %s. The key %s %s.%s%s", key.name, use->certificate->sha256,
        key.reason, use->signs_otas ? "is used for" : "signs",
        text_enumerate(findings->arena, &use->signs, MOST_USES_NAMED),
        use->signs_platform
            ? " This is the platform key: an app signed with it can run as the system."
            : "",
        use->signs_otas ? " The device accepts any OTA signed with it." : "");

    finding->subject = use->certificate->sha256;
    finding->items = use->signs;
    if (!is_user_build || !key.confirmed)
        finding->severity = SEVERITY_WARNING;
}

static void check_debuggable(const struct boot *boot, struct findings *findings)
{
    for (size_t i = 0; i < boot->packages.count; i++) {
        const struct boot_package *package = &boot->packages.items[i];

        if (boot_may_load(package) && package->package->debuggable == ANSWER_YES)
            findings_add(findings, RULE_DEBUGGABLE_APP, package->package->name, package->apk->path,
                         "%s is debuggable on a user build: anyone with adb can run code with its "
                         "permissions%s.",
                         package->package->name,
                         package->privileged ? ", and it is privileged" : "");
    }
}

void check_release_safety(const struct boot *boot, struct findings *findings)
{
    const struct property type = properties_get(boot->platform->properties, "ro.build.type");
    const bool is_user_build = text_equal(type.value, "user");
    const struct key_uses uses = collect_uses(boot, findings->arena);
    const char *incomplete = boot_incomplete(boot);

    for (size_t i = 0; i < uses.list.count; i++)
        report_key(findings, uses.list.items[i], is_user_build);
    if (incomplete)
        findings_not_checked(findings, RULE_PUBLIC_SIGNING_KEY, NULL, incomplete);
    if (boot->platform->rom->ota_certificates_problem)
        findings_not_checked(findings, RULE_PUBLIC_SIGNING_KEY, NULL,
                             boot->platform->rom->ota_certificates_problem);
    if (is_user_build)
        check_debuggable(boot, findings);
    else if (type.unknown)
        findings_not_checked(
            findings, RULE_DEBUGGABLE_APP, NULL,
            arena_format(findings->arena, "ro.build.type depends on %s", type.unknown));
}
