#include "cmd/build.h"

#include "analyzers/scan/checks.h"
#include "cmd/add_ons.h"
#include "cmd/device_option.h"
#include "cmd/diff_ota.h"
#include "cmd/input_kind.h"
#include "cmd/report/document/document.h"
#include "cmd/report/document/saved_report.h"
#include "cmd/report/document/snapshot_json.h"
#include "cmd/suggest.h"
#include "formats/rom/content.h"

static bool read_report(struct run *run, enum saved_use use, struct build *build)
{
    struct source *source = run_open_file(run, build->name);
    struct error error;

    if (!source)
        return false;
    build->document = saved_report_read(source, run->arena, &error);
    if (!build->document) {
        run_complain("%s", error.message);
        return false;
    }
    if (snapshot_read(build->document, run->arena, &build->snapshot, &error))
        build->findings = saved_report_findings(build->document, use, run->arena, &error);
    if (!build->findings) {
        run_complain("%s: %s", build->name, error.message);
        return false;
    }
    /* The first release wrote such reports without an error. */
    if (build->snapshot.partitions.count && !build->snapshot.packages.count &&
        !build->snapshot.faults.count)
        LIST_PUSH(run->arena, &build->snapshot.faults,
                  arena_format(run->arena, "%s: " NO_PACKAGE_FOUND, build->name));
    return true;
}

static void scan_tree(struct run *run, struct tree *tree, const string_list *inputs,
                      struct build *build)
{
    struct arena *facts = arena_new();
    const struct audit *audit = run_audit_tree(run, tree, inputs, facts);
    struct findings *findings = findings_new(facts);

    check_rom(audit, findings);
    build->findings = findings_copy(findings, run->arena);
    build->snapshot = *snapshot_of(audit, run->arena);
    build->document = run_new_document(run);
    document_add_scan(build->document, audit, &build->snapshot);
    arena_free(facts);
}

static bool can_do_without_images(const struct run *run, const struct build *build)
{
    const char *option = options_needing_images(&run->options);

    if (option)
        run_complain("%s: %s needs the images, and this is a saved report", build->name, option);
    return !option;
}

/* A report cannot be judged again, so it must have been judged as the options ask. */
static bool obeys_options(const struct run *run, const struct build *build)
{
    const struct options *options = &run->options;

    if (options->api && options->api != build->snapshot.api) {
        run_complain("%s: the report was judged by API %d, not %d; scan the build again with "
                     "--api %d",
                     build->name, build->snapshot.api, options->api, options->api);
        return false;
    }
    for (size_t i = 0; i < options->properties.count; i++) {
        if (!string_list_has(&build->snapshot.given_properties, options->properties.items[i])) {
            run_complain("%s: the report was made without --prop %s; scan the build again with it",
                         build->name, options->properties.items[i]);
            return false;
        }
    }
    return true;
}

/* The images of the old side stay mounted for as long as an incremental OTA may read them. */
struct mounts {
    struct arena *arena;
    struct tree *tree;
};

static bool mount_new(struct run *run, const string_list *inputs, struct mounts *old,
                      struct mounts *mounts, struct build *build)
{
    struct new_side side;

    if (!diff_mount_new(run, inputs, old->tree, mounts->arena, &side))
        return false;
    if (!side.borrows_old_tree)
        arena_clear(old->arena);
    mounts->tree = side.tree;
    build->package = side.package;
    return !side.tree || add_ons_lay(run, side.tree, ADD_ONS_FOR_FINDINGS, mounts->arena);
}

/* `old` is NULL unless this is the new side of a comparison. */
static bool read_side(struct run *run, const string_list *inputs, struct mounts *old,
                      struct mounts *mounts, struct build *build)
{
    *build = (struct build){
        .name = text_join(run->arena, inputs, ", "),
        .is_saved =
            inputs->count == 1 && input_kind_of(inputs->items[0], mounts->arena) == INPUT_REPORT,
    };
    if (build->is_saved && old && !can_do_without_images(run, build))
        return false;
    if (build->is_saved) {
        if (!read_report(run, SAVED_AS_SCAN, build))
            return false;
    } else if (old) {
        if (!mount_new(run, inputs, old, mounts, build))
            return false;
    } else if (!(mounts->tree = run_mount_alone(run, inputs, mounts->arena))) {
        return false;
    }
    if (mounts->tree)
        scan_tree(run, mounts->tree, inputs, build);
    run_add_faults(run, &build->snapshot.faults);
    return !build->is_saved || obeys_options(run, build);
}

bool build_read_pair(struct run *run, const string_list *old_inputs, const string_list *new_inputs,
                     struct build *old_build, struct build *new_build)
{
    struct mounts old_mounts = {.arena = arena_new()};
    struct mounts new_mounts = {.arena = arena_new()};
    const bool is_read = read_side(run, old_inputs, NULL, &old_mounts, old_build) &&
                         read_side(run, new_inputs, &old_mounts, &new_mounts, new_build);

    arena_free(new_mounts.arena);
    arena_free(old_mounts.arena);
    return is_read;
}

static bool scan_images(struct run *run, const string_list *inputs, struct build *build)
{
    const struct audit *audit = run_audit(run, inputs, run->arena);
    const struct device *device = NULL;

    if (!audit)
        return false;
    build->snapshot = *snapshot_of(audit, run->arena);
    build->document = run_new_document(run);
    build->findings = run->findings;
    document_add_scan(build->document, audit, &build->snapshot);
    if (!device_option_apply(run, audit->boot, DEVICE_UPDATES_ONLY, build->document, &device))
        return false;
    check_rom(audit, run->findings);

    const char *hint = run->faults.count ? suggest_for_inputs(run->arena, inputs) : "";

    if (*hint)
        LIST_PUSH(run->arena, &run->faults,
                  arena_format(run->arena, "not every operand is a part of the ROM%s", hint));
    return true;
}

static bool reopen_report(struct run *run, struct build *build)
{
    if (!can_do_without_images(run, build) || !read_report(run, SAVED_AS_SCAN_WITH_DEVICE, build) ||
        !obeys_options(run, build))
        return false;
    run_add_faults(run, &build->snapshot.faults);
    run->findings = build->findings;
    findings_not_run(run->findings, TOPIC_SCAN,
                     "the saved report was made without that rule; scan the images again");

    json_t *document = run_new_document(run);

    json_object_update_missing(document, build->document);
    document_add_platform_signers(document, &build->snapshot, run->arena);
    build->document = document;
    return true;
}

bool build_read(struct run *run, const string_list *inputs, struct build *build)
{
    const enum input_kind kind =
        inputs->count == 1 ? input_kind_of(inputs->items[0], run->arena) : INPUT_ROM;

    *build = (struct build){.name = text_join(run->arena, inputs, ", "),
                            .is_saved = kind == INPUT_REPORT};
    if (kind == INPUT_PACKAGES_XML) {
        run_complain("%s: this is a device's packages.xml, and no ROM; romaudit scan shows its "
                     "flags",
                     build->name);
        return false;
    }
    return build->is_saved ? reopen_report(run, build) : scan_images(run, inputs, build);
}
