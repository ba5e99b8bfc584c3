#include "formats/image/archive_input.h"

#include <errno.h>

static la_ssize_t read_block(struct archive *archive, void *context, const void **block)
{
    struct archive_input *input = context;
    const size_t length = (size_t)min_u64(input->block_size, input->source->size - input->position);

    if (!source_read(input->source, input->position, input->block, length, &input->failure)) {
        archive_set_error(archive, EIO, "the source failed");
        return ARCHIVE_FATAL;
    }
    input->position += length;
    *block = input->block;
    return (la_ssize_t)length;
}

static la_int64_t skip(struct archive *archive, void *context, la_int64_t request)
{
    struct archive_input *input = context;
    const uint64_t length =
        request < 0 ? 0 : min_u64((uint64_t)request, input->source->size - input->position);

    (void)archive;
    input->position += length;
    return (la_int64_t)length;
}

static void free_archive(void *archive)
{
    archive_read_free(archive);
}

struct archive_input *archive_input_new(struct source *source, size_t block_size,
                                        struct arena *arena)
{
    struct archive_input *input = ARENA_NEW(arena, struct archive_input);

    input->archive = archive_read_new();
    if (!input->archive)
        arena_exhausted();
    arena_defer(arena, free_archive, input->archive);
    input->source = source;
    input->block = ARENA_ARRAY(arena, uint8_t, block_size);
    input->block_size = block_size;
    return input;
}

bool archive_input_open(struct archive_input *input)
{
    return archive_read_open2(input->archive, input, NULL, read_block, skip, NULL) == ARCHIVE_OK;
}

bool archive_input_fail(const struct archive_input *input, const char *what, struct error *error)
{
    const char *cause = archive_error_string(input->archive);

    if (input->failure.kind != ERROR_NONE) {
        *error = input->failure;
        return false;
    }
    return FAIL(error, archive_errno(input->archive) == ENOMEM ? ERROR_MEMORY : ERROR_MALFORMED,
                "%s: truncated or damaged %s%s%s", input->source->label, what, cause ? ": " : "",
                cause ? cause : "");
}
