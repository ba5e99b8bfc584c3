/* `check-update`: each package is installed by itself on the ROM as it has booted. */
#include "cmd/add_ons.h"
#include "cmd/commands.h"
#include "cmd/device_option.h"
#include "cmd/publish.h"
#include "cmd/report/document/device.h"
#include "formats/rom/loose.h"
#include "formats/rom/loose_apks.h"

/* Prints why, if a file is no APK to judge. That is found out before the ROM is read. */
static bool read_apks(struct run *run, size_t first, apk_list *apks)
{
    const string_list *operands = &run->options.operands;
    const string_list paths = {operands->items + first, operands->count - first, 0};

    for (size_t i = 0; i < paths.count; i++) {
        if (text_ends_with(paths.items[i], ".apex") || text_ends_with(paths.items[i], ".capex")) {
            run_complain("%s: an APEX, and check-update judges only APKs", paths.items[i]);
            return false;
        }
    }
    *apks = loose_apks_read(&paths, run->pool, run->arena);
    for (size_t i = 0; i < apks->count; i++)
        if (apks->items[i]->state == APK_UNREADABLE)
            LIST_PUSH(run->arena, &run->faults, apks->items[i]->problem);
    if (run->faults.count < apks->count)
        return true;
    run_report_faults(run, STATUS_TROUBLE);
    return false;
}

enum status command_check_update(struct run *run)
{
    const struct options *options = &run->options;
    const struct install_options install = {options->staged, options->allow_downgrade,
                                            options->allow_test, options->installer,
                                            loose_apks_sha512};
    string_list rom = {options->operands.items, 1, 0};
    const struct device *device = NULL;
    apk_list apks = {0};

    while (rom.count + 1 < options->operands.count && loose_is_rom_part(rom.items[rom.count]))
        rom.count++;
    if (!read_apks(run, rom.count, &apks))
        return STATUS_TROUBLE;

    const struct audit *audit = run_audit(run, &rom, run->arena);

    if (!audit)
        return STATUS_TROUBLE;

    const struct snapshot *snapshot = snapshot_of(audit, run->arena);
    json_t *document = run_new_document(run);

    document_add_scan(document, audit, snapshot);
    if (!device_option_apply(run, audit->boot, DEVICE_ALL_APKS, document, &device))
        return STATUS_TROUBLE;

    const update_list updates = install_judge(audit->boot, device, apks, &install);

    document_add_updates(document, &updates, &install);
    install_check(&updates, run->findings);
    if (run->add_ons) {
        const struct add_ons *alone = run->add_ons;
        const update_list before = install_judge(alone->audit->boot, alone->device, apks, &install);

        install_check(&before, alone->findings);
    }
    return publish_with_gate(run, document, snapshot);
}
