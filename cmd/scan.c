#include "analyzers/scan/checks.h"
#include "cmd/commands.h"
#include "cmd/device_option.h"
#include "cmd/publish.h"
#include "cmd/report/document/document.h"

enum status command_scan(struct run *run)
{
    const struct audit *audit = run_audit(run, &run->options.operands, run->arena);

    if (!audit)
        return STATUS_TROUBLE;

    const struct snapshot *snapshot = snapshot_of(audit, run->arena);
    json_t *document = run_new_document(run);
    const struct device *device = NULL;

    document_add_scan(document, audit, snapshot);
    if (!device_option_apply(run, audit->boot, DEVICE_UPDATES_ONLY, document, &device))
        return STATUS_TROUBLE;
    check_rom(audit, run->findings);
    return publish_with_gate(run, document, snapshot);
}
