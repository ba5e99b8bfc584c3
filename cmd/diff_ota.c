#include "cmd/diff_ota.h"

#include "analyzers/android/updater/updater.h"
#include "formats/rom/naming.h"
#include "formats/rom/ota_base.h"

static void add_fault(struct run *run, const char *message)
{
    run_add_faults(run, &(string_list){&message, 1, 0});
}

/* A boot image or firmware that does not fit hides nothing of the new build's files. */
static bool has_misfit_filesystem(const struct ota_package *package)
{
    for (size_t i = 0; package->payload && i < package->payload->partitions.count; i++) {
        const struct ota_partition *partition = &package->payload->partitions.items[i];
        const enum name_kind kind = naming_kind(partition->name);

        if (updater_fits(partition) == ANSWER_NO && (kind == NAME_STANDARD || kind == NAME_EXTRA))
            return true;
    }
    return false;
}

bool diff_mount_new(struct run *run, const string_list *inputs, struct tree *old,
                    struct arena *arena, struct new_side *side)
{
    struct input_ota ota = {0};
    struct tree_options options = run_tree_options(run);
    struct error error;
    struct error package_error;

    if (old && (tree_image_names(old).count > 0 || run->options.bases.count == 0))
        options.base = ota_base_of(old, arena);
    else if (!run_mount_base(run, &options, arena))
        return false;
    options.ota = &ota;
    *side = (struct new_side){.tree = tree_mount(inputs, &options, arena, &error)};
    if (ota.zip || ota.payload)
        side->package = ota_package_read(&ota, options.base, run->pool, run->progress, run->arena,
                                         &package_error);
    side->borrows_old_tree =
        ota.payload && (!side->package || side->package->payload->is_incremental);
    if (!side->tree && !side->package) {
        run_complain("%s", error.message);
        return false;
    }
    if (side->package && has_misfit_filesystem(side->package)) {
        side->tree = NULL;
        run->left_unread = arena_format(run->arena,
                                        "%s: the new build cannot be read, since the OTA does not "
                                        "fit the old images",
                                        side->package->label);
    } else if (!side->tree) {
        add_fault(run, error.message);
    } else if ((ota.zip || ota.payload) && !side->package) {
        add_fault(run, package_error.message);
    }
    return true;
}
