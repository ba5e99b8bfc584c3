/* `diff`: what happens to a device that goes from one build to another. */
#include "analyzers/ota/boot_findings.h"
#include "cmd/add_ons.h"
#include "cmd/build.h"
#include "cmd/commands.h"
#include "cmd/inputs.h"
#include "cmd/publish.h"
#include "cmd/report/document/document.h"

/* An --api for one side alone would look like a change of release, which empties the cache. */
static bool is_judged_alike(const struct build *side, const struct build *other)
{
    const struct snapshot *build = &side->snapshot;

    if (!build->own_api || release_nearest(build->own_api) == build->api ||
        build->api == other->snapshot.api)
        return true;
    run_complain("%s: the report was made with --api %d, and the other side is judged by API %d; "
                 "give both the same --api, or neither",
                 side->name, build->api, other->snapshot.api);
    return false;
}

/* The operands are the sides that --old and --new do not give. */
static bool choose_sides(const struct options *options, string_list *before, string_list *after)
{
    string_list *const sides[] = {before, after};
    size_t used = 0;

    *before = options->old_inputs;
    *after = options->new_inputs;
    for (size_t i = 0; i < COUNT_OF(sides); i++)
        if (sides[i]->count == 0 && used < options->operands.count)
            *sides[i] = (string_list){&options->operands.items[used++], 1, 0};
    return before->count && after->count && used == options->operands.count;
}

enum status command_diff(struct run *run)
{
    string_list old_inputs;
    string_list new_inputs;
    struct build old;
    struct build next;

    if (!choose_sides(&run->options, &old_inputs, &new_inputs))
        return run_complain("usage: romaudit diff [OPTION...] OLD NEW; for a side of several "
                            "images, repeat --old or --new");
    if (string_list_has(&old_inputs, "-") && string_list_has(&new_inputs, "-"))
        return run_complain("only one side can come from standard input");
    if (!build_read_pair(run, &old_inputs, &new_inputs, &old, &next) ||
        (next.document && !(is_judged_alike(&old, &next) && is_judged_alike(&next, &old))))
        return STATUS_TROUBLE;

    json_t *document = run_new_document(run);
    const struct snapshot *after = next.document ? &next.snapshot : NULL;
    const struct ota *ota = ota_compare(&old.snapshot, after, next.package, run->findings);
    finding_list fixed = {0};

    if (after && !ota->is_other_device)
        fixed = boot_findings_compare(old.findings, next.findings, after, run->findings);
    if (run->add_ons)
        ota_compare(&old.snapshot, run->add_ons->snapshot, next.package, run->add_ons->findings);
    document_add_diff(document, old.document, next.document, ota);
    document_add_fixed(document, &fixed);
    inputs_add_sides(run, document, (struct inputs_side){&old_inputs, old.document},
                     (struct inputs_side){&new_inputs, next.document});
    return publish_with_gate(run, document, after);
}
