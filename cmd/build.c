#include "cmd/build.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "analyzers/scan/checks.h"
#include "cmd/diff_ota.h"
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

static void scan_tree(struct run *run, struct tree *tree, const string_list *inputs,
                      struct build *build)
{
    struct arena *facts = arena_new();
    const struct audit *audit = run_audit_tree(run, tree, inputs, facts);
    struct findings *findings = findings_new(facts);

    check_rom(audit, findings);
    build->findings = findings_copy(findings, run->arena);
    build->snapshot = *snapshot_of(audit, run->arena);
    build->document = run_new_document(run);
    document_add_scan(build->document, audit, &build->snapshot);
    arena_free(facts);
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

/* The images of the old side stay mounted for as long as an incremental OTA may read them. */
struct mounts {
    struct arena *arena;
    struct tree *tree;
};

static bool mount_new(struct run *run, const string_list *inputs, struct mounts *old,
                      struct mounts *mounts, struct build *build)
{
    struct new_side side;

    if (!diff_mount_new(run, inputs, old->tree, mounts->arena, &side))
        return false;
    if (!side.borrows_old_tree)
        arena_clear(old->arena);
    mounts->tree = side.tree;
    build->package = side.package;
    return true;
}

/* `old` is NULL unless this is the new side of a comparison. */
static bool read_side(struct run *run, const string_list *inputs, struct mounts *old,
                      struct mounts *mounts, struct build *build)
{
    *build = (struct build){
        .name = text_join(run->arena, inputs, ", "),
        .is_saved = inputs->count == 1 && holds_json(inputs->items[0], mounts->arena),
    };
    if (build->is_saved) {
        if (!read_report(run, build))
            return false;
    } else if (old) {
        if (!mount_new(run, inputs, old, mounts, build))
            return false;
    } else if (!(mounts->tree = run_mount(run, inputs, mounts->arena))) {
        return false;
    }
    if (mounts->tree)
        scan_tree(run, mounts->tree, inputs, build);
    run_add_faults(run, &build->snapshot.faults);
    return !build->is_saved || obeys_options(run, build);
}

bool build_read_pair(struct run *run, const string_list *old_inputs, const string_list *new_inputs,
                     struct build *old_build, struct build *new_build)
{
    struct mounts old_mounts = {.arena = arena_new()};
    struct mounts new_mounts = {.arena = arena_new()};
    const bool is_read = read_side(run, old_inputs, NULL, &old_mounts, old_build) &&
                         read_side(run, new_inputs, &old_mounts, &new_mounts, new_build);

    arena_free(new_mounts.arena);
    arena_free(old_mounts.arena);
    return is_read;
}
