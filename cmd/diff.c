/* `diff`: each side becomes a snapshot, from its images or from a saved report. */
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "cmd/commands.h"
#include "cmd/report/document/document.h"
#include "cmd/report/document/saved_report.h"
#include "cmd/report/document/snapshot_json.h"
#include "formats/config/json_file.h"

enum {
    PEEK_SIZE = 512,
};

struct side {
    const char *input;
    bool is_saved;
    json_t *document;
    struct snapshot snapshot;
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

static bool read_report(struct run *run, struct side *side)
{
    struct source *source = run_open_file(run, side->input);
    struct error error;

    if (!source)
        return false;
    side->document = saved_report_read(source, run->arena, &error);
    if (!side->document)
        run_complain("%s", error.message);
    else if (!snapshot_read(side->document, run->arena, &side->snapshot, &error))
        run_complain("%s: %s", side->input, error.message);
    else
        return true;
    return false;
}

static bool scan_images(struct run *run, struct side *side, struct arena *facts)
{
    const struct audit *audit = run_audit(run, &(string_list){&side->input, 1, 0}, facts);

    if (!audit)
        return false;
    side->snapshot = *snapshot_of(audit, run->arena);
    side->document = run_new_document(run);
    document_add_scan(side->document, audit, &side->snapshot);
    return true;
}

/* A report cannot be judged again, so it must have been judged as the options ask. */
static bool obeys_options(const struct run *run, const struct side *side)
{
    const struct options *options = &run->options;

    if (options->api && options->api != side->snapshot.api) {
        run_complain("%s: the report was judged by API %d, not %d; scan the build again with "
                     "--api %d",
                     side->input, side->snapshot.api, options->api, options->api);
        return false;
    }
    for (size_t i = 0; i < options->properties.count; i++) {
        if (!string_list_has(&side->snapshot.given_properties, options->properties.items[i])) {
            run_complain("%s: the report was made without --prop %s; scan the build again with it",
                         side->input, options->properties.items[i]);
            return false;
        }
    }
    return true;
}

static bool read_side(struct run *run, struct side *side)
{
    struct arena *facts = arena_new();

    side->is_saved = holds_json(side->input, facts);

    const bool is_read = side->is_saved ? read_report(run, side) : scan_images(run, side, facts);

    arena_free(facts);
    if (!is_read)
        return false;
    run_add_faults(run, &side->snapshot.faults);
    return !side->is_saved || obeys_options(run, side);
}

/* An --api for one side alone would look like a change of release, which empties the cache. */
static bool is_judged_alike(const struct side *side, const struct side *other)
{
    const struct snapshot *build = &side->snapshot;

    if (!build->own_api || release_nearest(build->own_api) == build->api ||
        build->api == other->snapshot.api)
        return true;
    run_complain("%s: the report was made with --api %d, and the other side is judged by API %d; "
                 "give both the same --api, or neither",
                 side->input, build->api, other->snapshot.api);
    return false;
}

enum status command_diff(struct run *run)
{
    struct side old = {.input = run->options.operands.items[0]};
    struct side new = {.input = run->options.operands.items[1]};

    if (text_equal(old.input, "-") && text_equal(new.input, "-"))
        return run_complain("only one side can come from standard input");
    if (!read_side(run, &old) || !read_side(run, &new) || !is_judged_alike(&old, &new) ||
        !is_judged_alike(&new, &old))
        return STATUS_TROUBLE;

    json_t *document = run_new_document(run);

    document_add_diff(document, old.document, new.document,
                      ota_compare(&old.snapshot, &new.snapshot, run->findings));
    run_check_expectations(run, &new.snapshot);
    return run_conclude(run, document);
}
