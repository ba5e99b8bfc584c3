#include "tests/fuzz/fuzz.h"

#include "formats/config/class_path.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct arena *arena = arena_new();
    class_path_jar_list jars = {0};
    struct error error;

    class_path_parse_fragment((struct bytes){data, size}, arena, &jars, &error);
    class_path_parse_environment((struct bytes){data, size}, arena, &jars, &error);
    arena_free(arena);
    return 0;
}
