/* A saved report, as a baseline and as a side of `diff`. */
#include "tests/fuzz/fuzz.h"

#include <stdlib.h>

#include "analyzers/ota/boot_findings.h"
#include "cmd/report/document/document.h"
#include "cmd/report/document/saved_report.h"
#include "cmd/report/document/snapshot_json.h"
#include "cmd/report/renderers.h"

/* The two sides get different halves of the packages, so that one input has something to compare.
 */
static void compare_halves(const json_t *report, const struct snapshot *whole,
                           const struct findings *baseline, struct arena *arena)
{
    struct findings *findings = findings_new(arena);
    struct snapshot old = *whole;
    struct snapshot next = *whole;
    json_t *document = json_pack("{ss}", "command", "diff");
    FILE *sink = fopen("/dev/null", "we");

    if (!sink)
        abort();
    old.packages.count /= 2;
    next.packages.count -= old.packages.count;
    if (old.packages.count)
        next.packages.items += old.packages.count;
    snapshot_index(&old, arena);
    snapshot_index(&next, arena);
    document_add_diff(document, report, report, ota_compare(&old, &next, NULL, findings));

    const struct gate_input input = {.baseline = baseline, .build = &next, .is_strict = true};

    if (baseline)
        boot_findings_compare(baseline, findings_copy(baseline, arena), &next, findings);
    document_add_findings(
        document, findings,
        &(struct gate){.fail_on = SEVERITY_ERROR, .record = policy_apply(&input, findings)});
    render_text(sink, document, &(struct options){.verbosity = VERBOSITY_VERBOSE}, arena);
    fclose(sink);
    json_decref(document);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct arena *arena = arena_new();
    struct snapshot snapshot;
    struct error error;
    const json_t *report = saved_report_read(
        source_from_memory(arena, (struct bytes){data, size}, "report"), arena, &error);

    if (report) {
        const struct findings *baseline =
            saved_report_findings(report, SAVED_AS_BASELINE, arena, &error);

        if (snapshot_read(report, arena, &snapshot, &error))
            compare_halves(report, &snapshot, baseline, arena);
    }
    arena_free(arena);
    return 0;
}
