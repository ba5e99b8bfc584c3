#include "tests/fuzz/fuzz.h"

#include <stdlib.h>

#include "formats/config/name_list.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct arena *arena = arena_new();
    struct name_list list = {0};
    struct error error;

    name_list_parse((struct bytes){data, size}, arena, &list, &error);
    /* Each name of a list is also taken from the command line. */
    for (size_t i = 0; i < list.names.count; i++)
        if (!text_equal(name_list_take(list.names.items[i], arena), list.names.items[i]))
            abort();
    arena_free(arena);
    return 0;
}
