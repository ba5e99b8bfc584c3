/* What the files of the OTA comparison share. */
#ifndef ROMAUDIT_OTA_INTERNAL_H
#define ROMAUDIT_OTA_INTERNAL_H

#include "analyzers/ota/ota.h"

struct comparison {
    const struct snapshot *old;
    const struct snapshot *new;
    struct ota *ota;
    struct findings *findings;
    struct arena *arena;
    struct map *stale_paths;   /* of the new packages that are certainly read from the old cache */
    struct map *split_users;   /* shared users to a member that the new build's scan refuses */
    struct map *rekeyed_users; /* shared users to a member whose new signer has been reported */
    struct map *noticed_users; /* those of them whose new signer the device reads */
};

/* One package in both builds. */
struct pair {
    const struct snapshot_package *old;
    const struct snapshot_package *new;
};

static inline bool ota_may_load(const struct snapshot_package *package)
{
    return package->status == BOOT_LOADED || package->status == BOOT_UNKNOWN;
}

/* Whether it, or another copy of it, certainly loads. */
static inline bool ota_is_present(const struct snapshot_package *package)
{
    return package->status == BOOT_LOADED || package->conflict == CONFLICT_RACE;
}

/* ota_changes.c. Each adds to `list` only what differs. */
void ota_note_value(struct arena *arena, change_list *list, struct change change);
void ota_note_set(struct arena *arena, change_list *list, enum change_kind kind,
                  const char *package, const string_list *old, const string_list *new);
void ota_note_version(struct arena *arena, change_list *list, struct pair pair);
/* All that the parser takes from the APKs, and so all that a cache entry holds. */
void ota_note_parsed(struct arena *arena, change_list *list, struct pair pair);

/* The shared user that a device had the package in, and the one that it is in afterwards. */
const char *ota_old_shared_user(struct pair pair);
const char *ota_new_shared_user(struct pair pair);

string_list ota_signer_digests(struct arena *arena, const struct signing *signing);

/* ota_cache.c and ota_stale.c */
void ota_judge_cache(const struct comparison *comparison);
void ota_find_stale(const struct comparison *comparison);

/* ota_packages.c */
void ota_compare_packages(const struct comparison *comparison);

/* ota_checks.c: the rules for a package that both builds have. */
void ota_check_signer(const struct comparison *comparison, struct pair pair);
void ota_check_manifest(const struct comparison *comparison, struct pair pair);

#endif
