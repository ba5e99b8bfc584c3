/*
 * An unlocked bootloader goes on after a failed verification, but not after malformed metadata.
 * dm-verity does not depend on the lock: only the root's flags turn it off. The bootloader's own
 * key and its stored rollback indexes are never in the images, so they are not judged here.
 */
#include "analyzers/android/verified_boot.h"

#include <inttypes.h>

#include "formats/base/limits.h"

enum {
    ROLLBACK_LOCATIONS = 32,
};

struct judging {
    const struct rom *rom;
    struct arena *arena;
    avb_fault_list faults;
};

const char *verified_boot_consequence(enum avb_stop stop)
{
    if (stop == AVB_STOPS_LOCKED)
        return "A locked device does not boot; an unlocked one does.";
    if (stop == AVB_STOPS_ON_READ)
        return "Locked or not, the device restarts when it reads the bad block, unless error "
               "correction repairs it.";
    return "Locked or not, the device does not boot.";
}

const struct vbmeta *verified_boot_root(const struct avb_facts *avb)
{
    const struct vbmeta *root = avb->links.count ? &avb->links.items[0].vbmeta : NULL;

    return root && vbmeta_was_read(root) ? root : NULL;
}

uint32_t verified_boot_rollback_location(const struct avb_link *link)
{
    return link->chain ? link->chain->rollback_location : link->vbmeta.rollback_location;
}

static const char *why_root_is_malformed(const struct vbmeta *root, struct arena *arena)
{
    if (root->rollback_location >= ROLLBACK_LOCATIONS)
        return "the rollback index location is above 31";
    if (root->flags & VBMETA_VERIFICATION_OFF)
        return NULL;
    if (root->chains.count >= LIMIT_AVB_IMAGES)
        return "more than 31 partitions are chained";
    for (size_t i = 0; i < root->chains.count; i++) {
        const struct avb_chain *chain = &root->chains.items[i];

        if (chain->rollback_location == 0 || chain->rollback_location >= ROLLBACK_LOCATIONS)
            return arena_format(
                arena, "%s is chained at rollback index location %" PRIu32 ", not at 1 to 31",
                chain->partition, chain->rollback_location);
    }
    return NULL;
}

static const char *why_malformed(const struct avb_link *link, struct arena *arena)
{
    const struct vbmeta *vbmeta = &link->vbmeta;

    if (!vbmeta_was_read(vbmeta))
        return vbmeta->problem;
    if (!link->chain)
        return why_root_is_malformed(vbmeta, arena);
    if (vbmeta->flags != 0)
        return arena_format(arena, "the flags are %" PRIu32 ", but only the root may have flags",
                            vbmeta->flags);
    if (vbmeta->chains.count > 0)
        return arena_format(arena, "%s is chained from here, but only the root may chain",
                            vbmeta->chains.items[0].partition);
    return NULL;
}

static const char *why_untrusted(const struct avb_link *link, struct arena *arena)
{
    const struct vbmeta *vbmeta = &link->vbmeta;

    if (vbmeta->status != VBMETA_OK)
        return arena_format(arena, "%s (%s)", vbmeta->problem, vbmeta_status_name(vbmeta->status));
    if (link->chain && !text_equal(link->chain->key.sha256, vbmeta->key.sha256))
        return arena_format(arena,
                            "the signing key is %.8s, but the root's chain descriptor has %.8s",
                            vbmeta->key.sha1, text_or(link->chain->key.sha1, "none"));
    return NULL;
}

static void judge_link(struct judging *judging, const struct avb_link *link)
{
    struct avb_fault fault = {AVB_SIGNATURE, AVB_STOPS_UNKNOWN, link->partition, link->origin,
                              link->problem};

    if (link->vbmeta.status == VBMETA_UNKNOWN)
        fault.reason = link->vbmeta.problem;
    if (link->origin && !fault.reason) {
        const char *malformed = why_malformed(link, judging->arena);

        fault.cause = malformed ? AVB_METADATA : AVB_SIGNATURE;
        fault.stop = malformed ? AVB_STOPS_ALL : AVB_STOPS_LOCKED;
        fault.reason = malformed ? malformed : why_untrusted(link, judging->arena);
    }
    if (fault.reason || !link->origin)
        LIST_PUSH(judging->arena, &judging->faults, fault);
}

