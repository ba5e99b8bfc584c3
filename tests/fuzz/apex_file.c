/* An APEX or a compressed one. Whatever has no defect can be mounted. */
#include "formats/rom/apex_file.h"

#include <stdlib.h>

#include "tests/fuzz/fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct arena *arena = arena_new();
    const struct apex_reader reader = {spool_file_new(arena), NULL, arena};
    struct source *file = source_from_memory(arena, (struct bytes){data, size}, "file");
    struct apex apex = {0};
    struct volume *payload = NULL;
    struct error error;

    if (apex_file_read(&reader, file, &apex, &payload, &error) &&
        (apex.defect == APEX_SOUND ? !payload || !apex.name : !apex.problem))
        abort();
    arena_free(arena);
    return 0;
}
