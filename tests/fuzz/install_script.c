#include "tests/fuzz/fuzz.h"

#include <stdlib.h>

#include "formats/config/install_script.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct arena *arena = arena_new();
    const char *script = size ? arena_substring(arena, (const char *)data, size) : "";
    const struct script_variable variable = install_script_variable(script, "REPLACE", arena);

    if (variable.is_unknown && variable.words.count)
        abort();
    install_script_has_line(script, "SKIPUNZIP=1");
    arena_free(arena);
    return 0;
}
