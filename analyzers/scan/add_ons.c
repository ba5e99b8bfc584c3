#include "analyzers/scan/add_ons.h"

#include "analyzers/android/verified_boot.h"
#include "formats/rom/naming.h"

enum {
    MOST_NAMED = 5,
};

/* Paths to packages. */
static struct map *index_paths(const struct snapshot *build, struct arena *arena)
{
    struct map *paths = map_new(arena);

    for (size_t i = 0; i < build->packages.count; i++)
        map_put(paths, build->packages.items[i].path, &build->packages.items[i]);
    return paths;
}

static const struct snapshot_package *find_at(const struct map *paths,
                                              const struct snapshot_package *package)
{
    const struct snapshot_package *found = map_get(paths, package->path);

    return found && text_equal(found->name, package->name) ? found : NULL;
}

static int compare_changes(const void *left, const void *right)
{
    const struct package_change *a = left;
    const struct package_change *b = right;
    const int order = a->kind != b->kind ? (int)a->kind - (int)b->kind
                                         : text_compare(a->package->name, b->package->name);

    return order ? order : text_compare(a->package->path, b->package->path);
}

static void compare_packages(const struct layer *layer, const struct snapshot *alone,
                             const struct snapshot *build, struct arena *arena,
                             struct add_on_effects *effects)
{
    const struct map *before = index_paths(alone, arena);
    const struct map *after = index_paths(build, arena);
    struct map *written = map_new(arena);
    struct map *moved = map_new(arena); /* the old paths of replaced packages */

    for (size_t i = 0; i < layer->changes.count; i++)
        map_put(written, layer->changes.items[i]->path, layer);
    for (size_t i = 0; i < build->packages.count; i++) {
        const struct snapshot_package *package = &build->packages.items[i];
        const struct snapshot_package *same = find_at(before, package);
        const struct snapshot_package *namesake = snapshot_find(alone, package->name);
        const bool has_moved = !same && namesake && !find_at(after, namesake);

        if (has_moved)
            map_put(moved, namesake->path, namesake);
        if (!same || map_get(written, package->path) ||
            !text_equal(same->content_id, package->content_id))
            LIST_PUSH(
                arena, &effects->packages,
                (struct package_change){same || has_moved ? EDIT_REPLACED : EDIT_ADDED, package});
    }
    for (size_t i = 0; i < alone->packages.count; i++) {
        const struct snapshot_package *package = &alone->packages.items[i];

        if (!find_at(after, package) && !map_get(moved, package->path))
            LIST_PUSH(arena, &effects->packages, (struct package_change){EDIT_REMOVED, package});
    }
    for (size_t i = 0; i < layer->uninstalled.count; i++) {
        const struct snapshot_package *package = snapshot_find(build, layer->uninstalled.items[i]);

        if (package)
            LIST_PUSH(arena, &effects->packages,
                      (struct package_change){EDIT_UNINSTALLED, package});
        else if (!snapshot_find(alone, layer->uninstalled.items[i]))
            LIST_PUSH(arena, &effects->not_found, layer->uninstalled.items[i]);
    }
    LIST_SORT(&effects->packages, compare_changes);
}

struct add_on_effects add_on_effects_of(const struct layer *layer, const struct snapshot *alone,
                                        const struct snapshot *build, struct arena *arena)
{
    struct add_on_effects effects = {0};

    for (size_t i = 0; i < layer->not_found.count; i++)
        LIST_PUSH(arena, &effects.not_found, layer->not_found.items[i]);
    if (alone && build)
        compare_packages(layer, alone, build, arena, &effects);
    string_list_sort_unique(&effects.not_found);
    for (size_t i = 0; i < layer->remarks.count; i++)
        LIST_PUSH(arena, &effects.remarks, layer->remarks.items[i]);
    for (size_t i = 0; i < layer->add_ons.count; i++) {
        const string_list *remarks = &layer->add_ons.items[i]->remarks;

        for (size_t k = 0; k < remarks->count; k++)
            if (!string_list_has(&effects.remarks, remarks->items[k]))
                LIST_PUSH(arena, &effects.remarks, remarks->items[k]);
    }
    if (effects.packages.count &&
        effects.packages.items[effects.packages.count - 1].kind >= EDIT_REMOVED)
        LIST_PUSH(
            arena, &effects.remarks,
            "Only the packages that AOSP needs to boot are known. A vendor's system_server "
            "may need more, and a device that boots may still lack its launcher or keyboard.");
    return effects;
}

