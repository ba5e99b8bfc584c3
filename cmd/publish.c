#include "cmd/publish.h"

#include <time.h>

#include "cmd/add_ons.h"
#include "cmd/fixes.h"
#include "cmd/inputs.h"
#include "cmd/progress_line.h"
#include "cmd/report/document/document.h"
#include "cmd/report/output.h"
#include "formats/base/host_file.h"

bool publish_check_paths(struct run *run)
{
    struct options *options = &run->options;
    const string_list inputs = options_inputs(options, run->arena);
    const size_t count = options->outputs.count;

    options->outputs.count = 0;
    for (size_t i = 0; i < count; i++) {
        const struct output_file file = options->outputs.items[i];
        const char *input = output_clash(file.path, &inputs);

        if (input)
            run_complain("-o %s: %s is an input of this run, and is never changed; write the "
                         "report elsewhere",
                         file.path, input);
        else
            options->outputs.items[options->outputs.count++] = file;
    }
    return options->outputs.count == count;
}

/* A file that cannot be written is a fault of the run. */
static void write_files(struct run *run, const json_t *document, bool replaceable)
{
    for (size_t i = 0; i < run->options.outputs.count; i++) {
        const struct output_file *file = &run->options.outputs.items[i];
        struct error error;
        const char *message = error.message;

        if (output_is_replaceable(file->path) == replaceable &&
            !output_to_file(file, document, &run->options, &error))
            run_add_faults(run, &(string_list){&message, 1, 0});
    }
}

static json_t *new_failure(struct run *run, const char *cause)
{
    json_t *document = run_new_document(run);
    string_list errors = {0};

    for (size_t i = 0; i < run->faults.count; i++)
        LIST_PUSH(run->arena, &errors, run->faults.items[i]);
    if (!string_list_has(&errors, cause))
        LIST_PUSH(run->arena, &errors, cause);
    document_add_failure(document, &errors, run->options.fail_on, run->options.strict);
    return document;
}

void publish_start(struct run *run)
{
    if (run->options.outputs.count)
        write_files(run, new_failure(run, "romaudit was stopped before it finished"), true);
}

void publish_failure(struct run *run)
{
    if (run->is_published || run->options.outputs.count == 0)
        return;

    const json_t *document = new_failure(run, run_last_complaint());

    write_files(run, document, true);
    write_files(run, document, false);
}

/* Any other fault already makes the run incomplete, and is most often the same failure. */
static void add_host_failure(struct run *run)
{
    const char *failure = host_failure();

    if (failure && run->faults.count == 0)
        run_add_faults(run, &(string_list){&failure, 1, 0});
}

enum status publish(struct run *run, json_t *document)
{
    add_ons_report(run, document, NULL);
    add_host_failure(run);

    const size_t known_faults = run->faults.count;

    progress_line_stop();
    run->is_published = true;
    document_set_errors(document, &run->faults);
    /* The files come first: they are still wanted when the reader of a pipe has gone. */
    write_files(run, document, true);
    write_files(run, document, false);
    if (run->faults.count > known_faults) {
        document_set_errors(document, &run->faults);
        write_files(run, document, true);
    }
    output_to_terminal(document, &run->options);
    fflush(stdout);
    return run_report_faults(run, STATUS_PASSED);
}

enum status publish_with_gate(struct run *run, json_t *document, const struct snapshot *build)
{
    const time_t now = time(NULL);
    struct tm date;
    char today[sizeof "YYYY-MM-DD"] = "";

    if (gmtime_r(&now, &date))
        strftime(today, sizeof today, "%Y-%m-%d", &date);
    add_ons_report(run, document, build);
    run->selection.selected = run->options.selected;
    run->selection.ignored = run->options.ignored;
    selection_check_reach(&run->selection, run->findings);

    const struct gate_input input = {
        .policy = run->policy,
        .baseline = run->baseline,
        .build = build,
        .is_strict = run->options.strict,
        .today = today,
    };
    struct gate_record *record = policy_apply(&input, run->findings);
    const finding_list gone = add_ons_compare(run, &input);
    const struct gate gate = {
        .fail_on = run->options.fail_on,
        .knows_new = run->baseline || json_object_get(document, "add_ons"),
        .record = record,
    };

    selection_apply(&run->selection, run->findings, record);
    add_ons_report_fixed(run, document, &gone);
    fixes_write(run, document);
    inputs_add(run, document);
    if (run->left_unread && !findings_fail(run->findings, gate.fail_on))
        run_add_faults(run, &(string_list){&run->left_unread, 1, 0});

    const bool failed = document_add_findings(document, run->findings, &gate);
    const enum status status = publish(run, document);

    return status == STATUS_PASSED && failed ? STATUS_FINDINGS : status;
}
