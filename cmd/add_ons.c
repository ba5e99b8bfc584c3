#include "cmd/add_ons.h"

#include <unistd.h>

#include "analyzers/gate/earlier.h"
#include "analyzers/scan/checks.h"
#include "cmd/report/document/add_ons.h"
#include "cmd/report/document/document.h"
#include "formats/base/limits.h"
#include "formats/config/name_list.h"
#include "formats/rom/read.h"

enum {
    MOST_NAMED = 5,
};

static void list_name_files(const string_list *names, struct arena *arena, string_list *inputs)
{
    for (size_t i = 0; i < names->count; i++)
        if (names->items[i][0] == '@')
            LIST_PUSH(arena, inputs, names->items[i] + 1);
}

void add_ons_list_inputs(const struct options *options, struct arena *arena, string_list *inputs)
{
    for (size_t i = 0; i < options->additions.count; i++)
        LIST_PUSH(arena, inputs, add_on_input(options->additions.items[i]));
    list_name_files(&options->removals, arena, inputs);
    list_name_files(&options->uninstalls, arena, inputs);
}

void add_ons_suggest(const struct options *options)
{
    for (size_t i = 0; i < options->operands.count; i++)
        if (add_on_has_installer(options->operands.items[i]))
            run_complain("%s is an add-on, and no part of a ROM; give it with --add",
                         options->operands.items[i]);
}

static bool read_name_file(struct run *run, const char *path, string_list *names)
{
    struct source *source = run_open_file(run, path);
    struct bytes text;
    struct name_list list;
    struct error error;

    if (!source)
        return false;
    if (!source_load_all(source, LIMIT_NAME_LIST, run->arena, &text, &error)) {
        run_complain("%s", error.message);
        return false;
    }
    if (!name_list_parse(text, run->arena, &list, &error)) {
        run_complain("%s: %s", source->label, error.message);
        return false;
    }
    for (size_t i = 0; i < list.names.count; i++)
        LIST_PUSH(run->arena, names, list.names.items[i]);
    if (list.headings.count)
        LIST_PUSH(run->arena, &run->add_ons->layer.remarks,
                  arena_format(run->arena, "In %s, lines without a name were skipped: %s.",
                               source->label,
                               text_enumerate(run->arena, &list.headings, MOST_NAMED)));
    return true;
}

static bool read_operand(struct run *run, const char *option, const char *operand,
                         string_list *names)
{
    if (operand[0] == '@')
        return read_name_file(run, operand + 1, names);

    /* A name such as list.txt would pass for a package that the ROM lacks. */
    const bool is_list = (text_ends_with(operand, ".txt") || text_ends_with(operand, ".csv") ||
                          text_ends_with(operand, ".list")) &&
                         access(operand, R_OK) == 0;
    const string_list words =
        operand[0] == '/' ? (string_list){&operand, 1, 0} : text_split(run->arena, operand, ',');

    for (size_t i = 0; i < words.count; i++) {
        const char *name = is_list ? NULL : name_list_take(words.items[i], run->arena);

        if (!name) {
            run_complain("%s takes a package, a device path or @FILE, not \"%s\"%s%s", option,
                         operand, is_list ? "; did you mean @" : "",
                         is_list ? arena_format(run->arena, "%s?", operand) : "");
            return false;
        }
        LIST_PUSH(run->arena, names, name);
    }
    return true;
}

static bool read_names(struct run *run, const char *option, const string_list *operands,
                       string_list *names)
{
    for (size_t i = 0; i < operands->count; i++)
        if (!read_operand(run, option, operands->items[i], names))
            return false;
    for (size_t i = 0; i < names->count; i++) {
        const char *name = names->items[i];

        if (name[0] != '/')
            continue;
        if (operands == &run->options.uninstalls) {
            run_complain("--uninstall takes packages; use --remove for the path %s", name);
            return false;
        }
        names->items[i] = add_on_device_path(name, run->arena);
        if (!names->items[i]) {
            run_complain("--remove %s: a device path must be short and without \"..\"", name);
            return false;
        }
    }
    return true;
}

bool add_ons_open(struct run *run)
{
    const struct options *options = &run->options;
    struct error error;

    if (options->additions.count + options->removals.count + options->uninstalls.count == 0)
        return true;

    struct add_ons *add_ons = ARENA_NEW(run->arena, struct add_ons);

    for (size_t i = 0; i < options->additions.count; i++) {
        struct add_on *add_on =
            add_on_open(options->additions.items[i], run->progress, run->arena, &error);

        if (!add_on) {
            run_complain("%s", error.message);
            return false;
        }
        LIST_PUSH(run->arena, &add_ons->layer.add_ons, add_on);
    }
    add_ons->findings = findings_new(run->arena);
    run->add_ons = add_ons;
    return read_names(run, "--remove", &options->removals, &add_ons->layer.removals) &&
           read_names(run, "--uninstall", &options->uninstalls, &add_ons->layer.uninstalled);
}

