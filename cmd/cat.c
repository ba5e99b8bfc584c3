#include "cmd/commands.h"
#include "cmd/progress_line.h"
#include "formats/base/limits.h"

#define READ_SIZE (256 * KIB)

static bool copy_out(struct source *source, struct arena *arena, struct error *error)
{
    uint8_t *buffer = arena_buffer(arena, READ_SIZE, error);

    /* main.c reports a failed write. */
    for (uint64_t offset = 0; buffer && offset < source->size && !ferror(stdout);
         offset += READ_SIZE) {
        const size_t length = (size_t)min_u64(source->size - offset, READ_SIZE);

        if (!source_read(source, offset, buffer, length, error))
            return false;
        fwrite(buffer, 1, length, stdout);
    }
    return buffer != NULL;
}

enum status command_cat(struct run *run)
{
    const string_list *operands = &run->options.operands;
    const string_list inputs = {operands->items + 1, operands->count - 1, 0};
    const char *typed = operands->items[0];
    const char *path = arena_format(run->arena, "%s%s", typed[0] == '/' ? "" : "/", typed);
    struct tree *tree = run_mount(run, &inputs, run->arena);
    const struct tree_file *file = NULL;
    struct error error;

    if (!tree)
        return STATUS_TROUBLE;

    bool found = tree_find(tree, path, true, &file, &error);

    if (found && (!file || file->apex)) {
        tree_mount_apexes(tree);
        found = tree_find(tree, path, true, &file, &error);
    }
    if (!found)
        return run_complain("%s", error.message);
    if (!file) {
        run_add_faults(run, &tree_layout(tree)->faults);
        return run_report_faults(run, run_complain("%s: no such file in the ROM", path));
    }
    if (file->entry.type != ENTRY_FILE && !file->entry.fault)
        return run_complain("%s: not a regular file", path);

    struct source *source = tree_open(tree, file, run->arena, &error);

    progress_line_stop();
    if (!source || !copy_out(source, run->arena, &error))
        return run_complain("%s", error.message);
    /* An input that was not read may have a file that takes the place of this one. */
    run_add_faults(run, &tree_layout(tree)->faults);
    return run_report_faults(run, STATUS_PASSED);
}
