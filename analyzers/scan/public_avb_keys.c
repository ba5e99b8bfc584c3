/* AVB keys that others hold: in the vbmeta chain, and in the payloads of APEXes. */
#include "analyzers/android/apex/apexd.h"
#include "analyzers/android/verified_boot.h"
#include "analyzers/scan/checks.h"
#include "analyzers/scan/public_keys.h"

enum {
    MOST_MODULES_NAMED = 3,
};

static void check_chain_key(struct findings *findings, const char *partition, struct avb_key key,
                            bool is_root, bool is_release)
{
    const struct public_key known = public_keys_find_avb(key.sha256, findings->arena);

    if (!known.name)
        return;

    struct finding *finding = findings_add(
        findings, RULE_AVB_PUBLIC_KEY, NULL, NULL, "The key of %s, %s (%.8s), is not safe: %s. %s",
        partition, known.name, key.sha1, known.reason,
        is_root ? "A device that is locked to this key boots any system."
                : "A locked device accepts anyone's image of that partition.");

    finding->subject = partition;
    if (!is_release)
        finding->severity = SEVERITY_WARNING;
}

static void check_chain(const struct avb_facts *avb, struct findings *findings, bool is_user_build)
{
    const struct vbmeta *root = verified_boot_root(avb);
    /* With a flag the build is for unlocked devices, on which no key protects anything. */
    const bool is_release = root && is_user_build && root->flags == 0;

    for (size_t i = 0; root && i < avb->links.count; i++) {
        const struct avb_link *link = &avb->links.items[i];

        check_chain_key(findings, link->partition, link->chain ? link->chain->key : root->key,
                        !link->chain, is_release);
    }
}

/* One finding for all, since one step of signing was left out. */
static void check_payloads(const struct platform *platform, struct findings *findings,
                           bool is_user_build)
{
    string_list names = {0};
    const char *reason = NULL;

    for (size_t i = 0; i < platform->apexd->outcomes.count; i++) {
        const struct apexd_outcome *outcome = &platform->apexd->outcomes.items[i];
        const struct public_key known =
            public_keys_find_avb(outcome->apex->key.sha256, findings->arena);

        if (outcome->is_listed && known.name) {
            LIST_PUSH(findings->arena, &names, outcome->apex->name);
            reason = known.reason;
        }
    }
    if (!reason)
        return;
    string_list_sort_unique(&names);

    struct finding *finding =
        findings_add(findings, RULE_APEX_PUBLIC_KEY, NULL, NULL,
                     "The payload key of %s%s is not safe: %s.", names.count > 1 ? "each of " : "",
                     text_enumerate(findings->arena, &names, MOST_MODULES_NAMED), reason);

    finding->subject = "published";
    finding->items = names;
    if (!is_user_build)
        finding->severity = SEVERITY_WARNING;
}

void check_public_avb_keys(const struct boot *boot, struct findings *findings)
{
    const struct platform *platform = boot->platform;
    const bool is_user_build = platform_has_build_type(platform, "user");

    check_chain(&platform->rom->avb, findings, is_user_build);
    check_payloads(platform, findings, is_user_build);
}
