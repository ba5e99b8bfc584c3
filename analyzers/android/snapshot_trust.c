#include "analyzers/android/snapshot_trust.h"

#include "analyzers/android/apex/containers.h"
#include "analyzers/android/snapshot.h"

static string_list keep_digests(const certificate_list *certificates, struct arena *arena)
{
    string_list digests = {0};

    for (size_t i = 0; i < certificates->count; i++)
        LIST_PUSH(arena, &digests, certificates->items[i].sha256);
    return snapshot_texts(arena, &digests);
}

static struct snapshot_apex keep_apex(const struct platform *platform,
                                      const struct apexd_outcome *outcome, struct arena *arena)
{
    const struct apex *apex = outcome->apex;
    const struct signing *signing = apex_container_signing(platform, apex);

    return (struct snapshot_apex){
        .name = snapshot_text(arena, apex->name),
        .path = snapshot_text(arena, apex->path),
        .partition = snapshot_text(arena, apex->partition),
        .version = apex->version,
        .active = outcome->active,
        .reason = snapshot_text(arena, outcome->reason),
        .payload_key = snapshot_text(arena, apex->key.sha1),
        .signers = keep_digests(&signing->signers, arena),
        .lineage = keep_digests(&signing->lineage, arena),
    };
}

static void keep_avb(struct snapshot_trust *trust, const struct rom *rom, struct arena *arena)
{
    const struct vbmeta *root = verified_boot_root(&rom->avb);
    const avb_fault_list faults = verified_boot_judge(rom, arena);

    for (size_t i = 0; i < rom->avb.links.count; i++) {
        const struct avb_link *link = &rom->avb.links.items[i];

        LIST_PUSH(arena, &trust->avb_links,
                  (struct snapshot_avb_link){
                      snapshot_text(arena, link->partition), vbmeta_was_read(&link->vbmeta),
                      verified_boot_rollback_location(link), link->vbmeta.rollback_index});
    }
    trust->avb_root_key = root ? snapshot_text(arena, root->key.sha1) : NULL;
    trust->avb_flags = root ? root->flags : 0;
    for (size_t i = 0; i < faults.count; i++)
        if (faults.items[i].stop != AVB_STOPS_UNKNOWN)
            LIST_PUSH(arena, &trust->avb_faults,
                      (struct avb_fault){
                          .stop = faults.items[i].stop,
                          .partition = snapshot_text(arena, faults.items[i].partition),
                          .reason = snapshot_text(arena, faults.items[i].reason),
                      });
}

struct snapshot_trust snapshot_trust_of(const struct platform *platform, struct arena *arena)
{
    struct snapshot_trust trust = {.is_complete = true};

    for (size_t i = 0; i < platform->apexd->outcomes.count; i++)
        LIST_PUSH(arena, &trust.apexes,
                  keep_apex(platform, &platform->apexd->outcomes.items[i], arena));
    keep_avb(&trust, platform->rom, arena);
    return trust;
}