/* Why the image is not the signed one, or NULL. `*is_other` is false if it is only damaged. */
static const char *why_mismatch(const struct avb_partition *partition, bool *is_other,
                                struct arena *arena)
{
    const char *signer = partition->signed_in->partition;

    *is_other = partition->is_too_short || partition->footer == AVB_FOOTER_DIFFERS;
    if (partition->is_too_short)
        return arena_format(arena, "the image is shorter than the one that %s signs", signer);
    if (partition->content == AVB_CONTENT_MATCHES)
        return NULL;
    if (partition->content == AVB_CONTENT_TREE_DIFFERS)
        return arena_format(arena, "the data is what %s signs, but the stored hash tree differs",
                            signer);
    if (partition->footer == AVB_FOOTER_DIFFERS)
        return arena_format(arena, "the image is from another build than %s", signer);
    if (partition->content == AVB_CONTENT_DIFFERS)
        return arena_format(arena, "the data does not have the digest that %s signs", signer);
    return NULL;
}

static void judge_partition(struct judging *judging, const struct avb_partition *partition)
{
    const struct avb_digest *expected = partition->expected;
    bool is_other = false;
    const char *mismatch = why_mismatch(partition, &is_other, judging->arena);
    struct avb_fault fault = {AVB_IMAGE, AVB_STOPS_UNKNOWN, expected->partition, partition->origin,
                              partition->problem};

    if (mismatch) {
        fault.reason = mismatch;
        fault.stop = is_other ? AVB_STOPS_ALL : AVB_STOPS_ON_READ;
        if (!expected->is_tree)
            fault.stop = AVB_STOPS_LOCKED;
    } else if (partition->origin && !fault.reason && partition->footer == AVB_FOOTER_NONE &&
               partition->content == AVB_CONTENT_NOT_HASHED) {
        fault.reason = "the image has no footer to compare (--verify-images hashes it)";
    }
    if (fault.reason || !partition->origin)
        LIST_PUSH(judging->arena, &judging->faults, fault);
}

/* A link that was not read may have the descriptor. */
static bool may_have_tree(const struct avb_facts *avb, const char *name)
{
    for (size_t i = 0; i < avb->partitions.count; i++)
        if (avb->partitions.items[i].expected->is_tree &&
            text_equal(avb->partitions.items[i].expected->partition, name))
            return true;
    for (size_t i = 0; i < avb->links.count; i++) {
        const struct avb_link *link = &avb->links.items[i];

        if (!vbmeta_was_read(&link->vbmeta) &&
            (text_starts_with(link->partition, "vbmeta") || text_equal(link->partition, name)))
            return true;
    }
    return false;
}

/* The device uses one of the fstabs, so only what all of them ask for counts. */
static void judge_fstabs(struct judging *judging)
{
    const struct rom *rom = judging->rom;
    const struct verity_fstab *first = rom->verity_fstabs.items;

    for (size_t i = 0; first && i < first->partitions.count; i++) {
        const char *name = first->partitions.items[i];
        bool is_lacking = !may_have_tree(&rom->avb, name);

        for (size_t k = 1; is_lacking && k < rom->verity_fstabs.count; k++)
            is_lacking = string_list_has(&rom->verity_fstabs.items[k].partitions, name);
        if (is_lacking)
            LIST_PUSH(judging->arena, &judging->faults,
                      (struct avb_fault){AVB_NO_TREE, AVB_STOPS_ALL, name, first->path,
                                         "the fstab has the flag avb, but no vbmeta has a hash "
                                         "tree descriptor for the partition"});
    }
}

avb_fault_list verified_boot_judge(const struct rom *rom, struct arena *arena)
{
    const struct avb_facts *avb = &rom->avb;
    const struct vbmeta *root = verified_boot_root(avb);
    const bool uses_trees =
        root && !(root->flags & (VBMETA_HASH_TREES_OFF | VBMETA_VERIFICATION_OFF));
    struct judging judging = {rom, arena, {0}};

    for (size_t i = 0; i < avb->links.count; i++)
        judge_link(&judging, &avb->links.items[i]);
    for (size_t i = 0; i < avb->partitions.count; i++)
        if (uses_trees || !avb->partitions.items[i].expected->is_tree)
            judge_partition(&judging, &avb->partitions.items[i]);
    if (uses_trees)
        judge_fstabs(&judging);
    return judging.faults;
}
