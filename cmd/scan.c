/* `scan`: what a ROM does at boot. Of a lone packages.xml: what that device recorded. */
#include "cmd/build.h"
#include "cmd/commands.h"
#include "cmd/input_kind.h"
#include "cmd/publish.h"
#include "cmd/report/document/device.h"
#include "formats/rom/content.h"

static enum status scan_record(struct run *run, const char *path)
{
    const bool has_expectations = run->policy && run->policy->expectations.count;
    const char *needing =
        has_expectations ? "a policy's \"expect\"" : options_needing_images(&run->options);
    struct error error;

    if (needing)
        return run_complain("%s: %s needs a ROM, and this is a device's packages.xml", path,
                            needing);

    const struct device_data *data =
        device_data_read(path, NULL, run->pool, run->progress, run->arena, &error);

    if (!data)
        return run_complain("%s", error.message);

    json_t *document = run_new_document(run);

    run_add_faults(run, &data->faults);
    if (data->record.packages.count == 0)
        LIST_PUSH(run->arena, &run->faults,
                  arena_format(run->arena, "%s: " NO_PACKAGE_FOUND, path));
    document_add_device(document, device_as_recorded(data, run->arena));
    findings_not_run(run->findings, TOPIC_SCAN,
                     "the input is a device's packages.xml; give it with --data, beside a ROM");
    return publish_with_gate(run, document, NULL);
}

enum status command_scan(struct run *run)
{
    const string_list *inputs = &run->options.operands;
    struct build build;

    if (inputs->count == 1 && input_kind_of(inputs->items[0], run->arena) == INPUT_PACKAGES_XML)
        return scan_record(run, inputs->items[0]);
    if (!build_read(run, inputs, &build))
        return STATUS_TROUBLE;
    return publish_with_gate(run, build.document, &build.snapshot);
}
