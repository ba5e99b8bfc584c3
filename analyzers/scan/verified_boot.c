/* Findings about the vbmeta chain, and about the images that it signs. */
#include "analyzers/android/verified_boot.h"

#include <string.h>

#include "analyzers/scan/checks.h"

#define BUILD_PROPERTY "com.android.build."

enum {
    MOST_NAMED = 8,
};

static const enum rule RULES[] = {
    [AVB_METADATA] = RULE_AVB_METADATA_INVALID,
    [AVB_SIGNATURE] = RULE_AVB_SIGNATURE_INVALID,
    [AVB_IMAGE] = RULE_AVB_IMAGE_MISMATCH,
    [AVB_NO_TREE] = RULE_AVB_DESCRIPTOR_MISSING,
};

/* Findings name the partition and not the file, so that a baseline holds for the next build. */
static void report_fault(struct findings *findings, const struct avb_fault *fault,
                         const struct vbmeta *root)
{
    struct finding *finding = findings_add(findings, RULES[fault->cause], NULL,
                                           fault->cause == AVB_NO_TREE ? fault->origin : NULL,
                                           "Verified boot rejects %s: %s. %s", fault->partition,
                                           fault->reason, verified_boot_consequence(fault->stop));

    finding->subject = fault->partition;
    /* The fstab that counts is in the ramdisk, so its copy is not proof enough for a fatal. */
    if (fault->stop == AVB_STOPS_ALL && fault->cause != AVB_NO_TREE)
        finding->severity = SEVERITY_FATAL;
    /* An unsigned root with a flag is made for unlocked devices. */
    if (fault->stop == AVB_STOPS_LOCKED && root && root->status == VBMETA_NOT_SIGNED && root->flags)
        finding->severity = SEVERITY_WARNING;
}

static void report_absent(struct findings *findings, const avb_fault_list *faults,
                          enum avb_cause cause)
{
    string_list names = {0};

    for (size_t i = 0; i < faults->count; i++)
        if (faults->items[i].cause == cause && !faults->items[i].origin)
            LIST_PUSH(findings->arena, &names, faults->items[i].partition);
    if (names.count > 0)
        findings_not_checked(findings, RULES[cause], NULL,
                             arena_format(findings->arena, "the input has no image of %s",
                                          text_enumerate(findings->arena, &names, MOST_NAMED)));
}

static void report_flags(struct findings *findings, const struct vbmeta *root)
{
    if (root->flags & VBMETA_VERIFICATION_OFF)
        findings_add(findings, RULE_AVB_DISABLED, NULL, NULL,
                     "vbmeta turns verification off, so the device verifies no other partition.")
            ->subject = "verification";
    else if (root->flags & VBMETA_HASH_TREES_OFF)
        findings_add(findings, RULE_AVB_DISABLED, NULL, NULL,
                     "vbmeta turns hash trees off, so the device mounts its partitions without "
                     "dm-verity.")
            ->subject = "hash-trees";
}

/* The system property that a property descriptor repeats, or NULL. */
static const char *counterpart(const char *key, struct arena *arena)
{
    if (!text_starts_with(key, BUILD_PROPERTY))
        return NULL;

    const char *rest = key + strlen(BUILD_PROPERTY);
    const int length = (int)strcspn(rest, ".");

    if (text_equal(rest, "system.security_patch"))
        return "ro.build.version.security_patch";
    if (text_equal(rest, "vendor.security_patch"))
        return "ro.vendor.build.security_patch";
    if (text_equal(rest, "system.os_version"))
        return "ro.build.version.release";
    if (text_equal(rest + length, ".fingerprint"))
        return arena_format(arena, "ro.%.*s.build.fingerprint", length, rest);
    return NULL;
}

static void check_properties(const struct platform *platform, struct findings *findings,
                             const struct avb_link *link, struct map *reported)
{
    for (size_t i = 0; i < link->vbmeta.properties.count; i++) {
        const struct avb_property *signed_one = &link->vbmeta.properties.items[i];
        const char *key = counterpart(signed_one->key, findings->arena);

        if (!key || map_get(reported, key))
            continue;

        const struct property own = properties_get(platform->properties, key);

        if (!own.file || own.unknown || text_equal(own.value, signed_one->value))
            continue;

        struct finding *finding = findings_add(findings, RULE_AVB_PROPERTY_MISMATCH, NULL, own.file,
                                               "%s has %s=%s, but %s is %s.", link->partition,
                                               signed_one->key, signed_one->value, key, own.value);

        finding->subject = signed_one->key;
        if (!text_ends_with(key, "security_patch"))
            finding->severity = SEVERITY_NOTE;
        map_put(reported, key, key);
    }
}

void check_verified_boot(const struct boot *boot, struct findings *findings)
{
    const struct rom *rom = boot->platform->rom;
    const struct vbmeta *root = verified_boot_root(&rom->avb);
    const avb_fault_list faults = verified_boot_judge(rom, findings->arena);
    struct map *reported = map_new(findings->arena);

    if (rom->avb.hashes_all && rom->avb.links.count == 0)
        findings_not_checked(findings, RULE_AVB_IMAGE_MISMATCH, NULL,
                             "the input has no vbmeta image");
    for (size_t i = 0; i < faults.count; i++) {
        const struct avb_fault *fault = &faults.items[i];

        if (fault->stop != AVB_STOPS_UNKNOWN)
            report_fault(findings, fault, root);
        else if (fault->origin)
            findings_not_checked(findings, RULES[fault->cause], fault->partition, fault->reason);
    }
    report_absent(findings, &faults, AVB_SIGNATURE);
    report_absent(findings, &faults, AVB_IMAGE);
    if (root)
        report_flags(findings, root);
    for (size_t i = 0; i < rom->avb.links.count; i++)
        check_properties(boot->platform, findings, &rom->avb.links.items[i], reported);
}
