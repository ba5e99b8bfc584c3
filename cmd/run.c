#include "cmd/run.h"

#include <stdio.h>

#include "cmd/add_ons.h"
#include "cmd/progress_line.h"
#include "cmd/report/document/document.h"
#include "cmd/suggest.h"
#include "cmd/version.h"
#include "formats/base/printable.h"
#include "formats/config/json_file.h"
#include "formats/rom/content.h"
#include "formats/rom/loose.h"
#include "formats/rom/ota_base.h"
#include "formats/rom/read.h"

enum {
    MOST_FAULTS_PRINTED = 20,
};

static char last_complaint[ERROR_MESSAGE_SIZE];

const char *run_last_complaint(void)
{
    return last_complaint;
}

enum status run_complain(const char *format, ...)
{
    struct arena *arena = arena_new();
    va_list arguments;

    va_start(arguments, format);
    const char *message = arena_vformat(arena, format, arguments);
    va_end(arguments);
    snprintf(last_complaint, sizeof last_complaint, "%s", message);
    progress_line_stop();
    fprintf(stderr, "romaudit: %s\n", printable(arena, message));
    arena_free(arena);
    return STATUS_TROUBLE;
}

void run_add_faults(struct run *run, const string_list *faults)
{
    for (size_t i = 0; i < faults->count; i++)
        LIST_PUSH(run->arena, &run->faults, arena_string(run->arena, faults->items[i]));
    string_list_sort_unique(&run->faults);
}

enum status run_report_faults(const struct run *run, enum status otherwise)
{
    const bool all = run->options.verbosity == VERBOSITY_VERBOSE;

    for (size_t i = 0; i < run->faults.count; i++) {
        if (i == MOST_FAULTS_PRINTED && !all)
            return run_complain("%zu more could not be read; -v shows them", run->faults.count - i);
        run_complain("%s", run->faults.items[i]);
    }
    return run->faults.count ? STATUS_TROUBLE : otherwise;
}

struct tree_options run_tree_options(const struct run *run)
{
    return (struct tree_options){.verify_images = run->options.verify_images,
                                 .slot = run->options.slot,
                                 .pool = run->pool,
                                 .progress = run->progress};
}

static struct tree *mount(const string_list *inputs, const struct tree_options *options,
                          struct arena *arena)
{
    struct error error;
    struct tree *tree = tree_mount(inputs, options, arena, &error);

    if (!tree)
        run_complain("%s%s", error.message, suggest_for_inputs(arena, inputs));
    return tree;
}

bool run_mount_base(struct run *run, struct tree_options *options, struct arena *arena)
{
    if (run->options.bases.count == 0)
        return true;

    struct tree *base = mount(&run->options.bases, options, arena);

    options->base = base ? ota_base_of(base, arena) : NULL;
    return base != NULL;
}

struct tree *run_mount_alone(struct run *run, const string_list *inputs, struct arena *arena)
{
    struct tree_options options = run_tree_options(run);

    return run_mount_base(run, &options, arena) ? mount(inputs, &options, arena) : NULL;
}

struct tree *run_mount(struct run *run, const string_list *inputs, struct arena *arena)
{
    struct tree *tree = run_mount_alone(run, inputs, arena);

    return tree && add_ons_lay(run, tree, ADD_ONS_FOR_FILES, arena) ? tree : NULL;
}

const struct audit *run_audit_rom(const struct run *run, const struct rom *rom, struct arena *arena)
{
    struct judgement judgement =
        audit_choose_release(rom, run->options.api, &run->options.properties, arena);

    judgement.reads_all_code = run->options.all_code;
    return audit_rom(rom, judgement, run->pool, arena);
}

const struct audit *run_audit_tree(struct run *run, struct tree *tree, const string_list *inputs,
                                   struct arena *arena)
{
    const string_list *given = &run->options.properties;
    const struct rom *rom = rom_read(tree, given, run->pool, run->progress, arena);

    run_add_faults(run, &rom->faults);

    const char *lack = rom_lacks_content(rom, tree);

    if (lack)
        LIST_PUSH(run->arena, &run->faults,
                  arena_format(run->arena, "%s: %s", text_join(run->arena, inputs, ", "), lack));

    const struct audit *audit = run_audit_rom(run, rom, arena);

    run_add_faults(run, &audit->start->faults);
    return audit;
}

const struct audit *run_audit(struct run *run, const string_list *inputs, struct arena *arena)
{
    struct tree *tree = run_mount_alone(run, inputs, arena);

    if (!tree || !add_ons_lay(run, tree, ADD_ONS_FOR_FINDINGS, arena))
        return NULL;
    return run_audit_tree(run, tree, inputs, arena);
}

struct source *run_open_file(struct run *run, const char *path)
{
    struct error error;
    struct source *source = loose_open_file(path, run->progress, run->arena, &error);

    if (!source)
        run_complain("%s", error.message);
    return source;
}

json_t *run_new_document(struct run *run)
{
    json_t *document = json_pack("{si s{ss ss} ss}", "schema", REPORT_SCHEMA, "tool", "name",
                                 "romaudit", "version", ROMAUDIT_VERSION, "command", run->command);

    json_file_adopt(run->arena, document);
    return document;
}