static void judge_alone(struct run *run, const struct rom *rom, struct arena *arena)
{
    struct add_ons *add_ons = run->add_ons;
    struct findings *findings = findings_new(arena);

    add_ons->audit = run_audit_rom(run, rom, arena);
    check_rom(add_ons->audit, findings);
    add_ons->findings = findings_copy(findings, run->arena);
    add_ons->snapshot = snapshot_of(add_ons->audit, run->arena);
}

void add_ons_tell_gaps(const struct run *run)
{
    if (!run->add_ons || run->options.verbosity == VERBOSITY_QUIET)
        return;

    struct arena *arena = run->arena;
    const struct layer *layer = &run->add_ons->layer;
    const struct add_on_effects effects = add_on_effects_of(layer, NULL, NULL, arena);
    struct findings *findings = findings_new(arena);

    check_add_ons(layer, &effects, NULL, findings);
    for (size_t i = 0; i < findings->list.count; i++)
        run_complain("note: %s", findings->list.items[i].message);
    for (size_t i = 0; i < findings->not_checked.count; i++)
        run_complain("note: %s", findings->not_checked.items[i].reason);
}

bool add_ons_lay(struct run *run, struct tree *tree, enum add_ons_use use, struct arena *arena)
{
    if (!run->add_ons)
        return true;

    struct layer *layer = &run->add_ons->layer;
    const struct rom *alone = NULL;
    struct error error;

    if (use == ADD_ONS_FOR_FINDINGS || layer_needs_packages(layer)) {
        alone = rom_read(layer_keep_rom(tree, arena), &run->options.properties, run->pool,
                         run->progress, arena);
        run_add_faults(run, &alone->faults);
    }
    if (!layer_apply(layer, tree, alone, run->arena, &error)) {
        run_complain("%s", error.message);
        return false;
    }
    if (use == ADD_ONS_FOR_FINDINGS) {
        judge_alone(run, alone, arena);
        check_flashing(layer, alone, run->findings);
    } else {
        add_ons_tell_gaps(run);
    }
    return true;
}

void add_ons_report(struct run *run, json_t *document, const struct snapshot *build)
{
    if (!run->add_ons || json_object_get(document, "add_ons"))
        return;

    const struct layer *layer = &run->add_ons->layer;
    const struct add_on_effects effects =
        add_on_effects_of(layer, run->add_ons->snapshot, build, run->arena);

    document_add_add_ons(document, layer, &effects);
    check_add_ons(layer, &effects, build, run->findings);
}

finding_list add_ons_compare(struct run *run, const struct gate_input *input)
{
    struct findings *findings = run->findings;

    if (!run->add_ons)
        return (finding_list){0};

    struct gate_input alone = *input;

    alone.baseline = NULL;
    alone.build = run->add_ons->snapshot;
    policy_apply(&alone, run->add_ons->findings);

    finding_list gone =
        earlier_compare(&run->add_ons->findings->list, "the ROM without add-ons", findings);
    size_t kept = 0;

    for (size_t i = 0; i < findings->list.count; i++) {
        struct finding *finding = &findings->list.items[i];

        /* A lost partition may hide what the add-ons break, so the ROM alone does not excuse it. */
        if (!finding->is_new && !finding->accepted_by && !policy_tells_of_lost_partition(finding))
            finding->accepted_by = "rom";
    }
    for (size_t i = 0; i < gone.count; i++)
        if (gone.items[i].rule != RULE_NOT_CHECKED &&
            !earlier_doubt(&gone.items[i], findings, input->build))
            gone.items[kept++] = gone.items[i];
    gone.count = kept;
    return gone;
}

void add_ons_report_fixed(const struct run *run, json_t *document, const finding_list *gone)
{
    const char *package = run->selection.package;
    finding_list fixed = {0};

    if (!run->add_ons || json_object_get(document, "fixed"))
        return;
    for (size_t i = 0; i < gone->count; i++)
        if (run->findings->ran[gone->items[i].rule] &&
            (!package || text_equal(package, gone->items[i].package)))
            LIST_PUSH(run->arena, &fixed, gone->items[i]);
    document_add_fixed(document, &fixed);
}
