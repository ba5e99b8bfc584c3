#include "cmd/build.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "analyzers/scan/checks.h"
#include "cmd/report/document/document.h"
#include "cmd/report/document/saved_report.h"
#include "cmd/report/document/snapshot_json.h"
#include "formats/config/json_file.h"

enum {
    PEEK_SIZE = 512,
};

/* tee(2) leaves the bytes in the pipe, for whichever reader they turn out to need. */
static size_t peek_pipe(int descriptor, uint8_t *head, size_t size)
{
    int copy[2];

    if (pipe2(copy, O_CLOEXEC) != 0)
        return 0;

    const ssize_t length = tee(descriptor, copy[1], size, 0) > 0 ? read(copy[0], head, size) : 0;

    close(copy[0]);
    close(copy[1]);
    return length > 0 ? (size_t)length : 0;
}

static size_t peek(int descriptor, uint8_t *head, size_t size)
{
    struct stat status;

    if (fstat(descriptor, &status) != 0)
        return 0;
    if (S_ISFIFO(status.st_mode))
        return peek_pipe(descriptor, head, size);

    const ssize_t length =
        S_ISREG(status.st_mode) ? pread(descriptor, head, size, lseek(descriptor, 0, SEEK_CUR)) : 0;

    return length > 0 ? (size_t)length : 0;
}

/* What cannot be opened is no report, and mounting it will say why. */
static bool holds_json(const char *input, struct arena *arena)
{
    uint8_t head[PEEK_SIZE];
    int descriptor = STDIN_FILENO;

    if (!text_equal(input, "-")) {
        descriptor = open(input, O_RDONLY | O_CLOEXEC | O_NONBLOCK | O_NOCTTY);
        if (descriptor < 0)
            return false;
        /* The arena keeps it open, since the writer of a pipe must not lose its last reader. */
        source_from_descriptor(arena, descriptor, 0, input);
        fcntl(descriptor, F_SETFL, 0);
    }

    const struct bytes bytes = {head, peek(descriptor, head, sizeof head)};

    return json_file_probe(source_from_memory(arena, bytes, input));
}

static bool read_report(struct run *run, struct build *build)
{
    struct source *source = run_open_file(run, build->name);
    struct error error;

    if (!source)
        return false;
    build->document = saved_report_read(source, run->arena, &error);
    if (!build->document) {
        run_complain("%s", error.message);
        return false;
    }
    if (snapshot_read(build->document, run->arena, &build->snapshot, &error))
        build->findings = saved_report_findings(build->document, SAVED_AS_SCAN, run->arena, &error);
    if (!build->findings)
        run_complain("%s: %s", build->name, error.message);
    return build->findings != NULL;
}

static bool scan_images(struct run *run, const string_list *inputs, struct build *build,
                        struct arena *facts)
{
    const struct audit *audit = run_audit(run, inputs, facts);
    struct findings *findings = findings_new(facts);

    if (!audit)
        return false;
    check_boot(audit->boot, findings);
    build->findings = findings_copy(findings, run->arena);
    build->snapshot = *snapshot_of(audit, run->arena);
    build->document = run_new_document(run);
    document_add_scan(build->document, audit, &build->snapshot);
    return true;
}

/* A report cannot be judged again, so it must have been judged as the options ask. */
static bool obeys_options(const struct run *run, const struct build *build)
{
    const struct options *options = &run->options;

    if (options->api && options->api != build->snapshot.api) {
        run_complain("%s: the report was judged by API %d, not %d; scan the build again with "
                     "--api %d",
                     build->name, build->snapshot.api, options->api, options->api);
        return false;
    }
    for (size_t i = 0; i < options->properties.count; i++) {
        if (!string_list_has(&build->snapshot.given_properties, options->properties.items[i])) {
            run_complain("%s: the report was made without --prop %s; scan the build again with it",
                         build->name, options->properties.items[i]);
            return false;
        }
    }
    return true;
}

bool build_read(struct run *run, const string_list *inputs, struct build *build)
{
    struct arena *facts = arena_new();

    *build = (struct build){
        .name = text_join(run->arena, inputs, ", "),
        .is_saved = inputs->count == 1 && holds_json(inputs->items[0], facts),
    };

    const bool is_read =
        build->is_saved ? read_report(run, build) : scan_images(run, inputs, build, facts);

    arena_free(facts);
    if (!is_read)
        return false;
    run_add_faults(run, &build->snapshot.faults);
    return !build->is_saved || obeys_options(run, build);
}
