/* The whole stack: the input is searched and mounted, its facts are read, and its tree is walked.
 */
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#include "formats/base/limits.h"
#include "formats/rom/read.h"
#include "tests/fuzz/fuzz.h"

enum {
    MOST_FILES = 500,
    SAMPLE_SIZE = 8192,
};

static void read_ends(struct tree *tree, const struct tree_file *file)
{
    struct arena *arena = arena_new();
    struct error error;
    struct source *source = tree_open(tree, file, arena, &error);
    uint8_t sample[SAMPLE_SIZE];
    const size_t length = source ? (size_t)min_u64(source->size, sizeof sample) : 0;
    const bool was_read =
        source && source_read(source, 0, sample, length, &error) &&
        (source->size > MIB || source_read(source, source->size - length, sample, length, &error));

    if (!was_read && error.kind != ERROR_IO)
        abort();
    arena_free(arena);
}

static void walk(struct tree *tree, const struct tree_file *directory, size_t *budget)
{
    tree_file_list children = {0};
    struct error error;

    tree_list(tree, directory, &children, &error);
    for (size_t i = 0; i < children.count && *budget != 0; i++) {
        const struct tree_file *file = children.items[i];
        const struct tree_file *found = NULL;

        --*budget;
        /* What is listed can be found again by its path. */
        if (!tree_find(tree, file->path, false, &found, &error) || found != file)
            abort();
        tree_find(tree, file->path, true, &found, &error);
        if (file->entry.type == ENTRY_DIRECTORY)
            walk(tree, file, budget);
        else
            read_ends(tree, file);
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    const int descriptor = memfd_create("rom", MFD_CLOEXEC);
    struct arena *arena = arena_new();
    string_list inputs = {0};
    struct error error;

    if (descriptor < 0 || write(descriptor, data, size) != (ssize_t)size)
        abort();
    LIST_PUSH(arena, &inputs, arena_format(arena, "/proc/self/fd/%d", descriptor));

    struct tree *tree =
        tree_mount(&inputs, &(struct tree_options){.verify_images = true}, arena, &error);
    const struct tree_file *root = NULL;
    size_t budget = MOST_FILES;

    if (tree) {
        rom_read(tree, &(string_list){0}, NULL, NULL, arena);
        if (!tree_find(tree, "/", true, &root, &error) || !root)
            abort();
        walk(tree, root, &budget);
    }
    arena_free(arena);
    close(descriptor);
    return 0;
}
