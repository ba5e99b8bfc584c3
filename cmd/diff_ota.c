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

/* Hands out the images of a base, and notes whether any was taken. */
struct lender {
    struct payload_base base;
    const struct payload_base *owner;
    bool has_lent;
};

static bool lend_image(void *context, const char *partition, struct source **image,
                       struct error *error)
{
    struct lender *lender = context;

    lender->has_lent = true;
    return lender->owner->open_image(lender->owner->context, partition, image, error);
}

/* A dump has boot.img beside its folders, which does not make it a better base than --base. */
static bool choose_base(struct run *run, struct tree *old, struct lender *lender,
                        struct tree_options *options, struct arena *arena)
{
    if (!old || (run->options.bases.count > 0 && !tree_image_is_mounted(old, "system")))
        return run_mount_base(run, options, arena);
    lender->owner = ota_base_of(old, arena);
    lender->base = (struct payload_base){lend_image, lender, lender->owner->partitions};
    options->base = &lender->base;
    return true;
}

bool diff_mount_new(struct run *run, const string_list *inputs, struct tree *old,
                    struct arena *arena, struct new_side *side)
{
    struct input_ota ota = {0};
    struct tree_options options = run_tree_options(run);
    struct lender *lender = ARENA_NEW(arena, struct lender);
    struct error error;
    struct error package_error;

    if (!choose_base(run, old, lender, &options, arena))
        return false;
    options.ota = &ota;
    *side = (struct new_side){.tree = tree_mount(inputs, &options, arena, &error)};
    if (ota.zip || ota.payload)
        side->package = ota_package_read(&ota, &options, run->arena, &package_error);
    side->borrows_old_tree = lender->has_lent;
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
