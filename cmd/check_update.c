/* `check-update`: each package is installed by itself on the ROM as it has booted. */
#include <sys/stat.h>

#include "cmd/add_ons.h"
#include "cmd/commands.h"
#include "cmd/device_option.h"
#include "cmd/input_kind.h"
#include "cmd/publish.h"
#include "cmd/report/document/device.h"
#include "formats/rom/loose.h"
#include "formats/rom/loose_apks.h"

#define USAGE "romaudit check-update ROM APK..."

static bool is_apk_name(const char *operand)
{
    return text_ends_with(operand, ".apk");
}

static bool is_folder(const char *operand)
{
    struct stat status;

    return stat(operand, &status) == 0 && S_ISDIR(status.st_mode);
}

/* Prints what was probably meant, if the operands are not a ROM and then APKs. */
static bool check_operands(struct run *run)
{
    const string_list *operands = &run->options.operands;
    const char *first = operands->items[0];
    const char *last = operands->items[operands->count - 1];
    const bool ends_in_rom = !is_apk_name(last) && loose_is_rom_part(last);

    if (is_apk_name(first) && !is_folder(first) && ends_in_rom)
        run_complain("the ROM comes first; did you mean: romaudit check-update %s %s", last, first);
    else if (is_apk_name(first) && !is_folder(first))
        run_complain("%s: an APK, not a ROM; name the ROM first (" USAGE "), or judge APKs "
                     "alone with \"romaudit apk\"",
                     first);
    else if (ends_in_rom && !is_folder(last))
        run_complain("%s: an image, not an APK; add the APKs after the images (" USAGE "), or "
                     "compare two builds with \"romaudit diff\"",
                     last);
    else if (ends_in_rom)
        run_complain("%s: a folder, where an APK is expected; name the APKs in it, or compare two "
                     "builds with \"romaudit diff\"",
                     last);
    else if (!text_equal(first, "-") && input_kind_of(first, run->arena) != INPUT_ROM)
        run_complain("%s: not a ROM; check-update needs the build's own images or folder, and "
                     "takes a packages.xml with --data",
                     first);
    else
        return true;
    return false;
}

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

    if (!check_operands(run))
        return STATUS_TROUBLE;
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
