#include "cmd/commands.h"
#include "cmd/publish.h"
#include "cmd/report/document/document.h"
#include "formats/rom/read.h"

enum status command_fingerprint(struct run *run)
{
    const string_list *given = &run->options.properties;
    struct tree *tree = run_mount(run, &run->options.operands, run->arena);

    if (!tree)
        return STATUS_TROUBLE;

    const struct rom *rom = rom_read_properties(tree, given, run->arena);
    const struct judgement judgement =
        audit_choose_release(rom, run->options.api, given, run->arena);
    json_t *document = run_new_document(run);

    run_add_faults(run, &rom->faults);
    document_add_build(document, rom, &judgement,
                       cache_evaluate(judgement.properties, judgement.api, run->arena));
    return publish(run, document);
}
