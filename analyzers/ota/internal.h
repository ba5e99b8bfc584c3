/* What the files of the OTA comparison share. */
#ifndef ROMAUDIT_OTA_INTERNAL_H
#define ROMAUDIT_OTA_INTERNAL_H

#include "analyzers/ota/ota.h"

struct comparison {
    const struct snapshot *old;
    const struct snapshot *next;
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
    const struct snapshot_package *next;
};

/* changes.c. Each adds to `list` only what differs. */
void ota_note_value(struct arena *arena, change_list *list, struct change change);
void ota_note_set(struct arena *arena, change_list *list, enum change_kind kind,
                  const char *package, const string_list *old, const string_list *next);
void ota_note_version(struct arena *arena, change_list *list, struct pair pair);
/* All that the parser takes from the APKs, and so all that a cache entry holds. */
void ota_note_parsed(struct arena *arena, change_list *list, struct pair pair);

/* The shared user that a device had the package in, and the one that it is in afterwards. */
const char *ota_old_shared_user(struct pair pair);
const char *ota_new_shared_user(struct pair pair);

/* updater.c */
void ota_report_update(const struct ota_verdict *update, struct findings *findings);
bool ota_check_device(const struct comparison *comparison); /* false for another device */
void ota_check_builds(const struct comparison *comparison);
bool ota_wipes_data(const struct comparison *comparison);

/* cache.c and stale.c */
void ota_judge_cache(const struct comparison *comparison);
void ota_find_stale(const struct comparison *comparison);

/* packages.c */
void ota_compare_packages(const struct comparison *comparison);

/* apexes.c and verified_boot.c */
void ota_compare_apexes(const struct comparison *comparison);
void ota_compare_verified_boot(const struct comparison *comparison);

/* checks.c: the rules for a package that both builds have. */
void ota_check_signer(const struct comparison *comparison, struct pair pair);
void ota_check_manifest(const struct comparison *comparison, struct pair pair);

/* access.c: who may use a package's permissions. It lists the changes too. */
void ota_check_access(const struct comparison *comparison, struct pair pair);

#endif