/* The supplied partition whose image holds the files of this one. */
static const struct partition *find_image(const struct layout *layout, const char *name)
{
    for (size_t i = 0; i < layout->partitions.count; i++) {
        const struct partition *partition = &layout->partitions.items[i];

        if (text_equal(partition->name, name))
            return partition->inside ? find_image(layout, partition->inside) : partition;
    }
    return naming_host(name) ? find_image(layout, naming_host(name)) : NULL;
}

static bool has_hash_tree(const struct avb_facts *avb, const char *partition)
{
    const struct vbmeta *root = verified_boot_root(avb);

    if (!root || root->flags & (VBMETA_VERIFICATION_OFF | VBMETA_HASH_TREES_OFF))
        return false;
    for (size_t i = 0; i < avb->partitions.count; i++)
        if (avb->partitions.items[i].expected->is_tree &&
            text_equal(avb->partitions.items[i].expected->partition, partition))
            return true;
    return false;
}

static void check_zip(const struct add_on *zip, const struct rom *rom, struct findings *findings)
{
    struct arena *arena = findings->arena;
    string_list read_only = {0};
    string_list verified = {0};

    for (size_t i = 0; i < zip->partitions.count; i++) {
        const struct partition *image = find_image(rom->layout, zip->partitions.items[i]);

        if (image && text_equal(image->format, "erofs"))
            LIST_PUSH(arena, &read_only, arena_string(arena, image->name));
        else if (image && has_hash_tree(&rom->avb, image->name))
            LIST_PUSH(arena, &verified, arena_string(arena, image->name));
    }
    string_list_sort_unique(&read_only);
    string_list_sort_unique(&verified);
    if (verified.count) {
        struct finding *finding =
            findings_add(findings, RULE_ADD_ON_NOT_FLASHABLE, NULL, NULL,
                         "The device does not boot: %s writes to %s, which vbmeta protects with a "
                         "hash tree.",
                         zip->input, platform_name_partitions(arena, &verified));

        finding->subject = "hash-tree";
        finding->items = verified;
    }
    if (read_only.count) {
        struct finding *finding =
            findings_add(findings, RULE_ADD_ON_NOT_FLASHABLE, NULL, NULL,
                         "A recovery cannot install %s: it writes to %s, and EROFS is read-only.",
                         zip->input, platform_name_partitions(arena, &read_only));

        finding->severity = SEVERITY_WARNING;
        finding->subject = "read-only";
        finding->items = read_only;
        finding->fix = "Use a module, or add the files to the build.";
    }
    if (zip->partitions.count && !verified_boot_root(&rom->avb))
        findings_not_checked(findings, RULE_ADD_ON_NOT_FLASHABLE, NULL,
                             "the input has no vbmeta image, which tells whether a recovery may "
                             "write to the partitions");
}

void check_flashing(const struct layer *layer, const struct rom *alone, struct findings *findings)
{
    for (size_t i = 0; i < layer->add_ons.count; i++)
        if (layer->add_ons.items[i]->kind == ADD_ON_FLASHABLE)
            check_zip(layer->add_ons.items[i], alone, findings);
}

static void check_add_on(const struct add_on *add_on, struct findings *findings)
{
    for (size_t i = 0; i < add_on->losses.count; i++) {
        const struct add_on_loss *loss = &add_on->losses.items[i];
        struct finding *finding =
            findings_add(findings, RULE_ADD_ON_NOT_APPLIED, NULL, NULL,
                         "In %s, %s has no effect: %s.", add_on->input, loss->name, loss->reason);

        finding->subject = loss->name;
        finding->fix = loss->fix;
    }
    for (size_t i = 0; i < add_on->doubts.count; i++)
        findings_not_checked(
            findings, RULE_ADD_ON_NOT_APPLIED, NULL,
            arena_format(findings->arena, "in %s, %s", add_on->input, add_on->doubts.items[i]));
}

void check_add_ons(const struct layer *layer, const struct add_on_effects *effects,
                   const struct snapshot *build, struct findings *findings)
{
    struct arena *arena = findings->arena;
    const string_list *names = &effects->not_found;

    findings_ran(findings, TOPIC_ADD_ON);
    for (size_t i = 0; i < layer->add_ons.count; i++)
        check_add_on(layer->add_ons.items[i], findings);
    if (names->count == 0)
        return;
    findings_add(findings, RULE_ADD_ON_NAME_UNKNOWN, NULL, NULL,
                 "Nothing was removed for %s, which the input does not have.",
                 text_enumerate(arena, names, MOST_NAMED))
        ->items = *names;
    if (build && build->missing.count)
        findings_not_checked(findings, RULE_ADD_ON_NAME_UNKNOWN, NULL,
                             arena_format(arena, "the input lacks %s, which may have %s",
                                          platform_name_partitions(arena, &build->missing),
                                          text_enumerate(arena, names, MOST_NAMED)));
}
