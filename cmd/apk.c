/* `apk`: each file is judged as if it were the only app on a system partition. */
#include "cmd/commands.h"
#include "cmd/progress_line.h"
#include "cmd/publish.h"
#include "cmd/report/document/document.h"
#include "formats/apk/manifest_text.h"
#include "formats/rom/loose_apks.h"

static enum status print_manifests(struct run *run)
{
    const string_list *paths = &run->options.operands;
    enum status status = STATUS_PASSED;

    if (run->options.format != OUTPUT_TEXT || run->options.outputs.count)
        return run_complain(
            "--manifest prints XML on standard output, so it takes neither --format nor -o");
    progress_line_stop();
    for (size_t i = 0; i < paths->count; i++) {
        struct source *source = run_open_file(run, paths->items[i]);
        struct error error;
        const char *text = source ? manifest_text(source, run->arena, &error) : NULL;

        if (text)
            fputs(text, stdout);
        else if (!source)
            status = STATUS_TROUBLE;
        else if (text_starts_with(error.message, source->label))
            status = run_complain("%s", error.message);
        else
            status = run_complain("%s: %s", source->label, error.message);
    }
    return status;
}

/* Nothing else of the device is known, so its partitions count as missing. */
static const struct rom *rom_of(struct apk *apk, struct arena *arena)
{
    struct layout *layout = ARENA_NEW(arena, struct layout);
    struct rom *rom = ARENA_NEW(arena, struct rom);
    struct app app = {
        .shape = SHAPE_FILE,
        .directory = "/system/app",
        .name = text_basename(apk->path),
        .code_path = apk->path,
        .partition = "system",
    };

    LIST_PUSH(arena, &layout->missing, "system");
    LIST_PUSH(arena, &layout->missing, "vendor");
    LIST_PUSH(arena, &app.apks, apk);
    LIST_PUSH(arena, &rom->apps, app);
    rom->layout = layout;
    return rom;
}

static void judge_file(struct run *run, struct apk *apk, int api, struct snapshot *all,
                       json_t *document)
{
    struct arena *arena = run->arena;
    const struct rom *rom = rom_of(apk, arena);
    const struct audit *audit = audit_rom(
        rom, audit_choose_release(rom, api, &run->options.properties, arena), NULL, arena);
    const struct boot_package *package = &audit->boot->packages.items[0];
    struct snapshot_package alone = snapshot_of(audit, arena)->packages.items[0];

    alone.partition = NULL;
    if (package->package->split || text_ends_with(apk->path, ".apex") ||
        text_ends_with(apk->path, ".capex")) {
        alone.status = BOOT_UNKNOWN;
        alone.reason = package->package->split ? "it is a split, and loads with its base APK"
                                               : "it is an APEX: scan it to see its apps";
    }
    LIST_PUSH(arena, &all->packages, alone);
    json_array_append_new(json_object_get(document, "packages"),
                          document_package(audit, 0, &alone));
    document_add_signing(document, package->signature.signing);
    if (apk->state == APK_UNREADABLE) {
        LIST_PUSH(arena, &run->faults, apk->problem);
    } else if (package->signature.error) {
        struct finding *finding = findings_add(
            run->findings, RULE_SIGNATURE_INVALID, package->package->name, apk->path,
            "%s does not verify: %s.", text_or(package->package->name, text_basename(apk->path)),
            package->signature.error);

        finding->severity = SEVERITY_ERROR;
        finding->fix =
            apk->state == APK_BROKEN ? package->outcome.fix : signers_fix(&package->signature);
    } else if (alone.status == BOOT_DROPPED && package->outcome.cause == CAUSE_MANIFEST) {
        struct finding *finding =
            findings_add(run->findings, RULE_PACKAGE_DROPPED, package->package->name, apk->path,
                         "Android %s would drop %s: %s.", release_name(api),
                         text_or(package->package->name, text_basename(apk->path)), alone.reason);

        /* The APK may be meant for another release than the one that judges it here. */
        finding->severity = SEVERITY_WARNING;
        finding->subject = "manifest";
        finding->fix = text_or(package->outcome.fix, finding->fix);
    }
}

enum status command_apk(struct run *run)
{
    if (run->options.manifest)
        return print_manifests(run);

    const apk_list apks = loose_apks_read(&run->options.operands, run->pool, run->arena);
    const int api = run->options.api ? run->options.api : API_LAST;
    struct snapshot all = {0};
    json_t *document = run_new_document(run);

    document_set_integer(document, "api", api);
    document_add_array(document, "packages");
    for (size_t i = 0; i < apks.count; i++)
        judge_file(run, apks.items[i], api, &all, document);
    run->findings->ran[RULE_SIGNATURE_INVALID] = true;
    run->findings->ran[RULE_PACKAGE_DROPPED] = true;
    snapshot_index(&all, run->arena);
    return publish_with_gate(run, document, &all);
}
